//! One run, stepped by its user. `driver` has the engines, `totals` the totals, and `summary` and
//! `summary_text` what they come to, as data and in words.

mod advice;
mod async_run;
mod baseline;
mod driver;
mod summary;
mod summary_text;
mod totals;

use std::io::Write;

use ringform_core::trace::Tracer;
use ringform_core::{
    AgentId, Block, Colour, FaultId, Lateness, Node, Outcome, Problem, Ranges, Round, RoundRecord,
    Setup, Status, World,
};
pub(crate) use totals::idle_faults;
use tracing::dispatcher::{self, Dispatch};

pub use self::async_run::AsyncRun;
pub use self::summary::{Baseline, Summary};
use crate::recording::{Change, Playback, RecordedRound, Recorder};
use crate::run::driver::Driver;
use crate::run::totals::Totals;
use crate::scenario::{Fault, Scenario};
use crate::{Error, ErrorKind, Failure, Options};

/// A run in progress. Its methods block, so async code takes an [`AsyncRun`].
///
/// With the actor engine, the agents' tasks live until the run is finished or dropped.
pub struct Run {
    world: World,
    driver: Driver,
    options: Options,
    totals: Totals,
    scenario: Option<Scenario>,
    /// The subscriber that was current at the start, if it wants our events.
    subscriber: Option<Dispatch>,
    recorder: Option<Box<Recorder>>,
    playback: Option<Box<Playback>>,
    /// The followed agents whose turns say what they saw.
    viewed: Ranges,
    baseline: Option<Baseline>,
    warnings: Vec<String>,
    /// Set once a round has been left unfinished.
    has_unfinished_round: bool,
    /// Why none of its rounds can be trusted, if its algorithm has been found out.
    voided_by: Option<Failure>,
}

impl Run {
    /// Checks the scenario and starts its agents. No round is played yet.
    pub fn start(scenario: &Scenario, options: &Options) -> Result<Run, Error> {
        let options = options.clone().cancel_on(options.token());
        Run::assemble(scenario.setup()?, &options, Some(scenario.clone()), None)
    }

    pub(crate) fn from_setup(setup: Setup, options: &Options) -> Result<Run, Error> {
        Run::assemble(setup, options, None, None)
    }

