//! The actor engine: every agent is a tokio task, and the world is a service.
//!
//! This crate is a part of `ringform`, and only what that crate re-exports
//! is a stable interface.
//!
//! | module | job |
//! |---|---|
//! | `agent` | the agent's task: look, compute, move. Start here. |
//! | `decider`, `program` | the compute step: a pure function, or another program |
//! | `link`, `look`, `inline` | an agent's only way to the world |
//! | `board` | what is behind the link: where snapshots and intents change hands |
//! | `notifier` | the tasks that wake the agents when a round opens |
//! | `spin_wait` | how the world and the notifiers wait for each other between quick rounds |
//! | `service`, `watchdog` | the world's side: opening a round, waiting for it, closing it |
//! | `tasks` | the runtime and the tasks, from spawning to shutdown |
//! | `failure` | the error for an algorithm that gives no decision |

mod agent;
mod board;
mod decider;
mod failure;
mod inline;
mod link;
mod look;
mod notifier;
mod program;
mod service;
mod spin_wait;
mod tasks;
mod watchdog;

pub use failure::{Failure, Trouble};
pub use program::{Count, Program, SharedPrograms, colour_names, problem_fields, read_reply};
pub use service::{Service, Stop};
pub use tasks::RuntimeChoice;

/// What the board is built from. `tests/loom.rs` builds it again, from `loom`'s.
mod sync {
    pub use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
    pub use std::sync::{Condvar, Mutex};

    pub use ringform_core::lock;

    /// How many agents a group holds: one for each bit of a mask.
    pub const SLOTS: u32 = 64;
}
