//! Gauss-Newton iteration. Misclosures and their derivatives are always those of the estimate, so
//! the result is exact. The normal matrix may lag a little behind, which is what lets edits be
//! updates.

use super::misclosures::Misclosures;
use super::model::Model;
use super::orientations::orient;
use super::slots::Slots;
use super::{Engine, Obstacle, Reach};
use crate::network::*;

const MOST_ITERATIONS: usize = 60;
const MOST_HALVINGS: usize = 8;

/// A step is negligible below this share of a parameter's sigma, and this many metres.
const SETTLED_SHARE: f64 = 1e-4;
const SETTLED_METRES: f64 = 1e-6;
/// A quantity or a scale is printed to more digits than a coordinate, and so must settle further.
const SETTLED_SHARE_OF_QUANTITY: f64 = 1e-7;
/// No step can be smaller than the last few bits of its parameter.
const LAST_BITS: f64 = 16.0 * f64::EPSILON;
/// A step that changes vᵀPv by less than this has only rounding error left to gain.
const NO_GAIN: f64 = 1e-9;
/// At the end, a condition that misses by more than this is contradicted by the others.
const CONDITION_MET: f64 = 1e-4;

/// Sizes of a step, in negligible ones. Below the first, the next step can be foretold. Below the
/// second, rounding error may be all that there is. Below the third, the model is as good as
/// linear.
const FORESEEABLE_STEP: f64 = 100.0;
const ROUNDING_STEP: f64 = 1e3;
const LINEAR_STEP: f64 = 1e4;
/// A step that worsens the fit by less than this share is not halved, as rounding may be why.
const NO_WORSE: f64 = 1e-6;

/// A new base costs many iterations, so a network of more rows than this keeps its old one, for
/// as long as each step is less than this share of the last.
const LARGE_NETWORK: usize = 20_000;
const FAST_CONVERGENCE: f64 = 0.05;

/// How far the rows may lag, as a share of the shortest sight. Cofactors are out by about the same
/// share.
const FINE_LAG: f64 = 1e-6;
const ROUGH_LAG: f64 = 1e-3;
/// A quantity may be in any formula, so its derivatives are taken again after a tiny move.
const QUANTITY_LAG: f64 = 1e-9;
/// In metres: these stand in for the shortest sight of a station that has none, and of one that is
/// in a condition, which may be any formula.
const USUAL_SIGHT: f64 = 100.0;
const SIGHT_OF_CONDITION: f64 = 1.0;
/// The derivatives of a baseline change only as the horizon turns, however short it is.
const SIGHT_OF_BASELINE: f64 = 1e6;

/// How an adjustment ended.
#[derive(Clone, Copy, Debug, Default)]
pub struct Adjustment {
    pub vtpv: f64,
    pub iterations: usize,
}

/// What one iteration did.
pub(super) struct Iteration {
    /// The largest step, as a multiple of a negligible one.
    pub size: f64,
    /// How much it was expected to lower vᵀPv.
    gain: f64,
    /// Those that it left.
    pub misclosures: Misclosures,
}

impl Iteration {
    /// In a long traverse, rounding error keeps steps going that no observation can feel.
    fn has_stalled(&self, previous_size: f64) -> bool {
        self.size > previous_size / 2.0 && self.size < ROUNDING_STEP && self.gain.abs() < NO_GAIN
    }

    /// Whether steps shrink so fast that the next would be a tenth of a negligible one.
    fn foretells_the_end(&self, previous_size: f64) -> bool {
        self.size < FORESEEABLE_STEP && self.size.powi(2) < 0.1 * previous_size
    }
}

