//! Arithmetic on numbers, sigmas and formulas, with dimensions checked.

use super::{Context, Job, Value};
use crate::language::arguments::At;
use crate::network::{Binary, Formula, Unary};
use crate::source::{Diagnostic, Outcome, Span};
use crate::units::{Dimension, Scalar, Sigma, Unit};

/// In steps. A loop could otherwise grow a formula until memory ran out.
const LONGEST_FORMULA: usize = 100_000;
/// Copying this many items of lists or formulas counts as one step.
const COPIES_A_STEP: u64 = 200;

pub fn finite(scalar: Scalar, at: Span) -> Outcome<Value> {
    if scalar.value.is_nan() {
        return Err(Diagnostic::wrong_value(
            "this has no value among the real numbers",
            at,
        ));
    }
    if scalar.value.is_infinite() {
        return Err(too_large(at));
    }
    Ok(Value::Scalar(scalar))
}

fn too_large(at: Span) -> Diagnostic {
    Diagnostic::wrong_value("this result is too large", at)
}

pub fn finite_sigma(sigma: Option<Sigma>, at: Span) -> Outcome<Value> {
    let Some(sigma) = sigma else {
        let message: &str = "a sigma can have only one `rss( )`, with plain terms in it";
        return Err(Diagnostic::wrong_form(message, at));
    };
    if sigma
        .terms()
        .flat_map(|terms| terms.as_array())
        .all(f64::is_finite)
    {
        Ok(Value::Sigma(sigma))
    } else {
        Err(too_large(at))
    }
}

/// Applies a function to a number or a formula. The caller has worked out the dimension.
pub fn unary(
    operation: Unary,
    operand: Value,
    dimension: Dimension,
    unit: Option<Unit>,
    at: Span,
) -> Outcome<Value> {
    match operand {
        Value::Scalar(scalar) => {
            let (value, _) = operation.apply(scalar.value);
            finite(
                Scalar {
                    value,
                    dimension,
                    unit,
                },
                at,
            )
        }
        Value::Formula(formula, _) => Ok(Value::Formula(formula.unary(operation), dimension)),
        other => Err(other.is_not("a number", at)),
    }
}

pub fn binary(
    operation: Binary,
    left: Value,
    right: &Value,
    dimension: Dimension,
    unit: Option<Unit>,
    at: Span,
) -> Outcome<Value> {
    let left: Option<Formula> = match (left, right) {
        (Value::Scalar(left), Value::Scalar(right)) => {
            let value: f64 = operation.apply(left.value, right.value).0;
            return finite(
                Scalar {
                    value,
                    dimension,
                    unit,
                },
                at,
            );
        }
        (Value::Formula(formula, _), _) => Some(formula),
        (other, _) => other.as_formula(),
    };
    if let (Some(left), Some(right)) = (left, right.as_formula()) {
        let formula: Formula = left.binary(operation, &right);
        if formula.steps().len() <= LONGEST_FORMULA {
            return Ok(Value::Formula(formula, dimension));
        }
    }
    let message: String = format!("a formula can have {LONGEST_FORMULA} parts, and no more");
    Err(Diagnostic::error(message, at))
}

/// `doing` is what cannot be done to the two, such as "added".
pub fn mismatch(doing: &str, left: &At<Value>, right: &At<Value>) -> Diagnostic {
    let known = (left.value.require_known(left.span)).and(right.value.require_known(right.span));
    if let Err(unknown) = known {
        return unknown;
    }
    let message = format!(
        "{} and {} cannot be {doing}",
        left.value.kind(),
        right.value.kind()
    );
    let error: Diagnostic = Diagnostic::wrong_form(message, left.span)
        .label(left.value.kind())
        .also(right.span, right.value.kind());
    let are_numbers: bool = left.value.dimension().is_some() && right.value.dimension().is_some();
    if are_numbers && (left.value.is_bare() || right.value.is_bare()) {
        return error.help("give the number a unit, as in 5mm or 30deg");
    }
    error
}

/// In a sigma, gives a bare number the unit that its partner calls for.
pub fn suit_sigma(value: &mut Value, partner: &Value, job: &Job<'_>) {
    if let Value::Scalar(scalar) = value
        && scalar.is_bare()
        && job.context == Context::Sigma
    {
        if partner.as_sigma().is_some() {
            *scalar = Scalar::of(scalar.value, job.units().length);
        } else if partner.dimension() == Some(Dimension::ANGLE) {
            *scalar = Scalar::of(scalar.value, Unit::Arcsecond);
        }
    }
}

