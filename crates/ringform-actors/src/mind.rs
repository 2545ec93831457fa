//! The compute step. It is shown a snapshot and nothing else.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use ringform_core::lockstep::{Rule, panic_message};
use ringform_core::{Decision, Snapshot};

use crate::Trouble;
use crate::program::Pool;

/// A decision, or why there is none.
pub(crate) type Thought = Result<Decision, Box<Trouble>>;

/// How an agent comes to its decisions.
pub(crate) enum Mind {
    /// By a pure function.
    Rule(Arc<dyn Rule>),
    /// By asking another program.
    Program(Arc<Pool>),
}

impl Mind {
    /// The same mind, for a new task.
    pub fn for_a_task(&self) -> Mind {
        match self {
            Mind::Rule(rule) => Mind::Rule(Arc::clone(rule)),
            Mind::Program(pool) => Mind::Program(pool.for_a_task()),
        }
    }

    /// **Compute.**
    #[inline]
    pub fn compute(&self, snapshot: Snapshot<'_>) -> Thinking {
        match self {
            Mind::Rule(rule) => {
                let decision = catch_unwind(AssertUnwindSafe(|| rule.decide(&snapshot)));
                Thinking::Done(Some(
                    decision.map_err(|payload| Box::new(Trouble::Panicked(panic_message(&*payload)))),
                ))
            }
            Mind::Program(pool) => Thinking::Asking(Box::pin(pool.ask(&snapshot))),
        }
    }
}

/// The future of a thought. It is written out to be small, since every task has room for one.
pub(crate) enum Thinking {
    Done(Option<Thought>),
    Asking(Pin<Box<dyn Future<Output = Result<Decision, Trouble>> + Send>>),
}

impl Future for Thinking {
    type Output = Thought;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Thought> {
        match self.get_mut() {
            Thinking::Done(thought) => Poll::Ready(thought.take().expect("a thought is awaited once")),
            Thinking::Asking(answer) => answer.as_mut().poll(context).map_err(Box::new),
        }
    }
}
