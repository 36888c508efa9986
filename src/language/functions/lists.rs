//! Functions of several values, or of a list.

use super::maths::{plain_numbers, shared_dimension};
use crate::language::prelude::*;
use crate::language::runtime::Range;
use crate::language::runtime::arithmetic::{self, calculate, finite_sigma, suit_sigma};
use crate::syntax::Takes;
use crate::syntax::ast::{Expr, Term};
use crate::units::{Scalar, Sigma, Unit};

/// The arguments, or the items of the one list that is given. Only `sum` can do with none.
fn operands(name: &str, written: Vec<At<Value>>, job: &mut Job<'_>) -> Outcome<Vec<At<Value>>> {
    let [
        At {
            value: Value::List(list),
            span,
        },
    ] = &written[..]
    else {
        return Ok(written);
    };
    if list.items.is_empty() && name != "sum" {
        return Err(Diagnostic::wrong_here(
            format!("an empty list has no {name}"),
            *span,
        ));
    }
    job.spend(list.items.len() as u64 / Value::ITEMS_A_STEP, job.at)?;
    Ok(list
        .items
        .iter()
        .map(|item| At::new(item.clone(), *span))
        .collect())
}

fn total(operands: Vec<At<Value>>, job: &mut Job<'_>) -> Outcome<Value> {
    let at: Span = job.at;
    let mut operands = operands.into_iter();
    let mut sum: At<Value> = operands.next().unwrap_or(At::new(Value::number(0.0), at));
    for next in operands {
        sum = At::new(calculate(Binary::Add, sum, next, job)?, at);
    }
    Ok(sum.value)
}

function! {
    /// The root of the sum of squares.
    #[words("rss | hypot")]
    pub struct RootSumOfSquares {
        name: Subject,
        values: Vec<At<Value>> = "X...",
    }
}

impl RootSumOfSquares {
    fn call(self, job: &mut Job<'_>) -> Outcome<Value> {
        let at: Span = job.at;
        let mut operands: Vec<At<Value>> = operands(self.name.0, self.values, job)?;
        if let Some(partner) = operands
            .iter()
            .find(|operand| !operand.value.is_bare())
            .cloned()
        {
            for operand in &mut operands {
                suit_sigma(&mut operand.value, &partner.value, job);
            }
        }
        let dimension: Dimension = match shared_dimension(&operands) {
            Ok(dimension) => dimension,
            // They may still be the parts of a sigma, such as 3 mm and 1 ppm.
            Err(error) => {
                let parts: Option<Vec<Sigma>> = operands
                    .iter()
                    .map(|operand| operand.value.as_sigma())
                    .collect();
                for operand in &operands {
                    operand.value.require_known(operand.span)?;
                }
                return finite_sigma(Sigma::rss(&parts.ok_or(error)?), at);
            }
        };

        let units: Vec<Option<Unit>> = operands
            .iter()
            .map(|operand| operand.value.unit())
            .collect();
        let units_differ: bool = units.iter().any(|&unit| unit != units[0]);
        let unit: Option<Unit> = if dimension == Dimension::NUMBER && units_differ {
            Some(Unit::Ratio)
        } else {
            units.into_iter().flatten().next()
        };
        let mut squares: Vec<At<Value>> = Vec::new();
        for operand in operands {
            let two: At<Value> = At::new(Value::number(2.0), at);
            squares.push(At::new(calculate(Binary::Power, operand, two, job)?, at));
        }
        arithmetic::unary(Unary::Sqrt, total(squares, job)?, dimension, unit, at)
    }
}

function! {
    /// Of several values, or of a list.
    #[words("min | max")]
    pub struct Extreme {
        name: Subject,
        values: Vec<At<Value>> = "X...",
    }
}

impl Extreme {
    fn call(self, job: &mut Job<'_>) -> Outcome<Value> {
        let name: &str = self.name.0;
        let operands: Vec<At<Value>> = operands(name, self.values, job)?;
        let numbers: Vec<Scalar> = plain_numbers(name, &operands, job.at)?;
        let sign: f64 = if name == "max" { 1.0 } else { -1.0 };
        let mut best: Scalar = numbers[0];
        for next in numbers {
            if sign * next.value > sign * best.value {
                best = next;
            }
        }
        Ok(best.into())
    }
}

function! {
    /// Likewise.
    #[words("sum | mean")]
    pub struct Total {
        name: Subject,
        values: Vec<At<Value>> = "X...",
    }
}

impl Total {
    fn call(self, job: &mut Job<'_>) -> Outcome<Value> {
        let operands: Vec<At<Value>> = operands(self.name.0, self.values, job)?;
        let count: Value = Value::number(operands.len() as f64);
        let sum: Value = total(operands, job)?;
        if self.name.0 == "sum" {
            return Ok(sum);
        }
        calculate(
            Binary::Divide,
            At::new(sum, job.at),
            At::new(count, job.at),
            job,
        )
    }
}

function! {
    /// How many items, or letters of a text.
    #[words("len")]
    pub struct Len {
        whole: At<Value> = "LIST",
    }
}

impl Len {
    fn call(self, _: &mut Job<'_>) -> Outcome<Value> {
        let length: usize = match &self.whole.value {
            Value::List(list) => list.items.len(),
            Value::Text(text) => text.chars().count(),
            other => return Err(other.is_not("a list or text", self.whole.span)),
        };
        Ok(Value::number(length as f64))
    }
}

/// A range is not made into a list, so that it may be longer than a list can be.
pub enum Choices {
    Range(Range),
    List(SharedVec<Value>),
}

impl Argument for Choices {
    type Value = Choices;
    const TAKES: Takes = Takes::Expression;

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<Choices> {
        let written: &Expr = given.expression()?;
        let found: Value = match &written.term {
            Term::Range(parts) => match interpreter.range(parts, written.span)? {
                range if range.count > 0 => return Ok(Choices::Range(range)),
                _ => Value::list(Vec::new(), written.span)?,
            },
            _ => interpreter.evaluate(written)?,
        };
        match found {
            Value::List(list) if !list.items.is_empty() => Ok(Choices::List(list.items.clone())),
            other => Err(other
                .is_not("a list or a range with something in it", written.span)
                .help("write, for example: random(10 to 20 step 0.1)")),
        }
    }
}

function! {
    /// One item of a list or a range.
    #[words("random")]
    pub struct Random {
        choices: Choices = "LIST",
    }
}

impl Random {
    fn call(self, job: &mut Job<'_>) -> Outcome<Value> {
        let drawn: Value = match self.choices {
            Choices::Range(range) => range.value(job.draw(range.count)),
            Choices::List(items) => items[job.draw(items.len() as u64) as usize].clone(),
        };
        // Another student would draw another.
        Ok(job.guess(drawn.clone()).unwrap_or(drawn))
    }
}
