//! `snoop`: Baarda's data snooping, of observations and priors, with a question to the control at
//! the end.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use crate::analysis::downdating::Downdating;
use crate::analysis::significance::{BlunderTest, ControlInDoubt, Removal, Suspect};
use crate::analysis::{priors, reliability};
use crate::engine::{Solution, Standing};
use crate::language::prelude::*;
use crate::language::runtime::warnings::cautions;
use crate::report::{Page, quality};

/// Each held station that is questioned costs an adjustment.
const MOST_QUESTIONED: usize = 5;

statement! {
    /// Switches off the worst blunder, again and again, until none is found.
    #[words("snoop", role = Asks)]
    pub struct Snoop {
        uses_tau: Flag = "[tau]",
        limit: Option<Whole<1, ANY_COUNT>> = "[limit N]" as "the limit",
    }
}

#[derive(Default)]
struct Findings {
    removals: Vec<Removal>,
    /// Suspects that the adjustment cannot do without.
    needed: Vec<Suspect>,
}

impl Snoop {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        let at: Span = job.at;
        job.start_adjusting();
        if self.uses_tau && job.network().settings.mode != Mode::Adjust(None) {
            return Err(
                Diagnostic::error("the tau test does not apply to robust weights", at)
                    .help("write `adjust` first, or leave out `tau`"),
            );
        }
        // `lint` keeps the mode, which says what later statements may be given.
        if job.is_dry_run() {
            return Ok(());
        }

        job.refresh_starts();
        let mut findings: Findings = Findings::default();
        // The last look is unhurried, so that what is left has passed the test to full precision.
        for is_hurried in [true, false] {
            job.engine().hurry(is_hurried);
            let result: Outcome<()> = self.remove_suspects(&mut findings, job);
            job.engine().hurry(false);
            result?;
        }
        warn_of_needed(&findings.needed, job)?;

        let left: Option<Suspect> = self.worst_suspect(&[], job)?.map(|removal| removal.suspect);
        let doubts: Vec<ControlInDoubt> = self.question_control(&findings, job)?;
        let solution: Solution<'_> = job.solve(Reach::Few)?;
        let test: &str = if self.uses_tau { "tau" } else { "w" };
        let page: Page = quality::snooping(&solution, test, &findings.removals, left, &doubts);
        let warnings: Vec<Diagnostic> = cautions(&solution, at);
        job.tell_if_new(warnings)?;
        job.show(Output::of_page("snooping", page))
    }

    fn remove_suspects(&self, findings: &mut Findings, job: &mut Job<'_>) -> Outcome<()> {
        let task = job.monitor().task("snooping");
        let limit: usize = self.limit.map_or(usize::MAX, |limit| limit as usize);
        let mut most_at_once: usize = usize::MAX;
        while findings.removals.len() < limit {
            let most: usize = most_at_once.min(limit - findings.removals.len());
            let removals: Vec<Removal> = self.worst_suspects(most, &findings.needed, job)?;
            let Some(first) = removals.first() else { break };
            task.progress(format!(
                "{} found",
                findings.removals.len() + removals.len()
            ));
            let mark: usize = job.mark();
            for removal in &removals {
                take_out(removal.suspect, job);
            }
            if job.solve(Reach::Few).is_ok() {
                findings.removals.extend(removals);
                continue;
            }
            job.roll_back(mark);
            if removals.len() == 1 {
                findings.needed.push(first.suspect);
            }
            most_at_once = 1;
        }
        Ok(())
    }

    fn worst_suspect(&self, spared: &[Suspect], job: &mut Job<'_>) -> Outcome<Option<Removal>> {
        Ok(self.worst_suspects(1, spared, job)?.pop())
    }

    /// The worst, and after it as many of the next as one adjustment can foretell.
    fn worst_suspects(
        &self,
        most: usize,
        spared: &[Suspect],
        job: &mut Job<'_>,
    ) -> Outcome<Vec<Removal>> {
        job.spend(1, job.at)?;
        let monitor = job.monitor();
        let solution: Solution<'_> = job.solve(Reach::All)?;
        let test_for = |vtpv: f64, freedom: usize| {
            if self.uses_tau {
                BlunderTest::tau_of(&solution.network.settings, vtpv, freedom)
            } else {
                Some(BlunderTest::w(&solution))
            }
        };
        let vtpv: f64 = solution
            .adjustment
            .map_or(0.0, |adjustment| adjustment.vtpv);
        let Some(test) = test_for(vtpv, solution.degrees_of_freedom()) else {
            return Ok(Vec::new());
        };
        let mut checks = reliability::checks(&solution);
        checks.retain(|check| !spared.contains(&Suspect::Observation(check.observation)));
        let mut priors = priors::checks(&solution);
        priors.retain(|check| !spared.contains(&Suspect::Prior(check.station, check.axis)));
        let correlation = |pair| reliability::test_correlation(&solution, pair);
        let Some(worst) = Removal::of_worst(&test, &checks, &priors, correlation) else {
            return Ok(Vec::new());
        };

        let mut removals: Vec<Removal> = Vec::new();
        if most > 1 && Downdating::suits(&solution) {
            let mut downdating: Downdating<'_> = Downdating::new(solution, checks, priors);
            while removals.len() < most
                && monitor.check().is_ok()
                && let Some(next) = downdating.remove_worst(test_for)
            {
                removals.push(next);
            }
        }
        if removals.is_empty() {
            removals.push(worst);
        }
        Ok(removals)
    }

    /// The held stations that all the removed observations run to, and those whose freeing would
    /// clear several.
    fn question_control(
        &self,
        findings: &Findings,
        job: &mut Job<'_>,
    ) -> Outcome<Vec<ControlInDoubt>> {
        let total: usize = findings.removals.len();
        let mut stations = removed_at_control(&findings.removals, &job.solve(Reach::Few)?);
        stations.retain(|(_, removed)| removed.len() > 1 || total == 1);
        stations.sort_by_key(|(_, removed)| Reverse(removed.len()));

        let mut doubts: Vec<ControlInDoubt> = Vec::new();
        for (station, removed) in stations.into_iter().take(MOST_QUESTIONED) {
            let shift: Option<f64> =
                job.tentatively(|job| self.shift_if_freed(station, &removed, findings, job));
            if shift.is_some() || removed.len() == total {
                doubts.push(ControlInDoubt {
                    station,
                    removed: removed.len(),
                    shift,
                });
            }
        }
        Ok(doubts)
    }

    /// Frees a station and puts its observations back. If all then passes, how far the station has
    /// moved.
    fn shift_if_freed(
        &self,
        station: StationId,
        removed: &[ObservationId],
        findings: &Findings,
        job: &mut Job<'_>,
    ) -> Option<f64> {
        job.change_station(station, |station| station.fixed = [false; 3]);
        job.edit_all(job.network().edits_dropping_priors(&[station]));
        for &id in removed {
            job.change_observation(id, |observation| observation.enabled = true);
        }
        if self.worst_suspect(&findings.needed, job).ok()?.is_some() {
            return None;
        }
        let solution: Solution<'_> = job.solve(Reach::Few).ok()?;
        let mut shift_squared: f64 = 0.0;
        for axis in Axis::ALL {
            let adjusted: f64 = solution.fitted().coordinate(station, axis);
            shift_squared += (adjusted - solution.network.coordinate(station, axis)).powi(2);
        }
        Some(shift_squared.sqrt())
    }
}

