//! The rules of ringform, as a state machine with no runtime, clock or I/O.
//!
//! This crate is a part of `ringform`, and only what that crate re-exports
//! is a stable interface.
//!
//! Data goes one way:
//!
//! | step | modules |
//! |---|---|
//! | what is asked | `shape`, `palette`, `goal`, `problem`, `setup`, `lower_bound` |
//! | what an agent sees | `index`, `block_view`, `snapshot` |
//! | what it decides | `algorithms`, `decision`, `reason`, `memory`, `panics` |
//! | what goes wrong | `faults`, `draw` |
//! | what the world does | `world`, `collision` |
//! | every way that a round can go | `world::search`, `row_set` |
//! | what observers get | `record`, `trace` |
//!
//! An engine calls [`World::open`], gets an answer from every agent that the [`Briefing`]
//! invites, and calls [`World::close`]. [`lockstep`] is the shortest engine there can be.

pub mod algorithms;
mod block_view;
mod collision;
mod decision;
pub mod draw;
pub mod faults;
mod goal;
mod ids;
mod index;
pub mod limits;
pub mod lockstep;
mod lower_bound;
mod memory;
mod palette;
mod panics;
mod problem;
mod ranges;
mod reason;
mod record;
mod row_set;
mod setup;
mod shape;
mod snapshot;
pub mod trace;
mod world;

pub use algorithms::Algorithm;
pub use block_view::BlockView;
pub use decision::Decision;
pub use faults::Choices;
pub use goal::{Goal, GoalKind};
pub use ids::{AgentId, Block, Colour, FaultId, Node, Round};
pub use lower_bound::lower_bound;
pub use memory::{Contradiction, Memory, Remembered};
pub use palette::Palette;
pub use panics::{Panic, catch_panic, lock};
pub use problem::Problem;
pub use ranges::Ranges;
pub use reason::{Exchange, Reason};
pub use record::{
    Act, Arrival, Fate, KeptMove, Move, Outdated, Refusal, Rejection, RoundRecord, Turn,
};
pub use row_set::RowSet;
pub use setup::{
    ChosenAlgorithm, Clock, Command, Implementation, Late, OnCollision, Setup, Timing,
};
pub use shape::{Shape, Window};
pub use snapshot::{FixedView, Snapshot};
pub use world::{
    Answer, Briefing, Inbox, Lateness, Obstacle, Outcome, Short, Sight, State, Status, Stuck,
    World, is_for_one_round, search,
};
