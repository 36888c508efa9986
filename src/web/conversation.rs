//! NETDESIGN's dialogue in a page. A page cannot be waited for, so the dialogue is run from its
//! start with the answers so far, and stops at the first question that has none.

use std::ops::ControlFlow;

use serde_json::{Value, json};

use crate::dialogue::entries::{self, Reading};
use crate::dialogue::short::{self, Prompt};
use crate::dialogue::{Dialogue, Person, classic};
use crate::editor::said::{Said, Tone};
use crate::language::{Event, Session};

struct Replay {
    answers: std::vec::IntoIter<String>,
    /// Since the last answer.
    said: Said,
    question: Option<String>,
}

impl Person for Replay {
    fn answer(&mut self, question: &str) -> Option<String> {
        let answer: Option<String> = self.answers.next();
        match answer {
            Some(_) => self.said = Said::default(),
            None => self.question = Some(question.to_owned()),
        }
        answer.map(|answer| answer.trim().to_owned())
    }

    fn say(&mut self, line: &str) {
        self.said.add(Tone::Output, format!("{line}\n"));
    }

    fn listen(&mut self, event: Event) -> ControlFlow<()> {
        self.said.listen(event);
        ControlFlow::Continue(())
    }
}

/// Its statements are for the page to run.
struct AtPrompt<'a> {
    replay: &'a mut Replay,
    session: &'a Session,
    statements: Vec<String>,
}

impl Dialogue for AtPrompt<'_> {
    fn answer(&mut self, question: &str) -> Option<String> {
        self.replay.answer(question).filter(|line| line != "/")
    }

    fn say(&mut self, line: &str) {
        self.replay.say(line);
    }

    fn enter(&mut self, statement: &str) -> bool {
        self.statements.push(statement.to_owned());
        true
    }
}

impl Prompt for AtPrompt<'_> {
    fn deletion(&self, fields: &[&str]) -> Reading {
        entries::deletion(self.session.network(), fields)
    }
}

/// `word` is `classic`, or one that asks for entries.
pub fn replay(word: &str, answers: Vec<String>, session: &Session) -> Value {
    let mut replay: Replay = Replay {
        answers: answers.into_iter(),
        said: Said::default(),
        question: None,
    };
    let mut answer: Value = if short::WORDS.contains(&word) {
        let mut prompt: AtPrompt<'_> = AtPrompt {
            replay: &mut replay,
            session,
            statements: Vec::new(),
        };
        short::ask(word, &mut prompt);
        json!({"statements": prompt.statements})
    } else {
        json!({"script": classic::converse(&mut session.afresh(), &mut replay, None).0})
    };
    answer["entries"] = json!(replay.said.entries);
    answer["question"] = replay.question.into();
    answer
}
