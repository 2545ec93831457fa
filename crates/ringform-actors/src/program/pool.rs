//! The running copies of a program, and whose turn it is to ask one.

use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::time::{Duration, Instant};

use ringform_core::{AgentId, Command, Decision, Problem, Round, Setup, Snapshot, lock};
use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;

use super::count::{self, Count, MARGIN};
use super::process::{self, Process};
use super::protocol;
use crate::{Failure, Trouble};

/// The most processes that serve all the agents between them.
pub(super) const MOST_PROCESSES: usize = 4;

/// Who asks, and in which round. It is only for the message of a failure.
pub(super) type Turn = (AgentId, Round);

/// What all the processes of one program have in common.
pub(super) struct Plan {
    pub command: Command,
    pub setup_line: String,
    /// Whether the runtime is the caller's, and must not be blocked.
    pub must_not_block: bool,
    /// How many live or abandoned processes have not had their answers counted.
    pub uncounted: AtomicUsize,
    problem: Arc<Problem>,
    patience: Duration,
    stop: CancellationToken,
    /// Held during a count, so that a second one waits for the result of the first.
    pub counting: tokio::sync::Mutex<()>,
    /// Few processes start at once, so that none runs out of patience waiting for a core.
    starts: Semaphore,
    pools: Mutex<Vec<Weak<Pool>>>,
    slowest: Mutex<Duration>,
    /// Why nothing that the program has said can be trusted, once that has been found out.
    distrust: OnceLock<Failure>,
    /// In a single run, the lowest id whose question has failed. That ends the run, so no higher one
    /// need wait for an answer.
    lowest_failed: Option<AtomicU32>,
}

impl Plan {
    fn new(setup: &Setup, command: &Command, threads: usize, cancel: &CancellationToken) -> Plan {
        Plan {
            command: command.clone(),
            setup_line: protocol::setup_line(&setup.problem),
            must_not_block: false,
            uncounted: AtomicUsize::new(0),
            problem: Arc::clone(&setup.problem),
            patience: setup.timing.patience,
            stop: cancel.child_token(),
            counting: tokio::sync::Mutex::default(),
            starts: Semaphore::new(2 * threads),
            pools: Mutex::default(),
            slowest: Mutex::default(),
            distrust: OnceLock::new(),
            lowest_failed: None,
        }
    }

    /// Notes for good that the program's answers cannot be trusted, and gives the first reason.
    pub fn distrust(&self, (agent, round): Turn, problem: String, stderr: String) -> Failure {
        let trouble = Trouble::Program { problem, stderr };
        let failure = Failure {
            agent,
            round,
            trouble,
            voids_earlier_answers: true,
        };
        self.distrust.get_or_init(|| failure).clone()
    }

    pub fn check_trust(&self) -> Result<(), Failure> {
        match self.distrust.get() {
            Some(failure) => Err(failure.clone()),
            None => Ok(()),
        }
    }

    pub fn slowest(&self) -> Duration {
        *lock(&self.slowest)
    }

    /// Takes the idle processes out of all pools.
    pub fn take_idle(&self) -> Vec<Process> {
        let pools: Vec<Arc<Pool>> = lock(&self.pools).iter().filter_map(Weak::upgrade).collect();
        let mut processes = Vec::new();
        for pool in pools {
            processes.append(&mut lock(&pool.idle));
        }
        processes
    }

    fn is_pointless_to_ask(&self, agent: AgentId) -> bool {
        self.lowest_failed
            .as_ref()
            .is_some_and(|lowest| lowest.load(Ordering::Relaxed) < agent.0)
    }
}

/// Up to so many processes, each started when it is first needed and killed with the pool.
pub(crate) struct Pool {
    pub(super) plan: Arc<Plan>,
    size: usize,
    /// A permit for each process.
    turns: Semaphore,
    idle: Mutex<Vec<Process>>,
}

impl Pool {
    /// The pool of one run, whose questions `cancel` stops.
    pub fn for_one_run(
        setup: &Setup,
        command: &Command,
        threads: usize,
        cancel: &CancellationToken,
        must_not_block: bool,
    ) -> Arc<Pool> {
        if command.process_per_agent {
            process::allow_many();
        }
        let lowest_failed = Some(AtomicU32::new(u32::MAX));
        let plan = Plan {
            must_not_block,
            lowest_failed,
            ..Plan::new(setup, command, threads, cancel)
        };
        Pool::new(Arc::new(plan), threads.min(MOST_PROCESSES))
    }

