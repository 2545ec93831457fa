//! The states and transitions, as numbers.

use std::fmt;
use std::ops::Range;

/// The two ends come first, whether or not they are reached. They have no transitions.
pub(super) const FORMED: usize = 0;
pub(super) const HALTED: usize = 1;
pub(super) const FIRST_START: usize = 2;

#[derive(Default)]
pub(super) struct Chain {
    pub start_count: usize,
    /// For each state, whether the goal holds.
    pub goal: Vec<bool>,
    /// For each state and one more, its first transition.
    pub first: Vec<u32>,
    /// For each transition.
    pub to: Vec<u32>,
    /// For each transition. Empty under limits.
    pub chance: Vec<f64>,
    /// For each transition, the fewest drawn effects that bring it about.
    pub cost: Vec<u8>,
}

impl fmt::Debug for Chain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Chain of {} states", self.states())
    }
}

impl Chain {
    pub fn states(&self) -> usize {
        self.goal.len()
    }

    pub fn starts(&self) -> Range<usize> {
        FIRST_START..FIRST_START + self.start_count
    }

    pub fn edges(&self, state: usize) -> Range<usize> {
        self.first[state] as usize..self.first[state + 1] as usize
    }

    pub fn next(&self, state: usize) -> impl Iterator<Item = usize> {
        self.to[self.edges(state)].iter().map(|&to| to as usize)
    }

    pub fn chances(&self, state: usize) -> impl Iterator<Item = (usize, f64)> {
        self.next(state).zip(self.chance[self.edges(state)].iter().copied())
    }

    /// The strongly connected parts, by Tarjan's method.
    pub fn parts(&self) -> Parts {
        const NEW: u32 = u32::MAX;
        const DONE: u32 = u32::MAX - 1;
        let mut parts = Parts { states: Vec::with_capacity(self.states()), ends: vec![0] };
        let (mut low, mut open, mut calls) = (vec![NEW; self.states()], Vec::<u32>::new(), Vec::new());
        for root in 0..self.states() {
            let mut entered = Some(root).filter(|&root| low[root] == NEW);
            loop {
                if let Some(state) = entered.take() {
                    low[state] = open.len() as u32;
                    calls.push((state as u32, low[state], self.first[state]));
                    open.push(state as u32);
                }
                let Some((state, place, edge)) = calls.last_mut() else { break };
                let state = *state as usize;
                if *edge < self.first[state + 1] {
                    // A new state's edge is looked at again when the state has been left.
                    match (self.to[*edge as usize] as usize, low[state]) {
                        (to, _) if low[to] == NEW => entered = Some(to),
                        (to, own) => (low[state], *edge) = (own.min(low[to]), *edge + 1),
                    }
                    continue;
                }
                if low[state] == *place {
                    parts.states.extend(
                        open.drain(*place as usize..).rev().inspect(|&done| low[done as usize] = DONE),
                    );
                    parts.ends.push(parts.states.len() as u32);
                }
                calls.pop();
            }
        }
        parts
    }
}

/// Each part comes after all that it leads to.
pub(super) struct Parts {
    states: Vec<u32>,
    ends: Vec<u32>,
}

impl Parts {
    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        self.ends.windows(2).map(|ends| &self.states[ends[0] as usize..ends[1] as usize])
    }
}
