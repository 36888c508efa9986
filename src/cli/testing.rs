//! `test`: what scripts print, against the files beside them.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use super::limits::{LimitFlags, SandboxFlags};
use super::worker::Grader;
use super::{Console, FAILED_CLAIM, SUCCESS, folders, submissions};
use crate::course::Exercise;
use crate::course::built_in::{EXERCISE, SOLUTION, WRONG};
use crate::language::{Event, Session};
use crate::report::Spacing;
use crate::report::difference::{self, Tolerance};
use crate::source::{Diagnostic, Outcome, Severity, Source};
use crate::units::format::plain;
use crate::workspace;

#[derive(clap::Args)]
pub struct Options {
    /// The scripts, or folders of them
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    /// How far a printed number may be out, such as 0.1 or 2%
    #[arg(long, value_name = "AMOUNT", value_parser = tolerance)]
    tolerance: Option<Tolerance>,
    /// Write the .out files that are missing or do not agree
    #[arg(long)]
    bless: bool,
}

fn tolerance(text: &str) -> Result<Tolerance, &'static str> {
    let amount = text
        .trim_end_matches('%')
        .trim()
        .parse::<f64>()
        .ok()
        .filter(|amount| amount.is_finite() && *amount >= 0.0);
    let amount = amount.ok_or("write a number that is not negative, such as 0.1 or 2%")?;
    Ok(if text.ends_with('%') {
        Tolerance::Share(amount / 100.0)
    } else {
        Tolerance::Amount(amount)
    })
}

enum Verdict {
    Passed,
    Written,
    Skipped,
    Failed(String),
}

#[derive(Default)]
struct Tally {
    passed: usize,
    written: usize,
    skipped: usize,
    failed: usize,
}

impl Tally {
    /// Returns the line that tells of it.
    fn add(&mut self, verdict: Verdict, path: &Path) -> String {
        let name = path.display();
        match verdict {
            Verdict::Passed => {
                self.passed += 1;
                format!("ok    {name}")
            }
            Verdict::Written => {
                self.written += 1;
                format!("wrote {}", path.with_extension("out").display())
            }
            Verdict::Skipped => {
                self.skipped += 1;
                format!("skip  {name}, which has no .out file")
            }
            Verdict::Failed(why) => {
                self.failed += 1;
                format!("FAIL  {name}\n{}\n", why.trim_end())
            }
        }
    }

    fn summary(&self) -> String {
        let mut parts: Vec<String> = Vec::new();
        for (count, word) in [
            (self.passed, "passed"),
            (self.written, "written"),
            (self.skipped, "skipped"),
            (self.failed, "failed"),
        ] {
            if count > 0 {
                parts.push(format!("{count} {word}"));
            }
        }
        format!("{}.", parts.join(", "))
    }
}

pub fn run(
    session: &Session,
    console: &mut Console,
    options: &Options,
    limits: LimitFlags,
) -> Outcome<u8> {
    let mut tally: Tally = Tally::default();
    for (path, is_named) in folders::scripts(&options.paths)? {
        let is = |file: &str| path.file_name().is_some_and(|name| name == file);
        let is_an_answer: bool =
            (is(SOLUTION) || is(WRONG)) && path.with_file_name(EXERCISE).exists();
        let verdict: Verdict = if is(EXERCISE) {
            exercise(session, &path, limits)
        } else if is_an_answer && !is_named {
            // It is tested with its exercise.
            continue;
        } else {
            script(session, &path, is_named, options)?
        };
        console.say(&tally.add(verdict, &path));
    }
    if tally.passed + tally.written + tally.failed == 0 {
        let advice: &str = "--bless writes a .out file for each script";
        return Err(Diagnostic::general("there is nothing to test").help(advice));
    }
    console.say(&tally.summary());
    Ok(if tally.failed == 0 {
        SUCCESS
    } else {
        FAILED_CLAIM
    })
}

/// What a script prints, or else its errors and failed claims.
fn printed_by(session: &Session, source: Source) -> Result<String, String> {
    let mut printed: String = String::new();
    let mut trouble: String = String::new();
    let mut spacing: Spacing = Spacing::default();
    session.afresh().run(source, |event| {
        match event {
            Event::Output(output) => {
                printed += spacing.before(&output);
                printed += &output.render(false);
            }
            Event::Diagnostic(found) if found.severity() == Severity::Warning => {}
            Event::Diagnostic(found) => trouble += &found.render(false),
        }
        ControlFlow::Continue(())
    });
    if trouble.is_empty() {
        Ok(printed)
    } else {
        Err(trouble)
    }
}

fn script(session: &Session, path: &Path, is_named: bool, options: &Options) -> Outcome<Verdict> {
    let source: Source = workspace::script(session, path)?;
    let out: PathBuf = path.with_extension("out");
    let name = out.display();
    if out == path {
        let message: String = format!("{name} is what a script prints; name the script");
        return Err(Diagnostic::general(message));
    }
    if !out.exists() && !options.bless {
        if is_named {
            return Ok(Verdict::Failed(format!(
                "There is no {name}; --bless writes it."
            )));
        }
        return Ok(Verdict::Skipped);
    }
    let printed: String = match printed_by(session, source) {
        Ok(printed) => printed,
        Err(trouble) => return Ok(Verdict::Failed(trouble)),
    };
    if out.exists() {
        let expected: Source = session.read(&out)?;
        if difference::agree(expected.text(), &printed, options.tolerance) {
            return Ok(Verdict::Passed);
        }
        if !options.bless {
            let changes: String =
                difference::describe(expected.text(), &printed, options.tolerance);
            return Ok(Verdict::Failed(format!(
                "--- {name}\n+++ printed now\n{changes}"
            )));
        }
    }
    folders::write(&out, printed.as_bytes())?;
    Ok(Verdict::Written)
}

/// Its solution must earn full marks, and its wrong answer less.
fn exercise(session: &Session, path: &Path, limits: LimitFlags) -> Verdict {
    let exercise: Exercise = match Exercise::open(&mut session.afresh(), path, None) {
        Ok(exercise) => exercise,
        Err(error) => return Verdict::Failed(error.to_string()),
    };
    let grader: Grader = Grader {
        exercise,
        limits,
        sandbox: SandboxFlags::default(),
    };
    for (name, is_right) in [(SOLUTION, true), (WRONG, false)] {
        let file: PathBuf = path.with_file_name(name);
        if !is_right && !file.exists() {
            continue;
        }
        let grade = match grader.grade(&submissions::read(&file, "test", limits)) {
            Ok(graded) => graded.grade,
            Err(fault) => return Verdict::Failed(fault),
        };
        let has_full_marks: bool = grade.score == grade.max_score;
        if has_full_marks != is_right {
            let marks: String = format!("{} of {}", plain(grade.score), plain(grade.max_score));
            let error: String = grade.error.unwrap_or_default();
            return Verdict::Failed(format!("{} earns {marks}.\n{error}", file.display()));
        }
    }
    Verdict::Passed
}
