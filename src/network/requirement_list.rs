//! The requirements in force. There may be one for each of thousands of pairs, so none is looked
//! for among them all.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Id, Parameter, Requirement, Rule, SharedVec};

#[derive(Clone, Debug, Default)]
pub struct Requirements {
    /// In the order made.
    all: SharedVec<Arc<Requirement>>,
    /// The places of those with each key.
    places: SharedVec<SmallVec<[u32; 4]>>,
}

/// Rules that can replace one another have the same key. It is 0 for one on the whole network.
fn key(rule: &Rule) -> usize {
    let latest = match rule {
        Rule::Relative(_, pairs) | Rule::Alta(pairs) => pairs.named().iter().copied().max(),
        Rule::Sigma(formula, ..) => formula.parameters().filter_map(Parameter::station).max(),
        _ => None,
    };
    latest.map_or(0, |station| 1 + station.index())
}

impl Requirements {
    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Requirement> + Clone {
        self.all.iter().map(Arc::as_ref)
    }

    fn places_with(&self, key: usize) -> impl Iterator<Item = usize> {
        let places = self.places.get(key).into_iter().flatten();
        places.map(|&place| place as usize)
    }

    /// Those that are not about named pairs, or a function of stations.
    pub fn general(&self) -> impl Iterator<Item = &Requirement> {
        self.places_with(0).map(|place| &self[place])
    }

    /// A new requirement of the same thing replaces the old.
    pub fn add(&mut self, new: Requirement) {
        let replaced: Option<usize> = self
            .places_with(key(&new.rule))
            .find(|&place| new.rule.replaces(&self[place].rule));
        match replaced {
            Some(place) => self.all[place] = Arc::new(new),
            None => self.push(Arc::new(new)),
        }
    }

    fn push(&mut self, new: Arc<Requirement>) {
        let place: u32 = self.len() as u32;
        self.places.entry(key(&new.rule)).push(place);
        self.all.push(new);
    }

    /// `is_kept` is given the place of each too.
    pub fn retain(&mut self, is_kept: impl Fn(usize, &Requirement) -> bool) {
        let old: Self = std::mem::take(self);
        for (place, requirement) in old.all.iter().enumerate() {
            if is_kept(place, requirement) {
                self.push(requirement.clone());
            }
        }
    }
}

impl std::ops::Index<usize> for Requirements {
    type Output = Requirement;

    fn index(&self, place: usize) -> &Requirement {
        &self.all[place]
    }
}
