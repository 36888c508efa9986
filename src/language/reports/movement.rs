//! What movement a plan could detect, and what was last found.

use std::sync::Arc;

use crate::analysis::monitoring::sensitivity;
use crate::language::prelude::*;
use crate::language::runtime::warnings::cautions;
use crate::language::watching::{HowWatched, explain};
use crate::report::monitoring::{self, Findings};

report! {
    /// The least movement of each station that two epochs would detect.
    #[words("report sensitivity")]
    pub struct Sensitivity {
        how: HowWatched,
    }
}

impl Sensitivity {
    fn make(self, job: &mut Job<'_>) -> Outcome<Output> {
        job.refuse_in_dry_run()?;
        let at: Span = job.at;
        let watch: Watch = self.how.watch();
        let warnings: Vec<Diagnostic> = match job.solve(Reach::Few) {
            Ok(solution) if solution.adjustment.is_some() => cautions(&solution, at),
            _ => Vec::new(),
        };
        job.tell_if_new(warnings)?;

        let network: &Network = job.network();
        let found = sensitivity::of(network, &watch, &job.monitor()).map_err(|refusal| {
            let name =
                |station: &At<StationId>| At::new(network.name(station.value).into(), station.span);
            let reference: Vec<At<CompactString>> = self.how.reference.iter().map(name).collect();
            explain(refusal, &[At::new(network, at)], &reference, at)
        })?;
        if found.stations.is_empty() {
            return Err(Diagnostic::error(
                "no station has a coordinate in that direction",
                at,
            ));
        }
        Ok(Output::of_page(
            "sensitivity",
            monitoring::sensitivity(&found, &watch, network),
        ))
    }
}

report! {
    /// What the last deformation or monitor found, as for export.
    #[words("report movement")]
    pub struct Movement {}
}

impl Movement {
    fn make(self, job: &mut Job<'_>) -> Outcome<Output> {
        let findings: Arc<Findings> = job.require_findings()?;
        Ok(Output::of_page(findings.kind(), findings.page()))
    }
}
