//! Two states of a network, station by station.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::overview::Overview;
use crate::analysis::significance::Test;
use crate::analysis::{Precision, Status};
use crate::network::Confidence;
use crate::report::Page;
use crate::report::heading::percent;
use crate::report::table::{Cell, Column, Style, Table, row};
use crate::units::format::fixed;
use crate::units::{Dimension, Units};

/// One state in a comparison.
pub struct Side<'a> {
    pub name: &'a str,
    pub overview: Overview,
    /// The observation with the least redundancy.
    pub weakest: Option<(String, f64)>,
    pub confidence: Confidence,
    /// If it is adjusted: each station's coordinates, where they are held or determined.
    pub adjusted: Option<Vec<[Option<f64>; 3]>>,
}

impl Side<'_> {
    fn by_name(&self) -> FxHashMap<&str, &Precision> {
        let stations = self.overview.stations.iter();
        stations
            .map(|(name, precision)| (name.as_str(), precision))
            .collect()
    }

    fn totals(&self, number: usize) -> Vec<Cell> {
        let overview: &Overview = &self.overview;
        let (met, judged) = overview.tally();
        let (weakest, least_redundancy) = self.weakest.clone().unzip();
        row![
            number,
            self.name,
            overview.observations,
            overview.cost,
            overview.freedom,
            overview.variance_factor,
            overview.worst().map(|(_, size)| size),
            (judged > 0).then(|| format!("{met} of {judged}")),
            least_redundancy,
            weakest
        ]
    }
}

/// `ratio` is the F test of the second variance factor over the first, with its level.
pub fn compare(
    sides: &[Side<'_>; 2],
    ratio: Option<(Test, f64)>,
    share_measurements: bool,
) -> Page {
    let [first, second] = sides;
    let mut page: Page = Page::default()
        .table(totals_table(first, second))
        .table(station_table(first, second));
    page = page.then(shifts(first, second));
    if first.confidence != second.confidence {
        page = page.line(
            "The two have different confidence settings, so their axes are on different scales.",
        );
    }
    if let Some((test, level)) = ratio {
        page = page.verdict(test.passes(), f_test(test, level));
        if share_measurements {
            page = page.line(
                "The test takes the two to be independent. \
                 These share measurements, so it is slow to find a difference.",
            );
        }
    }
    page
}

fn shifts(first: &Side<'_>, second: &Side<'_>) -> Page {
    let (Some(before), Some(after)) = (&first.adjusted, &second.adjusted) else {
        return Page::default();
    };
    let names = second
        .overview
        .stations
        .iter()
        .map(|(name, _)| name.as_str());
    let after: FxHashMap<&str, &[Option<f64>; 3]> = names.zip(after).collect();
    let mut rows: Vec<Vec<Cell>> = Vec::new();
    for ((name, _), old) in first.overview.stations.iter().zip(before) {
        if let Some(new) = after.get(name.as_str()) {
            let [east, north, up] = [0, 1, 2].map(|axis| Some(new[axis]? - old[axis]?));
            if east.or(up).is_some() {
                rows.push(row![name.as_str(), east, north, up]);
            }
        }
    }
    let mut columns: Vec<Column> = vec![Column::text("Station")];
    columns.extend(
        ["dE", "dN", "dH"]
            .map(|heading| Column::small(heading, Dimension::LENGTH, second.overview.units)),
    );
    Page::default().table(Table::new("shifts", "Shifts, 2 less 1", columns, rows))
}

fn totals_table(first: &Side<'_>, second: &Side<'_>) -> Table {
    let title: String = format!("Comparison of {} with {}", first.name, second.name);
    let columns: Vec<Column> = vec![
        Column::number("No", 0),
        Column::text("State"),
        Column::number("Observations", 0),
        Column::new("Cost", Style::Plain),
        Column::number("Dof", 0),
        Column::number("Variance factor", 3),
        Column::sigma("Worst", Dimension::LENGTH, second.overview.units),
        Column::text("Meet"),
        Column::number("Least redundancy", 3),
        Column::text("In"),
    ];
    Table::new(
        "states",
        title,
        columns,
        [first.totals(1), second.totals(2)],
    )
}

fn station_table(first: &Side<'_>, second: &Side<'_>) -> Table {
    let in_first: FxHashMap<&str, &Precision> = first.by_name();
    let in_second: FxHashMap<&str, &Precision> = second.by_name();
    let mut seen: FxHashSet<&str> = FxHashSet::default();
    let mut rows: Vec<Vec<Cell>> = Vec::new();
    for (name, _) in first
        .overview
        .stations
        .iter()
        .chain(&second.overview.stations)
    {
        let old: Option<&Precision> = in_first.get(name.as_str()).copied();
        let new: Option<&Precision> = in_second.get(name.as_str()).copied();
        let is_free = |precision: &Precision| precision.status != Status::Fixed;
        let moves: bool = old.is_some_and(is_free) || new.is_some_and(is_free);
        if moves && seen.insert(name) {
            let sizes: Option<(f64, f64)> = old
                .and_then(Precision::size)
                .zip(new.and_then(Precision::size));
            let change: Option<f64> = sizes.map(|(old, new)| new - old);
            rows.push([row![name.as_str()], axes(old), axes(new), row![change]].concat());
        }
    }

    let units: Units = second.overview.units;
    let axis = |heading: &str| Column::sigma(heading, Dimension::LENGTH, units);
    let columns: Vec<Column> = vec![
        Column::text("Station"),
        axis("Major 1"),
        axis("Minor 1"),
        axis("Major 2"),
        axis("Minor 2"),
        Column::small("Change", Dimension::LENGTH, units),
    ];
    Table::new("stations", "Stations", columns, rows)
}

fn axes(precision: Option<&Precision>) -> Vec<Cell> {
    let Some(precision) = precision else {
        return row!["absent", Cell::Empty];
    };
    let minor: Option<f64> = precision.ellipse.map(|ellipse| ellipse.semi_minor);
    match precision.status {
        Status::Fixed => row!["fixed", Cell::Empty],
        Status::Undetermined => row!["undetermined", Cell::Empty],
        Status::Determined => row![precision.size(), minor],
    }
}

fn f_test(test: Test, level: f64) -> String {
    let level: String = percent(level);
    let ratio: String = fixed(test.value, 3);
    let range: String = format!("{} to {}", fixed(test.lower, 3), fixed(test.upper, 3));
    let result: &str = if test.passes() {
        "They do not differ significantly."
    } else {
        "They DIFFER significantly."
    };
    format!("F test at {level}: variance factor 2 over 1 is {ratio} (range {range}). {result}")
}
