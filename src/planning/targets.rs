//! The requirements, in the form in which a search tests them.

use rustc_hash::FxHashMap;

use super::Answer;
use super::detection::Detection;
use super::symmetric::Symmetric;
use super::terms::{Terms, product, terms};
use crate::analysis::reliability::detectable_shift;
use crate::analysis::requirements::{self, Demand, Subject, coordinates};
use crate::analysis::{Assessment, Precision};
use crate::engine::Solution;
use crate::network::*;
use crate::units::Dimension;

/// A station with no requirement of its own must still be this many times within the weak prior.
pub const DETERMINED: f64 = 10.0;
/// In metres. It keeps the scale of a network whose stations are all held.
const LEAST_SIGMA: f64 = 1e-6;

/// One or two functions, scaled so that their variance must be at most one.
pub struct Target {
    pub functions: [Terms; 2],
    /// It counts only while this line is observed.
    pub line: Option<usize>,
    /// False if it only keeps a station determined.
    pub required: bool,
}

impl Target {
    fn new(unknowns: &[Parameter], functions: &[Gradient], greatest_sigma: f64) -> Self {
        let mut scaled: [Terms; 2] = Default::default();
        for (scaled, function) in scaled.iter_mut().zip(functions) {
            *scaled = terms(unknowns, function, greatest_sigma.recip());
        }
        Self {
            functions: scaled,
            line: None,
            required: true,
        }
    }

    pub fn covariance(&self, cofactors: &faer::Mat<f64>) -> Symmetric {
        let [x, y] = &self.functions;
        Symmetric {
            xx: product(cofactors, x, x),
            yy: product(cofactors, y, y),
            xy: product(cofactors, x, y),
        }
    }
}

/// The requirements of precision.
pub struct Targets {
    pub list: Vec<Target>,
    pub detection: Detection,
    /// A number for each line that a requirement hangs on.
    pub lines: FxHashMap<[StationId; 2], usize>,
    /// The largest sigma of a coordinate in the full network.
    pub worst_sigma: f64,
    /// The sigma of the weak prior on a coordinate.
    pub prior_sigma: f64,
    /// Without requirements, all stations are held against this.
    pub common_limit: Option<f64>,
}

/// The same for both ways of naming a line.
pub fn line_key(from: StationId, to: StationId) -> [StationId; 2] {
    [from.min(to), from.max(to)]
}

/// Whether a rule holds only for the pairs that a plan observes.
pub fn is_on_observed_pairs(rule: &Rule) -> bool {
    matches!(
        rule,
        Rule::Relative(_, Pairs::Observed) | Rule::Alta(Pairs::Observed)
    )
}

impl Targets {
    /// `looseness` is the sigma of the weak prior over the largest limit. `is_kept` accepts the
    /// stations that must stay determined.
    pub fn new(
        assessment: &Assessment<'_>,
        unknowns: &[Parameter],
        looseness: f64,
        is_kept: impl Fn(StationId) -> bool,
    ) -> Answer<Self> {
        let mut demands: Vec<Demand> = requirements::demands(assessment)?;
        demands.retain(|demand| demand.case(assessment).value.is_some());
        let mut precisions: Vec<Precision> = assessment.stations();
        precisions.retain(|precision| is_kept(precision.station));

        let sigmas = precisions.iter().flat_map(|precision| precision.sigmas);
        let worst_sigma: f64 = sigmas.flatten().fold(LEAST_SIGMA, f64::max);
        let mut detection: Detection = Detection::new(assessment.solution.network)?;
        let mut largest_limit: f64 = worst_sigma.max(detection.largest_limit());
        for demand in &demands {
            if demand.dimension == Dimension::LENGTH {
                largest_limit = largest_limit.max(demand.limit / demand.factor);
            }
        }

        detection.set_prior(looseness * largest_limit);
        let mut targets = Self {
            list: Vec::new(),
            lines: FxHashMap::default(),
            worst_sigma,
            prior_sigma: looseness * largest_limit,
            common_limit: (demands.is_empty() && detection.is_empty()).then_some(worst_sigma),
            detection,
        };
        for demand in &demands {
            targets.add_demand(&assessment.solution, unknowns, demand);
        }
        for precision in &precisions {
            targets.keep_determined(assessment, unknowns, precision);
        }
        Ok(targets)
    }

    fn add_demand(&mut self, solution: &Solution<'_>, unknowns: &[Parameter], demand: &Demand) {
        let network: &Network = solution.network;
        let mut target = Target::new(
            unknowns,
            &demand.as_judged(solution),
            demand.limit / demand.factor,
        );
        if let Subject::Pair(from, to) = demand.subject
            && let Some(index) = demand.requirement
            && is_on_observed_pairs(&network.settings.requirements[index].rule)
        {
            let next: usize = self.lines.len();
            target.line = Some(*self.lines.entry(line_key(from, to)).or_insert(next));
        }
        self.list.push(target);
    }

    /// Gives a loose limit to a position or a height that has none.
    fn keep_determined(
        &mut self,
        assessment: &Assessment<'_>,
        unknowns: &[Parameter],
        precision: &Precision,
    ) {
        let mut add = |axes: &[Axis], factor: f64| {
            let sigma: f64 = match self.common_limit {
                Some(limit) => limit / factor,
                None => self.prior_sigma / DETERMINED,
            };
            let mut target = Target::new(unknowns, &coordinates(precision.station, axes), sigma);
            target.required = self.common_limit.is_some();
            self.list.push(target);
        };
        let [position_limit, height_limit] = assessment.limits(precision.station);
        if precision.ellipse.is_some() && position_limit.is_none() {
            add(&Axis::PLANE, assessment.factors.point);
        }
        if precision.interval.is_some() && height_limit.is_none() {
            add(&[Axis::Height], assessment.factors.interval);
        }
    }

    /// Multiplies every required limit by `factor`.
    pub fn loosen(&mut self, factor: f64) {
        self.detection.loosen(factor);
        for target in self.list.iter_mut().filter(|target| target.required) {
            for (_, partial) in target.functions.iter_mut().flatten() {
                *partial /= factor;
            }
        }
    }
}

/// The requirements of reliability that hold for every observation alike.
pub struct ReliabilityLimits {
    pub least_redundancy: f64,
    pub greatest_effect: f64,
    /// δ₀.
    pub detectable: f64,
}

impl ReliabilityLimits {
    pub fn of(settings: &Settings) -> Self {
        let mut limits = Self {
            least_redundancy: 0.0,
            greatest_effect: f64::INFINITY,
            detectable: detectable_shift(settings.testing),
        };
        for requirement in settings.requirements.general() {
            match requirement.rule {
                Rule::Redundancy(least) => limits.least_redundancy = least,
                Rule::Effect(most) => limits.greatest_effect = most,
                _ => {}
            }
        }
        limits
    }
}

/// The greatest marginally detectable blunder of an observation. Infinite where none is required.
#[derive(Clone, Copy)]
pub struct MdbLimit {
    pub in_unit: f64,
    pub in_sigmas: f64,
}

impl MdbLimit {
    pub fn of(network: &Network, observation: &Observation) -> Self {
        let limit = |wanted: Dimension| -> f64 {
            for requirement in network.settings.requirements.general() {
                if let Rule::Mdb(dimension, most) = requirement.rule
                    && dimension == wanted
                {
                    return most;
                }
            }
            f64::INFINITY
        };
        Self {
            in_unit: limit(network.dimension(&observation.geometry)),
            in_sigmas: limit(Dimension::NUMBER),
        }
    }

    pub fn is_set(self) -> bool {
        self.in_unit.is_finite() || self.in_sigmas.is_finite()
    }
}
