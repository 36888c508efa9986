//! `checkpoint`, `restore` and `compare`.

use std::sync::Arc;

use crate::analysis::confidence::test_level;
use crate::analysis::overview::{self, Overview};
use crate::analysis::significance::Test;
use crate::engine::{Solution, Standing};
use crate::language::prelude::*;
use crate::language::runtime::Remembered;
use crate::language::write;
use crate::report::Page;
use crate::report::comparison::{self, Side};
use crate::units::Date;

/// A smaller variance factor is that of perfect measurements, and no ratio can be taken with it.
const LEAST_VARIANCE_FACTOR: f64 = 1e-12;

statement! {
    /// Remembers the network and its settings.
    #[words("checkpoint", role = Asks, in_submission = Free)]
    pub struct Keep {
        name: CheckpointName = "NAME",
        date: Option<At<Text>> = "[date \"YYYY-MM-DD\"]",
    }
}

fn date_in(text: At<CompactString>) -> Outcome<Date> {
    Date::found_in(&text.value).ok_or_else(|| {
        Diagnostic::wrong_value(format!("there is no date in \"{}\"", text.value), text.span).help(
            "write the year first, as in \"2026-03-01\", \
             \"2026-03-01 14:30\" or \"dam_20260301.gsi\"",
        )
    })
}

impl Keep {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        let date: Option<Date> = self.date.map(date_in).transpose()?;
        job.keep_checkpoint(&self.name, job.network().snapshot(), date);
        Ok(())
    }
}

statement! {
    /// Goes back to a checkpoint.
    #[words("restore", in_submission = Free)]
    pub struct Restore {
        checkpoint: Remembered = "NAME",
    }
}

impl Restore {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        job.edit_all(job.network().edits_restoring(&self.checkpoint.snapshot));
        Ok(())
    }
}

statement! {
    /// Sets two checkpoints side by side, or one beside the present network.
    #[words("compare", role = Asks, in_submission = Free)]
    pub struct Compare {
        checkpoints: Vec<Checkpoint> = "NAME [NAME]",
    }
}

impl Compare {
    fn run(mut self, job: &mut Job<'_>) -> Outcome<()> {
        if self.checkpoints.len() == 1 {
            self.checkpoints.push(Checkpoint {
                name: "now".into(),
                network: Arc::new(job.network().clone()),
                date: None,
                span: job.at,
            });
        }
        let first: &Checkpoint = &self.checkpoints[0];
        let second: &Checkpoint = &self.checkpoints[1];
        let sides: [Side<'_>; 2] = [side(first, job)?, side(second, job)?];

        let level: f64 = test_level(job.network().settings.confidence);
        let ratio: Option<(Test, f64)> = match (estimate(&sides[1]), estimate(&sides[0])) {
            (Some(above), Some(below)) => Some((Test::of_ratio(above, below, level), level)),
            _ => None,
        };
        let are_dependent: bool = shared_measurements(&first.network, &second.network) > 0;
        let mut page: Page = comparison::compare(&sides, ratio, are_dependent);
        if sides.iter().all(|side| side.adjusted.is_some())
            && !are_one_survey(&first.network, &second.network)
        {
            let names: String =
                format!("{} {}", write::name(&first.name), write::name(&second.name));
            let before: &str = if second.span == job.at {
                "`checkpoint now`, and then "
            } else {
                ""
            };
            page = page.line(format!(
                "The shifts are untested, and hang on the datum. \
                 To find what moved, write {before}`deformation {names}`."
            ));
        }
        job.show(Output::of_page("comparison", page))
    }
}

fn side<'c>(checkpoint: &'c Checkpoint, job: &Job<'_>) -> Outcome<Side<'c>> {
    job.assess_other(
        Network::clone(&checkpoint.network),
        checkpoint.span,
        |assessment| Side {
            name: &checkpoint.name,
            overview: Overview::of(assessment),
            weakest: overview::weakest(assessment),
            confidence: checkpoint.network.settings.confidence,
            adjusted: assessment
                .solution
                .adjustment
                .map(|_| coordinates(&assessment.solution)),
        },
    )
}

fn coordinates(solution: &Solution<'_>) -> Vec<[Option<f64>; 3]> {
    let known = |id: StationId, axis: Axis| {
        let parameter: Parameter = Parameter::coordinate(id, axis);
        let is_known: bool = matches!(
            solution.standing(parameter),
            Standing::Held | Standing::Determined
        );
        (is_known && solution.involves(parameter)).then(|| solution.value(parameter))
    };
    let stations = solution.network.stations.ids();
    stations
        .map(|id| Axis::ALL.map(|axis| known(id, axis)))
        .collect()
}

/// The variance factor, with its degrees of freedom.
fn estimate(side: &Side<'_>) -> Option<(f64, usize)> {
    let factor: f64 = side.overview.variance_factor?;
    (factor > LEAST_VARIANCE_FACTOR).then_some((factor, side.overview.freedom))
}

/// How many measurements are the same in both.
fn shared_measurements(first: &Network, second: &Network) -> usize {
    let mut count: usize = 0;
    for (id, one) in first.observations.iter() {
        if let Some(other) = second.observations.get(id)
            && one.enabled
            && other.enabled
            && one.measured.is_some()
            && one.measured == other.measured
        {
            count += 1;
        }
    }
    count
}

/// Two surveys of the same marks give a few readings alike by chance, but not most.
pub(super) fn are_one_survey(first: &Network, second: &Network) -> bool {
    let measured = |network: &Network| shared_measurements(network, network);
    10 * shared_measurements(first, second) >= 9 * measured(first).min(measured(second))
}
