//! A laboratory for the paper *Distributed Pattern Formation in a Ring*, in which every agent is
//! a memoryless tokio task.
//!
//! A [`Scenario`] says what is run, [`Options`] say how, and a [`Run`] is stepped round by round
//! or played to its [`Summary`]:
//!
//! ```
//! use ringform::{AgentId, Fault, Options, Outcome, Run, Scenario};
//!
//! let scenario = Scenario::parse(
//!     r#"
//!     block_size = 4
//!     start = "RRRR RRRR BBBB BBBB"
//!     goal.exactly = { B = 2, R = 2 }
//!     "#,
//! )?;
//! let summary = Run::start(&scenario, &Options::default())?.finish()?;
//! assert_eq!((summary.outcome, summary.rounds), (Outcome::Formed, Some(5)));
//!
//! // The same again, but agent 8 crashes after round 1.
//! let mut run = Run::start(&scenario, &Options::default())?;
//! run.step()?;
//! let crash = run.inject(&Fault::crash().agents([8]))?;
//! assert_eq!(run.step()?.rejections[0].root, AgentId(8));
//! while run.advance()?.is_some() {}
//! assert_eq!(run.outcome(), Some(Outcome::Stuck));
//!
//! // Lifting the fault rescues the ring.
//! run.lift(crash)?;
//! assert_eq!(run.finish()?.outcome, Outcome::Formed);
//! # Ok::<(), ringform::Error>(())
//! ```
//!
//! | to | see |
//! |---|---|
//! | build a scenario in code | [`Scenario::builder`], [`Fault`] |
//! | await a run, on your own runtime | [`AsyncRun`] |
//! | run and test an algorithm of your own | [`Algorithm`], [`Scenario::set_algorithm`], [`Scene`] |
//! | tell errors apart | [`Error::kind`] |
//! | read what happened in a round | [`Run::records`], [`Run::follow`] |
//! | ask why | [`explain`] |
//! | keep a run | [`Run::record_to`], [`Recording`] |
//! | make many runs | [`Sweep`], [`Check`], [`shrink`] |
//! | see a run or a sweep | `watch`, `report`, `plot` and `Drawing`, with the feature `views` |
//! | get trace events | install a `tracing` subscriber before [`Run::start`] |
//!
//! Inside, data goes one way: `scenario` reads and checks, `run` plays, `recording` and `explain`
//! follow a run, `lab` makes many runs, and `view` draws them.

#![cfg_attr(
    not(feature = "cli"),
    allow(
        dead_code,
        unused_imports,
        reason = "some of the inside serves only the views or the command"
    )
)]

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod error;
mod error_kind;
mod explain;
mod lab;
mod options;
mod recording;
mod run;
mod scenario;
mod source;
#[cfg(feature = "views")]
mod view;
mod words;

/// What the Python package and the fuzzer share with the library. It is no part of the promised interface.
#[doc(hidden)]
pub mod internal {
    pub use ringform_actors::{colour_names, problem_fields, read_reply};
    pub use ringform_core::lock;

    pub use crate::lab::{LONG_LISTING, UNSET, read_pooled};
    pub use crate::words::{Wording, count};

    /// The same report, whose text has its options in this `wording`.
    pub fn worded(mut report: crate::CheckReport, wording: Wording) -> crate::CheckReport {
        report.wording = wording;
        report
    }

    /// What the relative paths of `scenario` are relative to.
    pub fn folder_of(scenario: &crate::Scenario) -> &std::path::Path {
        scenario.folder()
    }

    /// Parses a scenario whose paths are relative to `folder`.
    pub fn parse_in(
        folder: &std::path::Path,
        text: String,
    ) -> Result<crate::Scenario, crate::ScenarioError> {
        crate::Scenario::from_file_text(&folder.join("scenario"), text)
    }
}

pub use ringform_actors::{Failure, Trouble};
pub use ringform_core::algorithms::{About, algorithms};
pub use ringform_core::faults::{Effect, FaultKind, Hit, Together};
pub use ringform_core::{
    Act, AgentId, Algorithm, Arrival, Block, BlockView, Clock, Colour, Decision, Exchange, Fate,
    FaultId, GoalKind, KeptMove, Late, Move, Node, Obstacle, OnCollision, Outcome, Outdated,
    Palette, Problem, Ranges, Reason, Refusal, Rejection, Remembered, Round, RoundRecord, Shape,
    Short, Snapshot, Status, Stuck, Turn, Window,
};
pub use tokio_util::sync::CancellationToken;

pub use crate::error::{Difference, Error};
pub use crate::error_kind::ErrorKind;
pub use crate::explain::{Explanation, explain};
pub use crate::lab::{
    Cell, Check, CheckReport, Each, Example, Existing, Row, SearchReport, SearchVerdict, Shard,
    Shrunk, Sweep, Table, Verdict, Verification, Verify, VerifyStage, shrink, shrink_with_progress,
};
pub use crate::options::{Engine, Options};
pub use crate::recording::Recording;
pub use crate::run::{AsyncRun, Baseline, Run, Summary};
pub use crate::scenario::{Fault, Scenario, ScenarioBuilder, ScenarioError, Scene};
pub use crate::source::Source;
#[cfg(feature = "views")]
pub use crate::view::{
    Drawing, Format, Hue, Image, Report, Size, View, plot, report, report_with_progress, watch,
    watch_paused,
};
