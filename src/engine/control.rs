//! Densification methods that keep the covariance of the control: Ogonda (2001), chapter 3.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use nalgebra::DMatrix;
use rustc_hash::FxHashMap;

use super::model::Model;
use super::system::System;
use super::{Monitor, Obstacle, PriorAlone};
use crate::network::{Gradient, Network, Parameter, PriorId};

/// Of the dense matrices that say how the network follows its control: 800 MB.
const MOST_ENTRIES: usize = 100_000_000;

/// The control coordinates whose covariance is kept.
#[derive(Default)]
pub struct KeptControl {
    /// The prior of each, and its row there.
    rows: FxHashMap<Parameter, (PriorId, usize)>,
    /// If the control is held: how every slot follows each coordinate that is observed.
    followers: BTreeMap<PriorId, Vec<(Parameter, Vec<f64>)>>,
    /// For the one prior that can have no matrix.
    pub alone: Option<Arc<PriorAlone>>,
}

impl KeptControl {
    /// `known` is used again if its prior is still there.
    pub fn new(
        network: &Network,
        model: &Model,
        system: &System,
        known: Option<Arc<PriorAlone>>,
        monitor: &Monitor,
    ) -> Result<Self, Obstacle> {
        let mut kept = Self::default();
        if !network.settings.densification.keeps_covariance()
            || !network.settings.datum.uses_control()
        {
            return Ok(kept);
        }
        let mut observed: Vec<(PriorId, Parameter)> = Vec::new();
        for (id, prior) in network.priors.iter() {
            for (row, &(station, axis)) in prior.coordinates.iter().enumerate() {
                let parameter: Parameter = Parameter::coordinate(station, axis);
                if !network.stations[station].is_fixed(axis) {
                    kept.rows.insert(parameter, (id, row));
                    observed.extend((model.uses(parameter) > 0).then_some((id, parameter)));
                }
            }
            if let Some(prior) = network.priors.get(id).filter(|one| one.matrix().is_none()) {
                kept.alone = Some(match &known {
                    Some(known) if Arc::ptr_eq(&known.prior, prior) => known.clone(),
                    _ => Arc::new(PriorAlone::new(prior, network, monitor)?),
                });
            }
        }
        if !model.regime.held_priors {
            return Ok(kept);
        }
        if observed.len() * system.slots.len() > MOST_ENTRIES {
            return Err(Obstacle::TooLarge);
        }
        for (id, held) in observed {
            monitor.check()?;
            let mut follows: Vec<f64> = vec![0.0; system.slots.len()];
            for (parameter, change) in response(network, model, system, held) {
                if let Some(slot) = system.slots.get(parameter) {
                    follows[slot] = change;
                }
            }
            kept.followers.entry(id).or_default().push((held, follows));
        }
        Ok(kept)
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn contains(&self, parameter: Parameter) -> bool {
        self.rows.contains_key(&parameter)
    }

    /// What the control's own covariance gives these functions, directly and through its followers.
    pub fn covariance(
        &self,
        network: &Network,
        system: &System,
        functions: &[Gradient],
    ) -> DMatrix<f64> {
        let mut priors: BTreeSet<PriorId> = self.followers.keys().copied().collect();
        for (parameter, _) in functions.iter().flatten() {
            priors.extend(self.rows.get(parameter).map(|&(prior, _)| prior));
        }
        let mut covariance: DMatrix<f64> = DMatrix::zeros(functions.len(), functions.len());
        for id in priors {
            let by_control = |function: &Gradient| self.by_control(id, system, function);
            let gradients: Vec<Gradient> = functions.iter().map(by_control).collect();
            if let Some(matrix) = network.covariance_on_grid(&network.priors[id]) {
                let mut partials: DMatrix<f64> = DMatrix::zeros(functions.len(), matrix.nrows());
                for (i, gradient) in gradients.iter().enumerate() {
                    for (parameter, partial) in gradient {
                        partials[(i, self.rows[parameter].1)] += partial;
                    }
                }
                covariance += &partials * &*matrix * partials.transpose();
            } else if let Some(alone) = &self.alone {
                covariance += alone.covariance(&gradients);
            }
        }
        covariance
    }

    /// The derivatives of a function by the coordinates of one prior.
    fn by_control(&self, id: PriorId, system: &System, function: &Gradient) -> Gradient {
        let mut gradient: Gradient = Gradient::new();
        let mut by_slots: Vec<(usize, f64)> = Vec::new();
        for &(parameter, partial) in function {
            if self.rows.get(&parameter).is_some_and(|row| row.0 == id) {
                gradient.push((parameter, partial));
            } else {
                by_slots.extend(system.slots.get(parameter).map(|slot| (slot, partial)));
            }
        }
        for (held, follows) in self.followers.get(&id).into_iter().flatten() {
            let partial: f64 = by_slots.iter().map(|&(slot, by)| by * follows[slot]).sum();
            if partial != 0.0 {
                gradient.push((*held, partial));
            }
        }
        gradient
    }
}

/// How far the solution moves when a held coordinate moves by a unit.
fn response(
    network: &Network,
    model: &Model,
    system: &System,
    held: Parameter,
) -> Vec<(Parameter, f64)> {
    let mut load: Vec<(Parameter, f64)> = Vec::new();
    for key in model.keys_touching(network, [held].into_iter()) {
        let Some(block) = model.block(key) else {
            continue;
        };
        for row in 0..block.row_count() {
            let misclosure: f64 = block.partial(row, held);
            for (parameter, partial) in block.free_terms(row) {
                load.push((parameter, -partial * misclosure));
            }
        }
    }
    let mut targets: Vec<f64> = Vec::new();
    for exact in &system.exact_rows {
        let block = model.block(exact.key);
        targets.push(block.map_or(0.0, |block| -block.partial(exact.row, held)));
    }
    system.solve(&[load], &targets).concat()
}
