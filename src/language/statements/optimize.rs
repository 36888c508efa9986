//! `optimize`. The searches are in `planning/`; this makes their edits, and says what they did.

use super::check::fail;
use crate::analysis::requirements::{self, Case};
use crate::analysis::{motions, reliability};
use crate::engine::{Engine, Solution};
use crate::language::observed::hindrances;
use crate::language::observed::matrices::{MatrixKind, Row, symmetric_matrix};
use crate::language::prelude::*;
use crate::language::runtime::{coerce, obstacles};
use crate::language::write;
use crate::planning::{Criterion, Effort, Refusal, plan, position, repeats, weights};
use crate::report::Page;
use crate::report::planning::{self, Rivals, Standing};
use crate::units::format;

const USUAL_MOST_REPEATS: u64 = 100;
/// Past this many, a search over whole repetitions would take too long.
const MOST_REPEATS: u64 = 10_000;

/// No crew observes more.
pub type MostRounds = Whole<1, 24>;

/// With a smaller redundancy, only a blunder of some forty sigmas would show.
const UNCHECKED: f64 = 0.01;

arguments! {
    pub struct WorkLimit {
        limit: Option<Whole<1, ANY_COUNT>> = "[limit WORK]" as "the limit",
    }
}

impl WorkLimit {
    pub fn effort(&self, job: &Job<'_>) -> Effort {
        Effort::new(self.limit.unwrap_or(Effort::USUAL), job.monitor())
    }
}

statement! {
    /// Where to set up, and what to observe.
    #[words("optimize plan", in_submission = IfAllowedAndChecked("reweight"))]
    pub struct Plan {
        budget: Option<Positive<Number>> = "[budget COST]" as "a budget",
        greedy: Flag = "| [greedy]",
        most: Option<MostRounds> = "[most N]" as "the most rounds",
        limit: WorkLimit,
        clauses: Clauses,
    }
}

impl Plan {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        if self.greedy {
            self.clauses.allow_only(&["greedy", "most"], "`greedy`")?;
        }
        let has_plan: bool = propose("optimize plan", job, |job| {
            let candidates: Vec<Vec<Observation>> = usable(job.candidates(), job)?;
            let count: String = words::count(candidates.len(), "candidate");
            let page =
                Page::default().lines([format!("Chosen from the present plan and {count}:")]);
            let options = plan::Options {
                budget: self.budget,
                greedy: self.greedy,
                most_rounds: self.most.map(|most| most as u32),
            };
            let found = plan::optimize(
                job.network(),
                candidates,
                options,
                &mut self.limit.effort(job),
            );
            let among: Rivals = if self.budget.is_some() {
                Rivals::AsPrecise
            } else {
                Rivals::Plans
            };
            Ok(found.map(|found| Proposal {
                edits: found.edits,
                page,
                lower_bound: Some((found.bound, among)),
            }))
        })?;
        if has_plan {
            let at: Span = job.at;
            let warning: Option<Diagnostic> = unchecked(&job.solve(Reach::All)?, at);
            job.tell_all(Vec::from_iter(warning))?;
        }
        Ok(())
    }
}

/// Says what is left out of them, and why.
pub fn usable(candidates: Candidates, job: &mut Job<'_>) -> Outcome<Vec<Vec<Observation>>> {
    if candidates.is_too_long {
        let message: String = format!("the offers come to more than {MOST_CANDIDATES} candidates");
        return Err(
            Diagnostic::error(message, job.at).help("shorten a `within`, or offer fewer places")
        );
    }
    let stations: Vec<StationId> = job
        .network()
        .stations
        .with_dormant()
        .map(|(id, _)| id)
        .collect();
    hindrances::doubt_terrain(stations, job)?;
    let mut warnings: Vec<Diagnostic> = Vec::new();
    if !candidates.unknown_lines.is_empty() {
        let lines: String = words::count(candidates.unknown_lines.len(), "line");
        let message: String =
            format!("the candidates leave out {lines} where the terrain has no heights");
        warnings.push(Diagnostic::warning(message, job.at));
    }
    if !candidates.without_heights.is_empty() {
        let names = candidates
            .without_heights
            .iter()
            .map(|&id| job.network().name(id));
        let message: String = format!(
            "nothing in space is offered at {}, for want of a height",
            words::list(names)
        );
        warnings.push(
            Diagnostic::warning(message, job.at)
                .help("give each a rough `height`, or name a terrain before them"),
        );
    }
    job.tell_once(warnings)?;
    if let Some(partners) = candidates.session_partners {
        job.note(format!(
            "There are too many sessions to list, so each station \
             is offered those among its {partners} nearest partners."
        ))?;
    }
    Ok(candidates.all)
}

