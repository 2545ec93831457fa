//! Many runs that share their programs.
//!
//! A program's answers can be counted only by ending its processes, and until then any run that it
//! served may be wrong. So a result that is to be stored is held back until the next count.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use ringform_actors::{Count, SharedPrograms};

use super::parallel::in_order;
use crate::{CancellationToken, Error, Failure, Options};

/// The least time between two counts. It is about what a sweep loses if it is killed outright.
const LEAST_INTERVAL: Duration = Duration::from_secs(2);
/// The time between two counts is at least this many times what a count and a new start take.
const INTERVAL_PER_COST: u32 = 20;

pub(crate) struct Batch {
    options: Options,
    programs: Arc<SharedPrograms>,
    /// Ends the waits for the programs' answers.
    stop: CancellationToken,
}

impl Batch {
    pub fn new(options: &Options) -> Batch {
        let stop = options.token().child_token();
        let programs = Arc::new(SharedPrograms::new(options.thread_count(), stop.clone()));
        let options = Options {
            programs: Some(Arc::clone(&programs)),
            ..options.clone()
        };
        Batch {
            options,
            programs,
            stop,
        }
    }

    /// Does `work` for each job, and hands each result to `take` at once, in the jobs' order.
    /// The results can be trusted only if this succeeds.
    pub fn run<J: Send, T: Send>(
        &self,
        jobs: impl Iterator<Item = J>,
        work: impl Fn(J, &Options) -> Result<T, Error> + Sync,
        take: impl FnMut(T) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let ran = self.until_found_out(jobs, work, take);
        self.count_answers()?;
        ran
    }

    /// The same, but `take` gets a result only when the answers that it rests on have been counted.
    /// After an error or an interruption, it still gets those that can be.
    pub fn run_counted<J: Send, T: Send>(
        &self,
        jobs: impl Iterator<Item = J>,
        work: impl Fn(J, &Options) -> Result<T, Error> + Sync,
        mut take: impl FnMut(T) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut held = Vec::new();
        let mut last_count = Instant::now();
        let mut count_took = Duration::ZERO;
        let ran = self.until_found_out(jobs, work, |result| {
            if self.programs.is_empty() {
                return take(result);
            }
            held.push(result);
            let cost = count_took + self.programs.slowest();
            if last_count.elapsed() < LEAST_INTERVAL.max(INTERVAL_PER_COST * cost) {
                return Ok(());
            }
            let began = Instant::now();
            let count = self.count_answers()?;
            count_took = began.elapsed();
            last_count = Instant::now();
            match count {
                Count::Whole => held.drain(..).try_for_each(&mut take),
                Count::Partial => Ok(()),
            }
        });
        match self.count_answers()? {
            Count::Whole => held.into_iter().try_for_each(take)?,
            // No run is left to keep a process busy, so one has been cut off.
            Count::Partial => return ran.and(Err(Error::Interrupted)),
        }
        ran
    }

    /// The algorithms whose answers cannot be trusted, by name, each with the reason.
    pub fn found_out(&self) -> BTreeMap<String, Failure> {
        self.programs.found_out()
    }

    fn until_found_out<J: Send, T: Send>(
        &self,
        jobs: impl Iterator<Item = J>,
        work: impl Fn(J, &Options) -> Result<T, Error> + Sync,
        mut take: impl FnMut(T) -> Result<(), Error>,
    ) -> Result<(), Error> {
        // An error of the work is passed on as a result, so that it too ends the other threads' waits.
        let work = |job, options: &Options| Ok(work(job, options));
        in_order(&self.options, jobs, work, |result| {
            let taken = self.check_trust().and(result).and_then(&mut take);
            if taken.is_err() {
                self.stop.cancel();
            }
            taken.map(|()| true)
        })
    }

    fn count_answers(&self) -> Result<Count, Error> {
        let count = self.programs.count_answers();
        self.check_trust()?;
        Ok(count)
    }

    fn check_trust(&self) -> Result<(), Error> {
        match self.found_out().pop_first() {
            Some((_, failure)) => Err(failure.into()),
            None => Ok(()),
        }
    }
}
