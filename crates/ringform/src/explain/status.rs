//! The status and the result of a turn. The names of the variants appear in its JSON.

use serde::Serialize;

/// How far an agent got in its round.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum TurnStatus {
    /// It looked and made a decision.
    Decided,
    /// It has no task.
    Crashed,
    /// It did not look, since a late intent of its own was on its way.
    Busy,
    /// A fault made it skip the round.
    Asleep,
    /// It had not decided when the round closed.
    Undecided,
}

/// What came of its turn.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum TurnResult {
    /// Its move was applied.
    Moved,
    /// It asked for no other node.
    Stayed,
    /// The collision rule refused its intent.
    Rejected,
    /// A fault lost its intent.
    Dropped,
    /// Its intent was thrown away for being late.
    Discarded,
    /// A collision elsewhere ended the run before its move was applied.
    Halted,
    /// Its intent is late, and has not arrived.
    Pending,
}
