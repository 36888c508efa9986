//! `deformation` and `monitor`: what moved between checkpoints.

use std::sync::Arc;

use super::checkpoint::are_one_survey;
use crate::analysis::monitoring::deformation::{self, Deformation, Question};
use crate::analysis::monitoring::series::{Limits, Series, State};
use crate::analysis::monitoring::{Epoch, Pooled, Refusal};
use crate::engine::{Monitor, Solution};
use crate::language::prelude::*;
use crate::language::runtime::Ending;
use crate::language::watching::explain;
use crate::report::monitoring::{EpochName, Findings};
use crate::report::scene::Scene;
use crate::report::verdict::factor_words;
use crate::source::Severity;

/// A variance factor is doubted only past this level, since every epoch of a series is tested.
const PLAIN_MISFIT: f64 = 0.998;

arguments! {
    pub struct WhatToTest {
        reference: Vec<At<OfMovement<StationName>>> = "[reference NAME...]",
        part: Option<Choice> = "[in plan | height]",
    }
}

statement! {
    /// Tests what moved between two epochs.
    #[words("deformation", role = Asks, in_submission = Free)]
    pub struct TwoEpochs {
        epochs: Vec<Checkpoint> = "FIRST SECOND",
        what: WhatToTest,
    }
}

impl TwoEpochs {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        analyse(&self.epochs, &self.what, None, job).map(drop)
    }
}

statement! {
    /// Holds each epoch against the first, and the last against limits.
    #[words("monitor", role = Asks, in_submission = Free)]
    pub struct ManyEpochs {
        epochs: Vec<OfMovement<Checkpoint>> = "[EPOCH...]",
        what: WhatToTest,
        warning: Option<At<Positive<Length>>> = "[warning LENGTH]" as "a limit",
        alarm: Option<Positive<Length>> = "[alarm LENGTH]" as "a limit",
    }
}

impl ManyEpochs {
    fn run(mut self, job: &mut Job<'_>) -> Outcome<()> {
        if let Some(warning) = self.warning
            && self.alarm.is_some_and(|alarm| alarm <= warning.value)
        {
            return Err(Diagnostic::wrong_value(
                "the warning limit must be below that of the alarm",
                warning.span,
            ));
        }
        job.refuse_in_dry_run()?;
        if self.epochs.is_empty() {
            for (name, kept) in job.dated_checkpoints() {
                self.epochs.push(Checkpoint {
                    name: name.into(),
                    network: kept.snapshot.network(),
                    date: kept.date,
                    span: job.at,
                });
            }
        }
        check_order(&self.epochs, job.at)?;
        let limits: Limits = Limits {
            warning: self.warning.map(|warning| warning.value),
            alarm: self.alarm,
        };
        let message: &str = match analyse(&self.epochs, &self.what, Some(limits), job)?.state() {
            Some((State::Alarm, _)) => {
                job.ending = Ending::Alarm;
                "the latest epoch raises an alarm"
            }
            Some((State::Warning, _)) => "the latest epoch raises a warning",
            Some((State::Within, _)) | None => return Ok(()),
        };
        job.tell(Diagnostic::new(Severity::Failure, message, job.at))
    }
}

fn check_order(epochs: &[Checkpoint], at: Span) -> Outcome<()> {
    if epochs.len() < 2 {
        return Err(
            Diagnostic::error("`monitor` needs two or more epochs", at).help(
                "name them, or after each `adjust` write, \
                 for example: checkpoint spring date \"2026-03-01\"",
            ),
        );
    }
    let dated: Vec<&Checkpoint> = epochs.iter().filter(|epoch| epoch.date.is_some()).collect();
    for pair in dated.windows(2) {
        if pair[1].date <= pair[0].date {
            let message: String = format!("{} is not dated after {}", pair[1].name, pair[0].name);
            return Err(Diagnostic::error(message, pair[1].span)
                .help("name the earliest first, and give two epochs of one day their times"));
        }
    }
    Ok(())
}

fn check_epoch(epoch: &Checkpoint, first: &Checkpoint) -> Outcome<()> {
    if epoch.network.settings.mode == Mode::Design {
        return Err(Diagnostic::error(
            format!("{} is a design, and no epoch", epoch.name),
            epoch.span,
        )
        .help("write `adjust` before its `checkpoint`"));
    }
    let system = |checkpoint: &Checkpoint| {
        checkpoint
            .network
            .earth()
            .map(|earth| earth.crs.definition.clone())
    };
    if system(epoch) != system(first) {
        let message: String = format!(
            "{} and {} do not have the same `crs`",
            first.name, epoch.name
        );
        return Err(Diagnostic::error(message, epoch.span)
            .help("a change of projection would pass for movement"));
    }
    Ok(())
}

