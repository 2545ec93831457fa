//! The compute step. It is shown a snapshot and nothing else.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use ringform_core::lockstep::{Rule, panic_message};
use ringform_core::{Decision, Snapshot};

use crate::Trouble;

/// A decision, or why there is none.
pub(crate) type Thought = Result<Decision, Box<Trouble>>;

/// How an agent comes to its decisions.
#[derive(Clone)]
pub(crate) enum Mind {
    /// By a pure function.
    Rule(Arc<dyn Rule>),
}

impl Mind {
    /// **Compute.** The step is asynchronous so that a mind may wait for its answer.
    #[inline]
    pub fn compute(&mut self, snapshot: Snapshot<'_>) -> impl Future<Output = Thought> + use<> {
        let Mind::Rule(rule) = self;
        let decision = catch_unwind(AssertUnwindSafe(|| rule.decide(&snapshot)));
        std::future::ready(decision.map_err(|payload| Box::new(Trouble::Panicked(panic_message(&*payload)))))
    }
}
