//! The list of built-in algorithms, and how `auto` chooses among them.

use std::sync::Arc;

use super::builtin::{About, Builtin, Guarantee, Prepared};
use super::{creep, flow, many_colour, resilient, sort_unsort, take_turns, two_colour};
use crate::{ChosenAlgorithm, Implementation, Problem};

/// Every built-in algorithm, in the order in which `auto` tries them.
pub static BUILTINS: &[&Builtin] = &[
    &two_colour::ENTRY,
    &many_colour::ENTRY,
    &resilient::ENTRY,
    &take_turns::ENTRY,
    &sort_unsort::ENTRY,
    &flow::ENTRY,
    &creep::ENTRY,
];

/// Why no algorithm can be set up for a problem.
#[derive(Debug)]
pub struct Unsuitable {
    /// What is wrong.
    pub message: String,
    /// What to do about it.
    pub help: String,
}

/// The built-in algorithms.
pub fn algorithms() -> impl Iterator<Item = About> {
    BUILTINS.iter().map(|builtin| builtin.about)
}

/// The reach with which an agent can cross a whole window.
fn full_reach(problem: &Problem) -> u32 {
    2 * problem.shape().block_size() - 1
}

/// Sets up `builtin`, or gives `None` if it does not take the goal. A reach that is too short for
/// it voids its guarantee.
fn prepare(builtin: &Builtin, problem: &Arc<Problem>, max_swaps: Option<u32>) -> Option<Prepared> {
    let mut prepared = (builtin.prepare)(problem, max_swaps.unwrap_or(u32::MAX))?;
    let full = full_reach(problem);
    if let Some(reach) = problem.reach()
        && reach < full
        && !builtin.takes_any_reach
    {
        let doubt = format!("it may ask for a node {full} away, and the reach is {reach}");
        prepared.guarantee = Guarantee::Void(doubt);
    }
    Some(prepared)
}

/// Only a short reach leaves `auto` with no algorithm.
fn out_of_reach(problem: &Problem) -> Unsuitable {
    let reach = problem.reach().unwrap_or(0);
    let full = full_reach(problem);
    let largest_block = reach.div_ceil(2);
    Unsuitable {
        message: format!(
            "no algorithm is sure to form this goal with a reach of {reach}: creep takes one colour that every block needs, against the rest"
        ),
        help: format!(
            "raise `reach` to {full}, or write the wanted ring as a pattern on blocks of at most {largest_block} nodes"
        ),
    }
}

fn wrong_kind_of_goal(builtin: &Builtin) -> Unsuitable {
    let About { name, goals, .. } = builtin.about;
    Unsuitable {
        message: format!("{name} does not take this goal: it takes {goals}"),
        help: "`auto` picks an algorithm that takes the goal".to_owned(),
    }
}

/// Whether `flow`, which has no windows, is sure to form the goal.
pub fn can_flow(problem: &Arc<Problem>) -> bool {
    prepare(&flow::ENTRY, problem, None).is_some_and(|prepared| prepared.guarantee.holds())
}

/// The first algorithm that is sure to form the goal.
fn first_sure(
    problem: &Arc<Problem>,
    max_swaps: Option<u32>,
) -> Option<(&'static Builtin, Prepared)> {
    for builtin in BUILTINS {
        if let Some(prepared) = prepare(builtin, problem, max_swaps)
            && prepared.guarantee.holds()
        {
            return Some((builtin, prepared));
        }
    }
    None
}

/// Sets up the `named` algorithm or, for `auto`, the first that is sure to form the goal.
pub fn choose(
    problem: &Arc<Problem>,
    named: Option<&'static Builtin>,
    max_swaps: Option<u32>,
) -> Result<ChosenAlgorithm, Unsuitable> {
    let (builtin, prepared) = match named {
        Some(builtin) => match prepare(builtin, problem, max_swaps) {
            Some(prepared) => (builtin, prepared),
            None => return Err(wrong_kind_of_goal(builtin)),
        },
        None => first_sure(problem, max_swaps).ok_or_else(|| out_of_reach(problem))?,
    };
    let name = builtin.about.name;
    let how = if named.is_some() {
        "as named"
    } else {
        "chosen by auto"
    };
    let mut why = how.to_owned();
    let mut warning = None;
    match prepared.guarantee {
        Guarantee::Holds(reason) => why = format!("{how}; {reason}"),
        Guarantee::Void(doubt) => {
            warning = Some(format!("{name} is not sure to form this goal: {doubt}"));
        }
    }
    // The bounds are proved for the algorithms as they are, with no cap and no short reach.
    let is_unrestricted = max_swaps.is_none() && problem.reach().is_none();
    let bound = if is_unrestricted {
        prepared.bound
    } else {
        None
    };
    Ok(ChosenAlgorithm {
        name: name.to_owned(),
        why,
        builtin: Some(builtin),
        period: prepared.rule.period(),
        warm_up: prepared.warm_up,
        bound,
        warning,
        implementation: Implementation::Rule(prepared.rule),
    })
}
