//! How a run is carried out, as opposed to what is run.

use std::num::NonZero;
use std::ops::RangeInclusive;
use std::sync::Arc;

use ringform_actors::{RuntimeChoice, SharedPrograms};
use ringform_core::Ranges;
use tokio::runtime::Handle;
use tokio_util::sync::CancellationToken;

/// What drives the agents. Both give the same run, round by round.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// A tokio task for each agent.
    Actors,
    /// The same rules in a plain loop, on the virtual clock only.
    Lockstep,
}

impl Engine {
    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Engine::Actors => "actors",
            Engine::Lockstep => "lockstep",
        }
    }
}

/// How to carry out a run. On the virtual clock, none of this changes what the agents do.
#[derive(Debug, Clone)]
#[must_use]
pub struct Options {
    pub(crate) engine: Option<Engine>,
    pub(crate) threads: Option<usize>,
    pub(crate) cancel: Option<CancellationToken>,
    /// The caller's runtime, if the agents are to run on that.
    pub(crate) caller_runtime: Option<Handle>,
    pub(crate) keep_going: bool,
    pub(crate) prefers_lockstep: bool,
    pub(crate) allow_command: bool,
    /// The programs that the runs of a batch share.
    pub(crate) programs: Option<Arc<SharedPrograms>>,
    pub(crate) trace_agents: Ranges,
    pub(crate) trace_rounds: Ranges,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            engine: None,
            threads: None,
            cancel: None,
            caller_runtime: None,
            keep_going: false,
            prefers_lockstep: false,
            allow_command: false,
            programs: None,
            trace_agents: Ranges::all(),
            trace_rounds: Ranges::all(),
        }
    }
}

impl Options {
    /// The engine. By default one run uses the actors, and many runs use lockstep where they can.
    pub fn engine(self, engine: Engine) -> Options {
        Options {
            engine: Some(engine),
            ..self
        }
    }

    /// Unless an engine is named, uses lockstep if the scenario needs no tasks.
    pub fn prefer_lockstep(self) -> Options {
        Options {
            prefers_lockstep: true,
            ..self
        }
    }

    /// The number of worker threads, at least 1. By default there is one for each core.
    pub fn threads(self, threads: usize) -> Options {
        Options {
            threads: Some(threads.max(1)),
            ..self
        }
    }

    /// A token that interrupts the run when it is cancelled, even in the middle of a round.
    pub fn cancel_on(self, token: CancellationToken) -> Options {
        Options {
            cancel: Some(token),
            ..self
        }
    }

    /// Whether to run on to `max_rounds`, whatever happens.
    pub fn keep_going(self, keep_going: bool) -> Options {
        Options { keep_going, ..self }
    }

    /// Whether to run the program that a scenario or a recording names. It can do whatever you can.
    pub fn allow_command(self, allow_command: bool) -> Options {
        Options {
            allow_command,
            ..self
        }
    }

    /// Emits trace events for these ids only.
    pub fn trace_agents(self, ids: impl IntoIterator<Item = RangeInclusive<u64>>) -> Options {
        Options {
            trace_agents: ids.into_iter().collect(),
            ..self
        }
    }

    /// Emits trace events in these rounds only.
    pub fn trace_rounds(self, rounds: impl IntoIterator<Item = RangeInclusive<u64>>) -> Options {
        Options {
            trace_rounds: rounds.into_iter().collect(),
            ..self
        }
    }

    /// The number of threads that was asked for, or else one for each core.
    pub(crate) fn thread_count(&self) -> usize {
        self.threads
            .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, NonZero::get))
    }

    pub(crate) fn runtime_choice(&self) -> RuntimeChoice {
        match &self.caller_runtime {
            Some(runtime) => RuntimeChoice::Callers(runtime.clone()),
            None => RuntimeChoice::Own(self.thread_count()),
        }
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancel
            .as_ref()
            .is_some_and(CancellationToken::is_cancelled)
    }

    /// The token that interrupts the run, or a new one if none was given.
    pub(crate) fn token(&self) -> CancellationToken {
        self.cancel.clone().unwrap_or_default()
    }

    pub(crate) fn keeps_going(&self) -> bool {
        self.keep_going
    }

    /// These options for one run among many: on lockstep by default, on one thread, untraced,
    /// and with a token of their own, since threads that shared one would contend for it.
    pub(crate) fn for_one_of_many(&self) -> Options {
        self.clone()
            .prefer_lockstep()
            .threads(1)
            .trace_rounds([])
            .cancel_on(self.token().child_token())
    }
}
