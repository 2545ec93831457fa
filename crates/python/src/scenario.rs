//! A scenario, and the job of running it.

use std::path::PathBuf;

use clap::Parser;
use pyo3::prelude::*;

use crate::call::{Call, How, Raised, exception, named};
use crate::function::Function;
use crate::source::ScenarioArgs;

#[derive(Parser)]
#[command(no_binary_name = true)]
struct Flags {
    #[command(flatten)]
    scenario: ScenarioArgs,
}

#[pyclass(frozen, module = "ringform._native")]
pub struct Scenario(pub ringform::Scenario);

#[pymethods]
impl Scenario {
    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Scenario> {
        ringform::Scenario::load(path).map(Scenario).map_err(exception)
    }

    #[staticmethod]
    fn parse(text: &str) -> PyResult<Scenario> {
        ringform::Scenario::parse(text).map(Scenario).map_err(exception)
    }

    /// The scenario with these options of the command line.
    fn changed(&self, flags: Vec<String>) -> PyResult<Scenario> {
        let flags = Flags::try_parse_from(flags).map_err(|error| {
            let text = error.to_string();
            named(
                "invalid-argument",
                text.lines().next().unwrap_or_default().trim_start_matches("error: "),
                None,
            )
        })?;
        flags.scenario.apply(self.0.clone(), false).map(Scenario).map_err(exception)
    }

    fn to_toml(&self) -> String {
        self.0.to_toml()
    }
}

/// The attributes of `_options.Job`.
#[derive(FromPyObject)]
pub struct Job {
    scenario: Py<Scenario>,
    function: Option<Function>,
    how: How,
}

impl Job {
    pub fn open(self, is_batch: bool) -> (ringform::Scenario, Call) {
        let (mut scenario, raised) = (self.scenario.get().0.clone(), Raised::default());
        if let Some(function) = self.function {
            scenario.set_algorithm(function.factory(is_batch, raised.clone()));
        }
        (scenario, Call::new(&self.how, raised))
    }

    pub fn has_function(&self) -> bool {
        self.function.is_some()
    }
}
