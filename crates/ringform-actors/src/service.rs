//! The world service: it hands out snapshots, collects the intents, and has them judged.
//!
//! [`Service::play`] runs on the caller's thread, outside the agents' runtime, so that deadlines,
//! Ctrl-C and the watchdog still work when an algorithm blocks every worker. A task takes the same
//! three steps, [`Service::open`], [`Service::gather`] and [`Service::close`], and awaits the second.

use std::future::poll_fn;
use std::io;
use std::task::{Poll, ready};
use std::time::Duration;

use ringform_core::faults::FaultKind;
use ringform_core::{AgentId, Clock, Implementation, Late, Lateness, Round, Setup, Timing, World};
use tokio::time::Instant;
use tokio_util::sync::CancellationToken;
use tracing::Dispatch;

use crate::Failure;
use crate::program::block_on;
use crate::tasks::{RuntimeChoice, Tasks};
use crate::watchdog::Watchdog;

/// How often a waiting world checks for cancellation and for a hung algorithm.
const TICK: Duration = Duration::from_millis(50);

/// The longest that a shutdown waits for a thread that may be stuck in the algorithm.
const SHORT_GRACE: Duration = Duration::from_secs(1);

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
    /// The round that was opened last.
    round: Round,
    opened_at: Instant,
}

/// One stretch of the world's wait for a round to close.
struct Wait {
    timeout: Duration,
    /// Whether the last intent ends it early.
    until_all_in: bool,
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
        // So the watchdog leaves it alone.
        let patience = match setup.algorithm.implementation {
            Implementation::Command(_) => Duration::MAX,
            _ => setup.timing.patience,
        };
        let watchdog = Watchdog::new(patience);
        let tasks = Tasks::start(setup, runtime_choice, &cancel, subscriber)?;
        Ok(Service {
            tasks,
            watchdog,
            cancel,
            timing: setup.timing,
            round: Round(0),
            opened_at: Instant::now(),
        })
    }

    /// Plays one round. On the real clock, it returns who was late.
    pub fn play(&mut self, world: &mut World) -> Result<Option<Lateness>, Stop> {
        self.open(world);
        self.tasks.spin_wait.until(|| self.tasks.board.all_in());
        loop {
            let wait = self.next_wait();
            let all_in = self.tasks.board.wait(wait.timeout, wait.until_all_in);
            if self.can_close(all_in)? {
                return self.close(world);
            }
        }
    }

    /// Opens a round, and lets the agents look.
    pub fn open(&mut self, world: &mut World) {
        world.open();
        let record = world.record();
        for &agent in &record.recovered {
            self.tasks.spawn_agent(agent);
        }
        // Crashes come first among a round's hits.
        let crashes = record
            .hits
            .iter()
            .take_while(|hit| hit.effect.kind() == FaultKind::Crash);
        for crash in crashes {
            self.tasks.board.dismiss(crash.agent);
        }

        self.round = record.round;
        self.opened_at = Instant::now();
        self.tasks.board.invite(world.briefing());
    }

    /// Waits until the open round can close. It can be dropped and called again.
    pub async fn gather(&mut self) -> Result<(), Stop> {
        // The agents may all be done already, and a caller's loop must still let other tasks run.
        tokio::task::coop::consume_budget().await;
        loop {
            let wait = self.next_wait();
            let mut timer = std::pin::pin!(tokio::time::sleep(wait.timeout));
            let all_in = poll_fn(|context| {
                let all_in = self.tasks.board.poll(context.waker(), wait.until_all_in);
                if wait.until_all_in && all_in {
                    return Poll::Ready(all_in);
                }
                ready!(timer.as_mut().poll(context));
                Poll::Ready(all_in)
            })
            .await;
            if self.can_close(all_in)? {
                return Ok(());
            }
        }
    }

    /// Has the intents judged. On the real clock, it returns who was late.
    pub fn close(&mut self, world: &mut World) -> Result<Option<Lateness>, Stop> {
        let duration = self.opened_at.elapsed();
        let mut lateness = self.tasks.board.collect(world.inbox());
        lateness.duration = duration;
        if let Some(failure) = self.tasks.board.failure() {
            return Err(failure.into());
        }
        self.check_for_hang_among(&lateness.undecided)?;
        let lateness = (self.timing.clock == Clock::Real).then_some(lateness);
        world.close(lateness.as_ref());
        Ok(lateness)
    }

    /// Shows the watchdog those of the `undecided` agents that are computing. They are in order of id.
    fn check_for_hang_among(&mut self, undecided: &[AgentId]) -> Result<(), Failure> {
        if undecided.is_empty() {
            // No group need be locked, but the watchdog must still learn that nobody is computing.
            return self.watchdog.check(self.round, std::iter::empty());
        }
        let is_undecided = |agent: &AgentId| undecided.binary_search(agent).is_ok();
        let computing = self.tasks.board.computing().filter(is_undecided);
        self.watchdog.check(self.round, computing)
    }

    /// Fails if the agents' program gave more answers than it was asked for. On the caller's runtime
    /// it does nothing: use [`Service::count_answers_async`] there.
    pub fn count_answers(&self) -> Result<(), Failure> {
        if let Some(runtime) = self.tasks.own_runtime()
            && let Some(count) = self.tasks.count_answers()
        {
            block_on(runtime, count)?;
        }
        Ok(())
    }

    /// The same, to be awaited. If this is dropped, the count goes on, and the next call tells its result.
    pub fn count_answers_async(&self) -> impl Future<Output = Result<(), Failure>> + Send + use<> {
        let task = self
            .tasks
            .count_answers()
            .map(|count| self.tasks.spawn_until_dropped(count));
        async move {
            let Some(task) = task else {
                return Ok(());
            };
            // A count that was given up at shutdown has found nothing wrong.
            if let Ok(Some(count)) = task.await {
                count?;
            }
            Ok(())
        }
    }

    /// The time until the open round's deadline. On the virtual clock there is none to wait out.
    fn time_left(&self) -> Duration {
        match self.timing.clock {
            Clock::Real => self.timing.round.saturating_sub(self.opened_at.elapsed()),
            _ => Duration::ZERO,
        }
    }

    /// Whether a round stays open past its deadline, until the last intent is in.
    fn needs_all_intents(&self) -> bool {
        self.timing.clock == Clock::Virtual || self.timing.late == Late::Wait
    }

    fn next_wait(&self) -> Wait {
        let time_left = self.time_left();
        let is_past_deadline = time_left.is_zero();
        let timeout = if is_past_deadline && self.needs_all_intents() {
            TICK
        } else {
            time_left.min(TICK)
        };
        Wait {
            timeout,
            until_all_in: is_past_deadline,
        }
    }

    /// A round closes at its deadline, with its last intent, or with the later of the two. Until
    /// then, this fails if the run is cancelled, or if an agent has hung or failed.
    fn can_close(&mut self, all_in: bool) -> Result<bool, Stop> {
        let is_past_deadline = self.time_left().is_zero();
        if is_past_deadline && (all_in || !self.needs_all_intents()) {
            return Ok(true);
        }
        if self.cancel.is_cancelled() {
            self.shorten_grace();
            return Err(Stop::Cancelled);
        }
        let failure = self.tasks.board.failure();
        let checked = self
            .watchdog
            .check(self.round, self.tasks.board.computing());
        if let Err(hang) = checked {
            self.shorten_grace();
            let to_report = match failure {
                Some(failure) => failure.or(hang),
                None => hang,
            };
            return Err(Stop::Failed(to_report));
        }
        // A failure waits for the other agents, since one with a lower id may fail too. That may
        // just have happened, so the failure is read again.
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
        self.tasks.grace = self.tasks.grace.min(SHORT_GRACE);
    }
}
