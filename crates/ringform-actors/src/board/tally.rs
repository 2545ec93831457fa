//! The one place at which the world waits.

use std::sync::PoisonError;
use std::time::Duration;

use super::lock;
use crate::Failure;
use crate::sync::{AtomicU64, Condvar, Mutex, Ordering};

pub(super) struct Tally {
    /// Groups that still owe an intent.
    owing: AtomicU64,
    failure: Mutex<Option<Failure>>,
    changed: Condvar,
}

impl Tally {
    pub fn new() -> Tally {
        Tally { owing: AtomicU64::new(0), failure: Mutex::new(None), changed: Condvar::new() }
    }

    pub fn owe(&self) {
        self.owing.fetch_add(1, Ordering::AcqRel);
    }

    pub fn settle(&self) {
        if self.owing.fetch_sub(1, Ordering::AcqRel) == 1 {
            // The world holds the lock from its check until it waits, so it cannot miss this.
            drop(lock(&self.failure));
            self.changed.notify_one();
        }
    }

    pub fn fail(&self, failure: Failure) {
        lock(&self.failure).get_or_insert(failure);
        self.changed.notify_one();
    }

    pub fn wait(&self, timeout: Duration, for_intents: bool) -> Result<bool, Failure> {
        let all_in = || self.owing.load(Ordering::Acquire) == 0;
        let mut failure = lock(&self.failure);
        if failure.is_none() && !(for_intents && all_in()) {
            failure = self.changed.wait_timeout(failure, timeout).unwrap_or_else(PoisonError::into_inner).0;
        }
        failure.clone().map_or_else(|| Ok(all_in()), Err)
    }
}
