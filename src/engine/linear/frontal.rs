//! LDLᵀ by the multifrontal method (Duff and Reid 1983). Each supernode is eliminated from a small
//! dense matrix, its front, and what is left of that is added to the front of its parent.

use std::ops::Range;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::{
    LdltRegularization, cholesky_in_place, cholesky_in_place_scratch,
};
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_solve::solve_unit_lower_triangular_in_place;
use faer::{Accum, MatMut, MatRef, Par};

use super::Pattern;
use super::schedule::Schedule;
use super::supernodes::Supernodes;
use crate::engine::monitor::Gauge;
use crate::host::threads;

/// What is put in place of a tiny pivot. The diagonal never exceeds 2, so this marks the place.
pub(super) const REPLACED_PIVOT: f64 = 4.0;

/// A square matrix by columns, on the columns of a supernode and then the rows below them.
pub(super) struct Front {
    pub supernode: usize,
    pub height: usize,
    pub values: Vec<f64>,
}

impl Front {
    pub fn zero(tree: &Supernodes, supernode: usize) -> Self {
        let height: usize = tree.height(supernode);
        Self {
            supernode,
            height,
            values: vec![0.0; height * height],
        }
    }

    pub fn column(&self, column: usize) -> &[f64] {
        &self.values[column * self.height..][..self.height]
    }

    pub fn column_mut(&mut self, column: usize) -> &mut [f64] {
        &mut self.values[column * self.height..][..self.height]
    }

    pub fn matrix(&mut self) -> MatMut<'_, f64> {
        MatMut::from_column_major_slice_mut(&mut self.values, self.height, self.height)
    }
}

pub(super) struct Elimination<'a> {
    pub pattern: &'a Pattern,
    pub normal: &'a [f64],
    pub least_pivot: f64,
    pub gauge: &'a Gauge<'a>,
}

impl Elimination<'_> {
    /// Fills `values` with the blocks of these supernodes. Returns the fronts that they have added
    /// to, the nearest last. `None` if the matrix is not finite, or the work was interrupted.
    pub fn run(&self, schedule: &Schedule, values: &mut [f64]) -> Option<Vec<Front>> {
        let tree: &Supernodes = &self.pattern.tree;
        let ([first, second], mut trunk) = schedule.split(values, |part| tree.extent(part).len());
        let mut waiting: Vec<Front> = Vec::new();
        if let Some([one, other]) = schedule.branches.as_deref() {
            let fronts = threads::both(|| self.run(one, first), || self.run(other, second));
            waiting = merged(fronts.0?, fronts.1?);
        }

        for supernode in schedule.trunk() {
            let mut front: Front = take_front(&mut waiting, tree, supernode);
            self.add_normal_matrix(&mut front);
            self.eliminate(&mut front)?;
            let length: usize = tree.extent(supernode..supernode + 1).len();
            let block: &mut [f64] = trunk.split_off_mut(..length)?;
            block.copy_from_slice(&front.values[..length]);
            if let Some(parent) = tree.parent(supernode) {
                let mut above: Front = take_front(&mut waiting, tree, parent);
                pass_up(&front, tree.places_in_parent(supernode), &mut above);
                waiting.push(above);
            }
            self.gauge.advance(length).ok()?;
        }
        Some(waiting)
    }

    fn add_normal_matrix(&self, front: &mut Front) {
        let tree: &Supernodes = &self.pattern.tree;
        let supernode: usize = front.supernode;
        for (j, slot) in tree.columns(supernode).enumerate() {
            let places = tree.places_among(supernode, self.pattern.rows_of(slot));
            let entries: &[f64] = &self.normal[self.pattern.extent(slot..slot + 1)];
            let column: &mut [f64] = front.column_mut(j);
            for (place, entry) in places.zip(entries) {
                column[place as usize] += entry;
            }
        }
    }

    /// N₁₁ = L₁₁D L₁₁ᵀ, then L₂₁ = N₂₁L₁₁⁻ᵀD⁻¹, and N₂₂ loses L₂₁D L₂₁ᵀ.
    fn eliminate(&self, front: &mut Front) -> Option<()> {
        let columns: Range<usize> = self.pattern.tree.columns(front.supernode);
        let width: usize = columns.len();
        let (mut n11, _, mut n21, n22) = front.matrix().split_at_mut(width, width);
        let depth: usize = n21.nrows();

        let signs: Vec<i8> = vec![1; width];
        let regularization = LdltRegularization {
            dynamic_regularization_signs: Some(&signs),
            dynamic_regularization_delta: REPLACED_PIVOT,
            dynamic_regularization_epsilon: self.least_pivot,
        };
        let need = cholesky_in_place_scratch::<f64>(width, Par::Seq, Default::default());
        cholesky_in_place(
            n11.as_mut(),
            regularization,
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(need)),
            Default::default(),
        )
        .ok()?;

        solve_unit_lower_triangular_in_place(n11.as_ref(), n21.as_mut().transpose_mut(), Par::Seq);
        let mut times_d: Vec<f64> = Vec::with_capacity(depth * width);
        for j in 0..width {
            let inverse: f64 = n11[(j, j)].recip();
            let column = n21.as_mut().col_mut(j).try_as_col_major_mut()?;
            let column: &mut [f64] = column.as_slice_mut();
            times_d.extend_from_slice(column);
            for entry in column {
                *entry *= inverse;
            }
        }
        matmul(
            n22,
            BlockStructure::TriangularLower,
            Accum::Add,
            n21.as_ref(),
            BlockStructure::Rectangular,
            MatRef::from_column_major_slice(&times_d, depth, width).transpose(),
            BlockStructure::Rectangular,
            -1.0,
            Par::Seq,
        );
        Some(())
    }
}

/// A new one, if nothing has been added to it yet.
fn take_front(waiting: &mut Vec<Front>, tree: &Supernodes, supernode: usize) -> Front {
    waiting
        .pop_if(|front| front.supernode == supernode)
        .unwrap_or_else(|| Front::zero(tree, supernode))
}

/// Adds the lower triangle of N₂₂ to the parent's front, where its rows have these places.
fn pass_up(front: &Front, places: &[u32], parent: &mut Front) {
    let width: usize = front.height - places.len();
    for (j, &column) in places.iter().enumerate() {
        let sums: &mut [f64] = parent.column_mut(column as usize);
        let entries: &[f64] = &front.column(width + j)[width + j..];
        for (&row, entry) in places[j..].iter().zip(entries) {
            sums[row as usize] += entry;
        }
    }
}

/// Two branches may both have added to the front at which they meet.
fn merged(mut first: Vec<Front>, second: Vec<Front>) -> Vec<Front> {
    for front in second {
        match first.last_mut() {
            Some(last) if last.supernode == front.supernode => {
                for (sum, entry) in last.values.iter_mut().zip(front.values) {
                    *sum += entry;
                }
            }
            _ => first.push(front),
        }
    }
    first
}
