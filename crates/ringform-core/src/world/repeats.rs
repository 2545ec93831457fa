//! Finding that a state has come round again, in constant memory.

use std::collections::BTreeMap;

use super::fingerprint::Fingerprint;
use crate::Round;

/// A cycle of up to this many rounds is nearly always found on its first repeat.
const RECENT: usize = 4096;

#[derive(Debug, Clone, Default)]
pub(super) struct Repeats {
    recent: BTreeMap<Fingerprint, Round>,
    /// Brent's method finds longer cycles: one older state is kept, for twice as long each time.
    anchor: Option<(Fingerprint, Round)>,
    seen: u64,
}

impl Repeats {
    /// Notes the state after `round`, and gives the earlier round that had it too.
    pub fn note(&mut self, state: Fingerprint, round: Round) -> Option<Round> {
        if self.recent.len() == RECENT {
            self.recent.clear();
        }
        let anchored = self
            .anchor
            .filter(|anchor| anchor.0 == state)
            .map(|anchor| anchor.1);
        self.seen += 1;
        if self.seen.is_power_of_two() {
            self.anchor = Some((state, round));
        }
        self.recent.insert(state, round).or(anchored)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn first_repeat(lead_in: u64, cycle: u64) -> (u64, Round) {
        let mut repeats = Repeats::default();
        let state = |r: u64| {
            Fingerprint::default().then(if r < lead_in {
                r
            } else {
                lead_in + (r - lead_in) % cycle
            })
        };
        (0..)
            .find_map(|r| Some((r, repeats.note(state(r), Round(r))?)))
            .unwrap()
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
