//! Nickerson's eq. 2-28 in product form.
//!
//! With base M and rows B since then, Q = M⁻¹ − M⁻¹B S⁻¹ BᵀM⁻¹, where S = diag(variances) + BᵀM⁻¹B.
//! A row added has variance 1, a row taken away −1, and an exact row 0. S is kept as LDLᵀ, a row at
//! a time, so each pivot is the 1 × 1 matrix that eq. 2-28 inverts.

use faer::linalg::triangular_solve::{
    solve_unit_lower_triangular_in_place, solve_unit_upper_triangular_in_place,
};
use faer::{Mat, MatRef, Par};

use super::panels::Panels;
use super::{Factor, Paths};

/// Rows that share one backward solve.
const SPREAD_BATCH: usize = 32;

/// A pivot of S, and the size of the terms that were summed to make it.
#[derive(Clone, Copy)]
pub struct Pivot {
    pub value: f64,
    pub magnitude: f64,
}

pub struct Update {
    panels: Panels,
    /// Unit lower triangular, with room to grow.
    lower: Mat<f64>,
    /// Zero for a row that was turned down.
    inverse_pivots: Vec<f64>,
    /// The columns of M⁻¹B L⁻ᵀ, made only when every station is asked about.
    columns: Vec<Vec<f64>>,
    /// What those take from the diagonal of Q, and from the entry beside it: all that a station
    /// needs.
    near: Vec<[f64; 2]>,
}

impl Default for Update {
    fn default() -> Self {
        Self {
            panels: Panels::default(),
            lower: Mat::new(),
            inverse_pivots: Vec::new(),
            columns: Vec::new(),
            near: Vec::new(),
        }
    }
}

impl Update {
    pub fn len(&self) -> usize {
        self.inverse_pivots.len()
    }

    /// Forgets the rows from `length` on.
    pub fn truncate(&mut self, length: usize) {
        if length >= self.len() {
            return;
        }
        while self.columns.len() > length
            && let Some(column) = self.columns.pop()
        {
            self.add_near(&column, -self.inverse_pivots[self.columns.len()]);
        }
        self.inverse_pivots.truncate(length);
        self.panels.truncate(length);
    }

    fn add_near(&mut self, column: &[f64], weight: f64) {
        self.near
            .resize(self.near.len().max(column.len()), [0.0; 2]);
        for (slot, (near, &value)) in self.near.iter_mut().zip(column).enumerate() {
            near[0] += weight * value * value;
            near[1] += weight * value * column.get(slot + 1).unwrap_or(&0.0);
        }
    }

    /// What the spread rows take from an entry of Q, if it is on the diagonal or beside it.
    pub fn taken_near(&self, a: usize, b: usize) -> Option<f64> {
        self.near
            .get(a.min(b))
            .unwrap_or(&[0.0; 2])
            .get(a.abs_diff(b))
            .copied()
    }

