//! What the faults of one run really did, as faults with nothing left to chance.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use ringform_core::faults::FaultKind;
use ringform_core::{AgentId, Clock, Ranges, Round, limits};

use crate::scenario::Fault;
use crate::{Error, Run};

#[derive(Debug, Default)]
pub(super) struct Script {
    /// Every hit, kept or not.
    pub hits: u64,
    /// The length of a round in the script.
    round: Duration,
    /// The first hits that could matter, each as a fault on one agent in one round.
    exact: Vec<(Round, AgentId, Fault)>,
    /// For each agent and effect, the rounds of its first and last hit.
    widened: BTreeMap<(AgentId, String), (Round, Round, Fault)>,
    /// If the run is stuck, the round after which all that happened would go on for ever.
    cycle: Option<Round>,
    /// The crashes that have not ended: when each struck.
    down: BTreeMap<AgentId, Round>,
    crashes: Vec<(Round, AgentId, Fault)>,
    /// On the real clock, the intents that have not arrived: when each was sent.
    overdue: BTreeMap<AgentId, Round>,
}

impl Script {
    /// Plays `run` to its end.
    pub fn of(run: &mut Run, round: Duration) -> Result<Script, Error> {
        let mut script = Script {
            round,
            ..Script::default()
        };
        run.follow_some(Ranges::all(), Ranges::default());
        while run.advance()?.is_some() {
            script.hear(run);
        }
        if run.is_cancelled() {
            return Err(Error::Interrupted);
        }
        script.cycle = run.world().stuck().map(|stuck| stuck.since);
        for (agent, since) in std::mem::take(&mut script.down) {
            script.crashes.push((
                since,
                agent,
                Fault::crash().agents([agent.0]).from_round(since.0),
            ));
        }
        for (agent, sent) in std::mem::take(&mut script.overdue) {
            script.add(sent, agent, late_by(round, run.round().0 + 1 - sent.0));
        }
        Ok(script)
    }

    fn hear(&mut self, run: &Run) {
        let (record, setup) = (run.record(), run.world().setup());
        let is_real = setup.timing.clock == Clock::Real;
        // A crash lasts until the recovery that really came, which a user may have brought about.
        for agent in &record.recovered {
            if let Some(since) = self
                .down
                .remove(agent)
                .filter(|_| self.crashes.len() < limits::FAULTS)
            {
                let crash = Fault::crash().agents([agent.0]).from_round(since.0);
                self.crashes
                    .push((since, *agent, crash.recover_after(record.round.0 - since.0)));
            }
        }
        self.hits += record.hits.len() as u64;
        let byzantine = record
            .hits
            .iter()
            .filter(|hit| hit.effect.kind() == FaultKind::Byzantine);
        let byzantine: BTreeSet<AgentId> = byzantine.map(|hit| hit.agent).collect();
        for hit in &record.hits {
            match hit.effect.kind() {
                FaultKind::Crash => {
                    self.down.insert(hit.agent, record.round);
                    self.widen(record.round, hit.agent, &Fault::crash());
                }
                FaultKind::Delay => {}
                // Losing a stay changes nothing.
                FaultKind::Drop
                    if record.decided_to_stay(hit.agent) && !byzantine.contains(&hit.agent) => {}
                _ => self.add(
                    record.round,
                    hit.agent,
                    Fault::causing(hit.effect, setup.problem.palette()),
                ),
            }
        }
        // Of a delay, all that matters is the round in which the intent arrived.
        self.hits += if is_real { record.late.len() as u64 } else { 0 };
        for arrival in &record.arrivals {
            self.overdue.remove(&arrival.agent);
            self.add(
                arrival.sent,
                arrival.agent,
                late_by(self.round, record.round.0 - arrival.sent.0),
            );
        }
        self.overdue
            .extend(record.late.iter().map(|&agent| (agent, record.round)));
    }

    fn add(&mut self, round: Round, agent: AgentId, action: Fault) {
        self.widen(round, agent, &action);
        if self.exact.len() < limits::FAULTS {
            self.exact.push((
                round,
                agent,
                action
                    .agents([agent.0])
                    .from_round(round.0)
                    .to_round(round.0),
            ));
        }
    }

    fn widen(&mut self, round: Round, agent: AgentId, action: &Fault) {
        let key = (agent, action.to_string());
        if self.widened.len() < limits::FAULTS || self.widened.contains_key(&key) {
            self.widened
                .entry(key)
                .or_insert_with(|| (round, round, action.clone()))
                .1 = round;
        }
    }

    /// The crashes alone, in the order in which they struck.
    pub fn crashes(&self) -> Vec<Fault> {
        self.with_crashes([])
    }

    pub fn exact(&self) -> Vec<Fault> {
        self.with_crashes(self.exact.clone())
    }

    /// One fault for each agent and effect, from its first hit to its last, or for good if it
    /// is part of what keeps the run stuck.
    pub fn widened(&self) -> Vec<Fault> {
        self.with_crashes(
            self.widened
                .iter()
                .map(|((agent, _), (first, last, action))| {
                    let fault = action.clone().agents([agent.0]).from_round(first.0);
                    let is_lasting = self.cycle.is_some_and(|since| *last > since);
                    (
                        *first,
                        *agent,
                        if is_lasting {
                            fault
                        } else {
                            fault.to_round(last.0)
                        },
                    )
                }),
        )
    }

    fn with_crashes(
        &self,
        others: impl IntoIterator<Item = (Round, AgentId, Fault)>,
    ) -> Vec<Fault> {
        let mut all: Vec<_> = self.crashes.iter().cloned().chain(others).collect();
        all.sort_by_key(|&(round, agent, _)| (round, agent));
        all.into_iter()
            .take(limits::FAULTS)
            .map(|(.., fault)| fault)
            .collect()
    }
}

fn late_by(round: Duration, rounds: u64) -> Fault {
    Fault::delay(round.saturating_mul(rounds.try_into().unwrap_or(u32::MAX)))
}
