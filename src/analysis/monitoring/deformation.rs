//! Two epochs: the congruence test, the search for the stable marks, and every displacement.

use compact_str::CompactString;
use nalgebra::{DMatrix, DVector};

use super::common::{Cofactors, Common, add_station, axes_of, free_motions, own_coordinates};
use super::epoch::{determined_parts, residuals};
use super::fitting::{Fitted, Fitting};
use super::power::non_centrality;
use super::stable_set::{Estimator, StableSet};
use super::testing::to_the_ground;
use super::{Criterion, Estimate, Pooled, Refusal};
use crate::analysis::significance::Test;
use crate::analysis::{largest, map_all};
use crate::engine::{Monitor, Solution};
use crate::network::*;

pub struct Question<'a> {
    /// With none, every common station is one.
    pub reference: &'a [CompactString],
    /// Whether positions are tested, and whether heights are.
    pub parts: [bool; 2],
    pub confidence: Confidence,
    /// Whether each displacement is to say how much of its error is the first epoch's.
    pub splits_errors: bool,
}

#[derive(Clone, Debug)]
pub struct Movement {
    pub name: CompactString,
    pub is_reference: bool,
    pub is_stable: bool,
    /// `None` if the other stable stations do not hold the datum.
    pub displacement: Option<Estimate>,
    /// The cofactors that the first epoch gives it, and those that the second does.
    pub shares: Option<[DMatrix<f64>; 2]>,
}

impl Movement {
    pub fn has_moved(&self) -> bool {
        self.displacement
            .as_ref()
            .is_some_and(Estimate::is_significant)
    }
}

/// A test of the reference stations that were left.
#[derive(Clone, Debug)]
pub struct Step {
    pub test: Test,
    pub freedom: usize,
    /// The station that was dropped after it, by its place in the list.
    pub dropped: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Deformation {
    pub criterion: Criterion,
    /// Of each epoch, as a free network.
    pub residuals: [Pooled; 2],
    /// The number of motions that are free.
    pub defect: usize,
    /// None if the reference stations are only just enough to hold the datum.
    pub steps: Vec<Step>,
    pub stations: Vec<Movement>,
    pub not_common: Vec<CompactString>,
}

impl Deformation {
    pub fn has_stable_set(&self) -> bool {
        self.stations.iter().any(|station| station.is_stable)
    }

    /// The longest movement of any one station that its test might well have missed.
    pub fn detectable(&self) -> Option<f64> {
        let freedom: Option<usize> = self.criterion.estimated.map(|(_, freedom)| freedom);
        let lambdas: [f64; 3] =
            [1, 2, 3].map(|axes| non_centrality(self.criterion.level, axes, freedom));
        let displacements = self
            .stations
            .iter()
            .filter_map(|station| station.displacement.as_ref());
        let size = |one: &Estimate| {
            (lambdas[one.axes.len() - 1] * one.covariance.symmetric_eigenvalues().max()).sqrt()
        };
        displacements.map(size).reduce(f64::max)
    }

