//! Every start with a scenario's colour totals.

mod merge;
mod report;

use std::ops::Range;

pub use report::{CheckReport, Example};
use ringform_core::draw::{Purpose, Stream};
use ringform_core::{Clock, Colour, Outcome, Round, Setup};

use self::report::{Doubts, Part};
use crate::lab::batch::Batch;
use crate::lab::parallel::with_thread_limit;
use crate::lab::shard::job_hash;
use crate::lab::{Shard, starts};
use crate::scenario::{Fault, Scenario};
use crate::words::{count, grouped};
use crate::{Error, ErrorKind, Options, Run};

/// The most runs that one shard of an exhaustive check makes.
const RUNS: u64 = 100_000_000;
/// About how many agents, over all its runs, one job of a thread has.
const JOB_AGENTS: u64 = 20_000;

/// A fault to try in every way on every start.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Each {
    /// Each single agent, crashed for good from round 1.
    Crash,
    /// Each single intent to move, lost.
    Drop,
}

/// A scenario run from every start that has its colour totals.
#[derive(Debug, Clone)]
#[must_use]
pub struct Check {
    scenario: Scenario,
    setup: Setup,
    totals: Vec<u32>,
    /// How many starts there are, if they can be counted.
    starts: Option<u64>,
    each: Vec<Each>,
    sample: Option<u64>,
    shard: Option<Shard>,
}

impl Check {
    /// Checks the scenario, whose own start gives only the totals.
    pub fn new(scenario: &Scenario) -> Result<Check, Error> {
        let setup = scenario.setup()?;
        let totals: Vec<u32> = setup
            .problem
            .palette()
            .colours()
            .map(|colour| setup.problem.total(colour))
            .collect();
        Ok(Check {
            starts: starts::count(&totals),
            scenario: scenario.clone(),
            setup,
            totals,
            each: Vec::new(),
            sample: None,
            shard: None,
        })
    }

    /// Also tries this fault, in every way.
    pub fn each(mut self, each: Each) -> Check {
        self.each.retain(|&other| other != each);
        self.each.push(each);
        self
    }

    /// Runs this many starts, drawn evenly and independently by the scenario's seed.
    pub fn sample(self, starts: u64) -> Check {
        Check {
            sample: Some(starts),
            ..self
        }
    }

    /// Runs only this part of the starts.
    pub fn shard(self, shard: Shard) -> Check {
        Check {
            shard: Some(shard),
            ..self
        }
    }

    /// The runs for one start. How many intents there are to drop is an estimate.
    fn runs_per_start(&self) -> u64 {
        let shape = self.setup.problem.shape();
        let tries = |each: &Each| {
            u64::from(shape.nodes())
                * if *each == Each::Crash {
                    1
                } else {
                    u64::from(shape.blocks()) / 2
                }
        };
        1 + self.each.iter().map(tries).sum::<u64>()
    }

    /// The places of this shard's starts.
    fn places(&self) -> Option<Range<u64>> {
        let all = u128::from(self.sample.or(self.starts)?);
        let shard = self.shard.unwrap_or(Shard::WHOLE);
        let edge = |place: u64| (all * u128::from(place) / u128::from(shard.count)) as u64;
        Some(edge(shard.place)..edge(shard.place + 1))
    }

    /// How many starts this runs, or an error if that is too many.
    pub fn starts(&self) -> Result<u64, Error> {
        let starts = self.places().map(|places| places.end - places.start);
        let is_allowed = |starts: &u64| {
            self.sample.is_some() || starts.saturating_mul(self.runs_per_start()) <= RUNS
        };
        starts.filter(is_allowed).ok_or_else(|| {
            ErrorKind::TooManyStarts.error(format!(
                "{}: that is likely to pass the limit of {}",
                self.size(),
                count(RUNS, "run")
            ))
        })
    }

    /// The size of the job, in words.
    pub fn size(&self) -> String {
        let all = match self.starts {
            Some(starts) => count(starts, "start"),
            None => format!("about 10^{:.0} starts", starts::digits(&self.totals)),
        };
        let Some(own) = self.places().map(|places| places.end - places.start) else {
            return all;
        };
        let starts = if self.is_exhaustive() {
            all
        } else {
            format!(
                "{} {} {all}",
                grouped(own),
                if self.sample.is_some() {
                    "drawn from"
                } else {
                    "of"
                }
            )
        };
        let crashes = if self.each.contains(&Each::Crash) {
            self.setup.start.len() as u128
        } else {
            0
        };
        let runs = grouped(u128::from(own) * (1 + crashes));
        match self.each.contains(&Each::Drop) {
            true => format!("{starts}, {runs} runs and one more for each intent to move"),
            false if crashes > 0 => format!("{starts}, {runs} runs"),
            false => starts,
        }
    }

    fn is_exhaustive(&self) -> bool {
        self.sample.is_none() && self.shard.is_none_or(|shard| shard == Shard::WHOLE)
    }

