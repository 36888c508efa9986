//! Linear demands on a plan's items: each must be met by every plan that meets the requirements.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::super::choices::Choices;
use super::super::dense::{DenseModel, Item};
use super::super::moves::Plan;
use super::super::score::SLACK;
use super::super::targets::Target;
use super::super::terms::{Terms, dot};
use crate::network::Id;

/// A coordinate that has this share of its weak prior left is known from nothing else.
const LOOSE: f64 = 0.999;
/// A smaller share is that of a coordinate which is determined.
const DETERMINED: f64 = 0.02;
/// A smaller shift than this share of the largest, or a smaller share of a demand, is none.
const NEGLIGIBLE: f64 = 1e-6;
/// Demands come from so many targets alone, and from so many with the rest of a plan.
const MOST_ALONE: usize = 300;
const MOST_IN_A_PLAN: usize = 8;
/// A demand that has a share for more items is not worth its time.
const MOST_SHARES: usize = 5000;

/// An item, so many repetitions of it, and the share of a demand that they meet.
#[derive(Clone, Copy, PartialEq)]
pub struct Share {
    pub item: usize,
    pub count: u32,
    pub share: f64,
}

/// The shares of a plan's items, less those that its set-ups use up, come to one or more. A set-up
/// that meets a share uses up less than nothing.
#[derive(PartialEq, Default)]
pub struct Demand {
    pub shares: Vec<Share>,
    pub used_up: Vec<(usize, f64)>,
}

pub fn counts(item: &Item, model: &DenseModel) -> std::ops::RangeInclusive<u32> {
    if model.has_rounds {
        1..=item.full
    } else {
        item.full..=item.full
    }
}

fn demand(items: &[usize], model: &DenseModel, share: impl Fn(&Item, u32) -> f64) -> Demand {
    let mut shares: Vec<Share> = Vec::new();
    for &item in items {
        let own: &Item = &model.items[item];
        shares.extend(counts(own, model).map(|count| Share {
            item,
            count,
            share: share(own, count),
        }));
    }
    Demand {
        shares,
        used_up: Vec::new(),
    }
}

impl Demand {
    /// The same demand on whole set-ups, none of which can meet more than `most` of it. Without
    /// this, a tenth of a set-up with all its sights could stand for one with a tenth of them.
    /// `None` if it would say nothing new.
    fn by_setups(&self, most: f64, model: &DenseModel) -> Option<Self> {
        let mut by_station: BTreeMap<usize, f64> = BTreeMap::new();
        let mut shares: Vec<Share> = Vec::new();
        for &share in &self.shares {
            let item: &Item = &model.items[share.item];
            match item.setup {
                Some(station) if share.count == item.full => {
                    *by_station.entry(station).or_default() += share.share
                }
                Some(_) => {}
                None => shares.push(Share {
                    share: share.share.min(most),
                    ..share
                }),
            }
        }
        let is_new: bool = by_station.values().any(|&share| share > most);
        let used_up = by_station
            .into_iter()
            .map(|(station, share)| (station, -share.min(most)));
        is_new.then(|| Self {
            shares,
            used_up: used_up.collect(),
        })
    }
}

