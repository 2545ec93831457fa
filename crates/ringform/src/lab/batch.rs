//! Many runs that share their programs.
//!
//! A program that writes more answers than it was asked for has given some of them to the wrong
//! agents. Its answers can be counted only by ending its processes, and until then any run that it
//! served may be wrong. So a result that is to be stored is held back until the next count.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use ringform_actors::{Count, SharedPrograms};

use super::parallel::in_order;
use crate::{CancellationToken, Error, Failure, Options};

/// The least time between two counts. It is about what a sweep loses if it is killed outright.
const LEAST_INTERVAL: Duration = Duration::from_secs(2);
/// The time between two counts is at least this many times what a count and a new start take.
const INTERVAL_PER_COST: u32 = 20;

/// Makes many runs on many threads, with one set of programs for them all.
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
        let ran = self.run_while_trusted(jobs, work, take);
        self.count_answers()?;
        ran
    }

    /// Like [`Batch::run`], but `take` gets a result only when the answers that it rests on have
    /// been counted. After an error or an interruption, it still gets the results whose answers
    /// can be counted.
    pub fn run_counted<J: Send, T: Send>(
        &self,
        jobs: impl Iterator<Item = J>,
        work: impl Fn(J, &Options) -> Result<T, Error> + Sync,
        mut take: impl FnMut(T) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut held = Vec::new();
        let mut last_count = Instant::now();
        let mut count_took = Duration::ZERO;
        let ran = self.run_while_trusted(jobs, work, |result| {
            if self.programs.is_empty() {
                return take(result);
            }
            held.push(result);
            let cost = count_took + self.programs.slowest();
            let interval = LEAST_INTERVAL.max(INTERVAL_PER_COST * cost);
            if last_count.elapsed() < interval {
                return Ok(());
            }

            let began = Instant::now();
            let count = self.count_answers()?;
            count_took = began.elapsed();
            last_count = Instant::now();
            if count == Count::Complete {
                for result in held.drain(..) {
                    take(result)?;
                }
            }
            Ok(())
        });

        let final_count = self.count_answers()?;
        if final_count == Count::Partial {
            // No run is left to keep a process busy, so one has been cut off. An error of the runs
            // is the better explanation, if there is one.
            ran?;
            return Err(Error::Interrupted);
        }
        for result in held {
            take(result)?;
        }
        ran
    }

    /// The algorithms whose answers cannot be trusted, by name, each with the reason.
    pub fn untrusted(&self) -> BTreeMap<String, Failure> {
        self.programs.untrusted()
    }

    /// Does the jobs until one fails, `take` fails, or an algorithm turns out not to be
    /// trustworthy.
    fn run_while_trusted<J: Send, T: Send>(
        &self,
        jobs: impl Iterator<Item = J>,
        work: impl Fn(J, &Options) -> Result<T, Error> + Sync,
        mut take: impl FnMut(T) -> Result<(), Error>,
    ) -> Result<(), Error> {
        // An error of the work is passed on as a result, so that it too ends the other threads'
        // waits.
        let work = |job, options: &Options| Ok(work(job, options));
        let mut take_if_trusted = |result: Result<T, Error>| {
            self.check_trust()?;
            take(result?)
        };
        in_order(&self.options, jobs, work, |result| {
            if let Err(error) = take_if_trusted(result) {
                self.stop.cancel();
                return Err(error);
            }
            Ok(ControlFlow::Continue(()))
        })
    }

    fn count_answers(&self) -> Result<Count, Error> {
        let count = self.programs.count_answers();
        self.check_trust()?;
        Ok(count)
    }

    /// Fails if the answers of some algorithm cannot be trusted.
    fn check_trust(&self) -> Result<(), Error> {
        match self.untrusted().pop_first() {
            Some((_, failure)) => Err(failure.into()),
            None => Ok(()),
        }
    }
}
