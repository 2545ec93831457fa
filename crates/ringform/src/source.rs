//! A file that may hold a scenario or a recording.

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

use crate::scenario::{decode, read_bytes};
use crate::{Error, Options, Recording, Run, Scenario};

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
        let file =
            File::open(&path).map_err(Error::io(format!("read {}", path.as_ref().display())))?;
        Source::read_from(path, file)
    }

    /// Tells the two apart by their first bytes, so that either can come down a pipe. `path` is
    /// used in messages, and paths in the scenario are relative to its folder.
    pub fn read_from(
        path: impl AsRef<Path>,
        mut reader: impl Read + Send + 'static,
    ) -> Result<Source, Error> {
        let (name, mut head) = (path.as_ref().display().to_string(), Vec::new());
        reader
            .by_ref()
            .take(128)
            .read_to_end(&mut head)
            .map_err(Error::io(format!("read {name}")))?;
        let is_recording = Recording::is_recording(&head);
        let reader = Cursor::new(head).chain(reader);
        if is_recording {
            return Ok(Source::Recording(Box::new(Recording::read_from(
                &name, reader,
            )?)));
        }
        let text = decode(&name, &read_bytes(&name, reader)?)?;
        Ok(Source::Scenario(Scenario::from_file_text(
            path.as_ref(),
            text,
        )?))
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
