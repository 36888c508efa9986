//! A plan that is kept in the engine itself, with what it leaves out switched off.

use smallvec::SmallVec;

use crate::analysis::requirements::{self, Subject};
use crate::analysis::{Assessment, map_all, reliability};
use crate::engine::{Monitor, Solution};
use crate::network::*;
use crate::planning::Answer;
use crate::planning::choices::Choices;
use crate::planning::dense::{DenseModel, Item};
use crate::planning::moves::Move;
use crate::planning::score::{Score, redundancy_needed};
use crate::planning::symmetric::Symmetric;
use crate::planning::targets::Target;
use crate::planning::terms::Terms;
use crate::planning::trial::Trial;
use crate::planning::usage::Usage;

/// In units of its limit: what the weak prior of a dense model would leave of a variance that is
/// undetermined.
const UNDETERMINED_VARIANCE: f64 = 1e6;
/// An adjustment, with all that is asked of it, takes about as long as this many solves.
const SOLVES_A_LOOK: u64 = 50;

pub struct Draft<'a> {
    pub choices: &'a Choices,
    pub trial: Trial,
    /// Of each item.
    pub repetitions: Vec<u32>,
    pub cost: f64,
    /// Operations done, for the caller to collect.
    pub work: u64,
    usage: Usage,
}

/// How a draft stands.
pub struct Measures {
    pub score: Score,
    /// Of each target. `None` if it does not count, or is undetermined.
    pub covariances: Vec<Option<Symmetric>>,
    /// By station: whether a target on it is undetermined.
    pub is_loose: Vec<bool>,
}

fn gradient_of(terms: &Terms, model: &DenseModel) -> Gradient {
    let by_parameter = |&(at, partial): &(usize, f64)| (model.unknowns[at], partial);
    terms.iter().map(by_parameter).collect()
}

fn covariance(target: &Target, model: &DenseModel, solution: &Solution<'_>) -> Option<Symmetric> {
    let functions: [Gradient; 2] = target
        .functions
        .each_ref()
        .map(|one| gradient_of(one, model));
    let matrix = solution.covariance(&functions)?;
    Some(Symmetric {
        xx: matrix[(0, 0)],
        yy: matrix[(1, 1)],
        xy: matrix[(0, 1)],
    })
}

impl<'a> Draft<'a> {
    pub fn new(choices: &'a Choices, repetitions: &[u32]) -> Self {
        let model: &DenseModel = &choices.model;
        let mut draft = Self {
            choices,
            trial: Trial::new(&choices.full.network),
            repetitions: model.full_repetitions(),
            cost: 0.0,
            work: 0,
            usage: Usage::new(model),
        };
        for item in &model.items {
            draft.cost += item.cost * f64::from(item.full) + draft.usage.change(item, 1, model);
        }
        let left_out = (0..repetitions.len()).filter(|&item| repetitions[item] == 0);
        draft.make(&left_out.map(|item| (item, 0)).collect());
        draft
    }

    /// An item is made in full, or not at all. Returns the move back.
    pub fn make(&mut self, change: &Move) -> Move {
        let (back, cost) = self.count(change);
        self.cost += cost;
        for &(at, count) in change {
            for &id in &self.choices.model.items[at].observations {
                let switched = Observation {
                    enabled: count > 0,
                    ..self.trial.network.observations[id].clone()
                };
                self.trial.network.apply(Edit::observation(id, switched));
            }
        }
        back
    }

    /// What a move would add to the cost.
    pub fn cost_of(&mut self, change: &Move) -> f64 {
        let (back, cost) = self.count(change);
        self.count(&back);
        cost
    }

    fn count(&mut self, change: &Move) -> (Move, f64) {
        let model: &DenseModel = &self.choices.model;
        self.usage.make(change, &mut self.repetitions, model)
    }

