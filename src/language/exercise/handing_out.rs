//! What an exercise gives a student: its network as a script, without the truth behind it.

use std::ops::ControlFlow;

use super::rules::Rules;
use crate::language::prelude::*;
use crate::language::runtime::{InputMode, Session};
use crate::language::statements::Submission;
use crate::language::{vocabulary, write};
use crate::source::Source;
use crate::syntax::Reader;
use crate::syntax::ast::{Action, Command, Statement};

/// A rough coordinate is from one to this many steps off the true one.
const MOST_STEPS_OFF: u64 = 5;
/// Then it is off by at most a 200th of any sight, from where an adjustment soon converges.
const STEPS_IN_A_SIGHT: f64 = 1000.0;

pub struct HandedOut {
    /// It ends with the `submission` line.
    pub script: String,
    pub shared: Vec<CompactString>,
}

impl Session {
    /// The random values from here on are this student's.
    pub(crate) fn set_student(&mut self, id: &str, is_pooled: bool) {
        self.environment.course.is_pooled = is_pooled;
        self.environment.course.student = Some(id.to_owned());
    }

    /// Ends the given part of an exercise. `line` holds its `submission` statement.
    pub(crate) fn hand_out(&mut self, line: Source) -> Outcome<HandedOut> {
        let (id, source) = self.environment.sources.add(line);
        let nesting: usize = self.environment.limits.nesting;
        let mut quiet = |_| ControlFlow::Continue(());
        let given = match Reader::new(id, source.text(), vocabulary(), nesting, false).next() {
            Some(Ok(Statement {
                action: Action::Command(command),
                ..
            })) => give(
                &command,
                &mut self.interpreter(InputMode::Script, &mut quiet),
            ),
            Some(Err(error)) => Err(error),
            _ => Err(Diagnostic::error(
                "an exercise needs a `submission` line",
                Span::default(),
            )),
        };
        given.map_err(|error| error.located(&self.environment.sources))
    }
}

fn give(submission: &Command, interpreter: &mut Interpreter<'_>) -> Outcome<HandedOut> {
    hide_the_truth(&mut interpreter.job);
    let rules: Rules = interpreter.handle(submission, |reading| {
        Submission::read(reading)?.rules(reading.interpreter)
    })?;
    let job: &mut Job<'_> = &mut interpreter.job;
    job.course().given = Some(rules.given.clone());

    let mut script: String = checkpoints(&rules, job)? + &write::network(job.network(), job.at)?;
    for (name, value) in &rules.shared {
        script += &format!("let {name} = {}\n", literal(job.network(), value));
    }
    let line: String = rules.statement(job.course());
    Ok(HandedOut {
        script: format!("{}\n\n{line}\n", script.trim_end()),
        shared: rules.shared.into_iter().map(|shared| shared.0).collect(),
    })
}

/// Each shared checkpoint is made in turn, and then cleared away.
fn checkpoints(rules: &Rules, job: &mut Job<'_>) -> Outcome<String> {
    const EMPTY: &str = "\"no network\"";
    let mut script: String = String::new();
    for (name, kept) in &rules.checkpoints {
        if script.is_empty() {
            script = format!("checkpoint {EMPTY}\n");
        }
        script += &job.tentatively(|job| {
            job.edit_all(job.network().edits_restoring(&kept.snapshot));
            hide_the_truth(job);
            write::network(job.network(), job.at)
        })?;
        let date: String = kept
            .date
            .map(|date| format!(" date \"{date}\""))
            .unwrap_or_default();
        script += &format!(
            "checkpoint {}{date}\nrestore {EMPTY}\n\n",
            write::name(name)
        );
    }
    Ok(script)
}

/// Measurements were made from the declared values, so those give way to rough ones.
fn hide_the_truth(job: &mut Job<'_>) {
    let truths: Vec<ParameterMap<f64>> = job
        .course()
        .simulated
        .iter()
        .map(|simulated| simulated.truth.clone())
        .collect();
    let network: &Network = job.network();
    let is_true = |parameter: Parameter| {
        truths
            .iter()
            .any(|truth| truth.value(parameter) == network.value(parameter))
    };
    let steps_a_metre: f64 = steps_a_metre(network);

    let mut edits: Vec<Edit> = Vec::new();
    for (id, station) in network.stations.iter() {
        let mut rough: Station = station.clone();
        for axis in station.axes() {
            let parameter: Parameter = Parameter::coordinate(id, axis);
            if !network.is_control(id, axis) && is_true(parameter) {
                let steps: f64 = (network.value(parameter) * steps_a_metre).round();
                let off: f64 = steps_off(axis.word(), id.index(), job);
                rough.coordinates[axis as usize] = Some((steps + off) / steps_a_metre);
            }
        }
        edits.push(Edit::station(id, rough));
    }
    for (id, quantity) in network.quantities.iter() {
        if is_true(Parameter::quantity(id)) {
            let mut measurements = network.observations_of(id).iter();
            let measured: Option<f64> =
                measurements.find_map(|&id| network.observations[id].measured);
            let share_off: f64 = steps_off("start", id.index(), job) / STEPS_IN_A_SIGHT;
            let start: f64 = measured.unwrap_or(quantity.start * (1.0 + share_off));
            edits.push(Edit::Quantity(
                id,
                Some(
                    Quantity {
                        start,
                        ..quantity.clone()
                    }
                    .into(),
                ),
            ));
        }
    }
    job.edit_all(edits);
}

/// A step is a metre, or a tenth of one and so on where sights are short, down to a millimetre.
fn steps_a_metre(network: &Network) -> f64 {
    let mut shortest: f64 = f64::INFINITY;
    for (_, observation) in network.observations.iter() {
        if observation.geometry.kind.is_curved() {
            for (from, to) in observation.geometry.lines() {
                shortest = shortest.min(network.plane_distance(from, to));
            }
        }
    }
    for steps in [1.0, 10.0, 100.0] {
        if shortest * steps >= STEPS_IN_A_SIGHT {
            return steps;
        }
    }
    1000.0
}

/// Either way, and never none.
fn steps_off(purpose: &str, number: usize, job: &Job<'_>) -> f64 {
    let drawn: u64 = job.choose(purpose, number as u64, 2 * MOST_STEPS_OFF);
    let steps: f64 = drawn as f64 - MOST_STEPS_OFF as f64;
    if steps < 0.0 { steps } else { steps + 1.0 }
}

/// An expression that gives this value.
fn literal(network: &Network, value: &Value) -> String {
    match value {
        Value::Scalar(scalar) => write::scalar(network, *scalar),
        Value::Sigma(sigma) => write::sigma(network, sigma),
        Value::Text(text) => write::quoted(text),
        Value::List(list) => {
            let items: Vec<String> = list
                .items
                .iter()
                .map(|item| literal(network, item))
                .collect();
            format!("[{}]", items.join(", "))
        }
        other => other.show(None, network.settings.units),
    }
}
