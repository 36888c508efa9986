//! A session that the prompt and the page can share, with its journal.

mod jobs;
pub mod journal;

use std::io;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::language::write::quoted;
use crate::language::{Ending, Event, InputMode, Session};
use crate::source::{self, Diagnostic, Outcome, Source, Span};
pub use jobs::{content_of, script};
use journal::{Entry, Journal};

/// So much of a line is enough to know it again.
const QUOTED_LETTERS: usize = 60;

pub struct Workspace {
    pub session: Session,
    /// Goes up whenever a statement is accepted.
    pub revision: u64,
    /// It is opened when there is something to put in it.
    pub journal: Option<Journal>,
    pub keeps_journal: bool,
    journal_failed: bool,
}

/// A value that several threads take turns at.
pub struct Shared<T>(Arc<Mutex<T>>);

impl<T> Shared<T> {
    pub fn new(value: T) -> Self {
        Self(Arc::new(Mutex::new(value)))
    }

    pub fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl Workspace {
    pub fn new(session: Session) -> Self {
        Self {
            session,
            revision: 1,
            journal: None,
            keeps_journal: false,
            journal_failed: false,
        }
    }

    /// Tells whether every statement was accepted.
    pub fn execute(
        &mut self,
        source: Source,
        listener: &mut dyn FnMut(Event) -> ControlFlow<()>,
    ) -> bool {
        let folder: PathBuf = source
            .path()
            .and_then(Path::parent)
            .unwrap_or(Path::new(""))
            .to_owned();
        let entered: String = source.text().to_owned();
        // An interrupt is for one entry: not for the one before, and not for the next.
        self.session.monitor().interrupt(false);
        let ending: Ending = self.session.run_as(source, InputMode::Typed, listener);
        self.session.monitor().interrupt(false);

        let mut warnings: Vec<Diagnostic> = Vec::new();
        if ending == Ending::Error {
            warnings.extend(lines_not_run(&entered[self.session.accepted_up_to()..]));
        }
        let accepted: String = self.session.accepted().to_owned();
        if !accepted.is_empty() {
            self.revision += 1;
            warnings.extend(self.record(accepted, &folder));
        }
        for warning in warnings {
            _ = listener(Event::Diagnostic(warning));
        }
        ending != Ending::Error
    }

    /// Returns a warning when the journal first fails.
    pub fn record(&mut self, text: String, folder: &Path) -> Option<Diagnostic> {
        // A journal that starts late would restore the wrong network.
        let is_too_late: bool = self.journal_failed && self.journal.is_none();
        if !self.keeps_journal || is_too_late {
            return None;
        }
        let folder: PathBuf = std::env::current_dir().unwrap_or_default().join(folder);
        let entry: Entry = Entry {
            text,
            folder: folder.to_string_lossy().into_owned(),
        };
        let had_failed: bool = self.journal_failed;
        let result: io::Result<()> = self.add_to_journal(entry);
        self.journal_failed = result.is_err();
        match result {
            Err(error) if !had_failed => {
                let reason = source::reason(&error);
                let message: String = format!(
                    "the journal cannot be written, as {reason}; keep your work with `save`"
                );
                Some(Diagnostic::warning(message, Span::default()))
            }
            _ => None,
        }
    }

    /// The same, for a whole script that takes the place of all that was recorded.
    pub fn record_anew(&mut self, text: String, folder: &Path) -> Option<Diagnostic> {
        if let Some(journal) = &mut self.journal {
            journal.start_again();
        }
        self.record(text, folder)
    }

    fn add_to_journal(&mut self, entry: Entry) -> io::Result<()> {
        if let Some(journal) = &mut self.journal {
            return journal.add(entry);
        }
        let folder: PathBuf = journal::state_folder().ok_or(io::ErrorKind::NotFound)?;
        self.journal.insert(Journal::create(&folder)?).add(entry)
    }
}

/// After an error in a pasted block. `rest` follows the last statement that was accepted.
fn lines_not_run(rest: &str) -> Option<Diagnostic> {
    let mut lines: Vec<&str> = rest.lines().map(str::trim).collect();
    lines.retain(|line| !line.is_empty() && !line.starts_with('#'));
    let number: usize = lines.len();
    if number < 2 {
        return None;
    }
    let first: String = lines[0].chars().take(QUOTED_LETTERS).collect();
    let message: String = format!("{number} lines were not run, from this one on: {first}");
    Some(Diagnostic::warning(message, Span::default()))
}

/// A statement about a file that the command line names.
pub fn statement_about(verb: &str, path: &Path) -> String {
    format!("{verb} {}", quoted(&path.to_string_lossy()))
}

/// `-` stands for standard input.
pub fn read(session: &Session, path: &Path) -> Outcome<Source> {
    const NAME: &str = "standard input";
    if path != Path::new("-") {
        return session.read(path);
    }
    let bytes = source::read_limited(io::stdin().lock(), session.limits().file_size);
    match bytes.and_then(source::decode) {
        Ok(text) => Ok(Source::new(NAME, text)),
        Err(error) => Err(error.explain(NAME, Span::default())),
    }
}
