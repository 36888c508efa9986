//! Vectors that are dense on some supernodes and zero on the rest.

use std::ops::Range;

use faer::{Mat, MatMut, MatRef};

use super::Factor;

#[derive(Clone, Copy)]
pub(super) struct Segment {
    pub supernode: usize,
    pub first_slot: usize,
    pub width: usize,
    /// Its first row in `values`.
    pub offset: usize,
}

impl Segment {
    fn slots(self) -> Range<usize> {
        self.first_slot..self.first_slot + self.width
    }
}

/// Several vectors, one a column, on the same supernodes: usually paths to the root of the tree.
#[derive(Clone)]
pub struct Paths {
    pub(super) segments: Vec<Segment>,
    pub(super) values: Mat<f64>,
}

impl Paths {
    /// Zero on `supernodes`, which must ascend.
    pub(super) fn zero(factor: &Factor, supernodes: &[usize], count: usize) -> Self {
        let mut segments: Vec<Segment> = Vec::with_capacity(supernodes.len());
        let mut rows: usize = 0;
        for &supernode in supernodes {
            let columns: Range<usize> = factor.columns(supernode);
            segments.push(Segment {
                supernode,
                first_slot: columns.start,
                width: columns.len(),
                offset: rows,
            });
            rows += columns.len();
        }
        Self {
            segments,
            values: Mat::zeros(rows, count),
        }
    }

    pub(super) fn supernodes(&self) -> impl Iterator<Item = usize> {
        self.segments.iter().map(|segment| segment.supernode)
    }

    pub fn count(&self) -> usize {
        self.values.ncols()
    }

    pub(super) fn on(&self, segment: Segment) -> MatRef<'_, f64> {
        self.values.subrows(segment.offset, segment.width)
    }

    pub(super) fn on_mut(&mut self, segment: Segment) -> MatMut<'_, f64> {
        self.values.subrows_mut(segment.offset, segment.width)
    }

    pub(super) fn segment(&self, supernode: usize) -> Option<Segment> {
        let found = self
            .segments
            .binary_search_by_key(&supernode, |segment| segment.supernode);
        Some(self.segments[found.ok()?])
    }

    /// Up to its last, so that each is in the row of its own number.
    fn has_every_slot(&self) -> bool {
        let last: Option<&Segment> = self.segments.last();
        last.is_some_and(|last| last.offset == last.first_slot)
    }

    /// The row of `values` that holds a slot.
    pub(super) fn row_of(&self, slot: usize) -> Option<usize> {
        if self.has_every_slot() {
            return (slot < self.values.nrows()).then_some(slot);
        }
        let segment: Segment = self.segment_from(slot)?;
        Some(segment.offset + slot.checked_sub(segment.first_slot)?)
    }

    /// The first that ends after a slot.
    fn segment_from(&self, slot: usize) -> Option<Segment> {
        let is_earlier = |segment: &Segment| segment.slots().end <= slot;
        let place: usize = self.segments.partition_point(is_earlier);
        self.segments.get(place).copied()
    }

    /// Puts in `rows` the row of each of these slots, which ascend. One that the vectors lack gets
    /// a row past the end.
    pub(super) fn find_rows(&self, slots: &[u32], rows: &mut Vec<usize>) {
        rows.clear();
        if self.has_every_slot() {
            rows.extend(slots.iter().map(|&slot| slot as usize));
            return;
        }
        while let Some(&next) = slots.get(rows.len()) {
            let Some(segment) = self.segment_from(next as usize) else {
                rows.resize(slots.len(), usize::MAX);
                return;
            };
            for &slot in &slots[rows.len()..] {
                match (slot as usize).checked_sub(segment.first_slot) {
                    Some(step) if step < segment.width => rows.push(segment.offset + step),
                    Some(_) => break,
                    None => rows.push(usize::MAX),
                }
            }
        }
    }

    /// Copies each vector in turn to `packed`: its part on a segment, and then on other rows.
    pub(super) fn gather(&self, segment: Segment, rows: &[usize], packed: &mut Vec<f64>) {
        packed.clear();
        for column in 0..self.count() {
            let values: &[f64] = self.values.col_as_slice(column);
            packed.extend_from_slice(&values[segment.offset..][..segment.width]);
            packed.extend(rows.iter().map(|&row| values.get(row).unwrap_or(&0.0)));
        }
    }

    /// Copies them back. Each has `height` entries.
    pub(super) fn scatter(
        &mut self,
        segment: Segment,
        rows: &[usize],
        packed: &[f64],
        height: usize,
    ) {
        for (column, vector) in packed.chunks_exact(height).enumerate() {
            let values: &mut [f64] = self.values.col_as_slice_mut(column);
            let (own, below) = vector.split_at(segment.width);
            values[segment.offset..][..segment.width].copy_from_slice(own);
            for (&row, &value) in rows.iter().zip(below) {
                values[row] = value;
            }
        }
    }

    /// The slots and values of one vector.
    pub fn entries(&self, column: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let slots = self.segments.iter().flat_map(|segment| segment.slots());
        slots.zip(self.values.col_as_slice(column).iter().copied())
    }

    /// The same vectors on other supernodes.
    pub(super) fn moved_to(&self, factor: &Factor, supernodes: &[usize]) -> Self {
        let mut moved: Self = Self::zero(factor, supernodes, self.count());
        let mut place: usize = 0;
        for &here in &self.segments {
            while supernodes.get(place).is_some_and(|&at| at < here.supernode) {
                place += 1;
            }
            if supernodes.get(place) == Some(&here.supernode) {
                let offset: usize = moved.segments[place].offset;
                moved
                    .values
                    .subrows_mut(offset, here.width)
                    .copy_from(self.on(here));
            }
        }
        moved
    }
}
