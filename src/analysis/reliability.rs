//! Baarda's reliability, in the forms that also hold for correlated observations.

use nalgebra::{DMatrix, DVector};
use smallvec::{SmallVec, smallvec};

use super::confidence::normal_quantile;
use super::{flat_map_all, largest};
use crate::engine::{Monitor, Obstacle, Solution, Standing};
use crate::network::{Axis, ObservationId, Parameter, StationId, Testing};

/// With less redundancy than this, nothing checks an observation.
pub(super) const UNCONTROLLED: f64 = 1e-6;
/// A redundancy this small is rounding error, and is given as zero.
const NO_REDUNDANCY: f64 = 1e-11;

/// δ₀: the shift of w that the test finds with its power.
pub fn detectable_shift(testing: Testing) -> f64 {
    normal_quantile(1.0 - testing.alpha / 2.0) + normal_quantile(testing.power)
}

#[derive(Clone, Copy, Debug)]
pub struct Check {
    pub observation: ObservationId,
    pub redundancy: f64,
    /// The marginally detectable blunder. An uncontrolled observation has none.
    pub mdb: Option<f64>,
    /// The sigma of its adjusted value.
    pub adjusted_sigma: f64,
    /// Adjusted less measured.
    pub residual: Option<f64>,
    pub w: Option<f64>,
    /// By how much it is too large, if it alone is wrong.
    pub blunder: Option<f64>,
    /// Its share of vᵀPv.
    pub vtpv: f64,
    /// Its entry of P Qv P: the variance of its weighted residual.
    pub pqvp: f64,
}

/// One observation's entries in the matrices of its fit.
struct Entries {
    variance: f64,
    weight: f64,
    /// Of P Qv P: the variance of the weighted residual.
    pqvp: f64,
    /// Of Qv P.
    redundancy: f64,
    /// Of Qv.
    residual_variance: f64,
    residual: f64,
    /// Of P v.
    weighted_residual: f64,
}

fn residual(solution: &Solution<'_>, id: ObservationId) -> f64 {
    let observation = &solution.network.observations[id];
    solution.adjustment.map_or(0.0, |_| {
        observation.misclosure(solution.reading(&observation.geometry).value)
    })
}

impl Entries {
    fn check(self, solution: &Solution<'_>, observation: ObservationId, shift: f64) -> Check {
        let is_controlled: bool = self.pqvp > UNCONTROLLED * self.weight;
        let is_adjusted: bool = solution.adjustment.is_some();
        // Tests refer to the sigma that was stated, not to what a robust adjustment made of it.
        let to_stated: f64 = solution.weight(observation).sqrt();

        // For an observation with no correlation these are δ₀σ/√r, v/(σ√r) and −v/r.
        let mdb: f64 = to_stated * shift / self.pqvp.sqrt();
        let w: f64 = self.weighted_residual / self.pqvp.sqrt() / to_stated;
        let blunder: f64 = -self.weighted_residual / self.pqvp;
        let adjusted_variance: f64 = (self.variance - self.residual_variance).max(0.0);
        Check {
            observation,
            redundancy: if self.redundancy.abs() < NO_REDUNDANCY {
                0.0
            } else {
                self.redundancy
            },
            mdb: is_controlled.then_some(mdb),
            adjusted_sigma: (adjusted_variance * solution.variance_scale()).sqrt(),
            residual: is_adjusted.then_some(self.residual),
            w: (is_controlled && is_adjusted).then_some(w),
            blunder: (is_controlled && is_adjusted).then_some(blunder),
            vtpv: self.weighted_residual * self.residual,
            pqvp: self.pqvp,
        }
    }
}

/// Of this observation and of all that are correlated with it.
fn checks_with(solution: &Solution<'_>, id: ObservationId, shift: f64) -> SmallVec<[Check; 1]> {
    if let Some((sigma, redundancy)) = solution.lone_fit(id) {
        let variance: f64 = sigma * sigma;
        let weight: f64 = variance.recip();
        let redundancy: f64 = redundancy.clamp(0.0, 1.0);
        let residual: f64 = residual(solution, id);
        let entries = Entries {
            variance,
            weight,
            pqvp: redundancy * weight,
            redundancy,
            residual_variance: redundancy * variance,
            residual,
            weighted_residual: residual * weight,
        };
        return smallvec![entries.check(solution, id, shift)];
    }

    let mut checks: SmallVec<[Check; 1]> = SmallVec::new();
    let Some(fit) = solution.fit(id) else {
        return checks;
    };
    let p: DMatrix<f64> = fit.weights();
    let pqvp: DMatrix<f64> = fit.pqvp();
    let qvp: DMatrix<f64> = &fit.covariance * &pqvp;
    let residuals = fit.members.iter().map(|&id| residual(solution, id));
    let v: DVector<f64> = DVector::from_iterator(fit.members.len(), residuals);
    let pv: DVector<f64> = &p * &v;
    for (i, &member) in fit.members.iter().enumerate() {
        let entries = Entries {
            variance: fit.covariance[(i, i)],
            weight: p[(i, i)],
            pqvp: pqvp[(i, i)],
            redundancy: qvp[(i, i)],
            residual_variance: qvp.row(i).transpose().dot(&fit.covariance.column(i)),
            residual: v[i],
            weighted_residual: pv[i],
        };
        checks.push(entries.check(solution, member, shift));
    }
    checks
}

