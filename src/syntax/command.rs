//! Builds a command from its parts, and holds it to its form.

use super::ast::{Command, Expr, Item, Name, Part, Term, Text};
use super::scan::{Content, Found, Parsed, Scanned};
use super::vocabulary::Verb;
use super::{Builder, Form, Naming, Pair, Rule, Slot, Takes, first_word};
use crate::network::Axis;
use crate::source::{Diagnostic, Outcome, Span, words};
use crate::units::Unit;

impl Builder<'_> {
    /// `rest` is whatever could not be placed after it.
    pub(super) fn command(&self, scanned: Scanned<'_>, rest: Option<Span>) -> Outcome<Command> {
        let span: Span = self.trimmed(scanned.start, scanned.end);
        let Some(form) = scanned.form else {
            return Err(self.no_subject(scanned.verb, span));
        };
        let mut command = Command {
            form,
            parts: Vec::with_capacity(scanned.parts.len()),
            span,
        };
        let mut keywords: smallvec::SmallVec<[(usize, Span); 4]> = smallvec::SmallVec::new();
        for found in scanned.parts {
            if found.has_keyword {
                keywords.push((found.slot, self.trimmed(found.start, found.end)));
            }
            command
                .parts
                .push(self.part(&form.slots[found.slot], found)?);
        }

        let checked: Outcome<()> = match rest {
            Some(rest) => Err(self.left_over(&command, rest)),
            None => self.check(&command, &keywords),
        };
        let usage = self.vocabulary.hints.usage;
        checked.map_err(|error| error.maybe_help(usage(form.verb, form.subject)))?;
        Ok(command)
    }

    fn no_subject(&self, verb: &Verb, span: Span) -> Diagnostic {
        let subjects: Vec<&str> = verb.subjects();
        let choices: String = format!("write {}", words::choices(&subjects));
        let after: &str = self.text[span.range().end..].trim_start_matches([' ', '\t']);
        let length: usize = after
            .find(|c: char| !c.is_alphanumeric() && !"_.-".contains(c))
            .unwrap_or(after.len());
        if length == 0 {
            let message: String = format!("`{}` needs more after it", verb.word);
            let usage: Option<String> = (self.vocabulary.hints.usage)(verb.word, "");
            return Diagnostic::error(message, self.after(span))
                .help(choices)
                .maybe_help(usage);
        }
        let word: &str = &after[..length];
        let start: usize = self.text.len() - after.len();
        let message: String = format!("`{word}` cannot follow `{}`", verb.word);
        Diagnostic::error(message, self.between(start, start + length))
            .help(words::did_you_mean(word, subjects).unwrap_or(choices))
    }

    fn part(&self, slot: &Slot, found: Found<'_>) -> Outcome<Part> {
        let item: Item = match found.content {
            Content::Nothing => Item::Nothing,
            Content::Command(inner) => Item::Command(Box::new(self.command(*inner, None)?)),
            Content::Plain(plain) => self.plain(plain, slot.takes == Takes::Matrix)?,
            Content::Parsed(parsed) => self.item(parsed)?,
        };
        Ok(Part {
            slot: found.slot,
            span: self.trimmed(found.start, found.end),
            item,
        })
    }

    pub(super) fn item(&self, parsed: Parsed<'_>) -> Outcome<Item> {
        self.from(parsed.start, || match parsed.pair.as_rule() {
            Rule::name => self.name(parsed.pair).map(Item::Name),
            _ => self.atom(parsed.pair).map(Item::Value),
        })
    }

    fn name(&self, pair: Pair<'_>) -> Outcome<Name> {
        let span: Span = self.span(&pair);
        let mut plain: &str = pair.as_str();
        let mut text: Option<Text> = None;
        let mut axis: Option<Axis> = None;
        for part in pair.into_inner() {
            if part.as_rule() == Rule::axis {
                plain = &plain[..plain.len() - part.as_str().len()];
                axis = Some(self.axis(&part)?);
            } else {
                text = Some(self.text(part)?);
            }
        }
        let text: Text = text.unwrap_or_else(|| Text::Plain(plain.into()));
        Ok(Name { text, axis, span })
    }

    fn axis(&self, pair: &Pair<'_>) -> Outcome<Axis> {
        let written: &str = pair.as_str();
        for axis in Axis::ALL {
            if axis.letter().eq_ignore_ascii_case(&written[1..]) {
                return Ok(axis);
            }
        }
        Err(
            Diagnostic::error(format!("`{written}` is not a coordinate"), self.span(pair))
                .help("write :e for east, :n for north or :h for height"),
        )
    }

    fn left_over(&self, command: &Command, rest: Span) -> Diagnostic {
        if let Some(error) = misspelt_clause(command) {
            return error;
        }
        let text: &str = &self.text[rest.range()];
        let word: &str = if text.starts_with('=') {
            "="
        } else {
            first_word(text)
        };
        if let Some(keyword) = self.vocabulary.keyword(word) {
            if let Some(index) = command.form.names_place()
                && let Err(too_few) = self.count_names(command, index)
            {
                return too_few;
            }
            let start: usize = rest.range().start;
            let message: String = format!("`{keyword}` does not go with {}", command.form.title());
            return Diagnostic::error(message, self.between(start, start + word.len()));
        }
        self.stray(rest, Some(command.form))
    }

    /// `keywords` has the slot and the place of each clause.
    fn check(&self, command: &Command, keywords: &[(usize, Span)]) -> Outcome<()> {
        let form: &Form = command.form;
        for (index, slot) in form.slots.iter().enumerate() {
            if slot.is_placed() && slot.takes_names() {
                self.count_names(command, index)?;
            } else if slot.is_placed() {
                self.count_values(command, index)?;
            }
        }
        for part in &command.parts {
            check_part(part, form)?;
        }
        for (place, &(slot, span)) in keywords.iter().enumerate() {
            if let Some(&(_, first)) = keywords[..place].iter().find(|earlier| earlier.0 == slot)
                && !form.slots[slot].repeats
            {
                let keyword: &str = form.slots[slot].keyword.unwrap_or_default();
                return Err(
                    Diagnostic::error(format!("`{keyword}` is given twice"), span)
                        .label("again")
                        .also(first, "first"),
                );
            }
        }
        (form.placing.check)(command)
    }

    fn count_names(&self, command: &Command, index: usize) -> Outcome<()> {
        let form: &Form = command.form;
        let slot: &Slot = &form.slots[index];
        let count: usize = command.placed_names().count();
        if let Some(extra) = command.placed_names().nth(slot.most) {
            return Err(Diagnostic::error(
                format!("{} has one name too many", form.title()),
                extra.span,
            ));
        }
        if count >= slot.least || (count == 0 && slot.is_optional) {
            return Ok(());
        }

        let at_least: &str = if slot.least == slot.most {
            ""
        } else {
            "at least "
        };
        let needed: String = words::count(slot.least, "name");
        let message = format!("{} needs {at_least}{needed}, and has {count}", form.title());
        let at: Span = command
            .placed_names()
            .last()
            .map_or(self.after(command.span), |name| name.span);
        let error: Diagnostic = Diagnostic::error(message, at);
        match &command.parts[count..] {
            [first, _, ..] if let Some(word) = form.slots[first.slot].keyword => {
                Err(error.help(format!("if a station is called {word}, write it in quotes")))
            }
            _ => Err(error),
        }
    }

    fn count_values(&self, command: &Command, index: usize) -> Outcome<()> {
        let form: &Form = command.form;
        let slot: &Slot = &form.slots[index];
        let count: usize = command.values_in(index).count();
        if (slot.least..=slot.most).contains(&count) || (count == 0 && form.may_lack(index)) {
            return Ok(());
        }
        let Some(last) = command.values_in(index).last() else {
            let message: String = format!("{} is missing a value", form.title());
            return Err(Diagnostic::error(message, self.after(command.span)));
        };
        if let Some(error) = misspelt_clause(command) {
            return Err(error);
        }
        for value in command.values_in(index).skip(1) {
            if matches!(&value.term, Term::Variable(word) if Unit::parse(word).is_some()) {
                return Err(self.stray(value.span, Some(form)));
            }
        }
        if count > slot.most {
            return Err(Diagnostic::error(
                format!("{} has one value too many", form.title()),
                last.span,
            ));
        }
        let needed = slot
            .items()
            .split(' ')
            .map(|item| words::with_article(&item.to_lowercase()));
        let message: String = format!("{} needs both {}", form.title(), words::all(needed));
        Err(Diagnostic::error(message, last.span).label("only one"))
    }
}

