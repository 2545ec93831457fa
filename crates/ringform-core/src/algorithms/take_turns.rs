//! Lower bounds on several colours: each in turn flows left, in exchange for spare agents.

use std::sync::Arc;

use super::builtin::{About, Builtin, OUR_OWN, Prepared, with_zero_need};
use super::swap::{Swap, shortage, window_of};
use crate::{Algorithm, Colour, Decision, GoalKind, Problem, Reason, Snapshot};

pub(super) static ENTRY: Builtin = Builtin {
    about: About {
        name: "take-turns",
        goals: "at_least, on any number of colours",
        guarantee: "forms if each colour that is asked for is asked for in every block",
        knows: "the needs, k, and the round's place in the cycle of turns",
        origin: "ringform",
    },
    source: |_| OUR_OWN,
    takes_max_swaps: true,
    has_windows: true,
    takes_any_reach: false,
    prepare,
};

struct TakeTurns {
    problem: Arc<Problem>,
    /// The colours that are asked for, in the order of their turns.
    asked: Vec<Colour>,
    /// Rounds in a turn: enough for a shortfall to travel round the ring.
    turn: u64,
    max_swaps: u32,
}

fn prepare(problem: &Arc<Problem>, max_swaps: u32) -> Option<Prepared> {
    let (asked, turn) = (problem.asked(), 2 * u64::from(problem.shape().blocks()) + 2);
    let sure = match &with_zero_need(problem, asked.clone())[..] {
        [] if asked.is_empty() => Err("no colour is asked for".to_owned()),
        [] => Ok("each colour that is asked for is asked for in every block".to_owned()),
        patchy => Err(format!("only some blocks ask for {}", patchy.join(", "))),
    };
    let rule = TakeTurns {
        problem: Arc::clone(problem),
        asked,
        turn,
        max_swaps,
    };
    (problem.kind() == GoalKind::AtLeast).then(|| Prepared::new(rule, sure))
}

impl Algorithm for TakeTurns {
    #[inline]
    fn decide(&self, snapshot: &Snapshot<'_>) -> Decision {
        let Some(turn) =
            ((snapshot.round().0 - 1) / self.turn).checked_rem(self.asked.len() as u64)
        else {
            return Decision::new(None, Reason::Finished);
        };
        let Some((left, right)) = snapshot.window() else {
            return Decision::new(None, Reason::SitsOut);
        };
        let colour = self.asked[turn as usize];
        let shortfall = match shortage(&self.problem, window_of(left, right), left, colour) {
            Ok(shortfall) => shortfall,
            Err(not_short) => return not_short,
        };
        // Of each colour, the leftmost agents beyond the block's need are spare.
        let spare = |colour| {
            left.count(colour)
                .saturating_sub(self.problem.need(colour, left.block()))
        };
        let colours = || self.problem.palette().colours();
        let candidates_before = |offset| {
            colours()
                .map(|c| left.count_before(c, offset).min(spare(c)))
                .sum()
        };
        let max_swaps = self.max_swaps;
        Swap {
            left,
            right,
            colour,
            shortfall,
            max_swaps,
            candidates_before,
            rotation: [0, 0],
        }
        .decide(snapshot)
    }

    fn period(&self) -> Option<u64> {
        let (cycle, windows) = (
            self.turn * self.asked.len().max(1) as u64,
            self.problem.shape().period(),
        );
        (1..=windows)
            .map(|times| times * cycle)
            .find(|rounds| rounds.is_multiple_of(windows))
    }
}
