//! Recordings: JSON Lines with a header, a line for each round, and an end.
//!
//! `format` has the lines, `packed` their lists of numbers, `writer` the way in, and `reader`
//! and `cue` the way out.

mod cue;
mod format;
mod packed;
mod reader;
mod writer;

pub(crate) use cue::Cue;
pub(crate) use format::Change;
pub(crate) use reader::Playback;
pub use reader::Recording;
pub(crate) use writer::Recorder;
