//! Variance components by Förstner's estimator: a group's share of vᵀPv over its share of the
//! redundancy.

use compact_str::CompactString;

use super::reliability;
use crate::engine::Solution;
use crate::network::ObservationId;

/// With less redundancy than this, an estimate means nothing.
const LEAST_REDUNDANCY: f64 = 0.5;

pub struct Component {
    /// The named group, or else the type of observation.
    pub name: CompactString,
    pub members: Vec<ObservationId>,
    pub redundancy: f64,
    pub vtpv: f64,
}

impl Component {
    pub fn variance_factor(&self) -> Option<f64> {
        let factor: f64 = self.vtpv / self.redundancy;
        let has_meaning: bool =
            self.redundancy >= LEAST_REDUNDANCY && factor > super::LEAST_VARIANCE_FACTOR;
        has_meaning.then_some(factor)
    }
}

/// In the order in which each group first appears.
pub fn components(solution: &Solution<'_>) -> Vec<Component> {
    let mut components: Vec<Component> = Vec::new();
    let mut places = rustc_hash::FxHashMap::default();
    for check in reliability::checks(solution) {
        let observation = &solution.network.observations[check.observation];
        let name = observation
            .group_name()
            .unwrap_or(observation.geometry.kind.noun());
        let at = *places.entry(name).or_insert_with(|| {
            components.push(Component {
                name: name.into(),
                members: Vec::new(),
                redundancy: 0.0,
                vtpv: 0.0,
            });
            components.len() - 1
        });
        components[at].members.push(check.observation);
        components[at].redundancy += check.redundancy;
        components[at].vtpv += check.vtpv;
    }
    components
}
