//! The three parts of an exercise or a hand-out. They are found without parsing, so that no mistake
//! in one part can move the bounds of another.

use std::collections::HashSet;

use sha2::{Digest, Sha256};

use crate::language::vocabulary;
use crate::source::words;
use crate::source::{Source, SourceId};
use crate::syntax::Reader;
use crate::syntax::ast::{Action, Command, Term};

/// Enough for any `submission` line.
const NESTING_LIMIT: usize = 10;

pub struct Parts {
    pub given: Source,
    /// The `submission` line.
    pub rules: Source,
    pub answer: Source,
    /// What follows the `marking` line.
    pub marking: Source,
}

fn code(line: &str) -> &str {
    line.split('#').next().unwrap_or(line).trim()
}

/// What is left of a line whatever an editor did to its spaces, quotes and dashes. A seal does not
/// count.
fn bare(line: &str) -> String {
    let line: String = if opens("submission", line) {
        without_seal(line)
    } else {
        line.to_owned()
    };
    code(&line)
        .chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

fn without_seal(line: &str) -> String {
    let words: Vec<&str> = line.split_whitespace().collect();
    match words[..] {
        [verb, "seal", _, ref rest @ ..] => format!("{verb} {}", rest.join(" ")),
        _ => line.to_owned(),
    }
}

fn opens(verb: &str, line: &str) -> bool {
    let first: Option<&str> = code(line).split_whitespace().next();
    first.is_some_and(|first| first.eq_ignore_ascii_case(verb))
}

impl Parts {
    /// `None` if it has no `submission` line.
    pub fn of(source: &Source) -> Option<Self> {
        let lines: Vec<&str> = source.text().lines().collect();
        let rules = lines.iter().position(|line| opens("submission", line))?;
        let marking = (rules..lines.len())
            .find(|&at| opens("marking", lines[at]))
            .unwrap_or(lines.len());
        Some(Self {
            given: source.part(0..rules),
            rules: source.part(rules..rules + 1),
            answer: source.part(rules + 1..marking),
            marking: source.part(marking + 1..usize::MAX),
        })
    }

    fn rules_as_command(&self) -> Option<Command> {
        let text: &str = self.rules.text();
        let mut reader = Reader::new(
            SourceId::default(),
            text,
            vocabulary(),
            NESTING_LIMIT,
            false,
        );
        match reader.next()?.ok()?.action {
            Action::Command(command) => Some(command),
            _ => None,
        }
    }

    pub fn is_pooled(&self) -> bool {
        self.rules_as_command()
            .is_some_and(|command| command.has("pooled"))
    }

    /// Whose hand-out this is.
    pub fn student(&self) -> Option<String> {
        let command: Command = self.rules_as_command()?;
        let Term::Text(id) = &command.value("student")?.term else {
            return None;
        };
        id.as_plain()
            .map(|id| id.trim().to_owned())
            .filter(|id| !id.is_empty())
    }

    /// A digest of the lines that grading takes from the exercise. What follows the last check
    /// cannot sway it.
    pub fn seal(&self) -> String {
        let marking: Vec<&str> = self.marking.text().lines().collect();
        let checked: usize = marking
            .iter()
            .rposition(|line| opens("expect", line))
            .map_or(0, |last| last + 1);
        let mut digest = Sha256::new();
        for line in self.given.text().lines().chain(self.rules.text().lines()) {
            digest.update(bare(line));
        }
        for line in &marking[..checked] {
            digest.update(bare(line));
        }
        words::hexadecimal(&digest.finalize()[..4])
    }

    /// The student's own statements, without what does not change their meaning.
    pub fn work(source: &Source) -> String {
        let answer: Source = Self::of(source).map_or_else(|| source.whole(), |parts| parts.answer);
        let words = answer
            .text()
            .lines()
            .flat_map(|line| code(line).split_whitespace());
        words.collect::<String>().to_lowercase()
    }

    /// The number of the first line outside the answer that `original` does not have.
    pub fn first_stray_line(&self, original: &str) -> Option<usize> {
        let known: HashSet<String> = original.lines().chain([""]).map(bare).collect();
        for part in [&self.given, &self.rules, &self.marking] {
            for (index, line) in part.text().lines().enumerate() {
                if !known.contains(&bare(line)) {
                    return Some(index + 1);
                }
            }
        }
        None
    }
}
