//! The one object that answers questions about precision.

use nalgebra::DMatrix;

use super::block::Key;
use super::control::KeptControl;
use super::datum::{Frame, PartDatum};
use super::iterate::Adjustment;
use super::model::Model;
use super::rank::Motion;
use super::system::System;
use crate::network::Confidence;
use crate::network::{
    Axis, Geometry, Gradient, Linear, Network, Nominal, Observation, ObservationId, Parameter,
    ParameterMap, Role, Values,
};
use statrs::distribution::{ChiSquared, ContinuousCDF};

/// A cofactor below this share of its scale is rounding error.
const ZERO_COFACTOR: f64 = 1e-13;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// Fixed, or held by a minimal datum.
    Held,
    Determined,
    Undetermined,
    /// Nothing involves it, so it is carried along.
    Unused,
}

#[derive(Clone, Copy)]
pub struct Solution<'a> {
    pub network: &'a Network,
    /// The test that `confidence ... scaled` asks for.
    pub(super) has_failed_its_test: bool,
    /// `None` for a design.
    pub adjustment: Option<Adjustment>,
    pub(super) model: &'a Model,
    pub(super) system: &'a System,
    pub(super) frame: &'a Frame,
    pub(super) kept: Option<&'a KeptControl>,
}

/// The values to report. What is undetermined or kept stands as it was declared.
impl Values for Solution<'_> {
    fn value(&self, parameter: Parameter) -> f64 {
        let moves = self.standing(parameter) == Standing::Determined && !self.is_kept(parameter);
        if moves {
            self.model.estimate.get(parameter)
        } else {
            self.network.value(parameter)
        }
    }
}

