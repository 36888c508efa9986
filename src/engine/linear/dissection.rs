//! Nested dissection by the map. A survey joins stations that are near each other, so a straight
//! cut through the middle meets few lines. The fewest stations that cover those lines part the
//! rest in two, and are eliminated last (George 1973).

use super::Graph;
use super::cover::least_cover;
use crate::host::threads;

/// So few nodes make one block of the factor, in whatever order.
const SMALLEST_PART: usize = 3;
/// Below this, waking a second thread costs more than it saves.
const PARALLEL_NODES: usize = 2000;
/// A hub has this many times the usual number of lines. It would be in every cut, so it comes last.
const HUB: usize = 10;
/// A cut of n nodes that meets more lines than this times √n is of a network that the map says
/// little about. One across a grid meets three.
const MOST_LINES: usize = 30;

#[derive(Clone, Copy)]
struct Node {
    number: u32,
    place: [f64; 2],
}

/// Where a node stands in the present cut.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    Outside,
    First,
    Second,
    Between,
}

/// `None` if the cuts are poor. `places` has the east and north of each node.
pub fn by_the_map(graph: &Graph, places: &[[f64; 2]]) -> Option<Vec<u32>> {
    let most_lines: usize = HUB * graph.usual_degree().max(1);
    let all = (0..)
        .zip(places)
        .map(|(number, &place)| Node { number, place });
    let (mut nodes, hubs): (Vec<Node>, Vec<Node>) =
        all.partition(|node| graph.neighbours(node.number as usize).len() <= most_lines);
    dissect(graph, &mut nodes, &mut vec![Side::Outside; places.len()])?;
    Some(nodes.iter().chain(&hubs).map(|node| node.number).collect())
}

/// Puts the nodes in order. `sides` is all [`Side::Outside`], before and after.
fn dissect(graph: &Graph, nodes: &mut [Node], sides: &mut [Side]) -> Option<()> {
    if nodes.len() <= SMALLEST_PART {
        return Some(());
    }
    let [first_count, second_count] = cut(graph, nodes, sides)?;
    let (first, rest) = nodes.split_at_mut(first_count);
    let second: &mut [Node] = &mut rest[..second_count];
    if second_count < PARALLEL_NODES {
        dissect(graph, first, sides)?;
        return dissect(graph, second, sides);
    }
    let mut other_sides: Vec<Side> = vec![Side::Outside; sides.len()];
    let outcomes = threads::both(
        || dissect(graph, first, sides),
        || dissect(graph, second, &mut other_sides),
    );
    outcomes.0.and(outcomes.1)
}

/// Sorts the nodes into two parts and then those between, and tells how many the parts have.
fn cut(graph: &Graph, nodes: &mut [Node], sides: &mut [Side]) -> Option<[usize; 2]> {
    let axis: usize = longer_axis(nodes);
    let middle: usize = nodes.len() / 2;
    nodes.select_nth_unstable_by(middle, |one, other| {
        let by_place = one.place[axis].total_cmp(&other.place[axis]);
        by_place.then(one.number.cmp(&other.number))
    });
    for (rank, node) in nodes.iter().enumerate() {
        sides[node.number as usize] = if rank < middle {
            Side::First
        } else {
            Side::Second
        };
    }

    let mut lines: Vec<[u32; 2]> = Vec::new();
    for node in &nodes[..middle] {
        for &other in graph.neighbours(node.number as usize) {
            if sides[other as usize] == Side::Second {
                lines.push([node.number, other]);
            }
        }
    }
    if lines.len() > MOST_LINES * (nodes.len().isqrt() + graph.usual_degree()) {
        return None;
    }
    for number in least_cover(&lines) {
        sides[number as usize] = Side::Between;
    }

    let side = |node: &Node| sides[node.number as usize];
    let first_count: usize = move_to_front(nodes, |node| side(node) == Side::First);
    let rest: &mut [Node] = &mut nodes[first_count..];
    let second_count: usize = move_to_front(rest, |node| side(node) == Side::Second);
    // In order along the cut, so that the rows of a part below it come in runs.
    rest[second_count..]
        .sort_by(|one, other| one.place[1 - axis].total_cmp(&other.place[1 - axis]));
    for node in nodes {
        sides[node.number as usize] = Side::Outside;
    }
    Some([first_count, second_count])
}

fn longer_axis(nodes: &[Node]) -> usize {
    let mut least: [f64; 2] = [f64::INFINITY; 2];
    let mut most: [f64; 2] = [f64::NEG_INFINITY; 2];
    for node in nodes {
        for axis in 0..2 {
            least[axis] = least[axis].min(node.place[axis]);
            most[axis] = most[axis].max(node.place[axis]);
        }
    }
    usize::from(most[1] - least[1] > most[0] - least[0])
}

/// Tells how many there are.
fn move_to_front(nodes: &mut [Node], is_wanted: impl Fn(&Node) -> bool) -> usize {
    let mut count: usize = 0;
    for place in 0..nodes.len() {
        if is_wanted(&nodes[place]) {
            nodes.swap(count, place);
            count += 1;
        }
    }
    count
}

#[cfg(test)]
mod tests {
    use super::super::scatter;
    use super::*;

    /// Each node is joined to its eight neighbours.
    fn grid(columns: u32, rows: u32) -> Graph {
        let mut links = Vec::new();
        for node in 0..columns * rows {
            for other in 0..node {
                let across = (node / rows).abs_diff(other / rows);
                if across <= 1 && (node % rows).abs_diff(other % rows) <= 1 {
                    links.push((node, other));
                }
            }
        }
        Graph::new(vec![1; (columns * rows) as usize], &links)
    }

    #[test]
    fn the_middle_column_of_a_rough_grid_comes_last() {
        let place = |node: usize| [(node / 20) as f64 + 0.3 * scatter(node), (node % 20) as f64];
        let places: Vec<_> = (0..31 * 20).map(place).collect();
        let mut order = by_the_map(&grid(31, 20), &places).unwrap();
        assert!(order[600..].iter().copied().eq(300..320));
        order.sort_unstable();
        assert!(order.into_iter().eq(0..620));
    }

    #[test]
    fn places_that_say_nothing_of_the_lines_give_no_order() {
        let places: Vec<_> = (0..2500).map(|node| [scatter(node), 0.0]).collect();
        assert!(by_the_map(&grid(50, 50), &places).is_none());
    }
}
