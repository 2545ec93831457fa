//! The explorers of one search, and who decides for their agents.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ringform_actors::{Failure, Program};
use ringform_core::lockstep::Rule;
use ringform_core::search::{Explorer, Hindrance, Mind};
use ringform_core::{AgentId, Decision, FaultId, Memory, Round, Setup, Snapshot, Source, catch_panic};

use super::explore::too_large;
use crate::{CancellationToken, Error, ErrorKind, Options};

enum Decider {
    Rule(Arc<dyn Rule>),
    Program(Program),
}

pub(super) struct Minds {
    decider: Decider,
    cancel: CancellationToken,
    fresh: Explorer,
    idle: Mutex<Vec<Explorer>>,
}

impl Minds {
    pub fn new(setup: &Setup, fresh: Explorer, options: &Options) -> Result<Minds, Error> {
        let decider = match &setup.without_faults().algorithm.source {
            Source::Rule(rule) => Decider::Rule(Arc::clone(rule)),
            Source::Command(command) if !options.allow_command => {
                return Err(Error::command_not_allowed(&command.words));
            }
            Source::Command(command) => Decider::Program(
                Program::for_many(setup, command, options.thread_count(), Memory::BYTES, &options.token())
                    .map_err(Error::io("start the program"))?,
            ),
            Source::Recorded => {
                return ErrorKind::NotVerifiable
                    .refuse("a search must run the algorithm, and a recording has only its decisions");
            }
        };
        Ok(Minds { decider, cancel: options.token(), fresh, idle: Mutex::default() })
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Explorer>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Lends an explorer that no other thread has.
    pub fn with<T>(
        &self,
        work: impl FnOnce(&mut Explorer) -> Result<T, Hindrance<Failure>>,
    ) -> Result<T, Error> {
        let mut explorer = self.idle().pop().unwrap_or_else(|| self.fresh.clone());
        let result = work(&mut explorer);
        self.idle().push(explorer);
        result.map_err(|hindrance| match hindrance {
            Hindrance::Undecided(failure) if !self.is_cancelled() => failure.into(),
            Hindrance::Undecided(_) | Hindrance::Cancelled => Error::Interrupted,
            Hindrance::TooWide => too_large("a single round can go in more ways than can be held"),
            Hindrance::Delays(which) => ErrorKind::NotVerifiable
                .error(format!("one agent can suffer {which}, which a search cannot follow\nhelp: give it one drawn delay at the most")),
        })
    }

    pub fn could_hit(&self, fault: FaultId) -> bool {
        self.idle().iter().any(|explorer| explorer.could_hit(fault))
    }

    /// Fails if a program said more than its answers.
    pub fn audit(&self) -> Result<(), Error> {
        match &self.decider {
            Decider::Program(program) => Ok(program.count_answers().map(drop)?),
            Decider::Rule(_) => Ok(()),
        }
    }
}

impl Mind for Minds {
    type Error = Failure;

    fn decide(&self, snapshot: &Snapshot<'_>, agent: AgentId, round: Round) -> Result<Decision, Failure> {
        match &self.decider {
            Decider::Rule(rule) => {
                catch_panic(|| rule.decide(snapshot)).map_err(|panic| Failure::of_panic(agent, round, panic))
            }
            Decider::Program(program) => program.decide(snapshot, agent, round),
        }
    }

    fn is_cancelled(&self) -> bool {
        self.cancel.is_cancelled()
    }
}
