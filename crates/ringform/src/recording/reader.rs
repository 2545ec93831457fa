//! Opening a recording, and feeding it to a run line by line.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;
use std::sync::Arc;

use ringform_core::{Choice, Implementation, Outcome, World};

use super::RecordedRound;
use super::format::{Change, EndLine, FIRST_VERSION, FORMAT, Header, Line, MARK, RoundLine, Stamp};
use crate::scenario::Scenario;
use crate::words::{count, printable};
use crate::{Baseline, Difference, Error, ErrorKind, Options, Run};

/// The longest line: a round in which every agent of the largest ring moves fits well within it.
const LINE_BYTES: u64 = 512 << 20;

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
        let mut lines = Lines {
            name: name.to_owned(),
            reader: Box::new(BufReader::new(reader)),
            number: 0,
        };
        let is_marked = Recording::is_recording(
            lines
                .reader
                .fill_buf()
                .map_err(Error::io(format!("read {name}")))?,
        );
        let first = if is_marked {
            lines.next()?.unwrap_or_default()
        } else {
            Vec::new()
        };
        let refuse = |why: String| Err(Error::Recording(printable(&format!("{name} {why}"))));
        match serde_json::from_slice::<Stamp>(&first) {
            Ok(Stamp {
                format, version, ..
            }) if format > FORMAT => refuse(format!(
                "is a recording in format {format}, from ringform {version}, and this ringform ({}) reads up to format {FORMAT}\n\
                 help: install a newer ringform",
                env!("CARGO_PKG_VERSION")
            )),
            Ok(stamp) if stamp.ringform == MARK => {
                let header: Header = serde_json::from_slice(&first).map_err(|_| lines.damaged())?;
                let scenario = Scenario::from_recording(
                    &scenario_path(name, &header),
                    header.scenario.clone(),
                )?;
                if scenario.ring_file().is_some() {
                    return Err(lines.damaged());
                }
                Ok(Recording {
                    header,
                    scenario,
                    lines,
                })
            }
            _ if is_marked => {
                refuse("was cut short or damaged in its header, so it holds no run".to_owned())
            }
            _ => refuse("is not a recording\nhelp: record a run first".to_owned()),
        }
    }

    /// Whether a file that starts with these bytes means to be a recording.
    pub(crate) fn is_recording(start: &[u8]) -> bool {
        let start = start.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(start);
        let compact = start
            .iter()
            .take(64)
            .filter(|byte| !byte.is_ascii_whitespace());
        compact.take(11).eq(b"{\"ringform\"")
    }

    /// The scenario that was run, with its seed and its start.
    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// The same as [`Recording::play`], but a program must be allowed to run.
    pub fn replay(mut self, options: &Options) -> Result<Run, Error> {
        self.header
            .algorithm
            .take_if(|_| self.scenario.names_a_command());
        self.play(options)
    }

    /// A run that goes as the recorded one did, and fails with [`Error::Diverged`] at the first
    /// round that does not. A user's algorithm is not run, as its decisions are in the
    /// recording, unless it is a program and [`Options::allow_command`] is set.
    pub fn play(self, options: &Options) -> Result<Run, Error> {
        let mut setup = self.scenario.setup()?;
        let runs_program = options.allow_command && self.scenario.names_a_command();
        if let Some(own) = self.header.algorithm.as_ref().filter(|_| !runs_program) {
            let choice = Choice::custom(
                own.name.clone(),
                "with its decisions from the recording",
                own.period,
                Implementation::Recorded,
            );
            setup.algorithm = Arc::new(choice);
        }
        let mut playback = Box::new(Playback {
            lines: self.lines,
            next: Next::Cut,
            rounds: 0,
            header: self.header,
        });
        playback.next = playback.read_ahead();
        let options = options.clone().keep_going(playback.header.keep_going);
        Run::assemble(setup, &options, Some(self.scenario), Some(playback))
    }
}

impl std::fmt::Debug for Recording {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Recording").field(&self.lines.name).finish()
    }
}

/// Where the scenario is taken to be: where its program ran if that folder is still there, and
/// otherwise beside the recording.
fn scenario_path(name: &str, header: &Header) -> std::path::PathBuf {
    let beside = Path::new(name).with_extension("toml");
    let folder = header
        .algorithm
        .as_ref()
        .and_then(|own| own.folder.as_deref())
        .map(Path::new);
    match (
        folder.filter(|folder| Path::new(".").join(folder).is_dir()),
        beside.file_name(),
    ) {
        (Some(folder), Some(file)) => folder.join(file),
        _ => beside,
    }
}

struct Lines {
    name: String,
    reader: Box<dyn BufRead + Send>,
    number: u64,
}

