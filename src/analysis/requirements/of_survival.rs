//! What is left of a network when one set-up or session is lost.

use std::collections::BTreeMap;

use super::{Case, Demand, Subject};
use crate::analysis::{Assessment, Status, rounded_for_order, status};
use crate::engine::{Engine, Monitor, Obstacle, Reach, Solution};
use crate::network::*;
use crate::units::Dimension;

/// Set-ups times observations. More would take minutes.
const MOST_WORK: usize = 20_000_000;

/// The worst case without each set-up, for the requirement at `index`.
pub fn cases(
    index: usize,
    factor: f64,
    demands: &[Demand],
    whole: &Assessment<'_>,
    monitor: &Monitor,
) -> Result<Vec<Case>, Obstacle> {
    let mut network: Network = whole.solution.network.clone();
    let mut occupations: BTreeMap<Occupation, Vec<ObservationId>> = BTreeMap::new();
    for (id, observation) in network.observations.iter() {
        if let Some(occupation) = network
            .occupation(id)
            .filter(|_| whole.solution.includes(observation))
        {
            occupations.entry(occupation).or_default().push(id);
        }
    }
    if occupations.len().saturating_mul(network.observations.len()) > MOST_WORK {
        return Err(Obstacle::TooLarge);
    }

    let mut engine: Engine = Engine::new(monitor.clone());
    let mut cases: Vec<Case> = Vec::new();
    for (occupation, ids) in occupations {
        monitor.check()?;
        let mut undo: Vec<Edit> = Vec::new();
        for id in ids {
            let lost: Observation = Observation {
                enabled: false,
                ..network.observations[id].clone()
            };
            undo.push(network.apply(Edit::observation(id, lost)));
        }
        engine.follow(network.take_changes());
        let worst: Case = match engine.solve(&network, Reach::Few) {
            Ok(solution) => worst_case(solution, factor, demands, whole),
            Err(_) => Case::undetermined(Subject::Quantity),
        };
        cases.push(Case {
            requirement: Some(index),
            without: Some(occupation),
            ..worst
        });
        for edit in undo {
            network.apply(edit);
        }
    }
    Ok(cases)
}

/// With no limit of precision, the value is the number of marks that are lost.
fn worst_case(
    solution: Solution<'_>,
    factor: f64,
    demands: &[Demand],
    whole: &Assessment<'_>,
) -> Case {
    for (id, station) in solution.network.stations.iter() {
        let is_lost: bool = status(&solution, id) == Status::Undetermined
            && status(&whole.solution, id) != Status::Undetermined;
        if is_lost && !station.is_candidate {
            return Case::undetermined(Subject::Position(id));
        }
    }
    let rest: Assessment<'_> = Assessment { solution, ..*whole };
    let cases = demands
        .iter()
        .map(|demand| demand.case(&rest).with_limit_times(factor));
    cases
        .min_by_key(|case| rounded_for_order(case.margin))
        .unwrap_or(Case {
            value: Some(0.0),
            limit: 0.0,
            dimension: Dimension::NUMBER,
            margin: 1.0,
            ..Case::undetermined(Subject::Quantity)
        })
}
