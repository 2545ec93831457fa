//! An algorithm that reads no clock. Every boundary acts in every round, and its two sides agree
//! because each block's part follows from that block's contents alone.

use std::ops::Range;
use std::sync::Arc;

use super::arrange::{Wanted, arrange};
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
    let sure = match problem.kind() {
        GoalKind::AtLeast => {
            let asked = two_colour::blue(problem)?;
            order.sort_by_key(|&colour| colour != asked);
            two_colour::sure_of_blue(problem, asked)
        }
        _ => many_colour::sure(problem),
    };
    Some(Prepared::new(
        Flow {
            problem: Arc::clone(problem),
            order,
            max_swaps,
        },
        sure,
    ))
}

/// The agents that a block gives for one colour.
struct Payers {
    /// That colour's place in the order.
    place: usize,
    shortfall: u32,
    count: u32,
    /// They are the spare agents of later colours on these offsets.
    offsets: Range<u32>,
    /// How many of that colour the block has marked, to pay for earlier ones. They are its leftmost.
    marked: u32,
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

    /// The same for all colours after the one at `place`.
    fn later_before(&self, block: BlockView<'_>, place: usize, offset: u32) -> u32 {
        self.order[place + 1..]
            .iter()
            .map(|&colour| self.spare_before(block, colour, offset))
            .sum()
    }

    /// The offset of the `m`-th spare agent of a later colour from `first` on.
    fn later_at(&self, block: BlockView<'_>, place: usize, first: u32, m: u32) -> u32 {
        let m = self.later_before(block, place, first) + m;
        let node = match self.order[place + 1..] {
            [only] => block.nth(only, m),
            _ => None,
        };
        node.unwrap_or_else(|| block.select(m, |offset| self.later_before(block, place, offset)))
            .0
            - block.node(0).0
    }

    /// A block's payers for each colour but the last. Each colour's begin where the last one's end.
    fn payers(&self, block: BlockView<'_>) -> impl Iterator<Item = Payers> {
        let mut first = 0;
        (0..self.order.len() - 1).map(move |place| {
            let colour = self.order[place];
            let shortfall = self
                .problem
                .need(colour, block.block())
                .saturating_sub(block.count(colour));
            let marked = if first == 0 {
                0
            } else {
                self.spare_before(block, colour, first)
            };
            let unmarked = || {
                self.later_before(block, place, block.size())
                    - self.later_before(block, place, first)
            };
            let count = if shortfall == 0 {
                0
            } else {
                shortfall.min(unmarked())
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
                offsets: std::mem::replace(&mut first, end)..end,
                marked,
            }
        })
    }

    /// What the left block pays for at a boundary, each with its swap and the right block's `marked`.
    fn deals(
        &self,
        left: BlockView<'_>,
        right: BlockView<'_>,
    ) -> impl Iterator<Item = (Payers, Exchange, u32)> {
        let mut allowed = self.max_swaps;
        self.payers(left)
            .filter(|payers| payers.count > 0)
            .map(move |payers| {
                let colour = self.order[payers.place];
                let marked = self
                    .payers(right)
                    .nth(payers.place)
                    .filter(|_| payers.place > 0)
                    .map_or(0, |theirs| theirs.marked);
                let t = payers.count.min(right.count(colour) - marked).min(allowed);
                allowed -= t;
                let exchange = Exchange {
                    window: window_of(left, right),
                    colour,
                    shortfall: payers.shortfall,
                    t,
                };
                (payers, exchange, marked)
            })
    }

    /// The agent's part at the boundary on its right, if it is a payer.
    fn pay(&self, snapshot: &Snapshot<'_>) -> Option<Decision> {
        let (own, right, offset) = (snapshot.own(), snapshot.right(), snapshot.offset());
        let (payers, exchange, marked) = self
            .deals(own, right)
            .find(|deal| deal.0.offsets.contains(&offset))?;
        let before = |offset| self.later_before(own, payers.place, offset);
        let rank = (before(offset + 1) > before(offset))
            .then(|| before(offset) - before(payers.offsets.start))?;
        let to = (rank < exchange.t)
            .then(|| right.nth(exchange.colour, marked + rank))
            .flatten();
        Some(Decision::new(to, Reason::Pays { exchange, rank }))
    }

    /// The part of an agent that is no payer at the boundary on its left, if its colour is paid for.
    fn fill(&self, snapshot: &Snapshot<'_>) -> Option<Decision> {
        let (left, own, colour) = (snapshot.left(), snapshot.own(), snapshot.colour());
        let (payers, exchange, marked) =
            self.deals(left, own).find(|deal| deal.1.colour == colour)?;
        let rank = own.count_before(colour, snapshot.offset()) - marked;
        let to = (rank < exchange.t)
            .then(|| left.node(self.later_at(left, payers.place, payers.offsets.start, rank)));
        Some(Decision::new(to, Reason::Fills { exchange, rank }))
    }

    fn take_up_pattern(&self, snapshot: &Snapshot<'_>) -> Option<Decision> {
        let own = snapshot.own();
        let (patterns, row) = self.problem.goal.pattern_row(own.block())?;
        let is_right =
            |&colour: &Colour| own.count(colour) == self.problem.need(colour, own.block());
        let is_free = self.order.iter().all(is_right)
            && self.payers(snapshot.left()).all(|payers| payers.count == 0);
        is_free.then(|| {
            let (to, rank) = arrange(snapshot, &[(own, Wanted::Pattern(patterns, row))]).unzip();
            Decision::new(to, Reason::TakesPattern { rank })
        })
    }
}

impl Algorithm for Flow {
    fn decide(&self, snapshot: &Snapshot<'_>) -> Decision {
        let part = self
            .pay(snapshot)
            .or_else(|| self.fill(snapshot))
            .or_else(|| self.take_up_pattern(snapshot));
        part.unwrap_or(Decision::new(None, Reason::NotAskedFor))
    }

    fn period(&self) -> Option<u64> {
        Some(1)
    }
}
