//! The subjects of `report`. Each asks the engine, and hands the figures to `report/` to lay out.

// A report that is left out of the list is never used, and that must not compile.
#![deny(dead_code)]

mod control;
mod field_work;
mod lines;
mod misclosures;
mod movement;
mod observations;
mod overview;
mod planning;
mod stations;
mod workings;

use super::declaration::Declaration;
use super::prelude::*;
use super::runtime::warnings::{cautions, looseness};
use crate::analysis::Assessment;
use crate::report::{Page, Report};

pub(super) use overview::all;
pub(super) use planning::FieldSheet;

/// They stand in the manual in this order.
pub static ALL: &[Declaration<Output>] = &[
    overview::HandIn::DECLARATION,
    overview::All::DECLARATION,
    overview::Summary::DECLARATION,
    stations::OfStations::DECLARATION,
    stations::Relative::DECLARATION,
    lines::Lines::DECLARATION,
    lines::Parcel::DECLARATION,
    observations::Observations::DECLARATION,
    observations::Reliability::DECLARATION,
    stations::Covariance::DECLARATION,
    stations::Circles::DECLARATION,
    stations::Ellipsoids::DECLARATION,
    overview::Requirements::DECLARATION,
    planning::Price::DECLARATION,
    planning::FieldSheet::DECLARATION,
    movement::Sensitivity::DECLARATION,
    movement::Movement::DECLARATION,
    workings::Unknowns::DECLARATION,
    workings::Orientations::DECLARATION,
    observations::Tests::DECLARATION,
    observations::Components::DECLARATION,
    misclosures::Misclosures::DECLARATION,
    misclosures::Traverse::DECLARATION,
    field_work::Rounds::DECLARATION,
    field_work::AgainstPlan::DECLARATION,
    control::Control::DECLARATION,
    control::FiveMethods::DECLARATION,
    workings::Matrices::DECLARATION,
    workings::Engine::DECLARATION,
];

/// What a report is about.
#[derive(Clone, Copy)]
enum Scope<'s> {
    /// These stations, or every one if there are none.
    Stations(&'s [StationId]),
    /// The network, in a few figures that need no covariance of each station.
    Figures,
}

const EVERY_STATION: Scope<'static> = Scope::Stations(&[]);

/// Makes a report from the solution, and gives the warnings that go with its figures.
fn from_solution(
    scope: Scope<'_>,
    job: &mut Job<'_>,
    make: impl FnOnce(&Assessment<'_>) -> Outcome<Report>,
) -> Outcome<Output> {
    let at: Span = job.at;
    let (reach, named): (Reach, &[StationId]) = match scope {
        Scope::Stations([]) => (Reach::All, &[]),
        Scope::Stations(named) => (Reach::Few, named),
        Scope::Figures => (Reach::Few, &[]),
    };
    let assessment: Assessment<'_> = job.assess(reach)?;
    let report: Report = make(&assessment)?;
    let loose: Vec<Diagnostic> = looseness(&assessment.solution, named, at);
    let standing: Vec<Diagnostic> = cautions(&assessment.solution, at);
    job.tell_all(loose)?;
    job.tell_if_new(standing)?;
    Ok(report.into())
}

/// The same, for one page with no heading.
fn page_from_solution(
    scope: Scope<'_>,
    job: &mut Job<'_>,
    make: impl FnOnce(&Assessment<'_>) -> Outcome<Page>,
) -> Outcome<Output> {
    from_solution(scope, job, |assessment| {
        Ok(Report::new(assessment)
            .without_heading()
            .with(make(assessment)?))
    })
}

fn named_or_all(named: &[StationId], network: &Network) -> Vec<StationId> {
    if named.is_empty() {
        network.stations.ids().collect()
    } else {
        named.to_vec()
    }
}
