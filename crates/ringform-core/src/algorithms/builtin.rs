//! What a built-in algorithm says of itself.

use std::sync::Arc;

use crate::lockstep::Rule;
use crate::{Colour, Problem, Reason};

/// What a built-in algorithm takes and promises.
#[derive(Debug, Clone, Copy, serde::Serialize)]
#[non_exhaustive]
pub struct About {
    /// Its name in scenarios.
    pub name: &'static str,
    /// The goals that it takes.
    pub goals: &'static str,
    /// What it promises.
    pub guarantee: &'static str,
    /// What an agent must know besides what it sees.
    pub knows: &'static str,
    /// Whose it is.
    pub origin: &'static str,
}

/// A built-in algorithm's entry, which its own file has as `ENTRY`.
#[derive(Debug)]
pub struct Builtin {
    /// What it takes and promises.
    pub about: About,
    /// Where the rule behind a reason is written down.
    pub source: fn(&Reason) -> &'static str,
    /// Whether `max_swaps` can cap it.
    pub takes_max_swaps: bool,
    /// Whether its blocks pair up into windows, by the round number.
    pub has_windows: bool,
    /// Whether it keeps within a `reach`. The others may ask for any node of a window.
    pub takes_any_reach: bool,
    /// Sets it up with a cap on its swaps, or gives `None` if it does not take the goal.
    pub(super) prepare: fn(&Arc<Problem>, u32) -> Option<Prepared>,
}

/// An algorithm that has been set up for one problem.
pub(super) struct Prepared {
    pub rule: Arc<dyn Rule>,
    pub guarantee: Guarantee,
    /// The proven bound on `rounds` without faults.
    pub bound: Option<u64>,
    /// The first rounds, which are never quiet and which the period leaves out.
    pub warm_up: u64,
}

/// Whether an algorithm is sure to form a goal without faults.
pub(super) enum Guarantee {
    /// It is, for this reason.
    Holds(String),
    /// It is not, for this reason.
    Void(String),
}

impl Guarantee {
    pub fn holds(&self) -> bool {
        matches!(self, Guarantee::Holds(_))
    }
}

impl Prepared {
    /// An algorithm with no proven bound and no warm-up.
    pub fn new(rule: impl Rule, guarantee: Guarantee) -> Prepared {
        Prepared {
            rule: Arc::new(rule),
            guarantee,
            bound: None,
            warm_up: 0,
        }
    }
}

// Texts for `Builtin::source` that several algorithms share.
pub(super) const OUR_OWN: &str = "ringform's own, not in the paper";
pub(super) const ODD_K: &str = "the paper's Section 2.3, on odd k";

/// The names of those of `colours` that some block needs none of.
pub(super) fn with_zero_need(
    problem: &Problem,
    colours: impl IntoIterator<Item = Colour>,
) -> Vec<&str> {
    colours
        .into_iter()
        .filter(|&colour| problem.goal.least_need(colour) == 0)
        .map(|colour| problem.palette().name(colour))
        .collect()
}
