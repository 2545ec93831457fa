//! The compute step. An algorithm is shown a snapshot and nothing else.

use std::sync::Arc;
use std::task::Poll;

use ringform_core::catch_panic;
use ringform_core::lockstep::Rule;

use crate::failure::{Failure, Thought};
use crate::inline::inline;
use crate::look::Look;
use crate::program::Pool;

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

    /// **Compute.** Only a program's answer is waited for.
    #[inline]
    pub fn compute(&self, look: &Look) -> impl Future<Output = Thought> {
        let mut question = None;
        inline(
            #[inline(always)]
            move |context| match self {
                Mind::Rule(rule) => {
                    let decision = catch_panic(|| rule.decide(&look.snapshot()));
                    Poll::Ready(decision.map_err(|panic| {
                        let (agent, round) = look.turn();
                        Box::new(Failure::of_panic(agent, round, panic))
                    }))
                }
                Mind::Program(pool) => {
                    let question = question
                        .get_or_insert_with(|| Box::pin(pool.ask(&look.snapshot(), look.turn())));
                    question.as_mut().poll(context).map_err(Box::new)
                }
            },
        )
    }
}
