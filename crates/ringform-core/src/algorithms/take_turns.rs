//! Lower bounds on several colours: each in turn flows left, in exchange for spare agents.

use std::sync::Arc;

use super::builtin::{About, Builtin, Guarantee, OUR_OWN, Prepared, with_zero_need};
use super::swap::{Rotation, Swap, shortfall_or_rest, window_of};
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
    turn_length: u64,
    max_swaps: u32,
}

fn prepare(problem: &Arc<Problem>, max_swaps: u32) -> Option<Prepared> {
    if problem.kind() != GoalKind::AtLeast {
        return None;
    }
    let asked = problem.asked();
    let guarantee = guarantee(problem, &asked);
    let rule = TakeTurns {
        problem: Arc::clone(problem),
        asked,
        turn_length: 2 * u64::from(problem.shape().blocks()) + 2,
        max_swaps,
    };
    Some(Prepared::new(rule, guarantee))
}

/// Why turns for the colours that are `asked` for are sure to form the goal, or why not.
fn guarantee(problem: &Problem, asked: &[Colour]) -> Guarantee {
    if asked.is_empty() {
        return Guarantee::Void("no colour is asked for".to_owned());
    }
    let not_everywhere = with_zero_need(problem, asked.iter().copied());
    if not_everywhere.is_empty() {
        Guarantee::Holds("each colour that is asked for is asked for in every block".to_owned())
    } else {
        let names = not_everywhere.join(", ");
        Guarantee::Void(format!("only some blocks ask for {names}"))
    }
}

impl Algorithm for TakeTurns {
    #[inline]
    fn decide(&self, snapshot: &Snapshot<'_>) -> Decision {
        let turns_over = (snapshot.round().0 - 1) / self.turn_length;
        if self.asked.is_empty() {
            return Decision::new(None, Reason::Finished);
        }
        let turn = turns_over % self.asked.len() as u64;
        let Some((left, right)) = snapshot.window() else {
            return Decision::new(None, Reason::SitsOut);
        };
        let colour = self.asked[turn as usize];
        let window = window_of(left, right);
        let shortfall = match shortfall_or_rest(&self.problem, window, left, colour) {
            Ok(shortfall) => shortfall,
            Err(rest) => return rest,
        };

        // Of each colour, the leftmost agents beyond the block's need are spare.
        let spare = |colour| {
            left.count(colour)
                .saturating_sub(self.problem.need(colour, left.block()))
        };
        let candidates_before = |offset| {
            let colours = self.problem.palette().colours();
            colours
                .map(|colour| left.count_before(colour, offset).min(spare(colour)))
                .sum()
        };
        let swap = Swap {
            left,
            right,
            colour,
            shortfall,
            max_swaps: self.max_swaps,
            candidates_before,
            rotation: Rotation::NONE,
        };
        swap.decide(snapshot)
    }

    /// The least common multiple of the cycle of turns and the period of the windows.
    fn period(&self) -> Option<u64> {
        let cycle = self.turn_length * self.asked.len().max(1) as u64;
        let window_period = self.problem.shape().period();
        (1..=window_period)
            .map(|times| times * cycle)
            .find(|rounds| rounds.is_multiple_of(window_period))
    }
}