/// Of the planned observations in which a blunder could go unnoticed.
pub fn unchecked(solution: &Solution<'_>, at: Span) -> Option<Diagnostic> {
    let network: &Network = solution.network;
    let mut names: Vec<String> = Vec::new();
    for check in reliability::checks(solution) {
        let observation: &Observation = &network.observations[check.observation];
        if observation.measured.is_none() && check.redundancy < UNCHECKED {
            names.push(network.describe(&observation.geometry));
        }
    }
    let count: String = words::count(names.len(), "observation");
    let warning = Diagnostic::warning(
        format!("nothing checks {count}, so a blunder could go unnoticed"),
        at,
    )
    .help(format!("unchecked: {}", words::list(&names)))
    .help("for a plan in which each is checked, write before `optimize`: require redundancy 0.1");
    (!names.is_empty()).then_some(warning)
}

statement! {
    /// How often to make each.
    #[words("optimize repeats", in_submission = IfAllowedAndChecked("reweight"))]
    pub struct Repeats {
        least: Option<Whole<0, 1000>> = "[least N]" as "the least",
        most: Option<At<Number>> = "[most N]",
        limit: WorkLimit,
    }
}

impl Repeats {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        let least: u64 = self.least.unwrap_or(1);
        let most: u64 = match self.most {
            Some(most) => coerce::whole(
                most.value,
                least.max(1)..=MOST_REPEATS,
                "the most",
                most.span,
            )?,
            None => USUAL_MOST_REPEATS.max(least),
        };
        optimize("optimize repeats", job, |job| {
            let mut effort: Effort = self.limit.effort(job);
            let found = repeats::optimize(job.network(), least as u32, most as u32, &mut effort);
            Ok(found.map(|found| Proposal {
                edits: found.edits,
                page: Page::default(),
                lower_bound: Some((found.bound, Rivals::Repetitions)),
            }))
        })
    }
}

statement! {
    /// How precisely.
    #[words("optimize weights", in_submission = IfAllowedAndChecked("reweight"))]
    pub struct Weights {
        karman: Option<Positive<Length>> = "[karman LENGTH]" as "the characteristic distance",
        covariance: Option<Triangle> = "| [covariance [NUMBERS]]",
        schmitt: Flag = "[schmitt]",
    }
}

impl Weights {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        if let Some(written) = &self.covariance {
            check_triangle(written)?;
        }
        optimize("optimize weights", job, |job| {
            let criterion: Criterion = self.criterion(job)?;
            let found = weights::optimize(job.network(), &criterion, self.schmitt);
            Ok(found.map(|found| Proposal {
                page: planning::weights(job.network(), &found),
                edits: found.edits,
                lower_bound: None,
            }))
        })
    }

    fn criterion(&self, job: &mut Job<'_>) -> Outcome<Criterion> {
        if let Some(distance) = self.karman {
            return Ok(Criterion::TaylorKarman(distance));
        }
        let Some(written) = &self.covariance else {
            return Ok(Criterion::Unit);
        };
        let mut rows: Vec<Row> = Vec::new();
        for coordinate in weights::estimated_coordinates(&job.solve(Reach::Few)?) {
            rows.push(Row::Coordinate(coordinate));
        }
        Ok(Criterion::Given(
            symmetric_matrix(written, &rows, MatrixKind::Covariance, job.network())?.covariance,
        ))
    }
}

