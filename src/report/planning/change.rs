//! A plan before and after an optimiser changed it.

use super::requirements::requirement_in_short;
use super::requirements::{requirement, subject, without_value};
use crate::analysis::requirements::Case;
use crate::analysis::requirements::Subject;
use crate::network::Network;
use crate::report::Page;
use crate::report::table::{Cell, Column, Style, Table, row};
use crate::units::format::plain;

/// Two sums of the same costs differ by less than this share, whatever their order.
const COST_ROUNDING: f64 = 1e-9;

/// A plan's cost, and its worst case.
pub struct Standing {
    cost: f64,
    pub lower_bound: Option<f64>,
    observations: usize,
    worst: Option<WorstCase>,
}

struct WorstCase {
    words: String,
    margin: Option<f64>,
    passes: bool,
}

impl WorstCase {
    fn of(network: &Network, case: &Case) -> Self {
        let mut words: Vec<String> = vec![match case.subject {
            Subject::Movement(_) => requirement_in_short(network, case).to_owned(),
            _ => requirement(network, case).to_owned(),
        }];
        words.extend(subject(network, case));
        if case.value.is_none() {
            words.push(without_value(case).to_owned());
        }
        Self {
            words: words.join(", "),
            margin: case.value.map(|_| case.margin),
            passes: case.passes(),
        }
    }
}

impl Standing {
    /// `cases` has the worst first.
    pub fn of(network: &Network, cases: &[Case]) -> Self {
        let enabled = network
            .observations
            .iter()
            .filter(|(_, observation)| observation.enabled);
        Self {
            cost: network.cost(),
            lower_bound: None,
            observations: enabled.count(),
            worst: cases.first().map(|case| WorstCase::of(network, case)),
        }
    }

    fn cells(self, name: &str) -> Vec<Cell> {
        let mut cells: Vec<Cell> = row![name, self.observations, self.cost, self.lower_bound];
        cells.extend(match self.worst {
            Some(worst) => row![worst.margin, worst.words, Cell::verdict(worst.passes)],
            None => vec![Cell::Empty; 3],
        });
        cells
    }
}

pub fn change(statements: Vec<String>, before: Standing, after: Standing) -> Page {
    let columns: Vec<Column> = vec![
        Column::text("Plan"),
        Column::number("Observations", 0),
        Column::new("Cost", Style::Plain),
        Column::new("Lower bound", Style::Plain),
        Column::percent("Worst margin", 1),
        Column::text("In"),
        Column::text("Passes"),
    ];
    let rows: [Vec<Cell>; 2] = [before.cells("before"), after.cells("after")];
    Page::default()
        .lines(statements.is_empty().then_some("Nothing needs to change."))
        .statements(statements)
        .table(Table::new("plans", "", columns, rows))
}

/// What a bound is on.
#[derive(Clone, Copy)]
pub enum Rivals {
    Plans,
    Repetitions,
    /// The plans that are as precise as this one.
    AsPrecise,
}

pub fn lower_bound(bound: f64, cost: f64, rivals: Rivals) -> Page {
    let least: String = plain(bound);
    Page::default().line(match (rivals, bound >= cost * (1.0 - COST_ROUNDING)) {
        (Rivals::Repetitions, true) => "No cheaper repetitions meet the requirements.".to_owned(),
        (Rivals::Plans, true) => {
            "It is proved the cheapest plan that these candidates allow.".to_owned()
        }
        (Rivals::AsPrecise, true) => {
            "It is proved the cheapest plan that is this precise.".to_owned()
        }
        (Rivals::AsPrecise, false) => {
            format!("No plan that is as precise can cost less than {least}.")
        }
        (_, false) => {
            format!("It is not proved the cheapest, but none can cost less than {least}.")
        }
    })
}
