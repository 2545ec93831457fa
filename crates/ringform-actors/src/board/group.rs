//! Sixty-four slots that share a lock, as the world uses them. A set of slots is a bit mask.
//!
//! Two of the masks are atomic, so that an agent's two commonest steps take no lock: finding that
//! there is nothing to do yet, and reporting a stay.

use std::ops::Deref;
use std::sync::Arc;

use ringform_core::{AgentId, Briefing, Inbox};

use super::countdown::Countdown;
use super::lock;
use super::mask::{ALL_SLOTS, SLOTS, each_slot, slot_number};
use super::wakers::Wakers;
use crate::sync::{AtomicBool, AtomicU64, Mutex, Ordering};

/// One group's handle on a round's briefing. Agents clone an `Arc` of this and not of the briefing
/// itself, so that no reference count is shared by them all. It is aligned so that it shares no
/// cache line with another, which another core may be writing.
#[repr(align(64))]
pub(crate) struct GroupBriefing(pub(super) Arc<Briefing>);

impl Deref for GroupBriefing {
    type Target = Briefing;

    #[inline(always)]
    fn deref(&self) -> &Briefing {
        &self.0
    }
}

/// It is aligned for the same reason as a [`GroupBriefing`].
#[repr(align(64))]
pub(super) struct Group {
    /// The slots that may take the briefing, and have not yet. It changes only under the lock.
    pub invited: AtomicU64,
    /// Whether a task that is not in `invited` must still take the lock and read the state. That is
    /// so once the group is closed, and while it has a deferred invitation or a dismissed task.
    /// It too changes only under the lock.
    pub needs_slow_path: AtomicBool,
    /// The slots whose intent has not arrived yet.
    pub awaited: AtomicU64,
    pub state: Mutex<State>,
    pub wakers: Wakers,
    pub countdown: Arc<Countdown>,
}

pub(super) struct State {
    /// The briefing for the invited slots. The last of them to look takes it away.
    pub briefing: Option<Arc<GroupBriefing>>,
    pub deferred: Vec<DeferredInvitation>,
    /// The awaited slots whose decision is known.
    pub announced: u64,
    /// The slots that are writing trace events, which can take as long as their reader likes.
    pub tracing: u64,
    /// How many tasks have been dismissed and have not noticed yet.
    pub leaving: usize,
    pub is_closed: bool,
    pub inbox: Inbox,
    /// For each slot, how many tasks have been dismissed from it. That tells its present task from
    /// the earlier ones.
    pub generations: [u32; SLOTS as usize],
}

/// An invitation that a task did not take up within its round, as can happen on the real clock.
/// The task still gets that round's briefing.
pub(super) struct DeferredInvitation {
    pub slot: usize,
    pub generation: u32,
    pub briefing: Arc<GroupBriefing>,
}

/// The slots of one group whose intent has not arrived.
pub(super) struct Outstanding {
    pub awaited: u64,
    /// Those of them whose decision is not known either.
    pub undecided: u64,
}

impl State {
    fn deferred_slots(&self) -> u64 {
        let mut slots = 0;
        for invitation in &self.deferred {
            slots |= 1 << invitation.slot;
        }
        slots
    }
}

impl Group {
    pub fn new(countdown: Arc<Countdown>) -> Group {
        let state = State {
            briefing: None,
            deferred: Vec::new(),
            announced: 0,
            tracing: 0,
            leaving: 0,
            is_closed: false,
            inbox: Inbox::default(),
            generations: [0; _],
        };
        Group {
            invited: AtomicU64::new(0),
            needs_slow_path: AtomicBool::new(false),
            awaited: AtomicU64::new(0),
            state: Mutex::new(state),
            wakers: Wakers::new(),
            countdown,
        }
    }

    /// Sets aside the open invitations of `slots`, for the tasks that have those slots at present.
    fn defer_invitations(&self, state: &mut State, slots: u64) {
        let invited = self.invited.load(Ordering::Relaxed);
        if let Some(briefing) = &state.briefing {
            for slot in each_slot(slots & invited) {
                state.deferred.push(DeferredInvitation {
                    slot,
                    generation: state.generations[slot],
                    briefing: Arc::clone(briefing),
                });
            }
        }
        // In this order, a task that finds its invitation gone also finds that it was deferred.
        self.update_slow_path(state);
        self.invited.store(invited & !slots, Ordering::Release);
    }

    /// Brings `needs_slow_path` into line with `state`.
    pub fn update_slow_path(&self, state: &State) {
        let is_needed = state.is_closed || state.leaving > 0 || !state.deferred.is_empty();
        self.needs_slow_path.store(is_needed, Ordering::Release);
    }

    /// Lets `slots` look, and awaits their intents. None of them may be awaited already.
    pub fn invite(&self, slots: u64, briefing: GroupBriefing) {
        let briefing = Arc::new(briefing);
        let mut state = lock(&self.state);
        self.defer_invitations(&mut state, ALL_SLOTS);
        state.briefing = Some(briefing);
        state.announced &= !slots;
        // The count goes up first, so that it never falls below zero.
        self.countdown.count_up();
        let awaited_before = self.awaited.fetch_or(slots, Ordering::AcqRel);
        if awaited_before != 0 {
            // The group is still counted for an earlier round, and must not count twice.
            self.countdown.count_down();
        }
        self.invited.store(slots, Ordering::Release);
    }

    /// Wakes the agents that may look.
    pub fn wake(&self) {
        self.wakers.wake(|| {
            let mut slots = self.invited.load(Ordering::Acquire);
            if self.needs_slow_path.load(Ordering::Acquire) {
                slots |= lock(&self.state).deferred_slots();
            }
            slots
        });
    }

    /// Ends the present task of `agent`.
    pub fn dismiss(&self, agent: AgentId) {
        let slot = slot_number(agent);
        let mut state = lock(&self.state);
        state.leaving += 1;
        // The world already counts on this agent's intent, so the old task still gives it.
        self.defer_invitations(&mut state, 1 << slot);
        state.generations[slot] = state.generations[slot].wrapping_add(1);
        drop(state);
        self.wakers.remove_and_wake(slot);
    }

    /// Ends all the group's tasks.
    pub fn close(&self) {
        let mut state = lock(&self.state);
        state.is_closed = true;
        self.update_slow_path(&state);
        drop(state);
        for slot in 0..SLOTS as usize {
            self.wakers.remove_and_wake(slot);
        }
    }

    /// Moves the group's answers to `inbox`, and tells whose are still out.
    pub fn collect(&self, inbox: &mut Inbox) -> Outstanding {
        let mut state = lock(&self.state);
        inbox.take_from(&mut state.inbox);
        let awaited = self.awaited.load(Ordering::Acquire);
        Outstanding {
            awaited,
            undecided: awaited & !state.announced,
        }
    }

    /// The awaited slots whose decision is not known.
    pub fn undecided(&self) -> u64 {
        let state = lock(&self.state);
        self.awaited.load(Ordering::Acquire) & !state.announced
    }

    /// The slots that have looked and not yet decided, apart from those that are tracing.
    pub fn computing(&self) -> u64 {
        let state = lock(&self.state);
        let yet_to_look = self.invited.load(Ordering::Relaxed) | state.deferred_slots();
        let undecided = self.awaited.load(Ordering::Acquire) & !state.announced;
        undecided & !yet_to_look & !state.tracing
    }
}
