//! All that passes between an agent and the world. Faults act here.

use std::future::poll_fn;
use std::sync::Arc;
use std::task::{Poll, ready};
use std::time::Duration;

use ringform_core::Sight;
use tokio::time::{Instant, sleep_until, timeout_at};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::board::Slot;
use crate::failure::ComputeResult;
use crate::inline::inline_poll_fn;
use crate::look::Look;

/// An agent's connection to the world.
pub(crate) struct Link {
    slot: Slot,
    /// Whether the slot has this task's waker. A link never passes to another task.
    has_registered_waker: bool,
    /// Present on the real clock, where a delay is really slept.
    delayed_intents: Option<Arc<DelayedIntents>>,
}

impl Link {
    pub fn new(slot: Slot, delayed_intents: Option<Arc<DelayedIntents>>) -> Link {
        Link {
            slot,
            has_registered_waker: false,
            delayed_intents,
        }
    }

    /// **Look.** Waits for the next round in which the agent is active. It gives `None` if the
    /// task is to end.
    #[inline]
    pub fn look(&mut self) -> impl Future<Output = Option<Look>> {
        inline_poll_fn(
            #[inline(always)]
            |context| {
                if !self.has_registered_waker {
                    self.has_registered_waker = true;
                    self.slot.register_waker(context.waker());
                }
                let Some(briefing) = ready!(self.slot.poll_invitation()) else {
                    return Poll::Ready(None);
                };
                let agent = self.slot.agent();
                let sight = if briefing.is_traced(agent) {
                    self.slot.while_tracing(|| briefing.look(agent))
                } else {
                    briefing.look(agent)
                };
                Poll::Ready(Some(Look { briefing, sight }))
            },
        )
    }

    /// **Move.** Sends the intent. This waits only for a delay on the real clock.
    #[inline(always)]
    pub fn send(&self, look: Look, result: ComputeResult) -> impl Future<Output = ()> {
        let Look { briefing, sight } = look;
        // Boxed, so that the many agents that never sleep do not carry a timer's weight.
        let mut sleep = None;
        match result {
            Ok(decision) => {
                let is_traced = sight.span().is_some();
                let answer = if is_traced {
                    self.slot
                        .while_tracing(|| briefing.answer(&sight, decision))
                } else {
                    briefing.answer(&sight, decision)
                };
                let is_real_clock = self.delayed_intents.is_some();
                let delay = if is_real_clock {
                    briefing.delay(sight.agent())
                } else {
                    Duration::ZERO
                };
                // The world changes the ring in place once nobody is looking at it.
                drop(briefing);
                if delay.is_zero() {
                    if is_traced {
                        // Dropping the sight closes its span, which the trace may report.
                        self.slot.while_tracing(|| drop(sight));
                    }
                    self.slot.deliver(answer);
                } else {
                    self.slot.announce(answer);
                    sleep = Some(Box::pin(self.arrive_after(delay, sight)));
                }
            }
            Err(failure) => self.slot.fail(*failure),
        }
        poll_fn(move |context| match &mut sleep {
            Some(sleep) => sleep.as_mut().poll(context),
            None => Poll::Ready(()),
        })
    }

    /// `sight` is held so that a traced cycle's span covers the delay.
    async fn arrive_after(&self, delay: Duration, sight: Sight) {
        let arrival = Instant::now() + delay;
        let dismissal = poll_fn(|_| self.slot.poll_dismissal());
        let is_dismissed = timeout_at(arrival, dismissal).await.is_ok();
        drop(sight);
        if is_dismissed && let Some(delayed_intents) = &self.delayed_intents {
            delayed_intents.spawn_arrival(self.slot.clone(), arrival);
        } else {
            self.slot.arrive();
        }
    }
}

/// Takes over the delayed intent of an agent that crashes during the delay. The agent's task ends,
/// but an intent that has been sent must still arrive.
pub(crate) struct DelayedIntents {
    pub tracker: TaskTracker,
    pub shutdown: CancellationToken,
}

impl DelayedIntents {
    /// Spawns a task that lets the intent of `slot` arrive at `arrival`, unless the run ends first.
    fn spawn_arrival(&self, slot: Slot, arrival: Instant) {
        let arrive = async move {
            sleep_until(arrival).await;
            slot.arrive();
        };
        let until_shutdown = self.shutdown.clone().run_until_cancelled_owned(arrive);
        self.tracker.spawn(until_shutdown);
    }
}
