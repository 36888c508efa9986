//! The test of a misfit, and a vector that has been put to it.

use nalgebra::{DMatrix, DVector, Matrix2};

use super::Refusal;
use crate::analysis::confidence::{chi_square_quantile, f_quantile, test_level};
use crate::analysis::significance::Test;
use crate::analysis::{Ellipse, LEAST_VARIANCE_FACTOR};
use crate::network::{Axis, Confidence};

/// The residuals of some epochs together.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pooled {
    pub vtpv: f64,
    pub freedom: usize,
}

impl Pooled {
    pub fn plus(self, other: Self) -> Self {
        Self {
            vtpv: self.vtpv + other.vtpv,
            freedom: self.freedom + other.freedom,
        }
    }

    pub fn variance_factor(self) -> Option<f64> {
        (self.freedom > 0).then(|| self.vtpv / self.freedom as f64)
    }

    /// Whether the residuals are too large for the sigmas.
    pub fn fails_at(self, level: f64) -> bool {
        self.variance_factor().is_some_and(|factor| {
            factor > 1.0
                && factor > Test::of_variance_factor(factor, self.freedom as f64, level).upper
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Criterion {
    pub level: f64,
    /// s² and its degrees of freedom, unless the variance is known.
    pub estimated: Option<(f64, usize)>,
    /// The critical values for one, two and three coordinates, which are slow to work out.
    of_a_station: [f64; 3],
}

impl Criterion {
    pub fn new(confidence: Confidence, residuals: Pooled) -> Result<Self, Refusal> {
        let has_failed: bool = confidence
            .scaled_at
            .is_some_and(|level| residuals.fails_at(level));
        let mut criterion: Self = Self {
            level: test_level(confidence),
            estimated: None,
            of_a_station: [0.0; 3],
        };
        if !confidence.variance_known || has_failed {
            let factor: Option<f64> = residuals
                .variance_factor()
                .filter(|&factor| factor > LEAST_VARIANCE_FACTOR);
            criterion.estimated = Some((factor.ok_or(Refusal::NoVariance)?, residuals.freedom));
        }
        criterion.of_a_station = [1, 2, 3].map(|freedom| criterion.critical(freedom));
        Ok(criterion)
    }

    fn critical(&self, freedom: usize) -> f64 {
        match self.estimated {
            None => chi_square_quantile(self.level, freedom as f64),
            Some((_, below)) => f_quantile(self.level, freedom, below),
        }
    }

    pub fn variance_factor(&self) -> f64 {
        self.estimated.map_or(1.0, |(factor, _)| factor)
    }

    /// Of Ω, on one or more degrees of freedom.
    pub fn test(&self, misfit: f64, freedom: usize) -> Test {
        let divisor: f64 = self
            .estimated
            .map_or(1.0, |(factor, _)| factor * freedom as f64);
        Test {
            value: misfit.max(0.0) / divisor,
            lower: 0.0,
            upper: match self.of_a_station.get(freedom - 1) {
                Some(&critical) => critical,
                None => self.critical(freedom),
            },
        }
    }

    /// `None` if the cofactors are singular.
    pub fn estimate(
        &self,
        axes: &'static [Axis],
        vector: DVector<f64>,
        cofactors: &DMatrix<f64>,
    ) -> Option<Estimate> {
        let misfit: f64 = vector.dot(&cofactors.clone().cholesky()?.solve(&vector));
        let test: Test = self.test(misfit, axes.len());
        let critical_square: f64 = match self.estimated {
            None => test.upper,
            Some(_) => test.upper * axes.len() as f64,
        };
        Some(Estimate {
            axes,
            vector,
            covariance: cofactors * self.variance_factor(),
            test,
            factor: critical_square.sqrt(),
        })
    }
}

/// A displacement or a velocity, tested against zero.
#[derive(Clone, Debug)]
pub struct Estimate {
    pub axes: &'static [Axis],
    pub vector: DVector<f64>,
    pub covariance: DMatrix<f64>,
    pub test: Test,
    /// The test fails outside the standard region so many times as large.
    factor: f64,
}

impl Estimate {
    fn place_of(&self, axis: Axis) -> Option<usize> {
        self.axes.iter().position(|&own| own == axis)
    }

    pub fn along(&self, axis: Axis) -> Option<f64> {
        Some(self.vector[self.place_of(axis)?])
    }

    pub fn sigma(&self, axis: Axis) -> Option<f64> {
        let at: usize = self.place_of(axis)?;
        Some(self.covariance[(at, at)].max(0.0).sqrt())
    }

    /// Half the width, on one axis, of the region in which the test passes.
    pub fn interval(&self, axis: Axis) -> Option<f64> {
        Some(self.sigma(axis)? * self.factor)
    }

    /// That region, seen from above.
    pub fn ellipse(&self) -> Option<Ellipse> {
        self.place_of(Axis::North)?;
        Some(Ellipse::of(&self.covariance).scaled(self.factor))
    }

    pub fn in_plan(&self) -> Option<[f64; 2]> {
        Some([self.along(Axis::East)?, self.along(Axis::North)?])
    }

    pub fn length(&self) -> f64 {
        self.vector.norm()
    }

    pub fn is_significant(&self) -> bool {
        !self.test.passes()
    }
}

/// What turns a station's errors on the grid into metres on the ground.
pub fn to_the_ground(axes: &[Axis], ground_by_grid: Matrix2<f64>) -> DMatrix<f64> {
    let mut derivatives: DMatrix<f64> = DMatrix::identity(axes.len(), axes.len());
    if axes.contains(&Axis::East) {
        derivatives
            .view_mut((0, 0), (2, 2))
            .copy_from(&ground_by_grid);
    }
    derivatives
}
