//! The base: a supernodal LDLᵀ factor, and solves along its elimination tree.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::border::Border;
use super::frontal::{Elimination, REPLACED_PIVOT};
use super::paths::Segment;
use super::substitution::Columns;
use super::supernodes::Supernodes;
use super::{Paths, Pattern, Sparse, scatter};
use crate::engine::Monitor;

/// The squares of two numbers that are uniform in [−1, 1) sum to ⅔ on average.
const PROBE_SCALE: f64 = 1.5;

pub struct Factor {
    pub pattern: Arc<Pattern>,
    values: Vec<f64>,
    /// It counts as one more supernode, after all the others.
    pub border: Border,
}

impl Factor {
    /// Factors `normal`, stepping over pivots below `least_pivot`. `None` if it is not finite, or
    /// the work was interrupted.
    pub fn new(
        pattern: Arc<Pattern>,
        normal: &[f64],
        least_pivot: f64,
        monitor: &Monitor,
    ) -> Option<Self> {
        let mut values: Vec<f64> = vec![0.0; pattern.factor_entries()];
        let elimination = Elimination {
            pattern: &pattern,
            normal,
            least_pivot,
            gauge: &monitor.gauge(values.len()),
            spare: Default::default(),
        };
        elimination.run(&pattern.schedule, &mut values)?;
        drop(elimination);
        Some(Self {
            border: Border::new(pattern.size()),
            pattern,
            values,
        })
    }

    fn tree(&self) -> &Supernodes {
        &self.pattern.tree
    }

    fn is_border(&self, supernode: usize) -> bool {
        supernode == self.tree().len()
    }

    pub(super) fn columns(&self, supernode: usize) -> Range<usize> {
        if self.is_border(supernode) {
            self.pattern.size()..self.pattern.size() + self.border.len()
        } else {
            self.tree().columns(supernode)
        }
    }

