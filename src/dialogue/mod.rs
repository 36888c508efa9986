//! NETDESIGN's questions, for any front end.

pub mod classic;
pub mod entries;
pub mod short;

use std::ops::ControlFlow;

use crate::language::Event;
use entries::Reading;

/// Someone who can be asked, and told.
pub trait Person {
    /// `None` once they have stopped.
    fn answer(&mut self, question: &str) -> Option<String>;
    fn say(&mut self, line: &str);
    fn listen(&mut self, event: Event) -> ControlFlow<()>;
}

/// Questions whose answers become statements.
pub trait Dialogue {
    /// `None` once they have stopped.
    fn answer(&mut self, question: &str) -> Option<String>;
    fn say(&mut self, line: &str);
    /// Runs a statement, and tells whether it was accepted.
    fn enter(&mut self, statement: &str) -> bool;

    /// Asks until `read` accepts the answer.
    fn insist<T>(&mut self, question: &str, read: impl Fn(&str) -> Reading<T>) -> Option<T> {
        loop {
            match read(&self.answer(question)?) {
                Ok(value) => return Some(value),
                Err(reason) => self.say(&reason),
            }
        }
    }

    fn confirm(&mut self, question: &str) -> Option<bool> {
        self.insist(question, yes_or_no)
    }

    fn ask_confidence(&mut self) -> Option<String> {
        let level: String = if self.confirm("STANDARD ERROR ELLIPSES?")? {
            "standard".to_owned()
        } else {
            self.insist("CONFIDENCE LEVEL - 95 OR 99?", percentage)?
        };
        let known = self.confirm("A PRIORI VARIANCE FACTOR KNOWN?")?;
        Some(format!(
            "confidence {level} variance {}",
            if known { "known" } else { "unknown" }
        ))
    }
}

fn percentage(answer: &str) -> Reading {
    match answer.trim_end_matches('%').parse::<f64>() {
        Ok(level) if (50.0..100.0).contains(&level) => Ok(format!("{level}%")),
        _ => Err("Give a percentage, such as 95 or 99.".to_owned()),
    }
}

fn yes_or_no(answer: &str) -> Reading<bool> {
    match answer.to_ascii_lowercase().as_str() {
        "y" | "yes" => Ok(true),
        "n" | "no" => Ok(false),
        _ => Err("Answer Y or N.".to_owned()),
    }
}
