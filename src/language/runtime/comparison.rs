//! Comparisons, which give the same answer on every machine.

use std::cmp::Ordering;
use std::f64::consts::TAU;

use super::arithmetic::mismatch;
use super::{Value, coerce};
use crate::language::arguments::At;
use crate::source::{Diagnostic, Outcome};
use crate::syntax::ast::Comparison;
use crate::units::{Dimension, Scalar, Units, format, half_circle};

/// Values this close, as a share of their size, are equal: the last bits differ between machines.
const SAME_SHARE: f64 = 1e-9;
/// On a grid coordinate that share would be millimetres, so it is never more than this.
const SAME_AMOUNT: f64 = 1e-7;
/// What a few operations may lose, as a share of the size.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// Past so many turns, rounding would decide where on the circle an angle ends.
const MOST_TURNS: f64 = 1000.0;

/// Gives a bare number on either side the dimension of the other side.
pub fn balance(left: &mut At<Value>, right: &mut At<Value>, units: Units) -> Outcome<()> {
    let of_left: Option<Dimension> = left.value.dimension();
    let of_right: Option<Dimension> = right.value.dimension();
    for (side, wanted) in [(left, of_right), (right, of_left)] {
        if let (Value::Scalar(scalar), Some(wanted)) = (&mut side.value, wanted)
            && scalar.is_bare()
        {
            *scalar = if scalar.value == 0.0 {
                Scalar::new(0.0, wanted)
            } else {
                coerce::give_unit(*scalar, wanted, units, side.span)?
            };
        }
    }
    Ok(())
}

/// `tolerance` widens what counts as equal.
pub fn holds(
    comparison: Comparison,
    left: &mut At<Value>,
    right: &mut At<Value>,
    tolerance: Option<f64>,
    units: Units,
) -> Outcome<bool> {
    balance(left, right, units)?;
    if matches!(left.value, Value::Formula(..)) || matches!(right.value, Value::Formula(..)) {
        let message: &str = "a formula cannot branch on what it depends on";
        return Err(Diagnostic::wrong_form(message, left.span.to(right.span)));
    }
    let needs_order: bool = !matches!(comparison, Comparison::Equal | Comparison::Unequal);
    let are_numbers: bool = matches!(
        (&left.value, &right.value),
        (Value::Scalar(_), Value::Scalar(_))
    );
    let order: Ordering = match order(&left.value, &right.value, tolerance) {
        Some(order) if are_numbers || !needs_order => order,
        _ => return Err(mismatch("compared", left, right)),
    };
    let is_within_tolerance: bool = order.is_eq() && tolerance.is_some();
    Ok(match comparison {
        Comparison::Equal => order.is_eq(),
        Comparison::Unequal => order.is_ne(),
        Comparison::AtMost => order.is_le(),
        Comparison::AtLeast => order.is_ge(),
        Comparison::Less => order.is_lt() || is_within_tolerance,
        Comparison::Greater => order.is_gt() || is_within_tolerance,
    })
}

/// `None` if the two cannot be compared. What has no order is `Less` when it differs.
fn order(left: &Value, right: &Value, tolerance: Option<f64>) -> Option<Ordering> {
    let is_same: bool = match (left, right) {
        (Value::Scalar(one), Value::Scalar(other)) if one.dimension == other.dimension => {
            return order_of_numbers(*one, *other, tolerance);
        }
        (Value::Text(one), Value::Text(other)) => one == other,
        (Value::Text(name), Value::Scalar(number)) | (Value::Scalar(number), Value::Text(name))
            if number.is_bare() =>
        {
            *name == format::plain(number.value)
        }
        (Value::Truth(one), Value::Truth(other)) => one == other,
        (Value::Sigma(one), Value::Sigma(other)) => one == other,
        (Value::List(one), Value::List(other)) => {
            let mut pairs = one.items.iter().zip(other.items.iter());
            one.items.len() == other.items.len()
                && pairs.all(|(one, other)| order(one, other, tolerance) == Some(Ordering::Equal))
        }
        _ => return None,
    };
    Some(if is_same {
        Ordering::Equal
    } else {
        Ordering::Less
    })
}

fn order_of_numbers(one: Scalar, other: Scalar, tolerance: Option<f64>) -> Option<Ordering> {
    // By the smaller, so that a huge number brings no slack of its own.
    let size: f64 = one.value.abs().min(other.value.abs());
    let difference: f64 = one.value - other.value;
    let mut apart: f64 = difference;
    // A tolerance on an azimuth reaches across north.
    if tolerance.is_some() && one.dimension == Dimension::ANGLE && apart.abs() < MOST_TURNS * TAU {
        apart = half_circle(difference);
    }
    let slack: f64 = match tolerance {
        Some(tolerance) => tolerance * (1.0 + SAME_SHARE),
        None => (SAME_SHARE * size).min(SAME_AMOUNT),
    };
    if apart.abs() <= slack + ROUNDING * size {
        Some(Ordering::Equal)
    } else {
        difference.partial_cmp(&0.0)
    }
}
