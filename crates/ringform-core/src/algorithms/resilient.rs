//! `many-colour`, with the candidates taken from a different place in each round, so that a
//! crashed agent is not picked for ever.

use std::sync::Arc;

use super::builtin::{About, Builtin, Prepared};
use super::many_colour::{ManyColour, guarantee};
use super::swap::Rotation;
use crate::draw::Stream;
use crate::{Algorithm, Decision, Problem, Snapshot};

/// `auto` never gets to it, since it is sure of a goal just when `many-colour` is.
pub(super) static ENTRY: Builtin = Builtin {
    about: About {
        name: "resilient",
        goals: "exactly or pattern, with any number of colours",
        guarantee: "forms where many-colour does; for exactly, also despite crashes, \
                    if no block loses all that it needs of a colour",
        knows: "the needs or patterns, and the full round number",
        origin: "ringform",
    },
    source: |_| "the paper's Algorithm 3, with ranks rotated each round",
    takes_max_swaps: true,
    has_windows: true,
    takes_any_reach: false,
    prepare,
};

fn prepare(problem: &Arc<Problem>, max_swaps: u32) -> Option<Prepared> {
    let rule = Resilient(ManyColour::new(problem, max_swaps)?);
    Some(Prepared::new(rule, guarantee(problem)))
}

struct Resilient(ManyColour);

/// It has no period, so a run of it is never declared stuck.
impl Algorithm for Resilient {
    #[inline]
    fn decide(&self, snapshot: &Snapshot<'_>) -> Decision {
        // A hash of the round alone, so that the agents of a window agree without talking.
        let hash = Stream::new(0).at(snapshot.round().0);
        let rotation = Rotation {
            left: hash as u32,
            right: (hash >> 32) as u32,
        };
        self.0.decide_rotated(snapshot, rotation)
    }
}
