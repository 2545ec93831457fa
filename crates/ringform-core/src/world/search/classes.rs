//! Which agents a search need not tell apart.
//!
//! No algorithm sees an id, so an id matters only for which faults can hit it. Two ids are of one
//! *class* if the same faults can. A key holds the class on each node, and not the id.

use std::collections::BTreeMap;

use crate::AgentId;
use crate::world::World;

/// The ids of a ring, sorted into classes.
#[derive(Debug, Clone)]
pub(super) struct Classes {
    /// For each id, its class.
    class_of: Vec<u32>,
    /// For each class, its ids.
    members: Vec<Vec<AgentId>>,
    /// For each class, how many of its ids [`Classes::next_member`] has given out.
    given_out: Vec<usize>,
}

impl Classes {
    pub fn new(world: &World) -> Classes {
        let agents = world.setup.start.len();
        let mut by_faults = BTreeMap::<Vec<bool>, Vec<AgentId>>::new();
        for id in 0..agents as u32 {
            let is_target_of = world
                .faults
                .iter()
                .map(|prepared| prepared.targets.contains(id.into()))
                .collect();
            by_faults.entry(is_target_of).or_default().push(AgentId(id));
        }

        let members: Vec<Vec<AgentId>> = by_faults.into_values().collect();
        let mut class_of = vec![0; agents];
        for (class, ids) in members.iter().enumerate() {
            for id in ids {
                class_of[id.index()] = class as u32;
            }
        }
        Classes {
            class_of,
            given_out: vec![0; members.len()],
            members,
        }
    }

    /// How many classes there are.
    pub fn count(&self) -> usize {
        self.members.len()
    }

    /// The class of `agent`.
    #[inline]
    pub fn of(&self, agent: AgentId) -> u64 {
        self.class_of[agent.index()].into()
    }

    /// Makes [`Classes::next_member`] start again from the first id of each class.
    #[inline]
    pub fn rewind(&mut self) {
        self.given_out.fill(0);
    }

    /// The lowest id of `class` that has not been given out yet.
    #[inline]
    pub fn next_member(&mut self, class: usize) -> AgentId {
        let agent = self.members[class][self.given_out[class]];
        self.given_out[class] += 1;
        agent
    }
}
