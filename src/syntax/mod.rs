//! From text to statements with spans. Commands are checked against the forms of a [`Vocabulary`].

mod ahead;
pub mod ast;
mod blocks;
mod command;
mod expression;
mod form;
mod literal;
mod mistakes;
mod plain;
mod reader;
mod scan;
mod structure;
mod tidy;
mod vocabulary;

use std::cell::Cell;

use pest::Parser;

use crate::source::{Diagnostic, Outcome, SourceId, Span};
use grammar::{Grammar, Rule};

pub use form::{Form, MANY, Naming, Placing, RESERVED, Slot, Takes};
pub use reader::{Reader, is_unfinished};
pub use tidy::tidy;
pub use vocabulary::{Hints, STRUCTURE, Verb, Vocabulary};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "../grammar/netdesign.pest"]
    pub struct Grammar;
}

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

/// Runs a step of a recursion, on a new stretch of stack if little is left.
pub fn with_room<T>(work: impl FnOnce() -> T) -> T {
    /// More than one level of any recursion here uses, even in a debug build.
    const LEAST_LEFT: usize = 512 * 1024;
    const STRETCH: usize = 8 * 1024 * 1024;
    crate::host::threads::with_stack(LEAST_LEFT, STRETCH, work)
}

/// Turns pest's pairs into syntax.
struct Builder<'a> {
    vocabulary: &'static Vocabulary,
    source: SourceId,
    /// The whole source.
    text: &'a str,
    /// Where in it the text starts that pest was given.
    offset: Cell<usize>,
    nesting_limit: usize,
    depth: Cell<usize>,
    /// Set when a bracket is still open at the end of the source.
    ran_out: Cell<bool>,
}

impl<'a> Builder<'a> {
    fn new(
        source: SourceId,
        text: &'a str,
        vocabulary: &'static Vocabulary,
        nesting_limit: usize,
    ) -> Self {
        Self {
            vocabulary,
            source,
            text,
            offset: Cell::new(0),
            nesting_limit,
            depth: Cell::new(0),
            ran_out: Cell::new(false),
        }
    }

    /// Runs `build` on pairs whose spans count from `offset`.
    fn from<T>(&self, offset: usize, build: impl FnOnce() -> T) -> T {
        let outer: usize = self.offset.replace(offset);
        let built: T = build();
        self.offset.set(outer);
        built
    }

    fn span(&self, pair: &Pair<'_>) -> Span {
        let offset: usize = self.offset.get();
        self.trimmed(
            offset + pair.as_span().start(),
            offset + pair.as_span().end(),
        )
    }

    fn trimmed(&self, start: usize, end: usize) -> Span {
        self.between(start, start + self.text[start..end].trim_end().len())
    }

    fn between(&self, start: usize, end: usize) -> Span {
        Span::new(self.source, start..end)
    }

    /// The place just after `span`, where something is missing.
    fn after(&self, span: Span) -> Span {
        self.between(span.range().end, span.range().end)
    }

    fn too_deep(&self, at: Span) -> Diagnostic {
        let limit: usize = self.nesting_limit;
        Diagnostic::error(
            format!("this is nested past the nesting limit of {limit}"),
            at,
        )
        .help("name the inner parts with `let`, or raise the limit with --max-nesting")
    }

    /// Runs `build` one level deeper.
    fn nested<T>(&self, at: Span, build: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
        if self.depth.get() >= self.nesting_limit {
            return Err(self.too_deep(at));
        }
        self.depth.set(self.depth.get() + 1);
        let built: Outcome<T> = with_room(build);
        self.depth.set(self.depth.get() - 1);
        built
    }
}

/// The word that `text` starts with.
fn first_word(text: &str) -> &str {
    let end: Option<usize> = text.find(|c: char| !c.is_alphanumeric() && c != '_');
    &text[..end.unwrap_or(text.len())]
}

/// Whether a variable or a quantity can have this name.
pub fn is_identifier(text: &str) -> bool {
    let is_whole: bool =
        Grammar::parse(Rule::identifier, text).is_ok_and(|pairs| pairs.as_str() == text);
    is_whole && !text.eq_ignore_ascii_case("not")
}
