//! From the ground to a picture: the scale of the map, and that of the ellipses.

use std::ops::RangeInclusive;

use super::{Plot, Window, bounds};
use crate::report::monitoring::Arrow;
use crate::report::scene::{MOST_OF_THEM, Scene, Spot, quantile, round_below};

/// In dots, right and down from the top left.
pub type Point = [f64; 2];

/// Lines are cut this many dots outside the frame, so that their ends do not show.
const OVERHANG: f64 = 5.0;

/// Dots a metre. Stations that all but coincide are not magnified further.
const LARGEST_SCALE: f64 = 1e6;

/// A large ellipse reaches this share of a line, so that those of neighbours stay apart.
const ELLIPSE_REACH: f64 = 0.35;

/// From a set-up, sights run far past the nearest stations.
const REACH_AMONG_SETUPS: f64 = 0.2;

/// An arrow with its ellipse may reach this many times as far as an ellipse alone.
const ARROW_REACH: f64 = 1.8;

/// In metres. A smaller shift is rounding, and must not set the scale.
const NO_SHIFT: f64 = 1e-7;

/// Far more than any axis has room for. It ends the count when a step is lost in rounding.
const MOST_TICKS: u32 = 200;

/// A rectangle of dots, with one scale both ways.
#[derive(Clone, Copy)]
pub struct View {
    centre: [f64; 2],
    size: [f64; 2],
    /// Dots a metre.
    pub scale: f64,
    /// Dots for a metre of an ellipse.
    pub error_scale: f64,
    pub magnification: f64,
    /// The usual length of a line, in dots.
    pub spacing: f64,
}

/// A round coordinate, and how many dots along its axis it is.
pub struct Tick {
    pub value: f64,
    pub at: f64,
}

/// A station that is in view.
#[derive(Clone, Copy)]
pub struct Seen<'a> {
    /// Its place in the scene.
    pub index: usize,
    pub spot: &'a Spot,
    pub at: Point,
}

pub fn distance(a: Point, b: Point) -> f64 {
    ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt()
}

/// So large a share of the way from one point to another.
pub fn along(from: Point, to: Point, share: f64) -> Point {
    [
        from[0] + share * (to[0] - from[0]),
        from[1] + share * (to[1] - from[1]),
    ]
}

impl View {
    pub fn at(&self, [east, north]: [f64; 2]) -> Point {
        let x: f64 = self.size[0] / 2.0 + (east - self.centre[0]) * self.scale;
        let y: f64 = self.size[1] / 2.0 - (north - self.centre[1]) * self.scale;
        [x, y]
    }

    pub fn size(&self) -> [f64; 2] {
        self.size
    }

    pub fn on_the_ground(&self, [x, y]: Point) -> [f64; 2] {
        let east: f64 = self.centre[0] + (x - self.size[0] / 2.0) / self.scale;
        let north: f64 = self.centre[1] - (y - self.size[1] / 2.0) / self.scale;
        [east, north]
    }

    pub fn window(&self) -> Window {
        let [west, north] = self.on_the_ground([0.0; 2]);
        let [east, south] = self.on_the_ground(self.size);
        [(west, east), (south, north)]
    }

    pub fn overlaps(&self, other: Window) -> bool {
        self.window()
            .iter()
            .zip(other)
            .all(|(own, other)| own.0 <= other.1 && other.0 <= own.1)
    }

    /// The tip of a shift that starts at a point.
    pub fn shifted(&self, [x, y]: Point, [east, north]: [f64; 2]) -> Point {
        [x + east * self.error_scale, y - north * self.error_scale]
    }

    pub fn shows(&self, point: Point, margin: f64) -> bool {
        (0..2).all(|k| (-margin..=self.size[k] + margin).contains(&point[k]))
    }

    pub fn stations<'a>(&self, scene: &'a Scene, margin: f64) -> Vec<Seen<'a>> {
        let mut seen: Vec<Seen<'a>> = Vec::new();
        for (index, spot) in scene.spots.iter().enumerate() {
            if let Some(at) = spot.place.map(|place| self.at(place))
                && self.shows(at, margin)
            {
                seen.push(Seen { index, spot, at });
            }
        }
        seen
    }

    /// The part of a line that is in view: Liang and Barsky (1984).
    pub fn clip(&self, [from, to]: [Point; 2]) -> Option<[Point; 2]> {
        let mut enters: f64 = 0.0;
        let mut leaves: f64 = 1.0;
        for k in 0..2 {
            let run: f64 = to[k] - from[k];
            let at_near_edge: f64 = (-OVERHANG - from[k]) / run;
            let at_far_edge: f64 = (self.size[k] + OVERHANG - from[k]) / run;
            enters = enters.max(at_near_edge.min(at_far_edge));
            leaves = leaves.min(at_near_edge.max(at_far_edge));
        }
        (enters < leaves).then(|| [along(from, to, enters), along(from, to, leaves)])
    }

    /// Along axis `k`, in `unit` metres, and at least `room` dots apart.
    pub fn ticks(&self, k: usize, unit: f64, room: f64, chosen_step: Option<f64>) -> Vec<Tick> {
        let least_step: f64 = room / self.scale / unit;
        let step: f64 = match chosen_step {
            Some(chosen) => chosen * (least_step / chosen).ceil().max(1.0),
            // Rounding down to 1, 2 or 5 divides by less than 2.5.
            None => round_below(least_step * 2.5),
        };
        let half: f64 = 0.5 * self.size[k] / self.scale;
        let low: f64 = (self.centre[k] - half) / unit;
        let high: f64 = (self.centre[k] + half) / unit;
        let mut ticks: Vec<Tick> = Vec::new();
        for count in 0..MOST_TICKS {
            let value: f64 = ((low / step).ceil() + f64::from(count)) * step;
            if value <= high {
                ticks.push(Tick {
                    value,
                    at: self.at([value * unit; 2])[k],
                });
            }
        }
        ticks
    }
}

