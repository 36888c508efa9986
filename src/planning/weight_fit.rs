//! Second-order design: Atia, Rahil and Abo-Gohnim. The weights p that bring AᵀPA closest to the
//! inverse of a criterion matrix solve (AAᵀ ∘ AAᵀ) p = diag(A C⁻¹ Aᵀ), so the Khatri-Rao product is
//! never formed.

use faer::linalg::solvers::Solve;
use faer::{Col, Mat};

use super::terms::{Terms, dot, product};

/// Added to the unit diagonal, so that twin observations share their weight evenly.
const RIDGE: f64 = 1e-10;
/// A weight below this share of the largest is rounding error, which the ridge enlarges.
const NO_WEIGHT: f64 = 1e-5;

/// The normal equations of the weights.
pub struct WeightFit {
    normal: Mat<f64>,
    right: Vec<f64>,
}

impl WeightFit {
    /// The rows of one group share a weight. `wanted` is the normal matrix to come close to.
    pub fn new(groups: &[Vec<Terms>], wanted: &Mat<f64>) -> Self {
        let mut normal: Mat<f64> = Mat::zeros(groups.len(), groups.len());
        let mut right: Vec<f64> = vec![0.0; groups.len()];
        let mut dense_row: Vec<f64> = vec![0.0; wanted.nrows()];
        for (i, group) in groups.iter().enumerate() {
            for row in group {
                right[i] += product(wanted, row, row);
                for &(at, partial) in row {
                    dense_row[at] += partial;
                }
                for (j, others) in groups.iter().enumerate() {
                    let squares = others.iter().map(|other| dot(other, &dense_row).powi(2));
                    normal[(j, i)] += squares.sum::<f64>();
                }
                for &(at, _) in row {
                    dense_row[at] = 0.0;
                }
            }
        }
        Self { normal, right }
    }

    /// The norm of what a unit of a group's weight adds to AᵀPA. With it, weights of angles and of
    /// distances can be compared.
    pub fn size(&self, group: usize) -> f64 {
        self.normal[(group, group)].sqrt()
    }

    /// `held` gives the weights that are not to be fitted.
    pub fn solve(&self, held: &[Option<f64>]) -> Vec<f64> {
        let mut weights: Vec<f64> = held.iter().map(|weight| weight.unwrap_or(0.0)).collect();
        let mut free: Vec<usize> = (0..held.len()).collect();
        free.retain(|&group| held[group].is_none() && self.size(group) > 0.0);
        let scales: Vec<f64> = free.iter().map(|&group| self.size(group).recip()).collect();

        let matrix: Mat<f64> = Mat::from_fn(free.len(), free.len(), |i, j| {
            let ridge: f64 = if i == j { RIDGE } else { 0.0 };
            self.normal[(free[i], free[j])] * scales[i] * scales[j] + ridge
        });
        let right: Col<f64> = Col::from_fn(free.len(), |i| {
            let mut given: f64 = 0.0;
            for (group, weight) in weights.iter().enumerate() {
                given += self.normal[(group, free[i])] * weight;
            }
            (self.right[free[i]] - given) * scales[i]
        });
        let solved: Col<f64> = matrix.partial_piv_lu().solve(right);
        let negligible: f64 = NO_WEIGHT * solved.norm_max();
        for (i, &group) in free.iter().enumerate() {
            if solved[i].abs() > negligible {
                weights[group] = solved[i] * scales[i];
            }
        }
        weights
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use smallvec::smallvec;

    #[test]
    fn the_weights_of_a_levelling_triangle_are_found_from_its_normal_matrix() {
        // Lines from a bench mark to A and to B, and from A to B, of weights 2, 3 and 5.
        let groups = [
            vec![smallvec![(0, 1.0)]],
            vec![smallvec![(1, 1.0)]],
            vec![smallvec![(0, -1.0), (1, 1.0)]],
        ];
        let fit = WeightFit::new(&groups, &faer::mat![[7.0, -5.0], [-5.0, 8.0]]);
        for (found, known) in fit.solve(&[None; 3]).into_iter().zip([2.0, 3.0, 5.0]) {
            assert!((found - known).abs() < 1e-8);
        }
    }
}
