//! The linearised network. It follows edits, and tells which rows they changed.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::block::{Block, Key};
use super::block_table::{BlockTable, Half, PARALLEL_FROM, has_same_columns};
use super::lineariser::{Lineariser, Regime};
use crate::network::*;

/// Where the observations are modelled.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Space {
    #[default]
    Flat,
    Earth,
    /// The flat space that decides the rank of a network on the Earth.
    FlatTwin,
}

#[derive(Default)]
pub struct Model {
    pub space: Space,
    /// On the Earth: the sigma of each pin, and which heights are unknowns. The twin tells both.
    pub pins: BTreeMap<Parameter, f64>,
    pub unknown_heights: ParameterMap<bool>,
    /// The structure of the twin when it last told, and the height of the stations that have none.
    twin_structure: Option<usize>,
    mean_height: f64,
    pub regime: Regime,
    /// The values at which every row is linearised.
    pub point: ParameterMap<f64>,
    /// The adjusted values. In a design, both these and the point are the declared ones.
    pub estimate: ParameterMap<f64>,
    declared: ParameterMap<f64>,
    /// Where an adjustment starts in place of the declared values.
    pub other_start: Vec<(Parameter, f64)>,
    weights: FxHashMap<ObservationId, f64>,
    held: ParameterMap<bool>,
    /// How many blocks involve each parameter.
    uses: ParameterMap<u32>,
    uses_are_stale: bool,
    table: BlockTable,
    /// By observation: the group that it was last put in.
    member_of: Vec<Option<CorrelationId>>,
    stale: Vec<Key>,
    /// Whether so much is stale that every row is to be made afresh.
    all_stale: bool,
    pub row_count: usize,
    /// Goes up whenever a row comes, goes, or joins other unknowns.
    pub structure: usize,
}

/// The rows that a refresh added and took away.
#[derive(Default)]
pub struct Difference {
    pub added: Vec<Key>,
    pub removed: Vec<Block>,
    /// Past all counting if every row was made afresh.
    pub row_count: usize,
}

impl Difference {
    const WHOLE: usize = usize::MAX / 2;

    pub fn is_whole(&self) -> bool {
        self.row_count == Self::WHOLE
    }
}

impl Model {
    pub fn new(network: &Network, space: Space) -> Self {
        let mut model = Self {
            space,
            mean_height: network.mean_height(),
            regime: Regime::of(&network.settings),
            ..Self::default()
        };
        for (id, _) in network.stations.with_dormant() {
            model.follow_station(network, id);
        }
        for id in network.quantities.ids() {
            model.follow(network, Change::Quantity(id));
        }
        for id in network.correlations.ids() {
            model.follow(network, Change::Correlation(id));
        }
        model.follow_grid(network);
        model.all_stale = true;
        model
    }

    pub fn follow(&mut self, network: &Network, change: Change) {
        match change {
            Change::Station(id) => {
                self.follow_station(network, id);
                if self.space == Space::Earth {
                    self.follow_site(network, id);
                }
            }
            Change::Observation(id) => self.stale.extend(self.keys_of(id)),
            Change::Correlation(id) => {
                if let Some(group) = network.correlations.get(id) {
                    for &member in &group.members {
                        let count: usize = self.member_of.len().max(member.index() + 1);
                        self.member_of.resize(count, None);
                        self.member_of[member.index()] = Some(id);
                    }
                }
                self.stale.push(Key::Correlation(id));
            }
            Change::Prior(_) if self.regime.held_priors => {
                for (id, _) in network.stations.with_dormant() {
                    self.follow_station(network, id);
                }
            }
            Change::Prior(id) => self.stale.push(Key::Prior(id)),
            Change::Quantity(id) => self.follow_parameter(network, Parameter::quantity(id), false),
            Change::Condition(id) => self.stale.push(Key::Condition(id)),
            Change::Settings if self.regime != Regime::of(&network.settings) => {
                self.regime = Regime::of(&network.settings);
                for (id, _) in network.stations.with_dormant() {
                    self.follow_station(network, id);
                }
                self.stale.extend(network.priors.ids().map(Key::Prior));
                self.follow_grid(network);
            }
            Change::Settings => self.follow_grid(network),
        }
    }

