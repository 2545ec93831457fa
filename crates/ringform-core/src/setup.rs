//! A checked scenario: all that a run is a function of.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use crate::algorithms::Builtin;
use crate::faults::FaultRule;
use crate::lockstep::Rule;
use crate::{Colour, Problem, Round};

/// Everything that a run needs.
#[derive(Debug, Clone)]
pub struct Setup {
    /// The shape, the colours and the goal.
    pub problem: Arc<Problem>,
    /// The colour on each node at the start.
    pub start: Vec<Colour>,
    /// The algorithm.
    pub algorithm: Arc<ChosenAlgorithm>,
    /// The source of every draw.
    pub seed: u64,
    /// The round after which nothing more is claimed.
    pub max_rounds: Round,
    /// What a rejection does to the run.
    pub on_collision: OnCollision,
    /// The clock and the rounds.
    pub timing: Timing,
    /// The faults, in the scenario's order.
    pub faults: Vec<FaultRule>,
    /// Signs that the start may not have been read as it was meant.
    pub likely_mistakes: Vec<String>,
}

impl Setup {
    /// A run in perfect synchrony, with no limit on its rounds to speak of.
    pub fn new(problem: Arc<Problem>, start: Vec<Colour>, algorithm: ChosenAlgorithm) -> Setup {
        Setup {
            problem,
            start,
            algorithm: Arc::new(algorithm),
            seed: 0,
            max_rounds: Round(crate::limits::ROUNDS),
            on_collision: OnCollision::Reject,
            timing: Timing::default(),
            faults: Vec::new(),
            likely_mistakes: Vec::new(),
        }
    }

    /// What a user should know before trusting any run of it.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.likely_mistakes.clone();
        if let Some(warning) = &self.algorithm.warning {
            warnings.push(warning.clone());
        }
        warnings
    }

    /// Whether its faults or its clock could make the same start go another way.
    pub fn leaves_to_chance(&self) -> bool {
        self.timing.clock == Clock::Real
            || self
                .faults
                .iter()
                .any(|fault| fault.draws(self) || fault.picks_ids())
    }

    /// Whether only the actor engine can play it.
    pub fn needs_tasks(&self) -> bool {
        let has_processes = match &self.algorithm.implementation {
            Implementation::Command(command) => command.process_per_agent,
            Implementation::Rule(_) | Implementation::Recorded => false,
        };
        has_processes || self.timing.clock == Clock::Real
    }

    /// The same start in perfect synchrony.
    pub fn without_faults(&self) -> Setup {
        let timing = Timing {
            clock: Clock::Virtual,
            ..self.timing
        };
        let mut algorithm = ChosenAlgorithm::clone(&self.algorithm);
        if let Implementation::Command(command) = &mut algorithm.implementation {
            command.process_per_agent = false;
        }
        Setup {
            timing,
            algorithm: Arc::new(algorithm),
            faults: Vec::new(),
            ..self.clone()
        }
    }
}

/// The algorithm of a run, and what is known of it.
#[derive(Debug, Clone)]
pub struct ChosenAlgorithm {
    /// Its name in summaries.
    pub name: String,
    /// Why this one runs.
    pub why: String,
    /// Where decisions come from.
    pub implementation: Implementation,
    /// Which built-in algorithm it is, if any.
    pub builtin: Option<&'static Builtin>,
    /// After how many rounds its use of the clock repeats. Without one a run is never stuck.
    pub period: Option<u64>,
    /// The first rounds, which are never quiet and which the period leaves out.
    pub warm_up: u64,
    /// The proven bound on `rounds` without faults.
    pub bound: Option<u64>,
    /// Why it may not form this goal even without faults.
    pub warning: Option<String>,
}

impl ChosenAlgorithm {
    /// A user's algorithm, of which nothing is known but what it states.
    pub fn custom(
        name: String,
        why: &str,
        period: Option<u64>,
        implementation: Implementation,
    ) -> ChosenAlgorithm {
        ChosenAlgorithm {
            name,
            why: why.to_owned(),
            implementation,
            builtin: None,
            period,
            warm_up: 0,
            bound: None,
            warning: None,
        }
    }
}

/// Where decisions come from.
#[derive(Clone)]
pub enum Implementation {
    /// A pure function.
    Rule(Arc<dyn Rule>),
    /// Another program.
    Command(Command),
    /// A recording of decisions made earlier.
    Recorded,
}

impl fmt::Debug for Implementation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Implementation::Rule(rule) => f.write_str(rule.name()),
            Implementation::Command(command) => command.fmt(f),
            Implementation::Recorded => f.write_str("Recorded"),
        }
    }
}

/// A program that decides for the agents.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Command {
    /// The program and its arguments.
    pub words: Vec<String>,
    /// The folder that it runs in.
    pub folder: PathBuf,
    /// Whether each agent has a process of its own.
    pub process_per_agent: bool,
    /// Whether its standard error goes to ours.
    pub show_stderr: bool,
}

/// What a rejection does to the run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum OnCollision {
    /// The rejected agents stay, and the run goes on.
    Reject,
    /// The run ends, and none of the round's moves is applied.
    Halt,
}

/// How time passes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Timing {
    /// Whether anyone really sleeps.
    pub clock: Clock,
    /// The length of a round.
    pub round: Duration,
    /// What becomes of a late intent.
    pub late: Late,
    /// How long, in real time, an algorithm may take over one decision.
    pub patience: Duration,
}

impl Default for Timing {
    fn default() -> Timing {
        Timing {
            clock: Clock::Virtual,
            round: Duration::from_millis(100),
            late: Late::Discard,
            patience: Duration::from_secs(10),
        }
    }
}

impl Timing {
    /// How many rounds late an intent delayed by `delay` is, on the virtual clock.
    pub fn lag(&self, delay: Duration) -> u64 {
        if self.late == Late::Wait {
            return 0;
        }
        let rounds = delay.as_nanos() / self.round.as_nanos();
        u64::try_from(rounds).unwrap_or(u64::MAX)
    }
}

/// Which clock a run is on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Clock {
    /// Delays are accounted for, and nobody sleeps.
    Virtual,
    /// Tasks sleep, and deadlines fire.
    Real,
}

/// What becomes of an intent that misses its round.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Late {
    /// It is thrown away.
    Discard,
    /// It is judged in the round of its arrival.
    Apply,
    /// The round stays open for it.
    Wait,
    /// As `Apply`, and a move that is rejected waits for its partners: it is judged again in each
    /// round, until its agent's next intent replaces it or a move nearby outdates it.
    Keep,
}

impl Late {
    /// Whether a late move goes before the collision rule when it arrives.
    pub(crate) fn judges_late_moves(self) -> bool {
        matches!(self, Late::Apply | Late::Keep)
    }
}
