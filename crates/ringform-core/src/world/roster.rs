//! The agents that cannot look: the crashed, and those whose intent is still on its way.

use std::collections::BTreeMap;

use super::fingerprint::Fingerprint;
use super::inbox::Intent;
use super::uncompared::Uncompared;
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

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Crash {
    /// In how many rounds it has a new task, if ever.
    pub recovers_in: Option<u64>,
    /// When it was struck, and by which fault.
    pub cause: Uncompared<(Round, FaultId)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct InFlight {
    /// In how many rounds it arrives. On the real clock nobody knows.
    pub arrives_in: Option<u64>,
    /// `None` for a stay, or while the agent is undecided.
    pub intent: Option<Intent>,
    pub sent: Uncompared<Round>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Roster {
    pub crashed: BTreeMap<AgentId, Crash>,
    pub busy: BTreeMap<AgentId, InFlight>,
}

impl Roster {
    pub fn status(&self, agent: AgentId) -> Status {
        match (
            self.crashed.contains_key(&agent),
            self.busy.contains_key(&agent),
        ) {
            (true, _) => Status::Crashed,
            (_, true) => Status::Busy,
            _ => Status::Active,
        }
    }

    pub fn is_gone_for_good(&self, agent: AgentId) -> bool {
        self.crashed
            .get(&agent)
            .is_some_and(|crash| crash.recovers_in.is_none())
    }

    /// Counts all timers down as a round opens, and lists the agents whose crash is over.
    pub fn tick(&mut self, recovered: &mut Vec<AgentId>) {
        let is_due = |timer: &mut Option<u64>| {
            *timer = timer.map(|rounds| rounds.saturating_sub(1));
            *timer == Some(0)
        };
        for in_flight in self.busy.values_mut() {
            is_due(&mut in_flight.arrives_in);
        }
        let over = self
            .crashed
            .extract_if(.., |_, crash| is_due(&mut crash.recovers_in));
        recovered.extend(over.map(|(agent, _)| agent));
    }

    /// Stands for the timers and the intents in flight.
    pub(super) fn fingerprint(&self) -> Fingerprint {
        let wait = |timer: Option<u64>| timer.unwrap_or(u64::MAX);
        let mut all = Fingerprint::default().then(self.crashed.len() as u64);
        for (agent, crash) in &self.crashed {
            all = all.then(agent.0.into()).then(wait(crash.recovers_in));
        }
        for (agent, in_flight) in &self.busy {
            let intent = in_flight.intent.map_or(u64::MAX, |intent| {
                u64::from(intent.to.0) << 2
                    | u64::from(intent.is_dropped) << 1
                    | u64::from(intent.is_misread_or_byzantine)
            });
            all = all
                .then(agent.0.into())
                .then(wait(in_flight.arrives_in))
                .then(intent);
        }
        all
    }
}
