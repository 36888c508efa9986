//! The page's script beside the file that it came from, and beside any prompt that shares it.

use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::Deserialize;
use serde_json::{Value, json};

use super::questions::{self, OpenScript};
use crate::editor::said::Said;
use crate::engine::Monitor;
use crate::formats::Format;
use crate::host::files::{folder_of, real_path, write_whole};
use crate::language::{Access, InputMode, Session};
use crate::source::{self, Outcome, Source, Span};
use crate::workspace::{self, Shared, Workspace};

/// Of the end of the statements that stand, and of the start of what `Run` said.
const MOST_LINES: usize = 300;

/// What only a page with a server can ask.
#[derive(Deserialize)]
#[serde(tag = "ask", rename_all = "lowercase")]
pub enum OfServer {
    /// Runs statements as the prompt would, and keeps them.
    Run {
        text: String,
    },
    Save {
        name: String,
        replace: bool,
        /// Without this, a script that ends in no report is given one.
        #[serde(default)]
        exactly: bool,
    },
    /// Takes the saved file, at the cost of the page's edits; or keeps those.
    Settle {
        reload: bool,
    },
    Stop,
}

#[derive(Deserialize)]
#[serde(untagged)]
pub enum Question {
    OfServer(OfServer),
    OfScript(questions::Question),
}

/// When a file was last written, and how long it is.
type Stamp = Option<(SystemTime, u64)>;

fn stamp(path: &Path) -> Stamp {
    let about = path.metadata().ok()?;
    Some((about.modified().ok()?, about.len()))
}

pub struct Workbench {
    workspace: Shared<Workspace>,
    script: OpenScript,
    folder: PathBuf,
    /// The file that is followed.
    followed: Option<PathBuf>,
    /// It, and the files that it reads.
    watched: Vec<(PathBuf, Stamp)>,
    saved_text: String,
    /// Whether the file on disk is no longer what the script came from.
    parted: bool,
    /// Why the file cannot be read.
    unreadable: Option<String>,
    /// Whether the page must ask before it takes the saved file.
    conflict: bool,
    /// The workspace's revision and its statements, when the script was last in step with it.
    in_step: (u64, String),
}

impl Workbench {
    pub fn new(
        workspace: Shared<Workspace>,
        file: Option<&Path>,
        follow: bool,
    ) -> io::Result<Self> {
        let folder: PathBuf = file.map_or(Path::new("."), folder_of).canonicalize()?;
        let followed: Option<PathBuf> = file
            .filter(|_| follow)
            .and_then(Path::file_name)
            .map(|name| folder.join(name));
        let own: Option<PathBuf> = followed
            .clone()
            .filter(|file| Format::of(file) == Some(Format::Script));
        let access: Access = Access::Within(folder.clone(), Vec::new());
        let mut workbench: Self = Self {
            workspace,
            script: OpenScript::new(
                own.unwrap_or(folder.join("design.nd")),
                access,
                InputMode::Draft,
            ),
            folder,
            followed,
            watched: Vec::new(),
            saved_text: String::new(),
            parted: false,
            unreadable: None,
            conflict: false,
            in_step: (0, String::new()),
        };
        workbench.take_what_was_typed();
        workbench.load();
        Ok(workbench)
    }

    pub fn monitor(&self) -> Monitor {
        self.workspace.lock().session.monitor()
    }

    pub fn has_unsaved_edits(&self) -> bool {
        self.script.live.text() != self.saved_text
    }

    /// A file that is not there yet is empty. Another program's stands for a short script.
    fn text_of(file: &Path, session: &Session) -> Outcome<String> {
        if !file.exists() {
            return Ok(String::new());
        }
        let import = |path: &Path| workspace::statement_about("import", path);
        let text: String = workspace::script(session, file)?.text().to_owned();
        Ok(
            match file
                .file_name()
                .filter(|_| Format::of(file) != Some(Format::Script))
            {
                Some(name) => text.replacen(&import(file), &import(Path::new(name)), 1),
                None => text,
            },
        )
    }

    /// Runs the file afresh. It is the user's own, so it may use any other.
    fn load(&mut self) {
        let Some(file) = self.followed.clone() else {
            return;
        };
        let shared: Shared<Workspace> = self.workspace.clone();
        let mut workspace = shared.lock();
        // The stamp is taken first, so that a save during the run is not missed.
        self.watched = vec![(file.clone(), stamp(&file))];
        self.conflict = false;
        self.script.revision += 1;
        match Self::text_of(&file, &workspace.session) {
            Ok(text) => self.script.set_text(text),
            Err(error) => {
                self.unreadable = Some(error.render(false));
                self.parted = true;
                return;
            }
        }
        self.unreadable = None;
        self.parted = false;
        self.saved_text = self.script.live.text().to_owned();
        self.script.live.forget_what_was_run();
        self.script
            .live
            .run(&mut workspace.session, InputMode::Script, &Access::Any);

        let mut read: Vec<PathBuf> = workspace.session.files();
        read.retain(|path| *path != file && path != self.script.live.path());
        self.watched
            .extend(read.iter().map(|path| (path.clone(), stamp(path))));
        self.script.access = Access::Within(
            self.folder.clone(),
            read.iter().filter_map(|path| real_path(path)).collect(),
        );
        // What is thrown away here can still be found in the state folder.
        if let Some(journal) = workspace.journal.take() {
            _ = journal.close();
        }
        self.note_in_step(&mut workspace);
    }

    fn note_in_step(&mut self, workspace: &mut Workspace) {
        self.in_step = (workspace.revision, workspace.session.transcript());
    }

