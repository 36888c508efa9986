//! What a handler may do: change the network, ask for its results, and speak.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::{Binding, Ending, Environment, Event, InputMode, Remembered, State, Undo, obstacles};
use crate::analysis::Assessment;
use crate::analysis::verdict::Verdict;
use crate::engine::{Engine, Monitor, Obstacle, Reach, Solution};
use crate::language::exercise::Course;
use crate::network::*;
use crate::report::Output;
use crate::source::{Diagnostic, Outcome, Severity, Span};
use crate::units::{Date, Units};

/// How an expression is read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Context {
    Plain,
    /// A bare number beside a unit is metres or arcseconds.
    Sigma,
    /// Geometry and quantities stand for themselves, not for their present values.
    Symbolic,
}

pub struct Job<'a> {
    /// The statement or the call that is being handled.
    pub at: Span,
    pub context: Context,
    pub input_mode: InputMode,
    pub ending: Ending,
    /// Taken by the present top-level statement, or in a sandbox by all of them.
    pub steps: u64,
    pub(super) state: &'a mut State,
    pub(super) environment: &'a mut Environment,
    pub(super) listener: &'a mut dyn FnMut(Event) -> ControlFlow<()>,
}

/// The network. Every change is logged, so that it can be taken back.
impl Job<'_> {
    pub fn network(&self) -> &Network {
        &self.state.network
    }

    pub fn units(&self) -> Units {
        self.network().settings.units
    }

    pub fn edit(&mut self, edit: Edit) {
        let inverse: Edit = self.state.network.apply(edit);
        self.state.log.push(Undo::Edit(inverse));
    }

    pub fn edit_all(&mut self, edits: impl IntoIterator<Item = Edit>) {
        for edit in edits {
            self.edit(edit);
        }
    }

    pub fn change_settings(&mut self, change: impl FnOnce(&mut Settings)) {
        let mut settings: Settings = Settings::clone(&self.network().settings);
        change(&mut settings);
        self.edit(Edit::Settings(Arc::new(settings)));
    }

    pub fn change_station(&mut self, id: StationId, change: impl FnOnce(&mut Station)) {
        let mut station: Station = self.network().stations[id].clone();
        change(&mut station);
        self.edit(Edit::station(id, station));
    }

    pub fn change_observation(&mut self, id: ObservationId, change: impl FnOnce(&mut Observation)) {
        let mut observation: Observation = self.network().observations[id].clone();
        change(&mut observation);
        self.edit(Edit::observation(id, observation));
    }

    pub fn start_adjusting(&mut self) {
        if self.network().settings.mode == Mode::Design {
            self.change_settings(|settings| settings.mode = Mode::Adjust(None));
        }
    }

    /// The orientation that these directions share. It is made if it is new.
    pub fn orientation(
        &mut self,
        station: StationId,
        set: Option<compact_str::CompactString>,
    ) -> Parameter {
        self.state.network.orientation(station, set)
    }

    pub fn unused_orientation(&mut self, station: StationId) -> Parameter {
        self.state.network.unused_orientation(station)
    }

    pub fn checkpoint(&self, name: &str) -> Option<Arc<Snapshot>> {
        Some(self.state.checkpoints.get(name)?.snapshot.clone())
    }

    /// The names of those that have dates, the earliest first.
    pub fn dated_checkpoints(&self) -> Vec<(&str, &Remembered)> {
        let all = self.state.checkpoints.iter();
        let mut dated: Vec<(&str, &Remembered)> =
            all.map(|(name, kept)| (name.as_str(), kept)).collect();
        dated.retain(|(_, kept)| kept.date.is_some());
        dated.sort_by_key(|&(name, kept)| (kept.date, name));
        dated
    }

    pub fn keep_checkpoint(&mut self, name: &str, snapshot: Snapshot, date: Option<Date>) {
        let snapshot: Arc<Snapshot> = Arc::new(snapshot);
        self.state.bind(
            name.into(),
            Binding::Checkpoint(Some(Remembered { snapshot, date })),
        );
    }

    pub fn candidates(&mut self) -> Candidates {
        self.state.network.candidates()
    }

    /// The present place in the log, for [`Self::roll_back`].
    pub fn mark(&self) -> usize {
        self.state.log.len()
    }

    pub fn roll_back(&mut self, mark: usize) {
        self.state.roll_back(mark);
    }

    /// Runs `work`, then takes back whatever it changed.
    pub fn tentatively<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let mark: usize = self.mark();
        let result: T = work(self);
        self.roll_back(mark);
        result
    }

    pub fn course(&mut self) -> &mut Course {
        &mut self.environment.course
    }
}

