//! Starting values for the coordinates that were not declared.

use std::collections::BTreeMap;

use super::*;

/// Why a position or a height could not be worked out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lack {
    /// Nothing that involves it has been measured.
    Measurements,
    /// It is only measured to stations that have no place either.
    Connection,
    /// Its angles are not tied to any known line.
    Orientation,
    /// So many lines and circles pass through it.
    Crossing(usize),
    /// Two places fit equally well.
    Side,
    Height,
}

/// Why a station has a position that was made up. It serves the arithmetic, and is never shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Nominal {
    /// It is sighted from one station, and never measured to.
    FarMark,
    /// Its sights give heights, and nothing gives their directions.
    ForHeights,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Starts {
    pub nominal: BTreeMap<StationId, Nominal>,
    /// By station. Empty if every coordinate in use was declared.
    pub values: Vec<[Option<f64>; 3]>,
    /// The stations that have observations which cannot be used.
    pub unplaced: BTreeMap<StationId, Lack>,
    /// Whether some positions are on axes of the program's own choosing.
    pub local: bool,
}

impl Network {
    pub fn starts(&self) -> &Starts {
        &self.starts
    }

    pub fn starts_are_stale(&self) -> bool {
        self.starts_are_stale
    }

    /// A coordinate as declared, or else its starting value.
    pub fn place(&self, station: StationId, axis: Axis) -> Option<f64> {
        let declared = self.stations.get(station)?.coordinate(axis);
        declared.or_else(|| self.starts.values.get(station.index())?[axis as usize])
    }

    pub fn is_placed(&self, station: StationId, axis: Axis) -> bool {
        self.place(station, axis).is_some()
    }

    /// Whether it is switched on, and its stations have the coordinates that it needs.
    pub fn can_use(&self, observation: &Observation) -> bool {
        let placed = |(station, axis): (StationId, Axis)| self.is_placed(station, axis);
        observation.enabled
            && (self.starts.unplaced.is_empty()
                || observation
                    .geometry
                    .parameters()
                    .filter_map(Parameter::as_coordinate)
                    .all(placed))
    }

    /// Whether its stations have the coordinates that it needs.
    pub fn can_evaluate(&self, formula: &Formula) -> bool {
        formula
            .parameters()
            .filter_map(Parameter::as_coordinate)
            .all(|(station, axis)| self.is_placed(station, axis))
    }

    pub fn nominal(&self, station: StationId) -> Option<Nominal> {
        self.starts.nominal.get(&station).copied()
    }

    pub fn set_starts(&mut self, starts: Starts) {
        if starts.unplaced != self.starts.unplaced {
            self.changes
                .extend(self.conditions.ids().map(Change::Condition));
        }
        let place_in =
            |starts: &Starts, index: usize| starts.values.get(index).copied().unwrap_or_default();
        for index in 0..starts.values.len().max(self.starts.values.len()) {
            if place_in(&starts, index) == place_in(&self.starts, index) {
                continue;
            }
            for &id in self.incidence.get(index).into_iter().flatten() {
                self.changes.push(Change::Observation(id));
            }
            self.changes.push(Change::Station(StationId::at(index)));
            self.derived.forget_foot(StationId::at(index));
        }
        self.starts = Arc::new(starts);
        self.starts_are_stale = false;
    }

    /// Whether every coordinate that it needs was declared.
    fn is_declared(&self, geometry: &Geometry) -> bool {
        let axes: &[Axis] = geometry.kind.axes();
        let has_all = |station: &Arc<Station>| axes.iter().all(|&axis| station.has(axis));
        geometry
            .stations()
            .iter()
            .all(|&id| self.stations.get(id).is_some_and(has_all))
    }

    /// Notes whether an edit that is about to be made could bear on the starting values.
    pub(super) fn watch_starts(&mut self, edit: &Edit) {
        let in_use = !self.starts.values.is_empty();
        self.starts_are_stale |= match edit {
            Edit::Station(id, new) => {
                let loses = |old: &Arc<Station>| {
                    old.axes()
                        .any(|axis| new.as_ref().is_some_and(|new| !new.has(axis)))
                };
                in_use || self.stations.get(*id).is_some_and(loses)
            }
            Edit::Observation(_, new) if !in_use => new
                .as_ref()
                .is_some_and(|new| !self.is_declared(&new.geometry)),
            Edit::Observation(id, new) => {
                let gist = |observation: &Arc<Observation>| {
                    (
                        observation.geometry,
                        observation.measured,
                        observation.enabled,
                    )
                };
                self.observations.get(*id).map(gist) != new.as_ref().map(gist)
            }
            Edit::Settings(new) => {
                in_use && (new.datum != self.settings.datum || new.grid != self.settings.grid)
            }
            Edit::Condition(_, new) => {
                in_use
                    || new
                        .as_ref()
                        .is_some_and(|new| !self.can_evaluate(&new.misclosure()))
            }
            Edit::Prior(..) => in_use,
            _ => false,
        };
    }
}
