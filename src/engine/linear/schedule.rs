//! Which parts of the elimination tree can be worked on at once. It follows from the pattern
//! alone, so that no sum depends on the number of threads.

use std::ops::Range;

use super::supernodes::Supernodes;

/// With fewer entries of the factor than this, waking a second thread costs more than it saves.
const LEAST_BRANCH: usize = 50_000;
/// A branch has at least one in so many of the entries, which keeps the forks few levels deep.
const MOST_UNEVEN: usize = 16;

/// A run of supernodes that includes all their descendants.
pub struct Schedule {
    pub supernodes: Range<usize>,
    /// Its first two parts, if they need nothing of each other.
    pub branches: Option<Box<[Schedule; 2]>>,
}

impl Schedule {
    pub fn new(tree: &Supernodes, supernodes: Range<usize>) -> Self {
        let entries = |part: &Range<usize>| tree.extent(part.clone()).len();
        let mut least: usize = LEAST_BRANCH.max(entries(&supernodes) / MOST_UNEVEN);
        let mut best: Option<[Range<usize>; 2]> = None;
        for middle in supernodes.start + 1..supernodes.end {
            // Nothing needs the first part until the parent of its last supernode does.
            let parent: usize = tree.parent(middle - 1).unwrap_or(usize::MAX);
            let parts: [Range<usize>; 2] =
                [supernodes.start..middle, middle..parent.min(supernodes.end)];
            let smaller: usize = entries(&parts[0]).min(entries(&parts[1]));
            if smaller > least {
                least = smaller;
                best = Some(parts);
            }
        }
        Self {
            supernodes,
            branches: best.map(|parts| Box::new(parts.map(|part| Self::new(tree, part)))),
        }
    }

    /// The supernodes that come after both branches.
    pub fn trunk(&self) -> Range<usize> {
        match self.branches.as_deref() {
            Some([_, second]) => second.supernodes.end..self.supernodes.end,
            None => self.supernodes.clone(),
        }
    }

    /// Parts an array among the two branches and the trunk. `length` says how much of it goes with
    /// some supernodes.
    pub fn split<'a, T>(
        &self,
        values: &'a mut [T],
        length: impl Fn(Range<usize>) -> usize,
    ) -> ([&'a mut [T]; 2], &'a mut [T]) {
        let lengths: [usize; 2] = match self.branches.as_deref() {
            Some(both) => both.each_ref().map(|one| length(one.supernodes.clone())),
            None => [0; 2],
        };
        let (first, rest) = values.split_at_mut(lengths[0]);
        let (second, trunk) = rest.split_at_mut(lengths[1]);
        ([first, second], trunk)
    }
}
