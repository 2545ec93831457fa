//! Recordings: JSON Lines with a header, a line for each round, and an end.
//!
//! | module | job |
//! |---|---|
//! | `format` | what each line holds |
//! | `packed` | the lists of numbers in a line, as short text |
//! | `writer` | writing a recording as the run goes |
//! | `reader` | opening a recording, and starting a run from it |
//! | `lines` | reading its file line by line |
//! | `playback` | feeding its rounds to that run, and checking how the run ends |
//! | `recorded` | one of those rounds, and checking the replay against it |

mod format;
mod lines;
mod packed;
mod playback;
mod reader;
mod recorded;
mod writer;

pub(crate) use format::Change;
pub(crate) use playback::Playback;
pub use reader::Recording;
pub(crate) use recorded::RecordedRound;
pub(crate) use writer::Recorder;
