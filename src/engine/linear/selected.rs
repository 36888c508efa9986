//! The inverse wherever the normal matrix has entries, by Takahashi's recurrence. From the root
//! down, each supernode gets a dense block of the inverse, which is kept only for its descendants.

use std::ops::Range;
use std::sync::Arc;

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_unit_lower_triangular_in_place;
use faer::{Accum, MatMut, MatRef, Par};

use super::schedule::Schedule;
use super::substitution::Columns;
use super::supernodes::Supernodes;
use super::{Factor, Pattern, with_room_for};
use crate::engine::monitor::Gauge;
use crate::engine::{Monitor, Obstacle};
use crate::host::threads;

/// Laid out as the normal matrix is.
pub struct SelectedInverse {
    pattern: Arc<Pattern>,
    values: Vec<f64>,
}

impl SelectedInverse {
    pub fn of(factor: &Factor, monitor: &Monitor) -> Result<Self, Obstacle> {
        let pattern: &Pattern = &factor.pattern;
        let mut values: Vec<f64> = vec![0.0; pattern.normal_entries()];
        let inversion = Inversion {
            factor,
            gauge: &monitor.gauge(pattern.factor_entries()),
        };
        inversion.run(&pattern.schedule, &mut values, &[])?;
        Ok(Self {
            pattern: factor.pattern.clone(),
            values,
        })
    }

    /// One entry, if the normal matrix has it.
    pub fn get(&self, a: usize, b: usize) -> Option<f64> {
        let column: usize = a.min(b);
        let row: usize = a.max(b);
        if row >= self.pattern.size() {
            return None;
        }
        let rows: &[u32] = self.pattern.rows_of(column);
        // A station's own slots come first, and in a row.
        let place: usize = if rows.get(row - column) == Some(&(row as u32)) {
            row - column
        } else {
            rows.binary_search(&(row as u32)).ok()?
        };
        Some(self.values[self.pattern.extent(column..column + 1).start + place])
    }
}

/// Q₁₁ over Q₂₁, by columns.
struct Block {
    supernode: usize,
    values: Vec<f64>,
}

struct Inversion<'a> {
    factor: &'a Factor,
    gauge: &'a Gauge<'a>,
}

