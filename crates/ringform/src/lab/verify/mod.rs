//! Every schedule of a scenario.
//!
//! | step | modules |
//! |---|---|
//! | list the states and transitions | `explore`, with `explorers` and a `decider`, into a `chain` of `chunks` |
//! | give the verdict | `judge`, `fairness` |
//! | show a schedule for it | `evidence`, with `path`, `fair_lap`, `nearest`, `along`, `schedule`, `effects` and `witness` |
//! | work out the chances and the mean | `figures`, `solve` |
//! | tell the answer | `report`, `warnings`, `export` |
//! | give up | `bounds`, `refusal` |
//! | look for just one bad schedule, where the states are too many | `adversary` |

mod adversary;
mod along;
mod bounds;
mod chain;
mod chunks;
mod decider;
mod effects;
mod evidence;
mod explore;
mod explorers;
mod export;
mod fair_lap;
mod fairness;
mod figures;
mod judge;
mod nearest;
mod path;
mod refusal;
mod report;
mod schedule;
mod solve;
mod warnings;
mod witness;

use std::sync::Arc;

pub use adversary::{SearchReport, SearchVerdict};
pub use refusal::LONG_LISTING;
pub(crate) use refusal::OptionNames;
pub use report::{Verdict, Verification, VerifyStage};
use ringform_core::Setup;
use ringform_core::search::{Limits, may_have_lost_digits};

use self::bounds::{Bounds, MOST_NUMBERED};
use self::chain::Components;
use self::decider::Decider;
use self::evidence::Evidence;
use self::explore::Explored;
use self::explorers::Explorers;
use self::export::Export;
use self::fair_lap::Stepping;
use self::figures::{Figure, Figures};
use self::judge::Judgement;
use self::solve::Solver;
use crate::{Error, Options, Scenario};

/// A search of every way in which a scenario's draws can fall.
///
/// ```
/// use ringform::{Fault, Options, Scenario, Verdict, Verify};
///
/// let lossy = Scenario::builder()
///     .start("RRRRBBBB")
///     .pattern("BR")
///     .fault(Fault::drop().probability(0.2))
///     .build()?;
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
    fair: bool,
    limits: Limits,
    bounds: Bounds,
    /// In millions of looks.
    effort: Option<u32>,
    names: OptionNames,
}

impl Verify {
    /// Searches from the scenario's own start, under chance.
    pub fn new(scenario: &Scenario) -> Result<Verify, Error> {
        Ok(Verify {
            setup: scenario.setup()?,
            scenario: scenario.clone(),
            all_starts: false,
            fair: false,
            limits: Limits::default(),
            bounds: Bounds::DEFAULT,
            effort: None,
            names: OptionNames::IN_CODE,
        })
    }

    /// Searches from every start that has the scenario's colour totals.
    pub fn all_starts(self) -> Verify {
        Verify {
            all_starts: true,
            ..self
        }
    }

