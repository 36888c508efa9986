//! The observations that would help most, and those that could go.

use crate::network::{Network, Requirements};
use crate::planning::suggest::{Suggestion, Suggestions};
use crate::report::Page;
use crate::report::table::{Cell, Column, Style, Table, row};
use crate::units::Dimension;

/// `say` gives the statements of a suggestion, and is told whether it is an addition.
pub fn suggestions(
    network: &Network,
    found: &Suggestions,
    say: impl Fn(&Suggestion, bool) -> Vec<String>,
) -> Page {
    let by_margin: bool = found.by_requirements;
    let mut additions: Vec<Vec<Cell>> = Vec::new();
    for (number, suggestion) in (1..).zip(&found.additions) {
        let figures: Vec<Cell> = row![suggestion.cost, worst(suggestion, by_margin), Cell::Empty];
        additions.extend(rows(number, say(suggestion, true), figures));
    }
    let mut removals: Vec<Vec<Cell>> = Vec::new();
    for (number, suggestion) in (1..).zip(&found.removals) {
        let remark: Option<&str> = suggestion.breaks.then_some("fails a requirement");
        let figures: Vec<Cell> = row![suggestion.cost, worst(suggestion, by_margin), remark];
        removals.extend(rows(number, say(suggestion, false), figures));
    }

    let why_none: &str = if network.offers.is_empty() {
        "There is nothing to add, as no `candidate` says what could be observed."
    } else {
        "No candidate would help."
    };
    let helps: &str = "Each of these helps most for its cost";
    let could_go: &str = "Each of these could go with least harm";
    let columns: Vec<Column> = columns(network, by_margin);
    Page::default()
        .table(Table::new("additions", helps, columns.clone(), additions))
        .lines(found.additions.is_empty().then_some(why_none))
        .table(Table::new("removals", could_go, columns, removals))
        .lines(found.shortlisted.map(|length| {
            format!(
                "In a network of this size, an estimate picks {length} of each kind, \
                 and those are worked out exactly. Another may be slightly better."
            )
        }))
}

fn columns(network: &Network, by_margin: bool) -> Vec<Column> {
    let requirements: &Requirements = &network.settings.requirements;
    let is_precision_only: bool = requirements.iter().all(|one| !one.rule.is_of_reliability());
    let worst: Column = if !by_margin {
        Column::sigma("Worst axis", Dimension::LENGTH, network.settings.units)
    } else if is_precision_only {
        Column::percent("Margin", 1)
    } else {
        Column::percent("Margin of precision", 1)
    };
    vec![
        Column::number("No", 0),
        Column::text("Statement"),
        Column::new("Cost", Style::Plain),
        worst,
        Column::text("Remark"),
    ]
}

fn worst(suggestion: &Suggestion, by_margin: bool) -> Cell {
    match suggestion.worst {
        Some(share_of_limit) if by_margin => Cell::from(1.0 - share_of_limit),
        Some(axis) => Cell::from(axis),
        None => Cell::from("undetermined"),
    }
}

/// A row for each statement of one suggestion, with the figures beside the first.
fn rows(number: usize, statements: Vec<String>, mut figures: Vec<Cell>) -> Vec<Vec<Cell>> {
    let mut rows: Vec<Vec<Cell>> = Vec::new();
    for statement in statements {
        let mut cells: Vec<Cell> = row![number, statement];
        cells.extend_from_slice(&figures);
        rows.push(cells);
        figures.fill(Cell::Empty);
    }
    rows
}
