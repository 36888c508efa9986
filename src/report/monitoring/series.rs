//! Many epochs: the latest against its limits, the velocities, and each station's series.

use serde_json::json;

use super::deformation::{basis, farthest, headline, role, small_print};
use super::{EpochName, Findings, columns};
use crate::analysis::largest;
use crate::analysis::monitoring::deformation::{Deformation, Movement};
use crate::analysis::monitoring::series::{Limits, Series, State, Track};
use crate::analysis::monitoring::{Estimate, Pooled};
use crate::report::Page;
use crate::report::table::{Cell, Column, Table, row};
use crate::source::words::{agreeing, list};

fn word(state: State) -> &'static str {
    match state {
        State::Within => "within",
        State::Warning => "warning",
        State::Alarm => "alarm",
    }
}

fn state_cell(limits: Limits, displacement: Option<&Estimate>) -> Cell {
    displacement
        .filter(|_| limits.are_set())
        .map(|one| word(limits.state_of(one)))
        .into()
}

impl Findings {
    /// The stations that had a displacement, and have none in the latest epoch.
    fn lost(&self) -> Vec<&str> {
        let last: usize = self.series.comparisons.len() - 1;
        let is_lost = |track: &&Track| {
            self.series
                .displacements(track)
                .next_back()
                .is_some_and(|(epoch, ..)| epoch < last)
        };
        self.series
            .tracks
            .iter()
            .filter(is_lost)
            .map(|track| track.name.as_str())
            .collect()
    }

    /// Of the latest epoch, with its sentence, if there are limits. What cannot be judged is never
    /// taken to be within them.
    pub fn state(&self) -> Option<(State, String)> {
        let limits: Limits = self.limits.filter(|limits| limits.are_set())?;
        let latest: &Deformation = self.series.latest();
        let at: &str = self.latest();
        let all: Vec<(&str, &Estimate)> = farthest(latest, |_| true);
        let Some(&(name, displacement)) = all.first() else {
            let sentence: String =
                format!("WARNING at {at}: no station has a displacement to hold to the limits.");
            return Some((State::Warning, sentence));
        };
        let state: State = limits.state_of(displacement);
        let how_far: String = columns::length(displacement.length(), self.units);
        let limit: Option<f64> = match state {
            State::Alarm => limits.alarm,
            State::Warning | State::Within => limits.warning.or(limits.alarm),
        };
        let limit: String = columns::length(limit?, self.units);
        if state > State::Within {
            let past: Vec<(&str, &Estimate)> =
                farthest(latest, |one| limits.state_of(one) == state);
            let names: String = list(past.iter().map(|one| one.0));
            let verb: &str = agreeing(past.len(), "is", "are");
            let level: String = word(state).to_uppercase();
            return Some((
                state,
                format!(
                    "{level} at {at}: {names} {verb} past the \
                     limit of {limit}. {name} is at {how_far}."
                ),
            ));
        }
        let lost: Vec<&str> = self.lost();
        if !lost.is_empty() {
            let verb: &str = agreeing(lost.len(), "has", "have");
            let sentence: String = format!(
                "WARNING at {at}: {} {verb} no displacement to hold to the limits.",
                list(lost)
            );
            return Some((State::Warning, sentence));
        }
        Some((
            state,
            format!(
                "At {at} every station is within the limit of {limit}. \
                 The farthest is {name}, at {how_far}."
            ),
        ))
    }
}

fn fastest(findings: &Findings) -> Option<String> {
    let tracks = findings.series.tracks.iter();
    let velocities = tracks.filter_map(|track| Some((&track.name, track.velocity.as_ref()?)));
    let moving = velocities.filter(|(_, velocity)| velocity.is_significant());
    let ((name, velocity), _) = largest(moving.map(|one| (one, one.1.length())))?;
    Some(format!(
        "The fastest is {name}: each year, {}.",
        columns::in_words(velocity, findings.units)
    ))
}

fn cautions(findings: &Findings, limits: Limits) -> Vec<String> {
    let latest: &Deformation = findings.series.latest();
    let mut lines: Vec<String> = Vec::new();
    let noisy = farthest(latest, |one| {
        limits.state_of(one) > State::Within && !one.is_significant()
    });
    if !noisy.is_empty() {
        lines.push(format!(
            "Past a limit, but within the noise of the survey: {}.",
            list(noisy.iter().map(|one| one.0))
        ));
    }
    let lost: Vec<&str> = findings.lost();
    if !lost.is_empty() {
        lines.push(format!(
            "The latest epoch gives no displacement of {}.",
            list(lost)
        ));
    }
    if findings.epochs.iter().any(|epoch| epoch.date.is_none()) {
        lines.push("For velocities, give every checkpoint a `date`.".to_owned());
    }
    lines
}