/// Only a solution tells how many rows there must be, but the entries can be checked without one.
fn check_triangle(written: &At<Value>) -> Outcome<()> {
    for item in written.value.items().iter() {
        if !item.is_bare() && item.dimension() != Some(Dimension::AREA) {
            return Err(item.is_not("a number, or an area,", written.span));
        }
    }
    Ok(())
}

statement! {
    /// Where to put a station.
    #[words("optimize position", in_submission = IfAllowedAndChecked("reweight"))]
    pub struct Position {
        station: At<StationId> = "NAME",
        limit: WorkLimit,
        radius: Positive<Length> = "within LENGTH" as "a radius to move within",
    }
}

impl Position {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        let At { value: id, span } = self.station;
        optimize("optimize position", job, |job| {
            job.require_axis(id, Axis::East, span)?;
            let network: &Network = job.network();
            for &observed in network.observations_at(id) {
                let observation: &Observation = &network.observations[observed];
                if observation.measured.is_some() {
                    let message =
                        format!("{} has been measured, so it cannot move", network.name(id));
                    return Err(Diagnostic::error(message, span).also(observation.origin, "here"));
                }
            }
            let found = position::optimize(network, id, self.radius, &mut self.limit.effort(job));
            Ok(found.map(|edits| Proposal {
                edits,
                page: Page::default(),
                lower_bound: None,
            }))
        })
    }
}

struct Proposal {
    edits: Vec<Edit>,
    /// What to say before the edits.
    page: Page,
    /// On the cost.
    lower_bound: Option<(f64, Rivals)>,
}

pub fn require_design(job: &mut Job<'_>) -> Outcome<()> {
    job.refuse_in_dry_run()?;
    job.refresh_starts();
    if job.network().settings.mode == Mode::Design {
        return Ok(());
    }
    Err(Diagnostic::error(
        "this works on a design, and the network is being adjusted",
        job.at,
    )
    .help("write `design` first"))
}

