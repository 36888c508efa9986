//! Statistical tests of an adjustment.

use super::confidence::{chi_square_quantile, f_quantile, normal_quantile, t_quantile};
use super::priors::PriorCheck;
use super::reliability::Check;
use super::{LEAST_VARIANCE_FACTOR, largest};
use crate::engine::Solution;
use crate::network::{Axis, Mode, ObservationId, Settings, StationId, Values};

/// A statistic, and the range in which it passes.
#[derive(Clone, Copy, Debug)]
pub struct Test {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Test {
    pub fn passes(&self) -> bool {
        (self.lower..=self.upper).contains(&self.value)
    }

    /// The two-sided χ² test of a variance factor against 1.
    pub fn of_variance_factor(value: f64, freedom: f64, level: f64) -> Self {
        Self {
            value,
            lower: chi_square_quantile((1.0 - level) / 2.0, freedom) / freedom,
            upper: chi_square_quantile((1.0 + level) / 2.0, freedom) / freedom,
        }
    }

    /// The one-sided χ² test of a rise in vᵀPv.
    pub fn of_rise(value: f64, freedom: usize, level: f64) -> Self {
        Self {
            value: value.max(0.0),
            lower: 0.0,
            upper: chi_square_quantile(level, freedom as f64),
        }
    }

    /// The same, as an F test, against a variance factor with its degrees of freedom.
    pub fn of_rise_against(value: f64, freedom: usize, estimate: (f64, usize), level: f64) -> Self {
        let (factor, its_freedom) = estimate;
        Self {
            value: value.max(0.0),
            lower: 0.0,
            upper: f_quantile(level, freedom, its_freedom) * freedom as f64 * factor,
        }
    }

    /// The two-sided F test of one variance factor over another, each with its degrees of freedom.
    pub fn of_ratio(above: (f64, usize), below: (f64, usize), level: f64) -> Self {
        let (numerator, f1) = above;
        let (denominator, f2) = below;
        Self {
            value: numerator / denominator,
            lower: f_quantile((1.0 - level) / 2.0, f1, f2),
            upper: f_quantile((1.0 + level) / 2.0, f1, f2),
        }
    }
}

/// The test of single observations: Baarda's w, or Pope's τ when the variance factor is estimated.
#[derive(Clone, Copy, Debug)]
pub struct BlunderTest {
    pub name: &'static str,
    /// What w is divided by.
    scale: f64,
    pub critical: f64,
}

impl BlunderTest {
    pub fn w(solution: &Solution<'_>) -> Self {
        Self {
            name: "w",
            scale: 1.0,
            critical: normal_quantile(1.0 - solution.network.settings.testing.alpha / 2.0),
        }
    }

    /// `None` with fewer than two degrees of freedom, without residuals, or with robust weights.
    pub fn tau(solution: &Solution<'_>) -> Option<Self> {
        let vtpv: f64 = solution.adjustment?.vtpv;
        Self::tau_of(
            &solution.network.settings,
            vtpv,
            solution.degrees_of_freedom(),
        )
    }

    pub fn tau_of(settings: &Settings, vtpv: f64, freedom: usize) -> Option<Self> {
        let factor: f64 = vtpv / freedom as f64;
        if freedom < 2 || settings.mode != Mode::Adjust(None) || factor <= LEAST_VARIANCE_FACTOR {
            return None;
        }
        Some(Self {
            name: "tau",
            scale: factor.sqrt(),
            critical: critical_tau(settings.testing.alpha, freedom),
        })
    }

    /// The one that suits the confidence settings.
    pub fn usual(solution: &Solution<'_>) -> Self {
        if !solution.confidence().variance_known
            && let Some(tau) = Self::tau(solution)
        {
            return tau;
        }
        Self::w(solution)
    }

    pub fn statistic(&self, check: &Check) -> Option<f64> {
        check.w.map(|w| w / self.scale)
    }

    pub fn rejects(&self, check: &Check) -> bool {
        self.statistic(check)
            .is_some_and(|statistic| statistic.abs() > self.critical)
    }

    /// The statistic that goes with a w.
    pub fn scaled(&self, w: f64) -> f64 {
        w / self.scale
    }

    /// What fails worst, of the observations and the priors. In a tie it is the observation.
    pub fn worst_of_all(&self, checks: &[Check], priors: &[PriorCheck]) -> Option<(Suspect, f64)> {
        let mut failing: Vec<(Suspect, f64)> = Vec::new();
        if let Some(check) = self.worst(checks) {
            failing.push((
                Suspect::Observation(check.observation),
                self.statistic(check)?,
            ));
        }
        for check in priors {
            let statistic: f64 = self.scaled(check.w);
            if statistic.abs() > self.critical {
                failing.push((Suspect::Prior(check.station, check.axis), statistic));
            }
        }
        let (worst, _) = largest(failing.into_iter().map(|found| (found, found.1.abs())))?;
        Some(worst)
    }

