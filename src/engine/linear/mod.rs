//! Sparse linear algebra on numbered slots. Nothing here knows of stations.

mod border;
mod cover;
mod dissection;
mod factor;
mod frontal;
mod look_up;
mod ordering;
mod panels;
mod paths;
mod pattern;
mod schedule;
mod selected;
mod substitution;
mod supernodes;
mod update;

pub use factor::Factor;
pub use look_up::{Terms, look_up};
pub use ordering::Graph;
pub use paths::Paths;
pub use pattern::Pattern;
pub use selected::SelectedInverse;
pub use update::{Pivot, Update};

/// The slots of a sparse vector, with their values.
pub type Sparse = Vec<(usize, f64)>;

/// For a short time. The allocator keeps a pool for each size, so few sizes are asked for.
fn with_room_for(entries: usize) -> Vec<f64> {
    Vec::with_capacity(entries.next_power_of_two())
}

/// A repeatable stand-in for a random number in [−1, 1): the SplitMix64 finaliser.
pub fn scatter(index: usize) -> f64 {
    let mut bits = (index as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    ((bits ^ (bits >> 31)) >> 11) as f64 / (1_u64 << 52) as f64 - 1.0
}

/// An open line of levels of unit weight, from a bench mark. The cofactor of the heights of its
/// i-th and j-th marks is the lesser of i and j.
#[cfg(test)]
fn levelling_line(marks: u32) -> (Factor, Vec<usize>) {
    let links: Vec<(u32, u32)> = (1..marks).map(|mark| (mark - 1, mark)).collect();
    let graph = Graph::new(vec![1; marks as usize], &links);
    let monitor = super::Monitor::default();
    let pattern = Pattern::ordered(graph, None, &[], &monitor).unwrap();
    let slots: Vec<usize> = pattern
        .first_slots
        .iter()
        .map(|&slot| slot as usize)
        .collect();
    let mut normal = vec![0.0; pattern.normal_entries()];
    pattern.add(&mut normal, &slots[..1], |_, _| 1.0);
    for leg in slots.windows(2) {
        let ends = [leg[0].min(leg[1]), leg[0].max(leg[1])];
        pattern.add(&mut normal, &ends, |i, j| if i == j { 1.0 } else { -1.0 });
    }
    let factor = Factor::new(pattern.into(), &normal, 1e-9, &monitor);
    (factor.unwrap(), slots)
}
