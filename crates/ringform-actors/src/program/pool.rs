//! The running copies of a program, and how a question reaches one that is free.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Instant;

use ringform_core::{Command, Decision, Setup, Snapshot, lock};
use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;

use super::count::{self, Count, MARGIN};
use super::process::{self, Process};
use super::state::{IdleProcesses, ProgramState};
use super::{Asker, protocol};
use crate::Failure;

/// The most processes that serve all the agents between them.
pub(super) const MOST_PROCESSES: usize = 4;

/// Up to `size` processes, each started when it is first needed and killed with the pool.
pub(crate) struct Pool {
    pub(super) state: Arc<ProgramState>,
    size: usize,
    /// A permit for each process. Whoever asks a question holds one.
    permits: Semaphore,
    idle: Arc<IdleProcesses>,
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
            process::raise_open_file_limit();
        }
        let state = ProgramState::for_one_run(setup, command, threads, cancel, must_not_block);
        Pool::new(Arc::new(state), threads.min(MOST_PROCESSES))
    }

    /// A pool that goes on serving other runs when one has failed.
    pub fn for_many_runs(
        setup: &Setup,
        command: &Command,
        threads: usize,
        cancel: &CancellationToken,
    ) -> Arc<Pool> {
        let state = ProgramState::for_many_runs(setup, command, threads, cancel);
        Pool::new(Arc::new(state), threads.min(MOST_PROCESSES))
    }

    fn new(state: Arc<ProgramState>, size: usize) -> Arc<Pool> {
        let idle = Arc::default();
        state.add_pool(&idle);
        Arc::new(Pool {
            state,
            size,
            permits: Semaphore::new(size),
            idle,
        })
    }

    /// The pool for a new task: this one, or one process of its own that ends with the task.
    pub fn for_a_task(self: &Arc<Pool>) -> Arc<Pool> {
        if self.state.command.process_per_agent {
            Pool::new(Arc::clone(&self.state), 1)
        } else {
            Arc::clone(self)
        }
    }

    /// Ends every wait for an answer.
    pub fn stop(&self) {
        self.state.stop.cancel();
    }

    /// Ends the processes, and fails if one had more to say. Others start on demand.
    pub fn count_answers(
        self: &Arc<Pool>,
    ) -> impl Future<Output = Result<Count, Failure>> + Send + use<> {
        let pool = Arc::clone(self);
        async move { count::count_answers(&pool).await }
    }

    /// Waits until no process is being asked, and keeps it so for as long as the permit is held.
    pub(super) async fn acquire_all_permits(&self) -> Option<SemaphorePermit<'_>> {
        self.permits.acquire_many(self.size as u32).await.ok()
    }

    /// Asks for the decision on `snapshot`. The future borrows nothing, so it can be spawned.
    pub fn ask(
        self: &Arc<Pool>,
        snapshot: &Snapshot<'_>,
        asker: Asker,
    ) -> impl Future<Output = Result<Decision, Failure>> + Send + use<> {
        let pool = Arc::clone(self);
        let line = protocol::snapshot_line(&self.state.problem, snapshot);
        async move { pool.ask_when_free(line, asker).await }
    }

    /// Waits until a process is free and then asks it, unless the pool is stopped.
    async fn ask_when_free(&self, line: String, asker: Asker) -> Result<Decision, Failure> {
        let state = &self.state;
        let permit = state.stop.run_until_cancelled(self.permits.acquire()).await;
        if permit.is_none() || state.is_pointless_to_ask(asker.agent) {
            return Err(stopped(asker));
        }
        state.check_trust()?;

        let mut exchange = std::pin::pin!(self.exchange(line, asker));
        let answer = match state.stop.run_until_cancelled(&mut exchange).await {
            Some(answer) => answer,
            // A process that is cut off in mid-answer cannot be counted, so it gets a moment to finish.
            None => match timeout(MARGIN, exchange).await {
                Ok(answer) => answer,
                Err(_) => Err(stopped(asker)),
            },
        };
        if answer.is_err() {
            state.note_failure(asker.agent);
        }
        answer
    }

    /// Asks an idle process, or else a new one. One that answers becomes idle, and any other is killed.
    async fn exchange(&self, mut lines: String, asker: Asker) -> Result<Decision, Failure> {
        let state = &self.state;
        let idle = lock(&self.idle).pop();
        // A new process counts as starting until it has given its first answer.
        let mut _start_permit = None;
        let mut process = match idle {
            Some(process) => process,
            None => {
                _start_permit = Some(state.start_permits.acquire().await);
                lines.insert_str(0, &state.setup_line);
                let process = Process::start(&state.command, state.must_not_block)
                    .map_err(|problem| asker.failure(problem, String::new()))?;
                state.uncounted.fetch_add(1, Ordering::AcqRel);
                process
            }
        };
        process.last_asker = asker;
        let asked_at = Instant::now();
        match process.ask(&lines, state.patience).await {
            Ok(decision) => {
                let mut slowest = lock(&state.slowest);
                let took = asked_at.elapsed().min(state.patience);
                *slowest = took.max(*slowest);
                lock(&self.idle).push(process);
                Ok(decision)
            }
            Err(error) => {
                let stderr = process.kill_and_read_stderr().await;
                let failure = if error.said_too_much {
                    state.distrust(asker, error.problem, stderr)
                } else {
                    asker.failure(error.problem, stderr)
                };
                state.uncounted.fetch_sub(1, Ordering::AcqRel);
                Err(failure)
            }
        }
    }
}

fn stopped(asker: Asker) -> Failure {
    asker.failure("was stopped".to_owned(), String::new())
}
