//! A network as a dense covariance matrix, in which a change costs only Nickerson's eq. 2-28.
//!
//! The engine gives the matrix of the full network, in its datum and with its priors and
//! conditions. A very weak prior on each unknown then lets a plan pass through states that are
//! undetermined. Where there are many places to stand, a plan's matrix has only those that it uses:
//! see `optional.rs`.

use std::ops::Range;

use faer::Mat;
use faer::linalg::solvers::Solve;
use nalgebra::DMatrix;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::optional::Slots;

use super::targets::{MdbLimit, ReliabilityLimits, Targets, line_key};
use super::terms::{Terms, add_outer_product, terms};
use super::{Answer, MOST_UNKNOWNS, Refusal};
use crate::analysis::Assessment;
use crate::engine::{Solution, Standing, Whitening};
use crate::network::*;

/// A row of the design matrix.
pub struct Row {
    pub terms: Terms,
    /// The same in the free network, where sensitivity is required.
    pub free_terms: Terms,
    pub variance: Variance,
    pub item: usize,
    /// A row that is not tested has none.
    pub mdb: Option<MdbLimit>,
}

/// Observations that are made, dropped and repeated as one.
pub struct Item {
    pub observations: Vec<ObservationId>,
    pub rows: Range<usize>,
    /// Of one repetition.
    pub cost: f64,
    /// The station that the instrument stands on.
    pub setup: Option<usize>,
    /// The lines that it sights, where a requirement hangs on that.
    pub lines: SmallVec<[usize; 2]>,
    /// Its repetitions in the full network.
    pub full: u32,
    /// Measured observations cannot be changed, and only take part in the tests.
    pub is_planned: bool,
    /// Its repetitions in the model's reference.
    pub(super) reference: u32,
    pub stations: SmallVec<[usize; 3]>,
    /// Those of its unknowns that are optional.
    pub optional: SmallVec<[usize; 6]>,
    pub instrument: Option<usize>,
    /// The number of the set-up or the session that it would be lost with.
    pub occupation: Option<usize>,
    pub is_sight: bool,
}

pub struct DenseModel {
    /// The core, which every plan has, and then those that are optional.
    pub unknowns: Vec<Parameter>,
    pub core: usize,
    pub rows: Vec<Row>,
    pub items: Vec<Item>,
    pub targets: Targets,
    pub reliability: ReliabilityLimits,
    pub tests_reliability: bool,
    /// By station.
    pub setup_costs: Vec<f64>,
    /// The unknowns of each station.
    pub stations: Vec<SmallVec<[usize; 3]>>,
    /// By instrument.
    pub instrument_costs: Vec<f64>,
    /// How many times as wide the limits are when a set-up is lost, if that must be borne.
    pub survival: Option<f64>,
    pub occupations: FxHashMap<Occupation, usize>,
    /// Whether each set-up has one instrument, and one sight at most to each target.
    pub has_whole_setups: bool,
    /// Whether repetitions are chosen. All that is observed from a set-up then has the same.
    pub has_rounds: bool,
    /// The cofactors of the core in some one plan, from which those of any other follow.
    pub(super) reference: Mat<f64>,
    pub(super) reference_has_prior: bool,
    /// Of each unknown.
    pub(super) prior_weights: Vec<f64>,
    /// How many rows the reference has.
    pub(super) reference_rows: usize,
}

impl DenseModel {
    /// `looseness` is the sigma of the weak prior over the largest limit.
    pub fn new(
        assessment: &Assessment<'_>,
        groups: Vec<Vec<ObservationId>>,
        looseness: f64,
    ) -> Answer<Self> {
        let mut model: Self = Self::without_matrix(assessment, groups, looseness, false)?;
        if model.is_large() {
            return Ok(model);
        }
        model.reference = cofactors_of(&assessment.solution, &model.unknowns);
        model.prior_weights = prior_weights(&model.unknowns, &model.reference, &model.targets);
        Ok(model)
    }

