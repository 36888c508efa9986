//! Reports on how the work in the field went.

use std::sync::Arc;

use crate::analysis::Precision;
use crate::language::prelude::*;
use crate::language::statements::PLAN;
use crate::report::{field_work, rounds};

report! {
    /// The faces and rounds of the files read; needs no adjustment.
    #[words("report rounds")]
    pub struct Rounds {}
}

impl Rounds {
    fn make(self, job: &mut Job<'_>) -> Outcome<Output> {
        job.refuse_in_dry_run()?;
        Ok(Output::of_page(
            "rounds",
            rounds::page(&job.network().settings.files, job.units()),
        ))
    }
}

report! {
    /// What was measured of the plan, and the precision promised and reached.
    #[words("report plan")]
    pub struct AgainstPlan {}
}

impl AgainstPlan {
    fn make(self, job: &mut Job<'_>) -> Outcome<Output> {
        job.refuse_in_dry_run()?;
        let plan: Arc<Snapshot> = job.checkpoint(PLAN).ok_or_else(|| {
            Diagnostic::error("there is no plan to set beside the measurements", job.at).help(
                "an import keeps the plan that it finds; \
                 or write `checkpoint plan` before the values are entered",
            )
        })?;
        let plan: Arc<Network> = plan.network();
        let in_mode = |network: &Network, mode: Mode| {
            let mut settings: Settings = Settings::clone(&network.settings);
            settings.mode = mode;
            settings.confidence = job.network().settings.confidence;
            settings.confidence.variance_known |= mode == Mode::Design;
            let mut copy: Network = network.clone();
            copy.apply(Edit::Settings(Arc::new(settings)));
            job.assess_other(copy, job.at, |assessment| assessment.stations())
        };
        let adjusting: Mode = match job.network().settings.mode {
            Mode::Design => Mode::Adjust(None),
            mode => mode,
        };
        let promised: Vec<Precision> = in_mode(&plan, Mode::Design)?;
        let reached: Vec<Precision> = in_mode(job.network(), adjusting)?;
        Ok(Output::of_page(
            "plan",
            field_work::against_plan(&plan, &promised, job.network(), &reached),
        ))
    }
}
