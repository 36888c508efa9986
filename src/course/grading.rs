//! One submission, from its text to its grade.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use super::exercise::{Exercise, Variant};
use super::sandbox::Sandbox;
use crate::language::exercise::{Parts, Work};
use crate::language::{Ending, Event, Limits};
use crate::report::grades::{Check, Grade};
use crate::source::{Diagnostic, Outcome, Severity, Source};
use crate::units::format::plain;

/// Sums of points are rounded to so many parts of one, so that 0.1 and 0.2 make 0.3.
const PARTS_OF_A_POINT: f64 = 1e9;

#[derive(Clone, Serialize, Deserialize)]
pub struct Submission {
    pub name: String,
    pub student: String,
    pub text: String,
    /// Why its own text is not there.
    pub error: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Graded {
    pub grade: Grade,
    /// For the lecturer: why this variant may not be fair.
    pub doubt: Option<String>,
    /// The first line outside the student's part that is not as handed out.
    pub stray_line: Option<usize>,
}

impl Submission {
    /// The id that its hand-out bears.
    pub fn id_in(source: &Source) -> Option<String> {
        Parts::of(source)?.student()
    }

    /// The same student's, with nothing to run.
    pub fn emptied(&self, error: String) -> Self {
        Self {
            text: String::new(),
            error: Some(error),
            ..self.clone()
        }
    }
}

fn total(checks: &[Check], part: fn(&Check) -> f64) -> f64 {
    let mut sum: f64 = 0.0;
    for check in checks {
        sum += part(check);
    }
    (sum * PARTS_OF_A_POINT).round() / PARTS_OF_A_POINT
}

/// Why a variant may not be fair, from the checks of the model solution.
fn doubt_about(checks: &[Check], student: &str) -> Option<String> {
    let failed: &Check = checks.iter().find(|check| !check.passed)?;
    let score: String = plain(total(checks, |check| check.score));
    let most: String = plain(total(checks, |check| check.max_score));
    let name: &str = &failed.name;
    let mut doubt: String =
        format!("for {student}, the model solution earns {score} of {most}; it fails \"{name}\"");
    if let Some(reason) = &failed.reason {
        doubt += &format!(": {reason}");
    }
    Some(doubt)
}

impl Exercise {
    /// An error is the exercise's fault, never the submission's.
    ///
    /// A hand-out is graded by the edition that it came from. Statements alone could be meant for
    /// either, and get the better mark.
    pub fn grade(
        &self,
        submission: &Submission,
        limits: Limits,
        sandbox: &Sandbox,
    ) -> Outcome<Graded> {
        let now: Outcome<Graded> = self.grade_by_this_edition(submission, limits, sandbox);
        let is_hand_out: bool = Parts::of(&Source::new("", &submission.text)).is_some();
        let is_settled = |now: &Graded| match is_hand_out {
            true => now.stray_line.is_none(),
            false => now.grade.score == now.grade.max_score,
        };
        let Some(earlier) = self
            .earlier
            .as_ref()
            .filter(|_| !now.as_ref().is_ok_and(is_settled))
        else {
            return now;
        };
        let fits_better = |then: &Graded, now: &Graded| match is_hand_out {
            true => then
                .stray_line
                .is_none_or(|line| Some(line) > now.stray_line),
            false => then.grade.score > now.grade.score,
        };
        match earlier.grade_by_this_edition(submission, limits, sandbox) {
            Ok(then) if now.as_ref().ok().is_none_or(|now| fits_better(&then, now)) => Ok(then),
            _ => now,
        }
    }

    fn grade_by_this_edition(
        &self,
        submission: &Submission,
        limits: Limits,
        sandbox: &Sandbox,
    ) -> Outcome<Graded> {
        let source = Source::new(&submission.name, &submission.text);
        let is_pooled: bool = Parts::of(&source).is_some_and(|parts| parts.is_pooled());
        let mut variant = self.variant(&submission.student, is_pooled, limits)?;
        let hand_out = variant.hand_out()?;
        let mut model = None;
        let mut doubt = None;
        if let Some(solution) = &self.solution {
            let (work, error) = variant.attempt(&solution.source(), sandbox)?;
            if let Some(error) = error {
                let remark: &str =
                    "this is the model solution, which must run under the same rules";
                return Err(error.help(remark));
            }
            let (checks, _) = variant.mark(work.clone(), Some(work.clone()), sandbox)?;
            doubt = doubt_about(&checks, &submission.student);
            model = Some(work);
        }
        let (work, error) = variant.attempt(&source, sandbox)?;
        let (checks, printed) = variant.mark(work, model, sandbox)?;
        let stray_line = Parts::of(&source)
            .and_then(|parts| parts.first_stray_line(&format!("{hand_out}\n{}", self.text())));
        let grade = Grade {
            submission: submission.name.clone(),
            student: submission.student.clone(),
            score: total(&checks, |check| check.score),
            max_score: total(&checks, |check| check.max_score),
            checks,
            error: submission
                .error
                .clone()
                .or(error.map(|error| error.to_string())),
            remarks: if printed.is_empty() {
                Vec::new()
            } else {
                vec![printed]
            },
            flags: Vec::new(),
        };
        Ok(Graded {
            grade,
            doubt,
            stray_line,
        })
    }
}

impl Variant {
    /// Runs a submission up to its first error, in a session that knows only the hand-out.
    fn attempt(
        &mut self,
        source: &Source,
        sandbox: &Sandbox,
    ) -> Outcome<(Work, Option<Diagnostic>)> {
        let mut session = self.session.for_submission();
        let mut printed = String::new();
        let mut error = None;
        let mut listen = |event: Event, printed: &mut String| {
            match event {
                Event::Output(output) if !matches!(output.kind(), "note" | "feedback") => {
                    printed.push_str(&output.render(false))
                }
                Event::Diagnostic(found) if found.severity() == Severity::Error => {
                    error = Some(found)
                }
                _ => {}
            }
            ControlFlow::Continue(())
        };
        let hand_out: Source = Source::new("the hand-out", self.opening());
        if session.run(hand_out, |event| listen(event, &mut printed)) == Ending::Error {
            return Err(error.unwrap_or_else(|| Diagnostic::general("the hand-out does not run")));
        }
        printed.clear();
        let answer = Parts::of(source).map_or_else(|| source.whole(), |parts| parts.answer);
        sandbox.run(&mut session, answer, |event| listen(event, &mut printed));
        Ok((self.session.take_work(session, printed), error))
    }

    fn mark(
        &mut self,
        work: Work,
        model: Option<Work>,
        sandbox: &Sandbox,
    ) -> Outcome<(Vec<Check>, String)> {
        let marking = self.parts.marking.whole();
        let shared = self.given.shared.clone();
        sandbox.watch(&self.session.monitor(), |_| {
            self.session.mark(marking, work, model, shared)
        })
    }
}
