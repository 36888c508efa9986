//! Where the factor has entries. Columns with the same rows below them make one dense block: a
//! supernode. They are found on the graph of nodes, which has a ninth of the entries of the matrix.

use std::ops::Range;

use super::Graph;
use super::substitution::triangular;

/// A few zeros cost less than another block does. Up to each width, this share of a block may be
/// zeros (Ashcraft and Grimes 1989).
const RELAXATION: [(usize, f64); 4] = [(6, 1.0), (12, 0.3), (48, 0.05), (usize::MAX, 0.005)];

/// In elimination order, with each subtree in one run.
#[derive(Default)]
pub struct Supernodes {
    all: Vec<Supernode>,
    /// The rows below each in turn.
    rows: Vec<u32>,
    of_slot: Vec<u32>,
}

struct Supernode {
    columns: Range<u32>,
    /// Its part of `rows`.
    below: Range<usize>,
    /// Its part of the values of a factor.
    extent: Range<usize>,
    first_descendant: u32,
}

/// A supernode in the making. Nodes are known by their places in the order.
struct Run {
    nodes: Range<u32>,
    /// The later nodes that its last is joined to, once all before it are eliminated.
    below: Vec<u32>,
    /// The earliest of those.
    parent: Option<u32>,
    width: usize,
    /// Its entries that need not be zero.
    entries: usize,
}

impl Run {
    /// Whether one block would serve for a child and this, which has `depth` rows below it.
    fn can_take(&self, child: &Self, depth: usize) -> bool {
        let width: usize = self.width + child.width;
        let stored: usize = triangular(width) + width * depth;
        let zeros: usize = stored - self.entries - child.entries;
        RELAXATION
            .iter()
            .any(|&(widest, share)| width <= widest && zeros as f64 <= share * stored as f64)
    }
}

/// Eliminates the nodes in turn. Each is joined to its later neighbours, and to those of its
/// children. `None` once there are more than `most_entries`.
fn runs(graph: &Graph, order: &[u32], most_entries: usize) -> Option<Vec<Run>> {
    let mut place_of: Vec<u32> = vec![0; order.len()];
    for (place, &node) in (0..).zip(order) {
        place_of[node as usize] = place;
    }
    let width_at = |place: u32| graph.widths[order[place as usize] as usize] as usize;

    let mut runs: Vec<Run> = Vec::new();
    // The runs whose parents are still to come. The children of a node are the last of them.
    let mut orphans: Vec<usize> = Vec::new();
    let mut last_joined_to: Vec<u32> = vec![u32::MAX; order.len()];
    let mut entries: usize = 0;
    for (place, &node) in (0..).zip(order) {
        let mut below: Vec<u32> = Vec::new();
        let mut join = |other: u32| {
            if other > place && last_joined_to[other as usize] != place {
                last_joined_to[other as usize] = place;
                below.push(other);
            }
        };
        for &neighbour in graph.neighbours(node as usize) {
            join(place_of[neighbour as usize]);
        }
        while let Some(child) = orphans.pop_if(|child| runs[*child].parent == Some(place)) {
            for &other in &runs[child].below {
                join(other);
            }
        }

        let width: usize = width_at(place);
        let depth: usize = below.iter().map(|&other| width_at(other)).sum();
        let mut run = Run {
            nodes: place..place + 1,
            parent: below.iter().copied().min(),
            below,
            width,
            entries: triangular(width) + width * depth,
        };
        entries += run.entries;
        if entries > most_entries {
            return None;
        }
        while let Some(child) = runs.pop_if(|last| {
            last.parent.is_some_and(|parent| parent <= place) && run.can_take(last, depth)
        }) {
            run.nodes.start = child.nodes.start;
            run.width += child.width;
            run.entries += child.entries;
        }
        orphans.push(runs.len());
        runs.push(run);
    }
    Some(runs)
}

