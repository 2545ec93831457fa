//! Feeding a recording to a run round by round, and checking how that run ends.

use ringform_core::{Outcome, World};

use super::RecordedRound;
use super::format::{Change, EndLine, FIRST_VERSION, Header, Line, RoundLine};
use super::lines::Lines;
use crate::words::count;
use crate::{Baseline, Difference, Error, ErrorKind};

/// What comes after the rounds that have been played.
enum Next {
    Round(RoundLine),
    End(EndLine),
    /// The file stops with no end line.
    Cut,
    /// A line that cannot be read. Its error is held back until the run gets there.
    Broken(Error),
}

/// A recording that is being played. It reads one line ahead, so that it knows when it is over.
pub(crate) struct Playback {
    lines: Lines,
    next: Next,
    /// How many rounds have been handed to the run.
    rounds: u64,
    header: Header,
}

impl Playback {
    /// Starts at the line after the header.
    pub(super) fn start(header: Header, lines: Lines) -> Playback {
        let mut playback = Playback {
            lines,
            next: Next::Cut,
            rounds: 0,
            header,
        };
        playback.next = playback.read_ahead();
        playback
    }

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
            // The writer was stopped in the middle of this line.
            Err(_) if !line.ends_with(b"\n") => Next::Cut,
            _ => Next::Broken(self.lines.damaged()),
        }
    }

    pub fn name(&self) -> &str {
        self.lines.name()
    }

    pub fn is_over(&self) -> bool {
        matches!(self.next, Next::End(_) | Next::Cut)
    }

    /// The next round of the recording.
    pub fn next_round(&mut self, world: &World) -> Result<RecordedRound, Error> {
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
                let rounds = count(self.rounds, "round");
                ErrorKind::NotFound.refuse(format!("the recording ends after {rounds}"))
            }
        }
    }

    /// The end line, once the run has got there.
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
        if self.header.stamp.version != FIRST_VERSION {
            return None;
        }
        let end = self.end()?;
        let recorded = Outcome::named(&end.outcome)?;
        let replayed = world.outcome();
        if replayed == Some(recorded) {
            return None;
        }
        let keep_going = self.header.keep_going;
        let is_known = match recorded {
            Outcome::Stuck => replayed.is_none() || keep_going,
            Outcome::RoundLimit => !keep_going && world.round() >= world.setup().max_rounds,
            _ => false,
        };
        is_known.then_some(&end.outcome)
    }

    /// The warning for a recording whose outcome is known to be false, or that has no end.
    pub fn warning(&self, world: &World) -> Option<String> {
        if let Some(outcome) = self.known_false_outcome(world) {
            return Some(format!(
                "ringform {FIRST_VERSION} recorded the outcome {outcome}, which its rounds do not bear out"
            ));
        }
        if matches!(self.next, Next::Cut) {
            let whole = count(self.rounds, "whole round");
            return Some(format!("{} was cut short; it holds {whole}", self.name()));
        }
        None
    }

    /// Checks that the replay has come to the recorded outcome.
    pub fn compare_end(&self, world: &World) -> Result<(), Error> {
        let Some(end) = self.end() else {
            return Ok(());
        };
        let replayed = world.outcome().map_or("no outcome", Outcome::name);
        let may_differ = self.was_interrupted() || self.known_false_outcome(world).is_some();
        if end.outcome == replayed || may_differ {
            return Ok(());
        }
        Err(Error::Diverged(Difference {
            round: world.round(),
            agent: None,
            recorded: format!("ends with {}", end.outcome),
            replayed: format!("ends with {replayed}"),
        }))
    }
}
