//! Lays the second epoch onto the first, by the motions that either leaves free.
//!
//! The tests take out small motions by themselves. An epoch on another grid is turned and scaled
//! far beyond what is linear, so that is done here, exactly.

use nalgebra::{DMatrix, DVector, Matrix3, Rotation3, Vector3};

use super::common::{Common, motions_of_part};
use crate::engine::{PartDatum, Solution};
use crate::network::*;

/// A motion is free if all but this share of it lies among the free ones. On the ellipsoid none
/// lies there exactly.
const LEFT_OVER: f64 = 0.02;

/// The common stations of one connected part of an epoch, and how it can move as a whole.
struct Body {
    /// Each with 1 on the axes that belong to the part.
    members: Vec<(usize, Vector3<f64>)>,
    turns: bool,
    scales: bool,
    tilts: bool,
}

/// The second epoch on the axes of the first.
pub struct Fitted {
    pub places: Vec<Vector3<f64>>,
    /// For each station, its new coordinates by its old.
    pub derivatives: Vec<Matrix3<f64>>,
}

pub struct Fitting {
    pub first: Vec<Vector3<f64>>,
    second: Vec<Vector3<f64>>,
    /// The scale of the first grid over that of the second.
    grid_ratio: f64,
    bodies: Vec<Body>,
}

fn centroid(members: &[(usize, Vector3<f64>)], places: &[Vector3<f64>]) -> Vector3<f64> {
    let mut sum: Vector3<f64> = Vector3::zeros();
    let mut counts: Vector3<f64> = Vector3::zeros();
    for (at, axes) in members {
        sum += places[*at].component_mul(axes);
        counts += axes;
    }
    sum.component_div(&counts.map(|count| count.max(1.0)))
}

impl Body {
    /// `None` if the part is tied to some place, and so cannot be far from it.
    fn of(
        part: &PartDatum,
        epoch: usize,
        stations: &[Common],
        places: &[Vector3<f64>],
    ) -> Option<Self> {
        let mut members: Vec<(usize, Vector3<f64>)> = Vec::new();
        let mut rows: Vec<(usize, Axis)> = Vec::new();
        let mut functions: Vec<Gradient> = Vec::new();
        for (at, station) in stations.iter().enumerate() {
            let mut axes: Vector3<f64> = Vector3::zeros();
            for &axis in station.axes {
                let parameter: Parameter = Parameter::coordinate(station.ids[epoch], axis);
                if part.parameters.binary_search(&parameter).is_ok() {
                    axes[axis as usize] = 1.0;
                    rows.push((at, axis));
                    functions.push(Gradient::from_slice(&[(parameter, 1.0)]));
                }
            }
            if axes != Vector3::zeros() {
                members.push((at, axes));
            }
        }

        let free: DMatrix<f64> = motions_of_part(part, &functions);
        let centre: Vector3<f64> = centroid(&members, places);
        // `None` for a motion that would move nothing.
        let is_free = |motion: &dyn Fn(Vector3<f64>) -> Vector3<f64>| -> Option<bool> {
            let amounts = rows
                .iter()
                .map(|&(at, axis)| motion(places[at] - centre)[axis as usize]);
            let amounts: DVector<f64> =
                DVector::from_iterator(rows.len(), amounts).try_normalize(0.0)?;
            Some((&amounts - &free * free.tr_mul(&amounts)).norm() < LEFT_OVER)
        };
        let turns_about = |axis: Vector3<f64>| is_free(&|place| axis.cross(&place)) == Some(true);
        let shifts_along = |axis: Vector3<f64>| is_free(&|_| axis) != Some(false);

        let is_spatial: bool = members.iter().any(|(_, axes)| axes.sum() == 3.0);
        let shifts: bool = [Vector3::x(), Vector3::y(), Vector3::z()]
            .into_iter()
            .all(shifts_along);
        shifts.then(|| Self {
            turns: turns_about(Vector3::z()),
            scales: is_free(&|place| place) == Some(true),
            tilts: is_spatial && turns_about(Vector3::x()) && turns_about(Vector3::y()),
            members,
        })
    }