    /// A pool that goes on serving other runs when one has failed.
    pub fn for_many_runs(
        setup: &Setup,
        command: &Command,
        threads: usize,
        cancel: &CancellationToken,
    ) -> Arc<Pool> {
        Pool::new(
            Arc::new(Plan::new(setup, command, threads, cancel)),
            threads.min(MOST_PROCESSES),
        )
    }

    fn new(plan: Arc<Plan>, size: usize) -> Arc<Pool> {
        let pool = Arc::new(Pool {
            plan,
            size,
            turns: Semaphore::new(size),
            idle: Mutex::default(),
        });
        let mut pools = lock(&pool.plan.pools);
        pools.retain(|other| other.strong_count() > 0);
        pools.push(Arc::downgrade(&pool));
        drop(pools);
        pool
    }

    /// The pool for a new task: this one, or one process of its own that ends with the task.
    pub fn for_a_task(self: &Arc<Pool>) -> Arc<Pool> {
        if self.plan.command.process_per_agent {
            Pool::new(Arc::clone(&self.plan), 1)
        } else {
            Arc::clone(self)
        }
    }

    /// Ends every wait for an answer.
    pub fn stop(&self) {
        self.plan.stop.cancel();
    }

    /// Ends the processes, and fails if one had more to say. Others start on demand.
    pub fn count_answers(
        self: &Arc<Pool>,
    ) -> impl Future<Output = Result<Count, Failure>> + Send + use<> {
        let pool = Arc::clone(self);
        async move { count::count_answers(&pool).await }
    }

    /// Waits until no process is being asked, and keeps it so for as long as the permit is held.
    pub(super) async fn take_all_turns(&self) -> Option<SemaphorePermit<'_>> {
        self.turns.acquire_many(self.size as u32).await.ok()
    }

    pub fn ask(
        self: &Arc<Pool>,
        snapshot: &Snapshot<'_>,
        turn: Turn,
    ) -> impl Future<Output = Result<Decision, Failure>> + Send + use<> {
        let pool = Arc::clone(self);
        let line = protocol::snapshot_line(&self.plan.problem, snapshot);
        async move { pool.ask_in_turn(line, turn).await }
    }

    async fn ask_in_turn(&self, line: String, turn: Turn) -> Result<Decision, Failure> {
        let plan = &self.plan;
        let (agent, _) = turn;
        let permit = plan.stop.run_until_cancelled(self.turns.acquire()).await;
        if permit.is_none() || plan.is_pointless_to_ask(agent) {
            return Err(failure(turn, "was stopped".to_owned(), String::new()));
        }
        plan.check_trust()?;

        let mut exchange = std::pin::pin!(self.exchange(line, turn));
        let answer = match plan.stop.run_until_cancelled(&mut exchange).await {
            Some(answer) => answer,
            // A process that is cut off in mid-answer cannot be counted, so it gets a moment to finish.
            None => match timeout(MARGIN, exchange).await {
                Ok(answer) => answer,
                Err(_) => Err(failure(turn, "was stopped".to_owned(), String::new())),
            },
        };
        if answer.is_err()
            && let Some(lowest) = &plan.lowest_failed
        {
            lowest.fetch_min(agent.0, Ordering::Relaxed);
        }
        answer
    }

    async fn exchange(&self, mut lines: String, turn: Turn) -> Result<Decision, Failure> {
        let plan = &self.plan;
        let idle = lock(&self.idle).pop();
        let mut _starting = None;
        let mut process = match idle {
            Some(process) => process,
            None => {
                _starting = Some(plan.starts.acquire().await);
                lines.insert_str(0, &plan.setup_line);
                let started = Process::start(&plan.command, plan.must_not_block);
                let process = started.map_err(|problem| failure(turn, problem, String::new()))?;
                plan.uncounted.fetch_add(1, Ordering::AcqRel);
                process
            }
        };
        process.last_turn = turn;
        let asked = Instant::now();
        match process.ask(&lines, plan.patience).await {
            Ok(decision) => {
                let mut slowest = lock(&plan.slowest);
                *slowest = asked.elapsed().min(plan.patience).max(*slowest);
                lock(&self.idle).push(process);
                Ok(decision)
            }
            Err(error) => {
                let stderr = process.kill_and_read_stderr().await;
                let failure = if error.said_too_much {
                    plan.distrust(turn, error.problem, stderr)
                } else {
                    failure(turn, error.problem, stderr)
                };
                plan.uncounted.fetch_sub(1, Ordering::AcqRel);
                Err(failure)
            }
        }
    }
}

fn failure((agent, round): Turn, problem: String, stderr: String) -> Failure {
    Failure::new(agent, round, Trouble::Program { problem, stderr })
}
