//! Any goal in `2k` rounds: sort the ring by colour, and then run the target's own sort backwards.

use std::sync::Arc;

use super::arrange::{BlockToArrange, Placement, Wanted, arrange};
use super::builtin::{About, Builtin, Guarantee, OUR_OWN, Prepared};
use super::swap::window_of;
use super::target_sort::TargetSort;
use crate::{Algorithm, Block, BlockView, Colour, Decision, Problem, Reason, Snapshot};

pub(super) static ENTRY: Builtin = Builtin {
    about: About {
        name: "sort-unsort",
        goals: "any goal, needs of 0 included",
        guarantee: "forms within 2k rounds; one lost intent can ruin it",
        knows: "the whole goal, the colour totals, and the full round number",
        origin: "ringform",
    },
    source: |_| OUR_OWN,
    takes_max_swaps: false,
    has_windows: true,
    takes_any_reach: false,
    prepare,
};

fn prepare(problem: &Arc<Problem>, _max_swaps: u32) -> Option<Prepared> {
    let rule = SortUnsort {
        target: TargetSort::new(problem),
        problem: Arc::clone(problem),
    };
    let rounds = 2 * u64::from(problem.shape().blocks());
    let guarantee = Guarantee::Holds("it forms any goal, needs of 0 included".to_owned());
    Some(Prepared {
        bound: Some(rounds),
        warm_up: rounds,
        ..Prepared::new(rule, guarantee)
    })
}

struct SortUnsort {
    problem: Arc<Problem>,
    target: TargetSort,
}

impl SortUnsort {
    /// The agent's window in sorting step `step`. These windows never wrap round the ring.
    fn window<'a>(&self, snapshot: &Snapshot<'a>, step: u32) -> Option<[BlockView<'a>; 2]> {
        let block = snapshot.own().block().0;
        // In odd steps the even blocks are on the left of their windows, and in even steps the odd.
        let is_left = block % 2 != step % 2;
        if is_left && block + 1 < self.problem.shape().blocks() {
            Some([snapshot.own(), snapshot.right()])
        } else if !is_left && block > 0 {
            Some([snapshot.left(), snapshot.own()])
        } else {
            None
        }
    }

    /// The agent's part when its window arranges itself in colour order.
    fn sort(&self, snapshot: &Snapshot<'_>, blocks: [BlockView<'_>; 2], step: u32) -> Decision {
        let [left, right] = blocks;
        let colour = snapshot.colour();
        let size = self.problem.shape().block_size();

        // In the sorted window, the agent's colour has the places from `start` to `end`.
        let count = |colour| left.count(colour) + right.count(colour);
        let start: u32 = (0..colour.0).map(Colour).map(count).sum();
        let end = start + count(colour);
        let sorted = [
            BlockToArrange {
                block: left,
                wanted: Wanted::Run(start.min(size)..end.min(size)),
            },
            BlockToArrange {
                block: right,
                wanted: Wanted::Run(start.saturating_sub(size)..end.saturating_sub(size)),
            },
        ];
        let Placement { to, rank } = arrange(snapshot, &sorted);
        let window = window_of(left, right);
        Decision::new(to, Reason::Sort { window, step, rank })
    }

    /// The agent's part when its window arranges itself as the target stood before `step` of its
    /// sort.
    fn unsort(&self, snapshot: &Snapshot<'_>, blocks: [BlockView<'_>; 2], step: u32) -> Decision {
        let [left, right] = blocks;
        let window = window_of(left, right);
        let steps_done = step - 1;
        if !self.has_colours_of_target(left, right, steps_done) {
            return Decision::new(None, Reason::CannotUnsort { window, step });
        }

        let colour = snapshot.colour();
        let unsorted = blocks.map(|block| BlockToArrange {
            block,
            wanted: self.wanted_in_target(block.block(), colour, steps_done),
        });
        let Placement { to, rank } = arrange(snapshot, &unsorted);
        Decision::new(to, Reason::Unsort { window, step, rank })
    }

    /// Whether a window holds as many of each colour as the target has there after so many `steps`.
    fn has_colours_of_target(&self, left: BlockView<'_>, right: BlockView<'_>, steps: u32) -> bool {
        let first = left.block().0;
        // The target is counted by its first so many colours, so the window is too.
        let mut held = 0;
        for colour in self.problem.palette().colours() {
            held += left.count(colour) + right.count(colour);
            let wanted = self
                .target
                .count(colour.index() + 1, first..first + 2, steps);
            if held != wanted {
                return false;
            }
        }
        true
    }

    /// Where the target has `colour` in `block` after so many `steps` of its sort.
    fn wanted_in_target(&self, block: Block, colour: Colour, steps: u32) -> Wanted<'_> {
        // A block of the target is sorted, unless it is a pattern that no step has touched yet.
        // Step 1 touches every block, except the last of an odd number.
        let last = self.problem.shape().blocks() - 1;
        let sits_out_step_1 = block.0 == last && last.is_multiple_of(2);
        let is_untouched = steps == 0 || (steps == 1 && sits_out_step_1);
        if is_untouched && let Some(pattern) = self.problem.goal.pattern_row(block) {
            return Wanted::Pattern(pattern);
        }
        let count_first = |colours| self.target.count(colours, block.0..block.0 + 1, steps);
        Wanted::Run(count_first(colour.index())..count_first(colour.index() + 1))
    }
}

impl Algorithm for SortUnsort {
    fn decide(&self, snapshot: &Snapshot<'_>) -> Decision {
        let round = snapshot.round().0;
        let blocks = u64::from(self.problem.shape().blocks());
        if round > 2 * blocks {
            return Decision::new(None, Reason::Finished);
        }
        // The steps go up from 1 to `k` while sorting, and then down again.
        let is_sorting = round <= blocks;
        let step = if is_sorting {
            round as u32
        } else {
            (2 * blocks + 1 - round) as u32
        };
        let Some(window) = self.window(snapshot, step) else {
            return Decision::new(None, Reason::SitsOut);
        };
        if is_sorting {
            self.sort(snapshot, window, step)
        } else {
            self.unsort(snapshot, window, step)
        }
    }

    /// After its `2k` rounds of warm-up it does nothing.
    fn period(&self) -> Option<u64> {
        Some(1)
    }
}
