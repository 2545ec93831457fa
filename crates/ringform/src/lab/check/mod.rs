//! Every start with a scenario's colour totals.
//!
//! This module makes the runs, `report` sums them up, and `merge` joins the reports of shards.

mod merge;
mod report;

use std::ops::Range;

pub use report::{CheckReport, Example};
use ringform_core::draw::{Purpose, Stream};
use ringform_core::{Clock, Colour, Outcome, Round, RoundRecord, Setup};

use self::report::{Case, Caveats, Reason, ShardInfo};
use crate::lab::batch::Batch;
use crate::lab::parallel::with_thread_limit;
use crate::lab::shard::job_hash;
use crate::lab::{Shard, starts};
use crate::scenario::{Fault, Scenario};
use crate::words::{count, grouped};
use crate::{Error, ErrorKind, Options, Run};

/// The most runs that one shard of an exhaustive check makes.
const MOST_RUNS: u64 = 100_000_000;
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
    /// How many agents there are of each colour.
    totals: Vec<u32>,
    /// How many starts there are, if they can be counted.
    starts: Option<u64>,
    /// The faults to try on every start.
    each: Vec<Each>,
    /// How many starts to draw, if not all are run.
    sample: Option<u64>,
    shard: Option<Shard>,
}

impl Check {
    /// Checks the scenario, whose own start gives only the totals.
    pub fn new(scenario: &Scenario) -> Result<Check, Error> {
        let setup = scenario.setup()?;
        let totals = starts::totals(&setup.problem);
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

    /// How many runs one start takes. The number of intents to drop is an estimate.
    fn runs_per_start(&self) -> u64 {
        let shape = self.setup.problem.shape();
        let agents = u64::from(shape.nodes());
        let mut runs = 1;
        for each in &self.each {
            runs += match each {
                Each::Crash => agents,
                Each::Drop => agents * (u64::from(shape.blocks()) / 2),
            };
        }
        runs
    }

    /// The places of this shard's starts among all the starts, or among the sampled ones. Gives
    /// `None` if there are too many starts to count.
    fn places(&self) -> Option<Range<u64>> {
        let all = u128::from(self.sample.or(self.starts)?);
        let shard = self.shard.unwrap_or(Shard::WHOLE);
        let first_of_shard =
            |place: u64| (all * u128::from(place) / u128::from(shard.count)) as u64;
        Some(first_of_shard(shard.place)..first_of_shard(shard.place + 1))
    }

    /// How many starts this shard has, if they can be counted.
    fn own_starts(&self) -> Option<u64> {
        self.places().map(|places| places.end - places.start)
    }

    /// How many starts this runs, or an error if that is too many.
    pub fn starts(&self) -> Result<u64, Error> {
        if let Some(starts) = self.own_starts() {
            let runs = starts.saturating_mul(self.runs_per_start());
            if self.sample.is_some() || runs <= MOST_RUNS {
                return Ok(starts);
            }
        }
        ErrorKind::TooManyStarts.refuse(format!(
            "{}: that is likely to pass the limit of {}",
            self.size(),
            count(MOST_RUNS, "run")
        ))
    }

    /// The size of the job, in words.
    pub fn size(&self) -> String {
        let all = match self.starts {
            Some(starts) => count(starts, "start"),
            None => format!("about 10^{:.0} starts", starts::digits(&self.totals)),
        };
        let Some(own) = self.own_starts() else {
            return all;
        };
        let starts = if self.is_exhaustive() {
            all
        } else if self.sample.is_some() {
            format!("{} drawn from {all}", grouped(own))
        } else {
            format!("{} of {all}", grouped(own))
        };

        let crashes = if self.each.contains(&Each::Crash) {
            self.setup.start.len() as u128
        } else {
            0
        };
        let runs = grouped(u128::from(own) * (1 + crashes));
        if self.each.contains(&Each::Drop) {
            format!("{starts}, {runs} runs and one more for each intent to move")
        } else if crashes > 0 {
            format!("{starts}, {runs} runs")
        } else {
            starts
        }
    }

    fn is_exhaustive(&self) -> bool {
        self.sample.is_none() && self.shard.is_none_or(|shard| shard == Shard::WHOLE)
    }

    /// Whether the scenario is fully synchronous, as the paper assumes. A run to which no fault is
    /// added must then have no rejection, and must stay within the algorithm's bound.
    fn is_synchronous(&self) -> bool {
        self.setup.faults.is_empty() && self.setup.timing.clock == Clock::Virtual
    }

    /// Makes the runs. `progress` is told how many starts are done.
    pub fn run(
        &self,
        options: &Options,
        mut progress: impl FnMut(u64),
    ) -> Result<CheckReport, Error> {
        // This fails if there are too many starts.
        self.starts()?;

        let mut report = self.empty_report();
        let jobs = self.jobs();
        Batch::new(&with_thread_limit(options, &self.setup)).run(
            jobs,
            |places, options| self.run_job(places, options),
            |report_of_job| {
                report.append(report_of_job);
                progress(report.starts);
                Ok(())
            },
        )?;

        report.set_warnings(self.setup.warnings());
        if let Some(shard) = self.shard {
            report.shard = Some(self.shard_info(shard, &report));
        }
        Ok(report)
    }

    /// The report before any run has been made.
    fn empty_report(&self) -> CheckReport {
        let mut report = CheckReport {
            algorithm: self.setup.algorithm.name.clone(),
            exhaustive: self.is_exhaustive(),
            ..CheckReport::default()
        };
        if self.setup.leaves_to_chance() {
            report.drawn_from = Some(self.setup.seed.to_string());
        }
        if self.is_synchronous() {
            report.bound = self.setup.algorithm.bound;
        }
        report
    }

    /// The places of this shard's starts, cut into jobs for the threads.
    fn jobs(&self) -> impl Iterator<Item = Range<u64>> {
        let places = self.places().unwrap_or_default();
        let end = places.end;
        let agents_per_start = self.runs_per_start() * self.setup.start.len() as u64;
        let starts_per_job = (JOB_AGENTS / agents_per_start).max(1);
        places
            .step_by(starts_per_job as usize)
            .map(move |first| first..first.saturating_add(starts_per_job).min(end))
    }

    /// What a merge will need to know of this shard, whose runs gave `report`.
    fn shard_info(&self, shard: Shard, report: &CheckReport) -> ShardInfo {
        let description = [
            self.scenario.to_toml(),
            report.algorithm.clone(),
            format!("{:?} {:?}", self.each, self.sample),
        ];
        let hash = job_hash(description, self.scenario.files());
        ShardInfo {
            place: shard.place,
            of: shard.count,
            check: format!("c{hash:016x}"),
            is_sampled: self.sample.is_some(),
            warnings: self.setup.warnings(),
            doubts: report.caveats.clone(),
        }
    }

    /// Makes all the runs of the starts at `places`.
    fn run_job(&self, places: Range<u64>, options: &Options) -> Result<CheckReport, Error> {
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
                // Sorting first makes the drawn start depend on its place alone.
                start.sort_unstable();
                Stream::of(self.setup.seed, Purpose::Sample)
                    .child(place)
                    .shuffle(&mut start);
            }
            self.run_start(&start, options, &mut report)?;
            starts::advance(&mut start);
        }
        Ok(report)
    }

    /// Runs `start` as it is, and then once with each fault that is to be tried.
    fn run_start(
        &self,
        start: &[Colour],
        options: &Options,
        report: &mut CheckReport,
    ) -> Result<(), Error> {
        let mut faults = Vec::new();
        if self.each.contains(&Each::Crash) {
            for agent in 0..start.len() as u32 {
                faults.push(Fault::crash().agents([agent]));
            }
        }

        // The run with no fault added shows which intents there are to drop.
        let tries_drops = self.each.contains(&Each::Drop);
        self.run_one(start, None, options, report, |record| {
            if tries_drops {
                faults.extend(drops_of_intents(record));
            }
        })?;

        for fault in &faults {
            self.run_one(start, Some(fault), options, report, |_| {})?;
        }
        Ok(())
    }

    /// Makes one run, shows each of its rounds to `on_round`, and adds it to `report`.
    fn run_one(
        &self,
        start: &[Colour],
        fault: Option<&Fault>,
        options: &Options,
        report: &mut CheckReport,
        mut on_round: impl FnMut(&RoundRecord),
    ) -> Result<(), Error> {
        let mut setup = self.setup.clone();
        setup.start.copy_from_slice(start);
        if let Some(fault) = fault {
            let rule = fault.check(&setup, Round(1))?;
            setup.faults.push(rule);
        }

        let mut has_rejection = false;
        let mut run = Run::from_setup(setup, options)?;
        while let Some(record) = run.advance()? {
            has_rejection |= !record.rejections.is_empty();
            on_round(record);
        }

        let mut caveats = Caveats::default();
        if fault.is_none() {
            caveats.idle_faults = Some(run.idle_faults());
        }
        if run.outcome() == Some(Outcome::RoundLimit) && run.record().goal_holds {
            caveats.cut_short = 1;
        }
        report.caveats.add(caveats);

        let outcome = run.outcome().ok_or(Error::Interrupted)?;
        let failure = if outcome != Outcome::Formed {
            Some(outcome.name())
        } else if self.is_synchronous() && fault.is_none() {
            self.broken_guarantee(&run, has_rejection)
        } else {
            None
        };
        report.add_run(run.rounds(), failure, || Case {
            start: self.setup.problem.palette().spell(start),
            fault: fault.map(Fault::to_string),
        });
        Ok(())
    }

    /// Why a fully synchronous run counts as a failure although it formed, if it does.
    fn broken_guarantee(&self, run: &Run, has_rejection: bool) -> Option<Reason> {
        let bound = self.setup.algorithm.bound;
        if has_rejection {
            Some("rejection")
        } else if bound.is_some() && run.rounds() > bound {
            Some("bound")
        } else {
            None
        }
    }
}

/// For each intent to move that this round judged, a fault that drops just that intent.
fn drops_of_intents(record: &RoundRecord) -> impl Iterator<Item = Fault> {
    let moved = record.moves.iter().map(|applied| applied.agent);
    let rejected = record.rejections.iter().map(|rejection| rejection.agent);
    moved.chain(rejected).map(|agent| {
        // A late intent must be dropped in the round in which it was sent.
        let late = record.arrivals.iter().find(|late| late.agent == agent);
        let sent = late.map_or(record.round, |late| late.sent);
        Fault::drop()
            .agents([agent.0])
            .from_round(sent.0)
            .to_round(sent.0)
    })
}
