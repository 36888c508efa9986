//! Limits on redundancy, on the detectable blunder and on its effect.

use super::{Case, Subject, at_most};
use crate::analysis::Assessment;
use crate::analysis::reliability::{self, Check};
use crate::engine::{Monitor, Obstacle};
use crate::network::*;
use crate::units::Dimension;

/// One for each observation that this requirement bears on.
pub fn cases(
    index: usize,
    checks: &[Check],
    assessment: &Assessment<'_>,
    monitor: &Monitor,
) -> Result<Vec<Case>, Obstacle> {
    let solution = &assessment.solution;
    let network: &Network = solution.network;
    let case = |check: &Check, value: Option<f64>, limit: f64, dimension: Dimension| {
        at_most(
            Some(index),
            Subject::Observation(check.observation),
            value,
            limit,
            dimension,
        )
    };
    // What a test can find is in proportion to the sigmas.
    let sigma_factor: f64 = assessment
        .failed_test
        .map_or(1.0, |failed| failed.sigma_factor());

    let mut cases: Vec<Case> = Vec::new();
    match network.settings.requirements[index].rule {
        Rule::Redundancy(least) => {
            for check in checks {
                cases.push(Case {
                    margin: check.redundancy / least - 1.0,
                    ..case(check, Some(check.redundancy), least, Dimension::NUMBER)
                });
            }
        }
        Rule::Mdb(dimension, most) => {
            for check in checks {
                let observation: &Observation = &network.observations[check.observation];
                if dimension == Dimension::NUMBER {
                    let in_sigmas: Option<f64> =
                        check.mdb.map(|mdb| mdb / solution.sigma(observation));
                    cases.push(case(check, in_sigmas, most, dimension));
                } else if dimension == network.dimension(&observation.geometry) {
                    cases.push(case(
                        check,
                        check.mdb.map(|mdb| mdb * sigma_factor),
                        most,
                        dimension,
                    ));
                }
            }
        }
        Rule::Effect(most) => {
            if reliability::effects_take_too_long(solution, checks.len()) {
                return Err(Obstacle::TooLarge);
            }
            for (check, effect) in checks
                .iter()
                .zip(reliability::effects(solution, checks, monitor)?)
            {
                let shift: f64 = effect.map_or(0.0, |(_, shift)| shift * sigma_factor);
                cases.push(case(
                    check,
                    check.mdb.and(Some(shift)),
                    most,
                    Dimension::LENGTH,
                ));
            }
        }
        Rule::Point(_)
        | Rule::Height(_)
        | Rule::Relative(..)
        | Rule::Alta(_)
        | Rule::Sigma(..)
        | Rule::Survival(_)
        | Rule::Sensitivity(..) => {}
    }
    Ok(cases)
}
