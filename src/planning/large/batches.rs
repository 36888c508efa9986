//! `optimize plan`, many moves at a time. Those of one batch share no station, so that each does
//! about what it would do alone, and the engine checks every batch.

use super::draft::{Draft, Measures};
use super::screening::{Priced, Screening};
use crate::analysis::requirements::Subject;
use crate::analysis::simulation::Noise;
use crate::network::Id;
use crate::planning::moves::Move;
use crate::planning::search::SEED;
use crate::planning::{Answer, Effort, NEGLIGIBLE_COST};
use crate::units::format::plain;

/// The concern for a variance rises as this power of it, so that the worst stations count most.
const STEEPNESS: i32 = 6;
/// A batch is taken from the best one in so many of the moves.
const BEST_OF: usize = 6;
/// Pruning ends when a batch would drop less than one in so many of the items in use.
const SMALLEST_BATCH: usize = 5000;
/// How often the moves beside a failure are taken back, before the batch is halved.
const LOCAL_TRIES: usize = 2;

/// How far a plan is to be pruned.
#[derive(Clone, Copy)]
pub enum Aim {
    /// As far as its requirements allow.
    Cheapest,
    /// To this cost, whatever becomes of its precision.
    Budget(f64),
}

impl Aim {
    fn widening(self) -> f64 {
        match self {
            Self::Cheapest => 1.0,
            Self::Budget(_) => f64::INFINITY,
        }
    }

    /// What is still to be saved.
    fn excess(self, cost: f64) -> f64 {
        match self {
            Self::Cheapest => f64::INFINITY,
            Self::Budget(budget) => cost - budget,
        }
    }
}

fn screen(draft: &mut Draft<'_>, noise: &mut Noise) -> Answer<Screening> {
    let measures: Measures = draft.measure()?;
    let variances = measures.covariances.iter().flatten();
    let worst: f64 = variances.fold(f64::MIN_POSITIVE, |worst, covariance| {
        worst.max(covariance.eigenvalues()[0])
    });
    let concern = |variance: f64| (variance / worst).powi(STEEPNESS);
    Screening::new(draft, measures, concern, noise)
}

/// The first `most` of the best moves that share no station.
fn apart(draft: &Draft<'_>, mut ranked: Vec<Priced>, most: usize) -> Vec<Priced> {
    let mut is_taken: Vec<bool> = vec![false; draft.choices.model.stations.len()];
    let mut batch: Vec<Priced> = Vec::new();
    ranked.truncate(ranked.len().div_ceil(BEST_OF));
    for (change, cost) in ranked {
        let stations = draft.items(&change).flat_map(|item| &item.stations);
        if batch.len() < most && stations.clone().all(|&station| !is_taken[station]) {
            for &station in stations {
                is_taken[station] = true;
            }
            batch.push((change, cost));
        }
    }
    batch
}

/// Adds what helps most for its cost, until nothing fails. Tells whether it got there.
pub fn grow(draft: &mut Draft<'_>, effort: &Effort) -> Answer<bool> {
    let task = effort.monitor.task("optimising");
    let all: Vec<usize> = draft.choices.planned_items();
    let mut noise: Noise = Noise::new(SEED);
    let mut added: usize = 0;
    while !draft.failures(1.0)?.is_empty() {
        effort.monitor.check()?;
        task.progress(format!("adding, at a cost of {}", plain(draft.cost)));
        let moves: Vec<Move> = draft.choices.additions(&draft.repetitions, &all);
        let ranked: Vec<Priced> =
            screen(draft, &mut noise)?.rank_additions(draft, moves, &mut noise)?;
        // Batches grow with what has been needed so far, so the last overshoots by a share of that.
        let batch: Vec<Priced> = apart(draft, ranked, 1 + added / 2);
        if batch.is_empty() {
            return Ok(false);
        }
        added += batch.len();
        for (change, _) in batch {
            draft.make(&change);
        }
    }
    Ok(true)
}

/// Drops the planned observations that fail, as too little checks them. Tells whether nothing
/// fails then.
pub fn drop_unchecked(draft: &mut Draft<'_>, aim: Aim, effort: &Effort) -> Answer<bool> {
    loop {
        effort.monitor.check()?;
        let failures: Vec<Subject> = draft.failures(aim.widening())?;
        let mut is_failing: Vec<bool> =
            vec![false; draft.trial.network.observations.next_id().index()];
        for subject in &failures {
            match subject {
                Subject::Observation(id) => is_failing[id.index()] = true,
                _ => return Ok(false),
            }
        }
        let mut change: Move = Move::new();
        for item in draft.choices.planned_items() {
            let observations = &draft.choices.model.items[item].observations;
            if observations.iter().any(|id| is_failing[id.index()]) {
                change.push((item, 0));
            }
        }
        if change.is_empty() {
            return Ok(failures.is_empty());
        }
        draft.make(&change);
    }
}