    /// Its separation or deflection may have changed, and with its height the mean of them all.
    fn follow_site(&mut self, network: &Network, station: StationId) {
        self.mark_stale(network, &[Parameter::coordinate(station, Axis::Height)]);
        if self.mean_height != network.mean_height() {
            self.mean_height = network.mean_height();
            for (id, _) in network.stations.with_dormant() {
                self.follow_station(network, id);
            }
        }
    }

    /// Linearises where another model does. Tells whether that is a change.
    pub fn take_point_of(&mut self, other: &Self, network: &Network) -> bool {
        let mut moved: Vec<Parameter> = Vec::new();
        for (parameter, value) in other.point.iter() {
            if value != self.point.get(parameter) && parameter.role() != Role::Grid {
                self.estimate.set(parameter, value);
                moved.push(parameter);
            }
        }
        self.relocate(network, &moved);
        !moved.is_empty()
    }

    /// A height is an unknown only if the twin has a use for it.
    pub fn take_rank_of(
        &mut self,
        twin: &Self,
        mut pins: BTreeMap<Parameter, f64>,
        network: &Network,
    ) {
        if self.twin_structure != Some(twin.structure) {
            self.twin_structure = Some(twin.structure);
            let mut changed: Vec<Parameter> = Vec::new();
            for index in 0..network.stations.next_id().index() {
                let height: Parameter = Parameter::coordinate(StationId::at(index), Axis::Height);
                let is_unknown: bool = twin.uses(height) > 0;
                if is_unknown != self.unknown_heights.get(height) {
                    self.unknown_heights.set(height, is_unknown);
                    // A constant is as it was declared.
                    self.estimate.set(height, self.declared.get(height));
                    changed.push(height);
                }
            }
            self.relocate(network, &changed);
        }

        for (&parameter, sigma) in &mut pins {
            match self.pins.remove(&parameter) {
                Some(known) => *sigma = known,
                None => self.stale.push(Key::Pin(parameter)),
            }
        }
        let gone: BTreeMap<Parameter, f64> = std::mem::replace(&mut self.pins, pins);
        self.stale.extend(gone.into_keys().map(Key::Pin));
    }

    /// A free network has nothing to take a scale from.
    fn follow_grid(&mut self, network: &Network) {
        let estimated = network.settings.grid.estimates_scale && self.regime.fixed_marks;
        self.follow_parameter(network, Parameter::SCALE, !estimated);
        if self.space == Space::Flat {
            self.follow_parameter(network, Parameter::BEND, true);
        }
    }

    fn keys_of(&self, id: ObservationId) -> impl Iterator<Item = Key> + use<> {
        let group: Option<CorrelationId> = self.member_of.get(id.index()).copied().flatten();
        std::iter::once(Key::Observation(id)).chain(group.map(Key::Correlation))
    }

    fn follow_station(&mut self, network: &Network, station: StationId) {
        for axis in Axis::ALL {
            let held = self.regime.holds(network, station, axis);
            self.follow_parameter(network, Parameter::coordinate(station, axis), held);
        }
    }

    fn follow_parameter(&mut self, network: &Network, parameter: Parameter, held: bool) {
        let declared = network.value(parameter);
        if declared != self.declared.get(parameter) || held != self.held.get(parameter) {
            self.declared.set(parameter, declared);
            self.held.set(parameter, held);
            self.estimate.set(parameter, declared);
            self.relocate(network, &[parameter]);
        }
    }

    /// Linearises at the estimate of these parameters from the next refresh on.
    pub fn relocate(&mut self, network: &Network, parameters: &[Parameter]) {
        for &parameter in parameters.iter() {
            self.point.set(parameter, self.estimate.get(parameter));
        }
        self.mark_stale(network, parameters);
    }

    fn mark_stale(&mut self, network: &Network, parameters: &[Parameter]) {
        self.all_stale |= parameters.len() > PARALLEL_FROM;
        if self.row_count > 0 && !parameters.is_empty() && !self.all_stale {
            let touching = self.keys_touching(network, parameters.iter().copied());
            self.stale.extend(touching);
        }
    }

