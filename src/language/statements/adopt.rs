//! `adopt`.

use std::sync::Arc;

use smallvec::smallvec;

use super::delete::drop_stale_requirements;
use crate::analysis::{Status, status};
use crate::engine::{Solution, Standing};
use crate::language::prelude::*;
use crate::language::runtime::warnings::cautions;

const AS_EQUATIONS: &str = "Their covariance is too large for a matrix, and is kept as equations. \
    It counts in full, but their coordinates are not tested one by one, and it cannot be saved.";

statement! {
    /// Makes the present result the control for the next order.
    #[words("adopt")]
    pub struct Adopt {}
}

impl Adopt {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        let at: Span = job.at;
        let solution: Solution<'_> = job.assess(Reach::Few)?.solution;
        let network: &Network = solution.network;
        let warnings: Vec<Diagnostic> = cautions(&solution, at);

        let mut edits: Vec<Edit> = Vec::new();
        let mut coordinates: Vec<(StationId, Axis)> = Vec::new();
        let mut undetermined: Vec<CompactString> = Vec::new();
        for (id, station) in network.stations.iter() {
            edits.push(Edit::station(
                id,
                adopted(id, &solution, &mut coordinates, at)?,
            ));
            if status(&solution, id) == Status::Undetermined {
                undetermined.push(station.name.clone());
            }
        }
        let station_count: usize = coordinates.chunk_by(|one, next| one.0 == next.0).count();
        let prior: Prior = prior_of(coordinates, &solution, at)?;
        let has_matrix: bool = prior.matrix().is_some();
        edits.extend(edits_clearing(network));
        edits.push(Edit::Prior(network.priors.next_id(), Some(Arc::new(prior))));
        let note: String = format!(
            "Adopted {} as control, and cleared {}.",
            words::count(station_count, "station"),
            words::count(network.observations.len(), "observation")
        );

        job.tell_if_new(warnings)?;
        job.edit_all(edits);
        job.change_settings(|settings| {
            settings.datum = Datum::Control;
            settings.mode = Mode::Design;
        });
        if !undetermined.is_empty() {
            let names: String = words::list(undetermined);
            let message: String = format!("what was undetermined has not become control: {names}");
            job.tell(Diagnostic::warning(message, at))?;
        }
        job.note(note)?;
        if !has_matrix {
            job.note(AS_EQUATIONS.to_owned())?;
        }
        drop_stale_requirements(job)
    }
}

/// The station at its estimate. Its coordinates that go into the prior are added to `weighted`.
fn adopted(
    id: StationId,
    solution: &Solution<'_>,
    weighted: &mut Vec<(StationId, Axis)>,
    at: Span,
) -> Outcome<Station> {
    let station: &Station = &solution.network.stations[id];
    let standing = |axis: Axis| solution.standing(Parameter::coordinate(id, axis));
    let is_found = |axis: Axis| standing(axis) == Standing::Determined;
    let uses_control: bool = solution.network.settings.datum.uses_control();

    let mut adopted: Station = station.clone();
    for axis in Axis::ALL {
        if solution.adjustment.is_none() && is_found(axis) && !station.has(axis) {
            let message: String = format!("{} has no coordinates to adopt", station.name);
            return Err(
                Diagnostic::error(message, at).help("write `adjust` first, or give it some")
            );
        }
        // A position needs both of its coordinates, even if only one was found.
        let is_wanted: bool = match axis {
            Axis::Height => is_found(axis),
            Axis::East | Axis::North => is_found(Axis::East) || is_found(Axis::North),
        };
        if !station.has(axis) && !is_wanted {
            continue;
        }
        let stays_fixed: bool = uses_control && station.is_fixed(axis);
        adopted.coordinates[axis as usize] = Some(solution.value(Parameter::coordinate(id, axis)));
        adopted.fixed[axis as usize] = stays_fixed;
        if !stays_fixed && matches!(standing(axis), Standing::Determined | Standing::Held) {
            weighted.push((id, axis));
        }
    }
    Ok(adopted)
}

fn prior_of(
    coordinates: Vec<(StationId, Axis)>,
    solution: &Solution<'_>,
    at: Span,
) -> Outcome<Prior> {
    if let Err(error) = too_joint("coordinates", coordinates.len(), at) {
        let implied: Implied = solution.implied(&coordinates).ok_or_else(|| {
            error
                .help(
                    "a larger network is adopted as its equations, which takes fixed marks or \
                     a minimal datum, and `densify dynamic`",
                )
                .help("to hold it as perfect control, `fix` its stations")
        })?;
        return Ok(Prior {
            coordinates,
            covariance: Covariance::Implied(implied),
            origin: at,
        });
    }
    let mut functions: Vec<Gradient> = Vec::new();
    for &(id, axis) in &coordinates {
        functions.push(smallvec![(Parameter::coordinate(id, axis), 1.0)]);
    }
    match solution.covariance_on_the_ground(&functions) {
        Some(covariance) if !coordinates.is_empty() => Ok(Prior::new(
            coordinates,
            (covariance.transpose() + covariance) / 2.0,
            at,
        )),
        _ => Err(Diagnostic::error(
            "there is nothing to adopt: no station is determined",
            at,
        )),
    }
}

fn edits_clearing(network: &Network) -> Vec<Edit> {
    let mut edits: Vec<Edit> = Vec::new();
    edits.extend(
        network
            .observations
            .ids()
            .map(|id| Edit::Observation(id, None)),
    );
    edits.extend(
        network
            .correlations
            .ids()
            .map(|id| Edit::Correlation(id, None)),
    );
    edits.extend(network.conditions.ids().map(|id| Edit::Condition(id, None)));
    edits.extend(network.quantities.ids().map(|id| Edit::Quantity(id, None)));
    edits.extend(network.priors.ids().map(|id| Edit::Prior(id, None)));
    edits
}
