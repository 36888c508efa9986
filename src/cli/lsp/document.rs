//! One open script, and what the Language Server Protocol wants to know of it.

use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::Duration;

use serde_json::{Value, json};
use url::Url;

use crate::editor::live::LiveScript;
use crate::editor::places::{column_of, offset_of, stretch_in, word_at};
use crate::editor::said::{Problem, Tone};
use crate::editor::{completion, hover, stations};
use crate::engine::Monitor;
use crate::language::{Access, InputMode, Limits, Session};

/// A script is stopped after so long, and has no precisions then.
const PATIENCE: Duration = Duration::from_secs(5);

/// The protocol's numbers.
const ERROR: u8 = 1;
const WARNING: u8 = 2;
const INFORMATION: u8 = 3;

pub struct Document {
    address: String,
    script: LiveScript,
    session: Session,
    has_changed: bool,
}

/// Interrupts `work` if it takes too long, and tells whether it did.
fn with_patience<T>(monitor: Monitor, work: impl FnOnce() -> T) -> (T, bool) {
    let (done, wait) = mpsc::channel::<()>();
    let watcher: Monitor = monitor.clone();
    let result: T = std::thread::scope(|scope| {
        scope.spawn(move || {
            watcher.interrupt(wait.recv_timeout(PATIENCE) == Err(mpsc::RecvTimeoutError::Timeout))
        });
        let result: T = work();
        drop(done);
        result
    });
    let was_stopped: bool = monitor.check().is_err();
    monitor.interrupt(false);
    (result, was_stopped)
}

impl Document {
    pub fn new(address: &str, limits: Limits) -> Self {
        let path: Option<PathBuf> = Url::parse(address)
            .ok()
            .and_then(|url| url.to_file_path().ok());
        Self {
            address: address.to_owned(),
            script: LiveScript::new(path.unwrap_or("untitled.nd".into())),
            session: Session::new(limits),
            has_changed: true,
        }
    }

    pub fn set_text(&mut self, text: &str) {
        self.script.set_text(text.to_owned());
        self.has_changed = true;
    }

    pub fn doubt_its_files(&mut self) {
        self.script.forget_what_was_run();
        self.has_changed = true;
    }

    /// Returns its diagnostics. It writes no file.
    pub fn run_if_changed(&mut self) -> Option<Vec<Value>> {
        if !std::mem::take(&mut self.has_changed) {
            return None;
        }
        let monitor: Monitor = self.session.monitor();
        let ((), was_stopped) = with_patience(monitor, || {
            self.script
                .run(&mut self.session, InputMode::Draft, &Access::Any)
        });
        let diagnostic = |problem: &Problem| {
            let (severity, message): (u8, String) = match problem.tone {
                Tone::Error if was_stopped => (
                    INFORMATION,
                    format!(
                        "the editor checks a script for {} s, and came this far",
                        PATIENCE.as_secs()
                    ),
                ),
                Tone::Error => (ERROR, problem.message.clone()),
                _ => (WARNING, problem.message.clone()),
            };
            json!({"range": problem.range, "severity": severity, "source": "netdesign", "message": message})
        };
        Some(self.script.said.problems.iter().map(diagnostic).collect())
    }

    fn line(&self, number: usize) -> String {
        self.script
            .text()
            .lines()
            .nth(number)
            .unwrap_or_default()
            .to_owned()
    }

    pub fn completions(&self, line: usize, column: usize) -> Value {
        let text: String = self.line(line);
        let typed: &str = &text[..offset_of(&text, column)];
        let (start, options) = completion::candidates(&self.session, typed, true);
        let range: Value = json!({
            "start": {"line": line, "character": column_of(typed, start)},
            "end": {"line": line, "character": column},
        });
        let item = |option: &String| json!({"label": option.trim_end(), "textEdit": {"range": range, "newText": option.trim_end()}});
        json!({"isIncomplete": true, "items": options.iter().map(item).collect::<Value>()})
    }

    pub fn hover(&mut self, line: usize, column: usize) -> Value {
        let text: String = self.line(line);
        let found: Option<String> = hover::at(&mut self.session, &text, column);
        found
            .map(|words| json!({"contents": {"kind": "plaintext", "value": words}}))
            .into()
    }

    pub fn declaration(&self, line: usize, column: usize) -> Value {
        let text: String = self.line(line);
        let location = || {
            let id = stations::station_written(&self.session, word_at(&text, column)?.text)?;
            let origin = self.session.network().stations[id].origin;
            let source = self.session.sources().get(origin.source)?;
            let path: &Path = source.path()?;
            let address: String = match path == self.script.path() {
                true => self.address.clone(),
                false => Url::from_file_path(path).ok()?.into(),
            };
            Some(json!({"uri": address, "range": stretch_in(source, origin.range())}))
        };
        location().into()
    }

    /// None while the script does not run, as they would be those of another.
    pub fn hints(&mut self, range: &Value) -> Value {
        if self.script.is_behind {
            return json!([]);
        }
        let [first, last] =
            ["start", "end"].map(|end| range[end]["line"].as_u64().unwrap_or_default() as usize);
        let (hints, _) = with_patience(self.session.monitor(), || {
            stations::hints(&mut self.session, self.script.path())
        });
        let wanted = hints
            .into_iter()
            .filter(|(place, _)| (first..=last).contains(&place.line));
        wanted
            .map(|(place, words)| json!({"position": place, "label": words, "paddingLeft": true}))
            .collect()
    }

    pub fn renaming(&self, line: usize, column: usize, new: &str) -> Result<Value, String> {
        let text: String = self.line(line);
        let old: &str = word_at(&text, column).map_or("", |word| word.text);
        let work = || stations::renaming(&self.script, &self.session, old, new.trim_matches('"'));
        let (places, spelling) = with_patience(self.session.monitor(), work).0?;
        let edits: Value = places
            .iter()
            .map(|range| json!({"range": range, "newText": spelling}))
            .collect();
        Ok(json!({"changes": {&self.address: edits}}))
    }
}
