//! Recordings: JSON Lines with a header, a line for each round, and an end.
//!
//! `format` has the lines, `packed` their lists of numbers, `writer` the way in, and `reader`
//! and `recorded` the way out.

mod format;
mod packed;
mod reader;
mod recorded;
mod writer;

pub(crate) use format::Change;
pub(crate) use reader::Playback;
pub use reader::Recording;
pub(crate) use recorded::RecordedRound;
pub(crate) use writer::Recorder;
