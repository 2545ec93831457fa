//! All that passes between an agent and the world. Faults act here.

use std::future::poll_fn;
use std::sync::Arc;
use std::time::Duration;

use ringform_core::Sight;
use tokio::time::{Instant, sleep_until, timeout_at};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::board::{GroupBriefing, Slot};
use crate::failure::ComputeResult;
use crate::inline::inline;
use crate::look::Look;

/// An agent's connection to the world.
pub(crate) struct Link {
    slot: Slot,
    /// Whether the slot has this task's waker. A link never passes to another task.
    has_sat: bool,
    /// Present on the real clock, where a delay is really slept.
    delayed_intents: Option<Arc<DelayedIntents>>,
}

/// Carries on the delayed intent of an agent that crashes while it sleeps.
pub(crate) struct DelayedIntents {
    pub tasks: TaskTracker,
    pub shutdown: CancellationToken,
}

impl Link {
    pub fn new(slot: Slot, delayed_intents: Option<Arc<DelayedIntents>>) -> Link {
        Link {
            slot,
            has_sat: false,
            delayed_intents,
        }
    }

    /// **Look.** Waits for the next round in which the agent is active.
    #[inline]
    pub fn look(&mut self) -> impl Future<Output = Option<Look>> {
        inline(
            #[inline(always)]
            |context| {
                if !std::mem::replace(&mut self.has_sat, true) {
                    self.slot.register_waker(context.waker());
                }
                let sheet = self.slot.poll_invitation();
                let (slot, agent) = (&self.slot, self.slot.agent());
                let look = |sheet: Arc<GroupBriefing>| match sheet.0.is_traced(agent) {
                    true => Look {
                        sight: slot.off_the_clock(|| sheet.0.look(agent)),
                        sheet,
                    },
                    false => Look {
                        sight: sheet.0.look(agent),
                        sheet,
                    },
                };
                sheet.map(|sheet| sheet.map(look))
            },
        )
    }

    /// **Move.** Sends the intent. This waits only for a delay on the real clock.
    #[inline(always)]
    pub fn send(&self, look: Look, result: ComputeResult) -> impl Future<Output = ()> {
        let Look { sheet, sight } = look;
        let mut sleep = None;
        match result {
            Ok(decision) => {
                let is_traced = sight.span().is_some();
                let answer = match is_traced {
                    true => self.slot.off_the_clock(|| sheet.0.answer(&sight, decision)),
                    false => sheet.0.answer(&sight, decision),
                };
                let delay = self
                    .delayed_intents
                    .as_ref()
                    .map_or(Duration::ZERO, |_| sheet.0.delay(sight.agent()));
                // The world changes the ring in place once nobody is looking at it.
                drop(sheet);
                if delay.is_zero() {
                    if is_traced {
                        self.slot.off_the_clock(|| drop(sight));
                    }
                    self.slot.deliver(answer);
                } else {
                    self.slot.announce(answer);
                    sleep = Some(Box::pin(self.arrive_after(delay, sight)));
                }
            }
            Err(failure) => self.slot.fail(*failure),
        }
        // Boxed, so that the many agents that never sleep do not carry a timer's weight.
        poll_fn(move |context| {
            sleep.as_mut().map_or(std::task::Poll::Ready(()), |sleep| {
                sleep.as_mut().poll(context)
            })
        })
    }

    /// `sight` is held so that a traced cycle's span covers the delay.
    async fn arrive_after(&self, delay: Duration, sight: Sight) {
        let arrival = Instant::now() + delay;
        let dismissed = timeout_at(arrival, poll_fn(|_| self.slot.poll_dismissal()))
            .await
            .is_ok();
        drop(sight);
        match &self.delayed_intents {
            Some(delayed_intents) if dismissed => {
                let slot = self.slot.clone();
                let courier = async move {
                    sleep_until(arrival).await;
                    slot.arrive();
                };
                delayed_intents.tasks.spawn(
                    delayed_intents
                        .shutdown
                        .clone()
                        .run_until_cancelled_owned(courier),
                );
            }
            _ => self.slot.arrive(),
        }
    }
}
