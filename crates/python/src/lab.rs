//! Many runs: `check`, `verify` and `shrink`.

use std::fs::File;
use std::path::PathBuf;
use std::time::Instant;

use pyo3::prelude::*;
use ringform::internal::{LONG_LISTING, Wording, count, worded};
use ringform::{Check, CheckReport, Each, Error, Fault, Verify, VerifyStage};
use serde_json::json;

use crate::call::{Call, Printed};
use crate::errors::exception;
use crate::scenario::{Job, Scenario};
use crate::tables::Merging;

#[pyfunction]
pub fn check(
    job: Job,
    each: Vec<String>,
    sample: Option<u64>,
    shard: Option<String>,
    progress: &Bound<'_, PyAny>,
) -> PyResult<Printed> {
    let (scenario, call) = job.for_many_runs();
    call.wait(progress, move |options, status| {
        let mut check = Check::new(&scenario)?;
        for kind in each {
            let fault = if kind == "crash" {
                Each::Crash
            } else {
                Each::Drop
            };
            check = check.each(fault);
        }
        if let Some(starts) = sample {
            check = check.sample(starts);
        }
        if let Some(shard) = shard {
            check = check.shard(shard.parse()?);
        }
        let report = check.run(options, |starts| status.set(count(starts, "start")))?;
        Ok(Printed::of(&worded(report, Wording::Keywords)))
    })
}

/// Joins the reports of a check's shards, from their files into `output`.
#[pyfunction]
pub fn merge_checks(merging: Merging, progress: &Bound<'_, PyAny>) -> PyResult<Printed> {
    Call::plain().wait(progress, move |_, _| {
        let report = merging.with(CheckReport::merge)?;
        Ok(Printed::of(&worded(report, Wording::Keywords)))
    })
}

/// The attributes of `_lab.Question`.
#[derive(FromPyObject)]
pub struct Question {
    all_starts: bool,
    fair: bool,
    budget: Option<u32>,
    per_round: Option<u32>,
    clean_every: Option<u32>,
    effort: Option<u32>,
    max_states: Option<u32>,
    /// In gigabytes.
    max_memory: Option<f64>,
}

impl Question {
    fn about(&self, scenario: &ringform::Scenario) -> Result<Verify, Error> {
        let mut verify = Verify::new(scenario)?;
        if self.all_starts {
            verify = verify.all_starts();
        }
        if self.fair {
            verify = verify.fair();
        }
        if let Some(hits) = self.budget {
            verify = verify.budget(hits);
        }
        if let Some(hits) = self.per_round {
            verify = verify.per_round(hits);
        }
        if let Some(rounds) = self.clean_every {
            verify = verify.clean_every(rounds);
        }
        if let Some(million_looks) = self.effort {
            verify = verify.effort(million_looks);
        }
        if let Some(states) = self.max_states {
            verify = verify.max_states(states);
        }
        if let Some(gigabytes) = self.max_memory {
            let bytes = (gigabytes * 1e9).round() as u64;
            verify = verify.max_memory(bytes);
        }
        Ok(verify)
    }
}

#[pyclass(frozen, module = "ringform._native")]
pub struct Verification(ringform::Verification);

#[pymethods]
impl Verification {
    fn printed(&self) -> Printed {
        Printed::of(&self.0)
    }

    fn witness(&self) -> Option<Scenario> {
        self.0.witness.clone().map(Scenario)
    }

    fn export(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        let answer = &self.0;
        let has_limit =
            answer.budget.is_some() || answer.per_round.is_some() || answer.clean_every.is_some();
        // Under a limit there is no Markov chain, so the export is refused. No file is created for
        // it, since that would empty an older one.
        if has_limit {
            return answer.export(std::io::sink()).map_err(exception);
        }
        let file = File::create(path)?;
        py.detach(|| answer.export(file)).map_err(exception)
    }
}

#[pyfunction]
pub fn verify(job: Job, question: Question, progress: &Bound<'_, PyAny>) -> PyResult<Verification> {
    let (scenario, call) = job.for_many_runs();
    call.wait(progress, move |options, status| {
        let verify = question.about(&scenario)?;
        let began = Instant::now();
        let answer = verify.run_with_stages(options, |stage| {
            if matches!(stage, VerifyStage::Listing { .. }) && began.elapsed() > LONG_LISTING {
                status.set(format!(
                    "{stage}; `search=True` may find a bad schedule sooner"
                ));
            } else {
                status.set(stage.to_string());
            }
        })?;
        Ok(Verification(answer))
    })
}

/// Gives the witness, if there is one, and the report.
#[pyfunction]
pub fn search(
    job: Job,
    question: Question,
    progress: &Bound<'_, PyAny>,
) -> PyResult<(Option<Scenario>, Printed)> {
    let (scenario, call) = job.for_many_runs();
    call.wait(progress, move |options, status| {
        let verify = question.about(&scenario)?;
        let report = verify.search(options, |stage| status.set(stage.to_string()))?;
        let printed = Printed::of(&report);
        Ok((report.witness.map(Scenario), printed))
    })
}

/// Gives the scenario with the faults that are left, and a report on them.
#[pyfunction]
pub fn shrink(
    job: Job,
    slower_than: Option<u64>,
    progress: &Bound<'_, PyAny>,
) -> PyResult<(Scenario, Printed)> {
    let (scenario, call) = job.for_one_run();
    call.wait(progress, move |options, status| {
        let in_lockstep = options.clone().prefer_lockstep();
        let run = ringform::Run::start(&scenario, &in_lockstep)?;
        let show = |left: usize| status.set(format!("{} left", count(left as u64, "fault")));
        let shrunk = ringform::shrink_with_progress(run, slower_than, options, show)?;
        let faults: Vec<String> = shrunk.faults.iter().map(Fault::to_string).collect();
        let fields = json!({
            "faults": faults,
            "hits": shrunk.hits,
            "widened": shrunk.widened,
            "summary": shrunk.summary,
        });
        let text = format!(
            "{}\nwith them: {}",
            faults.join("\n"),
            shrunk.summary.headline()
        );
        Ok((Scenario(shrunk.scenario), Printed::new(&fields, text)))
    })
}
