//! An algorithm for any reach, down to 1, with no clock: blues creep left past the reds before them.

use std::sync::Arc;

use super::builtin::{About, Builtin, OUR_OWN, Prepared};
use super::two_colour::{blue, sure_of_blue};
use crate::{Algorithm, BlockView, Colour, Decision, Node, Problem, Reason, Snapshot};

pub(super) static ENTRY: Builtin = Builtin {
    about: About {
        name: "creep",
        goals: "exactly with two colours, or at_least with one colour asked for",
        guarantee: "forms if every block needs the leading colour, with any reach",
        knows: "the needs, the colour totals and the reach; no round number",
        origin: "ringform",
    },
    source: |_| OUR_OWN,
    takes_max_swaps: false,
    has_windows: false,
    takes_any_reach: true,
    prepare: |problem, _| {
        let blue = blue(problem)?;
        Some(Prepared::new(
            Creep {
                problem: Arc::clone(problem),
                blue,
            },
            sure_of_blue(problem, blue),
        ))
    },
};

struct Creep {
    problem: Arc<Problem>,
    blue: Colour,
}

impl Creep {
    /// The offset of the `m`-th blue of a block, or of its `m`-th red, if it has so many.
    fn nth(&self, block: BlockView<'_>, is_blue: bool, m: u32) -> Option<u32> {
        let reds_before = |offset| offset - block.count_before(self.blue, offset);
        let node = match is_blue {
            true => block.nth(self.blue, m),
            false => (m < reds_before(block.size())).then(|| block.select(m, reds_before)),
        };
        node.map(|node| node.0 - block.node(0).0)
    }

    /// How many blues, or reds, stand side by side just before `offset`, and how many from it on.
    fn run_around(&self, block: BlockView<'_>, is_blue: bool, offset: u32) -> (u32, u32) {
        let blues = block.count_before(self.blue, offset);
        let others = if is_blue { offset - blues } else { blues };
        let first = others
            .checked_sub(1)
            .and_then(|m| self.nth(block, !is_blue, m))
            .map_or(0, |other| other + 1);
        (
            offset - first,
            self.nth(block, !is_blue, others).unwrap_or(block.size()) - offset,
        )
    }

    fn shortfall(&self, block: BlockView<'_>) -> u32 {
        self.problem
            .need(self.blue, block.block())
            .saturating_sub(block.count(self.blue))
    }
}

impl Algorithm for Creep {
    fn decide(&self, snapshot: &Snapshot<'_>) -> Decision {
        let (own, offset, is_blue) = (
            snapshot.own(),
            snapshot.offset(),
            snapshot.colour() == self.blue,
        );
        let (before, after) = self.run_around(own, is_blue, offset);
        // A blue's run meets reds at its left end, and a red's meets blues at its right end.
        let (rank, other, allowed) = match (is_blue, offset - before, offset + after) {
            (true, 0, _) => (
                before,
                self.run_around(snapshot.left(), false, own.size()).0,
                self.shortfall(snapshot.left()),
            ),
            (true, first, _) => (before, self.run_around(own, false, first).0, u32::MAX),
            (false, _, end) if end == own.size() => (
                after - 1,
                self.run_around(snapshot.right(), true, 0).1,
                self.shortfall(own),
            ),
            (false, _, end) => (after - 1, self.run_around(own, true, end).1, u32::MAX),
        };
        let t = (before + after)
            .min(other)
            .min(allowed)
            .min(self.problem.reach().unwrap_or(u32::MAX));
        let nodes = self.problem.shape().nodes();
        let to = (rank < t)
            .then(|| Node((snapshot.node().0 + if is_blue { nodes - t } else { t }) % nodes));
        Decision::new(
            to,
            Reason::Creeps {
                blue: self.blue,
                t,
                rank,
            },
        )
    }

    fn period(&self) -> Option<u64> {
        Some(1)
    }
}
