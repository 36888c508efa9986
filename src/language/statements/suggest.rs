//! `suggest`.

use super::optimize::{refuse, usable};
use crate::engine::Solution;
use crate::language::prelude::*;
use crate::language::write;
use crate::planning::suggest::{Suggestion, Suggestions, suggest};
use crate::report::planning;

const USUAL_COUNT: u64 = 5;

statement! {
    /// Lists the best additions, and the observations that would be missed least.
    #[words("suggest", role = Asks)]
    pub struct Suggest {
        count: Option<Whole<1, 100>> = "[COUNT]" as "the number of suggestions",
    }
}

impl Suggest {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        let Some(found) = suggestions(self.count.unwrap_or(USUAL_COUNT) as usize, job)? else {
            return Ok(());
        };
        let network: &Network = job.network();
        let statements = |suggestion: &Suggestion, is_addition: bool| {
            if is_addition {
                write::additions(network, &suggestion.observations)
            } else {
                write::deletions(network, &suggestion.observations)
            }
        };
        job.show(Output::of_page(
            "suggestions",
            planning::suggestions(network, &found, statements),
        ))
    }
}

/// `None` if there is a failure, which has then been told.
pub fn suggestions(count: usize, job: &mut Job<'_>) -> Outcome<Option<Suggestions>> {
    let _task = job.monitor().task("ranking");
    job.refuse_in_dry_run()?;
    job.refresh_starts();
    let found = if job.network().settings.mode == Mode::Design {
        let candidates: Vec<Vec<Observation>> = usable(job.candidates(), job)?;
        suggest(job.network(), candidates, count, &job.monitor())
    } else {
        let mut so_far: Network = as_design(&job.solve(Reach::Few)?);
        let candidates: Vec<Vec<Observation>> = usable(so_far.candidates(), job)?;
        suggest(&so_far, candidates, count, &job.monitor())
    };
    match found {
        Ok(found) => Ok(Some(found)),
        Err(refusal) => refuse("suggest", refusal, job).map(|()| None),
    }
}

/// What has been measured, as a design at the adjusted places. What was only planned is on offer.
fn as_design(solution: &Solution<'_>) -> Network {
    let mut design: Network = solution.network.clone();
    for (id, station) in solution.network.stations.iter() {
        let mut adjusted: Station = Station::clone(station);
        for axis in Axis::ALL
            .into_iter()
            .filter(|&axis| solution.network.is_placed(id, axis))
        {
            adjusted.coordinates[axis as usize] = Some(solution.coordinate(id, axis));
        }
        design.apply(Edit::station(id, adjusted));
    }
    for edit in design.edits_dropping_plan() {
        design.apply(edit);
    }
    let mut settings: Settings = Settings::clone(&design.settings);
    settings.mode = Mode::Design;
    design.apply(Edit::Settings(settings.into()));
    design
}
