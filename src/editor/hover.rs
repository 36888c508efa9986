//! What a word of a script is.

use super::places::word_at;
use super::stations::{precision_in_words, station_written};
use super::tokens::tokens;
use crate::language::{Session, function_names, manual, vocabulary};

/// The forms of a statement, and the first thing that the manual says of it.
fn of_statement(word: &str, subject: &str) -> Option<String> {
    let entry: manual::Entry = manual::entry(word)?;
    let mut parts: Vec<String> = manual::forms(word, subject);
    let (_, prose) = entry.body.split_once("```\n")?;
    parts.push(String::new());
    parts.extend(
        prose
            .trim()
            .split("\n\n")
            .next()
            .map(|paragraph| paragraph.replace('\n', " ")),
    );
    Some(parts.join("\n").trim().to_owned())
}

fn of_function(name: &str) -> Option<String> {
    let call: String = format!("{name}(");
    let forms: &str = manual::entry("functions")?.body;
    let is_it = |line: &&str| line.split("  ").any(|form| form.starts_with(&call));
    Some(
        forms
            .lines()
            .find(is_it)?
            .split_whitespace()
            .collect::<Vec<&str>>()
            .join(" "),
    )
}

pub fn at(session: &mut Session, line: &str, column: usize) -> Option<String> {
    let token = word_at(line, column)?;
    let word: String = token.text.to_lowercase();
    if line[token.start + token.text.len()..].starts_with('(')
        && function_names().any(|name| name == word)
    {
        return of_function(&word);
    }
    let all = tokens(line);
    let is_first: bool = all.first()?.start == token.start;
    if !is_first {
        if let Some(id) = station_written(session, token.text) {
            let name: String = session.network().name(id).to_owned();
            return Some(format!(
                "Station {name}: {}",
                precision_in_words(session, &[id]).pop()?
            ));
        }
        if let Some(value) = session.shown_value(token.text) {
            return Some(format!("{} = {value}", token.text));
        }
    }
    let first: String = all.first()?.text.to_lowercase();
    let verb: &str = vocabulary().verb(&first).map_or(&first, |verb| verb.word);
    let subject: String = all
        .get(1)
        .map(|token| token.text.to_lowercase())
        .unwrap_or_default();
    let is_of_the_form: bool = is_first || word == subject || vocabulary().keyword(&word).is_some();
    of_statement(verb, &subject).filter(|_| is_of_the_form)
}
