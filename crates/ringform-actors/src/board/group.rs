//! Sixty-four seats that share a lock. A set of seats is a bit mask.
//!
//! The masks are atomic, so that the two commonest steps take no lock: finding that there is
//! nothing to do yet, and reporting a stay.

use std::sync::Arc;

use ringform_core::{AgentId, Briefing, Inbox};

use super::lock;
use super::seats::{SEATS, each_seat};
use super::tally::Tally;
use super::wakers::Wakers;
use crate::sync::{AtomicBool, AtomicU64, Mutex, Ordering};

/// One group's handle on a round's briefing. Agents count references to this, so that no count
/// is shared by them all.
#[repr(align(64))]
pub(crate) struct Sheet(pub Arc<Briefing>);

/// Like a sheet, it shares no cache line with another, which another core may be writing.
#[repr(align(64))]
pub(super) struct Group {
    /// Seats that may take the sheet. It changes only under the lock.
    pub invited: AtomicU64,
    /// Whether a task could have anything else to learn from the state: that is, once the group
    /// is closed, or while it has a kept invitation or a dismissed task. It too changes only
    /// under the lock.
    pub is_unusual: AtomicBool,
    /// Seats whose intent has not arrived yet.
    pub awaited: AtomicU64,
    pub state: Mutex<State>,
    pub wakers: Wakers,
    pub tally: Arc<Tally>,
}

pub(super) struct State {
    pub sheet: Option<Arc<Sheet>>,
    /// Invitations that were not taken up within their round, on the real clock.
    pub kept: Vec<Kept>,
    /// Awaited seats whose decision is known.
    pub announced: u64,
    /// Seats that are writing trace events, which can take as long as their reader likes.
    pub tracing: u64,
    /// Tasks that have been dismissed and have not noticed yet.
    pub leaving: usize,
    pub is_closed: bool,
    pub inbox: Inbox,
    /// For each seat, how many tasks have been dismissed from it.
    pub lives: [u32; SEATS as usize],
}

pub(super) struct Kept {
    pub seat: usize,
    pub life: u32,
    pub sheet: Arc<Sheet>,
}

impl State {
    fn kept_seats(&self) -> u64 {
        self.kept
            .iter()
            .fold(0, |seats, kept| seats | 1 << kept.seat)
    }
}

impl Group {
    pub fn new(tally: Arc<Tally>) -> Group {
        let state = State {
            sheet: None,
            kept: Vec::new(),
            announced: 0,
            tracing: 0,
            leaving: 0,
            is_closed: false,
            inbox: Inbox::default(),
            lives: [0; _],
        };
        Group {
            invited: AtomicU64::new(0),
            is_unusual: AtomicBool::new(false),
            awaited: AtomicU64::new(0),
            state: Mutex::new(state),
            wakers: Wakers::new(),
            tally,
        }
    }

    /// Sets aside the open invitations of `seats`, for the tasks that now sit there.
    fn keep(&self, state: &mut State, seats: u64) {
        let invited = self.invited.load(Ordering::Relaxed);
        for seat in each_seat(seats & invited) {
            let life = state.lives[seat];
            state
                .kept
                .extend(state.sheet.clone().map(|sheet| Kept { seat, life, sheet }));
        }
        // In this order, a task that finds its invitation gone also finds that it was kept.
        self.publish(state);
        self.invited.store(invited & !seats, Ordering::Release);
    }

    pub fn publish(&self, state: &State) {
        self.is_unusual.store(
            state.is_closed || state.leaving > 0 || !state.kept.is_empty(),
            Ordering::Release,
        );
    }

    /// `seats` must not be awaited.
    pub fn invite(&self, seats: u64, sheet: Sheet) {
        let sheet = Arc::new(sheet);
        let mut state = lock(&self.state);
        self.keep(&mut state, u64::MAX);
        state.sheet = Some(sheet);
        state.announced &= !seats;
        // The count goes up first, so that it never falls below zero.
        self.tally.owe();
        if self.awaited.fetch_or(seats, Ordering::AcqRel) != 0 {
            self.tally.settle();
        }
        self.invited.store(seats, Ordering::Release);
    }

    /// Wakes the agents that may look.
    pub fn wake(&self) {
        self.wakers.wake(|| {
            let invited = self.invited.load(Ordering::Acquire);
            invited
                | if self.is_unusual.load(Ordering::Acquire) {
                    lock(&self.state).kept_seats()
                } else {
                    0
                }
        });
    }

    pub fn dismiss(&self, agent: AgentId) {
        let seat = (agent.0 % SEATS) as usize;
        let mut state = lock(&self.state);
        state.leaving += 1;
        // The world already counts on this agent's intent, so the old task still gives it.
        self.keep(&mut state, 1 << seat);
        state.lives[seat] = state.lives[seat].wrapping_add(1);
        drop(state);
        self.wakers.evict(seat);
    }

    pub fn close(&self) {
        let mut state = lock(&self.state);
        state.is_closed = true;
        self.publish(&state);
        drop(state);
        (0..SEATS as usize).for_each(|seat| self.wakers.evict(seat));
    }

    /// Empties the group's inbox, and gives the seats that are awaited and that are undecided.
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

    /// The seats that have looked and not yet decided.
    pub fn computing(&self) -> u64 {
        let state = lock(&self.state);
        let yet_to_look = self.invited.load(Ordering::Relaxed) | state.kept_seats();
        self.awaited.load(Ordering::Acquire) & !state.announced & !yet_to_look & !state.tracing
    }
}
