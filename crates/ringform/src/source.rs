//! A file that may hold a scenario or a recording.

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

use crate::scenario::{decode, read_bytes};
use crate::{Error, Options, Recording, Run, Scenario};

/// How many bytes are read to tell a recording from a scenario.
const HEAD_BYTES: u64 = 128;

/// What a run can come from.
#[derive(Debug)]
pub enum Source {
    /// A scenario, which is run anew.
    Scenario(Scenario),
    /// A recording, which is played back.
    Recording(Box<Recording>),
}

impl Source {
    /// Opens a file of either kind.
    pub fn open(path: impl AsRef<Path>) -> Result<Source, Error> {
        let path = path.as_ref();
        let file = File::open(path).map_err(Error::io(format!("read {}", path.display())))?;
        Source::read_from(path, file)
    }

    /// Tells the two apart by their first bytes, so that either can come down a pipe. `path` is
    /// used in messages, and paths in the scenario are relative to its folder.
    pub fn read_from(
        path: impl AsRef<Path>,
        mut reader: impl Read + Send + 'static,
    ) -> Result<Source, Error> {
        let path = path.as_ref();
        let name = path.display().to_string();
        let mut head = Vec::new();
        reader
            .by_ref()
            .take(HEAD_BYTES)
            .read_to_end(&mut head)
            .map_err(Error::io(format!("read {name}")))?;
        let is_recording = Recording::is_recording(&head);
        let reader = Cursor::new(head).chain(reader);
        if is_recording {
            let recording = Recording::read_from(&name, reader)?;
            return Ok(Source::Recording(Box::new(recording)));
        }
        let bytes = read_bytes(&name, reader)?;
        let text = decode(&name, &bytes)?;
        let scenario = Scenario::from_file_text(path, text)?;
        Ok(Source::Scenario(scenario))
    }

    /// The scenario, or the one that was recorded.
    pub fn scenario(&self) -> &Scenario {
        match self {
            Source::Scenario(scenario) => scenario,
            Source::Recording(recording) => recording.scenario(),
        }
    }

    /// [`Run::start`] or [`Recording::play`].
    pub fn start(self, options: &Options) -> Result<Run, Error> {
        match self {
            Source::Scenario(scenario) => Run::start(&scenario, options),
            Source::Recording(recording) => recording.play(options),
        }
    }
}
