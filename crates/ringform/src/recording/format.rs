//! The lines of a recording. What users have stored must keep opening: add to these, and raise
//! [`FORMAT`] for anything that an older reader would get wrong.

use ringform_core::{AgentId, FaultId, Node, Round, RoundRecord, World};
use serde::{Deserialize, Serialize};

use crate::scenario::Fault;
use crate::{Baseline, Error, ErrorKind};

pub(super) const FORMAT: u64 = 1;
pub(super) const MARK: &str = "recording";
/// This version could record a `stuck` that was not proved, and lost changes after the last round.
pub(super) const FIRST_VERSION: &str = "0.1.0";

/// What every format's first line starts with.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Stamp {
    pub ringform: String,
    pub format: u64,
    #[serde(default)]
    pub version: String,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Header {
    #[serde(flatten)]
    pub stamp: Stamp,
    /// The resolved scenario as TOML, with its seed.
    pub scenario: String,
    #[serde(default)]
    pub keep_going: bool,
    /// Present if the algorithm is a user's, whose decisions are then in the rounds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub algorithm: Option<OwnAlgorithm>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct OwnAlgorithm {
    pub name: String,
    pub period: Option<u64>,
    /// For a program, the folder that it ran in, as the scenario's path gave it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub folder: Option<String>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub(super) enum Line {
    Round(RoundLine),
    End(EndLine),
}

/// One round. The strings are lists of numbers, written by `packed`.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct RoundLine {
    pub round: u64,
    /// What the user did before the round.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<Change>,
    /// On the real clock, how long the round was open.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub nanoseconds: Option<u64>,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub overdue: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub undecided: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub decisions: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub reasons: Vec<String>,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub moves: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub rejected: String,
}

/// Intents, each by the node it comes from, with the distance that it asks to go.
pub(super) type Steps = Vec<(u32, [i64; 1])>;

/// The rows of a round's `moves` and `rejected`: what is written, and what a replay must match.
pub(super) fn steps(record: &RoundRecord) -> (Steps, Steps) {
    let step = |from: Node, to: Node| (from.0, [i64::from(to.0) - i64::from(from.0)]);
    let moves = record.moves.iter().map(|it| step(it.from, it.to));
    (
        moves.collect(),
        record
            .rejections
            .iter()
            .map(|it| step(it.from, it.to))
            .collect(),
    )
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct EndLine {
    pub outcome: String,
    pub rounds_run: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub without_faults: Option<Baseline>,
    /// What the user did after the last round.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<Change>,
}

/// Something that a user did to a run between two rounds.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Change {
    /// A fault, as an inline table.
    Inject(String),
    Lift(u32),
    Revive(u32),
}

impl Change {
    pub fn apply(&self, world: &mut World) -> Result<(), Error> {
        match self {
            Change::Inject(fault) => {
                let rule = fault
                    .parse::<Fault>()?
                    .check(world.setup(), Round(world.round().0 + 1))?;
                world.inject(rule).map(drop).map_err(|kept| {
                    ErrorKind::OverLimit.error(format!(
                        "this run remembers only its last {kept} rounds, too few for that stale view\n\
                         help: give the fault a later `from_round`, or put it in the scenario"
                    ))
                })
            }
            Change::Lift(id) => world
                .lift(FaultId(*id))
                .then_some(())
                .ok_or_else(|| ErrorKind::NotFound.error(format!("the run has no fault {id}"))),
            Change::Revive(id) => world
                .revive(AgentId(*id))
                .then_some(())
                .ok_or_else(|| ErrorKind::WrongState.error(format!("agent {id} has not crashed"))),
        }
    }
}
