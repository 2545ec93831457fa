//! Swapping two lists of agents across a window.

use crate::{BlockView, Colour, Decision, Exchange, Problem, Reason, Snapshot, Window};

#[inline]
pub(super) fn window_of(left: BlockView<'_>, right: BlockView<'_>) -> Window {
    Window {
        left: left.block(),
        right: right.block(),
    }
}

/// How many agents of `colour` the left block lacks or, if none, the decision to rest.
#[inline]
pub(super) fn shortfall_or_rest(
    problem: &Problem,
    window: Window,
    left: BlockView<'_>,
    colour: Colour,
) -> Result<u32, Decision> {
    let count = left.count(colour);
    let need = problem.need(colour, window.left);
    if count < need {
        return Ok(need - count);
    }
    let reason = Reason::NotShort {
        window,
        colour,
        count,
        need,
    };
    Err(Decision::new(None, reason))
}

/// How far each side's list of candidates is rotated before its first `t` are taken.
#[derive(Clone, Copy)]
pub(super) struct Rotation {
    pub left: u32,
    pub right: u32,
}

impl Rotation {
    pub const NONE: Rotation = Rotation { left: 0, right: 0 };
}

/// One side's list of candidates. A candidate's *place* counts from the left of its block, and its
/// *rank* from the start of the rotated list. The list must not be empty to convert between them.
#[derive(Clone, Copy)]
struct Candidates {
    count: u32,
    rotation: u32,
}

impl Candidates {
    /// The place of the candidate with rank 0.
    #[inline]
    fn first(self) -> u32 {
        self.rotation % self.count
    }

    #[inline]
    fn rank_of(self, place: u32) -> u32 {
        (place + self.count - self.first()) % self.count
    }

    #[inline]
    fn place_of(self, rank: u32) -> u32 {
        (self.first() + rank) % self.count
    }
}

/// A window in which agents of the missing colour come over from the right block, each in
/// exchange for one of the left block's candidates.
pub(super) struct Swap<'a, F> {
    pub left: BlockView<'a>,
    pub right: BlockView<'a>,
    pub colour: Colour,
    pub shortfall: u32,
    pub max_swaps: u32,
    /// How many of the left block's candidates stand left of an offset.
    pub candidates_before: F,
    pub rotation: Rotation,
}

impl<F: Fn(u32) -> u32> Swap<'_, F> {
    /// The agent's part: the first `t` candidates of each side swap, each with the one of its rank.
    pub fn decide(&self, snapshot: &Snapshot<'_>) -> Decision {
        let Swap {
            left,
            right,
            colour,
            shortfall,
            ..
        } = *self;
        let on_left = Candidates {
            count: (self.candidates_before)(left.size()),
            rotation: self.rotation.left,
        };
        let on_right = Candidates {
            count: right.count(colour),
            rotation: self.rotation.right,
        };
        let t = shortfall
            .min(self.max_swaps)
            .min(on_left.count)
            .min(on_right.count);
        let exchange = Exchange {
            window: window_of(left, right),
            colour,
            shortfall,
            t,
        };

        let is_left = snapshot.own().block() == left.block();
        let rank = if is_left {
            self.place_on_left(snapshot)
                .map(|place| on_left.rank_of(place))
        } else {
            self.place_on_right(snapshot)
                .map(|place| on_right.rank_of(place))
        };
        match rank {
            Some(rank) if rank < t => {
                let to = if is_left {
                    right.nth(colour, on_right.place_of(rank))
                } else {
                    Some(left.select(on_left.place_of(rank), &self.candidates_before))
                };
                Decision::new(to, Reason::Swap { exchange, rank })
            }
            _ => Decision::new(None, Reason::PassedOver { exchange, rank }),
        }
    }

    /// The place of an agent of the left block among that block's candidates, if it is one.
    #[inline]
    fn place_on_left(&self, snapshot: &Snapshot<'_>) -> Option<u32> {
        let before = (self.candidates_before)(snapshot.offset());
        let through = (self.candidates_before)(snapshot.offset() + 1);
        if through > before { Some(before) } else { None }
    }

    /// The same for the right block, whose candidates are its agents of the missing colour.
    #[inline]
    fn place_on_right(&self, snapshot: &Snapshot<'_>) -> Option<u32> {
        if snapshot.colour() != self.colour {
            return None;
        }
        Some(self.right.count_before(self.colour, snapshot.offset()))
    }
}
