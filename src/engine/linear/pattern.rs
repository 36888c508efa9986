//! Where the normal matrix and its factor have entries.

use std::ops::Range;

use super::Graph;
use super::dissection::by_the_map;
use super::schedule::Schedule;
use super::supernodes::Supernodes;
use crate::engine::{Monitor, Obstacle};

/// No machine holds a factor with more entries, and even to count them would take long. A browser
/// has 4 GB in all.
const MOST_ENTRIES: usize = if usize::BITS < 64 {
    200_000_000
} else {
    20_000_000_000_u64 as usize
};

/// Slots are numbered in elimination order, so nothing later needs a permutation.
pub struct Pattern {
    pub graph: Graph,
    /// The first slot of each node.
    pub first_slots: Vec<u32>,
    /// The lower triangle of the normal matrix, by columns.
    column_starts: Vec<usize>,
    rows: Vec<u32>,
    pub(super) tree: Supernodes,
    pub(super) schedule: Schedule,
}

impl Pattern {
    /// In an order that makes little fill, and ends with the nodes `last`. `places` has the east and
    /// north of each node.
    pub fn ordered(
        graph: Graph,
        places: Option<&[[f64; 2]]>,
        last: &[u32],
        monitor: &Monitor,
    ) -> Result<Self, Obstacle> {
        let with_last = |mut order: Vec<u32>| {
            order.retain(|node| last.binary_search(node).is_err());
            [&order, last].concat()
        };
        if let Some(places) = places.filter(|_| !graph.is_small())
            && let Some(order) = by_the_map(&graph, places).map(with_last)
            && let Some(pattern) = Self::new(graph.clone(), &order, entries_of_a_grid(&graph))
        {
            return Ok(pattern);
        }
        let order: Vec<u32> = with_last(graph.order(monitor)?);
        Self::new(graph, &order, MOST_ENTRIES).ok_or(Obstacle::TooLarge)
    }

    /// With the nodes eliminated in this order. `None` if the factor would have more entries than
    /// `most_entries` that are not zero.
    pub fn new(graph: Graph, order: &[u32], most_entries: usize) -> Option<Self> {
        let order: Vec<u32> = graph.postorder(order);
        let mut first_slots: Vec<u32> = vec![0; order.len()];
        let mut size: u32 = 0;
        for &node in &order {
            first_slots[node as usize] = size;
            size += graph.widths[node as usize];
        }
        let (tree, (column_starts, rows)) = crate::engine::both(
            size as usize,
            || Supernodes::new(&graph, &order, most_entries),
            || lower_triangle(&graph, &order, &first_slots),
        );
        let tree: Supernodes = tree?;
        Some(Self {
            graph,
            first_slots,
            column_starts,
            rows,
            schedule: Schedule::new(&tree, 0..tree.len()),
            tree,
        })
    }

    pub fn size(&self) -> usize {
        self.column_starts.len() - 1
    }

    pub fn normal_entries(&self) -> usize {
        self.rows.len()
    }

    pub fn factor_entries(&self) -> usize {
        self.tree.entries()
    }

    /// In bytes, about: for a factor, its selected inverse and the work of making and using them.
    pub fn memory_needed(&self) -> u64 {
        const VECTORS: usize = 40;
        const FRONTS: usize = 4;
        let heights = (0..self.tree.len()).map(|supernode| self.tree.height(supernode));
        let front: u64 = (heights.max().unwrap_or(0) as u64).pow(2);
        let values: usize =
            self.factor_entries() + 2 * self.normal_entries() + VECTORS * self.size();
        (values as u64 + FRONTS as u64 * front) * size_of::<f64>() as u64
    }

    /// Where some columns of the normal matrix stand among its values.
    pub(super) fn extent(&self, columns: Range<usize>) -> Range<usize> {
        self.column_starts[columns.start]..self.column_starts[columns.end]
    }

    /// Those of a column of the normal matrix, from the diagonal down.
    pub(super) fn rows_of(&self, column: usize) -> &[u32] {
        &self.rows[self.extent(column..column + 1)]
    }

    /// Adds `value(i, j)` at every pair of `slots`, which must ascend and share a row.
    pub fn add(&self, normal: &mut [f64], slots: &[usize], value: impl Fn(usize, usize) -> f64) {
        for (j, &column) in slots.iter().enumerate() {
            let Range { start: mut at, end } = self.extent(column..column + 1);
            for (i, &row) in slots.iter().enumerate().skip(j) {
                if self.rows[at] as usize != row {
                    at += self.rows[at..end].partition_point(|&other| (other as usize) < row);
                }
                normal[at] += value(i, j);
                at += 1;
            }
        }
    }
}

/// The factor of a square grid of as many nodes has less than 7.75 n log₂√n − 24 n blocks (George
/// 1973), but for terms of lower order, which this allows for. Cuts by the map that do no worse
/// leave a search little to gain.
fn entries_of_a_grid(graph: &Graph) -> usize {
    let nodes: f64 = graph.widths.len() as f64;
    let squares = graph.widths.iter().map(|&width| f64::from(width * width));
    let blocks_a_node: f64 = 7.75 * nodes.sqrt().log2() - 14.0;
    ((blocks_a_node * squares.sum::<f64>()) as usize).min(MOST_ENTRIES)
}

/// Where each column starts, and the rows of them all.
fn lower_triangle(graph: &Graph, order: &[u32], first_slots: &[u32]) -> (Vec<usize>, Vec<u32>) {
    let slots = |node: u32| {
        let first: u32 = first_slots[node as usize];
        first..first + graph.widths[node as usize]
    };
    let mut column_starts: Vec<usize> = vec![0];
    let mut rows: Vec<u32> = Vec::with_capacity(graph.matrix_entries());
    let mut below: Vec<u32> = Vec::new();
    for &node in order {
        let own: Range<u32> = slots(node);
        below.clear();
        for &other in graph.neighbours(node as usize) {
            if slots(other).start >= own.end {
                below.extend(slots(other));
            }
        }
        below.sort_unstable();
        for column in own.clone() {
            rows.extend(column..own.end);
            rows.extend_from_slice(&below);
            column_starts.push(rows.len());
        }
    }
    (column_starts, rows)
}
