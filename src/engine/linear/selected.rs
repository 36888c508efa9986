//! The inverse wherever the normal matrix has entries, by Takahashi's recurrence. From the root
//! down, each supernode gets a dense front of the inverse, which is kept only for its children.

use std::ops::Range;
use std::sync::Arc;

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_unit_lower_triangular_in_place;
use faer::{Accum, MatMut, Par};

use super::frontal::Front;
use super::schedule::Schedule;
use super::supernodes::Supernodes;
use super::{Factor, Pattern};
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

struct Inversion<'a> {
    factor: &'a Factor,
    gauge: &'a Gauge<'a>,
}

impl Inversion<'_> {
    /// Fills `values` with the columns of these supernodes. `above` has the fronts of their
    /// ancestors.
    fn run(
        &self,
        schedule: &Schedule,
        values: &mut [f64],
        above: &[&Front],
    ) -> Result<(), Obstacle> {
        let pattern: &Pattern = &self.factor.pattern;
        let tree: &Supernodes = &pattern.tree;
        let length = |part: Range<usize>| {
            let columns = tree.columns(part.start).start..tree.columns(part.end - 1).end;
            pattern.extent(columns).len()
        };
        let ([first, second], mut trunk) = schedule.split(values, length);

        let mut fronts: Vec<Front> = Vec::new();
        let mut scratch: Vec<f64> = Vec::new();
        for supernode in schedule.trunk().rev() {
            let mut front: Front = Front::zero(tree, supernode);
            let mut known = fronts.iter().rev().chain(above.iter().rev().copied());
            if let Some(parent) = known.find(|one| Some(one.supernode) == tree.parent(supernode)) {
                pass_down(parent, tree.places_in_parent(supernode), &mut front);
            }
            self.invert(&mut front, &mut scratch);

            let (earlier, own) = trunk.split_at_mut(trunk.len() - length(supernode..supernode + 1));
            trunk = earlier;
            self.select(&front, own);

            // A front is needed until its first child is done.
            let first_of_subtree: usize = tree.subtree(supernode).start;
            fronts.pop_if(|parent| tree.subtree(parent.supernode).start == first_of_subtree);
            if first_of_subtree < supernode {
                fronts.push(front);
            }
            self.gauge
                .advance(tree.extent(supernode..supernode + 1).len())?;
        }

        let Some([one, other]) = schedule.branches.as_deref() else {
            return Ok(());
        };
        let above: Vec<&Front> = above.iter().copied().chain(&fronts).collect();
        let outcomes = threads::both(
            || self.run(one, first, &above),
            || self.run(other, second, &above),
        );
        outcomes.0.and(outcomes.1)
    }

    /// With T = L₂₁L₁₁⁻¹: Q₂₁ = −Q₂₂T and Q₁₁ = (L₁₁D L₁₁ᵀ)⁻¹ − TᵀQ₂₁.
    fn invert(&self, front: &mut Front, scratch: &mut Vec<f64>) {
        let (l11, l21) = self.factor.block(front.supernode);
        let width: usize = l11.ncols();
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
        solve_unit_lower_triangular_in_place(l11, l11_inverse.as_mut(), Par::Seq);
        // D⁻¹L₁₁⁻¹.
        let mut over_d = matrix(width);
        for j in 0..width {
            for i in 0..width {
                over_d[(i, j)] = l11_inverse[(i, j)] / l11[(i, i)];
            }
        }
        let mut t = matrix(depth);
        matmul(&mut t, Accum::Replace, l21, &l11_inverse, 1.0, Par::Seq);

        let (mut q11, mut q12, mut q21, q22) = front.matrix().split_at_mut(width, width);
        let transposed = l11_inverse.as_ref().transpose();
        matmul(&mut q21, Accum::Replace, q22, &t, -1.0, Par::Seq);
        matmul(&mut q11, Accum::Replace, transposed, &over_d, 1.0, Par::Seq);
        matmul(q11, Accum::Add, t.transpose_mut(), &q21, -1.0, Par::Seq);
        q12.copy_from(q21.transpose());
    }

    /// Copies the entries that the normal matrix has.
    fn select(&self, front: &Front, values: &mut [f64]) {
        let pattern: &Pattern = &self.factor.pattern;
        let mut next: usize = 0;
        for (j, slot) in pattern.tree.columns(front.supernode).enumerate() {
            let rows: &[u32] = pattern.rows_of(slot);
            for place in pattern.tree.places_among(front.supernode, rows) {
                values[next] = front.column(j)[place as usize];
                next += 1;
            }
        }
    }
}

/// Takes Q₂₂ from the parent's front, where its rows have these places.
fn pass_down(parent: &Front, places: &[u32], front: &mut Front) {
    let width: usize = front.height - places.len();
    for (j, &column) in places.iter().enumerate() {
        let known: &[f64] = parent.column(column as usize);
        let entries: &mut [f64] = &mut front.column_mut(width + j)[width..];
        for (entry, &row) in entries.iter_mut().zip(places) {
            *entry = known[row as usize];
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
