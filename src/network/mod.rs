//! The network as plain data, and the edits that change it.

mod bundle;
mod candidates;
mod condition;
mod cost;
mod edit;
mod field_notes;
mod field_work;
mod formula;
mod geometry;
mod gnss;
mod ground;
mod ids;
mod instrument;
mod merging;
mod names;
mod observation;
mod offer;
mod parameter;
mod prior;
mod reduction;
mod requirement;
mod requirement_list;
mod sessions;
mod settings;
mod shared_vec;
mod sigmas;
mod siting;
mod snapshot;
mod soundness;
mod starts;
mod station;
mod visibility;

use std::collections::BTreeMap;
use std::sync::Arc;

use compact_str::CompactString;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::earth::curvature_less_refraction;
use crate::source::composed;
use crate::units::Dimension;

pub use bundle::{Act, Bundle, MOST_RECEIVERS, Occupation, Parts, stations_of};
pub use candidates::{Candidates, MOST_CANDIDATES};
pub use condition::{Condition, MOST_CONDITIONS, Quantity};
pub use edit::{Change, Edit};
pub use field_notes::{FileRead, Scatter, SetOfRounds, TargetOfRounds};
pub use field_work::Errand;
pub use formula::{Binary, Formula, Step, Unary};
pub use geometry::{Family, Geometry, Kind, LineScale, Linear};
pub use ground::Ground;
pub use ids::*;
pub use instrument::{Instrument, Variance, Weighting};
pub use observation::{Correlation, DirectionSet, Observation, Tie};
pub use offer::{Offer, Pattern};
pub use parameter::{Gradient, Parameter, ParameterMap, Role, Values};
pub use prior::{Covariance, Equations, Implied, Prior};
pub use requirement::{Along, MOST_PAIRS, Pairs, Requirement, Rule, Watch};
pub use requirement_list::Requirements;
pub use settings::*;
pub use shared_vec::SharedVec;
pub use siting::{check_geographic, needs_crs};
pub use snapshot::Snapshot;
pub use soundness::{LARGEST, LONGEST_NAME, PLUMB, SMALLEST_SIGMA, too_joint};
pub use starts::{Lack, Nominal, Starts};
pub use station::{Axis, Station};
pub use visibility::{Hindrance, InTheWay, Obstruction, Relief, TRIPOD_HEIGHT, USUAL_CLEARANCE};

/// The tables are for reading; every change goes through [`Network::apply`].
#[derive(Clone, Debug, Default)]
pub struct Network {
    /// A candidate station is dormant until something uses it.
    pub stations: Table<StationId, Station>,
    pub observations: Table<ObservationId, Observation>,
    pub correlations: Table<CorrelationId, Correlation>,
    pub priors: Table<PriorId, Prior>,
    pub quantities: Table<QuantityId, Quantity>,
    pub conditions: Table<ConditionId, Condition>,
    pub offers: Table<OfferId, Offer>,
    pub obstructions: Table<ObstructionId, Obstruction>,
    pub settings: Arc<Settings>,
    /// Only ever added to: a set without directions has no effect.
    sets: SharedVec<DirectionSet>,
    set_ids: FxHashMap<DirectionSet, SetId>,
    station_names: FxHashMap<CompactString, StationId>,
    quantity_names: FxHashMap<CompactString, QuantityId>,
    incidence: Vec<Vec<ObservationId>>,
    quantity_incidence: FxHashMap<QuantityId, Vec<ObservationId>>,
    /// With the axes that it has of the station.
    prior_of: FxHashMap<StationId, (PriorId, [bool; 3])>,
    /// Whole numbers, so that the total cost never drifts as observations come and go.
    repetitions_by_cost: BTreeMap<u64, i64>,
    /// How many stations have a set-up cost of their own.
    priced_setups: usize,
    /// How often the list of stations has changed, other than by growing.
    relistings: u64,
    /// Worked out from the rest, so no edit sets them.
    starts: Arc<Starts>,
    starts_are_stale: bool,
    derived: ground::Derived,
    changes: Vec<Change>,
}

impl Network {
    pub fn station_named(&self, name: &str) -> Option<StationId> {
        self.station_names.get(&*composed(name)).copied()
    }

    pub fn quantity_named(&self, name: &str) -> Option<QuantityId> {
        self.quantity_names.get(&*composed(name)).copied()
    }

    pub fn name(&self, station: StationId) -> &str {
        &self.stations[station].name
    }

    pub fn station_names(&self) -> impl Iterator<Item = &str> {
        self.stations
            .with_dormant()
            .map(|(_, station)| station.name.as_str())
    }

    /// While this stays the same, stations are only added after those that were listed.
    pub fn relistings(&self) -> u64 {
        self.relistings
    }

    /// The observations that involve a station, in the order entered.
    pub fn observations_at(&self, station: StationId) -> &[ObservationId] {
        self.incidence
            .get(station.index())
            .map_or(&[], Vec::as_slice)
    }

    pub fn observations_of(&self, quantity: QuantityId) -> &[ObservationId] {
        self.quantity_incidence
            .get(&quantity)
            .map_or(&[], Vec::as_slice)
    }

