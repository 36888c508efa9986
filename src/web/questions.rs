//! What the page can ask about its script, wherever the engine runs.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Value, json};

use super::files::{self, Upload};
use super::{conversation, picture, tables};
use crate::editor::live::{LiveScript, travels};
use crate::editor::said::Said;
use crate::editor::{completion, hover, places};
use crate::host::files::folder_of;
use crate::language::exercise::signing::HandOuts;
use crate::language::{Access, Bookmark, InputMode, Session};
use crate::source::Source;

#[derive(Deserialize)]
#[serde(tag = "ask", rename_all = "lowercase")]
pub enum Question {
    /// The picture, unless it is still the one `seen`. With it comes the text, unless the page has
    /// that `version`.
    State {
        seen: u64,
        version: Option<u64>,
    },
    Edit(Edit),
    /// Runs statements, and takes them back. The answer has what the script would need to keep
    /// them.
    Prompt {
        text: String,
    },
    /// A dialogue from its start, with the answers so far.
    Dialogue {
        word: String,
        answers: Vec<String>,
    },
    Complete {
        line: String,
    },
    Hover {
        line: String,
        column: usize,
    },
    Table(tables::Wanted),
    /// The ellipses and the margins, were this station here.
    Preview {
        station: String,
        east: f64,
        north: f64,
    },
    /// The observations on a line.
    Line {
        from: String,
        to: String,
    },
    Suggest,
    Put(files::Piece),
    Get {
        name: String,
    },
    Underlay {
        name: String,
    },
    /// One student's own.
    HandOut {
        of: HandOuts,
        id: String,
    },
}

/// Some lines in the place of others. A long text comes in pieces, since a request is small.
#[derive(Deserialize)]
pub struct Edit {
    /// That of the text which it changes, unless it replaces it whole.
    version: Option<u64>,
    from: usize,
    removed: usize,
    lines: Vec<String>,
    /// Whether more pieces follow.
    #[serde(default)]
    more: bool,
    /// Whether to run it all again, and write its files.
    #[serde(default)]
    afresh: bool,
}

pub struct OpenScript {
    pub live: LiveScript,
    pub access: Access,
    /// How it is run while it is being typed.
    typing_mode: InputMode,
    /// It goes up when the text changes.
    pub version: u64,
    /// It goes up when the picture may have.
    pub revision: u64,
    upload: Upload,
}

impl OpenScript {
    pub fn new(path: PathBuf, access: Access, typing_mode: InputMode) -> Self {
        Self {
            live: LiveScript::new(path),
            access,
            typing_mode,
            version: 1,
            revision: 1,
            upload: Upload::default(),
        }
    }

    pub fn set_text(&mut self, text: String) {
        self.live.set_text(text);
        self.version += 1;
        self.revision += 1;
    }

    fn folder(&self) -> &Path {
        folder_of(self.live.path())
    }

    pub fn answer(&mut self, question: Question, session: &mut Session) -> Value {
        let mut answer: Value = match question {
            Question::State { seen, .. } if seen == self.revision => return json!({}),
            Question::State { version, .. } => self.state(version, session),
            Question::Edit(edit) => self.edit(edit, session),
            Question::Prompt { text } => self.prompt(text, session),
            Question::Dialogue { word, answers } => conversation::replay(&word, answers, session),
            Question::Complete { line } => {
                let (start, options) = completion::candidates(session, &line, true);
                json!({"start": places::column_of(&line, start), "options": options, "outline": completion::outline(&line)})
            }
            Question::Hover { line, column } => json!({"text": hover::at(session, &line, column)}),
            Question::Table(wanted) => tables::page(&wanted, self.live.path(), session),
            Question::Preview {
                station,
                east,
                north,
            } => picture::preview(session, &station, [east, north]),
            Question::Line { from, to } => return picture::line(session, [&from, &to]),
            Question::Suggest => picture::suggestions(session),
            Question::Put(piece) => {
                // What was read from a file of that name is out of date.
                self.live.forget_what_was_run();
                let folder: PathBuf = self.folder().to_owned();
                self.upload
                    .put(piece, &folder, &self.access, session.limits())
            }
            Question::Get { name } => {
                files::get(&name, self.folder(), &self.access, session.limits())
            }
            Question::Underlay { name } => {
                files::underlay(&name, self.folder(), &self.access, session)
            }
            Question::HandOut { of, id } => json!({"text": of.for_student(&id)}),
        };
        let written: Vec<PathBuf> = session.take_written();
        if !written.is_empty() {
            let name = |path: &PathBuf| {
                path.strip_prefix(self.folder())
                    .unwrap_or(path)
                    .to_string_lossy()
                    .into_owned()
            };
            answer["written"] = written.iter().map(name).collect();
        }
        answer
    }

    fn state(&self, version: Option<u64>, session: &mut Session) -> Value {
        let mut state: Value = picture::of(session, self.live.path());
        let body: &str = &self.live.text()[..self.live.end_of_body()];
        state["revision"] = self.revision.into();
        state["version"] = self.version.into();
        state["said"] = json!(self.live.said);
        state["behind"] = self.live.is_behind.into();
        state["body"] = body.lines().count().into();
        if version.is_some_and(|version| version != self.version) {
            state["text"] = self.live.text().into();
        }
        if let Some(error) = self.live.said.error() {
            state["error"] = error.into();
        }
        state
    }

    fn edit(&mut self, edit: Edit, session: &mut Session) -> Value {
        let mut lines: Vec<&str> = match edit.version {
            Some(version) if version == self.version => self.live.text().split('\n').collect(),
            Some(_) => return json!({"stale": true}),
            None => Vec::new(),
        };
        let from: usize = edit.from.min(lines.len());
        let to: usize = from.saturating_add(edit.removed).min(lines.len());
        lines.splice(from..to, edit.lines.iter().map(String::as_str));
        let text: String = lines.join("\n");
        if text.len() as u64 > session.limits().file_size {
            return json!({"refusal": "The script is longer than the file size limit."});
        }
        self.set_text(text);
        if edit.afresh {
            self.live.forget_what_was_run();
        }
        if !edit.more {
            let mode: InputMode = if edit.afresh {
                InputMode::Script
            } else {
                self.typing_mode
            };
            self.live.run(session, mode, &self.access);
        }
        json!({"version": self.version})
    }

    fn prompt(&mut self, text: String, session: &mut Session) -> Value {
        if travels(&text) {
            return json!({"refusal": "Here the script is the history: undo in that, or with the Undo button."});
        }
        let bookmark: Bookmark = session.bookmark();
        let findings = session
            .findings()
            .map(|findings| std::sync::Arc::as_ptr(&findings));
        session.set_access(self.access.clone());
        session.set_feedback(true);
        let mut said: Said = Said::default();
        let source: Source =
            Source::new("typed", text).at(&self.live.path().with_file_name("typed"));
        let is_accepted: bool = said.run(session, source, InputMode::Typed);
        let has_found: bool = session
            .findings()
            .map(|findings| std::sync::Arc::as_ptr(&findings))
            != findings;
        let is_one_search: bool = session.accepted().lines().count() == 1
            && session.accepted().to_lowercase().starts_with("optimi");
        let keep: Option<String> = match session.has_changed_since(&bookmark) || has_found {
            false => None,
            // A search is slow, so the script gets what it found.
            true if is_one_search && !said.changes.is_empty() => Some(format!(
                "# Found by: {}\n{}",
                session.accepted(),
                said.changes.join("\n")
            )),
            true => Some(session.accepted().to_owned()),
        };
        session.return_to(bookmark);
        json!({"accepted": is_accepted, "entries": said.entries, "keep": keep})
    }
}
