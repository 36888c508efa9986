//! How many of a plan's items use each thing that they share.

use super::dense::{DenseModel, Item};
use super::moves::Move;
use super::targets::Target;

#[derive(Clone)]
pub struct Usage {
    pub setups: Vec<u32>,
    /// Those that a requirement hangs on.
    pub lines: Vec<u32>,
    pub occupations: Vec<u32>,
    instruments: Vec<u32>,
    /// By optional unknown.
    optional: Vec<u32>,
}

/// Returns 1 if it comes into use, and −1 if it goes out of use.
fn count(uses: &mut u32, more: i32) -> f64 {
    let was_used: bool = *uses > 0;
    *uses = uses.saturating_add_signed(more);
    f64::from(*uses > 0) - f64::from(was_used)
}

impl Usage {
    pub fn new(model: &DenseModel) -> Self {
        Self {
            setups: vec![0; model.setup_costs.len()],
            lines: vec![0; model.targets.lines.len()],
            occupations: vec![0; model.occupations.len()],
            instruments: vec![0; model.instrument_costs.len()],
            optional: vec![0; model.unknowns.len() - model.core],
        }
    }

    /// Counts an item in or out. Returns what that adds to the cost of set-ups and instruments.
    pub fn change(&mut self, item: &Item, more: i32, model: &DenseModel) -> f64 {
        for &line in &item.lines {
            count(&mut self.lines[line], more);
        }
        for &unknown in &item.optional {
            count(&mut self.optional[unknown - model.core], more);
        }
        if let Some(occupation) = item.occupation {
            count(&mut self.occupations[occupation], more);
        }
        let mut cost: f64 = 0.0;
        if let Some(station) = item.setup {
            cost += model.setup_costs[station] * count(&mut self.setups[station], more);
        }
        if let Some(at) = item.instrument {
            cost += model.instrument_costs[at] * count(&mut self.instruments[at], more);
        }
        cost
    }

    /// Changes the repetitions too. Returns the move back, and the cost that is added.
    pub fn make(
        &mut self,
        change: &Move,
        repetitions: &mut [u32],
        model: &DenseModel,
    ) -> (Move, f64) {
        let mut back = Move::new();
        let mut cost: f64 = 0.0;
        for &(at, new) in change {
            let item: &Item = &model.items[at];
            let old: u32 = std::mem::replace(&mut repetitions[at], new);
            back.push((at, old));
            cost += item.cost * (f64::from(new) - f64::from(old));
            cost += self.change(item, i32::from(new > 0) - i32::from(old > 0), model);
        }
        (back, cost)
    }

    /// A target on a line counts only while that line is observed.
    pub fn counts(&self, target: &Target) -> bool {
        target.line.is_none_or(|line| self.lines[line] > 0)
    }

    pub fn has_unknown(&self, unknown: usize, model: &DenseModel) -> bool {
        unknown < model.core || self.optional[unknown - model.core] > 0
    }
}
