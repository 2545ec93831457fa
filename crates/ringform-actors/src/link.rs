//! All that passes between an agent and the world. Faults act here.

use std::future::poll_fn;
use std::sync::Arc;
use std::time::Duration;

use ringform_core::Sight;
use tokio::time::{Instant, sleep_until, timeout_at};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::board::{Seat, Sheet};
use crate::failure::Thought;
use crate::inline::inline;
use crate::look::Look;

/// An agent's connection to the world.
pub(crate) struct Link {
    seat: Seat,
    /// Whether the seat has this task's waker. A link never passes to another task.
    has_sat: bool,
    /// Present on the real clock, where a delay is really slept.
    couriers: Option<Arc<Couriers>>,
}

/// Carries on the delayed intent of an agent that crashes while it sleeps.
pub(crate) struct Couriers {
    pub tasks: TaskTracker,
    pub shutdown: CancellationToken,
}

impl Link {
    pub fn new(seat: Seat, couriers: Option<Arc<Couriers>>) -> Link {
        Link {
            seat,
            has_sat: false,
            couriers,
        }
    }

    /// **Look.** Waits for the next round in which the agent is active.
    #[inline]
    pub fn look(&mut self) -> impl Future<Output = Option<Look>> {
        inline(
            #[inline(always)]
            |context| {
                if !std::mem::replace(&mut self.has_sat, true) {
                    self.seat.sit(context.waker());
                }
                let sheet = self.seat.poll_invitation();
                let (seat, agent) = (&self.seat, self.seat.agent());
                let look = |sheet: Arc<Sheet>| match sheet.0.is_traced(agent) {
                    true => Look {
                        sight: seat.off_the_clock(|| sheet.0.look(agent)),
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
    pub fn send(&self, look: Look, thought: Thought) -> impl Future<Output = ()> {
        let Look { sheet, sight } = look;
        let mut sleep = None;
        match thought {
            Ok(decision) => {
                let is_traced = sight.span().is_some();
                let answer = match is_traced {
                    true => self.seat.off_the_clock(|| sheet.0.answer(&sight, decision)),
                    false => sheet.0.answer(&sight, decision),
                };
                let delay = self
                    .couriers
                    .as_ref()
                    .map_or(Duration::ZERO, |_| sheet.0.delay(sight.agent()));
                // The world changes the ring in place once nobody is looking at it.
                drop(sheet);
                if delay.is_zero() {
                    if is_traced {
                        self.seat.off_the_clock(|| drop(sight));
                    }
                    self.seat.deliver(answer);
                } else {
                    self.seat.announce(answer);
                    sleep = Some(Box::pin(self.arrive_after(delay, sight)));
                }
            }
            Err(failure) => self.seat.fail(*failure),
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
        let dismissed = timeout_at(arrival, poll_fn(|_| self.seat.poll_dismissal()))
            .await
            .is_ok();
        drop(sight);
        match &self.couriers {
            Some(couriers) if dismissed => {
                let seat = self.seat.clone();
                let courier = async move {
                    sleep_until(arrival).await;
                    seat.arrive();
                };
                couriers
                    .tasks
                    .spawn(couriers.shutdown.clone().run_until_cancelled_owned(courier));
            }
            _ => self.seat.arrive(),
        }
    }
}
