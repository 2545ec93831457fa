//! One round between two given states, as a witness needs it.

use super::ways::Way;
use super::{Decide, DrawnEffect, Duties, Duty, ExpandError, Explorer, Step};
use crate::Round;
use crate::faults::{Effect, Hit};

impl Explorer {
    /// A round that leads from one state to another, if any does. It does as many of the `wanted`
    /// duties as it can, and then has the fewest drawn effects.
    pub fn step<D: Decide>(
        &mut self,
        from: &[u64],
        to: &[u64],
        wanted: &Duties,
        room: usize,
        decider: &D,
    ) -> Result<Option<Step>, ExpandError<D::Error>> {
        let usual = self.ways.wanted.replace(wanted.clone());
        let expanded = self.expand(from, room, decider);
        let step = expanded.map(|()| self.step_to_successor(from, to));
        self.ways.wanted = usual;
        step
    }

    /// `from` is the state that was expanded last.
    fn step_to_successor(&mut self, from: &[u64], to: &[u64]) -> Option<Step> {
        let mut successors = self.successors.keys.items().chunks(to.len());
        let successor = successors.position(|key| key == to)?;
        let combination = self.successors.edges[successor].cheapest;

        let spent = self
            .layout
            .restore(from, &mut self.world, &mut self.exponential_delays);
        let round = self.world.round.plus(1);
        let mut step = Step {
            duties: self.undelayed_nodes(),
            ..Step::default()
        };
        for way in self.merger.example(combination, &self.ways) {
            if way.is_served {
                step.duties.insert(Duty::Serve(way.node));
            }
            if way.consequences.ends_exponential_delay {
                step.arrivals.push(way.node);
            }
            for hit in self.ways.hits_of(way) {
                if self.ways.must_be_scripted(hit, way.consequences) {
                    step.effects.push(drawn_effect(way, hit, round));
                }
            }
        }
        self.play(from, combination, spent);
        step.moves.clone_from(&self.world.record.moves);
        Some(step)
    }
}

/// An `effect` of `round`, with its times as if that were round 0.
pub(super) fn counted_from(round: Round, mut effect: Effect) -> Effect {
    if let Effect::Crash {
        recovers: Some(recovers),
    } = &mut effect
    {
        recovers.0 -= round.0;
    }
    effect
}

/// One of the hits of a `way` in `round`, as a witness needs it.
fn drawn_effect(way: &Way, hit: &Hit, round: Round) -> DrawnEffect {
    let exponential_delay = way.consequences.exponential_delay;
    DrawnEffect {
        node: way.node,
        fault: hit.fault,
        effect: counted_from(round, hit.effect),
        awaits_arrival: exponential_delay.is_some_and(|delay| delay.fault == hit.fault),
    }
}
