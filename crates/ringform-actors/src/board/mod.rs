//! Where snapshots and intents change hands.
//!
//! The agents are in groups of 64, and each has a *slot* in its group. To open a round, the world
//! *invites* the slots that may look. Each takes the round's briefing, and hands in its answer.
//!
//! A group's lock is never held while anyone computes, and only a group's last intent touches
//! anything that all groups share. The board knows no rule: it passes on what it is given.
//!
//! | module | job |
//! |---|---|
//! | `group` | the world's side of a group |
//! | `slot` | an agent's side of it |
//! | `lanes` | the notifiers' side: when a round starts, and which group to wake next |
//! | `wakers` | waking a group's tasks |
//! | `countdown` | where the world waits for the last group |
//! | `mask` | sets of slots, as bits |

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
use self::group::{Group, Outstanding};
use self::lanes::Lanes;
use self::mask::{ALL_SLOTS, SLOTS, agents_of, group_number, slot_number};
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
    pub fn group_count(agents: u32) -> usize {
        agents.div_ceil(SLOTS) as usize
    }

    pub fn new(agents: u32, notifiers: usize) -> Board {
        let countdown = Arc::new(Countdown::new());
        let group_count = Board::group_count(agents);
        let groups = (0..group_count)
            .map(|_| Arc::new(Group::new(Arc::clone(&countdown))))
            .collect();
        Board {
            agents,
            groups,
            countdown,
            lanes: Lanes::new(group_count, notifiers),
        }
    }

    fn group_of(&self, agent: AgentId) -> &Arc<Group> {
        &self.groups[group_number(agent)]
    }

    /// The slot for a new task of `agent`.
    pub fn slot(&self, agent: AgentId) -> Slot {
        Slot::new(self.group_of(agent), agent)
    }

    /// Ends the present task of `agent`.
    pub fn dismiss(&self, agent: AgentId) {
        self.group_of(agent).dismiss(agent);
    }

    /// Lets the agents that the briefing invites look, and has the notifiers wake them.
    pub fn invite(&self, briefing: &Arc<Briefing>) {
        let invited = self.invited_slots(briefing);
        for (group, slots) in self.groups.iter().zip(invited) {
            if slots != 0 {
                group.invite(slots, GroupBriefing(Arc::clone(briefing)));
            }
        }
        self.lanes.start_round();
    }

    /// For each group, the slots whose agent looks in the round of `briefing`.
    fn invited_slots(&self, briefing: &Briefing) -> Vec<u64> {
        let mut invited = vec![ALL_SLOTS; self.groups.len()];
        // The last group may have more slots than agents.
        let slot_count = self.groups.len() as u32 * SLOTS;
        let unused_ids = (self.agents..slot_count).map(AgentId);
        for agent in briefing.absent().iter().copied().chain(unused_ids) {
            let bit = 1 << slot_number(agent);
            invited[group_number(agent)] &= !bit;
        }
        invited
    }

    /// Wakes the next group that is due, for the notifier of `lane`. Returns whether there was one.
    pub fn wake_next(&self, lane: usize) -> bool {
        let Some(group) = self.lanes.next_group(lane) else {
            return false;
        };
        self.groups[group].wake();
        true
    }

    /// Whether no intent is awaited.
    pub fn all_in(&self) -> bool {
        self.countdown.all_in()
    }

    /// Ends the tasks of one group.
    pub fn close(&self, group: usize) {
        self.groups[group].close();
    }

    /// Blocks for up to `timeout`, and returns whether all intents are in. With `until_all_in`, it
    /// does not block if they already are. It may return early in any case.
    pub fn wait(&self, timeout: Duration, until_all_in: bool) -> bool {
        self.countdown.wait(timeout, until_all_in)
    }

    /// The same for a task, which is woken in place of a thread. It has no timeout of its own.
    pub fn poll(&self, waker: &Waker, until_all_in: bool) -> bool {
        self.countdown.poll(waker, until_all_in)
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
            let Outstanding { awaited, undecided } = group.collect(inbox);
            lateness.overdue.extend(agents_of(index, awaited));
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