    pub(super) fn without_matrix(
        assessment: &Assessment<'_>,
        groups: Vec<Vec<ObservationId>>,
        looseness: f64,
        has_whole_setups: bool,
    ) -> Answer<Self> {
        let solution: &Solution<'_> = &assessment.solution;
        let network: &Network = solution.network;
        let unknowns: Vec<Parameter> = solution
            .estimated()
            .filter(|&parameter| solution.standing(parameter) != Standing::Held)
            .collect();
        if network.settings.densification.keeps_covariance()
            && !network.priors.is_empty()
            && network.settings.datum.uses_control()
        {
            return Err(Refusal::Unsuited(
                "a densification other than `dynamic` or `static`",
            ));
        }

        let is_kept = |id: StationId| !(has_whole_setups && network.stations[id].is_candidate);
        let targets = Targets::new(assessment, &unknowns, looseness, is_kept)?;
        let mut model = Self {
            rows: Vec::new(),
            items: Vec::new(),
            reliability: ReliabilityLimits::of(&network.settings),
            setup_costs: setup_costs(network),
            stations: unknowns_by_station(network, &unknowns),
            instrument_costs: network
                .settings
                .instruments
                .iter()
                .map(|one| one.cost)
                .collect(),
            survival: network.survival(),
            occupations: FxHashMap::default(),
            has_whole_setups,
            has_rounds: false,
            tests_reliability: false,
            reference: Mat::new(),
            reference_has_prior: false,
            prior_weights: Vec::new(),
            reference_rows: 0,
            core: unknowns.len(),
            targets,
            unknowns,
        };
        for group in groups {
            model.add_item(solution, group, true);
        }
        for (id, observation) in network.observations.iter() {
            if observation.measured.is_some() && solution.includes(observation) {
                model.add_item(solution, vec![id], false);
            }
        }
        model.reference_rows = model.rows.len();
        model.tests_reliability = model.has_limits_of_reliability();
        Ok(model)
    }

    /// Whether it has too many unknowns for a matrix, and so has none.
    pub fn is_large(&self) -> bool {
        self.core > MOST_UNKNOWNS
    }

    pub fn require_matrix(&self) -> Answer<()> {
        if self.is_large() {
            return Err(Refusal::TooLarge("unknowns", MOST_UNKNOWNS));
        }
        Ok(())
    }

    /// Of the items that have any repetitions.
    pub fn row_count(&self, repetitions: &[u32]) -> usize {
        let rows = self.rows.iter();
        rows.filter(|row| repetitions[row.item] > 0).count()
    }

    /// The number of unknowns that every plan has.
    pub fn size(&self) -> usize {
        self.core
    }

    fn add_item(&mut self, solution: &Solution<'_>, ids: Vec<ObservationId>, is_planned: bool) {
        let network: &Network = solution.network;
        let first: &Observation = &network.observations[ids[0]];
        let first_row: usize = self.rows.len();
        let correlation =
            |id: &ObservationId| network.observations[*id].correlation.filter(|_| is_planned);
        for joint in ids.chunk_by(|one, next| correlation(one) == correlation(next)) {
            match correlation(&joint[0])
                .and_then(|id| Whitening::of(covariance(network, id, joint)))
            {
                Some(whitening) => self.add_whitened_rows(solution, joint, &whitening),
                None => self.add_rows(solution, joint),
            }
        }

        let mut cost: f64 = 0.0;
        let mut lines: SmallVec<[usize; 2]> = SmallVec::new();
        for &id in &ids {
            let observation: &Observation = &network.observations[id];
            if network.is_paid_for(id) {
                cost += observation.cost;
            }
            if observation.geometry.kind.is_plane() {
                for (from, to) in observation.geometry.lines() {
                    lines.extend(self.targets.lines.get(&line_key(from, to)).copied());
                }
            }
        }
        let occupation: Option<usize> = network.occupation(ids[0]).map(|occupation| {
            let next: usize = self.occupations.len();
            *self.occupations.entry(occupation).or_insert(next)
        });
        let stations: Vec<StationId> = stations_of(ids.iter().map(|&id| &network.observations[id]));
        self.items.push(Item {
            reference: first.repeat,
            stations: stations.into_iter().map(Id::index).collect(),
            optional: SmallVec::new(),
            instrument: first.weighting.instrument().map(Id::index),
            occupation,
            is_sight: first.act() == Some(Act::Sight),
            rows: first_row..self.rows.len(),
            cost,
            setup: first.geometry.setup().map(Id::index),
            lines,
            full: first.repeat,
            is_planned,
            observations: ids,
        });
    }

