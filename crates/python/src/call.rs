//! Long work on a thread of its own, while the caller's thread listens for KeyboardInterrupt.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use ringform::{CancellationToken, Engine, Error, Options};

const POLL: Duration = Duration::from_millis(50);
/// How long interrupted work is waited for. A function that never returns is then left behind.
const GRACE: Duration = Duration::from_secs(2);

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The first exception of the user's function.
pub type Raised = Arc<Mutex<Option<PyErr>>>;

/// A result as JSON, and as the command's text.
pub type Told = (String, String);

pub fn told(result: &(impl serde::Serialize + std::fmt::Display)) -> Told {
    (serde_json::to_string(result).expect("results are plain data"), result.to_string())
}

/// The package's exception for `error`, with the command line's message.
pub fn exception(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    let help = ringform::cli::remedy(error.kind()).map(|remedy| format!("\nhelp: {remedy}"));
    let message = format!("{error}{}", help.unwrap_or_default());
    named(error.kind().name(), &message, None)
}

pub fn named(kind: &str, message: &str, cause: Option<PyErr>) -> PyErr {
    Python::attach(|py| {
        let cause = cause.map(|cause| cause.into_value(py));
        let made = py
            .import("ringform._errors")
            .and_then(|errors| errors.call_method1("make", (kind, message, cause)));
        made.map_or_else(|failure| failure, PyErr::from_value)
    })
}

/// How work is carried out: the attributes of `_options.Engine`.
#[derive(FromPyObject)]
pub struct How {
    engine: Option<String>,
    threads: Option<usize>,
    allow_command: bool,
    keep_going: bool,
}

#[derive(Clone, Default)]
pub struct Call {
    pub options: Options,
    token: CancellationToken,
    raised: Raised,
}

impl Call {
    pub fn new(how: &How, raised: Raised) -> Call {
        let token = CancellationToken::new();
        let options = Options::default()
            .cancel_on(token.clone())
            .allow_command(how.allow_command)
            .keep_going(how.keep_going);
        let engine = [Engine::Actors, Engine::Lockstep]
            .into_iter()
            .find(|it| how.engine.as_deref() == Some(it.name()));
        let options =
            how.threads.into_iter().fold(engine.into_iter().fold(options, Options::engine), Options::threads);
        Call { options, token, raised }
    }

    /// For playing a recording.
    pub fn plain() -> Call {
        let token = CancellationToken::new();
        Call { options: Options::default().cancel_on(token.clone()), token, raised: Raised::default() }
    }

    /// Does `work`, which counts what it has done. `progress` is called with the count now and then.
    pub fn wait<T: Send + 'static>(
        &self,
        progress: &Bound<'_, PyAny>,
        work: impl FnOnce(&Options, &dyn Fn(u64)) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let (py, done, (sender, mut results)) = (progress.py(), Arc::new(AtomicU64::new(0)), mpsc::channel());
        let (options, count) = (self.options.clone(), Arc::clone(&done));
        std::thread::Builder::new().spawn(move || {
            sender.send(work(&options, &|done| count.store(done, Ordering::Relaxed))).is_ok()
        })?;
        let mut receive = |time| {
            let results = &mut results;
            py.detach(move || results.recv_timeout(time))
        };
        loop {
            match receive(POLL) {
                Ok(Err(Error::Algorithm(failure))) => return Err(self.blame(&failure.to_string())),
                Ok(result) => return result.map_err(exception),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err("ringform panicked"));
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Err(interrupt) =
                py.check_signals().and_then(|()| progress.call1((done.load(Ordering::Relaxed),)))
            {
                self.token.cancel();
                receive(GRACE).ok();
                return Err(interrupt);
            }
        }
    }

    /// The exception for an algorithm's failure, which is caused by the function's own if it had one.
    pub fn blame(&self, message: &str) -> PyErr {
        let cause = lock(&self.raised).take();
        named("algorithm", message, cause)
    }
}
