//! A plan in the dense model, and what a change to it would do.

use smallvec::SmallVec;

use super::dense::Row;
use super::dense::{DenseModel, Item};
use super::held::{Change, Held};
use super::optional::Slots;
use super::score::{SLACK, Score};
use super::terms::Terms;
use super::updating::{Cofactors, Gain, Update};
use super::usage::Usage;

/// New numbers of repetitions for some items.
pub type Move = SmallVec<[(usize, u32); 2]>;

/// A row in use whose reliability is required.
#[derive(Clone)]
pub(super) struct TestedRow {
    pub row: usize,
    /// By slots.
    pub terms: Terms,
    /// aᵀQa.
    pub cofactor: f64,
    /// The most that Qa moves a station.
    pub influence: f64,
    /// Its weight, and the redundancy that it needs, with the repetitions that it was measured at.
    pub weight: f64,
    pub needed: f64,
    /// The factor by which its cofactor may grow, before it has less than that.
    pub headroom: f64,
    pub item: usize,
}

impl TestedRow {
    pub fn is_wanting(&self) -> bool {
        self.needed - (1.0 - self.weight * self.cofactor) > SLACK
    }
}

/// What is left when one set-up or session is lost.
#[derive(Clone)]
pub(super) struct Loss {
    pub occupation: usize,
    pub cofactors: Cofactors,
}

type Gains = SmallVec<[Gain; 3]>;

#[derive(Clone)]
pub struct Plan<'a> {
    pub model: &'a DenseModel,
    /// Of each item.
    pub repetitions: Vec<u32>,
    /// The items that have any, in order.
    pub used: Vec<usize>,
    pub score: Score,
    /// Operations done, for the caller to collect.
    pub work: u64,
    pub(super) slots: Slots,
    pub(super) cofactors: Cofactors,
    pub(super) losses: Vec<Loss>,
    /// For each requirement of sensitivity.
    pub(super) held: Vec<Held<'a>>,
    pub(super) tested: Vec<TestedRow>,
    /// The places of those that have too little redundancy.
    pub(super) wanting: Vec<usize>,
    /// The least of the others, and at least one.
    pub(super) headroom: f64,
    pub(super) usage: Usage,
}

impl<'a> Plan<'a> {
    pub fn new(model: &'a DenseModel, repetitions: &[u32]) -> Self {
        let mut plan: Self = Self::for_precision(model, repetitions);
        if model.survival.is_some() {
            for occupation in
                (0..model.occupations.len()).filter(|&at| plan.usage.occupations[at] > 0)
            {
                let is_kept = |item: usize| model.items[item].occupation != Some(occupation);
                let left = |item: usize| f64::from(repetitions[item]) * f64::from(is_kept(item));
                let cofactors: Cofactors =
                    Cofactors::new(model.cofactors(&plan.slots, left), model);
                plan.losses.push(Loss {
                    occupation,
                    cofactors,
                });
                plan.work += model.cofactor_work(plan.size());
            }
        }
        plan.measure(&Move::new());
        plan
    }

    /// Its score has only its cost and its precision.
    pub fn for_precision(model: &'a DenseModel, repetitions: &[u32]) -> Self {
        let used: Vec<usize> = (0..repetitions.len())
            .filter(|&item| repetitions[item] > 0)
            .collect();
        let mut slots: Slots = Slots::new(model);
        for &item in &used {
            slots.admit(&model.items[item].optional);
        }
        let everything: Move = used.iter().map(|&item| (item, repetitions[item])).collect();
        let mut plan = Self {
            model,
            repetitions: vec![0; repetitions.len()],
            used,
            score: Score::default(),
            work: model.cofactor_work(slots.len()),
            cofactors: Cofactors::new(
                model.cofactors(&slots, |item| repetitions[item].into()),
                model,
            ),
            slots,
            losses: Vec::new(),
            held: Vec::new(),
            tested: Vec::new(),
            wanting: Vec::new(),
            headroom: 1.0,
            usage: Usage::new(model),
        };
        let (_, cost) = plan.set_repetitions(&everything);
        for holding in &model.targets.detection.holdings {
            let held: Held<'a> = Held::new(model, holding, |item| repetitions[item].into());
            plan.work += held.work();
            plan.held.push(held);
        }
        let mut score: Score = plan.score_as_it_is(cost);
        plan.add_detection(&mut score, &[]);
        plan.score = score;
        plan
    }

