//! The way in: every front end runs its statements through a [`Session`].

use std::ops::ControlFlow;
use std::path::Path;

use super::variables::Preset;
use super::{Context, Environment, Interpreter, Job, State, Timeline, Value, obstacles};
use crate::engine::{Engine, Monitor, Obstacle, Reach};
use crate::language::vocabulary;
use crate::network::Network;
use crate::report::Output;
use crate::source::{self, Diagnostic, Outcome, Source, Span};
use crate::syntax::{self, Reader};

/// Bounds on what a script may ask for. Past one, the statement is refused.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// How deep brackets and blocks may nest.
    pub nesting: usize,
    /// How deep procedures and includes may call one another.
    pub recursion: usize,
    /// The statements and loop rounds that one top-level statement may run.
    pub steps: u64,
    /// The size of one file, in bytes.
    pub file_size: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            nesting: 100,
            recursion: 1000,
            steps: 10_000_000,
            file_size: 1_000_000_000,
        }
    }
}

/// Something that a running script has to say.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// For standard output.
    Output(Output),
    /// An error, a failed claim or a warning.
    Diagnostic(Diagnostic),
}

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// Every statement ran, and every claim held.
    Success,
    /// Every statement ran, but a claim failed.
    Failure,
    /// A statement was refused. It changed nothing, and those after it did not run.
    Error,
    /// The listener asked to stop.
    Stopped,
    /// Every statement ran, and `monitor` found a station past its alarm limit.
    Alarm,
}

/// How the text of a run reached the session.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputMode {
    Script,
    /// A script that is run as it is being written. No file is written.
    Draft,
    /// Typed at a prompt: a bare expression prints its value.
    Typed,
    /// Typed earlier, and run again to get back to where it led. No file is written.
    Replayed,
}

impl InputMode {
    pub fn is_typed(self) -> bool {
        matches!(self, Self::Typed | Self::Replayed)
    }

    pub fn writes_files(self) -> bool {
        matches!(self, Self::Script | Self::Typed)
    }
}

/// A network, with the variables, procedures and history of the statements that made it.
pub struct Session {
    pub(in crate::language) state: State,
    pub(in crate::language) environment: Environment,
}

impl Default for Session {
    fn default() -> Self {
        Self::new(Limits::default())
    }
}

impl Session {
    /// An empty network.
    pub fn new(limits: Limits) -> Self {
        let monitor = Monitor::default();
        let engine = Engine::new(monitor.clone());
        Self {
            state: State {
                scopes: vec![Default::default()],
                ..State::default()
            },
            environment: Environment {
                engine,
                monitor,
                limits,
                timelines: vec![Timeline::of_file()],
                ..Environment::default()
            },
        }
    }

    /// An empty session with the same limits, which the same interrupt stops.
    pub(crate) fn afresh(&self) -> Self {
        let mut session = Self::new(self.environment.limits);
        session.environment.engine = Engine::new(self.monitor());
        session.environment.monitor = self.monitor();
        session
    }

