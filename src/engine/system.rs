//! A generalised inverse of the normal matrix: a base, and the updates since.

use std::ops::Range;
use std::sync::Arc;

use nalgebra::DMatrix;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::block::{Block, Key};
use super::layout::Layout;
use super::linear::{
    Factor, Paths, Pattern, Pivot, SelectedInverse, Sparse, Terms, Update, look_up,
};
use super::model::{Difference, Model};
use super::rank::{Pin, RankTest};
use super::slots::Slots;
use super::{Monitor, Obstacle};
use crate::host::{memory, threads};
use crate::network::{Gradient, Network, Parameter, ParameterMap};

/// A row that a pinned motion changes by more than this resists it; less is rounding error.
const FELT_MOTION: f64 = 1e-11;

/// What a base accepts without a pin.
#[derive(Clone, Copy)]
struct Standard {
    least_pivot: f64,
    greatest_growth: f64,
}

/// Each keeps about three digits fewer than the one before, and is tried only if that one needs
/// too many pins.
const STANDARDS: [Standard; 3] = [
    Standard {
        least_pivot: 1e-6,
        greatest_growth: 1e9,
    },
    Standard {
        least_pivot: 1e-9,
        greatest_growth: 1e12,
    },
    Standard {
        least_pivot: 1e-12,
        greatest_growth: 1e14,
    },
];
const MOST_PINNING_ROUNDS: usize = 40;

/// An update may magnify rounding errors by this much.
const MOST_CANCELLATION: f64 = 1e5;

/// An exact row repeats others if they leave it less than this share of its variance.
const REPEATED: f64 = 1e-10;

/// Rows that share one forward solve.
const BATCH: usize = 64;
/// Two threads share it once their number, times the entries of the factor, comes to this.
const SHARED_FROM: usize = 30_000_000;

/// Each pin that an edit puts in doubt costs a solve; past this many, a new base is cheaper.
const MOST_DOUBTED_PINS: usize = 24;

/// So many rows of an update are cheap in a network of any size.
const LEAST_ROOM: usize = 128;

/// An unknown on the border costs a question much less than a row of the update does.
const BORDER_A_ROW: usize = 4;

/// Answering for every station costs a solve for each row of the update. With more unknowns than
/// the first, a new base is quicker than the second's number of new rows, or than keeping more
/// entries than the third.
const FEW_UNKNOWNS: usize = 2000;
const MOST_ROWS_TO_SPREAD: usize = 64;
const MOST_SPREAD_ENTRIES: usize = 30_000_000;

/// A row of an update. Its variance is 1 if it is added, −1 if it is taken away, and 0 if exact.
struct UpdateRow {
    terms: Sparse,
    variance: f64,
}

impl UpdateRow {
    fn added(terms: Sparse) -> Self {
        Self {
            terms,
            variance: 1.0,
        }
    }

    fn pin(slot: usize) -> Self {
        Self::added(vec![(slot, 1.0)])
    }

    fn release(slot: usize) -> Self {
        Self {
            terms: vec![(slot, 1.0)],
            variance: -1.0,
        }
    }
}

/// An exact row of a block, and whether it adds anything to those before it.
pub struct ExactRow {
    pub key: Key,
    pub row: usize,
    pub independent: bool,
}

pub struct System {
    layout: Layout,
    pub slots: Slots,
    factor: Factor,
    update: Update,
    selected: Option<SelectedInverse>,
    /// One for each dimension of the null space.
    pub pins: Vec<Pin>,
    /// These are the last rows of the update, and are laid again after every edit.
    pub exact_rows: Vec<ExactRow>,
    /// The rows of the update that even a new base has.
    released: usize,
    /// Whether the weights range so widely that only the first digits of a result are sure.
    pub rough: bool,
}

