//! An algorithm that reads no clock. Every boundary acts in every round, and its two sides agree
//! because each block's part follows from that block's contents alone.
//!
//! Of each colour in a block, the leftmost agents beyond its need are *spare*. For each colour that
//! a block is short of, in order, it *marks* spare agents of later colours as its *payers*. They
//! swap with the unmarked agents of that colour in the block to the right.

use std::ops::Range;
use std::sync::Arc;

use super::arrange::{Placement, arrange_own_block};
use super::builtin::{About, Builtin, OUR_OWN, Prepared};
use super::swap::window_of;
use super::{many_colour, two_colour};
use crate::{
    Algorithm, BlockView, Colour, Decision, Exchange, GoalKind, Problem, Reason, Snapshot,
};

pub(super) static ENTRY: Builtin = Builtin {
    about: About {
        name: "flow",
        goals: "exactly or pattern, or at_least with one colour asked for",
        guarantee: "forms where many-colour does, and for at_least if every block asks; \
                    also under any sleep and drop, if rounds without a fault keep coming",
        knows: "the needs or patterns, and the colour totals; no round number",
        origin: "ringform",
    },
    source: |_| OUR_OWN,
    takes_max_swaps: true,
    has_windows: false,
    takes_any_reach: false,
    prepare,
};

struct Flow {
    problem: Arc<Problem>,
    /// The colours by `N/n*`, least first.
    order: Vec<Colour>,
    max_swaps: u32,
}

fn prepare(problem: &Arc<Problem>, max_swaps: u32) -> Option<Prepared> {
    let mut order = problem.by_scarcity();
    let guarantee = match problem.kind() {
        GoalKind::AtLeast => {
            let asked = two_colour::blue(problem)?;
            // The colour that is asked for goes first, and the others keep their order.
            order.sort_by_key(|&colour| colour != asked);
            two_colour::guarantee_for_blue(problem, asked)
        }
        _ => many_colour::guarantee(problem),
    };
    let rule = Flow {
        problem: Arc::clone(problem),
        order,
        max_swaps,
    };
    Some(Prepared::new(rule, guarantee))
}

/// The agents that a block gives for one colour.
struct Payers {
    /// That colour's place in the order.
    place: usize,
    /// How many of that colour the block lacks.
    shortfall: u32,
    /// How many payers there are.
    count: u32,
    /// They are the spare agents of later colours on these offsets.
    offsets: Range<u32>,
    /// How many of that colour the block has marked, to pay for earlier ones. They are its
    /// leftmost.
    marked: u32,
}

/// The swap for one colour at the boundary between two blocks.
struct BoundarySwap {
    /// The left block's payers for that colour.
    payers: Payers,
    exchange: Exchange,
    /// How many of that colour the right block has marked. They take no part in this swap.
    marked_on_right: u32,
}

impl Flow {
    /// How many spare agents of `colour` stand left of `offset`.
    fn spare_before(&self, block: BlockView<'_>, colour: Colour, offset: u32) -> u32 {
        let spare = block
            .count(colour)
            .saturating_sub(self.problem.need(colour, block.block()));
        if spare == 0 {
            0
        } else {
            block.count_before(colour, offset).min(spare)
        }
    }

    /// How many spare agents stand left of `offset`, of all colours after the one at `place`.
    fn later_before(&self, block: BlockView<'_>, place: usize, offset: u32) -> u32 {
        self.order[place + 1..]
            .iter()
            .map(|&colour| self.spare_before(block, colour, offset))
            .sum()
    }

    /// The offset of the `m`-th spare agent of a later colour from `first` on.
    fn later_at(&self, block: BlockView<'_>, place: usize, first: u32, m: u32) -> u32 {
        let m = self.later_before(block, place, first) + m;
        // With only one later colour, the index knows the answer without a search.
        if let [only] = self.order[place + 1..]
            && let Some(node) = block.nth(only, m)
        {
            return block.offset_of(node);
        }
        let node = block.select(m, |offset| self.later_before(block, place, offset));
        block.offset_of(node)
    }

    /// A block's payers for each colour but the last. Those for one colour begin where those for
    /// the colour before it end.
    fn payers(&self, block: BlockView<'_>) -> impl Iterator<Item = Payers> {
        let mut first = 0;
        (0..self.order.len() - 1).map(move |place| {
            let payers = self.payers_from(block, place, first);
            first = payers.offsets.end;
            payers
        })
    }