/// Each later epoch against the first, which is adjusted only once.
fn compare_all(
    epochs: &[Checkpoint],
    what: &WhatToTest,
    question: &Question<'_>,
    job: &Job<'_>,
) -> Outcome<Vec<Deformation>> {
    let monitor: Monitor = job.monitor();
    let task = monitor.task("comparing epochs");
    let first: &Checkpoint = &epochs[0];
    let later: &[Checkpoint] = &epochs[1..];
    let refuse = |refusal: Refusal, other: &Checkpoint| {
        let pair: [At<&Network>; 2] =
            [first, other].map(|epoch| At::new(&*epoch.network, epoch.span));
        let which: Option<String> = (later.len() > 1).then(|| {
            format!(
                "this is in the comparison of {} with {}",
                other.name, first.name
            )
        });
        explain(refusal, &pair, &what.reference, job.at).maybe_help(which)
    };
    let is_in = |epoch: &Checkpoint, name: &str| epoch.network.station_named(name).is_some();

    let mut base: Epoch = Epoch::free(
        &first.network,
        |name| later.iter().any(|other| is_in(other, name)),
        &monitor,
    );
    let base: Solution<'_> = base
        .solve()
        .map_err(|obstacle| refuse(Refusal::Engine(0, obstacle), first))?;
    let mut comparisons: Vec<Deformation> = Vec::new();
    for other in later {
        task.progress(format!("{} of {}", comparisons.len() + 1, later.len()));
        let mut epoch: Epoch = Epoch::free(&other.network, |name| is_in(first, name), &monitor);
        let solution = epoch
            .solve()
            .map_err(|obstacle| Refusal::Engine(1, obstacle));
        let found = solution
            .and_then(|solution| deformation::between([&base, &solution], question, &monitor));
        comparisons.push(found.map_err(|refusal| refuse(refusal, other))?);
    }
    Ok(comparisons)
}

fn doubts(epochs: &[Checkpoint], series: &Series) -> Vec<Diagnostic> {
    let mut warnings: Vec<Diagnostic> = Vec::new();
    for (number, epoch) in epochs.iter().enumerate() {
        let name: &str = &epoch.name;
        let comparison: &Deformation = &series.comparisons[number.saturating_sub(1)];
        let residuals: Pooled = comparison.residuals[number.min(1)];
        let mut warn = |message: String, advice: &str| {
            warnings.push(Diagnostic::warning(message, epoch.span).help(advice))
        };
        if matches!(epoch.network.settings.mode, Mode::Adjust(Some(_))) {
            warn(
                format!("{name} is adjusted again by least squares, without its robust weights"),
                "take its blunders out with `snoop`, before its `checkpoint`",
            );
        }
        if let Some(factor) = residuals.variance_factor()
            && comparison.criterion.estimated.is_none()
            && residuals.fails_at(PLAIN_MISFIT)
        {
            warn(
                format!(
                    "{name} has a variance factor of {} as a free network, \
                     so its errors may pass for movement",
                    factor_words(factor)
                ),
                "take its blunders out with `snoop`, or write `confidence 95% variance unknown`",
            );
        }
        if number > 0 && are_one_survey(&epochs[0].network, &epoch.network) {
            warn(
                format!(
                    "{name} has the measurements of {}, so the two are not independent epochs",
                    epochs[0].name
                ),
                "`restore` the bare marks before each epoch is entered",
            );
        }
        if number > 0 && !comparison.has_stable_set() {
            warn(
                format!(
                    "no set of reference stations is stable between {} and {name}",
                    epochs[0].name
                ),
                "name more reference stations",
            );
        }
    }
    warnings
}

/// `limits` makes it a series.
fn analyse(
    epochs: &[Checkpoint],
    what: &WhatToTest,
    limits: Option<Limits>,
    job: &mut Job<'_>,
) -> Outcome<Arc<Findings>> {
    job.refuse_in_dry_run()?;
    for epoch in epochs {
        check_epoch(epoch, &epochs[0])?;
        job.spend(
            epoch.network.observations.len() as u64 / Value::ITEMS_A_STEP,
            job.at,
        )?;
    }
    let since_first = |epoch: &Checkpoint| Some(epoch.date?.years_since(epochs[0].date?));
    let years: Option<Vec<f64>> =
        limits.and_then(|_| epochs[1..].iter().map(since_first).collect());
    let reference: Vec<CompactString> = what
        .reference
        .iter()
        .map(|name| name.value.clone())
        .collect();
    let question: Question<'_> = Question {
        reference: &reference,
        parts: [what.part != Some("height"), what.part != Some("plan")],
        confidence: job.network().settings.confidence,
        splits_errors: years.is_some(),
    };
    let comparisons: Vec<Deformation> = compare_all(epochs, what, &question, job)?;
    let series: Series = Series::new(comparisons, years.as_deref(), question.confidence)
        .map_err(|refusal| explain(refusal, &[At::new(job.network(), job.at)], &[], job.at))?;

    job.tell_all(doubts(epochs, &series))?;
    let named = |epoch: &Checkpoint| EpochName {
        name: epoch.name.clone(),
        date: epoch.date,
    };
    let findings: Arc<Findings> = Arc::new(Findings {
        epochs: epochs.iter().map(named).collect(),
        series,
        limits,
        units: job.units(),
        scene: Scene {
            units: job.units(),
            ..Scene::bare(&epochs[0].network)
        },
    });
    job.show(Output::of_page(findings.kind(), findings.page()))?;
    job.keep_findings(findings.clone());
    Ok(findings)
}