impl Engine {
    pub(super) fn converge(&mut self, network: &Network) -> Result<Adjustment, Obstacle> {
        orient(&mut self.model, network);
        self.sights = None;
        let rows: usize = self.model.row_count.max(network.observations.len());
        let mut keeps_base: bool = self.hurried || rows > LARGE_NETWORK;
        let mut misclosures: Option<Misclosures> = None;
        let mut previous_size: f64 = f64::INFINITY;
        for iterations in 1..=MOST_ITERATIONS {
            let iteration: Iteration = match self.iterate(network, misclosures.take(), keeps_base) {
                Ok(iteration) => iteration,
                Err(Obstacle::Interrupted) => return Err(Obstacle::Interrupted),
                Err(_) if iterations > 1 => return Err(self.no_convergence()),
                Err(obstacle) => return Err(obstacle),
            };
            let ends_early: bool =
                keeps_base && iterations > 2 && iteration.foretells_the_end(previous_size);
            let is_settled: bool = iteration.size < 1.0 || ends_early;
            let is_slow: bool = iteration.size > FAST_CONVERGENCE * previous_size;
            if keeps_base && (is_settled || is_slow) {
                keeps_base = false;
                let lag: f64 = if self.hurried && is_settled {
                    ROUGH_LAG
                } else {
                    FINE_LAG
                };
                self.relinearise(network, lag);
            }
            if is_settled || iteration.has_stalled(previous_size) {
                self.refuse_contradictions(&iteration.misclosures.exact, CONDITION_MET)?;
                let vtpv: f64 = iteration.misclosures.vtpv;
                return Ok(Adjustment { vtpv, iterations });
            }
            previous_size = iteration.size;
            misclosures = Some(iteration.misclosures);
        }
        Err(self.no_convergence())
    }

    pub(super) fn no_convergence(&self) -> Obstacle {
        Obstacle::NoConvergence(self.unsettled.clone())
    }

    /// One iteration. `known` are the misclosures at the present estimate.
    pub(super) fn iterate(
        &mut self,
        network: &Network,
        known: Option<Misclosures>,
        keeps_base: bool,
    ) -> Result<Iteration, Obstacle> {
        self.monitor.check()?;
        let _task = self.monitor.task("iterating");
        self.catch_up(network, Reach::Few)?;
        let before: Misclosures = match known {
            Some(misclosures) => misclosures,
            None => Misclosures::at(&self.model, network, &self.model.estimate)
                .map_err(Obstacle::NoDerivative)?,
        };

        let (system, frame) = self.solved()?;
        let right_side = self
            .model
            .estimated()
            .map(|parameter| (parameter, before.right_side.get(parameter)));
        let mut step: ParameterMap<f64> = system.solve_one(right_side.collect(), &before.targets());
        frame.pass_tug_to_constraints(&mut step);
        self.stop_drift(&mut step);
        frame.hold_datum(&mut step, |parameter| {
            self.model.estimate.get(parameter) - network.value(parameter)
        });

        let mut size: f64 = 0.0;
        let mut gain: f64 = 0.0;
        for parameter in self.model.estimated() {
            if let Some(negligible) = negligible_step(&self.model, &system.slots, parameter) {
                size = size.max(step.get(parameter).abs() / negligible);
                gain += step.get(parameter) * before.right_side.get(parameter);
            }
        }
        self.unsettled = furthest_moved(&step);

        let (estimate, misclosures) = self.line_search(network, &step, &before, size)?;
        self.model.estimate = estimate;
        self.relinearise(network, if keeps_base { ROUGH_LAG } else { FINE_LAG });
        Ok(Iteration {
            size,
            gain,
            misclosures,
        })
    }

    /// Takes the step, or the largest half, quarter and so on of it that does no harm.
    fn line_search(
        &self,
        network: &Network,
        step: &ParameterMap<f64>,
        before: &Misclosures,
        size: f64,
    ) -> Result<(ParameterMap<f64>, Misclosures), Obstacle> {
        let acceptable: f64 = before.merit() * (1.0 + NO_WORSE) + 1.0;
        let mut longest: Option<(ParameterMap<f64>, Misclosures)> = None;
        for halvings in 0..=MOST_HALVINGS {
            let share: f64 = 0.5_f64.powi(halvings as i32);
            let mut values: ParameterMap<f64> = self.model.estimate.clone();
            for (parameter, change) in step.iter() {
                if change != 0.0 {
                    *values.entry(parameter) += share * change;
                }
            }
            if let Ok(after) = Misclosures::at(&self.model, network, &values) {
                if size < LINEAR_STEP || after.merit() <= acceptable {
                    return Ok((values, after));
                }
                longest.get_or_insert((values, after));
            }
        }
        // A step that only turns the network onto its datum helps no observation, however short.
        longest.ok_or_else(|| self.no_convergence())
    }

