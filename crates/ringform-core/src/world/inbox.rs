//! What an engine hands to the world.

use std::time::Duration;

use crate::{AgentId, Node, Turn};

/// A request to move. A stay needs none.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Intent {
    pub agent: AgentId,
    pub to: Node,
    /// Whether a `drop` fault loses it on its way.
    pub is_dropped: bool,
    /// Whether it was made under `misread` or `byzantine`. Such an intent spoils the quiet of a
    /// round only if it is applied.
    pub is_misread_or_byzantine: bool,
}

impl Intent {
    /// The intent of an agent that no fault has hit, or `None` if it stays on `from`.
    #[inline]
    pub fn plain(agent: AgentId, from: Node, to: Option<Node>) -> Option<Intent> {
        let to = to?;
        if to == from {
            return None;
        }
        Some(Intent {
            agent,
            to,
            is_dropped: false,
            is_misread_or_byzantine: false,
        })
    }
}

/// What comes out of one agent's cycle.
#[derive(Debug, Default)]
pub struct Answer {
    /// `None` for a stay.
    pub(super) intent: Option<Intent>,
    /// What the agent did, for the record, if it is followed.
    pub(super) turn: Option<Box<Turn>>,
}

impl Answer {
    /// Whether the agent stays and has no turn to record, so that there is nothing to post.
    #[inline]
    pub fn is_bare_stay(&self) -> bool {
        self.intent.is_none() && self.turn.is_none()
    }

    /// The answer of an agent that no fault has hit and nobody follows.
    #[inline]
    pub(crate) fn plain(agent: AgentId, from: Node, to: Option<Node>) -> Answer {
        Answer {
            intent: Intent::plain(agent, from, to),
            turn: None,
        }
    }
}

/// Answers on their way to the world, in any order.
#[derive(Debug, Clone, Default)]
pub struct Inbox {
    pub(super) intents: Vec<Intent>,
    pub(super) turns: Vec<Turn>,
}

impl Inbox {
    /// Adds an answer.
    #[inline]
    pub fn post(&mut self, answer: Answer) {
        if let Some(intent) = answer.intent {
            self.intents.push(intent);
        }
        if let Some(turn) = answer.turn {
            self.turns.push(*turn);
        }
    }

    /// Moves all of `other`'s answers here.
    #[inline]
    pub fn take_from(&mut self, other: &mut Inbox) {
        self.intents.append(&mut other.intents);
        self.turns.append(&mut other.turns);
    }
}

/// What really happened to a round on the real clock. It is all that a replay cannot derive.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Lateness {
    /// Agents whose intent, of this round or an earlier one, had not arrived at the close, by id.
    pub overdue: Vec<AgentId>,
    /// Those of them that had not even decided, by id.
    pub undecided: Vec<AgentId>,
    /// How long the round was open.
    pub duration: Duration,
}
