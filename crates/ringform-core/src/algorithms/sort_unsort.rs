//! Any goal in `2k` rounds: sort the ring by colour, and then run the target's own sort backwards.

use std::ops::Range;
use std::sync::Arc;

use super::arrange::{Wanted, arrange};
use super::builtin::{About, Builtin, OUR_OWN, Prepared};
use super::swap::window_of;
use super::target_sort::TargetSort;
use crate::{Algorithm, BlockView, Colour, Decision, Problem, Reason, Snapshot};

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
    let (rounds, sure) = (
        2 * u64::from(problem.shape().blocks()),
        "it forms any goal, needs of 0 included",
    );
    Some(Prepared {
        bound: Some(rounds),
        warm_up: rounds,
        ..Prepared::new(rule, Ok(sure.to_owned()))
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
        if block % 2 != step % 2 {
            (block + 1 < self.problem.shape().blocks()).then(|| [snapshot.own(), snapshot.right()])
        } else {
            (block > 0).then(|| [snapshot.left(), snapshot.own()])
        }
    }

    fn sort(&self, snapshot: &Snapshot<'_>, blocks: [BlockView<'_>; 2], step: u32) -> Decision {
        let count = |colour| blocks[0].count(colour) + blocks[1].count(colour);
        let first: u32 = (0..snapshot.colour().0).map(Colour).map(count).sum();
        let (end, size) = (
            first + count(snapshot.colour()),
            self.problem.shape().block_size(),
        );
        let [left, right] = [
            first.min(size)..end.min(size),
            first.saturating_sub(size)..end.saturating_sub(size),
        ]
        .map(Wanted::Run);
        let (to, rank) = arrange(snapshot, &[(blocks[0], left), (blocks[1], right)]).unzip();
        Decision::new(
            to,
            Reason::Sort {
                window: window_of(blocks[0], blocks[1]),
                step,
                rank,
            },
        )
    }

    fn unsort(&self, snapshot: &Snapshot<'_>, blocks: [BlockView<'_>; 2], step: u32) -> Decision {
        let (window, done) = (window_of(blocks[0], blocks[1]), step - 1);
        // How many agents of the first `colours` colours the target had in these blocks before the step.
        let wanted =
            |colours: u8, blocks: Range<u32>| self.target.count(colours.into(), blocks, done);
        let mut held = 0;
        for colour in self.problem.palette().colours() {
            held += blocks[0].count(colour) + blocks[1].count(colour);
            if held != wanted(colour.0 + 1, window.left.0..window.left.0 + 2) {
                return Decision::new(None, Reason::CannotUnsort { window, step });
            }
        }

        // A block of the target is sorted, unless it is a pattern that no step had touched yet.
        let (colour, last) = (snapshot.colour(), self.problem.shape().blocks() - 1);
        let wants = blocks.map(|block| {
            let at = block.block().0;
            let is_untouched = done == 0 || (done == 1 && at == last && last.is_multiple_of(2));
            match self
                .problem
                .goal
                .pattern_row(block.block())
                .filter(|_| is_untouched)
            {
                Some((patterns, row)) => (block, Wanted::Pattern(patterns, row)),
                None => (
                    block,
                    Wanted::Run(wanted(colour.0, at..at + 1)..wanted(colour.0 + 1, at..at + 1)),
                ),
            }
        });
        let (to, rank) = arrange(snapshot, &wants).unzip();
        Decision::new(to, Reason::Unsort { window, step, rank })
    }
}

impl Algorithm for SortUnsort {
    fn decide(&self, snapshot: &Snapshot<'_>) -> Decision {
        let (round, blocks) = (snapshot.round().0, u64::from(self.problem.shape().blocks()));
        if round > 2 * blocks {
            return Decision::new(None, Reason::Finished);
        }
        let step = round.min(2 * blocks + 1 - round) as u32;
        match self.window(snapshot, step) {
            None => Decision::new(None, Reason::SitsOut),
            Some(window) if round <= blocks => self.sort(snapshot, window, step),
            Some(window) => self.unsort(snapshot, window, step),
        }
    }

    /// After its `2k` rounds of warm-up it does nothing.
    fn period(&self) -> Option<u64> {
        Some(1)
    }
}
