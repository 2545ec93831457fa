//! One run: live, and then from its recording.

use std::fs::File;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use ringform::cli::Fields;
use ringform::{AgentId, Drawing, Error, FaultId, Format, Options, Recording, Round};
use tracing_subscriber::layer::{Context, Layer};
use tracing_subscriber::prelude::*;

use crate::call::{Call, Told, lock, told};
use crate::scenario::Job;

#[pyclass(frozen, module = "ringform._native")]
pub struct Run {
    /// It is there until the run is stopped.
    run: Arc<Mutex<Option<ringform::Run>>>,
    call: Call,
}

fn is_over() -> Error {
    Error::Refused("the run has been finished\nkind: wrong-state".to_owned())
}

fn spell(run: &ringform::Run) -> String {
    run.problem().palette().spell(run.ring())
}

impl Run {
    fn with<T: Send + 'static>(
        &self,
        progress: &Bound<'_, PyAny>,
        work: impl FnOnce(&mut ringform::Run) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let run = Arc::clone(&self.run);
        self.call.wait(progress, move |_, _| work(lock(&run).as_mut().ok_or_else(is_over)?))
    }
}

#[pymethods]
impl Run {
    #[new]
    fn new(job: Job, recording: PathBuf, progress: &Bound<'_, PyAny>) -> PyResult<Run> {
        let ((scenario, call), file) = (job.open(false), File::create(recording)?);
        let run = call.wait(progress, move |options, _| {
            let mut run = ringform::Run::start(&scenario, options)?;
            run.record_to(file).map(|()| run)
        })?;
        Ok(Run { run: Arc::new(Mutex::new(Some(run))), call })
    }

    /// The next round's record and the ring after it, unless the run is over.
    fn advance(&self, progress: &Bound<'_, PyAny>) -> PyResult<Option<(String, String)>> {
        self.with(progress, |run| {
            let record = run.advance()?.map(|record| serde_json::json!(record).to_string());
            Ok(record.map(|record| (record, spell(run))))
        })
    }

    fn inject(&self, fault: String, progress: &Bound<'_, PyAny>) -> PyResult<u32> {
        self.with(progress, move |run| Ok(run.inject(&fault.parse()?)?.0))
    }

    fn lift(&self, fault: u32, progress: &Bound<'_, PyAny>) -> PyResult<()> {
        self.with(progress, move |run| run.lift(FaultId(fault)))
    }

    fn revive(&self, agent: u32, progress: &Bound<'_, PyAny>) -> PyResult<()> {
        self.with(progress, move |run| run.revive(AgentId(agent)))
    }

    /// Ends the run, at its end or where it is, and gives its summary.
    fn end(&self, plays_on: bool, progress: &Bound<'_, PyAny>) -> PyResult<Told> {
        let run = Arc::clone(&self.run);
        self.call.wait(progress, move |_, count| {
            let mut run = lock(&run).take().ok_or_else(is_over)?;
            while plays_on && run.advance()?.is_some() {
                count(run.round().0);
            }
            if run.is_over() {
                run.compare_without_faults()?;
            }
            Ok(told(&run.stop()?))
        })
    }
}

/// Does `work` with a run that plays the recording at `path`.
fn play<T: Send + 'static>(
    path: PathBuf,
    progress: &Bound<'_, PyAny>,
    work: impl FnOnce(ringform::Run) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    Call::plain().wait(progress, |options, _| work(Recording::open(path)?.play(options)?))
}

#[pyfunction]
pub fn summary(path: PathBuf, progress: &Bound<'_, PyAny>) -> PyResult<Told> {
    play(path, progress, |run| Ok(told(&run.finish()?)))
}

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
) -> PyResult<Told> {
    play(path, progress, move |run| Ok(told(&ringform::explain(run, agent.map(AgentId), round.map(Round))?)))
}

/// What a dict asks for: a file's `name`, and perhaps a `view`, `rounds`, a `size` and a `title`.
pub fn drawing(wishes: &Bound<'_, PyDict>) -> PyResult<impl FnOnce() -> Result<Drawing, Error> + use<>> {
    let get = |key| wishes.get_item(key).map(|wish| wish.filter(|wish| !wish.is_none()));
    let text = |key| get(key).map(|wish| wish.map(|wish| wish.to_string()));
    let (name, view, size, title) = (text("name")?, text("view")?, text("size")?, text("title")?);
    let rounds = get("rounds")?.map(|rounds| rounds.extract::<(u64, u64)>()).transpose()?;
    Ok(move || {
        let drawing = Drawing::new(Format::of(name.unwrap_or_default())?);
        let drawing = view.map(|view| view.parse()).transpose()?.into_iter().fold(drawing, Drawing::view);
        let drawing = size.map(|size| size.parse()).transpose()?.into_iter().fold(drawing, Drawing::size);
        let drawing = rounds.map(|(first, last)| first..=last).into_iter().fold(drawing, Drawing::rounds);
        Ok(title.into_iter().fold(drawing, Drawing::title))
    })
}

#[pyfunction]
pub fn report(path: PathBuf, wishes: &Bound<'_, PyDict>, progress: &Bound<'_, PyAny>) -> PyResult<Vec<u8>> {
    let drawing = drawing(wishes)?;
    play(path, progress, move |run| Ok(drawing()?.report(run, |_| {})?.bytes))
}

/// Collects the lines that `--trace` would write.
struct Lines(Arc<Mutex<Vec<u8>>>);

impl<S: tracing::Subscriber> Layer<S> for Lines {
    fn on_event(&self, event: &tracing::Event<'_>, _: Context<'_, S>) {
        let mut fields = Fields::default();
        event.record(&mut fields);
        lock(&self.0).extend([b"{", &fields.json[..], b"}\n"].concat());
    }
}

#[pyfunction]
pub fn trace(
    path: PathBuf,
    agents: Option<Vec<u64>>,
    rounds: Option<Vec<u64>>,
    progress: &Bound<'_, PyAny>,
) -> PyResult<Vec<u8>> {
    Call::plain().wait(progress, |options, _| {
        let ranges = |numbers: Vec<u64>| numbers.into_iter().map(|number| number..=number);
        let options = agents.map(ranges).into_iter().fold(options.clone(), Options::trace_agents);
        let options = rounds.map(ranges).into_iter().fold(options, Options::trace_rounds);
        let lines = Arc::default();
        let subscriber = tracing_subscriber::registry().with(Lines(Arc::clone(&lines)));
        tracing::subscriber::with_default(subscriber, || Recording::open(path)?.play(&options)?.finish())?;
        Ok(std::mem::take(&mut *lock(&lines)))
    })
}