    /// Moves the point of linearisation up to the estimate, wherever it lags by enough to matter.
    fn relinearise(&mut self, network: &Network, allowed_lag: f64) {
        let model: &Model = &self.model;
        let sights: &[f64] = self
            .sights
            .get_or_insert_with(|| shortest_sights(network, &model.point));
        let mut lagging: Vec<Parameter> = Vec::new();
        for parameter in model.estimated() {
            let estimate: f64 = model.estimate.get(parameter);
            let allowed: f64 = match parameter.role() {
                Role::Coordinate(station, _) if sights[station.index()].is_finite() => {
                    allowed_lag * sights[station.index()]
                }
                Role::Coordinate(..) => allowed_lag * USUAL_SIGHT,
                Role::Quantity(_) => QUANTITY_LAG * estimate.abs(),
                Role::Grid => allowed_lag,
                // No derivative depends on it.
                Role::Orientation(_) | Role::Nuisance => f64::INFINITY,
            };
            if (estimate - model.point.get(parameter)).abs() > allowed {
                lagging.push(parameter);
            }
        }
        self.model.relocate(network, &lagging);
    }
}

/// `None` for a parameter that has no slot.
fn negligible_step(model: &Model, slots: &Slots, parameter: Parameter) -> Option<f64> {
    let sigma: f64 = slots.scale(slots.get(parameter)?);
    let negligible: f64 = match parameter.role() {
        Role::Coordinate(..) => (SETTLED_SHARE * sigma).min(SETTLED_METRES),
        Role::Orientation(_) | Role::Nuisance => SETTLED_SHARE * sigma,
        Role::Quantity(_) | Role::Grid => SETTLED_SHARE_OF_QUANTITY * sigma,
    };
    Some(negligible.max(LAST_BITS * model.estimate.get(parameter).abs()))
}

/// The coordinates and quantities that a step moves by a good share of its largest move.
fn furthest_moved(step: &ParameterMap<f64>) -> Vec<Parameter> {
    const GOOD_SHARE: f64 = 0.2;
    const MOST_NAMED: usize = 8;
    let has_name =
        |parameter: Parameter| matches!(parameter.role(), Role::Coordinate(..) | Role::Quantity(_));
    let mut largest: f64 = 0.0;
    for (parameter, change) in step.iter() {
        if has_name(parameter) {
            largest = largest.max(change.abs());
        }
    }
    let mut far: Vec<Parameter> = Vec::new();
    for (parameter, change) in step.iter() {
        if has_name(parameter) && change.abs() > GOOD_SHARE * largest && far.len() < MOST_NAMED {
            far.push(parameter);
        }
    }
    far
}

/// By station, among the observations that are not linear.
pub(super) fn shortest_sights(network: &Network, values: &ParameterMap<f64>) -> Vec<f64> {
    let mut sights: Vec<f64> = vec![f64::INFINITY; network.stations.next_id().index()];
    let mut shorten = |station: StationId, length: f64| {
        sights[station.index()] = sights[station.index()].min(length);
    };
    for (_, observation) in network.observations.iter() {
        if observation.geometry.kind.is_curved() && network.can_use(observation) {
            for (from, to) in observation.geometry.lines() {
                let length: f64 = if observation.geometry.kind.is_geocentric() {
                    SIGHT_OF_BASELINE
                } else {
                    values.plane_distance(from, to)
                };
                shorten(from, length);
                shorten(to, length);
            }
        }
    }
    for (_, condition) in network.conditions.iter() {
        for station in condition.parameters().filter_map(Parameter::station) {
            shorten(station, SIGHT_OF_CONDITION);
        }
    }
    sights
}