fn check_part(part: &Part, form: &Form) -> Outcome<()> {
    let slot: &Slot = &form.slots[part.slot];
    match &part.item {
        Item::Nothing if slot.least > 0 => {
            let keyword: &str = slot.keyword.unwrap_or_default();
            Err(Diagnostic::error(
                format!("`{keyword}` needs {} after it", slot.needs()),
                part.span,
            ))
        }
        Item::Name(name)
            if name.axis.is_some()
                && slot.is_placed()
                && slot.takes != Takes::Name(Naming::Coordinate) =>
        {
            let message: String =
                format!("{} takes whole stations, not one coordinate", form.title());
            Err(Diagnostic::error(message, name.span))
        }
        _ => Ok(()),
    }
}

/// A word taken for a station or a value that is nearly one of the command's clauses.
fn misspelt_clause(command: &Command) -> Option<Diagnostic> {
    let form: &Form = command.form;
    let mut suspects: Vec<(&str, Span)> = Vec::new();
    for name in command
        .placed_names()
        .skip(form.names().map_or(0, |slot| slot.least))
    {
        suspects.extend(name.text.as_plain().map(|word| (word, name.span)));
    }
    for part in command
        .parts
        .iter()
        .filter(|part| form.slots[part.slot].is_placed())
    {
        if let Item::Value(Expr {
            term: Term::Variable(word),
            span,
        }) = &part.item
        {
            suspects.push((word, *span));
        }
    }
    for (word, span) in suspects {
        if let Some(hint) = words::did_you_mean(word, form.keywords()) {
            let message: String = format!("`{}` has no clause `{word}`", form.verb);
            return Some(Diagnostic::error(message, span).help(hint));
        }
    }
    None
}
