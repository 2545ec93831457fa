//! The lines of a recording. What users have stored must keep opening: add to these, and raise
//! [`FORMAT`] for anything that an older reader would get wrong.

use ringform_core::{AgentId, FaultId, Node, Round, RoundRecord, World, limits};
use serde::{Deserialize, Serialize};

use super::packed::Row;
use crate::scenario::Fault;
use crate::{Baseline, Error, ErrorKind, ScenarioError};

/// The format that is written, and the newest that can be read.
pub(super) const FORMAT: u64 = 1;
/// The value of [`Stamp::ringform`] in a recording.
pub(super) const MARK: &str = "recording";
/// Recordings from this version may hold a `stuck` that was not proved, and lack the changes that
/// were made after the last round.
pub(super) const FIRST_VERSION: &str = "0.1.0";

/// What every format's first line starts with.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Stamp {
    pub ringform: String,
    pub format: u64,
    #[serde(default)]
    pub version: String,
}

/// The first line.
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

/// What a replay must know of a user's algorithm in order to do without it.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct OwnAlgorithm {
    pub name: String,
    pub period: Option<u64>,
    /// For a program, the folder that it ran in, as the scenario's path gave it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub folder: Option<String>,
}

/// Any line after the first.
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
    /// On the real clock, the agents whose intents had not arrived when the round closed.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub overdue: String,
    /// Those of them that had not even decided.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub undecided: String,
    /// What a user's algorithm decided, as [`DecisionRow`]s.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub decisions: String,
    /// The reasons that those decisions state, each once.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub reasons: Vec<String>,
    /// The intents that were applied, as [`Intents`] has them.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub moves: String,
    /// The intents that were rejected, in the same form.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub rejected: String,
}

/// One decision of a user's algorithm. The key is the agent. The values are the node that it asked
/// for and the place of its reason in [`RoundLine::reasons`], each plus one, or 0 for none.
pub(super) type DecisionRow = Row<2>;

/// One intent. The key is the node that it comes from, and the value is what must be added to that
/// to get the node that it asks for.
pub(super) type IntentRow = Row<1>;

/// The intents of a round, by what became of them: what is written, and what a replay must match.
#[derive(PartialEq)]
pub(super) struct Intents {
    pub moves: Vec<IntentRow>,
    pub rejected: Vec<IntentRow>,
}

impl Intents {
    pub fn of(record: &RoundRecord) -> Intents {
        let moves = record.moves.iter().map(|it| intent_row(it.from, it.to));
        let rejected = record
            .rejections
            .iter()
            .map(|it| intent_row(it.from, it.to));
        Intents {
            moves: moves.collect(),
            rejected: rejected.collect(),
        }
    }
}

fn intent_row(from: Node, to: Node) -> IntentRow {
    let distance = i64::from(to.0) - i64::from(from.0);
    (from.0, [distance])
}

/// The last line. A run that was killed has none.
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
    /// The id of a fault.
    Lift(u32),
    /// The id of an agent.
    Revive(u32),
    /// The faults of the next round, each as an inline table.
    Steer(Vec<String>),
}

impl Change {
    pub fn apply(&self, world: &mut World) -> Result<(), Error> {
        match self {
            Change::Inject(fault) => {
                if world.setup().faults.len() >= limits::FAULTS {
                    return Err(too_many_injected());
                }
                let next_round = Round(world.round().0 + 1);
                let rule = fault.parse::<Fault>()?.check(world.setup(), next_round)?;
                world.inject(rule).map_err(|remembered| {
                    too_stale(
                        remembered,
                        "give the fault a later `from_round`, or put it in the scenario",
                    )
                })?;
            }
            Change::Steer(faults) => {
                let next_round = Round(world.round().0 + 1);
                let mut rules = Vec::new();
                for fault in faults {
                    let fault: Fault = fault.parse()?;
                    rules.push(fault.check_for_one_round(world.setup(), &rules, next_round)?);
                }
                world.steer(rules).map_err(|remembered| {
                    too_stale(
                        remembered,
                        "put such a fault in the scenario too, with a probability of 0",
                    )
                })?;
            }
            Change::Lift(id) => {
                let was_lifted = world.lift(FaultId(*id));
                if !was_lifted {
                    return ErrorKind::NotFound.refuse(format!("the run has no fault {id}"));
                }
            }
            Change::Revive(id) => {
                let was_revived = world.revive(AgentId(*id));
                if !was_revived {
                    return ErrorKind::WrongState.refuse(format!("agent {id} has not crashed"));
                }
            }
        }
        Ok(())
    }
}

fn too_many_injected() -> Error {
    let message = format!("there are more faults than the limit of {}", limits::FAULTS);
    let help =
        "a lifted fault still counts; give a fault that is for one round to that round's step";
    ScenarioError::new(message).help(help).into()
}

fn too_stale(remembered: u32, help: &str) -> Error {
    ErrorKind::OverLimit.error(format!(
        "this run remembers only its last {remembered} rounds, too few for that stale view\nhelp: {help}"
    ))
}