fn optimize(
    statement: &str,
    job: &mut Job<'_>,
    search: impl FnOnce(&mut Job<'_>) -> Outcome<Result<Proposal, Refusal>>,
) -> Outcome<()> {
    propose(statement, job, search).map(drop)
}

/// Tells whether there was a proposal.
fn propose(
    statement: &str,
    job: &mut Job<'_>,
    search: impl FnOnce(&mut Job<'_>) -> Outcome<Result<Proposal, Refusal>>,
) -> Outcome<bool> {
    let _task = job.monitor().task("optimising");
    require_design(job)?;
    // A plan in the making may have no result yet.
    let cases: Vec<Case> = job
        .verdict()
        .map(|verdict| verdict.cases)
        .unwrap_or_default();
    let before: Standing = Standing::of(job.network(), &cases);

    let proposal: Proposal = match search(job)? {
        Ok(proposal) => proposal,
        Err(refusal) => {
            job.spend(0, job.at)?;
            return refuse(statement, refusal, job).map(|()| false);
        }
    };
    let was_interrupted: bool = job.monitor().check().is_err();
    job.monitor().interrupt(false);
    let statements: Vec<String> = write::edit_statements(job.network(), &proposal.edits);
    job.edit_all(proposal.edits);
    if was_interrupted {
        let message: &str = "interrupted; this is the best plan that had been found";
        job.tell(Diagnostic::warning(message, job.at))?;
    }

    let cases: Vec<Case> = job.verdict()?.cases;
    let mut after: Standing = Standing::of(job.network(), &cases);
    after.lower_bound = proposal.lower_bound.map(|(bound, _)| bound);
    let mut page: Page = proposal
        .page
        .then(planning::change(statements, before, after));
    if let Some((bound, rivals)) = proposal.lower_bound {
        page = page.then(planning::lower_bound(bound, job.network().cost(), rivals));
    }
    job.show(Output::of_page("optimization", page))?;
    Ok(true)
}

/// A plan that cannot be had is a failure. Anything else that stops a search is an error.
pub fn refuse(statement: &str, refusal: Refusal, job: &mut Job<'_>) -> Outcome<()> {
    let at: Span = job.at;
    let error = |text: String| Diagnostic::error(format!("`{statement}` {text}"), at);
    match refusal {
        Refusal::Engine(obstacle) => Err(obstacles::explain(obstacle, job.network(), at)),
        Refusal::NoRequirement => Err(obstacles::no_requirement(at)),
        Refusal::TooLarge(what, most) => {
            Err(error(format!("takes {most} {what} at most"))
                .help("plan the network a part at a time"))
        }
        Refusal::NothingToChange => Err(error("has no planned observation to work on".to_owned())
            .help("add some with `observe`, or for a plan with `candidate`")),
        Refusal::Unsuited(what) => Err(error(format!("cannot work with {what}"))),
        Refusal::OverBudget(cost) => {
            let cost: String = format::plain(cost);
            let reason =
                format!("the cheapest plan found that determines the stations costs {cost}");
            fail(
                "this budget is too small, so nothing was changed",
                None,
                vec![reason],
                job,
            )
        }
        Refusal::NoneFound(best, cases) => {
            let cost: String = format::plain(best.cost());
            let page: Page = Page::default()
                .line(format!("The best that was found, at a cost of {cost}:"))
                .then(planning::requirements(&best, &cases, false, false));
            job.show(Output::of_page("optimization", page))?;
            let reason: &str = "a check, or a second set-up, needs other lines to the same marks, \
                                of a like length: offer more places, or raise `limit`";
            let message: &str =
                "no plan was found that meets the requirements, so nothing was changed";
            fail(message, cases.first(), vec![reason.to_owned()], job)
        }
        Refusal::OutOfReach(mut best, cases) => {
            let cost: String = format::plain(best.cost());
            let page: Page = Page::default()
                .lines([format!(
                    "The best that can be reached, at a cost of {cost}:"
                )])
                .then(planning::requirements(&best, &cases, false, false));
            job.show(Output::of_page("optimization", page))?;
            let reasons: Vec<String> = match cases.first() {
                Some(worst) => why_out_of_reach(statement, &mut best, worst, at),
                None => Vec::new(),
            };
            let message: &str = "the requirements cannot be met, so nothing was changed";
            fail(message, cases.first(), reasons, job)
        }
    }
}

/// Why the worst case of the best plan fails.
fn why_out_of_reach(statement: &str, best: &mut Network, worst: &Case, at: Span) -> Vec<String> {
    use requirements::Subject;
    let stations: Vec<StationId> = match worst.subject {
        Subject::Movement(id) if worst.value.is_none() => {
            return vec![super::check::why_undetectable(best, id)];
        }
        Subject::Position(id) | Subject::Height(id) | Subject::Movement(id) => vec![id],
        Subject::Pair(from, to) => vec![from, to],
        Subject::Quantity => best.stations.ids().collect(),
        Subject::Observation(_) => {
            let reason: &str = "too little checks that observation, and the stations need it: \
                                offer other lines near it";
            return vec![reason.to_owned()];
        }
    };
    if worst.value.is_none() {
        return match obstacles::solve(&mut Engine::default(), best, Reach::Few, at) {
            Ok(solution) => motions::describe(&solution, &stations),
            Err(_) => Vec::new(),
        };
    }

    let limit: &str = match statement {
        "optimize plan" => {
            "even all the candidates together are too weak: \
             offer more lines, more repetitions or a better instrument"
        }
        "optimize repeats" => {
            "even the most repetitions are too few: raise `most`, or use a better instrument"
        }
        _ => "no weights are enough",
    };
    let mut reasons: Vec<String> = vec![limit.to_owned()];
    let lasting = |cause: &str| format!("no amount of observing takes away the errors of {cause}");
    let mut observations = best.observations.iter();
    if statement == "optimize repeats"
        && observations.any(|(_, observation)| best.variance(observation).centring > 0.0)
    {
        reasons.push(lasting("centring"));
    }
    if !best.priors.is_empty() {
        reasons.push(lasting("the priors of the control"));
    }
    reasons
}
