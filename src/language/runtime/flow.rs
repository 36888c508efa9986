//! The order in which statements run: files, blocks, loops and procedures.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use compact_str::CompactString;
use rustc_hash::{FxHashMap, FxHashSet};

use super::session::read_source;
use super::timeline::Typed;
use super::{Binding, Context, InputMode, Interpreter, Range, Timeline, Value, obstacles};
use crate::host::files::real_path;
use crate::host::memory;
use crate::language::declaration::{Conduct, Role};
use crate::language::exercise::rules;
use crate::language::vocabulary::{Declared, vocabulary};
use crate::report::Output;
use crate::source::{Diagnostic, Outcome, Source, Span, words};
use crate::syntax::ast::{Action, Branch, Expr, Procedure, Statement, Term, Word};
use crate::syntax::{Reader, with_room};

/// In bytes. A shorter script is over before its progress could be read.
const LONG_SCRIPT: usize = 100_000;

pub enum Flow {
    Next,
    Return(Option<Value>),
}

pub(super) fn conduct_of(statement: &Statement) -> &'static Conduct {
    match &statement.action {
        Action::Command(command) => Declared::of(command.form).conduct(),
        _ => &Conduct::USUAL,
    }
}

impl Interpreter<'_> {
    /// Reads and runs a statement at a time. One that fails is taken back whole.
    pub(super) fn run_source(&mut self, source: Source) -> Outcome<()> {
        let is_outermost: bool = !self.is_in_block();
        let is_typed: bool = is_outermost && self.job.input_mode.is_typed();
        require_memory_for(source.text(), self.job.at)?;
        let environment = self.environment();
        let depth: usize = environment.including.len();
        environment
            .including
            .extend(source.path().and_then(real_path));
        let (id, source) = environment.sources.add(source);
        let text: &str = source.text();
        let reader = Reader::new(id, text, vocabulary(), environment.limits.nesting, is_typed);

        let task = environment.monitor.task("running statements");
        let mut percent_told: usize = 0;
        let result: Outcome<()> = reader.run_ahead(|statement| {
            let percent: usize = statement.span.range().start * 100 / text.len();
            if text.len() > LONG_SCRIPT && percent != percent_told {
                percent_told = percent;
                // The last lines are reports, which tell their own progress.
                task.progress(if percent < 99 {
                    format!("{percent}%")
                } else {
                    String::new()
                });
            }
            if is_outermost {
                self.top_level(statement)
            } else {
                self.step(statement).map(drop)
            }
        });
        self.environment().including.truncate(depth);
        result
    }

    pub fn top_level(&mut self, statement: &Statement) -> Outcome<()> {
        if !self.environment().is_sealed() {
            self.job.steps = 0;
        }
        let mark: usize = self.job.mark();
        let typed_count: usize = self.timeline().typed_count();
        let is_watched: bool =
            self.environment().gives_feedback && self.job.input_mode != InputMode::Replayed;
        if is_watched {
            self.job.prepare_feedback();
        }

        if let Err(error) = self.step(statement) {
            self.job.roll_back(mark);
            self.timeline().cut_transcript(typed_count);
            return Err(error);
        }

        let accepted: &mut Option<Span> = &mut self.environment().accepted;
        *accepted = Some(accepted.unwrap_or(statement.span).to(statement.span));
        if conduct_of(statement).role == Role::Travels || self.state().is_edited_since(mark) {
            if is_watched {
                return self.job.give_feedback();
            }
            self.environment().last_overview = None;
        }
        Ok(())
    }

    /// Runs one statement of a block, and files it in the block's timeline.
    pub(super) fn step(&mut self, statement: &Statement) -> Outcome<Flow> {
        self.job.spend(1, statement.span)?;
        if self.job.is_dry_run() {
            return with_room(|| self.step_dry(statement));
        }
        rules::permit(self.environment(), statement)?;
        let mark: usize = self.job.mark();
        let typed_count: usize = self.timeline().typed_count();
        self.timeline().running_from = mark;

        let mut printed: bool = false;
        let flow: Flow = with_room(|| self.perform(statement, &mut printed))?;

        let conduct: &Conduct = conduct_of(statement);
        if conduct.role == Role::Travels {
            return Ok(flow);
        }
        if conduct.role != Role::Writes {
            self.job.spend(0, statement.span)?;
        }
        if self.job.mark() > mark {
            self.timeline().record(statement.span, typed_count);
        }
        if conduct.is_transcribed {
            let span: Span = statement.span;
            self.timeline().transcribe(&[Typed { span, printed }]);
        }
        Ok(flow)
    }

    /// `printed` is set if the statement is a bare expression that showed its value.
    pub(super) fn perform(&mut self, statement: &Statement, printed: &mut bool) -> Outcome<Flow> {
        match &statement.action {
            Action::Command(command) => {
                self.within(Context::Plain, |inner| inner.command(command))?
            }
            Action::Let(name, value) => self.assign(name, value)?,
            Action::For(name, items, body) => return self.repeat(name, items, body),
            Action::If(branches) => return self.choose_branch(branches),
            Action::Procedure(procedure) => {
                let binding = Binding::Procedure(Some(procedure.clone()));
                self.state().bind(procedure.name.text.clone(), binding);
            }
            Action::Return(value) => return self.leave(value.as_ref(), statement.span),
            Action::Try(inner) => return self.attempt(inner),
            Action::Expression(expression) => *printed = self.evaluate_alone(expression)?,
        }
        Ok(Flow::Next)
    }

    pub(super) fn block(&mut self, body: &[Statement]) -> Outcome<Flow> {
        self.environment().timelines.push(Timeline::default());
        let mut flow: Outcome<Flow> = Ok(Flow::Next);
        for statement in body {
            flow = self.step(statement);
            if !matches!(flow, Ok(Flow::Next)) {
                break;
            }
        }
        self.environment().timelines.pop();
        flow
    }

    fn choose_branch(&mut self, branches: &[Branch]) -> Outcome<Flow> {
        for branch in branches {
            let holds: bool = match &branch.test {
                Some(test) => self.truth(test)?,
                None => true,
            };
            self.job.refuse_if_guessed()?;
            if holds {
                return self.block(&branch.body);
            }
        }
        Ok(Flow::Next)
    }

    /// A call or, at the prompt, any expression. Tells whether it printed a value.
    fn evaluate_alone(&mut self, expression: &Expr) -> Outcome<bool> {
        let in_script: bool = self.job.input_mode == InputMode::Script;
        let is_typed: bool = !in_script && !self.is_in_block();
        let mut value: Option<Value> = None;
        if let Term::Call(name, arguments) = &expression.term {
            if let Some(procedure) = self.state().procedures.get(&name.text).cloned() {
                value = self.call(&procedure, arguments, expression.span)?;
                if !is_typed || value.is_none() {
                    return Ok(false);
                }
            } else if in_script {
                self.evaluate(expression)?.require_known(expression.span)?;
                return Err(
                    Diagnostic::wrong_form("this value is not used", expression.span)
                        .help("to show it, write `print` before it"),
                );
            }
        }
        let value: Value = match value {
            Some(value) => value,
            None => self.evaluate(expression)?,
        };
        let text: String = value.show(None, self.job.units());
        self.job.show(Output::of_text("print", text))?;
        Ok(true)
    }

    fn repeat(&mut self, name: &Word, items: &Expr, body: &[Statement]) -> Outcome<Flow> {
        let values = self.values_to_go_through(items)?;
        self.job.refuse_if_guessed()?;
        let mut logged: FxHashSet<CompactString> = FxHashSet::default();
        for value in values {
            self.job.spend(1, items.span)?;
            let mark: usize = self.job.mark();
            self.state().set_variable(&name.text, value);
            let flow: Flow = self.block(body)?;
            // Only the oldest value of each variable is needed to take the loop back.
            self.state()
                .forget_variables(mark, |_, name| !logged.insert(name.clone()));
            if let Flow::Return(_) = flow {
                return Ok(flow);
            }
        }
        Ok(Flow::Next)
    }

    /// A range is not made into a list, so that it may be longer than a list can be.
    fn values_to_go_through(&mut self, items: &Expr) -> Outcome<Box<dyn Iterator<Item = Value>>> {
        if let Term::Range(parts) = &items.term {
            let range: Range = self.range(parts, items.span)?;
            // Too long a loop is refused at once. Any other is counted round by round.
            self.job.spend(range.count, items.span)?;
            self.job.steps -= range.count;
            return Ok(Box::new(range.values()));
        }
        match self.evaluate(items)? {
            Value::List(list) => {
                let places = 0..list.items.len();
                Ok(Box::new(places.map(move |place| list.items[place].clone())))
            }
            other => Err(other
                .is_not("a list or a range", items.span)
                .help("write, for example: for i in 1 to 5")),
        }
    }

    fn leave(&mut self, value: Option<&Expr>, at: Span) -> Outcome<Flow> {
        if self.state().scopes.len() == 1 || self.timeline().is_of_file() {
            return Err(Diagnostic::wrong_form(
                "`return` belongs inside a procedure",
                at,
            ));
        }
        match value {
            Some(value) => Ok(Flow::Return(Some(self.evaluate(value)?))),
            None => Ok(Flow::Return(None)),
        }
    }

    fn check_depth(&mut self, at: Span) -> Outcome<()> {
        let limit: usize = self.environment().limits.recursion;
        let includes: usize = self.environment().including.len().saturating_sub(1);
        if self.state().scopes.len() + includes <= limit {
            return Ok(());
        }
        self.job.give_up_dry_run();
        let message: String = format!("this goes deeper than the recursion limit of {limit}");
        Err(Diagnostic::error(message, at).help(
            "a procedure that calls itself needs an `if` that stops it; \
             --max-recursion raises the limit",
        ))
    }

    pub(super) fn call(
        &mut self,
        procedure: &Arc<Procedure>,
        arguments: &[Expr],
        at: Span,
    ) -> Outcome<Option<Value>> {
        if arguments.len() != procedure.parameters.len() {
            let name: &Word = &procedure.name;
            let takes: String = words::count(procedure.parameters.len(), "value");
            let given: usize = arguments.len();
            let message: String = format!("{} takes {takes}, and is given {given}", name.text);
            return Err(Diagnostic::wrong_form(message, at).also(name.span, "defined here"));
        }
        self.check_depth(at)?;
        let mut scope: FxHashMap<CompactString, Value> = FxHashMap::default();
        for (parameter, argument) in procedure.parameters.iter().zip(arguments) {
            scope.insert(parameter.text.clone(), self.evaluate(argument)?);
            self.job.note_source_of(&parameter.text);
        }

        let mark: usize = self.job.mark();
        let depth: usize = self.state().scopes.len();
        let context: Context = match self.job.context {
            Context::Symbolic => Context::Symbolic,
            Context::Plain | Context::Sigma => Context::Plain,
        };
        self.state().scopes.push(scope);
        // The statements before a call are not the procedure's to undo.
        self.environment().timelines.push(Timeline::barrier());
        let flow: Outcome<Flow> = self.within(context, |inner| inner.block(&procedure.body));
        self.environment().timelines.pop();
        self.state().scopes.pop();
        self.state()
            .forget_variables(mark, |scope, _| scope >= depth);

        match flow {
            Ok(Flow::Return(value)) => Ok(value),
            Ok(Flow::Next) => Ok(None),
            Err(error) if depth == 1 && error.labels().len() == 1 && error.span() != at => {
                Err(error.also(at, "in this call"))
            }
            Err(error) => Err(error),
        }
    }

    /// Its statements go into the transcript, so that the transcript stands alone.
    pub fn include(&mut self, path: &Path, at: Span) -> Outcome<()> {
        refuse_circle(&self.environment().including, path, at)?;
        self.check_depth(at)?;
        let source: Source = read_source(path, self.environment().limits, at)?;
        self.environment().timelines.push(Timeline::of_file());
        let result: Outcome<()> = self.run_source(source);
        let typed: Vec<Typed> = self.timeline().cut_transcript(0);
        self.environment().timelines.pop();
        self.timeline().transcribe(&typed);
        result
    }
}

