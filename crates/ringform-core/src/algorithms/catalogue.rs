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

/// The reach with which an agent can cross a whole window.
fn full_reach(problem: &Problem) -> u32 {
    2 * problem.shape().block_size() - 1
}

fn prepare(builtin: &Builtin, problem: &Arc<Problem>, max_swaps: Option<u32>) -> Option<Prepared> {
    let mut prepared = (builtin.prepare)(problem, max_swaps.unwrap_or(u32::MAX))?;
    if let Some(reach) =
        problem.reach().filter(|&reach| reach < full_reach(problem) && !builtin.takes_any_reach)
    {
        prepared.sure =
            Err(format!("it may ask for a node {} away, and the reach is {reach}", full_reach(problem)));
    }
    Some(prepared)
}

/// Only a short reach leaves `auto` with no algorithm.
fn out_of_reach(problem: &Problem) -> (String, String) {
    let (reach, full) = (problem.reach().unwrap_or(0), full_reach(problem));
    (
        format!(
            "no algorithm is sure to form this goal with a reach of {reach}: creep takes one colour that every block needs, against the rest"
        ),
        format!(
            "raise `reach` to {full}, or write the wanted ring as a pattern on blocks of at most {} nodes",
            reach.div_ceil(2)
        ),
    )
}

/// Whether `flow`, which has no windows, is sure to form the goal.
pub fn can_flow(problem: &Arc<Problem>) -> bool {
    prepare(&super::flow::ENTRY, problem, None).is_some_and(|prepared| prepared.sure.is_ok())
}

/// Sets up the `named` algorithm or, for `auto`, the first that is sure to form the goal.
/// The error says why there is none, and what to do.
pub fn choose(
    problem: &Arc<Problem>,
    named: Option<&'static Builtin>,
    max_swaps: Option<u32>,
) -> Result<Choice, (String, String)> {
    let prepare = |builtin: &'static Builtin| Some((builtin, prepare(builtin, problem, max_swaps)?));
    let (builtin, prepared) = match named {
        Some(builtin) => prepare(builtin).ok_or_else(|| {
            let About { name, goals, .. } = builtin.about;
            (
                format!("{name} does not take this goal: it takes {goals}"),
                "`auto` picks an algorithm that takes the goal".to_owned(),
            )
        })?,
        None => (BUILTINS.iter().copied().filter_map(prepare))
            .find(|(_, prepared)| prepared.sure.is_ok())
            .ok_or_else(|| out_of_reach(problem))?,
    };
    let name = builtin.about.name;
    let how = if named.is_some() { "as named" } else { "chosen by auto" };
    Ok(Choice {
        name: name.to_owned(),
        why: prepared.sure.as_ref().map_or_else(|_| how.to_owned(), |sure| format!("{how}; {sure}")),
        builtin: Some(builtin),
        period: prepared.rule.period(),
        warm_up: prepared.warm_up,
        bound: prepared.bound.filter(|_| max_swaps.is_none() && problem.reach().is_none()),
        warning: prepared.sure.err().map(|doubt| format!("{name} is not sure to form this goal: {doubt}")),
        source: Source::Rule(prepared.rule),
    })
}
