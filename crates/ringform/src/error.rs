//! What can go wrong. A run that does not form is an outcome, not an error.

use std::{fmt, io};

use ringform_actors::Failure;
use ringform_core::{AgentId, Round};

use crate::ErrorKind;
use crate::scenario::ScenarioError;

/// Why a run, or something made from one, could not be started or finished.
#[non_exhaustive]
pub enum Error {
    /// The scenario, or an injected fault, is not valid.
    Scenario(ScenarioError),
    /// An agent's algorithm panicked, hung or gave no decision.
    Algorithm(Failure),
    /// What was asked for cannot be done. The text says why, and its last line names the
    /// [kind](Error::kind).
    Refused(String),
    /// A recording cannot be read. The text says why.
    Recording(String),
    /// A replay went differently from its recording.
    Diverged(Difference),
    /// The cancellation token was cancelled.
    Interrupted,
    /// Reading or writing failed.
    #[non_exhaustive]
    Io {
        /// What was being done.
        doing: String,
        /// What the system said.
        source: io::Error,
    },
}

/// What comes before the kind's name in the text of a refusal.
const KIND: &str = "\nkind: ";

impl ErrorKind {
    /// A refusal of this kind. The Python package makes some of its own.
    #[doc(hidden)]
    pub fn error(self, message: impl fmt::Display) -> Error {
        Error::Refused(format!("{message}{KIND}{}", self.name()))
    }

    /// The same refusal, as a result to return.
    pub(crate) fn refuse<T>(self, message: impl fmt::Display) -> Result<T, Error> {
        Err(self.error(message))
    }
}

/// Splits the text of a refusal into its message and the kind that its last line names.
fn split_refusal(text: &str) -> (&str, ErrorKind) {
    if let Some((message, name)) = text.rsplit_once(KIND)
        && let Some(kind) = ErrorKind::named(name)
    {
        return (message, kind);
    }
    (text, ErrorKind::Other)
}

impl Error {
    /// What kind of error this is. Unlike its wording, that does not change.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Error::Scenario(_) => ErrorKind::Scenario,
            Error::Algorithm(_) => ErrorKind::Algorithm,
            Error::Refused(text) => {
                let (_, kind) = split_refusal(text);
                kind
            }
            Error::Recording(_) => ErrorKind::Recording,
            Error::Diverged(_) => ErrorKind::Diverged,
            Error::Interrupted => ErrorKind::Interrupted,
            Error::Io { .. } => ErrorKind::Io,
        }
    }

    /// The failure, if this is one that voids the algorithm's earlier answers.
    pub(crate) fn voiding_failure(&self) -> Option<&Failure> {
        match self {
            Error::Algorithm(failure) if failure.voids_earlier_answers => Some(failure),
            _ => None,
        }
    }

    pub(crate) fn command_not_allowed(words: &[String]) -> Error {
        ErrorKind::CommandNotAllowed.error(format!(
            "the algorithm is a program, {words:?}, which could do whatever you can, and has not been allowed to run"
        ))
    }

    /// Turns an I/O error into "cannot `doing`: …".
    pub fn io(doing: impl fmt::Display) -> impl FnOnce(io::Error) -> Error {
        move |source| Error::Io {
            doing: doing.to_string(),
            source,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Scenario(error) => error.fmt(f),
            Error::Algorithm(failure) => failure.fmt(f),
            Error::Refused(text) => {
                let (message, _) = split_refusal(text);
                f.write_str(message)
            }
            Error::Recording(text) => f.write_str(text),
            Error::Diverged(difference) => difference.fmt(f),
            Error::Interrupted => f.write_str("interrupted"),
            Error::Io { doing, source } => write!(f, "cannot {doing}: {source}"),
        }
    }
}

/// Each message has its cause in it, so none is given again as a source.
impl std::error::Error for Error {}

impl From<ScenarioError> for Error {
    fn from(error: ScenarioError) -> Error {
        Error::Scenario(error)
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Error {
        Error::Algorithm(failure)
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
        let who = match self.agent {
            Some(agent) => format!("agent {agent}"),
            None => "the run".to_owned(),
        };
        let Difference {
            round,
            recorded,
            replayed,
            ..
        } = self;
        write!(
            f,
            "round {round} differs: in the recording {who} {recorded}, but in the replay it {replayed}"
        )
    }
}

impl std::error::Error for Difference {}
