//! The submissions that a command line names, in files, folders and zip archives, and whose each
//! is.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use zip::ZipArchive;

use super::limits::LimitFlags;
use super::{Console, folders};
use crate::course::Submission;
use crate::course::class::{self, Author, Roll};
use crate::formats::lists::ClassList;
use crate::source::{self, Diagnostic, Outcome, ReadError, Source, Span, words};

/// Each is held in memory.
const MOST_IN_AN_ARCHIVE: usize = 5000;

pub struct Found {
    /// The file, or the archive that it is in.
    pub path: PathBuf,
    /// Its student is the name that its place gives.
    pub submission: Submission,
}

/// One that cannot be read is graded as an empty one.
fn submission(name: String, student: &str, bytes: Result<Vec<u8>, ReadError>) -> Submission {
    let (text, error) = match bytes.and_then(source::decode) {
        Ok(text) => (text, None),
        Err(error) => (
            String::new(),
            Some(error.explain(&name, Span::default()).to_string()),
        ),
    };
    Submission {
        name,
        student: student.to_owned(),
        text,
        error,
    }
}

pub fn read(path: &Path, student: &str, limits: LimitFlags) -> Submission {
    submission(
        path.display().to_string(),
        student,
        source::read_file(path, limits.untrusted_file_size()),
    )
}

/// Where each student has a folder, that has the name. `inner` starts below the class's folder.
fn place_of(inner: &Path) -> String {
    match inner.iter().next().filter(|_| inner.iter().count() > 1) {
        Some(folder) => folder.to_string_lossy().into_owned(),
        None => inner
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .trim_end_matches(".nd")
            .to_owned(),
    }
}

fn is_script(path: &Path) -> bool {
    folders::has_extension(path, "nd") || folders::has_extension(path, "txt")
}

struct Gathering {
    limits: LimitFlags,
    found: Vec<Found>,
    skipped: Vec<String>,
}

impl Gathering {
    fn file(&mut self, path: &Path, inner: &Path) {
        self.found.push(Found {
            path: path.to_owned(),
            submission: read(path, &place_of(inner), self.limits),
        });
    }

    fn folder(&mut self, folder: &Path, exercise: Option<&Path>) -> Outcome<()> {
        let exercise: Option<PathBuf> = exercise.and_then(|path| path.canonicalize().ok());
        for entry in folders::entries(folder)? {
            let file: &Path = entry.path();
            let is_exercise: bool = exercise.is_some() && file.canonicalize().ok() == exercise;
            // A link in an uploaded archive could point at the solution.
            if !is_script(file) || !entry.file_type().is_file() {
                self.skipped.push(file.display().to_string());
            } else if !is_exercise {
                self.file(file, file.strip_prefix(folder).unwrap_or(file));
            }
        }
        Ok(())
    }

    /// Nothing is unpacked onto the disk.
    fn archive(&mut self, path: &Path) -> io::Result<()> {
        let mut archive: ZipArchive<File> = ZipArchive::new(File::open(path)?)?;
        if archive.len() > MOST_IN_AN_ARCHIVE {
            return Err(io::Error::other(format!(
                "it has more than {MOST_IN_AN_ARCHIVE} files"
            )));
        }
        let mut scripts: Vec<(PathBuf, Result<Vec<u8>, ReadError>)> = Vec::new();
        for index in 0..archive.len() {
            let entry = archive.by_index(index)?;
            let inner: PathBuf = entry.name()?.replace('\\', "/").into();
            let is_hidden: bool = inner.iter().any(|part| {
                part == "__MACOSX" || (part.len() > 1 && part.to_string_lossy().starts_with('.'))
            });
            if entry.is_dir() || is_hidden {
                continue;
            }
            if is_script(&inner) && !entry.is_symlink() {
                scripts.push((
                    inner,
                    source::read_limited(entry, self.limits.untrusted_file_size()),
                ));
            } else {
                self.skipped.push(inner.display().to_string());
            }
        }
        scripts.sort_by(|one, other| one.0.cmp(&other.0));
        // A folder that was zipped whole is no student's.
        let outermost = |inner: &Path| inner.iter().next().map(ToOwned::to_owned);
        let is_wrapped: bool = scripts.len() > 1
            && scripts
                .iter()
                .all(|(inner, _)| outermost(inner) == outermost(&scripts[0].0));
        for (inner, bytes) in scripts {
            let below: PathBuf = inner.iter().skip(usize::from(is_wrapped)).collect();
            self.found.push(Found {
                path: path.to_owned(),
                submission: submission(
                    format!("{}/{}", path.display(), inner.display()),
                    &place_of(&below),
                    bytes,
                ),
            });
        }
        Ok(())
    }
}

