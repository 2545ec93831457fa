//! What can go wrong. A run that does not form is an outcome, not an error.

use std::{fmt, io};

use ringform_actors::Failure;
use ringform_core::{AgentId, Round};

use crate::scenario::ScenarioError;

/// Why a run, or something made from one, could not be started or finished.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The scenario, or an injected fault, is not valid.
    #[error(transparent)]
    Scenario(#[from] ScenarioError),
    /// An agent's algorithm panicked, hung or gave no decision.
    #[error(transparent)]
    Algorithm(#[from] Failure),
    /// What was asked for cannot be done. The text says why.
    #[error("{0}")]
    Refused(String),
    /// A recording cannot be read. The text says why.
    #[error("{0}")]
    Recording(String),
    /// A replay went differently from its recording.
    #[error(transparent)]
    Diverged(Difference),
    /// The cancellation token was cancelled.
    #[error("interrupted")]
    Interrupted,
    /// Reading or writing failed.
    #[error("cannot {doing}: {source}")]
    #[non_exhaustive]
    Io {
        /// What was being done.
        doing: String,
        /// What the system said.
        source: io::Error,
    },
}

impl Error {
    pub(crate) fn command_not_allowed(words: &[String]) -> Error {
        Error::Refused(format!(
            "the algorithm is a program, {words:?}, which could do whatever you can\n\
             help: if you trust it, add `--allow-command`"
        ))
    }

    /// Turns an I/O error into "cannot `doing`: …".
    pub fn io(doing: impl fmt::Display) -> impl FnOnce(io::Error) -> Error {
        move |source| Error::Io { doing: doing.to_string(), source }
    }
}

/// The same as `Display`, so that `?` in `main` prints the message.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The first place at which a replay differs from its recording.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// The round.
    pub round: Round,
    /// The lowest id that fared differently, unless it is the run's outcome that differs.
    pub agent: Option<AgentId>,
    /// What the recording has.
    pub recorded: String,
    /// What happened instead.
    pub replayed: String,
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let who = self.agent.map_or_else(|| "the run".to_owned(), |agent| format!("agent {agent}"));
        let Difference { round, recorded, replayed, .. } = self;
        write!(f, "round {round} differs: in the recording {who} {recorded}, but in the replay it {replayed}")
    }
}

impl std::error::Error for Difference {}
