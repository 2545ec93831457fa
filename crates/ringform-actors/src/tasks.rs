//! The runtime and its tasks, from spawning to shutdown.

use std::cell::RefCell;
use std::io;
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use ringform_core::{AgentId, Clock, Implementation, Setup};
use tokio::runtime::{Builder, Handle, Runtime};
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tracing::dispatcher::{self, DefaultGuard, Dispatch};
use tracing::instrument::WithSubscriber;

use crate::Failure;
use crate::agent::agent;
use crate::board::Board;
use crate::decider::Decider;
use crate::link::{DelayedIntents, Link};
use crate::notifier::notifier;
use crate::program::{Count, Pool};
use crate::spin_wait::SpinWait;

thread_local! {
    static SUBSCRIBER: RefCell<Option<DefaultGuard>> = const { RefCell::new(None) };
}

/// Where the agents' tasks run.
#[derive(Debug, Clone)]
pub enum RuntimeChoice {
    /// On a runtime of their own, with so many workers.
    Own(usize),
    /// On the caller's, which nothing may block.
    Guest(Handle),
}

pub(crate) struct Tasks {
    pub board: Arc<Board>,
    /// How long shutdown waits when no task at all ends.
    pub grace: Duration,
    /// How the world waits.
    pub spin_wait: SpinWait,
    /// Present if it is the crew's own.
    runtime: Option<Runtime>,
    handle: Handle,
    /// Where a guest's events go. Its threads are not its own, so each task carries this.
    subscriber: Option<Dispatch>,
    tasks: TaskTracker,
    shutdown: CancellationToken,
    delayed_intents: Option<Arc<DelayedIntents>>,
    decider: Decider,
}

static CORES: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));

/// Whether the agents need neither timers nor pipes.
fn is_plain(setup: &Setup) -> bool {
    setup.timing.clock == Clock::Virtual
        && !matches!(setup.algorithm.implementation, Implementation::Command(_))
}

fn own_runtime(setup: &Setup, threads: usize, subscriber: Option<Dispatch>) -> io::Result<Runtime> {
    let mut builder = Builder::new_multi_thread();
    builder
        .worker_threads(threads)
        .thread_name("ringform-worker");
    // Workers poll the timers and the I/O every few tasks, so these are on only where needed.
    if is_plain(setup) {
        builder.event_interval(u32::MAX);
    } else {
        builder.enable_all();
    }
    if let Some(subscriber) = subscriber {
        builder.on_thread_start(move || SUBSCRIBER.set(Some(dispatcher::set_default(&subscriber))));
        builder.on_thread_stop(|| SUBSCRIBER.set(None));
    }
    builder.build()
}

impl Tasks {
    /// Starts a task for every agent. Their events go to `subscriber`, and `cancel` stops their
    /// questions to a program.
    pub fn start(
        setup: &Setup,
        runtime_choice: RuntimeChoice,
        cancel: &CancellationToken,
        mut subscriber: Option<Dispatch>,
    ) -> io::Result<Tasks> {
        let (runtime, handle) = match runtime_choice {
            RuntimeChoice::Own(threads) => {
                let runtime = own_runtime(setup, threads, subscriber.take())?;
                let handle = runtime.handle().clone();
                (Some(runtime), handle)
            }
            RuntimeChoice::Guest(handle) => (None, handle),
        };
        let threads = handle.metrics().num_workers();

        let agents = setup.problem.shape().nodes();
        // Only rounds that follow at once on one another are worth lingering for.
        let is_brisk = runtime.is_some() && is_plain(setup) && threads <= *CORES;
        let spin_wait = |how| if is_brisk { how } else { SpinWait::Never };
        let notifiers = if is_brisk {
            threads
        } else {
            threads.min(Board::groups(agents))
        };
        let (board, tasks, shutdown) = (
            Arc::new(Board::new(agents, notifiers)),
            TaskTracker::new(),
            CancellationToken::new(),
        );
        let decider = match &setup.algorithm.implementation {
            Implementation::Rule(rule) => Decider::Rule(Arc::clone(rule)),
            Implementation::Command(command) => {
                let must_not_block = runtime.is_none();
                Decider::Program(Pool::for_one_run(
                    setup,
                    command,
                    threads,
                    cancel,
                    must_not_block,
                ))
            }
            Implementation::Recorded => unreachable!("recorded decisions are played in lockstep"),
        };
        for lane in 0..notifiers {
            let how = if board.lanes.groups(lane).is_empty() {
                SpinWait::SPARE_NOTIFIER
            } else {
                SpinWait::NOTIFIER
            };
            tasks.spawn_on(notifier(Arc::clone(&board), lane, spin_wait(how)), &handle);
        }
        let delayed_intents = (setup.timing.clock == Clock::Real).then(|| {
            Arc::new(DelayedIntents {
                tasks: tasks.clone(),
                shutdown: shutdown.clone(),
            })
        });
        let (grace, spin_wait) = (setup.timing.patience, spin_wait(SpinWait::WORLD));
        let crew = Tasks {
            board,
            grace,
            spin_wait,
            runtime,
            handle,
            subscriber,
            tasks,
            shutdown,
            delayed_intents,
            decider,
        };
        (0..agents).for_each(|id| crew.spawn(AgentId(id)));
        Ok(crew)
    }

    /// Gives `id` a new task.
    pub fn spawn(&self, id: AgentId) {
        let task = agent(
            Link::new(self.board.slot(id), self.delayed_intents.clone()),
            self.decider.for_a_task(),
        );
        match &self.subscriber {
            None => self.tasks.spawn_on(task, &self.handle),
            Some(subscriber) => self
                .tasks
                .spawn_on(task.with_subscriber(subscriber.clone()), &self.handle),
        };
    }

    /// If the decider is a program, what ends its processes and counts their answers.
    pub fn count_answers(
        &self,
    ) -> Option<impl Future<Output = Result<Count, Failure>> + Send + use<>> {
        match &self.decider {
            Decider::Program(pool) => Some(pool.count_answers()),
            Decider::Rule(_) => None,
        }
    }

    /// Spawns `work`, which is given up if the crew is dropped first.
    pub fn spawn_until_dropped<T: Send + 'static>(
        &self,
        work: impl Future<Output = T> + Send + 'static,
    ) -> JoinHandle<Option<T>> {
        self.tasks.spawn_on(
            self.shutdown.clone().run_until_cancelled_owned(work),
            &self.handle,
        )
    }

    /// The runtime, if it is the crew's own.
    pub fn runtime(&self) -> Option<&Runtime> {
        self.runtime.as_ref()
    }
}

/// Signals shutdown and, on its own runtime, waits for every task. A thread that is stuck in an
/// algorithm cannot be stopped, so it is left behind once the grace has passed.
impl Drop for Tasks {
    fn drop(&mut self) {
        self.shutdown.cancel();
        if let Decider::Program(pool) = &self.decider {
            pool.stop();
        }
        self.board.lanes.end();
        let Some(runtime) = self.runtime.take() else {
            return;
        };
        self.tasks.close();
        let (tasks, (ended, all_ended)) = (self.tasks.clone(), std::sync::mpsc::channel());
        runtime.spawn(async move {
            tasks.wait().await;
            ended.send(()).ok();
        });
        let (mut left, mut since) = (self.tasks.len(), Instant::now());
        while all_ended.recv_timeout(Duration::from_millis(50)).is_err()
            && since.elapsed() < self.grace
        {
            if self.tasks.len() < left {
                (left, since) = (self.tasks.len(), Instant::now());
            }
        }
        runtime.shutdown_background();
    }
}
