//! Lengths, angles and ratios: arithmetic, reading and printing.

mod date;
mod dimension;
pub mod format;
mod quadrant;
mod sigma;
mod unit;

use std::f64::consts::{PI, TAU};

pub use dimension::Dimension;
pub use quadrant::Quadrant;
pub use sigma::{Sigma, Terms};
pub use unit::{AngleStyle, Unit, Units};

pub use date::Date;

/// A number with its dimension, in metres and radians.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scalar {
    pub value: f64,
    pub dimension: Dimension,
    /// The unit that it was written in, and prints in.
    pub unit: Option<Unit>,
}

impl Scalar {
    pub fn new(value: f64, dimension: Dimension) -> Self {
        Self {
            value,
            dimension,
            unit: None,
        }
    }

    pub fn number(value: f64) -> Self {
        Self::new(value, Dimension::NUMBER)
    }

    /// `value` in metres or radians, to be printed in `unit`.
    pub fn shown_in(value: f64, unit: Unit) -> Self {
        Self {
            value,
            dimension: unit.dimension(),
            unit: Some(unit),
        }
    }

    /// So many of `unit`.
    pub fn of(amount: f64, unit: Unit) -> Self {
        Self::shown_in(unit.to_base(amount), unit)
    }

    pub fn is_bare(&self) -> bool {
        self.dimension == Dimension::NUMBER && self.unit.is_none()
    }
}

/// The same direction, in [0, 2π).
pub fn full_circle(angle: f64) -> f64 {
    let wrapped = angle.rem_euclid(TAU);
    if wrapped < TAU { wrapped } else { 0.0 }
}

/// The same direction, in [−π, π].
pub fn half_circle(angle: f64) -> f64 {
    if angle.abs() <= PI {
        angle
    } else {
        angle - TAU * (angle / TAU).round()
    }
}

/// Radians from degrees, minutes and seconds, or which part is 60 or more.
pub fn sexagesimal(degrees: f64, minutes: f64, seconds: f64) -> Result<f64, &'static str> {
    if minutes >= 60.0 {
        Err("minutes")
    } else if seconds >= 60.0 {
        Err("seconds")
    } else {
        Ok(Unit::Arcsecond.to_base(degrees * 3600.0 + minutes * 60.0 + seconds))
    }
}
