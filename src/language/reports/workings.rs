//! Reports on the other unknowns, and on how the result was reached.

use super::{Scope, from_solution, page_from_solution};
use crate::analysis::matrices::matrices;
use crate::language::prelude::*;
use crate::report::{self, Page, Report, workings};

/// The most rows or columns of a matrix that is printed.
pub(super) const LARGEST_MATRIX: usize = 120;

report! {
    /// Each quantity, with its sigma.
    #[words("report unknowns")]
    pub struct Unknowns {}
}

impl Unknowns {
    fn make(self, job: &mut Job<'_>) -> Outcome<Output> {
        from_solution(Scope::Figures, job, |assessment| {
            Ok(Report::new(assessment)
                .without_heading()
                .with_unknowns(assessment))
        })
    }
}

report! {
    /// Of each set of directions.
    #[words("report orientations")]
    pub struct Orientations {}
}

impl Orientations {
    fn make(self, job: &mut Job<'_>) -> Outcome<Output> {
        page_from_solution(Scope::Figures, job, |assessment| {
            Ok(report::orientations(&assessment.solution))
        })
    }
}

report! {
    /// A, P, N and the rest, to check by hand.
    #[words("report matrices")]
    pub struct Matrices {}
}

impl Matrices {
    fn make(self, job: &mut Job<'_>) -> Outcome<Output> {
        let at: Span = job.at;
        page_from_solution(Scope::Figures, job, |assessment| {
            let solution = &assessment.solution;
            solution.network.require_matrices(at)?;
            let size: usize = solution.unknowns().max(solution.row_count());
            if size > LARGEST_MATRIX {
                let message: String = format!(
                    "matrices of up to {LARGEST_MATRIX} rows are printed, and these have {size}"
                );
                return Err(Diagnostic::error(message, at)
                    .help("write them to files in Matrix Market form: export \"network.mtx\""));
            }
            let note: &str = "In metres and degrees, with derivatives at the solution. \
                              NAME:z is the orientation of a set of directions.";
            Ok(Page::default()
                .lines([note])
                .then(workings::matrices(matrices(solution))))
        })
    }
}

report! {
    /// How many bases and updates were made.
    #[words("report engine")]
    pub struct Engine {}
}

impl Engine {
    fn make(self, job: &mut Job<'_>) -> Outcome<Output> {
        job.solve(Reach::Few)?;
        let page: Page = workings::engine(job.engine().work());
        // It gives no figure of the network, so it needs no warning.
        Ok(Report::new(&job.assess(Reach::Few)?)
            .without_heading()
            .with(page)
            .into())
    }
}
