//! Follows one agent through a round, for one outcome of its draws, and says what comes of it.

use std::sync::Arc;
use std::time::Duration;

use super::dice::{DrawKind, DrawOwner};
use super::duties::{Duty, gets_through};
use super::ways::{Consequences, ExponentialDelay, Recovery, UNSERVED_COST, Way, Ways};
use super::{Decide, ExpandError};
use crate::faults::{Effect, FaultAction, FaultKind, Hit, Spread, Together};
use crate::world::inbox::Intent;
use crate::world::opening::can_hit;
use crate::world::{Briefing, World};
use crate::{AgentId, Decision, Late, Round, Setup};

impl Ways {
    /// Follows `agent` through the round, as the dice stand. `exponential_delay` is the one that
    /// holds an earlier intent of the agent. `true_decision` remembers, from one call to the next,
    /// what it decides when it sees the true ring and the true round.
    pub fn walk<D: Decide>(
        &mut self,
        world: &mut World,
        agent: AgentId,
        exponential_delay: Option<ExponentialDelay>,
        true_decision: &mut Option<Decision>,
        decider: &D,
    ) -> Result<Way, ExpandError<D::Error>> {
        let first_hit = self.hits.len();
        let is_hit_by_a_draw = self.draw_hits(world, agent);
        let briefing = &*world.briefing;
        let hits = &self.hits[first_hit..];
        let mut consequences = Consequences {
            crash: lasting_crash(hits, briefing.round),
            ..Consequences::default()
        };

        // What the agent sends in this round, and what the world hears from it in this round.
        let mut sent = None;
        let mut heard = None;
        let late = world.setup.timing.late;
        let node = briefing.node_of(agent);
        let mut kept = world.kept_target_in_range(node);
        let mut is_served = false;
        if briefing.invites(agent) {
            sent = look_and_decide(briefing, agent, hits, true_decision, decider)
                .map_err(ExpandError::Undecided)?;
            let decided_to_move = sent.is_some_and(|intent| !intent.is_misread_or_byzantine);
            consequences.spoils_quiet = decided_to_move && world.progress.goal_holds();
            if !self.dice.delays.is_empty() {
                self.draw_lag(world, agent, first_hit, &mut consequences)
                    .map_err(ExpandError::Delays)?;
            }
            let is_dropped = briefing.is_dropped(agent);
            is_served = !is_hit_by_a_draw && gets_through(is_dropped, consequences.lag, late);
            if !is_dropped {
                if consequences.lag == 0 {
                    heard = sent;
                    kept = None;
                } else if late.judges_late_moves() {
                    consequences.in_flight = sent;
                    consequences.replaces_later = kept.is_some();
                }
            }
        } else if let Some(in_flight) = world.state.roster.busy.get(&agent) {
            if let Some(delay) = exponential_delay {
                consequences.ends_exponential_delay = self.draw_arrival(&world.setup, delay);
            }
            let arrives = consequences.ends_exponential_delay || in_flight.arrives_in == Some(0);
            if arrives && in_flight.fate(late).replaces_a_kept_move() {
                heard = in_flight.intent;
                kept = None;
            }
        }

        match heard {
            Some(intent) if world.judge.is_in_range(node, intent.to) => {
                consequences.target = Some(intent.to);
            }
            Some(_) => consequences.halts = self.halts_on_collision,
            None => consequences.target = kept,
        }
        if late == Late::Keep {
            consequences.kept_if_rejected = consequences.target;
        }
        Ok(self.finish_way(briefing, agent, consequences, sent, is_served, first_hit))
    }

    /// Makes a way of the hits from `first_hit` on, and of what the dice have come to.
    #[inline]
    fn finish_way(
        &mut self,
        briefing: &Briefing,
        agent: AgentId,
        consequences: Consequences,
        intent: Option<Intent>,
        is_served: bool,
        first_hit: usize,
    ) -> Way {
        let first_constraint = self.constraints.len();
        self.constraints.extend_from_slice(&self.dice.constraints);
        let scripted_hits = self.hits[first_hit..]
            .iter()
            .filter(|hit| self.must_be_scripted(hit, consequences))
            .count();
        let node = briefing.node_of(agent);
        let mut cost = scripted_hits as u32;
        if !is_served
            && let Some(wanted) = &self.wanted
            && wanted.contains(Duty::Serve(node))
        {
            cost += UNSERVED_COST;
        }
        Way {
            agent,
            node,
            consequences,
            // It is numbered when it joins the agent's other ways.
            lasting_id: 0,
            chance: self.dice.chance,
            counted_hits: if self.counts_hits { self.dice.hits } else { 0 },
            cost,
            is_served,
            can_be_served: is_served,
            intent,
            hits: first_hit..self.hits.len(),
            constraints: first_constraint..self.constraints.len(),
        }
    }

