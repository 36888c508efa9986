//! Gives a flat run of operands and operators its precedence.

use std::iter::Peekable;

use pest::Parser;
use pest::iterators::Pairs;

use super::ast::{Comparison, Expr, Operator, Term, Word};
use super::{Builder, Grammar, Pair, Rule};
use crate::network::Binary;
use crate::source::{Diagnostic, Outcome, Span};
use crate::units::{Scalar, Unit};

type Run<'a> = Peekable<Pairs<'a, Rule>>;

// How tightly each operator binds.
const OR: u8 = 0;
const AND: u8 = 1;
const COMPARISON: u8 = 2;
const RANGE: u8 = 3;
const SUM: u8 = 4;
const PRODUCT: u8 = 5;
const POWER: u8 = 6;

fn operator(pair: &Pair<'_>) -> Option<(Operator, u8)> {
    if !matches!(pair.as_rule(), Rule::operator | Rule::arithmetic_operator) {
        return None;
    }
    let compare = |comparison: Comparison| (Operator::Compare(comparison), COMPARISON);
    Some(match pair.as_str().to_ascii_lowercase().as_str() {
        "or" => (Operator::Or, OR),
        "and" => (Operator::And, AND),
        "<" => compare(Comparison::Less),
        "<=" | "≤" => compare(Comparison::AtMost),
        "=" | "==" => compare(Comparison::Equal),
        "!=" | "≠" => compare(Comparison::Unequal),
        ">=" | "≥" => compare(Comparison::AtLeast),
        ">" => compare(Comparison::Greater),
        "to" => (Operator::To, RANGE),
        "step" => (Operator::Step, RANGE),
        "+" => (Operator::Arithmetic(Binary::Add), SUM),
        "*" | "×" => (Operator::Arithmetic(Binary::Multiply), PRODUCT),
        "/" => (Operator::Arithmetic(Binary::Divide), PRODUCT),
        "^" => (Operator::Arithmetic(Binary::Power), POWER),
        _ => (Operator::Arithmetic(Binary::Subtract), SUM),
    })
}

