//! The order in which stations are eliminated.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

use crate::engine::{Monitor, Obstacle};
use crate::host::threads;

/// Below this many nodes, minimum degree does as well as nested dissection.
const DISSECT_FROM: usize = 400;

/// METIS cannot be stopped. With this many nodes it takes long enough to be worth leaving behind.
const SLOW_FROM: usize = 50_000;

/// The parent of a root.
const NONE: usize = usize::MAX;

/// Which nodes share a row. A node is a run of unknowns that are eliminated together.
#[derive(Clone, PartialEq, Eq)]
pub struct Graph {
    pub widths: Vec<u32>,
    starts: Vec<u32>,
    neighbours: Vec<u32>,
}

impl Graph {
    /// `links` holds each pair of different nodes at least once, in either order.
    pub fn new(widths: Vec<u32>, links: &[(u32, u32)]) -> Self {
        let mut ends = vec![0_usize; widths.len() + 1];
        for &(a, b) in links {
            ends[a as usize + 1] += 1;
            ends[b as usize + 1] += 1;
        }
        for node in 0..widths.len() {
            ends[node + 1] += ends[node];
        }
        let mut all = vec![0_u32; 2 * links.len()];
        for (from, to) in links.iter().flat_map(|&(a, b)| [(a, b), (b, a)]) {
            all[ends[from as usize]] = to;
            ends[from as usize] += 1;
        }
        let mut starts = vec![0];
        let mut neighbours = Vec::new();
        let mut start = 0;
        for &end in &ends[..widths.len()] {
            all[start..end].sort_unstable();
            neighbours.extend(all[start..end].chunk_by(|a, b| a == b).map(|run| run[0]));
            starts.push(neighbours.len() as u32);
            start = end;
        }
        Self {
            widths,
            starts,
            neighbours,
        }
    }

    pub fn neighbours(&self, node: usize) -> &[u32] {
        &self.neighbours[self.starts[node] as usize..self.starts[node + 1] as usize]
    }

    /// In the lower triangle of the matrix that it stands for.
    pub fn matrix_entries(&self) -> usize {
        let mut twice: usize = 0;
        for (node, &width) in self.widths.iter().enumerate() {
            let others = self.neighbours(node).iter();
            let beside: u32 = others.map(|&other| self.widths[other as usize]).sum();
            twice += width as usize * (width + 1 + beside) as usize;
        }
        twice / 2
    }

    pub(super) fn usual_degree(&self) -> usize {
        self.neighbours.len().div_ceil(self.widths.len().max(1))
    }

    pub(super) fn is_small(&self) -> bool {
        self.widths.len() < DISSECT_FROM || self.neighbours.is_empty()
    }

    /// The nodes in an order of elimination that makes little fill, from their lines alone.
    pub(super) fn order(&self, monitor: &Monitor) -> Result<Vec<u32>, Obstacle> {
        let size: usize = self.widths.len();
        let dissected: Option<Vec<u32>> = if self.is_small() {
            None
        } else if size < SLOW_FROM {
            self.nested_dissection()
        } else {
            let copy: Self = self.clone();
            let is_unwanted = || monitor.check().is_err();
            threads::while_wanted(move || copy.nested_dissection(), is_unwanted)
                .ok_or(Obstacle::Interrupted)?
        };
        Ok(dissected.unwrap_or_else(|| self.minimum_degree()))
    }

    fn minimum_degree(&self) -> Vec<u32> {
        let size = self.widths.len();
        let mut order = vec![0; size];
        let mut inverse = vec![0; size];
        let matrix =
            SymbolicSparseColMatRef::new_checked(size, size, &self.starts, None, &self.neighbours);
        let mut scratch = MemBuffer::new(amd::order_scratch::<u32>(size, self.neighbours.len()));
        let stack = MemStack::new(&mut scratch);
        match amd::order(
            &mut order,
            &mut inverse,
            matrix,
            amd::Control::default(),
            stack,
        ) {
            Ok(_) => order,
            Err(_) => (0..size as u32).collect(),
        }
    }

    /// METIS is written in C, so a browser does without it.
    #[cfg(target_family = "wasm")]
    fn nested_dissection(&self) -> Option<Vec<u32>> {
        None
    }

    #[cfg(not(target_family = "wasm"))]
    fn nested_dissection(&self) -> Option<Vec<u32>> {
        use std::sync::{Mutex, PoisonError};
        /// Fixed, so that a script gives the same digits every time.
        const METIS_SEED: i32 = 1979;
        /// A hub with ten times the usual number of lines, in tenths, is set aside and comes last.
        const HUB_FACTOR: i32 = 100;
        // METIS keeps its random state in globals.
        static METIS: Mutex<()> = Mutex::new(());
        let signed = |values: &[u32]| values.iter().map(|&v| v as i32).collect::<Vec<i32>>();
        let mut starts = signed(&self.starts);
        let mut neighbours = signed(&self.neighbours);
        let mut size = self.widths.len() as i32;
        let mut order = vec![0; size as usize];
        let mut inverse = vec![0; size as usize];
        let mut options = [-1; metis_sys::METIS_NOPTIONS as usize];
        options[metis_sys::moptions_et_METIS_OPTION_SEED as usize] = METIS_SEED;
        options[metis_sys::moptions_et_METIS_OPTION_PFACTOR as usize] = HUB_FACTOR;
        let _alone = METIS.lock().unwrap_or_else(PoisonError::into_inner);
        // SAFETY: the graph is symmetric and has no loops, every array has the length that METIS
        // documents for `size` nodes and outlives the call, and null weights mean equal ones.
        #[allow(unsafe_code)]
        let status = unsafe {
            metis_sys::METIS_NodeND(
                &mut size,
                starts.as_mut_ptr(),
                neighbours.as_mut_ptr(),
                std::ptr::null_mut(),
                options.as_mut_ptr(),
                order.as_mut_ptr(),
                inverse.as_mut_ptr(),
            )
        };
        (status == metis_sys::rstatus_et_METIS_OK)
            .then(|| order.iter().map(|&v| v as u32).collect())
    }

    /// The parent of each place in `order`, by Liu's method.
    fn elimination_tree(&self, order: &[u32]) -> Vec<usize> {
        let size = order.len();
        let mut place = vec![0; size];
        for (at, &node) in order.iter().enumerate() {
            place[node as usize] = at;
        }
        let mut parent = vec![NONE; size];
        let mut ancestor = vec![NONE; size];
        for (at, &node) in order.iter().enumerate() {
            for &neighbour in self.neighbours(node as usize) {
                let mut below = place[neighbour as usize];
                while below < at {
                    let next = std::mem::replace(&mut ancestor[below], at);
                    if next == NONE {
                        parent[below] = at;
                    }
                    below = next;
                }
            }
        }
        parent
    }

    /// Lays the subtrees end to end. The fill does not change.
    pub(super) fn postorder(&self, order: &[u32]) -> Vec<u32> {
        let size: usize = order.len();
        let parent: Vec<usize> = self.elimination_tree(order);
        let mut subtree = vec![1; size];
        for at in (0..size).filter(|&at| parent[at] != NONE) {
            subtree[parent[at]] += subtree[at];
        }
        // Each node takes the last place of its subtree's run, and hands the rest to its children.
        let mut free_end = vec![0; size];
        let mut roots_end = size;
        let mut result = vec![0; size];
        for at in (0..size).rev() {
            let end = if parent[at] == NONE {
                &mut roots_end
            } else {
                &mut free_end[parent[at]]
            };
            let own = *end - 1;
            *end -= subtree[at];
            free_end[at] = own;
            result[own] = order[at];
        }
        result
    }
}
