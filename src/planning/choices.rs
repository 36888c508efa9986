//! What a plan can choose from, and the moves that change it.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::by_setups::BySetUps;
use super::by_stations::ByStations;
use super::dense::{DenseModel, Item};
use super::groups::{self, planned_groups};
use super::moves::{Move, Plan};
use super::search::Search;
use super::trial::Trial;
use super::{Answer, MOST_UNKNOWNS, Refusal};
use crate::network::*;

/// Where single observations are chosen, and where whole set-ups are.
const MOST_OBSERVATIONS: usize = 100_000;
const MOST_PLACES: usize = 1500;
/// The sigma of the weak prior over the largest limit.
const LOOSENESS: f64 = 1e3;
/// A new set-up starts with this many items at most, since each is an update of the matrix.
const MOST_AT_OPENING: usize = 24;

/// The network with every candidate in it, and what the search needs to know of that.
pub struct Choices {
    pub full: Trial,
    pub model: DenseModel,
    /// The repetitions of each item in the plan as it was.
    pub present: Vec<u32>,
    /// By station: the planned items that touch it.
    pub touching: Vec<Vec<usize>>,
    /// By station: itself, and the stations that those items join it to.
    pub neighbours: Vec<Vec<usize>>,
    /// The sets of directions, each with its items.
    sets: Vec<Vec<usize>>,
    set_of: Vec<Option<usize>>,
    /// Where whole set-ups are chosen.
    setups: Option<BySetUps>,
}

/// Whether there is anything to choose but single observations among the stations that there are.
fn needs_whole_setups(network: &Network, candidates: &[Vec<Observation>]) -> bool {
    let mut planned = network
        .observations
        .iter()
        .map(|(_, one)| one)
        .filter(|one| one.measured.is_none());
    candidates.iter().any(|parts| parts[0].bundle.is_some())
        || planned.any(|observation| observation.bundle.is_some())
        || network
            .stations
            .with_dormant()
            .any(|(_, station)| station.is_candidate)
        || network
            .settings
            .instruments
            .iter()
            .any(|instrument| instrument.cost > 0.0)
        || network.survival().is_some()
}

impl Choices {
    /// With `most_rounds`, repetitions are chosen too.
    pub fn new(
        network: &Network,
        mut candidates: Vec<Vec<Observation>>,
        most_rounds: Option<u32>,
    ) -> Answer<Self> {
        let has_whole_setups: bool =
            most_rounds.is_some() || needs_whole_setups(network, &candidates);
        if network
            .stations
            .with_dormant()
            .filter(|(_, one)| one.is_candidate)
            .count()
            > MOST_PLACES
        {
            return Err(Refusal::TooLarge("candidate stations", MOST_PLACES));
        }
        let mut full = Trial::new(network);
        let mut groups: Vec<Vec<ObservationId>> =
            planned_groups(network, |id| groups::inseparable(id, network));
        let repeats: Vec<u32> = groups
            .iter()
            .map(|group| network.observations[group[0]].repeat)
            .collect();
        if let Some(repeat) = most_rounds {
            for &id in groups.iter().flatten() {
                full.network.apply(Edit::observation(
                    id,
                    Observation {
                        repeat,
                        ..network.observations[id].clone()
                    },
                ));
            }
            for part in candidates.iter_mut().flatten() {
                part.repeat = repeat;
            }
        }
        let offered: Range<usize> = groups.len()..groups.len() + candidates.len();
        for candidate in candidates {
            let first: ObservationId = full.network.observations.next_id();
            for edit in
                Network::edits_adding(&candidate, first, full.network.correlations.next_id())
            {
                full.network.apply(edit);
            }
            let indices: Range<usize> = first.index()..first.index() + candidate.len();
            groups.push(indices.map(ObservationId::at).collect());
        }

        let is_small: bool = full.assess()?.solution.unknowns() <= MOST_UNKNOWNS;
        if is_small && !has_whole_setups && offered.len() > MOST_OBSERVATIONS {
            return Err(Refusal::TooLarge("candidates", MOST_OBSERVATIONS));
        }
        let mut model: DenseModel = if has_whole_setups {
            DenseModel::with_optional_unknowns(&full.assess()?, groups, LOOSENESS)?
        } else {
            DenseModel::new(&full.assess()?, groups, LOOSENESS)?
        };
        model.has_rounds = most_rounds.is_some();
        let mut present: Vec<u32> = model.full_repetitions();
        present[..offered.start].copy_from_slice(&repeats);
        present[offered].fill(0);
        let station_count: usize = model.setup_costs.len();
        let mut choices = Self {
            touching: vec![Vec::new(); station_count],
            neighbours: vec![Vec::new(); station_count],
            sets: Vec::new(),
            set_of: vec![None; model.items.len()],
            setups: (has_whole_setups && !model.is_large()).then(|| BySetUps::new(&model)),
            full,
            model,
            present,
        };
        choices.find_neighbours();
        choices.find_sets();
        Ok(choices)
    }