    /// The least-squares rotation for Σ target · sourceᵀ: Kabsch (1976), or in plan one angle.
    fn rotation(&self, products: Matrix3<f64>) -> Matrix3<f64> {
        if self.tilts {
            let svd = products.svd(true, true);
            if let (Some(u), Some(v_t)) = (svd.u, svd.v_t) {
                let handedness: f64 = (u * v_t).determinant().signum();
                return u * Matrix3::from_diagonal(&Vector3::new(1.0, 1.0, handedness)) * v_t;
            }
        }
        if !self.turns {
            return Matrix3::identity();
        }
        let sine: f64 = products[(1, 0)] - products[(0, 1)];
        let cosine: f64 = products[(0, 0)] + products[(1, 1)];
        Rotation3::from_axis_angle(&Vector3::z_axis(), sine.atan2(cosine)).into_inner()
    }

    fn fit(&self, first: &[Vector3<f64>], is_used: &[bool], fitted: &mut Fitted) {
        let mut used: Vec<(usize, Vector3<f64>)> = self.members.clone();
        used.retain(|&(at, _)| is_used[at]);
        let target_centre: Vector3<f64> = centroid(&used, first);
        let source_centre: Vector3<f64> = centroid(&used, &fitted.places);
        let mut products: Matrix3<f64> = Matrix3::zeros();
        let mut target_spread: f64 = 0.0;
        let mut source_spread: f64 = 0.0;
        for (at, axes) in &used {
            let target: Vector3<f64> = (first[*at] - target_centre).component_mul(axes);
            let source: Vector3<f64> = (fitted.places[*at] - source_centre).component_mul(axes);
            products += target * source.transpose();
            target_spread += target.norm_squared();
            source_spread += source.norm_squared();
        }
        let mut transformation: Matrix3<f64> = self.rotation(products);
        if self.scales && source_spread > 0.0 {
            transformation *= (target_spread / source_spread).sqrt();
        }

        for (at, axes) in &self.members {
            // A coordinate that belongs to another part stays as it is.
            let inside: Matrix3<f64> = Matrix3::from_diagonal(axes);
            let own: Matrix3<f64> =
                inside * transformation * inside + (Matrix3::identity() - inside);
            let reduced: Vector3<f64> = fitted.places[*at] - inside * source_centre;
            fitted.places[*at] = inside * target_centre + own * reduced;
            fitted.derivatives[*at] = own * fitted.derivatives[*at];
        }
    }
}

impl Fitting {
    pub fn new(solutions: [&Solution<'_>; 2], stations: &[Common]) -> Self {
        let places = |epoch: usize| -> Vec<Vector3<f64>> {
            let place = |station: &Common| {
                Axis::ALL.map(|axis| solutions[epoch].coordinate(station.ids[epoch], axis))
            };
            stations
                .iter()
                .map(|station| place(station).into())
                .collect()
        };
        let both: [Vec<Vector3<f64>>; 2] = [places(0), places(1)];
        let mut bodies: Vec<Body> = Vec::new();
        for epoch in [1, 0] {
            for part in solutions[epoch].datum_parts() {
                bodies.extend(Body::of(part, epoch, stations, &both[epoch]));
            }
        }
        if solutions[0].network.earth().is_some() {
            // A shift through space is none on the grid, and the tests take it out as it is.
            bodies.retain(|body| body.turns || body.scales || body.tilts);
        }
        let [first_scale, second_scale] =
            solutions.map(|solution| solution.network.settings.grid.scale);
        let [first, second] = both;
        Self {
            first,
            second,
            grid_ratio: first_scale / second_scale,
            bodies,
        }
    }

    /// By least squares over the stations that are used.
    pub fn fit(&self, is_used: &[bool]) -> Fitted {
        let rescaling: Matrix3<f64> =
            Matrix3::from_diagonal(&Vector3::new(self.grid_ratio, self.grid_ratio, 1.0));
        let mut fitted: Fitted = Fitted {
            places: self.second.iter().map(|place| rescaling * place).collect(),
            derivatives: vec![rescaling; self.second.len()],
        };
        for body in &self.bodies {
            body.fit(&self.first, is_used, &mut fitted);
        }
        fitted
    }
}
