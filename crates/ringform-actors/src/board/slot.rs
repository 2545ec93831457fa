//! An agent's side of its group.

use std::sync::Arc;
use std::task::{Poll, Waker};

use ringform_core::{AgentId, Answer};

use super::group::{Group, GroupBriefing, State};
use super::lock;
use super::mask::slot_number;
use crate::Failure;
use crate::sync::Ordering;

/// One task's place in its group.
#[derive(Clone)]
pub(crate) struct Slot {
    group: Arc<Group>,
    agent: AgentId,
    /// How many tasks of this agent had been dismissed before this one began.
    generation: u32,
}

impl Slot {
    pub(super) fn new(group: &Arc<Group>, agent: AgentId) -> Slot {
        let generation = lock(&group.state).generations[slot_number(agent)];
        Slot {
            group: Arc::clone(group),
            agent,
            generation,
        }
    }

    #[inline]
    pub fn agent(&self) -> AgentId {
        self.agent
    }

    #[inline]
    fn number(&self) -> usize {
        slot_number(self.agent)
    }

    /// This slot's bit in the group's masks.
    #[inline]
    fn bit(&self) -> u64 {
        1 << self.number()
    }

    /// Leaves the task's waker with the group, for as long as the task lasts. This must come before
    /// any poll, since the polls take no waker.
    pub fn register_waker(&self, waker: &Waker) {
        let is_current = || !self.is_dismissed(&lock(&self.group.state));
        self.group.wakers.register(self.number(), waker, is_current);
    }

    fn is_dismissed(&self, state: &State) -> bool {
        state.is_closed || state.generations[self.number()] != self.generation
    }

    /// The briefing of the next round in which this agent looks, or `None` if its task is to end.
    #[inline(always)]
    pub fn poll_invitation(&self) -> Poll<Option<Arc<GroupBriefing>>> {
        let group = &*self.group;
        let bit = self.bit();
        // If there is nothing to do yet, that shows without the lock.
        let is_invited = group.invited.load(Ordering::Acquire) & bit != 0;
        if !is_invited && !group.needs_slow_path.load(Ordering::Acquire) {
            return Poll::Pending;
        }

        let mut state = lock(&group.state);
        if group.needs_slow_path.load(Ordering::Relaxed) {
            let polled = self.poll_slow_path(&mut state);
            if polled.is_ready() {
                return polled;
            }
        }
        let invited = group.invited.load(Ordering::Relaxed);
        if invited & bit == 0 {
            return Poll::Pending;
        }
        group.invited.store(invited & !bit, Ordering::Release);
        let is_last_to_look = invited == bit;
        if is_last_to_look {
            Poll::Ready(state.briefing.take())
        } else {
            Poll::Ready(state.briefing.clone())
        }
    }

    /// Ready if the group is closed, if this task has a deferred invitation, or if it is dismissed.
    #[cold]
    fn poll_slow_path(&self, state: &mut State) -> Poll<Option<Arc<GroupBriefing>>> {
        let deferred = state.deferred.iter().position(|invitation| {
            invitation.slot == self.number() && invitation.generation == self.generation
        });
        let briefing = if state.is_closed {
            None
        } else if let Some(place) = deferred {
            Some(state.deferred.swap_remove(place).briefing)
        } else if self.is_dismissed(state) {
            state.leaving -= 1;
            None
        } else {
            return Poll::Pending;
        };
        self.group.update_slow_path(state);
        Poll::Ready(briefing)
    }

    /// Ready once this task is to end.
    pub fn poll_dismissal(&self) -> Poll<()> {
        if self.is_dismissed(&lock(&self.group.state)) {
            Poll::Ready(())
        } else {
            Poll::Pending
        }
    }

    /// Hands in an answer that arrives at once.
    #[inline]
    pub fn deliver(&self, answer: Answer) {
        if !answer.is_bare_stay() {
            self.announce(answer);
        }
        self.arrive();
    }

    /// Hands in an answer that the world holds until [`Slot::arrive`]. It needs to know of it
    /// now, since a decision to move disturbs the quiet whatever becomes of it.
    pub fn announce(&self, answer: Answer) {
        let mut state = lock(&self.group.state);
        state.inbox.post(answer);
        state.announced |= self.bit();
    }

    /// Notes that this agent's intent has arrived, so that the world stops waiting for it.
    #[inline]
    pub fn arrive(&self) {
        let bit = self.bit();
        // The bit is set, so this clears it, in one instruction where `fetch_and` would loop.
        let awaited_before = self.group.awaited.fetch_sub(bit, Ordering::AcqRel);
        let is_last_of_group = awaited_before == bit;
        if is_last_of_group {
            self.group.countdown.count_down();
        }
    }

    /// Does `trace`, which writes trace events. Its time is not the algorithm's, so the watchdog
    /// is not shown this agent meanwhile.
    #[cold]
    pub fn while_tracing<T>(&self, trace: impl FnOnce() -> T) -> T {
        lock(&self.group.state).tracing |= self.bit();
        let result = trace();
        lock(&self.group.state).tracing &= !self.bit();
        result
    }

    /// Hands in a failure in place of an answer.
    #[cold]
    pub fn fail(&self, failure: Failure) {
        self.group.countdown.fail(failure);
        self.arrive();
    }
}
