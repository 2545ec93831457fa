//! Opening a recording, and starting a run from it.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ringform_core::{ChosenAlgorithm, Implementation};

use super::Playback;
use super::format::{FORMAT, Header, MARK, Stamp};
use super::lines::{BYTE_ORDER_MARK, Lines};
use crate::scenario::Scenario;
use crate::words::printable;
use crate::{Error, Options, Run};

/// How every recording starts, white space aside.
const FIRST_KEY: &[u8] = b"{\"ringform\"";
/// That key must come within this many bytes.
const FIRST_KEY_WITHIN: usize = 64;

/// A recorded run, ready to be played.
pub struct Recording {
    header: Header,
    scenario: Scenario,
    lines: Lines,
}

impl Recording {
    /// Opens a file and reads its header.
    pub fn open(path: impl AsRef<Path>) -> Result<Recording, Error> {
        let name = path.as_ref().display().to_string();
        let file = File::open(&path).map_err(Error::io(format!("read {name}")))?;
        Recording::read_from(&name, file)
    }

    /// Reads the header from `reader`. `name` is used in messages.
    pub fn read_from(name: &str, reader: impl Read + Send + 'static) -> Result<Recording, Error> {
        let mut lines = Lines::new(name, reader);
        let header = read_header(&mut lines)?;
        let path = scenario_path(name, &header);
        let scenario = Scenario::from_recording(&path, header.scenario.clone())?;
        // The scenario in a recording has its start written out, and so names no ring file.
        if scenario.ring_file().is_some() {
            return Err(lines.damaged());
        }
        Ok(Recording {
            header,
            scenario,
            lines,
        })
    }

    /// Whether a file that starts with these bytes means to be a recording.
    pub(crate) fn is_recording(start: &[u8]) -> bool {
        let start = start.strip_prefix(BYTE_ORDER_MARK).unwrap_or(start);
        let compact = start
            .iter()
            .take(FIRST_KEY_WITHIN)
            .filter(|byte| !byte.is_ascii_whitespace());
        compact.take(FIRST_KEY.len()).eq(FIRST_KEY)
    }

    /// The scenario that was run, with its seed and its start.
    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// The same as [`Recording::play`], but a program must be allowed to run.
    pub fn replay(mut self, options: &Options) -> Result<Run, Error> {
        if self.scenario.names_a_command() {
            // Without this, the recorded decisions would stand in for the program.
            self.header.algorithm = None;
        }
        self.play(options)
    }

    /// A run that goes as the recorded one did, and fails with [`Error::Diverged`] at the first
    /// round that does not. A user's algorithm is not run, as its decisions are in the
    /// recording, unless it is a program and [`Options::allow_command`] is set.
    pub fn play(self, options: &Options) -> Result<Run, Error> {
        let mut setup = self.scenario.setup()?;
        let runs_program = options.allow_command && self.scenario.names_a_command();
        if let Some(own) = &self.header.algorithm
            && !runs_program
        {
            let choice = ChosenAlgorithm::custom(
                own.name.clone(),
                "with its decisions from the recording",
                own.period,
                Implementation::Recorded,
            );
            setup.algorithm = Arc::new(choice);
        }
        let options = options.clone().keep_going(self.header.keep_going);
        let playback = Box::new(Playback::start(self.header, self.lines));
        Run::assemble(setup, &options, Some(self.scenario), Some(playback))
    }
}

impl std::fmt::Debug for Recording {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Recording")
            .field(&self.lines.name())
            .finish()
    }
}

/// Reads the first line, and refuses a file that is no recording or is in a newer format.
fn read_header(lines: &mut Lines) -> Result<Header, Error> {
    if !Recording::is_recording(lines.peek()?) {
        let why = "is not a recording\nhelp: record a run first";
        return Err(unreadable(lines.name(), why));
    }
    let line = lines.next()?.unwrap_or_default();
    match serde_json::from_slice::<Stamp>(&line) {
        Ok(stamp) if stamp.format > FORMAT => {
            let Stamp {
                format, version, ..
            } = stamp;
            let why = format!(
                "is a recording in format {format}, from ringform {version}, and this ringform ({}) reads up to format {FORMAT}\n\
                 help: install a newer ringform",
                env!("CARGO_PKG_VERSION")
            );
            Err(unreadable(lines.name(), &why))
        }
        Ok(stamp) if stamp.ringform == MARK => {
            serde_json::from_slice(&line).map_err(|_| lines.damaged())
        }
        _ => {
            let why = "was cut short or damaged in its header, so it holds no run";
            Err(unreadable(lines.name(), why))
        }
    }
}

fn unreadable(name: &str, why: &str) -> Error {
    Error::Recording(printable(&format!("{name} {why}")))
}

/// Where the scenario is taken to be: where its program ran if that folder is still there, and
/// otherwise beside the recording.
fn scenario_path(name: &str, header: &Header) -> PathBuf {
    let beside = Path::new(name).with_extension("toml");
    if let Some(own) = &header.algorithm
        && let Some(folder) = &own.folder
        && Path::new(".").join(folder).is_dir()
        && let Some(file) = beside.file_name()
    {
        return Path::new(folder).join(file);
    }
    beside
}
