//! The compute step. An algorithm is shown a snapshot and nothing else.

use std::sync::Arc;
use std::task::Poll;

use ringform_core::catch_panic;
use ringform_core::lockstep::Rule;

use crate::failure::{ComputeResult, Failure};
use crate::inline::inline;
use crate::look::Look;
use crate::program::Pool;

/// How an agent comes to its decisions.
pub(crate) enum Decider {
    /// By a pure function.
    Rule(Arc<dyn Rule>),
    /// By asking another program.
    Program(Arc<Pool>),
}

impl Decider {
    /// The same decider, for a new task.
    pub fn for_a_task(&self) -> Decider {
        match self {
            Decider::Rule(rule) => Decider::Rule(Arc::clone(rule)),
            Decider::Program(pool) => Decider::Program(pool.for_a_task()),
        }
    }

    /// **Compute.** Only a program's answer is waited for.
    #[inline]
    pub fn compute(&self, look: &Look) -> impl Future<Output = ComputeResult> {
        let mut question = None;
        inline(
            #[inline(always)]
            move |context| match self {
                Decider::Rule(rule) => {
                    let decision = catch_panic(|| rule.decide(&look.snapshot()));
                    Poll::Ready(decision.map_err(|panic| {
                        let (agent, round) = look.turn();
                        Box::new(Failure::of_panic(agent, round, panic))
                    }))
                }
                Decider::Program(pool) => {
                    let question = question
                        .get_or_insert_with(|| Box::pin(pool.ask(&look.snapshot(), look.turn())));
                    question.as_mut().poll(context).map_err(Box::new)
                }
            },
        )
    }
}
