//! Sweeps: making, joining and plotting their files.

use std::path::{Path, PathBuf};

use pyo3::prelude::*;
use ringform::internal::{count, read_pooled};
use ringform::{Error, ErrorKind, Existing, Sweep, Table};

use crate::call::Call;
use crate::function::Function;
use crate::run::{Drawn, FigureOptions};
use crate::scenario::Job;

/// The values of one axis of a sweep.
#[derive(FromPyObject)]
pub enum Values {
    /// As `--vary` takes them.
    Text(String),
    Listed(Vec<String>),
}

/// The attributes of `_sweep.Plan`.
#[derive(FromPyObject)]
pub struct Plan {
    axes: Vec<(String, Values)>,
    /// The functions whose names are among the values of the axis `algorithm`.
    functions: Vec<Function>,
    seeds: u64,
    shard: Option<String>,
    output: PathBuf,
    resume: bool,
    force: bool,
}

/// Writes the CSV, and gives the warnings.
#[pyfunction]
pub fn sweep(job: Job, plan: Plan, progress: &Bound<'_, PyAny>) -> PyResult<Vec<String>> {
    let has_function = job.has_function() || !plan.functions.is_empty();
    let (scenario, call) = job.for_many_runs();
    let raised = call.raised();
    call.wait(progress, move |options, status| {
        let mut warnings = scenario.warnings();
        let mut sweep = Sweep::new(scenario).seeds(plan.seeds);
        if let Some(shard) = plan.shard {
            sweep = sweep.shard(shard.parse()?);
        }
        for function in plan.functions {
            let name = function.name.clone();
            sweep = sweep.with_algorithm(&name, function.factory(true, raised.clone()));
        }
        for (key, values) in plan.axes {
            sweep = match values {
                Values::Text(text) => sweep.vary_over(&key, &text)?,
                Values::Listed(listed) => sweep.vary(&key, listed)?,
            };
        }
        let existing = if plan.resume {
            Existing::Resume
        } else {
            replace_if(plan.force)
        };
        let table = sweep.write_csv(plan.output, existing, options, |runs| {
            status.set(count(runs, "run"))
        })?;
        if has_function && let Some(failure) = table.failure {
            return Err(failure.into());
        }
        // A shard may have no rows, or only those of a bad cell, and is still a part of its sweep.
        let is_whole = table.rows_missing == 0 && !table.cells.is_empty();
        if is_whole && table.cells.iter().all(|cell| cell.errors == cell.runs) {
            return Err(ErrorKind::InvalidArgument.error(table.warnings.join("\n")));
        }
        warnings.extend(table.warnings);
        Ok(warnings)
    })
}

fn replace_if(force: bool) -> Existing {
    if force {
        Existing::Replace
    } else {
        Existing::Refuse
    }
}

/// The attributes of `_merge.Merging`.
#[derive(FromPyObject)]
pub struct Merging {
    inputs: Vec<PathBuf>,
    output: PathBuf,
    partial: bool,
    force: bool,
}

impl Merging {
    /// Joins the files with `merge`, which is that of sweeps or that of checks.
    pub fn with<T>(
        &self,
        merge: impl FnOnce(&[&Path], &Path, Existing, bool) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let inputs: Vec<&Path> = self.inputs.iter().map(PathBuf::as_path).collect();
        merge(&inputs, &self.output, replace_if(self.force), self.partial).map_err(|error| {
            if error.kind() == ErrorKind::PartsMissing && !self.partial {
                ErrorKind::PartsMissing.error(format!("{error}\nhelp: or add `partial=True`"))
            } else {
                error
            }
        })
    }
}

/// Joins the files of a sweep's shards, and gives the warnings.
#[pyfunction]
pub fn merge_sweeps(merging: Merging, progress: &Bound<'_, PyAny>) -> PyResult<Vec<String>> {
    Call::plain().wait(progress, move |_, _| {
        Ok(merging.with(Table::merge)?.warnings)
    })
}

/// The plot of the rows in the CSV at `path`, and the warnings.
#[pyfunction]
pub fn plot(path: PathBuf, figure: FigureOptions, progress: &Bound<'_, PyAny>) -> PyResult<Drawn> {
    Call::plain().wait(progress, move |_, _| {
        let table = read_pooled(&path)?;
        let plot = figure.drawing()?.plot_with_warnings(&table)?;
        let warnings = [table.warnings, plot.warnings].concat();
        Ok(Drawn(plot.bytes, warnings))
    })
}
