//! What a fair schedule must do again and again: its *duties*.
//!
//! There is one duty for each node, which is to serve the agent there. An agent is *served* in a
//! round if it looks, no draw other than a delay's hits it, and its intent is neither dropped nor
//! discarded for being late.
//!
//! An exponential delay can last for ever, so with one of those each node has a second duty: to be
//! free of such a delay. That makes every intent arrive. One that never did would hold its agent on
//! one node for ever, since a kept move can carry a busy agent only once.

use crate::{Late, Node};

/// Whether an intent that is `lag` rounds late is neither dropped nor discarded.
#[inline]
pub(super) fn gets_through(is_dropped: bool, lag: u64, late: Late) -> bool {
    !is_dropped && (lag == 0 || late.judges_late_moves())
}

/// A set of duties, with a bit for each. Lists of sets lie end to end, so a set is also handled as
/// its words.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Duties {
    nodes: usize,
    words: Vec<u64>,
}

/// One duty of a fair schedule.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Duty {
    /// To serve the agent on this node.
    Serve(Node),
    /// To let the delayed intent of the agent on this node arrive.
    Deliver(Node),
}

impl Duties {
    /// The empty set, for a ring of so many `nodes`.
    pub(super) fn none(nodes: usize, has_endless_delays: bool) -> Duties {
        let count = if has_endless_delays { 2 * nodes } else { nodes };
        Duties {
            nodes,
            words: vec![0; count.div_ceil(64)],
        }
    }

    /// The set as bits.
    pub fn words(&self) -> &[u64] {
        &self.words
    }

    fn bit(&self, duty: Duty) -> usize {
        match duty {
            Duty::Serve(node) => node.index(),
            Duty::Deliver(node) => self.nodes + node.index(),
        }
    }

    fn has_bit(&self, bit: usize) -> bool {
        self.words
            .get(bit / 64)
            .is_some_and(|word| word >> (bit % 64) & 1 == 1)
    }

    pub(super) fn contains(&self, duty: Duty) -> bool {
        self.has_bit(self.bit(duty))
    }

    pub(super) fn insert(&mut self, duty: Duty) {
        let bit = self.bit(duty);
        self.words[bit / 64] |= 1 << (bit % 64);
    }

    /// Its duties, those to serve first.
    pub fn iter(&self) -> impl Iterator<Item = Duty> {
        let nodes = (0..self.nodes as u32).map(Node);
        let all = nodes
            .clone()
            .map(Duty::Serve)
            .chain(nodes.map(Duty::Deliver));
        all.filter(|&duty| self.contains(duty))
    }

    /// Whether it has no duty.
    pub fn is_empty(&self) -> bool {
        self.words.iter().all(|&word| word == 0)
    }

    /// Takes every duty out.
    pub fn clear(&mut self) {
        self.words.fill(0);
    }

    /// Adds the duties of another set.
    pub fn add(&mut self, other: &[u64]) {
        unite(&mut self.words, other);
    }

    /// Takes the duties of another set out.
    pub fn remove(&mut self, other: &[u64]) {
        for (own, other) in self.words.iter_mut().zip(other) {
            *own &= !other;
        }
    }

    /// How many of its duties another set has too.
    pub fn count_shared(&self, other: &[u64]) -> u32 {
        let pairs = self.words.iter().zip(other);
        pairs.map(|(own, other)| (own & other).count_ones()).sum()
    }
}

/// Adds the duties of `other` to `set`.
#[inline]
pub(super) fn unite(set: &mut [u64], other: &[u64]) {
    for (own, other) in set.iter_mut().zip(other) {
        *own |= other;
    }
}

/// A set of duties for each of many things, by their numbers. Where a search does not track
/// duties, the sets have no words, and cost nothing.
#[derive(Debug, Clone, Default)]
pub struct DutyLists {
    width: usize,
    words: Vec<u64>,
}

impl DutyLists {
    /// Empties it, for sets of so many words.
    pub(super) fn reset(&mut self, width: usize) {
        self.width = width;
        self.words.clear();
    }

    /// The set with this number.
    #[inline]
    pub fn get(&self, number: usize) -> &[u64] {
        &self.words[number * self.width..][..self.width]
    }

    /// All the sets, end to end.
    pub fn words(&self) -> &[u64] {
        &self.words
    }

    /// Adds `duties` to the set with this number, which is a known one or the next.
    #[inline]
    pub(super) fn add(&mut self, number: usize, duties: &[u64]) {
        let start = number * self.width;
        if start == self.words.len() {
            self.words.extend_from_slice(duties);
        } else {
            unite(&mut self.words[start..], duties);
        }
    }

    pub(super) fn bytes(&self) -> usize {
        super::bytes_of(&self.words)
    }
}
