//! A table of values, which each renderer lays out in its own way.

use compact_str::CompactString;
use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::analysis::matrices::to_degrees;
use crate::units::{Dimension, Scalar, Unit, Units, format};

#[derive(Clone, Debug)]
pub enum Cell {
    Empty,
    Text(CompactString),
    /// In metres or radians. Its column says how it is printed.
    Number(f64),
    /// A value that carries its unit and decimals, in a column of mixed kinds.
    Measure(Scalar, u8),
    Verdict(bool, &'static str),
    /// Whether something that is not wanted is so.
    Alert(bool, &'static str),
}

/// A sigma is shown with at least this many units of its last digit, so that rounding changes it by
/// a tenth at most. It is just under five, so that a round figure is on one side on every machine.
const LEAST_STEPS: f64 = 4.9;

/// A sigma that would need more decimals than these is zero, as far as the table goes.
const MOST_EXTRA_DECIMALS: i32 = 3;

/// Whole numbers up to here are exact in a double, and so can be given to JSON as integers.
const EXACT_INTEGERS: f64 = 1e15;

impl From<f64> for Cell {
    fn from(value: f64) -> Self {
        Self::Number(value)
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        Self::Number(count as f64)
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text.into())
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

impl Cell {
    fn measure(value: f64, dimension: Dimension, unit: Option<Unit>, decimals: usize) -> Self {
        let scalar: Scalar = Scalar {
            value,
            dimension,
            unit,
        };
        Self::Measure(scalar, decimals as u8)
    }

    /// A sigma, residual or misclosure with its unit.
    pub fn small(value: f64, dimension: Dimension, units: Units) -> Self {
        let unit: Option<Unit> = units.small(dimension);
        Self::measure(value, dimension, unit, small_decimals(unit))
    }

    /// The same with one more decimal, to be held against a limit.
    pub fn fine(value: f64, dimension: Dimension, units: Units) -> Self {
        let unit: Option<Unit> = units.small(dimension);
        let decimals: usize = match unit {
            Some(_) => small_decimals(unit) + 1,
            None => 3,
        };
        Self::measure(value, dimension, unit, decimals)
    }

    /// A word that is printed as a failure.
    pub fn fault(word: &'static str) -> Self {
        Self::Verdict(false, word)
    }

    /// Whether it is printed as good or as bad, if as either.
    pub fn is_good(&self) -> Option<bool> {
        match *self {
            Self::Verdict(passes, _) => Some(passes),
            Self::Alert(is_raised, _) => is_raised.then_some(false),
            _ => None,
        }
    }

    pub fn verdict(passes: bool) -> Self {
        Self::Verdict(passes, if passes { "passes" } else { "FAILS" })
    }
}

/// A row of cells, from values of any kind that a cell can hold.
macro_rules! row {
    ($($value:expr),* $(,)?) => { vec![$($crate::report::table::Cell::from($value)),*] };
}
pub(super) use row;
use std::f64::consts::{FRAC_PI_2, TAU};

fn small_decimals(unit: Option<Unit>) -> usize {
    match unit {
        Some(Unit::Foot | Unit::SurveyFoot) => 3,
        Some(Unit::Arcsecond | Unit::Milligon) => 2,
        Some(_) => 1,
        None => 4,
    }
}

/// A sigma, axis or residual in running text: to three figures or so, with its unit.
pub fn small(value: f64, dimension: Dimension, units: Units) -> String {
    let column = Column::sigma("", dimension, units);
    let decimals = column.decimals_for([value].into_iter());
    format::with_symbol(format::digits(value, column.unit, decimals), column.unit)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    Text,
    Fixed(usize),
    /// With more decimals if its smallest entry would otherwise be lost.
    Sigma(usize),
    /// An angle within this span, which rounding must not carry to the end that is left out.
    Turn {
        decimals: usize,
        left_out: f64,
        instead: f64,
    },
    /// In squares of this unit.
    Area(Unit),
    /// An azimuth, as a quadrant bearing.
    Bearing(usize),
    /// With as few decimals as it needs.
    Plain,
    /// To six figures.
    Significant,
}

#[derive(Clone, Debug)]
pub struct Column {
    pub heading: String,
    /// In JSON, if that is not the heading.
    pub key: Option<&'static str>,
    pub style: Style,
    pub unit: Option<Unit>,
    pub dimension: Dimension,
}

impl Column {
    pub fn new(heading: &str, style: Style) -> Self {
        Self {
            heading: heading.to_owned(),
            key: None,
            style,
            unit: None,
            dimension: Dimension::NUMBER,
        }
    }

    pub fn text(heading: &str) -> Self {
        Self::new(heading, Style::Text)
    }

    pub fn number(heading: &str, decimals: usize) -> Self {
        Self::new(heading, Style::Fixed(decimals))
    }

    pub fn in_unit(self, unit: Unit) -> Self {
        Self {
            unit: Some(unit),
            dimension: unit.dimension(),
            ..self
        }
    }

    pub fn percent(heading: &str, decimals: usize) -> Self {
        Self::number(heading, decimals).in_unit(Unit::Percent)
    }

    /// The major axis of an ellipse, anticlockwise from east: above −90°, and up to 90°.
    pub fn theta(heading: &str, unit: Unit) -> Self {
        let style: Style = Style::Turn {
            decimals: 1,
            left_out: -FRAC_PI_2,
            instead: FRAC_PI_2,
        };
        Self::new(heading, style).in_unit(unit)
    }

    /// Coordinates and observed values.
    pub fn large(heading: &str, dimension: Dimension, units: Units, decimals: usize) -> Self {
        let unit = units.large(dimension);
        let decimals = match unit {
            Some(Unit::Sexagesimal | Unit::Arcsecond | Unit::Cc | Unit::Milligon) => 2,
            Some(Unit::Gon) => 5,
            Some(Unit::Radian) => 8,
            Some(_) if dimension == Dimension::LENGTH => decimals,
            _ => 6,
        };
        Self {
            unit,
            dimension,
            ..Self::number(heading, decimals)
        }
    }

    /// A direction, which stays below a full circle.
    pub fn on_circle(self) -> Self {
        let Style::Fixed(decimals) = self.style else {
            return self;
        };
        Self {
            style: Style::Turn {
                decimals,
                left_out: TAU,
                instead: 0.0,
            },
            ..self
        }
    }

    /// An angle on the circle, to a minute or so.
    pub fn rough(mut self) -> Self {
        if let Style::Turn { decimals, .. } | Style::Bearing(decimals) = &mut self.style {
            *decimals = match self.unit {
                Some(Unit::Gon | Unit::Degree) => 2,
                Some(Unit::Radian) => 4,
                _ => 0,
            };
        }
        self
    }

    /// In the job's unit of length, squared.
    pub fn area(heading: &str, units: Units) -> Self {
        Self {
            dimension: Dimension::AREA,
            ..Self::new(heading, Style::Area(units.length))
        }
    }

    /// Of a line, as the job prints those.
    pub fn azimuth(heading: &str, units: Units) -> Self {
        let column: Self = Self::large(heading, Dimension::ANGLE, units, 0);
        match column.style {
            Style::Fixed(decimals) if units.bearings => Self {
                style: Style::Bearing(decimals),
                ..column
            },
            _ => column.on_circle(),
        }
    }

    /// Shifts and residuals.
    pub fn small(heading: &str, dimension: Dimension, units: Units) -> Self {
        let unit = units.small(dimension);
        Self {
            unit,
            dimension,
            ..Self::number(heading, small_decimals(unit))
        }
    }

    /// Sigmas and axes.
    pub fn sigma(heading: &str, dimension: Dimension, units: Units) -> Self {
        Self {
            style: Style::Sigma(small_decimals(units.small(dimension))),
            ..Self::small(heading, dimension, units)
        }
    }

    pub fn keyed(self, key: &'static str) -> Self {
        Self {
            key: Some(key),
            ..self
        }
    }

    /// The name of its field in JSON.
    pub fn key(&self) -> String {
        self.key
            .unwrap_or(&self.heading)
            .to_lowercase()
            .replace([' ', '-'], "_")
    }

    pub fn unit_label(&self) -> String {
        if let Style::Area(side) = self.style {
            return format!("{}^2", side.symbol());
        }
        match self.unit {
            Some(Unit::Sexagesimal) => "d-m-s".to_owned(),
            Some(Unit::Arcsecond) => "sec".to_owned(),
            Some(unit) => unit.symbol().to_owned(),
            None => self.dimension.symbol(),
        }
    }

    pub fn decimals_for(&self, values: impl Iterator<Item = f64>) -> usize {
        match self.style {
            Style::Fixed(decimals) | Style::Bearing(decimals) | Style::Turn { decimals, .. } => {
                decimals
            }
            Style::Sigma(decimals) => decimals + self.extra_decimals(values, decimals),
            Style::Area(_) => 2,
            Style::Text | Style::Plain | Style::Significant => 4,
        }
    }

    /// How many more than `decimals` the smallest of these sigmas needs.
    fn extra_decimals(&self, sigmas: impl Iterator<Item = f64>, decimals: usize) -> usize {
        let negligible: f64 = 10_f64.powi(-MOST_EXTRA_DECIMALS);
        let mut least_steps: f64 = f64::INFINITY;
        for sigma in sigmas {
            let amount: f64 = self.unit.map_or(sigma, |unit| unit.amount(sigma));
            let steps: f64 = amount.abs() * 10_f64.powi(decimals as i32);
            if steps > negligible {
                least_steps = least_steps.min(steps);
            }
        }
        let mut extra: i32 = 0;
        while extra < MOST_EXTRA_DECIMALS && least_steps * 10_f64.powi(extra) < LEAST_STEPS {
            extra += 1;
        }
        extra as usize
    }

    pub fn show(&self, cell: &Cell, decimals: usize) -> String {
        match cell {
            Cell::Empty => String::new(),
            Cell::Text(text) => text.to_string(),
            Cell::Verdict(_, word) | Cell::Alert(_, word) => (*word).to_owned(),
            Cell::Measure(scalar, decimals) => {
                format::scalar(*scalar, Some(usize::from(*decimals)), Units::default())
            }
            Cell::Number(value) => self.show_number(*value, decimals),
        }
    }

    fn show_number(&self, value: f64, decimals: usize) -> String {
        let digits = |value: f64| format::digits(value, self.unit, decimals);
        match self.style {
            Style::Significant => format::significant(value),
            Style::Plain => format::plain(value),
            Style::Area(side) => digits(side.amount(side.amount(value))),
            Style::Bearing(_) => format::bearing(value, self.unit, decimals),
            Style::Turn {
                left_out, instead, ..
            } if digits(value) == digits(left_out) => digits(instead),
            _ => digits(value),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Table {
    /// The name of its field in JSON.
    pub key: &'static str,
    pub title: String,
    pub columns: Vec<Column>,
    pub rows: Vec<Vec<Cell>>,
}

impl Table {
    pub fn new(
        key: &'static str,
        title: impl Into<String>,
        columns: Vec<Column>,
        rows: impl IntoIterator<Item = Vec<Cell>>,
    ) -> Self {
        Self {
            key,
            title: title.into(),
            columns,
            rows: rows.into_iter().collect(),
        }
    }

    pub fn decimals_in(&self, j: usize) -> usize {
        let numbers = self.rows.iter().filter_map(|row| match row[j] {
            Cell::Number(value) => Some(value),
            _ => None,
        });
        self.columns[j].decimals_for(numbers)
    }

    /// A column with nothing in it is left out.
    pub fn filled_columns(&self) -> impl Iterator<Item = (usize, &Column)> {
        self.columns
            .iter()
            .enumerate()
            .filter(|&(j, _)| self.rows.iter().any(|row| !matches!(row[j], Cell::Empty)))
    }
}

/// Splits rows by dimension, so that each table has its units in its headings.
pub fn by_dimension<T>(
    rows: &[T],
    dimension_of: impl Fn(&T) -> Dimension,
) -> Vec<(Dimension, Vec<&T>)> {
    let mut groups: Vec<(Dimension, Vec<&T>)> = Vec::new();
    for row in rows {
        let dimension: Dimension = dimension_of(row);
        match groups.iter_mut().find(|(own, _)| *own == dimension) {
            Some((_, alike)) => alike.push(row),
            None => groups.push((dimension, vec![row])),
        }
    }
    groups
}

/// The title of one of the tables that were split by dimension.
pub fn title_for(noun: &str, dimension: Dimension) -> String {
    match dimension {
        Dimension::ANGLE => format!("{noun}: angles"),
        Dimension::LENGTH => format!("{noun}: lengths"),
        _ => noun.to_owned(),
    }
}

/// One row as a JSON object, in metres and degrees.
pub struct Record<'a>(pub &'a Table, pub &'a [Cell]);

impl Serialize for Record<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        for (column, cell) in self.0.columns.iter().zip(self.1) {
            let key = column.key();
            match cell {
                Cell::Empty => {}
                Cell::Text(text) => map.serialize_entry(&key, text)?,
                Cell::Verdict(is_so, _) | Cell::Alert(is_so, _) => {
                    map.serialize_entry(&key, is_so)?
                }
                Cell::Measure(scalar, _) => {
                    map.serialize_entry(&key, &(scalar.value * to_degrees(scalar.dimension)))?
                }
                Cell::Number(count) if is_count(column, *count) => {
                    map.serialize_entry(&key, &(*count as i64))?;
                }
                Cell::Number(value) => {
                    map.serialize_entry(&key, &(value * to_degrees(column.dimension)))?
                }
            }
        }
        map.end()
    }
}

fn is_count(column: &Column, value: f64) -> bool {
    column.style == Style::Fixed(0) && value.fract() == 0.0 && value.abs() < EXACT_INTEGERS
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_sigma_gets_the_decimals_that_it_needs() {
        let shown = |metres: f64| small(metres, Dimension::LENGTH, Units::default());
        assert_eq!(shown(0.01234), "12.3 mm");
        assert_eq!(shown(0.0005), "0.5 mm");
        assert_eq!(shown(0.000123), "0.12 mm");
        assert_eq!(shown(0.0), "0.0 mm");
    }

    #[test]
    fn rounding_does_not_carry_an_axis_out_of_its_range() {
        let column = Column::theta("Theta", Unit::Degree);
        let shown = |degrees: f64| column.show(&Cell::Number(degrees.to_radians()), 1);
        assert_eq!(shown(-89.99), "90.0");
        assert_eq!(shown(-89.9), "-89.9");
    }
}
