//! The wakers of one group's tasks. A task leaves its own once, and not once a round.

use std::task::Waker;

use super::lock;
use super::mask::{SLOTS, each_slot};
use crate::sync::Mutex;

const CACHE_LINE_BYTES: usize = 64;
/// The cache lines of a task that a cycle touches: tokio's header and the agent's future.
const TASK_LINES: usize = 3;
/// How many wake-ups ahead a task is fetched. Asking for a whole group at once overruns the
/// processor, which then drops the requests.
const FETCH_AHEAD: usize = 5;

/// The closures that `register` and `wake` take both run under this lock. So either a task that is
/// registering sees what the world has done, or the world's wake-up finds the task's waker.
pub(super) struct Wakers(Mutex<[Option<Waker>; SLOTS as usize]>);

impl Wakers {
    pub fn new() -> Wakers {
        Wakers(Mutex::new([const { None }; _]))
    }

    /// Stores `waker`, if its task `is_current`. A task that was dismissed before it ever ran must
    /// not take its successor's place.
    pub fn register(&self, slot: usize, waker: &Waker, is_current: impl FnOnce() -> bool) {
        let mut wakers = lock(&self.0);
        if is_current() {
            wakers[slot] = Some(waker.clone());
        }
    }

    /// Wakes a task for the last time.
    pub fn remove_and_wake(&self, slot: usize) {
        let waker = lock(&self.0)[slot].take();
        if let Some(waker) = waker {
            waker.wake();
        }
    }

    /// Wakes the tasks of the slots that `find_slots` gives.
    pub fn wake(&self, find_slots: impl FnOnce() -> u64) {
        let wakers = lock(&self.0);
        let slots = find_slots();
        let tasks = || each_slot(slots).filter_map(|slot| wakers[slot].as_ref());
        // A large ring's tasks do not fit in the cache, and a wake-up is an atomic write, which
        // holds up the processor until its cache line has come. Fetching ahead lets those waits overlap.
        let mut ahead = tasks();
        for task in ahead.by_ref().take(FETCH_AHEAD) {
            prefetch(task);
        }
        for task in tasks() {
            if let Some(later_task) = ahead.next() {
                prefetch(later_task);
            }
            task.wake_by_ref();
        }
    }
}

/// Asks the processor to fetch the waker's task. It is only a hint: nothing is read through the
/// pointer.
#[inline]
fn prefetch(waker: &Waker) {
    let task = waker.data().cast::<u8>();
    for line in 0..TASK_LINES {
        let address = task.wrapping_add(CACHE_LINE_BYTES * line);
        branches::prefetch_write_data::<u8, 0>(address);
    }
}
