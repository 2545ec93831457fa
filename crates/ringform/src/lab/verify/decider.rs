//! Who decides for the agents in a search: a rule in this process, or the user's program.

use std::sync::Arc;

use ringform_actors::{Failure, Program};
use ringform_core::lockstep::Rule;
use ringform_core::search::Decide;
use ringform_core::{AgentId, Decision, Implementation, Round, Setup, Snapshot, catch_panic};

use crate::{CancellationToken, Error, ErrorKind, Options};

enum Kind {
    Rule(Arc<dyn Rule>),
    Program(Program),
}

/// The algorithm, as all threads of a search share it.
pub(super) struct Decider {
    kind: Kind,
    cancel: CancellationToken,
}

impl Decider {
    /// A program's answers are remembered in up to `answer_bytes`.
    pub fn new(setup: &Setup, answer_bytes: usize, options: &Options) -> Result<Decider, Error> {
        let cancel = options.token();
        let kind = match &setup.without_faults().algorithm.implementation {
            Implementation::Rule(rule) => Kind::Rule(Arc::clone(rule)),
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
                Kind::Program(program.map_err(Error::io("start the program"))?)
            }
            Implementation::Recorded => {
                return ErrorKind::NotVerifiable.refuse(
                    "a search must run the algorithm, and a recording has only its decisions",
                );
            }
        };
        Ok(Decider { kind, cancel })
    }

    /// Fails if a program said more than its answers.
    pub fn count_answers(&self) -> Result<(), Error> {
        if let Kind::Program(program) = &self.kind {
            program.count_answers()?;
        }
        Ok(())
    }
}

impl Decide for Decider {
    type Error = Failure;

    fn decide(
        &self,
        snapshot: &Snapshot<'_>,
        agent: AgentId,
        round: Round,
    ) -> Result<Decision, Failure> {
        match &self.kind {
            Kind::Rule(rule) => catch_panic(|| rule.decide(snapshot))
                .map_err(|panic| Failure::of_panic(agent, round, panic)),
            Kind::Program(program) => program.decide(snapshot, agent, round),
        }
    }

    fn is_cancelled(&self) -> bool {
        self.cancel.is_cancelled()
    }
}