    fn add_rows(&mut self, solution: &Solution<'_>, ids: &[ObservationId]) {
        let network: &Network = solution.network;
        for &id in ids {
            let observation: &Observation = &network.observations[id];
            let is_tested: bool = observation.correlation.is_none();
            let gradient: Gradient = gradient(solution, id);
            self.rows.push(Row {
                terms: terms(&self.unknowns, &gradient, 1.0),
                free_terms: self.targets.detection.terms(&gradient, 1.0),
                variance: network.variance(observation),
                item: self.items.len(),
                mdb: is_tested.then(|| MdbLimit::of(network, observation)),
            });
        }
    }

    /// The whole group gains weight as its first member does.
    fn add_whitened_rows(
        &mut self,
        solution: &Solution<'_>,
        ids: &[ObservationId],
        whitening: &Whitening,
    ) {
        let first: &Observation = &solution.network.observations[ids[0]];
        let own: Variance = solution.network.variance(first);
        let weight: f64 = own.weight(first.repeat.into());
        let variance = Variance {
            of_one: own.of_one * weight,
            centring: own.centring * weight,
        };
        let gradients: Vec<Gradient> = ids.iter().map(|&id| gradient(solution, id)).collect();
        for (shares, &id) in whitening.matrix.row_iter().zip(ids) {
            // The redundancy of a whitened row is near that of its part of a baseline.
            let part: &Observation = &solution.network.observations[id];
            let is_tested: bool = self.has_whole_setups && part.geometry.kind.is_geocentric();
            let mut mdb: MdbLimit = MdbLimit::of(solution.network, part);
            mdb.in_unit /= solution.network.sigma(part);
            let mut combined = Terms::new();
            let mut free_terms = Terms::new();
            for (gradient, &share) in gradients.iter().zip(shares.iter()) {
                combined.extend(terms(&self.unknowns, gradient, share));
                free_terms.extend(self.targets.detection.terms(gradient, share));
            }
            self.rows.push(Row {
                terms: combined,
                free_terms,
                variance,
                item: self.items.len(),
                mdb: is_tested.then_some(mdb),
            });
        }
    }

    /// The repetitions of each item in the full network.
    pub fn full_repetitions(&self) -> Vec<u32> {
        self.items.iter().map(|item| item.full).collect()
    }

    /// What so many repetitions of each item cost, without their set-ups.
    pub fn cost_of(&self, repetitions: &[u32]) -> f64 {
        let mut cost: f64 = 0.0;
        for (item, &count) in self.items.iter().zip(repetitions) {
            cost += item.cost * f64::from(count);
        }
        cost
    }

    /// The cofactors with so many repetitions of each item: Q = (I − Q₀D)⁻¹Q₀, where D is the
    /// weight that the reference has and this plan lacks.
    pub fn cofactors(&self, slots: &Slots, repetitions: impl Fn(usize) -> f64) -> Mat<f64> {
        let size: usize = slots.len();
        let mut reference: Mat<f64> = self.reference.clone();
        slots.widen(&mut reference, self);
        let mut lacking: Mat<f64> = Mat::zeros(size, size);
        if !self.reference_has_prior {
            for (at, weight) in self.prior_weights.iter().enumerate() {
                lacking[(at, at)] = -weight;
            }
        }
        for (at, item) in self.items.iter().enumerate() {
            let count: f64 = repetitions(at);
            if count == f64::from(item.reference) {
                continue;
            }
            for row in &self.rows[item.rows.clone()] {
                let lost: f64 =
                    row.variance.weight(item.reference.into()) - row.variance.weight(count);
                add_outer_product(&mut lacking, &slots.terms(&row.terms), lost);
            }
        }
        without(&reference, &lacking)
    }

