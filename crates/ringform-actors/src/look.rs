//! One look at the ring, on its way from the link to the decider and back.

use std::sync::Arc;

use ringform_core::{AgentId, Round, Sight, Snapshot};

use crate::board::GroupBriefing;

pub(crate) struct Look {
    pub sheet: Arc<GroupBriefing>,
    pub sight: Sight,
}

impl Look {
    #[inline]
    pub fn snapshot(&self) -> Snapshot<'_> {
        self.sheet.0.snapshot(&self.sight)
    }

    /// Who looked and when, for an error's message.
    pub fn turn(&self) -> (AgentId, Round) {
        (self.sight.agent(), self.sheet.0.round())
    }
}
