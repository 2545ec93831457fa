//! Finding the nearest states of a chain, by hits and then by rounds.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::ops::Range;

use super::chain::Chain;
use crate::Options;

/// A hit weighs as much as this many rounds.
const HIT_WEIGHT: u64 = 1 << 20;
/// The most that a search for the nearest states needs for an entry of its tables, while they grow.
const ENTRY_BYTES: usize = 88;

/// A state that a search has come to. Its distance counts 1 for each round, and [`HIT_WEIGHT`] for
/// each hit.
pub(super) struct Reached {
    pub state: usize,
    pub distance: u64,
}

/// A state in the queue of a search. These are ordered by their distance first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Queued {
    distance: u64,
    state: u32,
}

/// The shortest way to a state that is known so far.
struct BestWay {
    distance: u64,
    /// The state before it on that way.
    before: u32,
}

/// Dijkstra's search. It gives its sources, and then the states that they lead to, the nearest
/// first. It ends early if it is interrupted or runs out of memory.
pub(super) struct Nearest<'a, F> {
    chain: &'a Chain,
    /// Whether a transition from one state to another may be taken.
    allows: F,
    room: usize,
    options: &'a Options,
    sources: Range<usize>,
    unvisited_sources: Range<usize>,
    /// The states not yet gone on from, by distance. An entry is outdated once a shorter way is
    /// known.
    queue: BinaryHeap<Reverse<Queued>>,
    best: HashMap<u32, BestWay>,
}

impl<'a, F: Fn(usize, usize) -> bool> Nearest<'a, F> {
    pub fn new(
        chain: &'a Chain,
        sources: Range<usize>,
        allows: F,
        room: usize,
        options: &'a Options,
    ) -> Self {
        Nearest {
            chain,
            allows,
            room,
            options,
            unvisited_sources: sources.clone(),
            sources,
            queue: BinaryHeap::new(),
            best: HashMap::new(),
        }
    }

    pub fn before(&self, state: usize) -> usize {
        self.best[&(state as u32)].before as usize
    }

    /// The states from a source up to `end`.
    pub fn way_to(&self, end: usize) -> Vec<usize> {
        let mut states = vec![end];
        let mut state = end;
        while !self.sources.contains(&state) {
            state = self.before(state);
            states.push(state);
        }
        states.reverse();
        states
    }

    fn nearest_unvisited(&mut self) -> Option<Reached> {
        if let Some(state) = self.unvisited_sources.next() {
            return Some(Reached { state, distance: 0 });
        }
        loop {
            let Reverse(Queued { distance, state }) = self.queue.pop()?;
            if distance == self.best[&state].distance {
                return Some(Reached {
                    state: state as usize,
                    distance,
                });
            }
        }
    }
}

impl<F: Fn(usize, usize) -> bool> Iterator for Nearest<'_, F> {
    type Item = Reached;

    fn next(&mut self) -> Option<Reached> {
        let reached = self.nearest_unvisited()?;
        let edges = self.chain.edges(reached.state);
        let entries = self.best.len() + self.queue.len() / 2 + edges.len();
        if entries * ENTRY_BYTES > self.room || self.options.is_cancelled() {
            return None;
        }
        for edge in edges {
            let to = self.chain.to[edge];
            if !(self.allows)(reached.state, to as usize) {
                continue;
            }
            let hits = u64::from(self.chain.cost[edge]);
            let distance = reached.distance + 1 + HIT_WEIGHT * hits;
            let is_shorter = self
                .best
                .get(&to)
                .is_none_or(|best| distance < best.distance);
            if is_shorter {
                let before = reached.state as u32;
                self.best.insert(to, BestWay { distance, before });
                self.queue.push(Reverse(Queued {
                    distance,
                    state: to,
                }));
            }
        }
        Some(reached)
    }
}
