//! A national network of GNSS baselines.

use std::fmt::Write;

use crate::networks::{Dice, UTM};

/// GRS 80.
const SEMI_MAJOR_AXIS: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 0.006_694_380_022_9;

/// In degrees: about 2 km, at 47° north.
const STEP_NORTH: f64 = 0.018;
const STEP_EAST: f64 = 0.026;

const HUBS: usize = 5;

pub struct National {
    pub script: String,
    /// A line for each baseline, with the numbers of its two stations.
    pub links: String,
}

/// Latitude and longitude in degrees, and the height.
type Place = [f64; 3];

fn geocentric([latitude, longitude, height]: Place) -> [f64; 3] {
    let (sine, cosine) = latitude.to_radians().sin_cos();
    let normal: f64 = SEMI_MAJOR_AXIS / (1.0 - ECCENTRICITY_SQUARED * sine * sine).sqrt();
    [
        (normal + height) * cosine * longitude.to_radians().cos(),
        (normal + height) * cosine * longitude.to_radians().sin(),
        (normal * (1.0 - ECCENTRICITY_SQUARED) + height) * sine,
    ]
}

/// Three lines a station. Each is tied to its neighbours, and a few hubs each to one in 25 of all.
fn lines(rows: usize, columns: usize, dice: &mut Dice) -> Vec<[usize; 2]> {
    let count: usize = rows * columns;
    let mut lines: Vec<[usize; 2]> = Vec::new();
    for hub in 0..HUBS {
        let from: usize = (2 * hub + 1) * rows / (2 * HUBS) * columns + columns / 2;
        for _ in 0..count / 25 {
            let to: usize = (dice.roll().abs() * (count - 1) as f64) as usize;
            if to != from {
                lines.push([from, to]);
            }
        }
    }
    let mut diagonals: Vec<[usize; 2]> = Vec::new();
    for at in 0..count {
        let has_east: bool = at % columns + 1 < columns;
        let has_north: bool = at + columns < count;
        lines.extend(has_east.then_some([at, at + 1]));
        lines.extend(has_north.then_some([at, at + columns]));
        diagonals.extend((has_east && has_north).then_some([at, at + columns + 1]));
    }
    let wanted: usize = 3 * count - lines.len();
    lines.extend((0..wanted).map(|k| diagonals[k * diagonals.len() / wanted]));
    lines
}

pub fn national(rows: usize, columns: usize) -> National {
    let mut dice: Dice = Dice(9);
    let mut script: String = UTM.to_owned();
    let mut places: Vec<Place> = Vec::new();
    for at in 0..rows * columns {
        let north: f64 = (at / columns) as f64 + 0.2 * dice.roll();
        let east: f64 = (at % columns) as f64 - columns as f64 / 2.0 + 0.2 * dice.roll();
        let place: Place = [
            44.0 + STEP_NORTH * north,
            15.0 + STEP_EAST * east * 0.8,
            500.0 + 300.0 * dice.roll(),
        ];
        places.push(place);

        // The others are declared a decimetre or so from where they are.
        let is_fixed: bool = at.is_multiple_of(rows * columns / 7);
        let error: f64 = if is_fixed { 0.0 } else { dice.roll() };
        writeln!(
            script,
            "station G{at} latitude {:.10}deg longitude {:.10}deg height {:.4}{}",
            place[0] + 1e-6 * error,
            place[1] - 1e-6 * error,
            place[2] + 0.1 * error,
            if is_fixed { " fixed" } else { "" }
        )
        .unwrap();
    }

    let mut links: String = String::new();
    for [from, to] in lines(rows, columns, &mut dice) {
        let [start, end] = [from, to].map(|at| geocentric(places[at]));
        let [x, y, z] = [0, 1, 2].map(|axis| end[axis] - start[axis] + 0.005 * dice.noise());
        writeln!(
            script,
            "observe baseline G{from} G{to} = [{x:.4}, {y:.4}, {z:.4}] \
             covariance [3.1e-5, 0.4e-5, 0.9e-5, 2.2e-5, 0.3e-5, 3.4e-5]"
        )
        .unwrap();
        writeln!(links, "{from} {to}").unwrap();
    }
    National {
        script: script + "adjust\nreport stations\n",
        links,
    }
}
