//! The page of the plan: its heading, its frame and its axes. Lengths are in dots.

use std::ops::RangeInclusive;

use super::labels::Room;
use super::svg::*;
use super::view::{Point, Tick, View};
use super::{Plot, legend, lines, movement, names, site, stations, style};
use crate::report::scene::Scene;
use crate::units::format::trimmed;

/// In the proportions of A4.
const PAGE: [f64; 2] = [1120.0, 792.0];

/// The frame of the map.
const LEFT: f64 = 56.0;
const TOP: f64 = 72.0;
const WIDTH: f64 = 820.0;
const HEIGHT: f64 = 664.0;
const BOTTOM: f64 = TOP + HEIGHT;

const LEGEND: Point = [LEFT + WIDTH + 26.0, TOP];

/// Smaller ellipses could not be read, and larger ones would hide the network.
const ELLIPSE_REACHES: RangeInclusive<f64> = 9.0..=80.0;

/// The width of a coordinate of seven figures, with some space.
const TICK_ROOM: f64 = 75.0;
const TICK_LENGTH: f64 = 5.0;

impl Plot {
    pub fn svg(&self) -> String {
        let scene: &Scene = &self.scene;
        let view: View = self.view([WIDTH, HEIGHT], ELLIPSE_REACHES);
        let ticks = |k: usize| view.ticks(k, scene.units.length.to_base(1.0), TICK_ROOM, None);
        let title: &str = scene.title.as_deref().unwrap_or("Network plan");
        let mut svg: Svg = Svg::new(PAGE, title);
        svg.put(format_args!("{}", style::HATCH));
        draw_heading(&mut svg, scene, title);

        // The inner viewport clips the map, and is what a page pans and zooms.
        svg.put(format_args!(
            "<svg class=\"map\" x=\"{LEFT}\" y=\"{TOP}\" width=\"{WIDTH}\" height=\"{HEIGHT}\" \
             viewBox=\"0 0 {WIDTH} {HEIGHT}\" data-scale=\"{:.6e}\">",
            view.error_scale
        ));
        if !scene.schematic {
            draw_grid(&mut svg, &ticks(0), &ticks(1));
        }
        site::draw(&mut svg, self, &view);
        if let Some(earlier) = self.earlier() {
            lines::draw_earlier(&mut svg, earlier, &view);
            stations::draw_earlier(&mut svg, earlier, &view);
        }
        let mut room: Room = Room::new([WIDTH, HEIGHT]);
        if self.shows_movement() {
            movement::draw(&mut svg, self, &view, &mut room);
        } else {
            lines::draw(&mut svg, self, &view, &mut room);
            stations::draw(&mut svg, self, &view, &mut room);
        }
        let names_left_out: usize = names::draw(&mut svg, scene, &view, &mut room);
        svg.put(format_args!("</svg>"));

        svg.rectangle([LEFT, TOP], [WIDTH, HEIGHT], "none", INK);
        if !scene.schematic {
            draw_axes(&mut svg, &ticks(0), &ticks(1), scene.units.length.symbol());
        }
        legend::draw(&mut svg, self, &view, LEGEND, names_left_out);
        svg.finish()
    }
}

fn draw_heading(svg: &mut Svg, scene: &Scene, title: &str) {
    // A failure takes a line between the title and the confidence, and parts them.
    let parting: f64 = if scene.failure.is_some() { 9.0 } else { 0.0 };
    let title: String = fitted(title, 22.0, PAGE[0] - 90.0);
    svg.text([LEFT, 34.0 - parting], &title, 20.0, BOLD);
    if let Some(failure) = &scene.failure {
        svg.text([LEFT, 46.0], failure, 12.0, &format!("{BOLD}{WARNING}"));
    }
    svg.text([LEFT, 56.0 + parting], &scene.confidence, 12.0, QUIET);
}

fn draw_grid(svg: &mut Svg, easts: &[Tick], norths: &[Tick]) {
    let mut grid: String = String::new();
    for east in easts {
        grid += &path([[east.at, 0.0], [east.at, HEIGHT]]);
    }
    for north in norths {
        grid += &path([[0.0, north.at], [WIDTH, north.at]]);
    }
    svg.stroke(&grid, PALE, 0.7, "");
}

fn draw_axes(svg: &mut Svg, easts: &[Tick], norths: &[Tick], unit: &str) {
    svg.put(format_args!("<g class=\"to-scale\">"));
    for east in easts {
        let x: f64 = LEFT + east.at;
        svg.stroke(
            &path([[x, BOTTOM], [x, BOTTOM + TICK_LENGTH]]),
            INK,
            1.0,
            "",
        );
        svg.text([x, BOTTOM + 19.0], &trimmed(east.value, 4), 11.0, CENTRED);
    }
    for north in norths {
        let y: f64 = TOP + north.at;
        svg.stroke(&path([[LEFT - TICK_LENGTH, y], [LEFT, y]]), INK, 1.0, "");
        svg.turned(
            [LEFT - 10.0, y],
            -90,
            &trimmed(north.value, 4),
            11.0,
            CENTRED,
        );
    }
    svg.put(format_args!("</g>"));
    let below: Point = [LEFT + WIDTH / 2.0, BOTTOM + 40.0];
    let beside: Point = [LEFT - 32.0, TOP + HEIGHT / 2.0];
    svg.text(below, &format!("East [{unit}]"), 12.0, CENTRED);
    svg.turned(beside, -90, &format!("North [{unit}]"), 12.0, CENTRED);
}
