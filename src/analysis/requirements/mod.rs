//! Holds a network to what is required of it.

mod of_reliability;
mod of_sensitivity;
mod of_survival;

use nalgebra::DMatrix;
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::precision::standings;
use super::reliability::Check;
use super::{Assessment, Ellipse, Status, map_all, reliability, status};
use crate::engine::Solution;
use crate::engine::{Monitor, Obstacle, Standing};
use crate::network::*;
use crate::units::Dimension;

/// The ALTA/NSPS standard of 2021, section 3.E.v: 2 cm plus 50 ppm, at 95%.
const ALTA_CONSTANT: f64 = 0.02;
const ALTA_PER_LENGTH: f64 = 50e-6;
const ALTA_LEVEL: f64 = 0.95;
/// In metres. It keeps a limit in ppm from being zero, between two stations at one place.
const LEAST_LIMIT: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Subject {
    Position(StationId),
    Height(StationId),
    Pair(StationId, StationId),
    Quantity,
    Observation(ObservationId),
    /// The least movement of a mark that would be detected.
    Movement(StationId),
}

/// A limit on the longest axis of one or two functions.
pub struct Demand {
    /// Its place among the requirements, or `None` for a station's own accuracy.
    pub requirement: Option<usize>,
    pub subject: Subject,
    pub functions: SmallVec<[Gradient; 2]>,
    /// What a standard axis is multiplied by.
    pub factor: f64,
    pub limit: f64,
    pub dimension: Dimension,
}

/// One thing held against one limit.
#[derive(Clone, Copy, Debug)]
pub struct Case {
    pub requirement: Option<usize>,
    pub subject: Subject,
    /// `None` if it is undetermined or uncontrolled.
    pub value: Option<f64>,
    pub limit: f64,
    pub dimension: Dimension,
    /// The share of the limit that is to spare. Below zero it fails.
    pub margin: f64,
    /// What is taken to be lost.
    pub without: Option<Occupation>,
}

impl Case {
    /// It has no limit, but must be determined.
    pub(super) fn undetermined(subject: Subject) -> Self {
        at_most(None, subject, None, f64::INFINITY, Dimension::LENGTH)
    }

    /// A case of reliability stays as it is.
    pub fn with_limit_times(self, factor: f64) -> Self {
        if matches!(self.subject, Subject::Observation(_)) || self.limit == 0.0 {
            return self;
        }
        let limit: f64 = self.limit * factor;
        Self {
            without: self.without,
            ..at_most(
                self.requirement,
                self.subject,
                self.value,
                limit,
                self.dimension,
            )
        }
    }
    pub fn passes(&self) -> bool {
        self.margin >= -super::AT_THE_LIMIT
    }
}

/// The length of the line that has this limit by the standard.
pub fn alta_distance(limit: f64) -> f64 {
    (limit - ALTA_CONSTANT) / ALTA_PER_LENGTH
}

pub fn coordinates(station: StationId, axes: &[Axis]) -> SmallVec<[Gradient; 2]> {
    axes.iter()
        .map(|&axis| smallvec![(Parameter::coordinate(station, axis), 1.0)])
        .collect()
}

fn pairs(
    assessment: &Assessment<'_>,
    pairs: &Pairs,
) -> Result<Vec<(StationId, StationId)>, Obstacle> {
    let solution = &assessment.solution;
    let network: &Network = solution.network;
    let mut all: Vec<(StationId, StationId)> = match pairs {
        Pairs::Chain(stations) => stations.windows(2).map(|pair| (pair[0], pair[1])).collect(),
        Pairs::Observed => assessment.observed_lines(),
        Pairs::Within(reach) => {
            // The position of a mere benchmark is not being determined.
            let is_benchmark = |id: StationId| {
                let (plane, height) = standings(solution, id);
                plane == Standing::Unused && height != Standing::Unused
            };
            let stations: Vec<StationId> = network
                .stations
                .ids()
                .filter(|&id| !is_benchmark(id))
                .collect();
            let near: Vec<(StationId, StationId)> = network.pairs_within(&stations, *reach);
            if near.len() > MOST_PAIRS {
                return Err(Obstacle::TooLarge);
            }
            near
        }
    };
    if !matches!(pairs, Pairs::Chain(_)) {
        let is_mark =
            |id: StationId| network.nominal(id).is_none() && !network.stations[id].is_candidate;
        all.retain(|&(from, to)| is_mark(from) && is_mark(to));
    }
    let is_held = |station: StationId| standings(solution, station).0 == Standing::Held;
    all.retain(|&(from, to)| !(is_held(from) && is_held(to)));
    let mut seen: FxHashSet<(StationId, StationId)> = FxHashSet::default();
    all.retain(|&(from, to)| seen.insert((from.min(to), from.max(to))));
    Ok(all)
}

