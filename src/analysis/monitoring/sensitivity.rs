//! The least movement of each station that two epochs of a network would find.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};

use super::common::{Cofactors, Common, add_station, axes_of, free_motions, own_coordinates};
use super::deformation::reference_among;
use super::epoch::{determined_parts, residuals};
pub use super::power::POWER;
use super::power::non_centrality;
use super::stable_set::StableSet;
use super::testing::to_the_ground;
use super::{Criterion, Epoch, Pooled, Refusal};
use crate::analysis::ellipse::Ellipsoid;
use crate::analysis::{Ellipse, map_all};
use crate::engine::{Monitor, Solution};
use crate::network::*;

#[derive(Clone, Copy)]
pub struct Detectable {
    pub station: StationId,
    pub is_reference: bool,
    /// `None` if it is undetermined, or the other reference stations do not hold the datum.
    pub size: Option<f64>,
    /// Of the movement that is hardest to find, within half a turn.
    pub azimuth: Option<f64>,
}

pub struct Sensitivity {
    pub criterion: Criterion,
    /// Every mark, but for those that have no coordinate in the direction that is watched.
    pub stations: Vec<Detectable>,
}

/// The marks of a free network, and what their tests need. The optimisers start from this.
pub struct Watched {
    stations: Vec<Common>,
    reference: Vec<usize>,
    /// G, with a row for each coordinate of each mark.
    pub motions: DMatrix<f64>,
    criterion: Criterion,
    /// By the number of coordinates: a detectable movement over the sigma that one epoch gives it.
    factors: [f64; 3],
}

impl Watched {
    pub fn new(solution: &Solution<'_>, watch: &Watch) -> Result<Self, Refusal> {
        let mut stations: Vec<Common> = Vec::new();
        for id in solution.network.stations.ids() {
            add_station(
                &mut stations,
                [id; 2],
                axes_of(determined_parts(solution, id)),
            );
        }
        let named: Vec<Option<StationId>> = watch.reference.iter().copied().map(Some).collect();

        let mut of_one: Pooled = residuals(solution);
        if solution.adjustment.is_none() {
            // What a plan expects.
            of_one.vtpv = of_one.freedom as f64;
        }
        let criterion: Criterion =
            Criterion::new(solution.network.settings.confidence, of_one.plus(of_one))?;
        let freedom: Option<usize> = criterion.estimated.map(|(_, freedom)| freedom);
        let factor = |coordinates: usize| {
            let lambda: f64 = non_centrality(criterion.level, coordinates, freedom);
            (2.0 * lambda * criterion.variance_factor()).sqrt()
        };
        Ok(Self {
            reference: reference_among(&stations, &named)?,
            motions: free_motions(&[(solution, &own_coordinates(&stations))]),
            stations,
            criterion,
            factors: [1, 2, 3].map(factor),
        })
    }

    /// Each mark with its axes, and whether it is a reference station.
    pub fn marks(&self) -> impl Iterator<Item = (StationId, &'static [Axis], bool)> + '_ {
        let is_reference = |at: usize| self.reference.binary_search(&at).is_ok();
        let all = self.stations.iter().enumerate();
        all.map(move |(at, station)| (station.ids[0], station.axes, is_reference(at)))
    }

    pub fn factor(&self, axes: &[Axis]) -> f64 {
        self.factors[axes.len() - 1]
    }
}

/// A unit vector on these axes. `None` if they have no part of it.
pub fn unit_vector(along: Along, axes: &[Axis]) -> Option<DVector<f64>> {
    let (whole, needed): ([f64; 3], Axis) = match along {
        Along::Azimuth(azimuth) => ([azimuth.sin(), azimuth.cos(), 0.0], Axis::East),
        Along::Vertical => ([0.0, 0.0, 1.0], Axis::Height),
    };
    let parts = axes.iter().map(|&axis| whole[axis as usize]);
    axes.contains(&needed)
        .then(|| DVector::from_iterator(axes.len(), parts))
}

/// The longest semi-axis of these cofactors, and its azimuth.
fn weakest(cofactors: &DMatrix<f64>) -> (f64, Option<f64>) {
    match cofactors.nrows() {
        1 => (cofactors[(0, 0)].max(0.0).sqrt(), None),
        2 => {
            let ellipse: Ellipse = Ellipse::of(cofactors);
            (ellipse.semi_major, ellipse.azimuth())
        }
        _ => {
            let ellipsoid: Ellipsoid = Ellipsoid::of(cofactors);
            (
                ellipsoid.semi_axes[0],
                ellipsoid.azimuth.map(|azimuth| azimuth.rem_euclid(PI)),
            )
        }
    }
}

/// A movement m along u has the non-centrality m² uᵀWu.
fn sigma_along(cofactors: &DMatrix<f64>, direction: &DVector<f64>) -> Option<f64> {
    let weight: f64 = direction.dot(&cofactors.clone().cholesky()?.solve(direction));
    Some(weight.sqrt().recip())
}

pub fn of(network: &Network, watch: &Watch, monitor: &Monitor) -> Result<Sensitivity, Refusal> {
    let mut epoch: Epoch = Epoch::free(network, |_| true, monitor);
    let solution: Solution<'_> = epoch
        .solve()
        .map_err(|obstacle| Refusal::Engine(0, obstacle))?;
    let watched: Watched = Watched::new(&solution, watch)?;
    let stations: &[Common] = &watched.stations;
    let functions: Vec<Gradient> = own_coordinates(stations);
    let cofactors: Cofactors =
        Cofactors::of(&solution, &functions, stations, &watched.reference, monitor)?;
    let set: StableSet<'_> =
        StableSet::new(stations, &watched.reference, &cofactors, &watched.motions)?;

    let marks: Vec<StationId> = network
        .stations
        .ids()
        .filter(|&id| !network.stations[id].is_candidate)
        .collect();
    let rows: Vec<Option<Detectable>> = map_all(&marks, |&id| {
        let mut row: Detectable = Detectable {
            station: id,
            is_reference: false,
            size: None,
            azimuth: None,
        };
        let Ok(at) = stations.binary_search_by_key(&id, |station| station.ids[0]) else {
            return Some(row);
        };
        let axes: &[Axis] = stations[at].axes;
        let direction: Option<DVector<f64>> = match watch.along {
            Some(along) => Some(unit_vector(along, axes)?),
            None => None,
        };
        if let Some(estimator) = set.estimator(at) {
            let ground: DMatrix<f64> = to_the_ground(axes, network.ground_by_grid(id, &solution));
            let cofactors: DMatrix<f64> = &ground * estimator.cofactors * ground.transpose();
            let (sigma, azimuth): (Option<f64>, Option<f64>) = match direction {
                Some(direction) => (sigma_along(&cofactors, &direction), None),
                None => {
                    let (sigma, azimuth) = weakest(&cofactors);
                    (Some(sigma), azimuth)
                }
            };
            row.is_reference = watched.reference.binary_search(&at).is_ok();
            row.size = sigma.map(|sigma| sigma * watched.factor(axes));
            row.azimuth = azimuth;
        }
        Some(row)
    });
    Ok(Sensitivity {
        criterion: watched.criterion,
        stations: rows.into_iter().flatten().collect(),
    })
}
