//! Observations, and the correlations between them.

use std::sync::Arc;

use compact_str::CompactString;
use nalgebra::DMatrix;

use super::{Bundle, CorrelationId, Geometry, ObservationId, StationId, Weighting};
use crate::source::Span;
use crate::units::half_circle;

#[derive(Clone, Debug)]
pub struct Observation {
    pub geometry: Geometry,
    /// `None` while it is only planned.
    pub measured: Option<f64>,
    pub weighting: Weighting,
    pub repeat: u32,
    /// The cost of one repetition.
    pub cost: f64,
    /// The length of a levelling route.
    pub length: Option<f64>,
    pub correlation: Option<CorrelationId>,
    /// The sight or the session that it is a part of.
    pub bundle: Option<Bundle>,
    /// The named group that shares a variance component.
    pub group: Option<Arc<CompactString>>,
    /// False while it is switched off.
    pub enabled: bool,
    pub origin: Span,
}

impl Observation {
    pub fn new(geometry: Geometry, weighting: Weighting, origin: Span) -> Self {
        Self {
            geometry,
            measured: None,
            weighting,
            repeat: 1,
            cost: 1.0,
            length: None,
            correlation: None,
            bundle: None,
            group: None,
            enabled: true,
            origin,
        }
    }

    pub fn group_name(&self) -> Option<&str> {
        self.group.as_deref().map(CompactString::as_str)
    }

    /// `computed` less the measured value, the short way round a circle. Zero while planned.
    pub fn misclosure(&self, computed: f64) -> f64 {
        let difference = self.measured.map_or(0.0, |measured| computed - measured);
        if self.geometry.kind.wraps() {
            half_circle(difference)
        } else {
            difference
        }
    }
}

/// Directions that share an orientation unknown.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct DirectionSet {
    pub station: StationId,
    pub name: Option<CompactString>,
}

/// Correlation coefficients between observations. Those of a deleted member are ignored, and
/// reweighting a member keeps them, so the covariance stays positive definite.
#[derive(Clone, Debug)]
pub struct Correlation {
    pub members: Vec<ObservationId>,
    pub coefficients: DMatrix<f64>,
    pub tie: Tie,
}

/// Why some observations are correlated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tie {
    /// A matrix was given.
    Stated,
    /// They are the angles of one round of directions.
    Round,
    /// They are X, Y and Z, with sigmas along east, north and up. The coefficients follow from
    /// those, wherever the station is.
    Horizon,
}

impl Correlation {
    /// The sigmas that a covariance gives, and its coefficients unless all are zero.
    pub fn split(covariance: &DMatrix<f64>) -> (Vec<f64>, Option<DMatrix<f64>>) {
        let sigmas: Vec<f64> = covariance
            .diagonal()
            .iter()
            .map(|variance| variance.sqrt())
            .collect();
        let coefficient = |i: usize, j: usize| {
            if i == j {
                1.0
            } else {
                covariance[(i, j)] / (sigmas[i] * sigmas[j])
            }
        };
        let coefficients = DMatrix::from_fn(sigmas.len(), sigmas.len(), coefficient);
        let joint = coefficients
            .iter()
            .filter(|&&coefficient| coefficient != 0.0)
            .count()
            > sigmas.len();
        (sigmas, joint.then_some(coefficients))
    }

    /// Neighbouring angles share a direction: Nickerson section 3.3.3.
    pub fn of_round(members: Vec<ObservationId>) -> Self {
        let size = members.len();
        let coefficients = DMatrix::from_fn(size, size, |i, j| match i.abs_diff(j) {
            0 => 1.0,
            1 => -0.5,
            _ => 0.0,
        });
        Self {
            members,
            coefficients,
            tie: Tie::Round,
        }
    }

    pub fn of_horizon(members: Vec<ObservationId>) -> Self {
        Self {
            members,
            coefficients: DMatrix::identity(3, 3),
            tie: Tie::Horizon,
        }
    }
}
