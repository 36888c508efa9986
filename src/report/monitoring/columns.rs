//! A displacement in a table, and in a sentence.

use crate::analysis::monitoring::{Criterion, Estimate};
use crate::network::Axis;
use crate::report::heading::{freedom, percent};
use crate::report::table::{Cell, Column, row, small};
use crate::units::format::{fixed, with_symbol};
use crate::units::{Dimension, Unit, Units, full_circle};

/// In metres. A shorter movement is rounding error, and has no direction.
const NO_MOVEMENT: f64 = 1e-7;

pub fn station() -> Column {
    Column::text("Station").keyed("name")
}

/// To a degree or a gon: a movement of millimetres has no finer direction.
pub fn azimuth(units: Units) -> Column {
    let unit: Unit = match units.large(Dimension::ANGLE) {
        Some(Unit::Gon) => Unit::Gon,
        _ => Unit::Degree,
    };
    Column::number("Azimuth", 0).in_unit(unit).on_circle()
}

fn azimuth_of(estimate: &Estimate) -> Option<f64> {
    let [east, north] = estimate.in_plan()?;
    (east.hypot(north) > NO_MOVEMENT).then(|| full_circle(east.atan2(north)))
}

/// `parts` has the heading and the key of each axis.
pub fn of_estimate(parts: [(&str, &'static str); 3], verdict: &str, units: Units) -> Vec<Column> {
    let mut columns: Vec<Column> = Vec::new();
    for (heading, key) in parts {
        columns.push(Column::small(heading, Dimension::LENGTH, units).keyed(key));
    }
    for (heading, key) in [("sE", "sigma_e"), ("sN", "sigma_n"), ("sH", "sigma_h")] {
        columns.push(Column::sigma(heading, Dimension::LENGTH, units).keyed(key));
    }
    columns.extend([
        Column::small("Length", Dimension::LENGTH, units),
        azimuth(units),
        Column::number("Statistic", 2),
        Column::number("Critical", 2),
        Column::text(verdict),
    ]);
    columns
}

pub fn of_displacement(units: Units) -> Vec<Column> {
    of_estimate([("dE", "de"), ("dN", "dn"), ("dH", "dh")], "Moved", units)
}

pub fn cells(estimate: Option<&Estimate>) -> Vec<Cell> {
    let parts = Axis::ALL.map(|axis| Cell::from(estimate.and_then(|one| one.along(axis))));
    let sigmas = Axis::ALL.map(|axis| Cell::from(estimate.and_then(|one| one.sigma(axis))));
    let verdict = |one: &Estimate| {
        Cell::Alert(
            one.is_significant(),
            if one.is_significant() { "YES" } else { "no" },
        )
    };
    let rest: Vec<Cell> = row![
        estimate.map(Estimate::length),
        estimate.and_then(azimuth_of),
        estimate.map(|one| one.test.value),
        estimate.map(|one| one.test.upper),
        estimate.map(verdict)
    ];
    [&parts[..], &sigmas[..], &rest[..]].concat()
}

pub fn length(value: f64, units: Units) -> String {
    small(value, Dimension::LENGTH, units)
}

pub fn direction(value: f64, units: Units) -> String {
    let column: Column = azimuth(units);
    with_symbol(column.show(&value.into(), 0), column.unit)
}

/// Such as "6.1 mm towards 184 deg and 2.0 mm down". A part that is within its noise is left out.
pub fn in_words(estimate: &Estimate, units: Units) -> String {
    let in_plan: Option<(f64, f64)> = estimate
        .in_plan()
        .map(|[east, north]| east.hypot(north))
        .zip(azimuth_of(estimate));
    let rise: Option<f64> = estimate.along(Axis::Height);
    let across: f64 = in_plan.map_or(0.0, |(length, _)| length);
    let upright: f64 = rise.unwrap_or(0.0).abs();
    let mut parts: Vec<String> = Vec::new();
    if let (Some((_, azimuth)), Some(ellipse)) = (in_plan, estimate.ellipse())
        && (across >= upright || across > ellipse.semi_major)
    {
        parts.push(format!(
            "{} towards {}",
            length(across, units),
            direction(azimuth, units)
        ));
    }
    if let (Some(rise), Some(interval)) = (rise, estimate.interval(Axis::Height))
        && (upright > across || upright > interval)
    {
        parts.push(format!(
            "{} {}",
            length(upright, units),
            if rise < 0.0 { "down" } else { "up" }
        ));
    }
    parts.join(" and ")
}

pub fn confidence(criterion: &Criterion) -> String {
    let variance: String = match criterion.estimated {
        None => "known".to_owned(),
        Some((factor, degrees)) => {
            format!("estimated as {} on {}", fixed(factor, 3), freedom(degrees))
        }
    };
    format!(
        "Confidence: {}, variance factor {variance}",
        percent(criterion.level)
    )
}
