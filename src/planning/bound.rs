//! A lower bound on the cost of repetitions, by Lagrangian relaxation.
//!
//! For any x, fᵀQf ≥ 2fᵀx − xᵀNx. With x from the Q of any one plan, that makes of each limit a
//! linear demand on the weights, which every good plan meets. The demands are summed with
//! multipliers that grow where a limit is exceeded, and what is left falls apart into one small
//! problem for each item.

use std::collections::BinaryHeap;

use faer::Mat;

use super::NEGLIGIBLE_COST;
use super::dense::DenseModel;
use super::held::Held;
use super::optional::Slots;
use super::score::SLACK;
use super::symmetric::Symmetric;
use super::terms::{column, dot};

/// Stands in for no repetitions, so that an item can come back.
const LEAST_REPETITIONS: f64 = 1e-3;
/// The relative step of the finite difference that gives what one more repetition is worth.
const DIFFERENCE_STEP: f64 = 0.001;
/// A round changes repetitions by this factor at most, so that the iteration does not swing.
const GREATEST_CHANGE: f64 = 4.0;
/// For the same reason, a variance counts as at most this many times its limit.
const GREATEST_EXCESS: f64 = 3.0;
/// A multiplier that dwindled to nothing could never grow again. Each axis keeps this much, and
/// this share of the other.
const LEAST_MULTIPLIER: f64 = 1e-7;
const LEAST_MULTIPLIER_SHARE: f64 = 1e-4;
/// Keeps the multiplier of a limit that cannot be met from overflowing.
const GREATEST_MULTIPLIER: f64 = 1e30;
/// A demand is covered when only this share of it is left, which is rounding error.
const COVERED: f64 = 1e-9;
/// Stands in for the cost of a free item, in a divisor.
const FREE_ITEM: f64 = 1e-12;

/// The repetitions that an item may still have.
#[derive(Clone, Copy)]
pub struct Limits {
    pub least: u32,
    pub most: u32,
}

impl Limits {
    pub fn clamp(self, repetitions: f64) -> f64 {
        repetitions.clamp(self.least.into(), self.most.into())
    }
}

pub fn least_repetitions(limits: &[Limits]) -> Vec<u32> {
    limits.iter().map(|limits| limits.least).collect()
}

#[derive(Clone)]
pub struct Relaxation {
    /// Not whole numbers. They tend to the cheapest.
    pub repetitions: Vec<f64>,
    /// Of each target.
    multipliers: Vec<Symmetric>,
    /// Three for each mark whose movement must be detected: one for each axis, the weakest first.
    of_movements: Vec<f64>,
}

pub struct Estimate {
    /// About what the relaxed plan costs, once it is made to meet its requirements.
    pub cost: f64,
    /// What a unit of weight is worth in each row.
    pub gains: Vec<f64>,
    pub cover: Cover,
}

/// The cheapest way to meet the summed demand.
pub struct Cover {
    /// Its cost, which no good plan is below.
    pub bound: f64,
    /// Of a unit of worth.
    pub price: f64,
    /// The repetitions that are cheapest at that price.
    pub repetitions: Vec<u32>,
}

/// All the limits as one: the items must be worth `shortfall` more than they are.
struct SummedDemand {
    gains: Vec<f64>,
    shortfall: f64,
    worst_variance: f64,
}

/// Σ gain · weight over the rows of an item.
pub fn worth(model: &DenseModel, gains: &[f64], item: usize, repetitions: f64) -> f64 {
    let mut worth: f64 = 0.0;
    for row in model.items[item].rows.clone() {
        worth += gains[row] * model.rows[row].variance.weight(repetitions);
    }
    worth
}

impl Relaxation {
    /// Starts from the least repetitions, with `cost` shared out among the targets.
    pub fn new(model: &DenseModel, least: &[u32], cost: f64) -> Self {
        let marks: usize = model.targets.detection.mark_count();
        let share: f64 =
            cost.max(NEGLIGIBLE_COST) / (model.targets.list.len() + marks).max(1) as f64;
        let may_drop: bool = least.contains(&0);
        let mut multipliers: Vec<Symmetric> = Vec::new();
        for target in &model.targets.list {
            // A limit that holds only while its line is observed cannot be counted on.
            let share: f64 = if may_drop && target.line.is_some() {
                0.0
            } else {
                share
            };
            multipliers.push(Symmetric {
                xx: share,
                yy: share,
                xy: 0.0,
            });
        }
        Self {
            repetitions: least
                .iter()
                .map(|&count| f64::from(count).max(0.5))
                .collect(),
            multipliers,
            of_movements: vec![share; 3 * marks],
        }
    }

