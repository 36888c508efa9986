//! Runs the checks of an exercise on what a submission left behind.

use std::ops::ControlFlow;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Course, checks};
use crate::engine::Engine;
use crate::language::prelude::*;
use crate::language::runtime::{Ending, Event, InputMode, Session, State};
use crate::language::statements::Expect;
use crate::language::vocabulary;
use crate::report::grades::Check;
use crate::source::Source;
use crate::syntax::Reader;
use crate::syntax::ast::{Action, Statement};

#[derive(Clone)]
pub struct Work {
    network: Network,
    given: Option<Arc<Network>>,
    pub(in crate::language) answers: FxHashMap<CompactString, Value>,
    pub(in crate::language) printed: String,
}

pub struct Marking {
    /// That which the checks are about. Its network is in the state meanwhile.
    pub work: Work,
    pub model: Option<ModelSolution>,
    /// The places, among the given observations, of those that hold a blunder.
    pub planted: Vec<usize>,
    /// The variables that the hand-out has.
    pub shared: Vec<CompactString>,
}

pub struct ModelSolution {
    work: Work,
    engine: Engine,
}

impl ModelSolution {
    /// It takes the place of the submission, or gives it back.
    pub fn change_places(&mut self, interpreter: &mut Interpreter<'_>) {
        std::mem::swap(interpreter.job.engine(), &mut self.engine);
        std::mem::swap(&mut interpreter.state().network, &mut self.work.network);
        if let Some(marking) = &mut interpreter.job.course().marking {
            std::mem::swap(&mut marking.work.answers, &mut self.work.answers);
            std::mem::swap(&mut marking.work.printed, &mut self.work.printed);
        }
    }
}

impl Session {
    /// An empty session. It numbers its sources after these, so that no two share a number.
    pub(crate) fn for_submission(&self) -> Self {
        let mut session: Session = self.afresh();
        session.environment.sources = self.environment.sources.clone();
        session
    }

    pub(crate) fn take_work(&mut self, submission: Self, printed: String) -> Work {
        let Self {
            mut state,
            environment,
        } = submission;
        self.environment.sources = environment.sources;
        if let Some(given) = &environment.course.given {
            Arc::make_mut(&mut state.network.settings).units = given.settings.units;
        }
        Work {
            network: state.network,
            given: environment.course.given,
            answers: state.scopes.swap_remove(0),
            printed,
        }
    }

    /// Runs the marking part of an exercise on some work, and changes nothing. Returns its checks
    /// and what it printed.
    pub(crate) fn mark(
        &mut self,
        marking: Source,
        mut work: Work,
        model: Option<Work>,
        shared: Vec<CompactString>,
    ) -> Outcome<(Vec<Check>, String)> {
        let mut marker: Session = self.for_submission();
        marker.state = State {
            network: std::mem::take(&mut work.network),
            scopes: self.state.scopes.clone(),
            procedures: self.state.procedures.clone(),
            dice: self.state.dice.clone(),
            ..State::default()
        };
        let model = model.map(|work| ModelSolution {
            work,
            engine: Engine::new(self.monitor()),
        });
        marker.environment.course = Course {
            student: self.environment.course.student.clone(),
            given: work.given.clone(),
            marking: Some(Marking {
                work,
                model,
                planted: self.planted_places(),
                shared,
            }),
            ..Course::default()
        };

        let mut remarks: String = String::new();
        let mut listener = |event: Event| {
            if let Event::Output(output) = event
                && output.kind() != "note"
            {
                remarks += &output.render(false);
            }
            ControlFlow::Continue(())
        };
        match run_checks(
            marking,
            &mut marker.interpreter(InputMode::Replayed, &mut listener),
        ) {
            Ok(checks) => Ok((checks, remarks)),
            Err(error) => Err(error.located(&marker.environment.sources)),
        }
    }

    fn planted_places(&self) -> Vec<usize> {
        let mut places: Vec<usize> = Vec::new();
        for (place, (id, observation)) in self.network().observations.iter().enumerate() {
            let mut simulations = self.environment.course.simulated.iter();
            if simulations.any(|one| one.blunders.contains(&(id, observation.measured))) {
                places.push(place);
            }
        }
        places
    }
}

/// Every check is counted. After any other statement fails, the network is not as they suppose, and
/// they fail too.
fn run_checks(marking: Source, interpreter: &mut Interpreter<'_>) -> Outcome<Vec<Check>> {
    let (id, source) = interpreter.environment().sources.add(marking);
    let nesting: usize = interpreter.environment().limits.nesting;
    let mut scored: Vec<Check> = Vec::new();
    let mut obstacle: Option<String> = None;
    for statement in Reader::new(id, source.text(), vocabulary(), nesting, false) {
        let statement: Statement = statement?;
        if let Action::Command(command) = &statement.action
            && checks::is_check(command)
        {
            interpreter.job.steps = 0;
            scored.push(interpreter.handle(command, |reading| {
                let check: Expect = Expect::read(reading)?;
                Ok(checks::score(
                    &check,
                    obstacle.as_deref(),
                    reading.interpreter,
                ))
            })?);
        } else if obstacle.is_none() {
            let reason: String = match interpreter.top_level(&statement) {
                Err(error) => error.message().to_owned(),
                Ok(()) if matches!(interpreter.job.ending, Ending::Failure | Ending::Alarm) => {
                    "what comes before it does not hold".to_owned()
                }
                Ok(()) => continue,
            };
            obstacle = Some(format!("this could not be checked: {reason}"));
        }
    }
    Ok(scored)
}
