//! The actor engine: every agent is a tokio task, and the world is a service.
//!
//! This crate is a part of `ringform`, and only what that crate re-exports
//! is a stable interface.
//!
//! | module | job |
//! |---|---|
//! | `agent` | the agent's task: look, compute, move. Start here. |
//! | `mind`, `program` | the compute step: a pure function, or another program |
//! | `link`, `look`, `inline` | an agent's only way to the world |
//! | `board`, `herald`, `linger` | what is behind the link: where snapshots and intents change hands, and who wakes the agents |
//! | `service`, `watchdog` | the world's side: opening a round, waiting for it, closing it |
//! | `crew` | the runtime and the tasks, from spawning to shutdown |

mod agent;
mod board;
mod crew;
mod failure;
mod herald;
mod inline;
mod linger;
mod link;
mod look;
mod mind;
mod program;
mod service;
mod watchdog;

pub use crew::RuntimeChoice;
pub use failure::{Failure, Trouble};
pub use program::{Count, Program, SharedPrograms, colour_names, problem_fields, read_reply};
pub use service::{Service, Stop};

/// What the board is built from. `tests/loom.rs` builds it again, from `loom`'s.
mod sync {
    pub use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
    pub use std::sync::{Condvar, Mutex, MutexGuard};

    pub use ringform_core::lock;

    /// The seats of a group.
    pub const SEATS: u32 = 64;
}
