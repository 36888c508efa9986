//! What `deformation` or `monitor` last found, and what a plan could.

use std::sync::Arc;

use super::precision::small;
use crate::analysis::monitoring::deformation::{Deformation, Movement};
use crate::analysis::monitoring::{Estimate, sensitivity};
use crate::language::prelude::*;
use crate::language::watching::explain;
use crate::report::monitoring::Findings;

fn movement<'f>(findings: &'f Findings, station: &At<CompactString>) -> Outcome<&'f Movement> {
    let message = || {
        format!(
            "{} is not common to the first epoch and the last",
            station.value
        )
    };
    let found: Option<&Movement> = findings.series.latest().station(&station.value);
    found.ok_or_else(|| Diagnostic::error(message(), station.span))
}

fn lacking(station: &At<CompactString>, what: &str) -> Diagnostic {
    Diagnostic::error(
        format!("the epochs give {} no {what}", station.value),
        station.span,
    )
}

/// A station of the epochs, which the present network need not have.
pub struct OfEpochs;

impl Argument for OfEpochs {
    type Value = CompactString;
    const TAKES: crate::syntax::Takes = StationId::TAKES;

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<CompactString> {
        interpreter.name_in_call(given.expression()?)
    }
}

function! {
    /// Its length, or its part along e, n or h. A velocity is for a year.
    #[words("displacement | velocity")]
    pub struct Vector {
        name: Subject,
        station: At<OfEpochs> = "A",
        axis: Option<At<OfEpochs>> = "[AXIS]",
    }
}

impl Vector {
    fn axis(&self) -> Outcome<Option<Axis>> {
        let Some(written) = &self.axis else {
            return Ok(None);
        };
        match Axis::ALL
            .into_iter()
            .find(|axis| [axis.letter(), axis.word()].contains(&written.value.as_str()))
        {
            None => Err(Diagnostic::wrong_value(
                "this must be e, n or h",
                written.span,
            )),
            axis => Ok(axis),
        }
    }

    fn call(self, job: &mut Job<'_>) -> Outcome<Value> {
        let axis: Option<Axis> = self.axis()?;
        if let Some(guess) = job.guess_one_of(Dimension::LENGTH) {
            return Ok(guess);
        }
        let findings: Arc<Findings> = job.require_findings()?;
        let estimate: Option<&Estimate> = match self.name.0 {
            "velocity" => {
                let track = findings
                    .series
                    .tracks
                    .iter()
                    .find(|track| track.name == self.station.value);
                track.and_then(|track| track.velocity.as_ref())
            }
            _ => movement(&findings, &self.station)?.displacement.as_ref(),
        };
        let (value, what): (Option<f64>, String) = match axis {
            Some(axis) => (
                estimate.and_then(|one| one.along(axis)),
                format!("{} in {}", self.name.0, axis.word()),
            ),
            None => (estimate.map(Estimate::length), self.name.0.to_owned()),
        };
        let value: f64 = value.ok_or_else(|| lacking(&self.station, &what))?;
        Ok(small(value, Dimension::LENGTH, job.units()).into())
    }
}

function! {
    /// True or false, by the last deformation or monitor.
    #[words("moved | stable")]
    pub struct Tested {
        name: Subject,
        station: At<OfEpochs> = "A",
    }
}

impl Tested {
    fn call(self, job: &mut Job<'_>) -> Outcome<Value> {
        if let Some(guess) = job.guess(Value::Truth(true)) {
            return Ok(guess);
        }
        let findings: Arc<Findings> = job.require_findings()?;
        let movement: &Movement = movement(&findings, &self.station)?;
        match self.name.0 {
            "stable" => Ok(Value::Truth(movement.is_stable)),
            // `not moved(A)` must not hold for want of a test.
            _ if movement.displacement.is_none() => Err(lacking(&self.station, "test")),
            _ => Ok(Value::Truth(movement.has_moved())),
        }
    }
}

function! {
    /// Whether the reference stations passed their first test.
    #[words("congruent")]
    pub struct Congruent {}
}

impl Congruent {
    fn call(self, job: &mut Job<'_>) -> Outcome<Value> {
        if let Some(guess) = job.guess(Value::Truth(true)) {
            return Ok(guess);
        }
        let findings: Arc<Findings> = job.require_findings()?;
        let latest: &Deformation = findings.series.latest();
        match latest.steps.first() {
            Some(first) => Ok(Value::Truth(first.test.passes())),
            None => Err(Diagnostic::error(
                "the reference stations were too few to be tested",
                job.at,
            )),
        }
    }
}

function! {
    /// As report sensitivity gives it, against these reference stations.
    #[words("detectable")]
    pub struct Detectable {
        station: At<StationId> = "A",
        reference: Vec<At<StationId>> = "[REFERENCE...]",
    }
}

impl Detectable {
    fn call(self, job: &mut Job<'_>) -> Outcome<Value> {
        if let Some(guess) = job.guess_one_of(Dimension::LENGTH) {
            return Ok(guess);
        }
        let network: &Network = job.network();
        let named =
            |station: &At<StationId>| At::new(network.name(station.value).into(), station.span);
        let reference: Vec<At<CompactString>> = self.reference.iter().map(named).collect();
        let watch: Watch = Watch {
            reference: bare(&self.reference),
            along: None,
        };
        let found = sensitivity::of(network, &watch, &job.monitor())
            .map_err(|refusal| explain(refusal, &[At::new(network, job.at)], &reference, job.at))?;
        let own = found
            .stations
            .iter()
            .find(|one| one.station == self.station.value);
        match own.and_then(|own| own.size) {
            Some(size) => Ok(small(size, Dimension::LENGTH, job.units()).into()),
            None => {
                let message: String = format!(
                    "no movement of {} would be detected",
                    network.name(self.station.value)
                );
                Err(Diagnostic::error(message, self.station.span))
            }
        }
    }
}
