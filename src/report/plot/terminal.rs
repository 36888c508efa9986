//! The plan in a terminal.

use unicode_width::UnicodeWidthStr;

use super::Plot;
use super::braille::{DOTS, Screen, character_at};
use super::names::sort_by_importance;
use super::style::circle;
use super::view::{Seen, View, along};
use crate::report::monitoring::Standing;
use crate::report::scene::{Scene, Spot, Symbol};
use crate::report::text::printable;
use crate::units::format::{plain, trimmed};

/// The columns for the values of north.
const MARGIN: usize = 11;

/// The rows for the heading, the axis, the key and the next prompt.
const OTHER_ROWS: usize = 7;

/// Codes of the terminal's styles.
const BOLD: &str = "1";
const DIM: &str = "2";
const RED: &str = "31";
const BOLD_RED: &str = "1;31";
const GREEN: &str = "32";
const YELLOW: &str = "33";
const BLUE: &str = "34";
const MAGENTA: &str = "35";
const CYAN: &str = "36";

/// For the classes of a colouring, from the worst.
const CLASSES: [&str; 4] = [BOLD_RED, YELLOW, CYAN, DIM];

/// Lines that are shorter than this, in dots, would fill the screen.
const SHORTEST_LINES: f64 = 6.0;

/// With more stations than these, the screen has no room for their relative ellipses, their names
/// and their symbols.
const MOST_WITH_RELATIVES: usize = 12;
const MOST_NAMED: usize = 60;
const MOST_MARKED: usize = 200;

/// The least dots between ticks, in east and in north.
const TICK_ROOM: [f64; 2] = [22.0, 8.0];

impl Plot {
    /// In so many columns and rows, with terminal colours if asked.
    pub fn text(&self, [columns, rows]: [usize; 2], colour: bool) -> String {
        let columns: usize = columns.clamp(40, 400) - MARGIN - 2;
        let rows: usize = rows.clamp(14, 200) - OTHER_ROWS;
        let width: f64 = (columns * DOTS[0]) as f64;
        let height: f64 = (rows * DOTS[1]) as f64;
        let view: View = self.view([width, height], 2.0..=height / 6.0);

        let mut screen: Screen = Screen::new(columns, rows, view);
        if let Some(earlier) = self.earlier() {
            draw_precision(&mut screen, earlier, |_| DIM);
        }
        draw_site(&mut screen, self);
        if view.spacing > SHORTEST_LINES && self.viewpoint.is_none() && !self.shows_movement() {
            draw_lines(&mut screen, self);
        }
        draw_precision(&mut screen, &self.scene, |spot| {
            if spot.fails() { BOLD_RED } else { BLUE }
        });
        let mut seen: Vec<Seen<'_>> = view.stations(&self.scene, 0.0);
        sort_by_importance(&mut seen);
        let key: String = if self.shows_movement() {
            draw_movement(&mut screen, self, &seen);
            key_of_movement(self, &view)
        } else {
            draw_stations(&mut screen, self, &seen);
            key(self, &view)
        };
        draw_names(&mut screen, &seen);

        let mut lines: Vec<String> = heading(&self.scene);
        let norths: Vec<(usize, String)> = ticks(self, &view, 1);
        for row in 0..rows {
            let edge: String = match norths.iter().find(|(at, _)| *at == row) {
                Some((_, value)) => format!("{value:>MARGIN$}┤"),
                None => format!("{:MARGIN$}│", ""),
            };
            lines.push((edge + &screen.row(row, colour)).trim_end().to_owned());
        }
        lines.extend(east_axis(&ticks(self, &view, 0), columns));
        lines.push(key);
        lines.retain(|line| !line.is_empty());
        lines.join("\n") + "\n"
    }
}

