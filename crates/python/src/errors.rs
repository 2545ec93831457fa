//! The library's errors as the package's exceptions.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use pyo3::prelude::*;
use ringform::internal::lock;
use ringform::{Error, ErrorKind, Failure, Trouble};

/// The exceptions that the user's function has raised, by their text.
#[derive(Clone, Default)]
pub struct Raised(Arc<Mutex<HashMap<String, PyErr>>>);

impl Raised {
    /// Stores `error`, in case the agent that it came from is the one that is reported, and gives its
    /// text.
    pub fn note(&self, error: PyErr) -> String {
        let text = error.to_string();
        // Dropping an exception can run Python, so that is left until the lock is free.
        let replaced = lock(&self.0).insert(text.clone(), error);
        drop(replaced);
        text
    }

    /// The exception for `error`. If the user's function raised one, that is its cause.
    pub fn exception(&self, error: Error) -> PyErr {
        match error {
            Error::Algorithm(failure) => self.algorithm_error(&failure),
            error => {
                let message = match remedy(error.kind()) {
                    Some(remedy) => format!("{error}\nhelp: {remedy}"),
                    None => error.to_string(),
                };
                Python::attach(|py| make_exception(py, "make", (error.kind().name(), message)))
            }
        }
    }

    fn algorithm_error(&self, failure: &Failure) -> PyErr {
        let Failure { agent, round, .. } = failure;
        let mut message = failure.to_string();
        let mut cause = None;
        // A function's exception travels through the engines as a panic, which is not what its user saw.
        if let Trouble::Panicked(text) = &failure.trouble {
            message = format!("agent {agent} in round {round}: {text}");
            cause = lock(&self.0).remove(text);
        }
        Python::attach(|py| {
            let cause = cause.map(|cause| cause.into_value(py));
            make_exception(py, "algorithm_error", (message, agent.0, round.0, cause))
        })
    }
}

/// The option that gets round an error of this `kind`, if one does.
fn remedy(kind: ErrorKind) -> Option<&'static str> {
    Some(match kind {
        ErrorKind::CommandNotAllowed => "if you trust the program, add `allow_command=True`",
        ErrorKind::NeedsActors => "or use `engine=\"actors\"`",
        ErrorKind::TooManyStarts => {
            "add `sample=N` to run N random starts, or split the work into more parts with `shard=\"I/N\"`"
        }
        ErrorKind::NothingToShrink => {
            "shrink a run that fails, or give `slower_than=N` with fewer rounds than this one took"
        }
        ErrorKind::FileExists => {
            "add `force=True` to replace it; a sweep can also finish it, with `resume=True`"
        }
        _ => return None,
    })
}

/// The exception for an error in which no function of the user's had a part.
pub fn exception(error: impl Into<Error>) -> PyErr {
    Raised::default().exception(error.into())
}

/// Has a function of `_errors.py` make the exception.
fn make_exception<'py>(
    py: Python<'py>,
    function: &str,
    arguments: impl pyo3::call::PyCallArgs<'py>,
) -> PyErr {
    let made = py
        .import("ringform._errors")
        .and_then(|errors| errors.call_method1(function, arguments));
    match made {
        Ok(exception) => PyErr::from_value(exception),
        Err(failure) => failure,
    }
}
