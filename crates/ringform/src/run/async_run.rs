//! A run for async code.

use std::io::Write;
use std::ops::Deref;

use futures_util::Stream;
use ringform_actors::Service;
use ringform_core::{AgentId, FaultId, RoundRecord, World};
use tracing::dispatcher::{self, Dispatch};

use super::driver::{Driver, error_of_stop};
use crate::{Engine, Error, ErrorKind, Fault, Options, Run, Scenario, Summary};

/// A [`Run`] that is awaited, and whose agents are tasks on the caller's runtime.
///
/// The runtime may be of either flavour, and needs its timers, and its I/O for a program. Nothing
/// here waits by blocking, and dropping the run ends its tasks. Opening and closing a round is work
/// for the caller's task, in proportion to its faults and moves. The real clock is the runtime's,
/// so it can be paused. All that `Run` can tell, this can too.
///
/// An algorithm that never returns blocks the thread that it runs on. `timing.patience` can end the
/// run only if the runtime has another thread left, so never on a current-thread runtime.
///
/// ```
/// use ringform::{AsyncRun, Options, Scenario};
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), ringform::Error> {
/// let scenario = Scenario::builder().start("RRRR BBBB").pattern("BRBR").build()?;
/// let mut run = AsyncRun::start(&scenario, &Options::default()).await?;
/// assert_eq!(run.step().await?.moves.len(), 4);
/// assert_eq!(run.finish().await?.final_ring, "BRBRBRBR");
/// # Ok(())
/// # }
/// ```
#[derive(Debug)]
pub struct AsyncRun {
    run: Run,
    /// Whether a step was dropped before its round had closed.
    is_open: bool,
}

impl AsyncRun {
    /// Checks the scenario and spawns its agents. [`Options::threads`] plays no part.
    pub async fn start(scenario: &Scenario, options: &Options) -> Result<AsyncRun, Error> {
        if options.engine == Some(Engine::Lockstep) {
            return ErrorKind::NeedsActors
                .refuse("the lockstep engine has no tasks to await, and would block");
        }
        let scenario = scenario.clone();
        let options = Options {
            caller_runtime: Some(tokio::runtime::Handle::current()),
            ..options.clone().engine(Engine::Actors)
        };
        // A ring file has to be read, and a large ring takes a while to set up.
        let subscriber = dispatcher::get_default(Dispatch::clone);
        let start =
            move || dispatcher::with_default(&subscriber, || Run::start(&scenario, &options));
        let run = match tokio::task::spawn_blocking(start).await {
            Ok(started) => started?,
            Err(error) => match error.try_into_panic() {
                Ok(panic) => std::panic::resume_unwind(panic),
                // The runtime is shutting down, and has cancelled the task.
                Err(_) => return Err(Error::Interrupted),
            },
        };
        Ok(AsyncRun {
            run,
            is_open: false,
        })
    }

    fn service_and_world(&mut self) -> (&mut Service, &mut World) {
        let Driver::Actors(service) = &mut self.run.driver else {
            unreachable!("it was started on the actors")
        };
        (service, &mut self.run.world)
    }

    /// Calls `act` with the run's subscriber as the current one.
    fn traced<T>(&mut self, act: impl FnOnce(&mut Service, &mut World) -> T) -> T {
        let _guard = self.run.subscriber.as_ref().map(dispatcher::set_default);
        let (service, world) = self.service_and_world();
        act(service, world)
    }

    /// As [`Run::step`]. If this is dropped, its round stays open, and the next step finishes it.
    pub async fn step(&mut self) -> Result<&RoundRecord, Error> {
        if !self.is_open {
            self.run.begin_round()?;
            self.traced(Service::open);
            self.is_open = true;
        }
        let (service, _) = self.service_and_world();
        let gathered = service.gather().await;
        self.is_open = false;
        let played = gathered.and_then(|()| self.traced(Service::close));
        self.run.end_round(played.map_err(error_of_stop), None)
    }

    /// As [`Run::step_with`]. If this is dropped, [`AsyncRun::step`] finishes its round.
    pub async fn step_with(&mut self, faults: &[Fault]) -> Result<&RoundRecord, Error> {
        self.between_rounds()?.steer(faults)?;
        self.step().await
    }

    /// As [`Run::advance`]. Like a step, it can be dropped and called again.
    pub async fn advance(&mut self) -> Result<Option<&RoundRecord>, Error> {
        if self.run.is_over() && !self.is_open {
            self.count_answers().await?;
            return Ok(None);
        }
        match self.step().await {
            Ok(_) => Ok(Some(self.run.record())),
            Err(Error::Interrupted) => {
                self.count_answers().await?;
                Ok(None)
            }
            Err(error) => Err(error),
        }
    }

    /// The rounds that are left, each as it is played. An error is the last item.
    pub fn records(&mut self) -> impl Stream<Item = Result<RoundRecord, Error>> + Send + Unpin {
        Box::pin(futures_util::stream::try_unfold(self, |run| async move {
            let record = run.advance().await?.cloned();
            Ok(record.map(|record| (record, run)))
        }))
    }

    /// Plays to the end, and then stops.
    pub async fn finish(mut self) -> Result<Summary, Error> {
        while self.advance().await?.is_some() {}
        self.stop().await
    }

    /// As [`Run::stop`].
    pub async fn stop(mut self) -> Result<Summary, Error> {
        self.count_answers().await?;
        self.run.stop()
    }

    /// As [`Run::count_answers`], but it waits for the program without blocking.
    async fn count_answers(&mut self) -> Result<(), Error> {
        let (service, _) = self.service_and_world();
        if let Err(failure) = service.count_answers_async().await {
            return Err(self.run.note_error(failure.into()));
        }
        self.run.count_answers()
    }

    /// The run, for a change that cannot be made while a round is open.
    fn between_rounds(&mut self) -> Result<&mut Run, Error> {
        if self.is_open {
            return ErrorKind::WrongState.refuse("a round is still open; step first");
        }
        Ok(&mut self.run)
    }

    /// As [`Run::inject`].
    pub fn inject(&mut self, fault: &Fault) -> Result<FaultId, Error> {
        self.between_rounds()?.inject(fault)
    }

    /// As [`Run::lift`].
    pub fn lift(&mut self, fault: FaultId) -> Result<(), Error> {
        self.between_rounds()?.lift(fault)
    }

    /// As [`Run::revive`].
    pub fn revive(&mut self, agent: AgentId) -> Result<(), Error> {
        self.between_rounds()?.revive(agent)
    }

    /// As [`Run::follow`].
    pub fn follow(&mut self, agents: impl IntoIterator<Item = AgentId>) {
        self.run.follow(agents);
    }

    /// As [`Run::record_to`]. The writer is called from the caller's task, once a round.
    pub fn record_to(&mut self, writer: impl Write + Send + 'static) -> Result<(), Error> {
        self.between_rounds()?.record_to(writer)
    }
}

impl Deref for AsyncRun {
    type Target = Run;

    fn deref(&self) -> &Run {
        &self.run
    }
}
