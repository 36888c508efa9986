//! The only way in which a network changes.

use std::sync::Arc;

use super::*;

/// Puts an item in its place, or with `None` takes it away.
#[derive(Clone, Debug)]
pub enum Edit {
    Station(StationId, Option<Arc<Station>>),
    Observation(ObservationId, Option<Arc<Observation>>),
    Correlation(CorrelationId, Option<Arc<Correlation>>),
    Prior(PriorId, Option<Arc<Prior>>),
    Quantity(QuantityId, Option<Arc<Quantity>>),
    Condition(ConditionId, Option<Arc<Condition>>),
    Offer(OfferId, Option<Arc<Offer>>),
    Obstruction(ObstructionId, Option<Arc<Obstruction>>),
    Settings(Arc<Settings>),
}

/// What an edit touched: all that the engine needs to catch up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    Station(StationId),
    Observation(ObservationId),
    Correlation(CorrelationId),
    Prior(PriorId),
    Quantity(QuantityId),
    Condition(ConditionId),
    Settings,
}

impl Edit {
    pub fn station(id: StationId, station: Station) -> Self {
        Self::Station(id, Some(Arc::new(station)))
    }

    pub fn observation(id: ObservationId, observation: Observation) -> Self {
        Self::Observation(id, Some(Arc::new(observation)))
    }
}

impl Network {
    /// Makes the edit, and returns the one that undoes it.
    pub fn apply(&mut self, edit: Edit) -> Edit {
        self.watch_starts(&edit);
        match edit {
            Edit::Station(id, new) => {
                self.changes.push(Change::Station(id));
                Edit::Station(id, self.replace_station(id, new))
            }
            Edit::Observation(id, new) => {
                self.changes.push(Change::Observation(id));
                Edit::Observation(id, self.replace_observation(id, new))
            }
            Edit::Correlation(id, new) => {
                self.changes.push(Change::Correlation(id));
                Edit::Correlation(id, self.correlations.replace(id, new))
            }
            Edit::Prior(id, new) => {
                self.changes.push(Change::Prior(id));
                Edit::Prior(id, self.replace_prior(id, new))
            }
            Edit::Quantity(id, new) => {
                self.changes.push(Change::Quantity(id));
                Edit::Quantity(id, self.replace_quantity(id, new))
            }
            Edit::Condition(id, new) => {
                self.changes.push(Change::Condition(id));
                Edit::Condition(id, self.conditions.replace(id, new))
            }
            Edit::Offer(id, new) => Edit::Offer(id, self.offers.replace(id, new)),
            Edit::Obstruction(id, new) => Edit::Obstruction(id, self.obstructions.replace(id, new)),
            Edit::Settings(new) => Edit::Settings(self.replace_settings(new)),
        }
    }

    fn replace_station(
        &mut self,
        id: StationId,
        new: Option<Arc<Station>>,
    ) -> Option<Arc<Station>> {
        let is_added: bool = id >= self.stations.next_id();
        let old: Option<Arc<Station>> = self.stations.replace(id, new.clone());
        let is_renamed: bool =
            old.as_ref().map(|old| &old.name) != new.as_ref().map(|new| &new.name);
        self.relistings += u64::from(is_renamed && !is_added);
        self.derived.forget_foot(id);
        if self.earth().is_some() {
            self.derived.keep_feet(self.stations.next_id().index());
        }
        if let Some(old) = &old {
            self.derived.count_height(old, false);
            self.priced_setups -= usize::from(old.setup_cost.is_some());
            forget_name(&mut self.station_names, &old.name, id);
        }
        if let Some(new) = new {
            self.derived.count_height(&new, true);
            self.priced_setups += usize::from(new.setup_cost.is_some());
            self.station_names.insert(composed(&new.name).into(), id);
        }
        self.wake_or_rest(id);
        old
    }

    /// A candidate station is a part of the network while an observation or a prior uses it.
    fn wake_or_rest(&mut self, id: StationId) {
        let is_on = |&id: &ObservationId| self.observations.get(id).is_some_and(|one| one.enabled);
        let is_dormant: bool = self
            .stations
            .get(id)
            .is_some_and(|station| station.is_candidate)
            && self.prior_of(id).is_none()
            && !self.observations_at(id).iter().any(is_on);
        if is_dormant != self.stations.is_dormant(id) {
            self.stations.set_dormant(id, is_dormant);
            self.relistings += 1;
        }
    }

    fn replace_observation(
        &mut self,
        id: ObservationId,
        new: Option<Arc<Observation>>,
    ) -> Option<Arc<Observation>> {
        let bundle_of = |one: Option<&Arc<Observation>>| one.map(|one| one.bundle);
        let mut bundles: smallvec::SmallVec<[Option<Bundle>; 2]> = smallvec::SmallVec::new();
        bundles.extend(bundle_of(self.observations.get(id)));
        bundles.extend(bundle_of(new.as_ref()));
        bundles.dedup();
        for &bundle in &bundles {
            self.count_cost(id, bundle, -1);
        }
        let old: Option<Arc<Observation>> = self.observations.replace(id, new.clone());
        for &bundle in &bundles {
            self.count_cost(id, bundle, 1);
        }
        if let Some(old) = &old {
            self.index_observation(id, old, false);
        }
        if let Some(new) = &new {
            self.index_observation(id, new, true);
        }
        old
    }

