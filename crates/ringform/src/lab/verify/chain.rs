//! The states and transitions, as numbers.

use std::ops::Range;

use super::chunks::Chunks;

/// The two ends come first, whether or not they are reached. They have no transitions.
pub(super) const FORMED: usize = 0;
pub(super) const HALTED: usize = 1;
pub(super) const FIRST_START: usize = 2;

/// A transition with a smaller chance is stored with this one, since a float would make it 0.
pub(super) const LEAST_CHANCE: f64 = 1e-300;

#[derive(Default)]
pub(super) struct Chain {
    pub start_count: usize,
    /// For each state, whether the goal holds.
    pub goal: Vec<bool>,
    /// For each state and one more, its first transition.
    pub first: Vec<u32>,
    /// For each transition, the state that it leads to.
    pub to: Chunks<u32>,
    /// For each transition, the fewest drawn effects that bring it about.
    pub cost: Chunks<u8>,
    /// For each transition, its chance. This is empty under limits.
    pub chance: Chunks<f64>,
    /// For each transition, whether the adversary must spend a hit on it. This is empty under chance.
    pub needs_a_hit: Chunks<bool>,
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
        self.edges(state).map(|edge| self.to[edge] as usize)
    }

    pub fn chances(&self, state: usize) -> impl Iterator<Item = (usize, f64)> {
        self.edges(state)
            .map(|edge| (self.to[edge] as usize, self.chance[edge]))
    }

    pub fn has_chances(&self) -> bool {
        self.chance.len() > 0
    }

    /// The smallest chance of any transition.
    pub fn least_chance(&self) -> f64 {
        self.chance.iter().copied().fold(1.0, f64::min)
    }

    /// The strongly connected parts, by Tarjan's method.
    pub fn parts(&self) -> Parts {
        /// A state that the depth-first search is inside.
        struct Visit {
            state: u32,
            /// Its place among the open states.
            place: u32,
            next_edge: u32,
        }
        const NEW: u32 = u32::MAX;
        const DONE: u32 = u32::MAX - 1;

        // No list may grow by copying, since the memory limit has no room for that.
        let states = self.states();
        let mut parts = Parts {
            states: Vec::with_capacity(states),
            ends: Vec::with_capacity(states + 1),
        };
        parts.ends.push(0);
        // The states that have been entered and are in no part yet.
        let mut open: Vec<u32> = Vec::with_capacity(states);
        // For each open state, the lowest place in `open` that it is known to lead to.
        let mut low = vec![NEW; states];
        let mut visits: Vec<Visit> = Vec::with_capacity(states);

        for root in 0..states {
            let mut to_enter = (low[root] == NEW).then_some(root);
            loop {
                if let Some(state) = to_enter.take() {
                    let place = open.len() as u32;
                    low[state] = place;
                    open.push(state as u32);
                    visits.push(Visit {
                        state: state as u32,
                        place,
                        next_edge: self.first[state],
                    });
                }
                let Some(visit) = visits.last_mut() else {
                    break;
                };
                let state = visit.state as usize;
                if visit.next_edge < self.first[state + 1] {
                    let to = self.to[visit.next_edge as usize] as usize;
                    if low[to] == NEW {
                        // This edge is looked at again when that state has been left.
                        to_enter = Some(to);
                    } else {
                        low[state] = low[state].min(low[to]);
                        visit.next_edge += 1;
                    }
                    continue;
                }
                if low[state] == visit.place {
                    for member in open.drain(visit.place as usize..).rev() {
                        low[member as usize] = DONE;
                        parts.states.push(member);
                    }
                    parts.ends.push(parts.states.len() as u32);
                }
                visits.pop();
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
        self.ends
            .windows(2)
            .map(|ends| &self.states[ends[0] as usize..ends[1] as usize])
    }
}