impl Inversion<'_> {
    /// Fills `values` with the columns of these supernodes. `above` has the blocks of their
    /// ancestors.
    fn run(
        &self,
        schedule: &Schedule,
        values: &mut [f64],
        above: &[&Block],
    ) -> Result<(), Obstacle> {
        let pattern: &Pattern = &self.factor.pattern;
        let tree: &Supernodes = &pattern.tree;
        let length = |part: Range<usize>| {
            let columns = tree.columns(part.start).start..tree.columns(part.end - 1).end;
            pattern.extent(columns).len()
        };
        let ([first, second], mut trunk) = schedule.split(values, length);

        let mut blocks: Vec<Block> = Vec::new();
        let mut q22: Vec<f64> = Vec::new();
        let mut scratch: Vec<f64> = Vec::new();
        for supernode in schedule.trunk().rev() {
            while blocks
                .pop_if(|last| !tree.subtree(last.supernode).contains(&supernode))
                .is_some()
            {}
            let ancestors = blocks.iter().rev().chain(above.iter().rev().copied());
            gather(tree, tree.below(supernode), ancestors, &mut q22);
            let block: Block = self.invert(supernode, &q22, &mut scratch);

            let (earlier, own) = trunk.split_at_mut(trunk.len() - length(supernode..supernode + 1));
            trunk = earlier;
            self.select(&block, own);
            self.gauge
                .advance(tree.extent(supernode..supernode + 1).len())?;
            blocks.push(block);
        }
        drop((q22, scratch));

        let Some([one, other]) = schedule.branches.as_deref() else {
            return Ok(());
        };
        let above: Vec<&Block> = above.iter().copied().chain(&blocks).collect();
        let outcomes = threads::both(
            || self.run(one, first, &above),
            || self.run(other, second, &above),
        );
        outcomes.0.and(outcomes.1)
    }

    /// With T = L₂₁L₁₁⁻¹: Q₂₁ = −Q₂₂T and Q₁₁ = (L₁₁D L₁₁ᵀ)⁻¹ − TᵀQ₂₁.
    fn invert(&self, supernode: usize, q22: &[f64], scratch: &mut Vec<f64>) -> Block {
        let columns: Columns<'_> = self.factor.block(supernode);
        let l21: MatRef<'_, f64> = columns.l21();
        let width: usize = l21.ncols();
        let depth: usize = l21.nrows();
        scratch.resize(scratch.len().max(width * (depth + 2 * width)), 0.0);
        let mut room: &mut [f64] = scratch;
        let mut matrix = |rows: usize| {
            let values: &mut [f64] = room.split_off_mut(..rows * width).unwrap_or_default();
            MatMut::from_column_major_slice_mut(values, rows, width)
        };

        let mut l11_inverse = matrix(width);
        l11_inverse.fill(0.0);
        l11_inverse.as_mut().diagonal_mut().fill(1.0);
        solve_unit_lower_triangular_in_place(
            columns.l11().as_ref(),
            l11_inverse.as_mut(),
            Par::Seq,
        );
        // D⁻¹L₁₁⁻¹.
        let mut over_d = matrix(width);
        for i in 0..width {
            let inverse_pivot: f64 = columns.pivot(i).recip();
            for j in 0..width {
                over_d[(i, j)] = l11_inverse[(i, j)] * inverse_pivot;
            }
        }
        let mut t = matrix(depth);
        matmul(&mut t, Accum::Replace, l21, &l11_inverse, 1.0, Par::Seq);

        let mut values: Vec<f64> = with_room_for((width + depth) * width);
        values.resize((width + depth) * width, 0.0);
        let block = MatMut::from_column_major_slice_mut(&mut values, width + depth, width);
        let (mut q11, mut q21) = block.split_at_row_mut(width);
        let q22 = MatRef::from_column_major_slice(q22, depth, depth);
        let transposed = l11_inverse.as_ref().transpose();
        matmul(&mut q21, Accum::Replace, q22, &t, -1.0, Par::Seq);
        matmul(&mut q11, Accum::Replace, transposed, &over_d, 1.0, Par::Seq);
        matmul(q11, Accum::Add, t.transpose_mut(), &q21, -1.0, Par::Seq);
        Block { supernode, values }
    }

    /// Copies the entries that the normal matrix has.
    fn select(&self, block: &Block, values: &mut [f64]) {
        let pattern: &Pattern = &self.factor.pattern;
        let tree: &Supernodes = &pattern.tree;
        let columns = block.values.chunks(tree.height(block.supernode));
        let mut next: usize = 0;
        for (slot, column) in tree.columns(block.supernode).zip(columns) {
            for place in tree.places_among(block.supernode, pattern.rows_of(slot)) {
                values[next] = column[place as usize];
                next += 1;
            }
        }
    }
}

/// Fills `square` with the inverse at `slots` × `slots`, from the ancestors, the nearest first.
fn gather<'a>(
    tree: &Supernodes,
    slots: &[u32],
    ancestors: impl Iterator<Item = &'a Block>,
    square: &mut Vec<f64>,
) {
    let size: usize = slots.len();
    square.resize(size * size, 0.0);
    let mut places: Vec<u32> = Vec::with_capacity(size);
    let mut first: usize = 0;
    for ancestor in ancestors {
        if first == size {
            break;
        }
        let columns: Range<usize> = tree.columns(ancestor.supernode);
        if !columns.contains(&(slots[first] as usize)) {
            continue;
        }
        places.clear();
        places.extend(tree.places_among(ancestor.supernode, &slots[first..]));
        let own: usize = places.partition_point(|&place| (place as usize) < columns.len());
        for j in 0..own {
            let known: &[f64] =
                &ancestor.values[places[j] as usize * tree.height(ancestor.supernode)..];
            let entries: &mut [f64] = &mut square[(first + j) * (size + 1)..];
            for (entry, &place) in entries.iter_mut().zip(&places[j..]) {
                *entry = known[place as usize];
            }
        }
        first += own;
    }
    mirror(square, size);
}

/// Copies the lower triangle to the upper, in strips that stay in the cache.
fn mirror(square: &mut [f64], size: usize) {
    const STRIP: usize = 16;
    for first in (0..size).step_by(STRIP) {
        for row in first..size {
            for column in first..row.min(first + STRIP) {
                square[row * size + column] = square[column * size + row];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cofactors_of_a_levelling_line_grow_by_one_at_each_leg() {
        // Long enough for nested dissection, and for the tree to be cut into branches.
        let (factor, slots) = super::super::levelling_line(40_000);
        assert!(factor.pattern.schedule.branches.is_some());
        let inverse = SelectedInverse::of(&factor, &Monitor::default()).unwrap();
        for (mark, leg) in (1..).zip(slots.windows(2)) {
            for other in leg {
                assert!(
                    (inverse.get(leg[0], *other).unwrap() / f64::from(mark) - 1.0).abs() < 1e-7
                );
            }
        }
    }
}
