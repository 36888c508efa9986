//! Tests the coordinates of priors, as observations are tested.

use super::reliability::UNCONTROLLED;
use crate::engine::Solution;
use crate::network::{Axis, StationId, Values};

#[derive(Clone, Copy, Debug)]
pub struct PriorCheck {
    pub station: StationId,
    pub axis: Axis,
    /// Adjusted less declared.
    pub residual: f64,
    pub w: f64,
    /// By how much it is too large, if it alone is wrong.
    pub blunder: f64,
    /// Its entry of P Qv P.
    pub pqvp: f64,
}

/// Every coordinate that the observations check, after an adjustment that fits priors.
pub fn checks(solution: &Solution<'_>) -> Vec<PriorCheck> {
    let network = solution.network;
    let mut checks: Vec<PriorCheck> = Vec::new();
    if solution.adjustment.is_none() {
        return checks;
    }
    for (id, prior) in network.priors.iter() {
        let Some(fit) = solution.prior_fit(id) else {
            continue;
        };
        let mut residuals: Vec<f64> = Vec::new();
        for &(station, axis) in &prior.coordinates {
            let adjusted: f64 = solution.fitted().coordinate(station, axis);
            residuals.push(adjusted - network.coordinate(station, axis));
        }
        for (row, [weight, pqvp, pv]) in fit.entries(&residuals).into_iter().enumerate() {
            let (station, axis) = prior.coordinates[row];
            if pqvp > UNCONTROLLED * weight && !network.stations[station].is_fixed(axis) {
                checks.push(PriorCheck {
                    station,
                    axis,
                    residual: residuals[row],
                    w: pv / pqvp.sqrt(),
                    blunder: -pv / pqvp,
                    pqvp,
                });
            }
        }
    }
    checks
}