impl Plot {
    /// `reaches` bounds the semi-major axis of the larger ellipses, in dots.
    pub(super) fn view(&self, size: [f64; 2], reaches: RangeInclusive<f64>) -> View {
        let window: Window = self.window.unwrap_or_else(|| self.whole_window());
        let extent: [f64; 2] = window.map(|(least, most)| most - least);
        let is_one_point: bool = extent == [0.0; 2];
        let usual_length: f64 = self.scene.usual_length();

        let scale_within = |margin: f64| -> f64 {
            if is_one_point {
                return size[1] / usual_length;
            }
            let across: f64 = (size[0] - 2.0 * margin) / extent[0];
            let down: f64 = (size[1] - 2.0 * margin) / extent[1];
            across.min(down).min(LARGEST_SCALE)
        };
        let has_setups: bool = self.scene.spots.iter().any(|spot| spot.is_set_up);
        let share: f64 = if has_setups {
            REACH_AMONG_SETUPS
        } else {
            ELLIPSE_REACH
        };
        let reach_at = |scale: f64| -> f64 {
            (share * usual_length * scale).clamp(*reaches.start(), *reaches.end())
        };
        let mut scale: f64 = scale_within(0.0);
        if self.window.is_none() {
            let farther: f64 = if self.shows_movement() {
                ARROW_REACH
            } else {
                1.0
            };
            scale = scale_within(margin(size, farther * reach_at(scale)));
        }

        let mut view: View = View {
            centre: window.map(|(least, most)| (least + most) / 2.0),
            size,
            scale,
            error_scale: 0.0,
            magnification: 0.0,
            spacing: usual_length * scale,
        };
        view.magnification = match self.magnification {
            Some(chosen) => chosen,
            None => self.magnification_for(&view, reach_at(scale) / scale),
        };
        view.error_scale = view.magnification * scale;
        view
    }

    fn whole_window(&self) -> Window {
        let spots = self.scenes().flat_map(|scene| &scene.spots);
        let unused = self.scene.site.places.iter().copied();
        bounds(spots.filter_map(|spot| spot.place).chain(unused)).unwrap_or([(0.0, 100.0); 2])
    }

    /// Shifts and ellipses share one scale, so that their sizes can be compared. `reach` is in
    /// metres on the map.
    fn magnification_for(&self, view: &View, reach: f64) -> f64 {
        let longest: f64 = self.arrows.iter().map(Arrow::reach).fold(0.0, f64::max);
        if longest > 0.0 {
            return round_below(ARROW_REACH * reach / longest);
        }
        let mut least: f64 = f64::INFINITY;
        for scene in self.scenes() {
            let is_shown = |place: [f64; 2]| view.shows(view.at(place), 0.0);
            least = least.min(scene.magnification_among(reach, is_shown));
        }
        let shifts = self
            .scene
            .spots
            .iter()
            .filter_map(|spot| self.shift_of(spot));
        let mut lengths: Vec<f64> = shifts.map(|[east, north]| east.hypot(north)).collect();
        lengths.retain(|&length| length > NO_SHIFT);
        if let Some(long) = quantile(lengths, MOST_OF_THEM) {
            least = least.min(round_below(reach / long));
        }
        least
    }
}

/// Round the network: room for most of an outer ellipse and for a name, but never most of the map.
fn margin([width, height]: [f64; 2], reach: f64) -> f64 {
    let wanted: f64 = 0.7 * reach + 0.05 * height;
    wanted.min(0.3 * width.min(height))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_cut_just_outside_the_frame() {
        let view = View {
            centre: [0.0; 2],
            size: [100.0; 2],
            scale: 1.0,
            error_scale: 1.0,
            magnification: 1.0,
            spacing: 1.0,
        };
        let across = view.clip([[-105.0, 0.0], [295.0, 100.0]]).unwrap();
        assert!(distance(across[0], [-5.0, 25.0]) < 1e-12);
        assert!(distance(across[1], [105.0, 52.5]) < 1e-12);
        assert_eq!(view.clip([[-50.0, 0.0], [-50.0, 100.0]]), None);
    }
}
