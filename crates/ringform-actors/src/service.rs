//! The world service: it hands out snapshots, collects the intents, and has them judged.
//!
//! It runs on the caller's thread, outside the agents' runtime, so that deadlines, Ctrl-C and
//! the watchdog still work when an algorithm blocks every worker.

use std::io;
use std::time::{Duration, Instant};

use ringform_core::faults::FaultKind;
use ringform_core::{Clock, Late, Lateness, Setup, Source, World};
use tokio_util::sync::CancellationToken;
use tracing::Dispatch;

use crate::crew::Crew;
use crate::watchdog::Watchdog;
use crate::{Failure, Trouble};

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

/// The running agents of one world. Dropping it ends their tasks and waits for them.
pub struct Service {
    crew: Crew,
    watchdog: Watchdog,
    cancel: CancellationToken,
}

impl Service {
    /// Spawns a task for every agent, on a runtime with `threads` workers.
    pub fn start(
        setup: &Setup,
        threads: usize,
        cancel: CancellationToken,
        subscriber: Option<Dispatch>,
    ) -> io::Result<Service> {
        // A program's answers are timed one by one, and waiting for a free process is no hang.
        let is_timed = matches!(setup.algorithm.source, Source::Command(_));
        let watchdog = Watchdog::new(if is_timed { Duration::MAX } else { setup.timing.patience });
        Ok(Service { crew: Crew::start(setup, threads, subscriber)?, watchdog, cancel })
    }

    /// Plays one round. On the real clock, it returns who was late.
    pub fn play(&mut self, world: &mut World) -> Result<Option<Lateness>, Stop> {
        world.open();
        let record = world.record();
        record.recovered.iter().for_each(|&agent| self.crew.spawn(agent));
        let crashes = record.hits.iter().take_while(|hit| hit.effect.kind() == FaultKind::Crash);
        crashes.for_each(|hit| self.crew.board.dismiss(hit.agent));

        let opened = Instant::now();
        self.crew.board.invite(world.briefing());
        self.crew.ring();
        self.wait(world, opened).inspect_err(|stop| {
            if matches!(stop, Stop::Cancelled | Stop::Failed(Failure { trouble: Trouble::Hung(_), .. })) {
                self.crew.grace = self.crew.grace.min(Duration::from_secs(1));
            }
        })?;

        let lateness = Lateness { duration: opened.elapsed(), ..self.crew.board.collect(world.inbox()) };
        let still_computing = (!lateness.undecided.is_empty()).then(|| self.crew.board.computing());
        let undecided = still_computing
            .into_iter()
            .flatten()
            .filter(|agent| lateness.undecided.binary_search(agent).is_ok());
        self.watchdog.check(world.briefing().round(), undecided)?;
        let lateness = (world.setup().timing.clock == Clock::Real).then_some(lateness);
        world.close(lateness.as_ref());
        Ok(lateness)
    }

    /// Fails if the agents' program gave more answers than it was asked for.
    pub fn audit(&self) -> Result<(), Failure> {
        self.crew.audit()
    }

    /// Waits until the round can close: for its deadline, for every intent, or for both.
    fn wait(&mut self, world: &World, opened: Instant) -> Result<(), Stop> {
        let timing = world.setup().timing;
        let length = if timing.clock == Clock::Real { timing.round } else { Duration::ZERO };
        let needs_all = timing.clock == Clock::Virtual || timing.late == Late::Wait;
        loop {
            let left = length.saturating_sub(opened.elapsed());
            let timeout = if left.is_zero() && needs_all { TICK } else { left.min(TICK) };
            let all_in = self.crew.board.wait(timeout, left.is_zero())?;
            if opened.elapsed() >= length && (all_in || !needs_all) {
                return Ok(());
            }
            if self.cancel.is_cancelled() {
                return Err(Stop::Cancelled);
            }
            self.watchdog.check(world.briefing().round(), self.crew.board.computing())?;
        }
    }
}
