//! The native part of the Python package. It speaks JSON, and `python/ringform` gives that its types.
//!
//! `call` runs work without the GIL, `scenario` and `function` say what to run, `run` plays and
//! shows one run, and `lab` makes many.

mod call;
#[expect(dead_code, reason = "the binary's own `main`")]
#[path = "../../ringform/src/cli/main.rs"]
mod cli;
mod function;
mod lab;
mod run;
mod scenario;

use cli::{Cli, Exit, console, engine, files, observe, phrases, serve, signals, source, words};
use pyo3::prelude::*;

/// Carries out a command line, and gives its exit status.
#[pyfunction]
fn obey(py: Python<'_>, words: Vec<std::ffi::OsString>) -> u8 {
    py.detach(|| cli::obey(words))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::lab::{Verification, check, plot, shrink, sweep, verify};
    #[pymodule_export]
    use super::obey;
    #[pymodule_export]
    use super::run::{Run, explain, report, rings, summary, trace};
    #[pymodule_export]
    use super::scenario::Scenario;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
