//! Programs that stay alive from one run of a batch to the next.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;
use std::{fmt, io};

use ringform_core::{Command, Setup};
use tokio_util::sync::CancellationToken;

use super::{Program, lock, protocol};
use crate::Failure;

/// How many programs are kept beyond one for each thread.
const SPARE: usize = 4;

/// All that must be the same for two runs to share processes: they are told the setup only once.
#[derive(PartialEq)]
struct Terms(Command, String, Option<u64>, Duration);

impl Terms {
    fn of(setup: &Setup, command: &Command) -> Terms {
        Terms(
            command.clone(),
            protocol::setup_line(&setup.problem),
            setup.algorithm.period,
            setup.timing.patience,
        )
    }
}

/// The programs of a batch of runs. One is kept only after a run of its own has shown that it
/// gives one answer to each question.
pub struct Kept {
    threads: usize,
    cancel: CancellationToken,
    programs: Mutex<VecDeque<(Terms, Arc<Program>)>>,
    /// The first failure of a program that has been let go.
    failure: OnceLock<Failure>,
}

impl fmt::Debug for Kept {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Kept")
    }
}

impl Kept {
    /// For runs on so many threads, which `cancel` interrupts.
    pub fn new(threads: usize, cancel: CancellationToken) -> Kept {
        Kept { threads, cancel, programs: Mutex::default(), failure: OnceLock::new() }
    }

    /// The program for a run of `setup`, if it is kept.
    pub fn find(&self, setup: &Setup, command: &Command) -> Option<Arc<Program>> {
        let terms = Terms::of(setup, command);
        lock(&self.programs).iter().find(|kept| kept.0 == terms).map(|kept| Arc::clone(&kept.1))
    }

    /// Keeps the program of `setup` from now on, in place of the oldest if there are too many.
    pub fn admit(&self, setup: &Setup, command: &Command) -> io::Result<()> {
        let (terms, mut programs) = (Terms::of(setup, command), lock(&self.programs));
        if programs.iter().all(|kept| kept.0 != terms) {
            programs.push_back((
                terms,
                Arc::new(Program::for_many(setup, command, self.threads, self.cancel.clone())?),
            ));
        }
        let oldest = if programs.len() > self.threads + SPARE { programs.pop_front() } else { None };
        drop(programs);
        if let Some(Err(failure)) = oldest.map(|(_, program)| program.audit()) {
            self.failure.get_or_init(|| failure);
        }
        Ok(())
    }

    /// Ends the programs, and fails if any said too much or was not true to its answers.
    pub fn audit(&self) -> Result<(), Failure> {
        std::mem::take(&mut *lock(&self.programs)).iter().try_for_each(|(_, program)| program.audit())?;
        self.failure.get().cloned().map_or(Ok(()), Err)
    }
}
