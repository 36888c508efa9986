//! The files that a statement may read and write.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Job, Undo};
use crate::formats::{Intake, Region};
use crate::host::files::{folder_of, real_path, write_whole};
use crate::network::{InstrumentId, SetOfRounds};
use crate::source::{self, Diagnostic, Outcome, Source, SourceId, Span, words};

#[derive(Clone, Default)]
pub enum Access {
    #[default]
    Any,
    /// A folder, and some files elsewhere that may be read, all by their real paths.
    Within(PathBuf, Vec<PathBuf>),
    None,
}

impl Access {
    pub fn permit_writing(&self, path: &Path, at: Span) -> Outcome<()> {
        match self {
            Self::Within(folder, _) => Self::Within(folder.clone(), Vec::new()).permit(path, at),
            _ => self.permit(path, at),
        }
    }
    /// Links are followed first, so that none leads out. The answer does not tell what exists
    /// outside.
    pub fn permit(&self, path: &Path, at: Span) -> Outcome<()> {
        let folder: &Path = match self {
            Self::Any => return Ok(()),
            Self::Within(_, readable)
                if real_path(path).is_some_and(|real| readable.contains(&real)) =>
            {
                return Ok(());
            }
            Self::Within(folder, _) => folder,
            Self::None => return Err(Diagnostic::error("no file can be read or written here", at)),
        };
        let where_it_would_be = || Some(real_path(folder_of(path))?.join(path.file_name()?));
        let real: Option<PathBuf> = real_path(path).or_else(where_it_would_be);
        if real.is_some_and(|real| real.starts_with(folder)) {
            return Ok(());
        }
        Err(Diagnostic::error(
            "the page can use only files in the folder of its script",
            at,
        ))
    }
}

/// What the reader of a file had to say.
pub struct Taken {
    pub warnings: Vec<Diagnostic>,
    pub remarks: Vec<String>,
    pub account: Vec<String>,
    pub sets: Vec<SetOfRounds>,
    pub assumed: Option<InstrumentId>,
}

impl Job<'_> {
    /// A relative path starts from the folder of the script that names it.
    pub fn path(&self, written: &str, at: Span) -> Outcome<PathBuf> {
        let script: Option<&Path> = self
            .environment
            .sources
            .get(at.source)
            .and_then(Source::path);
        let folder: &Path = script.and_then(Path::parent).unwrap_or(Path::new(""));
        let path: PathBuf = folder.join(written);
        self.refuse_if_guessed()?;
        self.permit(&path, at)?;
        Ok(path)
    }

    pub fn permit(&self, path: &Path, at: Span) -> Outcome<()> {
        match self.environment.course.rules {
            Some(_) => Access::None.permit(path, at),
            None => self.environment.access.permit(path, at),
        }
    }

    pub fn file_size_limit(&self) -> u64 {
        self.environment.limits.file_size
    }

    /// So that messages can point into it.
    pub fn keep_source(&mut self, source: Source) -> (SourceId, Arc<Source>) {
        self.environment.sources.add(source)
    }

    /// Lets the reader of a format edit the network.
    pub fn take_in(
        &mut self,
        (id, source): (SourceId, &Source),
        region: Option<Region>,
        read: impl FnOnce(&mut Intake<'_>) -> Outcome<()>,
    ) -> Outcome<Taken> {
        let mut intake: Intake<'_> = Intake::new(&mut self.state.network, id, source, region);
        let result: Outcome<()> = read(&mut intake);
        self.state
            .log
            .extend(intake.undo.into_iter().map(Undo::Edit));
        result?;
        Ok(Taken {
            warnings: intake.warnings,
            remarks: intake.remarks,
            account: intake.account,
            sets: intake.sets,
            assumed: intake.assumed,
        })
    }

    pub fn write_files(&mut self, files: Vec<(PathBuf, Vec<u8>)>, at: Span) -> Outcome<()> {
        if !self.input_mode.writes_files() || self.is_dry_run() {
            return Ok(());
        }
        for (path, _) in &files {
            self.environment.access.permit_writing(path, at)?;
        }
        let mut names: Vec<String> = Vec::new();
        for (path, bytes) in &files {
            let shown = path.display();
            if real_path(path).is_some_and(|real| self.environment.including.contains(&real)) {
                let message: String = format!("this would overwrite {shown}, which is being run");
                return Err(Diagnostic::error(message, at).help("choose another name"));
            }
            if let Err(error) = write_whole(path, bytes) {
                let message: String = format!("cannot write {shown}: {}", source::reason(&error));
                return Err(Diagnostic::error(message, at));
            }
            self.environment.written.push(path.clone());
            names.push(
                path.file_name()
                    .unwrap_or_default()
                    .to_string_lossy()
                    .into_owned(),
            );
        }
        self.note(format!("Wrote {}.", words::all(names)))
    }
}