    pub fn station(&self, name: &str) -> Option<&Movement> {
        self.stations.iter().find(|station| station.name == name)
    }
}

/// The common stations with every coordinate that they share.
fn common_stations([first, second]: [&Solution<'_>; 2], parts: [bool; 2]) -> [Vec<Common>; 2] {
    let mut whole: Vec<Common> = Vec::new();
    let mut tested: Vec<Common> = Vec::new();
    for (id, station) in first.network.stations.iter() {
        let Some(other) = second.network.station_named(&station.name) else {
            continue;
        };
        let in_first: [bool; 2] = determined_parts(first, id);
        let in_second: [bool; 2] = determined_parts(second, other);
        let shared: [bool; 2] = [0, 1].map(|part| in_first[part] && in_second[part]);
        let wanted: [bool; 2] = [0, 1].map(|part| shared[part] && parts[part]);
        if wanted.contains(&true) {
            add_station(&mut whole, [id, other], axes_of(shared));
            add_station(&mut tested, [id, other], axes_of(wanted));
        }
    }
    [whole, tested]
}

fn not_common(solutions: [&Solution<'_>; 2], stations: &[Common]) -> Vec<CompactString> {
    let mut names: Vec<CompactString> = Vec::new();
    for (epoch, solution) in solutions.into_iter().enumerate() {
        let mut common: Vec<StationId> =
            stations.iter().map(|station| station.ids[epoch]).collect();
        common.sort_unstable();
        for (id, station) in solution.network.stations.iter() {
            let is_listed: bool =
                epoch == 1 && solutions[0].network.station_named(&station.name).is_some();
            if common.binary_search(&id).is_err() && !is_listed {
                names.push(station.name.clone());
            }
        }
    }
    names
}

/// The places of the named stations in the list, or with no names all places.
pub(super) fn reference_among(
    stations: &[Common],
    named: &[Option<StationId>],
) -> Result<Vec<usize>, Refusal> {
    if stations.is_empty() && named.is_empty() {
        return Err(Refusal::NothingInCommon);
    }
    if named.is_empty() {
        return Ok((0..stations.len()).collect());
    }
    let mut places: Vec<usize> = Vec::new();
    for (number, &id) in named.iter().enumerate() {
        let found = stations.binary_search_by_key(&id, |station| Some(station.ids[0]));
        places.push(found.map_err(|_| Refusal::NotCommon(number))?);
    }
    places.sort_unstable();
    places.dedup();
    Ok(places)
}

/// Each common coordinate of the second epoch on the axes of the first, by its own unknowns.
fn fitted_coordinates(stations: &[Common], fitted: &Fitted) -> Vec<Gradient> {
    let mut functions: Vec<Gradient> = Vec::new();
    for (station, derivatives) in stations.iter().zip(&fitted.derivatives) {
        for &axis in station.axes {
            let mut function: Gradient = Gradient::new();
            for by in Axis::ALL {
                let partial: f64 = derivatives[(axis as usize, by as usize)];
                if partial != 0.0 {
                    function.push((Parameter::coordinate(station.ids[1], by), partial));
                }
            }
            functions.push(function);
        }
    }
    functions
}

/// d = x₂ − x₁. The fit is on the set alone, so that a slide of metres does not turn it.
fn differences(stations: &[Common], fitting: &Fitting, set: &StableSet<'_>) -> DVector<f64> {
    let fitted: Fitted = fitting.fit(&set.members());
    let mut differences: Vec<f64> = Vec::new();
    for (at, station) in stations.iter().enumerate() {
        for &axis in station.axes {
            differences.push(fitted.places[at][axis as usize] - fitting.first[at][axis as usize]);
        }
    }
    differences.into()
}

/// The member whose going lowers Ω most, among those that leave a set that can be tested.
fn worst_member(
    stations: &[Common],
    set: &StableSet<'_>,
    differences: &DVector<f64>,
) -> Option<usize> {
    let freedom: usize = set.freedom();
    let is_member: Vec<bool> = set.members();
    let mut members: Vec<usize> = (0..stations.len()).collect();
    members.retain(|&at| is_member[at] && freedom > stations[at].rows.len());
    let gains: Vec<Option<(usize, f64)>> = map_all(&members, |&at| {
        let estimator: Estimator = set.estimator(at)?;
        let displacement: DVector<f64> = set.displacement(at, &estimator, differences);
        Some((
            at,
            displacement.dot(&estimator.cofactors.lu().solve(&displacement)?),
        ))
    });
    largest(gains.into_iter().flatten()).map(|(at, _)| at)
}

/// Drops stations until the rest pass the test, or none can be dropped.
fn search(
    stations: &[Common],
    set: &mut StableSet<'_>,
    fitting: &Fitting,
    criterion: &Criterion,
    monitor: &Monitor,
) -> Result<Vec<Step>, Refusal> {
    let mut steps: Vec<Step> = Vec::new();
    while set.freedom() > 0 {
        monitor.check().map_err(|_| Refusal::Interrupted)?;
        let differences: DVector<f64> = differences(stations, fitting, set);
        let freedom: usize = set.freedom();
        let test: Test = criterion.test(set.misfit(&differences), freedom);
        let dropped: Option<usize> = if test.passes() {
            None
        } else {
            worst_member(stations, set, &differences)
        };
        steps.push(Step {
            test,
            freedom,
            dropped,
        });
        match dropped.and_then(|at| Some((at, set.estimator(at)?))) {
            Some((at, estimator)) => set.drop(at, &estimator),
            None => break,
        }
    }
    Ok(steps)
}

/// Both solutions are those of free networks.
pub fn between(
    solutions: [&Solution<'_>; 2],
    question: &Question<'_>,
    monitor: &Monitor,
) -> Result<Deformation, Refusal> {
    let [first, second] = solutions;
    let network: &Network = first.network;
    let residuals: [Pooled; 2] = solutions.map(residuals);
    let criterion: Criterion =
        Criterion::new(question.confidence, residuals[0].plus(residuals[1]))?;
    let [whole, stations] = common_stations(solutions, question.parts);
    let named: Vec<Option<StationId>> = question
        .reference
        .iter()
        .map(|name| network.station_named(name))
        .collect();
    let reference: Vec<usize> = reference_among(&stations, &named)?;
    let mut is_reference: Vec<bool> = vec![false; stations.len()];
    for &at in &reference {
        is_reference[at] = true;
    }

    let fitting: Fitting = Fitting::new(solutions, &whole);
    let of_first: Vec<Gradient> = own_coordinates(&stations);
    let of_second: Vec<Gradient> = fitted_coordinates(&stations, &fitting.fit(&is_reference));
    let motions: DMatrix<f64> = free_motions(&[(first, &of_first), (second, &of_second)]);
    let q_first: Cofactors = Cofactors::of(first, &of_first, &stations, &reference, monitor)?;
    let both: Cofactors =
        Cofactors::of(second, &of_second, &stations, &reference, monitor)?.plus(&q_first);

    let mut set: StableSet<'_> = StableSet::new(&stations, &reference, &both, &motions)?;
    let steps: Vec<Step> = search(&stations, &mut set, &fitting, &criterion, monitor)?;
    let is_found: bool = steps.last().is_none_or(|last| last.test.passes());
    let is_member: Vec<bool> = set.members();
    let differences: DVector<f64> = differences(&stations, &fitting, &set);

    let places: Vec<usize> = (0..stations.len()).collect();
    let movements: Vec<Movement> = map_all(&places, |&at| {
        let station: &Common = &stations[at];
        let mut movement: Movement = Movement {
            name: network.name(station.ids[0]).into(),
            is_reference: is_reference[at],
            is_stable: is_found && is_member[at],
            displacement: None,
            shares: None,
        };
        let Some(estimator) = set.estimator(at).filter(|_| is_found) else {
            return movement;
        };
        let ground: DMatrix<f64> =
            to_the_ground(station.axes, network.ground_by_grid(station.ids[0], first));
        let on_ground = |cofactors: &DMatrix<f64>| &ground * cofactors * ground.transpose();
        let vector: DVector<f64> = &ground * set.displacement(at, &estimator, &differences);
        movement.displacement =
            criterion.estimate(station.axes, vector, &on_ground(&estimator.cofactors));
        if question.splits_errors {
            let share: DMatrix<f64> = set.share_of(at, &estimator, &q_first);
            movement.shares = Some([
                on_ground(&share),
                on_ground(&(&estimator.cofactors - &share)),
            ]);
        }
        movement
    });
    Ok(Deformation {
        criterion,
        residuals,
        defect: motions.ncols(),
        steps,
        stations: movements,
        not_common: not_common(solutions, &stations),
    })
}
