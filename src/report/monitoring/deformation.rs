//! Two epochs: what moved, and the tests that found it.

use serde_json::{Value, json};

use super::{Findings, columns};
use crate::analysis::monitoring::Estimate;
use crate::analysis::monitoring::deformation::{Deformation, Movement};
use crate::analysis::rounded_for_order;
use crate::report::Page;
use crate::report::heading::percent;
use crate::report::table::{Cell, Column, Table, row};
use crate::source::words::{agreeing, count, list};
use crate::units::Units;

fn names(deformation: &Deformation, is_wanted: impl Fn(&Movement) -> bool) -> Vec<&str> {
    let wanted = deformation
        .stations
        .iter()
        .filter(|station| is_wanted(station));
    wanted.map(|station| station.name.as_str()).collect()
}

/// The stations that `is_wanted` accepts, the farthest moved first.
pub fn farthest(
    deformation: &Deformation,
    is_wanted: impl Fn(&Estimate) -> bool,
) -> Vec<(&str, &Estimate)> {
    let mut found: Vec<(&str, &Estimate)> = Vec::new();
    for station in &deformation.stations {
        if let Some(displacement) = station.displacement.as_ref().filter(|one| is_wanted(one)) {
            found.push((&station.name, displacement));
        }
    }
    found.sort_by_key(|(_, displacement)| -rounded_for_order(displacement.length()));
    found
}

/// Whether all is well, and what happened.
pub fn headline(findings: &Findings) -> (bool, String) {
    let deformation: &Deformation = findings.series.latest();
    let between: String = format!("between {} and {}", findings.first(), findings.latest());
    if !deformation.has_stable_set() {
        let sentence: String = format!(
            "The reference stations MOVED against each other {between}, \
             and there is no telling which: name more of them."
        );
        return (false, sentence);
    }
    let moved: Vec<(&str, &Estimate)> = farthest(deformation, Estimate::is_significant);
    let dropped: Vec<&str> = names(deformation, |station| {
        station.is_reference && !station.is_stable
    });
    let Some(&(name, displacement)) = moved.first() else {
        let is_calm: bool = dropped.is_empty();
        return match deformation.detectable() {
            _ if !is_calm => (
                false,
                format!(
                    "The network changed its shape {between}, \
                     though no one station stands out. Look at {} again.",
                    list(dropped)
                ),
            ),
            Some(size) => (
                true,
                format!(
                    "No station is found to have moved {between}. \
                     A movement of less than {} could go unnoticed.",
                    columns::length(size, findings.units)
                ),
            ),
            None => (
                false,
                format!("No station can be tested {between}: too few are common to both."),
            ),
        };
    };
    let how_far: String = columns::in_words(displacement, findings.units);
    let sentence: String = match moved.len() {
        1 => format!("{name} MOVED {between}, by {how_far}."),
        _ => format!(
            "{} MOVED {between}. {name} went farthest, by {how_far}.",
            list(moved.iter().map(|one| one.0))
        ),
    };
    (false, sentence)
}

/// What the displacements rest on.
pub fn basis(deformation: &Deformation) -> Vec<String> {
    let stable: Vec<&str> = names(deformation, |station| station.is_stable);
    let mut lines: Vec<String> = Vec::new();
    if stable.is_empty() {
        return lines;
    }
    let dropped: Vec<&str> = names(deformation, |station| {
        station.is_reference && !station.is_stable
    });
    if !dropped.is_empty()
        && deformation
            .stations
            .iter()
            .any(|station| !station.is_reference)
    {
        let verb: &str = agreeing(dropped.len(), "is", "are");
        lines.push(format!(
            "Of the reference stations, {} {verb} NOT stable, and should not be held fixed.",
            list(&dropped)
        ));
    }
    let taken: &str = if deformation.steps.is_empty() {
        "Nothing checks that, so if it is not so every figure is wrong."
    } else {
        "Their shape passes its test."
    };
    lines.push(format!(
        "The figures take {} to have stood still. {taken}",
        list(&stable)
    ));
    let doubtful: Vec<&str> = names(deformation, |station| {
        station.is_stable && station.has_moved()
    });
    if !doubtful.is_empty() {
        let verb: &str = agreeing(doubtful.len(), "fails", "fail");
        lines.push(format!(
            "Yet {} {verb} alone. That may be chance: \
             to be sure, test again with other reference stations.",
            list(doubtful)
        ));
    }
    let untested: Vec<&str> = names(deformation, |station| station.displacement.is_none());
    if !untested.is_empty() {
        lines.push(format!(
            "Not tested, as the other stable stations are too few: {}.",
            list(untested)
        ));
    }
    lines
}

