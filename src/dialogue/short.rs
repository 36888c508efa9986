//! The questions that a word alone brings up at a prompt.

use super::Dialogue;
use super::entries::{self, Point, Reading};
use crate::language::write;

pub const WORDS: [&str; 4] = ["station", "observe", "delete", "confidence"];

pub trait Prompt: Dialogue {
    /// [`entries::deletion`], in its network.
    fn deletion(&self, fields: &[&str]) -> Reading;
}

/// `word` is one of [`WORDS`].
pub fn ask<P: Prompt>(word: &str, prompt: &mut P) {
    match word {
        "station" => {
            let advice: &str =
                "East, north, design accuracy and name. Without an accuracy, the station is fixed.";
            let read = |_: &P, fields: &[&str]| Ok(Point::read(fields)?.statement());
            ask_for_entries(prompt, advice, "X Y DESIRED ACCURACY STATION NUMBER?", read);
        }
        "observe" => {
            let read = |_: &P, fields: &[&str]| entries::observation(fields, None);
            ask_for_entries(prompt, entries::TYPES, "FROM TO (1,2,3) SIG?", read);
        }
        "delete" => {
            let advice: &str = "Type 1 is a direction, 2 a distance, \
                                3 an azimuth. A name alone deletes that station.";
            let read = |prompt: &P, fields: &[&str]| match fields {
                [station] => Ok(format!("delete station {}", write::name(station))),
                _ => prompt.deletion(fields),
            };
            ask_for_entries(prompt, advice, "FROM TO (1,2,3)?", read);
        }
        _ => {
            if let Some(statement) = prompt.ask_confidence() {
                prompt.enter(&statement);
            }
        }
    }
}

/// `read` makes a statement of the fields of each answer.
fn ask_for_entries<P: Prompt>(
    prompt: &mut P,
    advice: &str,
    question: &str,
    read: impl Fn(&P, &[&str]) -> Reading,
) {
    prompt.say(&format!("{advice} End with /"));
    while let Some(line) = prompt.answer(question) {
        let fields: Vec<&str> = entries::fields(&line);
        if fields.is_empty() {
            continue;
        }
        match read(prompt, &fields) {
            Ok(statement) => _ = prompt.enter(&statement),
            Err(reason) => prompt.say(&reason),
        }
    }
}
