//! Finding that a state has come round again, in constant memory.

use std::collections::BTreeMap;

use super::fingerprint::Fingerprint;
use crate::Round;

/// A cycle of up to this many rounds is nearly always found on its first repeat.
const RECENT: usize = 4096;

/// Some of the states that a run has been in, each with the round that it came after.
#[derive(Debug, Clone, Default)]
pub(super) struct Repeats {
    /// The latest states. It is emptied when it has [`RECENT`] of them.
    recent: BTreeMap<Fingerprint, Round>,
    /// Brent's method finds longer cycles: one older state is remembered, for twice as long each
    /// time.
    checkpoint: Option<(Fingerprint, Round)>,
    /// How many states have been noted.
    seen: u64,
}

impl Repeats {
    /// Notes the state after `round`, and gives the earlier round that had it too.
    pub fn note(&mut self, state: Fingerprint, round: Round) -> Option<Round> {
        if self.recent.len() == RECENT {
            self.recent.clear();
        }
        let recent_match = self.recent.insert(state, round);
        let checkpoint_match = match self.checkpoint {
            Some((old_state, old_round)) if old_state == state => Some(old_round),
            _ => None,
        };
        self.seen += 1;
        if self.seen.is_power_of_two() {
            self.checkpoint = Some((state, round));
        }
        recent_match.or(checkpoint_match)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The round in which a repeat is found and the earlier round with its state, in a run that
    /// enters a `cycle` after `lead_in` rounds.
    fn first_repeat(lead_in: u64, cycle: u64) -> (u64, Round) {
        let mut repeats = Repeats::default();
        let mut round = 0;
        loop {
            let number = if round < lead_in {
                round
            } else {
                lead_in + (round - lead_in) % cycle
            };
            let state = Fingerprint::default().then(number);
            if let Some(earlier) = repeats.note(state, Round(round)) {
                return (round, earlier);
            }
            round += 1;
        }
    }

    #[test]
    fn a_short_cycle_is_found_at_once() {
        assert_eq!(first_repeat(10, 3), (13, Round(10)));
    }

    #[test]
    fn a_cycle_longer_than_the_memory_is_found_within_three_laps() {
        let (round, earlier) = first_repeat(100, 10_001);
        assert_eq!(round - earlier.0, 10_001);
        assert!(round < 3 * 10_001);
    }
}