    /// The observations of the same type and stations, a distance or level either way round.
    /// Directions may be narrowed to a named set.
    pub fn matching(&self, wanted: &Geometry, set: Option<&str>) -> Vec<ObservationId> {
        let stations = wanted.stations();
        let candidates = match wanted.parameter.map(Parameter::role) {
            Some(Role::Quantity(quantity)) if stations.is_empty() => self.observations_of(quantity),
            _ => stations
                .iter()
                .map(|&id| self.observations_at(id))
                .min_by_key(|all| all.len())
                .unwrap_or(&[]),
        };
        let matches = |id: &ObservationId| {
            let found = &self.observations[*id].geometry;
            let reversed =
                wanted.kind.is_reversible() && found.stations().iter().rev().eq(stations);
            let in_set =
                set.is_none() || self.set_of(found).and_then(|found| found.name.as_deref()) == set;
            found.kind == wanted.kind && (found.stations() == stations || reversed) && in_set
        };
        candidates.iter().copied().filter(matches).collect()
    }

    /// The stations that share a sighted line with this one, each once.
    pub fn neighbours(&self, station: StationId) -> Vec<StationId> {
        let mut found: Vec<StationId> = Vec::new();
        for &id in self.observations_at(station) {
            let observation: &Observation = &self.observations[id];
            if !observation.enabled {
                continue;
            }
            for (from, to) in observation.geometry.lines() {
                if from == station {
                    found.push(to);
                } else if to == station {
                    found.push(from);
                }
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    pub fn conditions_on(&self, wanted: impl Fn(Parameter) -> bool) -> Vec<ConditionId> {
        let mut found: Vec<ConditionId> = Vec::new();
        for (id, condition) in self.conditions.iter() {
            if condition.parameters().any(&wanted) {
                found.push(id);
            }
        }
        found
    }

    pub fn prior_of(&self, station: StationId) -> Option<PriorId> {
        self.prior_of.get(&station).map(|&(id, _)| id)
    }

    pub fn has_prior(&self, station: StationId, axis: Axis) -> bool {
        let found = self.prior_of.get(&station);
        found.is_some_and(|(_, axes)| axes[axis as usize])
    }

    pub fn set(&self, id: SetId) -> &DirectionSet {
        &self.sets[id.index()]
    }

    pub fn set_of(&self, geometry: &Geometry) -> Option<&DirectionSet> {
        match geometry.parameter?.role() {
            Role::Orientation(set) => Some(self.set(set)),
            _ => None,
        }
    }

    /// The orientation unknown of a set of directions.
    pub fn orientation(&mut self, station: StationId, name: Option<CompactString>) -> Parameter {
        let id = self
            .set_ids
            .entry(DirectionSet { station, name })
            .or_insert_with_key(|set| {
                self.sets.push(set.clone());
                SetId::at(self.sets.len() - 1)
            });
        Parameter::orientation(*id)
    }

    pub fn quantity_of(&self, geometry: &Geometry) -> Option<&Quantity> {
        match geometry.parameter?.role() {
            Role::Quantity(quantity) if geometry.kind == Kind::Value => {
                Some(&self.quantities[quantity])
            }
            _ => None,
        }
    }

    pub fn dimension(&self, geometry: &Geometry) -> Dimension {
        let of_quantity = || {
            self.quantity_of(geometry)
                .map(|quantity| quantity.dimension)
        };
        geometry
            .kind
            .dimension()
            .or_else(of_quantity)
            .unwrap_or(Dimension::NUMBER)
    }

    pub fn dimension_of(&self, parameter: Parameter) -> Dimension {
        match parameter.role() {
            Role::Coordinate(..) => Dimension::LENGTH,
            Role::Orientation(_) => Dimension::ANGLE,
            Role::Grid | Role::Nuisance => Dimension::NUMBER,
            Role::Quantity(quantity) => self.quantities[quantity].dimension,
        }
    }

    /// The declared values, with each set of directions oriented by the first one measured.
    pub fn starting_values(&self) -> ParameterMap<f64> {
        let mut parameters: Vec<Parameter> = vec![Parameter::SCALE, Parameter::BEND];
        for (id, _) in self.stations.with_dormant() {
            parameters.extend(Axis::ALL.map(|axis| Parameter::coordinate(id, axis)));
        }
        parameters.extend(self.quantities.ids().map(Parameter::quantity));
        let mut values: ParameterMap<f64> = ParameterMap::default();
        for parameter in parameters {
            values.set(parameter, self.value(parameter));
        }

        let mut oriented: FxHashSet<Parameter> = FxHashSet::default();
        for (_, direction) in self.observations.iter() {
            if let Some(orientation) = direction.geometry.orientation()
                && self.can_use(direction)
                && direction.measured.is_some()
                && oriented.insert(orientation)
            {
                let azimuth: f64 = self.reading(&direction.geometry, self).value;
                values.set(orientation, direction.misclosure(azimuth));
            }
        }
        values
    }
}

/// The declared values, or where there are none the starting values.
impl Values for Network {
    fn value(&self, parameter: Parameter) -> f64 {
        let grid: &Grid = &self.settings.grid;
        match parameter.role() {
            Role::Coordinate(id, axis) => match self.place(id, axis) {
                Some(value) => value,
                None if axis == Axis::Height && grid.earth.is_some() => self.mean_height(),
                None => 0.0,
            },
            Role::Grid if parameter == Parameter::SCALE => grid.scale - 1.0,
            Role::Grid => match grid.curvature {
                Some(earth) => curvature_less_refraction(earth.refraction, earth.radius),
                None => 0.0,
            },
            Role::Quantity(id) => self
                .quantities
                .get(id)
                .map_or(0.0, |quantity| quantity.start),
            Role::Orientation(_) | Role::Nuisance => 0.0,
        }
    }
}
