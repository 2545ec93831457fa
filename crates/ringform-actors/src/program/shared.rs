//! Programs that stay alive from one run of a batch to the next.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{fmt, io};

use ringform_core::{Command, Memory, Setup, lock};
use tokio_util::sync::CancellationToken;

use super::{Count, Program, protocol};
use crate::Failure;

/// How many programs stay alive beyond one for each thread.
const SPARE: usize = 4;

/// All that must be the same for two runs to share processes: they are told the setup only once.
#[derive(PartialEq)]
struct Key {
    name: String,
    command: Command,
    setup_line: String,
    period: Option<u64>,
    patience: Duration,
}

impl Key {
    fn of(setup: &Setup, command: &Command) -> Key {
        Key {
            name: setup.algorithm.name.clone(),
            command: command.clone(),
            setup_line: protocol::setup_line(&setup.problem),
            period: setup.algorithm.period,
            patience: setup.timing.patience,
        }
    }
}

/// The programs of a batch of runs. One is shared only after a run of its own has shown that it
/// gives one answer to each question.
pub struct SharedPrograms {
    threads: usize,
    cancel: CancellationToken,
    list: Mutex<List>,
    /// The algorithms whose answers cannot be trusted, by name, each with the first reason.
    untrusted: Mutex<BTreeMap<String, Failure>>,
}

#[derive(Default)]
struct List {
    /// The oldest first.
    entries: Vec<Entry>,
    /// Whether a program was let go before all its answers could be counted.
    has_uncounted_answers: bool,
}

struct Entry {
    key: Key,
    /// Each run that uses the program holds a clone of this.
    program: Arc<Program>,
}

impl Entry {
    fn is_unused(&self) -> bool {
        Arc::strong_count(&self.program) == 1
    }
}

impl fmt::Debug for SharedPrograms {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SharedPrograms")
    }
}

impl SharedPrograms {
    /// For runs on so many threads, which `cancel` interrupts.
    pub fn new(threads: usize, cancel: CancellationToken) -> SharedPrograms {
        SharedPrograms {
            threads,
            cancel,
            list: Mutex::default(),
            untrusted: Mutex::default(),
        }
    }

    /// The program for a run of `setup`, if it is shared.
    pub fn find(&self, setup: &Setup, command: &Command) -> Option<Arc<Program>> {
        let wanted = Key::of(setup, command);
        let list = lock(&self.list);
        let entry = list.entries.iter().find(|entry| entry.key == wanted)?;
        Some(Arc::clone(&entry.program))
    }

    /// Shares the program of `setup` from now on. If there are too many, it takes the place of the
    /// oldest that no run is using.
    pub fn add(&self, setup: &Setup, command: &Command) -> io::Result<()> {
        let key = Key::of(setup, command);
        let mut list = lock(&self.list);
        if list.entries.iter().any(|entry| entry.key == key) {
            return Ok(());
        }
        let is_full = list.entries.len() >= self.threads + SPARE;
        if is_full && let Some(place) = list.entries.iter().position(Entry::is_unused) {
            let removed = list.entries.remove(place);
            let count = self.count_one(&removed);
            if count == Count::Partial {
                list.has_uncounted_answers = true;
            }
        }
        let program = Program::for_many(setup, command, self.threads, Memory::BYTES, &self.cancel)?;
        list.entries.push(Entry {
            key,
            program: Arc::new(program),
        });
        Ok(())
    }

    /// Whether no run has used a shared program, so that there is nothing to count.
    pub fn is_empty(&self) -> bool {
        lock(&self.list).entries.is_empty()
    }

    /// The longest that a program has taken over an answer. The first includes its start.
    pub fn slowest(&self) -> Duration {
        let list = lock(&self.list);
        list.entries
            .iter()
            .map(|entry| entry.program.slowest())
            .max()
            .unwrap_or_default()
    }

    /// Ends the programs' processes and counts their answers. Any that fails is then in
    /// [`SharedPrograms::untrusted`].
    pub fn count_answers(&self) -> Count {
        let list = lock(&self.list);
        let mut is_whole = !list.has_uncounted_answers;
        for entry in &list.entries {
            let count = self.count_one(entry);
            if count == Count::Partial {
                is_whole = false;
            }
        }
        if is_whole {
            Count::Complete
        } else {
            Count::Partial
        }
    }

    /// Counts one program's answers, and reports it if it fails.
    fn count_one(&self, entry: &Entry) -> Count {
        match entry.program.count_answers() {
            Ok(count) => count,
            Err(failure) => {
                self.report(&entry.key.name, failure);
                Count::Partial
            }
        }
    }

    /// Notes that the answers of the algorithm with this name cannot be trusted.
    pub fn report(&self, algorithm: &str, failure: Failure) {
        lock(&self.untrusted)
            .entry(algorithm.to_owned())
            .or_insert(failure);
    }

    /// The algorithms whose answers cannot be trusted, by name, each with the first reason.
    pub fn untrusted(&self) -> BTreeMap<String, Failure> {
        lock(&self.untrusted).clone()
    }
}
