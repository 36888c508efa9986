//! Holds a plan to its requirements, as it is or after an update.

use smallvec::smallvec;

use super::dense::{DenseModel, Row};
use super::held::Change;
use super::moves::{Move, Plan, TestedRow};
use super::score::{SLACK, Score, redundancy_needed};
use super::symmetric::Symmetric;
use super::targets::{DETERMINED, ReliabilityLimits, Target};
use super::terms::Terms;
use super::updating::{Cofactors, Gain, Update};
use crate::network::Id;

impl Plan<'_> {
    /// The targets that count, each with its covariance in units of `widening` times its limit.
    fn targets<'b>(
        &'b self,
        cofactors: &'b Cofactors,
        update: &'b Update,
        widening: f64,
    ) -> impl Iterator<Item = (&'b Target, Symmetric)> {
        let all = self.model.targets.list.iter().zip(&cofactors.covariances);
        let counted = all.filter(|(target, _)| self.usage.counts(target));
        counted.map(move |(target, &before)| {
            let Symmetric { xx, yy, xy } = update.applied_to(before, &target.functions);
            let scale: f64 = widening.powi(-2);
            (
                target,
                Symmetric {
                    xx: xx * scale,
                    yy: yy * scale,
                    xy: xy * scale,
                },
            )
        })
    }

    /// The coordinates of candidate stations that are in use, each with its variance over the most
    /// that counts as determined.
    fn places<'b>(&'b self, update: &'b Update) -> impl Iterator<Item = (usize, f64)> {
        let model: &DenseModel = self.model;
        (model.core..self.size()).filter_map(move |slot| {
            let unknown: usize = self.slots.unknown(slot);
            let station = model.unknowns[unknown]
                .station()
                .filter(|_| self.usage.has_unknown(unknown, model))?;
            let itself: Terms = smallvec![(slot, DETERMINED / model.targets.prior_sigma)];
            let variance: f64 =
                self.cofactors.variance(&itself, &self.slots, model) - update.decrease(&itself);
            Some((station.index(), variance))
        })
    }

    /// With the counts as they stand. A row that is not in use needs nothing.
    pub(super) fn weight_and_need(&self, tested: &TestedRow) -> [f64; 2] {
        let row: &Row = &self.model.rows[tested.row];
        let Some(mdb) = row.mdb.filter(|_| self.uses(row.item)) else {
            return [0.0; 2];
        };
        let weight: f64 = row.variance.weight(self.repetitions[row.item].into());
        let limits: &ReliabilityLimits = &self.model.reliability;
        [
            weight,
            redundancy_needed(limits, mdb, weight, tested.influence),
        ]
    }

    /// Its precision and its redundancies.
    pub(super) fn score_as_it_is(&self, cost: f64) -> Score {
        let none: Update = Update::default();
        let mut score: Score = self.score_of_precision(&none, cost, f64::INFINITY);
        self.add_redundancies(&mut score, &none, &Move::new(), &[], f64::INFINITY);
        score
    }

    /// With the counts as they stand, and the matrix after `update`. It stops once the violation is past
    /// `most`.
    pub(super) fn score_of_precision(&self, update: &Update, cost: f64, most: f64) -> Score {
        let mut score = Score {
            cost,
            ..Score::default()
        };
        for (target, &covariance) in self
            .model
            .targets
            .list
            .iter()
            .zip(&self.cofactors.covariances)
        {
            if !self.usage.counts(target) {
                continue;
            }
            let before: f64 = score.violation;
            score.add_target(
                update.applied_to(covariance, &target.functions),
                target.required,
            );
            if target.line.is_none() {
                score.imprecision += score.violation - before;
            }
            if score.violation > most {
                return score;
            }
        }
        for (_, variance) in self.places(update).filter(|&(_, variance)| variance > 1.0) {
            score.violation += variance.ln();
        }
        score.distrust_lost_digits();
        score
    }

    /// After a change, which brings in `new_rows`. It stops once the violation is past `most`.
    pub(super) fn add_redundancies(
        &self,
        score: &mut Score,
        update: &Update,
        change: &Move,
        new_rows: &[TestedRow],
        most: f64,
    ) {
        let add = |score: &mut Score, tested: &TestedRow, [weight, needed]: [f64; 2]| {
            let cofactor: f64 = tested.cofactor - update.decrease(&tested.terms);
            score.add_redundancy(1.0 - weight * cofactor, needed);
        };
        let is_changed = |tested: &TestedRow| change.iter().any(|&(item, _)| item == tested.item);
        for &(item, _) in change {
            let first: usize = self.tested.partition_point(|tested| tested.item < item);
            for tested in self.tested[first..]
                .iter()
                .take_while(|one| one.item == item)
            {
                add(score, tested, self.weight_and_need(tested));
            }
        }
        for tested in new_rows {
            add(score, tested, self.weight_and_need(tested));
        }

        let growth: f64 = update.greatest_growth();
        if growth <= self.headroom {
            // No row that has enough redundancy can lose too much of it.
            let wanting = self.wanting.iter().map(|&at| &self.tested[at]);
            for tested in wanting.filter(|tested| !is_changed(tested)) {
                add(score, tested, [tested.weight, tested.needed]);
            }
        } else {
            let at_risk = self.tested.iter().filter(|tested| tested.headroom < growth);
            for tested in at_risk.filter(|tested| !is_changed(tested)) {
                if score.violation > most {
                    break;
                }
                add(score, tested, [tested.weight, tested.needed]);
            }
        }
        score.distrust_lost_digits();
    }

    /// Adds how well movements would be detected, after these gains.
    pub(super) fn add_detection(&mut self, score: &mut Score, gains: &[Gain]) {
        let before: f64 = score.violation;
        for held in &mut self.held {
            let change: Change = held.change_for(gains, self.model);
            for (_, variance) in held.variances(&change) {
                score.add_variance(variance, held.holding.required);
            }
            self.work += (gains.len() * (4 * held.size() + 40 * held.holding.marks.len())) as u64;
            held.forget_change();
        }
        score.imprecision += score.violation - before;
        score.distrust_lost_digits();
    }

    /// Adds the mean over what could be lost, after these gains. Without an occupation that they
    /// open, the plan is as it was before.
    pub(super) fn add_losses(&self, score: &mut Score, gains: &[Gain], opened: &[usize]) {
        let Some(widening) = self.model.survival else {
            return;
        };
        let old = self
            .losses
            .iter()
            .map(|loss| (loss.occupation, &loss.cofactors));
        let new = opened
            .iter()
            .map(|&occupation| (occupation, &self.cofactors));
        let mut total: Score = Score::default();
        let mut count: f64 = 0.0;
        for (lost, cofactors) in old
            .chain(new)
            .filter(|&(lost, _)| self.usage.occupations[lost] > 0)
        {
            let kept = gains.iter().filter(|gain| gain.occupation != Some(lost));
            let update: Update = cofactors.update_for(kept, &self.slots, self.model);
            for (target, covariance) in self
                .targets(cofactors, &update, 1.0)
                .filter(|one| !one.0.required)
            {
                total.add_target(covariance, target.required);
            }
            for (_, covariance) in self
                .targets(cofactors, &update, widening)
                .filter(|one| one.0.required)
            {
                total.add_target(covariance, true);
            }
            count += 1.0;
        }
        score.violation += total.violation / count.max(1.0);
        score.penalty += total.penalty / count.max(1.0);
        score.worst_variance = score.worst_variance.max(total.worst_variance);
        score.distrust_lost_digits();
    }

    /// By station: whether something fails there.
    pub fn troubled(&self) -> Vec<bool> {
        let model: &DenseModel = self.model;
        let as_it_is: Update = Update::default();
        let mut is_troubled: Vec<bool> = vec![false; model.stations.len()];
        let losses = self
            .losses
            .iter()
            .map(|loss| (&loss.cofactors, model.survival.unwrap_or(1.0)));
        for (cofactors, widening) in losses.chain([(&self.cofactors, 1.0)]) {
            for (target, covariance) in self.targets(cofactors, &as_it_is, widening) {
                if covariance.eigenvalues()[0] > 1.0 + SLACK {
                    let unknowns = target
                        .functions
                        .iter()
                        .flatten()
                        .map(|term| model.unknowns[term.0]);
                    for station in unknowns.filter_map(|unknown| unknown.station()) {
                        is_troubled[station.index()] = true;
                    }
                }
            }
        }
        for held in &self.held {
            for (mark, variance) in held.variances(&Change::default()) {
                is_troubled[mark.station] |= variance > 1.0 + SLACK;
            }
        }
        for (station, variance) in self.places(&as_it_is) {
            is_troubled[station] |= variance > 1.0;
        }
        for &at in &self.wanting {
            for &station in &model.items[self.tested[at].item].stations {
                is_troubled[station] = true;
            }
        }
        is_troubled
    }
}
