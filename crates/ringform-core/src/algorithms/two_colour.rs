//! The paper's Algorithms 1 and 2: blues flow left, and reds flow right.

use std::sync::Arc;

use super::builtin::{About, Builtin, Guarantee, ODD_K, Prepared};
use super::swap::{shortfall_or_rest, window_of};
use crate::{Algorithm, Colour, Decision, Exchange, GoalKind, Problem, Reason, Snapshot};

pub(super) static ENTRY: Builtin = Builtin {
    about: About {
        name: "two-colour",
        goals: "exactly with two colours, or at_least with one colour asked for",
        guarantee: "forms if every block needs the leading colour; \
                    for exactly and even k, within 2N/n* + k + 4 rounds",
        knows: "the needs, and the round mod 2 (mod k if k is odd)",
        origin: "the paper, Algorithms 1 and 2",
    },
    source: |reason| {
        if *reason == Reason::SitsOut {
            ODD_K
        } else {
            "the paper's Algorithm 1, in Section 2"
        }
    },
    takes_max_swaps: true,
    has_windows: true,
    takes_any_reach: false,
    prepare,
};

struct TwoColour {
    problem: Arc<Problem>,
    blue: Colour,
    /// The most pairs that swap in a window: `n*`, or the user's lower cap.
    most_swaps: u32,
}

fn prepare(problem: &Arc<Problem>, max_swaps: u32) -> Option<Prepared> {
    let blue = blue(problem)?;
    let blocks = problem.shape().blocks();
    let total = problem.total(blue);
    let least = problem.goal.least_need(blue);
    let rule = TwoColour {
        problem: Arc::clone(problem),
        blue,
        most_swaps: least.min(max_swaps),
    };
    // The paper's theorem: at most `2N/n* + k + 4` rounds.
    let is_proven = problem.kind() == GoalKind::Exactly && blocks.is_multiple_of(2) && least > 0;
    let bound = is_proven.then(|| u64::from(2 * total / least + blocks + 4));
    Some(Prepared {
        bound,
        ..Prepared::new(rule, guarantee_for_blue(problem, blue))
    })
}

/// Why a flow of `blue` is sure to form the goal, or why not.
pub(super) fn guarantee_for_blue(problem: &Problem, blue: Colour) -> Guarantee {
    let name = problem.palette().name(blue);
    let total = problem.total(blue);
    match problem.goal.least_need(blue) {
        0 => Guarantee::Void(format!(
            "some block needs no {name}, so n* = 0 and nobody swaps"
        )),
        least => Guarantee::Holds(format!(
            "every block needs {name}, which plays blue: N = {total}, n* = {least}"
        )),
    }
}

/// The colour that plays blue, or `None` if the algorithm does not take the goal.
pub(super) fn blue(problem: &Problem) -> Option<Colour> {
    let asked = problem.asked();
    let colours = problem.palette().colours().len();
    match problem.kind() {
        GoalKind::AtLeast if asked.len() == 1 => Some(asked[0]),
        GoalKind::Exactly if colours == 2 => Some(problem.by_scarcity()[0]),
        _ => None,
    }
}

impl Algorithm for TwoColour {
    #[inline(always)]
    fn decide(&self, snapshot: &Snapshot<'_>) -> Decision {
        let Some((left, right)) = snapshot.window() else {
            return Decision::new(None, Reason::SitsOut);
        };
        let blue = self.blue;
        let window = window_of(left, right);
        let shortfall = match shortfall_or_rest(&self.problem, window, left, blue) {
            Ok(shortfall) => shortfall,
            Err(rest) => return rest,
        };
        let t = self.most_swaps.min(shortfall).min(right.count(blue));
        let exchange = Exchange {
            window,
            colour: blue,
            shortfall,
            t,
        };

        // Both blocks line up, blues first. Then the first t reds on the left change places with
        // the first t blues on the right. The agent makes the net move.
        let own = snapshot.own();
        let is_left = own.block() == window.left;
        let is_blue = snapshot.colour() == blue;
        let blues_before = own.count_before(blue, snapshot.offset());
        let rank = if is_blue {
            blues_before
        } else {
            snapshot.offset() - blues_before
        };
        // The candidates are the reds on the left and the blues on the right.
        let is_candidate = is_left != is_blue;
        if rank < t && is_candidate {
            let to = if is_left {
                right.node(rank)
            } else {
                left.node(left.count(blue) + rank)
            };
            Decision::new(Some(to), Reason::Swap { exchange, rank })
        } else {
            let to = if is_blue {
                own.node(rank)
            } else {
                own.node(own.count(blue) + rank)
            };
            Decision::new(Some(to), Reason::LineUp { exchange, rank })
        }
    }

    fn period(&self) -> Option<u64> {
        Some(self.problem.shape().period())
    }
}
