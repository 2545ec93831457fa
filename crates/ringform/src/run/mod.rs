//! One run, stepped by its user. This file starts a run, plays its rounds and stops it.
//!
//! | module | job |
//! |---|---|
//! | `driver` | the engines, behind one call that plays a round |
//! | `changes` | what a user can do between two rounds: inject, lift, revive, steer and follow |
//! | `inspect` | what a user can ask of a run as it stands |
//! | `async_run` | the same run for async code |
//! | `baseline` | the same start without faults, for comparison |
//! | `totals` | the running totals |
//! | `summary`, `summary_text` | what the run came to, as data and in words |
//! | `advice` | what to try after a run that failed or was slow |

mod advice;
mod async_run;
mod baseline;
mod changes;
mod driver;
mod inspect;
mod summary;
mod summary_text;
mod totals;

use std::io::Write;

use ringform_core::trace::Tracer;
use ringform_core::{Lateness, Ranges, Round, RoundRecord, Setup, World};
pub(crate) use totals::idle_faults;
use tracing::dispatcher::{self, Dispatch};

pub use self::async_run::AsyncRun;
pub use self::summary::{Baseline, Summary};
use crate::recording::{Playback, RecordedRound, Recorder};
use crate::run::driver::Driver;
use crate::run::totals::Totals;
use crate::scenario::Scenario;
use crate::{Error, ErrorKind, Failure, Options};

/// A run in progress. Its methods block, so async code takes an [`AsyncRun`].
///
/// With the actor engine, the agents' tasks live until the run is finished or dropped.
pub struct Run {
    world: World,
    driver: Driver,
    options: Options,
    totals: Totals,
    /// The scenario that the run started from, as long as that describes the run.
    scenario: Option<Scenario>,
    /// The subscriber that was current at the start, if it wants our events.
    subscriber: Option<Dispatch>,
    /// The recording that is being written, if any.
    recorder: Option<Box<Recorder>>,
    /// The recording that is being played back, if any.
    playback: Option<Box<Playback>>,
    /// The followed agents whose turns say what they saw.
    viewed: Ranges,
    baseline: Option<Baseline>,
    warnings: Vec<String>,
    /// The last round after which a change began the count of quiet rounds afresh.
    quiet_counts_from: Option<Round>,
    /// Set while a round is played. An error leaves it set, and no further round can begin.
    has_unfinished_round: bool,
    /// A failure that voids the algorithm's earlier answers, so that no round can be trusted.
    voided_by: Option<Failure>,
}

impl Run {
    /// Checks the scenario and starts its agents. No round is played yet.
    pub fn start(scenario: &Scenario, options: &Options) -> Result<Run, Error> {
        let options = options.clone().cancel_on(options.token());
        Run::assemble(scenario.setup()?, &options, Some(scenario.clone()), None)
    }

    /// Starts a run from a setup that is already checked. Such a run cannot be recorded.
    pub(crate) fn from_setup(setup: Setup, options: &Options) -> Result<Run, Error> {
        Run::assemble(setup, options, None, None)
    }

    /// Starts the engine and the world. Every run begins here.
    pub(crate) fn assemble(
        setup: Setup,
        options: &Options,
        scenario: Option<Scenario>,
        playback: Option<Box<Playback>>,
    ) -> Result<Run, Error> {
        let tracer = match options.trace_rounds.last() {
            Some(_) => Tracer::new(options.trace_agents.clone(), options.trace_rounds.clone()),
            // No round is to be traced.
            None => None,
        };
        let subscriber = tracer
            .as_ref()
            .map(|_| dispatcher::get_default(Dispatch::clone));
        let driver = Driver::start(&setup, options, playback.is_some(), subscriber.clone())?;
        let mut world = World::new(setup);
        if let Some(tracer) = tracer {
            world.trace(tracer);
        }
        let mut totals = Totals::default();
        totals.add(world.record());
        let options = options.clone();
        let mut run = Run {
            world,
            driver,
            options,
            totals,
            scenario,
            subscriber,
            recorder: None,
            playback,
            viewed: Ranges::default(),
            baseline: None,
            warnings: Vec::new(),
            quiet_counts_from: None,
            has_unfinished_round: false,
            voided_by: None,
        };
        run.apply_last_changes()?;
        Ok(run)
    }

    /// At the end of a recording, applies what its user did after the last round.
    fn apply_last_changes(&mut self) -> Result<(), Error> {
        let Some(playback) = &mut self.playback else {
            return Ok(());
        };
        for change in playback.take_last_changes() {
            self.change(change)?;
        }
        Ok(())
    }

    /// Writes a recording to `writer` as the run goes. Call it before the first step, and call
    /// [`Run::finish`] or [`Run::stop`] at the end.
    pub fn record_to(&mut self, writer: impl Write + Send + 'static) -> Result<(), Error> {
        let is_fresh = self.round() == Round(0) && self.playback.is_none();
        let scenario = match &self.scenario {
            Some(scenario) if is_fresh => scenario,
            _ => {
                return ErrorKind::WrongState
                    .refuse("a recording must begin before the run's first round");
            }
        };
        let recorder = Recorder::start(
            Box::new(writer),
            scenario,
            self.world.setup(),
            self.options.keep_going,
        )?;
        if recorder.needs_decisions() {
            self.world.follow(Ranges::all(), self.viewed.clone());
        }
        self.recorder = Some(Box::new(recorder));
        Ok(())
    }

