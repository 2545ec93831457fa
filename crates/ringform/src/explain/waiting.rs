//! The part of a turn's story that is about a move that waits, under `late = "keep"`.

use ringform_core::{AgentId, KeptMove, Move, Node, Round};
use serde::Serialize;

use super::cause::Facts;

/// What happened to an agent's kept move, and to its intent, in the rounds of one story.
#[derive(Debug, Clone, Default, Serialize)]
pub(super) struct Waiting {
    /// The move that was kept for it when the story began.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kept_move: Option<EarlierMove>,
    /// Whether a move of the agent is kept when the story ends.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_waiting: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outdated: Option<Outdating>,
}

/// A kept move, and the last thing that happened to it.
#[derive(Debug, Clone, Copy, Serialize)]
pub(super) struct EarlierMove {
    pub to: Node,
    sent: Round,
    since: Round,
    pub fate: KeptFate,
    /// The round of that fate.
    round: Round,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum KeptFate {
    Applied,
    /// It was judged again, and was not applied.
    Judged,
    Replaced,
}

/// The move that outdated an agent's own.
#[derive(Debug, Clone, Copy, Serialize)]
pub(super) struct Outdating {
    round: Round,
    by: Move,
}

impl Waiting {
    /// Takes in one of the story's rounds.
    pub fn note(&mut self, agent: AgentId, facts: &Facts<'_>) {
        let round = facts.record.round;
        let earlier = |kept: &KeptMove, fate| EarlierMove {
            to: kept.to,
            sent: kept.sent,
            since: kept.since,
            fate,
            round,
        };
        if let Some(kept) = facts.rejudged.get(&agent) {
            let is_applied = facts.moves.contains_key(&agent);
            let fate = if is_applied {
                KeptFate::Applied
            } else {
                KeptFate::Judged
            };
            self.kept_move = Some(earlier(kept, fate));
        } else if let Some(kept) = facts.replaced.get(&agent) {
            self.kept_move = Some(earlier(kept, KeptFate::Replaced));
        }
        self.is_waiting = facts.kept.contains_key(&agent);
        if let Some(outdated) = facts.outdated.get(&agent) {
            self.outdated = Some(Outdating {
                round,
                by: outdated.by,
            });
        }
    }

    /// The node to which the kept move has carried the agent, if it has.
    pub fn carried_to(&self) -> Option<Node> {
        let earlier = self.kept_move?;
        (earlier.fate == KeptFate::Applied).then_some(earlier.to)
    }
}

impl EarlierMove {
    pub fn text(&self) -> String {
        let EarlierMove {
            to,
            sent,
            since,
            round,
            ..
        } = *self;
        let mut text = format!("it asked for node {to} in round {since}");
        if sent > since {
            text += &format!(", and last in round {sent}");
        } else if sent < since {
            text = format!(
                "it asked for node {to} in round {sent}, and has waited since round {since}"
            );
        }
        let fate = match self.fate {
            KeptFate::Applied => "that move was applied",
            KeptFate::Judged => "that move was judged again",
            KeptFate::Replaced => "its next intent replaced that move",
        };
        format!("{text};\n{fate} in round {round}")
    }
}

impl Outdating {
    pub fn text(&self) -> String {
        let Move {
            agent, from, to, ..
        } = self.by;
        format!(
            "in round {}, by the move of agent {agent} from node {from} to node {to}",
            self.round
        )
    }
}
