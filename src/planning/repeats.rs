//! Whole numbers of repetitions at least cost, by branch and bound.

use smallvec::smallvec;

use super::bound::{Estimate, Limits, Relaxation, least_repetitions, worth};
use super::cost_steps::{FINEST_COST_STEP, bound_in_steps, common_step};
use super::dense::DenseModel;
use super::groups::{self, planned_groups};
use super::moves::{Move, Plan};
use super::trial::Trial;
use super::{Answer, Effort, NEGLIGIBLE_COST, Refusal};
use crate::analysis::largest;
use crate::analysis::requirements::{Case, Subject};
use crate::network::*;

/// Rounds of the relaxation at the root, and at most in any other branch.
const ROOT_ROUNDS: usize = 150;
const BRANCH_ROUNDS: usize = 12;
/// Rounds that are run even past the work limit, so that there is a plan to start from.
const LEAST_ROUNDS: usize = 10;
/// Added to the relaxed repetitions before they are cut to whole ones, for the first plans.
const ROUNDING_SHIFTS: [f64; 4] = [0.5, 0.2, 0.8, 0.999];
/// Costs that differ by less than this share are the same.
const SAME_COST: f64 = 1e-7;
/// Counted as the fraction of a whole number, so that a dear item is split first among them.
const LEAST_FRACTION: f64 = 0.02;
/// The sigma of the weak prior over the largest limit.
const LOOSENESS: f64 = 1e4;
/// With only requirements of reliability, stations may be this many times worse than now.
const ONLY_DETERMINED: f64 = 100.0;
/// How often the limits are drawn in when the engine disagrees, by at most this share, and at
/// first by at least that.
const ATTEMPTS: i32 = 6;
const GREATEST_TIGHTENING: f64 = 0.1;
const LEAST_TIGHTENING: f64 = 1e-6;

pub struct Repeats {
    pub edits: Vec<Edit>,
    /// No good plan costs less than this. It is the plan's own cost if that is proved the least.
    pub bound: f64,
}

/// The best plan so far.
struct Incumbent {
    /// Of the repetitions alone.
    cost: f64,
    repetitions: Vec<u32>,
}

#[derive(Clone)]
struct Branch {
    limits: Vec<Limits>,
    relaxation: Relaxation,
    bound: f64,
}

impl Branch {
    fn rounded(&self, shift: f64) -> Vec<u32> {
        let mut whole: Vec<u32> = Vec::new();
        for (count, limits) in self.relaxation.repetitions.iter().zip(&self.limits) {
            whole.push(limits.clamp(count + shift) as u32);
        }
        whole
    }

    /// The dearest item that is furthest from a whole number.
    fn item_to_split(&self, model: &DenseModel) -> Option<usize> {
        let mut open: Vec<(usize, f64)> = Vec::new();
        for (item, limits) in self.limits.iter().enumerate() {
            if limits.least < limits.most {
                let count: f64 = limits.clamp(self.relaxation.repetitions[item]);
                let fraction: f64 = (count - count.round()).abs() + LEAST_FRACTION;
                let cost: f64 = model.items[item].cost + NEGLIGIBLE_COST;
                open.push((item, cost * fraction / count.max(1.0).sqrt()));
            }
        }
        largest(open).map(|(item, _)| item)
    }

    /// The likelier half comes last, so that it is searched first.
    fn split(self, item: usize) -> [Self; 2] {
        let Limits { least, most } = self.limits[item];
        let count: f64 = self.relaxation.repetitions[item];
        let cut: u32 = (count as u32).clamp(least, most - 1);
        let mut lower: Self = self.clone();
        lower.limits[item].most = cut;
        let mut upper: Self = self;
        upper.limits[item].least = cut + 1;
        if count < f64::from(cut) + 0.5 {
            [upper, lower]
        } else {
            [lower, upper]
        }
    }
}

struct Search<'a> {
    model: &'a DenseModel,
    limits: Vec<Limits>,
    best: Option<Incumbent>,
    /// Every cost is a multiple of this, unless it is zero.
    cost_step: f64,
    effort: &'a mut Effort,
}

impl<'a> Search<'a> {
    fn new(model: &'a DenseModel, allowed: Limits, effort: &'a mut Effort) -> Self {
        let mut limits: Vec<Limits> = Vec::new();
        let mut costs: Vec<f64> = Vec::new();
        for item in &model.items {
            if item.is_planned {
                limits.push(allowed);
                costs.push(item.cost);
            } else {
                limits.push(Limits {
                    least: item.full,
                    most: item.full,
                });
            }
        }
        Self {
            model,
            limits,
            best: None,
            cost_step: common_step(&costs),
            effort,
        }
    }

