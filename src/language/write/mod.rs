//! Writes a network as a script that replays to the same network.

mod acts;
mod changes;
mod conditions;
mod observations;
mod plan;

use std::borrow::Cow;
use std::fmt::Write;

use crate::earth::{Earth, Geoid, Gravity};
use crate::host::files::{folder_of, real_path};
use crate::network::*;
use crate::source::{Outcome, Span};
use crate::syntax::RESERVED;
use crate::units::{self, AngleStyle, Dimension, Scalar, Sigma, Unit, format};
pub use changes::{addition, additions, deletions, edit_statements, selection};
pub use conditions::condition_text;
pub use plan::rule_text;
use std::path::{Path, PathBuf};

/// A name as it must be typed: bare if it can be, else in quotes.
pub fn name(text: &str) -> Cow<'_, str> {
    let bare = |c: char| {
        c.is_ascii_alphanumeric()
            || "_.-".contains(c)
            || (c.is_alphabetic() && (c.is_lowercase() || c.is_uppercase()) && c < '\u{2000}')
    };
    let reserved = RESERVED
        .iter()
        .chain(&["using", "within", "never"])
        .any(|word| word.eq_ignore_ascii_case(text));
    if text.chars().all(bare) && !text.is_empty() && !reserved {
        text.into()
    } else {
        quoted(text).into()
    }
}

pub fn quoted(text: &str) -> String {
    format!(
        "\"{}\"",
        text.replace('"', "\"\"")
            .replace('{', "{{")
            .replace('}', "}}")
    )
}

/// In quotes, from the folder of the script. With none, as if it were beside the script.
fn file_name(path: &Path, folder: Option<&Path>) -> String {
    let shown: PathBuf = match folder {
        Some(folder) => pathdiff::diff_paths(path, folder).unwrap_or(path.to_owned()),
        None => path.file_name().unwrap_or_default().into(),
    };
    quoted(
        &shown
            .to_string_lossy()
            .replace(std::path::MAIN_SEPARATOR, "/"),
    )
}

/// The shortest text that reads back as the same number.
fn number(value: f64) -> String {
    /// Outside these sizes, a power of ten is shorter than the zeros.
    const WRITTEN_OUT: std::ops::Range<f64> = 1e-5..1e16;
    if value == 0.0 || WRITTEN_OUT.contains(&value.abs()) {
        format!("{}", value + 0.0)
    } else {
        format!("{value:e}")
    }
}

/// A change of units or of sense can spoil the last bits, which no measurement has.
fn is_same(a: f64, b: f64) -> bool {
    /// Anything larger may be an angle that was taken from a whole circle, and has that one's
    /// error.
    const SMALL: f64 = 0.01;
    let size: f64 = if b.abs() > SMALL {
        b.abs().max(2.0)
    } else {
        b.abs()
    };
    (a - b).abs() <= 4.0 * f64::EPSILON * size
}

/// `value` in the first of `units` that gives it back in few digits.
fn amount(value: f64, units: &[Unit]) -> String {
    let short = |unit: &Unit| match unit {
        Unit::Sexagesimal => (0..=5)
            .map(|decimals| format::sexagesimal(value, decimals))
            .find(|text| {
                let parts: Vec<f64> = text
                    .split('-')
                    .filter_map(|part| part.parse().ok())
                    .collect();
                units::sexagesimal(parts[0], parts[1], parts[2])
                    .is_ok_and(|angle| is_same(angle, value.abs()))
            }),
        unit => {
            let rounded: f64 = format!("{:.10e}", unit.amount(value)).parse().ok()?;
            is_same(unit.to_base(rounded), value).then(|| number(rounded) + unit.symbol())
        }
    };
    units
        .iter()
        .find_map(short)
        .unwrap_or_else(|| match units[0].dimension() {
            Dimension::ANGLE if units[0] != Unit::Sexagesimal => {
                number(units[0].amount(value)) + units[0].symbol()
            }
            Dimension::ANGLE => format!("{}rad", number(value)),
            Dimension::LENGTH if units[0] != Unit::Millimetre => format!("{}m", number(value)),
            _ => number(units[0].amount(value)) + units[0].symbol(),
        })
}

