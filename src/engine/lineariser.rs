//! Makes the blocks of a network at one set of values.

use std::collections::BTreeMap;
use std::sync::Arc;

use nalgebra::DMatrix;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::Whitening;
use super::block::{Block, Column, Key};
use crate::earth::Site;
use crate::network::*;
use crate::units::half_circle;

/// The square of a larger coefficient, summed over a network, could overflow.
const LARGEST_COEFFICIENT: f64 = 1e140;
/// A usual sigma of a coordinate, in metres, by which an exact row is scaled.
pub const NOMINAL_SIGMA: f64 = 3e-3;

/// A block, with computed less measured for each of its rows.
pub struct Linearised {
    pub block: Block,
    pub misclosures: SmallVec<[f64; 1]>,
}

impl Linearised {
    fn is_finite(&self) -> bool {
        let mut values = self.block.coefficients().iter().chain(&self.misclosures);
        values.all(|value| value.abs() < LARGEST_COEFFICIENT)
    }
}

pub type Members = SmallVec<[(usize, ObservationId); 3]>;

/// Which parts of the network count.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Regime {
    pub fixed_marks: bool,
    pub priors: bool,
    /// Whether stations with priors are taken as perfect.
    pub held_priors: bool,
    pub measured_only: bool,
}

impl Regime {
    pub fn of(settings: &Settings) -> Self {
        let control = settings.datum.uses_control();
        let held_priors = control && settings.densification.holds_control();
        Self {
            fixed_marks: control,
            priors: control && !held_priors,
            held_priors,
            measured_only: settings.mode != Mode::Design,
        }
    }

    pub fn includes(self, network: &Network, observation: &Observation) -> bool {
        network.can_use(observation) && (observation.measured.is_some() || !self.measured_only)
    }

    pub fn holds(self, network: &Network, station: StationId, axis: Axis) -> bool {
        let fixed = self.fixed_marks
            && network
                .stations
                .get(station)
                .is_some_and(|s| s.is_fixed(axis));
        fixed || (self.held_priors && network.has_prior(station, axis))
    }

    /// The observations of a correlated group that count, with their places in it.
    pub fn members(self, network: &Network, id: CorrelationId) -> Members {
        let mut counted: Members = Members::new();
        let Some(group) = network.correlations.get(id) else {
            return counted;
        };
        for (place, &member) in group.members.iter().enumerate() {
            if let Some(observation) = network.observations.get(member)
                && self.includes(network, observation)
            {
                counted.push((place, member));
            }
        }
        counted
    }
}

/// Makes blocks at one set of values.
pub struct Lineariser<'a> {
    pub network: &'a Network,
    pub regime: Regime,
    pub values: &'a ParameterMap<f64>,
    /// Where the weights are taken. What centring adds to them depends on the lines.
    pub point: &'a ParameterMap<f64>,
    pub held: &'a ParameterMap<bool>,
    /// The share of its weight that a robust adjustment leaves an observation, if not all.
    pub weights: &'a FxHashMap<ObservationId, f64>,
    pub pins: &'a BTreeMap<Parameter, f64>,
    /// `None` in flat space.
    pub unknown_heights: Option<&'a ParameterMap<bool>>,
    pub sites: Vec<Option<Site>>,
}