/// Every requirement of precision, spelt out.
pub fn demands(assessment: &Assessment<'_>) -> Result<Vec<Demand>, Obstacle> {
    let solution = &assessment.solution;
    let mut demands: Vec<Demand> = demands_on_stations(assessment);
    for (index, requirement) in solution.network.settings.requirements.iter().enumerate() {
        match &requirement.rule {
            Rule::Relative(limit, among) => {
                for (from, to) in pairs(assessment, among)? {
                    let limit: f64 = limit.at(solution.plane_distance(from, to)).max(LEAST_LIMIT);
                    demands.push(Demand::on_pair(
                        index,
                        from,
                        to,
                        assessment.factors.relative,
                        limit,
                    ));
                }
            }
            Rule::Alta(among) => {
                let factor: f64 = (-2.0 * (1.0 - ALTA_LEVEL).ln()).sqrt();
                for (from, to) in pairs(assessment, among)? {
                    let limit: f64 =
                        ALTA_CONSTANT + ALTA_PER_LENGTH * solution.plane_distance(from, to);
                    demands.push(Demand::on_pair(index, from, to, factor, limit));
                }
            }
            Rule::Sigma(formula, dimension, limit) => {
                let mut linear: Linear = formula.evaluate(solution.linearisation());
                linear.merge_terms();
                demands.push(Demand {
                    requirement: Some(index),
                    subject: Subject::Quantity,
                    functions: smallvec![linear.gradient],
                    factor: 1.0,
                    limit: *limit,
                    dimension: *dimension,
                });
            }
            Rule::Point(_)
            | Rule::Height(_)
            | Rule::Redundancy(_)
            | Rule::Mdb(..)
            | Rule::Effect(_)
            | Rule::Survival(_)
            | Rule::Sensitivity(..) => {}
        }
    }
    Ok(demands)
}

/// From `require point`, `require height` and each station's own accuracy.
fn demands_on_stations(assessment: &Assessment<'_>) -> Vec<Demand> {
    let network: &Network = assessment.solution.network;
    let rules = || {
        network
            .settings
            .requirements
            .iter()
            .map(|requirement| &requirement.rule)
    };
    let on_positions: Option<usize> = rules().position(|rule| matches!(rule, Rule::Point(_)));
    let on_heights: Option<usize> = rules().position(|rule| matches!(rule, Rule::Height(_)));

    let mut demands: Vec<Demand> = Vec::new();
    for (id, station) in network.stations.iter() {
        let [of_position, of_height] = assessment.limits(id);
        let has_own: bool = station.accuracy.is_some();
        if let Some(limit) = of_position {
            demands.push(Demand {
                requirement: if has_own { None } else { on_positions },
                subject: Subject::Position(id),
                functions: coordinates(id, &Axis::PLANE),
                factor: assessment.factors.point,
                limit,
                dimension: Dimension::LENGTH,
            });
        }
        if let Some(limit) = of_height {
            demands.push(Demand {
                requirement: if has_own && of_position.is_none() {
                    None
                } else {
                    on_heights
                },
                subject: Subject::Height(id),
                functions: coordinates(id, &[Axis::Height]),
                factor: assessment.factors.interval,
                limit,
                dimension: Dimension::LENGTH,
            });
        }
    }
    demands
}

impl Demand {
    fn on_pair(
        requirement: usize,
        from: StationId,
        to: StationId,
        factor: f64,
        limit: f64,
    ) -> Self {
        let difference = |axis: Axis| {
            smallvec![
                (Parameter::coordinate(from, axis), -1.0),
                (Parameter::coordinate(to, axis), 1.0)
            ]
        };
        Self {
            requirement: Some(requirement),
            subject: Subject::Pair(from, to),
            functions: Axis::PLANE.map(difference).into(),
            factor,
            limit,
            dimension: Dimension::LENGTH,
        }
    }

    pub fn case(&self, assessment: &Assessment<'_>) -> Case {
        let value: Option<f64> = self
            .standard_axis(assessment)
            .map(|axis| axis * self.factor * assessment.inflation());
        at_most(
            self.requirement,
            self.subject,
            value,
            self.limit,
            self.dimension,
        )
    }

    /// Its functions. Those of stations are in metres on the ground, as their ellipses are.
    pub fn as_judged(&self, solution: &Solution<'_>) -> SmallVec<[Gradient; 2]> {
        match self.subject {
            Subject::Quantity => self.functions.clone(),
            _ => self
                .functions
                .iter()
                .map(|function| solution.on_the_ground(function))
                .collect(),
        }
    }

