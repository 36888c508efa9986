//! What a session needs to be part of an exercise: its rules, its hand-out and its checks.
//!
//! A submission runs in a session of its own, made from the hand-out alone. Only its network, its
//! variables and its output come back, as [`Work`].

pub mod checks;
mod disclosure;
mod handing_out;
mod marking;
mod offers;
mod parts;
pub(super) mod rules;
pub mod signing;

use std::sync::Arc;

use crate::network::{Network, ObservationId, ParameterMap};

pub use handing_out::HandedOut;
pub use marking::{Marking, Work};
pub use parts::Parts;

#[derive(Default)]
pub struct Course {
    pub student: Option<String>,
    /// Whether the student has the numbers of a place in the pool, and not their own.
    pub is_pooled: bool,
    pub simulated: Vec<Simulated>,
    /// In force between `submission` and `marking`.
    pub rules: Option<Arc<rules::Rules>>,
    /// The network as it was at `submission`.
    pub given: Option<Arc<Network>>,
    /// Present while `grade` runs the checks.
    pub marking: Option<Marking>,
}

/// What one `simulate` knew.
pub struct Simulated {
    pub truth: ParameterMap<f64>,
    /// Each with the value that it was given, by which it is known again after an `undo`.
    pub blunders: Vec<(ObservationId, Option<f64>)>,
}
