//! Made-up measurements. What a seed gives is a promise: `tests/suite/simulation.rs` holds it
//! fixed.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector, Vector2};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use rustc_hash::FxHashMap;

use super::significance::BlunderTest;
use super::{Assessment, reliability};
use crate::engine::{Monitor, Obstacle, PriorAlone};
use crate::network::*;
use crate::units::{Dimension, Unit, full_circle, half_circle};

#[derive(Clone)]
pub struct Noise(ChaCha8Rng);

impl Noise {
    pub fn new(seed: u64) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        Self(ChaCha8Rng::from_seed(key))
    }

    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// In (0, 1).
    pub fn uniform(&mut self) -> f64 {
        ((self.0.next_u64() >> 12) as f64 + 0.5) / (1_u64 << 52) as f64
    }

    /// Box and Muller's method, with functions that give the same bits on every machine.
    fn normal(&mut self) -> f64 {
        let radius: f64 = (-2.0 * libm::log(self.uniform())).sqrt();
        let angle: f64 = std::f64::consts::TAU * self.uniform();
        radius * libm::cos(angle)
    }

    /// Errors with this covariance, by its Cholesky factor. A singular one gets empty columns.
    fn correlated(&mut self, covariance: &DMatrix<f64>) -> DVector<f64> {
        /// A pivot below this share of its variance is rounding error.
        const SINGULAR: f64 = 1e-9;
        let size: usize = covariance.nrows();
        let mut rest: DMatrix<f64> = covariance.clone();
        let mut errors: DVector<f64> = DVector::zeros(size);
        for j in 0..size {
            let draw: f64 = self.normal();
            if rest[(j, j)] <= SINGULAR * covariance[(j, j)] {
                continue;
            }
            let column: DVector<f64> = rest.column(j) / rest[(j, j)].sqrt();
            for k in j..size {
                errors[k] += column[k] * draw;
                for i in k..size {
                    rest[(i, k)] -= column[i] * column[k];
                }
            }
        }
        errors
    }

    /// Where the stations really are: as declared, but for the errors that priors own up to.
    pub fn truth(
        &mut self,
        network: &Network,
        monitor: &Monitor,
    ) -> Result<ParameterMap<f64>, Obstacle> {
        let mut truth: ParameterMap<f64> = network.starting_values();
        if !network.settings.datum.uses_control() {
            return Ok(truth);
        }
        for prior in network.priors.ids().filter_map(|id| network.priors.get(id)) {
            let errors: DVector<f64> = match network.covariance_on_grid(prior) {
                Some(covariance) => self.correlated(&covariance),
                None => {
                    let alone: PriorAlone = PriorAlone::new(prior, network, monitor)?;
                    let drawn: ParameterMap<f64> = alone.errors(|| self.normal());
                    let coordinates = prior.coordinates.iter();
                    let errors = coordinates.map(|&(id, axis)| drawn.coordinate(id, axis));
                    DVector::from_iterator(prior.coordinates.len(), errors)
                }
            };
            for (&(station, axis), error) in prior.coordinates.iter().zip(&errors) {
                if !network.stations[station].is_fixed(axis) {
                    *truth.entry(Parameter::coordinate(station, axis)) += error;
                }
            }
        }
        Ok(truth)
    }

    /// A zero of the circle, in whole seconds, for each set of directions that has no reading yet.
    pub fn orientations(&mut self, network: &Network) -> Vec<(Parameter, f64)> {
        const SECONDS: f64 = 360.0 * 3600.0;
        let mut is_read: BTreeMap<Parameter, bool> = BTreeMap::new();
        for (_, observation) in network.observations.iter() {
            if let Some(orientation) = observation.geometry.orientation() {
                *is_read.entry(orientation).or_default() |= observation.measured.is_some();
            }
        }
        is_read.retain(|_, is_read| !*is_read);
        let zero = |orientation: Parameter| {
            (
                orientation,
                Unit::Arcsecond.to_base((self.uniform() * SECONDS).floor()),
            )
        };
        is_read.into_keys().map(zero).collect()
    }

    /// A measured value for each of these observations, with the blunders planted.
    pub fn measure(
        &mut self,
        network: &Network,
        truth: &impl Values,
        planned: &[ObservationId],
        blunders: &[(ObservationId, f64)],
    ) -> Vec<Edit> {
        // The errors of each correlated group are drawn together, when its first member comes.
        let mut drawn: FxHashMap<CorrelationId, DVector<f64>> = FxHashMap::default();
        let mut edits: Vec<Edit> = Vec::new();
        for &id in planned {
            let mut observation: Observation = network.observations[id].clone();
            let error_in_sigmas: f64 = match observation.correlation {
                None => self.normal(),
                Some(group) => {
                    let errors = drawn
                        .entry(group)
                        .or_insert_with(|| self.correlated(&network.coefficients(group)));
                    let mut members = network.correlations[group].members.iter();
                    members
                        .position(|&member| member == id)
                        .map_or(0.0, |place| errors[place])
                }
            };
            let planted = blunders.iter().filter(|blunder| blunder.0 == id);
            let blunder: f64 = planted.map(|blunder| blunder.1).sum();

            let geometry: &Geometry = &observation.geometry;
            let sigma: f64 = network.sigma(&observation);
            let mut value: f64 =
                network.reading(geometry, truth).value + sigma * error_in_sigmas + blunder;
            if geometry.kind.wraps() {
                value = full_circle(value);
            }
            if geometry.kind == Kind::Zenith {
                value = half_circle(value).abs();
            }
            observation.measured = Some(reading(value, sigma, network.dimension(geometry)));
            edits.push(Edit::observation(id, observation));
        }
        edits
    }
}