    pub fn search(&self) -> &dyn Search {
        match &self.setups {
            Some(setups) => setups,
            None => &ByStations,
        }
    }

    /// The plan with only what has been measured.
    pub fn nothing_planned(&self) -> Vec<u32> {
        let items = self.model.items.iter();
        items
            .map(|item| if item.is_planned { 0 } else { item.full })
            .collect()
    }

    fn find_neighbours(&mut self) {
        for at in self.planned_items() {
            let id: ObservationId = self.model.items[at].observations[0];
            let stations = self.full.network.observations[id].geometry.stations();
            for station in stations {
                self.touching[station.index()].push(at);
                self.neighbours[station.index()].extend(stations.iter().map(|other| other.index()));
            }
        }
        for list in &mut self.neighbours {
            list.sort_unstable();
            list.dedup();
        }
    }

    fn find_sets(&mut self) {
        let mut places: FxHashMap<Parameter, usize> = FxHashMap::default();
        for (at, item) in self.model.items.iter().enumerate() {
            let first: &Observation = &self.full.network.observations[item.observations[0]];
            let Some(orientation) = first.geometry.orientation() else {
                continue;
            };
            let set: usize = *places.entry(orientation).or_insert(self.sets.len());
            if set == self.sets.len() {
                self.sets.push(Vec::new());
            }
            self.sets[set].push(at);
            self.set_of[at] = Some(set);
        }
    }

    /// The items that may be added or dropped.
    pub fn planned_items(&self) -> Vec<usize> {
        let all: Range<usize> = 0..self.model.items.len();
        all.filter(|&at| self.model.items[at].is_planned).collect()
    }

    /// The directions of an item's set. None if it is no direction.
    fn set_with(&self, item: usize) -> &[usize] {
        match self.set_of[item] {
            Some(set) => &self.sets[set],
            None => &[],
        }
    }

    /// Whether it is a direction, and no other of its set is in use.
    pub fn is_alone_in_set(&self, repetitions: &[u32], item: usize) -> bool {
        let set: &[usize] = self.set_with(item);
        !set.is_empty()
            && set
                .iter()
                .all(|&other| other == item || repetitions[other] == 0)
    }

    fn in_full(&self, item: usize) -> (usize, u32) {
        (item, self.model.items[item].full)
    }

    pub fn additions(&self, repetitions: &[u32], among: &[usize]) -> Vec<Move> {
        let mut moves: Vec<Move> = Vec::new();
        for &item in among.iter().filter(|&&item| repetitions[item] == 0) {
            let set: &[usize] = self.set_with(item);
            if set.is_empty() || set.iter().any(|&other| repetitions[other] > 0) {
                moves.push(smallvec![self.in_full(item)]);
                continue;
            }
            // One direction says nothing, so a new set starts with two: with the next one, or
            // with one half way round the set.
            let place: usize = set.partition_point(|&other| other < item);
            let steps: &[usize] = if set.len() > 3 {
                &[1, set.len() / 2]
            } else {
                &[1]
            };
            for step in steps {
                let partner: usize = set[(place + step) % set.len()];
                if partner != item {
                    moves.push(smallvec![self.in_full(item), self.in_full(partner)]);
                }
            }
        }
        moves
    }