/// Where a station is seen from is stippled, in place of the lines.
fn draw_site(screen: &mut Screen, plot: &Plot) {
    let view: View = screen.view;
    if let Some(viewpoint) = &plot.viewpoint {
        for y in (0..view.size()[1] as u32).step_by(DOTS[1] / 2) {
            for x in (0..view.size()[0] as u32).step_by(DOTS[0]) {
                let point: [f64; 2] = [x, y].map(|dots| f64::from(dots) + 0.5);
                if viewpoint.is_seen_from(view.on_the_ground(point)) {
                    screen.dot(point, YELLOW);
                }
            }
        }
    }
    // Without colour, more contours than these could not be told from sights.
    for contour in plot.scene.contours(view.window()).iter().step_by(3) {
        for piece in contour.pieces.iter().step_by(3) {
            screen.dot(view.at(piece[0]), DIM);
        }
    }
    for obstacle in &plot.scene.site.obstacles {
        for side in obstacle.outline.path().windows(2) {
            screen.line([view.at(side[0]), view.at(side[1])], 1.0, CYAN);
        }
    }
}

fn draw_lines(screen: &mut Screen, plot: &Plot) {
    for (line, [from, to]) in plot.scene.placed_lines() {
        let ends = [screen.view.at(from), screen.view.at(to)];
        match plot.colouring.map(|colouring| colouring.class(line)) {
            // Without colour, the worse classes are the denser ones.
            Some(class) => screen.line(ends, 1.0 + class as f64, CLASSES[class]),
            None => screen.line(ends, 2.0, DIM),
        }
        if let Some(ellipse) = line.relative
            && plot.scene.spots.len() <= MOST_WITH_RELATIVES
        {
            screen.ellipse(along(from, to, 0.5), ellipse, MAGENTA);
        }
    }
}

/// Design circles, ellipses and height intervals.
fn draw_precision(screen: &mut Screen, scene: &Scene, style: fn(&Spot) -> &'static str) {
    for (spot, place) in scene.placed_spots() {
        if let Some(radius) = spot.accuracy
            && !spot.is_benchmark()
        {
            screen.dotted(place, circle(radius), GREEN);
        }
        if let Some(ellipse) = spot.ellipse {
            screen.ellipse(place, ellipse, style(spot));
        }
        if let Some(interval) = spot.interval {
            let [x, y] = screen.view.at(place);
            let half: f64 = interval * screen.view.error_scale;
            screen.line([[x, y - half], [x, y + half]], 1.0, style(spot));
        }
    }
}

fn mark(spot: &Spot) -> &'static str {
    match spot.symbol {
        Symbol::Fixed | Symbol::Weighted if spot.is_set_up => "◬",
        Symbol::Fixed => "▲",
        Symbol::Weighted => "△",
        Symbol::New if spot.fails() => "✗",
        Symbol::New if spot.is_set_up => "◉",
        Symbol::New => "●",
        Symbol::Undetermined => "?",
    }
}

fn mark_of_movement(standing: Standing) -> &'static str {
    match standing {
        Standing::Stable => "■",
        Standing::Unmoved => "○",
        Standing::Moved => "◆",
        Standing::Untested => "?",
    }
}

