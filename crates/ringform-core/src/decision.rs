//! What an algorithm answers.

use std::borrow::Cow;

use crate::{Node, Reason};

/// To stay or to move to one node, and why.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Decision {
    /// The node asked for. `None`, like the agent's own node, is a stay.
    pub to: Option<Node>,
    /// Why.
    pub reason: Reason,
}

impl Decision {
    /// The agent stays on its node.
    #[inline]
    pub fn stay() -> Decision {
        Decision::new(None, Reason::Unstated)
    }

    /// The agent asks for `node`.
    #[inline]
    pub fn move_to(node: Node) -> Decision {
        Decision::new(Some(node), Reason::Unstated)
    }

    /// Adds a reason, which traces, `explain` and the views show.
    #[must_use]
    pub fn because(self, reason: impl Into<Cow<'static, str>>) -> Decision {
        Decision::new(self.to, Reason::Stated(reason.into()))
    }

    #[inline]
    pub(crate) fn new(to: Option<Node>, reason: Reason) -> Decision {
        Decision { to, reason }
    }
}
