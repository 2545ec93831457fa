//! Where snapshots and intents change hands.
//!
//! Agents sit in groups of 64, whose locks are never held while anyone computes. `group` is the
//! world's side of one, and `seat` an agent's. Only a group's last intent touches anything that all
//! groups share. The board knows no rule: it passes on what it is given.

mod group;
mod seat;
mod seats;
mod tally;
mod wakers;

use std::sync::{Arc, PoisonError};
use std::task::Waker;
use std::time::Duration;

pub(crate) use group::Sheet;
use ringform_core::{AgentId, Briefing, Inbox, Lateness};
pub(crate) use seat::Seat;

use self::group::Group;
use self::seats::{SEATS, each_seat};
use self::tally::Tally;
use crate::Failure;
use crate::sync::{AtomicU64, Mutex, MutexGuard, Ordering};

/// No user's code runs under the board's locks, so a poisoned one still holds a whole state.
#[inline]
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) struct Board {
    agents: u32,
    groups: Vec<Arc<Group>>,
    tally: Arc<Tally>,
    /// Groups are woken in turn, round after round. These count the turns due and taken.
    due: AtomicU64,
    taken: AtomicU64,
}

impl Board {
    pub fn new(agents: u32) -> Board {
        let tally = Arc::new(Tally::new());
        let groups = (0..agents.div_ceil(SEATS)).map(|_| Arc::new(Group::new(Arc::clone(&tally)))).collect();
        Board { agents, groups, tally, due: AtomicU64::new(0), taken: AtomicU64::new(0) }
    }

    pub fn groups(&self) -> usize {
        self.groups.len()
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

    /// Lets the agents that the briefing invites look. Nobody is woken yet.
    pub fn invite(&self, briefing: &Arc<Briefing>) {
        let mut invited = vec![u64::MAX; self.groups.len()];
        let empty_seats = (self.agents..self.groups.len() as u32 * SEATS).map(AgentId);
        for agent in briefing.absent().iter().copied().chain(empty_seats) {
            invited[(agent.0 / SEATS) as usize] &= !(1 << (agent.0 % SEATS));
        }
        for (group, seats) in self.groups.iter().zip(invited).filter(|(_, seats)| *seats != 0) {
            group.invite(seats, Sheet(Arc::clone(briefing)));
        }
        self.due.fetch_add(self.groups.len() as u64, Ordering::Release);
    }

    /// Wakes the next group that is due. Returns whether there was one.
    pub fn wake_next(&self) -> bool {
        let due = self.due.load(Ordering::Acquire);
        let turn = self
            .taken
            .fetch_update(Ordering::AcqRel, Ordering::Acquire, |turn| (turn < due).then_some(turn + 1));
        turn.map(|turn| self.groups[(turn % self.groups.len() as u64) as usize].wake()).is_ok()
    }

    /// Ends the tasks of one group.
    pub fn close(&self, group: usize) {
        self.groups[group].close();
    }

    /// Blocks for up to `timeout`, until an agent fails or, if `for_intents`, all intents are
    /// in. Returns whether they are.
    pub fn wait(&self, timeout: Duration, for_intents: bool) -> Result<bool, Failure> {
        self.tally.wait(timeout, for_intents)
    }

    /// The same for a task, which is woken in place of a thread. It has no timeout of its own.
    pub fn poll(&self, waker: &Waker, for_intents: bool) -> Result<bool, Failure> {
        self.tally.poll(waker, for_intents)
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
        self.groups.iter().enumerate().flat_map(|(index, group)| agents_of(index, group.computing()))
    }
}

fn agents_of(group: usize, seats: u64) -> impl Iterator<Item = AgentId> {
    each_seat(seats).map(move |seat| AgentId(group as u32 * SEATS + seat as u32))
}
