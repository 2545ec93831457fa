//! Many runs: a curve from `sweep`, every start from `check`, every schedule from `verify`, and a
//! minimal counterexample from `shrink`.
//!
//! They share these modules:
//!
//! | module | job |
//! |---|---|
//! | `parallel` | does jobs on many threads, and takes their results in order |
//! | `batch` | does the same for runs that share their programs |
//! | `shard` | splits a job among machines, and checks that the parts add up |
//! | `starts` | lists the rings that have given colour totals |

mod batch;
mod check;
mod parallel;
mod shard;
mod shrink;
mod starts;
mod sweep;
mod verify;

pub use check::{Check, CheckReport, Each, Example};
pub use shard::Shard;
pub use shrink::{Shrunk, shrink, shrink_with_progress};
pub use sweep::{Cell, Existing, Row, Sweep, Table, UNSET, read_pooled};
pub(crate) use verify::OptionNames;
pub use verify::{
    LONG_LISTING, SearchReport, SearchVerdict, Verdict, Verification, Verify, VerifyStage,
};
