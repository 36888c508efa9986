//! Estimates of Σ (aᵀQf)² over many functions f, for every row a at once.
//!
//! Add the functions up with random signs, and solve for that load: z = QΣ±f. The square of aᵀz
//! then has the wanted sum as its mean (Hutchinson 1989; Spielman and Srivastava 2011). So a few
//! solves stand for one with each function.

use crate::analysis::simulation::Noise;
use crate::engine::Solution;
use crate::host::threads;
use crate::network::Gradient;
use crate::planning::dense::DenseModel;
use crate::planning::terms::Terms;

/// The estimates have a relative sigma of at most the root of two over this.
pub const DRAWS: usize = 64;
/// So many draws share a pass over the factor.
const TOGETHER: usize = 16;

pub type Draws = [f64; DRAWS];

pub fn mean_square(draws: &Draws) -> f64 {
    draws.iter().map(|draw| draw * draw).sum::<f64>() / DRAWS as f64
}

/// z, by unknown.
pub struct Sketch(Vec<Draws>);

impl Sketch {
    pub fn new(
        functions: impl Iterator<Item = Terms>,
        model: &DenseModel,
        solution: &Solution<'_>,
        noise: &mut Noise,
    ) -> Self {
        let mut values: Vec<Draws> = vec![[0.0; DRAWS]; model.unknowns.len()];
        for function in functions {
            let bits: u64 = noise.bits();
            let signs: Draws = std::array::from_fn(|k| 1.0 - 2.0 * ((bits >> k) & 1) as f64);
            for (at, partial) in function {
                for (load, sign) in values[at].iter_mut().zip(signs) {
                    *load += sign * partial;
                }
            }
        }

        let load = |draw: usize| -> Gradient {
            let terms = model.unknowns.iter().zip(&values);
            terms.map(|(&one, loads)| (one, loads[draw])).collect()
        };
        let firsts: Vec<usize> = (0..DRAWS).step_by(TOGETHER).collect();
        let solved = threads::map(&firsts, |&first| {
            let loads: Vec<Gradient> = (first..first + TOGETHER).map(load).collect();
            solution.cofactor_columns(&loads)
        });
        for (draws, &unknown) in values.iter_mut().zip(&model.unknowns) {
            for (draw, column) in draws.iter_mut().zip(solved.iter().flatten()) {
                *draw = column.get(unknown);
            }
        }
        Self(values)
    }

    /// aᵀz.
    pub fn along(&self, terms: &Terms) -> Draws {
        let mut sums: Draws = [0.0; DRAWS];
        for &(at, partial) in terms {
            for (sum, draw) in sums.iter_mut().zip(&self.0[at]) {
                *sum += partial * draw;
            }
        }
        sums
    }
}
