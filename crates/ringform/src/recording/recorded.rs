//! One recorded round: what it feeds into a replay, and what it expects to come out.

use std::collections::BTreeMap;
use std::time::Duration;

use ringform_core::{AgentId, Clock, Decision, Lateness, Node, Status, World};

use super::format::{Change, DecisionRow, Intents, RoundLine};
use super::packed::unpack;
use crate::{Difference, Error};

/// The highest number that can stand for a node in a [`DecisionRow`]: the highest `u32`, plus one.
const MAX_NODE_NUMBER: i64 = 1 << 32;

pub(crate) struct RecordedRound {
    /// What the user did before the round.
    pub changes: Vec<Change>,
    /// On the real clock, who was late.
    pub lateness: Option<Lateness>,
    decisions: Vec<DecisionRow>,
    reasons: Vec<String>,
    intents: Intents,
}

impl RecordedRound {
    /// `None` if the line cannot be a round of this world.
    pub(super) fn read(line: RoundLine, world: &World) -> Option<RecordedRound> {
        let nodes = world.setup().problem.shape().nodes();
        let lateness = if world.setup().timing.clock == Clock::Real {
            Some(read_lateness(&line, nodes)?)
        } else {
            None
        };
        let decisions = read_decisions(&line, nodes)?;
        let intents = Intents {
            moves: unpack(&line.moves, nodes)?,
            rejected: unpack(&line.rejected, nodes)?,
        };
        Some(RecordedRound {
            changes: line.changes,
            lateness,
            decisions,
            reasons: line.reasons,
            intents,
        })
    }

    /// What a user's algorithm answered for `agent`.
    pub fn decision(&self, agent: AgentId) -> Decision {
        let found = self.decisions.binary_search_by_key(&agent.0, |&(id, _)| id);
        // An agent that stayed and gave no reason has no row.
        let Ok(place) = found else {
            return Decision::stay();
        };
        let (_, [to, reason]) = self.decisions[place];
        let decision = if to == 0 {
            Decision::stay()
        } else {
            Decision::move_to(Node((to - 1) as u32))
        };
        if reason == 0 {
            decision
        } else {
            decision.because(self.reasons[reason as usize - 1].clone())
        }
    }

    /// Checks the round that `world` has just played.
    pub fn compare(&self, world: &World) -> Result<(), Error> {
        let replayed = Intents::of(world.record());
        if replayed == self.intents {
            return Ok(());
        }
        let difference = first_difference(&self.intents, &replayed, world);
        Err(Error::Diverged(difference))
    }
}

fn read_lateness(line: &RoundLine, nodes: u32) -> Option<Lateness> {
    let overdue = read_agents(&line.overdue, nodes)?;
    let undecided = read_agents(&line.undecided, nodes)?;
    let is_overdue = |agent| overdue.binary_search(agent).is_ok();
    if !undecided.iter().all(is_overdue) {
        return None;
    }
    Some(Lateness {
        overdue,
        undecided,
        duration: Duration::from_nanos(line.nanoseconds?),
    })
}

fn read_agents(text: &str, nodes: u32) -> Option<Vec<AgentId>> {
    let rows = unpack::<0>(text, nodes)?;
    Some(rows.into_iter().map(|(id, _)| AgentId(id)).collect())
}

fn read_decisions(line: &RoundLine, nodes: u32) -> Option<Vec<DecisionRow>> {
    let decisions = unpack(&line.decisions, nodes)?;
    let reasons = line.reasons.len() as i64;
    for (_, [to, reason]) in &decisions {
        if !(0..=MAX_NODE_NUMBER).contains(to) || !(0..=reasons).contains(reason) {
            return None;
        }
    }
    Some(decisions)
}

/// What became of an intent, and the node that it asked for.
#[derive(PartialEq)]
enum Judged {
    Applied { to: i64 },
    Rejected { to: i64 },
}

/// How the agent with the lowest id, of those that fared differently, fared on each side.
fn first_difference(recorded: &Intents, replayed: &Intents, world: &World) -> Difference {
    let recorded = by_node(recorded);
    let replayed = by_node(replayed);
    let node = recorded
        .keys()
        .chain(replayed.keys())
        .copied()
        .filter(|node| recorded.get(node) != replayed.get(node))
        .min_by_key(|&node| agent_before_moves(world, node))
        .unwrap_or(0);
    let agent = agent_before_moves(world, node);
    let crashed = if world.status(agent) == Status::Crashed {
        ", crashed"
    } else {
        ""
    };
    Difference {
        round: world.record().round,
        agent: Some(agent),
        recorded: describe(node, recorded.get(&node)),
        replayed: describe(node, replayed.get(&node)) + crashed,
    }
}

/// The intents, by the node that each comes from.
fn by_node(intents: &Intents) -> BTreeMap<u32, Judged> {
    let mut by_node = BTreeMap::new();
    for &(from, [distance]) in &intents.moves {
        let to = i64::from(from) + distance;
        by_node.insert(from, Judged::Applied { to });
    }
    for &(from, [distance]) in &intents.rejected {
        let to = i64::from(from) + distance;
        by_node.insert(from, Judged::Rejected { to });
    }
    by_node
}

/// The agent that stood on `node` before the moves of the last round.
fn agent_before_moves(world: &World, node: u32) -> AgentId {
    let moves = &world.record().moves;
    match moves.binary_search_by_key(&Node(node), |it| it.from) {
        Ok(place) => moves[place].agent,
        Err(_) => world.agents()[node as usize],
    }
}

/// What the agent on `node` does, in the words of a [`Difference`].
fn describe(node: u32, intent: Option<&Judged>) -> String {
    match intent {
        Some(Judged::Applied { to }) => format!("moves from node {node} to node {to}"),
        Some(Judged::Rejected { to }) => format!("is refused node {to}"),
        None => format!("stays on node {node}"),
    }
}
