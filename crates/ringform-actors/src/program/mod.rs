//! Another program as the agents' mind. `protocol` has the lines that go to and fro,
//! `process` one running copy of the program, and `audit` the count of its answers. For batches of
//! runs, `kept` keeps programs alive.

mod audit;
mod kept;
mod process;
mod protocol;

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, Weak};
use std::time::Duration;

pub use kept::Kept;
pub use protocol::read_reply;
use ringform_core::{AgentId, Command, Decision, Memory, Problem, Round, Setup, Snapshot};
use tokio::runtime::{Builder, Runtime};
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;

use self::process::Process;
use crate::{Failure, Trouble};

/// The most processes that serve all the agents between them.
const SHARED_PROCESSES: usize = 4;

/// What all of a run's processes have in common.
struct Plan {
    command: Command,
    problem: Arc<Problem>,
    setup_line: String,
    patience: Duration,
    shutdown: CancellationToken,
    /// Few processes start at once, so that none runs out of patience waiting for a core.
    starts: Semaphore,
    pools: Mutex<Vec<Weak<Pool>>>,
    /// Whether the runtime is the caller's, and must not be blocked.
    is_guest: bool,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Unlike the runtime's own, this is allowed inside another runtime.
pub(crate) fn block_on<T: Send + 'static>(
    runtime: &Runtime,
    work: impl Future<Output = T> + Send + 'static,
) -> T {
    let (sender, result) = std::sync::mpsc::channel();
    runtime.spawn(async move { sender.send(work.await).ok() });
    result.recv().expect("the task answers or the runtime is gone")
}

/// Up to so many processes, each started when it is first needed and killed with the pool.
pub(crate) struct Pool {
    plan: Arc<Plan>,
    turns: Semaphore,
    idle: Mutex<Vec<Process>>,
}

impl Pool {
    pub fn new(
        setup: &Setup,
        command: &Command,
        threads: usize,
        shutdown: CancellationToken,
        is_guest: bool,
    ) -> Arc<Pool> {
        let plan = Plan {
            command: command.clone(),
            problem: Arc::clone(&setup.problem),
            setup_line: protocol::setup_line(&setup.problem),
            patience: setup.timing.patience,
            shutdown,
            starts: Semaphore::new(2 * threads),
            pools: Mutex::default(),
            is_guest,
        };
        if command.process_per_agent {
            process::allow_many();
        }
        Pool::of(Arc::new(plan), threads.min(SHARED_PROCESSES))
    }

    fn of(plan: Arc<Plan>, processes: usize) -> Arc<Pool> {
        let pool = Arc::new(Pool { plan, turns: Semaphore::new(processes), idle: Mutex::default() });
        let mut pools = lock(&pool.plan.pools);
        pools.retain(|other| other.strong_count() > 0);
        pools.push(Arc::downgrade(&pool));
        drop(pools);
        pool
    }

    /// Ends the run's idle processes, and fails if one had more to say. Others start on demand.
    pub fn audit(&self) -> impl Future<Output = Result<(), Failure>> + Send + use<> {
        let pools: Vec<Arc<Pool>> = lock(&self.plan.pools).iter().filter_map(Weak::upgrade).collect();
        let processes = pools.iter().flat_map(|pool| std::mem::take(&mut *lock(&pool.idle))).collect();
        audit::audit(Arc::clone(&self.plan), processes)
    }

    /// The pool for a new task: this one, or one process of its own that ends with the task.
    pub fn for_a_task(self: &Arc<Pool>) -> Arc<Pool> {
        if self.plan.command.process_per_agent {
            Pool::of(Arc::clone(&self.plan), 1)
        } else {
            Arc::clone(self)
        }
    }

    pub fn ask(
        self: &Arc<Pool>,
        snapshot: &Snapshot<'_>,
        turn: (AgentId, Round),
    ) -> impl Future<Output = Result<Decision, Trouble>> + Send + use<> {
        let (pool, line) = (Arc::clone(self), protocol::snapshot_line(&self.plan.problem, snapshot));
        async move {
            let answer = pool.plan.shutdown.run_until_cancelled(pool.exchange(line, turn)).await;
            answer.unwrap_or_else(|| {
                Err(Trouble::Program { problem: "was stopped".to_owned(), stderr: String::new() })
            })
        }
    }

    async fn exchange(&self, line: String, turn: (AgentId, Round)) -> Result<Decision, Trouble> {
        let (plan, _turn) = (&self.plan, self.turns.acquire().await);
        let idle = lock(&self.idle).pop();
        let (mut process, lines, _start) = match idle {
            Some(process) => (process, line, None),
            None => {
                let start = plan.starts.acquire().await;
                (Process::start(&plan.command, plan.is_guest)?, plan.setup_line.clone() + &line, Some(start))
            }
        };
        process.last_turn = turn;
        let decision = process.ask(&lines, plan.patience).await?;
        lock(&self.idle).push(process);
        Ok(decision)
    }
}

/// A program that is asked from plain loops.
pub struct Program {
    pool: Arc<Pool>,
    memory: Option<Box<Memory>>,
    /// Where it went back on an answer. Nothing that it has said can be trusted after that.
    lapse: OnceLock<Failure>,
    runtime: Option<Runtime>,
}

impl Program {
    /// Prepares to run `command`. Cancelling `cancel` ends a wait for its answer.
    pub fn new(setup: &Setup, command: &Command, cancel: CancellationToken) -> io::Result<Program> {
        Program::start(setup, command, 1, cancel, None)
    }

    /// The same for many runs on so many threads. If it has a period, its answers are remembered,
    /// without their reasons.
    pub fn for_many(
        setup: &Setup,
        command: &Command,
        threads: usize,
        cancel: CancellationToken,
    ) -> io::Result<Program> {
        Program::start(setup, command, threads, cancel, setup.algorithm.period.map(Memory::new).map(Box::new))
    }

    fn start(
        setup: &Setup,
        command: &Command,
        threads: usize,
        cancel: CancellationToken,
        memory: Option<Box<Memory>>,
    ) -> io::Result<Program> {
        let runtime =
            Builder::new_multi_thread().worker_threads(threads.min(SHARED_PROCESSES)).enable_all().build()?;
        let pool = Pool::new(setup, command, threads, cancel, false);
        Ok(Program { pool, memory, lapse: OnceLock::new(), runtime: Some(runtime) })
    }

    /// Blocks until the program has decided.
    pub fn decide(&self, snapshot: &Snapshot<'_>, agent: AgentId, round: Round) -> Result<Decision, Trouble> {
        let ask = |snapshot: &Snapshot<'_>| block_on(self.runtime(), self.pool.ask(snapshot, (agent, round)));
        let Some(memory) = &self.memory else { return ask(snapshot) };
        let decided = memory.decide(snapshot, ask)?.map_err(|problem| {
            self.lapse.get_or_init(|| {
                Failure::new(agent, round, Trouble::Program { problem, stderr: String::new() })
            })
        });
        self.lapse.get().map_or(decided, Err).map_err(|lapse| lapse.trouble.clone())
    }

    /// Fails if the program went back on an answer, or gave more than it was asked for.
    pub fn audit(&self) -> Result<(), Failure> {
        self.lapse.get().cloned().map_or_else(|| block_on(self.runtime(), self.pool.audit()), Err)
    }

    fn runtime(&self) -> &Runtime {
        self.runtime.as_ref().expect("it is there until the drop")
    }
}

/// Unlike a plain drop of the runtime, this is allowed inside another runtime.
impl Drop for Program {
    fn drop(&mut self) {
        self.runtime.take().into_iter().for_each(Runtime::shutdown_background);
    }
}
