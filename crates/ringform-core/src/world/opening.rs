//! Opening a round: recoveries, the faults' draws, and the briefing that comes of them.

use std::sync::Arc;

use super::briefing::EarlierRing;
use super::roster::{Crash, Roster};
use super::uncompared::Uncompared;
use super::{Briefing, World};
use crate::faults::{Choices, Effect, FaultKind, Hit, PreparedFault, RoundDraws, SeededDraws};
use crate::{Act, AgentId, Round, Turn};

/// Whether `agent` is open to a fault. A crash can hit any agent that has a task, and any other
/// fault only an agent that looks.
pub(super) fn can_hit(
    prepared: &PreparedFault,
    roster: &Roster,
    briefing: &Briefing,
    agent: AgentId,
) -> bool {
    match prepared.rule.action.kind() {
        FaultKind::Crash => !roster.crashed.contains_key(&agent),
        _ => briefing.invites(agent),
    }
}

impl World {
    /// Opens the next round, with the seed's draws. The record then lists its recoveries and hits.
    pub fn open(&mut self) {
        self.open_with(Choices::Seeded);
    }

    /// Opens the next round, with hits that are drawn from the seed or handed in.
    pub fn open_with(&mut self, choices: Choices<'_>) {
        let round = self.round.plus(1);
        self.begin_record(round);

        let briefing = Arc::make_mut(&mut self.briefing);
        briefing.round = round;
        let roster = &mut self.state.roster;
        if !self.faults.is_empty() || !roster.is_empty() {
            roster.tick(&mut self.record.recovered);
            for &agent in roster.crashed.keys().chain(roster.busy.keys()) {
                briefing.mark_absent(agent);
            }
            self.update_earlier_rings();
        }
        match choices {
            Choices::Seeded => self.draw_hits(&mut SeededDraws),
            Choices::Given(hits) => {
                self.record.hits.extend_from_slice(hits);
                self.apply_hits_from(0);
            }
        }

        let follows_anyone = self.observers.followed.last().is_some();
        if follows_anyone || self.observers.tracer.is_some() {
            self.mark_followed_agents();
            self.begin_trace();
        }
    }

    /// Empties the record's lists for a new round.
    fn begin_record(&mut self, round: Round) {
        let record = &mut self.record;
        record.round = round;
        record.recovered.clear();
        record.hits.clear();
        record.turns.clear();
        record.late.clear();
        record.arrivals.clear();
        record.rejections.clear();
        record.moves.clear();
        record.rejudged.clear();
        record.replaced.clear();
        record.outdated.clear();
        record.kept.clear();
    }

    /// Gives the briefing a ring for each stale view that has begun and not ended, and no others.
    /// Views of the same staleness share a ring.
    fn update_earlier_rings(&mut self) {
        let briefing = Arc::make_mut(&mut self.briefing);
        let wanted: Vec<u32> = self
            .faults
            .iter()
            .filter(|prepared| prepared.spans(briefing.round))
            .map(|prepared| prepared.rule.action.staleness())
            .filter(|&staleness| staleness > 0)
            .collect();
        briefing
            .earlier
            .retain(|earlier| wanted.contains(&earlier.staleness));
        for staleness in wanted {
            if briefing.earlier_ring(staleness).is_none() {
                let ring = self.state.history.rewind(&briefing.ring, staleness);
                briefing.earlier.push(EarlierRing { staleness, ring });
            }
        }
    }

    /// Takes each fault's hits from `draws`, and applies them. The faults are in the order in
    /// which they apply, so a crash or a sleep has made its agent absent before any other fault
    /// draws it.
    pub(super) fn draw_hits(&mut self, draws: &mut impl RoundDraws) {
        let round = self.briefing.round;
        let mut picked = Vec::new();
        for place in 0..self.faults.len() {
            let prepared = &self.faults[place];
            let briefing = &*self.briefing;
            if prepared.is_active(round) {
                draws.pick(prepared, briefing, &mut picked);
            }
            let first_hit = self.record.hits.len();
            for agent in picked.drain(..) {
                if !can_hit(prepared, &self.state.roster, briefing, agent) {
                    continue;
                }
                if let Some(effect) = draws.effect(prepared, briefing, agent) {
                    self.record.hits.push(Hit {
                        agent,
                        fault: prepared.id,
                        effect,
                    });
                }
            }
            self.apply_hits_from(first_hit);
        }
    }

    /// Applies the record's hits from the `first` on.
    fn apply_hits_from(&mut self, first: usize) {
        let briefing = Arc::make_mut(&mut self.briefing);
        for hit in &self.record.hits[first..] {
            if let Effect::Crash { recovers } = hit.effect {
                let crash = Crash {
                    recovers_in: recovers.map(|round| round.0 - briefing.round.0),
                    since: Uncompared(briefing.round),
                    fault: Uncompared(hit.fault),
                };
                self.state.roster.crashed.insert(hit.agent, crash);
            }
            briefing.apply_effect(hit.agent, hit.effect);
        }
    }

    /// Sees to it that each followed agent has a turn in the record. One that looks hands its turn
    /// in with its answer. The turns of the others are known already.
    fn mark_followed_agents(&mut self) {
        let briefing = Arc::make_mut(&mut self.briefing);
        let nodes = briefing.shape().nodes();
        for agent in self.observers.followed.below(nodes).map(AgentId) {
            if briefing.invites(agent) {
                let conditions = briefing.conditions_mut(agent);
                conditions.is_followed = true;
                conditions.records_view = self.observers.viewed.contains(agent.0.into());
            } else {
                self.record.turns.push(Turn {
                    agent,
                    round: briefing.round,
                    node: briefing.node_of(agent),
                    act: act_of_absent(&self.state.roster, agent),
                });
            }
        }
    }

    /// If this round is traced, emits the events of its opening and marks the traced agents.
    fn begin_trace(&mut self) {
        let Some(tracer) = &self.observers.tracer else {
            return;
        };
        let briefing = Arc::make_mut(&mut self.briefing);
        let Some(trace) = tracer.round(briefing.round, &briefing.problem) else {
            return;
        };
        trace.opened(&self.record);
        for agent in trace.agents(briefing.shape().nodes()) {
            if briefing.invites(agent) {
                briefing.conditions_mut(agent).is_traced = true;
            }
        }
        briefing.trace = Some(trace);
    }
}

/// Why `agent` does not look in the open round.
fn act_of_absent(roster: &Roster, agent: AgentId) -> Act {
    if let Some(crash) = roster.crashed.get(&agent) {
        Act::Crashed {
            since: crash.since.0,
        }
    } else if let Some(in_flight) = roster.busy.get(&agent) {
        Act::Busy {
            since: in_flight.sent.0,
        }
    } else {
        Act::Asleep
    }
}
