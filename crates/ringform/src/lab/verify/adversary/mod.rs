//! `verify --search`: looking for one bad schedule, on a ring whose states cannot be listed.
//!
//! The search first plays the *calm* schedule, in which the adversary does nothing. Then it tries to
//! hold up the last moves of that. If it cannot, it goes on in waves of jobs, each of which makes
//! guessed changes to the slowest schedule so far. The results are taken in the jobs' order, so the
//! answer is the same on any number of threads.
//!
//! | step | module |
//! |---|---|
//! | whom to strike in a round | `tactic`, with `guesses` |
//! | one schedule, and whether it loops | `play`, with `effect_log` |
//! | which schedules to try | `job` |
//! | the answer | `report` |

mod effect_log;
mod guesses;
mod job;
mod play;
mod report;
mod tactic;

use std::ops::ControlFlow;

pub use report::{SearchReport, SearchVerdict};
use ringform_core::draw::{Purpose, Stream};
use ringform_core::faults::FaultKind;
use ringform_core::{FaultId, Node, Round};

use self::guesses::Guesses;
use self::job::{Base, Job, JobResult};
use self::play::{Plan, Play, Score};
use super::decider::Decider;
use super::schedule::{Ending, Schedule};
use super::{Verify, VerifyStage, witness};
use crate::lab::parallel::in_order;
use crate::{Error, Options, Scenario};

/// The default effort, in millions of looks. An algorithm of the user's own may be far slower than
/// one that is built in, and gets less.
const EFFORT: u32 = 200;
const EFFORT_FOR_OWN_ALGORITHMS: u32 = 10;
const MILLION: u64 = 1_000_000;
/// Once a schedule never forms, the search for a shorter one ends at this share of the effort.
const SHARE_FOR_SHORTENING: u64 = 20;

/// A round of a smaller ring counts as so many looks, for the world's own work on it.
const LEAST_LOOKS: u64 = 64;
/// How many jobs a wave has.
const JOBS: u64 = 64;

/// A loop is short, so after so many rounds of strikes that lead to none, the adversary lets the
/// ring form. A budget adds to it.
const PATIENCE: u64 = 200;
/// With a period, a schedule is given up after so many rounds, and so many more for each node.
const MOST_ROUNDS: u64 = 10_000;
const MOST_ROUNDS_PER_NODE: u64 = 64;

/// What all the threads of a search share.
struct Searcher<'a> {
    verify: &'a Verify,
    decider: Decider,
    /// The faults that leave the adversary a choice.
    drawn_faults: Vec<FaultId>,
    /// Whether one of those can make an agent ask for a node that the adversary has a say in.
    can_misdirect: bool,
    /// The most rounds with strikes in one schedule.
    patience: u64,
    /// The round at which a schedule stops.
    last_round: Round,
}

/// How much a search has done.
#[derive(Debug, Clone, Copy, Default)]
struct Tally {
    looks: u64,
    schedules: u64,
    /// How many of those were given up before their end.
    abandoned: u64,
    /// How many more were given up on a loop that may not be fair.
    unfair: u64,
    /// How many a collision halted.
    halted: u64,
}

/// A schedule whose witness has been run.
struct Confirmed {
    score: Score,
    schedule: Schedule,
    witness: Scenario,
    /// The nodes that its loop does not serve, though some schedule might.
    neglected: Vec<Node>,
    /// Whether a delayed intent never arrives in it.
    has_an_endless_delay: bool,
    /// Whether the adversary had to stop before its limits made it.
    was_cut_short: bool,
}

/// What a search has come to so far.
#[derive(Default)]
struct Findings {
    tally: Tally,
    /// The worst schedule for the algorithm.
    worst: Option<Confirmed>,
    /// The highest score of a schedule that could not be made into a witness.
    unconfirmed: Option<Score>,
    /// The slowest plan, which the next wave changes.
    base: Option<Base>,
}