fn summary(findings: &Findings, deformation: &Deformation) -> Value {
    let mut summary: Value = json!({
        "first": findings.first(),
        "second": findings.latest(),
        "dof": 0,
        "defect": deformation.defect,
        "stable": names(deformation, |station| station.is_stable),
        "moved": names(deformation, Movement::has_moved),
    });
    if let Some(first) = deformation.steps.first() {
        summary["statistic"] = first.test.value.into();
        summary["critical"] = first.test.upper.into();
        summary["dof"] = first.freedom.into();
        summary["congruent"] = first.test.passes().into();
    }
    summary
}

pub fn role(station: &Movement) -> Option<&'static str> {
    station.displacement.as_ref()?;
    match (station.is_reference, station.is_stable) {
        (true, true) => Some("stable"),
        (true, false) => Some("dropped"),
        (false, _) => None,
    }
}

fn stations(deformation: &Deformation, units: Units) -> Table {
    let mut headings: Vec<Column> = vec![columns::station()];
    headings.extend(columns::of_displacement(units));
    headings.push(Column::text("Reference"));
    let cells = |station: &Movement| {
        [
            row![station.name.as_str()],
            columns::cells(station.displacement.as_ref()),
            row![role(station)],
        ]
        .concat()
    };
    Table::new(
        "stations",
        "Displacements",
        headings,
        deformation.stations.iter().map(cells),
    )
}

fn tests(deformation: &Deformation) -> Table {
    let mut left: usize = deformation
        .stations
        .iter()
        .filter(|station| station.is_reference)
        .count();
    let mut rows: Vec<Vec<Cell>> = Vec::new();
    for step in &deformation.steps {
        let dropped: Option<&str> = step
            .dropped
            .map(|at| deformation.stations[at].name.as_str());
        rows.push(row![
            left,
            step.freedom,
            step.test.value,
            step.test.upper,
            Cell::verdict(step.test.passes()),
            dropped
        ]);
        left -= 1;
    }
    let headings: Vec<Column> = vec![
        Column::number("Stations", 0),
        Column::number("Dof", 0),
        Column::number("Statistic", 2),
        Column::number("Critical", 2),
        Column::text("Test").keyed("congruent"),
        Column::text("Dropped"),
    ];
    Table::new(
        "tests",
        "Congruence of the reference stations",
        headings,
        rows,
    )
}

pub fn small_print(deformation: &Deformation) -> Vec<String> {
    let mut lines: Vec<String> = vec![columns::confidence(&deformation.criterion)];
    if deformation.stations.iter().any(Movement::has_moved) {
        let chance: String = percent(1.0 - deformation.criterion.level);
        lines.push(format!(
            "A station that stood still fails its test by chance {chance} of the time."
        ));
    }
    if !deformation.not_common.is_empty() {
        let number: String = count(deformation.not_common.len(), "station");
        lines.push(format!(
            "Left out {number} that the two epochs do not both determine: {}.",
            list(&deformation.not_common)
        ));
    }
    lines
}

pub fn page(findings: &Findings) -> Page {
    let deformation: &Deformation = findings.series.latest();
    let (is_calm, sentence) = headline(findings);
    Page::default()
        .summary(summary(findings, deformation))
        .verdict(is_calm, sentence)
        .lines(basis(deformation))
        .table(stations(deformation, findings.units))
        .table(tests(deformation))
        .lines(small_print(deformation))
}
