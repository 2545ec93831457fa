//! The recent past, stored as each round's changes, and the earlier rings that stale views show.

use std::collections::VecDeque;
use std::hash::{Hash, Hasher};

use super::fingerprint::Fingerprint;
use crate::index::Index;
use crate::{Colour, Node};

/// How far back any run remembers, so that a stale view injected later has something to show.
const ALWAYS_REMEMBERED: u32 = 8;

/// A node whose colour changed in a round.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Change {
    pub node: Node,
    pub old: Colour,
    pub new: Colour,
}

/// One past round.
#[derive(Debug, Clone, Default)]
struct Entry {
    changes: Vec<Change>,
    /// The agents' places before the changes.
    places: Fingerprint,
}

/// The changes of the last few rounds, from which the earlier rings can be rebuilt.
#[derive(Debug, Clone)]
pub(crate) struct History {
    /// The latest round first.
    rounds: VecDeque<Entry>,
    /// The greatest staleness of any fault.
    depth: u32,
    /// Whether it still reaches back to the start of the run.
    is_whole: bool,
}

/// Two histories are equal if they agree on all that a stale view can show.
impl PartialEq for History {
    fn eq(&self, other: &History) -> bool {
        self.shown().eq(other.shown())
    }
}

impl Eq for History {}

impl Hash for History {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        for changes in self.shown() {
            changes.hash(hasher);
        }
    }
}

impl History {
    pub fn new() -> History {
        History {
            rounds: VecDeque::new(),
            depth: 0,
            is_whole: true,
        }
    }

    /// The changes of the rounds that a stale view can look back over, the latest first.
    pub fn shown(&self) -> impl Iterator<Item = &[Change]> {
        (0..self.depth as usize).map(|back| match self.rounds.get(back) {
            Some(entry) => entry.changes.as_slice(),
            // Nothing changed before the start.
            None => &[],
        })
    }

    /// Remembers `depth` rounds from now on, of which `past` must be known already.
    /// The error is how many are known, if too few.
    pub fn deepen(&mut self, past: u32, depth: u32) -> Result<(), u32> {
        if !self.is_whole && past as usize >= self.rounds.len() {
            return Err(self.rounds.len() as u32 - 1);
        }
        self.depth = self.depth.max(depth);
        Ok(())
    }

    /// Forgets all changes. A search does so before it enters the rounds of another state, the
    /// earliest first.
    pub(super) fn clear(&mut self) {
        for entry in &mut self.rounds {
            entry.changes.clear();
        }
    }

    /// Starts a round's entry, and returns its empty list of changes.
    pub(super) fn begin(&mut self, places: Fingerprint) -> &mut Vec<Change> {
        let is_full = self.rounds.len() > self.depth.max(ALWAYS_REMEMBERED) as usize;
        let mut entry = if is_full {
            // The oldest round is forgotten, and its memory is used again.
            self.is_whole = false;
            self.rounds.pop_back().unwrap_or_default()
        } else {
            Entry::default()
        };
        entry.changes.clear();
        entry.places = places;
        self.rounds.push_front(entry);
        &mut self.rounds[0].changes
    }

    /// The ring `staleness` rounds before `present`, or the start if the run is younger.
    pub fn rewind(&self, present: &Index, staleness: u32) -> Index {
        let mut ring = present.clone();
        for entry in self.rounds.iter().take(staleness as usize) {
            for change in &entry.changes {
                ring.set(change.node.0, change.old);
            }
        }
        ring.refresh(|_, _| {});
        ring
    }

    /// Moves a rewound `ring` on by one round after a round has been added, so that it is again
    /// `staleness` rounds behind.
    pub fn advance(&self, ring: &mut Index, staleness: u32) {
        if let Some(entry) = self.rounds.get(staleness as usize) {
            for change in &entry.changes {
                ring.set(change.node.0, change.new);
            }
        }
        ring.refresh(|_, _| {});
    }

    /// Stands for the last `depth` rings before the present one.
    pub(super) fn fingerprint(&self, depth: u32) -> Fingerprint {
        let mut all = Fingerprint::default();
        for entry in self.rounds.iter().take(depth as usize) {
            all = all.then_all(entry.places);
        }
        all
    }
}
