//! The paper's Algorithms 3 and 4: put the colours right one after another, then arrange.

use std::sync::Arc;

use super::arrange::{Wanted, arrange};
use super::builtin::{About, Builtin, ODD_K, Prepared, with_zero_need};
use super::swap::{Swap, shortage, window_of};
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
    prepare: |problem, max_swaps| {
        Some(Prepared::new(
            ManyColour::new(problem, max_swaps)?,
            sure(problem),
        ))
    },
};

/// Why putting the colours right one after another is sure to form the goal, or why not.
pub(super) fn sure(problem: &Problem) -> Result<String, String> {
    match &with_zero_need(problem, problem.palette().colours())[..] {
        [] => Ok("every block needs every colour".to_owned()),
        [only] => Ok(format!("only {only} has a need of 0, and it goes last")),
        several => Err(format!(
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
    /// `None` if it does not take the goal.
    pub fn new(problem: &Arc<Problem>, max_swaps: u32) -> Option<ManyColour> {
        let mut order: Vec<Colour> = problem.palette().colours().collect();
        order.sort_by_cached_key(|&colour| problem.goal.least_need(colour) == 0);
        (problem.kind() != GoalKind::AtLeast).then(|| ManyColour {
            problem: Arc::clone(problem),
            order,
            max_swaps,
        })
    }

    /// The rule, with each side's list of candidates rotated by so many places.
    #[inline]
    pub fn decide_rotated(&self, snapshot: &Snapshot<'_>, rotation: [u32; 2]) -> Decision {
        let Some((left, right)) = snapshot.window() else {
            return Decision::new(None, Reason::SitsOut);
        };
        let window = window_of(left, right);
        let is_wrong = |block: BlockView<'_>, colour| {
            block.count(colour) != self.problem.need(colour, block.block())
        };
        let all_but_last = &self.order[..self.order.len() - 1];
        let Some(place) = all_but_last
            .iter()
            .position(|&c| is_wrong(left, c) || is_wrong(right, c))
        else {
            return self.arrange_left(snapshot, window);
        };
        let (colour, later) = (self.order[place], &self.order[place + 1..]);
        let shortfall = match shortage(&self.problem, window, left, colour) {
            Ok(shortfall) => shortfall,
            Err(not_short) => return not_short,
        };
        let candidates_before = |offset| later.iter().map(|&c| left.count_before(c, offset)).sum();
        let max_swaps = self.max_swaps;
        Swap {
            left,
            right,
            colour,
            shortfall,
            max_swaps,
            candidates_before,
            rotation,
        }
        .decide(snapshot)
    }

    fn arrange_left(&self, snapshot: &Snapshot<'_>, window: Window) -> Decision {
        match self.problem.goal.pattern_row(window.left) {
            Some((patterns, row)) if snapshot.own().block() == window.left => {
                let (to, rank) = arrange(
                    snapshot,
                    &[(snapshot.own(), Wanted::Pattern(patterns, row))],
                )
                .unzip();
                Decision::new(to, Reason::Arrange { window, rank })
            }
            _ => Decision::new(None, Reason::Balanced { window }),
        }
    }
}

impl Algorithm for ManyColour {
    #[inline]
    fn decide(&self, snapshot: &Snapshot<'_>) -> Decision {
        self.decide_rotated(snapshot, [0, 0])
    }

    fn period(&self) -> Option<u64> {
        Some(self.problem.shape().period())
    }
}