    /// Adds what a prompt has entered since.
    fn take_what_was_typed(&mut self) {
        let shared: Shared<Workspace> = self.workspace.clone();
        let mut workspace = shared.lock();
        if workspace.revision == self.in_step.0 {
            return;
        }
        let transcript: String = workspace.session.transcript();
        let own: &str = self.script.live.text();
        let text: String = match transcript.strip_prefix(&self.in_step.1) {
            Some(added) if own.is_empty() || own.ends_with('\n') => format!("{own}{added}"),
            Some(added) => format!("{own}\n{added}"),
            None => transcript.clone(),
        };
        self.script.set_text(text);
        self.script.live.forget_what_was_run();
        self.in_step = (workspace.revision, transcript);
    }

    fn follow(&mut self) {
        if self.conflict || self.watched.iter().all(|(path, seen)| stamp(path) == *seen) {
            return;
        }
        if self.has_unsaved_edits() {
            self.conflict = true;
            self.script.revision += 1;
        } else {
            self.load();
        }
    }

    fn accept_files(&mut self) {
        for (path, seen) in &mut self.watched {
            *seen = stamp(path);
        }
        self.conflict = false;
        self.script.revision += 1;
    }

    pub fn answer(&mut self, question: Question) -> Value {
        self.take_what_was_typed();
        match question {
            Question::OfScript(question) => return self.ask_the_script(question),
            Question::OfServer(OfServer::Run { text }) => return self.run(text),
            Question::OfServer(OfServer::Save {
                name,
                replace,
                exactly,
            }) => return self.save(&name, replace, exactly),
            Question::OfServer(OfServer::Settle { reload: true }) => self.load(),
            Question::OfServer(OfServer::Settle { reload: false }) => {
                self.accept_files();
                self.parted = true;
            }
            Question::OfServer(OfServer::Stop) => self.monitor().interrupt(false),
        }
        json!({})
    }

    fn ask_the_script(&mut self, question: questions::Question) -> Value {
        let is_state: bool = matches!(question, questions::Question::State { .. });
        if is_state {
            self.follow();
        }
        let shared: Shared<Workspace> = self.workspace.clone();
        let mut workspace = shared.lock();
        let version: u64 = self.script.version;
        // A prompt has feedback and every file, and a script here has neither.
        workspace.session.set_feedback(false);
        let mut answer: Value = self.script.answer(question, &mut workspace.session);
        workspace.session.set_feedback(true);
        workspace.session.set_access(Access::Any);

        if self.script.version != version {
            self.note_in_step(&mut workspace);
            if let Some(warning) =
                workspace.record_anew(self.script.live.text().to_owned(), &self.folder)
            {
                answer["warning"] = warning.to_string().into();
            }
        }
        if is_state && answer.get("revision").is_some() {
            let mut lines: Vec<&str> = self.in_step.1.lines().rev().take(MOST_LINES).collect();
            lines.reverse();
            answer["script"] = lines.join("\n").into();
            answer["unsaved"] = self.has_unsaved_edits().into();
            answer["file"] = self
                .script
                .live
                .path()
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into();
            answer["conflict"] = self.conflict.into();
            if let Some(error) = &self.unreadable {
                answer["error"] = error.as_str().into();
            }
        }
        answer
    }

    fn run(&mut self, text: String) -> Value {
        let shared: Shared<Workspace> = self.workspace.clone();
        let mut workspace = shared.lock();
        if workspace.journal.is_none() && self.followed.is_some() {
            workspace.record(self.in_step.1.clone(), &self.folder);
        }
        let mut said: Said = Said::default();
        workspace.session.set_feedback(true);
        workspace.session.set_access(self.script.access.clone());
        let source: Source = Source::new("page", text).at(&self.folder.join("page"));
        let accepted: bool = workspace.execute(source, &mut |event| {
            said.listen(event);
            std::ops::ControlFlow::Continue(())
        });
        workspace.session.set_access(Access::Any);
        let lines: Vec<&str> = said
            .entries
            .iter()
            .flat_map(|(_, text)| text.lines())
            .take(MOST_LINES)
            .collect();
        json!({"accepted": accepted, "said": lines.join("\n")})
    }

    fn save(&mut self, name: &str, replace: bool, exactly: bool) -> Value {
        self.follow();
        let path: PathBuf = self.folder.join(name);
        let is_within: bool = self
            .script
            .access
            .permit_writing(&path, Span::default())
            .is_ok();
        if !is_within || Format::of(&path) != Some(Format::Script) {
            return json!({"said": "Give a name that ends in .nd, in the folder of the script."});
        }
        let is_own: bool = self.followed.as_ref() == Some(&path);
        let is_as_last_seen: bool = if is_own {
            !self.conflict && !self.parted
        } else {
            std::fs::read(&path).is_ok_and(|old| old == self.saved_text.as_bytes())
        };
        if path.exists() && !replace && !is_as_last_seen {
            return json!({"exists": true});
        }

        let mut text: String = self.script.live.text().to_owned();
        if !exactly
            && !text
                .lines()
                .last()
                .unwrap_or_default()
                .starts_with("report")
        {
            text = format!("{}\nreport\n", text.trim_end())
                .trim_start()
                .to_owned();
        }
        if let Err(error) = write_whole(&path, text.as_bytes()) {
            return json!({"said": format!("Cannot write {name}: {}.", source::reason(&error))});
        }
        if text != self.script.live.text() {
            self.script.set_text(text.clone());
        }
        self.saved_text = text;
        self.parted = !is_own;
        self.script.revision += 1;
        if is_own {
            self.accept_files();
            self.unreadable = None;
        }
        json!({"said": format!("Wrote {name}.")})
    }
}
