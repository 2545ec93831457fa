//! The runtime and its tasks, from spawning to shutdown.

use std::cell::RefCell;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use ringform_core::{AgentId, Clock, Setup, Source};
use tokio::runtime::{Builder, Runtime};
use tokio::sync::Notify;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tracing::dispatcher::{self, DefaultGuard, Dispatch};

use crate::Failure;
use crate::agent::agent;
use crate::board::Board;
use crate::herald::herald;
use crate::link::{Couriers, Link};
use crate::mind::Mind;
use crate::program::{Pool, block_on};

thread_local! {
    static SUBSCRIBER: RefCell<Option<DefaultGuard>> = const { RefCell::new(None) };
}

pub(crate) struct Crew {
    pub board: Arc<Board>,
    /// How long shutdown waits when no task at all ends.
    pub grace: Duration,
    runtime: Option<Runtime>,
    tasks: TaskTracker,
    shutdown: CancellationToken,
    bells: Vec<Arc<Notify>>,
    couriers: Option<Arc<Couriers>>,
    mind: Mind,
}

impl Crew {
    /// Starts a runtime and a task for every agent. Their events go to `subscriber`.
    pub fn start(setup: &Setup, threads: usize, subscriber: Option<Dispatch>) -> io::Result<Crew> {
        let mut builder = Builder::new_multi_thread();
        builder.worker_threads(threads).thread_name("ringform-worker");
        // Workers poll the timers and the I/O every few tasks, so these are on only where needed.
        if setup.timing.clock == Clock::Real || matches!(setup.algorithm.source, Source::Command(_)) {
            builder.enable_all();
        } else {
            builder.event_interval(u32::MAX);
        }
        if let Some(subscriber) = subscriber {
            builder.on_thread_start(move || SUBSCRIBER.set(Some(dispatcher::set_default(&subscriber))));
            builder.on_thread_stop(|| SUBSCRIBER.set(None));
        }
        let runtime = builder.build()?;

        let agents = setup.problem.shape().nodes();
        let (board, tasks, shutdown) =
            (Arc::new(Board::new(agents)), TaskTracker::new(), CancellationToken::new());
        let mind = match &setup.algorithm.source {
            Source::Rule(rule) => Mind::Rule(Arc::clone(rule)),
            Source::Command(command) => Mind::Program(Pool::new(setup, command, threads, shutdown.clone())),
            Source::Recorded => unreachable!("recorded decisions are played in lockstep"),
        };
        let heralds = threads.min(board.groups());
        let bells: Vec<Arc<Notify>> = (0..heralds).map(|_| Arc::default()).collect();
        for (first, bell) in bells.iter().enumerate() {
            let share = (first..board.groups()).step_by(heralds);
            tasks.spawn_on(
                herald(Arc::clone(&board), Arc::clone(bell), shutdown.clone(), share),
                runtime.handle(),
            );
        }
        let couriers = (setup.timing.clock == Clock::Real)
            .then(|| Arc::new(Couriers { tasks: tasks.clone(), shutdown: shutdown.clone() }));
        let grace = setup.timing.patience;
        let crew = Crew { board, grace, runtime: Some(runtime), tasks, shutdown, bells, couriers, mind };
        (0..agents).for_each(|id| crew.spawn(AgentId(id)));
        Ok(crew)
    }

    /// Gives `id` a new task.
    pub fn spawn(&self, id: AgentId) {
        if let Some(runtime) = &self.runtime {
            let link = Link::new(self.board.seat(id), self.couriers.clone());
            self.tasks.spawn_on(agent(link, self.mind.for_a_task()), runtime.handle());
        }
    }

    /// Blocks until the processes of a program have ended and their answers have been counted.
    pub fn audit(&self) -> Result<(), Failure> {
        match (&self.mind, &self.runtime) {
            (Mind::Program(pool), Some(runtime)) => block_on(runtime, pool.audit()),
            _ => Ok(()),
        }
    }

    /// Has the heralds wake the agents that have been invited.
    pub fn ring(&self) {
        self.bells.iter().for_each(|bell| bell.notify_one());
    }
}

/// Signals shutdown and waits for every task. A thread that is stuck in an algorithm cannot be
/// stopped, so it is left behind once the grace has passed.
impl Drop for Crew {
    fn drop(&mut self) {
        let Some(runtime) = self.runtime.take() else { return };
        self.shutdown.cancel();
        self.tasks.close();
        let (tasks, (ended, all_ended)) = (self.tasks.clone(), std::sync::mpsc::channel());
        runtime.spawn(async move {
            tasks.wait().await;
            ended.send(()).ok();
        });
        let (mut left, mut since) = (self.tasks.len(), Instant::now());
        while all_ended.recv_timeout(Duration::from_millis(50)).is_err() && since.elapsed() < self.grace {
            if self.tasks.len() < left {
                (left, since) = (self.tasks.len(), Instant::now());
            }
        }
        runtime.shutdown_background();
    }
}