    pub(super) fn block(&self, supernode: usize) -> Columns<'_> {
        Columns::new(
            &self.values[self.tree().extent(supernode..supernode + 1)],
            self.tree().columns(supernode).len(),
            self.tree().height(supernode),
        )
    }

    /// The slots whose pivots were stepped over.
    pub fn replaced_pivots(&self) -> Vec<usize> {
        let mut slots: Vec<usize> = Vec::new();
        for supernode in 0..self.tree().len() {
            let block: Columns<'_> = self.block(supernode);
            for (j, slot) in self.columns(supernode).enumerate() {
                if block.pivot(j) == REPLACED_PIVOT {
                    slots.push(slot);
                }
            }
        }
        slots
    }

    /// Slots at which to hold the modes whose pivots rounding has spoilt.
    ///
    /// A pivot d with mode z is uncertain by about ε‖z‖², so its size alone says nothing. A forward
    /// solve of random numbers estimates ‖z‖²/d for every pivot at once.
    pub fn doubtful_modes(&self, greatest_growth: f64) -> Vec<usize> {
        let size = self.pattern.size();
        let probe = |first: usize| {
            (0..size)
                .map(|slot| (slot, scatter(first + slot)))
                .collect()
        };
        let growth = self.forward(&[probe(0), probe(size)]);
        let mut slots = Vec::new();
        let mut last_doubt = None;
        for segment in &growth.segments {
            // A doubt lower in the tree spoils the estimates above it.
            if last_doubt.is_some_and(|last| self.tree().subtree(segment.supernode).contains(&last))
            {
                continue;
            }
            let doubtful = |j: &usize| {
                PROBE_SCALE * growth.values.row(segment.offset + j).squared_norm_l2()
                    > greatest_growth
            };
            if let Some(j) = (0..segment.width).find(doubtful) {
                let mut unit = Paths::zero(self, &[segment.supernode], 1);
                unit.values[(j, 0)] = 1.0;
                let mode = self.backward(&unit, 0.0);
                let largest = mode
                    .entries(0)
                    .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
                slots.extend(largest.map(|(slot, _)| slot));
                last_doubt = Some(segment.supernode);
            }
        }
        slots
    }

    /// The supernodes from those of these vectors up to the root, in order.
    fn reached_forward(&self, vectors: &[Sparse]) -> Vec<usize> {
        let mut is_seen: Vec<bool> = vec![false; self.tree().len()];
        let mut supernodes: Vec<usize> = Vec::new();
        for &(slot, _) in vectors.iter().flatten() {
            let mut next: Option<usize> = self.tree().of_slot(slot);
            while let Some(supernode) = next.filter(|&supernode| !is_seen[supernode]) {
                is_seen[supernode] = true;
                supernodes.push(supernode);
                next = self.tree().parent(supernode);
            }
        }
        supernodes.sort_unstable();
        supernodes
    }

    /// The vectors once the border is eliminated, with room for all that the base fills in.
    fn past_the_border(&self, vectors: &[Sparse]) -> Paths {
        let mut on_border: Vec<Vec<f64>> = Vec::new();
        let mut on_base: Cow<'_, [Sparse]> = Cow::Borrowed(vectors);
        if self.border.len() > 0 {
            let parts = vectors.iter().map(|vector| self.border.forward(vector));
            let (own, rest): (Vec<Vec<f64>>, Vec<Sparse>) = parts.unzip();
            on_border = own;
            on_base = Cow::Owned(rest);
        }
        let mut supernodes: Vec<usize> = self.reached_forward(&on_base);
        if on_border.iter().any(|values| !values.is_empty()) {
            supernodes.push(self.tree().len());
        }
        let mut paths: Paths = Paths::zero(self, &supernodes, vectors.len());
        for (column, terms) in on_base.iter().enumerate() {
            for &(slot, value) in terms {
                if let Some(row) = paths.row_of(slot) {
                    paths.values[(row, column)] += value;
                }
            }
        }
        if let Some(border) = paths.segment(self.tree().len()) {
            for (column, values) in on_border.iter().enumerate() {
                let whole: &mut [f64] = paths.values.col_as_slice_mut(column);
                whole[border.offset..][..values.len()].copy_from_slice(values);
            }
        }
        paths
    }

    /// D^-½ L⁻¹ b for each b. The dot product of two such results is aᵀ M⁻¹ b.
    pub fn forward(&self, vectors: &[Sparse]) -> Paths {
        let mut paths: Paths = self.past_the_border(vectors);
        let mut vectors: Vec<f64> = Vec::new();
        let mut rows: Vec<usize> = Vec::new();
        for index in 0..paths.segments.len() {
            let segment: Segment = paths.segments[index];
            if self.is_border(segment.supernode) {
                break;
            }
            let block: Columns<'_> = self.block(segment.supernode);
            paths.find_rows(self.tree().below(segment.supernode), &mut rows);
            paths.gather(segment, &rows, &mut vectors);
            block.forward(&mut vectors);
            paths.scatter(segment, &rows, &vectors, block.height);
        }
        paths
    }

    /// The subtrees under the supernodes where `halfway` is not negligible, in order, and the
    /// border.
    fn reached_backward(&self, halfway: &Paths, negligible: f64) -> Vec<usize> {
        let floor: f64 = negligible * halfway.values.norm_max();
        let mut supernodes: Vec<usize> = Vec::new();
        if self.border.len() > 0 {
            supernodes.push(self.tree().len());
        }
        let mut covered_from: usize = self.tree().len();
        for &segment in halfway.segments.iter().rev() {
            if segment.supernode < covered_from && halfway.on(segment).norm_max() > floor {
                let subtree: Range<usize> = self.tree().subtree(segment.supernode);
                covered_from = subtree.start;
                supernodes.extend(subtree.rev());
            }
        }
        supernodes.reverse();
        supernodes
    }

    /// L⁻ᵀ D^-½ y, which completes a solve. Supernodes where y is below `negligible` times its
    /// largest entry count as zero, so that a local answer costs only local work.
    pub fn backward(&self, halfway: &Paths, negligible: f64) -> Paths {
        let supernodes: Vec<usize> = self.reached_backward(halfway, negligible);
        let mut paths: Paths = halfway.moved_to(self, &supernodes);
        let mut vectors: Vec<f64> = Vec::new();
        let mut rows: Vec<usize> = Vec::new();
        for index in (0..paths.segments.len()).rev() {
            let segment: Segment = paths.segments[index];
            if self.is_border(segment.supernode) {
                continue;
            }
            let block: Columns<'_> = self.block(segment.supernode);
            paths.find_rows(self.tree().below(segment.supernode), &mut rows);
            paths.gather(segment, &rows, &mut vectors);
            block.backward(&mut vectors);
            paths.scatter(segment, &[], &vectors, block.height);
        }
        self.backward_on_border(&mut paths);
        paths
    }

    fn backward_on_border(&self, paths: &mut Paths) {
        let Some(border) = paths.segment(self.tree().len()) else {
            return;
        };
        for column in 0..paths.count() {
            let values: &[f64] = paths.values.col_as_slice(column);
            let mut own: Vec<f64> = values[border.offset..].to_vec();
            let of_base = |slot: usize| paths.row_of(slot).map_or(0.0, |row| values[row]);
            self.border.backward(&mut own, of_base);
            paths.values.col_as_slice_mut(column)[border.offset..].copy_from_slice(&own);
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_solve_gives_a_column_of_the_cofactors_of_a_levelling_line() {
        let (factor, slots) = super::super::levelling_line(60);
        let solved = factor.backward(&factor.forward(&[vec![(slots[19], 1.0)]]), 0.0);
        let column: std::collections::HashMap<usize, f64> = solved.entries(0).collect();
        for (mark, slot) in (1..).zip(&slots) {
            assert!((column[slot] - f64::from(mark.min(20))).abs() < 1e-10);
        }
    }
}