/// For its stations and observations alone. What solving them takes is known only later.
fn require_memory_for(script: &str, at: Span) -> Outcome<()> {
    /// With its place in the indexes and in the history.
    const BYTES_A_LINE: u64 = 280;
    const SHORTEST_LINE: u64 = 10;
    if memory::require(BYTES_A_LINE * script.len() as u64 / SHORTEST_LINE).is_ok() {
        return Ok(());
    }
    let is_kept = |line: &&str| line.starts_with("observe ") || line.starts_with("station ");
    let lines: u64 = script.lines().filter(is_kept).count() as u64;
    memory::require(BYTES_A_LINE * lines)
        .map_err(|shortage| obstacles::out_of_memory(shortage, "more than", at))
}

fn refuse_circle(including: &[PathBuf], path: &Path, at: Span) -> Outcome<()> {
    let real: Option<PathBuf> = real_path(path);
    let Some(first) = including
        .iter()
        .position(|open| Some(open) == real.as_ref())
    else {
        return Ok(());
    };
    let mut circle: Vec<String> = Vec::new();
    for file in &including[first..] {
        circle.push(
            file.file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned(),
        );
    }
    circle.push(circle[0].clone());
    let circle: String = circle.join(" > ");
    let message: String = format!("these files include each other in a circle: {circle}");
    Err(Diagnostic::error(message, at).help("remove one of the `include` lines"))
}
