//! Reports on the observations, and on how well they fit.

use super::{EVERY_STATION, Scope, from_solution, page_from_solution};
use crate::analysis::{components, reliability};
use crate::engine::Monitor;
use crate::language::prelude::*;
use crate::language::runtime::obstacles;
use crate::report::{self, Report, quality};

/// In the order entered. `None` stands for all, where no station is named.
fn observations_at(named: &[StationId], network: &Network) -> Option<Vec<ObservationId>> {
    if named.is_empty() {
        return None;
    }
    let mut ids: Vec<ObservationId> = Vec::new();
    for &station in named {
        ids.extend(network.observations_at(station));
    }
    ids.sort_unstable();
    ids.dedup();
    Some(ids)
}

report! {
    /// Redundancy and MDB; after adjust, residuals, w and tau.
    #[words("report observations")]
    pub struct Observations {
        named: Stations = "[NAME...]",
    }
}

impl Observations {
    fn make(self, job: &mut Job<'_>) -> Outcome<Output> {
        let named: Vec<StationId> = bare(&self.named);
        let only: Option<Vec<ObservationId>> = observations_at(&named, job.network());
        from_solution(Scope::Stations(&named), job, |assessment| {
            Ok(Report::new(assessment)
                .without_heading()
                .with_observations(assessment, only.as_deref()))
        })
    }
}

report! {
    /// The largest shift that an unnoticed blunder could cause.
    #[words("report reliability")]
    pub struct Reliability {
        named: Stations = "[NAME...]",
    }
}

impl Reliability {
    fn make(self, job: &mut Job<'_>) -> Outcome<Output> {
        let at: Span = job.at;
        let monitor: Monitor = job.monitor();
        let named: Vec<StationId> = bare(&self.named);
        let only: Option<Vec<ObservationId>> = observations_at(&named, job.network());
        let count: usize = only
            .as_ref()
            .map_or(job.network().observations.len(), Vec::len);
        page_from_solution(Scope::Stations(&named), job, |assessment| {
            let solution = &assessment.solution;
            if reliability::effects_take_too_long(solution, count) {
                let message: String = format!(
                    "in a network of this size, the effects of {count} observations \
                     would take too long"
                );
                return Err(Diagnostic::error(message, at).help(
                    "name the stations whose observations matter: report reliability NAME...",
                ));
            }
            let checks = match &only {
                Some(ids) => ids
                    .iter()
                    .filter_map(|&id| reliability::check(solution, id))
                    .collect(),
                None => reliability::checks(solution),
            };
            let effects = reliability::effects(solution, &checks, &monitor)
                .map_err(|obstacle| obstacles::explain(obstacle, solution.network, at))?;
            Ok(report::reliability(solution, &checks, &effects))
        })
    }
}

report! {
    /// The variance factor, and the suspects.
    #[words("report tests")]
    pub struct Tests {}
}

impl Tests {
    fn make(self, job: &mut Job<'_>) -> Outcome<Output> {
        job.require_adjustment()?;
        page_from_solution(EVERY_STATION, job, |assessment| {
            let solution = &assessment.solution;
            Ok(quality::tests(solution, &reliability::checks(solution)))
        })
    }
}

report! {
    /// A variance factor for each type or group.
    #[words("report components")]
    pub struct Components {}
}

impl Components {
    fn make(self, job: &mut Job<'_>) -> Outcome<Output> {
        job.require_adjustment()?;
        page_from_solution(EVERY_STATION, job, |assessment| {
            let solution = &assessment.solution;
            Ok(quality::components(
                solution.network,
                &components::components(solution),
            ))
        })
    }
}
