//! Where snapshots and intents change hands.
//!
//! Agents sit in groups of 64, whose locks are never held while anyone computes. `group` is the
//! world's side of one, `slot` an agent's, and `lanes` a notifier's. Only a group's last intent touches anything that all
//! groups share. The board knows no rule: it passes on what it is given.

mod countdown;
mod group;
mod lanes;
mod mask;
mod slot;
mod wakers;

use std::sync::Arc;
use std::task::Waker;
use std::time::Duration;

pub(crate) use group::GroupBriefing;
use ringform_core::{AgentId, Briefing, Inbox, Lateness};
pub(crate) use slot::Slot;

use self::countdown::Countdown;
use self::group::Group;
use self::lanes::Lanes;
use self::mask::{SLOTS, each_slot};
use crate::Failure;
use crate::sync::lock;

pub(crate) struct Board {
    agents: u32,
    groups: Vec<Arc<Group>>,
    countdown: Arc<Countdown>,
    pub lanes: Lanes,
}

impl Board {
    /// How many groups so many agents make.
    pub fn groups(agents: u32) -> usize {
        agents.div_ceil(SLOTS) as usize
    }

    pub fn new(agents: u32, notifiers: usize) -> Board {
        let (countdown, count) = (Arc::new(Countdown::new()), Board::groups(agents));
        let groups = (0..count)
            .map(|_| Arc::new(Group::new(Arc::clone(&countdown))))
            .collect();
        Board {
            agents,
            groups,
            countdown,
            lanes: Lanes::new(count, notifiers),
        }
    }

    fn group_of(&self, agent: AgentId) -> &Arc<Group> {
        &self.groups[(agent.0 / SLOTS) as usize]
    }

    /// The slot for a new task of `agent`.
    pub fn slot(&self, agent: AgentId) -> Slot {
        Slot::new(self.group_of(agent), agent)
    }

    /// Ends the present task of `agent`.
    pub fn dismiss(&self, agent: AgentId) {
        self.group_of(agent).dismiss(agent);
    }

    /// Lets the agents that the briefing invites look, and rings for the notifiers.
    pub fn invite(&self, briefing: &Arc<Briefing>) {
        let mut invited = vec![u64::MAX >> (u64::BITS - SLOTS); self.groups.len()];
        let empty_slots = (self.agents..self.groups.len() as u32 * SLOTS).map(AgentId);
        for agent in briefing.absent().iter().copied().chain(empty_slots) {
            invited[(agent.0 / SLOTS) as usize] &= !(1 << (agent.0 % SLOTS));
        }
        for (group, slots) in self
            .groups
            .iter()
            .zip(invited)
            .filter(|(_, slots)| *slots != 0)
        {
            group.invite(slots, GroupBriefing(Arc::clone(briefing)));
        }
        self.lanes.ring();
    }

    /// Wakes the next group that is due, for the notifier of `lane`. Returns whether there was one.
    pub fn wake_next(&self, lane: usize) -> bool {
        self.lanes
            .next_group(lane)
            .map(|group| self.groups[group].wake())
            .is_some()
    }

    /// Whether no intent is awaited.
    pub fn all_in(&self) -> bool {
        self.countdown.all_in()
    }

    /// Ends the tasks of one group.
    pub fn close(&self, group: usize) {
        self.groups[group].close();
    }

    /// Blocks for up to `timeout`, or, if `for_intents`, until all intents are in. Returns whether
    /// they are.
    pub fn wait(&self, timeout: Duration, for_intents: bool) -> bool {
        self.countdown.wait(timeout, for_intents)
    }

    /// The same for a task, which is woken in place of a thread. It has no timeout of its own.
    pub fn poll(&self, waker: &Waker, for_intents: bool) -> bool {
        self.countdown.poll(waker, for_intents)
    }

    /// The failure to report, of those that have been handed in.
    pub fn failure(&self) -> Option<Failure> {
        self.countdown.failure()
    }

    /// Whether some agent that was invited has neither decided nor failed yet.
    pub fn has_undecided(&self) -> bool {
        self.groups.iter().any(|group| group.undecided() != 0)
    }

    /// Moves the answers so far to `inbox`, and tells whose are still out.
    pub fn collect(&self, inbox: &mut Inbox) -> Lateness {
        let mut lateness = Lateness::default();
        for (index, group) in self.groups.iter().enumerate() {
            let (overdue, undecided) = group.collect(inbox);
            lateness.overdue.extend(agents_of(index, overdue));
            lateness.undecided.extend(agents_of(index, undecided));
        }
        lateness
    }

    /// The agents that have looked and not yet decided, by id.
    pub fn computing(&self) -> impl Iterator<Item = AgentId> {
        self.groups
            .iter()
            .enumerate()
            .flat_map(|(index, group)| agents_of(index, group.computing()))
    }
}

fn agents_of(group: usize, slots: u64) -> impl Iterator<Item = AgentId> {
    each_slot(slots).map(move |slot| AgentId(group as u32 * SLOTS + slot as u32))
}
