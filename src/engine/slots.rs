//! Gives each estimated parameter a slot and a scale, and assembles the normal matrix on them.

use faer::Mat;

use super::block::{Block, Column};
use super::linear::{Pattern, Sparse};
use super::model::Model;
use crate::network::{Axis, Parameter, ParameterMap, Role};

/// Keeps a coordinate that is hardly observed from a scale out of all proportion to the plane.
const LEAST_SHARE_OF_PLANE: f64 = 1e-8;

/// A block with more rows than this is quicker to add as one product.
const FEW_ROWS: usize = 3;

#[derive(Default)]
pub struct Slots {
    slot_of: ParameterMap<Option<u32>>,
    parameters: Vec<Parameter>,
    /// Metres or radians per unit, chosen so that the normal matrix has a diagonal of at most 1.
    scales: Vec<f64>,
    /// How many slots are still in use.
    pub unknowns: usize,
}

impl Slots {
    /// In this order, scaled by all the rows of the model.
    pub fn of(model: &Model, parameters: impl Iterator<Item = Parameter>) -> Self {
        let mut slots: Self = Self::default();
        slots.number(parameters);
        slots.scale_by(model.sum_over_halves(|half| slots.diagonals(model.half(half))));
        slots
    }

    /// Gives the next slots to `parameters`, scaled by the rows of `blocks`.
    pub fn extend<'a>(
        &mut self,
        parameters: impl Iterator<Item = Parameter>,
        blocks: impl Iterator<Item = &'a Block>,
    ) {
        self.number(parameters);
        self.scale_by(self.diagonals(blocks));
    }

    fn number(&mut self, parameters: impl Iterator<Item = Parameter>) {
        for parameter in parameters {
            self.slot_of
                .set(parameter, Some(self.parameters.len() as u32));
            self.parameters.push(parameter);
            self.unknowns += 1;
        }
    }

    /// Of the slots that have no scale yet.
    fn diagonals<'a>(&self, blocks: impl Iterator<Item = &'a Block>) -> Vec<f64> {
        let first: usize = self.scales.len();
        let mut diagonals: Vec<f64> = vec![0.0; self.len() - first];
        for block in blocks {
            add_diagonals(block, |parameter, diagonal| {
                if let Some(new) = self.get(parameter).and_then(|slot| slot.checked_sub(first)) {
                    diagonals[new] += diagonal;
                }
            });
        }
        diagonals
    }

    fn scale_by(&mut self, diagonals: Vec<f64>) {
        for diagonal in diagonals {
            self.scales.push(if diagonal > 0.0 {
                diagonal.sqrt().recip()
            } else {
                1.0
            });
        }
    }

    pub fn retire(&mut self, parameter: Parameter) {
        self.slot_of.set(parameter, None);
        self.unknowns -= 1;
    }

    pub fn len(&self) -> usize {
        self.parameters.len()
    }

    pub fn get(&self, parameter: Parameter) -> Option<usize> {
        self.slot_of.get(parameter).map(|slot| slot as usize)
    }

    pub fn scale(&self, slot: usize) -> f64 {
        self.scales[slot]
    }

    /// The parameter in a slot, unless it has retired.
    pub fn parameter(&self, slot: usize) -> Option<Parameter> {
        Some(self.parameters[slot]).filter(|&parameter| self.get(parameter) == Some(slot))
    }

    /// Derivatives by the scaled unknowns. Terms of parameters without a slot drop out.
    pub fn scaled(&self, terms: impl IntoIterator<Item = (Parameter, f64)>) -> Sparse {
        self.scaled_terms(terms).collect()
    }

    pub fn scaled_terms(
        &self,
        terms: impl IntoIterator<Item = (Parameter, f64)>,
    ) -> impl Iterator<Item = (usize, f64)> {
        let scale = |(parameter, partial): (Parameter, f64)| {
            self.get(parameter)
                .map(|slot| (slot, partial * self.scales[slot]))
        };
        terms.into_iter().filter_map(scale)
    }

    /// Scaled unknowns as metres and radians.
    pub fn unscaled(
        &self,
        entries: impl Iterator<Item = (usize, f64)>,
    ) -> impl Iterator<Item = (Parameter, f64)> {
        entries.filter_map(|(slot, value)| Some((self.parameter(slot)?, value * self.scales[slot])))
    }

    /// The lower triangle of AᵀA, in the pattern's order.
    pub fn normal_matrix(&self, model: &Model, pattern: &Pattern) -> Vec<f64> {
        model.sum_over_halves(|half| self.normal_matrix_of(model.half(half), pattern))
    }

    fn normal_matrix_of<'a>(
        &self,
        blocks: impl Iterator<Item = &'a Block>,
        pattern: &Pattern,
    ) -> Vec<f64> {
        let mut normal: Vec<f64> = vec![0.0; pattern.normal_entries()];
        // The slot of each free column of a block, and its place there.
        let mut order: Vec<(usize, usize)> = Vec::new();
        let mut slots: Vec<usize> = Vec::new();
        let mut row: Vec<f64> = Vec::new();
        for block in blocks {
            order.clear();
            for (at, column) in block.columns().iter().enumerate() {
                order.extend(self.get(column.parameter()).map(|slot| (slot, at)));
            }
            order.sort_unstable_by_key(|&(slot, _)| slot);
            slots.clear();
            slots.extend(order.iter().map(|&(slot, _)| slot));
            let entry = |row: usize, j: usize| block.row(row)[order[j].1] * self.scales[slots[j]];

            if block.row_count() > FEW_ROWS {
                let rows: Mat<f64> = Mat::from_fn(block.row_count(), slots.len(), entry);
                let product: Mat<f64> = rows.transpose() * &rows;
                pattern.add(&mut normal, &slots, |i, j| product[(i, j)]);
                continue;
            }
            for number in 0..block.row_count() {
                row.clear();
                row.extend((0..slots.len()).map(|j| entry(number, j)));
                pattern.add(&mut normal, &slots, |i, j| row[i] * row[j]);
            }
        }
        normal
    }
}

/// Gives `add` what a block puts on the diagonal of the normal matrix.
///
/// East and north each get the sum of both. Scaled apart, the rounding error across a line that
/// happens to run along an axis would look like information.
fn add_diagonals(block: &Block, mut add: impl FnMut(Parameter, f64)) {
    let is_same_station = |a: &Column, b: &Column| {
        a.parameter().station().is_some() && a.parameter().station() == b.parameter().station()
    };
    let is_plane = |column: &Column| {
        matches!(
            column.parameter().role(),
            Role::Coordinate(_, Axis::East | Axis::North)
        )
    };
    let diagonal = |at: usize| -> f64 {
        (0..block.row_count())
            .map(|row| block.row(row)[at].powi(2))
            .sum()
    };

    let mut first: usize = 0;
    for station in block.columns().chunk_by(is_same_station) {
        let mut plane: f64 = 0.0;
        for (at, column) in (first..).zip(station) {
            if is_plane(column) {
                plane += diagonal(at);
            }
        }
        for (at, column) in (first..).zip(station) {
            if !column.is_free() {
                continue;
            }
            if is_plane(column) {
                add(column.parameter(), plane);
            } else {
                add(
                    column.parameter(),
                    diagonal(at) + LEAST_SHARE_OF_PLANE * plane,
                );
            }
        }
        first += station.len();
    }
}