impl Lines {
    /// The next line that is not blank.
    fn next(&mut self) -> Result<Option<Vec<u8>>, Error> {
        loop {
            let mut line = Vec::new();
            let read = (&mut self.reader)
                .take(LINE_BYTES)
                .read_until(b'\n', &mut line);
            self.number += 1;
            match read.map_err(Error::io(format_args!("read {}", self.name)))? as u64 {
                0 => return Ok(None),
                LINE_BYTES => return Err(self.damaged()),
                _ if line.trim_ascii().is_empty() => {}
                _ if line.starts_with(b"\xEF\xBB\xBF") => return Ok(Some(line.split_off(3))),
                _ => return Ok(Some(line)),
            }
        }
    }

    fn damaged(&self) -> Error {
        let help = match self.number {
            0 | 1 => String::new(),
            line => {
                format!(
                    "\nhelp: the rounds before it still open: keep the first {}",
                    count(line - 1, "line")
                )
            }
        };
        Error::Recording(format!(
            "{} is damaged at line {}{help}",
            self.name, self.number
        ))
    }
}

enum Next {
    Round(RoundLine),
    End(EndLine),
    /// The file stops with no end line.
    Cut,
    /// Held back until the run gets there.
    Broken(Error),
}

pub(crate) struct Playback {
    lines: Lines,
    next: Next,
    rounds: u64,
    header: Header,
}

impl Playback {
    fn read_ahead(&mut self) -> Next {
        let line = match self.lines.next() {
            Ok(Some(line)) => line,
            Ok(None) => return Next::Cut,
            Err(error) => return Next::Broken(error),
        };
        match serde_json::from_slice(&line) {
            Ok(Line::Round(round)) if round.round == self.rounds + 1 => Next::Round(round),
            Ok(Line::End(end))
                if end.rounds_run == self.rounds && Outcome::named(&end.outcome).is_some() =>
            {
                Next::End(end)
            }
            Err(_) if !line.ends_with(b"\n") => Next::Cut,
            _ => Next::Broken(self.lines.damaged()),
        }
    }

    pub fn name(&self) -> &str {
        &self.lines.name
    }

    pub fn is_over(&self) -> bool {
        matches!(self.next, Next::End(_) | Next::Cut)
    }

    /// The next round of the recording.
    pub fn recorded(&mut self, world: &World) -> Result<RecordedRound, Error> {
        match std::mem::replace(&mut self.next, Next::Cut) {
            Next::Round(line) => {
                let recorded =
                    RecordedRound::read(line, world).ok_or_else(|| self.lines.damaged())?;
                self.rounds += 1;
                self.next = self.read_ahead();
                Ok(recorded)
            }
            Next::Broken(error) => Err(error),
            end => {
                self.next = end;
                Err(ErrorKind::NotFound.error(format!(
                    "the recording ends after {}",
                    count(self.rounds, "round")
                )))
            }
        }
    }

    fn end(&self) -> Option<&EndLine> {
        if let Next::End(end) = &self.next {
            Some(end)
        } else {
            None
        }
    }

    pub fn was_interrupted(&self) -> bool {
        self.end()
            .is_some_and(|end| end.outcome == Outcome::Interrupted.name())
    }

    pub fn baseline(&self) -> Option<Baseline> {
        self.end()?.without_faults
    }

    /// What the user did after the last round, once the run has got there.
    pub fn take_last_changes(&mut self) -> Vec<Change> {
        if let Next::End(end) = &mut self.next {
            std::mem::take(&mut end.changes)
        } else {
            Vec::new()
        }
    }

    /// The recorded outcome, if it is wrong in a way that the first version could be.
    fn known_false_outcome(&self, world: &World) -> Option<&str> {
        let end = self
            .end()
            .filter(|_| self.header.stamp.version == FIRST_VERSION)?;
        let is_slip = match (Outcome::named(&end.outcome)?, world.outcome()) {
            (recorded, replayed) if Some(recorded) == replayed => false,
            (Outcome::Stuck, replayed) => replayed.is_none() || self.header.keep_going,
            (Outcome::RoundLimit, _) => {
                !self.header.keep_going && world.round() >= world.setup().max_rounds
            }
            _ => false,
        };
        is_slip.then_some(&end.outcome)
    }

    pub fn warning(&self, world: &World) -> Option<String> {
        if let Some(outcome) = self.known_false_outcome(world) {
            return Some(format!(
                "ringform {FIRST_VERSION} recorded the outcome {outcome}, which its rounds do not bear out"
            ));
        }
        let whole = count(self.rounds, "whole round");
        matches!(self.next, Next::Cut)
            .then(|| format!("{} was cut short; it holds {whole}", self.lines.name))
    }

    pub fn compare_end(&self, world: &World) -> Result<(), Error> {
        match (
            self.end(),
            world.outcome().map_or("no outcome", Outcome::name),
        ) {
            (Some(end), replayed)
                if end.outcome != replayed
                    && !self.was_interrupted()
                    && self.known_false_outcome(world).is_none() =>
            {
                Err(Error::Diverged(Difference {
                    round: world.round(),
                    agent: None,
                    recorded: format!("ends with {}", end.outcome),
                    replayed: format!("ends with {replayed}"),
                }))
            }
            _ => Ok(()),
        }
    }
}
