//! An algorithm for any reach, down to 1, with no clock: blues creep left past the reds before
//! them.
//!
//! A *run* is a longest stretch of blues, or of reds, within one block. Wherever a run of reds is
//! followed by a run of blues, the last `t` reds swap with the first `t` blues.

use std::sync::Arc;

use super::builtin::{About, Builtin, OUR_OWN, Prepared};
use super::two_colour::{blue, guarantee_for_blue};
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
    prepare,
};

fn prepare(problem: &Arc<Problem>, _max_swaps: u32) -> Option<Prepared> {
    let blue = blue(problem)?;
    let rule = Creep {
        problem: Arc::clone(problem),
        blue,
    };
    Some(Prepared::new(rule, guarantee_for_blue(problem, blue)))
}

struct Creep {
    problem: Arc<Problem>,
    blue: Colour,
}

/// The part that a colour plays. Every colour but the blue one is red.
#[derive(Clone, Copy)]
enum Role {
    Blue,
    Red,
}

impl Role {
    fn other(self) -> Role {
        match self {
            Role::Blue => Role::Red,
            Role::Red => Role::Blue,
        }
    }
}

/// A run, measured from one offset.
#[derive(Clone, Copy)]
struct Run {
    /// How many of its agents stand just before the offset.
    before: u32,
    /// How many stand from the offset on.
    after: u32,
}

/// The end of an agent's run at which it may swap.
struct RunEnd {
    /// How many agents of the run stand between the agent and that end.
    rank: u32,
    /// The most pairs that can swap there, whatever the length of the agent's own run. It is the
    /// length of the other run and, at a boundary, at most the left block's shortfall.
    most_swaps: u32,
}

impl Creep {
    /// How many blues, or reds, stand left of `offset`.
    fn count_before(&self, block: BlockView<'_>, role: Role, offset: u32) -> u32 {
        let blues = block.count_before(self.blue, offset);
        match role {
            Role::Blue => blues,
            Role::Red => offset - blues,
        }
    }

    /// The offset of the `m`-th blue of a block, or of its `m`-th red, if it has so many.
    fn nth(&self, block: BlockView<'_>, role: Role, m: u32) -> Option<u32> {
        let node = match role {
            Role::Blue => block.nth(self.blue, m)?,
            Role::Red => {
                let reds_before = |offset| self.count_before(block, Role::Red, offset);
                if m >= reds_before(block.size()) {
                    return None;
                }
                block.select(m, reds_before)
            }
        };
        Some(block.offset_of(node))
    }

    /// The run of blues, or of reds, around `offset`. It lies between the nearest agents of the
    /// other role, or the ends of the block.
    fn run_around(&self, block: BlockView<'_>, role: Role, offset: u32) -> Run {
        let other = role.other();
        let others_before = self.count_before(block, other, offset);
        let previous_other = match others_before {
            0 => None,
            _ => self.nth(block, other, others_before - 1),
        };
        let next_other = self.nth(block, other, others_before);
        let start = previous_other.map_or(0, |previous| previous + 1);
        let end = next_other.unwrap_or(block.size());
        Run {
            before: offset - start,
            after: end - offset,
        }
    }

    /// The left end of a blue agent's `run`, where it meets reds.
    fn left_end(&self, snapshot: &Snapshot<'_>, run: Run) -> RunEnd {
        let start = snapshot.offset() - run.before;
        let most_swaps = if start == 0 {
            let left = snapshot.left();
            let reds = self.run_around(left, Role::Red, left.size()).before;
            reds.min(self.shortfall(left))
        } else {
            self.run_around(snapshot.own(), Role::Red, start).before
        };
        RunEnd {
            rank: run.before,
            most_swaps,
        }
    }

    /// The right end of a red agent's `run`, where it meets blues.
    fn right_end(&self, snapshot: &Snapshot<'_>, run: Run) -> RunEnd {
        let own = snapshot.own();
        let end = snapshot.offset() + run.after;
        let most_swaps = if end == own.size() {
            let blues = self.run_around(snapshot.right(), Role::Blue, 0).after;
            blues.min(self.shortfall(own))
        } else {
            self.run_around(own, Role::Blue, end).after
        };
        RunEnd {
            rank: run.after - 1,
            most_swaps,
        }
    }

    /// How many blues `block` lacks.
    fn shortfall(&self, block: BlockView<'_>) -> u32 {
        self.problem
            .need(self.blue, block.block())
            .saturating_sub(block.count(self.blue))
    }
}

impl Algorithm for Creep {
    fn decide(&self, snapshot: &Snapshot<'_>) -> Decision {
        let role = if snapshot.colour() == self.blue {
            Role::Blue
        } else {
            Role::Red
        };
        let run = self.run_around(snapshot.own(), role, snapshot.offset());
        let RunEnd { rank, most_swaps } = match role {
            Role::Blue => self.left_end(snapshot, run),
            Role::Red => self.right_end(snapshot, run),
        };
        let length = run.before + run.after;
        let reach = self.problem.reach().unwrap_or(u32::MAX);
        let t = length.min(most_swaps).min(reach);
        let reason = Reason::Creeps {
            blue: self.blue,
            t,
            rank,
        };
        if rank >= t {
            return Decision::new(None, reason);
        }

        // A blue goes `t` nodes to the left, and a red `t` to the right.
        let nodes = self.problem.shape().nodes();
        let ahead = match role {
            Role::Blue => nodes - t,
            Role::Red => t,
        };
        let to = Node((snapshot.node().0 + ahead) % nodes);
        Decision::new(Some(to), reason)
    }

    fn period(&self) -> Option<u64> {
        Some(1)
    }
}