    pub fn removals(&self, repetitions: &[u32], among: &[usize]) -> Vec<Move> {
        let is_planned = |item: usize| self.model.items[item].is_planned;
        let mut moves: Vec<Move> = Vec::new();
        for &item in among.iter().filter(|&&item| repetitions[item] > 0) {
            let in_use = self
                .set_with(item)
                .iter()
                .copied()
                .filter(|&other| repetitions[other] > 0);
            let first_three: Vec<usize> = in_use.take(3).collect();
            match first_three[..] {
                // The last two directions of a set go together.
                [first, second] if is_planned(first) && is_planned(second) => {
                    if item == first {
                        moves.push(smallvec![(first, 0), (second, 0)]);
                    }
                }
                _ => moves.push(smallvec![(item, 0)]),
            }
        }
        moves
    }

    /// Drops all that is observed from one station.
    pub fn closing(&self, repetitions: &[u32], station: usize) -> Move {
        let mut change = Move::new();
        for &item in &self.touching[station] {
            if self.model.items[item].setup == Some(station) && repetitions[item] > 0 {
                change.push((item, 0));
            }
        }
        change
    }

    /// Adds much of what could be observed from one station.
    pub fn opening(&self, plan: &Plan<'_>, station: usize) -> Move {
        let mut change = Move::new();
        for &item in &self.touching[station] {
            let is_from_here: bool = self.model.items[item]
                .setup
                .is_none_or(|from| from == station);
            if is_from_here && !plan.uses(item) && change.len() < MOST_AT_OPENING {
                change.push(self.in_full(item));
            }
        }
        change
    }

    /// The stations that these items are observed from, where that costs anything.
    pub fn priced_setups(&self, among: &[usize]) -> Vec<usize> {
        let mut setups: Vec<usize> = among
            .iter()
            .filter_map(|&item| self.model.items[item].setup)
            .filter(|&station| self.model.setup_costs[station] > 0.0)
            .collect();
        setups.sort_unstable();
        setups.dedup();
        setups
    }

    /// The removals of some items, and the closings of some set-ups.
    pub fn prunings(&self, repetitions: &[u32], among: &[usize], setups: &[usize]) -> Vec<Move> {
        let mut moves: Vec<Move> = self.removals(repetitions, among);
        for &station in setups {
            let closing: Move = self.closing(repetitions, station);
            if closing.len() > 1 {
                moves.push(closing);
            }
        }
        moves
    }

    /// Drops the observations and the set-ups that the plan can do without.
    pub fn prune(&self, plan: &mut Plan<'_>, among: &[usize]) {
        let setups: Vec<usize> = self.priced_setups(among);
        plan.prune(|plan| self.prunings(&plan.repetitions, among, &setups));
    }

    /// Dropping an observation that nothing checks can mend a plan too.
    pub fn repair(&self, plan: &mut Plan<'_>, among: &[usize]) {
        plan.repair(|plan| self.additions(&plan.repetitions, among));
        plan.repair(|plan| {
            [
                self.additions(&plan.repetitions, among),
                self.removals(&plan.repetitions, among),
            ]
            .concat()
        });
    }

    /// The edits that make the first network into this plan. New observations take ids in a row.
    pub fn edits(&self, original: &Network, repetitions: &[u32]) -> Vec<Edit> {
        let mut edits: Vec<Edit> = Vec::new();
        let mut next: usize = original.observations.next_id().index();
        let mut correlation: usize = original.correlations.next_id().index();
        for (at, Item { observations, .. }) in self.model.items.iter().enumerate() {
            let (before, repeat): (u32, u32) = (self.present[at], repetitions[at]);
            if repeat == before {
                continue;
            }
            let part = |&id: &ObservationId| Observation {
                repeat,
                ..self.full.network.observations[id].clone()
            };
            if repeat == 0 {
                edits.extend(observations.iter().map(|&id| Edit::Observation(id, None)));
            } else if before > 0 {
                edits.extend(
                    observations
                        .iter()
                        .map(|id| Edit::observation(*id, part(id))),
                );
            } else {
                let parts: Vec<Observation> = observations.iter().map(part).collect();
                edits.extend(Network::edits_adding(
                    &parts,
                    ObservationId::at(next),
                    CorrelationId::at(correlation),
                ));
                next += parts.len();
                correlation += parts
                    .iter()
                    .filter(|part| part.correlation.is_some())
                    .count()
                    / 3;
            }
        }
        edits
    }
}