    fn triangle(&self) -> MatRef<'_, f64> {
        self.lower.submatrix(0, 0, self.len(), self.len())
    }

    /// L⁻¹ (BᵀM⁻¹f − t) for each f, where t is `targets` on the last rows.
    fn couplings(&self, halfway: &Paths, targets: &[f64]) -> Mat<f64> {
        let mut couplings = Mat::zeros(self.len(), halfway.count());
        self.panels.add_products(halfway, &mut couplings);
        for (row, target) in (self.len() - targets.len()..).zip(targets) {
            couplings[(row, 0)] -= target;
        }
        solve_unit_lower_triangular_in_place(self.triangle(), couplings.as_mut(), Par::Seq);
        couplings
    }

    fn over_pivots(&self, couplings: &Mat<f64>) -> Mat<f64> {
        let (rows, columns) = couplings.shape();
        Mat::from_fn(rows, columns, |i, j| {
            couplings[(i, j)] * self.inverse_pivots[i]
        })
    }

    /// fᵀQg for every pair of the vectors.
    pub fn cofactors(&self, halfway: &Paths) -> Mat<f64> {
        let couplings = self.couplings(halfway, &[]);
        halfway.values.transpose() * &halfway.values
            - couplings.transpose() * self.over_pivots(&couplings)
    }

    /// Takes in rows one after another, and tells which `accept` took, given each pivot and
    /// variance. Those that it turns down have no effect.
    pub fn push(
        &mut self,
        rows: Paths,
        variances: &[f64],
        accept: fn(Pivot, f64) -> bool,
    ) -> Vec<bool> {
        let first: usize = self.len();
        let count: usize = rows.count();
        let couplings: Mat<f64> = self.couplings(&rows, &[]);
        let multipliers: Mat<f64> = self.over_pivots(&couplings);
        let mut schur: Mat<f64> = rows.values.transpose() * &rows.values;
        let mut magnitudes: Vec<f64> = Vec::new();
        for j in 0..count {
            let earlier = (0..first).map(|i| (couplings[(i, j)] * multipliers[(i, j)]).abs());
            magnitudes.push(variances[j].abs() + schur[(j, j)] + earlier.sum::<f64>());
        }
        schur -= couplings.transpose() * &multipliers;
        self.reserve(count);
        self.lower
            .submatrix_mut(first, 0, count, first)
            .copy_from(multipliers.transpose());

        // LDLᵀ of the new rows among themselves.
        let mut accepted: Vec<bool> = Vec::new();
        for j in 0..count {
            let pivot = Pivot {
                value: variances[j] + schur[(j, j)],
                magnitude: magnitudes[j],
            };
            accepted.push(accept(pivot, variances[j]));
            let inverse: f64 = if accepted[j] {
                pivot.value.recip()
            } else {
                0.0
            };
            self.inverse_pivots.push(inverse);
            for i in j + 1..count {
                let multiplier: f64 = schur[(i, j)] * inverse;
                self.lower[(first + i, first + j)] = multiplier;
                magnitudes[i] += (multiplier * schur[(i, j)]).abs();
                for later in i..count {
                    schur[(later, i)] -= multiplier * schur[(later, j)];
                }
            }
        }
        self.panels.push(first, &rows);
        accepted
    }

    /// Starts with rows taken away whose S = −RᵀR the caller knows better than products can give
    /// it.
    pub fn from_factored(rows: Paths, upper: impl Fn(usize, usize) -> f64) -> Self {
        let count = rows.count();
        let below = |i: usize, j: usize| {
            if i > j {
                upper(j, i) / upper(j, j)
            } else {
                0.0
            }
        };
        let mut panels: Panels = Panels::default();
        panels.push(0, &rows);
        Self {
            panels,
            lower: Mat::from_fn(count, count, below),
            inverse_pivots: (0..count).map(|j| -upper(j, j).powi(-2)).collect(),
            columns: Vec::new(),
            near: Vec::new(),
        }
    }

    fn reserve(&mut self, more: usize) {
        let needed = self.len() + more;
        if self.lower.nrows() < needed {
            let size = needed + needed / 2;
            self.lower.resize_with(size, size, |_, _| 0.0);
        }
    }

    /// `halfway` less M⁻¹B L⁻ᵀ `weights`, still to be solved backward.
    fn subtract(&self, factor: &Factor, halfway: &Paths, mut weights: Mat<f64>) -> Paths {
        solve_unit_upper_triangular_in_place(
            self.triangle().transpose(),
            weights.as_mut(),
            Par::Seq,
        );
        self.panels.subtracted_from(halfway, &weights, factor)
    }

    /// Qf for each f. With `targets`, the last rows are exact, and the one result meets them.
    pub fn solve(
        &self,
        factor: &Factor,
        halfway: &Paths,
        targets: &[f64],
        negligible: f64,
    ) -> Paths {
        let weights = self.over_pivots(&self.couplings(halfway, targets));
        factor.backward(&self.subtract(factor, halfway, weights), negligible)
    }

    /// How many rows [`Self::spread`] has yet to solve for.
    pub fn unspread(&self) -> usize {
        self.len() - self.columns.len()
    }

    /// Works out what each row does to every slot.
    pub fn spread(&mut self, factor: &Factor, slots: usize) {
        while self.unspread() > 0 {
            let first = self.columns.len();
            let count = self.unspread().min(SPREAD_BATCH);
            let units = Mat::from_fn(self.len(), count, |i, j| -f64::from(i == first + j));
            let nothing = Paths::zero(factor, &[], count);
            let solved = factor.backward(&self.subtract(factor, &nothing, units), 0.0);
            for j in 0..count {
                let mut column = vec![0.0; slots];
                for (slot, value) in solved.entries(j) {
                    column[slot] = value;
                }
                self.add_near(&column, self.inverse_pivots[first + j]);
                self.columns.push(column);
            }
        }
    }

    /// Q = M⁻¹ − Σ weight · u uᵀ, as (weight, u). A slot past the end of u has zero.
    pub fn spread_terms(&self) -> impl Iterator<Item = (f64, &[f64])> {
        let terms = self.inverse_pivots.iter().zip(&self.columns);
        terms
            .filter(|&(&weight, _)| weight != 0.0)
            .map(|(&weight, column)| (weight, column.as_slice()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn closing_a_levelling_line_and_opening_it_again() {
        // In a loop of n legs, the i-th mark has the cofactor i(n − i)/n.
        let (factor, slots) = super::super::levelling_line(9);
        let fourth = factor.forward(&[vec![(slots[3], 1.0)]]);
        let closing_leg = factor.forward(&[vec![(slots[8], 1.0)]]);
        let mut update = Update::default();
        update.push(closing_leg.clone(), &[1.0], |_, _| true);
        assert!((update.cofactors(&fourth)[(0, 0)] - 2.4).abs() < 1e-12);
        update.push(closing_leg, &[-1.0], |_, _| true);
        assert!((update.cofactors(&fourth)[(0, 0)] - 4.0).abs() < 1e-12);
    }
}
