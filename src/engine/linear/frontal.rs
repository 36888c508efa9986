//! LDLᵀ by the multifrontal method (Duff and Reid 1983). Each supernode is eliminated from a small
//! dense matrix, its front, and what is left of that is added to the front of its parent.

use std::sync::Mutex;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::{
    LdltRegularization, cholesky_in_place, cholesky_in_place_scratch,
};
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_solve::solve_unit_lower_triangular_in_place;
use faer::{Accum, MatMut, MatRef, Par};

use super::schedule::Schedule;
use super::substitution::{column_start, triangular};
use super::supernodes::Supernodes;
use super::{Pattern, with_room_for};
use crate::engine::monitor::Gauge;
use crate::host::threads;

/// What is put in place of a tiny pivot. The diagonal never exceeds 2, so this marks the place.
pub(super) const REPLACED_PIVOT: f64 = 4.0;

/// More remainders than this for one parent are added together while they wait.
const MOST_WAITING: usize = 4;

/// What is left of a front, on its way to the parent.
pub(super) struct Remainder {
    parent: usize,
    /// Where its rows stand in the parent's front.
    places: Vec<u32>,
    /// Its lower triangle, by columns.
    values: Vec<f64>,
}

impl Remainder {
    /// The place of each column, the places of its rows, and its entries.
    fn columns(&self) -> impl Iterator<Item = (usize, &[u32], &[f64])> {
        let mut rest: &[f64] = &self.values;
        (0..self.places.len()).map(move |j| {
            let (entries, later) = rest.split_at(self.places.len() - j);
            rest = later;
            (self.places[j] as usize, &self.places[j..], entries)
        })
    }
}

/// `sums` starts at the row `first`.
fn add_at(sums: &mut [f64], first: usize, rows: &[u32], entries: &[f64]) {
    for (&row, entry) in rows.iter().zip(entries) {
        sums[row as usize - first] += entry;
    }
}

/// A square matrix by columns, of which only the lower triangle is used.
#[derive(Default)]
pub(super) struct Front {
    height: usize,
    values: Vec<f64>,
}

impl Front {
    fn clear(&mut self, height: usize) {
        self.height = height;
        self.values
            .resize(self.values.len().max(height * height), 0.0);
        for j in 0..height {
            self.column(j)[j..].fill(0.0);
        }
    }

    fn column(&mut self, j: usize) -> &mut [f64] {
        &mut self.values[j * self.height..][..self.height]
    }

    fn add(&mut self, remainder: &Remainder) {
        for (column, rows, entries) in remainder.columns() {
            add_at(self.column(column), 0, rows, entries);
        }
    }

    /// L₁₁, and then L₂₁.
    fn store(&mut self, width: usize, block: &mut [f64]) {
        let depth: usize = self.height - width;
        let (triangle, rectangle) = block.split_at_mut(triangular(width));
        for j in 0..width {
            let (own, below) = self.column(j).split_at(width);
            triangle[column_start(width, j)..][..width - j].copy_from_slice(&own[j..]);
            rectangle[j * depth..][..depth].copy_from_slice(below);
        }
    }

    /// The lower triangle of N₂₂.
    fn rest(&mut self, width: usize) -> Vec<f64> {
        let mut values: Vec<f64> = with_room_for(triangular(self.height - width));
        for j in width..self.height {
            values.extend_from_slice(&self.column(j)[j..]);
        }
        values
    }
}

pub(super) struct Elimination<'a> {
    pub pattern: &'a Pattern,
    pub normal: &'a [f64],
    pub least_pivot: f64,
    pub gauge: &'a Gauge<'a>,
    /// Fronts that no thread is using. Memory that is used again need not be cleared by the system.
    pub spare: Mutex<Vec<Front>>,
}

impl Elimination<'_> {
    /// Fills `values` with the blocks of these supernodes. Returns what they leave
    /// for later ones, the nearest last. `None` if the matrix is not finite, or on an interrupt.
    pub fn run(&self, schedule: &Schedule, values: &mut [f64]) -> Option<Vec<Remainder>> {
        let tree: &Supernodes = &self.pattern.tree;
        let ([first, second], mut trunk) = schedule.split(values, |part| tree.extent(part).len());
        let mut waiting: Vec<Remainder> = Vec::new();
        if let Some([one, other]) = schedule.branches.as_deref() {
            let left = threads::both(|| self.run(one, first), || self.run(other, second));
            waiting = left.0?;
            waiting.extend(left.1?);
        }

        let mut front: Front = self.spare.lock().ok()?.pop().unwrap_or_default();
        for supernode in schedule.trunk() {
            let width: usize = tree.columns(supernode).len();
            front.clear(tree.height(supernode));
            self.add_normal_matrix(supernode, &mut front);
            while let Some(remainder) = waiting.pop_if(|last| last.parent == supernode) {
                front.add(&remainder);
            }
            self.eliminate(&mut front, width)?;
            let length: usize = tree.extent(supernode..supernode + 1).len();
            front.store(width, trunk.split_off_mut(..length)?);
            if let Some(parent) = tree.parent(supernode) {
                waiting.push(Remainder {
                    parent,
                    places: tree.places_among(parent, tree.below(supernode)).collect(),
                    values: front.rest(width),
                });
                combine_many(&mut waiting, parent, tree.height(parent));
            }
            self.gauge.advance(length).ok()?;
        }
        self.spare.lock().ok()?.push(front);
        Some(waiting)
    }

    fn add_normal_matrix(&self, supernode: usize, front: &mut Front) {
        let tree: &Supernodes = &self.pattern.tree;
        for (j, slot) in tree.columns(supernode).enumerate() {
            let column: &mut [f64] = front.column(j);
            let places = tree.places_among(supernode, self.pattern.rows_of(slot));
            let entries: &[f64] = &self.normal[self.pattern.extent(slot..slot + 1)];
            for (place, &entry) in places.zip(entries) {
                column[place as usize] = entry;
            }
        }
    }

    /// N₁₁ = L₁₁D L₁₁ᵀ, then L₂₁ = N₂₁L₁₁⁻ᵀD⁻¹, and N₂₂ loses L₂₁D L₂₁ᵀ.
    fn eliminate(&self, front: &mut Front, width: usize) -> Option<()> {
        let height: usize = front.height;
        let depth: usize = height - width;
        let whole = MatMut::from_column_major_slice_mut(
            &mut front.values[..height * height],
            height,
            height,
        );
        let (mut n11, _, mut n21, n22) = whole.split_at_mut(width, width);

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
        let mut times_d: Vec<f64> = with_room_for(depth * width);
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

/// A thousand sets of directions to the same targets leave a thousand remainders for one parent.
fn combine_many(waiting: &mut Vec<Remainder>, parent: usize, height: usize) {
    let siblings = waiting.iter().rev().take_while(|one| one.parent == parent);
    if siblings.count() <= MOST_WAITING {
        return;
    }
    let mut parts: Vec<Remainder> = Vec::new();
    while let Some(sibling) = waiting.pop_if(|last| last.parent == parent) {
        parts.push(sibling);
    }
    let mut sums: Vec<f64> = match parts.pop_if(|first| first.places.len() == height) {
        Some(whole) => whole.values,
        None => vec![0.0; triangular(height)],
    };
    for (column, rows, entries) in parts.iter().flat_map(Remainder::columns) {
        add_at(
            &mut sums[column_start(height, column)..],
            column,
            rows,
            entries,
        );
    }
    waiting.push(Remainder {
        parent,
        places: (0..height as u32).collect(),
        values: sums,
    });
}
