//! The north arrow, the scale bars and the key, which has only what the plan has. Lengths are in
//! dots.

use super::style::*;
use super::svg::*;
use super::view::{Point, View};
use super::{Plot, lines, movement};
use crate::analysis::Ellipse;
use crate::network::Family;
use crate::report::monitoring::{Arrow, Standing};
use crate::report::scene::{Scene, Spot, Symbol, round_below};
use crate::source::words::count;
use crate::units::format::plain;
use crate::units::{Dimension, Unit};

const LONGEST_BAR: f64 = 150.0;
const LONGEST_ENTRY: f64 = 170.0;
const LETTERS: f64 = 11.5;

const SAMPLE_ELLIPSE: Ellipse = Ellipse {
    semi_major: 14.0,
    semi_minor: 6.5,
    theta: None,
};

/// Fills the column beside the map, from the top down.
struct Legend<'a> {
    svg: &'a mut Svg,
    scene: &'a Scene,
    left: f64,
    down: f64,
}

pub fn draw(svg: &mut Svg, plot: &Plot, view: &View, [left, top]: Point, names_left_out: usize) {
    let mut legend: Legend<'_> = Legend {
        svg,
        scene: &plot.scene,
        left,
        down: top,
    };
    legend.north();
    legend.scales(view, plot);
    if plot.shows_movement() {
        legend.movement(&plot.arrows);
        legend.site(plot);
    } else {
        legend.symbols();
        legend.site(plot);
        legend.lines(plot);
    }
    legend.ellipses(view);
    legend.intervals();
    if plot.shifts {
        let [x, y] = legend.entry("shift");
        legend
            .svg
            .stroke(&arrow([x - 14.0, y], [x + 14.0, y]), RED, 1.9, "");
    }
    if let Some((name, _)) = &plot.under {
        legend.ellipse(&format!("as in {name}"), SAMPLE_ELLIPSE, EARLIER);
    }
    let unplaced = plot.scene.spots.iter().filter(|spot| spot.place.is_none());
    legend.down += 14.0;
    legend.note(names_left_out, "name", "left out");
    legend.note(unplaced.count(), "station", "without a place");
}