/// The upper triangle of a matrix, in brackets. A small one keeps to one line.
fn triangle(size: usize, entry: impl Fn(usize, usize) -> f64) -> String {
    let rows: Vec<String> = (0..size)
        .map(|i| {
            (i..size)
                .map(|j| number(entry(i, j)))
                .collect::<Vec<_>>()
                .join(" ")
        })
        .collect();
    if size <= 3 {
        format!("[{}]", rows.join("; "))
    } else {
        format!("[\n  {}\n]", rows.join("\n  "))
    }
}

struct Writer<'a> {
    network: &'a Network,
    text: String,
}

/// `path` is where it will be written.
pub fn script(network: &Network, path: &Path, at: Span) -> Outcome<String> {
    network.require_matrices(at)?;
    Ok(network_in(network, real_path(folder_of(path)).as_deref()) + "report\n")
}

pub fn scalar(
    network: &Network,
    Scalar {
        value,
        dimension,
        unit,
    }: Scalar,
) -> String {
    unit.map_or_else(
        || {
            Writer {
                network,
                text: String::new(),
            }
            .large(value, dimension)
        },
        |unit| amount(value, &[unit]),
    )
}

pub fn sigma(network: &Network, sigma: &Sigma) -> String {
    Writer {
        network,
        text: String::new(),
    }
    .sigma(sigma, Dimension::LENGTH)
}

/// A file that it needs is named as if it were beside the script.
pub fn network(network: &Network, at: Span) -> Outcome<String> {
    network.require_matrices(at)?;
    Ok(network_in(network, None))
}

