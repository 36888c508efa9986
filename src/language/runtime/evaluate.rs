//! Expressions to values.

use compact_str::CompactString;

use super::value::LONGEST;
use super::{Context, Interpreter, Value, arithmetic, coerce, comparison};
use crate::language::arguments::{At, Reading};
use crate::language::corrections;
use crate::language::vocabulary::{function_called, function_names};
use crate::network::Unary;
use crate::source::{Diagnostic, Outcome, Span, words};
use crate::syntax::ast::{Expr, Operator, Term, Word};
use crate::syntax::with_room;
use crate::units::{Dimension, Scalar};

/// As a share of the step, what rounding may leave where a range should end, or pass zero.
const RANGE_SLACK: f64 = 1e-9;

pub struct Range {
    first: Scalar,
    step: f64,
    pub count: u64,
}

impl Range {
    pub fn value(&self, index: u64) -> Value {
        let mut value: f64 = self.first.value + index as f64 * self.step;
        if value.abs() < RANGE_SLACK * self.step.abs() {
            value = 0.0;
        }
        Value::Scalar(Scalar {
            value,
            ..self.first
        })
    }

    pub fn values(self) -> impl Iterator<Item = Value> {
        (0..self.count).map(move |index| self.value(index))
    }
}

impl Interpreter<'_> {
    pub fn within<T>(&mut self, context: Context, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer: Context = std::mem::replace(&mut self.job.context, context);
        let result: T = work(self);
        self.job.context = outer;
        result
    }

    pub fn evaluate(&mut self, expression: &Expr) -> Outcome<Value> {
        match &expression.term {
            Term::Literal(scalar) => Ok(Value::Scalar(*scalar)),
            term => with_room(|| self.evaluate_term(term, expression.span)),
        }
    }

    pub fn operand(&mut self, expression: &Expr) -> Outcome<At<Value>> {
        Ok(At::new(self.evaluate(expression)?, expression.span))
    }

    /// An expression as a function of the network.
    pub fn symbolic(&mut self, expression: &Expr) -> Outcome<At<Value>> {
        let outer: Option<Span> = self.busy_with;
        self.busy_with = outer.or(Some(expression.span));
        let operand = self.within(Context::Symbolic, |inner| inner.operand(expression));
        self.busy_with = outer;
        operand
    }

    pub fn truth(&mut self, expression: &Expr) -> Outcome<bool> {
        let wanted: &str = "a comparison, or something else that is true or false,";
        match self.evaluate(expression)? {
            Value::Truth(truth) => Ok(truth),
            other => Err(other.is_not(wanted, expression.span)),
        }
    }

    pub fn scalar(&mut self, expression: &Expr) -> Outcome<Scalar> {
        match self.evaluate(expression)? {
            Value::Scalar(scalar) => Ok(scalar),
            other => Err(other.is_not("a number", expression.span)),
        }
    }

    fn evaluate_term(&mut self, term: &Term, at: Span) -> Outcome<Value> {
        match term {
            Term::Literal(scalar) => Ok(Value::Scalar(*scalar)),
            Term::Variable(name) => self.look_up(name, at),
            Term::Text(text) => Value::text(self.fill(text)?, at),
            Term::Word(word, meaning) => self.lone_word(word, meaning),
            Term::List(written) => {
                let mut items: Vec<Value> = Vec::new();
                for item in written {
                    items.push(self.evaluate(item)?);
                }
                Value::list(items, at)
            }
            Term::Call(name, arguments) => self.function(name, arguments, at),
            Term::Index(list, index) => self.item(list, index),
            Term::Negate(inner) => {
                let value: Value = self.evaluate(inner)?;
                let dimension: Dimension = value.dimension().unwrap_or(Dimension::NUMBER);
                let unit = value.unit();
                arithmetic::unary(Unary::Negate, value, dimension, unit, inner.span)
            }
            Term::Not(inner) => Ok(Value::Truth(!self.truth(inner)?)),
            Term::Chain(first, links) => self.chain(first, links),
            Term::Range(parts) => {
                let range: Range = self.range(parts, at)?;
                self.job.refuse_if_guessed()?;
                let length: u64 = range.count.min(LONGEST as u64);
                self.job.spend(length / Value::ITEMS_A_STEP, at)?;
                Value::list(range.values().take(LONGEST + 1).collect(), at)
            }
        }
    }

    fn item(&mut self, list: &Expr, index: &Expr) -> Outcome<Value> {
        let items = match self.evaluate(list)? {
            Value::List(found) if !found.items.is_empty() => found,
            other => return Err(other.is_not("a list with something in it", list.span)),
        };
        let number: Value = self.evaluate(index)?;
        let number: f64 =
            coerce::measure(&number, Dimension::NUMBER, self.job.units(), index.span)?;
        // The items may be of different kinds, so a guess will not do to choose one.
        if !matches!((&list.term, &index.term), (Term::List(_), Term::Literal(_))) {
            self.job.refuse_if_guessed()?;
        }
        let count: u64 = items.items.len() as u64;
        let number: u64 = coerce::whole(number, 1..=count, "the number of an item", index.span)?;
        Ok(items.items[number as usize - 1].clone())
    }

    /// A word in a list or a call is a value if it can be. `007` and `192.S.4` are names.
    fn lone_word(&mut self, word: &CompactString, meaning: &Outcome<Box<Expr>>) -> Outcome<Value> {
        let as_name = || Ok(Value::Text(word.clone()));
        let is_digits: bool = word.bytes().all(|byte| byte.is_ascii_digit());
        if is_digits && word.starts_with('0') && word.len() > 1 {
            return as_name();
        }
        let is_station = |inner: &Self| inner.job.network().station_named(word).is_some();
        match meaning {
            Ok(meaning) => match self.evaluate(meaning) {
                Err(_) if is_station(self) => as_name(),
                value => value,
            },
            Err(error) => {
                let starts_as_number: bool = word.starts_with(|c: char| c.is_ascii_digit());
                let is_dotted: bool = word.contains('.') && word.contains(char::is_alphabetic);
                if is_station(self) || !starts_as_number || is_dotted {
                    as_name()
                } else {
                    Err(error.clone())
                }
            }
        }
    }

    fn function(&mut self, name: &Word, arguments: &[Expr], at: Span) -> Outcome<Value> {
        // The script's own procedures come first, so that a new built-in function breaks nothing.
        if let Some(procedure) = self.state().procedures.get(&name.text).cloned() {
            return self.call(&procedure, arguments, at)?.ok_or_else(|| {
                Diagnostic::wrong_here(format!("{} gives no value", name.text), at)
                    .help("end the procedure with: return VALUE")
            });
        }
        if let Some(unknown) = self.job.unseen_procedure(&name.text) {
            return Ok(unknown);
        }
        let Some((form, declaration)) = function_called(&name.text) else {
            return Err(self.unknown_function(name));
        };
        self.at(at, |inner| {
            let mut reading = Reading::of_call(form, arguments, at, inner)?;
            (declaration.handler)(&mut reading)
        })
    }

    fn unknown_function(&self, name: &Word) -> Diagnostic {
        let procedures = self.job.state.procedures.keys();
        let mut known: Vec<&str> = procedures.map(CompactString::as_str).collect();
        known.sort_unstable();
        for built_in in function_names() {
            known.push(built_in);
        }
        let advice: String = if let Some(meant) = corrections::function_for(&name.text) {
            format!("did you mean `{meant}`?")
        } else if let Some(near) = words::did_you_mean(&name.text, known) {
            near
        } else {
            "a procedure must be defined before it is called; \
             `help functions` lists the built-in ones"
                .to_owned()
        };
        let message: String = format!("there is no function or procedure {}", name.text);
        Diagnostic::wrong_here(message, name.span).help(advice)
    }

    fn chain(&mut self, first: &Expr, links: &[(Operator, Expr)]) -> Outcome<Value> {
        match links.first() {
            Some((Operator::Or, _)) => return self.logic(first, links, true),
            Some((Operator::And, _)) => return self.logic(first, links, false),
            _ => {}
        }
        let mut left: At<Value> = self.operand(first)?;
        for (operator, next) in links {
            let mut right: At<Value> = self.operand(next)?;
            let span: Span = left.span.to(next.span);
            let value: Value = match *operator {
                Operator::Compare(relation) => {
                    let units = self.job.units();
                    Value::Truth(comparison::holds(
                        relation, &mut left, &mut right, None, units,
                    )?)
                }
                Operator::Arithmetic(operation) => {
                    arithmetic::calculate(operation, left, right, &mut self.job)?
                }
                Operator::Or | Operator::And | Operator::To | Operator::Step => left.value,
            };
            left = At::new(value, span);
        }
        Ok(left.value)
    }

    /// Stops at the first part that has the `decisive` value.
    fn logic(
        &mut self,
        first: &Expr,
        links: &[(Operator, Expr)],
        decisive: bool,
    ) -> Outcome<Value> {
        let others = links.iter().map(|link| &link.1);
        for part in std::iter::once(first).chain(others) {
            // A guess decides nothing, so `lint` sees the other parts too.
            if self.truth(part)? == decisive && !self.job.has_guessed() {
                return Ok(Value::Truth(decisive));
            }
        }
        Ok(Value::Truth(!decisive))
    }

    /// `parts` are the first, the last and perhaps a step.
    pub fn range(&mut self, parts: &[Expr], at: Span) -> Outcome<Range> {
        let first: Scalar = self.scalar(&parts[0])?;
        let mut like_the_first = |part: &Expr| -> Outcome<f64> {
            let scalar: Scalar = self.scalar(part)?;
            if scalar.dimension == first.dimension {
                return Ok(scalar.value);
            }
            let one: At<Value> = At::new(first.into(), parts[0].span);
            let other: At<Value> = At::new(scalar.into(), part.span);
            Err(arithmetic::mismatch("parts of one range", &one, &other))
        };
        let last: f64 = like_the_first(&parts[1])?;
        let step: f64 = match parts.get(2) {
            Some(step) => like_the_first(step)?,
            None if first.is_bare() => 1.0,
            None => {
                return Err(
                    Diagnostic::wrong_form("a range with units needs a step", at)
                        .help("write, for example: 1mm to 5mm step 1mm"),
                );
            }
        };
        if step == 0.0 {
            return Err(Diagnostic::wrong_value("a step of zero never arrives", at));
        }
        let count: u64 = ((last - first.value) / step + 1.0 + RANGE_SLACK).floor() as u64;
        Ok(Range { first, step, count })
    }
}