    fn replace_prior(&mut self, id: PriorId, new: Option<Arc<Prior>>) -> Option<Arc<Prior>> {
        let old: Option<Arc<Prior>> = self.priors.replace(id, new.clone());
        for &(station, _) in old.iter().flat_map(|prior| &prior.coordinates) {
            if self.prior_of(station) == Some(id) {
                self.prior_of.remove(&station);
            }
        }
        for &(station, axis) in new.iter().flat_map(|prior| &prior.coordinates) {
            let entry = self.prior_of.entry(station).or_insert((id, [false; 3]));
            if entry.0 != id {
                *entry = (id, [false; 3]);
            }
            entry.1[axis as usize] = true;
        }
        for &(station, _) in old.iter().chain(&new).flat_map(|prior| &prior.coordinates) {
            self.wake_or_rest(station);
        }
        old
    }

    fn replace_quantity(
        &mut self,
        id: QuantityId,
        new: Option<Arc<Quantity>>,
    ) -> Option<Arc<Quantity>> {
        let old: Option<Arc<Quantity>> = self.quantities.replace(id, new.clone());
        if let Some(old) = &old {
            forget_name(&mut self.quantity_names, &old.name, id);
        }
        if let Some(new) = new {
            self.quantity_names.insert(composed(&new.name).into(), id);
        }
        old
    }

    fn replace_settings(&mut self, new: Arc<Settings>) -> Arc<Settings> {
        let changes_an_instrument: bool = !new.instruments.starts_with(&self.settings.instruments);
        if changes_an_instrument {
            for (id, observation) in self.observations.iter() {
                if observation.weighting.instrument().is_some() {
                    self.changes.push(Change::Observation(id));
                }
            }
        }
        if new.grid.earth != self.settings.grid.earth {
            self.derived.keep_feet(0);
            if new.grid.earth.is_some() {
                self.derived.keep_feet(self.stations.next_id().index());
            }
        }
        self.changes.push(Change::Settings);
        std::mem::replace(&mut self.settings, new)
    }

    fn index_observation(&mut self, id: ObservationId, observation: &Observation, present: bool) {
        for station in observation.geometry.stations() {
            if self.incidence.len() <= station.index() {
                self.incidence.resize(station.index() + 1, Vec::new());
            }
            keep_sorted(&mut self.incidence[station.index()], id, present);
            self.wake_or_rest(*station);
        }
        if let Some(Role::Quantity(quantity)) = observation.geometry.parameter.map(Parameter::role)
        {
            keep_sorted(
                self.quantity_incidence.entry(quantity).or_default(),
                id,
                present,
            );
        }
        if let Some(tripod) = observation.geometry.tripod {
            keep_sorted(
                self.quantity_incidence.entry(tripod).or_default(),
                id,
                present,
            );
        }
    }

    /// What has changed since this was last asked.
    pub fn take_changes(&mut self) -> Vec<Change> {
        std::mem::take(&mut self.changes)
    }

    /// The edits that turn this network into `wanted`, an earlier or later state of itself.
    pub fn edits_towards(&self, wanted: &Self) -> Vec<Edit> {
        let mut edits = vec![Edit::Settings(wanted.settings.clone())];
        macro_rules! tables {
            ($($table:ident => $edit:ident),*) => {$(
                let differences = self.$table.differences(&wanted.$table);
                edits.extend(differences.map(|(id, item)| Edit::$edit(id, item)));
            )*};
        }
        tables!(
            stations => Station, observations => Observation, correlations => Correlation,
            priors => Prior, quantities => Quantity, conditions => Condition, offers => Offer,
            obstructions => Obstruction
        );
        edits
    }

    /// The edits that take away each offer and requirement that names what has been deleted.
    pub fn edits_dropping_orphans(&self) -> Vec<Edit> {
        let mut edits: Vec<Edit> = Vec::new();
        for (id, offer) in self.offers.iter() {
            if offer.is_orphan(self) {
                edits.push(Edit::Offer(id, None));
            }
        }
        let is_orphan = |requirement: &Requirement| requirement.rule.is_orphan(self);
        if self.settings.requirements.iter().any(is_orphan) {
            let mut settings: Settings = Settings::clone(&self.settings);
            settings.requirements.retain(|_, one| !is_orphan(one));
            edits.push(Edit::Settings(Arc::new(settings)));
        }
        edits
    }

    /// The edits that take these stations out of whatever priors they are in.
    pub fn edits_dropping_priors(&self, stations: &[StationId]) -> Vec<Edit> {
        let mut priors: Vec<PriorId> = stations.iter().filter_map(|&s| self.prior_of(s)).collect();
        priors.sort_unstable();
        priors.dedup();
        let dropped: FxHashSet<StationId> = stations.iter().copied().collect();
        let narrowed =
            |id: PriorId| self.priors[id].narrowed(|(station, _)| !dropped.contains(&station));
        priors
            .into_iter()
            .map(|id| Edit::Prior(id, narrowed(id).map(Arc::new)))
            .collect()
    }
}

/// Edits come in any order, so the name may already belong to another item.
fn forget_name<I: PartialEq>(names: &mut FxHashMap<CompactString, I>, name: &str, id: I) {
    let name = composed(name);
    if names.get(&*name) == Some(&id) {
        names.remove(&*name);
    }
}

fn keep_sorted(ids: &mut Vec<ObservationId>, id: ObservationId, present: bool) {
    match (ids.binary_search(&id), present) {
        (Err(at), true) => ids.insert(at, id),
        (Ok(at), false) => drop(ids.remove(at)),
        _ => {}
    }
}
