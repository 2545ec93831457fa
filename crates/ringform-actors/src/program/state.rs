//! What all the processes of one program have in common, whichever pool they are in.

use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::time::Duration;

use ringform_core::{AgentId, Command, Problem, Setup, lock};
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;

use super::process::Process;
use super::{Asker, protocol};
use crate::Failure;

/// The processes of one pool that have been started, and are not being asked.
pub(super) type IdleProcesses = Mutex<Vec<Process>>;

/// How to start a program, and what is known of it so far.
pub(super) struct ProgramState {
    pub command: Command,
    pub setup_line: String,
    /// Whether the runtime is the caller's, which nothing may block.
    pub must_not_block: bool,
    /// How many live or abandoned processes have not had their answers counted.
    pub uncounted: AtomicUsize,
    pub problem: Arc<Problem>,
    /// How long one answer may take.
    pub patience: Duration,
    /// Ends every wait for an answer.
    pub stop: CancellationToken,
    /// Held during a count, so that a second one waits for the result of the first.
    pub counting: tokio::sync::Mutex<()>,
    /// Few processes start at once, so that none runs out of patience waiting for a core.
    pub start_permits: Semaphore,
    /// The idle processes of each pool.
    pools: Mutex<Vec<Weak<IdleProcesses>>>,
    /// The longest that an answer has taken.
    pub slowest: Mutex<Duration>,
    /// Why nothing that the program has said can be trusted, once that has been found out.
    distrust: OnceLock<Failure>,
    /// In a single run, the lowest id whose question has failed. That ends the run, so no higher one
    /// need wait for an answer.
    lowest_failed: Option<AtomicU32>,
}

impl ProgramState {
    /// For a program that goes on serving other runs when one has failed.
    pub fn for_many_runs(
        setup: &Setup,
        command: &Command,
        threads: usize,
        cancel: &CancellationToken,
    ) -> ProgramState {
        ProgramState {
            command: command.clone(),
            setup_line: protocol::setup_line(&setup.problem),
            must_not_block: false,
            uncounted: AtomicUsize::new(0),
            problem: Arc::clone(&setup.problem),
            patience: setup.timing.patience,
            stop: cancel.child_token(),
            counting: tokio::sync::Mutex::default(),
            start_permits: Semaphore::new(2 * threads),
            pools: Mutex::default(),
            slowest: Mutex::default(),
            distrust: OnceLock::new(),
            lowest_failed: None,
        }
    }

    /// For a program whose first failure ends its only run.
    pub fn for_one_run(
        setup: &Setup,
        command: &Command,
        threads: usize,
        cancel: &CancellationToken,
        must_not_block: bool,
    ) -> ProgramState {
        ProgramState {
            must_not_block,
            lowest_failed: Some(AtomicU32::new(u32::MAX)),
            ..ProgramState::for_many_runs(setup, command, threads, cancel)
        }
    }

    /// Notes for good that the program's answers cannot be trusted, and gives the first reason.
    pub fn distrust(&self, asker: Asker, problem: String, stderr: String) -> Failure {
        let failure = Failure {
            voids_earlier_answers: true,
            ..asker.failure(problem, stderr)
        };
        self.distrust.get_or_init(|| failure).clone()
    }

    /// Fails if the program's answers have been found untrustworthy.
    pub fn check_trust(&self) -> Result<(), Failure> {
        match self.distrust.get() {
            Some(failure) => Err(failure.clone()),
            None => Ok(()),
        }
    }

    pub fn slowest(&self) -> Duration {
        *lock(&self.slowest)
    }

    /// Adds a pool to the list, and forgets those that have been dropped.
    pub fn add_pool(&self, idle: &Arc<IdleProcesses>) {
        let mut pools = lock(&self.pools);
        pools.retain(|other| other.strong_count() > 0);
        pools.push(Arc::downgrade(idle));
    }

    /// Takes the idle processes out of all pools.
    pub fn take_idle(&self) -> Vec<Process> {
        let pools: Vec<Arc<IdleProcesses>> =
            lock(&self.pools).iter().filter_map(Weak::upgrade).collect();
        let mut processes = Vec::new();
        for idle in pools {
            processes.append(&mut lock(&idle));
        }
        processes
    }

    /// Notes that the question of `agent` has failed.
    pub fn note_failure(&self, agent: AgentId) {
        if let Some(lowest) = &self.lowest_failed {
            lowest.fetch_min(agent.0, Ordering::Relaxed);
        }
    }

    /// Whether the run is ending with the failure of an agent that has a lower id.
    pub fn is_pointless_to_ask(&self, agent: AgentId) -> bool {
        self.lowest_failed
            .as_ref()
            .is_some_and(|lowest| lowest.load(Ordering::Relaxed) < agent.0)
    }
}
