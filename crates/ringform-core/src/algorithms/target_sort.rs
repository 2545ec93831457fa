//! How the target of `sort-unsort` would stand after any step of its own sort, worked out from
//! the goal in `O(log k)` time, without keeping the steps.
//!
//! Call the first so many colours *low*, and let `P(b, s)` be the low agents in the first `b`
//! blocks after step `s`. The step moves low agents left across every boundary `b ≡ s (mod 2)`,
//! as far as they fit:
//!
//! ```text
//! P(b, s) = min(P(b − 1, s − 1) + p, P(b + 1, s − 1))
//! ```
//!
//! Unrolled, that is the least of `P(2m, 0) + p·((b + s)/2 − m)` over `b − s ≤ 2m ≤ b + s`: a
//! range minimum. Paths that leave the ring give `p·b` on one side, and the total on the other.

use std::ops::Range;

use crate::{Block, Problem};

/// The target's colour counts, in any blocks and after any step of its sort.
pub(super) struct TargetSort {
    block_size: i64,
    /// One each for 1, 2, … low colours, up to all but the last.
    thresholds: Vec<Threshold>,
}

/// Gives `P` for one number of low colours.
struct Threshold {
    /// `P(b, 0)`, for `b` from 0 to `k`.
    before: Vec<u32>,
    /// A segment tree of minima, whose leaves are `P(2m, 0) − p·m`. They fill its second half, and
    /// the children of entry `i` are `2i` and `2i + 1`.
    tree: Vec<i32>,
}

impl TargetSort {
    pub fn new(problem: &Problem) -> TargetSort {
        let blocks = problem.shape().blocks();
        let size = problem.shape().block_size();
        let colours = || problem.palette().colours();

        // For each block, the nodes that its needs leave free, and its agents of the colours so
        // far.
        let total_need =
            |block| -> u32 { colours().map(|colour| problem.need(colour, block)).sum() };
        let mut room: Vec<u32> = (0..blocks)
            .map(|block| size - total_need(Block(block)))
            .collect();
        let mut low = vec![0; blocks as usize];

        let all_but_last = colours().take(colours().len() - 1);
        let mut thresholds = Vec::with_capacity(all_but_last.len());
        for colour in all_but_last {
            // Under `at_least`, spare agents fill the room that is left, from block 0 on.
            let mut spare = problem.total(colour) - problem.goal.total_need(colour, blocks) as u32;
            for block in (0..blocks).map(Block) {
                let filled = spare.min(room[block.index()]);
                spare -= filled;
                room[block.index()] -= filled;
                low[block.index()] += problem.need(colour, block) + filled;
            }
            thresholds.push(Threshold::new(&low, size));
        }
        TargetSort {
            block_size: size.into(),
            thresholds,
        }
    }

    /// How many agents of the first `colours` colours are in `blocks` after `steps` steps.
    pub fn count(&self, colours: usize, blocks: Range<u32>, steps: u32) -> u32 {
        if colours == 0 {
            return 0;
        }
        let before = |boundary: u32| match self.thresholds.get(colours - 1) {
            Some(threshold) => threshold.before(boundary.into(), steps.into(), self.block_size),
            // With all the colours, every agent is low.
            None => i64::from(boundary) * self.block_size,
        };
        (before(blocks.end) - before(blocks.start)) as u32
    }
}

impl Threshold {
    /// `low` has the low agents of each block of the target, and `size` is `p`.
    fn new(low: &[u32], size: u32) -> Threshold {
        let mut before = Vec::with_capacity(low.len() + 1);
        let mut sum = 0;
        before.push(sum);
        for count in low {
            sum += count;
            before.push(sum);
        }

        let leaves = before.len().div_ceil(2);
        let mut tree = vec![0; 2 * leaves];
        for m in 0..leaves {
            tree[leaves + m] = before[2 * m] as i32 - m as i32 * size as i32;
        }
        for parent in (1..leaves).rev() {
            tree[parent] = tree[2 * parent].min(tree[2 * parent + 1]);
        }
        Threshold { before, tree }
    }

    /// `P(boundary, steps)`.
    fn before(&self, boundary: i64, steps: i64, size: i64) -> i64 {
        // The last step that crossed this boundary.
        let steps = steps - (boundary + steps) % 2;
        if steps <= 0 {
            return self.before[boundary as usize].into();
        }
        // The range of `m` in the formula at the top of this file.
        let first = (boundary - steps).max(0) / 2;
        let last = (boundary + steps) / 2;
        let least_leaf = self.least(first as usize..last as usize + 1);
        let within_ring = i64::from(least_leaf) + size * last;

        // The blocks before the boundary hold no more than fit, and no more than there are.
        let room = size * boundary;
        let total = i64::from(self.before[self.before.len() - 1]);
        within_ring.min(room).min(total)
    }

    /// The least of these leaves. The range may go on past the last one.
    fn least(&self, leaves: Range<usize>) -> i32 {
        let first_leaf = self.tree.len() / 2;
        let mut low = first_leaf + leaves.start;
        let mut high = self.tree.len().min(first_leaf + leaves.end);
        let mut least = i32::MAX;
        while low < high {
            least = least.min(self.tree[low]).min(self.tree[high - 1]);
            low = low.div_ceil(2);
            high /= 2;
        }
        least
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::draw::Stream;

    #[test]
    fn the_formula_matches_sorting_step_by_step() {
        for seed in 0..600 {
            let blocks = 2 + seed as usize % 23;
            let size = 1 + seed as u32 % 5;
            let mut low: Vec<u32> = (0..blocks)
                .map(|b| Stream::new(seed).below(b as u64, u64::from(size) + 1) as u32)
                .collect();
            let sort = TargetSort {
                block_size: size.into(),
                thresholds: vec![Threshold::new(&low, size)],
            };
            for steps in 0..=blocks {
                let found: Vec<u32> = (0..blocks as u32)
                    .map(|b| sort.count(1, b..b + 1, steps as u32))
                    .collect();
                assert_eq!(found, low, "seed {seed}, after {steps} steps");
                for pair in low[steps % 2..].chunks_exact_mut(2) {
                    let both = pair[0] + pair[1];
                    pair.copy_from_slice(&[both.min(size), both.saturating_sub(size)]);
                }
            }
        }
    }
}
