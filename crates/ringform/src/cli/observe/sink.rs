//! A trace file that many threads write to. A writer waits its turn, so nothing is dropped.

use std::io::{BufWriter, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::Error;

use crate::cli::files::Output;

#[derive(Clone, Default)]
pub struct Sink(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    out: Option<BufWriter<Output>>,
    /// A subscriber cannot return an error, so the first one waits here.
    error: Option<Error>,
}

impl Sink {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn connect(&self, output: Output) {
        self.state().out = Some(BufWriter::with_capacity(1 << 16, output));
    }

    pub fn write(&self, bytes: &[u8]) {
        self.attempt(|out| out.write_all(bytes));
    }

    /// Returns whether the output is one that can be gone back in.
    pub fn overwrite_start(&self, bytes: &[u8]) -> bool {
        let mut is_done = false;
        self.attempt(|out| {
            out.flush()
                .and_then(|()| out.get_mut().overwrite_start(bytes))
                .map(|done| is_done = done)
        });
        is_done
    }

    /// Writes out what is buffered, and reports any failure so far.
    pub fn flush(&self) -> Result<(), Error> {
        self.attempt(Write::flush);
        self.state().error.take().map_or(Ok(()), Err)
    }

    fn attempt(&self, write: impl FnOnce(&mut BufWriter<Output>) -> std::io::Result<()>) {
        let mut state = self.state();
        if let Some(Err(error)) = state.out.as_mut().map(write) {
            state.error = state.out.take().map(|out| out.get_ref().failed()(error));
        }
    }
}