/// `empty` has nothing planned, and `good` meets the requirements.
pub fn all(choices: &Choices, empty: &Plan<'_>, good: &Plan<'_>) -> Vec<Demand> {
    let model: &DenseModel = &choices.model;
    let planned: Vec<usize> = choices.planned_items();
    let mut touching: Vec<Vec<usize>> = vec![Vec::new(); model.stations.len()];
    for &item in &planned {
        for &station in &model.items[item].stations {
            touching[station].push(item);
        }
    }
    let looseness: Vec<f64> = looseness(empty);
    let mut demands: Vec<Demand> = Vec::from_iter(enough_rows(model, &planned, &looseness));
    for (station, items) in touching.iter().enumerate() {
        if let Some(demand) = enough_at(station, items, model, &looseness) {
            let needs_two: bool = needs_two_setups(items, model);
            demands.extend(demand.by_setups(if needs_two { 0.5 } else { 1.0 }, model));
            demands.push(demand);
        }
    }

    let lasting = || {
        model
            .targets
            .list
            .iter()
            .enumerate()
            .filter(|(_, target)| target.line.is_none())
    };
    let mut add = |plan: &Plan<'_>, target: &Target, angle: f64| {
        for new in enough_weight(plan, &along(target, angle), &touching) {
            if !demands
                .iter()
                .rev()
                .take(2 * MOST_IN_A_PLAN)
                .any(|old| *old == new)
            {
                demands.extend(new.by_setups(1.0, model));
                demands.push(new);
            }
        }
    };
    for (_, target) in lasting().take(MOST_ALONE) {
        for eighth in 0..4 {
            add(
                empty,
                target,
                f64::from(eighth) * std::f64::consts::FRAC_PI_4,
            );
        }
    }
    let mut tightest: Vec<(usize, &Target)> = lasting().collect();
    let covariance = |at: usize| good.cofactors.covariances[at];
    tightest.sort_by_key(|&(at, _)| {
        -crate::analysis::rounded_for_order(covariance(at).eigenvalues()[0])
    });
    for (at, target) in tightest.into_iter().take(MOST_IN_A_PLAN) {
        let own = covariance(at);
        add(good, target, own.angle_of_major_axis());
    }
    demands
}

/// The one function that a target has in some direction.
fn along(target: &Target, angle: f64) -> Terms {
    let (sine, cosine) = libm::sincos(angle);
    let [x, y] = &target.functions;
    let first = x.iter().map(|&(at, partial)| (at, partial * cosine));
    first
        .chain(y.iter().map(|&(at, partial)| (at, partial * sine)))
        .collect()
}

/// By unknown of the core: how much of its weak prior is left with nothing planned, if it is a
/// coordinate that must be determined.
fn looseness(empty: &Plan<'_>) -> Vec<f64> {
    let model: &DenseModel = empty.model;
    let mut looseness: Vec<f64> = vec![0.0; model.core];
    for target in model
        .targets
        .list
        .iter()
        .filter(|target| target.line.is_none())
    {
        let mut stations = target
            .functions
            .iter()
            .flatten()
            .map(|term| model.unknowns[term.0].station());
        let first = stations.next().flatten();
        let is_of_a_station: bool = first.is_some() && stations.all(|station| station == first);
        // A limit on one direction alone leaves the other free.
        let is_whole: bool = target.functions[0].len() == 1 || !target.functions[1].is_empty();
        for &(at, _) in target
            .functions
            .iter()
            .flatten()
            .filter(|_| is_of_a_station && is_whole)
        {
            let itself: Terms = [(at, model.targets.prior_sigma.recip())]
                .into_iter()
                .collect();
            looseness[at] = empty.cofactors.variance(&itself, &empty.slots, model);
        }
    }
    looseness
}

/// There are as many rows as unknowns, and more by the redundancy that is required. A set-up brings
/// unknowns of its own.
fn enough_rows(model: &DenseModel, planned: &[usize], looseness: &[f64]) -> Option<Demand> {
    let unknowns: f64 = (looseness
        .iter()
        .filter(|&&share| share > DETERMINED)
        .sum::<f64>()
        + DETERMINED)
        .floor();
    if unknowns < 1.0 {
        return None;
    }
    let of_a_row: f64 = (1.0 - model.reliability.least_redundancy + SLACK) / unknowns;
    let mut demand: Demand = demand(planned, model, |item, _| item.rows.len() as f64 * of_a_row);

    let mut brought: Vec<Option<SmallVec<[usize; 6]>>> = vec![None; model.stations.len()];
    for item in planned.iter().map(|&at| &model.items[at]) {
        if let Some(setup) = item.setup {
            let common = brought[setup].get_or_insert_with(|| item.optional.clone());
            let is_own = |at: usize| {
                model.unknowns[at]
                    .station()
                    .is_none_or(|own| own.index() == setup)
            };
            common.retain(|&mut at| item.optional.contains(&at) && is_own(at));
        }
    }
    // A set-up that is paid for already may yet have nothing planned.
    for setup in model
        .items
        .iter()
        .filter(|item| !item.is_planned)
        .filter_map(|item| item.setup)
    {
        brought[setup] = None;
    }
    for (station, common) in brought.into_iter().enumerate() {
        demand
            .used_up
            .extend(common.map(|common| (station, common.len() as f64 / unknowns)));
    }
    Some(demand)
}