struct Pruning<'d, 'a> {
    draft: &'d mut Draft<'a>,
    aim: Aim,
    /// By item: whether its removal has been seen to break something.
    is_needed: Vec<bool>,
    most_in_batch: usize,
}

/// Drops what is missed least for its saving, from a draft in which nothing fails.
pub fn prune(draft: &mut Draft<'_>, aim: Aim, effort: &mut Effort) -> Answer<()> {
    let task = effort.monitor.task("optimising");
    let mut noise: Noise = Noise::new(SEED);
    let mut pruning = Pruning {
        is_needed: vec![false; draft.repetitions.len()],
        most_in_batch: draft.repetitions.len(),
        draft,
        aim,
    };
    loop {
        effort.spent += std::mem::take(&mut pruning.draft.work);
        let is_over: bool = match aim {
            Aim::Cheapest => effort.is_over(),
            Aim::Budget(_) => effort.monitor.check().map(|()| false)?,
        };
        let cost: f64 = pruning.draft.cost;
        if is_over || aim.excess(cost) <= NEGLIGIBLE_COST {
            return Ok(());
        }
        let percent: u64 = effort.percent();
        task.progress(format!(
            "cost {}, {percent}% of the work limit",
            plain(cost)
        ));
        let batch: Vec<Priced> = pruning.next_batch(&mut noise)?;
        if batch.is_empty() {
            return Ok(());
        }
        pruning.take(batch)?;
    }
}

impl Pruning<'_, '_> {
    fn next_batch(&mut self, noise: &mut Noise) -> Answer<Vec<Priced>> {
        let choices = self.draft.choices;
        let mut items: Vec<usize> = choices.planned_items();
        items.retain(|&item| self.draft.repetitions[item] > 0);
        if matches!(self.aim, Aim::Cheapest) && self.most_in_batch <= items.len() / SMALLEST_BATCH {
            return Ok(Vec::new());
        }
        let setups: Vec<usize> = choices.priced_setups(&items);
        let mut moves: Vec<Move> = choices.prunings(&self.draft.repetitions, &items, &setups);
        moves.retain(|change| change.iter().all(|&(item, _)| !self.is_needed[item]));

        let mut ranked: Vec<Priced> = screen(self.draft, noise)?.rank_removals(self.draft, moves);
        ranked.retain(|&(_, cost)| cost < -NEGLIGIBLE_COST);
        let mut batch: Vec<Priced> = apart(self.draft, ranked, self.most_in_batch);
        let mut excess: f64 = self.aim.excess(self.draft.cost);
        batch.retain(|&(_, cost)| {
            let is_wanted: bool = excess > NEGLIGIBLE_COST;
            excess += cost;
            is_wanted
        });
        Ok(batch)
    }

    /// Makes the moves, and takes back as many as it must.
    fn take(&mut self, batch: Vec<Priced>) -> Answer<()> {
        let make = |(change, _): &Priced| self.draft.make(change);
        let mut made: Vec<Move> = batch.iter().map(make).collect();
        let mut local_tries: usize = 0;
        self.most_in_batch = self.most_in_batch.max(made.len() + made.len().div_ceil(2));
        while !made.is_empty() {
            let failures: Vec<Subject> = self.draft.failures(self.aim.widening())?;
            if failures.is_empty() {
                break;
            }
            let mut culprits: Vec<Move> = Vec::new();
            if local_tries < LOCAL_TRIES {
                local_tries += 1;
                culprits = self.beside(&failures, &mut made);
            }
            let is_to_blame: bool = !culprits.is_empty() || made.len() == 1;
            if culprits.is_empty() {
                culprits = made.split_off(made.len() / 2);
                self.most_in_batch = made.len().max(1);
            }
            for back in culprits {
                self.draft.make(&back);
                // A set-up that cannot be closed may still do with less.
                if is_to_blame {
                    self.is_needed[back[0].0] = true;
                }
            }
        }
        Ok(())
    }

    /// Takes out of `made` the moves that touch a station at which something fails.
    fn beside(&self, failures: &[Subject], made: &mut Vec<Move>) -> Vec<Move> {
        let mut is_troubled: Vec<bool> = vec![false; self.draft.choices.model.stations.len()];
        for &subject in failures {
            for station in self.draft.stations_of(subject) {
                is_troubled[station.index()] = true;
            }
        }
        let is_beside = |change: &mut Move| {
            let mut stations = self.draft.items(change).flat_map(|item| &item.stations);
            stations.any(|&station| is_troubled[station])
        };
        made.extract_if(.., is_beside).collect()
    }
}
