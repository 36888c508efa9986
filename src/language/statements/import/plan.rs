//! What was measured takes the place of what was planned.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::language::prelude::*;

/// The checkpoint at which an import keeps the plan that it finds.
pub const PLAN: &str = "plan";

/// The network as it is, if it has planned observations.
pub fn if_any(job: &mut Job<'_>) -> Option<Snapshot> {
    let has_plan: bool = job
        .network()
        .observations
        .iter()
        .any(|(_, one)| one.measured.is_none());
    has_plan.then(|| job.network().snapshot())
}

/// Returns a sentence on it, unless nothing was measured. A sigma that was only `assumed` gives way
/// to the plan's.
pub fn fill(
    plan: Snapshot,
    first_new: ObservationId,
    assumed: Option<InstrumentId>,
    job: &mut Job<'_>,
) -> Option<String> {
    let measurements: Vec<(ObservationId, Geometry)> = job.network().measurements_from(first_new);
    if measurements.is_empty() {
        return None;
    }
    if job.checkpoint(PLAN).is_none() {
        job.keep_checkpoint(PLAN, plan, None);
    }
    let pairs: Vec<(ObservationId, ObservationId)> = job.network().fulfilled(&measurements);
    join_sets(&pairs, &measurements, job);
    let mut reweighted: usize = 0;
    for &(measured, planned) in &pairs {
        let wish: Observation = job.network().observations[planned].clone();
        let shares_its_cost: bool = wish.bundle.is_some_and(|bundle| bundle.place > 0);
        job.edit(Edit::Observation(planned, None));
        job.change_observation(measured, |observation| {
            if assumed.is_some_and(|id| observation.weighting == Weighting::Instrument(id)) {
                observation.weighting = wish.weighting;
                reweighted += 1;
            }
            observation.group = wish.group.or(observation.group.take());
            observation.cost = if shares_its_cost { 0.0 } else { wish.cost };
        });
    }
    let left: usize = job
        .network()
        .observations
        .iter()
        .filter(|(_, one)| one.measured.is_none())
        .count();
    let mut sentence: String = format!(
        "The measurements fill {}, and leave {left}; `report plan` has the rest.",
        words::count(pairs.len(), "planned observation")
    );
    if reweighted > 0 {
        sentence += " Those that were planned have the plan's sigmas.";
    }
    Some(sentence)
}

/// A measured set takes the orientation of the planned one that it fills, and so its name.
fn join_sets(
    pairs: &[(ObservationId, ObservationId)],
    measurements: &[(ObservationId, Geometry)],
    job: &mut Job<'_>,
) {
    let observations = &job.network().observations;
    let measured = observations
        .iter()
        .filter(|(_, one)| one.measured.is_some());
    let mut taken: FxHashSet<Parameter> = measured
        .filter_map(|(_, one)| one.geometry.orientation())
        .collect();
    let mut planned_for: FxHashMap<Parameter, Parameter> = FxHashMap::default();
    for pair in pairs {
        if let [Some(own), Some(planned)] =
            [pair.0, pair.1].map(|id| observations[id].geometry.orientation())
            && !planned_for.contains_key(&own)
            && taken.insert(planned)
        {
            planned_for.insert(own, planned);
        }
    }
    for (id, geometry) in measurements {
        if let Some(&planned) = geometry.orientation().and_then(|own| planned_for.get(&own)) {
            job.change_observation(*id, |direction| direction.geometry = geometry.with(planned));
        }
    }
}