    /// Goes back to the start, and to full weights.
    pub fn restart(&mut self, network: &Network) {
        self.estimate = self.declared.clone();
        for &(parameter, value) in &self.other_start {
            self.estimate.set(parameter, value);
            self.point.entry(parameter);
        }
        let mut moved: Vec<Parameter> = Vec::new();
        for (parameter, value) in self.point.iter() {
            if value != self.estimate.get(parameter) {
                moved.push(parameter);
            }
        }
        self.relocate(network, &moved);
        for id in std::mem::take(&mut self.weights).into_keys() {
            self.stale.extend(self.keys_of(id));
        }
    }

    pub fn weight(&self, id: ObservationId) -> f64 {
        self.weights.get(&id).copied().unwrap_or(1.0)
    }

    pub fn set_weight(&mut self, id: ObservationId, weight: f64) {
        if weight != self.weight(id) {
            self.weights.insert(id, weight);
            self.stale.extend(self.keys_of(id));
        }
    }

    /// Keys that include all whose blocks involve any of the parameters, in order.
    pub fn keys_touching(
        &self,
        network: &Network,
        parameters: impl Iterator<Item = Parameter>,
    ) -> Vec<Key> {
        let mut keys: Vec<Key> = network.conditions.ids().map(Key::Condition).collect();
        let is_whole = |&key: &Key| !self.is_adopted(network, key);
        let mut previous = None;
        for parameter in parameters {
            if self.pins.contains_key(&parameter) {
                keys.push(Key::Pin(parameter));
            }
            let observations = match parameter.role() {
                Role::Coordinate(station, _) if previous.replace(station) == Some(station) => {
                    continue;
                }
                Role::Coordinate(station, _) => {
                    keys.extend(network.prior_of(station).map(Key::Prior).filter(is_whole));
                    for axis in Axis::ALL {
                        keys.extend(self.parts_with(network, Parameter::coordinate(station, axis)));
                    }
                    network.observations_at(station)
                }
                Role::Orientation(set) => network.observations_at(network.set(set).station),
                Role::Quantity(quantity) => network.observations_of(quantity),
                Role::Nuisance => {
                    keys.extend(self.parts_with(network, parameter));
                    continue;
                }
                Role::Grid => {
                    let scaled = network
                        .observations
                        .iter()
                        .filter(|(_, o)| o.geometry.kind.is_scaled());
                    keys.extend(scaled.flat_map(|(id, _)| self.keys_of(id)));
                    continue;
                }
            };
            keys.extend(observations.iter().flat_map(|&id| self.keys_of(id)));
        }
        keys.sort_unstable();
        keys.dedup();
        keys
    }