impl Verify {
    /// Looks for one schedule that never forms, and failing that for a slow one. Unlike
    /// [`Verify::run`] it takes rings of any size, but if it finds none, that proves nothing.
    ///
    /// An interruption ends it with the worst schedule so far, if there is one yet.
    ///
    /// ```
    /// use ringform::{Fault, Options, Scenario, SearchVerdict, Verify};
    ///
    /// let sleepy = Scenario::builder()
    ///     .start(&("R".repeat(64) + &"B".repeat(64)))
    ///     .pattern("BR")
    ///     .fault(Fault::sleep().probability(0.1))
    ///     .build()?;
    /// let question = Verify::new(&sleepy)?.per_round(1).effort(10);
    /// let answer = question.search(&Options::default(), |_| {})?;
    /// assert_eq!(answer.verdict, SearchVerdict::Refuted);
    /// # Ok::<(), ringform::Error>(())
    /// ```
    pub fn search(
        &self,
        options: &Options,
        mut progress: impl FnMut(VerifyStage),
    ) -> Result<SearchReport, Error> {
        self.check_the_question()?;
        let searcher = Searcher::new(self, options)?;
        let mut findings = Findings::default();
        let searched = searcher.search(&mut findings, options, &mut progress);
        // A program that is cut off by an interruption has not failed.
        let is_interrupted = searched.is_err() && options.is_cancelled();
        if !is_interrupted {
            searched?;
        } else if findings.worst.is_none() {
            return Err(Error::Interrupted);
        }
        searcher.decider.count_answers()?;
        Ok(searcher.report(findings, is_interrupted))
    }

    /// The effort of a search, in millions of looks.
    fn effort_in_force(&self) -> u32 {
        match self.effort {
            Some(effort) => effort,
            None if self.setup.algorithm.builtin.is_some() => EFFORT,
            None => EFFORT_FOR_OWN_ALGORITHMS,
        }
    }
}

