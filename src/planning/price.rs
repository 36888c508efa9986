//! What the cheapest plan costs as every limit of precision is widened or drawn in together.

use super::choices::Choices;
use super::moves::Plan;
use super::plan::{Checked, check, is_within_reach, without_hindered};
use super::{Answer, Effort, Refusal};
use crate::network::{Network, Observation};

pub struct Price {
    /// Of the limits.
    pub factor: f64,
    /// `None` if no plan was found.
    pub plan: Option<PricedPlan>,
}

#[derive(Clone, Copy)]
pub struct PricedPlan {
    pub cost: f64,
    pub bound: f64,
    pub setups: usize,
    pub observations: usize,
}

/// `factors` are in rising order, so that each plan is a start for the next, and none costs more.
pub fn prices(
    original: &Network,
    candidates: Vec<Vec<Observation>>,
    most_rounds: Option<u32>,
    factors: &[f64],
    effort: &Effort,
) -> Answer<Vec<Price>> {
    let (network, _) = without_hindered(original);
    let mut choices: Choices = Choices::new(&network, candidates, most_rounds)?;
    choices.model.require_matrix()?;
    if choices.planned_items().is_empty() {
        return Err(Refusal::NothingToChange);
    }
    let mut prices: Vec<Price> = Vec::new();
    let mut last: Option<(Vec<u32>, PricedPlan)> = None;
    let mut in_force: f64 = 1.0;
    for &factor in factors {
        effort.monitor.check()?;
        if !is_within_reach(&mut choices, factor)? {
            prices.push(Price { factor, plan: None });
            continue;
        }
        choices.model.targets.loosen(factor / in_force);
        in_force = factor;
        let mut share: Effort = effort.share(factors.len() as u64);
        let rank = |repetitions: &Vec<u32>| Plan::new(&choices.model, repetitions).score.rank();
        let mut start: Vec<u32> = choices.search().first_plan(&choices, &mut share);
        if let Some((tighter, _)) = last
            .as_ref()
            .filter(|(tighter, _)| rank(tighter) < rank(&start))
        {
            start = tighter.clone();
        }
        let found: Vec<u32> = choices.search().improve(&choices, &start, &mut share);
        let checked: Checked = check(
            &network,
            &mut choices,
            found,
            factor,
            Some(share.for_proof()),
        );
        let plan: PricedPlan = summary(&checked);
        if checked.is_good
            && last
                .as_ref()
                .is_none_or(|(_, tighter)| plan.cost <= tighter.cost)
        {
            last = Some((checked.repetitions, plan));
        }
        let best = last.as_ref().map(|&(_, best)| PricedPlan {
            bound: plan.bound.min(best.cost),
            ..best
        });
        prices.push(Price { factor, plan: best });
    }

    // What bounds a wider limit bounds a tighter one too.
    let mut bound: f64 = 0.0;
    for plan in prices
        .iter_mut()
        .rev()
        .filter_map(|price| price.plan.as_mut())
    {
        bound = bound.max(plan.bound);
        plan.bound = bound;
    }
    Ok(prices)
}

fn summary(checked: &Checked) -> PricedPlan {
    let network: &Network = &checked.trial.network;
    PricedPlan {
        cost: network.cost(),
        bound: checked.bound,
        setups: network
            .stations
            .ids()
            .filter(|&id| network.is_occupied(id))
            .count(),
        observations: network
            .observations
            .iter()
            .filter(|(_, one)| one.enabled)
            .count(),
    }
}
