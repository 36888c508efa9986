//! How well a plan meets its requirements, as a few numbers that a search can follow.

use super::symmetric::Symmetric;
use super::targets::{MdbLimit, ReliabilityLimits};

/// What the weak prior hides of a variance is less than this share.
pub const SLACK: f64 = 2e-7;
/// What the penalty counts for beside the violation: enough to choose between equals.
pub const PENALTY_WEIGHT: f64 = 0.02;
/// An observation with less is not checked at all, and so has no bounded effect.
const LEAST_REDUNDANCY: f64 = 1e-4;
/// Plans are ranked in so many steps to the unit, which are far larger than rounding error. The
/// penalty is steep, and so has more of that.
const FINE_STEPS: f64 = 1e6;
const COARSE_STEPS: f64 = 1e3;

#[derive(Clone, Copy, Debug, Default)]
pub struct Score {
    /// Zero when every requirement is met.
    pub violation: f64,
    /// The part of that which no plan with fewer observations could mend.
    pub imprecision: f64,
    /// Rises steeply as any limit comes near.
    pub penalty: f64,
    /// The largest required variance, over its limit.
    pub worst_variance: f64,
    pub cost: f64,
}

impl Score {
    /// The largest required axis, over its limit.
    pub fn worst_axis(&self) -> f64 {
        self.worst_variance.sqrt()
    }

    /// Counts a target, whose covariance is in units of its limit.
    pub fn add_target(&mut self, covariance: Symmetric, required: bool) {
        // Both axes count, or the first observation of a station would seem to do nothing.
        for variance in covariance.eigenvalues() {
            self.add_variance(variance, required);
        }
    }

    pub fn add_variance(&mut self, variance: f64, required: bool) {
        if variance <= 1.0 + SLACK {
            self.penalty += variance.powi(3);
        } else {
            // The logarithm joins the cube smoothly, and lets no one station swamp the rest.
            self.violation += variance.ln();
            self.penalty += 1.0 + 3.0 * variance.ln();
        }
        if required {
            self.worst_variance = self.worst_variance.max(variance);
        }
    }

    /// Counts an observation that has this redundancy number, and needs `least`.
    pub fn add_redundancy(&mut self, redundancy: f64, least: f64) {
        let shortfall: f64 = least - redundancy;
        if shortfall > SLACK && least > 0.0 {
            self.violation += shortfall / least;
        }
    }

    /// Digits that are lost must not pass for a plan that meets its requirements.
    pub fn distrust_lost_digits(&mut self) {
        if self.violation.is_nan() {
            self.violation = f64::MAX;
            self.penalty = f64::MAX;
        }
    }

    /// Less is better. To a few figures, so that the last bits do not choose.
    pub fn rank(&self) -> [i64; 3] {
        [
            (self.violation * FINE_STEPS).ceil() as i64,
            (self.cost * FINE_STEPS).round() as i64,
            (self.penalty * COARSE_STEPS).round() as i64,
        ]
    }
}

/// Each limit of reliability is one on the redundancy number, as MDB = δ₀σ/√r. `influence` is the
/// most that Qa moves a station.
pub fn redundancy_needed(
    limits: &ReliabilityLimits,
    mdb: MdbLimit,
    weight: f64,
    influence: f64,
) -> f64 {
    // Each of these is (σ / greatest MDB)².
    let by_unit: f64 = (mdb.in_unit * mdb.in_unit * weight).recip();
    let by_sigmas: f64 = mdb.in_sigmas.powi(-2);
    let by_effect: f64 = weight * (influence / limits.greatest_effect).powi(2);

    let for_mdb: f64 = limits.detectable.powi(2) * by_unit.max(by_sigmas).max(by_effect);
    let needed: f64 = limits.least_redundancy.max(for_mdb);
    if influence > 0.0 {
        needed.max(LEAST_REDUNDANCY)
    } else {
        needed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_mdb_of_twice_the_detectable_shift_needs_a_quarter_redundancy() {
        // Baarda: MDB = δ₀σ/√r, here with σ = 2 mm.
        let limits = ReliabilityLimits {
            least_redundancy: 0.1,
            greatest_effect: f64::INFINITY,
            detectable: 4.13,
        };
        let mdb = MdbLimit {
            in_unit: 2.0 * 4.13 * 0.002,
            in_sigmas: f64::INFINITY,
        };
        let needed = redundancy_needed(&limits, mdb, 0.002_f64.powi(-2), 0.0);
        assert!((needed - 0.25).abs() < 1e-12);
    }
}