pub fn gather(
    paths: &[PathBuf],
    exercise: Option<&Path>,
    limits: LimitFlags,
    console: &mut Console,
) -> Outcome<Vec<Found>> {
    let mut gathering: Gathering = Gathering {
        limits,
        found: Vec::new(),
        skipped: Vec::new(),
    };
    for path in paths {
        let unreadable = |error: io::Error| folders::cannot("read", path, &error);
        if path.metadata().map_err(unreadable)?.is_dir() {
            gathering.folder(path, exercise)?;
        } else if folders::has_extension(path, "zip") {
            gathering.archive(path).map_err(unreadable)?;
        } else {
            gathering.file(path, Path::new(path.file_name().unwrap_or_default()));
        }
    }
    if !gathering.skipped.is_empty() {
        let skipped: String = words::all(gathering.skipped);
        console.warn(format!(
            "only ordinary .nd and .txt files in a folder are graded, so not {skipped}"
        ));
    }
    if gathering.found.is_empty() {
        return Err(Diagnostic::general("there is no submission to grade"));
    }
    Ok(gathering.found)
}

/// Whose a submission is.
pub struct Ownership {
    pub remarks: Vec<String>,
    /// The student of the class list who gets its mark.
    pub owner: Option<usize>,
}

fn ownership(
    submission: &mut Submission,
    list: Option<&ClassList>,
    roll: &Roll,
    stated: Option<&str>,
) -> Ownership {
    let called = |id: &str| list?.called(id);
    let sender: Option<usize> = list.and_then(|list| list.sender_of(&submission.name));
    if let (Some(list), Some(sender)) = (list, sender) {
        submission.student = list.students[sender].id.clone();
    }
    // The sender may have given any of their ids.
    let handed_to: Option<String> = Submission::id_in(&Source::new("", &submission.text));
    if let Some(id) =
        handed_to.filter(|id| stated.is_none() && sender.is_some() && called(id) == sender)
    {
        submission.student = id;
        return Ownership {
            remarks: Vec::new(),
            owner: sender,
        };
    }
    let Author { id, mut remarks } = roll.author(stated, &submission.text, &submission.student);
    let owner: Option<usize> = match (sender, called(&id)) {
        (Some(sender), Some(other)) if sender != other => {
            remarks.push("So the gradebook has no mark for it.".to_owned());
            None
        }
        (sender, other) => sender.or(other),
    };
    submission.student = id;
    Ownership { remarks, owner }
}

/// Puts each under its student's id.
pub fn identify(
    submissions: &mut [Submission],
    list: Option<&ClassList>,
    stated: Option<&str>,
) -> Vec<Ownership> {
    let roll: Roll = Roll(list.map(ClassList::ids));
    let mut all: Vec<Ownership> = submissions
        .iter_mut()
        .map(|one| ownership(one, list, &roll, stated))
        .collect();
    // With --student, the files are one person's attempts.
    if stated.is_none() {
        for (one, more) in all.iter_mut().zip(class::namesakes(submissions)) {
            one.remarks.extend(more);
        }
    }
    all
}
