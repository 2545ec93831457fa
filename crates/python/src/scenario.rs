//! A scenario, and the job of running it.

use std::path::PathBuf;

use pyo3::prelude::*;
use ringform::cli::ScenarioArgs;
use ringform::internal::{Wording, folder_of, parse_in};

use crate::call::{Call, EngineOptions};
use crate::errors::{Raised, exception};
use crate::function::Function;

/// The attributes of `_job.Changes`. Each has the text that the flag of its name would have.
#[derive(FromPyObject)]
pub struct Changes {
    start: Option<String>,
    pattern: Option<String>,
    exactly: Option<String>,
    at_least: Option<String>,
    block_size: Option<String>,
    blocks: Option<String>,
    algorithm: Option<String>,
    seed: Option<String>,
    max_rounds: Option<String>,
    fault: Vec<String>,
    set: Vec<String>,
}

#[pyclass(frozen, module = "ringform._native")]
pub struct Scenario(pub ringform::Scenario);

#[pymethods]
impl Scenario {
    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Scenario> {
        ringform::Scenario::load(path)
            .map(Scenario)
            .map_err(exception)
    }

    #[staticmethod]
    fn parse(text: &str) -> PyResult<Scenario> {
        ringform::Scenario::parse(text)
            .map(Scenario)
            .map_err(exception)
    }

    /// Parses TOML whose paths are relative to `folder`.
    #[staticmethod]
    fn parse_in(folder: PathBuf, text: String) -> PyResult<Scenario> {
        parse_in(&folder, text).map(Scenario).map_err(exception)
    }

    /// What its paths are relative to.
    fn folder(&self) -> PathBuf {
        folder_of(&self.0).to_owned()
    }

    /// The scenario with these options of the command line, and the warnings about them.
    fn changed(&self, changes: Changes) -> PyResult<(Scenario, Vec<String>)> {
        let args = ScenarioArgs {
            start: changes.start,
            pattern: changes.pattern,
            exactly: changes.exactly,
            at_least: changes.at_least,
            block_size: changes.block_size,
            blocks: changes.blocks,
            algorithm: changes.algorithm,
            seed: changes.seed,
            max_rounds: changes.max_rounds,
            fault: changes.fault,
            set: changes.set,
            wording: Wording::Keywords,
        };
        let changed = args.apply(self.0.clone(), false).map_err(exception)?;
        Ok((Scenario(changed), args.warnings()))
    }

    fn to_toml(&self) -> String {
        self.0.to_toml()
    }
}

/// The attributes of `_job.Job`.
#[derive(FromPyObject)]
pub struct Job {
    scenario: Py<Scenario>,
    function: Option<Function>,
    engine: EngineOptions,
}

impl Job {
    pub fn for_one_run(self) -> (ringform::Scenario, Call) {
        self.prepare(false)
    }

    /// The runs share what a function has answered.
    pub fn for_many_runs(self) -> (ringform::Scenario, Call) {
        self.prepare(true)
    }

    /// The scenario, with any function as its algorithm, and the call that is to run it.
    fn prepare(self, is_batch: bool) -> (ringform::Scenario, Call) {
        let mut scenario = self.scenario.get().0.clone();
        let raised = Raised::default();
        if let Some(function) = self.function {
            scenario.set_algorithm(function.factory(is_batch, raised.clone()));
        }
        (scenario, Call::new(&self.engine, raised))
    }

    pub fn has_function(&self) -> bool {
        self.function.is_some()
    }
}
