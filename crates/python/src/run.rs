//! One run: live, and then from its recording.

use std::fs::File;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use pyo3::prelude::*;
use ringform::cli::Fields;
use ringform::internal::{count, lock};
use ringform::{AgentId, Drawing, Error, ErrorKind, Fault, FaultId, Format, Recording, Round};
use tracing_subscriber::layer::{Context, Layer};
use tracing_subscriber::prelude::*;

use crate::call::{Call, Printed};
use crate::errors::exception;
use crate::scenario::Job;

#[pyclass(frozen, module = "ringform._native")]
pub struct Run {
    /// It is there until the run is stopped.
    run: Arc<Mutex<Option<ringform::Run>>>,
    /// The last round that was played. It can be read while the run is busy, and after its end.
    round: Arc<AtomicU64>,
    call: Call,
    /// The process that has its threads. A forked child has a copy of the run, but not of those.
    process: u32,
}

/// Python drops an object while it holds the GIL. Ending a run waits for its tasks, which may be
/// waiting for the GIL, so that is left to another thread.
impl Drop for Run {
    fn drop(&mut self) {
        let run = std::mem::take(&mut self.run);
        if self.process != std::process::id() {
            std::mem::forget(run);
            return;
        }
        let is_finished = run.try_lock().is_ok_and(|run| run.is_none());
        if !is_finished {
            self.call.cancel();
            std::thread::Builder::new().spawn(move || drop(run)).ok();
        }
    }
}

fn already_finished() -> Error {
    ErrorKind::WrongState.error("the run has been finished")
}

/// Ctrl-C ends a run for good, and that must not be taken for its real end.
fn refuse_if_interrupted(call: &Call) -> Result<(), Error> {
    if call.is_cancelled() {
        return Err(ErrorKind::WrongState.error(
            "the run was interrupted, and cannot go on\n\
             help: `stop` gives the rounds that it has played",
        ));
    }
    Ok(())
}

/// The ring as it stands, as text.
fn spell(run: &ringform::Run) -> String {
    run.problem().palette().spell(run.ring())
}

impl Run {
    /// The run, for a thread that is to work with it.
    fn shared(&self) -> PyResult<Arc<Mutex<Option<ringform::Run>>>> {
        if self.process == std::process::id() {
            return Ok(Arc::clone(&self.run));
        }
        Err(exception(ErrorKind::WrongState.error(
            "this run was started by the parent of this process, and its tasks are there\n\
             help: start the run in the process that plays it",
        )))
    }

    /// Does `work` with the run, unless that has been finished.
    fn with_run<T: Send + 'static>(
        &self,
        progress: &Bound<'_, PyAny>,
        work: impl FnOnce(&mut ringform::Run) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let run = self.shared()?;
        self.call.wait(progress, move |_, _| {
            let mut guard = lock(&run);
            let run = guard.as_mut().ok_or_else(already_finished)?;
            work(run)
        })
    }
}

/// A round's record, and the ring after it. Python gets them as a pair.
#[derive(IntoPyObject)]
struct PlayedRound(RecordJson, RingText);

type RecordJson = String;
type RingText = String;

#[pymethods]
impl Run {
    #[new]
    fn new(job: Job, recording: PathBuf, progress: &Bound<'_, PyAny>) -> PyResult<Run> {
        let (scenario, call) = job.for_one_run();
        let file = File::create(recording)?;
        let run = call.wait(progress, move |options, _| {
            let mut run = ringform::Run::start(&scenario, options)?;
            run.record_to(file)?;
            Ok(run)
        })?;
        Ok(Run {
            run: Arc::new(Mutex::new(Some(run))),
            round: Arc::default(),
            call,
            process: std::process::id(),
        })
    }

    fn round(&self) -> u64 {
        self.round.load(Ordering::Relaxed)
    }

    /// The ring as it stands.
    fn ring(&self, progress: &Bound<'_, PyAny>) -> PyResult<String> {
        self.with_run(progress, |run| Ok(spell(run)))
    }

    fn follow(&self, agents: Vec<u32>, progress: &Bound<'_, PyAny>) -> PyResult<()> {
        self.with_run(progress, |run| {
            let count = run.ring().len();
            if let Some(agent) = agents.iter().find(|&&agent| agent as usize >= count) {
                return Err(ErrorKind::NotFound.error(format!("the ring has no agent {agent}")));
            }
            run.follow(agents.into_iter().map(AgentId));
            Ok(())
        })
    }

    /// Plays the next round with these `faults`, unless the run is over.
    fn advance(
        &self,
        faults: Vec<String>,
        progress: &Bound<'_, PyAny>,
    ) -> PyResult<Option<PlayedRound>> {
        let call = self.call.clone();
        let round = Arc::clone(&self.round);
        self.with_run(progress, move |run| {
            let faults = faults.iter().map(|fault| fault.parse());
            let faults = faults.collect::<Result<Vec<Fault>, _>>()?;
            let record = if faults.is_empty() || run.is_over() {
                run.advance()?
            } else {
                Some(run.step_with(&faults)?)
            };
            let Some(record) = record else {
                refuse_if_interrupted(&call)?;
                return Ok(None);
            };
            let json = serde_json::json!(record).to_string();
            round.store(run.round().0, Ordering::Relaxed);
            Ok(Some(PlayedRound(json, spell(run))))
        })
    }

    fn inject(&self, fault: String, progress: &Bound<'_, PyAny>) -> PyResult<u32> {
        self.with_run(progress, move |run| {
            let FaultId(id) = run.inject(&fault.parse()?)?;
            Ok(id)
        })
    }

    fn lift(&self, fault: u32, progress: &Bound<'_, PyAny>) -> PyResult<()> {
        self.with_run(progress, move |run| run.lift(FaultId(fault)))
    }

