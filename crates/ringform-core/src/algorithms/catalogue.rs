//! What is known of each built-in algorithm, and how `auto` chooses among them.

use std::sync::Arc;

use super::BUILTINS;
use crate::lockstep::Rule;
use crate::{Choice, Colour, Problem, Reason, Source};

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

/// The built-in algorithms.
pub fn algorithms() -> impl Iterator<Item = About> {
    BUILTINS.iter().map(|builtin| builtin.about)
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
        Prepared { rule: Arc::new(rule), sure, bound: None, warm_up: 0 }
    }
}

pub(super) const OUR_OWN: &str = "ringform's own, not in the paper";
pub(super) const ODD_K: &str = "the paper's Section 2.3, on odd k";

/// The names of those of `colours` that some block needs none of.
pub(super) fn with_zero_need(problem: &Problem, colours: impl IntoIterator<Item = Colour>) -> Vec<&str> {
    let zero = colours.into_iter().filter(|&colour| problem.goal.least_need(colour) == 0);
    zero.map(|colour| problem.palette().name(colour)).collect()
}

/// Sets up the `named` algorithm or, for `auto`, the first that is sure to form the goal.
/// The error says why the algorithm does not take the goal.
pub fn choose(
    problem: &Arc<Problem>,
    named: Option<&'static Builtin>,
    max_swaps: Option<u32>,
) -> Result<Choice, String> {
    let prepare = |builtin: &'static Builtin| {
        Some((builtin, (builtin.prepare)(problem, max_swaps.unwrap_or(u32::MAX))?))
    };
    let (builtin, prepared) = match named {
        Some(builtin) => prepare(builtin).ok_or_else(|| {
            let About { name, goals, .. } = builtin.about;
            format!("{name} does not take this goal: it takes {goals}")
        })?,
        None => (BUILTINS.iter().copied().filter_map(prepare))
            .find(|(_, prepared)| prepared.sure.is_ok())
            .expect("sort-unsort is sure of every goal"),
    };
    let name = builtin.about.name;
    let how = if named.is_some() { "as named" } else { "chosen by auto" };
    Ok(Choice {
        name: name.to_owned(),
        why: prepared.sure.as_ref().map_or_else(|_| how.to_owned(), |sure| format!("{how}; {sure}")),
        builtin: Some(builtin),
        period: prepared.rule.period(),
        warm_up: prepared.warm_up,
        bound: prepared.bound.filter(|_| max_swaps.is_none()),
        warning: prepared.sure.err().map(|doubt| format!("{name} is not sure to form this goal: {doubt}")),
        source: Source::Rule(prepared.rule),
    })
}
