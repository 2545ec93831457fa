//! `many-colour`, with the candidates taken from a different place in each round, so that a
//! crashed agent is not picked for ever.

use super::many_colour::ManyColour;
use crate::draw::Stream;
use crate::{Algorithm, Decision, Snapshot};

pub(super) struct Resilient(pub ManyColour);

/// It has no period, so a run of it is never declared stuck.
impl Algorithm for Resilient {
    #[inline]
    fn decide(&self, snapshot: &Snapshot<'_>) -> Decision {
        // A hash of the round alone, so that the agents of a window agree without talking.
        let hash = Stream::new(0).at(snapshot.round().0);
        self.0.decide_rotated(snapshot, [hash as u32, (hash >> 32) as u32])
    }
}
