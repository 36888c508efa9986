//! A whole baseline fixes one end once the other is fixed, wherever the two lie. So the rank of a
//! network of baselines is plain from its lines, and needs no factor.

use super::DisjointSets;
use super::model::Model;
use crate::network::{Axis, Id, Network, Observation, Parameter};

/// Whether every unknown is a coordinate that hangs on control by whole baselines.
pub fn is_tied_by_baselines(model: &Model, network: &Network) -> bool {
    let control: usize = network.stations.next_id().index();
    let mut sets: DisjointSets = DisjointSets::new(control + 1);
    for ids in network.geocentric_triples() {
        let parts: [&Observation; 3] = ids.map(|id| &network.observations[id]);
        if parts
            .iter()
            .all(|part| model.regime.includes(network, part))
        {
            let ends = parts[0].geometry.stations();
            // A position ties its one station to the Earth itself.
            sets.join(
                ends[0].index(),
                ends.get(1).map_or(control, |end| end.index()),
            );
        }
    }
    for station in network.stations.ids() {
        let is_known = |axis: Axis| {
            model.is_held(Parameter::coordinate(station, axis))
                || (model.regime.priors && network.has_prior(station, axis))
        };
        if Axis::ALL.into_iter().all(is_known) {
            sets.join(station.index(), control);
        }
    }
    let tied: usize = sets.first_of(control);
    model.estimated().all(|parameter| {
        let station = parameter.station();
        station.is_some_and(|station| sets.first_of(station.index()) == tied)
    })
}
