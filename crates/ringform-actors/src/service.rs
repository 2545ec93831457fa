//! The world service: it hands out snapshots, collects the intents, and has them judged.
//!
//! [`Service::play`] runs on the caller's thread, outside the agents' runtime, so that deadlines,
//! Ctrl-C and the watchdog still work when an algorithm blocks every worker. A task takes the same
//! three steps, [`Service::open`], [`Service::gather`] and [`Service::close`], and awaits the second.

use std::future::poll_fn;
use std::io;
use std::task::Poll;
use std::time::Duration;

use ringform_core::faults::FaultKind;
use ringform_core::{Clock, Implementation, Late, Lateness, Round, Setup, Timing, World};
use tokio::time::Instant;
use tokio_util::sync::CancellationToken;
use tracing::Dispatch;

use crate::Failure;
use crate::program::block_on;
use crate::tasks::{RuntimeChoice, Tasks};
use crate::watchdog::Watchdog;

/// How often a waiting world checks for cancellation and for a hung algorithm.
const TICK: Duration = Duration::from_millis(50);

/// Why a round was not finished.
#[derive(Debug)]
pub enum Stop {
    /// The run's token was cancelled.
    Cancelled,
    /// An agent gave no decision.
    Failed(Failure),
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Stop {
        Stop::Failed(failure)
    }
}

/// The running agents of one world. Dropping it ends their tasks.
pub struct Service {
    tasks: Tasks,
    watchdog: Watchdog,
    cancel: CancellationToken,
    timing: Timing,
    /// The round that was opened last, and when.
    opened: (Round, Instant),
}

impl Service {
    /// Spawns a task for every agent.
    pub fn start(
        setup: &Setup,
        runtime_choice: RuntimeChoice,
        cancel: CancellationToken,
        subscriber: Option<Dispatch>,
    ) -> io::Result<Service> {
        // A program's answers are timed one by one, and waiting for a free process is no hang.
        let is_timed = matches!(setup.algorithm.implementation, Implementation::Command(_));
        let watchdog = Watchdog::new(if is_timed {
            Duration::MAX
        } else {
            setup.timing.patience
        });
        let tasks = Tasks::start(setup, runtime_choice, &cancel, subscriber)?;
        Ok(Service {
            tasks,
            watchdog,
            cancel,
            timing: setup.timing,
            opened: (Round(0), Instant::now()),
        })
    }

    /// Plays one round. On the real clock, it returns who was late.
    pub fn play(&mut self, world: &mut World) -> Result<Option<Lateness>, Stop> {
        self.open(world);
        self.tasks.spin_wait.until(|| self.tasks.board.all_in());
        loop {
            let (timeout, for_intents) = self.next_wait();
            let all_in = self.tasks.board.wait(timeout, for_intents);
            if self.can_close(all_in)? {
                return self.close(world);
            }
        }
    }

    /// Opens a round, and lets the agents look.
    pub fn open(&mut self, world: &mut World) {
        world.open();
        let record = world.record();
        record
            .recovered
            .iter()
            .for_each(|&agent| self.tasks.spawn(agent));
        let crashes = record
            .hits
            .iter()
            .take_while(|hit| hit.effect.kind() == FaultKind::Crash);
        crashes.for_each(|hit| self.tasks.board.dismiss(hit.agent));

        self.opened = (record.round, Instant::now());
        self.tasks.board.invite(world.briefing());
    }

    /// Waits until the open round can close. It can be dropped and called again.
    pub async fn gather(&mut self) -> Result<(), Stop> {
        // The agents may all be done already, and a caller's loop must still let other tasks run.
        tokio::task::coop::consume_budget().await;
        loop {
            let (timeout, for_intents) = self.next_wait();
            let mut timer = std::pin::pin!(tokio::time::sleep(timeout));
            let all_in = poll_fn(|context| {
                let all_in = self.tasks.board.poll(context.waker(), for_intents);
                if (all_in && for_intents) || timer.as_mut().poll(context).is_ready() {
                    Poll::Ready(all_in)
                } else {
                    Poll::Pending
                }
            })
            .await;
            if self.can_close(all_in)? {
                return Ok(());
            }
        }
    }

    /// Has the intents judged. On the real clock, it returns who was late.
    pub fn close(&mut self, world: &mut World) -> Result<Option<Lateness>, Stop> {
        let (round, opened) = self.opened;
        let lateness = Lateness {
            duration: opened.elapsed(),
            ..self.tasks.board.collect(world.inbox())
        };
        if let Some(failure) = self.tasks.board.failure() {
            return Err(failure.into());
        }
        let still_computing =
            (!lateness.undecided.is_empty()).then(|| self.tasks.board.computing());
        let undecided = still_computing
            .into_iter()
            .flatten()
            .filter(|agent| lateness.undecided.binary_search(agent).is_ok());
        self.watchdog.check(round, undecided)?;
        let lateness = (self.timing.clock == Clock::Real).then_some(lateness);
        world.close(lateness.as_ref());
        Ok(lateness)
    }

    /// Fails if the agents' program gave more answers than it was asked for. A guest has
    /// [`Service::count_answers_soon`] in its place.
    pub fn count_answers(&self) -> Result<(), Failure> {
        if let Some(runtime) = self.tasks.runtime()
            && let Some(count) = self.tasks.count_answers()
        {
            block_on(runtime, count)?;
        }
        Ok(())
    }

    /// The same, to be awaited. If this is dropped, the count goes on, and the next call tells its result.
    pub fn count_answers_soon(&self) -> impl Future<Output = Result<(), Failure>> + Send + use<> {
        let task = self
            .tasks
            .count_answers()
            .map(|count| self.tasks.spawn_until_dropped(count));
        async move {
            if let Some(task) = task
                && let Ok(Some(Err(failure))) = task.await
            {
                return Err(failure);
            }
            Ok(())
        }
    }

    fn time_left(&self) -> Duration {
        match self.timing.clock {
            Clock::Real => self.timing.round.saturating_sub(self.opened.1.elapsed()),
            _ => Duration::ZERO,
        }
    }

    fn needs_all(&self) -> bool {
        self.timing.clock == Clock::Virtual || self.timing.late == Late::Wait
    }

    /// How long to wait next, and whether the last intent ends that wait.
    fn next_wait(&self) -> (Duration, bool) {
        let left = self.time_left();
        (
            if left.is_zero() && self.needs_all() {
                TICK
            } else {
                left.min(TICK)
            },
            left.is_zero(),
        )
    }

    /// A round closes at its deadline, with its last intent, or with the later of the two.
    fn can_close(&mut self, all_in: bool) -> Result<bool, Stop> {
        if self.time_left().is_zero() && (all_in || !self.needs_all()) {
            return Ok(true);
        }
        if self.cancel.is_cancelled() {
            self.shorten_grace();
            return Err(Stop::Cancelled);
        }
        let failure = self.tasks.board.failure();
        if let Err(hang) = self
            .watchdog
            .check(self.opened.0, self.tasks.board.computing())
        {
            self.shorten_grace();
            return Err(Stop::Failed(match failure {
                Some(failure) => failure.or(hang),
                None => hang,
            }));
        }
        // A failure waits for the other agents, since one with a lower id may fail too.
        if failure.is_some()
            && !self.tasks.board.has_undecided()
            && let Some(lowest) = self.tasks.board.failure()
        {
            return Err(Stop::Failed(lowest));
        }
        Ok(false)
    }

    /// A thread may be stuck in the algorithm, so the shutdown is not to wait long for it.
    fn shorten_grace(&mut self) {
        self.tasks.grace = self.tasks.grace.min(Duration::from_secs(1));
    }
}
