//! The agents that cannot look: the crashed, and those whose intent is still on its way.

use std::collections::BTreeMap;

use super::fingerprint::Fingerprint;
use super::inbox::Intent;
use super::uncompared::Uncompared;
use crate::{AgentId, Fate, FaultId, Late, Round};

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

/// The crash of an agent that has not recovered yet.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Crash {
    /// In how many rounds the agent has a new task, if ever.
    pub recovers_in: Option<u64>,
    /// The round in which it crashed.
    pub since: Uncompared<Round>,
    /// The fault that crashed it.
    pub fault: Uncompared<FaultId>,
}

/// A late intent, which keeps its agent busy until it arrives.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct InFlight {
    /// In how many rounds it arrives. On the real clock nobody knows.
    pub arrives_in: Option<u64>,
    /// `None` for a stay, or while the agent is undecided.
    pub intent: Option<Intent>,
    /// The round in which the agent looked.
    pub sent: Uncompared<Round>,
    /// Under `late = "keep"`, whether a fault loses it. That matters there even for a stay, which
    /// would replace a kept move.
    pub is_lost: bool,
    /// Under `late = "keep"`, whether there has been a move in the agent's three blocks since it
    /// looked.
    pub is_outdated: bool,
}

impl InFlight {
    /// What becomes of it when it arrives.
    pub fn fate(&self, late: Late) -> Fate {
        match self.intent {
            None if self.is_lost => Fate::Dropped,
            None => Fate::Stay,
            Some(intent) if intent.is_dropped => Fate::Dropped,
            Some(_) if late.judges_late_moves() && !self.is_outdated => Fate::Judged,
            Some(_) => Fate::Discarded,
        }
    }
}

/// The agents that cannot look. One that crashes while its intent is in flight is in both maps.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Roster {
    pub crashed: BTreeMap<AgentId, Crash>,
    pub busy: BTreeMap<AgentId, InFlight>,
}

impl Roster {
    /// Whether nobody is crashed or busy.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.crashed.is_empty() && self.busy.is_empty()
    }

    pub fn status(&self, agent: AgentId) -> Status {
        if self.crashed.contains_key(&agent) {
            Status::Crashed
        } else if self.busy.contains_key(&agent) {
            Status::Busy
        } else {
            Status::Active
        }
    }

    /// Whether `agent` has crashed and will never recover.
    pub fn is_gone_for_good(&self, agent: AgentId) -> bool {
        self.crashed
            .get(&agent)
            .is_some_and(|crash| crash.recovers_in.is_none())
    }

    /// Counts all timers down as a round opens, and lists the agents whose crash is over.
    pub fn tick(&mut self, recovered: &mut Vec<AgentId>) {
        for in_flight in self.busy.values_mut() {
            count_down(&mut in_flight.arrives_in);
        }
        self.crashed.retain(|&agent, crash| {
            count_down(&mut crash.recovers_in);
            let recovers = crash.recovers_in == Some(0);
            if recovers {
                recovered.push(agent);
            }
            !recovers
        });
    }

    /// Stands for the timers and the intents in flight.
    pub(super) fn fingerprint(&self) -> Fingerprint {
        let mut all = Fingerprint::default().then(self.crashed.len() as u64);
        for (agent, crash) in &self.crashed {
            all = all
                .then(agent.0.into())
                .then(timer_as_number(crash.recovers_in));
        }
        for (agent, in_flight) in &self.busy {
            all = all
                .then(agent.0.into())
                .then(timer_as_number(in_flight.arrives_in))
                .then(intent_as_number(in_flight.intent))
                .then(in_flight.is_lost.into())
                .then(in_flight.is_outdated.into());
        }
        all
    }
}

/// Takes one round off a timer, if there is one.
fn count_down(timer: &mut Option<u64>) {
    if let Some(rounds) = timer {
        *rounds = rounds.saturating_sub(1);
    }
}

fn timer_as_number(timer: Option<u64>) -> u64 {
    timer.unwrap_or(u64::MAX)
}

/// Packs the node that is asked for, with the intent's two flags in the lowest bits.
fn intent_as_number(intent: Option<Intent>) -> u64 {
    let Some(intent) = intent else {
        return u64::MAX;
    };
    u64::from(intent.to.0) << 2
        | u64::from(intent.is_dropped) << 1
        | u64::from(intent.is_misread_or_byzantine)
}