    fn revive(&self, agent: u32, progress: &Bound<'_, PyAny>) -> PyResult<()> {
        self.with_run(progress, move |run| run.revive(AgentId(agent)))
    }

    /// Ends the run, at its end or where it is, and gives its summary.
    fn end(&self, plays_on: bool, progress: &Bound<'_, PyAny>) -> PyResult<Printed> {
        let run = self.shared()?;
        let call = self.call.clone();
        let round = Arc::clone(&self.round);
        self.call.wait(progress, move |_, status| {
            let mut guard = lock(&run);
            if plays_on {
                let run = guard.as_mut().ok_or_else(already_finished)?;
                while run.advance()?.is_some() {
                    round.store(run.round().0, Ordering::Relaxed);
                    status.set(count(run.round().0, "round"));
                }
                refuse_if_interrupted(&call)?;
            }
            let mut run = guard.take().ok_or_else(already_finished)?;
            if run.is_over() {
                run.compare_without_faults()?;
            }
            let summary = run.stop()?;
            Ok(Printed::of(&summary))
        })
    }
}

/// Does `work` with a run that plays the recording at `path`.
fn play<T: Send + 'static>(
    path: PathBuf,
    progress: &Bound<'_, PyAny>,
    work: impl FnOnce(ringform::Run) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    Call::plain().wait(progress, |options, _| {
        let run = Recording::open(path)?.play(options)?;
        work(run)
    })
}

#[pyfunction]
pub fn summary(path: PathBuf, progress: &Bound<'_, PyAny>) -> PyResult<Printed> {
    play(path, progress, |run| Ok(Printed::of(&run.finish()?)))
}

/// The ring at the start, and after each round.
#[pyfunction]
pub fn rings(path: PathBuf, progress: &Bound<'_, PyAny>) -> PyResult<Vec<String>> {
    play(path, progress, |mut run| {
        let mut rings = vec![spell(&run)];
        while run.advance()?.is_some() {
            rings.push(spell(&run));
        }
        Ok(rings)
    })
}

#[pyfunction]
pub fn explain(
    path: PathBuf,
    agent: Option<u32>,
    round: Option<u64>,
    progress: &Bound<'_, PyAny>,
) -> PyResult<Printed> {
    play(path, progress, move |run| {
        let explanation = ringform::explain(run, agent.map(AgentId), round.map(Round))?;
        Ok(Printed::of(&explanation))
    })
}

/// The attributes of `_figure.FigureOptions`.
#[derive(FromPyObject)]
pub struct FigureOptions {
    /// The file's name, whose ending gives the format.
    name: String,
    view: Option<String>,
    rounds: Option<(u64, u64)>,
    size: Option<String>,
    title: Option<String>,
    speed: Option<f64>,
}

impl FigureOptions {
    pub fn drawing(self) -> Result<Drawing, Error> {
        let mut drawing = Drawing::new(Format::of(self.name)?);
        if let Some(view) = self.view {
            drawing = drawing.view(view.parse()?);
        }
        if let Some(size) = self.size {
            drawing = drawing.size(size.parse()?);
        }
        if let Some((first, last)) = self.rounds {
            drawing = drawing.rounds(first..=last);
        }
        if let Some(speed) = self.speed {
            drawing = drawing.speed(speed);
        }
        if let Some(title) = self.title {
            drawing = drawing.title(title);
        }
        Ok(drawing)
    }
}

/// The bytes of a page or figure, and the warnings about it. Python gets them as a pair.
#[derive(IntoPyObject)]
pub struct Drawn(pub Vec<u8>, pub Vec<String>);

/// The page or figure of the recording at `path`, and the warnings.
#[pyfunction]
pub fn report(
    path: PathBuf,
    figure: FigureOptions,
    progress: &Bound<'_, PyAny>,
) -> PyResult<Drawn> {
    play(path, progress, move |run| {
        let report = figure.drawing()?.report(run, |_| {})?;
        Ok(Drawn(report.bytes, report.warnings))
    })
}

/// Collects the lines that `--trace` would write.
struct Lines(Arc<Mutex<Vec<u8>>>);

impl<S: tracing::Subscriber> Layer<S> for Lines {
    fn on_event(&self, event: &tracing::Event<'_>, _: Context<'_, S>) {
        let mut fields = Fields::default();
        event.record(&mut fields);
        let mut lines = lock(&self.0);
        lines.push(b'{');
        lines.extend_from_slice(&fields.json);
        lines.extend_from_slice(b"}\n");
    }
}

/// A range for each number, which holds only that number.
fn as_ranges(numbers: Vec<u64>) -> impl Iterator<Item = RangeInclusive<u64>> {
    numbers.into_iter().map(|number| number..=number)
}

/// The trace of the recording at `path`, as lines of JSON.
#[pyfunction]
pub fn trace(
    path: PathBuf,
    agents: Option<Vec<u64>>,
    rounds: Option<Vec<u64>>,
    progress: &Bound<'_, PyAny>,
) -> PyResult<Vec<u8>> {
    Call::plain().wait(progress, |options, _| {
        let mut options = options.clone();
        if let Some(agents) = agents {
            options = options.trace_agents(as_ranges(agents));
        }
        if let Some(rounds) = rounds {
            options = options.trace_rounds(as_ranges(rounds));
        }
        let lines = Arc::default();
        let subscriber = tracing_subscriber::registry().with(Lines(Arc::clone(&lines)));
        tracing::subscriber::with_default(subscriber, || {
            Recording::open(path)?.play(&options)?.finish()
        })?;
        Ok(std::mem::take(&mut *lock(&lines)))
    })
}
