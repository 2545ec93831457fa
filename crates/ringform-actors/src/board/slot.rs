//! An agent's side of its group.

use std::sync::Arc;
use std::task::{Poll, Waker};

use ringform_core::{AgentId, Answer};

use super::group::{Group, GroupBriefing, State};
use super::lock;
use super::mask::SLOTS;
use crate::Failure;
use crate::sync::Ordering;

/// One task's place in its group.
#[derive(Clone)]
pub(crate) struct Slot {
    group: Arc<Group>,
    agent: AgentId,
    life: u32,
}

impl Slot {
    pub(super) fn new(group: &Arc<Group>, agent: AgentId) -> Slot {
        let life = lock(&group.state).generations[(agent.0 % SLOTS) as usize];
        Slot {
            group: Arc::clone(group),
            agent,
            life,
        }
    }

    #[inline]
    pub fn agent(&self) -> AgentId {
        self.agent
    }

    #[inline]
    fn number(&self) -> usize {
        (self.agent.0 % SLOTS) as usize
    }

    /// Leaves the task's waker with the group, for all its life. It comes before any poll.
    pub fn register_waker(&self, waker: &Waker) {
        self.group.wakers.register(self.number(), waker, || {
            !self.is_dismissed(&lock(&self.group.state))
        });
    }

    fn is_dismissed(&self, state: &State) -> bool {
        state.is_closed || state.generations[self.number()] != self.life
    }

    /// The sheet of the next round in which this agent looks, or `None` if its task is to end.
    #[inline(always)]
    pub fn poll_invitation(&self) -> Poll<Option<Arc<GroupBriefing>>> {
        let (group, bit) = (&*self.group, 1 << self.number());
        if group.invited.load(Ordering::Acquire) & bit == 0
            && !group.is_unusual.load(Ordering::Acquire)
        {
            return Poll::Pending;
        }
        let mut state = lock(&group.state);
        if group.is_unusual.load(Ordering::Relaxed)
            && let Poll::Ready(sheet) = self.poll_unusual(&mut state)
        {
            return Poll::Ready(sheet);
        }
        let invited = group.invited.load(Ordering::Relaxed);
        if invited & bit == 0 {
            return Poll::Pending;
        }
        group.invited.store(invited & !bit, Ordering::Release);
        Poll::Ready(if invited == bit {
            state.sheet.take()
        } else {
            state.sheet.clone()
        })
    }

    #[cold]
    fn poll_unusual(&self, state: &mut State) -> Poll<Option<Arc<GroupBriefing>>> {
        let sheet = match state
            .kept
            .iter()
            .position(|kept| (kept.slot, kept.life) == (self.number(), self.life))
        {
            _ if state.is_closed => None,
            Some(place) => Some(state.kept.swap_remove(place).sheet),
            None if self.is_dismissed(state) => {
                state.leaving -= 1;
                None
            }
            None => return Poll::Pending,
        };
        self.group.publish(state);
        Poll::Ready(sheet)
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
        state.announced |= 1 << self.number();
    }

    #[inline]
    pub fn arrive(&self) {
        let bit = 1 << self.number();
        // The bit is set, so this clears it, in one instruction where `fetch_and` would loop.
        if self.group.awaited.fetch_sub(bit, Ordering::AcqRel) == bit {
            self.group.countdown.settle();
        }
    }

    /// Does `trace`, whose time is not the algorithm's.
    #[cold]
    pub fn off_the_clock<T>(&self, trace: impl FnOnce() -> T) -> T {
        lock(&self.group.state).tracing |= 1 << self.number();
        let result = trace();
        lock(&self.group.state).tracing &= !(1 << self.number());
        result
    }

    /// Hands in a failure in place of an answer.
    #[cold]
    pub fn fail(&self, failure: Failure) {
        self.group.countdown.fail(failure);
        self.arrive();
    }
}