    /// Of its matrix.
    pub fn size(&self) -> usize {
        self.slots.len()
    }

    pub fn meets_requirements(&self) -> bool {
        self.score.violation == 0.0
    }

    pub fn uses(&self, item: usize) -> bool {
        self.repetitions[item] > 0
    }

    pub fn is_occupied(&self, station: usize) -> bool {
        self.usage.setups[station] > 0
    }

    /// Whether a station is in the network: any but a candidate that the plan does not use.
    pub fn has_station(&self, station: usize) -> bool {
        let unknowns: &[usize] = &self.model.stations[station];
        unknowns.is_empty()
            || unknowns
                .iter()
                .any(|&at| self.usage.has_unknown(at, self.model))
    }

    /// Whether every set-up is still one that a crew would make, after a move.
    pub fn allows(&self, change: &Move) -> bool {
        if !self.model.has_whole_setups {
            return true;
        }
        let is_unchanged = |&&item: &&usize| change.iter().all(|&(changed, _)| changed != item);
        for &new in change
            .iter()
            .filter(|&&(item, count)| count > 0 && self.model.items[item].setup.is_some())
        {
            let kept = self
                .used
                .iter()
                .filter(is_unchanged)
                .map(|&item| (item, self.repetitions[item]));
            if kept
                .chain(change.iter().copied())
                .any(|other| self.model.clash(new, other))
            {
                return false;
            }
        }
        true
    }

    /// The score that a move would give. Nothing changes.
    pub fn score_after(&mut self, change: &Move) -> Score {
        self.score_up_to(change, f64::INFINITY)
    }

    /// The same, but once the violation is past `most`, the rest of it may go uncounted.
    pub fn score_up_to(&mut self, change: &Move, most: f64) -> Score {
        let size: usize = self.size();
        let gains: Gains = self.gains_of(change);
        let update: Update = self.cofactors.update_for(&gains, &self.slots, self.model);
        let new_rows: SmallVec<[TestedRow; 2]> = self.rows_added_by(change);
        let opened: SmallVec<[usize; 1]> = self.occupations_opened_by(change);
        let (back, cost) = self.set_repetitions(change);
        let mut score: Score = self.score_of_precision(&update, self.score.cost + cost, most);
        self.add_redundancies(&mut score, &update, change, &new_rows, most);
        self.add_detection(&mut score, &gains);
        self.add_losses(&mut score, &gains, &opened);
        self.set_repetitions(&back);
        self.slots.truncate(size);
        score
    }

    /// Returns the move back.
    pub fn make(&mut self, change: &Move) -> Move {
        let gains: Gains = self.gains_of(change);
        for occupation in self.occupations_opened_by(change) {
            self.losses.push(Loss {
                occupation,
                cofactors: self.cofactors.clone(),
            });
        }
        let (back, cost) = self.set_repetitions(change);
        self.score.cost += cost;
        self.losses
            .retain(|loss| self.usage.occupations[loss.occupation] > 0);
        for &(item, count) in change {
            match (self.used.binary_search(&item), count > 0) {
                (Err(at), true) => self.used.insert(at, item),
                (Ok(at), false) => drop(self.used.remove(at)),
                _ => {}
            }
        }

        let losses = self
            .losses
            .iter_mut()
            .map(|loss| (Some(loss.occupation), &mut loss.cofactors));
        for (lost, cofactors) in losses.chain([(None, &mut self.cofactors)]) {
            let kept = gains
                .iter()
                .filter(|gain| lost.is_none() || gain.occupation != lost);
            let update: Update = cofactors.update_for(kept, &self.slots, self.model);
            cofactors.apply(&update, &self.slots, self.model);
            self.work += (update.len() * (self.slots.len().pow(2) / 2)) as u64;
        }
        for held in &mut self.held {
            let change: Change = held.change_for(&gains, self.model);
            held.apply(&change);
            self.work += (gains.len() * held.size().pow(2) / 2) as u64;
        }
        self.measure(change);
        back
    }

