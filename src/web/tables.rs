//! A page of the table of stations or of observations, in the job's units.

use std::path::Path;

use serde::Deserialize;
use serde_json::{Value, json};

use super::picture::sigma_to_type;
use crate::analysis::reliability::{self, Check};
use crate::analysis::significance::BlunderTest;
use crate::analysis::{Assessment, Precision};
use crate::editor::places::line_of;
use crate::engine::Reach;
use crate::language::{Session, write};
use crate::network::*;
use crate::report::small;
use crate::units::{Dimension, Scalar, Units, format};

const ROWS: usize = 50;

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Subject {
    Stations,
    Observations,
}

#[derive(Deserialize)]
pub struct Wanted {
    of: Subject,
    /// The first row.
    start: usize,
    /// The stations that are chosen on the map. They have the page, or their observations do.
    chosen: Vec<String>,
    /// A part of a name.
    find: String,
}

pub fn page(wanted: &Wanted, path: &Path, session: &mut Session) -> Value {
    let network: &Network = session.network();
    let chosen: Vec<StationId> = wanted
        .chosen
        .iter()
        .filter_map(|name| network.station_named(name))
        .collect();
    let find: String = wanted.find.trim().to_lowercase();
    let is_found =
        |id: &StationId| find.is_empty() || network.name(*id).to_lowercase().contains(&find);
    match wanted.of {
        Subject::Stations => {
            let all: Vec<StationId> = network.stations.ids().filter(is_found).collect();
            let of_chosen: Option<usize> = all.iter().position(|id| chosen.first() == Some(id));
            let (start, shown) = one_page(&all, of_chosen.unwrap_or(wanted.start));
            json!({"start": start, "step": ROWS, "total": all.len(), "rows": stations(shown, path, session)})
        }
        Subject::Observations => {
            let mut all: Vec<ObservationId> = Vec::new();
            for (id, observation) in network.observations.iter() {
                let stations: &[StationId] = observation.geometry.stations();
                if chosen.iter().all(|one| stations.contains(one))
                    && (find.is_empty() || stations.iter().any(is_found))
                {
                    all.push(id);
                }
            }
            let (start, shown) = one_page(&all, wanted.start);
            json!({"start": start, "step": ROWS, "total": all.len(), "rows": observations(shown, path, session)})
        }
    }
}

/// The page that has this row, or else the last.
fn one_page<T>(all: &[T], row: usize) -> (usize, &[T]) {
    let start: usize = row.min(all.len().saturating_sub(1)) / ROWS * ROWS;
    (start, &all[start..all.len().min(start + ROWS)])
}

fn stations(ids: &[StationId], path: &Path, session: &mut Session) -> Vec<Value> {
    let result_of = |assessment: &Assessment<'_>, id: StationId| -> (Precision, [f64; 3]) {
        (
            assessment.station(id),
            Axis::ALL.map(|axis| assessment.solution.coordinate(id, axis)),
        )
    };
    let results = session.assessed(Reach::Few, |assessment| {
        ids.iter()
            .map(|&id| result_of(assessment, id))
            .collect::<Vec<_>>()
    });
    let results: Vec<(Precision, [f64; 3])> = results.unwrap_or_default();
    let network: &Network = session.network();
    let units: Units = network.settings.units;
    let size = |value: f64| small(value, Dimension::LENGTH, units);
    let mut rows: Vec<Value> = Vec::new();
    for (at, &id) in ids.iter().enumerate() {
        let station: &Station = &network.stations[id];
        let precision: Option<&Precision> = results.get(at).map(|result| &result.0);
        let adjusted = |axis: Axis| {
            precision?.sigmas[axis as usize].filter(|_| network.settings.mode != Mode::Design)?;
            Some(format::fixed(
                units.length.amount(results[at].1[axis as usize]),
                4,
            ))
        };
        rows.push(json!({
            "name": station.name,
            "typed": write::name(&station.name),
            "declared": station.coordinates.map(|value| value.map(|value| format::trimmed(units.length.amount(value), 6))),
            "adjusted": Axis::ALL.map(adjusted),
            "fixed": station.fixed.contains(&true),
            "status": precision.map(|one| one.status),
            "major": precision.and_then(|one| one.ellipse).map(|ellipse| size(ellipse.semi_major)),
            "minor": precision.and_then(|one| one.ellipse).map(|ellipse| size(ellipse.semi_minor)),
            "interval": precision.and_then(|one| one.interval).map(size),
            "meets": precision.and_then(Precision::meets),
            "line": line_of(station.origin, path, session),
        }));
    }
    rows
}

fn observations(ids: &[ObservationId], path: &Path, session: &mut Session) -> Vec<Value> {
    let checks = session.assessed(Reach::Few, |assessment| {
        let test: BlunderTest = BlunderTest::usual(&assessment.solution);
        let check = |&id: &ObservationId| {
            reliability::check(&assessment.solution, id).map(|check| (check, test.rejects(&check)))
        };
        ids.iter().map(check).collect()
    });
    let checks: Vec<Option<(Check, bool)>> = checks.unwrap_or_default();
    let network: &Network = session.network();
    let units: Units = network.settings.units;
    let mut rows: Vec<Value> = Vec::new();
    for (at, &id) in ids.iter().enumerate() {
        let observation: &Observation = &network.observations[id];
        let dimension: Dimension = network.dimension(&observation.geometry);
        let (check, is_suspect) = checks.get(at).copied().flatten().unzip();
        let names: Vec<&str> = observation
            .geometry
            .stations()
            .iter()
            .map(|&station| network.name(station))
            .collect();
        rows.push(json!({
            "words": write::selection(network, id),
            "stations": names,
            "measured": observation.measured.map(|value| format::scalar(Scalar::new(value, dimension), None, units)),
            "sigma": sigma_to_type(network, observation),
            "repeat": observation.repeat,
            "redundancy": check.map(|check| format::fixed(check.redundancy, 2)),
            "residual": check.and_then(|check| check.residual).map(|residual| small(residual, dimension, units)),
            "w": check.and_then(|check| check.w).map(|w| format::fixed(w, 2)),
            "suspect": is_suspect,
            "enabled": observation.enabled,
            "line": line_of(observation.origin, path, session),
        }));
    }
    rows
}
