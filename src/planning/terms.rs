//! Sparse rows, and their products with dense vectors and matrices.

use faer::Mat;
use smallvec::SmallVec;

use crate::network::{Gradient, Parameter};

/// A sparse row: the places of its unknowns, and the derivatives by them.
pub type Terms = SmallVec<[(usize, f64); 6]>;

/// A gradient times `factor`, over those of its parameters that are among the sorted `unknowns`.
pub fn terms(unknowns: &[Parameter], gradient: &Gradient, factor: f64) -> Terms {
    let mut terms = Terms::new();
    for &(parameter, partial) in gradient {
        if let Ok(place) = unknowns.binary_search(&parameter) {
            terms.push((place, partial * factor));
        }
    }
    terms
}

/// aᵀv.
#[inline(always)]
pub fn dot(terms: &Terms, vector: &[f64]) -> f64 {
    // A coordinate by itself is much the commonest function.
    if let [(at, partial)] = terms[..] {
        return partial * vector[at];
    }
    let mut sum: f64 = 0.0;
    for &(at, partial) in terms {
        sum += partial * vector[at];
    }
    sum
}

/// aᵀQb.
pub fn product(cofactors: &Mat<f64>, left: &Terms, right: &Terms) -> f64 {
    left.iter()
        .map(|&(at, partial)| partial * dot(right, cofactors.col_as_slice(at)))
        .sum()
}

/// Qa.
pub fn column(cofactors: &Mat<f64>, terms: &Terms) -> Vec<f64> {
    let mut column: Vec<f64> = vec![0.0; cofactors.nrows()];
    for &(at, partial) in terms {
        for (sum, entry) in column.iter_mut().zip(cofactors.col_as_slice(at)) {
            *sum += partial * entry;
        }
    }
    column
}

/// Adds weight · aaᵀ.
pub fn add_outer_product(matrix: &mut Mat<f64>, terms: &Terms, weight: f64) {
    for &(i, by_i) in terms {
        for &(j, by_j) in terms {
            matrix[(i, j)] += weight * by_i * by_j;
        }
    }
}
