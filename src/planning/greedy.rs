//! Greedy addition and removal: the move of greatest merit first, again and again.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::NEGLIGIBLE_COST;
use super::moves::{Move, Plan};
use super::score::{PENALTY_WEIGHT, Score};

/// A smaller fall of the violation is rounding error.
const LEAST_GAIN: f64 = 1e-9;
/// Among removals that add no penalty, this lets the dearest come first.
const LEAST_PENALTY: f64 = 1e-4;
/// A move that costs less than this more is as good as free.
const FREE: f64 = 1e-12;
/// Merits are compared to five figures, so that the last bits do not choose.
const MERIT_FIGURES: f64 = 1e5;
/// Keeps the logarithm of a merit finite.
const LEAST_MERIT: f64 = 1e-300;

/// What a move is worth, from the scores before and after it. `None` if it does not help.
type Merit = fn(Score, Score) -> Option<f64>;

/// A merit, and the number of its move. Of equal merits the earlier move comes first.
type Rank = (i64, Reverse<usize>);

fn gain_for_cost(before: Score, after: Score) -> Option<f64> {
    let gain: f64 = before.violation - after.violation;
    let relief: f64 = PENALTY_WEIGHT * (before.penalty - after.penalty);
    let cost: f64 = (after.cost - before.cost).max(NEGLIGIBLE_COST);
    (gain > LEAST_GAIN).then(|| (gain + relief) / cost)
}

fn saving_for_penalty(before: Score, after: Score) -> Option<f64> {
    let helps: bool = after.cost < before.cost + FREE && after.violation <= before.violation;
    let saving: f64 = before.cost - after.cost + NEGLIGIBLE_COST;
    let penalty: f64 = (after.penalty - before.penalty).max(0.0) + LEAST_PENALTY;
    helps.then(|| saving / penalty)
}

impl Plan<'_> {
    /// Takes the moves that gain most for their cost, until nothing is violated or no move helps.
    pub fn repair(&mut self, offers: impl Fn(&Self) -> Vec<Move>) {
        self.repair_until(offers, Self::meets_requirements);
    }

    /// The same, until `is_done`.
    pub fn repair_until(
        &mut self,
        offers: impl Fn(&Self) -> Vec<Move>,
        is_done: impl Fn(&Self) -> bool,
    ) {
        while !is_done(self) && self.take_best(&offers(self), gain_for_cost, &is_done) {}
    }

    /// Takes the moves that save most for the penalty that they add, while no more is violated.
    pub fn prune(&mut self, offers: impl Fn(&Self) -> Vec<Move>) {
        while self.take_best(&offers(self), saving_for_penalty, |_| false) {}
    }

    /// A merit seldom rises as other moves are made, so only the best is scored again (Minoux's
    /// lazy greedy method). Tells whether any move was made.
    fn take_best(&mut self, moves: &[Move], merit: Merit, is_done: impl Fn(&Self) -> bool) -> bool {
        let mut queue: BinaryHeap<Rank> = BinaryHeap::new();
        for at in 0..moves.len() {
            queue.extend(self.rank_of(moves, at, merit));
        }
        let mut has_moved: bool = false;
        while !is_done(self)
            && let Some((_, Reverse(at))) = queue.pop()
        {
            let Some(rank) = self.rank_of(moves, at, merit) else {
                continue;
            };
            if queue.peek().is_some_and(|next| *next > rank) {
                queue.push(rank);
                continue;
            }
            let before: Score = self.score;
            let back: Move = self.make(&moves[at]);
            // The effect of a blunder is only estimated until the move is made.
            if merit(before, self.score).is_some() {
                has_moved = true;
            } else {
                self.make(&back);
            }
        }
        has_moved
    }

    /// `None` for a move that does not help, or of which a part has been made already.
    fn rank_of(&mut self, moves: &[Move], at: usize, merit: Merit) -> Option<Rank> {
        let change: &Move = &moves[at];
        if change
            .iter()
            .any(|&(item, count)| count == self.repetitions[item])
            || !self.allows(change)
        {
            return None;
        }
        // No move that violates more has any merit.
        let after: Score = self.score_up_to(change, self.score.violation);
        let merit: f64 = merit(self.score, after)?.max(LEAST_MERIT);
        Some(((merit.ln() * MERIT_FIGURES).round() as i64, Reverse(at)))
    }
}
