//! One epoch as a free network: fixed marks and priors are set aside, since they may have moved.

use super::Pooled;
use crate::analysis::precision::standings;
use crate::engine::{Engine, Monitor, Obstacle, Reach, Solution, Standing, find_starts};
use crate::network::*;

pub struct Epoch {
    network: Network,
    engine: Engine,
}

impl Epoch {
    /// The datum is laid on the stations that `is_shared` accepts by name.
    pub fn free(network: &Network, is_shared: impl Fn(&str) -> bool, monitor: &Monitor) -> Self {
        let mut carriers: Vec<Mark> = Vec::new();
        for (id, station) in network.stations.iter() {
            if !station.is_candidate && is_shared(&station.name) {
                carriers.push((id, None));
            }
        }
        let mut epoch: Self = Self {
            network: network.clone(),
            engine: Engine::new(monitor.clone()),
        };
        epoch.set_datum(Datum::Inner(Some(carriers)));
        epoch
    }

    fn set_datum(&mut self, datum: Datum) {
        let mut settings: Settings = Settings::clone(&self.network.settings);
        settings.datum = datum;
        // The tests need the vᵀPv of least squares.
        if settings.mode != Mode::Design {
            settings.mode = Mode::Adjust(None);
        }
        self.network.apply(Edit::Settings(settings.into()));
        if self.network.starts_are_stale() {
            self.network.set_starts(find_starts(&self.network));
        }
        self.engine.follow(self.network.take_changes());
    }

    pub fn solve(&mut self) -> Result<Solution<'_>, Obstacle> {
        // No result depends on the datum, so where the shared stations cannot carry it all do.
        match self.engine.solve(&self.network, Reach::All).err() {
            Some(Obstacle::DatumSlips { .. }) => self.set_datum(Datum::Inner(None)),
            Some(obstacle) => return Err(obstacle),
            None => {}
        }
        self.engine.solve(&self.network, Reach::All)
    }
}

/// Whether the position of a mark is determined, and whether its height is. A mere place to stand
/// is no mark.
pub fn determined_parts(solution: &Solution<'_>, id: StationId) -> [bool; 2] {
    let network: &Network = solution.network;
    if network.stations[id].is_candidate {
        return [false; 2];
    }
    let (plane, height) = standings(solution, id);
    [
        plane == Standing::Determined && network.nominal(id).is_none(),
        height == Standing::Determined,
    ]
}

pub fn residuals(solution: &Solution<'_>) -> Pooled {
    Pooled {
        vtpv: solution
            .adjustment
            .map_or(0.0, |adjustment| adjustment.vtpv),
        freedom: solution.degrees_of_freedom(),
    }
}
