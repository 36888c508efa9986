//! Ellipses, tests and reliability, from a solution. Nothing here changes a network.

pub mod baseline_loops;
pub mod closures;
pub mod components;
pub mod confidence;
pub mod downdating;
mod ellipse;
pub mod identity;
pub mod matrices;
pub mod monitoring;
pub mod motions;
pub mod overview;
pub mod parcel;
mod precision;
pub mod priors;
pub mod reliability;
pub mod requirements;
pub mod significance;
pub mod simulation;

pub mod traverse;
pub mod variants;
pub mod verdict;

use crate::host::threads;

pub use ellipse::Ellipse;
pub use precision::{Assessment, Precision, Status, status};

/// Results that differ by less than this share are tied, whatever their last bits say.
const TIED: f64 = 1e-7;
/// In metres: what rounding may leave in an adjusted coordinate of a national grid.
const ROUNDING_OF_A_COORDINATE: f64 = 1e-7;
/// A figure that passes its limit by no more than this share meets it, whatever its last bits say.
pub const AT_THE_LIMIT: f64 = 1e-9;
/// A smaller variance factor is that of perfect measurements, and nothing can be divided by it.
const LEAST_VARIANCE_FACTOR: f64 = 1e-9;

/// Below this, waking a second thread costs more than it saves.
const PARALLEL_ITEMS: usize = 1000;

/// The item with the largest size. Of several that tie, the first.
pub fn largest<T>(items: impl IntoIterator<Item = (T, f64)>) -> Option<(T, f64)> {
    let mut items = items.into_iter();
    let mut best: (T, f64) = items.next()?;
    for next in items {
        if next.1 > best.1 + TIED * best.1.abs() {
            best = next;
        }
    }
    Some(best)
}

/// A key to sort by, in which figures that tie are equal.
pub fn rounded_for_order(figure: f64) -> i64 {
    (figure * TIED.recip().round()).round() as i64
}

/// Maps in order, on every core once there is enough to share.
pub fn map_all<T: Sync, R: Send>(items: &[T], each: impl Fn(&T) -> R + Sync + Send) -> Vec<R> {
    if items.len() < PARALLEL_ITEMS {
        items.iter().map(each).collect()
    } else {
        threads::map(items, each)
    }
}

/// The same, where each item gives several results.
pub fn flat_map_all<T: Sync, R: Send, I: IntoIterator<Item = R>>(
    items: &[T],
    each: impl Fn(&T) -> I + Sync + Send,
) -> Vec<R> {
    let runs: Vec<&[T]> = items.chunks(PARALLEL_ITEMS).collect();
    let of_runs: Vec<Vec<R>> = threads::map(&runs, |run| run.iter().flat_map(&each).collect());
    let mut all: Vec<R> = Vec::with_capacity(of_runs.iter().map(Vec::len).sum());
    for mut results in of_runs {
        all.append(&mut results);
    }
    all
}
