//! What happened in one round. Every observer works from this.

use std::time::Duration;

use crate::faults::Hit;
use crate::{AgentId, Colour, Decision, Node, Round};

/// What happened in one round. Both engines give the same lists in the same order.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct RoundRecord {
    /// The round.
    pub round: Round,
    /// Agents that came back from a crash as it opened.
    pub recovered: Vec<AgentId>,
    /// The faults that hit, in the order in which they apply.
    pub hits: Vec<Hit>,
    /// What each agent did that the run has been asked to follow, by id.
    pub turns: Vec<Turn>,
    /// Agents whose intent of this round had not arrived when it closed.
    pub late: Vec<AgentId>,
    /// Intents of earlier rounds that arrived in this one.
    pub arrivals: Vec<Arrival>,
    /// The intents that the collision rule refused, by node.
    pub rejections: Vec<Rejection>,
    /// The moves that were applied, by the node they left.
    pub moves: Vec<Move>,
    /// Under [`Late::Keep`](crate::Late::Keep), the moves of earlier rounds that were judged
    /// again in this one, by node.
    pub rejudged: Vec<KeptMove>,
    /// The kept moves whose agents' next intents took their place, by node.
    pub replaced: Vec<KeptMove>,
    /// The moves, rejected or still on their way, that no longer count after this round's moves.
    pub outdated: Vec<Outdated>,
    /// The moves that are kept for the next round, by node.
    pub kept: Vec<KeptMove>,
    /// How many agents the blocks lack afterwards, over all colours.
    pub shortfall: u32,
    /// Whether the goal holds afterwards.
    pub goal_holds: bool,
    /// Whether the goal held and nobody wanted to move. A few such rounds in a row make a run `formed`.
    pub quiet: bool,
    /// How long it lasted on the run's clock.
    pub duration: Duration,
}

impl RoundRecord {
    /// The late intent of `agent` that arrived in this round, if one did.
    pub(crate) fn arrival_of(&self, agent: AgentId) -> Option<&Arrival> {
        let place = self
            .arrivals
            .binary_search_by_key(&agent, |arrival| arrival.agent)
            .ok()?;
        Some(&self.arrivals[place])
    }

    /// Whether `agent` is followed and its algorithm decided to stay.
    pub fn decided_to_stay(&self, agent: AgentId) -> bool {
        let found = self
            .turns
            .binary_search_by_key(&(agent, self.round), |turn| (turn.agent, turn.round));
        let Ok(place) = found else {
            return false;
        };
        match &self.turns[place].act {
            Act::Decided { decision, .. } => decision.to.is_none(),
            _ => false,
        }
    }
}

/// An agent's step from one node to another.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Move {
    /// Who moved.
    pub agent: AgentId,
    /// The node it left.
    pub from: Node,
    /// The node it took.
    pub to: Node,
}

/// An intent that the collision rule refused.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Rejection {
    /// Whose intent it was.
    pub agent: AgentId,
    /// The node that the agent keeps.
    pub from: Node,
    /// The node that it asked for.
    pub to: Node,
    /// Which part of the rule refused it.
    pub why: Refusal,
    /// The occupant that did not leave, or another agent that asked for the same node.
    pub by: Option<AgentId>,
    /// The end of the chain of occupants that did not leave: one that had no intent to move,
    /// or whose intent was out of range or contested. If this intent is out of range or contested, it is
    /// its own agent.
    pub root: AgentId,
}

/// A move that was rejected, and waits for its partners.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct KeptMove {
    /// Whose move it is.
    pub agent: AgentId,
    /// The node that the agent stands on.
    pub from: Node,
    /// The node that it asks for.
    pub to: Node,
    /// The round of the look that this move came from.
    pub sent: Round,
    /// The round since which the agent has waited for this node. Asking for it again does not
    /// change that.
    pub since: Round,
}

/// A move that no longer counts, because another move changed its agent's three blocks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Outdated {
    /// Whose move it was.
    pub agent: AgentId,
    /// The node that it asked for.
    pub to: Node,
    /// The round of the look that it came from.
    pub sent: Round,
    /// Whether it is still on its way, and will be discarded when it arrives. Otherwise it had
    /// been rejected, and is forgotten.
    pub in_flight: bool,
    /// One of the moves that outdated it.
    pub by: Move,
}

/// The parts of the collision rule.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Refusal {
    /// The node is outside the agent's three blocks, or beyond its reach.
    OutOfRange,
    /// Another intent asked for the same node.
    Contested,
    /// The node's occupant does not leave.
    Occupied,
}

impl Refusal {
    /// The name in summaries and traces.
    pub fn name(self) -> &'static str {
        match self {
            Refusal::OutOfRange => "out-of-range",
            Refusal::Contested => "contested",
            Refusal::Occupied => "occupied",
        }
    }
}

/// A late intent, in the round of its arrival.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Arrival {
    /// Whose intent it is.
    pub agent: AgentId,
    /// The round in which the agent looked.
    pub sent: Round,
    /// The node asked for, or `None` for a stay.
    pub to: Option<Node>,
    /// What the world did with it.
    pub fate: Fate,
}

/// What the world did with a late intent.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Fate {
    /// It was a stay.
    Stay,
    /// A `drop` fault lost it.
    Dropped,
    /// It was thrown away for being late, or for being outdated.
    Discarded,
    /// It went before the collision rule.
    Judged,
}

impl Fate {
    /// The name in traces.
    pub fn name(self) -> &'static str {
        match self {
            Fate::Stay => "stay",
            Fate::Dropped => "dropped",
            Fate::Discarded => "discarded",
            Fate::Judged => "judged",
        }
    }
}

/// One followed agent's part in a round.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Turn {
    /// The agent.
    pub agent: AgentId,
    /// The round. On the real clock, a slow decision is reported in a later round's record.
    pub round: Round,
    /// Where the agent stood.
    pub node: Node,
    /// What it did.
    pub act: Act,
}

/// What an agent did in a round.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Act {
    /// It had no task.
    #[non_exhaustive]
    Crashed {
        /// The round in which it crashed.
        since: Round,
    },
    /// An earlier intent was still on its way.
    #[non_exhaustive]
    Busy {
        /// The round in which it last looked.
        since: Round,
    },
    /// It did not look.
    Asleep,
    /// On the real clock, the round closed before it had decided.
    Undecided,
    /// It looked and decided.
    #[non_exhaustive]
    Decided {
        /// The round number that it read.
        clock: Round,
        /// The three blocks that it saw, if a fault made them differ from the ring's.
        seen: Option<Vec<Colour>>,
        /// What the algorithm answered. A stay is always `None`.
        decision: Decision,
    },
}