    /// Reads a script from a file, in any usual encoding. The files that it names are found from
    /// its folder.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Source, Diagnostic> {
        read_source(path.as_ref(), self.environment.limits, Span::default())
    }

    /// Gives a variable a value, which takes the place of the script's first `let` for it.
    ///
    /// `value` is read as an expression, or else as text.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), Diagnostic> {
        if !syntax::is_identifier(name) {
            return Err(Diagnostic::error(
                format!("`{name}` cannot be the name of a variable"),
                Span::default(),
            ));
        }
        let (id, source) = self
            .environment
            .sources
            .add(Source::new(format!("--set {name}"), value.trim()));
        let nesting: usize = self.environment.limits.nesting;
        let reader = Reader::new(id, source.text(), vocabulary(), nesting, false);
        let mut quiet = |_| ControlFlow::Continue(());
        let mut interpreter: Interpreter<'_> = self.interpreter(InputMode::Script, &mut quiet);
        let evaluated: Outcome<Value> = reader
            .expression()
            .and_then(|parsed| interpreter.evaluate(&parsed));
        // What starts like a number is meant as one, and must not pass quietly as text.
        let is_numeric: bool = source
            .text()
            .starts_with(|c: char| c.is_ascii_digit() || "+-.([".contains(c));
        let value: Value = match evaluated {
            Ok(value) => value,
            Err(error) if is_numeric => {
                let error: Diagnostic = error.help("for text, put it in double quotes");
                return Err(error.located(&self.environment.sources));
            }
            Err(_) => Value::Text(value.into()),
        };
        self.state.scopes[0].insert(name.into(), value);
        self.environment
            .presets
            .retain(|preset| preset.name != name);
        self.environment.presets.push(Preset {
            name: name.into(),
            is_used: false,
            has_replaced_let: false,
        });
        Ok(())
    }

    /// Runs statements in order, up to the first error, and tells `listener` what they say.
    pub fn run(
        &mut self,
        source: Source,
        mut listener: impl FnMut(Event) -> ControlFlow<()>,
    ) -> Ending {
        self.run_as(source, InputMode::Script, &mut listener)
    }

    pub(crate) fn run_as(
        &mut self,
        source: Source,
        input_mode: InputMode,
        listener: &mut dyn FnMut(Event) -> ControlFlow<()>,
    ) -> Ending {
        self.environment.accepted = None;
        let mut interpreter = self.interpreter(input_mode, listener);
        let mut result = interpreter.run_source(source);
        if result.is_ok() && !input_mode.is_typed() {
            result = refuse_contradiction(&mut interpreter.job);
        }
        let job: &mut Job<'_> = &mut interpreter.job;
        match result {
            Err(error) if job.ending != Ending::Stopped => match job.tell(error) {
                Ok(()) => Ending::Error,
                Err(_) => Ending::Stopped,
            },
            _ => job.ending,
        }
    }

    pub(in crate::language) fn interpreter<'a>(
        &'a mut self,
        input_mode: InputMode,
        listener: &'a mut dyn FnMut(Event) -> ControlFlow<()>,
    ) -> Interpreter<'a> {
        let job = Job {
            at: Span::default(),
            context: Context::Plain,
            input_mode,
            ending: Ending::Success,
            steps: 0,
            state: &mut self.state,
            environment: &mut self.environment,
            listener,
        };
        Interpreter {
            job,
            busy_with: None,
            is_trying: false,
        }
    }

    /// The variables from [`Self::set`] that nothing has used.
    pub(crate) fn unused_variables(&self) -> impl Iterator<Item = &str> {
        let unused = self
            .environment
            .presets
            .iter()
            .filter(|preset| !preset.is_used);
        unused.map(|preset| preset.name.as_str())
    }

    /// The text of the statements that the last run accepted.
    pub(crate) fn accepted(&self) -> &str {
        self.environment
            .sources
            .text(self.environment.accepted.unwrap_or_default())
    }

    /// Where in its source the last of those ends.
    pub(crate) fn accepted_up_to(&self) -> usize {
        self.environment.accepted.unwrap_or_default().range().end
    }

    pub(crate) fn network(&self) -> &Network {
        &self.state.network
    }

    pub(crate) fn limits(&self) -> Limits {
        self.environment.limits
    }

    pub(crate) fn monitor(&self) -> Monitor {
        self.environment.monitor.clone()
    }

    /// From here on, statements can use no file, and all of them together have these steps.
    pub(crate) fn seal(&mut self, steps: u64) {
        self.environment.access = super::Access::None;
        self.environment.limits.steps = steps;
    }

    pub(crate) fn set_feedback(&mut self, on: bool) {
        self.environment.gives_feedback = on;
    }

    /// The names of variables and procedures.
    pub(crate) fn defined_names(&self) -> impl Iterator<Item = &str> {
        self.state.scopes[0]
            .keys()
            .chain(self.state.procedures.keys())
            .map(|name| name.as_str())
    }

    pub(crate) fn checkpoint_names(&self) -> impl Iterator<Item = &str> {
        self.state.checkpoints.keys().map(|name| name.as_str())
    }
}

/// Conditions are met when a result is next needed. A script must not end with some that cannot be.
fn refuse_contradiction(job: &mut Job<'_>) -> Outcome<()> {
    let Some((_, last)) = job.network().conditions.iter().next_back() else {
        return Ok(());
    };
    let at: Span = last.origin;
    job.refresh_starts();
    let engine: &mut Engine = &mut job.environment.engine;
    engine.follow(job.state.network.take_changes());
    match engine.solve(&job.state.network, Reach::Few) {
        Err(obstacle @ (Obstacle::Contradiction { .. } | Obstacle::NoConvergence(_))) => {
            Err(obstacles::explain(obstacle, &job.state.network, at))
        }
        _ => Ok(()),
    }
}

pub(super) fn read_source(path: &Path, limits: Limits, at: Span) -> Outcome<Source> {
    let name = path.display().to_string();
    let text = source::read_file(path, limits.file_size)
        .and_then(source::decode)
        .map_err(|error| error.explain(&name, at))?;
    Ok(Source::new(name, text).at(path))
}
