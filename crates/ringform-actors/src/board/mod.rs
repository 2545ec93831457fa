//! Where snapshots and intents change hands.
//!
//! Agents sit in groups of 64, whose locks are never held while anyone computes. `group` is the
//! world's side of one, `seat` an agent's, and `lanes` a herald's. Only a group's last intent touches anything that all
//! groups share. The board knows no rule: it passes on what it is given.

mod group;
mod lanes;
mod seat;
mod seats;
mod tally;
mod wakers;

use std::sync::Arc;
use std::task::Waker;
use std::time::Duration;

pub(crate) use group::Sheet;
use ringform_core::{AgentId, Briefing, Inbox, Lateness};
pub(crate) use seat::Seat;

use self::group::Group;
use self::lanes::Lanes;
use self::seats::{SEATS, each_seat};
use self::tally::Tally;
use crate::Failure;
use crate::sync::lock;

pub(crate) struct Board {
    agents: u32,
    groups: Vec<Arc<Group>>,
    tally: Arc<Tally>,
    pub lanes: Lanes,
}

impl Board {
    /// How many groups so many agents make.
    pub fn groups(agents: u32) -> usize {
        agents.div_ceil(SEATS) as usize
    }

    pub fn new(agents: u32, heralds: usize) -> Board {
        let (tally, count) = (Arc::new(Tally::new()), Board::groups(agents));
        let groups = (0..count)
            .map(|_| Arc::new(Group::new(Arc::clone(&tally))))
            .collect();
        Board {
            agents,
            groups,
            tally,
            lanes: Lanes::new(count, heralds),
        }
    }

    fn group_of(&self, agent: AgentId) -> &Arc<Group> {
        &self.groups[(agent.0 / SEATS) as usize]
    }

    /// The seat for a new task of `agent`.
    pub fn seat(&self, agent: AgentId) -> Seat {
        Seat::new(self.group_of(agent), agent)
    }

    /// Ends the present task of `agent`.
    pub fn dismiss(&self, agent: AgentId) {
        self.group_of(agent).dismiss(agent);
    }

    /// Lets the agents that the briefing invites look, and rings for the heralds.
    pub fn invite(&self, briefing: &Arc<Briefing>) {
        let mut invited = vec![u64::MAX >> (u64::BITS - SEATS); self.groups.len()];
        let empty_seats = (self.agents..self.groups.len() as u32 * SEATS).map(AgentId);
        for agent in briefing.absent().iter().copied().chain(empty_seats) {
            invited[(agent.0 / SEATS) as usize] &= !(1 << (agent.0 % SEATS));
        }
        for (group, seats) in self
            .groups
            .iter()
            .zip(invited)
            .filter(|(_, seats)| *seats != 0)
        {
            group.invite(seats, Sheet(Arc::clone(briefing)));
        }
        self.lanes.ring();
    }

    /// Wakes the next group that is due, for the herald of `lane`. Returns whether there was one.
    pub fn wake_next(&self, lane: usize) -> bool {
        self.lanes
            .next_group(lane)
            .map(|group| self.groups[group].wake())
            .is_some()
    }

    /// Whether no intent is awaited.
    pub fn all_in(&self) -> bool {
        self.tally.all_in()
    }

    /// Ends the tasks of one group.
    pub fn close(&self, group: usize) {
        self.groups[group].close();
    }

    /// Blocks for up to `timeout`, or, if `for_intents`, until all intents are in. Returns whether
    /// they are.
    pub fn wait(&self, timeout: Duration, for_intents: bool) -> bool {
        self.tally.wait(timeout, for_intents)
    }

    /// The same for a task, which is woken in place of a thread. It has no timeout of its own.
    pub fn poll(&self, waker: &Waker, for_intents: bool) -> bool {
        self.tally.poll(waker, for_intents)
    }

    /// The failure to report, of those that have been handed in.
    pub fn failure(&self) -> Option<Failure> {
        self.tally.failure()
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

fn agents_of(group: usize, seats: u64) -> impl Iterator<Item = AgentId> {
    each_seat(seats).map(move |seat| AgentId(group as u32 * SEATS + seat as u32))
}
