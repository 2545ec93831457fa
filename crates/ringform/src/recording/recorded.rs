//! One recorded round: what it feeds into a replay, and what it expects to come out.

use std::collections::BTreeMap;
use std::time::Duration;

use ringform_core::{AgentId, Clock, Decision, Lateness, Node, Status, World};

use super::format::{Change, RoundLine, Steps, steps};
use super::packed::unpack;
use crate::{Difference, Error};

pub(crate) struct RecordedRound {
    pub changes: Vec<Change>,
    pub lateness: Option<Lateness>,
    decisions: Vec<(u32, [i64; 2])>,
    reasons: Vec<String>,
    moves: Steps,
    rejected: Steps,
}

impl RecordedRound {
    /// `None` if the line cannot be a round of this world.
    pub(super) fn read(line: RoundLine, world: &World) -> Option<RecordedRound> {
        let nodes = world.setup().problem.shape().nodes();
        let ids = |text: &str| {
            Some(
                unpack::<0>(text, nodes)?
                    .into_iter()
                    .map(|(id, _)| AgentId(id))
                    .collect::<Vec<_>>(),
            )
        };
        let lateness = match world.setup().timing.clock == Clock::Real {
            false => None,

            true => {
                let (overdue, undecided) = (ids(&line.overdue)?, ids(&line.undecided)?);
                undecided
                    .iter()
                    .all(|agent| overdue.binary_search(agent).is_ok())
                    .then_some(())?;
                Some(Lateness {
                    overdue,
                    undecided,
                    duration: Duration::from_nanos(line.nanoseconds?),
                })
            }
        };
        let decisions = unpack(&line.decisions, nodes)?;
        let is_sound = |&(_, [to, reason]): &(u32, [i64; 2])| {
            (0..=1 << 32).contains(&to) && (0..=line.reasons.len() as i64).contains(&reason)
        };
        decisions.iter().all(is_sound).then_some(())?;
        let (moves, rejected) = (unpack(&line.moves, nodes)?, unpack(&line.rejected, nodes)?);
        Some(RecordedRound {
            changes: line.changes,
            lateness,
            decisions,
            reasons: line.reasons,
            moves,
            rejected,
        })
    }

    /// What a user's algorithm answered for `agent`.
    pub fn decision(&self, agent: AgentId) -> Decision {
        let row = self.decisions.binary_search_by_key(&agent.0, |row| row.0);
        let [to, reason] = row.map_or([0, 0], |row| self.decisions[row].1);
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
        let record = world.record();
        let (moves, rejected) = steps(record);
        if (&moves, &rejected) == (&self.moves, &self.rejected) {
            return Ok(());
        }

        let (recorded, replayed) = (fates(&self.moves, &self.rejected), fates(&moves, &rejected));
        let agent_on =
            |node: u32| match record.moves.binary_search_by_key(&Node(node), |it| it.from) {
                Ok(place) => record.moves[place].agent,
                Err(_) => world.agents()[node as usize],
            };
        let differing = recorded
            .keys()
            .chain(replayed.keys())
            .filter(|node| recorded.get(node) != replayed.get(node));
        let node = differing
            .copied()
            .min_by_key(|&node| agent_on(node))
            .unwrap_or(0);
        let words = |fates: &BTreeMap<u32, (bool, i64)>| match fates.get(&node) {
            Some((true, to)) => format!("moves from node {node} to node {to}"),
            Some((false, to)) => format!("is refused node {to}"),
            None => format!("stays on node {node}"),
        };
        let agent = agent_on(node);
        let crashed = if world.status(agent) == Status::Crashed {
            ", crashed"
        } else {
            ""
        };
        Err(Error::Diverged(Difference {
            round: record.round,
            agent: Some(agent),
            recorded: words(&recorded),
            replayed: words(&replayed) + crashed,
        }))
    }
}

/// For each node with an intent, whether it was applied and the node asked for.
fn fates(moves: &Steps, rejected: &Steps) -> BTreeMap<u32, (bool, i64)> {
    let all = moves
        .iter()
        .map(|row| (row, true))
        .chain(rejected.iter().map(|row| (row, false)));
    all.map(|(&(from, [step]), applied)| (from, (applied, i64::from(from) + step)))
        .collect()
}