    /// Whether a run with no fault added is the paper's, which has no rejection and keeps its bound.
    fn is_in_step(&self) -> bool {
        self.setup.faults.is_empty() && self.setup.timing.clock == Clock::Virtual
    }

    /// Makes the runs. `progress` is told how many starts are done.
    pub fn run(
        &self,
        options: &Options,
        mut progress: impl FnMut(u64),
    ) -> Result<CheckReport, Error> {
        self.starts()?;
        let places = self.places().unwrap_or_default();
        let mut report = CheckReport {
            algorithm: self.setup.algorithm.name.clone(),
            exhaustive: self.is_exhaustive(),
            drawn_from: self
                .setup
                .leaves_to_chance()
                .then(|| self.setup.seed.to_string()),
            bound: self.setup.algorithm.bound.filter(|_| self.is_in_step()),
            ..CheckReport::default()
        };
        let job = (JOB_AGENTS / (self.runs_per_start() * self.setup.start.len() as u64)).max(1);
        let jobs = places
            .clone()
            .step_by(job as usize)
            .map(|first| first..first.saturating_add(job).min(places.end));
        Batch::new(&with_thread_limit(options, &self.setup)).run(
            jobs,
            |places, options| self.run_places(places, options),
            |part| {
                report.absorb(part);
                progress(report.starts);
                Ok(())
            },
        )?;
        report.warn(self.setup.warnings());
        report.shard = self.shard.map(|Shard { place, count }| {
            let job = [
                self.scenario.to_toml(),
                report.algorithm.clone(),
                format!("{:?} {:?}", self.each, self.sample),
            ];
            Part {
                place,
                of: count,
                check: format!("c{:016x}", job_hash(job, self.scenario.files())),
                is_sampled: self.sample.is_some(),
                warnings: self.setup.warnings(),
                doubts: report.doubts.clone(),
            }
        });
        Ok(report)
    }

    fn run_places(&self, places: Range<u64>, options: &Options) -> Result<CheckReport, Error> {
        let mut report = CheckReport {
            starts: places.end - places.start,
            ..CheckReport::default()
        };
        let mut start = match (self.sample, self.starts) {
            (None, Some(starts)) => starts::nth(&self.totals, starts, places.start),
            _ => self.setup.start.clone(),
        };
        for place in places {
            if self.sample.is_some() {
                start.sort_unstable();
                Stream::of(self.setup.seed, Purpose::Sample)
                    .child(place)
                    .shuffle(&mut start);
            }
            let mut faults = Vec::new();
            if self.each.contains(&Each::Crash) {
                faults.extend((0..start.len() as u32).map(|agent| Fault::crash().agents([agent])));
            }
            self.run_one(
                &start,
                None,
                options,
                &mut report,
                self.each.contains(&Each::Drop).then_some(&mut faults),
            )?;
            faults.iter().try_for_each(|fault| {
                self.run_one(&start, Some(fault), options, &mut report, None)
            })?;
            starts::advance(&mut start);
        }
        Ok(report)
    }

    /// Makes one run. Into `drops` goes a fault for each of its intents to move.
    fn run_one(
        &self,
        start: &[Colour],
        fault: Option<&Fault>,
        options: &Options,
        report: &mut CheckReport,
        mut drops: Option<&mut Vec<Fault>>,
    ) -> Result<(), Error> {
        let mut setup = self.setup.clone();
        setup.start.copy_from_slice(start);
        if let Some(fault) = fault {
            setup.faults.push(fault.check(&setup, Round(1))?);
        }
        let (is_plain, mut has_rejection) = (self.is_in_step() && fault.is_none(), false);
        let mut run = Run::from_setup(setup, options)?;
        while let Some(record) = run.advance()? {
            has_rejection |= !record.rejections.is_empty();
            let Some(drops) = &mut drops else { continue };
            for agent in record
                .moves
                .iter()
                .map(|it| it.agent)
                .chain(record.rejections.iter().map(|it| it.agent))
            {
                let sent = record
                    .arrivals
                    .iter()
                    .find(|late| late.agent == agent)
                    .map_or(record.round, |late| late.sent);
                drops.push(
                    Fault::drop()
                        .agents([agent.0])
                        .from_round(sent.0)
                        .to_round(sent.0),
                );
            }
        }
        report.doubts.add(Doubts {
            idle_faults: fault.is_none().then(|| run.idle_faults()),
            cut_short: u64::from(
                run.outcome() == Some(Outcome::RoundLimit) && run.record().goal_holds,
            ),
        });
        let is_past_bound = self
            .setup
            .algorithm
            .bound
            .is_some_and(|bound| run.rounds() > Some(bound));
        let failure = match run.outcome().ok_or(Error::Interrupted)? {
            Outcome::Formed if is_plain && has_rejection => Some("rejection"),
            Outcome::Formed => (is_plain && is_past_bound).then_some("bound"),
            outcome => Some(outcome.name()),
        };
        report.add(run.rounds(), failure, || {
            (
                self.setup.problem.palette().spell(start),
                fault.map(Fault::to_string),
            )
        });
        Ok(())
    }
}
