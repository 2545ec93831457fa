//! The native part of the Python package. It speaks JSON, and `python/ringform` gives that its types.
//!
//! | module | job |
//! |---|---|
//! | `call` | doing long work without the GIL, so that it can be interrupted |
//! | `scenario`, `function` | what to run: a scenario, and perhaps a Python function as its algorithm |
//! | `run` | playing and showing one run |
//! | `lab` | making many runs |
//! | `errors` | turning the library's errors into exceptions |

mod call;
mod errors;
mod function;
mod lab;
mod run;
mod scenario;

use pyo3::prelude::*;

/// mimalloc packs the agents' tasks side by side. The system's allocator leaves a gap after each.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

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
    use super::lab::{Verification, check, plot, search, shrink, sweep, verify};
    #[pymodule_export]
    use super::run::{Run, explain, report, rings, summary, trace};
    #[pymodule_export]
    use super::scenario::Scenario;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