fn needs_two_setups(items: &[usize], model: &DenseModel) -> bool {
    model.survival.is_some() && items.iter().all(|&at| model.items[at].occupation.is_some())
}

/// A station needs a row for each coordinate, one more for a check, and two set-ups if one may be
/// lost.
fn enough_at(
    station: usize,
    items: &[usize],
    model: &DenseModel,
    looseness: &[f64],
) -> Option<Demand> {
    let is_loose = |&&at: &&usize| looseness.get(at).is_some_and(|&share| share > LOOSE);
    let coordinates: usize = model.stations[station].iter().filter(is_loose).count();
    let most_rows: usize = items
        .iter()
        .map(|&at| model.items[at].rows.len())
        .max()
        .filter(|_| coordinates > 0)?;
    let rows: usize = coordinates + usize::from(model.reliability.least_redundancy > 0.0);
    let mut least: usize = rows.div_ceil(most_rows);
    if needs_two_setups(items, model) {
        least = coordinates.div_ceil(most_rows).max(least - 1) + 1;
    }
    Some(demand(items, model, |_, _| (least as f64).recip()))
}

/// For any z, fᵀQf ≥ (fᵀz)² / zᵀNz. With z = Qf of some plan, a limit on f is so a demand on the
/// weights. Where no one item meets it, there is one on their number too.
fn enough_weight(plan: &Plan<'_>, function: &Terms, touching: &[Vec<usize>]) -> Vec<Demand> {
    let model: &DenseModel = plan.model;
    let z: Vec<f64> = plan.cofactors.column(function, &plan.slots, model);
    let weight = |item: &Item, count: u32| -> f64 {
        let rows = model.rows[item.rows.clone()].iter();
        rows.map(|row| {
            row.variance.weight(count.into()) * dot(&plan.slots.terms(&row.terms), &z).powi(2)
        })
        .sum()
    };
    let variance: f64 = dot(function, &z);
    let mut needed: f64 = variance.powi(2) / (1.0 + SLACK) - variance;
    for &at in plan.used.iter().filter(|&&at| model.items[at].is_planned) {
        needed += weight(&model.items[at], plan.repetitions[at]);
    }

    let largest: f64 = z
        .iter()
        .fold(0.0, |largest, shift| shift.abs().max(largest));
    let mut is_moved: Vec<bool> = vec![false; touching.len()];
    for (slot, shift) in z.iter().enumerate() {
        match model.unknowns[plan.slots.unknown(slot)].station() {
            Some(station) => is_moved[station.index()] |= shift.abs() > NEGLIGIBLE * largest,
            None if *shift != 0.0 => is_moved.fill(true),
            None => {}
        }
    }
    let moved = || {
        touching
            .iter()
            .zip(&is_moved)
            .filter(|(_, is_moved)| **is_moved)
            .map(|(items, _)| items)
    };
    if needed <= NEGLIGIBLE * variance || moved().map(Vec::len).sum::<usize>() > MOST_SHARES {
        return Vec::new();
    }
    let mut items: Vec<usize> = moved().flatten().copied().collect();
    items.sort_unstable();
    items.dedup();
    // What is left out as negligible is taken as had.
    needed *= 1.0 - NEGLIGIBLE * items.len() as f64;
    items.retain(|&at| weight(&model.items[at], model.items[at].full) > NEGLIGIBLE * needed);

    let mut best: Vec<f64> = items
        .iter()
        .map(|&at| weight(&model.items[at], model.items[at].full))
        .collect();
    best.sort_by(|one, other| other.total_cmp(one));
    let mut missing: f64 = needed;
    let mut least: usize = 0;
    while missing > 0.0 && least < best.len() {
        missing -= best[least];
        least += 1;
    }
    let mut demands: Vec<Demand> = vec![demand(&items, model, |item, count| {
        (weight(item, count) / needed).min(1.0)
    })];
    if least > 1 {
        demands.push(demand(&items, model, |_, _| (least as f64).recip()));
    }
    demands
}
