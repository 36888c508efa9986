//! `submission` and `marking`, which start and end the rules of an exercise.

use std::sync::Arc;

use crate::language::exercise::Parts;
use crate::language::exercise::rules::{Right, Rules};
use crate::language::prelude::*;
use crate::language::runtime::{Binding, Remembered};
use crate::source::Severity;

statement! {
    /// Ends what is given, and starts the student's statements.
    #[words("submission", role = Asks, in_submission = Never, placing = OUTSIDE_BLOCKS)]
    pub struct Submission {
        allowed: Vec<At<Listed>> = "[allow WORD...]",
        forbidden: Vec<At<Listed>> = "[forbid WORD...]",
        shared: Vec<At<Listed>> = "[share NAME...]",
        /// Grading reads it from the text, before anything runs.
        _student: Option<Text> = "[student \"ID\"]",
        /// Likewise.
        _is_pooled: Flag = "[pooled]",
        seal: Option<At<Text>> = "[seal \"TEXT\"]",
    }
}

impl Submission {
    fn run(self, interpreter: &mut Interpreter<'_>) -> Outcome<()> {
        let rules: Rules = self.rules(interpreter)?;
        self.test_seal(interpreter)?;
        interpreter.job.refuse_in_dry_run()?;
        interpreter.timeline().forget();
        let course = interpreter.job.course();
        course.given = Some(rules.given.clone());
        course.rules = Some(Arc::new(rules));
        Ok(())
    }

    pub fn rules(&self, interpreter: &mut Interpreter<'_>) -> Outcome<Rules> {
        let allowed: Vec<Right> = self
            .allowed
            .iter()
            .map(Right::parse)
            .collect::<Outcome<_>>()?;
        let forbidden: Vec<Right> = self
            .forbidden
            .iter()
            .map(Right::parse)
            .collect::<Outcome<_>>()?;
        for right in &allowed {
            right.refuse_if_never_allowed(interpreter.job.at)?;
        }

        let state = interpreter.state();
        let mut shared: Vec<(CompactString, Value)> = Vec::new();
        let mut checkpoints: Vec<(CompactString, Remembered)> = Vec::new();
        for At { value: name, span } in &self.shared {
            if state.variable(name).is_none()
                && let Some(kept) = state.checkpoints.get(name)
            {
                checkpoints.push((name.clone(), kept.clone()));
                continue;
            }
            let Some(value) = state.variable(name) else {
                let known = state.scopes[0].keys().map(CompactString::as_str);
                return Err(Diagnostic::error(format!("{name} has no value"), *span)
                    .maybe_help(words::did_you_mean(name, known)));
            };
            shared.push((name.clone(), value.clone()));
        }
        Ok(Rules {
            allowed,
            forbidden,
            shared,
            checkpoints,
            given: Arc::new(state.network.clone()),
        })
    }

    /// Grading runs only the student's part, so work outside it must not seem to earn marks at
    /// home.
    fn test_seal(&self, interpreter: &mut Interpreter<'_>) -> Outcome<()> {
        let Some(seal) = &self.seal else {
            return Ok(());
        };
        let Some(parts) = interpreter
            .environment()
            .sources
            .get(seal.span.source)
            .and_then(Parts::of)
        else {
            return Ok(());
        };
        // A line that is typed by itself has nothing to be sealed with.
        if parts.given.text().trim().is_empty() || parts.seal() == seal.value {
            return Ok(());
        }
        let message: &str =
            "the lines above `submission`, or the checks, are not as they were handed out";
        let failure: Diagnostic = Diagnostic::new(Severity::Failure, message, seal.span)
            .label("this no longer fits them")
            .help(
                "move your statements to between `submission` \
                 and `marking`: grading runs no others",
            );
        interpreter.job.tell(failure)
    }
}

statement! {
    /// Ends the student's statements, and starts the checks.
    #[words("marking", role = Asks, in_submission = AtHome, placing = OUTSIDE_BLOCKS)]
    pub struct Marking {}
}

impl Marking {
    fn run(self, interpreter: &mut Interpreter<'_>) -> Outcome<()> {
        let job: &mut Job<'_> = &mut interpreter.job;
        let Some(rules) = job.course().rules.take() else {
            return Err(Diagnostic::error(
                "`marking` needs a `submission` before it",
                job.at,
            ));
        };
        // The checks have the exercise's units and variables, whatever the submission made of them.
        job.change_settings(|settings| settings.units = rules.given.settings.units);
        for (name, value) in rules.shared.clone() {
            interpreter
                .state()
                .bind(name, Binding::Variable(0, Some(value)));
        }
        Ok(())
    }
}