impl<'a> Searcher<'a> {
    fn new(verify: &'a Verify, options: &Options) -> Result<Searcher<'a>, Error> {
        let setup = &verify.setup;
        let mut drawn_faults = Vec::new();
        let mut can_misdirect = false;
        for (fault, rule) in (0..).map(FaultId).zip(&setup.faults) {
            if rule.draws(setup) {
                drawn_faults.push(fault);
                can_misdirect |= matches!(
                    rule.action.kind(),
                    FaultKind::Misread | FaultKind::Byzantine
                );
            }
        }
        let mut searcher = Searcher {
            verify,
            decider: Decider::new(setup, verify.bounds.for_answers(), options)?,
            drawn_faults,
            can_misdirect,
            patience: u64::MAX,
            last_round: setup.max_rounds,
        };
        if searcher.has_a_period() {
            searcher.patience = PATIENCE + u64::from(verify.limits.budget.unwrap_or(0));
            let enough = MOST_ROUNDS + MOST_ROUNDS_PER_NODE * setup.start.len() as u64;
            searcher.last_round = setup.max_rounds.max(Round(enough));
        }
        Ok(searcher)
    }

    fn has_a_period(&self) -> bool {
        self.verify.setup.algorithm.period.is_some()
    }

    fn has_one_schedule(&self) -> bool {
        self.drawn_faults.is_empty() && !self.verify.all_starts
    }

    /// What so many `rounds` count against the effort.
    fn looks_in(&self, rounds: u64) -> u64 {
        rounds * LEAST_LOOKS.max(self.verify.setup.start.len() as u64)
    }

    fn search(
        &self,
        findings: &mut Findings,
        options: &Options,
        progress: &mut impl FnMut(VerifyStage),
    ) -> Result<(), Error> {
        let calm = self.play_calm(options, progress)?;
        let mut base = Base::of(&calm, self);
        let mut result = JobResult::default();
        result.tally.count(&calm, calm.round().0, self);
        result.worst = calm.score(self).map(|score| (score, calm));
        self.take(result, findings, options)?;
        if self.has_one_schedule() || findings.never_forms() {
            return Ok(());
        }

        // These two steps are made whatever the effort, since they answer most questions.
        progress(self.stage(findings));
        let seed = Stream::of(self.verify.setup.seed, Purpose::Adversary);
        let job = Job::new(self, base.clone(), Guesses::new(seed.child(0)), options);
        self.take(job.hold_the_last_moves()?, findings, options)?;

        let mut wave = 0;
        while !self.has_done_enough(findings) {
            wave += 1;
            if let Some(slowest) = findings.base.take() {
                base = slowest;
            }
            let work = |job: u64, options: &Options| {
                let guesses = Guesses::new(seed.child(wave).child(job));
                Job::new(self, base.clone(), guesses, options).guess()
            };
            progress(self.stage(findings));
            in_order(options, 0..JOBS, work, |result| {
                self.take(result, findings, options)?;
                progress(self.stage(findings));
                if self.has_done_enough(findings) {
                    Ok(ControlFlow::Break(()))
                } else {
                    Ok(ControlFlow::Continue(()))
                }
            })?;
        }
        Ok(())
    }

    /// Plays the schedule in which the adversary does nothing.
    fn play_calm(
        &self,
        options: &Options,
        progress: &mut impl FnMut(VerifyStage),
    ) -> Result<Play, Error> {
        let plan = Plan {
            start: self.verify.setup.start.as_slice().into(),
            tactics: Vec::new(),
        };
        let mut calm = Play::new(self, plan);
        let rounds_per_report = MILLION.div_ceil(self.looks_in(1));
        while !calm.is_over() {
            progress(VerifyStage::Searching {
                looks: self.looks_in(calm.round().0),
                effort: self.verify.effort_in_force(),
                slowest_rounds: None,
            });
            calm.play_to(Round(calm.round().0 + rounds_per_report), self, options)?;
        }
        Ok(calm)
    }

    /// Takes in what a job has found. A schedule counts only once its witness has been run.
    fn take(
        &self,
        result: JobResult,
        findings: &mut Findings,
        options: &Options,
    ) -> Result<(), Error> {
        findings.tally.add(result.tally);
        let Some((score, play)) = result.worst else {
            return Ok(());
        };
        let known = findings.worst.as_ref();
        if known.is_some_and(|known| score <= known.score) {
            return Ok(());
        }
        let Some(schedule) = play.schedule() else {
            return Ok(());
        };
        let most_rounds = most_rounds_of_a_witness(&schedule);
        let Some(witness) = witness::witness(self.verify, &schedule, most_rounds, options)? else {
            findings.unconfirmed = findings.unconfirmed.max(Some(score));
            return play.check_the_period(self);
        };
        if !score.never_forms() {
            findings.base = Some(Base::of(&play, self));
        }
        findings.worst = Some(Confirmed {
            score,
            schedule,
            witness,
            has_an_endless_delay: play.has_an_endless_delay(),
            was_cut_short: play.has_struck_enough(self),
            neglected: play.neglected,
        });
        Ok(())
    }

    fn has_done_enough(&self, findings: &Findings) -> bool {
        let mut looks = u64::from(self.verify.effort_in_force()) * MILLION;
        if findings.never_forms() {
            looks /= SHARE_FOR_SHORTENING;
        }
        findings.tally.looks >= looks
    }

    fn stage(&self, findings: &Findings) -> VerifyStage {
        VerifyStage::Searching {
            looks: findings.tally.looks,
            effort: self.verify.effort_in_force(),
            slowest_rounds: findings.ending().and_then(Ending::rounds_to_form),
        }
    }
}

/// How long the witness of `schedule` may run before it must have ended in the same way.
fn most_rounds_of_a_witness(schedule: &Schedule) -> u64 {
    let rounds = schedule.rounds as u64;
    if schedule.ending == Ending::RunsOut {
        rounds
    } else {
        // A run finds its loop within three laps. Its faults may also put off the quiet rounds.
        4 * rounds + MOST_ROUNDS
    }
}

impl Findings {
    /// How the worst schedule ends.
    fn ending(&self) -> Option<Ending> {
        self.worst.as_ref().map(|worst| worst.schedule.ending)
    }

    fn never_forms(&self) -> bool {
        let worst = self.worst.as_ref();
        worst.is_some_and(|worst| worst.score.never_forms())
    }
}

impl Tally {
    /// Counts a schedule that is over, of which so many `rounds` are new.
    fn count(&mut self, play: &Play, rounds: u64, searcher: &Searcher<'_>) {
        // Even a schedule with no new round has cost some work.
        self.looks += searcher.looks_in(rounds.max(1));
        self.schedules += 1;
        match play.ending {
            None if play.is_on_an_unfair_loop() => self.unfair += 1,
            None => self.abandoned += 1,
            Some(Ending::Halts) => self.halted += 1,
            Some(_) => {}
        }
    }

    fn add(&mut self, other: Tally) {
        self.looks += other.looks;
        self.schedules += other.schedules;
        self.abandoned += other.abandoned;
        self.unfair += other.unfair;
        self.halted += other.halted;
    }
}
