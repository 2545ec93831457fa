//! What the faults do in a schedule, in a form that can be both told and scripted.

use std::collections::HashMap;

use ringform_core::faults::{Effect, FaultAction, Spread};
use ringform_core::search::{DrawnEffect, Step};
use ringform_core::{FaultId, Node, Setup};

use crate::Fault;
use crate::words::count;

/// One effect of one fault in one round, on the agents of some nodes.
pub(super) struct EffectGroup {
    pub round: usize,
    pub fault: FaultId,
    pub action: Action,
    /// The nodes, in order.
    pub nodes: Vec<u32>,
}

/// What an effect does to an agent.
pub(super) struct Action {
    /// A fault that has this effect. It does not yet say whom it hits, or when.
    pub scripted: Fault,
    /// The effect in words, such as "crash for 2 rounds".
    pub words: String,
    /// Whether `scripted` is a crash, which strikes once unless it is told otherwise.
    pub is_crash: bool,
    /// Whether that crash never ends. A `to_round` would end it.
    pub lasts_for_ever: bool,
}

/// The drawn effects of `steps`, round by round. `steps[0]` is round 1. If the schedule loops, it
/// goes on from its last step with `steps[loop_start]`.
pub(super) fn group_effects(
    setup: &Setup,
    steps: &[Step],
    loop_start: Option<usize>,
) -> Vec<EffectGroup> {
    let mut groups: Vec<EffectGroup> = Vec::new();
    for (step, round) in steps.iter().zip(1..) {
        // The place in `groups` of each of this round's effects.
        let mut places = HashMap::new();
        for drawn in &step.effects {
            let action = if drawn.awaits_arrival {
                open_delay(setup, steps, loop_start, round, drawn)
            } else {
                action_of(drawn.effect, setup)
            };
            let effect = (drawn.fault, action.words.clone());
            let place = *places.entry(effect).or_insert(groups.len());
            if place == groups.len() {
                groups.push(EffectGroup {
                    round,
                    fault: drawn.fault,
                    action,
                    nodes: Vec::new(),
                });
            }
            groups[place].nodes.push(drawn.node.0);
        }
    }
    for group in &mut groups {
        group.nodes.sort_unstable();
    }
    groups
}

/// The action for a delay that was drawn in `round`, and lasts until a later step lists the
/// arrival.
fn open_delay(
    setup: &Setup,
    steps: &[Step],
    loop_start: Option<usize>,
    round: usize,
    drawn: &DrawnEffect,
) -> Action {
    let rounds = match rounds_until_arrival(steps, loop_start, round, drawn.node) {
        Some(rounds) => rounds,
        // An intent that never arrives keeps its agent busy for good, just as a crash does.
        None if loop_start.is_some() => {
            return Action {
                scripted: Fault::crash(),
                words: "delay for ever".to_owned(),
                is_crash: true,
                lasts_for_ever: true,
            };
        }
        // The run ends first, so any delay that outlasts it will do.
        None => steps.len() as u32,
    };
    let by = setup.timing.round * rounds;
    Action {
        scripted: Fault::delay(by),
        words: format!("delay by {by:?}"),
        is_crash: false,
        lasts_for_ever: false,
    }
}

/// How many rounds after `round` the delayed intent from `node` arrives, if it ever does.
fn rounds_until_arrival(
    steps: &[Step],
    loop_start: Option<usize>,
    round: usize,
    node: Node,
) -> Option<u32> {
    let lap = match loop_start {
        Some(start) => &steps[start..],
        None => &[],
    };
    // A kept move can carry the agent once, in the round of its look or in any later one.
    let mut node = moved_on(node, &steps[round - 1]);
    let later_steps = steps[round..].iter().chain(lap).chain(lap);
    for (step, rounds) in later_steps.zip(1..) {
        if step.arrivals.contains(&node) {
            return Some(rounds);
        }
        node = moved_on(node, step);
    }
    None
}

/// Where the agent that was on `node` stands after `step`.
fn moved_on(node: Node, step: &Step) -> Node {
    let own_move = step.moves.iter().find(|applied| applied.from == node);
    own_move.map_or(node, |applied| applied.to)
}

fn action_of(effect: Effect, setup: &Setup) -> Action {
    match effect {
        // A step's effects are given as if it were round 0, so the round of the recovery is also
        // the length of the crash.
        Effect::Crash {
            recovers: Some(after),
            ..
        } => Action {
            scripted: Fault::crash().recover_after(after.0),
            words: format!("crash for {}", count(after.0, "round")),
            is_crash: true,
            lasts_for_ever: false,
        },
        _ => Action {
            scripted: Fault::causing(effect, setup.problem.palette()),
            words: in_words(effect, setup),
            is_crash: matches!(effect, Effect::Crash { .. }),
            lasts_for_ever: matches!(effect, Effect::Crash { .. }),
        },
    }
}

fn in_words(effect: Effect, setup: &Setup) -> String {
    match FaultAction::causing(effect) {
        FaultAction::Misread {
            node: Some(node),
            colour: Some(colour),
        } => {
            let colour = setup.problem.palette().name(colour);
            format!("misread of node {node} as {colour}")
        }
        FaultAction::Byzantine { to: Some(to), .. } => format!("byzantine request for node {to}"),
        FaultAction::Delay {
            by: Spread::Fixed(by),
        } => format!("delay by {by:?}"),
        _ => effect.kind().name().to_owned(),
    }
}
