//! What a search finds: the states that can follow a state, and how each is reached.

use super::bytes_of;
use super::duties::{Duties, DutyLists};
use crate::faults::Effect;
use crate::{FaultId, Move, Node, RowSet};

/// The states that can follow one state.
#[derive(Debug, Clone, Default)]
pub struct Successors {
    /// Whether the goal holds in the state that they follow.
    pub goal_holds: bool,
    /// Their keys.
    pub keys: RowSet<u64>,
    /// How each is reached, in the order of the keys.
    pub edges: Vec<Edge>,
    /// For each, the duties that a round that leads to it can do, if the search tracks those. No
    /// single such round need do them all.
    pub duties: DutyLists,
}

impl Successors {
    /// Adds a successor. If it is known already, the `new` edge is merged into the one that it has.
    pub(super) fn add(&mut self, key: &[u64], new: Edge, duties: &[u64]) {
        let place = self.keys.find_or_insert(key);
        self.duties.add(place, duties);
        let Some(edge) = self.edges.get_mut(place) else {
            self.edges.push(new);
            return;
        };
        edge.chance += new.chance;
        edge.needs_a_hit &= new.needs_a_hit;
        if new.cost < edge.cost {
            edge.cost = new.cost;
            edge.cheapest = new.cheapest;
        }
    }

    /// The memory that its lists have taken.
    pub(super) fn bytes(&self) -> usize {
        self.keys.bytes() + bytes_of(&self.edges) + self.duties.bytes()
    }
}

/// All the combinations of draws that lead from one state to another.
#[derive(Debug, Clone, Copy)]
pub struct Edge {
    /// Their chance in all. It means nothing under limits.
    pub chance: f64,
    /// The fewest drawn effects that one of them has.
    pub cost: u32,
    /// Under limits, whether each of them has a hit.
    pub needs_a_hit: bool,
    /// The merger's number for the combination that has the fewest drawn effects.
    pub(super) cheapest: usize,
}

/// What the draws did in one round of a schedule.
#[derive(Debug, Clone, Default)]
pub struct Step {
    /// The effects of the faults that draw, as if this were round 0.
    pub effects: Vec<DrawnEffect>,
    /// The nodes whose agents' exponentially delayed intents arrived.
    pub arrivals: Vec<Node>,
    /// The moves that were applied. Only their nodes mean anything.
    pub moves: Vec<Move>,
    /// The duties that it did.
    pub duties: Duties,
}

/// One drawn effect on the agent of one node.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct DrawnEffect {
    /// Where the agent stood.
    pub node: Node,
    /// The fault.
    pub fault: FaultId,
    /// What it did.
    pub effect: Effect,
    /// Whether it is a delay that lasts until a later step lists the arrival.
    pub awaits_arrival: bool,
}
