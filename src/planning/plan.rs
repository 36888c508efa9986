//! The cheapest plan that meets the requirements, with a lower bound on its cost. A search proposes
//! it, and the engine has the last word.

use super::choices::Choices;
use super::moves::Plan;
use super::proof::{Proof, prove};
use super::targets::is_on_observed_pairs;
use super::trial::Trial;
use super::{Answer, Effort, NEGLIGIBLE_COST, Refusal, budget, large};
use crate::analysis::requirements::{Case, Subject};
use crate::network::*;

/// The weak prior flatters a variance by less than this share, so the search aims that much lower.
pub(super) const CAUTION: f64 = 1e-4;
/// With only requirements of reliability, stations may be this many times worse than at best.
const ONLY_DETERMINED: f64 = 30.0;
/// The share of the work limit for which a search goes on, if it can.
const PERSISTENCE: f64 = 0.25;
/// How often the limits are drawn in when the engine disagrees, and by what share at most.
const TIGHTENINGS: i32 = 7;
const GREATEST_TIGHTENING: f64 = 0.2;

#[derive(Clone, Copy, Default)]
pub struct Options {
    pub budget: Option<f64>,
    /// Only add, the best for its cost first.
    pub greedy: bool,
    /// With this, repetitions are chosen too.
    pub most_rounds: Option<u32>,
}

pub struct Found {
    pub edits: Vec<Edit>,
    /// No plan that meets the requirements costs less. With a budget, none that is as precise.
    pub bound: f64,
}

/// The network without what is planned and cannot be observed, and the edits that take that out.
pub(super) fn without_hindered(network: &Network) -> (Network, Vec<Edit>) {
    let mut hindered: Vec<ObservationId> = Vec::new();
    for (id, observation) in network.observations.iter() {
        if observation.measured.is_none()
            && observation.enabled
            && network.hindrance(observation).is_some()
        {
            hindered.extend(network.made_with(id));
        }
    }
    hindered.sort_unstable();
    hindered.dedup();
    let edits: Vec<Edit> = hindered
        .into_iter()
        .map(|id| Edit::Observation(id, None))
        .collect();
    let mut trial: Trial = Trial::new(network);
    trial.apply(edits.clone());
    (trial.network, edits)
}

/// An observation, or a pair that counts only if it is observed, can be left out of a plan. Any
/// other case only gets worse with fewer observations.
fn holds_in_every_plan(network: &Network, case: &Case) -> bool {
    match case.subject {
        Subject::Observation(_) => false,
        Subject::Pair(..) => case
            .requirement
            .is_some_and(|at| !is_on_observed_pairs(&network.settings.requirements[at].rule)),
        _ => true,
    }
}

/// Whether all the candidates together are precise enough, for limits so many times as wide.
pub(super) fn is_within_reach(choices: &mut Choices, widening: f64) -> Answer<bool> {
    let cases: Vec<Case> = choices.full.cases_of_precision()?;
    let network: &Network = &choices.full.network;
    let is_of_a_plan =
        |one: &Requirement| one.rule.is_of_reliability() || matches!(one.rule, Rule::Survival(_));
    if cases.is_empty() && !network.settings.requirements.iter().any(is_of_a_plan) {
        return Err(Refusal::NoRequirement);
    }
    let fails = |case: &Case| {
        holds_in_every_plan(network, case) && !case.with_limit_times(widening).passes()
    };
    Ok(!cases.iter().any(fails))
}

/// `None` if the engine finds every requirement met. Else the share by which precision is missed.
fn miss(trial: &mut Trial, widening: f64) -> Option<f64> {
    let Ok(cases) = trial.cases() else {
        return Some(0.0);
    };
    let widened = cases
        .into_iter()
        .map(|case| case.with_limit_times(widening));
    let worst: Case = widened
        .filter(|case| !case.passes())
        .min_by(|a, b| a.margin.total_cmp(&b.margin))?;
    match worst.subject {
        Subject::Observation(_) => Some(0.0),
        _ => Some(-worst.margin),
    }
}

pub(super) struct Checked {
    pub repetitions: Vec<u32>,
    pub bound: f64,
    /// The network with this plan.
    pub trial: Trial,
    pub is_good: bool,
}

