//! Many runs: a curve from `sweep`, a proof for small sizes from `check`, and a minimal
//! counterexample from `shrink`.
//!
//! This crate is a part of `ringform`, and only what that crate re-exports
//! is a stable interface.

mod check;
mod parallel;
mod shard;
mod shrink;
mod sweep;

pub use check::{Check, CheckReport, Each, Example, merge_checks};
pub use shard::Shard;
pub use shrink::{Shrunk, shrink, shrink_with_progress};
pub use sweep::{Cell, Existing, Row, Sweep, Table, axis_values, merge};
