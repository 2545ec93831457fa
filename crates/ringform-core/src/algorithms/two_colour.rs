//! The paper's Algorithms 1 and 2: blues flow left, and reds flow right.

use std::sync::Arc;

use super::swap::{shortage, window_of};
use crate::{Algorithm, Colour, Decision, Exchange, GoalKind, Problem, Reason, Snapshot};

pub(super) struct TwoColour {
    problem: Arc<Problem>,
    blue: Colour,
    /// The most pairs that swap in a window: `n*`, or the user's lower cap.
    bandwidth: u32,
}

impl TwoColour {
    pub fn new(problem: Arc<Problem>, blue: Colour, max_swaps: u32) -> TwoColour {
        TwoColour { bandwidth: problem.goal.least_need(blue).min(max_swaps), problem, blue }
    }
}

/// The colour that plays blue, or `None` if the algorithm does not take the goal.
pub(super) fn blue(problem: &Problem) -> Option<Colour> {
    match (problem.kind(), problem.palette().colours().len(), &problem.asked()[..]) {
        (GoalKind::AtLeast, _, &[only]) => Some(only),
        (GoalKind::Exactly, 2, _) => {
            // The least N/n*, compared without dividing. An n* of 0 makes it infinite.
            let [(first_total, first_least), (second_total, second_least)] = [0, 1]
                .map(Colour)
                .map(|colour| (u64::from(problem.total(colour)), u64::from(problem.goal.least_need(colour))));
            let second_leads = second_least > 0
                && (first_least == 0 || second_total * first_least < first_total * second_least);
            Some(Colour(second_leads.into()))
        }
        _ => None,
    }
}

impl Algorithm for TwoColour {
    #[inline(always)]
    fn decide(&self, snapshot: &Snapshot<'_>) -> Decision {
        let Some((left, right)) = snapshot.window() else {
            return Decision::new(None, Reason::SitsOut);
        };
        let (blue, window) = (self.blue, window_of(left, right));
        let shortfall = match shortage(&self.problem, window, left, blue) {
            Ok(shortfall) => shortfall,
            Err(not_short) => return not_short,
        };
        let t = self.bandwidth.min(shortfall).min(right.count(blue));
        let exchange = Exchange { window, colour: blue, shortfall, t };

        // Both blocks line up, blues first. Then the first t reds on the left change places with
        // the first t blues on the right. The agent makes the net move.
        let own = snapshot.own();
        let is_left = own.block() == window.left;
        let is_blue = snapshot.colour() == blue;
        let blues_before = own.count_before(blue, snapshot.offset());
        let rank = if is_blue { blues_before } else { snapshot.offset() - blues_before };
        if rank < t && is_left != is_blue {
            let to = if is_left { right.node(rank) } else { left.node(left.count(blue) + rank) };
            Decision::new(Some(to), Reason::Swap { exchange, rank })
        } else {
            let to = own.node(if is_blue { rank } else { own.count(blue) + rank });
            Decision::new(Some(to), Reason::LineUp { exchange, rank })
        }
    }

    fn period(&self) -> Option<u64> {
        Some(self.problem.shape().period())
    }
}
