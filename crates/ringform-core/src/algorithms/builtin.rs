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
    /// Why it is sure to form the goal without faults, or why not.
    pub sure: Result<String, String>,
    pub bound: Option<u64>,
    pub warm_up: u64,
}

impl Prepared {
    pub fn new(rule: impl Rule, sure: Result<String, String>) -> Prepared {
        Prepared {
            rule: Arc::new(rule),
            sure,
            bound: None,
            warm_up: 0,
        }
    }
}

pub(super) const OUR_OWN: &str = "ringform's own, not in the paper";
pub(super) const ODD_K: &str = "the paper's Section 2.3, on odd k";

/// The names of those of `colours` that some block needs none of.
pub(super) fn with_zero_need(
    problem: &Problem,
    colours: impl IntoIterator<Item = Colour>,
) -> Vec<&str> {
    let zero = colours
        .into_iter()
        .filter(|&colour| problem.goal.least_need(colour) == 0);
    zero.map(|colour| problem.palette().name(colour)).collect()
}
