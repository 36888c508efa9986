//! Displacements on the plan. Each region stands at the tip of its arrow, so a station that lies
//! outside its own has moved. Lengths are in dots.

use super::Plot;
use super::labels::Room;
use super::style::*;
use super::svg::*;
use super::view::{Point, Seen, View, distance};
use crate::report::monitoring::{Arrow, Standing};

/// A station this far outside the frame may still reach into it.
const REACHING_IN: f64 = 120.0;
/// A shorter arrow has no direction that could be seen.
const SHORTEST_ARROW: f64 = 0.5;

pub fn mark(svg: &mut Svg, standing: Standing, [x, y]: Point, size: f64) {
    let through = |corners: [Point; 4]| {
        path(corners.map(|[across, down]| [x + across * size, y + down * size]))
    };
    match standing {
        Standing::Stable => svg.outlined(
            &through([[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]]),
            INK,
        ),
        Standing::Moved => svg.outlined(
            &through([[0.0, -1.5], [1.5, 0.0], [0.0, 1.5], [-1.5, 0.0]]),
            RED,
        ),
        Standing::Unmoved => svg.circle(
            [x, y],
            0.8 * size,
            &format!("fill=\"white\" stroke=\"{INK}\""),
        ),
        Standing::Untested => svg.text([x, y + size], "?", 3.0 * size, CENTRED),
    }
}

/// The colour and the width of an arrow, and the style of its ellipse.
pub fn look(has_moved: bool) -> (&'static str, f64, &'static str) {
    if has_moved {
        (RED, 2.4, FAILS)
    } else {
        (BLUE, 1.2, PASSES)
    }
}

/// A change of height is a column, up or down the page, with a bar for its interval.
pub fn column(
    svg: &mut Svg,
    [x, y]: Point,
    [rise, interval]: [f64; 2],
    width: f64,
    has_moved: bool,
) {
    let (colour, ..) = look(has_moved);
    let fill: &str = if has_moved { colour } else { "white" };
    svg.rectangle(
        [x - width / 2.0, y - rise.max(0.0)],
        [width, rise.abs()],
        fill,
        colour,
    );
    svg.stroke(&bar([x, y - rise], interval, 0.8 * width), INK, 1.0, "");
}

pub fn draw(svg: &mut Svg, plot: &Plot, view: &View, room: &mut Room) {
    let sights = plot
        .scene
        .placed_lines()
        .filter_map(|(_, ends)| view.clip(ends.map(|end| view.at(end))));
    svg.stroke(&sights.map(path).collect::<String>(), "#d4d4d4", 0.7, "");

    let size: f64 = symbol_size(view);
    let mut seen: Vec<Seen<'_>> = view.stations(&plot.scene, REACHING_IN);
    // What moved is drawn last, and so on top.
    seen.sort_by_key(|one| one.spot.fails());
    for Seen { index, spot, at } in seen {
        let Arrow {
            standing,
            in_plan,
            rise,
        } = plot.arrows[index];
        let (colour, width, region) = look(spot.fails());
        svg.put(format_args!(
            "<g><title>{}: {}</title>",
            escaped(&spot.name),
            standing.words()
        ));
        if let Some((rise, interval)) = rise {
            let aside: f64 = if in_plan.is_some() { 3.0 * size } else { 0.0 };
            let in_dots: [f64; 2] = [rise * view.error_scale, interval * view.error_scale];
            column(
                svg,
                [at[0] + aside, at[1]],
                in_dots,
                1.4 * size,
                spot.fails(),
            );
        }
        if let Some((shift, ellipse)) = in_plan.filter(|_| !plot.scene.schematic) {
            let tip: Point = view.shifted(at, shift);
            svg.ellipse(tip, ellipse.scaled(view.error_scale), region);
            if distance(at, tip) > SHORTEST_ARROW {
                svg.stroke(&arrow(at, tip), colour, width * size / 4.5, "");
                room.cross([at, tip]);
            }
        }
        mark(svg, standing, at, size);
        svg.put(format_args!("</g>"));
        if view.spacing > ROOMY / 2.0 && view.shows(at, 0.0) {
            room.take(at, [1.5 * size; 2]);
        }
    }
}
