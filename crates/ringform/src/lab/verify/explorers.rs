//! The explorers of one search, and who decides for their agents.

use std::sync::{Arc, Mutex};

use ringform_actors::{Failure, Program};
use ringform_core::lockstep::Rule;
use ringform_core::search::{Decide, ExpandError, Explorer};
use ringform_core::{AgentId, Decision, Implementation, Round, Setup, Snapshot, catch_panic, lock};

use crate::{CancellationToken, Error, ErrorKind, Options};

enum Decider {
    Rule(Arc<dyn Rule>),
    Program(Program),
}

/// A pool of explorers, which threads borrow one at a time. It also makes the agents' decisions.
pub(super) struct Explorers {
    decider: Decider,
    cancel: CancellationToken,
    /// An explorer that has done no work, of which the others are copies.
    fresh: Explorer,
    /// The explorers that have been lent and given back.
    idle: Mutex<Vec<Explorer>>,
}

impl Explorers {
    /// A program's answers are remembered in up to `answer_bytes`.
    pub fn new(
        setup: &Setup,
        fresh: Explorer,
        answer_bytes: usize,
        options: &Options,
    ) -> Result<Explorers, Error> {
        let cancel = options.token();
        let decider = match &setup.without_faults().algorithm.implementation {
            Implementation::Rule(rule) => Decider::Rule(Arc::clone(rule)),
            Implementation::Command(command) if !options.allow_command => {
                return Err(Error::command_not_allowed(&command.words));
            }
            Implementation::Command(command) => {
                let program = Program::for_many(
                    setup,
                    command,
                    options.thread_count(),
                    answer_bytes,
                    &cancel,
                );
                Decider::Program(program.map_err(Error::io("start the program"))?)
            }
            Implementation::Recorded => {
                return ErrorKind::NotVerifiable.refuse(
                    "a search must run the algorithm, and a recording has only its decisions",
                );
            }
        };
        Ok(Explorers {
            decider,
            cancel,
            fresh,
            idle: Mutex::default(),
        })
    }

    /// An explorer of the caller's own, for reading and writing keys.
    pub fn spare(&self) -> Explorer {
        self.fresh.clone()
    }

    /// Lends an explorer that no other thread has.
    pub fn lend<T>(
        &self,
        work: impl FnOnce(&mut Explorer) -> Result<T, ExpandError<Failure>>,
    ) -> Result<T, ExpandError<Failure>> {
        let idle = lock(&self.idle).pop();
        let mut explorer = idle.unwrap_or_else(|| self.spare());
        let result = work(&mut explorer);
        lock(&self.idle).push(explorer);
        match result {
            // A program that is cut off by an interruption has not failed.
            Err(ExpandError::Undecided(_)) if self.is_cancelled() => Err(ExpandError::Cancelled),
            result => result,
        }
    }

    /// Whether any explorer that has been lent passes `test`.
    pub fn any(&self, test: impl Fn(&Explorer) -> bool) -> bool {
        lock(&self.idle).iter().any(test)
    }

    /// The memory that the idle explorers hold for their work.
    pub fn bytes(&self) -> usize {
        lock(&self.idle).iter().map(Explorer::bytes).sum()
    }

    pub fn release_memory(&self) {
        for explorer in lock(&self.idle).iter_mut() {
            explorer.release_memory();
        }
    }

    /// Fails if a program said more than its answers.
    pub fn count_answers(&self) -> Result<(), Error> {
        if let Decider::Program(program) = &self.decider {
            program.count_answers()?;
        }
        Ok(())
    }
}

impl Decide for Explorers {
    type Error = Failure;

    fn decide(
        &self,
        snapshot: &Snapshot<'_>,
        agent: AgentId,
        round: Round,
    ) -> Result<Decision, Failure> {
        match &self.decider {
            Decider::Rule(rule) => catch_panic(|| rule.decide(snapshot))
                .map_err(|panic| Failure::of_panic(agent, round, panic)),
            Decider::Program(program) => program.decide(snapshot, agent, round),
        }
    }

    fn is_cancelled(&self) -> bool {
        self.cancel.is_cancelled()
    }
}
