//! The misclosures of a traverse: between two known lines, or round a loop.

use std::f64::consts::PI;

use nalgebra::DMatrix;

use super::Ellipse;
use super::closures::{Rays, Sum};
use super::confidence::{chi_square_quantile, test_level};
use crate::earth::Line;
use crate::network::{
    Axis, Geometry, Kind, Network, Observation, ObservationId, Parameter, StationId, Values,
};
use crate::units::half_circle;

pub struct Traverse {
    /// The closing azimuth as carried through, less the known one.
    pub angular: f64,
    pub angular_tolerance: f64,
    /// The closing station as carried through, less the known one, once the angles are balanced.
    pub east: f64,
    pub north: f64,
    /// The semi-major axis of the ellipse that the misclosure should stay within.
    pub linear_tolerance: f64,
    pub length: f64,
    /// The misclosure in height, and its tolerance.
    pub height: Option<[f64; 2]>,
}

/// A value, and the measurements whose errors it has.
type Measured = (f64, Sum);

fn measurements(network: &Network, kind: Kind, ends: [StationId; 2]) -> Vec<ObservationId> {
    let mut found = network.matching(&Geometry::new(kind, &ends), None);
    found.retain(|&id| {
        network.observations[id].enabled && network.observations[id].measured.is_some()
    });
    found
}

fn is_control(network: &Network, ends: [StationId; 2]) -> bool {
    ends.iter().all(|&end| network.is_control(end, Axis::East))
}

/// The azimuth of a line as it was measured from either end, or as a condition holds it.
fn measured_azimuth(network: &Network, [from, to]: [StationId; 2]) -> Option<Measured> {
    for (ends, turn) in [([from, to], 0.0), ([to, from], PI)] {
        let line: Geometry = Geometry::new(Kind::Azimuth, &ends);
        for (_, condition) in network.conditions.iter() {
            if let Some((geometry, held)) = condition.as_held()
                && *geometry == line
            {
                return Some((held + turn, Sum::default()));
            }
        }
        if let Some(&id) = measurements(network, Kind::Azimuth, ends).first() {
            let sum: Sum = Sum::mean(&[(id, 1.0)]);
            return Some((sum.value(network) + turn, sum));
        }
    }
    None
}

/// Between control, coordinates give the azimuth. Elsewhere a measurement comes before them.
fn known_azimuth(network: &Network, ends: [StationId; 2]) -> Measured {
    if !is_control(network, ends)
        && let Some(measured) = measured_azimuth(network, ends)
    {
        return measured;
    }
    (
        Geometry::new(Kind::Azimuth, &ends).evaluate(network).value,
        Sum::default(),
    )
}

fn end_lines(route: &[StationId]) -> [[StationId; 2]; 2] {
    let last = route.len() - 1;
    [[route[0], route[1]], [route[last - 1], route[last]]]
}

/// A loop closes on itself, and needs no coordinates. That is used unless it has control at both
/// ends.
fn is_loop(network: &Network, route: &[StationId]) -> bool {
    let returns = route.len() > 5 && route[1] == route[route.len() - 2];
    returns
        && !end_lines(route)
            .into_iter()
            .all(|ends| is_control(network, ends))
}

/// A loop that is named only by its corners, as in A B C A, with the backsight and the foresight
/// that it implies.
pub fn with_end_sights(network: &Network, route: &[StationId]) -> Option<Vec<StationId>> {
    let last: usize = route.len() - 1;
    let second = route[1];
    let last_but_one = route[last - 1];
    let is_named_so: bool = route[0] == route[last]
        && second != last_but_one
        && !is_control(network, [second, last_but_one]);
    is_named_so.then(|| [&[last_but_one], route, &[second]].concat())
}

/// The places in the route of the stations whose coordinates the misclosures rest on.
pub fn taken_as_known(network: &Network, route: &[StationId]) -> Vec<usize> {
    if is_loop(network, route) {
        return Vec::new();
    }
    let last = route.len() - 1;
    let mut known: Vec<usize> = vec![1, last - 1];
    for (far_end, ends) in [0, last].into_iter().zip(end_lines(route)) {
        if measured_azimuth(network, ends).is_none() {
            known.push(far_end);
        }
    }
    known.sort_unstable();
    known
}