/// Rounded as an instrument would, to the first decimal below a twentieth of the sigma.
fn reading(value: f64, sigma: f64, dimension: Dimension) -> f64 {
    /// Twenty, less what rounding may take from a sigma such as 2 mm.
    const STEPS_IN_A_SIGMA: f64 = 19.999;
    /// A number holds no more.
    const MOST_DECIMALS: u32 = 14;
    let unit: Unit = if dimension == Dimension::ANGLE {
        Unit::Arcsecond
    } else {
        Unit::Metre
    };
    for decimals in 0..=MOST_DECIMALS {
        let steps_in_a_unit: f64 = 10_u64.pow(decimals) as f64;
        if unit.amount(sigma) * steps_in_a_unit >= STEPS_IN_A_SIGMA {
            return unit.to_base((unit.amount(value) * steps_in_a_unit).round() / steps_in_a_unit);
        }
    }
    value
}

/// How often confidence regions held the truth.
#[derive(Default)]
pub struct Trials {
    pub count: usize,
    /// For each station that has an ellipse, and each that has a height interval.
    pub inside: std::collections::BTreeMap<StationId, [Option<usize>; 2]>,
    /// The trials in which every ellipse, and every interval, held it at once.
    pub together: [usize; 2],
    /// How often each planted blunder failed the w test.
    pub found: Vec<(ObservationId, usize)>,
}

impl Trials {
    pub fn add(&mut self, assessment: &Assessment<'_>, truth: &impl Values) {
        let solution = &assessment.solution;
        // In plan, and in height.
        let mut all_inside: [bool; 2] = [true; 2];
        for precision in assessment.stations() {
            let station: StationId = precision.station;
            let [east, north, height] = Axis::ALL
                .map(|axis| solution.coordinate(station, axis) - truth.coordinate(station, axis));
            let on_ground: Vector2<f64> =
                solution.network.ground_by_grid(station, truth) * Vector2::new(east, north);
            let in_ellipse: Option<bool> = precision
                .ellipse
                .map(|ellipse| ellipse.contains(on_ground.x, on_ground.y));
            let in_interval: Option<bool> = precision
                .interval
                .map(|interval| height.abs() <= interval.max(super::ROUNDING_OF_A_COORDINATE));
            for (part, is_inside) in [in_ellipse, in_interval].into_iter().enumerate() {
                if let Some(is_inside) = is_inside {
                    let counts: &mut [Option<usize>; 2] = self.inside.entry(station).or_default();
                    *counts[part].get_or_insert(0) += usize::from(is_inside);
                    all_inside[part] &= is_inside;
                }
            }
        }
        for (together, all_inside) in self.together.iter_mut().zip(all_inside) {
            *together += usize::from(all_inside);
        }

        let test: BlunderTest = BlunderTest::w(solution);
        for (id, found) in &mut self.found {
            if reliability::check(solution, *id).is_some_and(|check| test.rejects(&check)) {
                *found += 1;
            }
        }
        self.count += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn correlated_errors_have_the_covariance_asked_for() {
        const DRAWS: usize = 4000;
        let wanted = DMatrix::from_row_slice(2, 2, &[4.0, -3.0, -3.0, 9.0]);
        let mut noise = Noise::new(1);
        let mut found = DMatrix::zeros(2, 2);
        for _ in 0..DRAWS {
            let errors = noise.correlated(&wanted);
            found += &errors * errors.transpose() / DRAWS as f64;
        }
        // The largest sampling sigma is 9 √(2 / 4000) = 0.2.
        assert!((found - wanted).amax() < 0.6);
    }

    #[test]
    fn a_reading_has_the_digits_of_an_instrument() {
        assert_eq!(reading(12.345_678, 0.002, Dimension::LENGTH), 12.3457);
        assert_eq!(reading(12.345_678, 0.05, Dimension::LENGTH), 12.346);
    }
}
