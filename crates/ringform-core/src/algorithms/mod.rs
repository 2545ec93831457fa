//! The algorithms, one to a file, and the moves that they share.
//!
//! | part | modules |
//! |---|---|
//! | the paper's algorithms | `two_colour`, `many_colour` |
//! | the others | `resilient`, `take_turns`, `sort_unsort` with `target_sort`, `flow`, `creep` |
//! | the moves that they share | `swap`, `arrange` |
//! | describing and choosing one | `builtin`, `catalogue` |

mod arrange;
mod builtin;
mod catalogue;
mod creep;
mod flow;
mod many_colour;
mod resilient;
mod sort_unsort;
mod swap;
mod take_turns;
mod target_sort;
mod two_colour;

use std::sync::Arc;

pub use builtin::{About, Builtin};
pub use catalogue::{BUILTINS, Unsuitable, algorithms, can_flow, choose};

use crate::{Decision, Snapshot};

/// A rule by which every agent decides: a pure function from a snapshot to a decision.
///
/// One value serves all the agents, from many threads at once. It may hold what it was set up
/// with, but nothing that changes, since agents have no memory and cannot talk.
pub trait Algorithm: Send + Sync + 'static {
    /// What the agent that sees `snapshot` does. Under faults the snapshot may show a ring that
    /// could never arise.
    fn decide(&self, snapshot: &Snapshot<'_>) -> Decision;

    /// The algorithm's name in summaries.
    fn name(&self) -> &str {
        "custom"
    }

    /// A number of rounds after which decisions repeat: the same view in round `r` and in round
    /// `r + period` gives the same decision. Without one, a run is never declared stuck.
    fn period(&self) -> Option<u64> {
        None
    }
}

/// A function or a closure is an algorithm with no name and no period.
impl<F: Fn(&Snapshot<'_>) -> Decision + Send + Sync + 'static> Algorithm for F {
    fn decide(&self, snapshot: &Snapshot<'_>) -> Decision {
        self(snapshot)
    }
}

/// Many runs can share one algorithm.
impl<A: Algorithm + ?Sized> Algorithm for Arc<A> {
    fn decide(&self, snapshot: &Snapshot<'_>) -> Decision {
        A::decide(self, snapshot)
    }

    fn name(&self) -> &str {
        A::name(self)
    }

    fn period(&self) -> Option<u64> {
        A::period(self)
    }
}
