//! Opening a round: recoveries, the faults' draws, and the briefing that comes of them.

use std::sync::Arc;

use super::roster::{Crash, Roster};
use super::uncompared::Uncompared;
use super::{Briefing, World};
use crate::faults::{Choices, Effect, FaultKind, Hit, PreparedFault};
use crate::{Act, AgentId, Turn};

/// A crash strikes whoever has a task, and any other fault only an agent that looks.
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

    /// Opens the next round, with hits from any source.
    pub fn open_with(&mut self, choices: Choices<'_>) {
        let round = self.round.plus(1);
        let record = &mut self.record;
        record.round = round;
        record.recovered.clear();
        record.hits.clear();
        record.turns.clear();
        record.late.clear();
        record.arrivals.clear();
        record.rejections.clear();
        record.moves.clear();

        let briefing = Arc::make_mut(&mut self.briefing);
        briefing.round = round;
        if !self.faults.is_empty()
            || !self.state.roster.busy.is_empty()
            || !self.state.roster.crashed.is_empty()
        {
            self.state.roster.tick(&mut record.recovered);
            for &agent in self
                .state
                .roster
                .crashed
                .keys()
                .chain(self.state.roster.busy.keys())
            {
                briefing.mark_absent(agent);
            }
            self.update_earlier_rings();
        }
        match choices {
            Choices::Seeded => self.draw_hits(),
            Choices::Given(hits) => {
                self.record.hits.extend_from_slice(hits);
                self.apply_from(0);
            }
        }
        if self.observers.followed.last().is_some() || self.observers.tracer.is_some() {
            self.attach_observers();
        }
    }

    /// Keeps a ring for each depth of stale view that has begun and not ended, and no others.
    fn update_earlier_rings(&mut self) {
        let briefing = Arc::make_mut(&mut self.briefing);
        let active = self
            .faults
            .iter()
            .filter(|prepared| prepared.spans(briefing.round));
        let depths: Vec<u32> = active
            .map(|prepared| prepared.rule.action.staleness())
            .filter(|&depth| depth > 0)
            .collect();
        briefing.earlier.retain(|(depth, _)| depths.contains(depth));
        for depth in depths {
            if briefing.earlier.iter().all(|(kept, _)| *kept != depth) {
                briefing
                    .earlier
                    .push((depth, self.state.history.rewind(&briefing.ring, depth)));
            }
        }
    }

    /// Faults are kept in the order in which they apply, so a crash or a sleep has excused its agent
    /// before any other fault draws it.
    fn draw_hits(&mut self) {
        let (round, mut picked) = (self.briefing.round, Vec::new());
        for place in 0..self.faults.len() {
            if self.faults[place].is_active(round) {
                self.faults[place].pick(&self.briefing, &mut picked);
            }
            let (prepared, briefing) = (&self.faults[place], &*self.briefing);
            let first = self.record.hits.len();
            for agent in picked
                .drain(..)
                .filter(|&agent| can_hit(prepared, &self.state.roster, briefing, agent))
            {
                let shown = |node| briefing.shown_to(agent, node);
                let effect = prepared.effect(
                    briefing,
                    agent,
                    shown,
                    &mut prepared.details(briefing, agent),
                );
                self.record.hits.extend(effect.map(|effect| Hit {
                    agent,
                    fault: prepared.id,
                    effect,
                }));
            }
            self.apply_from(first);
        }
    }

    /// Applies the record's hits from the `first` on.
    fn apply_from(&mut self, first: usize) {
        let briefing = Arc::make_mut(&mut self.briefing);
        for &Hit {
            agent,
            fault,
            effect,
        } in &self.record.hits[first..]
        {
            if let Effect::Crash { recovers } = effect {
                let recovers_in = recovers.map(|round| round.0 - briefing.round.0);
                self.state.roster.crashed.insert(
                    agent,
                    Crash {
                        recovers_in,
                        cause: Uncompared((briefing.round, fault)),
                    },
                );
            }
            briefing.apply_effect(agent, effect);
        }
    }

    fn attach_observers(&mut self) {
        let briefing = Arc::make_mut(&mut self.briefing);
        let (round, nodes) = (briefing.round, briefing.shape().nodes());
        for agent in self.observers.followed.below(nodes).map(AgentId) {
            if briefing.invites(agent) {
                let conditions = briefing.conditions_mut(agent);
                (conditions.is_followed, conditions.records_view) =
                    (true, self.observers.viewed.contains(agent.0.into()));
                continue;
            }
            let act = match (
                self.state.roster.crashed.get(&agent),
                self.state.roster.busy.get(&agent),
            ) {
                (Some(crash), _) => Act::Crashed {
                    since: crash.cause.0.0,
                },
                (_, Some(in_flight)) => Act::Busy {
                    since: in_flight.sent.0,
                },
                _ => Act::Asleep,
            };
            self.record.turns.push(Turn {
                agent,
                round,
                node: briefing.node_of(agent),
                act,
            });
        }

        let Some(trace) = self
            .observers
            .tracer
            .as_ref()
            .and_then(|tracer| tracer.round(round, &briefing.problem))
        else {
            return;
        };
        trace.opened(&self.record);
        for agent in trace.agents(nodes) {
            if briefing.invites(agent) {
                briefing.conditions_mut(agent).is_traced = true;
            }
        }
        briefing.trace = Some(trace);
    }
}
