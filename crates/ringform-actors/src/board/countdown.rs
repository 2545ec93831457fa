//! The count of the groups whose intents are not all in. It is the one place at which the world
//! waits.

use std::sync::PoisonError;
use std::task::Waker;
use std::time::Duration;

use super::lock;
use crate::Failure;
use crate::sync::{AtomicU64, Condvar, Mutex, Ordering};

pub(super) struct Countdown {
    /// How many groups still await an intent.
    pending_groups: AtomicU64,
    /// The world holds this lock from its check of the count until it waits, so it cannot miss the
    /// wake-up.
    state: Mutex<State>,
    reached_zero: Condvar,
}

#[derive(Default)]
struct State {
    /// The failure to report, of those that have been handed in.
    failure: Option<Failure>,
    /// The world's waker, if the world is a task that is waiting.
    waker: Option<Waker>,
    /// Whether the world is a thread that is blocked in [`Countdown::wait`].
    is_blocked: bool,
}

impl Countdown {
    pub fn new() -> Countdown {
        Countdown {
            pending_groups: AtomicU64::new(0),
            state: Mutex::new(State::default()),
            reached_zero: Condvar::new(),
        }
    }

    /// Counts one more group as pending.
    pub fn count_up(&self) {
        self.pending_groups.fetch_add(1, Ordering::AcqRel);
    }

    /// Counts one group less, and wakes the world if that was the last.
    pub fn count_down(&self) {
        let pending_before = self.pending_groups.fetch_sub(1, Ordering::AcqRel);
        if pending_before == 1 {
            self.wake_world();
        }
    }

    pub fn fail(&self, failure: Failure) {
        let mut state = lock(&self.state);
        let to_report = match state.failure.take() {
            Some(earlier) => earlier.or(failure),
            None => failure,
        };
        state.failure = Some(to_report);
    }

    pub fn failure(&self) -> Option<Failure> {
        lock(&self.state).failure.clone()
    }

    fn wake_world(&self) {
        let mut state = lock(&self.state);
        let waker = state.waker.take();
        let is_blocked = state.is_blocked;
        drop(state);
        if let Some(waker) = waker {
            waker.wake();
        }
        if is_blocked {
            self.reached_zero.notify_one();
        }
    }

    pub fn all_in(&self) -> bool {
        self.pending_groups.load(Ordering::Acquire) == 0
    }

    /// See [`super::Board::wait`].
    pub fn wait(&self, timeout: Duration, until_all_in: bool) -> bool {
        let mut state = lock(&self.state);
        let is_over = until_all_in && self.all_in();
        if !is_over {
            state.is_blocked = true;
            (state, _) = self
                .reached_zero
                .wait_timeout(state, timeout)
                .unwrap_or_else(PoisonError::into_inner);
            state.is_blocked = false;
        }
        self.all_in()
    }

    /// See [`super::Board::poll`].
    pub fn poll(&self, waker: &Waker, until_all_in: bool) -> bool {
        let mut state = lock(&self.state);
        let all_in = self.all_in();
        let is_over = until_all_in && all_in;
        state.waker = if is_over { None } else { Some(waker.clone()) };
        all_in
    }
}