impl System {
    pub fn base(
        model: &Model,
        network: &Network,
        previous: Option<Layout>,
        monitor: &Monitor,
    ) -> Result<Self, Obstacle> {
        let layout: Layout =
            monitor.run("ordering", || Layout::of(model, network, previous, monitor))??;
        let slots: Slots = monitor.run("assembling", || layout.slots(model))?;
        let anchors: Vec<usize> = layout
            .anchors
            .iter()
            .filter_map(|&p| slots.get(p))
            .collect();
        for (tier, standard) in STANDARDS.into_iter().enumerate() {
            let normal: Vec<f64> =
                monitor.run("assembling", || slots.normal_matrix(model, &layout.pattern))?;
            memory::give_back(layout.pattern.memory_needed());
            let factored = monitor.run("factoring", || {
                factor_with_pins(&layout.pattern, normal, &anchors, standard, monitor)
            })?;
            monitor.check()?;
            let Some((factor, pinned)) = factored else {
                continue;
            };
            let _task = monitor.task("finding the rank");
            let settled =
                RankTest::new(network, model, &slots, &factor).settle(&pinned, anchors.len());
            if let Some((pins, update)) = settled {
                let released = update.len();
                let rough = tier == STANDARDS.len() - 1;
                let mut system = Self {
                    layout,
                    slots,
                    factor,
                    update,
                    selected: None,
                    pins,
                    exact_rows: Vec::new(),
                    released,
                    rough,
                };
                system.impose_exact_rows(model);
                return Ok(system);
            }
        }
        Err(Obstacle::IllConditioned)
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    pub fn into_layout(self) -> Layout {
        self.layout
    }

    pub fn factor_entries(&self) -> usize {
        self.factor.pattern.factor_entries()
    }

    /// The rows that edits have put on top of the base.
    pub fn updated_rows(&self) -> usize {
        self.update.len() - self.released - self.exact_rows.len()
    }

    /// The k-th row of an update costs about k², and a base about as much as its factor has
    /// entries.
    pub fn has_room_for(&self, rows: usize) -> bool {
        let room: usize = LEAST_ROOM.max(self.factor_entries().isqrt() / 2);
        self.updated_rows() + rows <= room && self.factor.border.len() <= BORDER_A_ROW * room
    }

    /// Applies eq. 2-28. `false` means that digits would be lost, and this system is now spoilt.
    pub fn update(&mut self, model: &Model, network: &Network, difference: &Difference) -> bool {
        self.update
            .truncate(self.update.len() - self.exact_rows.len());
        let added: Vec<&Block> = difference
            .added
            .iter()
            .filter_map(|&key| model.block(key))
            .collect();

        let first_new: usize = self.slots.len();
        let new: Vec<Parameter> = distinct(added.iter().copied(), |parameter| {
            self.slots.get(parameter).is_none()
        });
        self.slots.extend(new.into_iter(), added.iter().copied());

        // A parameter that leaves is pinned for good, so that its rows can be taken away.
        let leaving: Vec<Parameter> = distinct(difference.removed.iter(), |parameter| {
            !model.is_estimated(parameter)
        });
        let mut doubted: Vec<usize> = self.take_doubted_pins(&added, &leaving);
        let mut rows: Vec<UpdateRow> = Vec::new();
        for slot in leaving
            .iter()
            .filter_map(|&parameter| self.slots.get(parameter))
        {
            if doubted.contains(&slot) {
                doubted.retain(|&pinned| pinned != slot);
            } else {
                rows.push(UpdateRow::pin(slot));
            }
        }

        let (equations, bordering) = self.border(first_new..self.slots.len(), &added);
        rows.extend(equations.into_iter().map(UpdateRow::added));
        for block in &difference.removed {
            rows.extend(self.rows_of(block, 0..block.row_count(), -1.0));
        }
        if self.push(rows, keeps_digits).contains(&false) {
            return false;
        }
        for parameter in leaving {
            self.slots.retire(parameter);
        }

        let releases: Vec<UpdateRow> = bordering.clone().map(UpdateRow::release).collect();
        for (slot, is_released) in bordering.zip(self.push(releases, keeps_digits)) {
            if !is_released {
                doubted.push(slot);
            }
        }
        if doubted.len() > MOST_DOUBTED_PINS || !self.settle(model, network, doubted) {
            return false;
        }
        self.impose_exact_rows(model);
        true
    }

    /// Borders the matrix with new slots. Returns the equations that are left for the update, and
    /// the slots that are pinned until those are in.
    fn border(&mut self, new: Range<usize>, added: &[&Block]) -> (Vec<Sparse>, Range<usize>) {
        let mut equations: Vec<Sparse> = Vec::new();
        for block in added {
            for row in 0..block.row_count() {
                equations.push(self.slots.scaled(block.free_terms(row)));
            }
        }
        match self.factor.border.add_determined(new.len(), &equations) {
            Some(rest) => (rest, 0..0),
            None => {
                self.factor.border.add_pinned(new.len());
                (equations, new)
            }
        }
    }

    fn rows_of(&self, block: &Block, rows: Range<usize>, variance: f64) -> Vec<UpdateRow> {
        let scaled = |row: usize| self.slots.scaled(block.free_terms(row));
        rows.map(|row| UpdateRow {
            terms: scaled(row),
            variance,
        })
        .collect()
    }

    /// Removes the pins whose motions the new rows may have stopped, and returns their slots.
    fn take_doubted_pins(&mut self, added: &[&Block], leaving: &[Parameter]) -> Vec<usize> {
        let in_doubt = |pin: &mut Pin| {
            let resists = |block: &&Block| {
                (0..block.row_count())
                    .any(|row| pin.motion.changes(block.free_terms(row), FELT_MOTION))
            };
            let leaves = |&parameter: &Parameter| {
                pin.motion.get(parameter) != 0.0 || self.slots.get(parameter) == Some(pin.slot)
            };
            leaving.iter().any(leaves) || added.iter().any(resists)
        };
        self.pins
            .extract_if(.., in_doubt)
            .map(|pin| pin.slot)
            .collect()
    }

    /// Confirms or releases each pin, the newest first. `false` if one is too weak to tell.
    fn settle(&mut self, model: &Model, network: &Network, mut doubted: Vec<usize>) -> bool {
        loop {
            let waiting = doubted.len();
            let mut undecided = Vec::new();
            while let Some(slot) = doubted.pop() {
                let mut test = RankTest::new(network, model, &self.slots, &self.factor);
                if let Some(pin) = test.confirm(&self.update, slot) {
                    self.pins.push(pin);
                } else if self.push(vec![UpdateRow::release(slot)], keeps_digits) == [false] {
                    undecided.insert(0, slot);
                }
            }
            if undecided.is_empty() || undecided.len() == waiting {
                return undecided.is_empty();
            }
            doubted = undecided;
        }
    }

    /// Tells which rows were accepted.
    fn push(&mut self, rows: Vec<UpdateRow>, accept: fn(Pivot, f64) -> bool) -> Vec<bool> {
        let variances: Vec<f64> = rows.iter().map(|row| row.variance).collect();
        let vectors: Vec<Sparse> = rows.into_iter().map(|row| row.terms).collect();
        let mut accepted: Vec<bool> = Vec::new();
        for (vectors, variances) in vectors.chunks(BATCH).zip(variances.chunks(BATCH)) {
            let is_shared: bool = vectors.len() * self.factor_entries() >= SHARED_FROM;
            let length: usize = vectors.len().div_ceil(if is_shared { 2 } else { 1 });
            let parts: Vec<&[Sparse]> = vectors.chunks(length).collect();
            let solved: Vec<Paths> = threads::map(&parts, |part| self.factor.forward(part));
            for (rows, variances) in solved.into_iter().zip(variances.chunks(length)) {
                accepted.extend(self.update.push(rows, variances, accept));
            }
        }
        accepted
    }

    fn impose_exact_rows(&mut self, model: &Model) {
        let mut places: Vec<(Key, usize)> = Vec::new();
        let mut rows: Vec<UpdateRow> = Vec::new();
        for (key, block) in model.table().with_exact_rows() {
            places.extend(block.exact_rows().map(|row| (key, row)));
            rows.extend(self.rows_of(block, block.exact_rows(), 0.0));
        }
        let accepted: Vec<bool> =
            self.push(rows, |pivot, _| pivot.value > REPEATED * pivot.magnitude);
        self.exact_rows.clear();
        for ((key, row), independent) in places.into_iter().zip(accepted) {
            self.exact_rows.push(ExactRow {
                key,
                row,
                independent,
            });
        }
    }

    /// Whether a new base would answer for every station sooner than the updates can.
    pub fn is_slow_to_spread(&self) -> bool {
        let unknowns: usize = self.slots.len();
        let new_rows: usize = self.update.unspread().min(self.updated_rows());
        let entries: usize = self.updated_rows() * unknowns;
        let is_much: bool = new_rows > MOST_ROWS_TO_SPREAD || entries > MOST_SPREAD_ENTRIES;
        // The selected inverse has nothing on the border, so each unknown there costs a solve too.
        (unknowns > FEW_UNKNOWNS && is_much) || self.factor.border.len() > MOST_ROWS_TO_SPREAD
    }

    /// Makes questions about single stations and observed pairs cheap.
    pub fn spread(&mut self, monitor: &Monitor) -> Result<(), Obstacle> {
        if self.selected.is_some() && self.update.unspread() == 0 {
            return Ok(());
        }
        let _task = monitor.task("inverting");
        if self.selected.is_none() {
            memory::give_back(self.factor.pattern.memory_needed());
            self.selected = Some(SelectedInverse::of(&self.factor, monitor)?);
            memory::give_back(self.factor.pattern.memory_needed());
        }
        self.update.spread(&self.factor, self.slots.len());
        Ok(())
    }

    /// F Q Fᵀ, for the functions F with these derivatives.
    pub fn cofactors(&self, functions: &[Gradient]) -> DMatrix<f64> {
        let scaled = |terms: &Gradient| self.slots.scaled_terms(terms.iter().copied()).collect();
        let rows: SmallVec<[Terms; 3]> = functions.iter().map(scaled).collect();
        let mut cofactors: DMatrix<f64> = DMatrix::zeros(rows.len(), rows.len());
        self.fill_cofactors(&rows, cofactors.as_mut_slice());
        cofactors.fill_lower_triangle_with_upper_triangle();
        cofactors
    }

    /// The same for one function.
    pub fn cofactor(&self, terms: impl Iterator<Item = (Parameter, f64)>) -> f64 {
        let row: Terms = self.slots.scaled_terms(terms).collect();
        let mut cofactor: [f64; 1] = [0.0];
        self.fill_cofactors(&[row], &mut cofactor);
        cofactor[0]
    }

    /// Fills an upper triangle of zeros, by columns: from the selected inverse if that has all
    /// that is needed, and else by forward solves.
    fn fill_cofactors(&self, rows: &[Terms], cofactors: &mut [f64]) {
        if let Some(selected) = &self.selected
            && look_up(selected, &self.update, rows, cofactors).is_some()
        {
            return;
        }
        let vectors: Vec<Sparse> = rows.iter().map(|row| row.to_vec()).collect();
        let solved = self.update.cofactors(&self.factor.forward(&vectors));
        for i in 0..rows.len() {
            for j in 0..=i {
                cofactors[i * rows.len() + j] = solved[(i, j)];
            }
        }
    }

    /// Qf, with the exact rows also moved by `targets`.
    pub fn solve_one(&self, load: Vec<(Parameter, f64)>, targets: &[f64]) -> ParameterMap<f64> {
        let mut changes: ParameterMap<f64> = ParameterMap::default();
        for (parameter, change) in self.solve(&[load], targets).into_iter().flatten() {
            changes.set(parameter, change);
        }
        changes
    }

    /// Qf for each f. With `targets`, the one result also moves the exact rows by those amounts.
    pub fn solve(
        &self,
        loads: &[Vec<(Parameter, f64)>],
        targets: &[f64],
    ) -> Vec<Vec<(Parameter, f64)>> {
        let rows: Vec<Sparse> = loads
            .iter()
            .map(|terms| self.slots.scaled(terms.iter().copied()))
            .collect();
        let solved = self
            .update
            .solve(&self.factor, &self.factor.forward(&rows), targets, 0.0);
        (0..loads.len())
            .map(|column| self.slots.unscaled(solved.entries(column)).collect())
            .collect()
    }
}

fn keeps_digits(pivot: Pivot, variance: f64) -> bool {
    let size = pivot.value * variance;
    size * MOST_CANCELLATION > pivot.magnitude && size < MOST_CANCELLATION
}

fn distinct<'a>(
    blocks: impl Iterator<Item = &'a Block>,
    wanted: impl Fn(Parameter) -> bool,
) -> Vec<Parameter> {
    let mut parameters: Vec<Parameter> = blocks
        .flat_map(Block::free_parameters)
        .filter(|&p| wanted(p))
        .collect();
    parameters.sort_unstable();
    parameters.dedup();
    parameters
}

/// Factors with a pin on each anchor, and on each slot where a pivot cannot be trusted.
fn factor_with_pins(
    pattern: &Arc<Pattern>,
    mut normal: Vec<f64>,
    anchors: &[usize],
    standard: Standard,
    monitor: &Monitor,
) -> Option<(Factor, Vec<usize>)> {
    let mut pinned = Vec::new();
    let mut wanted = anchors.to_vec();
    let mut seen = FxHashSet::default();
    for _ in 0..MOST_PINNING_ROUNDS {
        for slot in wanted.into_iter().filter(|&slot| seen.insert(slot)) {
            pattern.add(&mut normal, &[slot], |_, _| 1.0);
            pinned.push(slot);
        }
        let factor = Factor::new(pattern.clone(), &normal, standard.least_pivot, monitor)?;
        wanted = factor.replaced_pivots();
        if wanted.is_empty() {
            wanted = factor.doubtful_modes(standard.greatest_growth);
            if wanted.iter().all(|slot| seen.contains(slot)) {
                return Some((factor, pinned));
            }
        }
    }
    None
}
