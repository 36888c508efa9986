//! Ranks every move by an estimate of its first-order effect.
//!
//! By eq. 2-28, a row a of weight p takes p (aᵀQf)² / (1 + p aᵀQa) from the variance of a function
//! f. Its removal adds p (aᵀQf)² / r, where r is its redundancy.

use smallvec::SmallVec;

use super::draft::{Draft, Measures};
use super::sketch::{DRAWS, Draws, Sketch, mean_square};
use crate::analysis::map_all;
use crate::analysis::simulation::Noise;
use crate::engine::Solution;
use crate::network::Role;
use crate::planning::dense::{DenseModel, Row};
use crate::planning::moves::Move;
use crate::planning::score::SLACK;
use crate::planning::terms::Terms;
use crate::planning::{Answer, NEGLIGIBLE_COST};

/// Without a row that has less redundancy, something would be all but undetermined.
const LEAST_REDUNDANCY: f64 = 0.01;
/// Estimates are compared to five figures, so that the last bits do not choose.
const FIGURES: f64 = 1e5;

/// A move, and what it adds to the cost.
pub type Priced = (Move, f64);

pub struct Screening {
    /// Of the functions whose variances matter, each scaled by the root of how much.
    concerns: Sketch,
    redundancies: Vec<f64>,
    is_loose: Vec<bool>,
}

fn scaled(terms: &Terms, factor: f64) -> impl Iterator<Item = (usize, f64)> {
    terms.iter().map(move |&(at, by)| (at, by * factor))
}

fn weight(row: &Row, model: &DenseModel) -> f64 {
    row.variance.weight(model.items[row.item].full.into())
}

/// Those that have an estimate, with the least for its money first.
fn ranked(draft: &mut Draft<'_>, moves: Vec<Move>, estimates: Vec<Option<f64>>) -> Vec<Priced> {
    let mut keyed: Vec<(i64, Priced)> = Vec::new();
    for (change, estimate) in moves.into_iter().zip(estimates) {
        let Some(estimate) = estimate else { continue };
        let cost: f64 = draft.cost_of(&change);
        let size: f64 = (estimate.abs() / cost.abs().max(NEGLIGIBLE_COST)).ln();
        let key: f64 = if estimate < 0.0 { -size } else { size };
        keyed.push(((key * FIGURES).round() as i64, (change, cost)));
    }
    keyed.sort_by_key(|&(key, _)| key);
    keyed.into_iter().map(|(_, priced)| priced).collect()
}

impl Screening {
    /// `concern` is the derivative of what is to be kept low, by a variance in units of its limit.
    pub fn new(
        draft: &mut Draft<'_>,
        measures: Measures,
        concern: impl Fn(f64) -> f64,
        noise: &mut Noise,
    ) -> Answer<Self> {
        let model: &DenseModel = &draft.choices.model;
        let mut functions: Vec<Terms> = Vec::new();
        for (target, covariance) in model.targets.list.iter().zip(&measures.covariances) {
            for (variance, [x, y]) in covariance.iter().flat_map(|one| one.axes()) {
                let root: f64 = concern(variance.max(0.0)).sqrt();
                let [first, second] = &target.functions;
                let along_axis = scaled(first, root * x).chain(scaled(second, root * y));
                functions.push(along_axis.collect());
            }
        }
        // A row gains as much redundancy as its own adjusted value loses of variance.
        let redundancies: Vec<f64> = draft.redundancies()?;
        for (number, row) in model.rows.iter().enumerate() {
            if let Some(needed) = draft.needed(number)
                && needed - redundancies[number] > SLACK
            {
                functions.push(scaled(&row.terms, (weight(row, model) / needed).sqrt()).collect());
            }
        }
        let solution: Solution<'_> = draft.assess()?.solution;
        Ok(Self {
            concerns: Sketch::new(functions.into_iter(), model, &solution, noise),
            redundancies,
            is_loose: measures.is_loose,
        })
    }

