//! A vector whose copies share all but what has changed, so that a checkpoint, a step of the
//! history or a longer list costs little however much there is already.
//!
//! It has one level of chunks, and no tree, since the engine looks in it for every row. A short one
//! is a plain `Vec`.

use std::borrow::Cow;
use std::sync::Arc;

const CHUNK: usize = 64;

#[derive(Clone, Debug)]
pub struct SharedVec<T> {
    /// `None` until there is a full one.
    chunks: Option<Arc<Vec<Arc<[T]>>>>,
    /// The items after those.
    tail: Vec<T>,
}

impl<T> Default for SharedVec<T> {
    fn default() -> Self {
        Self {
            chunks: None,
            tail: Vec::new(),
        }
    }
}

impl<T> SharedVec<T> {
    fn chunks(&self) -> &[Arc<[T]>] {
        self.chunks.as_deref().map_or(&[], Vec::as_slice)
    }

    pub fn len(&self) -> usize {
        self.chunks().len() * CHUNK + self.tail.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn get(&self, index: usize) -> Option<&T> {
        match self.chunks().get(index / CHUNK) {
            Some(chunk) => chunk.get(index % CHUNK),
            None => self.tail.get(index - self.chunks().len() * CHUNK),
        }
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &T> + Clone {
        (0..self.len()).map(|index| &self[index])
    }

    /// The places at which two vectors may differ: all but those in the chunks that they share.
    pub fn unshared(&self, other: &Self) -> impl Iterator<Item = usize> {
        let length: usize = self.len().max(other.len());
        let is_shared = |chunk: usize| match (self.chunks().get(chunk), other.chunks().get(chunk)) {
            (Some(own), Some(others)) => Arc::ptr_eq(own, others),
            _ => false,
        };
        (0..length.div_ceil(CHUNK))
            .filter(move |&chunk| !is_shared(chunk))
            .flat_map(move |chunk| chunk * CHUNK..length.min((chunk + 1) * CHUNK))
    }
}

impl<T: Clone> SharedVec<T> {
    pub fn push(&mut self, item: T) {
        self.tail.push(item);
        if self.tail.len() == CHUNK {
            let chunk: Arc<[T]> = self.tail.drain(..).collect();
            Arc::make_mut(self.chunks.get_or_insert_default()).push(chunk);
        }
    }

    pub fn as_slice(&self) -> Cow<'_, [T]> {
        match self.chunks {
            None => Cow::Borrowed(&self.tail),
            Some(_) => Cow::Owned(self.iter().cloned().collect()),
        }
    }

    /// It grows as far as `index`, if need be.
    pub fn entry(&mut self, index: usize) -> &mut T
    where
        T: Default,
    {
        while self.len() <= index {
            self.push(T::default());
        }
        &mut self[index]
    }
}

impl<T: Clone> From<Vec<T>> for SharedVec<T> {
    fn from(items: Vec<T>) -> Self {
        let mut shared: Self = Self::default();
        if items.len() < CHUNK {
            shared.tail = items;
        } else {
            for item in items {
                shared.push(item);
            }
        }
        shared
    }
}

impl<T> std::ops::Index<usize> for SharedVec<T> {
    type Output = T;

    fn index(&self, index: usize) -> &T {
        self.get(index).expect("an index is below the length")
    }
}

impl<T: Clone> std::ops::IndexMut<usize> for SharedVec<T> {
    fn index_mut(&mut self, index: usize) -> &mut T {
        let in_chunks: usize = self.chunks().len() * CHUNK;
        match &mut self.chunks {
            Some(chunks) if index < in_chunks => {
                &mut Arc::make_mut(&mut Arc::make_mut(chunks)[index / CHUNK])[index % CHUNK]
            }
            _ => &mut self.tail[index - in_chunks],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_keeps_its_items_and_shares_those_that_did_not_change() {
        let mut plain: Vec<usize> = (0..1000).collect();
        let original = SharedVec::from(plain.clone());
        let mut copy = original.clone();
        *copy.entry(70) = 7;
        *copy.entry(1030) = 9;
        assert_eq!(original.as_slice(), plain);

        plain[70] = 7;
        plain.resize(1030, 0);
        plain.push(9);
        assert_eq!(copy.as_slice(), plain);
        assert!(copy.unshared(&original).eq((64..128).chain(960..1031)));
    }
}
