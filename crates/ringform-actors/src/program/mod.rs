//! Another program as the agents' algorithm.
//!
//! | module | job |
//! |---|---|
//! | `protocol` | the lines that go to and fro |
//! | `process` | one running copy of the program |
//! | `pool` | the copies that serve a run |
//! | `state` | what all the copies have in common |
//! | `count` | the check that it gave one answer to each question |
//! | `shared` | programs that stay alive from one run of a batch to the next |

mod count;
mod pool;
mod process;
mod protocol;
mod python;
mod shared;
mod state;

use std::io;
use std::sync::Arc;
use std::time::Duration;

pub use count::Count;
pub(crate) use pool::Pool;
pub use protocol::{colour_names, problem_fields, read_reply};
use ringform_core::{AgentId, Command, Decision, Memory, Round, Setup, Snapshot};
pub use shared::SharedPrograms;
use tokio::runtime::{Builder, Runtime};
use tokio_util::sync::CancellationToken;

use self::pool::MOST_PROCESSES;
use crate::{Failure, Trouble};

/// Who asks a program, and in which round. The program is not told: it is for reporting a failure.
#[derive(Clone, Copy, Default)]
pub(crate) struct Asker {
    pub agent: AgentId,
    pub round: Round,
}

impl Asker {
    /// The failure of this question. `problem` is in words that follow "the program".
    fn failure(self, problem: String, stderr: String) -> Failure {
        Failure::new(self.agent, self.round, Trouble::Program { problem, stderr })
    }
}

/// Runs `work` on `runtime`, and waits for it. Unlike `Runtime::block_on`, this is allowed inside
/// another runtime.
pub(crate) fn block_on<T: Send + 'static>(
    runtime: &Runtime,
    work: impl Future<Output = T> + Send + 'static,
) -> T {
    let (sender, receiver) = std::sync::mpsc::channel();
    runtime.spawn(async move {
        let result = work.await;
        sender.send(result).ok();
    });
    receiver
        .recv()
        .expect("the task answers or the runtime is gone")
}

/// A program that is asked by code that is not async, such as the lockstep engine.
pub struct Program {
    pool: Arc<Pool>,
    memory: Option<Box<Memory>>,
    /// It is there until the drop.
    runtime: Option<Runtime>,
}

impl Program {
    /// Prepares to run `command`. Cancelling `cancel` ends a wait for its answer.
    pub fn new(
        setup: &Setup,
        command: &Command,
        cancel: &CancellationToken,
    ) -> io::Result<Program> {
        let threads = 1;
        let must_not_block = false;
        let pool = Pool::for_one_run(setup, command, threads, cancel, must_not_block);
        Program::start(pool, threads, None)
    }

    /// The same for many runs on so many threads. If it has a period, up to `memory_bytes` of its
    /// answers are remembered, without their reasons.
    pub fn for_many(
        setup: &Setup,
        command: &Command,
        threads: usize,
        memory_bytes: usize,
        cancel: &CancellationToken,
    ) -> io::Result<Program> {
        let memory = setup
            .algorithm
            .period
            .map(|period| Memory::new(period, memory_bytes));
        let pool = Pool::for_many_runs(setup, command, threads, cancel);
        Program::start(pool, threads, memory)
    }

    fn start(pool: Arc<Pool>, threads: usize, memory: Option<Memory>) -> io::Result<Program> {
        let workers = threads.min(MOST_PROCESSES);
        let runtime = Builder::new_multi_thread()
            .worker_threads(workers)
            .enable_all()
            .build()?;
        Ok(Program {
            pool,
            memory: memory.map(Box::new),
            runtime: Some(runtime),
        })
    }

    /// Blocks until the program has decided.
    pub fn decide(
        &self,
        snapshot: &Snapshot<'_>,
        agent: AgentId,
        round: Round,
    ) -> Result<Decision, Failure> {
        let state = &self.pool.state;
        state.check_trust()?;
        let asker = Asker { agent, round };
        let ask = |snapshot: &Snapshot<'_>| {
            let question = self.pool.ask(snapshot, asker);
            block_on(self.runtime(), question)
        };
        let Some(memory) = &self.memory else {
            return ask(snapshot);
        };
        memory.decide(snapshot, ask, |contradiction| {
            state.distrust(asker, contradiction.to_string(), String::new())
        })
    }

    /// Fails if the program went back on an answer, or gave more than it was asked for.
    pub fn count_answers(&self) -> Result<Count, Failure> {
        block_on(self.runtime(), self.pool.count_answers())
    }

    /// The longest that it has taken over an answer. The first includes its start.
    fn slowest(&self) -> Duration {
        self.pool.state.slowest()
    }

    fn runtime(&self) -> &Runtime {
        self.runtime.as_ref().expect("it is there until the drop")
    }
}

/// Unlike a plain drop of the runtime, this is allowed inside another runtime.
impl Drop for Program {
    fn drop(&mut self) {
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}