    /// The least harm for its saving first.
    pub fn rank_removals(&self, draft: &mut Draft<'_>, moves: Vec<Move>) -> Vec<Priced> {
        let choices = draft.choices;
        let repetitions: &[u32] = &draft.repetitions;
        let model: &DenseModel = &choices.model;
        let harm = |change: &Move| -> Option<f64> {
            let mut harm: f64 = 0.0;
            for &(item, _) in change {
                // The only direction of a set says nothing. It is the first row of its item.
                let is_idle: bool = choices.is_alone_in_set(repetitions, item);
                for number in model.items[item].rows.clone().skip(usize::from(is_idle)) {
                    let row: &Row = &model.rows[number];
                    let redundancy: f64 = self.redundancies[number];
                    if redundancy < LEAST_REDUNDANCY {
                        return None;
                    }
                    let along: Draws = self.concerns.along(&row.terms);
                    harm += weight(row, model) * mean_square(&along) / redundancy;
                }
            }
            Some(harm)
        };
        let estimates: Vec<Option<f64>> = map_all(&moves, harm);
        ranked(draft, moves, estimates)
    }

    /// The most help for its cost first, after those that reach an undetermined station.
    pub fn rank_additions(
        &self,
        draft: &mut Draft<'_>,
        moves: Vec<Move>,
        noise: &mut Noise,
    ) -> Answer<Vec<Priced>> {
        /// More than any real gain, and still finite over any cost.
        const DETERMINING: f64 = 1e100;
        let model: &DenseModel = &draft.choices.model;
        let in_use = model
            .rows
            .iter()
            .filter(|row| draft.repetitions[row.item] > 0);
        let whitened = in_use.map(|row| scaled(&row.terms, weight(row, model).sqrt()).collect());
        let solution: Solution<'_> = draft.trial.assess()?.solution;
        // With the plan's own rows as the functions, the sum is aᵀQa.
        let errors: Sketch = Sketch::new(whitened, model, &solution, noise);

        let gain = |change: &Move| -> Option<f64> {
            let items = change.iter().map(|&(item, _)| &model.items[item]);
            let mut stations = items.clone().flat_map(|item| &item.stations);
            if stations.any(|&station| self.is_loose[station]) {
                return Some(-DETERMINING);
            }
            let rows: SmallVec<[&Row; 4]> = items
                .flat_map(|item| &model.rows[item.rows.clone()])
                .collect();
            let helps: Vec<f64> = reduced_squares(&rows, &self.concerns, model, &solution);
            let cofactors: Vec<f64> = reduced_squares(&rows, &errors, model, &solution);
            let shares = helps.iter().zip(cofactors);
            let gain: f64 = shares.map(|(help, cofactor)| help / (1.0 + cofactor)).sum();
            (gain > 0.0).then_some(-gain)
        };
        let estimates: Vec<Option<f64>> = map_all(&moves, gain);
        Ok(ranked(draft, moves, estimates))
    }
}

/// The mean of p (aᵀz)² for each row. Directions that start a set lose their weighted mean to its
/// orientation.
fn reduced_squares(
    rows: &[&Row],
    sketch: &Sketch,
    model: &DenseModel,
    solution: &Solution<'_>,
) -> Vec<f64> {
    let starts_a_set = |row: &Row| {
        let mut unknowns = row.terms.iter().map(|&(at, _)| model.unknowns[at]);
        unknowns.any(|one| matches!(one.role(), Role::Orientation(_)) && !solution.involves(one))
    };
    let mut sums: Draws = [0.0; DRAWS];
    let mut weights: f64 = 0.0;
    for row in rows.iter().filter(|row| starts_a_set(row)) {
        weights += weight(row, model);
        for (sum, draw) in sums.iter_mut().zip(sketch.along(&row.terms)) {
            *sum += weight(row, model) * draw;
        }
    }
    let mut squares: Vec<f64> = Vec::new();
    for row in rows {
        let mut draws: Draws = sketch.along(&row.terms);
        if starts_a_set(row) {
            for (draw, sum) in draws.iter_mut().zip(sums) {
                *draw -= sum / weights;
            }
        }
        squares.push(weight(row, model) * mean_square(&draws));
    }
    squares
}
