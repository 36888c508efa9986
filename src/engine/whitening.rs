//! Turns correlated quantities into independent ones of unit variance.

use faer::{MatMut, MatRef, Side};
use nalgebra::DMatrix;

/// The quick test must clear the limit a hundredfold, or the eigenvalues are looked at.
const SAFETY_MARGIN: f64 = 1e-2;

/// An eigenvalue of a correlation matrix below this share of the largest is zero.
const SINGULAR: f64 = 1e-10;

/// A negative eigenvalue within this many times that is rounding error, as in a matrix that was
/// printed and typed again.
const NEGATIVE_ALLOWANCE: f64 = 10.0;

/// The sigma that stands in for a zero one, so that its row has a sensible size.
const NOMINAL_SIGMA: f64 = 1e-3;

/// Up to this many rows, plain loops finish before a blocked method has started.
const SMALL: usize = 12;

pub struct Whitening {
    pub covariance: DMatrix<f64>,
    /// W, with W C Wᵀ the unit matrix but for its last `exact` rows, which have no variance.
    pub matrix: DMatrix<f64>,
    pub exact: usize,
}

impl Whitening {
    /// `None` unless `covariance` is positive semi-definite.
    pub fn of(covariance: DMatrix<f64>) -> Option<Self> {
        let size = covariance.nrows();
        let sigma = |i: usize| {
            if covariance[(i, i)] == 0.0 {
                NOMINAL_SIGMA
            } else {
                covariance[(i, i)].sqrt()
            }
        };
        let sigmas: Vec<f64> = (0..size).map(sigma).collect();
        let correlation = DMatrix::from_fn(size, size, |i, j| {
            covariance[(i, j)] / (sigmas[i] * sigmas[j])
        });
        if !correlation.iter().all(|entry| entry.is_finite()) {
            return None;
        }
        let (mut matrix, exact) =
            by_cholesky(&correlation).or_else(|| by_eigenvalues(&correlation))?;
        for (mut column, sigma) in matrix.column_iter_mut().zip(sigmas) {
            column /= sigma;
        }
        Some(Self {
            covariance,
            matrix,
            exact,
        })
    }

    /// The inverse of the matrix that was whitened, if it has one.
    pub fn inverse(&self) -> Option<DMatrix<f64>> {
        (self.exact == 0).then(|| self.matrix.transpose() * &self.matrix)
    }
}

fn for_faer(matrix: &DMatrix<f64>) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(matrix.as_slice(), matrix.nrows(), matrix.ncols())
}

fn by_cholesky(correlation: &DMatrix<f64>) -> Option<(DMatrix<f64>, usize)> {
    let size: usize = correlation.nrows();
    let mut inverse: DMatrix<f64> = DMatrix::identity(size, size);
    if size <= SMALL {
        let lower: DMatrix<f64> = correlation.clone().cholesky()?.unpack_dirty();
        lower.solve_lower_triangular_unchecked_mut(&mut inverse);
    } else {
        let cholesky = for_faer(correlation).llt(Side::Lower).ok()?;
        let unknown = MatMut::from_column_major_slice_mut(inverse.as_mut_slice(), size, size);
        cholesky.L().solve_lower_triangular_in_place(unknown);
    }
    // This sum is that of the eigenvalues' reciprocals, so it shows up any near zero.
    (inverse.norm_squared() < SAFETY_MARGIN / SINGULAR).then_some((inverse, 0))
}

fn by_eigenvalues(correlation: &DMatrix<f64>) -> Option<(DMatrix<f64>, usize)> {
    let size = correlation.nrows();
    let eigen = for_faer(correlation).self_adjoint_eigen(Side::Lower).ok()?;
    let descending = |i: usize| eigen.S()[size - 1 - i];
    let zero = SINGULAR * descending(0).max(1.0);
    if descending(size - 1) < -NEGATIVE_ALLOWANCE * zero {
        return None;
    }
    let exact = (0..size).filter(|&i| descending(i) <= zero).count();
    let matrix = DMatrix::from_fn(size, size, |i, j| {
        let sigma = if i < size - exact {
            descending(i).sqrt()
        } else {
            1.0
        };
        eigen.U()[(j, size - 1 - i)] / sigma
    });
    Some((matrix, exact))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_inverse_of_a_regular_matrix_is_that_by_cofactors() {
        let whitening =
            Whitening::of(DMatrix::from_row_slice(2, 2, &[4.0, 2.0, 2.0, 3.0])).unwrap();
        let by_hand = DMatrix::from_row_slice(2, 2, &[3.0, -2.0, -2.0, 4.0]) / 8.0;
        assert!((whitening.inverse().unwrap() - by_hand).amax() < 1e-14);
    }

    #[test]
    fn a_perfect_correlation_gives_an_exact_row_and_a_greater_one_is_refused() {
        // The second quantity is twice the first.
        let whitening =
            Whitening::of(DMatrix::from_row_slice(2, 2, &[1.0, 2.0, 2.0, 4.0])).unwrap();
        assert_eq!(whitening.exact, 1);
        assert!((whitening.matrix[(1, 0)] + 2.0 * whitening.matrix[(1, 1)]).abs() < 1e-12);
        assert!(Whitening::of(DMatrix::from_row_slice(2, 2, &[1.0, 2.1, 2.1, 4.0])).is_none());
    }
}