/// `None` if the observation does not count.
pub fn check(solution: &Solution<'_>, id: ObservationId) -> Option<Check> {
    let shift = detectable_shift(solution.network.settings.testing);
    checks_with(solution, id, shift)
        .into_iter()
        .find(|check| check.observation == id)
}

/// Every observation that counts, in the order entered.
pub fn checks(solution: &Solution<'_>) -> Vec<Check> {
    let shift: f64 = detectable_shift(solution.network.settings.testing);
    let mut checks: Vec<Check> = flat_map_all(&solution.fit_leaders(), |&id| {
        checks_with(solution, id, shift)
    });
    if !solution.network.correlations.is_empty() {
        checks.sort_by_key(|check| check.observation);
    }
    checks
}

/// The correlation of two observations' w-tests. Near ±1, a blunder in one looks like one in the
/// other.
pub fn test_correlation(solution: &Solution<'_>, [one, other]: [ObservationId; 2]) -> Option<f64> {
    let of_one = solution.fit(one)?;
    let of_other = solution.fit(other)?;
    let i: usize = of_one.members.iter().position(|&member| member == one)?;
    let j: usize = of_other
        .members
        .iter()
        .position(|&member| member == other)?;
    // P Qv P = P − P A Q Aᵀ P, and P has nothing between two groups.
    let covariance: f64 = if of_one.members == of_other.members {
        of_one.pqvp()[(i, j)]
    } else {
        -solution.cofactors(&[of_one.load(i), of_other.load(j)])[(0, 1)]
    };
    let variances: f64 = of_one.pqvp()[(i, i)] * of_other.pqvp()[(j, j)];
    Some((covariance / variances.sqrt()).clamp(-1.0, 1.0))
}

/// External reliability takes a solve for each observation. This many operations take about a
/// minute.
const MOST_EFFECT_WORK: u64 = 30_000_000_000;

pub fn effects_take_too_long(solution: &Solution<'_>, observations: usize) -> bool {
    (observations as u64).saturating_mul(solution.solve_cost() as u64) > MOST_EFFECT_WORK
}

/// External reliability: for each check, the station that an undetected blunder moves most, and how
/// far.
pub fn effects(
    solution: &Solution<'_>,
    checks: &[Check],
    monitor: &Monitor,
) -> Result<Vec<Option<(StationId, f64)>>, Obstacle> {
    /// So many are solved for at once, in one pass over the factor.
    const BATCH: usize = 32;
    let stations: Vec<(StationId, Vec<Parameter>)> = free_coordinates(solution);
    let mut effects: Vec<Option<(StationId, f64)>> = Vec::new();
    for batch in checks.chunks(BATCH) {
        monitor.check()?;
        let mut loads = Vec::new();
        for check in batch {
            loads.push(solution.load_of(check.observation).unwrap_or_default());
        }
        // A blunder of one unit moves the unknowns by Q Aᵀ P e.
        for (check, moves) in batch.iter().zip(solution.responses(&loads)) {
            let shifts = stations.iter().map(|(station, coordinates)| {
                let squares = coordinates
                    .iter()
                    .map(|&coordinate| moves.get(coordinate).powi(2));
                (*station, squares.sum::<f64>().sqrt())
            });
            effects.push(match (check.mdb, largest(shifts)) {
                (Some(mdb), Some((station, shift))) => Some((station, shift * mdb)),
                _ => None,
            });
        }
    }
    Ok(effects)
}

/// The stations that a blunder can move, each with the coordinates that it moves.
fn free_coordinates(solution: &Solution<'_>) -> Vec<(StationId, Vec<Parameter>)> {
    let mut stations: Vec<(StationId, Vec<Parameter>)> = Vec::new();
    for station in solution.network.stations.ids() {
        let mut coordinates: Vec<Parameter> = Axis::ALL
            .map(|axis| Parameter::coordinate(station, axis))
            .to_vec();
        coordinates.retain(|&coordinate| {
            solution.standing(coordinate) == Standing::Determined && !solution.is_kept(coordinate)
        });
        if !coordinates.is_empty() {
            stations.push((station, coordinates));
        }
    }
    stations
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Baarda (1968) gives λ₀ = δ₀² = 17.075 for these levels.
    #[test]
    fn the_detectable_shift_is_baardas() {
        let shift = detectable_shift(Testing {
            alpha: 0.001,
            power: 0.8,
        });
        assert!((shift.powi(2) - 17.075).abs() < 1e-3);
    }
}
