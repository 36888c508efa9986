//! The weight matrix of a set of stations that is taken to have stood still.
//!
//! W = C(CᵀDC)⁻¹Cᵀ is the top left block of the inverse of [D G; Gᵀ 0]. That one inverse gives the
//! congruence test and every displacement, and a station leaves it by a Schur complement.

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use nalgebra::{DMatrix, DVector};

use super::Refusal;
use super::common::{Cofactors, Common, rows_of};

/// A motion that the reference stations stop by less than this share of its square is not stopped.
/// A few of them may stand close together in a large network.
const NOT_HELD: f64 = 1e-13;
/// The same for some of them, as a share of what all do. Leaving others out costs digits.
const NO_LONGER_HELD: f64 = 1e-9;
/// A weight this many times the usual one is that of a shape with no error.
const EXACT: f64 = 1e12;

/// How a station's displacement follows from the differences d.
pub struct Estimator {
    /// A row for each reference coordinate, and a column for each of the station's.
    weights: DMatrix<f64>,
    /// Whether its own differences are among those rows. If not, they are added.
    is_inside: bool,
    /// Wⱼⱼ⁻¹.
    pub cofactors: DMatrix<f64>,
}

pub struct StableSet<'a> {
    stations: &'a [Common],
    cofactors: &'a Cofactors,
    /// G, orthonormal on the reference coordinates.
    motions: DMatrix<f64>,
    /// It brings G to the size of D, so that the inverse keeps its digits.
    balance: f64,
    reference_rows: Vec<usize>,
    /// By station: its first row in the inverse, while it is in the set.
    places: Vec<Option<usize>>,
    /// A station that has left has zeros in it.
    inverse: DMatrix<f64>,
    /// GᵀG over the set.
    gram: DMatrix<f64>,
}

fn least_eigenvalue(symmetric: DMatrix<f64>) -> f64 {
    if symmetric.is_empty() {
        return f64::INFINITY;
    }
    symmetric.symmetric_eigenvalues().min()
}

impl<'a> StableSet<'a> {
    pub fn new(
        stations: &'a [Common],
        reference: &[usize],
        cofactors: &'a Cofactors,
        motions: &DMatrix<f64>,
    ) -> Result<Self, Refusal> {
        let reference_rows: Vec<usize> = rows_of(stations, reference);
        let size: usize = reference_rows.len();
        let defect: usize = motions.ncols();
        let on_reference: DMatrix<f64> = motions.select_rows(&reference_rows);
        let gram: DMatrix<f64> = on_reference.tr_mul(&on_reference);
        let root: Option<DMatrix<f64>> = gram
            .clone()
            .cholesky()
            .and_then(|factor| factor.l().try_inverse());
        let Some(root) = root.filter(|_| least_eigenvalue(gram) > NOT_HELD) else {
            return Err(Refusal::DatumNotHeld(defect));
        };
        let motions: DMatrix<f64> = motions * root.transpose();

        let traces = cofactors.own.iter().map(DMatrix::trace);
        let balance: f64 = traces.sum::<f64>() / motions.nrows() as f64;
        // One station alone carries its datum, and so has no error.
        let balance: f64 = if balance > 0.0 { balance } else { 1.0 };
        let bordered: Mat<f64> = Mat::from_fn(size + defect, size + defect, |i, j| {
            match (i < size, j < size) {
                (true, true) => cofactors.with_reference[(i, reference_rows[j])],
                (true, false) => balance * motions[(reference_rows[i], j - size)],
                (false, true) => balance * motions[(reference_rows[j], i - size)],
                (false, false) => 0.0,
            }
        });
        let inverse: Mat<f64> = bordered.partial_piv_lu().inverse();
        if !(0..size).all(|i| inverse[(i, i)].abs() * balance < EXACT) {
            return Err(Refusal::ExactShape);
        }

        let mut places: Vec<Option<usize>> = vec![None; stations.len()];
        let mut next: usize = 0;
        for &at in reference {
            places[at] = Some(next);
            next += stations[at].rows.len();
        }
        Ok(Self {
            stations,
            cofactors,
            motions,
            balance,
            reference_rows,
            places,
            inverse: DMatrix::from_fn(size + defect, size + defect, |i, j| inverse[(i, j)]),
            gram: DMatrix::identity(defect, defect),
        })
    }

    pub fn members(&self) -> Vec<bool> {
        self.places.iter().map(Option::is_some).collect()
    }

