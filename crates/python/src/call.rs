//! Long work on a thread of its own, while the caller's thread listens for KeyboardInterrupt.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use ringform::internal::lock;
use ringform::{CancellationToken, Engine, Error, Options};

use crate::errors::Raised;

/// How often the caller's thread checks for signals and shows the progress.
const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// How long interrupted work is waited for. A function that never returns is then left behind.
const GRACE: Duration = Duration::from_secs(2);

/// A result in both the forms that the command prints. Python gets it as a pair.
#[derive(IntoPyObject)]
pub struct Printed(Json, Text);

type Json = String;
type Text = String;

impl Printed {
    pub fn new(fields: &impl serde::Serialize, text: String) -> Printed {
        let json = serde_json::to_string(fields).expect("results are plain data");
        Printed(json, text)
    }

    pub fn of(result: &(impl serde::Serialize + std::fmt::Display)) -> Printed {
        Printed::new(result, result.to_string())
    }
}

/// How work is carried out: the attributes of `_job.EngineOptions`.
#[derive(FromPyObject)]
pub struct EngineOptions {
    engine: Option<String>,
    threads: Option<usize>,
    allow_command: bool,
    keep_going: bool,
}

/// The line of progress that the work has written last.
#[derive(Clone, Default)]
pub struct Status(Arc<Mutex<String>>);

impl Status {
    pub fn set(&self, line: String) {
        *lock(&self.0) = line;
    }

    fn get(&self) -> String {
        lock(&self.0).clone()
    }
}

/// What a call from Python needs to do its work, to interrupt it, and to raise its errors.
#[derive(Clone)]
pub struct Call {
    options: Options,
    token: CancellationToken,
    raised: Raised,
}

impl Call {
    pub fn new(asked: &EngineOptions, raised: Raised) -> Call {
        let token = CancellationToken::new();
        let mut options = Options::default()
            .cancel_on(token.clone())
            .allow_command(asked.allow_command)
            .keep_going(asked.keep_going);
        for engine in [Engine::Actors, Engine::Lockstep] {
            if asked.engine.as_deref() == Some(engine.name()) {
                options = options.engine(engine);
            }
        }
        if let Some(threads) = asked.threads {
            options = options.threads(threads);
        }
        Call {
            options,
            token,
            raised,
        }
    }

    /// A call with the default options and no Python function, as for playing a recording.
    pub fn plain() -> Call {
        let token = CancellationToken::new();
        Call {
            options: Options::default().cancel_on(token.clone()),
            token,
            raised: Raised::default(),
        }
    }

    /// Where the user's functions leave their exceptions.
    pub fn raised(&self) -> Raised {
        self.raised.clone()
    }

    pub fn cancel(&self) {
        self.token.cancel();
    }

    pub fn is_cancelled(&self) -> bool {
        self.token.is_cancelled()
    }

    /// Does `work`. Now and then, `progress` is called with the status that it has set.
    pub fn wait<T: Send + 'static>(
        &self,
        progress: &Bound<'_, PyAny>,
        work: impl FnOnce(&Options, &Status) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let py = progress.py();
        let status = Status::default();
        let (sender, mut results) = mpsc::channel();
        let options = self.options.clone();
        let workers_status = status.clone();
        std::thread::Builder::new().spawn(move || {
            let result = work(&options, &workers_status);
            // The caller may have stopped waiting.
            sender.send(result).ok();
        })?;
        let mut receive = |timeout| {
            // `detach` takes only what is `Send`, and a shared reference to a receiver is not.
            let results = &mut results;
            py.detach(move || results.recv_timeout(timeout))
        };
        loop {
            match receive(POLL_INTERVAL) {
                Ok(result) => return result.map_err(|error| self.raised.exception(error)),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err("ringform panicked"));
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Err(interrupt) = show_progress(progress, &status) {
                self.token.cancel();
                receive(GRACE).ok();
                return Err(interrupt);
            }
        }
    }
}

/// Fails if a signal has come, such as Ctrl-C, or if `progress` raises an exception.
fn show_progress(progress: &Bound<'_, PyAny>, status: &Status) -> PyResult<()> {
    progress.py().check_signals()?;
    progress.call1((status.get(),))?;
    Ok(())
}
