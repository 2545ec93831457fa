//! Many runs: a curve from `sweep`, a proof for small sizes from `check`, and a minimal
//! counterexample from `shrink`.

mod check;
mod parallel;
mod shard;
mod shrink;
mod sweep;

pub use check::{Check, CheckReport, Each, Example};
pub use shard::Shard;
pub use shrink::{Shrunk, shrink, shrink_with_progress};
pub use sweep::{Cell, Existing, Row, Sweep, Table};
