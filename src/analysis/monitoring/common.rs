//! The coordinates that two epochs share: their cofactors, and the motions that leave them free.

use std::ops::Range;

use nalgebra::DMatrix;

use super::{MOST_COVARIANCES, MOST_REFERENCE_COORDINATES, Refusal};
use crate::analysis::map_all;
use crate::engine::{Monitor, PartDatum, Solution};
use crate::network::*;

/// So many columns of Q are solved for at once.
const COLUMNS_AT_ONCE: usize = 48;
/// A motion that keeps less than this share of its square on the common coordinates does not bear
/// on them. On the ellipsoid, a change of height moves a position by up to a thousandth.
const NO_BEARING: f64 = 1e-6;
/// The same motion differs between epochs by a displacement over the size of the network. One that
/// keeps this share of its square beside the others is a new one.
const NEW_MOTION: f64 = 0.01;

/// A station that is tested.
#[derive(Clone)]
pub struct Common {
    /// In the first epoch, and in the second.
    pub ids: [StationId; 2],
    pub axes: &'static [Axis],
    /// Its place among all the common coordinates.
    pub rows: Range<usize>,
}

pub fn axes_of([has_position, has_height]: [bool; 2]) -> &'static [Axis] {
    match (has_position, has_height) {
        (true, true) => &Axis::ALL,
        (true, false) => &Axis::PLANE,
        (false, true) => &[Axis::Height],
        (false, false) => &[],
    }
}

/// Adds a station to the list, unless it has no coordinates.
pub fn add_station(stations: &mut Vec<Common>, ids: [StationId; 2], axes: &'static [Axis]) {
    let start: usize = stations.last().map_or(0, |last| last.rows.end);
    if !axes.is_empty() {
        stations.push(Common {
            ids,
            axes,
            rows: start..start + axes.len(),
        });
    }
}

/// Each common coordinate of the first epoch, as a function of its unknowns.
pub fn own_coordinates(stations: &[Common]) -> Vec<Gradient> {
    let mut functions: Vec<Gradient> = Vec::new();
    for station in stations {
        for &axis in station.axes {
            let itself: (Parameter, f64) = (Parameter::coordinate(station.ids[0], axis), 1.0);
            functions.push(Gradient::from_slice(&[itself]));
        }
    }
    functions
}

pub fn rows_of(stations: &[Common], chosen: &[usize]) -> Vec<usize> {
    chosen
        .iter()
        .flat_map(|&at| stations[at].rows.clone())
        .collect()
}

/// The parts of a cofactor matrix that the tests need.
#[derive(Clone)]
pub struct Cofactors {
    /// A row for each reference coordinate, and a column for each common one.
    pub with_reference: DMatrix<f64>,
    /// The block of each station.
    pub own: Vec<DMatrix<f64>>,
}

impl Cofactors {
    /// `functions` has one for each common coordinate.
    pub fn of(
        solution: &Solution<'_>,
        functions: &[Gradient],
        stations: &[Common],
        reference: &[usize],
        monitor: &Monitor,
    ) -> Result<Self, Refusal> {
        let rows: Vec<usize> = rows_of(stations, reference);
        if rows.len() > MOST_REFERENCE_COORDINATES
            || rows.len() * functions.len() > MOST_COVARIANCES
        {
            return Err(Refusal::TooLarge);
        }
        let mut with_reference: DMatrix<f64> = DMatrix::zeros(rows.len(), functions.len());
        for (number, some) in rows.chunks(COLUMNS_AT_ONCE).enumerate() {
            monitor.check().map_err(|_| Refusal::Interrupted)?;
            let loads: Vec<Gradient> = some.iter().map(|&row| functions[row].clone()).collect();
            let columns: Vec<ParameterMap<f64>> = solution.cofactor_columns(&loads);
            for (j, function) in functions.iter().enumerate() {
                for (i, column) in columns.iter().enumerate() {
                    let terms = function
                        .iter()
                        .map(|&(parameter, partial)| partial * column.get(parameter));
                    with_reference[(number * COLUMNS_AT_ONCE + i, j)] = terms.sum();
                }
            }
        }
        Ok(Self {
            with_reference,
            own: map_all(stations, |station| {
                solution.cofactors(&functions[station.rows.clone()])
            }),
        })
    }

    /// The epochs are independent, so D = Q₁ + Q₂.
    pub fn plus(mut self, other: &Self) -> Self {
        self.with_reference += &other.with_reference;
        for (own, others) in self.own.iter_mut().zip(&other.own) {
            *own += others;
        }
        self
    }
}

/// The combinations of these columns whose squared length is above `least`, made orthonormal.
fn orthonormal(columns: &DMatrix<f64>, least: impl Fn(f64) -> f64) -> DMatrix<f64> {
    if columns.is_empty() {
        return columns.clone();
    }
    let eigen = columns.tr_mul(columns).symmetric_eigen();
    let least: f64 = least(eigen.eigenvalues.max());
    let mut kept: Vec<usize> = (0..columns.ncols()).collect();
    kept.retain(|&k| eigen.eigenvalues[k] > least);
    let mut basis: DMatrix<f64> = columns * eigen.eigenvectors.select_columns(&kept);
    for mut column in basis.column_iter_mut() {
        column.normalize_mut();
    }
    basis
}

/// How the free motions of one connected part change these functions: an orthonormal basis.
pub fn motions_of_part(part: &PartDatum, functions: &[Gradient]) -> DMatrix<f64> {
    let mut changes: DMatrix<f64> = DMatrix::zeros(functions.len(), part.motions.ncols());
    for (i, function) in functions.iter().enumerate() {
        for (parameter, partial) in function {
            if let Ok(row) = part.parameters.binary_search(parameter) {
                for k in 0..changes.ncols() {
                    changes[(i, k)] += partial * part.motions[(row, k)];
                }
            }
        }
    }
    orthonormal(&changes, |largest| NO_BEARING * largest.max(NO_BEARING))
}

/// G: an orthonormal column for each motion that any of the epochs leaves free.
pub fn free_motions(epochs: &[(&Solution<'_>, &[Gradient])]) -> DMatrix<f64> {
    let mut all: DMatrix<f64> = DMatrix::zeros(epochs[0].1.len(), 0);
    for (solution, functions) in epochs {
        for part in solution.datum_parts() {
            let own: DMatrix<f64> = motions_of_part(part, functions);
            let rest: DMatrix<f64> = &own - &all * all.tr_mul(&own);
            let new: DMatrix<f64> = orthonormal(&rest, |_| NEW_MOTION);
            let known: usize = all.ncols();
            all.resize_horizontally_mut(known + new.ncols(), 0.0);
            all.columns_mut(known, new.ncols()).copy_from(&new);
        }
    }
    all
}
