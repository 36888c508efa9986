//! On the ellipsoid no shift or turn of a network is an exact defect, so a test of rank would call
//! a loose network determined. The same network in flat space says what is: its twin.
//!
//! Each pin of the twin becomes a row of the real model, with no misclosure. That has full rank
//! then, and follows edits as any other does.

use std::collections::BTreeMap;

use super::datum::Frame;
use super::model::{Model, Space};
use super::system::System;
use super::tied::is_tied_by_baselines;
use super::{Engine, Obstacle, Reach};
use crate::network::{Datum, Network, Parameter, ParameterMap};

impl Engine {
    pub(super) fn flat_twin(&self, network: &Network) -> Self {
        Self {
            model: Model::new(network, Space::FlatTwin),
            mode: self.mode,
            ..Self::new(self.monitor.clone())
        }
    }

    /// Brings the twin up to date, and takes its unknown heights and its pins. While it has no pins
    /// it need not follow the iteration, unless it `must`.
    pub(super) fn consult_twin(&mut self, network: &Network, must: bool) -> Result<(), Obstacle> {
        let Some(twin) = &mut self.twin else {
            return Ok(());
        };
        if twin.system.is_none() {
            twin.is_tied = twin.is_still_tied(network)? && !must;
        }
        if twin.is_tied {
            self.model
                .take_rank_of(&twin.model, BTreeMap::new(), network);
            return Ok(());
        }
        let has_pins = |twin: &Self| {
            twin.system
                .as_ref()
                .is_none_or(|system| !system.pins.is_empty())
        };
        if must || has_pins(twin) {
            twin.model.take_point_of(&self.model, network);
        }
        let mut result: Result<(), Obstacle> = twin.catch_up(network, Reach::Few);
        if (result.is_err() || has_pins(twin)) && twin.model.take_point_of(&self.model, network) {
            result = twin.catch_up(network, Reach::Few);
        }
        result?;

        let (system, _) = twin.solved()?;
        let mut pins: BTreeMap<Parameter, f64> = BTreeMap::new();
        for pin in &system.pins {
            if let Some(parameter) = system.slots.parameter(pin.slot) {
                pins.insert(parameter, system.slots.scale(pin.slot));
            }
        }
        self.model.take_rank_of(&twin.model, pins, network);
        Ok(())
    }

    /// Of a twin. Looking at every line again would cost an edit more than an update does, so after
    /// an edit it has a system made.
    fn is_still_tied(&mut self, network: &Network) -> Result<bool, Obstacle> {
        if network.settings.datum != Datum::Control || network.correlations.is_empty() {
            return Ok(false);
        }
        let refreshed = self
            .monitor
            .run("linearising", || self.model.refresh(network))?;
        Ok(match refreshed {
            Ok(difference) if difference.row_count == 0 => self.is_tied,
            Ok(difference) if difference.is_whole() => is_tied_by_baselines(&self.model, network),
            _ => false,
        })
    }

    /// The datum of the twin, with the motions and cofactors of the real model.
    pub(super) fn frame_of_twin(
        twin: &Self,
        model: &Model,
        system: &System,
    ) -> Result<Frame, Obstacle> {
        let (_, flat) = twin.solved()?;
        flat.fitted_to(system, &model.pins)
            .ok_or(Obstacle::IllConditioned)
    }

    /// The curvature tugs a loose network along, by a hair each iteration. This takes that out.
    pub(super) fn stop_drift(&self, step: &mut ParameterMap<f64>) {
        let Some(system) = self.twin.as_ref().and_then(|twin| twin.system.as_ref()) else {
            return;
        };
        for pin in &system.pins {
            let Some(pinned) = system.slots.parameter(pin.slot) else {
                continue;
            };
            let share: f64 = step.get(pinned) / pin.motion.get(pinned);
            if share.is_finite() {
                for &(parameter, amount) in &pin.motion.0 {
                    *step.entry(parameter) -= share * amount;
                }
            }
        }
    }
}