    /// About how many operations a round takes.
    pub fn work(model: &DenseModel) -> u64 {
        let of_target: usize = 8 * model.size() + 16 * model.rows.len();
        let of_cover: usize = 600 * model.rows.len();
        let targets: usize = model.targets.list.len() + model.targets.detection.mark_count();
        model.cofactor_work(model.size()) + (targets * of_target + of_cover) as u64
    }

    /// One round, with each item within its limits.
    pub fn step(&mut self, model: &DenseModel, limits: &[Limits]) -> Estimate {
        for (count, limits) in self.repetitions.iter_mut().zip(limits) {
            *count = limits.clamp(*count);
            if limits.most > 0 {
                *count = count.max(LEAST_REPETITIONS);
            }
        }
        let demand: SummedDemand = self.sum_demands(model);

        let mut present_worth: f64 = 0.0;
        let mut cost: f64 = 0.0;
        for (item, &count) in self.repetitions.iter().enumerate() {
            present_worth += worth(model, &demand.gains, item, count);
            cost += model.items[item].cost * limits[item].clamp(count * demand.worst_variance);
        }
        let needed: f64 = demand.shortfall + present_worth;
        let cover: Cover = cheapest_cover(model, &demand.gains, limits, needed);
        self.move_towards_cheapest(model, &demand.gains);
        Estimate {
            cost,
            gains: demand.gains,
            cover,
        }
    }

    /// Updates the multipliers, and sums the demands with them.
    fn sum_demands(&mut self, model: &DenseModel) -> SummedDemand {
        let cofactors: Mat<f64> =
            model.cofactors(&Slots::new(model), |item| self.repetitions[item]);
        let mut gains: Vec<f64> = vec![0.0; model.rows.len()];
        let mut reached: f64 = 0.0;
        let mut allowed: f64 = 0.0;
        let mut worst_variance: f64 = 0.0;
        for (target, multiplier) in model.targets.list.iter().zip(&mut self.multipliers) {
            let is_counted: bool = multiplier.trace() > 0.0;
            if !is_counted {
                continue;
            }
            let [x, y] = &target.functions;
            let column_x: Vec<f64> = column(&cofactors, x);
            let column_y: Vec<f64> = column(&cofactors, y);
            let covariance = Symmetric {
                xx: dot(x, &column_x),
                yy: dot(y, &column_y),
                xy: dot(x, &column_y),
            };
            *multiplier = grown(*multiplier, covariance, y.is_empty());

            reached += multiplier.xx * covariance.xx;
            reached += multiplier.yy * covariance.yy;
            reached += 2.0 * multiplier.xy * covariance.xy;
            allowed += multiplier.trace() * (1.0 + SLACK);
            worst_variance = worst_variance.max(covariance.eigenvalues()[0]);
            for (gain, row) in gains.iter_mut().zip(&model.rows) {
                let along_x: f64 = dot(&row.terms, &column_x);
                let along_y: f64 = dot(&row.terms, &column_y);
                *gain += multiplier.quadratic_form(along_x, along_y).max(0.0);
            }
        }
        let mut multipliers = self.of_movements.chunks_mut(3);
        for holding in model
            .targets
            .detection
            .holdings
            .iter()
            .filter(|holding| holding.required)
        {
            let held: Held<'_> = Held::new(model, holding, |item| self.repetitions[item]);
            for (mark, of_axes) in (0..holding.marks.len()).zip(&mut multipliers) {
                for ((variance, movement), multiplier) in
                    held.weak_movements(mark).into_iter().zip(of_axes)
                {
                    let growth: f64 = variance.min(GREATEST_EXCESS).midpoint(1.0).powi(2);
                    *multiplier =
                        (*multiplier * growth + LEAST_MULTIPLIER).min(GREATEST_MULTIPLIER);
                    reached += *multiplier * variance;
                    allowed += *multiplier * (1.0 + SLACK);
                    worst_variance = worst_variance.max(variance);
                    for (gain, row) in gains.iter_mut().zip(&model.rows) {
                        *gain += *multiplier * dot(&row.free_terms, &movement).powi(2);
                    }
                }
            }
        }
        SummedDemand {
            gains,
            shortfall: reached * reached / allowed - reached,
            worst_variance,
        }
    }