/// Bounds the cost of a plan, and holds it to the engine. Where that disagrees, the limits are
/// drawn in and the plan is mended. With an effort, a cheaper plan may be found by the way.
pub(super) fn check(
    network: &Network,
    choices: &mut Choices,
    mut repetitions: Vec<u32>,
    widening: f64,
    effort: Option<Effort>,
) -> Checked {
    let mut bound: f64 = 0.0;
    if Plan::new(&choices.model, &repetitions).meets_requirements() {
        let Proof {
            bound: proved,
            cheaper,
        } = prove(choices, &repetitions, effort);
        bound = proved;
        // A script that chooses single observations keeps the plan that it has always had.
        repetitions = cheaper
            .filter(|_| choices.model.has_whole_setups)
            .unwrap_or(repetitions);
    }
    let mut trial = Trial::new(network);
    let mut tightened: f64 = 1.0;
    let mut is_good: bool = false;
    for attempt in 0..=TIGHTENINGS {
        let undo: Vec<Edit> = trial.apply(choices.edits(network, &repetitions));
        let miss: Option<f64> = miss(&mut trial, widening);
        is_good = miss.is_none();
        let Some(miss) = miss.filter(|_| attempt < TIGHTENINGS) else {
            break;
        };
        trial.apply(undo);
        let factor: f64 = 1.0 + miss.min(GREATEST_TIGHTENING) + CAUTION * 3_f64.powi(attempt);
        choices.model.tighten(factor);
        tightened *= factor;
        let mut plan = Plan::new(&choices.model, &repetitions);
        choices.search().mend(choices, &mut plan);
        repetitions = plan.repetitions;
    }
    choices.model.tighten(tightened.recip());
    Checked {
        repetitions,
        bound,
        trial,
        is_good,
    }
}

pub fn optimize(
    original: &Network,
    candidates: Vec<Vec<Observation>>,
    options: Options,
    effort: &mut Effort,
) -> Answer<Found> {
    let (network, mut edits) = without_hindered(original);
    let mut choices = Choices::new(&network, candidates, options.most_rounds)?;
    if choices.planned_items().is_empty() {
        return Err(Refusal::NothingToChange);
    }
    if choices.model.is_large() {
        large::refuse_unsuited(&choices)?;
    }
    if options.budget.is_none() && !is_within_reach(&mut choices, 1.0)? {
        return Err(choices.full.too_weak());
    }
    let (repetitions, bound): (Vec<u32>, f64) = match options.budget {
        _ if choices.model.is_large() => large::optimize(&mut choices, options, effort)?,
        Some(budget) => budget::best_within(&mut choices, budget, effort)?,
        None => cheapest(&network, &mut choices, options.greedy, effort)?,
    };
    edits.extend(choices.edits(&network, &repetitions));
    Ok(Found { edits, bound })
}

fn cheapest(
    network: &Network,
    choices: &mut Choices,
    is_greedy: bool,
    effort: &mut Effort,
) -> Answer<(Vec<u32>, f64)> {
    if choices.model.targets.common_limit.is_some() {
        choices.model.targets.loosen(ONLY_DETERMINED);
    }
    let search = choices.search();
    let repetitions: Vec<u32> = if is_greedy {
        search.greedy(choices)
    } else {
        search.improve(choices, &search.first_plan(choices, effort), effort)
    };
    let mut checked: Checked = check(
        network,
        choices,
        repetitions,
        1.0,
        (!is_greedy).then(|| effort.for_proof()),
    );
    // A small site leaves most of the limit unspent. Unless its plan is proved, some goes on that.
    let mut more: Effort = effort.until(PERSISTENCE);
    let is_in_doubt: bool =
        checked.is_good && checked.bound < checked.trial.network.cost() - NEGLIGIBLE_COST;
    if is_in_doubt
        && !is_greedy
        && !more.is_over()
        && let Some(best) = choices
            .search()
            .persist(choices, &checked.repetitions, &mut more)
    {
        effort.spent += more.spent;
        let again: Checked = check(network, choices, best, 1.0, Some(effort.for_proof()));
        if again.is_good && again.trial.network.cost() <= checked.trial.network.cost() {
            checked = Checked {
                bound: again.bound.max(checked.bound),
                ..again
            };
        }
    }
    if checked.is_good {
        return Ok((checked.repetitions, checked.bound));
    }
    if choices.model.has_whole_setups {
        return Err(checked.trial.none_found());
    }
    if choices.full.cases()?.iter().all(Case::passes) {
        return Ok((choices.model.full_repetitions(), checked.bound));
    }
    Err(checked.trial.out_of_reach())
}