    pub(crate) fn assemble(
        setup: Setup,
        options: &Options,
        scenario: Option<Scenario>,
        playback: Option<Box<Playback>>,
    ) -> Result<Run, Error> {
        let Options {
            trace_agents,
            trace_rounds,
            ..
        } = options;
        let tracer = trace_rounds
            .last()
            .and_then(|_| Tracer::new(trace_agents.clone(), trace_rounds.clone()));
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
            has_unfinished_round: false,
            voided_by: None,
        };
        run.apply_last_changes().map(|()| run)
    }

    fn apply_last_changes(&mut self) -> Result<(), Error> {
        let changes = self
            .playback
            .as_mut()
            .map(|playback| playback.take_last_changes());
        changes
            .into_iter()
            .flatten()
            .try_for_each(|change| self.change(change))
    }

    /// Writes a recording to `writer` as the run goes. Call it before the first step, and call
    /// [`Run::finish`] or [`Run::stop`] at the end.
    pub fn record_to(&mut self, writer: impl Write + Send + 'static) -> Result<(), Error> {
        let is_fresh = self.round() == Round(0) && self.playback.is_none();
        let Some(scenario) = self.scenario.as_ref().filter(|_| is_fresh) else {
            return Err(ErrorKind::WrongState
                .error("a recording must begin before the run's first round".to_owned()));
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
        let recorded = self
            .playback
            .as_mut()
            .map(|playback| playback.recorded(&self.world))
            .transpose()?;
        for change in recorded.iter().flat_map(|recorded| &recorded.changes) {
            self.change(change.clone())?;
        }
        let played = self
            .driver
            .play(&mut self.world, recorded.as_ref(), &self.options);
        self.end_round(played, recorded)
    }

    fn begin_round(&mut self) -> Result<(), Error> {
        if self.options.is_cancelled() {
            return Err(Error::Interrupted);
        }
        match std::mem::replace(&mut self.has_unfinished_round, true) {
            true => ErrorKind::WrongState.refuse("the run cannot go on after an error"),
            false => Ok(()),
        }
    }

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
        self.options.is_cancelled()
            || match &self.playback {
                Some(playback) => playback.is_over(),
                None if self.options.keep_going => self.round() >= self.world.setup().max_rounds,
                None => self.world.outcome().is_some(),
            }
    }

    /// Plays the next round, unless the run is over. An interruption is an end, not an error.
    pub fn advance(&mut self) -> Result<Option<&RoundRecord>, Error> {
        if self.is_over() {
            return self.count_answers().map(|()| None);
        }
        match self.step() {
            Ok(_) => Ok(Some(self.record())),
            Err(Error::Interrupted) => self.count_answers().map(|()| None),
            Err(error) => Err(error),
        }
    }

    /// The rounds that are left, each as it is played. An error is the last item.
    pub fn records(&mut self) -> impl Iterator<Item = Result<RoundRecord, Error>> {
        let mut has_failed = false;
        std::iter::from_fn(move || {
            let next = if has_failed {
                Ok(None)
            } else {
                self.advance().map(|record| record.cloned())
            };
            has_failed |= next.is_err();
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
        if let Some(playback) = self.playback.as_ref().filter(|playback| playback.is_over()) {
            playback.compare_end(&self.world)?;
        }
        if let Some(recorder) = &mut self.recorder {
            recorder.end(&summary)?;
        }
        Ok(summary)
    }

    /// The run so far. Without an outcome yet, it counts as interrupted.
    pub fn summary(&self) -> Summary {
        let was_cut = match &self.playback {
            Some(playback) => playback.was_interrupted(),
            None => {
                self.options.keep_going
                    && self.round() < self.world.setup().max_rounds
                    && self.options.is_cancelled()
            }
        };
        let outcome = self
            .outcome()
            .filter(|_| !was_cut)
            .unwrap_or(Outcome::Interrupted);
        let mut summary = Summary::of(&self.world, &self.totals, outcome, self.driver.engine());
        summary.keep_going = self.options.keep_going;
        summary.without_faults = self.baseline.or_else(|| self.playback.as_ref()?.baseline());
        summary.advise(self.world.setup());
        summary.warnings.extend_from_slice(&self.warnings);
        if let Some(failure) = &self.voided_by {
            summary
                .warnings
                .push(format!("none of this run can be trusted: {failure}"));
        }
        summary.warnings.extend(
            self.playback
                .iter()
                .flat_map(|playback| playback.warning(&self.world)),
        );
        summary
    }

    /// Adds a fault from the next round on. An outcome that the run had reached is void.
    pub fn inject(&mut self, fault: &Fault) -> Result<FaultId, Error> {
        self.change(Change::Inject(fault.to_string()))?;
        Ok(FaultId(self.world.setup().faults.len() as u32 - 1))
    }

    /// Ends a fault, of the scenario or injected. Agents that it crashed recover next round.
    pub fn lift(&mut self, fault: FaultId) -> Result<(), Error> {
        self.change(Change::Lift(fault.0))
    }

    /// Gives a crashed agent a new task in the next round.
    pub fn revive(&mut self, agent: AgentId) -> Result<(), Error> {
        self.change(Change::Revive(agent.0))
    }

    fn change(&mut self, change: Change) -> Result<(), Error> {
        change.apply(&mut self.world)?;
        match &mut self.recorder {
            Some(recorder) => recorder.note(change),
            // The scenario no longer describes the run, so no recording can start from it.
            None if self.playback.is_none() => self.scenario = None,
            None => {}
        }
        Ok(())
    }

    /// Has the records of later rounds say what each of these agents saw and decided.
    pub fn follow(&mut self, agents: impl IntoIterator<Item = AgentId>) {
        let agents: Ranges = agents.into_iter().map(|agent| u64::from(agent.0)).collect();
        self.follow_some(agents.clone(), agents);
    }

    /// Follows `agents`, but keeps what they saw only for those in `viewed`.
    pub(crate) fn follow_some(&mut self, agents: Ranges, viewed: Ranges) {
        let needs_all = self
            .recorder
            .as_ref()
            .is_some_and(|recorder| recorder.needs_decisions());
        self.viewed = viewed.clone();
        self.world
            .follow(if needs_all { Ranges::all() } else { agents }, viewed);
    }

    /// The outcome, if the run has one as it stands. It has none once its algorithm has been
    /// [found out](Failure::voids_earlier_answers).
    pub fn outcome(&self) -> Option<Outcome> {
        self.world.outcome().filter(|_| self.voided_by.is_none())
    }

    /// If the run has formed, the first round after which the goal held and went on holding.
    pub fn rounds(&self) -> Option<u64> {
        self.world
            .held_since()
            .filter(|_| self.outcome() == Some(Outcome::Formed))
            .map(|round| round.0)
    }

    /// The last round that was played.
    pub fn round(&self) -> Round {
        self.world.round()
    }

    /// What happened in that round.
    pub fn record(&self) -> &RoundRecord {
        self.world.record()
    }

    /// The shape, the colours and the goal.
    pub fn problem(&self) -> &Problem {
        &self.world.setup().problem
    }

    /// The colour on each node.
    pub fn ring(&self) -> &[Colour] {
        self.world.ring()
    }

    /// Under a pattern, how many agents stand where it has another colour. They can be many when
    /// the shortfall is 0.
    pub fn misplaced(&self) -> Option<u32> {
        let blocks = self
            .ring()
            .chunks(self.problem().shape().block_size() as usize)
            .zip(0..);
        let wrong = |(has, block): (&[Colour], u32)| {
            Some(
                has.iter()
                    .zip(self.problem().pattern(Block(block))?)
                    .filter(|(a, b)| a != b)
                    .count() as u32,
            )
        };
        blocks.map(wrong).sum()
    }

    /// The agent on each node.
    pub fn agents(&self) -> &[AgentId] {
        self.world.agents()
    }

    /// Where `agent` stands. Panics if the ring has no such agent.
    pub fn node_of(&self, agent: AgentId) -> Node {
        self.world.node_of(agent)
    }

    /// Whether `agent` is active, crashed or busy.
    pub fn status(&self, agent: AgentId) -> Status {
        self.world.status(agent)
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.options.is_cancelled()
    }

    pub(crate) fn world(&self) -> &World {
        &self.world
    }

    pub(crate) fn keeps_going(&self) -> bool {
        self.options.keep_going
    }

    /// The faults that have not hit yet, each as `1:crash`.
    pub(crate) fn idle_faults(&self) -> Vec<String> {
        self.totals.idle_faults(self.world.setup())
    }

    /// The token that interrupts this run.
    pub(crate) fn token(&self) -> crate::CancellationToken {
        self.options.token()
    }

    /// The name of the recording that this run plays, if any.
    pub(crate) fn recording_name(&self) -> Option<&str> {
        self.playback.as_ref().map(|playback| playback.name())
    }

    /// The scenario that the run started from.
    pub(crate) fn scenario(&self) -> Option<&Scenario> {
        self.scenario.as_ref()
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
