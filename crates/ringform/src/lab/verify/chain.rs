//! The states and transitions, as numbers.

use std::ops::Range;

use ringform_core::RowSet;

use super::chunks::Chunks;

/// The two ends come first, whether or not they are reached. They have no transitions.
pub(super) const FORMED: usize = 0;
pub(super) const HALTED: usize = 1;
pub(super) const FIRST_START: usize = 2;

/// A transition with a smaller chance is stored with this one, since a float would make it 0.
pub(super) const LEAST_CHANCE: f64 = 1e-300;

/// The graph of a search. States are numbered, and so are transitions ("edges"), of which each
/// state has one unbroken range. Under chance this is a Markov chain.
#[derive(Default)]
pub(super) struct Chain {
    pub start_count: usize,
    /// For each state, whether the goal holds.
    pub goal: Vec<bool>,
    /// For each state, its first transition. One more entry marks the end of the last state's.
    pub first: Vec<u32>,
    /// For each transition, the state that it leads to.
    pub to: Chunks<u32>,
    /// For each transition, the fewest drawn effects that bring it about.
    pub cost: Chunks<u8>,
    /// For each transition, its chance. This is empty under limits.
    pub chance: Chunks<f64>,
    /// For each transition, whether the adversary must spend a hit on it. This is empty under
    /// chance.
    pub needs_a_hit: Chunks<bool>,
    /// For each transition, the duties of a fair schedule that it can do, as a row of `duty_sets`.
    /// This is empty unless the question is about fair schedules.
    pub duties: Chunks<u32>,
    pub duty_sets: RowSet<u64>,
}

impl Chain {
    pub fn states(&self) -> usize {
        self.goal.len()
    }

    pub fn starts(&self) -> Range<usize> {
        FIRST_START..FIRST_START + self.start_count
    }

    /// The numbers of the transitions from `state`.
    pub fn edges(&self, state: usize) -> Range<usize> {
        self.first[state] as usize..self.first[state + 1] as usize
    }

    /// The states that can follow `state`.
    pub fn next(&self, state: usize) -> impl Iterator<Item = usize> {
        self.edges(state).map(|edge| self.to[edge] as usize)
    }

    /// The states that can follow `state`, each with its chance.
    pub fn chances(&self, state: usize) -> impl Iterator<Item = (usize, f64)> {
        self.edges(state)
            .map(|edge| (self.to[edge] as usize, self.chance[edge]))
    }

    /// The duties that a transition can do, if they were tracked.
    pub fn duties_of(&self, edge: usize) -> &[u64] {
        self.duty_sets.row(self.duties[edge] as usize)
    }

    /// The memory that the transitions' duties take. Their sets need three times their size for the
    /// moment in which that list grows.
    pub fn duty_bytes(&self) -> usize {
        self.duties.len() * size_of::<u32>() + 3 * self.duty_sets.bytes()
    }

    pub fn has_chances(&self) -> bool {
        self.chance.len() > 0
    }

    /// The smallest chance of any transition.
    pub fn least_chance(&self) -> f64 {
        self.chance.iter().copied().fold(1.0, f64::min)
    }

    /// The strongly connected components, by Tarjan's method.
    pub fn components(&self) -> Components {
        let mut search = Tarjan::new(self);
        for root in 0..self.states() {
            if search.low[root] == NEW {
                search.search_from(root);
            }
        }
        search.components
    }
}

/// In [`Tarjan::low`], the marks for a state that has not been entered, and for one that is in a
/// component.
const NEW: u32 = u32::MAX;
const DONE: u32 = u32::MAX - 1;

/// The depth-first search for the strongly connected components.
struct Tarjan<'a> {
    chain: &'a Chain,
    components: Components,
    /// The states that have been entered and are in no component yet.
    open: Vec<u32>,
    /// For each open state, the lowest place in `open` that it is known to lead to.
    low: Vec<u32>,
    /// The way from the root to the state that is being searched.
    visits: Vec<Visit>,
}

/// A state that the depth-first search is inside.
struct Visit {
    state: u32,
    /// Its place among the open states.
    place: u32,
    next_edge: u32,
}

impl Tarjan<'_> {
    fn new(chain: &Chain) -> Tarjan<'_> {
        // No list may grow by copying, since the memory limit has no room for that.
        let states = chain.states();
        let mut components = Components {
            states: Vec::with_capacity(states),
            ends: Vec::with_capacity(states + 1),
        };
        components.ends.push(0);
        Tarjan {
            chain,
            components,
            open: Vec::with_capacity(states),
            low: vec![NEW; states],
            visits: Vec::with_capacity(states),
        }
    }

    fn search_from(&mut self, root: usize) {
        self.enter(root);
        while let Some(visit) = self.visits.last_mut() {
            let state = visit.state as usize;
            if visit.next_edge < self.chain.first[state + 1] {
                let to = self.chain.to[visit.next_edge as usize] as usize;
                if self.low[to] == NEW {
                    // This edge is looked at again when that state has been left.
                    self.enter(to);
                } else {
                    self.low[state] = self.low[state].min(self.low[to]);
                    visit.next_edge += 1;
                }
            } else {
                let place = visit.place;
                if self.low[state] == place {
                    self.close_component(place as usize);
                }
                self.visits.pop();
            }
        }
    }

    fn enter(&mut self, state: usize) {
        let place = self.open.len() as u32;
        self.low[state] = place;
        self.open.push(state as u32);
        self.visits.push(Visit {
            state: state as u32,
            place,
            next_edge: self.chain.first[state],
        });
    }

    /// Makes a component of the open states from `place` on.
    fn close_component(&mut self, place: usize) {
        for member in self.open.drain(place..).rev() {
            self.low[member as usize] = DONE;
            self.components.states.push(member);
        }
        let end = self.components.states.len() as u32;
        self.components.ends.push(end);
    }
}

/// The strongly connected components: the largest sets of states that can all reach each other.
/// Each component comes after all those that it leads to.
pub(super) struct Components {
    /// The states, component by component.
    states: Vec<u32>,
    /// Where each component ends in `states`, after a first entry of 0.
    ends: Vec<u32>,
}

impl Components {
    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        self.ends
            .windows(2)
            .map(|ends| &self.states[ends[0] as usize..ends[1] as usize])
    }
}
