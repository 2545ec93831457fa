//! Why a search has no verdict, with only the advice that can help in its case.

use std::time::Duration;

use ringform_core::search::{ExpandError, Explorer, MOST_WAYS};
use ringform_core::{Clock, limits};

use super::Verify;
use super::bounds::MOST_NUMBERED;
use crate::words::{count, grouped};
use crate::{Error, ErrorKind, Failure};

/// A front end that has waited so long for the list of states points to [`Verify::search`].
pub const LONG_LISTING: Duration = Duration::from_secs(5);

/// The names by which the advice calls the options of a search. They differ between code and the
/// command line.
#[derive(Debug, Clone, Copy)]
pub(crate) struct OptionNames {
    pub all_starts: &'static str,
    pub budget: &'static str,
    pub fair: &'static str,
    pub search: &'static str,
    pub effort: &'static str,
    pub max_states: &'static str,
    pub max_memory: &'static str,
}

impl OptionNames {
    /// The methods in Rust, and the keywords in Python.
    pub const IN_CODE: OptionNames = OptionNames {
        all_starts: "`all_starts`",
        budget: "`budget`",
        fair: "`fair`",
        search: "`search`",
        effort: "`effort`",
        max_states: "`max_states`",
        max_memory: "`max_memory`",
    };
}

/// What a search has too much of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Excess {
    States,
    Memory,
    /// States or transitions, past what can be numbered.
    Numbers,
}

impl Verify {
    /// Refuses a question that no kind of search can answer.
    pub(super) fn check_the_question(&self) -> Result<(), Error> {
        if self.limits.clean_every == Some(0) {
            return ErrorKind::InvalidArgument
                .refuse("a clean round in every 0 rounds means nothing; give 1 or more");
        }
        if self.setup.timing.clock == Clock::Real {
            return ErrorKind::NotVerifiable.refuse(
                "the real clock has no finite set of states\n\
                 help: use the virtual clock, with a `delay` fault",
            );
        }
        Ok(())
    }

    /// An explorer for the scenario, unless it is plain that its states cannot be listed.
    pub(super) fn explorer(&self) -> Result<Explorer, Error> {
        let setup = &self.setup;
        let why = if setup.algorithm.period.is_none() {
            let help = match setup.algorithm.builtin {
                Some(_) => "`sweep` and `check` can try it on a sample of schedules",
                None => "if its decisions repeat, declare its `period`",
            };
            format!(
                "the algorithm has no period, so there is no finite set of states\nhelp: {help}"
            )
        } else if setup.start.len() > limits::VERIFIED_AGENTS {
            format!(
                "the ring has more than {}, the limit for listing its states",
                count(limits::VERIFIED_AGENTS as u64, "agent")
            )
        } else if let Some(explorer) = Explorer::new(setup, self.limits) {
            return Ok(explorer);
        } else {
            "the periods have no common multiple below 2^64".to_owned()
        };
        ErrorKind::NotVerifiable.refuse(format!("{why}\n{}", self.help_with_a_search()))
    }

    fn help_with_a_search(&self) -> String {
        format!(
            "help: look for one bad schedule, with {}",
            self.names.search
        )
    }

    /// The error for a search that has grown too large.
    pub(super) fn too_large(&self, excess: Excess) -> Error {
        let mut narrower = self.narrower_rounds();
        if self.all_starts {
            narrower.insert(1, self.one_start());
        }
        self.over_a_limit(excess, "the search", &narrower)
    }

    /// The error for starts that are too many by themselves, whatever the faults.
    pub(super) fn too_many_starts(&self, excess: Excess) -> Error {
        self.over_a_limit(
            excess,
            "the list of starts",
            &["a smaller ring".to_owned(), self.one_start()],
        )
    }

    /// The error for a state that could not be expanded.
    pub(super) fn refusal(&self, error: ExpandError<Failure>) -> Error {
        match error {
            ExpandError::Undecided(failure) => failure.into(),
            ExpandError::Cancelled => Error::Interrupted,
            ExpandError::OutOfMemory => self.too_large(Excess::Memory),
            ExpandError::TooWide => {
                let why = "a single round can go in more ways than any search can hold";
                self.no_verdict(why, None, &self.narrower_rounds())
            }
            ExpandError::TooManyWays => {
                let ways = grouped(MOST_WAYS as u64);
                let why = format!("the draws for one agent can fall in more than {ways} ways");
                let narrower = [
                    "fewer faults on one agent".to_owned(),
                    "fewer choices for each".to_owned(),
                ];
                self.no_verdict(&why, None, &narrower)
            }
            ExpandError::Delays(which) => ErrorKind::NotVerifiable.error(format!(
                "one agent can suffer {which}, whose states cannot be listed\n\
                 help: give it one delay at the most\n{}",
                self.help_with_a_search()
            )),
        }
    }

    /// The error for `what` having grown past a limit. `narrower` lists changes that would help.
    fn over_a_limit(&self, excess: Excess, what: &str, narrower: &[String]) -> Error {
        match excess {
            Excess::States => {
                let why = format!(
                    "{what} has more than {}",
                    count(self.bounds.states, "state")
                );
                let can_be_raised = self.bounds.states < MOST_NUMBERED;
                self.no_verdict(
                    &why,
                    can_be_raised.then_some(self.names.max_states),
                    narrower,
                )
            }
            Excess::Memory => {
                let why = format!(
                    "{what} needs more than the limit of {} GB",
                    self.bounds.bytes as f64 / 1e9
                );
                self.no_verdict(&why, Some(self.names.max_memory), narrower)
            }
            Excess::Numbers => self.no_verdict(
                &format!("{what} is larger than any search can hold"),
                None,
                narrower,
            ),
        }
    }

    fn one_start(&self) -> String {
        format!("one start (leave out {})", self.names.all_starts)
    }

    /// The changes that leave a round fewer ways to go.
    fn narrower_rounds(&self) -> Vec<String> {
        let mut changes = vec!["a smaller ring".to_owned()];
        let setup = &self.setup;
        if setup.faults.iter().any(|fault| fault.draws(setup)) {
            changes.push("faults on fewer `nodes` or `blocks`".to_owned());
        }
        if self.has_hits() {
            match self.limits.budget {
                None => changes.push(format!("a limit on the hits ({})", self.names.budget)),
                Some(2..) => changes.push("fewer hits".to_owned()),
                Some(_) => {}
            }
        }
        changes
    }

    /// `option` is the one that raises the limit, if any does.
    fn no_verdict(&self, why: &str, option: Option<&str>, narrower: &[String]) -> Error {
        let raise = match option {
            Some(option) => format!("\nhelp: allow more with {option}"),
            None => String::new(),
        };
        let narrower = narrower.join(", or ");
        ErrorKind::TooManyStates.error(format!(
            "{why}, so there is no verdict{raise}\nhelp: narrow the question to {narrower}\n{}",
            self.help_with_a_search()
        ))
    }
}
