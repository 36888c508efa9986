//! A plan as a free network with some coordinates held, and what a change of weights does to it.
//!
//! With the held coordinates B and the others F, it keeps Q = N_FF⁻¹, T = Q N_FB, and the diagonal
//! blocks of the Schur complement S = N_BB − N_BF T. A row a with the weight p changes them all by
//! one vector, v = (a_B − Tᵀa_F, Q a_F), just as eq. 2-28 changes Q.

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use nalgebra::{DMatrix, Matrix3, Vector3};
use smallvec::SmallVec;

use super::dense::DenseModel;
use super::detection::{Detection, Holding, Mark};
use super::terms::{Terms, add_outer_product, dot};
use super::updating::{Gain, LEAST_DIVISOR};

#[derive(Clone)]
pub struct Held<'a> {
    detection: &'a Detection,
    pub holding: &'a Holding,
    /// By unknown. The held come first, then the marks, then what the plan has brought in.
    slots: Vec<Option<u32>>,
    /// The unknown in each slot.
    unknowns: Vec<usize>,
    /// A column for each slot that is not held: −Tᵀ above, and Q below. A slot that it lacks has
    /// only its prior.
    matrix: Mat<f64>,
    /// Of each mark: from S if it is held, and else from Q.
    blocks: Vec<Matrix3<f64>>,
}

/// Each v, with p / (1 + p a_FᵀQ a_F).
#[derive(Default)]
pub struct Change(SmallVec<[(f64, Vec<f64>); 2]>);

impl<'a> Held<'a> {
    pub fn new(
        model: &'a DenseModel,
        holding: &'a Holding,
        repetitions: impl Fn(usize) -> f64,
    ) -> Self {
        let detection: &Detection = &model.targets.detection;
        let mut held: Self = Self {
            detection,
            holding,
            slots: vec![None; detection.unknowns.len()],
            unknowns: Vec::new(),
            matrix: Mat::new(),
            blocks: Vec::new(),
        };
        for &unknown in holding
            .held
            .iter()
            .chain(holding.marks.iter().flat_map(|mark| &mark.unknowns))
        {
            held.slot(unknown);
        }
        let mut rows: Vec<(Terms, f64)> = Vec::new();
        for row in model.rows.iter().filter(|row| repetitions(row.item) > 0.0) {
            rows.push((
                held.by_slots(&row.free_terms),
                row.variance.weight(repetitions(row.item)),
            ));
        }

        let size: usize = held.unknowns.len();
        let count: usize = holding.held.len();
        let mut normal: Mat<f64> = Mat::zeros(size, size);
        for (terms, weight) in &rows {
            add_outer_product(&mut normal, terms, *weight);
        }
        for slot in count..size {
            normal[(slot, slot)] += detection.prior_variance(held.unknowns[slot]).recip();
        }
        let (_, across, _, of_free) = normal.split_at(count, count);
        let cofactors: Mat<f64> = of_free.partial_piv_lu().inverse();
        let following: Mat<f64> = across * &cofactors;
        held.matrix = Mat::from_fn(size, size - count, |i, j| match i.checked_sub(count) {
            None => -following[(i, j)],
            Some(i) => cofactors[(i, j)].midpoint(cofactors[(j, i)]),
        });
        let entry = |i: usize, j: usize| match j.checked_sub(count) {
            None => normal[(i, j)] - following.row(i) * across.row(j).transpose(),
            Some(j) => held.matrix[(i, j)],
        };
        held.blocks = holding
            .marks
            .iter()
            .map(|mark| held.block_of(mark, entry))
            .collect();
        held
    }

    /// About how many operations that takes.
    pub fn work(&self) -> u64 {
        let (size, free): (usize, usize) = self.matrix.shape();
        (size * free * free / 2 + 20 * size * size) as u64
    }

    pub fn size(&self) -> usize {
        self.unknowns.len()
    }

    /// The unknown gets one, if it has none.
    fn slot(&mut self, unknown: usize) -> usize {
        if self.slots[unknown].is_none() {
            self.slots[unknown] = Some(self.unknowns.len() as u32);
            self.unknowns.push(unknown);
        }
        self.slots[unknown].unwrap_or_default() as usize
    }

    fn by_slots(&mut self, terms: &Terms) -> Terms {
        terms
            .iter()
            .map(|&(unknown, partial)| (self.slot(unknown), partial))
            .collect()
    }

    fn slots_of(&self, mark: &Mark) -> SmallVec<[usize; 3]> {
        mark.unknowns
            .iter()
            .filter_map(|&unknown| Some(self.slots[unknown]? as usize))
            .collect()
    }

    fn block_of(&self, mark: &Mark, entry: impl Fn(usize, usize) -> f64) -> Matrix3<f64> {
        let slots: SmallVec<[usize; 3]> = self.slots_of(mark);
        let mut block: Matrix3<f64> = Matrix3::zeros();
        for (i, &row) in slots.iter().enumerate() {
            for (j, &column) in slots.iter().enumerate() {
                block[(i, j)] = entry(row, column);
            }
        }
        block
    }

