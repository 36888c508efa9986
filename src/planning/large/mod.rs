//! Planning where there are too many unknowns for a dense matrix. Moves are screened by an
//! estimate, and whatever is kept or printed comes from the engine.

mod batches;
mod draft;
mod screening;
mod sketch;

use super::choices::Choices;
use super::dense::{DenseModel, Item};
use super::moves::Move;
use super::plan::Options;
use super::score::Score;
use super::search::SEED;
use super::suggest::Scored;
use super::{Answer, Effort, NEGLIGIBLE_COST, Refusal};
use crate::analysis::simulation::Noise;
use crate::engine::{Monitor, Solution, Standing};
use crate::network::{Network, Rule};
use batches::Aim;
use draft::{Draft, Measures};
use screening::{Priced, Screening};

/// What only a dense model can do.
pub fn refuse_unsuited(choices: &Choices) -> Answer<()> {
    let network: &Network = &choices.full.network;
    let model: &DenseModel = &choices.model;
    let is_costly = |rule: &Rule| {
        matches!(
            rule,
            Rule::Effect(_) | Rule::Survival(_) | Rule::Sensitivity(..)
        )
    };
    let has_rivals = |items: &Vec<usize>| {
        let clash = |one: usize, other: usize| model.clash((one, 1), (other, 1));
        let mut all = items.iter();
        all.any(|&one| items.iter().any(|&other| clash(one, other)))
    };
    let mut requirements = network.settings.requirements.general();
    let what: &str = if requirements.any(|one| is_costly(&one.rule)) {
        "unknowns with a requirement on effects, survival or sensitivity"
    } else if network.stations.iter().any(|(_, one)| one.is_candidate) {
        "unknowns with candidate stations"
    } else if model.has_rounds {
        "unknowns with `most`"
    } else if model.has_whole_setups && choices.touching.iter().any(has_rivals) {
        "unknowns with a choice of instruments at one set-up"
    } else {
        return Ok(());
    };
    Err(Refusal::TooLarge(what, super::MOST_UNKNOWNS))
}

/// The repetitions of each item, and a bound on the cost of any plan.
pub fn optimize(
    choices: &mut Choices,
    options: Options,
    effort: &mut Effort,
) -> Answer<(Vec<u32>, f64)> {
    let rank: usize = least_rank(&choices.full.assess()?.solution);
    let aim: Aim = options.budget.map_or(Aim::Cheapest, Aim::Budget);
    // An estimate has nothing to go on where most stations are undetermined.
    let is_bare: bool = choices.model.row_count(&choices.present) < rank;
    let starts_full: bool = options.budget.is_some() || (is_bare && !options.greedy);
    let mut draft: Draft<'_> = if starts_full {
        Draft::new(choices, &choices.model.full_repetitions())
    } else {
        Draft::new(choices, &choices.present)
    };
    let is_good: bool = !starts_full && batches::grow(&mut draft, effort)?;
    if !is_good && !batches::drop_unchecked(&mut draft, aim, effort)? {
        return Err(draft.trial.none_found());
    }
    if !options.greedy {
        batches::prune(&mut draft, aim, effort)?;
    }
    if options
        .budget
        .is_some_and(|budget| draft.cost > budget + NEGLIGIBLE_COST)
    {
        return Err(Refusal::OverBudget(draft.cost));
    }
    Ok((draft.repetitions, least_cost(&choices.model, rank)))
}

/// How many observations it takes to determine the coordinates that the full network does.
fn least_rank(full: &Solution<'_>) -> usize {
    let coordinates = full.estimated().filter(|&one| one.station().is_some());
    let determined = coordinates.filter(|&one| full.standing(one) == Standing::Determined);
    let given: usize = full.row_count() - full.observation_count() + full.defect();
    determined.count().saturating_sub(given)
}

/// Of what is measured, and of the cheapest rows that make the count up to `rank`.
fn least_cost(model: &DenseModel, rank: usize) -> f64 {
    let cost = |item: &Item| item.cost * f64::from(item.full);
    let mut total: f64 = 0.0;
    let mut lacking: usize = rank;
    let mut prices: Vec<f64> = Vec::new();
    for item in &model.items {
        if item.is_planned {
            prices.extend(
                item.rows
                    .clone()
                    .map(|_| cost(item) / item.rows.len() as f64),
            );
        } else {
            total += cost(item);
            lacking = lacking.saturating_sub(item.rows.len());
        }
    }
    prices.sort_by(f64::total_cmp);
    total + prices.iter().take(lacking).sum::<f64>()
}

/// The moves that an estimate ranks best, each with the score that the engine gives it.
/// `concern` is the derivative of the badness by a variance.
pub fn shortlists(
    choices: &Choices,
    length: usize,
    concern: impl Fn(f64) -> f64,
    monitor: &Monitor,
) -> Answer<Scored> {
    let mut noise: Noise = Noise::new(SEED);
    let mut draft: Draft<'_> = Draft::new(choices, &choices.present);
    let measures: Measures = draft.measure()?;
    let present: Score = measures.score;
    let screening: Screening = Screening::new(&mut draft, measures, concern, &mut noise)?;
    let all: Vec<usize> = choices.planned_items();
    let moves: Vec<Move> = choices.additions(&choices.present, &all);
    let additions: Vec<Priced> = screening.rank_additions(&mut draft, moves, &mut noise)?;
    let moves: Vec<Move> = choices.removals(&choices.present, &all);
    let removals: Vec<Priced> = screening.rank_removals(&mut draft, moves);

    let gauge = monitor.gauge(2 * length);
    let mut scored = |ranked: Vec<Priced>| -> Answer<Vec<(Move, Score)>> {
        let mut scored: Vec<(Move, Score)> = Vec::new();
        for (change, _) in ranked.into_iter().take(length) {
            gauge.advance(1)?;
            let back: Move = draft.make(&change);
            scored.push((change, draft.measure()?.score));
            draft.make(&back);
        }
        Ok(scored)
    };
    Ok(Scored {
        present,
        additions: scored(additions)?,
        removals: scored(removals)?,
    })
}
