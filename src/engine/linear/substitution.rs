//! Substitution through one supernode. Most are so small that plain loops are done before faer has
//! chosen its method.

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{
    solve_unit_lower_triangular_in_place, solve_unit_upper_triangular_in_place,
};
use faer::{Accum, Mat, MatMut, MatRef, Par};

/// Up to this many products, loops are quicker.
pub const FEW_PRODUCTS: usize = 4000;
const FEW_VECTORS: usize = 4;

/// In four sums, which the processor can work on at once.
pub fn dot(one: &[f64], other: &[f64]) -> f64 {
    let (one_fours, one_rest) = one.as_chunks::<4>();
    let (other_fours, other_rest) = other[..one.len()].as_chunks::<4>();
    let mut sums: [f64; 4] = [0.0; 4];
    for (a, b) in one_fours.iter().zip(other_fours) {
        for k in 0..4 {
            sums[k] += a[k] * b[k];
        }
    }
    let rest: f64 = one_rest.iter().zip(other_rest).map(|(a, b)| a * b).sum();
    (sums[0] + sums[1]) + (sums[2] + sums[3]) + rest
}

/// The entries of a lower triangle with its diagonal.
pub fn triangular(size: usize) -> usize {
    size * (size + 1) / 2
}

/// Where a column starts in such a triangle, whose columns stand end to end.
pub fn column_start(size: usize, column: usize) -> usize {
    triangular(size) - triangular(size - column)
}

/// A supernode's part of the factor.
#[derive(Clone, Copy)]
pub struct Columns<'a> {
    pub width: usize,
    pub height: usize,
    /// L₁₁, with D on its diagonal.
    triangle: &'a [f64],
    /// L₂₁, by columns.
    rectangle: &'a [f64],
}

impl<'a> Columns<'a> {
    pub fn new(values: &'a [f64], width: usize, height: usize) -> Self {
        let (triangle, rectangle) = values.split_at(triangular(width));
        Self {
            width,
            height,
            triangle,
            rectangle,
        }
    }

    pub fn pivot(self, j: usize) -> f64 {
        self.triangle[column_start(self.width, j)]
    }

    fn column_of_l11(self, j: usize) -> &'a [f64] {
        &self.triangle[column_start(self.width, j)..][1..self.width - j]
    }

    fn column_of_l21(self, j: usize) -> &'a [f64] {
        let depth: usize = self.height - self.width;
        &self.rectangle[j * depth..][..depth]
    }

    /// Without its diagonal.
    pub fn l11(self) -> Mat<f64> {
        let mut l11: Mat<f64> = Mat::zeros(self.width, self.width);
        for j in 0..self.width {
            l11.col_as_slice_mut(j)[j + 1..].copy_from_slice(self.column_of_l11(j));
        }
        l11
    }

    pub fn l21(self) -> MatRef<'a, f64> {
        MatRef::from_column_major_slice(self.rectangle, self.height - self.width, self.width)
    }

    fn is_small(self, vectors: &[f64]) -> bool {
        self.width * vectors.len() <= FEW_PRODUCTS
    }

    /// Whether it is worth laying L₁₁ out as a square.
    fn has_many(self, vectors: &[f64]) -> bool {
        vectors.len() > FEW_VECTORS * self.height && !self.is_small(vectors)
    }

    fn split<'v>(self, vectors: &'v mut [f64]) -> (MatMut<'v, f64>, MatMut<'v, f64>) {
        let count: usize = vectors.len() / self.height;
        MatMut::from_column_major_slice_mut(vectors, self.height, count)
            .split_at_row_mut(self.width)
    }

    fn divide_by_root_pivots(self, vectors: &mut [f64]) {
        for j in 0..self.width {
            let factor: f64 = self.pivot(j).sqrt().recip();
            for entry in vectors[j..].iter_mut().step_by(self.height) {
                *entry *= factor;
            }
        }
    }

    /// For vectors on its rows, one after another: y₁ = L₁₁⁻¹b₁, b₂ loses L₂₁y₁, and y₁ is divided
    /// by √D.
    pub fn forward(self, vectors: &mut [f64]) {
        if self.has_many(vectors) {
            solve_unit_lower_triangular_in_place(
                self.l11().as_ref(),
                self.split(vectors).0,
                Par::Seq,
            );
        } else {
            for vector in vectors.chunks_exact_mut(self.height) {
                for j in 0..self.width {
                    let solved: f64 = vector[j];
                    subtract(&mut vector[j + 1..], solved, self.column_of_l11(j));
                }
            }
        }
        if self.is_small(vectors) {
            for vector in vectors.chunks_exact_mut(self.height) {
                let (own, below) = vector.split_at_mut(self.width);
                for (j, &solved) in own.iter().enumerate() {
                    subtract(below, solved, self.column_of_l21(j));
                }
            }
        } else {
            let (own, below) = self.split(vectors);
            matmul(below, Accum::Add, self.l21(), own, -1.0, Par::Seq);
        }
        self.divide_by_root_pivots(vectors);
    }

    /// x₁ = L₁₁⁻ᵀ (y₁ / √D − L₂₁ᵀx₂).
    pub fn backward(self, vectors: &mut [f64]) {
        self.divide_by_root_pivots(vectors);
        if self.is_small(vectors) {
            for vector in vectors.chunks_exact_mut(self.height) {
                let (own, below) = vector.split_at_mut(self.width);
                for (j, entry) in own.iter_mut().enumerate() {
                    *entry -= dot(self.column_of_l21(j), below);
                }
            }
        } else {
            let (own, below) = self.split(vectors);
            matmul(
                own,
                Accum::Add,
                self.l21().transpose(),
                below,
                -1.0,
                Par::Seq,
            );
        }
        if self.has_many(vectors) {
            solve_unit_upper_triangular_in_place(
                self.l11().transpose(),
                self.split(vectors).0,
                Par::Seq,
            );
        } else {
            for vector in vectors.chunks_exact_mut(self.height) {
                for j in (0..self.width).rev() {
                    vector[j] -= dot(self.column_of_l11(j), &vector[j + 1..]);
                }
            }
        }
    }
}

fn subtract(vector: &mut [f64], times: f64, column: &[f64]) {
    if times == 0.0 {
        return;
    }
    for (entry, by) in vector.iter_mut().zip(column) {
        *entry -= times * by;
    }
}
