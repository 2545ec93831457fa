//! A round's draws, made to fall as an adversary wants.
//!
//! A fault with a `probability` makes one *draw* for each *unit*: an agent, or the block or window
//! that shares the draw. A *strike* is the adversary's choice that such a draw comes true, and the
//! fault then *hits* the agents of that unit. A delay that hits everyone anyway can be struck too,
//! which makes it long where it would otherwise be as short as it can.

use std::collections::BTreeSet;
use std::time::Duration;

use crate::draw::Stream;
use crate::faults::{
    Effect, EffectDraws, FaultAction, FaultKind, PreparedFault, RoundDraws, Spread, Together,
};
use crate::{AgentId, Briefing, FaultId, Node, Setup};

/// What an adversary chooses for free.
#[derive(Debug, Clone, Copy)]
pub struct Details {
    /// The source of misread nodes and colours, and of byzantine requests. What it gives depends on
    /// the node and not on the round, so that a schedule can repeat itself.
    pub stream: Stream,
    /// How many rounds late the intent of a struck agent is, as far as its delay allows.
    pub lag: u32,
    /// Whether that intent never arrives, if its delay is exponential.
    pub never_arrives: bool,
}

/// How much a fault leaves to the adversary.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Freedom {
    /// It changes no round.
    Idle,
    /// It hits in just one way.
    Scripted,
    /// It is sure to hit, but what it does is drawn.
    OfEffect,
    /// Whether it hits is drawn, and counts against the limits.
    OfHit,
}

impl Freedom {
    pub fn of_each_fault(setup: &Setup) -> Vec<Freedom> {
        let mut freedoms = Vec::new();
        for rule in &setup.faults {
            let probability = rule.probability.unwrap_or(1.0);
            let freedom = if probability == 0.0 || rule.only_costs_time(setup) {
                Freedom::Idle
            } else if probability < 1.0 {
                Freedom::OfHit
            } else if rule.draws(setup) {
                Freedom::OfEffect
            } else {
                Freedom::Scripted
            };
            freedoms.push(freedom);
        }
        freedoms
    }

    pub fn is_drawn(self) -> bool {
        matches!(self, Freedom::OfEffect | Freedom::OfHit)
    }
}

/// A draw that is to come true.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Strike {
    pub fault: FaultId,
    pub unit: u64,
}

/// The draws of a round in which just the `strikes` come true.
pub(super) struct SteeredDraws<'a> {
    /// For each fault, its freedom.
    pub freedoms: &'a [Freedom],
    pub strikes: &'a BTreeSet<Strike>,
    pub details: Details,
    pub round_length: Duration,
    /// For each node, this notes whether a strike has hit the agent there, which then does not count as
    /// served. A delay's strike does not stop that, since the intent still arrives.
    pub is_hit: &'a mut [bool],
}

impl RoundDraws for SteeredDraws<'_> {
    fn pick(&mut self, prepared: &PreparedFault, briefing: &Briefing, picked: &mut Vec<AgentId>) {
        let fault = prepared.id;
        match self.freedoms[fault.0 as usize] {
            Freedom::Idle => {}
            Freedom::Scripted | Freedom::OfEffect => {
                prepared.pick_units(briefing, |_| true, picked)
            }
            // This only saves going through the agents.
            Freedom::OfHit if self.strikes.is_empty() => {}
            Freedom::OfHit => {
                let is_struck = |unit| self.strikes.contains(&Strike { fault, unit });
                prepared.pick_units(briefing, is_struck, picked);
            }
        }
    }

    fn effect(
        &mut self,
        prepared: &PreparedFault,
        briefing: &Briefing,
        agent: AgentId,
    ) -> Option<Effect> {
        let fault = prepared.id;
        let action = prepared.rule.action;
        let node = briefing.node_of(agent);
        let unit = prepared.unit(briefing, agent);
        if self.freedoms[fault.0 as usize] == Freedom::OfHit && action.kind() != FaultKind::Delay {
            self.is_hit[node.index()] = true;
        }

        let is_struck = self.strikes.contains(&Strike { fault, unit });
        if is_struck && self.details.never_arrives && can_last_for_ever(action) {
            // An intent that never arrives keeps its agent busy for good, just as a crash does.
            return Some(Effect::Crash { recovers: None });
        }
        let lag = if is_struck { self.details.lag } else { 0 };
        let mut draws = ChosenEffect {
            stream: self.stream_of(prepared, node, unit),
            delay: self.round_length.saturating_mul(lag),
        };
        match prepared.effect(briefing, agent, &mut draws)? {
            Effect::Delay { by } if by.is_zero() => None,
            effect => Some(effect),
        }
    }
}

impl SteeredDraws<'_> {
    /// The details of a hit on `node`. Those who share a draw get the same.
    fn stream_of(&self, prepared: &PreparedFault, node: Node, unit: u64) -> Stream {
        let place = if prepared.rule.together == Together::Agent {
            node.0.into()
        } else {
            unit
        };
        self.details.stream.child(prepared.id.0.into()).child(place)
    }
}

pub(super) fn can_last_for_ever(action: FaultAction) -> bool {
    match action {
        FaultAction::Delay {
            by: Spread::Exponential(mean),
        } => !mean.is_zero(),
        _ => false,
    }
}

/// The draws of one hit.
struct ChosenEffect {
    stream: Stream,
    /// The delay that the adversary would like.
    delay: Duration,
}

impl EffectDraws for ChosenEffect {
    fn below(&mut self, place: u64, bound: u64) -> u64 {
        self.stream.below(place, bound)
    }

    fn delay(&mut self, spread: Spread) -> Duration {
        match spread {
            Spread::Fixed(by) => by,
            Spread::Uniform(least, most) => self.delay.clamp(least, most),
            Spread::Exponential(mean) if mean.is_zero() => mean,
            Spread::Exponential(_) => self.delay,
        }
    }
}
