//! Every schedule of a scenario: `explore` lists the states as a `chain`, `judge` and `solve` answer
//! from that, and `path` and `witness` show how.

mod chain;
mod explore;
mod export;
mod judge;
mod minds;
mod path;
mod report;
mod solve;
mod witness;

use std::sync::Arc;

pub use report::{Verdict, Verification};
use ringform_core::Setup;
use ringform_core::faults::FaultRule;
use ringform_core::search::{Explorer, Limits};

use self::explore::Bounds;
use self::minds::Minds;
use crate::run::idle_faults;
use crate::words::never_hit;
use crate::{Error, ErrorKind, Options, Scenario};

/// A search of every way in which a scenario's draws can fall.
///
/// ```
/// use ringform::{Fault, Options, Scenario, Verdict, Verify};
///
/// let lossy = Scenario::builder().start("RRRRBBBB").pattern("BR").fault(Fault::drop().probability(0.2)).build()?;
/// let answer = Verify::new(&lossy)?.run(&Options::default(), |_| {})?;
/// assert_eq!(answer.verdict, Verdict::AlmostSurely);
/// let answer = Verify::new(&lossy)?.budget(2).run(&Options::default(), |_| {})?;
/// assert_eq!(answer.verdict, Verdict::Always);
/// # Ok::<(), ringform::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Verify {
    scenario: Scenario,
    setup: Setup,
    all_starts: bool,
    limits: Limits,
    bounds: Bounds,
}

impl Verify {
    /// Searches from the scenario's own start, under chance.
    pub fn new(scenario: &Scenario) -> Result<Verify, Error> {
        Ok(Verify {
            setup: scenario.setup()?,
            scenario: scenario.clone(),
            all_starts: false,
            limits: Limits::default(),
            bounds: Bounds { states: 20_000_000, bytes: 4_000_000_000 },
        })
    }

    /// Searches from every start that has the scenario's colour totals.
    pub fn all_starts(self) -> Verify {
        Verify { all_starts: true, ..self }
    }

    /// Turns chance into an adversary that has this many hits in all.
    pub fn budget(mut self, hits: u32) -> Verify {
        self.limits.budget = Some(hits);
        self
    }

    /// Turns chance into an adversary that has this many hits in a round.
    pub fn per_round(mut self, hits: u32) -> Verify {
        self.limits.per_round = Some(hits);
        self
    }

    /// Turns chance into an adversary that must leave one of any so many rounds running without a hit.
    pub fn clean_every(mut self, rounds: u32) -> Verify {
        self.limits.clean_every = Some(rounds);
        self
    }

    /// Gives up past this many states, in place of 20 million.
    pub fn max_states(mut self, states: u32) -> Verify {
        self.bounds.states = states.min(u32::MAX / 2).into();
        self
    }

    /// Gives up when the states and transitions would take this many bytes, in place of 4 GB.
    pub fn max_memory(mut self, bytes: u64) -> Verify {
        self.bounds.bytes = bytes;
        self
    }

    /// Searches. `progress` is told how many states have been found.
    pub fn run(&self, options: &Options, progress: impl FnMut(u64)) -> Result<Verification, Error> {
        if self.limits.clean_every == Some(0) {
            return ErrorKind::InvalidArgument
                .refuse("a clean round in every 0 rounds means nothing; give 1 or more");
        }
        let explorer =
            Explorer::new(&self.setup, self.limits).map_err(|why| ErrorKind::NotVerifiable.error(why))?;
        let minds = Minds::new(&self.setup, explorer, options)?;
        let (chain, keys) = explore::explore(self, &minds, options, progress)?;
        let judged = judge::judge(&chain, !self.limits.any(), options)?;
        let path = path::telling(&chain, &judged, options)?;
        let shown = witness::show(self, &minds, &keys, &path, &judged, options)?;
        minds.audit()?;

        let mut warnings = self.setup.warnings();
        let idle = idle_faults(&self.setup, |fault| minds.could_hit(fault));
        warnings.extend(never_hit(&idle, " in any schedule", "this verdict says"));
        warnings.extend(self.doubts());
        warnings.extend(shown.witness.is_none().then(|| {
            "the schedule could not be scripted so that a run of it ends in the same way, so there is no witness".to_owned()
        }));
        Ok(Verification {
            verdict: judged.verdict,
            worst_rounds: judged.worst_rounds,
            probability: judged.probability,
            expected_rounds: judged.expected_rounds,
            starts: chain.starts().len() as u64,
            states: chain.states() as u64,
            transitions: chain.to.len() as u64,
            algorithm: self.setup.algorithm.name.clone(),
            budget: self.limits.budget,
            per_round: self.limits.per_round,
            clean_every: self.limits.clean_every,
            schedule: shown.lines,
            warnings,
            witness: shown.witness,
            chain: Arc::new(chain),
            rewards: Arc::new(judged.rewards),
        })
    }

    /// What the question leaves out, though its asker may not think so.
    fn doubts(&self) -> impl Iterator<Item = String> {
        let faults = &self.setup.faults;
        let has_hits =
            faults.iter().any(|fault| fault.probability.is_some_and(|chance| chance > 0.0 && chance < 1.0));
        let idle_limit = (self.limits.any() && !has_hits).then(|| {
            "no fault has a probability between 0 and 1, so the limits have no hits to count".to_owned()
        });
        let picked = faults.iter().any(FaultRule::picks_ids).then(|| {
            format!("`fraction` stands for the ids that seed {} picks, and no others", self.setup.seed)
        });
        idle_limit.into_iter().chain(picked)
    }
}
