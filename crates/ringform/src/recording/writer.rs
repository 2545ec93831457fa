//! Writing a recording as the run goes.

use std::collections::BTreeMap;
use std::io::Write;

use ringform_core::{Act, AgentId, Lateness, Reason, RoundRecord, Setup};
use serde::Serialize;

use super::format::{Change, EndLine, FORMAT, Header, MARK, OwnAlgorithm, RoundLine, Stamp, steps};
use super::packed::pack;
use crate::scenario::Scenario;
use crate::{Error, Summary};

pub(crate) struct Recorder {
    out: Box<dyn Write + Send>,
    needs_decisions: bool,
    changes: Vec<Change>,
}

impl Recorder {
    pub fn start(
        out: Box<dyn Write + Send>,
        scenario: &Scenario,
        setup: &Setup,
        keep_going: bool,
    ) -> Result<Recorder, Error> {
        let choice = &setup.algorithm;
        let folder = scenario
            .program_folder()
            .map(|folder| folder.display().to_string());
        let algorithm = choice.builtin.is_none().then(|| OwnAlgorithm {
            name: choice.name.clone(),
            period: choice.period,
            folder,
        });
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

    pub fn note(&mut self, change: Change) {
        self.changes.push(change);
    }

    pub fn round(
        &mut self,
        record: &RoundRecord,
        lateness: Option<&Lateness>,
    ) -> Result<(), Error> {
        let (moves, rejected) = steps(record);
        let ids = |agents: &[AgentId]| pack(agents.iter().map(|agent| (agent.0, [])));
        let mut line = RoundLine {
            round: record.round.0,
            changes: std::mem::take(&mut self.changes),
            moves: pack(moves),
            rejected: pack(rejected),
            ..RoundLine::default()
        };
        if let Some(lateness) = lateness {
            line.nanoseconds = Some(lateness.duration.as_nanos() as u64);
            line.overdue = ids(&lateness.overdue);
            line.undecided = ids(&lateness.undecided);
        }
        if self.needs_decisions {
            (line.decisions, line.reasons) = decisions(record);
        }
        self.write(&line)
    }

    pub fn end(&mut self, summary: &Summary) -> Result<(), Error> {
        let Summary {
            outcome,
            rounds_run,
            without_faults,
            ..
        } = *summary;
        let changes = std::mem::take(&mut self.changes);
        self.write(&EndLine {
            outcome: outcome.name().to_owned(),
            rounds_run,
            without_faults,
            changes,
        })
    }

    /// Each line goes out whole and at once, so a kill loses at most the round in progress.
    fn write(&mut self, line: &impl Serialize) -> Result<(), Error> {
        let written = serde_json::to_vec(line)
            .map_err(std::io::Error::from)
            .and_then(|mut bytes| {
                bytes.push(b'\n');
                self.out.write_all(&bytes)?;
                self.out.flush()
            });
        written.map_err(Error::io("write the recording"))
    }
}

/// Rows of agent, node asked for and place in the reasons, the last two plus one or 0 for none.
fn decisions(record: &RoundRecord) -> (String, Vec<String>) {
    let (mut places, mut reasons) = (BTreeMap::new(), Vec::new());
    let rows = record.turns.iter().filter_map(|turn| {
        let Act::Decided { decision, .. } = &turn.act else {
            return None;
        };
        let reason = match &decision.reason {
            Reason::Stated(text) => *places.entry(text).or_insert_with(|| {
                reasons.push(text.to_string());
                reasons.len() as i64
            }),
            _ => 0,
        };
        let row = [decision.to.map_or(0, |to| i64::from(to.0) + 1), reason];
        (row != [0, 0]).then_some((turn.agent.0, row))
    });
    (pack(rows), reasons)
}