impl Lineariser<'_> {
    /// Works out every site once, as all the rows will be asked for.
    pub fn for_all(mut self) -> Self {
        if self.unknown_heights.is_some() {
            self.sites = self.network.sites(self.values);
        }
        self
    }

    pub fn reading(&self, geometry: &Geometry) -> Linear {
        if self.unknown_heights.is_none() {
            return geometry.evaluate(self.values);
        }
        let ground = Ground {
            network: self.network,
            values: self.values,
            sites: &self.sites,
            unknown_heights: self.unknown_heights,
        };
        ground.reading(geometry)
    }

    /// The block of `key`, if it has one, or the key itself if its derivatives do not exist here.
    pub fn block(&self, key: Key, previous: Option<&Block>) -> Result<Option<Block>, Key> {
        Ok(self.linearised(key, previous)?.map(|both| both.block))
    }

    pub fn linearised(
        &self,
        key: Key,
        previous: Option<&Block>,
    ) -> Result<Option<Linearised>, Key> {
        let network: &Network = self.network;
        let block: Linearised = match key {
            Key::Observation(id) => match network.observations.get(id) {
                Some(observation)
                    if observation.correlation.is_none()
                        && self.regime.includes(network, observation) =>
                {
                    self.single(self.misclosure(observation), self.sigma(id), 0)
                }
                _ => return Ok(None),
            },
            Key::Correlation(id) => match self.regime.members(network, id) {
                members if members.is_empty() => return Ok(None),
                members => self.correlated(id, &members, previous).ok_or(key)?,
            },
            Key::Prior(id) => match network.priors.get(id) {
                Some(prior) if self.regime.priors && prior.matrix().is_some() => {
                    self.prior(prior, previous).ok_or(key)?
                }
                _ => return Ok(None),
            },
            Key::PartOfPrior(id, part) => {
                match network.priors.get(id).and_then(|one| one.implied()) {
                    Some(implied)
                        if self.regime.priors && (part as usize) < implied.parts.len() =>
                    {
                        self.part_of_prior(implied, &implied.parts[part as usize])
                    }
                    _ => return Ok(None),
                }
            }
            Key::Pin(parameter) => match self.pins.get(&parameter) {
                Some(&sigma) => {
                    let gradient: Gradient = smallvec![(parameter, 1.0)];
                    self.single(
                        Linear {
                            value: 0.0,
                            gradient,
                        },
                        sigma,
                        0,
                    )
                }
                None => return Ok(None),
            },
            Key::Condition(id) => match network.conditions.get(id) {
                Some(condition)
                    if network.can_evaluate(&condition.left)
                        && network.can_evaluate(&condition.right) =>
                {
                    self.condition(condition)
                }
                _ => return Ok(None),
            },
        };
        if block.is_finite() {
            Ok(Some(block))
        } else {
            Err(key)
        }
    }

    pub fn sigma(&self, id: ObservationId) -> f64 {
        let sigma: f64 = self
            .network
            .sigma_at(&self.network.observations[id], self.point);
        match self.weights.get(&id) {
            Some(weight) => sigma / weight.sqrt(),
            None => sigma,
        }
    }

    pub fn misclosure(&self, observation: &Observation) -> Linear {
        let mut computed: Linear = self.reading(&observation.geometry);
        // A given scale is not worth a column.
        if self.held.get(Parameter::SCALE)
            && matches!(computed.gradient.last(), Some(&(Parameter::SCALE, _)))
        {
            computed.gradient.pop();
        }
        Linear {
            value: observation.misclosure(computed.value),
            ..computed
        }
    }

    fn column(&self, parameter: Parameter) -> Column {
        Column::new(parameter, !self.held.get(parameter))
    }

    fn single(&self, row: Linear, sigma: f64, exact: usize) -> Linearised {
        let mut columns: SmallVec<[Column; 6]> = SmallVec::new();
        let mut coefficients: SmallVec<[f64; 6]> = SmallVec::new();
        for &(parameter, partial) in &row.gradient {
            columns.push(self.column(parameter));
            coefficients.push(partial / sigma);
        }
        Linearised {
            block: Block::new(&columns, &coefficients, 1, exact),
            misclosures: smallvec![row.value / sigma],
        }
    }

    fn correlated(
        &self,
        id: CorrelationId,
        members: &[(usize, ObservationId)],
        previous: Option<&Block>,
    ) -> Option<Linearised> {
        let mut rows: SmallVec<[Linear; 3]> = SmallVec::new();
        let mut sigmas: SmallVec<[f64; 3]> = SmallVec::new();
        for &(_, member) in members {
            let observation: &Observation = &self.network.observations[member];
            rows.push(self.misclosure(observation));
            sigmas.push(self.network.sigma_at(observation, self.point));
        }
        let coefficients = self.network.coefficients(id);
        let covariance = DMatrix::from_fn(members.len(), members.len(), |i, j| {
            let (place, member) = members[i];
            let (other_place, _) = members[j];
            if i == j {
                // The variance that a robust weight adds is the member's own.
                sigmas[i].powi(2) / self.weights.get(&member).unwrap_or(&1.0)
            } else {
                coefficients[(place, other_place)] * sigmas[i] * sigmas[j]
            }
        });
        self.whitened(&rows, &covariance, previous)
    }

    fn prior(&self, prior: &Prior, previous: Option<&Block>) -> Option<Linearised> {
        let mut rows: Vec<Linear> = Vec::new();
        for &(station, axis) in &prior.coordinates {
            let mut row = Linear::of(Parameter::coordinate(station, axis), self.values);
            row.value -= self.network.coordinate(station, axis);
            rows.push(row);
        }
        self.whitened(&rows, &*self.network.covariance_on_grid(prior)?, previous)
    }

    /// Its equations are met exactly at the declared values.
    fn part_of_prior(&self, implied: &Implied, part: &Equations) -> Linearised {
        let unknowns = part.unknowns.iter();
        let parameters = unknowns.map(|&unknown| implied.parameters[unknown as usize]);
        let offset = |one: Parameter| self.values.get(one) - self.network.value(one);
        let misclosure = |row: &[f64]| -> f64 {
            let terms = parameters.clone().zip(row);
            terms.map(|(one, partial)| partial * offset(one)).sum()
        };
        let rows = part.coefficients.chunks(part.unknowns.len());
        let columns: SmallVec<[Column; 6]> =
            parameters.clone().map(|one| self.column(one)).collect();
        Linearised {
            block: Block::new(&columns, &part.coefficients, part.row_count(), part.exact),
            misclosures: rows.map(misclosure).collect(),
        }
    }

    fn whitened(
        &self,
        rows: &[Linear],
        covariance: &DMatrix<f64>,
        previous: Option<&Block>,
    ) -> Option<Linearised> {
        let known = previous.and_then(|block| block.whitening().cloned());
        let whitening = match known.filter(|known| known.covariance == *covariance) {
            Some(known) => known,
            None => Arc::new(Whitening::of(covariance.clone())?),
        };
        let mut parameters: SmallVec<[Parameter; 18]> = SmallVec::new();
        for row in rows {
            parameters.extend(row.gradient.iter().map(|&(parameter, _)| parameter));
        }
        parameters.sort_unstable();
        parameters.dedup();

        // WA and Ww, a column of W at a time.
        let width: usize = parameters.len();
        let mut coefficients: Vec<f64> = vec![0.0; rows.len() * width];
        let mut misclosures: SmallVec<[f64; 1]> = smallvec![0.0; rows.len()];
        for (row, shares) in rows
            .iter()
            .zip(whitening.matrix.as_slice().chunks(rows.len()))
        {
            for &(parameter, partial) in &row.gradient {
                let column: usize = parameters.partition_point(|&other| other < parameter);
                for (sum, share) in coefficients[column..].iter_mut().step_by(width).zip(shares) {
                    *sum += share * partial;
                }
            }
            for (sum, share) in misclosures.iter_mut().zip(shares) {
                *sum += share * row.value;
            }
        }
        let columns = parameters.iter().map(|&one| self.column(one)).collect();
        Some(Linearised {
            block: Block::whitened(columns, coefficients, whitening),
            misclosures,
        })
    }

    /// An exact row also enters the base as an ordinary one. That changes no result, whatever its
    /// weight, and lets it settle the rank. The weight only has to suit the observations' own.
    fn condition(&self, condition: &Condition) -> Linearised {
        let mut row: Linear = condition.misclosure().evaluate(self.values);
        row.merge_terms();
        if condition.wraps() {
            row.value = half_circle(row.value);
        }
        let mut sigma: f64 = propagated(&row.gradient, |parameter| self.nominal_sigma(parameter));
        if sigma == 0.0 {
            sigma = propagated(&row.gradient, |_| NOMINAL_SIGMA);
        }
        self.single(row, if sigma > 0.0 { sigma } else { 1.0 }, 1)
    }

    /// For a quantity, that of its first observation, or zero.
    fn nominal_sigma(&self, parameter: Parameter) -> f64 {
        let Role::Quantity(quantity) = parameter.role() else {
            return NOMINAL_SIGMA;
        };
        match self.network.observations_of(quantity).first() {
            Some(&id) => self.network.sigma(&self.network.observations[id]),
            None => 0.0,
        }
    }
}

/// The sigma of a function of independent parameters.
fn propagated(gradient: &Gradient, sigma: impl Fn(Parameter) -> f64) -> f64 {
    let mut variance: f64 = 0.0;
    for &(parameter, partial) in gradient {
        variance += (partial * sigma(parameter)).powi(2);
    }
    variance.sqrt()
}
