//! Living with code that may panic, as a user's algorithm may.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// A panic that has been caught.
#[derive(Debug, Clone)]
pub struct Panic {
    /// What it said.
    pub message: String,
    /// Whether it says that the algorithm's earlier answers cannot be trusted either.
    pub voids_earlier_answers: bool,
}

impl Panic {
    /// Unwinds to [`catch_panic`], and prints nothing.
    pub fn raise(self) -> ! {
        resume_unwind(Box::new(self))
    }
}

/// Does `work`, and catches its panic.
#[inline]
pub fn catch_panic<T>(work: impl FnOnce() -> T) -> Result<T, Panic> {
    catch_unwind(AssertUnwindSafe(work)).map_err(describe)
}

#[cold]
fn describe(payload: Box<dyn std::any::Any + Send>) -> Panic {
    if let Some(panic) = payload.downcast_ref::<Panic>() {
        return panic.clone();
    }
    let message = if let Some(text) = payload.downcast_ref::<String>() {
        text
    } else if let Some(text) = payload.downcast_ref::<&str>() {
        *text
    } else {
        "no message"
    };
    Panic {
        message: message.to_owned(),
        voids_earlier_answers: false,
    }
}

/// Locks `mutex`, even if a thread panicked while it held it. No user's code runs under our locks,
/// so what they guard is whole all the same.
#[inline]
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
