//! Chooses single observations by "ruin and recreate": from two greedy starts, the plan round one
//! station at a time is changed by force, and the rest is mended and pruned.

use std::collections::VecDeque;

use super::choices::Choices;
use super::moves::{Move, Plan};
use super::score::Score;
use super::search::{SEED, Search, pick};
use super::{Effort, NEGLIGIBLE_COST};
use crate::analysis::simulation::Noise;
use crate::host::threads;
use crate::units::format::plain;

/// The search ends when this many tries for each station have brought nothing.
const PATIENCE: usize = 80;
/// A smaller network gets as many tries as one of this many stations.
const LEAST_STATIONS: usize = 5;

/// With fewer unknowns, an attempt is over before a second thread could wake, and a matrix is soon
/// made from nothing.
const SHARED_FROM: usize = 150;
const AT_ONCE: usize = 4;
const AFRESH_EVERY: usize = 32;

pub struct ByStations;

impl Search for ByStations {
    fn additions(&self, choices: &Choices, plan: &Plan<'_>) -> Vec<Move> {
        choices.additions(&plan.repetitions, &choices.planned_items())
    }

    fn greedy(&self, choices: &Choices) -> Vec<u32> {
        greedy_addition(choices).repetitions
    }

    fn first_plan(&self, choices: &Choices, effort: &mut Effort) -> Vec<u32> {
        first_plan(choices, effort)
    }

    fn improve(&self, choices: &Choices, repetitions: &[u32], effort: &mut Effort) -> Vec<u32> {
        improve(choices, repetitions, effort)
    }

    fn mend(&self, choices: &Choices, plan: &mut Plan<'_>) {
        choices.repair(plan, &choices.planned_items());
    }
}

/// The present plan, and what greedy addition puts to it.
fn greedy_addition(choices: &Choices) -> Plan<'_> {
    let all: Vec<usize> = choices.planned_items();
    let mut plan = Plan::new(&choices.model, &choices.present);
    plan.repair(|plan| choices.additions(&plan.repetitions, &all));
    plan
}

/// The better of greedy addition and greedy removal.
fn first_plan(choices: &Choices, effort: &mut Effort) -> Vec<u32> {
    let all: Vec<usize> = choices.planned_items();
    let polish = |repetitions: &[u32]| -> Plan<'_> {
        let mut plan = Plan::new(&choices.model, repetitions);
        choices.repair(&mut plan, &all);
        choices.prune(&mut plan, &all);
        plan
    };
    let ((work_of_adding, from_below), from_above) = threads::both(
        || {
            let added: Plan<'_> = greedy_addition(choices);
            (added.work, polish(&added.repetitions))
        },
        || polish(&choices.model.full_repetitions()),
    );
    effort.spent += work_of_adding + from_below.work + from_above.work;
    if from_above.score.rank() < from_below.score.rank() {
        from_above.repetitions
    } else {
        from_below.repetitions
    }
}

/// A change that is forced on a plan, and the stations that it is made at.
struct Ruin {
    change: Move,
    stations: Vec<usize>,
}

fn ruin(choices: &Choices, plan: &Plan<'_>, station: usize, noise: &mut Noise) -> Ruin {
    let mut stations: Vec<usize> = vec![station];
    let change: Move = match pick(noise, 5) {
        0 if plan.is_occupied(station) => choices.closing(&plan.repetitions, station),
        0 | 1 => choices.opening(plan, station),
        // One set-up in place of one or two: neither half of that pays by itself.
        2 if choices.model.setup_costs[station] > 0.0 => {
            let mut change: Move = choices.opening(plan, station);
            let mut occupied: Vec<usize> = choices.neighbours[station].clone();
            occupied.retain(|&other| other != station && plan.is_occupied(other));
            let count: usize = occupied.len().min(1 + pick(noise, 2));
            for _ in 0..count {
                let other: usize = occupied.swap_remove(pick(noise, occupied.len()));
                change.extend(choices.closing(&plan.repetitions, other));
                stations.push(other);
            }
            change
        }
        // About half of what touches the station is dropped.
        _ => {
            let mut change = Move::new();
            for &item in &choices.touching[station] {
                if plan.uses(item) && pick(noise, 2) == 0 {
                    change.push((item, 0));
                }
            }
            change
        }
    };
    Ruin { change, stations }
}

fn recreate(choices: &Choices, plan: &mut Plan<'_>, ruin: &Ruin) {
    let mut near: Vec<usize> = Vec::new();
    for &station in &ruin.stations {
        for &neighbour in &choices.neighbours[station] {
            near.extend(&choices.touching[neighbour]);
        }
    }
    near.sort_unstable();
    near.dedup();
    // What was forced stays so at first. Else the same plan would come back.
    let mut unforced: Vec<usize> = near.clone();
    unforced.retain(|&item| ruin.change.iter().all(|&(forced, _)| forced != item));

    plan.make(&ruin.change);
    choices.repair(plan, &unforced);
    choices.repair(plan, &near);
    choices.prune(plan, &unforced);
    choices.prune(plan, &near);
}

