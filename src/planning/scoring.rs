//! Holds a plan to its requirements, as it is or after an update.

use smallvec::smallvec;

use super::dense::{DenseModel, Row};
use super::held::Change;
use super::moves::{Plan, TestedRow};
use super::score::{SLACK, Score, redundancy_needed};
use super::symmetric::Symmetric;
use super::targets::{DETERMINED, Target};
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
        let counted =
            all.filter(|(target, _)| target.line.is_none_or(|line| self.usage.lines[line] > 0));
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

    /// What a row has, and what it needs. `None` if it is not in use.
    fn redundancy(&self, tested: &TestedRow, update: &Update) -> Option<[f64; 2]> {
        let row: &Row = &self.model.rows[tested.row];
        let mdb = row.mdb.filter(|_| self.uses(row.item))?;
        let weight: f64 = row.variance.weight(self.repetitions[row.item].into());
        Some([
            1.0 - weight * (tested.cofactor - update.decrease(&tested.terms)),
            redundancy_needed(&self.model.reliability, mdb, weight, tested.influence),
        ])
    }

    /// With the counts as they stand, and the matrix after `update`.
    pub(super) fn score_with(&self, update: &Update, new_rows: &[TestedRow], cost: f64) -> Score {
        let mut score = Score {
            cost,
            ..Score::default()
        };
        for (target, covariance) in self.targets(&self.cofactors, update, 1.0) {
            let before: f64 = score.violation;
            score.add_target(covariance, target.required);
            if target.line.is_none() {
                score.imprecision += score.violation - before;
            }
        }
        for (_, variance) in self.places(update).filter(|&(_, variance)| variance > 1.0) {
            score.violation += variance.ln();
        }
        for tested in self.tested.iter().chain(new_rows) {
            if let Some([redundancy, needed]) = self.redundancy(tested, update) {
                score.add_redundancy(redundancy, needed);
            }
        }
        score.distrust_lost_digits();
        score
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
        for tested in &self.tested {
            if self
                .redundancy(tested, &as_it_is)
                .is_some_and(|[has, needs]| needs - has > SLACK)
            {
                for &station in &model.items[model.rows[tested.row].item].stations {
                    is_troubled[station] = true;
                }
            }
        }
        is_troubled
    }
}
