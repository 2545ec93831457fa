//! Sixty-four slots that share a lock. A set of slots is a bit mask.
//!
//! The masks are atomic, so that the two commonest steps take no lock: finding that there is
//! nothing to do yet, and reporting a stay.

use std::sync::Arc;

use ringform_core::{AgentId, Briefing, Inbox};

use super::countdown::Countdown;
use super::lock;
use super::mask::{SLOTS, each_slot};
use super::wakers::Wakers;
use crate::sync::{AtomicBool, AtomicU64, Mutex, Ordering};

/// One group's handle on a round's briefing. Agents count references to this, so that no count
/// is shared by them all.
#[repr(align(64))]
pub(crate) struct GroupBriefing(pub Arc<Briefing>);

/// Like a sheet, it shares no cache line with another, which another core may be writing.
#[repr(align(64))]
pub(super) struct Group {
    /// Slots that may take the sheet. It changes only under the lock.
    pub invited: AtomicU64,
    /// Whether a task could have anything else to learn from the state: that is, once the group
    /// is closed, or while it has a kept invitation or a dismissed task. It too changes only
    /// under the lock.
    pub is_unusual: AtomicBool,
    /// Slots whose intent has not arrived yet.
    pub awaited: AtomicU64,
    pub state: Mutex<State>,
    pub wakers: Wakers,
    pub countdown: Arc<Countdown>,
}

pub(super) struct State {
    pub sheet: Option<Arc<GroupBriefing>>,
    /// Invitations that were not taken up within their round, on the real clock.
    pub kept: Vec<DeferredInvitation>,
    /// Awaited slots whose decision is known.
    pub announced: u64,
    /// Slots that are writing trace events, which can take as long as their reader likes.
    pub tracing: u64,
    /// Tasks that have been dismissed and have not noticed yet.
    pub leaving: usize,
    pub is_closed: bool,
    pub inbox: Inbox,
    /// For each slot, how many tasks have been dismissed from it.
    pub generations: [u32; SLOTS as usize],
}

pub(super) struct DeferredInvitation {
    pub slot: usize,
    pub life: u32,
    pub sheet: Arc<GroupBriefing>,
}

impl State {
    fn deferred_slots(&self) -> u64 {
        self.kept
            .iter()
            .fold(0, |slots, kept| slots | 1 << kept.slot)
    }
}

impl Group {
    pub fn new(countdown: Arc<Countdown>) -> Group {
        let state = State {
            sheet: None,
            kept: Vec::new(),
            announced: 0,
            tracing: 0,
            leaving: 0,
            is_closed: false,
            inbox: Inbox::default(),
            generations: [0; _],
        };
        Group {
            invited: AtomicU64::new(0),
            is_unusual: AtomicBool::new(false),
            awaited: AtomicU64::new(0),
            state: Mutex::new(state),
            wakers: Wakers::new(),
            countdown,
        }
    }

    /// Sets aside the open invitations of `slots`, for the tasks that now sit there.
    fn keep(&self, state: &mut State, slots: u64) {
        let invited = self.invited.load(Ordering::Relaxed);
        for slot in each_slot(slots & invited) {
            let life = state.generations[slot];
            state
                .kept
                .extend(
                    state
                        .sheet
                        .clone()
                        .map(|sheet| DeferredInvitation { slot, life, sheet }),
                );
        }
        // In this order, a task that finds its invitation gone also finds that it was kept.
        self.publish(state);
        self.invited.store(invited & !slots, Ordering::Release);
    }

    pub fn publish(&self, state: &State) {
        self.is_unusual.store(
            state.is_closed || state.leaving > 0 || !state.kept.is_empty(),
            Ordering::Release,
        );
    }

    /// `slots` must not be awaited.
    pub fn invite(&self, slots: u64, sheet: GroupBriefing) {
        let sheet = Arc::new(sheet);
        let mut state = lock(&self.state);
        self.keep(&mut state, u64::MAX);
        state.sheet = Some(sheet);
        state.announced &= !slots;
        // The count goes up first, so that it never falls below zero.
        self.countdown.owe();
        if self.awaited.fetch_or(slots, Ordering::AcqRel) != 0 {
            self.countdown.settle();
        }
        self.invited.store(slots, Ordering::Release);
    }

    /// Wakes the agents that may look.
    pub fn wake(&self) {
        self.wakers.wake(|| {
            let invited = self.invited.load(Ordering::Acquire);
            invited
                | if self.is_unusual.load(Ordering::Acquire) {
                    lock(&self.state).deferred_slots()
                } else {
                    0
                }
        });
    }

    pub fn dismiss(&self, agent: AgentId) {
        let slot = (agent.0 % SLOTS) as usize;
        let mut state = lock(&self.state);
        state.leaving += 1;
        // The world already counts on this agent's intent, so the old task still gives it.
        self.keep(&mut state, 1 << slot);
        state.generations[slot] = state.generations[slot].wrapping_add(1);
        drop(state);
        self.wakers.evict(slot);
    }

    pub fn close(&self) {
        let mut state = lock(&self.state);
        state.is_closed = true;
        self.publish(&state);
        drop(state);
        (0..SLOTS as usize).for_each(|slot| self.wakers.evict(slot));
    }

    /// Empties the group's inbox, and gives the slots that are awaited and that are undecided.
    pub fn collect(&self, inbox: &mut Inbox) -> (u64, u64) {
        let mut state = lock(&self.state);
        inbox.take_from(&mut state.inbox);
        let awaited = self.awaited.load(Ordering::Acquire);
        (awaited, awaited & !state.announced)
    }

    pub fn undecided(&self) -> u64 {
        let state = lock(&self.state);
        self.awaited.load(Ordering::Acquire) & !state.announced
    }

    /// The slots that have looked and not yet decided.
    pub fn computing(&self) -> u64 {
        let state = lock(&self.state);
        let yet_to_look = self.invited.load(Ordering::Relaxed) | state.deferred_slots();
        self.awaited.load(Ordering::Acquire) & !state.announced & !yet_to_look & !state.tracing
    }
}
