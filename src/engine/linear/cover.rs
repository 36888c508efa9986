//! The fewest nodes that touch every line across a cut. By König's theorem there are as many as the
//! lines of a largest matching, and they can be read from it.

const NONE: usize = usize::MAX;

/// The nodes of each side are numbered from zero.
struct Matching<'a> {
    /// By first node: the second nodes that it is joined to.
    joined: Vec<&'a [usize]>,
    mate_of_first: Vec<usize>,
    mate_of_second: Vec<usize>,
}

impl Matching<'_> {
    /// Follows every path from an unmatched first node that is out of the matching and in it by
    /// turns. Gives the first node from which each second node was reached.
    fn search(&self) -> Vec<usize> {
        let mut reached_from: Vec<usize> = vec![NONE; self.mate_of_second.len()];
        let is_free = |&first: &usize| self.mate_of_first[first] == NONE;
        let mut queue: Vec<usize> = (0..self.joined.len()).filter(is_free).collect();
        let mut next: usize = 0;
        while let Some(&first) = queue.get(next) {
            next += 1;
            for &second in self.joined[first] {
                if reached_from[second] == NONE {
                    reached_from[second] = first;
                    queue.extend(Some(self.mate_of_second[second]).filter(|&mate| mate != NONE));
                }
            }
        }
        reached_from
    }

    /// Turns over those paths that end at an unmatched node, and do not meet. Tells whether there
    /// were any.
    fn augment(&mut self, reached_from: &[usize]) -> bool {
        let mut is_used: Vec<bool> = vec![false; self.joined.len()];
        let mut path: Vec<[usize; 2]> = Vec::new();
        for end in 0..reached_from.len() {
            if self.mate_of_second[end] != NONE || reached_from[end] == NONE {
                continue;
            }
            path.clear();
            let mut second: usize = end;
            while second != NONE && !is_used[reached_from[second]] {
                path.push([reached_from[second], second]);
                second = self.mate_of_first[reached_from[second]];
            }
            if second != NONE {
                continue;
            }
            for &[first, second] in &path {
                is_used[first] = true;
                self.mate_of_first[first] = second;
                self.mate_of_second[second] = first;
            }
        }
        is_used.contains(&true)
    }
}

/// The lines from each first node must stand together.
pub fn least_cover(lines: &[[u32; 2]]) -> Vec<u32> {
    let mut seconds: Vec<u32> = lines.iter().map(|line| line[1]).collect();
    seconds.sort_unstable();
    seconds.dedup();
    let number = |line: &[u32; 2]| seconds.partition_point(|&node| node < line[1]);
    let ends: Vec<usize> = lines.iter().map(number).collect();
    let mut firsts: Vec<u32> = Vec::new();
    let mut joined: Vec<&[usize]> = Vec::new();
    let mut rest: &[usize] = &ends;
    for run in lines.chunk_by(|one, next| one[0] == next[0]) {
        firsts.push(run[0][0]);
        joined.extend(rest.split_off(..run.len()));
    }

    let mut matching = Matching {
        joined,
        mate_of_first: vec![NONE; firsts.len()],
        mate_of_second: vec![NONE; seconds.len()],
    };
    let mut reached_from: Vec<usize> = matching.search();
    while matching.augment(&reached_from) {
        reached_from = matching.search();
    }

    // Of each matched line: its second end if a path reaches that, and else its first.
    let mut cover: Vec<u32> = Vec::new();
    for (first, &second) in matching.mate_of_first.iter().enumerate() {
        match reached_from.get(second) {
            Some(&NONE) => cover.push(firsts[first]),
            Some(_) => cover.push(seconds[second]),
            None => {}
        }
    }
    cover
}

#[cfg(test)]
mod tests {
    use super::super::scatter;
    use super::*;

    #[test]
    fn no_set_of_nodes_that_covers_the_lines_is_smaller() {
        for seed in 0..200 {
            let mut lines: Vec<[u32; 2]> = (0..25).map(|k| [k / 5, 5 + k % 5]).collect();
            lines.retain(|[a, b]| scatter((100 * seed + 10 * a + b) as usize) > 0.4);
            let covers = |set: &u32| lines.iter().all(|[a, b]| (set >> a | set >> b) & 1 == 1);
            let least = (0..1024).filter(covers).map(u32::count_ones).min();

            let found: u32 = least_cover(&lines).iter().map(|node| 1 << node).sum();
            assert!(covers(&found) && Some(found.count_ones()) == least);
        }
    }
}
