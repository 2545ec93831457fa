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
pub(super) fn shortage(
    problem: &Problem,
    window: Window,
    left: BlockView<'_>,
    colour: Colour,
) -> Result<u32, Decision> {
    let (count, need) = (left.count(colour), problem.need(colour, window.left));
    if count < need {
        Ok(need - count)
    } else {
        Err(Decision::new(
            None,
            Reason::NotShort {
                window,
                colour,
                count,
                need,
            },
        ))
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
    /// How far each side's list is rotated before its first `t` are taken.
    pub rotation: [u32; 2],
}

impl<F: Fn(u32) -> u32> Swap<'_, F> {
    pub fn decide(&self, snapshot: &Snapshot<'_>) -> Decision {
        let Swap {
            left,
            right,
            colour,
            shortfall,
            ..
        } = *self;
        let lengths = [(self.candidates_before)(left.size()), right.count(colour)];
        let t = shortfall
            .min(self.max_swaps)
            .min(lengths[0])
            .min(lengths[1]);
        let exchange = Exchange {
            window: window_of(left, right),
            colour,
            shortfall,
            t,
        };

        let offset = snapshot.offset();
        let (side, place) = if snapshot.own().block() == left.block() {
            let before = (self.candidates_before)(offset);
            (
                0,
                ((self.candidates_before)(offset + 1) > before).then_some(before),
            )
        } else {
            (
                1,
                (snapshot.colour() == colour).then(|| right.count_before(colour, offset)),
            )
        };
        let first = |side: usize| self.rotation[side] % lengths[side];
        match place.map(|place| (place + lengths[side] - first(side)) % lengths[side]) {
            Some(rank) if rank < t => {
                let partner = (first(1 - side) + rank) % lengths[1 - side];
                let to = if side == 0 {
                    right.nth(colour, partner)
                } else {
                    Some(left.select(partner, &self.candidates_before))
                };
                Decision::new(to, Reason::Swap { exchange, rank })
            }
            rank => Decision::new(None, Reason::PassedOver { exchange, rank }),
        }
    }
}
