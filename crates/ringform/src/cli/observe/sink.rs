//! A trace file that many threads write to. A writer waits its turn, so nothing is dropped.

use std::io::{BufWriter, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::Error;

use crate::cli::files::Output;

const BUFFER_BYTES: usize = 64 << 10;

#[derive(Clone, Default)]
pub struct Sink(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    /// `None` until the sink is connected, and again after an error.
    out: Option<BufWriter<Output>>,
    /// A subscriber cannot return an error, so the first one waits here.
    error: Option<Error>,
}

impl Sink {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn connect(&self, output: Output) {
        self.state().out = Some(BufWriter::with_capacity(BUFFER_BYTES, output));
    }

    pub fn write(&self, bytes: &[u8]) {
        self.attempt(|out| out.write_all(bytes));
    }

    /// As [`Output::overwrite_start`]. It returns `false` after an error too.
    pub fn overwrite_start(&self, bytes: &[u8]) -> bool {
        let overwritten = self.attempt(|out| {
            out.flush()?;
            out.get_mut().overwrite_start(bytes)
        });
        overwritten.unwrap_or(false)
    }

    /// Writes out what is buffered, and reports any failure so far.
    pub fn flush(&self) -> Result<(), Error> {
        self.attempt(Write::flush);
        let error = self.state().error.take();
        match error {
            Some(error) => Err(error),
            None => Ok(()),
        }
    }

    /// Does something to the output, if there is one. An error is stored, and closes the output.
    fn attempt<T>(
        &self,
        act: impl FnOnce(&mut BufWriter<Output>) -> std::io::Result<T>,
    ) -> Option<T> {
        let mut state = self.state();
        let out = state.out.as_mut()?;
        match act(out) {
            Ok(value) => Some(value),
            Err(error) => {
                let name_the_output = out.get_ref().failed();
                state.error = Some(name_the_output(error));
                state.out = None;
                None
            }
        }
    }
}