    /// A plan is of interest only if it can cost this or less.
    fn ceiling(&self) -> f64 {
        let Some(best) = &self.best else {
            return f64::MAX;
        };
        let tolerance: f64 = SAME_COST * best.cost.max(FINEST_COST_STEP);
        if self.cost_step > 0.0 {
            best.cost - self.cost_step + tolerance
        } else {
            best.cost - tolerance
        }
    }

    /// The moves that change one item by `step` repetitions.
    fn steps(&self, plan: &Plan<'_>, step: i32) -> Vec<Move> {
        let mut moves: Vec<Move> = Vec::new();
        for (item, limits) in self.limits.iter().enumerate() {
            if let Some(next) = plan.repetitions[item].checked_add_signed(step)
                && (limits.least..=limits.most).contains(&next)
            {
                moves.push(smallvec![(item, next)]);
            }
        }
        moves
    }

    /// Mends and prunes these repetitions, and keeps them if they are the best yet.
    fn try_from(&mut self, repetitions: &[u32]) {
        let mut plan = Plan::new(self.model, repetitions);
        plan.repair(|plan| self.steps(plan, 1));
        plan.repair(|plan| [self.steps(plan, 1), self.steps(plan, -1)].concat());
        plan.prune(|plan| self.steps(plan, -1));
        self.effort.spent += plan.work;
        self.offer(&plan.repetitions);
    }

    fn offer(&mut self, repetitions: &[u32]) {
        let cost: f64 = self.model.cost_of(repetitions);
        if cost <= self.ceiling() {
            let plan = Plan::new(self.model, repetitions);
            self.effort.spent += plan.work;
            if plan.meets_requirements() {
                self.best = Some(Incumbent {
                    cost,
                    repetitions: plan.repetitions,
                });
            }
        }
    }

    /// Narrows the limits to what could still beat the best plan, by the reduced costs.
    fn narrow(&self, limits: &mut [Limits], estimate: &Estimate) {
        for (item, limits) in limits.iter_mut().enumerate() {
            let reduced_cost = |count: u32| -> f64 {
                let worth: f64 = worth(self.model, &estimate.gains, item, count.into());
                self.model.items[item].cost * f64::from(count) - estimate.cover.price * worth
            };
            let cheapest: u32 = estimate.cover.repetitions[item];
            let is_too_dear = |count: u32| {
                estimate.cover.bound + reduced_cost(count) - reduced_cost(cheapest) > self.ceiling()
            };
            while limits.least < cheapest && is_too_dear(limits.least) {
                limits.least += 1;
            }
            while limits.most > cheapest && is_too_dear(limits.most) {
                limits.most -= 1;
            }
        }
    }

    /// Raises the bound of a branch. Tells whether anything in it can still beat the best plan.
    fn relax(&mut self, branch: &mut Branch, is_root: bool) -> bool {
        let rounds: usize = if is_root { ROOT_ROUNDS } else { BRANCH_ROUNDS };
        for round in 0..rounds {
            let spare: f64 =
                self.ceiling() - self.model.cost_of(&least_repetitions(&branch.limits));
            for (limits, item) in branch.limits.iter_mut().zip(&self.model.items) {
                if item.cost > 0.0 {
                    let affordable: u32 = limits.least.saturating_add((spare / item.cost) as u32);
                    limits.most = limits.most.min(affordable);
                }
            }
            let estimate: Estimate = branch.relaxation.step(self.model, &branch.limits);
            self.effort.spent += Relaxation::work(self.model);
            branch.bound = branch.bound.max(estimate.cover.bound);
            if branch.bound > self.ceiling() || spare < 0.0 {
                return false;
            }
            self.narrow(&mut branch.limits, &estimate);

            // More rounds cannot raise the bound past what the relaxed plan costs.
            let must_be_split: bool = round > 1 && !is_root && estimate.cost < self.ceiling();
            if must_be_split || (round > LEAST_ROUNDS && self.effort.is_over()) {
                break;
            }
        }
        true
    }

    fn root(&self) -> Branch {
        let once: Vec<u32> = self
            .limits
            .iter()
            .map(|limits| limits.clamp(1.0) as u32)
            .collect();
        let least: Vec<u32> = least_repetitions(&self.limits);
        Branch {
            limits: self.limits.clone(),
            relaxation: Relaxation::new(self.model, &least, self.model.cost_of(&once)),
            bound: 0.0,
        }
    }