    /// The sigma of one function, or the semi-major axis of two.
    fn standard_axis(&self, assessment: &Assessment<'_>) -> Option<f64> {
        if !self
            .functions
            .iter()
            .flatten()
            .all(|term| term.1.is_finite())
        {
            return None;
        }
        let covariance: DMatrix<f64> = match self.subject {
            Subject::Quantity => assessment.solution.covariance(&self.functions)?,
            _ => assessment
                .solution
                .covariance_on_the_ground(&self.functions)?,
        };
        if covariance.nrows() == 2 {
            Some(Ellipse::of(&covariance).semi_major)
        } else {
            Some(covariance[(0, 0)].max(0.0).sqrt())
        }
    }
}

fn at_most(
    requirement: Option<usize>,
    subject: Subject,
    value: Option<f64>,
    limit: f64,
    dimension: Dimension,
) -> Case {
    Case {
        requirement,
        subject,
        value,
        limit,
        dimension,
        margin: value.map_or(f64::NEG_INFINITY, |value| 1.0 - value / limit),
        without: None,
    }
}

/// A requirement on every position or height that finds none to hold fails, at the first station
/// that is not fixed.
pub fn never_estimated(assessment: &Assessment<'_>, cases: &[Case]) -> Vec<Case> {
    let network = assessment.solution.network;
    let mut failures: Vec<Case> = Vec::new();
    for (index, requirement) in network.settings.requirements.iter().enumerate() {
        let (axis, subject, limit): (Axis, fn(StationId) -> Subject, f64) = match requirement.rule {
            Rule::Point(limit) => (Axis::East, Subject::Position, limit),
            Rule::Height(limit) => (Axis::Height, Subject::Height, limit),
            _ => continue,
        };
        // Stations with accuracies of their own may have taken its place.
        let is_of_it = |case: &Case| {
            matches!(
                (case.subject, axis),
                (Subject::Position(_), Axis::East) | (Subject::Height(_), Axis::Height)
            )
        };
        let lacks_it = |(_, station): &(StationId, &Station)| {
            !station.has(axis) && !station.fixed.contains(&true) && !station.is_candidate
        };
        if let Some((id, _)) = network
            .stations
            .iter()
            .find(lacks_it)
            .filter(|_| !cases.iter().any(is_of_it))
        {
            failures.push(at_most(
                Some(index),
                subject(id),
                None,
                limit,
                Dimension::LENGTH,
            ));
        }
    }
    failures
}

/// Every case of every requirement, the worst first.
pub fn cases(assessment: &Assessment<'_>, monitor: &Monitor) -> Result<Vec<Case>, Obstacle> {
    let requirements: &Requirements = &assessment.solution.network.settings.requirements;
    let demands: Vec<Demand> = demands(assessment)?;
    let mut cases: Vec<Case> = map_all(&demands, |demand| demand.case(assessment));
    if requirements
        .iter()
        .any(|requirement| requirement.rule.is_of_reliability())
    {
        let checks: Vec<Check> = reliability::checks(&assessment.solution);
        for index in 0..requirements.len() {
            cases.extend(of_reliability::cases(index, &checks, assessment, monitor)?);
        }
    }
    for (index, requirement) in requirements.iter().enumerate() {
        if let Rule::Survival(factor) = requirement.rule {
            cases.extend(of_survival::cases(
                index, factor, &demands, assessment, monitor,
            )?);
        }
    }
    cases.extend(of_sensitivity::cases(assessment, monitor)?);
    if !cases.is_empty() || !requirements.is_empty() {
        cases.extend(loose_places(&assessment.solution));
    }
    cases.sort_by_key(|case| super::rounded_for_order(case.margin));
    Ok(cases)
}

/// The same, of the requirements that more weight can only help.
pub fn cases_of_precision(assessment: &Assessment<'_>) -> Result<Vec<Case>, Obstacle> {
    let mut cases: Vec<Case> = map_all(&demands(assessment)?, |demand| demand.case(assessment));
    cases.extend(of_sensitivity::cases(assessment, &Monitor::default())?);
    cases.sort_by_key(|case| super::rounded_for_order(case.margin));
    Ok(cases)
}

/// A candidate station that is used must be determined.
pub fn loose_places(solution: &Solution<'_>) -> Vec<Case> {
    let mut cases: Vec<Case> = Vec::new();
    for (id, station) in solution.network.stations.iter() {
        if station.is_candidate && status(solution, id) == Status::Undetermined {
            cases.push(Case::undetermined(Subject::Position(id)));
        }
    }
    cases
}
