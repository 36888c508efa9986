//! The blocks of a model, by their keys.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::block::{Block, Key};
use super::lineariser::Lineariser;
use crate::host::threads;
use crate::network::{CorrelationId, Id, Network, ObservationId, Parameter, PriorId};

/// Fewer blocks than this are not worth sharing between threads, and more are too many for an
/// update.
pub const PARALLEL_FROM: usize = 4096;

/// Work on all the blocks is always cut in the same two, so that no sum depends on the number of
/// threads.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Half {
    First,
    Second,
}

impl Half {
    fn of(self, count: usize) -> Range<usize> {
        match self {
            Self::First => 0..count / 2,
            Self::Second => count / 2..count,
        }
    }
}

#[derive(Default)]
pub struct BlockTable {
    /// By observation, and by correlated group.
    singles: Vec<Option<Block>>,
    groups: Vec<Option<Block>>,
    /// The prior that has equations in place of a matrix, and their blocks.
    adopted: Option<PriorId>,
    parts: Vec<Option<Block>>,
    /// Those of other priors, conditions and pins.
    others: BTreeMap<Key, Block>,
    with_exact_rows: BTreeSet<Key>,
}

fn single_key(index: usize) -> Key {
    Key::Observation(ObservationId::at(index))
}

fn group_key(index: usize) -> Key {
    Key::Correlation(CorrelationId::at(index))
}

fn part_key(prior: Option<PriorId>) -> impl Fn(usize) -> Key {
    move |index| Key::PartOfPrior(prior.unwrap_or_default(), index as u32)
}

impl BlockTable {
    pub fn get(&self, key: Key) -> Option<&Block> {
        match key {
            Key::Observation(id) => self.singles.get(id.index())?.as_ref(),
            Key::Correlation(id) => self.groups.get(id.index())?.as_ref(),
            Key::PartOfPrior(_, part) => self.parts.get(part as usize)?.as_ref(),
            _ => self.others.get(&key),
        }
    }

    pub fn replace(&mut self, key: Key, block: Option<Block>) -> Option<Block> {
        if block.as_ref().is_some_and(|block| block.has_exact_rows()) {
            self.with_exact_rows.insert(key);
        } else {
            self.with_exact_rows.remove(&key);
        }
        let (blocks, index) = match key {
            Key::Observation(id) => (&mut self.singles, id.index()),
            Key::Correlation(id) => (&mut self.groups, id.index()),
            Key::PartOfPrior(_, part) => (&mut self.parts, part as usize),
            _ => {
                return match block {
                    Some(block) => self.others.insert(key, block),
                    None => self.others.remove(&key),
                };
            }
        };
        blocks.resize_with(blocks.len().max(index + 1), || None);
        std::mem::replace(&mut blocks[index], block)
    }

    /// In the order of their keys.
    pub fn iter(&self) -> impl Iterator<Item = (Key, &Block)> {
        let singles = present(&self.singles, 0..self.singles.len(), single_key);
        let groups = present(&self.groups, 0..self.groups.len(), group_key);
        singles.chain(groups).chain(self.others())
    }

    pub fn half(&self, half: Half) -> impl Iterator<Item = (Key, &Block)> {
        let singles = present(&self.singles, half.of(self.singles.len()), single_key);
        let groups = present(&self.groups, half.of(self.groups.len()), group_key);
        let others = self.others().filter(move |_| half == Half::Second);
        singles.chain(groups).chain(others)
    }

    /// Those of priors, conditions and pins.
    pub fn others(&self) -> impl Iterator<Item = (Key, &Block)> {
        let parts = present(&self.parts, 0..self.parts.len(), part_key(self.adopted));
        parts.chain(self.others.iter().map(|(&key, block)| (key, block)))
    }

    /// The prior whose equations it has.
    pub fn adopted(&self) -> Option<PriorId> {
        self.adopted
    }

    pub fn with_exact_rows(&self) -> impl Iterator<Item = (Key, &Block)> {
        let keys = self.with_exact_rows.iter();
        keys.filter_map(|&key| Some((key, self.get(key)?)))
    }

    /// Makes every block afresh, in place. Tells whether each has the columns that it had, or else
    /// gives the key of the first that has no derivatives.
    pub fn renew(&mut self, lineariser: &Lineariser<'_>) -> Result<bool, Key> {
        let network: &Network = lineariser.network;
        let mut latest_first = network.observations.iter().rev();
        let last_single = latest_first.find(|(_, one)| one.correlation.is_none());
        let singles: usize = last_single.map_or(0, |(id, _)| id.index() + 1);
        let groups: usize = network.correlations.next_id().index();
        let mut is_same: bool = renew_each(&mut self.singles, singles, single_key, lineariser)?;
        is_same &= renew_each(&mut self.groups, groups, group_key, lineariser)?;

        let mut priors = network.priors.iter().filter(|_| lineariser.regime.priors);
        let adopted = priors.find_map(|(id, prior)| Some((id, prior.implied()?.parts.len())));
        self.adopted = adopted.map(|(id, _)| id);
        let parts: usize = adopted.map_or(0, |(_, parts)| parts);
        is_same &= self.parts.len() == parts;
        self.parts.truncate(parts);
        is_same &= renew_each(&mut self.parts, parts, part_key(self.adopted), lineariser)?;

        let pins = lineariser.pins.keys().copied();
        let mut others: BTreeMap<Key, Block> = BTreeMap::new();
        for key in other_keys(network, pins) {
            if let Some(block) = lineariser.block(key, self.others.get(&key))? {
                is_same &= has_same_columns(Some(&block), self.others.get(&key));
                others.insert(key, block);
            }
        }
        is_same &= others.len() == self.others.len();
        self.others = others;

        let joint = present(&self.groups, 0..self.groups.len(), group_key).chain(self.others());
        self.with_exact_rows = joint
            .filter_map(|(key, block)| (block.has_exact_rows()).then_some(key))
            .collect();
        Ok(is_same)
    }
}

fn other_keys(network: &Network, pins: impl Iterator<Item = Parameter>) -> Vec<Key> {
    let mut keys: Vec<Key> = network.priors.ids().map(Key::Prior).collect();
    keys.extend(network.conditions.ids().map(Key::Condition));
    keys.extend(pins.map(Key::Pin));
    keys
}

fn present(
    blocks: &[Option<Block>],
    indices: Range<usize>,
    key: impl Fn(usize) -> Key,
) -> impl Iterator<Item = (Key, &Block)> {
    indices.filter_map(move |index| Some((key(index), blocks[index].as_ref()?)))
}

fn renew_each(
    blocks: &mut Vec<Option<Block>>,
    count: usize,
    key: impl Fn(usize) -> Key + Sync,
    lineariser: &Lineariser<'_>,
) -> Result<bool, Key> {
    blocks.resize_with(blocks.len().max(count), || None);
    let renew = |(run, blocks): (usize, &mut [Option<Block>])| -> Result<bool, Key> {
        let mut is_same: bool = true;
        for (index, old) in (run * PARALLEL_FROM..).zip(blocks) {
            let new: Option<Block> = lineariser.block(key(index), old.as_ref())?;
            is_same &= has_same_columns(new.as_ref(), old.as_ref());
            *old = new;
        }
        Ok(is_same)
    };
    let mut is_same: bool = true;
    for outcome in threads::change_in_runs(blocks, PARALLEL_FROM, renew) {
        is_same &= outcome?;
    }
    Ok(is_same)
}

pub fn has_same_columns(new: Option<&Block>, old: Option<&Block>) -> bool {
    new.map(|block| block.columns()) == old.map(|block| block.columns())
}
