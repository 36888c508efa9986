//! Hands each field of a declaration what was written for it.

use smallvec::SmallVec;

use super::{Argument, At};
use crate::language::manual;
use crate::language::runtime::Interpreter;
use crate::source::{Diagnostic, Outcome, Span, words};
use crate::syntax::ast::{Command, Expr, Item, Name};
use crate::syntax::{Form, MANY, Slot};

/// A part of a command, or an argument of a function.
#[derive(Clone, Copy)]
struct Written<'s> {
    slot: usize,
    /// With its keyword, if it has one.
    span: Span,
    name: Option<&'s Name>,
    expression: Option<&'s Expr>,
    command: Option<&'s Command>,
}

/// What was written in one slot.
#[derive(Clone, Copy)]
pub struct Given<'s> {
    pub slot: &'static Slot,
    written: &'s [Written<'s>],
    /// Of the whole statement or call.
    whole: Span,
}

impl<'s> Given<'s> {
    pub fn is_absent(self) -> bool {
        self.written.is_empty()
    }

    pub fn each(self) -> impl Iterator<Item = Self> {
        self.written
            .chunks(1)
            .map(move |written| Self { written, ..self })
    }

    /// From its first name or value to its last.
    pub fn span(self) -> Span {
        let own = |written: &Written<'_>| match (written.name, written.expression) {
            (Some(name), _) => name.span,
            (_, Some(expression)) => expression.span,
            _ => written.span,
        };
        match (self.written.first(), self.written.last()) {
            (Some(first), Some(last)) => own(first).to(own(last)),
            _ => self.whole,
        }
    }

    pub fn name(self) -> Outcome<&'s Name> {
        self.first(|written| written.name)
    }

    pub fn expression(self) -> Outcome<&'s Expr> {
        self.first(|written| written.expression)
    }

    pub fn command(self) -> Outcome<&'s Command> {
        self.first(|written| written.command)
    }

    fn first<T>(self, part: impl Fn(&Written<'s>) -> Option<T>) -> Outcome<T> {
        let found: Option<T> = self.written.first().and_then(part);
        found.ok_or_else(|| Diagnostic::wrong_form("something is missing here", self.whole))
    }
}

pub struct Reading<'s, 'a> {
    pub interpreter: &'s mut Interpreter<'a>,
    pub form: &'static Form,
    /// In the order of their slots.
    written: SmallVec<[Written<'s>; 6]>,
    whole: Span,
    next_slot: usize,
    next_written: usize,
}

impl<'s, 'a> Reading<'s, 'a> {
    pub fn of_command(command: &'s Command, interpreter: &'s mut Interpreter<'a>) -> Outcome<Self> {
        let mut written: SmallVec<[Written<'s>; 6]> = SmallVec::new();
        for part in &command.parts {
            let mut one: Written<'s> = Written::empty(part.slot, part.span);
            match &part.item {
                Item::Nothing => {}
                Item::Name(name) => one.name = Some(name),
                Item::Value(expression) => one.expression = Some(expression),
                Item::Command(command) => one.command = Some(command),
            }
            written.push(one);
        }
        written.sort_by_key(|one| one.slot);
        let reading = Self {
            interpreter,
            form: command.form,
            written,
            whole: command.span,
            next_slot: 0,
            next_written: 0,
        };
        reading.check_clauses()?;
        Ok(reading)
    }

    /// The arguments fill the slots in order.
    pub fn of_call(
        form: &'static Form,
        arguments: &'s [Expr],
        at: Span,
        interpreter: &'s mut Interpreter<'a>,
    ) -> Outcome<Self> {
        let mut least: usize = 0;
        let mut most: usize = 0;
        let mut written: SmallVec<[Written<'s>; 6]> = SmallVec::new();
        let mut rest = arguments.iter();
        for (index, slot) in form.slots.iter().enumerate() {
            least += if slot.is_optional { 0 } else { slot.least };
            most = most.saturating_add(slot.most);
            for expression in rest.by_ref().take(slot.most) {
                written.push(Written {
                    expression: Some(expression),
                    ..Written::empty(index, expression.span)
                });
            }
        }
        count_arguments(form.verb, arguments.len(), least, most, at)?;
        Ok(Self {
            interpreter,
            form,
            written,
            whole: at,
            next_slot: 0,
            next_written: 0,
        })
    }

    pub fn next<T: Argument>(&mut self) -> Outcome<T::Value> {
        let index: usize = self.next_slot;
        self.next_slot += 1;
        let start: usize = self.next_written;
        let own = self.written[start..]
            .iter()
            .take_while(|one| one.slot == index);
        let end: usize = start + own.count();
        self.next_written = end;
        let given = Given {
            slot: &self.form.slots[index],
            written: &self.written[start..end],
            whole: self.whole,
        };
        T::read(given, self.interpreter)
    }

    pub(super) fn clauses(&self) -> Vec<At<&'static str>> {
        let mut clauses: Vec<At<&str>> = Vec::new();
        for one in &self.written {
            if let Some(keyword) = self.form.slots[one.slot].keyword {
                clauses.push(At::new(keyword, one.span));
            }
        }
        clauses
    }

    /// Of a slot and its alternatives, one at most may be written, and one must be if they are not
    /// optional. The parser leaves this alone, as released scripts may break it where they never
    /// run.
    fn check_clauses(&self) -> Outcome<()> {
        let mut written = self
            .written
            .chunk_by(|one, next| one.slot == next.slot)
            .peekable();
        let mut end: usize = 0;
        for group in self.form.slots.chunk_by(|_, next| next.is_alternative) {
            end += group.len();
            let mut count: usize = 0;
            while written.next_if(|parts| parts[0].slot < end).is_some() {
                count += 1;
            }

            if count == 0 && group[0].is_in_use() && !group[0].is_optional {
                let mut needed: Vec<String> = group.iter().map(Slot::described).collect();
                let last: String = needed.pop().unwrap_or_default();
                let or: &str = if needed.is_empty() { "" } else { " or " };
                let title: String = self.form.title();
                let message: String = format!("{title} needs {}{or}{last}", needed.join(", "));
                let usage: Option<String> = manual::usage(self.form.verb, self.form.subject);
                return Err(Diagnostic::wrong_form(message, self.whole).maybe_help(usage));
            }
            if count > 1 {
                let quoted = |slot: &Slot| format!("`{}`", slot.keyword.unwrap_or(slot.label));
                let choices: String = words::all(group.iter().map(quoted));
                let message: String = format!("choose one of {choices}");
                return Err(Diagnostic::wrong_form(message, self.whole));
            }
        }
        Ok(())
    }
}

impl Written<'_> {
    fn empty(slot: usize, span: Span) -> Self {
        Self {
            slot,
            span,
            name: None,
            expression: None,
            command: None,
        }
    }
}

pub(super) fn count_arguments(
    name: &str,
    given: usize,
    least: usize,
    most: usize,
    at: Span,
) -> Outcome<()> {
    if (least..=most).contains(&given) {
        return Ok(());
    }
    let wanted: String = if least == most {
        words::count(least, "argument")
    } else if most == MANY {
        format!("at least {}", words::count(least, "argument"))
    } else {
        format!("{least} or {most} arguments")
    };
    let message: String = format!("{name} takes {wanted}, and is given {given}");
    Err(Diagnostic::wrong_form(message, at).help("`help functions` shows how to call each"))
}