fn latest(findings: &Findings, limits: Limits) -> Table {
    let mut headings: Vec<Column> = vec![columns::station()];
    headings.extend(columns::of_displacement(findings.units));
    headings.extend([
        Column::text("Limit").keyed("state"),
        Column::text("Reference"),
    ]);
    let cells = |station: &Movement| {
        let displacement: Option<&Estimate> = station.displacement.as_ref();
        [
            row![station.name.as_str()],
            columns::cells(displacement),
            row![state_cell(limits, displacement), role(station)],
        ]
        .concat()
    };
    let title: String = format!("Displacements at {}", findings.latest());
    Table::new(
        "stations",
        title,
        headings,
        findings.series.latest().stations.iter().map(cells),
    )
}

fn velocities(findings: &Findings) -> Table {
    let mut headings: Vec<Column> = vec![columns::station()];
    headings.extend(columns::of_estimate(
        [("E/year", "ve"), ("N/year", "vn"), ("H/year", "vh")],
        "Moving",
        findings.units,
    ));
    let mut rows: Vec<Vec<Cell>> = Vec::new();
    for track in findings
        .series
        .tracks
        .iter()
        .filter(|track| track.velocity.is_some())
    {
        rows.push(
            [
                row![track.name.as_str()],
                columns::cells(track.velocity.as_ref()),
            ]
            .concat(),
        );
    }
    Table::new("velocities", "Velocities, in a year", headings, rows)
}

fn label(epoch: &EpochName) -> Vec<Cell> {
    row![epoch.name.as_str(), epoch.date.map(|date| date.to_string())]
}

fn epochs(findings: &Findings) -> Table {
    let comparisons: &[Deformation] = &findings.series.comparisons;
    let fit = |residuals: Pooled| row![residuals.freedom, residuals.variance_factor()];
    let first: Vec<Vec<Cell>> = vec![
        label(&findings.epochs[0]),
        fit(comparisons[0].residuals[0]),
        vec![Cell::Empty; 3],
    ];
    let mut rows: Vec<Vec<Cell>> = vec![first.concat()];
    for (epoch, comparison) in findings.epochs[1..].iter().zip(comparisons) {
        let stations = || comparison.stations.iter();
        let dropped = stations().filter(|station| station.is_reference && !station.is_stable);
        let dropped: String = list(dropped.map(|station| &station.name));
        let found: Vec<Cell> = row![
            comparison
                .steps
                .first()
                .map(|step| Cell::verdict(step.test.passes())),
            (!dropped.is_empty()).then_some(dropped),
            comparison
                .has_stable_set()
                .then(|| stations().filter(|station| station.has_moved()).count())
        ];
        rows.push([label(epoch), fit(comparison.residuals[1]), found].concat());
    }
    let headings: Vec<Column> = vec![
        Column::text("Epoch"),
        Column::text("Date"),
        Column::number("Dof", 0),
        Column::number("Variance factor", 3),
        Column::text("Congruence").keyed("congruent"),
        Column::text("Dropped"),
        Column::number("Moved", 0),
    ];
    Table::new("epochs", "Epochs", headings, rows)
}

fn every_displacement(findings: &Findings, limits: Limits) -> Table {
    let series: &Series = &findings.series;
    let mut headings: Vec<Column> = vec![
        columns::station(),
        Column::text("Epoch"),
        Column::text("Date"),
    ];
    headings.extend(columns::of_displacement(findings.units));
    headings.push(Column::text("Limit").keyed("state"));
    let mut rows: Vec<Vec<Cell>> = Vec::new();
    for track in &series.tracks {
        for (epoch, _, displacement) in series.displacements(track) {
            let parts: [Vec<Cell>; 4] = [
                row![track.name.as_str()],
                label(&findings.epochs[epoch + 1]),
                columns::cells(Some(displacement)),
                row![state_cell(limits, Some(displacement))],
            ];
            rows.push(parts.concat());
        }
    }
    Table::new(
        "series",
        format!("Every displacement since {}", findings.first()),
        headings,
        rows,
    )
}

pub fn page(findings: &Findings, limits: Limits) -> Page {
    let state: Option<(State, String)> = findings.state();
    let mut summary = json!({"first": findings.first(), "latest": findings.latest(), "epochs": findings.epochs.len()});
    let mut page: Page = Page::default();
    if let Some((state, sentence)) = state {
        summary["state"] = word(state).into();
        page = page.verdict(state == State::Within, sentence);
    }
    let (is_calm, sentence) = headline(findings);
    let mut lines: Vec<String> = Vec::from_iter(fastest(findings));
    lines.extend(basis(findings.series.latest()));
    lines.extend(cautions(findings, limits));
    page.verdict(is_calm, sentence)
        .summary(summary)
        .lines(lines)
        .table(latest(findings, limits))
        .table(velocities(findings))
        .table(epochs(findings))
        .table(every_displacement(findings, limits))
        .lines(small_print(findings.series.latest()))
}
