//! Limits on the movement that could go unnoticed.

use super::{Case, Subject, at_most};
use crate::analysis::Assessment;
use crate::analysis::monitoring::{Refusal, sensitivity};
use crate::engine::{Monitor, Obstacle};
use crate::network::*;
use crate::units::Dimension;

/// One for each mark, under each such requirement.
pub fn cases(assessment: &Assessment<'_>, monitor: &Monitor) -> Result<Vec<Case>, Obstacle> {
    let network: &Network = assessment.solution.network;
    let mut cases: Vec<Case> = Vec::new();
    for (index, requirement) in network.settings.requirements.iter().enumerate() {
        let Rule::Sensitivity(limit, watch) = &requirement.rule else {
            continue;
        };
        let case = |id: StationId, size: Option<f64>| {
            let judged: Option<f64> = size.map(|size| size * assessment.inflation());
            at_most(
                Some(index),
                Subject::Movement(id),
                judged,
                *limit,
                Dimension::LENGTH,
            )
        };
        let first_mark = || {
            network
                .stations
                .ids()
                .find(|&id| !network.stations[id].is_candidate)
        };
        let at_fault: Option<StationId> = match sensitivity::of(network, watch, monitor) {
            Ok(found) if !found.stations.is_empty() => {
                cases.extend(found.stations.iter().map(|one| case(one.station, one.size)));
                None
            }
            Err(Refusal::TooLarge) => return Err(Obstacle::TooLarge),
            Err(Refusal::Interrupted | Refusal::Engine(_, Obstacle::Interrupted)) => {
                return Err(Obstacle::Interrupted);
            }
            Err(Refusal::NotCommon(number)) => Some(watch.reference[number]),
            // With no test, no movement would be found.
            _ => watch.reference.first().copied().or_else(first_mark),
        };
        cases.extend(at_fault.map(|id| case(id, None)));
    }
    Ok(cases)
}
