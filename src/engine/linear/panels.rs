//! The rows of an update after a forward solve, kept by supernode. A question then meets only the
//! panels on its own path, each in one product.

use std::collections::BTreeMap;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};

use super::substitution::{FEW_PRODUCTS, dot};
use super::{Factor, Paths};

/// The rows that reach one supernode.
#[derive(Default)]
struct Panel {
    /// Their numbers, in order.
    rows: Vec<usize>,
    width: usize,
    /// The room for each. That of the border has some to spare, as the border grows.
    stride: usize,
    values: Vec<f64>,
}

impl Panel {
    /// One row a column.
    fn matrix(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.values, self.stride, self.rows.len())
            .subrows(0, self.width)
    }

    fn push(&mut self, row: usize, values: &[f64]) {
        if values.len() > self.stride {
            let stride: usize = values.len().max(2 * self.stride);
            let mut wider: Vec<f64> = Vec::new();
            for (count, old) in (1..).zip(self.values.chunks(self.stride.max(1))) {
                wider.extend_from_slice(old);
                wider.resize(count * stride, 0.0);
            }
            self.values = wider;
            self.stride = stride;
        }
        self.width = self.width.max(values.len());
        self.rows.push(row);
        self.values.extend_from_slice(values);
        self.values.resize(self.rows.len() * self.stride, 0.0);
    }
}

#[derive(Default)]
pub struct Panels(BTreeMap<usize, Panel>);

impl Panels {
    /// Takes in some rows, numbered from `first`.
    pub fn push(&mut self, first: usize, rows: &Paths) {
        for segment in &rows.segments {
            for column in 0..rows.count() {
                let values: &[f64] =
                    &rows.values.col_as_slice(column)[segment.offset..][..segment.width];
                if values.iter().any(|&value| value != 0.0) {
                    let panel: &mut Panel = self.0.entry(segment.supernode).or_default();
                    panel.push(first + column, values);
                }
            }
        }
    }

    /// Forgets the rows from `length` on.
    pub fn truncate(&mut self, length: usize) {
        for panel in self.0.values_mut() {
            let kept: usize = panel.rows.partition_point(|&row| row < length);
            panel.rows.truncate(kept);
            panel.values.truncate(kept * panel.stride);
        }
    }

    /// Adds to `sums` the dot product of each row with each of the vectors.
    pub fn add_products(&self, vectors: &Paths, sums: &mut Mat<f64>) {
        for &segment in &vectors.segments {
            let Some(panel) = self.0.get(&segment.supernode) else {
                continue;
            };
            if panel.values.len() * vectors.count() <= FEW_PRODUCTS {
                for column in 0..vectors.count() {
                    let part: &[f64] = &vectors.values.col_as_slice(column)[segment.offset..];
                    let sums: &mut [f64] = sums.col_as_slice_mut(column);
                    for (&row, values) in panel.rows.iter().zip(panel.values.chunks(panel.stride)) {
                        sums[row] += dot(&values[..panel.width], part);
                    }
                }
                continue;
            }
            let part: MatRef<'_, f64> = vectors.on(segment).subrows(0, panel.width);
            let products: Mat<f64> = panel.matrix().transpose() * part;
            for column in 0..vectors.count() {
                let sums: &mut [f64] = sums.col_as_slice_mut(column);
                for (&row, product) in panel.rows.iter().zip(products.col_as_slice(column)) {
                    sums[row] += product;
                }
            }
        }
    }

    /// The vectors, each less the rows times one column of `weights`.
    pub fn subtracted_from(&self, vectors: &Paths, weights: &Mat<f64>, factor: &Factor) -> Paths {
        let mut shares: Vec<(usize, &Panel, Mat<f64>)> = Vec::new();
        let mut supernodes: Vec<usize> = vectors.supernodes().collect();
        for (&supernode, panel) in &self.0 {
            let weight = |i: usize, j: usize| weights[(panel.rows[i], j)];
            let share: Mat<f64> = Mat::from_fn(panel.rows.len(), weights.ncols(), weight);
            if share.norm_max() > 0.0 {
                shares.push((supernode, panel, share));
                supernodes.push(supernode);
            }
        }
        supernodes.sort_unstable();
        supernodes.dedup();

        let mut rest: Paths = vectors.moved_to(factor, &supernodes);
        for (supernode, panel, share) in shares {
            if let Some(segment) = rest.segment(supernode) {
                let part = rest.on_mut(segment).subrows_mut(0, panel.width);
                matmul(part, Accum::Add, panel.matrix(), share, -1.0, Par::Seq);
            }
        }
        rest
    }
}
