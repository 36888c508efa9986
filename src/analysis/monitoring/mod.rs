//! What moved between epochs, and what movement a plan could detect: Pelzer's method, as
//! `docs/methods.md` gives it.

mod common;
pub mod deformation;
mod epoch;
mod fitting;
mod power;
pub mod sensitivity;
pub mod series;
mod stable_set;
mod testing;

use crate::engine::Obstacle;

pub use epoch::Epoch;
pub use testing::{Criterion, Estimate, Pooled};

/// The matrix of the reference stations is dense, so it has this many rows at most.
pub const MOST_REFERENCE_COORDINATES: usize = 6000;
/// Their covariances with all the other coordinates take 8 bytes each.
const MOST_COVARIANCES: usize = MOST_REFERENCE_COORDINATES * MOST_REFERENCE_COORDINATES;

/// Why there is no analysis.
#[derive(Debug)]
pub enum Refusal {
    /// With the number of the epoch, from 0.
    Engine(usize, Obstacle),
    NothingInCommon,
    /// By its place among the reference stations that were named.
    NotCommon(usize),
    /// With the number of motions that the stations must stop.
    DatumNotHeld(usize),
    /// The variance is unknown, and the residuals cannot tell it.
    NoVariance,
    /// Conditions give the reference stations part of their shape with no error.
    ExactShape,
    TooLarge,
    Interrupted,
}