    /// The equations of an adopted network that are among the blocks.
    pub fn implied<'a>(&self, network: &'a Network) -> Option<(&'a Prior, &'a Implied)> {
        let prior: &Prior = network.priors.get(self.table.adopted()?)?;
        Some((prior, prior.implied()?))
    }

    fn parts_with(&self, network: &Network, parameter: Parameter) -> impl Iterator<Item = Key> {
        let id: PriorId = self.table.adopted().unwrap_or_default();
        let parts: &[u32] = match self.implied(network) {
            Some((_, implied)) => implied.parts_with(parameter),
            None => &[],
        };
        parts.iter().map(move |&part| Key::PartOfPrior(id, part))
    }

    /// Whether it is the key of a prior that has, or had, equations in place of a matrix.
    fn is_adopted(&self, network: &Network, key: Key) -> bool {
        let Key::Prior(id) = key else { return false };
        let has_equations = |prior: &std::sync::Arc<Prior>| prior.implied().is_some();
        self.table.adopted() == Some(id) || network.priors.get(id).is_some_and(has_equations)
    }

    pub fn lineariser<'a>(
        &'a self,
        network: &'a Network,
        values: &'a ParameterMap<f64>,
    ) -> Lineariser<'a> {
        Lineariser {
            network,
            regime: self.regime,
            values,
            point: &self.point,
            held: &self.held,
            weights: &self.weights,
            pins: &self.pins,
            unknown_heights: (self.space == Space::Earth).then_some(&self.unknown_heights),
            sites: Vec::new(),
        }
    }

    /// What an instrument would read at these values, with its derivatives by the unknowns.
    pub fn reading(
        &self,
        network: &Network,
        geometry: &Geometry,
        values: &ParameterMap<f64>,
    ) -> Linear {
        self.lineariser(network, values).reading(geometry)
    }

    /// Linearises whatever the edits touched. On failure all stays stale, and the key says where.
    pub fn refresh(&mut self, network: &Network) -> Result<Difference, Key> {
        self.stale.sort_unstable();
        self.stale.dedup();
        let has_adopted: bool = self.stale.iter().any(|&key| self.is_adopted(network, key));
        if self.all_stale || has_adopted || self.stale.len() > PARALLEL_FROM {
            return self.refresh_all(network);
        }
        let lineariser = self.lineariser(network, &self.point);
        let blocks: Vec<Option<Block>> = self
            .stale
            .iter()
            .map(|&key| lineariser.block(key, self.block(key)))
            .collect::<Result<_, _>>()?;
        let mut difference = Difference::default();
        for (key, new) in std::mem::take(&mut self.stale).into_iter().zip(blocks) {
            self.renew(key, new, &mut difference);
        }
        Ok(difference)
    }

    fn renew(&mut self, key: Key, new: Option<Block>, difference: &mut Difference) {
        if let (Some(new), Some(old)) = (&new, self.block(key))
            && new.has_same_rows(old)
        {
            return;
        }
        if !has_same_columns(new.as_ref(), self.block(key)) {
            self.structure += 1;
        }
        if let Some(new) = &new {
            self.row_count += new.row_count();
            for column in new.columns() {
                *self.uses.entry(column.parameter()) += 1;
            }
            difference.row_count += new.row_count();
            difference.added.push(key);
        }
        if let Some(old) = self.table.replace(key, new) {
            self.row_count -= old.row_count();
            for column in old.columns() {
                *self.uses.entry(column.parameter()) -= 1;
            }
            difference.row_count += old.row_count();
            difference.removed.push(old);
        }
    }

    /// In place, as no update could take so many rows.
    fn refresh_all(&mut self, network: &Network) -> Result<Difference, Key> {
        self.all_stale = true;
        let mut table: BlockTable = std::mem::take(&mut self.table);
        let is_same: Result<bool, Key> =
            table.renew(&self.lineariser(network, &self.point).for_all());
        self.table = table;
        if is_same != Ok(true) {
            self.structure += 1;
            self.uses_are_stale = true;
        }
        is_same?;

        if self.uses_are_stale {
            self.count_uses();
        }
        self.all_stale = false;
        self.stale = Vec::new();
        Ok(Difference {
            row_count: Difference::WHOLE,
            ..Difference::default()
        })
    }

    fn count_uses(&mut self) {
        let mut uses: ParameterMap<u32> = ParameterMap::default();
        let mut rows: usize = 0;
        for (_, block) in self.blocks() {
            for column in block.columns() {
                *uses.entry(column.parameter()) += 1;
            }
            rows += block.row_count();
        }
        self.uses = uses;
        self.row_count = rows;
        self.uses_are_stale = false;
    }

    pub fn table(&self) -> &BlockTable {
        &self.table
    }

    pub fn block(&self, key: Key) -> Option<&Block> {
        self.table.get(key)
    }

    pub fn blocks(&self) -> impl Iterator<Item = (Key, &Block)> {
        self.table.iter()
    }

    pub fn half(&self, half: Half) -> impl Iterator<Item = &Block> {
        self.table.half(half).map(|(_, block)| block)
    }

    pub fn on_halves<T: Send>(&self, work: impl Fn(Half) -> T + Sync) -> (T, T) {
        super::both(self.row_count, || work(Half::First), || work(Half::Second))
    }

    pub fn sum_over_halves(&self, work: impl Fn(Half) -> Vec<f64> + Sync) -> Vec<f64> {
        let (mut sums, second) = self.on_halves(work);
        for (sum, term) in sums.iter_mut().zip(second) {
            *sum += term;
        }
        sums
    }

    pub fn uses(&self, parameter: Parameter) -> u32 {
        self.uses.get(parameter)
    }

    pub fn is_held(&self, parameter: Parameter) -> bool {
        self.held.get(parameter)
    }

    pub fn is_estimated(&self, parameter: Parameter) -> bool {
        self.uses(parameter) > 0 && !self.is_held(parameter)
    }

    pub fn estimated(&self) -> impl Iterator<Item = Parameter> + '_ {
        self.uses
            .iter()
            .map(|(parameter, _)| parameter)
            .filter(|&p| self.is_estimated(p))
    }
}