    /// Plays one round, even past an outcome, and tells what happened in it.
    pub fn step(&mut self) -> Result<&RoundRecord, Error> {
        self.begin_round()?;
        let _guard = self.subscriber.as_ref().map(dispatcher::set_default);
        let recorded = match &mut self.playback {
            Some(playback) => Some(playback.next_round(&self.world)?),
            None => None,
        };
        if let Some(recorded) = &recorded {
            for change in &recorded.changes {
                self.change(change.clone())?;
            }
        }
        let played = self
            .driver
            .play(&mut self.world, recorded.as_ref(), &self.options);
        self.end_round(played, recorded)
    }

    /// Checks that a round may be played, and marks it as begun.
    fn begin_round(&mut self) -> Result<(), Error> {
        self.check_that_it_can_go_on()?;
        self.has_unfinished_round = true;
        Ok(())
    }

    fn check_that_it_can_go_on(&self) -> Result<(), Error> {
        if self.options.is_cancelled() {
            return Err(Error::Interrupted);
        }
        if self.has_unfinished_round {
            return ErrorKind::WrongState.refuse("the run cannot go on after an error");
        }
        Ok(())
    }

    /// Adds the round that was just played to the totals. In a replay it is checked against the
    /// recording, and if a recording is being made it is written there.
    fn end_round(
        &mut self,
        played: Result<Option<Lateness>, Error>,
        recorded: Option<RecordedRound>,
    ) -> Result<&RoundRecord, Error> {
        let lateness = played.map_err(|error| self.note_error(error))?;
        self.totals.add(self.world.record());
        if let Some(recorded) = recorded {
            recorded.compare(&self.world)?;
            self.apply_last_changes()?;
        }
        if let Some(recorder) = &mut self.recorder {
            recorder.round(self.world.record(), lateness.as_ref())?;
        }
        self.has_unfinished_round = false;
        Ok(self.world.record())
    }

    /// Takes note of an error that voids the run, and gives the error to report.
    fn note_error(&mut self, error: Error) -> Error {
        if let Some(failure) = error.voiding_failure() {
            self.has_unfinished_round = true;
            self.voided_by = Some(failure.clone());
            if let Some(programs) = &self.options.programs {
                programs.report(&self.world.setup().algorithm.name, failure.clone());
            }
            return error;
        }
        // A program that is cut off by an interruption has not failed.
        if self.is_cancelled() {
            Error::Interrupted
        } else {
            error
        }
    }

    /// Whether the run has come to its end: an outcome, `max_rounds` if it is to keep going,
    /// the end of its recording, or an interruption.
    pub fn is_over(&self) -> bool {
        if self.options.is_cancelled() {
            true
        } else if let Some(playback) = &self.playback {
            playback.is_over()
        } else if self.options.keep_going {
            self.round() >= self.world.setup().max_rounds
        } else {
            self.world.outcome().is_some()
        }
    }

    /// Plays the next round, unless the run is over. An interruption is an end, not an error.
    pub fn advance(&mut self) -> Result<Option<&RoundRecord>, Error> {
        if self.is_over() {
            self.count_answers()?;
            return Ok(None);
        }
        match self.step() {
            Ok(_) => Ok(Some(self.record())),
            Err(Error::Interrupted) => {
                self.count_answers()?;
                Ok(None)
            }
            Err(error) => Err(error),
        }
    }

    /// The rounds that are left, each as it is played. An error is the last item.
    pub fn records(&mut self) -> impl Iterator<Item = Result<RoundRecord, Error>> {
        let mut has_failed = false;
        std::iter::from_fn(move || {
            if has_failed {
                return None;
            }
            let next = self.advance().map(|record| record.cloned());
            has_failed = next.is_err();
            next.transpose()
        })
    }

    /// Fails if the run's program has given an answer too many, however the run has ended.
    fn count_answers(&mut self) -> Result<(), Error> {
        if let Some(failure) = &self.voided_by {
            return Err(failure.clone().into());
        }
        let counted = self.driver.count_answers(self.world.setup(), &self.options);
        counted.map_err(|error| self.note_error(error))
    }

    /// Plays to the end, and then stops.
    pub fn finish(mut self) -> Result<Summary, Error> {
        while self.advance()?.is_some() {}
        self.stop()
    }

    /// Ends the run where it is: closes its recording, ends every task, and sums up.
    pub fn stop(mut self) -> Result<Summary, Error> {
        self.count_answers()?;
        let summary = self.summary();
        if let Some(playback) = &self.playback
            && playback.is_over()
        {
            playback.compare_end(&self.world)?;
        }
        if let Some(recorder) = &mut self.recorder {
            recorder.end(&summary)?;
        }
        Ok(summary)
    }
}

impl std::fmt::Debug for Run {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Run")
            .field("round", &self.round())
            .field("outcome", &self.outcome())
            .finish_non_exhaustive()
    }
}