/// A change of height has no room here.
fn draw_movement(screen: &mut Screen, plot: &Plot, seen: &[Seen<'_>]) {
    for &Seen { index, spot, at } in seen {
        if let Some((shift, ellipse)) = plot.arrows[index].in_plan {
            let tip: [f64; 2] = screen.view.shifted(at, shift);
            let style: &str = if spot.fails() { BOLD_RED } else { BLUE };
            screen.line([at, tip], 1.0, style);
            screen.ellipse(screen.view.on_the_ground(tip), ellipse, style);
        }
        if spot.fails() || seen.len() <= MOST_MARKED {
            let mark: &str = mark_of_movement(plot.arrows[index].standing);
            screen.write(character_at(at[1], 1), character_at(at[0], 0), mark, BOLD);
        }
    }
}

fn key_of_movement(plot: &Plot, view: &View) -> String {
    let mut parts: Vec<String> = Vec::new();
    for standing in Standing::ALL {
        if plot.arrows.iter().any(|arrow| arrow.standing == standing) {
            parts.push(format!(
                "{} {}",
                mark_of_movement(standing),
                standing.words()
            ));
        }
    }
    if plot.arrows.iter().any(|arrow| arrow.in_plan.is_some()) {
        parts.push(format!("movement × {}", plain(view.magnification)));
    }
    parts.join("   ")
}

fn draw_stations(screen: &mut Screen, plot: &Plot, seen: &[Seen<'_>]) {
    for &Seen { spot, at, .. } in seen {
        if let Some(shift) = plot.shift_of(spot) {
            screen.line([at, screen.view.shifted(at, shift)], 1.0, RED);
        }
        if spot.symbol != Symbol::New || seen.len() <= MOST_MARKED {
            screen.write(
                character_at(at[1], 1),
                character_at(at[0], 0),
                mark(spot),
                BOLD,
            );
        }
    }
}

fn draw_names(screen: &mut Screen, seen: &[Seen<'_>]) {
    for &Seen { spot, at, .. } in seen.iter().take(MOST_NAMED) {
        if spot.symbol == Symbol::New && seen.len() > MOST_NAMED {
            continue;
        }
        let name = printable(&spot.name);
        let column: usize = character_at(at[0], 0);
        let row: usize = character_at(at[1], 1);
        let right: (usize, usize) = (row, column + 1);
        let left: (usize, usize) = (row, column.saturating_sub(name.width()));
        let above: (usize, usize) = (row.saturating_sub(1), column);
        let below: (usize, usize) = (row + 1, column);
        for (row, column) in [right, left, above, below] {
            if screen.write(row, column, &name, "") {
                break;
            }
        }
    }
}

fn heading(scene: &Scene) -> Vec<String> {
    let lines = [
        scene.title.as_ref(),
        scene.failure.as_ref(),
        Some(&scene.confidence),
    ];
    lines
        .into_iter()
        .flatten()
        .map(|line| printable(line).into_owned())
        .collect()
}

/// The column or row of each tick on axis `k`, with its value.
fn ticks(plot: &Plot, view: &View, k: usize) -> Vec<(usize, String)> {
    if plot.scene.schematic {
        return Vec::new();
    }
    let unit: f64 = plot.scene.units.length.to_base(1.0);
    let chosen_step: Option<f64> = plot.ticks.map(|steps| steps[k]);
    let ticks = view.ticks(k, unit, TICK_ROOM[k], chosen_step).into_iter();
    ticks
        .map(|tick| (character_at(tick.at, k), trimmed(tick.value, 3)))
        .collect()
}

/// The rule, and the values under it.
fn east_axis(ticks: &[(usize, String)], columns: usize) -> [String; 2] {
    let mut rule: Vec<char> = vec!['─'; columns];
    let mut values: String = String::new();
    for (column, value) in ticks.iter().filter(|(column, _)| *column < columns) {
        rule[*column] = '┬';
        // It is centred on its tick, but stays within the frame and off the value before it.
        let end: usize = MARGIN + 1 + (column + value.len().div_ceil(2)).min(columns);
        let width: usize = end.saturating_sub(values.len()).max(value.len() + 1);
        values += &format!("{value:>width$}");
    }
    [
        format!("{:MARGIN$}└{}", "", String::from_iter(rule)),
        values,
    ]
}

fn key(plot: &Plot, view: &View) -> String {
    let spots: &[Spot] = &plot.scene.spots;
    let has = |symbol: Symbol| spots.iter().any(|spot| spot.symbol == symbol);
    let has_cross: bool = spots
        .iter()
        .any(|spot| spot.symbol == Symbol::New && spot.fails());
    let mut parts: Vec<String> = Vec::new();
    for (is_used, words) in [
        (has(Symbol::Fixed), "▲ fixed"),
        (has(Symbol::Weighted), "△ weighted"),
        (has(Symbol::New), "● new"),
        (spots.iter().any(|spot| mark(spot) == "◉"), "◉ set-up"),
        (
            spots.iter().any(|spot| mark(spot) == "◬"),
            "◬ set-up on control",
        ),
        (has_cross, "✗ fails"),
        (has(Symbol::Undetermined), "? undetermined"),
    ] {
        if is_used {
            parts.push(words.to_owned());
        }
    }
    let times: String = plain(view.magnification);
    if plot.scene.schematic {
        parts.push("not to scale".to_owned());
    } else {
        parts.push(format!("ellipses × {times}"));
    }
    if let Some(viewpoint) = &plot.viewpoint {
        parts.push(format!("stippled: {} is seen", printable(viewpoint.name())));
    }
    if plot.shifts {
        parts.push(format!("shifts × {times}"));
    }
    if let Some(colouring) = plot.colouring {
        parts.push(format!("solid lines: {}", colouring.classes()[0]));
    }
    parts.join("   ")
}
