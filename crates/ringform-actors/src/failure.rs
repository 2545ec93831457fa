//! An algorithm that gives no decision.

use std::fmt;
use std::time::Duration;

use ringform_core::{AgentId, Decision, Panic, Round};

/// A decision, or why there is none. The failure is boxed to keep the agent's task small.
pub(crate) type ComputeResult = Result<Decision, Box<Failure>>;

/// An agent's compute step went wrong, which ends the run.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// The agent that was deciding.
    pub agent: AgentId,
    /// The round in which it looked.
    pub round: Round,
    /// What went wrong.
    pub trouble: Trouble,
    /// Whether the algorithm's earlier answers cannot be trusted either, in this run or in those that
    /// shared them. That is so if it gave more answers than it was asked for, or went back on one.
    pub voids_earlier_answers: bool,
}

/// The ways in which a compute step can go wrong.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Trouble {
    /// The algorithm panicked, with this message.
    Panicked(String),
    /// The algorithm had not returned after this long.
    Hung(Duration),
    /// The program that decides could not be started, ended, hung, or answered nonsense.
    #[non_exhaustive]
    Program {
        /// What it did.
        problem: String,
        /// The end of its standard error.
        stderr: String,
    },
}

impl Failure {
    pub(crate) fn new(agent: AgentId, round: Round, trouble: Trouble) -> Failure {
        Failure {
            agent,
            round,
            trouble,
            voids_earlier_answers: false,
        }
    }

    /// The failure of an algorithm that panicked.
    #[doc(hidden)]
    pub fn of_panic(agent: AgentId, round: Round, panic: Panic) -> Failure {
        let Panic {
            message,
            voids_earlier_answers,
        } = panic;
        Failure {
            agent,
            round,
            trouble: Trouble::Panicked(message),
            voids_earlier_answers,
        }
    }

    /// Of two failures in one run, the one to report. Which of them came first is a matter of chance,
    /// so that plays no part. One that voids earlier answers wins, then the earlier round, and then
    /// the lower id.
    pub(crate) fn or(self, other: Failure) -> Failure {
        let rank =
            |failure: &Failure| (!failure.voids_earlier_answers, failure.round, failure.agent);
        if rank(&other) < rank(&self) {
            other
        } else {
            self
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "agent {} in round {}: ", self.agent, self.round)?;
        match &self.trouble {
            Trouble::Panicked(message) => write!(f, "the algorithm panicked: {message}"),
            Trouble::Program { problem, stderr } if stderr.is_empty() => {
                write!(f, "the program {problem}")
            }
            Trouble::Program { problem, stderr } => {
                let indented = stderr.replace('\n', "\n  ");
                write!(
                    f,
                    "the program {problem}\nits standard error ends:\n  {indented}"
                )
            }
            Trouble::Hung(wait) => {
                write!(
                    f,
                    "the algorithm gave no decision within {wait:?} (`timing.patience` sets the wait)"
                )
            }
        }
    }
}

impl std::error::Error for Failure {}
