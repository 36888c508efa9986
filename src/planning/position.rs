//! Moves a station to where the worst margin is best: a look round the whole circle, then a pattern
//! search.

use std::f64::consts::TAU;

use super::trial::Trial;
use super::{Answer, Effort, Refusal};
use crate::analysis::Status;
use crate::earth::Line;
use crate::network::*;

/// No sight is made shorter than this, in metres.
const SHORTEST_SIGHT: f64 = 2.0;
/// Places are rounded to millimetres, so that the statement that is printed gives the same result.
const PLACES_PER_METRE: f64 = 1e3;
/// An undetermined station counts as this many times its limit.
const WORST_RATIO: f64 = 1e6;
/// Without requirements, axes are counted in centimetres.
const NOMINAL_LIMIT: f64 = 0.01;
/// What the mean of all cases counts for beside the worst: enough to choose between equals.
const MEAN_WEIGHT: f64 = 1e-3;
/// A smaller gain of merit is rounding error.
const LEAST_GAIN: f64 = 1e-8;
/// The first look is along this many rings.
const RINGS: u32 = 4;
/// The pattern search ends at a step of this many metres, or after so many steps.
const SHORTEST_STEP: f64 = 0.005;
const MOST_STEPS: usize = 300;

/// East and north.
type Place = [f64; 2];

/// Greater is better: the worst margin, or without requirements the longest axis.
fn merit(trial: &mut Trial) -> Answer<f64> {
    let mut ratios: Vec<f64> = Vec::new();
    for case in trial.cases()? {
        ratios.push((1.0 - case.margin).min(WORST_RATIO));
    }
    if ratios.is_empty() {
        for precision in trial.assess()?.stations() {
            if precision.status != Status::Fixed {
                ratios.push(
                    precision
                        .size()
                        .map_or(WORST_RATIO, |size| size / NOMINAL_LIMIT),
                );
            }
        }
    }
    let worst: f64 = ratios.iter().copied().fold(0.0, f64::max);
    let mean: f64 = ratios.iter().sum::<f64>() / ratios.len().max(1) as f64;
    Ok(-worst - MEAN_WEIGHT * mean)
}

fn place_of(network: &Network, id: StationId) -> Place {
    Axis::PLANE.map(|axis| network.coordinate(id, axis))
}

fn moved(network: &Network, id: StationId, [east, north]: Place) -> Edit {
    let mut station: Station = network.stations[id].clone();
    station.coordinates = [Some(east), Some(north), station.coordinate(Axis::Height)];
    Edit::station(id, station)
}

struct Search<'a> {
    network: &'a Network,
    station: StationId,
    neighbours: Vec<Place>,
    centre: Place,
    radius: f64,
    trial: Trial,
    best: Place,
    best_merit: f64,
    /// Operations for one place.
    work: u64,
    effort: &'a mut Effort,
}

impl Search<'_> {
    /// The nearest rounded place within the circle.
    fn within_circle(&self, place: Place) -> Place {
        let offset: Place = [place[0] - self.centre[0], place[1] - self.centre[1]];
        let room: f64 = (self.radius - PLACES_PER_METRE.recip()).max(0.0);
        let shrink: f64 = (room / offset[0].hypot(offset[1])).min(1.0);
        [0, 1].map(|axis| {
            let exact: f64 = self.centre[axis] + offset[axis] * shrink;
            (exact * PLACES_PER_METRE).round() / PLACES_PER_METRE
        })
    }

    fn try_place(&mut self, place: Place) {
        let is_far = |&other: &Place| Line::between(place, other).length() >= SHORTEST_SIGHT;
        if self.effort.is_over() || !self.neighbours.iter().all(is_far) {
            return;
        }
        self.trial.apply([moved(self.network, self.station, place)]);
        self.effort.spent += self.work;
        if let Ok(merit) = merit(&mut self.trial)
            && merit > self.best_merit + LEAST_GAIN
        {
            self.best = place;
            self.best_merit = merit;
        }
    }

    /// Tries `count` places on a ring round `from`. Tells whether any is better.
    fn try_ring(&mut self, from: Place, radius: f64, count: u32) -> bool {
        let before: Place = self.best;
        for step in 0..count {
            let (sine, cosine) = libm::sincos(TAU * f64::from(step) / f64::from(count));
            let place: Place = [from[0] + radius * sine, from[1] + radius * cosine];
            self.try_place(self.within_circle(place));
        }
        self.best != before
    }
}

pub fn optimize(
    network: &Network,
    id: StationId,
    radius: f64,
    effort: &mut Effort,
) -> Answer<Vec<Edit>> {
    let neighbours: Vec<Place> = network
        .neighbours(id)
        .into_iter()
        .map(|other| place_of(network, other))
        .collect();
    if neighbours.is_empty() {
        return Err(Refusal::NothingToChange);
    }
    let task = effort.monitor.task("optimising");
    let centre: Place = place_of(network, id);
    let mut trial = Trial::new(network);
    let best_merit: f64 = merit(&mut trial)?;
    let work: u64 = trial.assess()?.solution.solve_cost() as u64 * 20
        + network.observations.len() as u64 * 2000;
    let mut search = Search {
        network,
        station: id,
        neighbours,
        centre,
        radius,
        trial,
        best: centre,
        best_merit,
        work,
        effort,
    };

    for ring in 1..=RINGS {
        let reach: f64 = radius * f64::from(ring) / f64::from(RINGS);
        search.try_ring(centre, reach, 6 * ring);
        task.progress(format!("in steps of {reach:.2} m"));
    }
    let mut step: f64 = radius / f64::from(2 * RINGS);
    for _ in 0..MOST_STEPS {
        if step <= (radius / 1000.0).max(SHORTEST_STEP) {
            break;
        }
        let has_moved: bool = search.try_ring(search.best, step, 12);
        task.progress(format!("in steps of {step:.2} m"));
        if !has_moved {
            step /= 2.0;
        }
    }
    if search.best == centre {
        return Ok(Vec::new());
    }
    Ok(vec![moved(network, id, search.best)])
}
