//! The explorers of one search.

use std::sync::Mutex;

use ringform_core::lock;
use ringform_core::search::{Decide, ExpandError, Explorer};

use super::decider::Decider;
use crate::Failure;

/// A pool of explorers, which threads borrow one at a time.
pub(super) struct Explorers {
    pub decider: Decider,
    /// An explorer that has done no work, of which the others are copies.
    fresh: Explorer,
    /// The explorers that have been lent and given back.
    idle: Mutex<Vec<Explorer>>,
}

impl Explorers {
    pub fn new(fresh: Explorer, decider: Decider) -> Explorers {
        Explorers {
            decider,
            fresh,
            idle: Mutex::default(),
        }
    }

    /// An explorer of the caller's own, for reading and writing keys.
    pub fn spare(&self) -> Explorer {
        self.fresh.clone()
    }

    /// Lends an explorer that no other thread has.
    pub fn lend<T>(
        &self,
        work: impl FnOnce(&mut Explorer) -> Result<T, ExpandError<Failure>>,
    ) -> Result<T, ExpandError<Failure>> {
        let idle = lock(&self.idle).pop();
        let mut explorer = idle.unwrap_or_else(|| self.spare());
        let result = work(&mut explorer);
        lock(&self.idle).push(explorer);
        match result {
            // A program that is cut off by an interruption has not failed.
            Err(ExpandError::Undecided(_)) if self.decider.is_cancelled() => {
                Err(ExpandError::Cancelled)
            }
            result => result,
        }
    }

    /// Whether any explorer that has been lent passes `test`.
    pub fn any(&self, test: impl Fn(&Explorer) -> bool) -> bool {
        lock(&self.idle).iter().any(test)
    }

    /// The memory that the idle explorers hold for their work.
    pub fn bytes(&self) -> usize {
        lock(&self.idle).iter().map(Explorer::bytes).sum()
    }

    pub fn release_memory(&self) {
        for explorer in lock(&self.idle).iter_mut() {
            explorer.release_memory();
        }
    }
}