impl Legend<'_> {
    fn any(&self, test: impl Fn(&Spot) -> bool) -> bool {
        self.scene.placed_spots().any(|(spot, _)| test(spot))
    }

    fn has_ellipses(&self) -> bool {
        self.any(|spot| spot.ellipse.is_some())
    }

    fn has_intervals(&self) -> bool {
        self.any(|spot| spot.interval.is_some())
    }

    fn is_judged(&self) -> bool {
        self.any(|spot| spot.meets.is_some())
    }

    /// Returns the middle of the room for its sample.
    fn entry(&mut self, words: &str) -> Point {
        self.down += 21.0;
        let words: String = fitted(words, LETTERS, LONGEST_ENTRY);
        self.svg
            .text([self.left + 42.0, self.down + 4.0], &words, LETTERS, "");
        [self.left + 16.0, self.down]
    }

    fn line(&mut self, words: &str, pen: Pen) {
        let [x, y] = self.entry(words);
        pen.draw(self.svg, &path([[x - 16.0, y], [x + 16.0, y]]));
    }

    fn ellipse(&mut self, words: &str, sample: Ellipse, style: &str) {
        let at: Point = self.entry(words);
        self.svg.ellipse(at, sample, style);
    }

    fn interval(&mut self, words: &str, colour: &str) {
        let at: Point = self.entry(words);
        self.svg.stroke(&bar(at, 7.0, 4.5), colour, 1.9, "");
    }

    fn note(&mut self, number: usize, noun: &str, words: &str) {
        if number > 0 {
            self.down += 17.0;
            let note: String = format!("{} {words}", count(number, noun));
            self.svg.text([self.left, self.down], &note, 11.0, QUIET);
        }
    }

    fn north(&mut self) {
        let at = |[x, y]: Point| [self.left + x, self.down + y];
        if self.scene.schematic {
            let italic: &str = " font-style=\"italic\"";
            self.svg
                .text(at([0.0, 12.0]), "A diagram: not to scale", LETTERS, italic);
            self.down += 22.0;
            return;
        }
        let needle: String = path([[16.0, 18.0], [25.0, 58.0], [16.0, 50.0], [7.0, 58.0]].map(at));
        self.svg
            .put(format_args!("<path d=\"{needle}Z\" fill=\"{INK}\"/>"));
        self.svg
            .text(at([16.0, 12.0]), "N", 14.0, &format!("{CENTRED}{BOLD}"));
        self.down += 66.0;
    }

    fn scales(&mut self, view: &View, plot: &Plot) {
        self.svg.put(format_args!("<g class=\"to-scale\">"));
        if !self.scene.schematic {
            self.scale_bar("Map", view.scale, self.scene.units.length);
        }
        if self.has_ellipses() || self.has_intervals() || plot.shows_movement() {
            let mut heading: String = String::from(match (self.has_ellipses(), plot.shifts) {
                _ if plot.shows_movement() => "Movement",
                (true, true) => "Ellipses, shifts",
                (true, false) => "Ellipses",
                (false, _) => "Height intervals",
            });
            if !self.scene.schematic {
                heading += &format!(", × {}", plain(view.magnification));
            }
            let unit: Option<Unit> = self.scene.units.small(Dimension::LENGTH);
            self.scale_bar(&heading, view.error_scale, unit.unwrap_or(Unit::Millimetre));
        }
        self.svg.put(format_args!("</g>"));
    }

    /// `scale` is in dots a metre.
    fn scale_bar(&mut self, heading: &str, scale: f64, unit: Unit) {
        let longest: f64 = LONGEST_BAR / scale;
        let unit: Unit = match unit {
            Unit::Millimetre if Unit::Metre.amount(longest) >= 2.0 => Unit::Metre,
            Unit::Metre if Unit::Kilometre.amount(longest) >= 2.0 => Unit::Kilometre,
            _ => unit,
        };
        let amount: f64 = round_below(unit.amount(longest));
        let length: f64 = unit.to_base(amount) * scale;
        let words: String = format!("{} {}", plain(amount), unit.symbol());

        let left: f64 = self.left;
        let top: f64 = self.down + 26.0;
        let half: [f64; 2] = [length / 2.0, 5.0];
        self.svg.text([left, top - 8.0], heading, LETTERS, "");
        self.svg.rectangle([left, top], half, INK, INK);
        self.svg
            .rectangle([left + half[0], top], half, "white", INK);
        self.svg
            .text([left + length + 7.0, top + 7.0], &words, 11.0, "");
        self.down += 42.0;
    }

    fn symbols(&mut self) {
        for kind in [
            Symbol::Fixed,
            Symbol::Weighted,
            Symbol::New,
            Symbol::Undetermined,
        ] {
            if self.any(|spot| spot.symbol == kind) {
                let at: Point = self.entry(&format!("{} station", kind.word()));
                symbol(self.svg, kind, at, 4.5);
            }
        }
    }

    fn movement(&mut self, arrows: &[Arrow]) {
        for standing in Standing::ALL {
            if arrows.iter().any(|arrow| arrow.standing == standing) {
                let at: Point = self.entry(standing.words());
                movement::mark(self.svg, standing, at, 4.5);
            }
        }
        for (has_moved, words) in [(true, "significant"), (false, "within its noise")] {
            let alike = || {
                arrows
                    .iter()
                    .filter(|arrow| (arrow.standing == Standing::Moved) == has_moved)
            };
            let (colour, width, region) = movement::look(has_moved);
            if alike().any(|arrow| arrow.in_plan.is_some()) {
                let [x, y] = self.entry(words);
                let radius: f64 = if has_moved { 7.0 } else { 10.0 };
                let tail: f64 = if has_moved { x - 16.0 } else { x };
                self.svg.ellipse([x + 8.0, y], circle(radius), region);
                self.svg
                    .stroke(&arrow([tail, y], [x + 8.0, y]), colour, width, "");
            }
            if alike().any(|arrow| arrow.rise.is_some()) {
                let [x, y] = self.entry(&format!("height: {words}"));
                movement::column(self.svg, [x, y + 8.0], [11.0, 5.0], 6.0, has_moved);
            }
        }
    }

    fn site(&mut self, plot: &Plot) {
        if self.any(|spot| spot.is_set_up) {
            let at: Point = self.entry("set-up");
            set_up(self.svg, at, 4.0);
        }
        if !self.scene.site.places.is_empty() {
            let at: Point = self.entry("place not used");
            place(self.svg, [at].into_iter());
        }
        if !self.scene.site.obstacles.is_empty() {
            let [x, y] = self.entry("obstacle");
            let corners: String = path([
                [x - 12.0, y - 6.0],
                [x + 12.0, y - 6.0],
                [x + 12.0, y + 6.0],
                [x - 12.0, y + 6.0],
            ]);
            self.svg
                .put(format_args!("<path d=\"{corners}Z\" {OBSTACLE}/>"));
        }
        if self.scene.site.terrain.is_some() {
            self.line(
                &format!("contour [{}]", self.scene.units.length.symbol()),
                CONTOUR,
            );
        }
        if let Some(viewpoint) = &plot.viewpoint {
            let [x, y] = self.entry(&format!("{} is seen from here", viewpoint.name()));
            self.svg
                .rectangle([x - 12.0, y - 6.0], [24.0, 12.0], SEEN, GREY);
        }
    }

    fn lines(&mut self, plot: &Plot) {
        if let Some(colouring) = plot.colouring {
            for (words, pen) in colouring.classes().iter().zip(CLASSES) {
                self.line(words, pen);
            }
            return;
        }
        for family in Family::ALL {
            let mut observations = self.scene.lines.iter().flat_map(|line| &line.observations);
            if observations.any(|(_, kind)| kind.family() == family) {
                self.line(family.words(), pen_of(family));
            }
        }
    }

    fn ellipses(&mut self, view: &View) {
        if self.any(|spot| spot.ellipse.is_some() && !spot.fails()) {
            let words: &str = if self.is_judged() {
                "ellipse that passes"
            } else {
                "station ellipse"
            };
            self.ellipse(words, SAMPLE_ELLIPSE, PASSES);
        }
        if self.has_ellipses() && self.any(Spot::fails) {
            self.ellipse("ellipse that fails ✗", SAMPLE_ELLIPSE, FAILS);
        }
        if self.has_ellipses() && self.is_judged() {
            self.ellipse("design circle", circle(8.0), CIRCLE);
        }
        if lines::shows_relatives(self.scene, view) {
            self.ellipse("relative ellipse", SAMPLE_ELLIPSE, RELATIVE);
        }
    }

    fn intervals(&mut self) {
        if !self.has_intervals() {
            return;
        }
        self.interval("height interval", BLUE);
        if self.any(Spot::fails) && !self.has_ellipses() {
            self.interval("interval that fails ✗", RED);
        }
        if self.is_judged() && self.any(Spot::is_benchmark) {
            self.line("limit of the height", HEIGHT_LIMIT);
        }
    }
}
