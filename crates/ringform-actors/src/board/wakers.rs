//! The wakers of one group's tasks. A task leaves its own once, and not once a round.

use std::task::Waker;

use super::lock;
use super::mask::{SLOTS, each_slot};
use crate::sync::Mutex;

/// The cache lines of a task that a cycle touches: tokio's header and the agent's future.
const TASK_LINES: usize = 3;
/// How many wake-ups ahead a task is fetched. Asking for a whole group at once overruns the
/// processor, which then drops the requests.
const FETCH_AHEAD: usize = 5;

/// Both closures below run under this lock. So either a task that is registering sees what the
/// world has done, or the world's wake-up finds the task's waker.
pub(super) struct Wakers(Mutex<[Option<Waker>; SLOTS as usize]>);

impl Wakers {
    pub fn new() -> Wakers {
        Wakers(Mutex::new([const { None }; _]))
    }

    /// A task that was dismissed before it ever ran must not take its successor's place.
    pub fn register(&self, slot: usize, waker: &Waker, is_seated: impl FnOnce() -> bool) {
        let mut wakers = lock(&self.0);
        if is_seated() {
            wakers[slot] = Some(waker.clone());
        }
    }

    /// Wakes a task for the last time.
    pub fn evict(&self, slot: usize) {
        let waker = lock(&self.0)[slot].take();
        waker.into_iter().for_each(Waker::wake);
    }

    pub fn wake(&self, slots: impl FnOnce() -> u64) {
        let wakers = lock(&self.0);
        let slots = slots();
        let tasks = || each_slot(slots).filter_map(|slot| wakers[slot].as_ref());
        // A large ring's tasks do not fit in the cache, and a wake-up is an atomic write, which
        // waits for its line alone. Fetching ahead lets those waits overlap.
        let mut ahead = tasks();
        ahead.by_ref().take(FETCH_AHEAD).for_each(fetch);
        for task in tasks() {
            ahead.next().into_iter().for_each(fetch);
            task.wake_by_ref();
        }
    }
}

/// Only a hint: nothing is read through the pointer.
#[inline]
fn fetch(waker: &Waker) {
    let task = waker.data().cast::<u8>();
    (0..TASK_LINES)
        .for_each(|line| branches::prefetch_write_data::<u8, 0>(task.wrapping_add(64 * line)));
}
