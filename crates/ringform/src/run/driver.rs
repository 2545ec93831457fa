//! The engines, behind one call that plays a round.

use std::sync::Arc;

use ringform_actors::{Failure, Program, Service, Stop};
use ringform_core::lockstep::{Rule, Stepper, Unfinished};
use ringform_core::{
    AgentId, Clock, Decision, Implementation, Lateness, Round, Setup, Snapshot, World,
};
use tracing::Dispatch;

use crate::recording::RecordedRound;
use crate::{Engine, Error, ErrorKind, Options};

/// The engine that plays the rounds of one run.
pub(crate) enum Driver {
    /// A task for each agent.
    Actors(Box<Service>),
    /// A plain loop over a pure function, on the virtual clock.
    Lockstep(Arc<dyn Rule>),
    /// A plain loop that asks for one decision at a time. It serves programs, and the replay of
    /// a user's algorithm or of the real clock.
    Stepped(Stepper, Decider),
}

/// Where [`Driver::Stepped`] gets its decisions.
pub(crate) enum Decider {
    Rule(Arc<dyn Rule>),
    /// A program that this run has to itself.
    Program(Program),
    /// A program that the runs of a batch share, and whose answers the batch counts.
    Shared(Arc<Program>),
    /// The recording that is played back.
    Recorded,
}

impl Decider {
    /// What `agent` decides in `round`, having seen `snapshot`.
    #[inline]
    fn decide(
        &self,
        snapshot: &Snapshot,
        agent: AgentId,
        round: Round,
        recorded: Option<&RecordedRound>,
    ) -> Result<Decision, Error> {
        let decision = match self {
            Decider::Rule(rule) => rule.decide(snapshot),
            Decider::Program(program) => program.decide(snapshot, agent, round)?,
            Decider::Shared(program) => program.decide(snapshot, agent, round)?,
            Decider::Recorded => match recorded {
                Some(recorded) => recorded.decision(agent),
                None => Decision::stay(),
            },
        };
        Ok(decision)
    }
}

/// The error for a round that the actor engine did not finish.
pub(super) fn error_of_stop(stop: Stop) -> Error {
    match stop {
        Stop::Cancelled => Error::Interrupted,
        Stop::Failed(failure) => failure.into(),
    }
}

impl Driver {
    pub fn start(
        setup: &Setup,
        options: &Options,
        is_replay: bool,
        subscriber: Option<Dispatch>,
    ) -> Result<Driver, Error> {
        if choose_engine(setup, options, is_replay)? == Engine::Actors {
            let service =
                Service::start(setup, options.runtime_choice(), options.token(), subscriber)
                    .map_err(Error::io("start the agents"))?;
            return Ok(Driver::Actors(Box::new(service)));
        }
        let decider = match &setup.algorithm.implementation {
            Implementation::Rule(rule) if setup.timing.clock == Clock::Virtual => {
                return Ok(Driver::Lockstep(Arc::clone(rule)));
            }
            Implementation::Rule(rule) => Decider::Rule(Arc::clone(rule)),
            Implementation::Command(command) => {
                let shared = options
                    .programs
                    .as_ref()
                    .and_then(|programs| programs.find(setup, command));
                match shared {
                    Some(program) => Decider::Shared(program),
                    None => {
                        let program = Program::new(setup, command, &options.token());
                        Decider::Program(program.map_err(Error::io("start the program"))?)
                    }
                }
            }
            Implementation::Recorded => Decider::Recorded,
        };
        Ok(Driver::Stepped(Stepper::default(), decider))
    }

    pub fn engine(&self) -> Engine {
        if matches!(self, Driver::Actors(_)) {
            Engine::Actors
        } else {
            Engine::Lockstep
        }
    }

    /// Plays one round, and returns who was late on the real clock.
    pub fn play(
        &mut self,
        world: &mut World,
        recorded: Option<&RecordedRound>,
        options: &Options,
    ) -> Result<Option<Lateness>, Error> {
        let round = Round(world.round().0 + 1);
        match self {
            Driver::Actors(service) => service.play(world).map_err(error_of_stop),
            // The `Arc` is an algorithm too, and its own loop would make a virtual call for each agent.
            Driver::Lockstep(rule) => {
                match Arc::as_ref(rule).play(world, &|| options.is_cancelled()) {
                    Ok(()) => Ok(None),
                    Err(Unfinished::Cancelled) => Err(Error::Interrupted),
                    Err(Unfinished::Panicked(agent, panic)) => {
                        Err(Failure::of_panic(agent, round, panic).into())
                    }
                }
            }
            Driver::Stepped(stepper, decider) => {
                let lateness = recorded.and_then(|recorded| recorded.lateness.as_ref());
                stepper.play(world, lateness, |agent, snapshot| {
                    if options.is_cancelled() {
                        return Err(Error::Interrupted);
                    }
                    decider.decide(snapshot, agent, round, recorded)
                })?;
                Ok(lateness.cloned())
            }
        }
    }

    /// Makes sure that a program gave no answer too many, which would have shifted the others.
    /// A program that passes this check is from then on shared by the runs of its batch.
    pub fn count_answers(&self, setup: &Setup, options: &Options) -> Result<(), Error> {
        match self {
            Driver::Actors(service) => service.count_answers()?,
            Driver::Stepped(_, Decider::Program(program)) => {
                program.count_answers()?;
                if let Some(programs) = &options.programs
                    && let Implementation::Command(command) = &setup.algorithm.implementation
                {
                    programs
                        .add(setup, command)
                        .map_err(Error::io("start the program"))?;
                }
            }
            _ => {}
        }
        Ok(())
    }
}

/// The engine that will play `setup`, or why it cannot be played as asked.
fn choose_engine(setup: &Setup, options: &Options, is_replay: bool) -> Result<Engine, Error> {
    let implementation = &setup.algorithm.implementation;
    if let Implementation::Command(command) = implementation
        && !options.allow_command
    {
        return Err(Error::command_not_allowed(&command.words));
    }

    // In a replay, the recording stands in for the real clock or for the algorithm.
    let is_real = setup.timing.clock == Clock::Real;
    if matches!(implementation, Implementation::Recorded) || (is_real && is_replay) {
        return Ok(Engine::Lockstep);
    }

    let default = if options.prefers_lockstep && !setup.needs_tasks() {
        Engine::Lockstep
    } else {
        Engine::Actors
    };
    let engine = options.engine.unwrap_or(default);
    if engine == Engine::Lockstep {
        check_lockstep(setup)?;
    }
    Ok(engine)
}

/// Refuses what the lockstep engine cannot play.
fn check_lockstep(setup: &Setup) -> Result<(), Error> {
    if setup.timing.clock == Clock::Real {
        return ErrorKind::NeedsActors.refuse(
            "the lockstep engine cannot run on the real clock: it has no tasks that could sleep or be late\n\
             help: the virtual clock, `timing.clock = \"virtual\"`, needs none",
        );
    }
    if let Implementation::Command(command) = &setup.algorithm.implementation
        && command.process_per_agent
    {
        return ErrorKind::NeedsActors.refuse(
            "`process_per_agent` needs the actor engine, since each process lives as long as its agent's task\n\
             help: without that key, a few processes serve all agents",
        );
    }
    Ok(())
}