    /// v, for a row by slots.
    fn vector(&self, terms: &Terms) -> Vec<f64> {
        let mut vector: Vec<f64> = vec![0.0; self.size()];
        for &(slot, partial) in terms {
            match slot.checked_sub(self.holding.held.len()) {
                None => vector[slot] += partial,
                Some(column) if column < self.matrix.ncols() => {
                    for (sum, entry) in vector.iter_mut().zip(self.matrix.col_as_slice(column)) {
                        *sum += partial * entry;
                    }
                }
                Some(_) => {
                    vector[slot] += partial * self.detection.prior_variance(self.unknowns[slot])
                }
            }
        }
        vector
    }

    /// It must be applied or forgotten before the next.
    pub fn change_for(&mut self, gains: &[Gain], model: &DenseModel) -> Change {
        let rows: SmallVec<[Terms; 3]> = gains
            .iter()
            .map(|gain| self.by_slots(&model.rows[gain.row].free_terms))
            .collect();
        let mut change: Change = Change::default();
        for (mut terms, gain) in rows.into_iter().zip(gains) {
            let mut vector: Vec<f64> = self.vector(&terms);
            terms.retain(|term| term.0 >= self.holding.held.len());
            for (share, earlier) in &change.0 {
                let along: f64 = share * dot(&terms, earlier);
                for (entry, earlier_entry) in vector.iter_mut().zip(earlier) {
                    *entry -= along * earlier_entry;
                }
            }
            let divisor: f64 = 1.0 + gain.weight * dot(&terms, &vector);
            change
                .0
                .push((gain.weight / divisor.max(LEAST_DIVISOR), vector));
        }
        change
    }

    /// Gives up the slots that a change would have needed.
    pub fn forget_change(&mut self) {
        for unknown in self.unknowns.drain(self.matrix.nrows()..) {
            self.slots[unknown] = None;
        }
    }

    fn block_after(&self, at: usize, change: &Change) -> Matrix3<f64> {
        let mark: &Mark = &self.holding.marks[at];
        let sign: f64 = if mark.is_held { 1.0 } else { -1.0 };
        let mut block: Matrix3<f64> = self.blocks[at];
        for (share, vector) in &change.0 {
            block += self.block_of(mark, |i, j| sign * share * vector[i] * vector[j]);
        }
        block
    }

    pub fn apply(&mut self, change: &Change) {
        let count: usize = self.holding.held.len();
        let prior = |i: usize, j: usize| {
            f64::from(i == j + count) * self.detection.prior_variance(self.unknowns[i])
        };
        self.matrix
            .resize_with(self.unknowns.len(), self.unknowns.len() - count, prior);
        for column in 0..self.matrix.ncols() {
            for (share, vector) in &change.0 {
                let factor: f64 = share * vector[count + column];
                for (sum, entry) in self.matrix.col_as_slice_mut(column).iter_mut().zip(vector) {
                    *sum -= factor * entry;
                }
            }
        }
        for at in 0..self.blocks.len() {
            self.blocks[at] = self.block_after(at, change);
        }
    }

    /// Each variance of each mark after a change, over the most that is allowed.
    pub fn variances<'b>(&'b self, change: &'b Change) -> impl Iterator<Item = (&'b Mark, f64)> {
        self.holding
            .marks
            .iter()
            .enumerate()
            .flat_map(|(at, mark)| {
                let variances =
                    mark.variances(&self.block_after(at, change), self.detection.prior_sigma);
                variances.into_iter().map(move |variance| (mark, variance))
            })
    }

    /// For each axis of a mark, the weakest first: its variance over what is allowed, and by
    /// unknown the movement x of least strain along it, so scaled that xᵀNx is that variance.
    pub fn weak_movements(&self, at: usize) -> Vec<(f64, Vec<f64>)> {
        let mark: &Mark = &self.holding.marks[at];
        let slots: SmallVec<[usize; 3]> = self.slots_of(mark);
        let weights: Matrix3<f64> = mark.weights(&self.blocks[at]);
        let mut directions: Vec<Vector3<f64>> = Vec::from_iter(mark.direction);
        if directions.is_empty() {
            let own: DMatrix<f64> = weights.resize(slots.len(), slots.len(), 0.0);
            let eigenvectors: DMatrix<f64> = own.symmetric_eigen().eigenvectors;
            directions.extend(
                eigenvectors
                    .column_iter()
                    .map(|column| column.into_owned().fixed_resize::<3, 1>(0.0)),
            );
        }

        let count: usize = self.holding.held.len();
        let mut movements: Vec<(f64, Vec<f64>)> = Vec::new();
        for direction in directions {
            let load: Vector3<f64> = weights * direction;
            let weight: f64 = direction
                .dot(&load)
                .max(self.detection.prior_sigma.powi(-2));
            let variance: f64 = weight.recip() / mark.sigma.powi(2);
            let mut movement: Vec<f64> = vec![0.0; self.slots.len()];
            for (axis, &slot) in slots.iter().enumerate() {
                if mark.is_held {
                    movement[self.unknowns[slot]] = direction[axis] * variance * mark.sigma;
                }
                let amount: f64 = if mark.is_held {
                    direction[axis]
                } else {
                    load[axis]
                };
                for (column, &unknown) in self.unknowns[count..].iter().enumerate() {
                    movement[unknown] +=
                        self.matrix[(slot, column)] * amount * variance * mark.sigma;
                }
            }
            movements.push((variance, movement));
        }
        movements.sort_by(|one, other| other.0.total_cmp(&one.0));
        movements
    }
}
