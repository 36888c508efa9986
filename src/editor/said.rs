//! What a script said as it ran, kept for an editor to show.

use std::ops::ControlFlow;
use std::path::Path;

use serde::Serialize;

use super::places::{Stretch, stretch_of};
use crate::language::{Ending, Event, InputMode, Session};
use crate::report::{Output, Spacing};
use crate::source::{Diagnostic, Severity, Source};

/// Output past so many bytes is not even rendered. A browser lays out more only slowly.
const MOST_BYTES: usize = 400_000;
const MOST_PROBLEMS: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Tone {
    Output,
    Warning,
    Failure,
    Error,
}

impl From<Severity> for Tone {
    fn from(severity: Severity) -> Self {
        match severity {
            Severity::Error => Self::Error,
            Severity::Failure => Self::Failure,
            Severity::Warning => Self::Warning,
        }
    }
}

#[derive(Clone, Serialize)]
pub struct Problem {
    pub tone: Tone,
    /// With its advice, a line each.
    pub message: String,
    pub range: Stretch,
}

#[derive(Clone, Default, Serialize)]
pub struct Said {
    pub entries: Vec<(Tone, String)>,
    pub problems: Vec<Problem>,
    /// The checks of an exercise, as in JSON.
    pub marks: Vec<serde_json::Value>,
    /// What an optimiser did.
    #[serde(skip)]
    pub changes: Vec<String>,
    #[serde(skip)]
    spacing: Spacing,
    #[serde(skip)]
    bytes: usize,
}

impl Said {
    pub fn add(&mut self, tone: Tone, mut text: String) {
        let room: usize = MOST_BYTES.saturating_sub(self.bytes);
        self.bytes += text.len();
        if text.len() > room && tone == Tone::Output {
            text.truncate(text.floor_char_boundary(room));
            text += "\n… The rest is left out here. To have it all, export it.\n";
        }
        self.entries.push((tone, text));
    }

    fn add_output(&mut self, output: &Output) {
        match output.kind() {
            "mark" => self.marks.extend(serde_json::to_value(output)),
            "optimization" => self
                .changes
                .extend(output.page().pasted_statements().cloned()),
            _ => {}
        }
        if self.bytes <= MOST_BYTES {
            let gap: &str = self.spacing.before(output);
            self.add(Tone::Output, gap.to_owned() + &output.render(false));
        }
    }

    /// Returns a diagnostic that it has kept, to be given its place.
    pub fn listen(&mut self, event: Event) -> Option<Diagnostic> {
        match event {
            Event::Output(output) => self.add_output(&output),
            Event::Diagnostic(found)
                if self.bytes <= MOST_BYTES || found.severity() == Severity::Error =>
            {
                self.add(found.severity().into(), found.render(false));
                return Some(found);
            }
            Event::Diagnostic(_) => {}
        }
        None
    }

    /// One that has no place in the script stands at `otherwise`.
    pub fn add_problem(
        &mut self,
        found: &Diagnostic,
        path: &Path,
        otherwise: Stretch,
        session: &Session,
    ) {
        let own: Option<Stretch> = found
            .labels()
            .iter()
            .find_map(|&(span, _)| stretch_of(span, path, session));
        let mut lines: Vec<&str> = vec![found.message()];
        lines.extend(found.advice().iter().map(String::as_str));
        let problem: Problem = Problem {
            tone: found.severity().into(),
            message: lines.join("\n"),
            range: own.unwrap_or(otherwise),
        };
        let is_listed =
            |old: &Problem| old.range == problem.range && old.message == problem.message;
        let has_room: bool = self.problems.len() < MOST_PROBLEMS || problem.tone == Tone::Error;
        if has_room && !self.problems.iter().any(is_listed) {
            self.problems.push(problem);
        }
    }

    /// Tells whether every statement ran.
    pub fn run(&mut self, session: &mut Session, source: Source, mode: InputMode) -> bool {
        let copy: Source = source.whole();
        let mut diagnostics: Vec<Diagnostic> = Vec::new();
        let ending: Ending = session.run_as(source, mode, &mut |event| {
            diagnostics.extend(self.listen(event));
            ControlFlow::Continue(())
        });
        if let Some(path) = copy.path().filter(|_| !diagnostics.is_empty()) {
            let accepted: usize = if ending == Ending::Error {
                session.accepted_up_to()
            } else {
                0
            };
            let next: Stretch = next_statement(&copy, accepted);
            for found in &diagnostics {
                self.add_problem(found, path, next, session);
            }
        }
        // An optimiser takes an interrupt as the word to keep its best, which no later run would
        // give.
        ending != Ending::Error && (mode.is_typed() || session.monitor().check().is_ok())
    }

    pub fn error(&self) -> Option<&str> {
        let found = self.entries.iter().find(|(tone, _)| *tone == Tone::Error);
        found.map(|(_, text)| text.as_str())
    }
}

/// The first line from an offset on that has a statement.
fn next_statement(source: &Source, from: usize) -> Stretch {
    let mut start: usize = from;
    for line in source
        .text()
        .get(from..)
        .unwrap_or_default()
        .split_inclusive('\n')
    {
        let code: &str = line.trim();
        if !code.is_empty() && !code.starts_with('#') {
            return super::places::stretch_in(source, start..start + line.trim_end().len());
        }
        start += line.len();
    }
    Stretch::default()
}
