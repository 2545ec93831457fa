//! Writing a recording as the run goes.

use std::collections::BTreeMap;
use std::io::Write;

use ringform_core::{Act, AgentId, Lateness, Reason, RoundRecord, Setup};
use serde::Serialize;

use super::format::{
    Change, EndLine, FORMAT, Header, Intents, MARK, OwnAlgorithm, RoundLine, Stamp,
};
use super::packed::pack;
use crate::scenario::Scenario;
use crate::{Error, Summary};

pub(crate) struct Recorder {
    out: Box<dyn Write + Send>,
    needs_decisions: bool,
    /// What the user has done since the last line was written.
    changes: Vec<Change>,
}

impl Recorder {
    /// Writes the header.
    pub fn start(
        out: Box<dyn Write + Send>,
        scenario: &Scenario,
        setup: &Setup,
        keep_going: bool,
    ) -> Result<Recorder, Error> {
        let choice = &setup.algorithm;
        let algorithm = match choice.builtin {
            Some(_) => None,
            None => Some(OwnAlgorithm {
                name: choice.name.clone(),
                period: choice.period,
                folder: scenario
                    .program_folder()
                    .map(|folder| folder.display().to_string()),
            }),
        };
        let mut recorder = Recorder {
            out,
            needs_decisions: algorithm.is_some(),
            changes: Vec::new(),
        };
        let stamp = Stamp {
            ringform: MARK.to_owned(),
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
        };
        recorder.write(&Header {
            stamp,
            scenario: scenario.resolved(setup).to_toml(),
            keep_going,
            algorithm,
        })?;
        Ok(recorder)
    }

    /// Whether every agent must be followed, because no reader will have the algorithm.
    pub fn needs_decisions(&self) -> bool {
        self.needs_decisions
    }

    /// Holds a change for the next line.
    pub fn note(&mut self, change: Change) {
        self.changes.push(change);
    }

    /// Writes the line of a round.
    pub fn round(
        &mut self,
        record: &RoundRecord,
        lateness: Option<&Lateness>,
    ) -> Result<(), Error> {
        let intents = Intents::of(record);
        let mut line = RoundLine {
            round: record.round.0,
            changes: std::mem::take(&mut self.changes),
            moves: pack(intents.moves),
            rejected: pack(intents.rejected),
            ..RoundLine::default()
        };
        if let Some(lateness) = lateness {
            line.nanoseconds = Some(lateness.duration.as_nanos() as u64);
            line.overdue = pack_agents(&lateness.overdue);
            line.undecided = pack_agents(&lateness.undecided);
        }
        if self.needs_decisions {
            add_decisions(&mut line, record);
        }
        self.write(&line)
    }

    /// Writes the last line.
    pub fn end(&mut self, summary: &Summary) -> Result<(), Error> {
        let line = EndLine {
            outcome: summary.outcome.name().to_owned(),
            rounds_run: summary.rounds_run,
            without_faults: summary.without_faults,
            changes: std::mem::take(&mut self.changes),
        };
        self.write(&line)
    }

    fn write(&mut self, line: &impl Serialize) -> Result<(), Error> {
        write_line(&mut self.out, line).map_err(Error::io("write the recording"))
    }
}

/// Each line goes out whole and at once, so a kill loses at most the round in progress.
fn write_line(out: &mut impl Write, line: &impl Serialize) -> std::io::Result<()> {
    let mut bytes = serde_json::to_vec(line)?;
    bytes.push(b'\n');
    out.write_all(&bytes)?;
    out.flush()
}

fn pack_agents(agents: &[AgentId]) -> String {
    pack(agents.iter().map(|agent| (agent.0, [])))
}

/// Fills in the line's `reasons`, and its `decisions` as
/// [`DecisionRow`](super::format::DecisionRow)s. An agent that stayed and gave no reason gets
/// no row.
fn add_decisions(line: &mut RoundLine, record: &RoundRecord) {
    // Each reason is listed when it is first given, and numbered from 1.
    let mut reason_numbers = BTreeMap::new();
    let rows = record.turns.iter().filter_map(|turn| {
        let Act::Decided { decision, .. } = &turn.act else {
            return None;
        };
        let to = decision.to.map_or(0, |to| i64::from(to.0) + 1);
        let reason = match &decision.reason {
            Reason::Stated(text) => *reason_numbers.entry(text).or_insert_with(|| {
                line.reasons.push(text.to_string());
                line.reasons.len() as i64
            }),
            _ => 0,
        };
        if to == 0 && reason == 0 {
            return None;
        }
        Some((turn.agent.0, [to, reason]))
    });
    line.decisions = pack(rows);
}
