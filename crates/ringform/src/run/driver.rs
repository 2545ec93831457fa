//! The engines, behind one call that plays a round.

use std::sync::Arc;

use ringform_actors::{Failure, Program, Service, Stop};
use ringform_core::lockstep::{Rule, Stepper, Unfinished};
use ringform_core::{Clock, Decision, Implementation, Lateness, Setup, World};
use tracing::Dispatch;

use crate::recording::RecordedRound;
use crate::{Engine, Error, ErrorKind, Options};

pub(crate) enum Driver {
    Actors(Box<Service>),
    Lockstep(Arc<dyn Rule>),
    /// Lockstep, for whatever is not just a pure function on the virtual clock.
    Stepped(Stepper, Decider),
}

pub(crate) enum Decider {
    Rule(Arc<dyn Rule>),
    Program(Program),
    /// A program that the runs of a batch share, and whose answers the batch counts.
    Shared(Arc<Program>),
    Recorded,
}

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
        let engine = check(setup, options, is_replay)?;
        let decider = match &setup.algorithm.implementation {
            _ if engine == Engine::Actors => {
                let service =
                    Service::start(setup, options.runtime_choice(), options.token(), subscriber);
                return Ok(Driver::Actors(Box::new(
                    service.map_err(Error::io("start the agents"))?,
                )));
            }
            Implementation::Rule(rule) if setup.timing.clock == Clock::Virtual => {
                return Ok(Driver::Lockstep(Arc::clone(rule)));
            }
            Implementation::Rule(rule) => Decider::Rule(Arc::clone(rule)),
            Implementation::Command(command) => {
                match options
                    .programs
                    .as_ref()
                    .and_then(|programs| programs.find(setup, command))
                {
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
        let round = ringform_core::Round(world.round().0 + 1);
        match self {
            Driver::Actors(service) => service.play(world).map_err(error_of_stop),
            Driver::Lockstep(rule) => match rule.play(world, &|| options.is_cancelled()) {
                Ok(()) => Ok(None),
                Err(Unfinished::Cancelled) => Err(Error::Interrupted),
                Err(Unfinished::Panicked(agent, panic)) => {
                    Err(Failure::of_panic(agent, round, panic).into())
                }
            },
            Driver::Stepped(stepper, decider) => {
                let lateness = recorded.and_then(|recorded| recorded.lateness.as_ref());
                stepper.play(world, lateness, |agent, snapshot| {
                    if options.is_cancelled() {
                        return Err(Error::Interrupted);
                    }
                    Ok(match decider {
                        Decider::Rule(rule) => rule.decide(snapshot),
                        Decider::Program(program) => program.decide(snapshot, agent, round)?,
                        Decider::Shared(program) => program.decide(snapshot, agent, round)?,
                        Decider::Recorded => recorded
                            .map_or_else(Decision::stay, |recorded| recorded.decision(agent)),
                    })
                })?;
                Ok(lateness.cloned())
            }
        }
    }

    /// Makes sure that a program gave no answer too many, which would have shifted the others.
    /// One that passes is from then on shared by the runs of its batch.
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
fn check(setup: &Setup, options: &Options, is_replay: bool) -> Result<Engine, Error> {
    let is_real = setup.timing.clock == Clock::Real;
    let default = if options.prefers_lockstep && !setup.needs_tasks() {
        Engine::Lockstep
    } else {
        Engine::Actors
    };
    let refusal = match (
        &setup.algorithm.implementation,
        options.engine.unwrap_or(default),
    ) {
        (Implementation::Command(command), _) if !options.allow_command => {
            return Err(Error::command_not_allowed(&command.words));
        }
        // In a replay, the recording stands in for the real clock or for the algorithm.
        (Implementation::Recorded, _) => return Ok(Engine::Lockstep),
        _ if is_real && is_replay => return Ok(Engine::Lockstep),
        (_, Engine::Lockstep) if is_real => {
            "the lockstep engine cannot run on the real clock: it has no tasks that could sleep or be late\n\
             help: the virtual clock, `timing.clock = \"virtual\"`, needs none"
        }
        (Implementation::Command(command), Engine::Lockstep) if command.process_per_agent => {
            "`process_per_agent` needs the actor engine, since each process lives as long as its agent's task\n\
             help: without that key, a few processes serve all agents"
        }
        (_, engine) => return Ok(engine),
    };
    Err(ErrorKind::NeedsActors.error(refusal.to_owned()))
}