    /// At the optimum, one more repetition of any item is worth just what it costs.
    fn move_towards_cheapest(&mut self, model: &DenseModel, gains: &[f64]) {
        for (item, count) in self.repetitions.iter_mut().enumerate() {
            let now: f64 = worth(model, gains, item, *count);
            let with_more: f64 = worth(model, gains, item, *count * (1.0 + DIFFERENCE_STEP));
            let slope: f64 = (with_more - now) / (DIFFERENCE_STEP * *count);
            let change: f64 = (slope / model.items[item].cost.max(FREE_ITEM)).sqrt();
            // An item with no repetitions has no slope.
            if change.is_nan() {
                *count /= GREATEST_CHANGE;
            } else {
                *count *= change.clamp(GREATEST_CHANGE.recip(), GREATEST_CHANGE);
            }
        }
    }
}

/// G M G, where G = (I + C) / 2 is about the square root of the covariance C.
fn grown(multiplier: Symmetric, covariance: Symmetric, is_single: bool) -> Symmetric {
    let shrink: f64 = covariance.eigenvalues()[0].max(GREATEST_EXCESS) / GREATEST_EXCESS;
    let grown: Symmetric = multiplier.transformed_by(Symmetric {
        xx: (1.0 + covariance.xx / shrink) / 2.0,
        yy: (1.0 + covariance.yy / shrink) / 2.0,
        xy: covariance.xy / shrink / 2.0,
    });
    if is_single {
        return Symmetric {
            xx: (grown.xx + LEAST_MULTIPLIER).min(GREATEST_MULTIPLIER),
            ..Symmetric::default()
        };
    }
    let floor: f64 = LEAST_MULTIPLIER_SHARE * grown.trace() + LEAST_MULTIPLIER;
    let bounded = |entry: f64| entry.clamp(-GREATEST_MULTIPLIER, GREATEST_MULTIPLIER);
    Symmetric {
        xx: bounded(grown.xx + floor),
        yy: bounded(grown.yy + floor),
        xy: bounded(grown.xy),
    }
}

/// A fractional knapsack. Further repetitions are worth less and less, so the best value for money
/// comes first.
fn cheapest_cover(model: &DenseModel, gains: &[f64], limits: &[Limits], needed: f64) -> Cover {
    let worth_of = |item: usize, count: u32| worth(model, gains, item, count.into());
    let gain_of = |item: usize, count: u32| worth_of(item, count + 1) - worth_of(item, count);
    // The bits of positive numbers are in the order of the numbers.
    let offer = |item: usize, count: u32| -> Option<(u64, usize)> {
        if count >= limits[item].most {
            return None;
        }
        let gain: f64 = gain_of(item, count);
        let value: f64 = gain / model.items[item].cost.max(f64::MIN_POSITIVE);
        (gain > 0.0).then_some((value.to_bits(), item))
    };

    let mut repetitions: Vec<u32> = least_repetitions(limits);
    let mut queue: BinaryHeap<(u64, usize)> = BinaryHeap::new();
    let mut covered: f64 = 0.0;
    for (item, &count) in repetitions.iter().enumerate() {
        covered += worth_of(item, count);
        queue.extend(offer(item, count));
    }
    let mut missing: f64 = needed - covered;
    let mut bound: f64 = model.cost_of(&repetitions);
    let mut price: f64 = 0.0;
    while missing > COVERED * needed.abs() {
        let Some((value, item)) = queue.pop() else {
            bound = f64::INFINITY;
            break;
        };
        let gain: f64 = gain_of(item, repetitions[item]);
        // Without centring every repetition is worth the same, so many can be taken at once.
        let rows = &model.rows[model.items[item].rows.clone()];
        let steps: u32 = if rows.iter().all(|row| row.variance.centring == 0.0) {
            let room: u32 = limits[item].most - repetitions[item];
            room.min((missing / gain).ceil() as u32).max(1)
        } else {
            1
        };
        price = f64::from_bits(value).recip();
        bound += price * missing.min(gain * f64::from(steps));
        missing -= gain * f64::from(steps);
        repetitions[item] += steps;
        queue.extend(offer(item, repetitions[item]));
    }
    Cover {
        bound,
        price,
        repetitions,
    }
}
