//! An exercise, and the variant of it that one student gets.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::built_in::{self, EXERCISE, SOLUTION};
use crate::host::{files, threads};
use crate::language::exercise::checks::is_check;
use crate::language::exercise::signing::{HandOuts, POOL, place_in_pool, sealed};
use crate::language::exercise::{HandedOut, Parts};
use crate::language::{Event, InputMode, Limits, Session, vocabulary};
use crate::source::{Diagnostic, Outcome, Severity, Source, SourceId, words};
use crate::syntax::Reader;
use crate::syntax::ast::{Action, Command};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Script {
    name: String,
    text: String,
    path: Option<PathBuf>,
}

impl Script {
    fn of(source: &Source) -> Self {
        Self {
            name: source.name().to_owned(),
            text: source.text().to_owned(),
            path: source.path().map(Path::to_owned),
        }
    }

    pub(super) fn source(&self) -> Source {
        let source: Source = Source::new(&self.name, &self.text);
        match &self.path {
            Some(path) => source.at(path),
            None => source,
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Exercise {
    script: Script,
    pub(super) solution: Option<Script>,
    /// A built-in one as it was released, for the hand-outs that were made then.
    pub(super) earlier: Option<Box<Exercise>>,
}

/// An exercise with its given part run for one student.
pub(super) struct Variant {
    pub session: Session,
    pub parts: Parts,
    pub given: HandedOut,
    has_model: bool,
}

impl Exercise {
    /// From a file, a folder that holds `exercise.nd`, or the name of a built-in one. `solution.nd`
    /// lies beside it.
    pub fn open(session: &mut Session, path: &Path, solution: Option<&Path>) -> Outcome<Self> {
        let file: PathBuf = if files::is_folder(path) {
            path.join(EXERCISE)
        } else {
            path.to_owned()
        };
        let mut exercise: Self = match path.to_str().and_then(built_in::named) {
            Some(found) if !files::exists(&file) => {
                let [script, solution, _] = found.texts;
                let named = |file: &str, text: &str| {
                    Script::of(&Source::new(format!("{}/{file}", found.name), text))
                };
                let edition = |script: &str, solution: &str| Self {
                    script: named(EXERCISE, script),
                    solution: Some(named(SOLUTION, solution)),
                    earlier: None,
                };
                Self {
                    earlier: built_in::earlier(found.name)
                        .map(|[script, solution]| edition(script, solution).into()),
                    ..edition(script, solution)
                }
            }
            _ => {
                let names = built_in::COURSE.iter().map(|exercise| exercise.name);
                let near: Option<String> = words::did_you_mean(&path.to_string_lossy(), names);
                let script: Source = session
                    .read(&file)
                    .map_err(|error| error.maybe_help(near))?;
                Self {
                    script: Script::of(&script),
                    solution: None,
                    earlier: None,
                }
            }
        };

        let beside: PathBuf = file.with_file_name(SOLUTION);
        if let Some(path) = solution {
            if let Some(earlier) = &mut exercise.earlier {
                earlier.solution = Some(Script::of(&session.read(path)?));
            }
            exercise.solution = Some(Script::of(&session.read(path)?));
        } else if exercise.solution.is_none() && files::exists(&beside) {
            exercise.solution = Some(Script::of(&session.read(&beside)?));
        }

        let parts: Parts = exercise.parts()?;
        for part in [parts.given, parts.rules, parts.marking] {
            if let Some(mistake) = session.syntax_errors(part).into_iter().next() {
                return Err(mistake);
            }
        }
        Ok(exercise)
    }

    pub fn path(&self) -> Option<&Path> {
        self.script.path.as_deref()
    }

    pub(super) fn text(&self) -> &str {
        &self.script.text
    }

    /// What the hand-out has in the student's part already.
    pub(super) fn starter(&self) -> String {
        Parts::work(&self.script.source())
    }

    fn parts(&self) -> Outcome<Parts> {
        Parts::of(&self.script.source()).ok_or_else(|| {
            let name: &str = &self.script.name;
            let message: String = format!("{name} is not an exercise: it has no `submission` line");
            Diagnostic::general(message).help(
                "the exercise comes first, then the submissions; \
                 `netdesign help submission` shows one",
            )
        })
    }

    pub(super) fn variant(
        &self,
        student: &str,
        is_pooled: bool,
        limits: Limits,
    ) -> Outcome<Variant> {
        let parts = self.parts()?;
        let mut session = Session::new(limits);
        let mut trouble = None;
        session.set_student(student, is_pooled);
        // What it prints could give the answer away, and it writes no files.
        session.run_as(
            parts.given.whole(),
            InputMode::Replayed,
            &mut |event| match event {
                Event::Diagnostic(found) if found.severity() != Severity::Warning => {
                    trouble = Some(found);
                    ControlFlow::Break(())
                }
                _ => ControlFlow::Continue(()),
            },
        );
        if let Some(trouble) = trouble {
            return Err(trouble);
        }
        let given = session.hand_out(parts.rules.whole())?;
        Ok(Variant {
            session,
            parts,
            given,
            has_model: self.solution.is_some(),
        })
    }

    /// The task, what is given, the place for the answer, and the checks that are shown.
    pub fn hand_out(&self, student: &str, limits: Limits) -> Outcome<String> {
        self.variant(student, false, limits)?.hand_out()
    }

    /// For these students, or else for every place in the pool. Each comes with the id that it was
    /// made for.
    pub fn hand_outs(
        &self,
        class: Option<&[String]>,
        limits: Limits,
    ) -> Outcome<(HandOuts, Vec<String>)> {
        let ids: Vec<String> = class.map_or_else(one_of_each_place, <[String]>::to_vec);
        let texts: Vec<Outcome<String>> = threads::map(&ids, |id| {
            self.variant(id, class.is_none(), limits)?.unsealed()
        });
        let mut hand_outs: HandOuts = HandOuts::new(class.is_none());
        for (id, text) in ids.iter().zip(texts) {
            hand_outs.add(id, &text?);
        }
        Ok((hand_outs, ids))
    }

    /// The first line of its task.
    pub fn title(&self) -> Option<&str> {
        Some(
            self.text()
                .trim_start()
                .lines()
                .next()?
                .strip_prefix('#')?
                .trim(),
        )
    }
}

impl Variant {
    /// The hand-out up to its `submission` line, which is all that a submission starts from.
    pub fn opening(&self) -> String {
        let lines = self.parts.given.text().trim_start().lines();
        let mut opening: String = String::new();
        for line_of_task in lines.take_while(|line| line.starts_with('#')) {
            opening += line_of_task;
            opening.push('\n');
        }
        opening.push('\n');
        opening += &self.given.script;
        opening.trim_start().to_owned()
    }

    pub fn hand_out(&self) -> Outcome<String> {
        Ok(sealed(&self.unsealed()?))
    }

    fn unsealed(&self) -> Outcome<String> {
        let starter = Some(self.parts.answer.text().trim()).filter(|starter| !starter.is_empty());
        let (shown, hidden) = self.checks()?;
        let more = match (hidden, shown.is_empty()) {
            (0, _) => String::new(),
            (_, true) => format!("# Grading makes {}.\n", words::count(hidden, "check")),
            _ => format!("# Grading makes {}.\n", words::count(hidden, "more check")),
        };
        let starter: &str = starter.unwrap_or("# Write your statements here.");
        Ok(format!(
            "{}{starter}\n\nmarking\n{shown}{more}",
            self.opening()
        ))
    }

    /// The text of those that are shown, and the number of the others.
    fn checks(&self) -> Outcome<(String, usize)> {
        let marking: &Source = &self.parts.marking;
        let nesting = self.session.limits().nesting;
        let mut shown: String = String::new();
        let mut hidden: usize = 0;
        // Whether the network is still as the student left it.
        let mut is_untouched: bool = true;
        for statement in Reader::new(
            SourceId::default(),
            marking.text(),
            vocabulary(),
            nesting,
            false,
        ) {
            let statement = statement?;
            let Action::Command(command) = &statement.action else {
                is_untouched = false;
                continue;
            };
            let (index, _) = marking.line_at(statement.span.range().start);
            let place: String = format!("line {} of {}", index + 1, marking.name());
            if !self.has_model && names_in(command).any(|name| name.eq_ignore_ascii_case("model")) {
                let advice: &str =
                    "put solution.nd beside the exercise, or name one with --solution";
                return Err(
                    Diagnostic::general(format!("{place} needs a model solution")).help(advice),
                );
            }
            if command.has("shown") {
                self.check_can_be_shown(command, &place, is_untouched)?;
                shown += &marking.text()[statement.span.range()];
                shown.push('\n');
            } else if is_check(command) {
                hidden += 1;
            } else {
                is_untouched = false;
            }
        }
        if shown.is_empty() && hidden == 0 {
            let advice: &str = "after a `marking` line, write for example: \
                                expect met() points 5 title \"Requirements are met\"";
            return Err(
                Diagnostic::general(format!("{} has no checks", marking.name())).help(advice),
            );
        }
        Ok((shown, hidden))
    }

    fn check_can_be_shown(&self, check: &Command, place: &str, is_untouched: bool) -> Outcome<()> {
        let lacking = |what: &str| {
            Diagnostic::general(format!(
                "the check on {place} cannot be shown: the hand-out will not have {what}"
            ))
        };
        if !is_untouched {
            return Err(lacking("the statements before it").help("put the shown checks first"));
        }
        if let Some(secret) = names_in(check).find(|name| self.is_secret(name)) {
            let advice: &str = "leave out `shown`, or give a variable to the students \
                                with `share` on the `submission` line";
            return Err(lacking(secret).help(advice));
        }
        Ok(())
    }

    fn is_secret(&self, name: &str) -> bool {
        let is_defined: bool = self.session.defined_names().any(|own| own == name);
        let is_shared: bool = self.given.shared.iter().any(|shared| shared == name);
        (is_defined && !is_shared) || UNSHOWN.iter().any(|word| word.eq_ignore_ascii_case(name))
    }
}

/// An id for each place in the pool.
fn one_of_each_place() -> Vec<String> {
    let ids = || (1_u32..).map(|number| format!("student{number}"));
    (0..POOL)
        .filter_map(|place| ids().find(|id| place_in_pool(id) == place))
        .collect()
}

/// The functions that have no value, or another, in a hand-out.
const UNSHOWN: [&str; 4] = ["model", "planted", "printed", "random"];

fn names_in(check: &Command) -> impl Iterator<Item = &str> {
    check.values().flat_map(|expression| expression.names())
}
