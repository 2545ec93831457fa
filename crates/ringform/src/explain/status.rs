//! The fixed words of a turn's story, which are also those of its JSON.

use serde::Serialize;

/// How far an agent got in its round.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum TurnStatus {
    Decided,
    Crashed,
    Busy,
    Asleep,
    Undecided,
}

/// What came of its turn.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum TurnResult {
    Moved,
    Stayed,
    Rejected,
    Dropped,
    Discarded,
    Halted,
    Pending,
}
