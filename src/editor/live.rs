//! A script that is run as it is written.
//!
//! Its last lines, if they only ask, are run and then taken back. So the session stands where new
//! statements go, and lines that are added there cost an update, not a run from the start.

use std::path::{Path, PathBuf};

use super::places::Stretch;
use super::said::Said;
use crate::language::exercise::Parts;
use crate::language::{Access, Bookmark, InputMode, Session};
use crate::source::Source;

const ONLY_ASK: [&str; 6] = ["report", "check", "plot", "print", "expect", "export"];
/// In bytes. A longer script is not gone through again for its other mistakes.
const MOST_LINTED: usize = 200_000;

/// The lines that the session has run, and what they said.
struct Done {
    text: String,
    said: Said,
}

pub struct LiveScript {
    path: PathBuf,
    text: String,
    done: Option<Done>,
    pub said: Said,
    /// Whether the session is that of an earlier text, since this one does not run.
    pub is_behind: bool,
}

fn starts_with_one_of(line: &str, words: &[&str]) -> bool {
    let first: &str = line
        .trim_start()
        .split(|letter: char| !letter.is_alphanumeric() && letter != '_')
        .next()
        .unwrap_or("");
    words.iter().any(|word| word.eq_ignore_ascii_case(first))
}

/// Whether it could take the session back past a bookmark.
pub fn travels(text: &str) -> bool {
    text.lines()
        .any(|line| starts_with_one_of(line, &["undo", "redo"]))
}

impl LiveScript {
    pub fn new(path: PathBuf) -> Self {
        Self {
            path,
            text: String::new(),
            done: None,
            said: Said::default(),
            is_behind: false,
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn set_text(&mut self, text: String) {
        self.text = Source::new("", text).text().to_owned();
    }

    /// The next run starts from nothing.
    pub fn forget_what_was_run(&mut self) {
        self.done = None;
    }

    /// Some of its text, on the lines that it has in the whole.
    fn source(&self, range: std::ops::Range<usize>) -> Source {
        let lines_before: usize = self.text[..range.start].matches('\n').count();
        let name = self.path.file_name().unwrap_or_default().to_string_lossy();
        Source::new(name, "\n".repeat(lines_before) + &self.text[range]).at(&self.path)
    }

    /// Where new statements go: before `marking`, or before the lines at the end that only ask.
    pub fn end_of_body(&self) -> usize {
        let mut start: usize = 0;
        let mut end: usize = 0;
        let mut is_in_closing: bool = false;
        for line in self.text.split_inclusive('\n') {
            if starts_with_one_of(line, &["marking"]) {
                return end;
            }
            start += line.len();
            let code: &str = line.trim();
            let belongs_to_closing: bool = is_in_closing && code.starts_with('#');
            if starts_with_one_of(line, &ONLY_ASK) {
                is_in_closing = true;
            } else if !code.is_empty() && !belongs_to_closing {
                is_in_closing = false;
                end = start;
            }
        }
        end
    }

    pub fn run(&mut self, session: &mut Session, mode: InputMode, access: &Access) {
        let body: usize = self.end_of_body();
        let is_hand_out: bool =
            self.text.len() < MOST_LINTED && Parts::of(&self.source(0..self.text.len())).is_some();
        let mut said: Said = Said::default();
        session.set_access(access.clone());
        let afresh = |session: &Session| {
            let mut new: Session = session.afresh();
            new.set_access(access.clone());
            new
        };

        let goes_on =
            |done: &&Done| self.text[..body].starts_with(&done.text) && done.text.ends_with('\n');
        let has_run: bool = match self.done.as_ref().filter(goes_on).filter(|_| !is_hand_out) {
            Some(done) if !travels(&self.text[done.text.len()..body]) => {
                said = done.said.clone();
                let bookmark: Bookmark = session.bookmark();
                let has_run: bool = said.run(session, self.source(done.text.len()..body), mode);
                if !has_run {
                    session.return_to(bookmark);
                }
                has_run
            }
            _ => {
                let mut new: Session = afresh(session);
                let has_run: bool = said.run(&mut new, self.source(0..body), mode);
                if has_run || session.network().stations.is_empty() {
                    *session = new;
                    self.done = None;
                }
                has_run
            }
        };
        self.is_behind = !has_run;

        if is_hand_out {
            // Its seal covers its checks, so it is judged in one piece.
            said = Said::default();
            said.run(&mut afresh(session), self.source(0..self.text.len()), mode);
        } else if has_run {
            self.done = Some(Done {
                text: self.text[..body].to_owned(),
                said: said.clone(),
            });
            let bookmark: Bookmark = session.bookmark();
            said.run(session, self.source(body..self.text.len()), mode);
            session.return_to(bookmark);
        }
        if said.error().is_some() && self.text.len() < MOST_LINTED {
            let mut scratch: Session = afresh(session);
            for mistake in scratch.lint(self.source(0..self.text.len())) {
                said.add_problem(&mistake, &self.path, Stretch::default(), &scratch);
            }
        }
        self.said = said;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const START: &str = "station A 0 0 fixed\nstation B 90 0 fixed\nstation \
                         P 40 60\nobserve distance A P sigma 3mm\n";

    fn said_after(texts: &[&str]) -> (Vec<String>, LiveScript, Session) {
        let mut live = LiveScript::new("a.nd".into());
        let mut session = Session::default();
        for text in texts {
            live.set_text((*text).to_owned());
            live.run(&mut session, InputMode::Draft, &Access::Any);
        }
        (
            live.said
                .entries
                .iter()
                .map(|entry| entry.1.clone())
                .collect(),
            live,
            session,
        )
    }

    #[test]
    fn however_a_text_was_arrived_at_it_says_the_same() {
        let added = "observe distance B P sigma 3mm\n";
        let texts = [
            format!("{START}report\n"),
            format!("{START}{added}report\n"),
            format!("{START}{added}fix P\nnonsense\nreport\n"),
            format!("{START}{added}undo\nreport\n"),
            format!("{START}{added}print 1\nmove P 45 60\n# the end\nexpect false\n"),
            START.trim_end().to_owned(),
        ];
        for first in &texts {
            for second in &texts {
                for last in &texts[..2] {
                    assert_eq!(said_after(&[first, second, last]).0, said_after(&[last]).0);
                }
                assert_eq!(said_after(&[first, second]).0, said_after(&[second]).0);
            }
        }
    }

    #[test]
    fn a_mistake_keeps_the_last_good_network_and_every_mistake_has_its_place() {
        let (_, live, session) = said_after(&[START, "obsrve\nstation A 0 0\nstation B 1deg 0\n"]);
        assert!(live.is_behind && session.network().stations.len() == 3);
        let lines: Vec<usize> = live
            .said
            .problems
            .iter()
            .map(|problem| problem.range.start.line)
            .collect();
        assert_eq!(lines, [0, 2]);
    }
}
