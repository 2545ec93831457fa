//! The compute step. An algorithm is shown a snapshot and nothing else.

use std::sync::Arc;
use std::task::Poll;

use ringform_core::lockstep::Rule;
use ringform_core::{Implementation, Setup, catch_panic};
use tokio_util::sync::CancellationToken;

use crate::failure::{ComputeResult, Failure};
use crate::inline::inline_poll_fn;
use crate::look::Look;
use crate::program::{Asker, Pool};

/// How an agent comes to its decisions.
pub(crate) enum Decider {
    /// By a pure function.
    Rule(Arc<dyn Rule>),
    /// By asking another program.
    Program(Arc<Pool>),
}

impl Decider {
    /// The decider for the algorithm of `setup`. The other arguments matter only to a program.
    pub fn new(
        setup: &Setup,
        threads: usize,
        cancel: &CancellationToken,
        must_not_block: bool,
    ) -> Decider {
        match &setup.algorithm.implementation {
            Implementation::Rule(rule) => Decider::Rule(Arc::clone(rule)),
            Implementation::Command(command) => {
                let pool = Pool::for_one_run(setup, command, threads, cancel, must_not_block);
                Decider::Program(pool)
            }
            Implementation::Recorded => unreachable!("recorded decisions are played in lockstep"),
        }
    }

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
        // It is made at the first poll, and boxed, so that only an agent that asks carries its weight.
        let mut question = None;
        inline_poll_fn(
            #[inline(always)]
            move |context| match self {
                Decider::Rule(rule) => match catch_panic(|| rule.decide(&look.snapshot())) {
                    Ok(decision) => Poll::Ready(Ok(decision)),
                    Err(panic) => {
                        let failure = Failure::of_panic(look.agent(), look.round(), panic);
                        Poll::Ready(Err(Box::new(failure)))
                    }
                },
                Decider::Program(pool) => {
                    let question = question.get_or_insert_with(|| {
                        let asker = Asker {
                            agent: look.agent(),
                            round: look.round(),
                        };
                        Box::pin(pool.ask(&look.snapshot(), asker))
                    });
                    question.as_mut().poll(context).map_err(Box::new)
                }
            },
        )
    }
}