    /// What [`Self::new`] would count for this plan, if it need bear no loss.
    pub fn work_of_making(&self) -> u64 {
        let held: u64 = self.held.iter().map(Held::work).sum();
        self.model.cofactor_work(self.size()) + held + self.work_of_measuring()
    }

    /// Goes straight to other repetitions. What is added goes in first, so that no digits are lost
    /// to a state in which something is undetermined.
    pub fn change_to(&mut self, repetitions: &[u32]) {
        let mut change: Move = (0..repetitions.len())
            .map(|item| (item, repetitions[item]))
            .filter(|&(item, count)| count != self.repetitions[item])
            .collect();
        change.sort_by_key(|&(item, count)| count < self.repetitions[item]);
        self.make(&change);
    }

    /// Changes the counts, and not the matrix. Returns the move back, and the cost that is added.
    fn set_repetitions(&mut self, change: &Move) -> (Move, f64) {
        self.usage.make(change, &mut self.repetitions, self.model)
    }

    /// Gives a slot to each unknown that the move brings in, and counts the work of its update.
    fn gains_of(&mut self, change: &Move) -> Gains {
        let model: &DenseModel = self.model;
        let mut gains: Gains = Gains::new();
        for &(at, count) in change {
            let item: &Item = &model.items[at];
            self.slots.admit(&item.optional);
            for number in item.rows.clone() {
                let row: &Row = &model.rows[number];
                let old_weight: f64 = row.variance.weight(self.repetitions[at].into());
                gains.push(Gain {
                    row: number,
                    terms: self.slots.terms(&row.terms),
                    weight: row.variance.weight(count.into()) - old_weight,
                    occupation: item.occupation,
                });
                let work_of_vector: usize = self.size() * (2 + gains.len() / 2);
                let work_of_targets: usize = 200 + work_of_vector + 12 * model.targets.list.len();
                self.work +=
                    (work_of_targets * (1 + self.losses.len()) + 12 * self.tested.len()) as u64;
            }
        }
        gains
    }

    /// None unless their loss must be borne.
    fn occupations_opened_by(&self, change: &Move) -> SmallVec<[usize; 1]> {
        let mut opened: SmallVec<[usize; 1]> = SmallVec::new();
        for &(item, count) in change.iter().filter(|_| self.model.survival.is_some()) {
            if let Some(occupation) = self.model.items[item].occupation
                && count > 0
                && self.usage.occupations[occupation] == 0
                && !opened.contains(&occupation)
            {
                opened.push(occupation);
            }
        }
        opened
    }

    /// The most that Qa moves a station, if a limit on the effect of a blunder needs it.
    fn influence(&self, terms: &Terms) -> f64 {
        if !self.model.reliability.greatest_effect.is_finite() {
            return 0.0;
        }
        let shifts: Vec<f64> = self.cofactors.column(terms, &self.slots, self.model);
        let mut largest: f64 = 0.0;
        for unknowns in &self.model.stations {
            let slots = unknowns.iter().filter_map(|&at| self.slots.slot(at));
            largest = largest.max(slots.map(|at| shifts[at] * shifts[at]).sum());
        }
        largest.sqrt()
    }

