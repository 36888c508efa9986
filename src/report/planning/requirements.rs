//! Each requirement against its limit.

use rustc_hash::FxHashMap;

use crate::analysis::requirements::{Case, Subject};
use crate::network::Network;
use crate::report::Page;
use crate::report::table::{Cell, Column, Table, row};
use crate::source::words::{agreeing, count, list};
use crate::units::Units;
use crate::units::format::fixed;

/// The length of the table of worst cases.
const MOST_CASES: usize = 20;

pub(super) fn requirement<'a>(network: &'a Network, case: &Case) -> &'a str {
    match case.requirement {
        Some(index) => &network.settings.requirements[index].words,
        None if case.limit.is_infinite() => "candidate station",
        None => "design accuracy",
    }
}

/// Without its list of stations.
pub(super) fn requirement_in_short<'a>(network: &'a Network, case: &Case) -> &'a str {
    let mut rule: &str = requirement(network, case);
    for list_of_names in [" between ", " reference "] {
        rule = rule.split(list_of_names).next().unwrap_or(rule);
    }
    rule
}

pub(super) fn subject(network: &Network, case: &Case) -> Option<String> {
    let own: Option<String> = match case.subject {
        Subject::Position(id) | Subject::Height(id) | Subject::Movement(id) => {
            Some(network.name(id).to_owned())
        }
        Subject::Pair(from, to) => Some(format!("{} {}", network.name(from), network.name(to))),
        Subject::Quantity => None,
        Subject::Observation(id) => Some(network.describe(&network.observations[id].geometry)),
    };
    let Some(lost) = case.without.map(|lost| network.describe_occupation(lost)) else {
        return own;
    };
    Some(format!(
        "{} without {lost}",
        own.as_deref().unwrap_or("the network")
    ))
}

pub(super) fn without_value(case: &Case) -> &'static str {
    match case.subject {
        Subject::Observation(_) => "uncontrolled",
        Subject::Movement(_) => "undetectable",
        _ => "undetermined",
    }
}

/// Such as "-12.5% (point 10mm, at P)".
pub fn margin(network: &Network, case: &Case) -> String {
    let size: String = match case.value {
        Some(_) => format!("{}%", fixed(100.0 * case.margin, 1)),
        None => without_value(case).to_owned(),
    };
    let rule: &str = requirement_in_short(network, case);
    match subject(network, case) {
        Some(subject) => format!("{size} ({rule}, at {subject})"),
        None => format!("{size} ({rule})"),
    }
}

/// The cases of one requirement.
struct Tally<'a> {
    worst: &'a Case,
    failing: usize,
    total: usize,
}

/// `cases` has the worst first.
fn tallies(cases: &[Case]) -> Vec<Tally<'_>> {
    let mut tallies: Vec<Tally<'_>> = Vec::new();
    let mut places: FxHashMap<Option<usize>, usize> = FxHashMap::default();
    for case in cases {
        let place: usize = *places.entry(case.requirement).or_insert(tallies.len());
        if place == tallies.len() {
            tallies.push(Tally {
                worst: case,
                failing: 0,
                total: 0,
            });
        }
        tallies[place].failing += usize::from(!case.passes());
        tallies[place].total += 1;
    }
    tallies
}

fn columns() -> Vec<Column> {
    vec![
        Column::text("Requirement"),
        Column::text("At"),
        Column::number("Value", 1),
        Column::number("Limit", 1),
        Column::percent("Margin", 1),
        Column::text("Failing"),
        Column::text("Passes"),
    ]
}

fn cells(network: &Network, case: &Case, failing: Option<String>) -> Vec<Cell> {
    let units: Units = network.settings.units;
    let value: Cell = match case.value {
        Some(value) => Cell::fine(value, case.dimension, units),
        None => Cell::from(without_value(case)),
    };
    row![
        requirement(network, case),
        subject(network, case),
        value,
        case.limit
            .is_finite()
            .then(|| Cell::fine(case.limit, case.dimension, units)),
        case.value.map(|_| case.margin),
        failing,
        Cell::verdict(case.passes())
    ]
}

/// Each requirement by its worst case. `cases` has the worst first, and `is_scaled` says that the
/// adjustment failed.
pub fn requirements(network: &Network, cases: &[Case], in_detail: bool, is_scaled: bool) -> Page {
    let tallies: Vec<Tally<'_>> = tallies(cases);

    let mut rows: Vec<Vec<Cell>> = Vec::new();
    for tally in &tallies {
        let failing: String = format!("{} of {}", tally.failing, tally.total);
        rows.push(cells(network, tally.worst, Some(failing)));
    }
    let mut details: Vec<Vec<Cell>> = Vec::new();
    if in_detail && cases.len() > tallies.len() {
        for case in cases.iter().take(MOST_CASES) {
            details.push(cells(network, case, None));
        }
    }
    let title: &str = "Requirements, each by its worst case";
    Page::default()
        .table(Table::new("requirements", title, columns(), rows))
        .table(Table::new("cases", "The worst cases", columns(), details))
        .lines(without_cases(network, &tallies))
        .then(verdict(network, &tallies, is_scaled))
}

/// Names the requirements that apply to nothing.
fn without_cases(network: &Network, tallies: &[Tally<'_>]) -> Option<String> {
    let mut idle: Vec<&str> = Vec::new();
    for (index, requirement) in network.settings.requirements.iter().enumerate() {
        if tallies
            .iter()
            .all(|tally| tally.worst.requirement != Some(index))
        {
            idle.push(&requirement.words);
        }
    }
    (!idle.is_empty()).then(|| format!("Nothing is held to: {}.", list(idle)))
}

fn verdict(network: &Network, tallies: &[Tally<'_>], is_scaled: bool) -> Page {
    let Some(first) = tallies.first() else {
        return Page::default();
    };
    let worst: String = margin(network, first.worst);
    let failing: usize = tallies.iter().filter(|tally| tally.failing > 0).count();
    let sentence: String = if failing > 0 {
        let all: String = count(tallies.len(), "requirement");
        let fail: &str = agreeing(failing, "FAILS", "FAIL");
        format!("{failing} of {all} {fail}. The worst is {worst}.")
    } else if is_scaled {
        format!("Even so, the requirements are met. The least margin is {worst}.")
    } else {
        format!("Every requirement is met. The least margin is {worst}.")
    };
    Page::default().verdict(failing == 0, sentence)
}
