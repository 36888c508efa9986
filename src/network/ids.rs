//! Identifiers. None is ever reused, so their order is the order of entry.

use std::collections::BTreeSet;
use std::marker::PhantomData;
use std::num::NonZeroU32;
use std::sync::Arc;

use super::SharedVec;

pub trait Id: Copy {
    fn at(index: usize) -> Self;
    fn index(self) -> usize;
}

macro_rules! ids {
    ($($name:ident),*) => {$(
        /// One more than its index, so that an `Option` of it takes no more room.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(NonZeroU32);

        impl Default for $name {
            fn default() -> Self {
                Self::at(0)
            }
        }

        impl Id for $name {
            fn at(index: usize) -> Self {
                Self(NonZeroU32::MIN.saturating_add(index as u32))
            }

            fn index(self) -> usize {
                self.0.get() as usize - 1
            }
        }
    )*};
}

ids!(
    StationId,
    ObservationId,
    SetId,
    CorrelationId,
    PriorId,
    QuantityId,
    ConditionId,
    InstrumentId,
    OfferId,
    ObstructionId
);

/// Shared items by id. A deleted item leaves a gap, so that undoing puts it back in its place. A
/// dormant one is found by its id, but is neither listed nor counted.
#[derive(Debug)]
pub struct Table<I, T> {
    items: SharedVec<Option<Arc<T>>>,
    count: usize,
    dormant: BTreeSet<usize>,
    id: PhantomData<I>,
}

impl<I, T> Default for Table<I, T> {
    fn default() -> Self {
        Self {
            items: SharedVec::default(),
            count: 0,
            dormant: BTreeSet::new(),
            id: PhantomData,
        }
    }
}

impl<I, T> Clone for Table<I, T> {
    fn clone(&self) -> Self {
        Self {
            items: self.items.clone(),
            count: self.count,
            dormant: self.dormant.clone(),
            id: PhantomData,
        }
    }
}

impl<I: Id, T> Table<I, T> {
    pub fn get(&self, id: I) -> Option<&Arc<T>> {
        self.items.get(id.index())?.as_ref()
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (I, &T)> + Clone {
        self.with_dormant().filter(|&(id, _)| !self.is_dormant(id))
    }

    pub fn is_dormant(&self, id: I) -> bool {
        !self.dormant.is_empty() && self.dormant.contains(&id.index())
    }

    pub(super) fn set_dormant(&mut self, id: I, is_dormant: bool) {
        if is_dormant {
            self.dormant.insert(id.index());
        } else {
            self.dormant.remove(&id.index());
        }
    }

    pub fn with_dormant(&self) -> impl DoubleEndedIterator<Item = (I, &T)> + Clone {
        (0..self.items.len())
            .filter_map(|index| Some((I::at(index), self.items[index].as_deref()?)))
    }

    pub fn ids(&self) -> impl Iterator<Item = I> + Clone {
        self.iter().map(|(id, _)| id)
    }

    pub fn len(&self) -> usize {
        self.count - self.dormant.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The id that a new item takes.
    pub fn next_id(&self) -> I {
        I::at(self.items.len())
    }

    pub(super) fn replace(&mut self, id: I, item: Option<Arc<T>>) -> Option<Arc<T>> {
        self.count += usize::from(item.is_some());
        let old = std::mem::replace(self.items.entry(id.index()), item);
        self.count -= usize::from(old.is_some());
        old
    }

    /// What `wanted` holds wherever it differs from this table.
    pub(super) fn differences<'a>(
        &'a self,
        wanted: &'a Self,
    ) -> impl Iterator<Item = (I, Option<Arc<T>>)> + 'a {
        self.items
            .unshared(&wanted.items)
            .map(I::at)
            .filter(|&id| self.get(id).map(Arc::as_ptr) != wanted.get(id).map(Arc::as_ptr))
            .map(|id| (id, wanted.get(id).cloned()))
    }
}

impl<I: Id, T> std::ops::Index<I> for Table<I, T> {
    type Output = T;

    fn index(&self, id: I) -> &T {
        self.get(id)
            .expect("an id in use refers to an item of the network")
    }
}