/// Its results.
impl Job<'_> {
    pub fn refresh_starts(&mut self) {
        obstacles::refresh_starts(&mut self.state.network);
    }

    pub fn solve(&mut self, reach: Reach) -> Outcome<Solution<'_>> {
        self.refuse_in_dry_run()?;
        let engine: &mut Engine = &mut self.environment.engine;
        obstacles::solve(engine, &mut self.state.network, reach, self.at)
    }

    pub fn assess(&mut self, reach: Reach) -> Outcome<Assessment<'_>> {
        let at: Span = self.at;
        obstacles::assess(self.solve(reach)?, at)
    }

    /// Asks about another network, such as a checkpoint, with an engine of its own.
    pub fn assess_other<T>(
        &self,
        mut network: Network,
        at: Span,
        question: impl FnOnce(&Assessment<'_>) -> T,
    ) -> Outcome<T> {
        self.refuse_in_dry_run()?;
        let mut engine: Engine = Engine::new(self.monitor());
        let solution: Solution<'_> = obstacles::solve(&mut engine, &mut network, Reach::All, at)?;
        Ok(question(&obstacles::assess(solution, at)?))
    }

    pub fn verdict(&mut self) -> Outcome<Verdict> {
        let at: Span = self.at;
        let monitor: Monitor = self.monitor();
        let assessment: Assessment<'_> = self.assess(Reach::All)?;
        match Verdict::of(&assessment, &monitor) {
            Ok(verdict) => Ok(verdict),
            Err(Obstacle::TooLarge) => Err(Diagnostic::error(
                "in a network of this size, the requirements would take too long to check",
                at,
            )
            .help(
                "shorten a `within`, name fewer `reference` stations, \
                 or delete the requirement on effects",
            )),
            Err(obstacle) => Err(obstacles::explain(
                obstacle,
                assessment.solution.network,
                at,
            )),
        }
    }

    pub fn engine(&mut self) -> &mut Engine {
        &mut self.environment.engine
    }

    pub fn monitor(&self) -> Monitor {
        self.environment.monitor.clone()
    }

    /// Counts work against the step limit, and notices an interrupt.
    pub fn spend(&mut self, steps: u64, at: Span) -> Outcome<()> {
        self.steps = self.steps.saturating_add(steps);
        let limit: u64 = self.environment.limits.steps;
        if self.steps > limit {
            let message: String = format!("this takes more than the step limit of {limit} steps");
            let advice: &str = if self.environment.is_sealed() {
                "look for a loop that runs too long"
            } else {
                "raise the limit with --max-steps"
            };
            return Err(Diagnostic::error(message, at).help(advice));
        }
        let interrupted = self.environment.monitor.check();
        interrupted.map_err(|obstacle| obstacles::explain(obstacle, self.network(), at))
    }
}

/// What it says.
impl Job<'_> {
    fn emit(&mut self, event: Event) -> Outcome<()> {
        if (self.listener)(event).is_break() {
            self.ending = Ending::Stopped;
            return Err(Diagnostic::error("the output was closed", Span::default()));
        }
        Ok(())
    }

    pub fn show(&mut self, output: Output) -> Outcome<()> {
        let _task = self.environment.monitor.task("printing");
        self.emit(Event::Output(output))
    }

    pub fn note(&mut self, text: String) -> Outcome<()> {
        self.show(Output::of_text("note", text))
    }

    /// A failure lets the script go on, and decides how it ends.
    pub fn tell(&mut self, diagnostic: Diagnostic) -> Outcome<()> {
        if diagnostic.severity() == Severity::Failure && self.ending != Ending::Alarm {
            self.ending = Ending::Failure;
        }
        let located: Diagnostic = diagnostic.located(&self.environment.sources);
        self.emit(Event::Diagnostic(located))
    }

    pub fn tell_all(&mut self, diagnostics: Vec<Diagnostic>) -> Outcome<()> {
        for diagnostic in diagnostics {
            self.tell(diagnostic)?;
        }
        Ok(())
    }

    /// Gives the warnings that have never been given.
    pub fn tell_once(&mut self, mut warnings: Vec<Diagnostic>) -> Outcome<()> {
        warnings.retain(|warning| {
            self.environment
                .told_once
                .insert(warning.message().to_owned())
        });
        self.tell_all(warnings)
    }

    /// Gives the warnings that the last report did not.
    pub fn tell_if_new(&mut self, mut warnings: Vec<Diagnostic>) -> Outcome<()> {
        let known: Vec<String> = std::mem::take(&mut self.environment.warned);
        for warning in &warnings {
            self.environment.warned.push(warning.message().to_owned());
        }
        warnings.retain(|warning| !known.iter().any(|message| message == warning.message()));
        self.tell_all(warnings)
    }
}