/// The most that one item costs, with its set-up.
fn dearest_item(choices: &Choices) -> f64 {
    let mut dearest: f64 = 0.0;
    for item in &choices.model.items {
        let setup: f64 = item
            .setup
            .map_or(0.0, |station| choices.model.setup_costs[station]);
        dearest = dearest.max(item.cost + setup);
    }
    dearest
}

/// What comes of ruining a plan at one station, and recreating it.
struct Attempt {
    repetitions: Vec<u32>,
    score: Score,
    work: u64,
    /// As it was once the ruin had been drawn.
    noise: Noise,
}

/// The next attempts on a plan. Most bring nothing, so several are made at once, on the guess that
/// the plan will stay as it is.
fn attempts(choices: &Choices, plan: &Plan<'_>, stations: &[usize], noise: &Noise) -> Vec<Attempt> {
    let mut noise: Noise = noise.clone();
    let mut ruins: Vec<(Ruin, Noise)> = Vec::new();
    let count: usize = if plan.size() < SHARED_FROM {
        1
    } else {
        AT_ONCE
    };
    for _ in 0..count {
        let station: usize = stations[pick(&mut noise, stations.len())];
        ruins.push((ruin(choices, plan, station, &mut noise), noise.clone()));
    }
    let attempt = |(ruin, noise): &(Ruin, Noise)| {
        let mut plan: Plan<'_> = plan.clone();
        plan.work = choices.model.size().pow(2) as u64;
        recreate(choices, &mut plan, ruin);
        Attempt {
            repetitions: plan.repetitions,
            score: plan.score,
            work: plan.work,
            noise: noise.clone(),
        }
    };
    threads::map(&ruins, attempt)
}

/// An attempt may have lost digits on its way, so its plan is made again: from the present one, or
/// now and then from nothing, so that rounding errors do not gather.
fn made_again<'a>(present: &Plan<'a>, attempt: &Attempt, count: usize) -> Plan<'a> {
    if present.size() < SHARED_FROM || count.is_multiple_of(AFRESH_EVERY) {
        return Plan::new(present.model, &attempt.repetitions);
    }
    let mut plan: Plan<'a> = present.clone();
    plan.change_to(&attempt.repetitions);
    plan.work = plan.work_of_making();
    plan
}

fn improve(choices: &Choices, repetitions: &[u32], effort: &mut Effort) -> Vec<u32> {
    let task = effort.monitor.task("optimising");
    let mut stations: Vec<usize> = (0..choices.touching.len()).collect();
    stations.retain(|&station| !choices.touching[station].is_empty());
    let patience: usize = PATIENCE * stations.len().max(LEAST_STATIONS);
    let allowance: f64 = dearest_item(choices) / 2.0;

    let mut noise = Noise::new(SEED);
    let mut best = Plan::new(&choices.model, repetitions);
    let mut present: Plan<'_> = best.clone();
    let mut waiting: VecDeque<Attempt> = VecDeque::new();
    let mut fruitless: usize = 0;
    let mut remade: usize = 0;
    while fruitless < patience && !stations.is_empty() && !effort.is_over() {
        let Some(attempt) = waiting.pop_front() else {
            waiting = attempts(choices, &present, &stations, &noise).into();
            continue;
        };
        noise = attempt.noise.clone();
        effort.spent += attempt.work;
        fruitless += 1;

        // Once nothing near is better, the search wanders among plans that cost a little more.
        let wanders: bool = fruitless > patience / 4
            && attempt.score.violation == 0.0
            && attempt.score.cost <= best.score.cost + allowance + NEGLIGIBLE_COST;
        if attempt.score.rank() < present.score.rank() || wanders {
            remade += 1;
            let fresh: Plan<'_> = made_again(&present, &attempt, remade);
            effort.spent += fresh.work;
            if fresh.score.rank() < best.score.rank() {
                if fresh.score.cost < best.score.cost - NEGLIGIBLE_COST {
                    fruitless = 0;
                }
                best = fresh.clone();
            }
            if fresh.score.rank() < present.score.rank() || wanders {
                present = fresh;
                waiting.clear();
            }
        }
        let cost: String = plain(best.score.cost);
        task.progress(format!(
            "cost {cost}, {}% of the work limit",
            effort.percent()
        ));
    }
    choices.prune(&mut best, &choices.planned_items());
    best.repetitions
}
