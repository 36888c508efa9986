//! `check`.

use crate::analysis::motions;
use crate::analysis::requirements::{self, Case};
use crate::analysis::verdict::Verdict;
use crate::engine::{Solution, Standing};
use crate::language::prelude::*;
use crate::language::runtime::obstacles::no_requirement;
use crate::report::verdict;
use crate::source::Severity;

statement! {
    /// Prints the margins, and fails if a requirement does.
    #[words("check", role = Asks, in_submission = Free)]
    pub struct Check {}
}

impl Check {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        let found: Verdict = job.verdict()?;
        let worst: &Case = found.worst().ok_or_else(|| no_requirement(job.at))?;
        job.show(Output::of_page(
            "check",
            verdict::page(job.network(), &found, false),
        ))?;
        if worst.passes() {
            return Ok(());
        }
        let mut reasons: Vec<String> = found.failed_test.iter().map(verdict::failure).collect();
        reasons.extend(why_undetermined(&job.solve(Reach::Few)?, worst));
        fail("a requirement is not met", Some(worst), reasons, job)
    }
}

pub(super) fn fail(
    message: &str,
    worst: Option<&Case>,
    reasons: Vec<String>,
    job: &mut Job<'_>,
) -> Outcome<()> {
    let origin: Span = match worst.and_then(|worst| worst.requirement) {
        Some(index) => job.network().settings.requirements[index].origin,
        None => Span::default(),
    };
    let failure: Diagnostic = Diagnostic::new(Severity::Failure, message, job.at);
    job.tell(failure.also(origin, "the worst").helps(reasons))
}

/// Why a case has no value, if it has none.
fn why_undetermined(solution: &Solution<'_>, case: &Case) -> Vec<String> {
    use requirements::Subject;
    if case.value.is_some() {
        return Vec::new();
    }
    let (id, axis, what) = match case.subject {
        Subject::Position(id) => (id, Axis::East, "position"),
        Subject::Height(id) => (id, Axis::Height, "height"),
        Subject::Pair(from, to) => return motions::describe(solution, &[from, to]),
        Subject::Movement(id) => return vec![why_undetectable(solution.network, id)],
        Subject::Quantity | Subject::Observation(_) => return Vec::new(),
    };
    if solution.standing(Parameter::coordinate(id, axis)) == Standing::Unused {
        let name: &str = solution.network.name(id);
        return vec![format!("no observation involves the {what} of {name}")];
    }
    motions::describe(solution, &[id])
}

pub(super) fn why_undetectable(network: &Network, id: StationId) -> String {
    format!(
        "with no station held fixed, {} is undetermined, \
         or the other reference stations do not hold the datum; see `report sensitivity`",
        network.name(id)
    )
}
