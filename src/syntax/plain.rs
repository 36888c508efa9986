//! Nearly all of a long script is plain names and numbers, which take pest ten times as long as
//! they need. Those are recognised here. Whatever is in the least doubt is left to the grammar, and
//! a property test shows that the two agree.

use std::ops::Range;

use super::ast::{Expr, Item, Name, Term, Text};
use super::{Builder, Rule};
use crate::source::{Outcome, Span};

/// A plain name or value, by its place in the source.
pub enum Plain {
    Name(Range<usize>),
    Number(Range<usize>),
    /// With the places of its numbers.
    List(Range<usize>, Vec<Range<usize>>),
}

/// The end of the bytes from `at` that pass a test.
fn skip(text: &[u8], at: usize, test: impl Fn(u8) -> bool) -> usize {
    at + text[at..].iter().take_while(|&&byte| test(byte)).count()
}

/// The same for digits, of which there must be some.
fn digits(text: &[u8], at: usize) -> Option<usize> {
    Some(skip(text, at, |byte| byte.is_ascii_digit())).filter(|&end| end > at)
}

/// The end of a number such as `-12.5e-3mm` or `2"`.
fn number(text: &[u8], start: usize) -> Option<usize> {
    let mut at: usize = digits(text, start + usize::from(text.get(start) == Some(&b'-')))?;
    if text.get(at) == Some(&b'.') {
        at = digits(text, at + 1)?;
    }
    if matches!(text.get(at), Some(b'e' | b'E')) {
        let has_sign: bool = matches!(text.get(at + 1), Some(b'+' | b'-'));
        at = digits(text, at + 1 + usize::from(has_sign))?;
    }
    if text.get(at) == Some(&b'"') {
        return Some(at + 1);
    }
    Some(skip(text, at, |byte| byte.is_ascii_alphabetic()))
}

/// The end of an angle such as `12-34-56.7`.
fn sexagesimal(text: &[u8], start: usize) -> Option<usize> {
    let mut at: usize = start;
    for _ in ["degrees", "minutes"] {
        at = digits(text, at).filter(|&end| text.get(end) == Some(&b'-'))? + 1;
    }
    at = digits(text, at)?;
    if text.get(at) == Some(&b'.') {
        return digits(text, at + 1);
    }
    Some(at)
}

/// Numbers in brackets, on one line, with a comma after each but the last.
fn list(text: &[u8], start: usize) -> Option<Plain> {
    let mut numbers: Vec<Range<usize>> = Vec::new();
    let mut at: usize = start + 1;
    loop {
        let end: usize = number(text, at)?;
        numbers.push(at..end);
        match text[end..] {
            [b']', ..] => return Some(Plain::List(start..end + 1, numbers)),
            [b',', b' ', ..] => at = end + 2,
            _ => return None,
        }
    }
}

impl Plain {
    /// What a rule would match at `start`, if that is plain.
    pub(super) fn at(rule: Rule, text: &str, start: usize) -> Option<Self> {
        let text: &[u8] = text.as_bytes();
        let is_in_name = |byte: u8| byte.is_ascii_alphanumeric() || b"_.-".contains(&byte);
        let plain: Self = match (rule, text.get(start)?) {
            (Rule::name, _) => Self::Name(start..skip(text, start, is_in_name)),
            (Rule::value | Rule::matrix_or_value | Rule::arithmetic, b'[') => list(text, start)?,
            (Rule::value | Rule::arithmetic, _) => {
                Self::Number(start..sexagesimal(text, start).or_else(|| number(text, start))?)
            }
            _ => return None,
        };
        let end: usize = plain.range().end;
        let is_whole: bool = match text.get(end) {
            None | Some(b'\n') => true,
            // A calculation may go on after a space, but not with a letter.
            Some(b' ') if rule == Rule::arithmetic => text
                .get(end + 1)
                .is_some_and(|next| next.is_ascii_alphabetic() || *next == b'#'),
            Some(next) => *next == b' ',
        };
        (is_whole && end > start).then_some(plain)
    }

    pub fn range(&self) -> Range<usize> {
        match self {
            Self::Name(range) | Self::Number(range) | Self::List(range, _) => range.clone(),
        }
    }
}

