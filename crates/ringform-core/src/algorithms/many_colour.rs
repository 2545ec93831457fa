//! The paper's Algorithms 3 and 4: put the colours right one after another, then arrange.

use std::sync::Arc;

use super::arrange::{Placement, arrange_own_block};
use super::builtin::{About, Builtin, Guarantee, ODD_K, Prepared, with_zero_need};
use super::swap::{Rotation, Swap, shortfall_or_rest, window_of};
use crate::{Algorithm, BlockView, Colour, Decision, GoalKind, Problem, Reason, Snapshot, Window};

pub(super) static ENTRY: Builtin = Builtin {
    about: About {
        name: "many-colour",
        goals: "exactly or pattern, with any number of colours",
        guarantee: "forms if at most one colour has a need of 0 somewhere",
        knows: "the needs or patterns, and the round mod 2 (mod k if k is odd)",
        origin: "the paper, Algorithms 3 and 4",
    },
    source: |reason| {
        if *reason == Reason::SitsOut {
            ODD_K
        } else {
            "the paper's Algorithm 3, in Section 3"
        }
    },
    takes_max_swaps: true,
    has_windows: true,
    takes_any_reach: false,
    prepare,
};

fn prepare(problem: &Arc<Problem>, max_swaps: u32) -> Option<Prepared> {
    let rule = ManyColour::new(problem, max_swaps)?;
    Some(Prepared::new(rule, guarantee(problem)))
}

/// Why putting the colours right one after another is sure to form the goal, or why not.
pub(super) fn guarantee(problem: &Problem) -> Guarantee {
    let names = with_zero_need(problem, problem.palette().colours());
    match names.as_slice() {
        [] => Guarantee::Holds("every block needs every colour".to_owned()),
        [only] => Guarantee::Holds(format!("only {only} has a need of 0, and it goes last")),
        several => Guarantee::Void(format!(
            "{} each have a need of 0 somewhere",
            several.join(", ")
        )),
    }
}

pub(super) struct ManyColour {
    problem: Arc<Problem>,
    /// The colours in their order, except that those with a need of 0 somewhere go last.
    order: Vec<Colour>,
    max_swaps: u32,
}

impl ManyColour {
    /// Sets it up, or gives `None` if it does not take the goal.
    pub fn new(problem: &Arc<Problem>, max_swaps: u32) -> Option<ManyColour> {
        if problem.kind() == GoalKind::AtLeast {
            return None;
        }
        let mut order: Vec<Colour> = problem.palette().colours().collect();
        order.sort_by_cached_key(|&colour| problem.goal.least_need(colour) == 0);
        Some(ManyColour {
            problem: Arc::clone(problem),
            order,
            max_swaps,
        })
    }

    /// The rule, with each side's list of candidates rotated by so many places.
    #[inline]
    pub fn decide_rotated(&self, snapshot: &Snapshot<'_>, rotation: Rotation) -> Decision {
        let Some((left, right)) = snapshot.window() else {
            return Decision::new(None, Reason::SitsOut);
        };
        let window = window_of(left, right);
        let is_wrong = |block: BlockView<'_>, colour| {
            block.count(colour) != self.problem.need(colour, block.block())
        };
        let all_but_last = &self.order[..self.order.len() - 1];
        let first_wrong = all_but_last
            .iter()
            .position(|&colour| is_wrong(left, colour) || is_wrong(right, colour));
        let Some(place) = first_wrong else {
            return self.arrange_left(snapshot, window);
        };
        let colour = self.order[place];
        let shortfall = match shortfall_or_rest(&self.problem, window, left, colour) {
            Ok(shortfall) => shortfall,
            Err(rest) => return rest,
        };

        // The left block's candidates are its agents of later colours.
        let later = &self.order[place + 1..];
        let candidates_before = |offset| {
            later
                .iter()
                .map(|&colour| left.count_before(colour, offset))
                .sum()
        };
        let swap = Swap {
            left,
            right,
            colour,
            shortfall,
            max_swaps: self.max_swaps,
            candidates_before,
            rotation,
        };
        swap.decide(snapshot)
    }

    /// The rule for a window whose counts are all right: the left block takes up its pattern, if it
    /// has one.
    fn arrange_left(&self, snapshot: &Snapshot<'_>, window: Window) -> Decision {
        if let Some(pattern) = self.problem.goal.pattern_row(window.left)
            && snapshot.own().block() == window.left
        {
            let Placement { to, rank } = arrange_own_block(snapshot, pattern);
            Decision::new(to, Reason::Arrange { window, rank })
        } else {
            Decision::new(None, Reason::Balanced { window })
        }
    }
}

impl Algorithm for ManyColour {
    #[inline]
    fn decide(&self, snapshot: &Snapshot<'_>) -> Decision {
        self.decide_rotated(snapshot, Rotation::NONE)
    }

    fn period(&self) -> Option<u64> {
        Some(self.problem.shape().period())
    }
}