    /// Counts only *fair* schedules as holding the ring off for ever: those in which every delayed
    /// intent arrives, and every node that can be served is served again and again.
    ///
    /// If there is none, [`Verdict::AlmostSurely`] becomes [`Verdict::Always`], with no
    /// `worst_rounds` and no witness. Any witness that there is, is fair.
    pub fn fair(self) -> Verify {
        Verify { fair: true, ..self }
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

    /// Turns chance into an adversary that must leave one of any so many rounds running without a
    /// hit.
    pub fn clean_every(mut self, rounds: u32) -> Verify {
        self.limits.clean_every = Some(rounds);
        self
    }

    /// Gives up past this many states, in place of 20 million.
    pub fn max_states(mut self, states: u32) -> Verify {
        self.bounds.states = u64::from(states).min(MOST_NUMBERED);
        self
    }

    /// Allocates no more than this many bytes, in place of 4 GB.
    pub fn max_memory(mut self, bytes: u64) -> Verify {
        self.bounds.bytes = bytes;
        self
    }

    /// Lets [`Verify::search`] play about so many million looks, one for each agent in each round.
    /// The default is 200, or 10 for an algorithm of your own.
    pub fn effort(mut self, million_looks: u32) -> Verify {
        self.effort = Some(million_looks);
        self
    }

    /// Has the advice call the options by these names.
    pub(crate) fn option_names(self, names: OptionNames) -> Verify {
        Verify { names, ..self }
    }

    /// Searches. `progress` is told how many states have been found.
    ///
    /// The figures are worked out last. An interruption then only leaves them out, with a warning.
    pub fn run(
        &self,
        options: &Options,
        mut progress: impl FnMut(u64),
    ) -> Result<Verification, Error> {
        self.run_with_stages(options, |stage| match stage {
            VerifyStage::Listing { states } | VerifyStage::Solving { states, .. } => {
                progress(states)
            }
            VerifyStage::Searching { .. } => {}
        })
    }

    /// [`Verify::run`], telling `progress` what it is doing.
    pub fn run_with_stages(
        &self,
        options: &Options,
        mut progress: impl FnMut(VerifyStage),
    ) -> Result<Verification, Error> {
        self.check_the_question()?;
        let mut explorer = self.explorer()?;
        if self.fair {
            explorer.track_duties();
        }
        let no_duties = explorer.no_duties();
        let decider = Decider::new(&self.setup, self.bounds.for_answers(), options)?;
        let explorers = Explorers::new(explorer, decider);
        let explored = explore::explore(self, &explorers, options, |states| {
            progress(VerifyStage::Listing { states })
        })?;
        let components = explored.chain.components();
        let mut judgement = judge::judge(&explored.chain, &components);
        let mut duties_left = None;
        if self.fair {
            let left = fairness::drop_unfair_loops(
                &explored.chain,
                &components,
                &mut judgement,
                &no_duties,
            );
            duties_left = Some(left);
        }
        let stepping = Stepping {
            explored: &explored,
            explorers: &explorers,
            options,
            room: explored.room(self),
        };
        let evidence = if judgement.has_a_schedule_to_show() {
            self.evidence(stepping, &judgement, duties_left.as_ref())?
        } else {
            None
        };
        drop(duties_left);
        explorers.decider.count_answers()?;
        explorers.release_memory();

        let needs_the_adversary = self.limits.any()
            && judgement.verdict == Verdict::AlmostSurely
            && judge::needs_the_adversary(&explored.chain, &components);
        let figures = self.figures(&explored, &components, &judgement, options, progress);

        let mut warnings = self.warnings_on_the_question(&explorers);
        if needs_the_adversary {
            warnings.push(warnings::NEEDS_THE_ADVERSARY.to_owned());
        }
        if judgement.has_a_schedule_to_show()
            && let Some(warning) = self.warning_on_the_witness(evidence.as_ref())
        {
            warnings.push(warning);
        }
        warnings.extend(self.warnings_on_the_figures(&figures, &explored.chain));

        let Explored { chain, keys, .. } = explored;
        let Evidence {
            lines,
            witness,
            is_fair,
            note_on_fairness,
        } = evidence.unwrap_or_default();
        Ok(Verification {
            verdict: judgement.verdict,
            worst_rounds: judgement.worst_rounds,
            probability: figures.probability.and_then(Figure::ok),
            failure_probability: figures.failure_probability.and_then(Figure::ok),
            expected_rounds: figures.expected_rounds.and_then(Figure::ok),
            starts: chain.starts().len() as u64,
            states: chain.states() as u64,
            transitions: chain.to.len() as u64,
            algorithm: self.setup.algorithm.name.clone(),
            budget: self.limits.budget,
            per_round: self.limits.per_round,
            clean_every: self.limits.clean_every,
            fair: self.fair,
            schedule: lines,
            schedule_is_fair: is_fair,
            note_on_fairness,
            warnings,
            witness,
            needs_the_adversary,
            export: Arc::new(Export {
                chain,
                rewards: figures.rewards,
                keys,
                explorer: explorers.spare(),
                problem: Arc::clone(&self.setup.problem),
            }),
        })
    }

    /// The chances and the mean. Under limits there is no chance, so there are none.
    fn figures(
        &self,
        explored: &Explored,
        components: &Components,
        judgement: &Judgement,
        options: &Options,
        mut progress: impl FnMut(VerifyStage),
    ) -> Figures {
        if self.limits.any() {
            return Figures::default();
        }
        let states = explored.chain.states() as u64;
        let mut progress = |steps| {
            progress(VerifyStage::Solving {
                verdict: judgement.verdict,
                states,
                steps,
            })
        };
        let mut solver = Solver::new(
            &explored.chain,
            components,
            explored.room(self),
            options,
            &mut progress,
        );
        let has_lost_digits = self.probabilities().any(may_have_lost_digits);
        figures::figures(&mut solver, judgement, has_lost_digits)
    }

    /// Whether there are hits for the limits to count.
    fn has_hits(&self) -> bool {
        self.probabilities()
            .any(|chance| chance > 0.0 && chance < 1.0)
    }

    /// The `probability` of each fault that has one.
    fn probabilities(&self) -> impl Iterator<Item = f64> {
        self.setup
            .faults
            .iter()
            .filter_map(|fault| fault.probability)
    }
}