    pub fn assess(&mut self) -> Answer<Assessment<'_>> {
        self.trial.assess()
    }

    /// Of each row. One that is not in use has none.
    pub fn redundancies(&mut self) -> Answer<Vec<f64>> {
        let model: &DenseModel = &self.choices.model;
        let solution: Solution<'_> = self.assess()?.solution;
        let of_observation = |&id: &ObservationId| match solution.lone_fit(id) {
            Some((_, redundancy)) => redundancy,
            None if solution.network.observations[id].correlation.is_none() => 0.0,
            None => reliability::check(&solution, id).map_or(0.0, |check| check.redundancy),
        };
        let items = model.items.iter();
        let ids: Vec<ObservationId> = items.flat_map(|item| &item.observations).copied().collect();
        Ok(map_all(&ids, of_observation))
    }

    /// What a row in use needs of redundancy.
    pub fn needed(&self, row: usize) -> Option<f64> {
        let model: &DenseModel = &self.choices.model;
        let row = &model.rows[row];
        let count: u32 = self.repetitions[row.item];
        let mdb = row.mdb.filter(|_| count > 0 && model.tests_reliability)?;
        let weight: f64 = row.variance.weight(count.into());
        Some(redundancy_needed(&model.reliability, mdb, weight, 0.0))
    }

    pub fn measure(&mut self) -> Answer<Measures> {
        let mut measures: Measures = self.measure_precision()?;
        if self.choices.model.tests_reliability {
            for (row, redundancy) in self.redundancies()?.into_iter().enumerate() {
                if let Some(needed) = self.needed(row) {
                    measures.score.add_redundancy(redundancy, needed);
                }
            }
        }
        Ok(measures)
    }

    /// Its score leaves out the redundancies.
    fn measure_precision(&mut self) -> Answer<Measures> {
        let model: &DenseModel = &self.choices.model;
        let counts = |target: &Target| self.usage.counts(target);
        let solution: Solution<'_> = self.trial.assess()?.solution;
        let covariances: Vec<Option<Symmetric>> = map_all(&model.targets.list, |target| {
            counts(target).then(|| covariance(target, model, &solution))?
        });

        let mut score = Score {
            cost: self.cost,
            ..Score::default()
        };
        let mut is_loose: Vec<bool> = vec![false; model.stations.len()];
        for (target, &covariance) in model.targets.list.iter().zip(&covariances) {
            match covariance {
                Some(covariance) => score.add_target(covariance, target.required),
                None if counts(target) => {
                    score.add_variance(UNDETERMINED_VARIANCE, target.required);
                    for &(at, _) in target.functions.iter().flatten() {
                        if let Some(station) = model.unknowns[at].station() {
                            is_loose[station.index()] = true;
                        }
                    }
                }
                None => {}
            }
        }
        // Each way in which it can still move counts, or a first observation would seem idle.
        let unobserved = model
            .unknowns
            .iter()
            .filter(|&&unknown| unknown.station().is_some() && !solution.involves(unknown));
        for _ in 0..solution.loose_motions().len() + unobserved.count() {
            score.add_variance(UNDETERMINED_VARIANCE, false);
        }
        Ok(Measures {
            score,
            covariances,
            is_loose,
        })
    }

    /// What the engine finds to fail, with the limits of precision so many times as wide. Each
    /// station that the full network determines must stay determined too.
    pub fn failures(&mut self, widening: f64) -> Answer<Vec<Subject>> {
        let is_loose: Vec<bool> = self.measure_precision()?.is_loose;
        let assessment: Assessment<'_> = self.trial.assess()?;
        self.work += SOLVES_A_LOOK * assessment.solution.solve_cost() as u64;
        let mut failures: Vec<Subject> = Vec::new();
        for case in requirements::cases(&assessment, &Monitor::default())? {
            if !case.with_limit_times(widening).passes() {
                failures.push(case.subject);
            }
        }
        for station in (0..is_loose.len()).filter(|&station| is_loose[station]) {
            failures.push(Subject::Position(StationId::at(station)));
        }
        Ok(failures)
    }

    pub fn stations_of(&self, subject: Subject) -> SmallVec<[StationId; 3]> {
        match subject {
            Subject::Position(id) | Subject::Height(id) | Subject::Movement(id) => [id][..].into(),
            Subject::Pair(from, to) => [from, to][..].into(),
            Subject::Observation(id) => self.trial.network.observations[id]
                .geometry
                .stations()
                .into(),
            Subject::Quantity => SmallVec::new(),
        }
    }

    pub fn items(&self, change: &Move) -> impl Iterator<Item = &'a Item> + Clone {
        let items: &[Item] = &self.choices.model.items;
        change.iter().map(move |&(at, _)| &items[at])
    }
}
