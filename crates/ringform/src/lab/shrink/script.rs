//! What the faults of one run really did, as faults with nothing left to chance.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use ringform_core::faults::FaultKind;
use ringform_core::{AgentId, Clock, Palette, Ranges, Round, RoundRecord, limits};

use crate::scenario::Fault;
use crate::{Error, Run};

/// The hits of one run. Below, an *action* is a fault that does not yet say whom it hits or when.
#[derive(Debug, Default)]
pub(super) struct Script {
    /// How many hits there were, including those that are not written down.
    pub hits: u64,
    /// The length of a round in the script.
    round_length: Duration,
    /// The first hits that could matter, each as a fault on one agent in one round.
    exact: Vec<ScriptedFault>,
    /// For each agent and the text of an action, when that action hit that agent.
    spans: BTreeMap<(AgentId, String), Span>,
    /// If the run is stuck, the round after which all that happened would go on for ever.
    stuck_since: Option<Round>,
    /// The agents that are crashed, each with the round in which it crashed.
    crashed_since: BTreeMap<AgentId, Round>,
    /// The crashes, each with its recovery if it had one.
    crashes: Vec<ScriptedFault>,
    /// On the real clock, the agents whose intents have not arrived, each with the round in which
    /// it sent its intent.
    overdue: BTreeMap<AgentId, Round>,
}

/// A fault on one agent, with the round and the agent by which a script is sorted.
#[derive(Debug, Clone)]
struct ScriptedFault {
    from_round: Round,
    agent: AgentId,
    fault: Fault,
}

impl ScriptedFault {
    /// Aims `action` at `agent`, from a round on.
    fn new(action: Fault, agent: AgentId, from_round: Round) -> ScriptedFault {
        ScriptedFault {
            from_round,
            agent,
            fault: action.agents([agent.0]).from_round(from_round.0),
        }
    }

    /// Ends the fault after `round`.
    fn until(mut self, round: Round) -> ScriptedFault {
        self.fault = self.fault.to_round(round.0);
        self
    }
}

/// The rounds in which one action first and last hit one agent.
#[derive(Debug)]
struct Span {
    action: Fault,
    first: Round,
    last: Round,
}

impl Script {
    /// Plays `run` to its end, and writes down its hits.
    pub fn of(run: &mut Run, round_length: Duration) -> Result<Script, Error> {
        let mut script = Script {
            round_length,
            ..Script::default()
        };
        run.follow_with_views(Ranges::all(), Ranges::default());
        while run.advance()?.is_some() {
            let record = run.record();
            let setup = run.world().setup();
            script.add_recoveries(record);
            script.add_hits(record, setup.problem.palette());
            script.add_late_intents(record, setup.timing.clock);
        }
        if run.is_cancelled() {
            return Err(Error::Interrupted);
        }
        script.stuck_since = run.world().stuck().map(|stuck| stuck.since);

        // A crash that has not ended lasts for good.
        for (agent, since) in std::mem::take(&mut script.crashed_since) {
            let crash = ScriptedFault::new(Fault::crash(), agent, since);
            script.crashes.push(crash);
        }
        // An intent that has not arrived is delayed until just after the run.
        for (agent, sent) in std::mem::take(&mut script.overdue) {
            let delay = script.delay_by(run.round().0 + 1 - sent.0);
            script.add(sent, agent, delay);
        }
        Ok(script)
    }

    /// A crash lasts until the recovery that really came, which a user may have brought about.
    fn add_recoveries(&mut self, record: &RoundRecord) {
        for &agent in &record.recovered {
            let Some(since) = self.crashed_since.remove(&agent) else {
                continue;
            };
            if self.crashes.len() < limits::FAULTS {
                let mut crash = ScriptedFault::new(Fault::crash(), agent, since);
                crash.fault = crash.fault.recover_after(record.round.0 - since.0);
                self.crashes.push(crash);
            }
        }
    }