    pub fn worst<'a>(&self, checks: &'a [Check]) -> Option<&'a Check> {
        let suspects = checks.iter().filter(|check| self.rejects(check));
        largest(suspects.filter_map(|check| Some((check, check.w?.abs())))).map(|(check, _)| check)
    }

    /// The suspects that would explain the residuals as well as `worst` does, if any.
    ///
    /// The gap between two |w| has the variance 2 − 2|ρ|. They are apart if it passes twice its
    /// sigma.
    fn rivals(
        &self,
        checks: &[Check],
        worst: &Check,
        test_correlation: impl Fn([ObservationId; 2]) -> Option<f64>,
    ) -> Vec<ObservationId> {
        /// Tests that are less correlated than this are told apart well enough.
        const LEAST_CORRELATION: f64 = 0.8;
        /// Past this they are one test, and any gap is rounding.
        const FULL_CORRELATION: f64 = 0.9999;
        /// More than twice the sigma of a gap at the least correlation, so no wider one needs a
        /// look.
        const WIDEST_GAP: f64 = 1.5;
        /// Each correlation costs a solve.
        const MOST_COMPARED: usize = 100;

        let size = |check: &Check| self.statistic(check).unwrap_or(0.0).abs();
        let gap = |check: &Check| size(worst) - size(check);
        let is_close = |check: &&Check| {
            check.observation != worst.observation && self.rejects(check) && gap(check) < WIDEST_GAP
        };
        let mut rivals: Vec<ObservationId> = Vec::new();
        for check in checks.iter().filter(is_close).take(MOST_COMPARED) {
            let pair: [ObservationId; 2] = [worst.observation, check.observation];
            let correlation: f64 = test_correlation(pair).unwrap_or(0.0).abs();
            let sigma_of_gap: f64 = (2.0 - 2.0 * correlation).sqrt();
            let are_confused: bool =
                correlation > LEAST_CORRELATION && gap(check) < 2.0 * sigma_of_gap;
            if are_confused || correlation > FULL_CORRELATION {
                rivals.push(check.observation);
            }
        }
        rivals
    }
}

/// Pope (1976): τ = t √(f / (f − 1 + t²)), where t has f − 1 degrees of freedom.
fn critical_tau(alpha: f64, freedom: usize) -> f64 {
    let t: f64 = t_quantile(1.0 - alpha / 2.0, freedom - 1);
    let f: f64 = freedom as f64;
    t * (f / (f - 1.0 + t * t)).sqrt()
}

/// Something that can hold a blunder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Suspect {
    Observation(ObservationId),
    /// One declared coordinate.
    Prior(StationId, Axis),
}

/// What data snooping took out.
pub struct Removal {
    pub suspect: Suspect,
    pub statistic: f64,
    /// The size of its blunder, as it seemed at the time.
    pub first_estimate: f64,
    pub rivals: Vec<Suspect>,
}

/// A held station that several removed observations run to.
pub struct ControlInDoubt {
    pub station: StationId,
    pub removed: usize,
    /// How far it moves when it is freed, if those observations then pass.
    pub shift: Option<f64>,
}

impl Removal {
    /// The worst suspect, with those that the tests cannot tell from it.
    pub fn of_worst(
        test: &BlunderTest,
        checks: &[Check],
        priors: &[PriorCheck],
        test_correlation: impl Fn([ObservationId; 2]) -> Option<f64>,
    ) -> Option<Self> {
        /// Tests that are fully correlated give the same statistic, to rounding.
        const SAME: f64 = 1e-3;
        let (suspect, statistic) = test.worst_of_all(checks, priors)?;
        let is_tied = |other: f64| (other.abs() / statistic.abs() - 1.0).abs() < SAME;
        let mut removal = Self {
            suspect,
            statistic,
            first_estimate: 0.0,
            rivals: Vec::new(),
        };
        for check in checks {
            if suspect == Suspect::Observation(check.observation) {
                removal.first_estimate = check.blunder.unwrap_or(0.0);
                removal.rivals.extend(
                    test.rivals(checks, check, &test_correlation)
                        .into_iter()
                        .map(Suspect::Observation),
                );
            } else if matches!(suspect, Suspect::Prior(..))
                && test.statistic(check).is_some_and(is_tied)
            {
                removal.rivals.push(Suspect::Observation(check.observation));
            }
        }
        for check in priors {
            if suspect == Suspect::Prior(check.station, check.axis) {
                removal.first_estimate = check.blunder;
            } else if is_tied(test.scaled(check.w)) {
                removal
                    .rivals
                    .push(Suspect::Prior(check.station, check.axis));
            }
        }
        Some(removal)
    }

    /// The value that was given, less what the observations that remain make of it.
    pub fn blunder(&self, solution: &Solution<'_>) -> f64 {
        let observation = match self.suspect {
            Suspect::Observation(id) => &solution.network.observations[id],
            Suspect::Prior(station, axis) => {
                let declared: f64 = solution.network.coordinate(station, axis);
                return declared - solution.fitted().coordinate(station, axis);
            }
        };
        let geometry = &observation.geometry;
        if !solution.determines(&solution.row(geometry)) {
            return self.first_estimate;
        }
        -observation.misclosure(solution.reading(geometry).value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With three degrees of freedom, τ is uniform between ±√3.
    #[test]
    fn tau_has_its_closed_form() {
        assert!((critical_tau(0.05, 3) - 0.95 * 3_f64.sqrt()).abs() < 1e-9);
    }

    /// The tables give 3.247 and 20.483 for χ² with ten degrees of freedom, and 3.717 for F.
    #[test]
    fn the_limits_of_the_two_sided_tests_are_those_of_the_tables() {
        let test = Test::of_variance_factor(2.05, 10.0, 0.95);
        assert!((test.lower - 0.3247).abs() < 1e-4 && (test.upper - 2.0483).abs() < 1e-4);
        assert!(!test.passes());
        let ratio = Test::of_ratio((2.0, 10), (1.0, 10), 0.95);
        assert!(
            (ratio.upper - 3.717).abs() < 1e-3 && (ratio.lower * ratio.upper - 1.0).abs() < 1e-9
        );
    }
}