    /// With only their cofactors so far.
    fn tested_rows(&self, item: usize) -> impl Iterator<Item = TestedRow> + '_ {
        let rows = self.model.items[item].rows.clone();
        rows.filter(|&row| self.model.rows[row].mdb.is_some())
            .map(|row| {
                let terms: Terms = self.slots.terms(&self.model.rows[row].terms);
                let cofactor: f64 = self.cofactors.variance(&terms, &self.slots, self.model);
                TestedRow {
                    row,
                    terms,
                    cofactor,
                    influence: 0.0,
                    weight: 0.0,
                    needed: 0.0,
                    headroom: 0.0,
                    item: self.model.rows[row].item,
                }
            })
    }

    /// Those of the items in use after a change, in the order of the items.
    fn rows_to_test(&mut self, change: &Move) -> Vec<TestedRow> {
        let mut tested: Vec<TestedRow> = std::mem::take(&mut self.tested);
        if tested.is_empty() {
            return self
                .used
                .iter()
                .flat_map(|&item| self.tested_rows(item))
                .collect();
        }
        for &(item, _) in change {
            let start: usize = tested.partition_point(|row| row.item < item);
            let end: usize = tested.partition_point(|row| row.item <= item);
            let rows = self.tested_rows(item).filter(|_| self.uses(item));
            tested.splice(start..end, rows.collect::<Vec<TestedRow>>());
        }
        tested
    }

    fn measure_redundancies(&mut self, change: &Move) {
        let mut tested: Vec<TestedRow> = self.rows_to_test(change);
        let mut headroom: f64 = f64::INFINITY;
        self.wanting.clear();
        for (at, row) in tested.iter_mut().enumerate() {
            row.cofactor = self.cofactors.variance(&row.terms, &self.slots, self.model);
            let influence: f64 = self.influence(&row.terms);
            if row.weight == 0.0 || influence != row.influence {
                row.influence = influence;
                [row.weight, row.needed] = self.weight_and_need(row);
            }
            row.headroom = (1.0 - row.needed) / (row.weight * row.cofactor).abs();
            if row.is_wanting() {
                self.wanting.push(at);
            } else {
                headroom = headroom.min(row.headroom);
            }
        }
        self.headroom = headroom.max(1.0);
        self.tested = tested;
    }

    /// Takes from the matrix all that the score needs.
    fn measure(&mut self, change: &Move) {
        if self.model.tests_reliability {
            self.measure_redundancies(change);
        }
        let mut score: Score = self.score_as_it_is(self.score.cost);
        self.add_detection(&mut score, &[]);
        self.add_losses(&mut score, &[], &[]);
        self.score = score;
        self.work += self.work_of_measuring();
    }

    fn work_of_measuring(&self) -> u64 {
        let model: &DenseModel = self.model;
        let needs_influence: bool = model.reliability.greatest_effect.is_finite();
        let work_of_test: usize = if needs_influence { 3 * self.size() } else { 40 };
        let work_of_targets: usize = 30 * model.targets.list.len() * (1 + self.losses.len());
        (model.reference_rows + work_of_targets + work_of_test * self.tested.len()) as u64
    }

    /// How far a new row moves the stations is known only once it is in.
    fn rows_added_by(&self, change: &Move) -> SmallVec<[TestedRow; 2]> {
        let is_new = |&item: &usize| self.model.tests_reliability && !self.uses(item);
        let new_items = change.iter().map(|&(item, _)| item).filter(is_new);
        new_items.flat_map(|item| self.tested_rows(item)).collect()
    }
}

impl DenseModel {
    /// Whether two items, each with its repetitions, cannot be in one plan.
    pub fn clash(&self, (one, count): (usize, u32), (other, other_count): (usize, u32)) -> bool {
        let [first, second] = [one, other].map(|item| &self.items[item]);
        let share_a_setup: bool = first.setup.is_some() && first.setup == second.setup;
        if !share_a_setup || one == other || other_count == 0 || !second.is_planned {
            return false;
        }
        let are_rivals: bool =
            first.instrument != second.instrument || first.stations == second.stations;
        (self.has_rounds && count != other_count)
            || (first.is_sight && second.is_sight && are_rivals)
    }
}
