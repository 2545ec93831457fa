//! One run, on either engine, and what can be made of it.
//!
//! This crate is a part of `ringform`, and only what that crate re-exports
//! is a stable interface.
//!
//! | module | job |
//! |---|---|
//! | `run`, `options` | the handle that users step |
//! | `driver` | the choice of engine |
//! | `tally`, `summary`, `story` | the totals, as data and in words |
//! | `recording` | writing a run down, and playing it back |
//! | `explain` | why things happened |

mod driver;
mod error;
pub mod explain;
mod options;
mod recording;
mod run;
mod story;
mod summary;
mod tally;
pub mod words;

pub use error::{Difference, Error};
pub use options::{Engine, Options};
pub use recording::Recording;
pub use ringform_actors::{Failure, Trouble};
pub use run::Run;
pub use summary::{Baseline, Summary};
pub use tokio_util::sync::CancellationToken;