    /// A block's payers for the colour at `place`, given that they begin at the offset `first`.
    #[inline]
    fn payers_from(&self, block: BlockView<'_>, place: usize, first: u32) -> Payers {
        let colour = self.order[place];
        let need = self.problem.need(colour, block.block());
        let shortfall = need.saturating_sub(block.count(colour));
        let marked = if first == 0 {
            0
        } else {
            self.spare_before(block, colour, first)
        };
        let count = if shortfall == 0 {
            0
        } else {
            let all_spare = self.later_before(block, place, block.size());
            let already_marked = self.later_before(block, place, first);
            shortfall.min(all_spare - already_marked)
        };
        let end = if count == 0 {
            first
        } else {
            self.later_at(block, place, first, count - 1) + 1
        };
        Payers {
            place,
            shortfall,
            count,
            offsets: first..end,
            marked,
        }
    }

    /// How many agents of the colour at `place` a block has marked to pay for earlier colours.
    #[inline]
    fn marked(&self, block: BlockView<'_>, place: usize) -> u32 {
        if place == 0 {
            return 0;
        }
        let payers = self.payers(block).nth(place);
        payers.map_or(0, |payers| payers.marked)
    }

    /// The swaps at a boundary: one for each colour that the left block has payers for. Together
    /// they have at most `max_swaps` pairs.
    fn swaps(
        &self,
        left: BlockView<'_>,
        right: BlockView<'_>,
    ) -> impl Iterator<Item = BoundarySwap> {
        let mut allowed = self.max_swaps;
        self.payers(left)
            .filter(|payers| payers.count > 0)
            .map(move |payers| {
                let colour = self.order[payers.place];
                let marked_on_right = self.marked(right, payers.place);
                let unmarked_on_right = right.count(colour) - marked_on_right;
                let t = payers.count.min(unmarked_on_right).min(allowed);
                allowed -= t;
                let exchange = Exchange {
                    window: window_of(left, right),
                    colour,
                    shortfall: payers.shortfall,
                    t,
                };
                BoundarySwap {
                    payers,
                    exchange,
                    marked_on_right,
                }
            })
    }

    /// The agent's part at the boundary on its right, if it is a payer.
    fn pay(&self, snapshot: &Snapshot<'_>) -> Option<Decision> {
        let own = snapshot.own();
        let right = snapshot.right();
        let offset = snapshot.offset();
        let swap = self
            .swaps(own, right)
            .find(|swap| swap.payers.offsets.contains(&offset))?;

        let spare_before = |offset| self.later_before(own, swap.payers.place, offset);
        let is_spare = spare_before(offset + 1) > spare_before(offset);
        if !is_spare {
            return None;
        }
        let rank = spare_before(offset) - spare_before(swap.payers.offsets.start);
        let exchange = swap.exchange;
        let to = if rank < exchange.t {
            right.nth(exchange.colour, swap.marked_on_right + rank)
        } else {
            None
        };
        Some(Decision::new(to, Reason::Pays { exchange, rank }))
    }

    /// The part of an agent that is no payer at the boundary on its left, if its colour is paid
    /// for.
    fn fill(&self, snapshot: &Snapshot<'_>) -> Option<Decision> {
        let left = snapshot.left();
        let own = snapshot.own();
        let colour = snapshot.colour();
        let swap = self
            .swaps(left, own)
            .find(|swap| swap.exchange.colour == colour)?;

        let rank = own.count_before(colour, snapshot.offset()) - swap.marked_on_right;
        let exchange = swap.exchange;
        let to = if rank < exchange.t {
            let partner = self.later_at(left, swap.payers.place, swap.payers.offsets.start, rank);
            Some(left.node(partner))
        } else {
            None
        };
        Some(Decision::new(to, Reason::Fills { exchange, rank }))
    }

    /// The agent's part in arranging its block. A block arranges itself if the goal is a pattern,
    /// all its counts are right, and the block to its left has no payers.
    fn take_up_pattern(&self, snapshot: &Snapshot<'_>) -> Option<Decision> {
        let own = snapshot.own();
        let pattern = self.problem.goal.pattern_row(own.block())?;
        let has_right_count =
            |&colour: &Colour| own.count(colour) == self.problem.need(colour, own.block());
        if !self.order.iter().all(has_right_count) {
            return None;
        }
        if self.payers(snapshot.left()).any(|payers| payers.count > 0) {
            return None;
        }
        let Placement { to, rank } = arrange_own_block(snapshot, pattern);
        Some(Decision::new(to, Reason::TakesPattern { rank }))
    }
}

impl Algorithm for Flow {
    fn decide(&self, snapshot: &Snapshot<'_>) -> Decision {
        self.pay(snapshot)
            .or_else(|| self.fill(snapshot))
            .or_else(|| self.take_up_pattern(snapshot))
            .unwrap_or(Decision::new(None, Reason::NotAskedFor))
    }

    fn period(&self) -> Option<u64> {
        Some(1)
    }
}