fn network_in(network: &Network, folder: Option<&Path>) -> String {
    let whole: Cow<'_, Network> = network.with_whole_acts();
    let mut writer = Writer {
        network: &whole.with_plain_parts(),
        text: String::new(),
    };
    let parts: [&dyn Fn(&mut Writer<'_>); 9] = [
        &|writer| writer.heading(folder),
        &|writer| writer.instruments(),
        &|writer| writer.stations(),
        &|writer| writer.priors(),
        &|writer| writer.observations(),
        &|writer| writer.conditions(),
        &|writer| writer.site(folder),
        &|writer| writer.plan(),
        &|writer| writer.settings(),
    ];
    for part in parts {
        part(&mut writer);
        if !writer.text.is_empty() && !writer.text.ends_with("\n\n") {
            writer.text.push('\n');
        }
    }
    writer.text
}

impl Writer<'_> {
    fn line(&mut self, line: impl std::fmt::Display) {
        // Writing to a string cannot fail.
        let _ = writeln!(self.text, "{line}");
    }

    fn station(&self, id: StationId) -> Cow<'_, str> {
        name(self.network.name(id))
    }

    fn marks(&self, marks: &[Mark]) -> String {
        let axis = |axis: Option<Axis>| {
            axis.map(|axis| format!(":{}", axis.letter()))
                .unwrap_or_default()
        };
        marks
            .iter()
            .map(|&(station, only)| format!(" {}{}", self.station(station), axis(only)))
            .collect()
    }

    /// A coordinate, an observed value or a constant.
    fn large(&self, value: f64, dimension: Dimension) -> String {
        let units = self.network.settings.units;
        match units.large(dimension) {
            Some(unit) if dimension == Dimension::ANGLE => {
                amount(value, &[unit, Unit::Sexagesimal, Unit::Gon, Unit::Degree])
            }
            Some(unit) => amount(value, &[unit, Unit::Foot, Unit::SurveyFoot]),
            None if dimension == Dimension::NUMBER => number(value),
            None => {
                let factors = dimension
                    .factors()
                    .map(|(symbol, power)| format!(" * 1{symbol}^{power}"));
                format!("({}{})", number(value), factors.collect::<String>())
            }
        }
    }

    /// A length where a bare number is one.
    fn length(&self, value: f64) -> String {
        let text = self.large(value, Dimension::LENGTH);
        let bare = text.strip_suffix(self.network.settings.units.length.symbol());
        bare.filter(|digits| digits.parse::<f64>().is_ok())
            .map_or(text.clone(), str::to_owned)
    }

    fn small(&self, value: f64, dimension: Dimension) -> String {
        match self.network.settings.units.small(dimension) {
            Some(unit) if dimension == Dimension::ANGLE => amount(
                value,
                &[
                    unit,
                    Unit::Cc,
                    Unit::Arcsecond,
                    Unit::Milligon,
                    Unit::Arcminute,
                    Unit::Degree,
                ],
            ),
            Some(unit) => amount(value, &[unit, Unit::Metre, Unit::Foot]),
            None => self.large(value, dimension),
        }
    }

    fn earth(&mut self, earth: &Earth, folder: Option<&Path>) {
        self.line(format_args!("crs {}", quoted(&earth.crs.text)));
        match &earth.geoid {
            Geoid::Constant(0.0) => {}
            Geoid::Constant(separation) => self.line(format!(
                "geoid {}",
                self.large(*separation, Dimension::LENGTH)
            )),
            Geoid::Grid(grid) => {
                self.line(format_args!("geoid {}", file_name(&grid.path, folder)));
            }
        }
    }

    fn gravity(&self, gravity: Gravity) -> String {
        let mut clauses: String = String::new();
        if let Some(separation) = gravity.separation {
            clauses += &format!(" separation {}", self.length(separation));
        }
        if gravity.deflection != [0.0; 2] {
            let [xi, eta] = gravity
                .deflection
                .map(|angle| self.small(angle, Dimension::ANGLE));
            clauses += &format!(" deflection [{xi}, {eta}]");
        }
        clauses
    }

    fn heading(&mut self, folder: Option<&Path>) {
        let settings = &self.network.settings;
        let clause = |(word, text): (&str, &str)| format!(" {word} {}", quoted(text));
        let cover: String = settings.cover.parts().map(clause).collect();
        if settings.title.is_some() || !cover.is_empty() {
            self.line(format_args!(
                "title {}{cover}",
                quoted(settings.title.as_deref().unwrap_or_default())
            ));
        }
        if settings.costs_are_minutes {
            self.line("units cost minutes");
        }
        if settings.units.bearings {
            self.line("units azimuth quadrant");
        }
        if settings.units.length != Unit::Metre {
            self.line(format_args!(
                "units length {}",
                settings.units.length.symbol()
            ));
        }
        match settings.units.angle {
            AngleStyle::Sexagesimal => {}
            AngleStyle::Packed => self.line("units angle ddmmss"),
            AngleStyle::Decimal(Unit::Arcsecond) => self.line("units angle sec"),
            AngleStyle::Decimal(unit) => {
                self.line(format_args!("units angle {}", name(unit.symbol())))
            }
        }
        let grid = &settings.grid;
        if let Some(earth) = &grid.earth {
            self.earth(earth, folder);
        }
        if let Some(name) = &grid.name {
            self.line(format_args!("grid name {}", quoted(name)));
        }
        if grid.scale != 1.0 || grid.estimates_scale {
            self.line(format_args!(
                "grid scale {}{}",
                number(grid.scale),
                if grid.estimates_scale { " unknown" } else { "" }
            ));
        }
        if let Some(earth) = grid.curvature {
            self.line(format_args!(
                "grid curved refraction {} radius {}m",
                number(earth.refraction),
                number(earth.radius)
            ));
        }
    }

    fn stations(&mut self) {
        let mut partly_fixed: Vec<Mark> = Vec::new();
        let mut moves: Vec<String> = Vec::new();
        for (id, station) in self.network.stations.with_dormant() {
            let verb: &str = if station.is_candidate {
                "candidate station"
            } else {
                "station"
            };
            let mut line = format!("{verb} {}", self.station(id));
            for axis in station.axes() {
                let word = if axis == Axis::Height {
                    " height "
                } else {
                    " "
                };
                line.extend([word, &self.length(station.coordinate(axis).unwrap_or(0.0))]);
            }
            let gravity: String = self.gravity(station.gravity);
            if !station.is_candidate {
                line += &gravity;
            } else if !gravity.is_empty() {
                moves.push(format!("move {}{gravity}", self.station(id)));
            }
            let is_all_fixed: bool = station.axes().all(|axis| station.is_fixed(axis));
            if is_all_fixed && station.fixed.contains(&true) && !station.is_candidate {
                line.push_str(" fixed");
            } else {
                partly_fixed.extend(
                    station
                        .axes()
                        .filter(|&axis| station.is_fixed(axis))
                        .map(|axis| (id, Some(axis))),
                );
            }
            if let Some(accuracy) = station.accuracy.filter(|_| !station.is_candidate) {
                line.extend([" accuracy ", &self.small(accuracy, Dimension::LENGTH)]);
            }
            if !station.description.is_empty() {
                line.extend([" description ", &quoted(&station.description)]);
            }
            self.line(line);
        }
        for line in moves {
            self.line(line);
        }
        if !partly_fixed.is_empty() {
            self.line(format!("fix{}", self.marks(&partly_fixed)));
        }
        for (_, quantity) in self.network.quantities.iter() {
            self.line(format!(
                "unknown {} {}",
                quantity.name,
                self.large(quantity.start, quantity.dimension)
            ));
        }
    }

    fn priors(&mut self) {
        for (_, prior) in self.network.priors.iter() {
            let Some(covariance) = prior.matrix() else {
                continue;
            };
            let mut stations: Vec<Mark> = Vec::new();
            for run in prior.coordinates.chunk_by(|(a, _), (b, _)| a == b) {
                let (station, _) = run[0];
                let axes = run.iter().map(|&(_, axis)| axis);
                if axes.clone().eq(self.network.stations[station].axes()) {
                    stations.push((station, None));
                } else {
                    stations.extend(axes.map(|axis| (station, Some(axis))));
                }
            }
            let names = self.marks(&stations);
            let size = prior.coordinates.len();
            let variance = covariance[(0, 0)];
            if variance > 0.0
                && stations.len() == 1
                && *covariance == nalgebra::DMatrix::identity(size, size) * variance
            {
                self.line(format!(
                    "prior{names} sigma {}",
                    self.small(variance.sqrt(), Dimension::LENGTH)
                ));
                continue;
            }
            self.line(format!(
                "prior{names} covariance {}",
                triangle(size, |i, j| covariance[(i, j)])
            ));
        }
    }

    fn settings(&mut self) {
        let settings = &self.network.settings;
        let percent = |share: f64| amount(share, &[Unit::Percent]);
        match &settings.datum {
            Datum::Control => {}
            Datum::Inner(marks) => self.line(format!(
                "datum inner{}",
                self.marks(marks.as_deref().unwrap_or_default())
            )),
            Datum::Mixed(marks) => self.line(format!(
                "datum mixed{}",
                self.marks(marks.as_deref().unwrap_or_default())
            )),
            Datum::Minimal(marks) => self.line(format!("datum minimal{}", self.marks(marks))),
        }
        if settings.testing != Testing::default() {
            self.line(format!(
                "testing alpha {} power {}",
                percent(settings.testing.alpha),
                percent(settings.testing.power)
            ));
        }
        if settings.densification != Densification::default() {
            self.line(format!("densify {}", settings.densification.word()));
        }
        match settings.mode {
            Mode::Design => {}
            Mode::Adjust(None) => self.line("adjust"),
            Mode::Adjust(Some(Robust::Huber(bound))) => {
                self.line(format!("adjust huber {}", number(bound)))
            }
            Mode::Adjust(Some(Robust::Tukey(bound))) => {
                self.line(format!("adjust tukey {}", number(bound)))
            }
        }
        let Confidence {
            level,
            simultaneous,
            variance_known,
            scaled_at,
        } = settings.confidence;
        let simultaneous = if simultaneous { " simultaneous" } else { "" };
        let variance: String = match scaled_at {
            Some(level) => format!(" scaled {}", percent(level)),
            None if variance_known => String::new(),
            None => " variance unknown".to_owned(),
        };
        self.line(format!(
            "confidence {}{simultaneous}{variance}",
            level.map_or("standard".to_owned(), percent)
        ));
    }
}