    /// h: its coordinates, less the rank of G.
    pub fn freedom(&self) -> usize {
        let members = self.stations.iter().zip(&self.places);
        let rows = members.filter_map(|(station, place)| place.map(|_| station.rows.len()));
        rows.sum::<usize>() - self.motions.ncols()
    }

    fn gram_without(&self, at: usize) -> DMatrix<f64> {
        let own = self.motions.rows_range(self.stations[at].rows.clone());
        &self.gram - own.tr_mul(&own)
    }

    fn holds_without(&self, at: usize) -> bool {
        self.freedom() >= self.stations[at].rows.len()
            && least_eigenvalue(self.gram_without(at)) > NO_LONGER_HELD
    }

    /// Ω = dᵀWd.
    pub fn misfit(&self, differences: &DVector<f64>) -> f64 {
        let size: usize = self.reference_rows.len();
        let own: DVector<f64> = differences.select_rows(&self.reference_rows);
        own.dot(&(self.inverse.view((0, 0), (size, size)) * &own))
    }

    /// `None` if the other members do not hold the datum.
    pub fn estimator(&self, at: usize) -> Option<Estimator> {
        let station: &Common = &self.stations[at];
        let size: usize = self.reference_rows.len();
        let count: usize = station.rows.len();
        if let Some(place) = self.places[at] {
            let own: DMatrix<f64> = self
                .inverse
                .view((place, place), (count, count))
                .into_owned();
            let cofactors: DMatrix<f64> = own.try_inverse().filter(|_| self.holds_without(at))?;
            return Some(Estimator {
                weights: self.inverse.view((0, place), (size, count)) * &cofactors,
                is_inside: true,
                cofactors,
            });
        }
        // The column that the station would have in the bordered matrix.
        let with_reference = self
            .cofactors
            .with_reference
            .columns_range(station.rows.clone());
        let mut border: DMatrix<f64> = with_reference.resize_vertically(self.inverse.nrows(), 0.0);
        let motions = self.motions.rows_range(station.rows.clone());
        border
            .rows_range_mut(size..)
            .copy_from(&(motions.transpose() * self.balance));
        let prediction: DMatrix<f64> = &self.inverse * &border;
        Some(Estimator {
            weights: -prediction.rows(0, size),
            is_inside: false,
            cofactors: &self.cofactors.own[at] - border.tr_mul(&prediction),
        })
    }

    /// δ = Wⱼⱼ⁻¹(Wd)ⱼ.
    pub fn displacement(
        &self,
        at: usize,
        estimator: &Estimator,
        differences: &DVector<f64>,
    ) -> DVector<f64> {
        let mut displacement: DVector<f64> = estimator
            .weights
            .tr_mul(&differences.select_rows(&self.reference_rows));
        if !estimator.is_inside {
            displacement += differences.rows_range(self.stations[at].rows.clone());
        }
        displacement
    }

    /// What one epoch's errors give the cofactors of a displacement.
    pub fn share_of(&self, at: usize, estimator: &Estimator, epoch: &Cofactors) -> DMatrix<f64> {
        let weights: &DMatrix<f64> = &estimator.weights;
        let mut share: DMatrix<f64> = DMatrix::zeros(weights.ncols(), weights.ncols());
        for (place, &row) in self.reference_rows.iter().enumerate() {
            share += weights.tr_mul(&epoch.with_reference.column(row)) * weights.row(place);
        }
        if !estimator.is_inside {
            let with_reference = epoch
                .with_reference
                .columns_range(self.stations[at].rows.clone());
            let across: DMatrix<f64> = weights.tr_mul(&with_reference);
            share += across.transpose() + across + &epoch.own[at];
        }
        share
    }

    /// The estimator of a member that is to go.
    pub fn drop(&mut self, at: usize, estimator: &Estimator) {
        let Some(place) = self.places[at].take() else {
            return;
        };
        let count: usize = self.stations[at].rows.len();
        let columns: DMatrix<f64> = self.inverse.columns(place, count).into_owned();
        self.inverse.gemm(
            -1.0,
            &(&columns * &estimator.cofactors),
            &columns.transpose(),
            1.0,
        );
        self.inverse.rows_mut(place, count).fill(0.0);
        self.inverse.columns_mut(place, count).fill(0.0);
        self.gram = self.gram_without(at);
    }
}