fn take_out(suspect: Suspect, job: &mut Job<'_>) {
    match suspect {
        Suspect::Observation(id) => {
            job.change_observation(id, |observation| observation.enabled = false)
        }
        Suspect::Prior(station, axis) => {
            if let Some(id) = job.network().prior_of(station) {
                let prior: &Prior = &job.network().priors[id];
                let rest: Option<Prior> =
                    prior.narrowed(|coordinate| coordinate != (station, axis));
                job.edit(Edit::Prior(id, rest.map(Arc::new)));
            }
        }
    }
}

fn warn_of_needed(needed: &[Suspect], job: &mut Job<'_>) -> Outcome<()> {
    if needed.is_empty() {
        return Ok(());
    }
    let names = needed
        .iter()
        .map(|&suspect| quality::suspect_name(job.network(), suspect));
    let names: String = words::list(names);
    let message = format!("the adjustment has no solution without {names}, which snooping left in");
    job.tell(Diagnostic::warning(message, job.at))
}

/// Each held station, with the removed observations that run to it.
fn removed_at_control(
    removals: &[Removal],
    solution: &Solution<'_>,
) -> Vec<(StationId, Vec<ObservationId>)> {
    let network: &Network = solution.network;
    if !network.settings.datum.uses_control() {
        return Vec::new();
    }
    let is_held = |&parameter: &Parameter| {
        solution.standing(parameter) == Standing::Held
            || (solution.is_kept(parameter) && !solution.fits_priors())
    };
    let mut removed_at: BTreeMap<StationId, Vec<ObservationId>> = BTreeMap::new();
    for removal in removals {
        if let Suspect::Observation(id) = removal.suspect {
            let held = network.observations[id]
                .geometry
                .parameters()
                .filter(is_held);
            let mut stations: Vec<StationId> = held.filter_map(Parameter::station).collect();
            stations.dedup();
            for station in stations {
                removed_at.entry(station).or_default().push(id);
            }
        }
    }
    removed_at.into_iter().collect()
}