/// The length of a leg on the grid: from its distances, or else from its slopes and a zenith angle.
pub(super) fn leg_length(network: &Network, [from, to]: [StationId; 2]) -> Option<Sum> {
    let scale = |id: ObservationId| {
        network.observations[id]
            .geometry
            .scale
            .map_or(network.settings.grid.scale, |own| own.get())
    };
    let mut terms: Vec<(ObservationId, f64)> = Vec::new();
    for id in measurements(network, Kind::Distance, [from, to]) {
        terms.push((id, scale(id)));
    }
    if terms.is_empty() {
        for id in measurements(network, Kind::Slope, [from, to]) {
            if let Some((_, zenith)) = zenith_of_sight(network, &network.observations[id]) {
                terms.push((id, scale(id) * zenith.sin()));
            }
        }
    }
    (!terms.is_empty()).then(|| Sum::mean(&terms))
}

/// One that was measured from the same end, at the same heights, less curvature and refraction.
fn zenith_of_sight(network: &Network, slope: &Observation) -> Option<(ObservationId, f64)> {
    let ends: [StationId; 2] = [slope.geometry.stations()[0], slope.geometry.stations()[1]];
    for id in measurements(network, Kind::Zenith, ends) {
        let zenith: &Observation = &network.observations[id];
        if zenith.geometry.heights == slope.geometry.heights {
            let horizontal: f64 = slope.measured? * zenith.measured?.sin();
            return Some((
                id,
                zenith.measured? - network.value(Parameter::BEND) * horizontal,
            ));
        }
    }
    None
}

/// From mark to mark: the mean of a leg's levels, or else of its slopes from either end.
fn leg_rise(network: &Network, [from, to]: [StationId; 2]) -> Option<Measured> {
    let mut rises: Vec<Measured> = Vec::new();
    for kind in [Kind::Level, Kind::Slope] {
        for id in measurements(network, kind, [from, to]) {
            let observation: &Observation = &network.observations[id];
            let mut rise: f64 = observation.measured?;
            let mut error: Sum = Sum::mean(&[(id, 1.0)]);
            if kind == Kind::Slope {
                let Some((of_zenith, zenith)) = zenith_of_sight(network, observation) else {
                    continue;
                };
                error = Sum::mean(&[(id, zenith.cos())]);
                error.add(&Sum::mean(&[(of_zenith, 1.0)]), -rise * zenith.sin());
                rise *= zenith.cos();
            }
            let [instrument, target] = observation.geometry.heights;
            let sign: f64 = if observation.geometry.stations()[0] == from {
                1.0
            } else {
                -1.0
            };
            let mut signed: Sum = Sum::default();
            signed.add(&error, sign);
            rises.push((sign * (rise + instrument - target), signed));
        }
        if !rises.is_empty() {
            return Some(sum_of(&rises, 1.0 / rises.len() as f64));
        }
    }
    None
}

fn sum_of(all: &[Measured], share: f64) -> Measured {
    let (mut total, mut error): Measured = (0.0, Sum::default());
    for (value, of_value) in all {
        total += share * value;
        error.add(of_value, share);
    }
    (total, error)
}

/// With its tolerance. `None` unless every leg has a rise, and it closes on itself or on control.
fn height_misclosure(network: &Network, stations: &[StationId]) -> Option<[f64; 2]> {
    let [first, last] = [stations[0], stations[stations.len() - 1]];
    if first != last
        && ![first, last]
            .iter()
            .all(|&end| network.is_control(end, Axis::Height))
    {
        return None;
    }
    let rises: Option<Vec<Measured>> = stations
        .array_windows()
        .map(|&ends| leg_rise(network, ends))
        .collect();
    let (rise, error) = sum_of(&rises?, 1.0);
    Some([
        rise - network.difference(first, last, Axis::Height),
        error.tolerance(network),
    ])
}

/// The azimuths that a traverse runs between, and the angles that carry one to the other.
struct Angles {
    opening: Measured,
    closing: Measured,
    turns: Vec<Measured>,
}

impl Angles {
    /// `route` has a station before the first angle, and one after the last.
    fn along(
        network: &Network,
        route: &[StationId],
        [opening, closing]: [Measured; 2],
    ) -> Result<Self, Geometry> {
        let mut turns: Vec<Measured> = Vec::new();
        for &[from, at, to] in route.array_windows() {
            let angle: Option<Measured> = Rays::at(network, at).angle(from, to);
            turns.push(angle.ok_or(Geometry::new(Kind::Angle, &[at, from, to]))?);
        }
        Ok(Self {
            opening,
            closing,
            turns,
        })
    }

    fn misclosure(&self) -> Measured {
        let (opening, of_opening) = &self.opening;
        let (closing, of_closing) = &self.closing;
        let mut turned: f64 = 0.0;
        let mut error: Sum = of_opening.clone();
        error.add(of_closing, -1.0);
        for (angle, of_angle) in &self.turns {
            turned += angle + PI;
            error.add(of_angle, 1.0);
        }
        (half_circle(opening + turned - closing), error)
    }
}