    /// About how many operations that takes. Dense products run several at a time.
    pub fn cofactor_work(&self, size: usize) -> u64 {
        let passed_over: usize = self.rows.len() - self.reference_rows;
        (size.pow(3) / 2 + 20 * size.pow(2) + 40 * self.reference_rows + 4 * passed_over + 3000)
            as u64
    }

    /// Draws in every limit, of precision and of reliability alike.
    pub fn tighten(&mut self, factor: f64) {
        self.targets.loosen(factor.recip());
        self.reliability.least_redundancy *= factor;
        self.reliability.detectable *= factor;
    }

    fn has_limits_of_reliability(&self) -> bool {
        self.reliability.least_redundancy > 0.0
            || self.reliability.greatest_effect.is_finite()
            || self
                .rows
                .iter()
                .any(|row| row.mdb.is_some_and(MdbLimit::is_set))
    }
}

/// (I − QD)⁻¹Q: the cofactors once the weight D is taken away. Q may be singular.
pub(super) fn without(cofactors: &Mat<f64>, weight: &Mat<f64>) -> Mat<f64> {
    let size: usize = cofactors.nrows();
    let system: Mat<f64> = Mat::<f64>::identity(size, size) - cofactors * weight;
    let solved: Mat<f64> = system.partial_piv_lu().solve(cofactors);
    Mat::from_fn(size, size, |i, j| (solved[(i, j)] + solved[(j, i)]) / 2.0)
}

pub fn cofactors_of(solution: &Solution<'_>, unknowns: &[Parameter]) -> Mat<f64> {
    let functions: Vec<Gradient> = unknowns
        .iter()
        .map(|&unknown| smallvec![(unknown, 1.0)])
        .collect();
    let cofactors: DMatrix<f64> = solution.cofactors(&functions);
    Mat::from_fn(unknowns.len(), unknowns.len(), |i, j| cofactors[(i, j)])
}

fn setup_costs(network: &Network) -> Vec<f64> {
    let mut costs: Vec<f64> = vec![0.0; network.stations.next_id().index()];
    for id in network.stations.ids() {
        costs[id.index()] = network.setup_cost(id);
    }
    costs
}

fn unknowns_by_station(network: &Network, unknowns: &[Parameter]) -> Vec<SmallVec<[usize; 3]>> {
    let mut stations: Vec<SmallVec<[usize; 3]>> = Vec::new();
    for id in (0..network.stations.next_id().index()).map(StationId::at) {
        let place = |axis: Axis| {
            unknowns
                .binary_search(&Parameter::coordinate(id, axis))
                .ok()
        };
        stations.push(Axis::ALL.into_iter().filter_map(place).collect());
    }
    stations
}

/// An unknown that is no coordinate gets a prior as much weaker than its own sigma as theirs is.
pub(super) fn prior_weights(
    unknowns: &[Parameter],
    cofactors: &Mat<f64>,
    targets: &Targets,
) -> Vec<f64> {
    let mut weights: Vec<f64> = Vec::new();
    for (at, unknown) in unknowns.iter().enumerate() {
        let sigma: f64 = match unknown.role() {
            Role::Coordinate(..) => targets.prior_sigma,
            _ => targets.prior_sigma / targets.worst_sigma * cofactors[(at, at)].sqrt(),
        };
        weights.push(if sigma > 0.0 { sigma.powi(-2) } else { 0.0 });
    }
    weights
}

/// Of some members of a correlated group.
fn covariance(
    network: &Network,
    correlation: CorrelationId,
    ids: &[ObservationId],
) -> DMatrix<f64> {
    let members = &network.correlations[correlation].members;
    let coefficients = network.coefficients(correlation);
    let place = |id: &ObservationId| members.iter().position(|member| member == id);
    let places: Vec<usize> = ids.iter().filter_map(place).collect();
    let sigma = |at: usize| network.sigma(&network.observations[ids[at]]);
    DMatrix::from_fn(ids.len(), ids.len(), |i, j| {
        coefficients[(places[i], places[j])] * sigma(i) * sigma(j)
    })
}

pub fn gradient(solution: &Solution<'_>, id: ObservationId) -> Gradient {
    let geometry: &Geometry = &solution.network.observations[id].geometry;
    solution.row(geometry)
}
