//! The native part of the Python package. It speaks JSON, and `python/ringform` gives that its types.
//!
//! | module | job |
//! |---|---|
//! | `call` | doing long work without the GIL, so that it can be interrupted |
//! | `scenario`, `function` | what to run: a scenario, and perhaps a Python function as its algorithm |
//! | `run` | playing and showing one run |
//! | `lab`, `tables` | making many runs, and joining their results |
//! | `errors` | turning the library's errors into exceptions |
//! | `gate` | keeping our threads out of Python while it shuts down |
//!
//! It keeps the system's allocator. The command's mimalloc is faster, but can clash with another
//! copy of itself in the same process, such as pyarrow's.

mod call;
mod errors;
mod function;
mod gate;
mod lab;
mod run;
mod scenario;
mod tables;

use pyo3::prelude::*;

/// Carries out a command line, and gives its exit status.
#[pyfunction]
fn execute(py: Python<'_>, words: Vec<std::ffi::OsString>) -> u8 {
    py.detach(|| ringform::cli::execute(words))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::execute;
    #[pymodule_export]
    use super::gate::{close_gate, forget_threads};
    #[pymodule_export]
    use super::lab::{Verification, check, merge_checks, search, shrink, verify};
    #[pymodule_export]
    use super::run::{Run, explain, report, rings, summary, trace};
    #[pymodule_export]
    use super::scenario::Scenario;
    #[pymodule_export]
    use super::tables::{merge_sweeps, plot, sweep};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const UNSET: &str = ringform::internal::UNSET;
}
