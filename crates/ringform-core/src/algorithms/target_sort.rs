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

pub(super) struct TargetSort {
    block_size: i64,
    /// For 1, 2, … low colours, up to all but the last.
    thresholds: Vec<Threshold>,
}

struct Threshold {
    /// `P(b, 0)`, for `b` from 0 to `k`.
    before: Vec<u32>,
    /// A segment tree of minima, whose leaves are `P(2m, 0) − p·m`.
    tree: Vec<i32>,
}

impl TargetSort {
    pub fn new(problem: &Problem) -> TargetSort {
        let (blocks, size) = (problem.shape().blocks(), problem.shape().block_size());
        let need = |colour, block: usize| problem.need(colour, Block(block as u32));
        let mut room: Vec<u32> = (0..blocks as usize)
            .map(|block| {
                size - problem
                    .palette()
                    .colours()
                    .map(|c| need(c, block))
                    .sum::<u32>()
            })
            .collect();
        let mut low = vec![0; blocks as usize];
        let all_but_last = problem
            .palette()
            .colours()
            .take(problem.palette().colours().len() - 1);
        let thresholds = all_but_last.map(|colour| {
            // Under `at_least`, spare agents fill the room that is left, from block 0 on.
            let mut spare = problem.total(colour) - problem.goal.total_need(colour, blocks) as u32;
            for (block, (low, room)) in low.iter_mut().zip(&mut room).enumerate() {
                let filled = spare.min(*room);
                (spare, *room) = (spare - filled, *room - filled);
                *low += need(colour, block) + filled;
            }
            Threshold::new(&low, size)
        });
        TargetSort {
            block_size: size.into(),
            thresholds: thresholds.collect(),
        }
    }

    /// How many agents of the first `colours` colours are in `blocks` after `steps` steps.
    pub fn count(&self, colours: usize, blocks: Range<u32>, steps: u32) -> u32 {
        let Some(place) = colours.checked_sub(1) else {
            return 0;
        };
        let before = |boundary: u32| match self.thresholds.get(place) {
            Some(threshold) => threshold.before(boundary.into(), steps.into(), self.block_size),
            None => i64::from(boundary) * self.block_size,
        };
        (before(blocks.end) - before(blocks.start)) as u32
    }
}

impl Threshold {
    fn new(low: &[u32], size: u32) -> Threshold {
        let sums = low.iter().scan(0, |sum, count| {
            Some(*sum + count).inspect(|next| *sum = *next)
        });
        let before: Vec<u32> = std::iter::once(0).chain(sums).collect();
        let leaves = before
            .iter()
            .step_by(2)
            .zip(0..)
            .map(|(&sum, m)| sum as i32 - m * size as i32);
        let mut tree: Vec<i32> = std::iter::repeat_n(0, before.len().div_ceil(2))
            .chain(leaves)
            .collect();
        for parent in (1..tree.len() / 2).rev() {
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
        let (first, last) = ((boundary - steps).max(0) / 2, (boundary + steps) / 2);
        let least = i64::from(self.least(first as usize..last as usize + 1)) + size * last;
        least
            .min(size * boundary)
            .min(self.before[self.before.len() - 1].into())
    }

    fn least(&self, leaves: Range<usize>) -> i32 {
        let first_leaf = self.tree.len() / 2;
        let (mut low, mut high) = (
            first_leaf + leaves.start,
            self.tree.len().min(first_leaf + leaves.end),
        );
        let mut least = i32::MAX;
        while low < high {
            least = least.min(self.tree[low]).min(self.tree[high - 1]);
            (low, high) = (low.div_ceil(2), high / 2);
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
            let (blocks, size) = (2 + seed as usize % 23, 1 + seed as u32 % 5);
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
