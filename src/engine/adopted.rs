//! A solution as the prior of the next order, where its covariance is too large for a matrix.

use std::sync::Arc;

use nalgebra::DMatrix;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::block::{Block, Key};
use super::lineariser::NOMINAL_SIGMA;
use super::model::{Model, Space};
use super::system::System;
use super::{Monitor, Obstacle, Solution, Standing};
use crate::network::*;

/// Numbers parameters as they come.
#[derive(Default)]
struct Collection {
    parts: Vec<Equations>,
    parameters: Vec<Parameter>,
    numbers: FxHashMap<Parameter, u32>,
}

impl Collection {
    fn number(&mut self, parameter: Parameter) -> u32 {
        *self.numbers.entry(parameter).or_insert_with(|| {
            self.parameters.push(parameter);
            self.parameters.len() as u32 - 1
        })
    }

    /// Some rows of a block, each times `factor`.
    fn add_block(&mut self, block: &Block, rows: &[usize], factor: f64) {
        let mut coefficients: SmallVec<[f64; 6]> = SmallVec::new();
        for &row in rows {
            coefficients.extend(block.free_terms(row).map(|(_, partial)| factor * partial));
        }
        if coefficients.is_empty() {
            return;
        }
        let unknowns = block
            .free_parameters()
            .map(|one| self.number(one))
            .collect();
        let is_exact = |row: &&usize| block.exact_rows().contains(row);
        self.parts.push(Equations {
            unknowns,
            coefficients,
            exact: rows.iter().filter(is_exact).count(),
        });
    }

    fn add_unit_row(&mut self, parameter: Parameter, sigma: f64, is_exact: bool) {
        let unknown: u32 = self.number(parameter);
        self.parts.push(Equations {
            unknowns: smallvec![unknown],
            coefficients: smallvec![sigma.recip()],
            exact: usize::from(is_exact),
        });
    }
}

impl Solution<'_> {
    /// Equations that give these coordinates the covariance that they have here. `None` where no
    /// sparse ones do: under inner constraints, and where control keeps a covariance of its own.
    pub fn implied(&self, coordinates: &[(StationId, Axis)]) -> Option<Implied> {
        let is_minimal: bool = matches!(self.network.settings.datum, Datum::Minimal(_));
        let has_datum: bool = self.defect() > 0;
        if self.kept.is_some() || (has_datum && !(is_minimal && self.loose_motions().is_empty())) {
            return None;
        }
        let repeated = self.system.exact_rows.iter().filter(|row| !row.independent);
        let repeated: FxHashSet<(Key, usize)> = repeated.map(|row| (row.key, row.row)).collect();
        let factor: f64 = self.variance_scale().sqrt().recip();
        if !factor.is_finite() {
            return None;
        }

        let mut collection: Collection = Collection::default();
        for (key, block) in self.model.blocks() {
            if !(has_datum && matches!(key, Key::Pin(_))) {
                let mut rows: Vec<usize> = (0..block.row_count()).collect();
                rows.retain(|&row| !repeated.contains(&(key, row)));
                collection.add_block(block, &rows, factor);
            }
        }
        // What is undetermined stays pinned, which does nothing to the rest.
        for pin in self.system.pins.iter().filter(|_| !has_datum) {
            let slots = &self.system.slots;
            collection.add_unit_row(slots.parameter(pin.slot)?, slots.scale(pin.slot), false);
        }

        let mut wanted: FxHashSet<Parameter> = FxHashSet::default();
        for &(station, axis) in coordinates {
            let parameter: Parameter = Parameter::coordinate(station, axis);
            wanted.insert(parameter);
            if self.standing(parameter) == Standing::Held {
                collection.add_unit_row(parameter, NOMINAL_SIGMA, true);
            }
        }
        let exact: usize = collection.parts.iter().map(|part| part.exact).sum();
        let parameters = collection.parameters.into_iter();
        let coordinates = parameters.map(|one| wanted.contains(&one).then_some(one));
        (exact <= MOST_CONDITIONS).then(|| Implied::new(collection.parts, coordinates.collect()))
    }
}

/// The covariance that the equations of a prior imply, by themselves.
pub struct PriorAlone {
    pub(super) prior: Arc<Prior>,
    model: Model,
    system: System,
}

impl PriorAlone {
    pub fn new(prior: &Arc<Prior>, whole: &Network, monitor: &Monitor) -> Result<Self, Obstacle> {
        let mut network: Network = Network::default();
        for (id, station) in whole.stations.iter() {
            let mut freed: Station = station.clone();
            freed.fixed = [false; 3];
            network.apply(Edit::station(id, freed));
        }
        network.apply(Edit::Prior(PriorId::at(0), Some(prior.clone())));
        let mut model: Model = Model::new(&network, Space::Flat);
        model.refresh(&network).map_err(Obstacle::NoDerivative)?;
        let mut system: System = System::base(&model, &network, None, monitor)?;
        system.spread(monitor)?;
        Ok(Self {
            prior: prior.clone(),
            model,
            system,
        })
    }

    pub fn covariance(&self, functions: &[Gradient]) -> DMatrix<f64> {
        self.system.cofactors(functions)
    }

    /// Errors that have this covariance: QAᵀe, where e is standard normal.
    pub fn errors(&self, mut normal: impl FnMut() -> f64) -> ParameterMap<f64> {
        let mut load: Vec<(Parameter, f64)> = Vec::new();
        for (_, block) in self.model.blocks() {
            for row in 0..block.exact_rows().start {
                let error: f64 = normal();
                load.extend(block.free_terms(row).map(|(at, by)| (at, by * error)));
            }
        }
        self.system.solve_one(load, &[])
    }
}