impl Supernodes {
    /// `None` if the factor would have more than `most_entries`.
    pub fn new(graph: &Graph, order: &[u32], most_entries: usize) -> Option<Self> {
        let mut first_slots: Vec<u32> = vec![0];
        for (place, &node) in order.iter().enumerate() {
            first_slots.push(first_slots[place] + graph.widths[node as usize]);
        }
        let slots =
            |nodes: Range<u32>| first_slots[nodes.start as usize]..first_slots[nodes.end as usize];

        let mut tree = Self::default();
        for (number, mut run) in (0..).zip(runs(graph, order, most_entries)?) {
            let first_row: usize = tree.rows.len();
            run.below.sort_unstable();
            for place in run.below {
                tree.rows.extend(slots(place..place + 1));
            }
            let entries: usize = triangular(run.width) + run.width * (tree.rows.len() - first_row);
            let columns: Range<u32> = slots(run.nodes);
            tree.of_slot.resize(columns.end as usize, number);
            tree.all.push(Supernode {
                columns,
                below: first_row..tree.rows.len(),
                extent: tree.entries()..tree.entries() + entries,
                first_descendant: number,
            });
        }
        tree.rows.shrink_to_fit();
        tree.find_subtrees();
        Some(tree)
    }

    fn find_subtrees(&mut self) {
        for child in 0..self.len() {
            let Some(parent) = self.parent(child) else {
                continue;
            };
            let first: u32 = self.all[child].first_descendant;
            self.all[parent].first_descendant = first.min(self.all[parent].first_descendant);
        }
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn entries(&self) -> usize {
        self.all.last().map_or(0, |last| last.extent.end)
    }

    /// `None` for a slot that borders the matrix.
    pub fn of_slot(&self, slot: usize) -> Option<usize> {
        self.of_slot.get(slot).map(|&supernode| supernode as usize)
    }

    pub fn columns(&self, supernode: usize) -> Range<usize> {
        let columns: &Range<u32> = &self.all[supernode].columns;
        columns.start as usize..columns.end as usize
    }

    /// The rows of the factor below its own columns.
    pub fn below(&self, supernode: usize) -> &[u32] {
        &self.rows[self.all[supernode].below.clone()]
    }

    /// Its own columns, and the rows below them.
    pub fn height(&self, supernode: usize) -> usize {
        self.all[supernode].columns.len() + self.all[supernode].below.len()
    }

    /// Where some of its rows stand in it. They must ascend.
    pub fn places_among(&self, supernode: usize, slots: &[u32]) -> impl Iterator<Item = u32> {
        let columns: Range<u32> = self.all[supernode].columns.clone();
        let below: &[u32] = self.below(supernode);
        let mut next: usize = 0;
        slots.iter().map(move |&slot| {
            if slot < columns.end {
                return slot - columns.start;
            }
            if below[next] != slot {
                next += below[next..].partition_point(|&row| row < slot);
            }
            next += 1;
            (columns.len() + next - 1) as u32
        })
    }

    /// Where the dense blocks of some supernodes stand among the values of a factor.
    pub fn extent(&self, supernodes: Range<usize>) -> Range<usize> {
        let start_of = |supernode: usize| match self.all.get(supernode) {
            Some(found) => found.extent.start,
            None => self.entries(),
        };
        start_of(supernodes.start)..start_of(supernodes.end)
    }

    pub fn parent(&self, supernode: usize) -> Option<usize> {
        self.of_slot(*self.below(supernode).first()? as usize)
    }

    /// A supernode and all its descendants.
    pub fn subtree(&self, supernode: usize) -> Range<usize> {
        self.all[supernode].first_descendant as usize..supernode + 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hub_fills_the_matrix_if_it_goes_first_and_nothing_if_it_goes_last() {
        let links: Vec<(u32, u32)> = (1..200).map(|target| (0, target)).collect();
        let graph = Graph::new(vec![20; 200], &links);
        let hub_first: Vec<u32> = (0..200).collect();
        let hub_last: Vec<u32> = (0..200).rev().collect();

        let full = Supernodes::new(&graph, &hub_first, usize::MAX).unwrap();
        assert_eq!((full.len(), full.entries()), (1, 4000 * 4001 / 2));
        let sparse = Supernodes::new(&graph, &hub_last, usize::MAX).unwrap();
        assert_eq!(sparse.entries(), 199 * (210 + 400) + 210);
        assert!(Supernodes::new(&graph, &hub_first, 1_000_000).is_none());
    }
}
