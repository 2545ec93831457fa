//! Many runs.

use std::fs::File;
use std::path::PathBuf;

use pyo3::prelude::*;
use ringform::{Check, Each, Existing, Fault, Sweep, Table, Verify};
use serde_json::json;

use crate::call::{Call, Told, exception, told};
use crate::scenario::{Job, Scenario};

#[pyfunction]
pub fn check(
    job: Job,
    each: Vec<String>,
    sample: Option<u64>,
    shard: Option<String>,
    progress: &Bound<'_, PyAny>,
) -> PyResult<Told> {
    let (scenario, call) = job.open(true);
    call.wait(progress, move |options, count| {
        let each = each.iter().map(|kind| if kind == "crash" { Each::Crash } else { Each::Drop });
        let check = sample.into_iter().fold(each.fold(Check::new(&scenario)?, Check::each), Check::sample);
        let shard = shard.map(|shard| shard.parse().map_err(invalid)).transpose()?;
        Ok(told(&shard.into_iter().fold(check, Check::shard).run(options, count)?))
    })
}

fn invalid(why: impl std::fmt::Display) -> ringform::Error {
    ringform::Error::Refused(format!("{why}\nkind: invalid-argument"))
}

/// Writes the CSV to `path`, and gives the warnings.
#[pyfunction]
pub fn sweep(
    job: Job,
    vary: Vec<(String, String)>,
    seeds: u64,
    path: PathBuf,
    progress: &Bound<'_, PyAny>,
) -> PyResult<Vec<String>> {
    let (has_function, (scenario, call)) = (job.has_function(), job.open(true));
    let (table, mut warnings) = call.wait(progress, move |options, count| {
        let warnings = scenario.warnings();
        let sweep = vary.iter().try_fold(Sweep::new(scenario).seeds(seeds), |sweep, (key, values)| {
            match serde_json::from_str::<Vec<String>>(values) {
                Ok(listed) => sweep.vary(key, listed),
                Err(_) => sweep.vary_over(key, values),
            }
        })?;
        Ok((sweep.write_csv(path, Existing::Replace, options, count)?, warnings))
    })?;
    let mut errors = table.cells.iter().filter_map(|cell| cell.error.as_ref());
    if let Some(failure) = errors.find(|error| has_function && error.starts_with("agent ")) {
        return Err(call.blame(failure));
    }
    if table.cells.iter().all(|cell| cell.errors == cell.runs) {
        return Err(exception(invalid(table.warnings.join("\n"))));
    }
    warnings.extend(table.warnings);
    Ok(warnings)
}

/// The plot of the sweep whose CSV is at `path`, and the warnings.
#[pyfunction]
pub fn plot(
    path: PathBuf,
    wishes: &Bound<'_, pyo3::types::PyDict>,
    progress: &Bound<'_, PyAny>,
) -> PyResult<(Vec<u8>, Vec<String>)> {
    let drawing = crate::run::drawing(wishes)?;
    Call::plain().wait(progress, move |_, _| {
        let table = Table::read(path)?;
        Ok((drawing()?.plot(&table)?, table.warnings))
    })
}

/// The attributes of `_lab.Question`.
#[derive(FromPyObject)]
pub struct Question {
    all_starts: bool,
    budget: Option<u32>,
    per_round: Option<u32>,
    clean_every: Option<u32>,
    max_states: Option<u32>,
    max_memory: Option<f64>,
}

#[pyclass(frozen, module = "ringform._native")]
pub struct Verification(ringform::Verification);

#[pymethods]
impl Verification {
    fn told(&self) -> Told {
        told(&self.0)
    }

    fn witness(&self) -> Option<Scenario> {
        self.0.witness.clone().map(Scenario)
    }

    fn export(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        // With no chain, an older file stays as it is.
        if self.0.probability.is_none() {
            return self.0.export(std::io::sink()).map_err(exception);
        }
        let file = File::create(path)?;
        py.detach(|| self.0.export(file)).map_err(exception)
    }
}

#[pyfunction]
pub fn verify(job: Job, asked: Question, progress: &Bound<'_, PyAny>) -> PyResult<Verification> {
    let (scenario, call) = job.open(true);
    call.wait(progress, move |options, count| {
        let verify = Verify::new(&scenario)?;
        let verify = if asked.all_starts { verify.all_starts() } else { verify };
        let verify = asked.budget.into_iter().fold(verify, Verify::budget);
        let verify = asked.per_round.into_iter().fold(verify, Verify::per_round);
        let verify = asked.clean_every.into_iter().fold(verify, Verify::clean_every);
        let verify = asked.max_states.into_iter().fold(verify, Verify::max_states);
        let verify =
            asked.max_memory.map(|size| (size * 1e9) as u64).into_iter().fold(verify, Verify::max_memory);
        verify.run(options, count).map(Verification)
    })
}

#[pyfunction]
pub fn shrink(job: Job, slower_than: Option<u64>, progress: &Bound<'_, PyAny>) -> PyResult<(Scenario, Told)> {
    let (scenario, call) = job.open(false);
    call.wait(progress, move |options, count| {
        let run = ringform::Run::start(&scenario, &options.clone().prefer_lockstep())?;
        let shrunk = ringform::shrink_with_progress(run, slower_than, options, |left| count(left as u64))?;
        let faults: Vec<String> = shrunk.faults.iter().map(Fault::to_string).collect();
        let fields = json!({"faults": faults, "hits": shrunk.hits, "widened": shrunk.widened, "summary": shrunk.summary});
        let text = format!("{}\nwith them: {}", faults.join("\n"), shrunk.summary.headline());
        Ok((Scenario(shrunk.scenario), (fields.to_string(), text)))
    })
}
