//! How each thing looks, in the plan and in its key. Lengths are in dots.

use super::svg::*;
use super::view::{Point, View, distance};
use crate::analysis::Ellipse;
use crate::network::Family;
use crate::report::scene::Symbol;

/// Below this usual length of a line, details would only blot the plan.
pub const ROOMY: f64 = 45.0;

pub const PASSES: &str = r##"fill="#0072b2" fill-opacity="0.14" stroke="#0072b2""##;
pub const FAILS: &str = r##"fill="url(#hatch)" stroke="#d55e00""##;
pub const RELATIVE: &str = r##"fill="white" fill-opacity="0.6" stroke="#cc79a7""##;
pub const CIRCLE: &str = r##"fill="none" stroke="#009e73" stroke-dasharray="4 3""##;
pub const EARLIER: &str = r##"fill="#000000" fill-opacity="0.05" stroke="#999999""##;

pub const OBSTACLE: &str = r##"fill="#d0d0d0" stroke="#8c8c8c""##;
pub const WALL: &str = r##"fill="none" stroke="#8c8c8c" stroke-width="3" stroke-linecap="round""##;
pub const SET_UP: &str = r##"fill="none" stroke="#1a1a1a" stroke-width="1.6""##;
pub const SEEN: &str = "#fbf3b4";

/// The pattern that [`FAILS`] is filled with.
pub const HATCH: &str = "<defs>\
    <pattern id=\"hatch\" width=\"5\" height=\"5\" patternUnits=\"userSpaceOnUse\">\
    <path d=\"M0 2.5H5\" stroke=\"#d55e00\" stroke-opacity=\"0.6\"/>\
    </pattern></defs>";

#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: &'static str,
    pub width: f64,
    pub dashes: &'static str,
}

pub const fn pen(colour: &'static str, width: f64, dashes: &'static str) -> Pen {
    Pen {
        colour,
        width,
        dashes,
    }
}

impl Pen {
    pub fn draw(self, svg: &mut Svg, path: &str) {
        let dashes: String = format!(" stroke-dasharray=\"{}\"", self.dashes);
        svg.stroke(path, self.colour, self.width, &dashes);
    }
}

/// For the classes of a colouring, from the worst.
pub const CLASSES: [Pen; 4] = [
    pen(RED, 3.4, "none"),
    pen(ORANGE, 2.3, "none"),
    pen(SKY, 1.5, "none"),
    pen(GREY, 0.7, "none"),
];

pub const HEIGHT_LIMIT: Pen = pen(GREEN, 1.3, "4 3");

pub const CONTOUR: Pen = pen("#cdb48c", 0.8, "none");

/// A small cross at each unused candidate station.
pub fn place(svg: &mut Svg, points: impl Iterator<Item = Point>) {
    let cross =
        |[x, y]: Point| path([[x - 2.5, y], [x + 2.5, y]]) + &path([[x, y - 2.5], [x, y + 2.5]]);
    svg.stroke(&points.map(cross).collect::<String>(), "#a8a8a8", 0.8, "");
}

/// The ring of a set-up, round a symbol of this size.
pub fn set_up(svg: &mut Svg, at: Point, size: f64) {
    svg.circle(at, 2.0 * size, &format!("class=\"set-up\" {SET_UP}"));
}

pub fn pen_of(family: Family) -> Pen {
    match family {
        Family::Direction => pen(GREY, 0.8, "none"),
        Family::Distance => pen(INK, 1.1, "7 4"),
        Family::Azimuth => pen(PURPLE, 1.5, "12 3 2 3"),
        Family::Level => pen(GREEN, 1.5, "none"),
        Family::Zenith => pen(ORANGE, 1.3, "1.5 3"),
        Family::Vector => pen(BLUE, 1.3, "14 4"),
    }
}

pub fn circle(radius: f64) -> Ellipse {
    Ellipse {
        semi_major: radius,
        semi_minor: radius,
        theta: None,
    }
}

/// Symbols shrink as the stations crowd.
pub fn symbol_size(view: &View) -> f64 {
    (view.spacing / 14.0).clamp(1.6, 4.5)
}

pub fn symbol(svg: &mut Svg, symbol: Symbol, [x, y]: Point, size: f64) {
    let through = |corners: &[Point]| {
        path(
            corners
                .iter()
                .map(|[across, down]| [x + across * size, y + down * size]),
        )
    };
    let triangle = || through(&[[0.0, -1.6], [1.4, 0.8], [-1.4, 0.8]]);
    match symbol {
        Symbol::Fixed => svg.outlined(&triangle(), INK),
        Symbol::Weighted => svg.outlined(&triangle(), "white"),
        Symbol::New => svg.circle([x, y], 0.6 * size, &format!("fill=\"{INK}\"")),
        Symbol::Undetermined => {
            let falling: String = through(&[[-1.0, -1.0], [1.0, 1.0]]);
            let rising: String = through(&[[1.0, -1.0], [-1.0, 1.0]]);
            svg.stroke(&(falling + &rising), RED, 0.45 * size, "");
        }
    }
}

/// Two level strokes, `half` above a point and `half` below it.
pub fn serifs([x, y]: Point, half: f64, serif: f64) -> String {
    let at = |level: f64| path([[x - serif, level], [x + serif, level]]);
    at(y - half) + &at(y + half)
}

/// An upright line between those.
pub fn bar([x, y]: Point, half: f64, serif: f64) -> String {
    path([[x, y - half], [x, y + half]]) + &serifs([x, y], half, serif)
}

pub fn arrow(from: Point, to: Point) -> String {
    const HEAD: f64 = 7.0;
    // The head is at most half of the arrow.
    let share: f64 = (HEAD / distance(from, to)).min(0.5);
    let back_x: f64 = from[0] - to[0];
    let back_y: f64 = from[1] - to[1];
    let barb = |aside: f64| -> Point {
        [
            to[0] + (back_x - aside * back_y) * share,
            to[1] + (back_y + aside * back_x) * share,
        ]
    };
    path([from, to]) + &path([barb(0.4), to, barb(-0.4)])
}