impl Builder<'_> {
    /// Any of the rules `value`, `arithmetic`, `expression` and `bracketed`.
    pub(super) fn expression(&self, pair: Pair<'_>) -> Outcome<Expr> {
        let span = self.span(&pair);
        self.climb(&mut pair.into_inner().peekable(), 0, span)
    }

    /// The operators of precedence `least` and above. `before` is what asked for a value.
    fn climb(&self, run: &mut Run<'_>, least: u8, before: Span) -> Outcome<Expr> {
        let mut left = self.operand(run, before)?;
        while let Some((_, level)) = run
            .peek()
            .and_then(operator)
            .filter(|&(_, level)| level >= least)
        {
            let mut links = Vec::new();
            while let Some(pair) =
                run.next_if(|pair| operator(pair).is_some_and(|found| found.1 == level))
            {
                let at = self.span(&pair);
                let right = match level {
                    POWER => self.nested(at, || self.climb(run, POWER, at))?,
                    _ => self.climb(run, level + 1, at)?,
                };
                links.extend(operator(&pair).map(|(operator, _)| (operator, right)));
            }
            left = chain(left, links, level)?;
        }
        Ok(left)
    }

    fn operand(&self, run: &mut Run<'_>, before: Span) -> Outcome<Expr> {
        let Some(pair) = run.next_if(|pair| operator(pair).is_none()) else {
            let next = self.text[before.range().end..].trim_start();
            self.ran_out.set(next.is_empty() && self.depth.get() > 0);
            return Err(Diagnostic::error(
                format!("`{}` needs a value after it", &self.text[before.range()]),
                before,
            ));
        };
        let span = self.span(&pair);
        let mut operand: Expr = match pair.as_rule() {
            Rule::minus => return self.prefixed(Term::Negate, run, POWER, span),
            Rule::not => return self.prefixed(Term::Not, run, COMPARISON, span),
            _ => self.atom(pair)?,
        };
        let mut depth = self.depth.get();
        while let Some(index) = run.next_if(|pair| pair.as_rule() == Rule::index) {
            depth += 1;
            if depth > self.nesting_limit {
                return Err(self.too_deep(self.span(&index)));
            }
            let span = span.to(self.span(&index));
            operand = Expr {
                term: Term::Index(Box::new(operand), Box::new(self.atom(index)?)),
                span,
            };
        }
        Ok(operand)
    }

    /// A sign or a `not`, with the operators of precedence `least` and above that follow it.
    fn prefixed(
        &self,
        make: fn(Box<Expr>) -> Term,
        run: &mut Run<'_>,
        least: u8,
        prefix: Span,
    ) -> Outcome<Expr> {
        let inner: Expr = self.nested(prefix, || self.climb(run, least, prefix))?;
        let span: Span = prefix.to(inner.span);
        Ok(Expr {
            term: make(Box::new(inner)),
            span,
        })
    }

    pub(super) fn word(&self, pair: &Pair<'_>) -> Word {
        Word {
            text: pair.as_str().into(),
            span: self.span(pair),
        }
    }

    pub(super) fn atom(&self, pair: Pair<'_>) -> Outcome<Expr> {
        let span = self.span(&pair);
        let term = match pair.as_rule() {
            Rule::number => Term::Literal(self.number(pair.as_str(), span)?),
            Rule::ratio => {
                let denominator: f64 = pair.as_str()["1:".len()..].parse().unwrap_or(1.0);
                Term::Literal(Scalar::shown_in(1.0 / denominator.max(1.0), Unit::Ppm))
            }
            Rule::sexagesimal => Term::Literal(self.sexagesimal(pair.as_str(), span)?),
            Rule::bearing => Term::Literal(self.bearing(pair)?),
            Rule::identifier => Term::Variable(pair.as_str().into()),
            Rule::text | Rule::pattern => Term::Text(self.text(pair)?),
            Rule::word => Term::Word(pair.as_str().into(), self.meaning(span).map(Box::new)),
            Rule::list | Rule::matrix => {
                Term::List(self.items(pair.as_rule(), pair.into_inner(), span)?)
            }
            Rule::call => {
                let mut parts = pair.into_inner();
                let name = parts
                    .next()
                    .map(|name| self.word(&name))
                    .ok_or_else(|| self.too_deep(span))?;
                let brackets = self.between(name.span.range().end, span.range().end);
                Term::Call(Box::new(name), self.items(Rule::call, parts, brackets)?)
            }
            Rule::group | Rule::index => {
                match self.items(pair.as_rule(), pair.into_inner(), span)?.pop() {
                    Some(inner) => inner.term,
                    None => {
                        return Err(Diagnostic::error(
                            "these brackets need a value in them",
                            span,
                        ));
                    }
                }
            }
            _ => return self.expression(pair),
        };
        Ok(Expr { term, span })
    }

    /// A lone word, read again as an expression.
    fn meaning(&self, word: Span) -> Outcome<Expr> {
        let text: &str = &self.text[word.range()];
        let parsed = Grammar::parse(Rule::expression, text)
            .ok()
            .and_then(|mut pairs| pairs.next());
        let Some(pair) = parsed.filter(|pair| pair.as_str() == text) else {
            return Err(Diagnostic::error(format!("`{text}` is not a value"), word));
        };
        // A word that is cut short, such as `A-`, leaves no bracket open.
        let ran_out: bool = self.ran_out.get();
        let meaning: Outcome<Expr> = self.from(word.range().start, || self.expression(pair));
        self.ran_out.set(ran_out);
        meaning
    }

    /// What stands between a pair of brackets, which `span` starts with.
    fn items(&self, rule: Rule, parts: Pairs<'_, Rule>, span: Span) -> Outcome<Vec<Expr>> {
        let mut items = Vec::new();
        let mut closed = false;
        for part in parts {
            match part.as_rule() {
                Rule::close_round | Rule::close_square => closed = true,
                _ => items.push(self.nested(span, || self.atom(part))?),
            }
        }
        if !closed {
            return Err(self.unclosed(span, items.last().map(|item| item.span), rule));
        }
        self.refuse_decimal_commas(&items, rule)?;
        Ok(items)
    }
}

fn chain(first: Expr, links: Vec<(Operator, Expr)>, level: u8) -> Outcome<Expr> {
    let span: Span = first
        .span
        .to(links.last().map_or(first.span, |link| link.1.span));
    let operators = || links.iter().map(|link| link.0);
    if level == COMPARISON && links.len() > 1 {
        return Err(
            Diagnostic::error("only two values can be compared at once", span)
                .help("join comparisons with `and`"),
        );
    }
    if level != RANGE {
        return Ok(Expr {
            term: Term::Chain(Box::new(first), links),
            span,
        });
    }
    if !operators().eq([Operator::To, Operator::Step].into_iter().take(links.len())) {
        return Err(Diagnostic::error("this is not a range", span)
            .help("write FIRST to LAST, or FIRST to LAST step SIZE"));
    }
    let parts = std::iter::once(first).chain(links.into_iter().map(|link| link.1));
    Ok(Expr {
        term: Term::Range(parts.collect()),
        span,
    })
}