    /// Lets each fault in turn draw for `agent`, and applies the hits to the briefing. Returns
    /// whether the `probability` of a fault other than a delay came true, even to no effect.
    fn draw_hits(&mut self, world: &mut World, agent: AgentId) -> bool {
        let mut is_hit_by_a_draw = false;
        let briefing = Arc::make_mut(&mut world.briefing);
        for &place in &self.active_faults {
            let prepared = &world.faults[place];
            let fault = prepared.id;
            let is_exposed = prepared.aims_at(briefing, agent)
                && can_hit(prepared, &world.state.roster, briefing, agent);
            if !is_exposed {
                continue;
            }
            self.could_hit[fault.0 as usize] = true;
            if prepared.rule.only_costs_time(&world.setup) {
                continue;
            }

            let is_shared = prepared.rule.together != Together::Agent;
            let shared_by = is_shared.then(|| prepared.unit(briefing, agent));
            self.dice.owner = Some(DrawOwner { fault, shared_by });
            if let Some(odds) = self.odds[fault.0 as usize] {
                let is_hit = self.dice.comes_true(DrawKind::Hit, odds);
                if !is_hit {
                    continue;
                }
                is_hit_by_a_draw |= prepared.rule.action.kind() != FaultKind::Delay;
            }
            let Some(effect) = prepared.effect(briefing, agent, &mut self.dice) else {
                continue;
            };
            self.hits.push(Hit {
                agent,
                fault,
                effect,
            });
            briefing.apply_effect(agent, effect);
            // A crashed agent draws nothing further.
            if effect.kind() == FaultKind::Crash {
                break;
            }
        }
        is_hit_by_a_draw
    }

    /// Draws how late the delays among the hits from `first_hit` on make the intent of `agent`, and
    /// notes that in `consequences`. The error names delays that cannot be added up.
    fn draw_lag(
        &mut self,
        world: &World,
        agent: AgentId,
        first_hit: usize,
        consequences: &mut Consequences,
    ) -> Result<(), &'static str> {
        let timing = world.setup.timing;
        let lag = self.dice.lag(timing)?;
        consequences.lag = lag.rounds;
        if let Some(owner) = lag.exponential {
            // The cohorts of earlier rounds have numbers up to that of the nodes.
            let first_free_cohort = u64::from(world.briefing.shape().nodes()) + 1;
            consequences.exponential_delay = Some(ExponentialDelay {
                fault: owner.fault,
                cohort: owner.shared_by.map(|unit| first_free_cohort + unit),
            });
        }

        // So far each hit has the least length that its delay can have. When the world plays the
        // hits, they must add up to the lag that was drawn.
        let wanted = Duration::from_nanos_u128(timing.round.as_nanos() * u128::from(lag.rounds));
        let lacking = wanted.saturating_sub(world.briefing.delay(agent));
        self.lengthen_drawn_delay(first_hit, lacking);
        Ok(())
    }

    /// Adds `extra` to the first delay whose length is drawn, among the hits from `first_hit` on.
    fn lengthen_drawn_delay(&mut self, first_hit: usize, extra: Duration) {
        for hit in &mut self.hits[first_hit..] {
            let is_drawn = self
                .dice
                .delays
                .iter()
                .any(|delay| delay.owner.fault == hit.fault && can_vary(delay.spread));
            if is_drawn && let Effect::Delay { by } = &mut hit.effect {
                *by += extra;
                return;
            }
        }
    }

    /// Draws whether the intent that an exponential `delay` holds arrives in this round.
    fn draw_arrival(&mut self, setup: &Setup, delay: ExponentialDelay) -> bool {
        let action = setup.faults[delay.fault.0 as usize].action;
        let FaultAction::Delay {
            by: Spread::Exponential(mean),
        } = action
        else {
            return false;
        };
        self.dice.owner = Some(DrawOwner {
            fault: delay.fault,
            shared_by: delay.cohort,
        });
        !self
            .dice
            .outlasts_a_round(DrawKind::Arrival, mean, setup.timing)
    }
}

/// The recovery of an agent whose `hits` in `round` end with a crash. A crash that is over by the
/// next round leaves no trace in the state, and so gives `None`.
fn lasting_crash(hits: &[Hit], round: Round) -> Option<Recovery> {
    let Effect::Crash { recovers } = hits.last()?.effect else {
        return None;
    };
    match recovers {
        None => Some(Recovery::Never),
        Some(recovers) if recovers == round.plus(1) => None,
        Some(recovers) => Some(Recovery::InRound(recovers)),
    }
}

/// The intent that `agent` sends under its `hits`, which the briefing has had applied. Where they
/// leave its snapshot alone, the algorithm is asked only once, and `true_decision` has the answer.
fn look_and_decide<D: Decide>(
    briefing: &Briefing,
    agent: AgentId,
    hits: &[Hit],
    true_decision: &mut Option<Decision>,
    decider: &D,
) -> Result<Option<Intent>, D::Error> {
    let sight = briefing.look(agent);
    // The kinds are in the order in which they apply. From `Byzantine` on, they act after the
    // decision.
    let sees_truly = hits
        .iter()
        .all(|hit| hit.effect.kind() >= FaultKind::Byzantine);
    let decision = if sees_truly && let Some(known) = true_decision {
        known.clone()
    } else {
        let decision = decider.decide(&briefing.snapshot(&sight), agent, briefing.round)?;
        if sees_truly {
            *true_decision = Some(decision.clone());
        }
        decision
    };
    Ok(briefing.answer(&sight, decision).intent)
}

/// Whether a delay can have more than one length.
fn can_vary(spread: Spread) -> bool {
    match spread {
        Spread::Fixed(_) => false,
        Spread::Uniform(least, most) => least != most,
        Spread::Exponential(_) => true,
    }
}