pub fn calculate(
    operation: Binary,
    mut left: At<Value>,
    mut right: At<Value>,
    job: &mut Job<'_>,
) -> Outcome<Value> {
    if matches!(left.value, Value::Unknown) || matches!(right.value, Value::Unknown) {
        return Ok(Value::Unknown);
    }
    let at: Span = left.span.to(right.span);
    match operation {
        Binary::Add | Binary::Subtract => {
            suit_sigma(&mut left.value, &right.value, job);
            suit_sigma(&mut right.value, &left.value, job);
            // The longer list shares the items of the first.
            let copied: usize = match left.value {
                Value::List(_) => right.value.size(),
                _ => left.value.size() + right.value.size(),
            };
            job.spend(copied as u64 / COPIES_A_STEP, at)?;
            sum(operation, left, right, at)
        }
        Binary::Power => power(left, &right, at),
        _ => product(operation, left, right, at),
    }
}

fn sum(operation: Binary, left: At<Value>, right: At<Value>, at: Span) -> Outcome<Value> {
    let is_adding: bool = operation == Binary::Add;
    match (&left.value, &right.value) {
        (Value::Text(one), Value::Text(other)) if is_adding => {
            return Value::text(one.clone() + other, at);
        }
        (Value::List(one), Value::List(other)) if is_adding => {
            return one.followed_by(other.items.iter().cloned(), at);
        }
        _ => {}
    }
    if let Some(dimension) = left.value.dimension()
        && right.value.dimension() == Some(dimension)
    {
        let units_differ: bool = left.value.unit() != right.value.unit();
        let unit: Option<Unit> = if dimension == Dimension::NUMBER && units_differ {
            Some(Unit::Ratio)
        } else {
            left.value.unit().or(right.value.unit())
        };
        return binary(operation, left.value, &right.value, dimension, unit, at);
    }
    if !is_adding {
        return Err(mismatch("subtracted", &left, &right));
    }
    match (left.value.as_sigma(), right.value.as_sigma()) {
        (Some(one), Some(other)) => finite_sigma(one.plus(&other), at),
        _ => Err(mismatch("added", &left, &right)),
    }
}

fn product(operation: Binary, left: At<Value>, right: At<Value>, at: Span) -> Outcome<Value> {
    let is_dividing: bool = operation == Binary::Divide;
    match (&left.value, &right.value) {
        (_, Value::Scalar(divisor)) if is_dividing && divisor.value == 0.0 => {
            return Err(
                Diagnostic::wrong_value("this divides by zero", at).also(right.span, "zero")
            );
        }
        (Value::Sigma(sigma), Value::Scalar(by)) if by.dimension == Dimension::NUMBER => {
            let factor: f64 = operation.apply(1.0, by.value).0;
            return finite_sigma(Some(sigma.scaled(factor)), at);
        }
        (Value::Scalar(by), Value::Sigma(sigma))
            if by.dimension == Dimension::NUMBER && !is_dividing =>
        {
            return finite_sigma(Some(sigma.scaled(by.value)), at);
        }
        _ => {}
    }

    let exponent: f64 = if is_dividing { -1.0 } else { 1.0 };
    let dimension = || {
        left.value
            .dimension()?
            .times(right.value.dimension()?.power(exponent)?)
    };
    let Some(dimension) = dimension() else {
        let doing: &str = if is_dividing { "divided" } else { "multiplied" };
        return Err(mismatch(doing, &left, &right));
    };
    let unit: Option<Unit> = if right.value.is_bare() {
        left.value.unit()
    } else if left.value.is_bare() && !is_dividing {
        right.value.unit()
    } else {
        None
    };
    binary(operation, left.value, &right.value, dimension, unit, at)
}

fn power(base: At<Value>, exponent: &At<Value>, at: Span) -> Outcome<Value> {
    let Some(of_base) = base.value.dimension() else {
        return Err(base.value.is_not("a number", base.span));
    };
    if exponent.value.dimension() != Some(Dimension::NUMBER) {
        return Err(exponent.value.is_not("a plain number", exponent.span));
    }
    let dimension: Option<Dimension> = match exponent.value {
        Value::Scalar(exponent) => of_base.power(exponent.value),
        _ if of_base == Dimension::NUMBER => Some(of_base),
        _ => None,
    };
    let Some(dimension) = dimension else {
        let message: String = format!("{} cannot be raised to this power", base.value.kind());
        return Err(Diagnostic::wrong_value(message, at));
    };
    binary(
        Binary::Power,
        base.value,
        &exponent.value,
        dimension,
        None,
        at,
    )
}
