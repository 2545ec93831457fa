//! The agents that cannot look: the crashed, and those whose intent is still on its way.

use std::collections::BTreeMap;

use super::fingerprint::Fingerprint;
use super::inbox::Intent;
use crate::{AgentId, FaultId, Round};

/// Whether an agent can look.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// It can.
    Active,
    /// It has no task.
    Crashed,
    /// Its last intent has not arrived yet.
    Busy,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Crash {
    pub since: Round,
    pub recovers: Option<Round>,
    pub fault: FaultId,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Errand {
    pub since: Round,
    /// On the real clock nobody knows.
    pub arrives: Option<Round>,
    /// `None` for a stay, or while the agent is undecided.
    pub intent: Option<Intent>,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Roster {
    pub crashed: BTreeMap<AgentId, Crash>,
    pub busy: BTreeMap<AgentId, Errand>,
}

impl Roster {
    pub fn status(&self, agent: AgentId) -> Status {
        match (self.crashed.contains_key(&agent), self.busy.contains_key(&agent)) {
            (true, _) => Status::Crashed,
            (_, true) => Status::Busy,
            _ => Status::Active,
        }
    }

    pub fn is_gone_for_good(&self, agent: AgentId) -> bool {
        self.crashed.get(&agent).is_some_and(|crash| crash.recovers.is_none())
    }

    /// Ends the crashes that are over in `round`, and lists their agents.
    pub fn recover(&mut self, round: Round, recovered: &mut Vec<AgentId>) {
        let over = self.crashed.extract_if(.., |_, crash| crash.recovers.is_some_and(|at| at <= round));
        recovered.extend(over.map(|(agent, _)| agent));
    }

    /// Stands for the timers and the intents in flight, as seen from `round`.
    pub fn fingerprint(&self, round: Round) -> Fingerprint {
        let wait = |until: Option<Round>| until.map_or(u64::MAX, |until| until.0 - round.0);
        let mut all = Fingerprint::default().then(self.crashed.len() as u64);
        for (agent, crash) in &self.crashed {
            all = all.then(agent.0.into()).then(wait(crash.recovers));
        }
        for (agent, errand) in &self.busy {
            let intent = errand.intent.map_or(u64::MAX, |intent| {
                u64::from(intent.to.0) << 2 | u64::from(intent.is_dropped) << 1 | u64::from(intent.is_deluded)
            });
            all = all.then(agent.0.into()).then(wait(errand.arrives)).then(intent);
        }
        all
    }
}
