//! Ranks what could be added and what could go by eq. 2-28, without applying any of it.

use rustc_hash::FxHashSet;

use super::choices::Choices;
use super::moves::{Move, Plan};
use super::score::{PENALTY_WEIGHT, Score};
use super::{Answer, NEGLIGIBLE_COST, large};
use crate::engine::Monitor;
use crate::network::{Network, Observation, ObservationId};

pub struct Suggestion {
    /// New ones to add, or with their ids those to delete.
    pub observations: Vec<(ObservationId, Observation)>,
    /// What it adds to the cost.
    pub cost: f64,
    /// The largest required axis afterwards, over its limit; without requirements, the largest
    /// axis. `None` while a station is undetermined.
    pub worst: Option<f64>,
    /// Whether it leaves more violated than there is now.
    pub breaks: bool,
}

pub struct Suggestions {
    pub additions: Vec<Suggestion>,
    pub removals: Vec<Suggestion>,
    pub by_requirements: bool,
    /// How many of each were worked out, if an estimate chose them from among all.
    pub shortlisted: Option<usize>,
}

/// An axis of this many limits is that of the weak prior, and no real one.
const UNDETERMINED: f64 = 100.0;

/// Changes of the score smaller than this are rounding error, and neither help nor order anything.
const RESOLUTION: f64 = 1e-7;
/// A violation must grow by more than this to count as broken.
const BROKEN: f64 = 1e-6;

/// In a large network, the engine works out so many moves, and two more for each that is wanted.
const LEAST_SHORTLIST: usize = 30;

/// Moves, each with the score after it.
pub(super) struct Scored {
    pub present: Score,
    pub additions: Vec<(Move, Score)>,
    pub removals: Vec<(Move, Score)>,
}

/// What the moves are held against.
struct Present {
    score: Score,
    has_requirements: bool,
}

impl Present {
    /// Less is better. With no requirement nothing is violated, and only the penalty counts.
    fn badness(&self, score: Score) -> f64 {
        if self.has_requirements {
            score.violation + PENALTY_WEIGHT * score.penalty
        } else {
            score.penalty
        }
    }

    fn is_improved_by(&self, after: Score) -> bool {
        self.badness(after) < self.badness(self.score) * (1.0 - RESOLUTION)
    }

    fn stays_determined(&self, after: Score) -> bool {
        after.violation < self.score.violation + 2.0 * UNDETERMINED.ln()
    }

    fn is_broken_by(&self, after: Score) -> bool {
        self.has_requirements && after.violation > self.score.violation + BROKEN
    }

    /// The harm for each unit of money spent or saved, as a key to sort by.
    fn harm(&self, after: Score) -> i64 {
        let money: f64 = (after.cost - self.score.cost).abs().max(NEGLIGIBLE_COST);
        let harm: f64 = (self.badness(after) - self.badness(self.score)) / money;
        (harm.asinh() / RESOLUTION).round() as i64
    }
}

fn scored(plan: &mut Plan<'_>, moves: Vec<Move>) -> Vec<(Move, Score)> {
    let mut scored: Vec<(Move, Score)> = Vec::new();
    for change in moves {
        let after: Score = plan.score_after(&change);
        scored.push((change, after));
    }
    scored
}

/// The first `count` moves that share no item.
fn describe(
    choices: &Choices,
    present: &Present,
    ranked: &[(Move, Score)],
    count: usize,
) -> Vec<Suggestion> {
    let mut suggestions: Vec<Suggestion> = Vec::new();
    let mut taken: FxHashSet<usize> = FxHashSet::default();
    for (change, after) in ranked {
        if suggestions.len() == count {
            break;
        }
        if change.iter().any(|(item, _)| taken.contains(item)) {
            continue;
        }
        let mut observations: Vec<(ObservationId, Observation)> = Vec::new();
        for &(item, _) in change {
            taken.insert(item);
            for &id in &choices.model.items[item].observations {
                observations.push((id, choices.full.network.observations[id].clone()));
            }
        }
        let unit: f64 = choices.model.targets.common_limit.unwrap_or(1.0);
        let worst: f64 = after.worst_axis();
        suggestions.push(Suggestion {
            observations,
            cost: after.cost - present.score.cost,
            worst: (worst < UNDETERMINED).then_some(worst * unit),
            breaks: present.is_broken_by(*after),
        });
    }
    suggestions
}

fn every_move(choices: &Choices) -> Scored {
    let mut plan = Plan::new(&choices.model, &choices.present);
    let mut additions: Vec<Move> = choices.search().additions(choices, &plan);
    additions.retain(|change| plan.allows(change));
    let removals: Vec<Move> = choices.removals(&choices.present, &choices.planned_items());
    Scored {
        present: plan.score,
        additions: scored(&mut plan, additions),
        removals: scored(&mut plan, removals),
    }
}

/// The derivative of [`Present::badness`] by a variance, but for a constant factor.
fn concern(variance: f64, has_requirements: bool) -> f64 {
    if variance <= 1.0 {
        3.0 * variance.powi(2)
    } else if has_requirements {
        (3.0 + PENALTY_WEIGHT.recip()) / variance
    } else {
        3.0 / variance
    }
}

pub fn suggest(
    network: &Network,
    candidates: Vec<Vec<Observation>>,
    count: usize,
    monitor: &Monitor,
) -> Answer<Suggestions> {
    let choices = Choices::new(network, candidates, None)?;
    let has_requirements: bool = choices.model.targets.common_limit.is_none();
    let shortlisted: Option<usize> = choices
        .model
        .is_large()
        .then_some(LEAST_SHORTLIST + 2 * count);
    let Scored {
        present: score,
        mut additions,
        mut removals,
    } = match shortlisted {
        Some(length) => {
            large::refuse_unsuited(&choices)?;
            let concern = |variance: f64| concern(variance, has_requirements);
            large::shortlists(&choices, length, concern, monitor)?
        }
        None => every_move(&choices),
    };
    let present = Present {
        score,
        has_requirements,
    };

    additions.retain(|&(_, after)| present.is_improved_by(after));
    additions.sort_by_key(|&(_, after)| present.harm(after));
    removals.retain(|&(_, after)| present.stays_determined(after));
    removals.sort_by_key(|&(_, after)| (present.is_broken_by(after), present.harm(after)));
    Ok(Suggestions {
        additions: describe(&choices, &present, &additions, count),
        removals: describe(&choices, &present, &removals, count),
        by_requirements: has_requirements,
        shortlisted,
    })
}
