//! The last analysis of movement, which pictures, exports and functions refer to.

use std::sync::{Arc, Weak};

use super::Job;
use crate::network::Snapshot;
use crate::report::monitoring::Findings;
use crate::source::{Diagnostic, Outcome};

/// It is no change that `undo` could take back, so it lapses with its checkpoints instead.
pub struct Kept {
    findings: Arc<Findings>,
    epochs: Vec<Weak<Snapshot>>,
}

impl Job<'_> {
    pub fn keep_findings(&mut self, findings: Arc<Findings>) {
        let snapshots = findings
            .epochs
            .iter()
            .filter_map(|epoch| self.checkpoint(&epoch.name));
        let epochs: Vec<Weak<Snapshot>> = snapshots.map(|one| Arc::downgrade(&one)).collect();
        self.environment.findings = Some(Kept { findings, epochs });
    }

    pub fn findings(&self) -> Option<Arc<Findings>> {
        let kept: &Kept = self.environment.findings.as_ref()?;
        for (epoch, snapshot) in kept.findings.epochs.iter().zip(&kept.epochs) {
            if Arc::as_ptr(&self.checkpoint(&epoch.name)?) != snapshot.as_ptr() {
                return None;
            }
        }
        Some(kept.findings.clone())
    }

    pub fn require_findings(&self) -> Outcome<Arc<Findings>> {
        self.refuse_in_dry_run()?;
        self.findings().ok_or_else(|| {
            Diagnostic::error(
                "no epochs have been compared, or their checkpoints have changed since",
                self.at,
            )
            .help("write `deformation FIRST SECOND` or `monitor` first")
        })
    }
}