    /// Returns the lowest bound of the branches that were not finished, if any.
    fn run(&mut self) -> Option<f64> {
        let task = self.effort.monitor.task("optimising");
        let most: Vec<u32> = self.limits.iter().map(|limits| limits.most).collect();
        self.offer(&most);

        let mut open: Vec<Branch> = vec![self.root()];
        let mut is_first: bool = true;
        while (is_first || !self.effort.is_over())
            && let Some(mut branch) = open.pop()
        {
            let is_root: bool = std::mem::take(&mut is_first);
            if branch.bound > self.ceiling() || !self.relax(&mut branch, is_root) {
                continue;
            }
            if is_root {
                for shift in ROUNDING_SHIFTS {
                    self.try_from(&branch.rounded(shift));
                }
            }
            self.offer(&branch.rounded(0.5));
            if let Some(item) = branch.item_to_split(self.model) {
                open.extend(branch.split(item));
            }
            task.progress(format!("{}% of the work limit", self.effort.percent()));
        }
        let bounds = open.iter().map(|branch| branch.bound);
        bounds
            .filter(|&bound| bound <= self.ceiling())
            .reduce(f64::min)
    }
}

fn edits(network: &Network, groups: &[Vec<ObservationId>], repetitions: &[u32]) -> Vec<Edit> {
    let mut edits: Vec<Edit> = Vec::new();
    for (id, repeat) in groups::spread(groups, repetitions) {
        let old: &Observation = &network.observations[id];
        if repeat == old.repeat {
            continue;
        }
        edits.push(match repeat {
            0 => Edit::Observation(id, None),
            _ => Edit::observation(
                id,
                Observation {
                    repeat,
                    ..old.clone()
                },
            ),
        });
    }
    edits
}

fn repeat_all(trial: &mut Trial, groups: &[Vec<ObservationId>], count: u32) {
    trial.apply(edits(&trial.network, groups, &vec![count; groups.len()]));
}

pub fn optimize(network: &Network, least: u32, most: u32, effort: &mut Effort) -> Answer<Repeats> {
    let groups: Vec<Vec<ObservationId>> =
        planned_groups(network, |id| groups::repeated(id, network));
    if groups.is_empty() {
        return Err(Refusal::NothingToChange);
    }
    let mut trial = Trial::new(network);
    if trial.cases()?.is_empty() {
        return Err(Refusal::NoRequirement);
    }
    // Precision only gains by repetition. The reliability of an observation can lose by it.
    repeat_all(&mut trial, &groups, most);
    let fails_precision =
        |case: &Case| !case.passes() && !matches!(case.subject, Subject::Observation(_));
    if trial.cases()?.iter().any(fails_precision) {
        return Err(trial.out_of_reach());
    }

    repeat_all(&mut trial, &groups, 1);
    let mut model = DenseModel::new(&trial.assess()?, groups.clone(), LOOSENESS)?;
    model.require_matrix()?;
    if model.targets.common_limit.is_some() {
        model.targets.loosen(ONLY_DETERMINED);
    }
    let mut first_bound: Option<f64> = None;
    // The engine has the last word. Where it disagrees, the limits are drawn in.
    for attempt in 0..ATTEMPTS {
        let mut search = Search::new(&model, Limits { least, most }, effort);
        let unfinished: Option<f64> = search.run();
        let Some(best) = search.best else {
            break;
        };
        let bound: f64 = *first_bound.get_or_insert(match unfinished {
            Some(bound) => bound_in_steps(bound, best.cost, search.cost_step),
            None => best.cost,
        });

        let edits: Vec<Edit> = edits(network, &groups, &best.repetitions);
        let mut check = Trial::new(network);
        check.apply(edits.clone());
        let cases: Vec<Case> = check.cases().unwrap_or_default();
        if !cases.is_empty() && cases.iter().all(Case::passes) {
            // Set-ups are sure to be paid for only if nothing may be dropped.
            let setups: f64 = if least > 0 {
                check.network.cost() - best.cost
            } else {
                0.0
            };
            return Ok(Repeats {
                edits,
                bound: bound + setups,
            });
        }
        let miss: f64 = cases.first().map_or(0.0, |worst| -worst.margin);
        let caution: f64 = LEAST_TIGHTENING * 10_f64.powi(attempt);
        model.tighten(1.0 + miss.min(GREATEST_TIGHTENING) + caution);
    }
    repeat_all(&mut trial, &groups, most);
    Err(trial.out_of_reach())
}
