//! The cofactors of a plan, and what a change of weights does to them.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};
use smallvec::SmallVec;

use super::dense::DenseModel;
use super::optional::Slots;
use super::symmetric::Symmetric;
use super::terms::{Terms, dot};

/// Removing the only observation of an unknown would divide by a redundancy of nothing.
pub const LEAST_DIVISOR: f64 = 1e-14;

/// A row, by slots, and the weight that it gains.
pub struct Gain {
    pub row: usize,
    pub terms: Terms,
    pub weight: f64,
    pub occupation: Option<usize>,
}

/// Q becomes Q − share · u uᵀ.
pub struct RankOne {
    share: f64,
    vector: Vec<f64>,
    /// 1 + p aᵀQa. For a row that is dropped, this is its redundancy.
    divisor: f64,
}

#[derive(Default)]
pub struct Update(SmallVec<[RankOne; 2]>);

impl Update {
    /// What it takes from aᵀQa.
    #[inline]
    pub fn decrease(&self, terms: &Terms) -> f64 {
        let mut decrease: f64 = 0.0;
        for RankOne { share, vector, .. } in &self.0 {
            decrease += share * dot(terms, vector).powi(2);
        }
        decrease
    }

    /// The covariance of two functions after it.
    #[inline(always)]
    pub fn applied_to(&self, mut covariance: Symmetric, functions: &[Terms; 2]) -> Symmetric {
        for RankOne { share, vector, .. } in &self.0 {
            let x: f64 = dot(&functions[0], vector);
            let y: f64 = dot(&functions[1], vector);
            covariance.xx -= share * x * x;
            covariance.yy -= share * y * y;
            covariance.xy -= share * x * y;
        }
        covariance
    }

    /// No variance grows by a greater factor, by the Cauchy–Schwarz inequality.
    pub fn greatest_growth(&self) -> f64 {
        let losses = self.0.iter().filter(|one| one.share < 0.0);
        losses.map(|one| one.divisor.recip()).product()
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }
}

#[derive(Clone)]
pub struct Cofactors {
    /// A slot that it lacks has only its prior.
    matrix: Mat<f64>,
    /// Of each target.
    pub covariances: Vec<Symmetric>,
}

impl Cofactors {
    pub fn new(matrix: Mat<f64>, model: &DenseModel) -> Self {
        let covariances = model
            .targets
            .list
            .iter()
            .map(|target| target.covariance(&matrix));
        Self {
            covariances: covariances.collect(),
            matrix,
        }
    }

    /// Qa.
    pub fn column(&self, terms: &Terms, slots: &Slots, model: &DenseModel) -> Vec<f64> {
        let mut column: Vec<f64> = vec![0.0; slots.len()];
        for &(at, partial) in terms {
            if at >= self.matrix.ncols() {
                column[at] += partial * slots.prior_variance(at, model);
                continue;
            }
            for (sum, entry) in column.iter_mut().zip(self.matrix.col_as_slice(at)) {
                *sum += partial * entry;
            }
        }
        column
    }

    /// aᵀQa.
    pub fn variance(&self, terms: &Terms, slots: &Slots, model: &DenseModel) -> f64 {
        if terms.iter().all(|&(at, _)| at < self.matrix.ncols()) {
            return super::terms::product(&self.matrix, terms, terms);
        }
        dot(terms, &self.column(terms, slots, model))
    }

    /// Nickerson's eq. 2-28 for each row in turn: Q − Qa (1/p + aᵀQa)⁻¹ aᵀQ, for a gain of weight
    /// p.
    pub fn update_for<'a>(
        &self,
        gains: impl IntoIterator<Item = &'a Gain>,
        slots: &Slots,
        model: &DenseModel,
    ) -> Update {
        let mut update: Update = Update::default();
        for gain in gains {
            let mut vector: Vec<f64> = self.column(&gain.terms, slots, model);
            for earlier in &update.0 {
                let along: f64 = earlier.share * dot(&gain.terms, &earlier.vector);
                for (entry, earlier_entry) in vector.iter_mut().zip(&earlier.vector) {
                    *entry -= along * earlier_entry;
                }
            }
            let divisor: f64 = 1.0 + gain.weight * dot(&gain.terms, &vector);
            let divisor: f64 = divisor.max(LEAST_DIVISOR);
            let share: f64 = gain.weight / divisor;
            update.0.push(RankOne {
                share,
                vector,
                divisor,
            });
        }
        update
    }

    pub fn apply(&mut self, update: &Update, slots: &Slots, model: &DenseModel) {
        slots.widen(&mut self.matrix, model);
        let vector = |at: usize, k: usize| update.0[k].vector[at];
        let vectors: Mat<f64> = Mat::from_fn(slots.len(), update.len(), vector);
        let shares: Mat<f64> = Mat::from_fn(update.len(), slots.len(), |k, at| {
            update.0[k].share * vector(at, k)
        });
        matmul(
            &mut self.matrix,
            Accum::Add,
            vectors,
            shares,
            -1.0,
            Par::Seq,
        );
        for (covariance, target) in self.covariances.iter_mut().zip(&model.targets.list) {
            *covariance = target.covariance(&self.matrix);
        }
    }
}
