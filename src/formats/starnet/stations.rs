//! The stations of a job: held, weighted, or only starting somewhere.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use rustc_hash::FxHashMap;

use super::project::{JobType, Project};
use super::records::{Point, Weight};
use super::survey::Survey;
use crate::formats::Intake;
use crate::formats::fieldbook::Label;
use crate::network::*;
use crate::source::{Diagnostic, Outcome};

/// Each that a line names has been declared.
pub fn station_called(label: &Label, network: &Network) -> StationId {
    network.station_named(&label.name).unwrap_or_default()
}

fn is_control(weight: Weight) -> bool {
    matches!(weight, Weight::Held | Weight::Given(_))
}

pub fn declare(survey: &Survey, project: &Project, intake: &mut Intake<'_>) -> Outcome<()> {
    let mut points_of: FxHashMap<&str, Vec<&Point>> = FxHashMap::default();
    for point in &survey.points {
        points_of.entry(&point.name.name).or_default().push(point);
    }
    let is_on_earth: bool = intake.network().earth().is_some();
    for (label, description) in &survey.stations {
        let points: Vec<&Point> = points_of.remove(label.name.as_str()).unwrap_or_default();
        let mut station = Station {
            name: label.name.clone(),
            origin: points.first().map_or(label.span, |point| point.name.span),
            ..Station::default()
        };
        station.describe(description);
        let mut weights: [Weight; 3] = [Weight::Usual; 3];
        for point in &points {
            take(
                point,
                survey.job_type,
                &mut station,
                &mut weights,
                intake.network(),
            )?;
        }
        if is_on_earth && survey.job_type == JobType::Plane {
            station.coordinates[Axis::Height as usize] = Some(project.elevation);
            weights[Axis::Height as usize] = Weight::Held;
        }
        station.fixed = weights.map(|weight| weight == Weight::Held);
        make_way(&mut station, weights, intake);
        if is_on_earth {
            station.gravity.deflection = project.deflection;
        }
        let origin = station.origin;
        let id: StationId =
            intake.station_given(station, points.iter().any(|point| point.place.is_some()))?;
        give_prior(id, weights, origin, intake)?;
    }
    Ok(())
}

/// Control replaces a starting value, and a later start an earlier one.
fn take(
    point: &Point,
    job_type: JobType,
    station: &mut Station,
    weights: &mut [Weight; 3],
    network: &Network,
) -> Outcome<()> {
    let mut coordinates: [Option<f64>; 3] = point.coordinates;
    if let Some(place) = point.place.filter(|_| job_type != JobType::Levels) {
        let [east, north] = network.project(place, point.name.span)?;
        coordinates[..2].copy_from_slice(&[Some(east), Some(north)]);
    }
    let axes: &[Axis] = match job_type {
        JobType::Plane => &Axis::PLANE,
        JobType::Space => &Axis::ALL,
        JobType::Levels => &[Axis::Height],
    };
    for k in axes
        .iter()
        .map(|&axis| axis as usize)
        .filter(|&k| coordinates[k].is_some())
    {
        if !is_control(weights[k]) {
            station.coordinates[k] = coordinates[k];
            weights[k] = point.weights[k];
        } else if is_control(point.weights[k])
            && (coordinates[k], point.weights[k]) != (station.coordinates[k], weights[k])
        {
            let message: String = format!(
                "{} is given as control twice, and the two differ",
                station.name
            );
            return Err(Diagnostic::error(message, point.name.span).also(station.origin, "first"));
        }
    }
    Ok(())
}

/// Where the script has the station too, control wins over a start, and else the script.
fn make_way(station: &mut Station, weights: [Weight; 3], intake: &mut Intake<'_>) {
    let network: &Network = intake.network();
    let Some(id) = network.station_named(&station.name) else {
        return;
    };
    let mut own: Station = network.stations[id].clone();
    for axes in [&Axis::PLANE[..], &[Axis::Height]] {
        let is_file_control: bool = axes.iter().any(|&axis| is_control(weights[axis as usize]));
        let is_own_control: bool = axes.iter().any(|&axis| network.is_control(id, axis));
        for k in axes.iter().map(|&axis| axis as usize) {
            if !is_file_control {
                station.coordinates[k] = own.coordinates[k].or(station.coordinates[k]);
            } else if !is_own_control {
                own.coordinates[k] = station.coordinates[k];
            }
        }
    }
    intake.apply(Edit::station(id, own));
}

fn give_prior(
    id: StationId,
    weights: [Weight; 3],
    origin: crate::source::Span,
    intake: &mut Intake<'_>,
) -> Outcome<()> {
    let mut coordinates: Vec<(StationId, Axis)> = Vec::new();
    let mut variances: Vec<f64> = Vec::new();
    for axis in Axis::ALL {
        if let Weight::Given(sigma) = weights[axis as usize] {
            super::project::within(sigma, [SMALLEST_SIGMA, LARGEST], origin).map_err(|error| {
                error.reworded(
                    "the sigma of a coordinate must be more than 0; ! holds it".to_owned(),
                )
            })?;
            coordinates.push((id, axis));
            variances.push(sigma.powi(2));
        }
    }
    if coordinates.is_empty() {
        return Ok(());
    }
    for edit in intake.network().edits_dropping_priors(&[id]) {
        intake.apply(edit);
    }
    let prior = Prior::new(
        coordinates,
        DMatrix::from_diagonal(&DVector::from_vec(variances)),
        origin,
    );
    intake.apply(Edit::Prior(
        intake.network().priors.next_id(),
        Some(Arc::new(prior)),
    ));
    Ok(())
}
