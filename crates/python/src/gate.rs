//! The one way by which ringform's own threads enter Python.
//!
//! When Python shuts down, it ends any other thread that asks for the GIL, by unwinding it. That
//! aborts the process if the thread has Rust on its stack. So as the shutdown begins, `_calls.py`
//! closes this gate, and waits until nobody is inside.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use pyo3::prelude::*;

static IS_CLOSED: AtomicBool = AtomicBool::new(false);
static INSIDE: AtomicUsize = AtomicUsize::new(0);

/// Does `work` with the GIL, unless Python is shutting down.
pub fn enter<T>(work: impl FnOnce(Python<'_>) -> T) -> Option<T> {
    // A thread is counted before it looks at the gate, so that whoever closes that cannot miss it.
    INSIDE.fetch_add(1, SeqCst);
    let result = if IS_CLOSED.load(SeqCst) {
        None
    } else {
        Some(Python::attach(work))
    };
    INSIDE.fetch_sub(1, SeqCst);
    result
}

/// Lets no more threads in, and gives the number that are inside.
#[pyfunction]
pub fn close_gate() -> usize {
    IS_CLOSED.store(true, SeqCst);
    INSIDE.load(SeqCst)
}

/// For a child process, which has none of its parent's threads.
#[pyfunction]
pub fn forget_threads() {
    INSIDE.store(0, SeqCst);
}
