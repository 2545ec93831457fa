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
use crate::program::Count;
use crate::spin_wait::SpinWait;

/// How often a shutdown checks whether tasks are still ending.
const SHUTDOWN_TICK: Duration = Duration::from_millis(50);

static CORES: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));

thread_local! {
    /// Keeps the run's subscriber in force on a worker thread, for as long as the thread lasts.
    static SUBSCRIBER: RefCell<Option<DefaultGuard>> = const { RefCell::new(None) };
}

/// Where the agents' tasks run.
#[derive(Debug, Clone)]
pub enum RuntimeChoice {
    /// On a runtime of their own, with so many workers.
    Own(usize),
    /// On the caller's, which nothing may block.
    Callers(Handle),
}

/// All the tasks of one run, and the runtime that they are on. Dropping this ends them.
pub(crate) struct Tasks {
    pub board: Arc<Board>,
    /// How long shutdown waits when no task at all ends.
    pub grace: Duration,
    /// How the world waits for the last intent, before it goes to sleep.
    pub spin_wait: SpinWait,
    /// Present unless the runtime is the caller's.
    own_runtime: Option<Runtime>,
    handle: Handle,
    /// Where trace events go on the caller's runtime. Its threads cannot be given a subscriber, so
    /// each task carries this.
    subscriber: Option<Dispatch>,
    tracker: TaskTracker,
    shutdown: CancellationToken,
    delayed_intents: Option<Arc<DelayedIntents>>,
    decider: Decider,
}

/// Whether the agents need timers, as on the real clock, or pipes to a program.
fn needs_timers_or_pipes(setup: &Setup) -> bool {
    setup.timing.clock != Clock::Virtual
        || matches!(setup.algorithm.implementation, Implementation::Command(_))
}

fn build_runtime(
    setup: &Setup,
    threads: usize,
    subscriber: Option<Dispatch>,
) -> io::Result<Runtime> {
    let mut builder = Builder::new_multi_thread();
    builder
        .worker_threads(threads)
        .thread_name("ringform-worker");
    // Workers poll the timers and the I/O every few tasks, so these are on only where needed.
    if needs_timers_or_pipes(setup) {
        builder.enable_all();
    } else {
        builder.event_interval(u32::MAX);
    }
    if let Some(subscriber) = subscriber {
        builder.on_thread_start(move || {
            let guard = dispatcher::set_default(&subscriber);
            SUBSCRIBER.set(Some(guard));
        });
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
        let (own_runtime, handle) = match runtime_choice {
            RuntimeChoice::Own(threads) => {
                // The runtime's threads get the subscriber, so the tasks need not carry it.
                let runtime = build_runtime(setup, threads, subscriber.take())?;
                let handle = runtime.handle().clone();
                (Some(runtime), handle)
            }
            RuntimeChoice::Callers(handle) => (None, handle),
        };
        let must_not_block = own_runtime.is_none();
        let threads = handle.metrics().num_workers();
        let agents = setup.problem.shape().nodes();

        // Spinning pays only if rounds follow at once on one another, and each worker has a core.
        let may_spin = !must_not_block && !needs_timers_or_pipes(setup) && threads <= *CORES;
        let notifiers = if may_spin {
            threads
        } else {
            threads.min(Board::group_count(agents))
        };
        let spin_wait = if may_spin {
            SpinWait::WORLD
        } else {
            SpinWait::Never
        };

        let tracker = TaskTracker::new();
        let shutdown = CancellationToken::new();
        let delayed_intents = (setup.timing.clock == Clock::Real).then(|| {
            Arc::new(DelayedIntents {
                tracker: tracker.clone(),
                shutdown: shutdown.clone(),
            })
        });
        let tasks = Tasks {
            board: Arc::new(Board::new(agents, notifiers)),
            grace: setup.timing.patience,
            spin_wait,
            own_runtime,
            handle,
            subscriber,
            tracker,
            shutdown,
            delayed_intents,
            decider: Decider::new(setup, threads, cancel, must_not_block),
        };
        for lane in 0..notifiers {
            tasks.spawn_notifier(lane, may_spin);
        }
        for id in 0..agents {
            tasks.spawn_agent(AgentId(id));
        }
        Ok(tasks)
    }

    fn spawn_notifier(&self, lane: usize, may_spin: bool) {
        let spin_wait = if !may_spin {
            SpinWait::Never
        } else if self.board.lanes.groups(lane).is_empty() {
            SpinWait::SPARE_NOTIFIER
        } else {
            SpinWait::NOTIFIER
        };
        let task = notifier(Arc::clone(&self.board), lane, spin_wait);
        self.tracker.spawn_on(task, &self.handle);
    }

    /// Gives `id` a new task.
    pub fn spawn_agent(&self, id: AgentId) {
        let link = Link::new(self.board.slot(id), self.delayed_intents.clone());
        let task = agent(link, self.decider.for_a_task());
        if let Some(subscriber) = &self.subscriber {
            let task = task.with_subscriber(subscriber.clone());
            self.tracker.spawn_on(task, &self.handle);
        } else {
            self.tracker.spawn_on(task, &self.handle);
        }
    }

    /// If the decider is a program, a future that ends its processes and counts their answers.
    pub fn count_answers(
        &self,
    ) -> Option<impl Future<Output = Result<Count, Failure>> + Send + use<>> {
        match &self.decider {
            Decider::Program(pool) => Some(pool.count_answers()),
            Decider::Rule(_) => None,
        }
    }

    /// Spawns `work`, which is given up if `self` is dropped first.
    pub fn spawn_until_dropped<T: Send + 'static>(
        &self,
        work: impl Future<Output = T> + Send + 'static,
    ) -> JoinHandle<Option<T>> {
        let until_shutdown = self.shutdown.clone().run_until_cancelled_owned(work);
        self.tracker.spawn_on(until_shutdown, &self.handle)
    }

    /// The runtime, unless it is the caller's.
    pub fn own_runtime(&self) -> Option<&Runtime> {
        self.own_runtime.as_ref()
    }

    /// Blocks until all tasks have ended, or until none has ended for as long as the grace.
    fn wait_for_tasks(&self, runtime: &Runtime) {
        self.tracker.close();
        let tracker = self.tracker.clone();
        let (sender, receiver) = std::sync::mpsc::channel();
        runtime.spawn(async move {
            tracker.wait().await;
            sender.send(()).ok();
        });

        let mut tasks_left = self.tracker.len();
        let mut last_progress = Instant::now();
        loop {
            let have_all_ended = receiver.recv_timeout(SHUTDOWN_TICK).is_ok();
            if have_all_ended || last_progress.elapsed() >= self.grace {
                return;
            }
            if self.tracker.len() < tasks_left {
                tasks_left = self.tracker.len();
                last_progress = Instant::now();
            }
        }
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
        if let Some(runtime) = self.own_runtime.take() {
            self.wait_for_tasks(&runtime);
            runtime.shutdown_background();
        }
    }
}
