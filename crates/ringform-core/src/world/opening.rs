//! Opening a round: recoveries, the faults' draws, and the briefing that comes of them.

use std::sync::Arc;

use super::World;
use super::roster::Crash;
use crate::faults::{Effect, FaultKind, Hit};
use crate::{Act, AgentId, Turn};

impl World {
    /// Opens the next round. The record then lists its recoveries and hits.
    pub fn open(&mut self) {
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
        if !self.faults.is_empty() || !self.roster.busy.is_empty() {
            self.roster.recover(round, &mut record.recovered);
            for &agent in self.roster.crashed.keys().chain(self.roster.busy.keys()) {
                briefing.excuse(agent);
            }
            self.keep_earlier_rings();
            self.strike();
        }
        if self.followed.last().is_some() || self.tracer.is_some() {
            self.attach_observers();
        }
    }

    /// Keeps a ring for each depth of stale view that is active, and no others.
    fn keep_earlier_rings(&mut self) {
        let briefing = Arc::make_mut(&mut self.briefing);
        let active = self.faults.iter().filter(|armed| armed.is_active(briefing.round));
        let depths: Vec<u32> =
            active.map(|armed| armed.rule.harm.staleness()).filter(|&depth| depth > 0).collect();
        briefing.earlier.retain(|(depth, _)| depths.contains(depth));
        for depth in depths {
            if briefing.earlier.iter().all(|(kept, _)| *kept != depth) {
                briefing.earlier.push((depth, self.history.rewind(&briefing.ring, depth)));
            }
        }
    }

    /// Lets each fault hit. They are kept in the order in which they apply, so a crash or a
    /// sleep has excused its agent before any other fault draws it.
    fn strike(&mut self) {
        let briefing = Arc::make_mut(&mut self.briefing);
        let round = briefing.round;
        let mut picked = Vec::new();
        for armed in self.faults.iter().filter(|armed| armed.is_active(round)) {
            armed.pick(briefing, &mut picked);
            for agent in picked.drain(..) {
                let can_be_hit = match armed.rule.harm.kind() {
                    FaultKind::Crash => !self.roster.crashed.contains_key(&agent),
                    _ => briefing.invites(agent),
                };
                let effect = can_be_hit.then(|| armed.effect(briefing, agent, &self.present));
                let Some(effect) = effect.flatten() else { continue };
                match effect {
                    Effect::Crash { recovers } => {
                        self.roster.crashed.insert(agent, Crash { since: round, recovers, fault: armed.id });
                        briefing.excuse(agent);
                    }
                    Effect::Sleep => briefing.excuse(agent),
                    _ => briefing.special_mut(agent).suffer(effect),
                }
                self.record.hits.push(Hit { agent, fault: armed.id, effect });
            }
        }
    }

    fn attach_observers(&mut self) {
        let briefing = Arc::make_mut(&mut self.briefing);
        let (round, nodes) = (briefing.round, briefing.shape().nodes());
        for agent in self.followed.below(nodes).map(AgentId) {
            if briefing.invites(agent) {
                let special = briefing.special_mut(agent);
                (special.is_followed, special.keeps_its_view) = (true, self.viewed.contains(agent.0.into()));
                continue;
            }
            let act = match (self.roster.crashed.get(&agent), self.roster.busy.get(&agent)) {
                (Some(crash), _) => Act::Crashed { since: crash.since },
                (_, Some(errand)) => Act::Busy { since: errand.since },
                _ => Act::Asleep,
            };
            self.record.turns.push(Turn { agent, round, node: briefing.node_of(agent), act });
        }

        let Some(trace) = self.tracer.as_ref().and_then(|tracer| tracer.round(round, &briefing.problem))
        else {
            return;
        };
        trace.opened(&self.record);
        for agent in trace.agents(nodes) {
            if briefing.invites(agent) {
                briefing.special_mut(agent).is_traced = true;
            }
        }
        briefing.trace = Some(trace);
    }
}
