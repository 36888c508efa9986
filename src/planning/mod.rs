//! Proposes edits that make a plan cheaper or better. `docs/design.md` has the methods.

mod bound;
mod budget;
mod by_setups;
mod by_stations;
mod choices;
mod cost_steps;
mod criterion;
mod dense;
mod detection;
mod effort;
mod greedy;
mod groups;
mod held;
mod large;
mod moves;
mod optional;
pub mod plan;
pub mod position;
pub mod price;
mod proof;
pub mod repeats;
pub mod route;
mod score;
mod scoring;
mod search;
pub mod suggest;
mod symmetric;
mod targets;
mod terms;
mod trial;
mod updating;
mod usage;
mod weight_fit;
pub mod weights;

use crate::analysis::requirements::Case;
use crate::engine::Obstacle;
use crate::network::Network;

pub use criterion::Criterion;
pub use effort::Effort;

/// A dense matrix has this many unknowns at most. Past that, planning is left to `large/`.
pub const MOST_UNKNOWNS: usize = 3000;

/// A difference of cost smaller than this is rounding error. It also stands in for the cost of
/// what is free, where a gain is divided by its cost.
const NEGLIGIBLE_COST: f64 = 1e-9;

/// Why there is no proposal.
pub enum Refusal {
    Engine(Obstacle),
    TooLarge(&'static str, usize),
    NoRequirement,
    NothingToChange,
    /// What an optimiser cannot work with.
    Unsuited(&'static str),
    /// The best that can be reached, and its cases.
    OutOfReach(Box<Network>, Vec<Case>),
    /// The best that a search found, where a better one may exist.
    NoneFound(Box<Network>, Vec<Case>),
    /// What the cheapest plan that determines the stations costs.
    OverBudget(f64),
}

impl From<Obstacle> for Refusal {
    fn from(obstacle: Obstacle) -> Self {
        Self::Engine(obstacle)
    }
}

pub type Answer<T> = Result<T, Refusal>;