    fn add_hits(&mut self, record: &RoundRecord, palette: &Palette) {
        self.hits += record.hits.len() as u64;
        let byzantine: BTreeSet<AgentId> = record
            .hits
            .iter()
            .filter(|hit| hit.effect.kind() == FaultKind::Byzantine)
            .map(|hit| hit.agent)
            .collect();
        let sent_a_stay = |agent| record.decided_to_stay(agent) && !byzantine.contains(&agent);

        for hit in &record.hits {
            match hit.effect.kind() {
                FaultKind::Crash => {
                    self.crashed_since.insert(hit.agent, record.round);
                    self.extend_span(record.round, hit.agent, &Fault::crash());
                }
                // A delay is written down when its intent arrives.
                FaultKind::Delay => {}
                // Losing a stay changes nothing.
                FaultKind::Drop if sent_a_stay(hit.agent) => {}
                _ => self.add(record.round, hit.agent, Fault::causing(hit.effect, palette)),
            }
        }
    }

    /// Of a delay, all that matters is the round in which the intent arrived.
    fn add_late_intents(&mut self, record: &RoundRecord, clock: Clock) {
        if clock == Clock::Real {
            self.hits += record.late.len() as u64;
        }
        for arrival in &record.arrivals {
            self.overdue.remove(&arrival.agent);
            let delay = self.delay_by(record.round.0 - arrival.sent.0);
            self.add(arrival.sent, arrival.agent, delay);
        }
        for &agent in &record.late {
            self.overdue.insert(agent, record.round);
        }
    }

    /// The action that makes an intent so many rounds late.
    fn delay_by(&self, rounds: u64) -> Fault {
        let rounds = u32::try_from(rounds).unwrap_or(u32::MAX);
        Fault::delay(self.round_length.saturating_mul(rounds))
    }

    /// Writes down that `action` hit `agent` in `round`.
    fn add(&mut self, round: Round, agent: AgentId, action: Fault) {
        self.extend_span(round, agent, &action);
        if self.exact.len() < limits::FAULTS {
            let fault = ScriptedFault::new(action, agent, round).until(round);
            self.exact.push(fault);
        }
    }

    fn extend_span(&mut self, round: Round, agent: AgentId, action: &Fault) {
        let key = (agent, action.to_string());
        if let Some(span) = self.spans.get_mut(&key) {
            span.last = round;
        } else if self.spans.len() < limits::FAULTS {
            let span = Span {
                action: action.clone(),
                first: round,
                last: round,
            };
            self.spans.insert(key, span);
        }
    }

    /// The crashes alone, in the order in which they happened.
    pub fn crashes(&self) -> Vec<Fault> {
        self.with_crashes(Vec::new())
    }

    /// The crashes, and one fault for each other hit.
    pub fn exact(&self) -> Vec<Fault> {
        self.with_crashes(self.exact.clone())
    }

    /// The crashes, and one fault for each agent and action. Such a fault lasts from its first hit
    /// to its last, or for good if it is part of what keeps the run stuck.
    pub fn widened(&self) -> Vec<Fault> {
        let mut faults = Vec::new();
        for (&(agent, _), span) in &self.spans {
            let mut fault = ScriptedFault::new(span.action.clone(), agent, span.first);
            let is_lasting = self.stuck_since.is_some_and(|since| span.last > since);
            if !is_lasting {
                fault = fault.until(span.last);
            }
            faults.push(fault);
        }
        self.with_crashes(faults)
    }

    /// The crashes and `others` by round and agent, up to as many as a scenario may have.
    fn with_crashes(&self, others: Vec<ScriptedFault>) -> Vec<Fault> {
        let mut all = self.crashes.clone();
        all.extend(others);
        all.sort_by_key(|scripted| (scripted.from_round, scripted.agent));
        all.truncate(limits::FAULTS);
        all.into_iter().map(|scripted| scripted.fault).collect()
    }
}
