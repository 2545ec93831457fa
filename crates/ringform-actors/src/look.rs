//! One look at the ring, on its way from the link to the decider and back.

use std::sync::Arc;

use ringform_core::{AgentId, Round, Sight, Snapshot};

use crate::board::GroupBriefing;

/// One agent's look, together with the round's briefing, from which its snapshot is read.
pub(crate) struct Look {
    pub briefing: Arc<GroupBriefing>,
    pub sight: Sight,
}

impl Look {
    #[inline]
    pub fn snapshot(&self) -> Snapshot<'_> {
        self.briefing.snapshot(&self.sight)
    }

    /// Who looked, for an error's message.
    pub fn agent(&self) -> AgentId {
        self.sight.agent()
    }

    /// The true round of the look, for an error's message.
    pub fn round(&self) -> Round {
        self.briefing.round()
    }
}
