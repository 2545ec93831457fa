//! The recordings of the latest runs on the real clock. No two such runs are alike, so a figure must
//! be drawn from the recording of the one that the page shows.

use std::collections::VecDeque;
use std::io::{self, Cursor, Write};
use std::sync::{Arc, Mutex};

use crate::cli::phrases::refuse;
use crate::internal::lock;
use crate::{Error, Recording};

/// The most recordings that are kept, and the most bytes of all but the newest.
const MOST_KEPT: usize = 64;
const MOST_BYTES: usize = 100_000_000;

/// The recordings, the newest first. Its clones share them.
#[derive(Clone, Default)]
pub struct Recordings(Arc<Mutex<VecDeque<Named>>>);

struct Named {
    /// The name that the page has given its run.
    name: String,
    bytes: Vec<u8>,
}

/// A recording that is being written. Its clones share it.
#[derive(Clone, Default)]
pub struct Draft(Arc<Mutex<Vec<u8>>>);

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        lock(&self.0).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Recordings {
    pub fn keep(&self, name: &str, draft: &Draft) {
        let mut kept = lock(&self.0);
        kept.truncate(MOST_KEPT - 1);
        while kept.iter().map(|named| named.bytes.len()).sum::<usize>() > MOST_BYTES {
            kept.pop_back();
        }
        kept.push_front(Named {
            name: name.to_owned(),
            bytes: std::mem::take(&mut lock(&draft.0)),
        });
    }

    pub fn open(&self, name: &str) -> Result<Recording, Error> {
        let kept = lock(&self.0);
        let Some(named) = kept.iter().find(|named| named.name == name) else {
            return Err(refuse(
                "this run was on the real clock, and the server no longer has its recording",
                "reload the page for a new run",
            ));
        };
        Recording::read_from("scenario.toml", Cursor::new(named.bytes.clone()))
    }
}