impl<'a> Solution<'a> {
    /// The values that residuals refer to.
    pub fn fitted(&self) -> &'a ParameterMap<f64> {
        &self.model.estimate
    }

    /// The values at which derivatives must be taken to suit the cofactors.
    pub fn linearisation(&self) -> &'a ParameterMap<f64> {
        &self.model.point
    }

    /// What an instrument would read at the fitted values.
    pub fn reading(&self, geometry: &Geometry) -> Linear {
        self.model
            .reading(self.network, geometry, &self.model.estimate)
    }

    /// Its row of the design matrix.
    pub fn row(&self, geometry: &Geometry) -> Gradient {
        self.model
            .reading(self.network, geometry, &self.model.point)
            .gradient
    }

    /// Makes that test, if it is asked for.
    pub(super) fn tested(mut self) -> Self {
        let freedom: f64 = self.degrees_of_freedom() as f64;
        if let (Some(level), Some(factor), Ok(law)) = (
            self.network.settings.confidence.scaled_at,
            self.variance_factor(),
            ChiSquared::new(freedom),
        ) {
            self.has_failed_its_test = law.cdf(factor * freedom) > 0.5 + level / 2.0;
        }
        self
    }

    pub fn includes(&self, observation: &Observation) -> bool {
        self.model.regime.includes(self.network, observation)
    }

    /// The sigma of the mean of its repetitions, with centring for the lines as they are solved.
    pub fn sigma(&self, observation: &Observation) -> f64 {
        self.network.sigma_at(observation, &self.model.point)
    }

    /// Whether any observation, prior or condition involves it.
    pub fn involves(&self, parameter: Parameter) -> bool {
        self.model.uses(parameter) > 0
    }

    pub fn standing(&self, parameter: Parameter) -> Standing {
        if self.is_kept(parameter) {
            Standing::Determined
        } else if self.model.is_held(parameter) || self.frame.holds(parameter) {
            Standing::Held
        } else if !self.involves(parameter) || self.only_serves_heights(parameter) {
            Standing::Unused
        } else if self.frame.is_loose(parameter) {
            Standing::Undetermined
        } else {
            Standing::Determined
        }
    }

    fn only_serves_heights(&self, parameter: Parameter) -> bool {
        let position = parameter
            .as_coordinate()
            .filter(|&(_, axis)| axis != Axis::Height);
        position
            .is_some_and(|(station, _)| self.network.nominal(station) == Some(Nominal::ForHeights))
    }

    /// Whether this is control that keeps its declared value and its covariance.
    pub fn is_kept(&self, parameter: Parameter) -> bool {
        self.kept.is_some_and(|kept| kept.contains(parameter))
    }

    /// Whether priors count as observations.
    pub fn fits_priors(&self) -> bool {
        self.model.regime.priors
    }

    /// The share of its weight that a robust adjustment left an observation.
    pub fn weight(&self, id: ObservationId) -> f64 {
        self.model.weight(id)
    }

    pub fn estimated(&self) -> impl Iterator<Item = Parameter> + 'a {
        self.model
            .estimated()
            .filter(|one| one.role() != Role::Nuisance)
    }

    /// The exact rows that add nothing to those before them.
    pub fn repeated_rows(&self) -> impl Iterator<Item = Key> + 'a {
        self.system
            .exact_rows
            .iter()
            .filter(|row| !row.independent)
            .map(|row| row.key)
    }

    /// vᵀPv over the degrees of freedom, after an adjustment that has some.
    pub fn variance_factor(&self) -> Option<f64> {
        let freedom = self.degrees_of_freedom();
        self.adjustment
            .filter(|_| freedom > 0)
            .map(|adjustment| adjustment.vtpv / freedom as f64)
    }

    /// What cofactors are multiplied by to give variances.
    pub fn variance_scale(&self) -> f64 {
        if self.confidence().variance_known {
            1.0
        } else {
            self.variance_factor().unwrap_or(1.0)
        }
    }

    /// As it was set, once any test has said whether the variance is known.
    pub fn confidence(&self) -> Confidence {
        let mut confidence: Confidence = self.network.settings.confidence;
        confidence.variance_known &= !self.has_failed_its_test;
        confidence
    }

    /// By station, among the observations that are not linear.
    pub fn shortest_sights(&self) -> Vec<f64> {
        super::iterate::shortest_sights(self.network, &self.model.point)
    }

    /// About how many operations one solve takes.
    pub fn solve_cost(&self) -> usize {
        self.system.factor_entries() + 20 * self.system.slots.unknowns
    }

    /// Observations, prior coordinates and conditions.
    pub fn row_count(&self) -> usize {
        self.counted_rows() - self.model.pins.len()
    }

    /// An adopted network counts as a row for each coordinate, however many equations it has.
    fn counted_rows(&self) -> usize {
        match self.model.implied(self.network) {
            Some((prior, implied)) => {
                self.model.row_count + prior.coordinates.len() - implied.row_count
            }
            None => self.model.row_count,
        }
    }

    pub fn observation_count(&self) -> usize {
        let others = self.model.table().others();
        self.model.row_count - others.map(|(_, block)| block.row_count()).sum::<usize>()
    }

    pub fn unknowns(&self) -> usize {
        let nuisances: usize = match self.model.implied(self.network) {
            Some((prior, implied)) => implied.parameters.len() - prior.coordinates.len(),
            None => 0,
        };
        self.system.slots.unknowns - nuisances
    }

    /// Observations, prior coordinates and independent conditions, less the rank.
    pub fn degrees_of_freedom(&self) -> usize {
        let repeated = self.repeated_rows().count();
        (self.counted_rows() + self.system.pins.len()).saturating_sub(repeated + self.unknowns())
    }

    pub fn defect(&self) -> usize {
        self.frame.defect()
    }

    pub fn datum_parts(&self) -> &'a [PartDatum] {
        &self.frame.parts
    }

    /// The ways in which undetermined parameters can still move.
    pub fn loose_motions(&self) -> &'a [Motion] {
        &self.frame.loose
    }

    pub fn is_rough(&self) -> bool {
        self.system.rough
    }

    /// Whether a function has a value that the observations and the datum settle.
    pub fn determines(&self, function: &Gradient) -> bool {
        let unused = |&(parameter, partial): &(Parameter, f64)| {
            partial != 0.0 && self.standing(parameter) == Standing::Unused
        };
        !function.iter().any(unused)
            && self.frame.determines(function)
            && !self.frame.spans_parts(function)
    }

    /// The covariance of these functions of the parameters, if they are all determined.
    pub fn covariance(&self, functions: &[Gradient]) -> Option<DMatrix<f64>> {
        if !functions.iter().all(|function| self.determines(function)) {
            return None;
        }
        Some(self.covariance_of_determined(functions))
    }

    /// The same for sums of errors in coordinates, as metres on the ground.
    pub fn covariance_on_the_ground(&self, functions: &[Gradient]) -> Option<DMatrix<f64>> {
        if self.network.earth().is_none() {
            return self.covariance(functions);
        }
        if !functions.iter().all(|function| self.determines(function)) {
            return None;
        }
        let on_ground: Vec<Gradient> = functions
            .iter()
            .map(|function| self.on_the_ground(function))
            .collect();
        Some(self.covariance_of_determined(&on_ground))
    }

    pub fn on_the_ground(&self, function: &Gradient) -> Gradient {
        self.network.on_the_ground(function, &self.model.point)
    }

    fn covariance_of_determined(&self, functions: &[Gradient]) -> DMatrix<f64> {
        let scale = self.variance_scale();
        let Some(kept) = self.kept else {
            return self.cofactors(functions) * scale;
        };
        // The control's share of the cofactors gives way to the covariance that it came with.
        let with_new_scaled_by = |factor: f64| -> DMatrix<f64> {
            let mut scaled: Vec<Gradient> = functions.to_vec();
            for (parameter, partial) in scaled.iter_mut().flatten() {
                if !kept.contains(*parameter) {
                    *partial *= factor;
                }
            }
            self.cofactors(&scaled)
        };
        let own: DMatrix<f64> = with_new_scaled_by(scale.sqrt()) - with_new_scaled_by(0.0);
        own + kept.covariance(self.network, self.system, functions)
    }

    /// F Q Fᵀ in the datum, whether or not the functions are determined.
    pub fn cofactors(&self, functions: &[Gradient]) -> DMatrix<f64> {
        let moving = |function: &Gradient| {
            function
                .iter()
                .copied()
                .filter(|&(parameter, _)| !self.frame.holds(parameter))
                .collect()
        };
        let functions: smallvec::SmallVec<[Gradient; 3]> = functions.iter().map(moving).collect();
        let mut cofactors = self.system.cofactors(&functions);
        self.frame.transform(&functions, &mut cofactors);
        for (i, function) in functions.iter().enumerate() {
            // What a datum or a condition holds exactly comes out as rounding error of either sign.
            let terms = self.system.slots.scaled_terms(function.iter().copied());
            let scale: f64 = terms.map(|(_, partial)| partial * partial).sum();
            if cofactors[(i, i)] < ZERO_COFACTOR * scale {
                cofactors.row_mut(i).fill(0.0);
                cofactors.column_mut(i).fill(0.0);
            }
        }
        cofactors
    }

    /// S Q Sᵀ f, for each f: its cofactor with every parameter, as [`Self::cofactors`] would give
    /// it.
    pub fn cofactor_columns(&self, functions: &[Gradient]) -> Vec<ParameterMap<f64>> {
        let mut columns: Vec<ParameterMap<f64>> = self.responses(functions);
        for (function, column) in functions.iter().zip(&mut columns) {
            self.frame.balance_load(function, column);
        }
        columns
    }

    /// Q f in the datum, for each f: how the parameters move under that load.
    pub fn responses(&self, loads: &[Gradient]) -> Vec<ParameterMap<f64>> {
        let loads: Vec<Vec<(Parameter, f64)>> = loads.iter().map(|load| load.to_vec()).collect();
        let in_datum = |terms: Vec<(Parameter, f64)>| {
            let mut moves = ParameterMap::default();
            for (parameter, amount) in terms {
                moves.set(parameter, amount);
            }
            self.frame.hold_datum(&mut moves, |_| 0.0);
            moves
        };
        self.system
            .solve(&loads, &[])
            .into_iter()
            .map(in_datum)
            .collect()
    }
}