impl Builder<'_> {
    /// `is_matrix` tells that a list stands where a matrix may.
    pub(super) fn plain(&self, plain: Plain, is_matrix: bool) -> Outcome<Item> {
        let span: Span = Span::new(self.source, plain.range());
        Ok(match plain {
            Plain::Name(range) => Item::Name(Name {
                text: Text::Plain(self.text[range].into()),
                axis: None,
                span,
            }),
            Plain::Number(range) => Item::Value(self.signed_number(range)?),
            Plain::List(_, numbers) => {
                let mut items: Vec<Expr> = Vec::with_capacity(numbers.len());
                for range in numbers {
                    items.push(self.nested(span, || self.item_of_list(range, is_matrix))?);
                }
                let term: Term = Term::List(items);
                Item::Value(Expr { term, span })
            }
        })
    }

    /// In a list, a number that could be the name of a station is a word.
    fn item_of_list(&self, range: Range<usize>, is_matrix: bool) -> Outcome<Expr> {
        let written: &str = &self.text[range.clone()];
        let number: Outcome<Expr> = self.signed_number(range.clone());
        if is_matrix || written.contains(['+', '"']) {
            return number;
        }
        Ok(Expr {
            term: Term::Word(written.into(), number.map(Box::new)),
            span: Span::new(self.source, range),
        })
    }

    fn signed_number(&self, range: Range<usize>) -> Outcome<Expr> {
        let written: &str = &self.text[range.clone()];
        let span: Span = Span::new(self.source, range.clone());
        let term: Term = if written.starts_with('-') {
            let sign: Span = self.between(range.start, range.start + 1);
            let size: Expr =
                self.nested(sign, || self.signed_number(range.start + 1..range.end))?;
            Term::Negate(Box::new(size))
        } else if sexagesimal(written.as_bytes(), 0).is_some() {
            Term::Literal(self.sexagesimal(written, span)?)
        } else {
            Term::Literal(self.number(written, span)?)
        };
        Ok(Expr { term, span })
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed, TestRunner};

    use super::super::scan::Scanner;
    use super::super::{Hints, Vocabulary};
    use super::*;

    const NUMBER: &str =
        r#"-?[0-9]{1,3}(\.[0-9]{0,4})?([eE][-+]?[0-9]{0,3})?(mm|gon|cc|e|xy|"|'|%|/sqrtkm)?"#;
    const AFTER: &str = r#"(| |\n| sigma 2| \+ 1| -1| and x| # c|\[1\]|\{i\}|:e|é|,|\.|-|"|\t|#)"#;

    #[test]
    fn whatever_is_taken_as_plain_is_what_the_grammar_makes_of_it() {
        let hints = Hints {
            usage: |_, _| None,
            corrected: |_| None,
            meant: |_, _| None,
        };
        let vocabulary: &'static Vocabulary = Box::leak(Box::new(Vocabulary::new(&[], hints)));
        let patterns = [
            format!("{NUMBER}{AFTER}"),
            format!(r"-?[0-9]{{1,3}}(-[0-9]{{1,2}}){{1,3}}(\.[0-9]{{0,2}})?m?{AFTER}"),
            format!(r"\[{NUMBER}((, |, |, |,| |; ){NUMBER}){{0,2}}\]{AFTER}"),
            format!("[A-Za-z0-9_.-]{{1,8}}{AFTER}"),
            r#"[-0-9.eEmN\[\], "+]{1,9}"#.to_owned(),
        ];
        for pattern in patterns {
            let compared = Cell::new(0);
            let mut runner = TestRunner::new(Config {
                cases: 3000,
                rng_seed: RngSeed::Fixed(1979),
                failure_persistence: None,
                ..Config::default()
            });
            let agrees = |text: String| {
                for rule in [
                    Rule::name,
                    Rule::value,
                    Rule::matrix_or_value,
                    Rule::arithmetic,
                ] {
                    let Some(plain) = Plain::at(rule, &text, 0) else {
                        continue;
                    };
                    let builder = Builder::new(Default::default(), &text, vocabulary, 100);
                    let parsed = Scanner::new(vocabulary, &text, 0).parse(rule, 0).unwrap();
                    prop_assert_eq!(plain.range().end, parsed.end());
                    let quick = builder.plain(plain, rule == Rule::matrix_or_value);
                    prop_assert_eq!(format!("{quick:?}"), format!("{:?}", builder.item(parsed)));
                    compared.set(compared.get() + 1);
                }
                Ok(())
            };
            runner.run(&pattern.as_str(), agrees).unwrap();
            assert!(compared.get() > 100, "{pattern}");
        }
    }
}