struct Leg {
    /// Of unit length, at the balanced azimuth.
    direction: Line,
    distance: Sum,
    /// The departure and the latitude.
    line: Line,
    angles_before: usize,
}

/// Each angle is corrected by the same share of the misclosure.
fn balanced_legs(
    network: &Network,
    stations: &[StationId],
    angles: &Angles,
) -> Result<Vec<Leg>, Geometry> {
    let (misclosure, _) = angles.misclosure();
    let correction: f64 = -misclosure / angles.turns.len() as f64;
    // A loop has no angle before its first leg.
    let before_first_leg: usize = angles.turns.len() + 1 - stations.len();
    let (mut azimuth, _) = angles.opening;
    let mut legs: Vec<Leg> = Vec::new();
    for (index, &ends) in stations.array_windows().enumerate() {
        let angles_before: usize = before_first_leg + index;
        if angles_before > 0 {
            azimuth += angles.turns[angles_before - 1].0 + PI + correction;
        }
        let distance: Sum =
            leg_length(network, ends).ok_or(Geometry::new(Kind::Distance, &ends))?;
        legs.push(Leg {
            direction: Line::polar(azimuth, 1.0),
            line: Line::polar(azimuth, distance.value(network)),
            distance,
            angles_before,
        });
    }
    Ok(legs)
}

/// Of the misclosures in east and north.
fn closing_covariance(network: &Network, angles: &Angles, legs: &[Leg]) -> DMatrix<f64> {
    let mut east: Sum = Sum::default();
    let mut north: Sum = Sum::default();
    // What is still to be run, and how far balancing swings the legs for a unit of misclosure.
    let mut ahead = Line {
        east: 0.0,
        north: 0.0,
    };
    let mut swung_back = Line {
        east: 0.0,
        north: 0.0,
    };
    for leg in legs {
        east.add(&leg.distance, leg.direction.east);
        north.add(&leg.distance, leg.direction.north);
        ahead.east += leg.line.east;
        ahead.north += leg.line.north;
        let share: f64 = leg.angles_before as f64 / angles.turns.len() as f64;
        swung_back.east -= share * leg.line.east;
        swung_back.north -= share * leg.line.north;
    }

    // An error in an angle swings the legs after it.
    let mut swing = |error: &Sum, arm: Line| {
        east.add(error, arm.north);
        north.add(error, -arm.east);
    };
    swing(&angles.opening.1, ahead);
    swing(&angles.misclosure().1, swung_back);
    let mut rest = legs.iter().peekable();
    for (index, (_, error)) in angles.turns.iter().enumerate() {
        while let Some(passed) = rest.next_if(|leg| leg.angles_before <= index) {
            ahead.east -= passed.line.east;
            ahead.north -= passed.line.north;
        }
        swing(error, ahead);
    }
    let errors: [Sum; 2] = [east, north];
    DMatrix::from_fn(2, 2, |i, j| errors[i].covariance(&errors[j], network))
}

/// `route` is the backsight, the stations in order and the foresight. Fails with what was not
/// measured.
pub fn close(network: &Network, route: &[StationId]) -> Result<Traverse, Geometry> {
    let stations: &[StationId] = &route[1..route.len() - 1];
    let angles: Angles = if is_loop(network, route) {
        // It opens and closes on its own first leg. Any azimuth for that gives the same closure.
        let azimuth: f64 = known_azimuth(network, [stations[0], stations[1]]).0;
        let round: Vec<StationId> = [stations, &stations[1..2]].concat();
        Angles::along(
            network,
            &round,
            [(azimuth, Sum::default()), (azimuth, Sum::default())],
        )?
    } else {
        Angles::along(
            network,
            route,
            end_lines(route).map(|ends| known_azimuth(network, ends)),
        )?
    };
    let (angular, angular_error) = angles.misclosure();
    let legs: Vec<Leg> = balanced_legs(network, stations, &angles)?;

    let known: Line = network.line(stations[0], stations[stations.len() - 1]);
    let departures: f64 = legs.iter().map(|leg| leg.line.east).sum();
    let latitudes: f64 = legs.iter().map(|leg| leg.line.north).sum();
    let ellipse: Ellipse = Ellipse::of(&closing_covariance(network, &angles, &legs));
    let factor: f64 = chi_square_quantile(test_level(network.settings.confidence), 2.0).sqrt();
    Ok(Traverse {
        angular,
        angular_tolerance: angular_error.tolerance(network),
        east: departures - known.east,
        north: latitudes - known.north,
        height: height_misclosure(network, stations),
        linear_tolerance: ellipse.semi_major * factor,
        length: legs.iter().map(|leg| leg.line.length()).sum(),
    })
}
