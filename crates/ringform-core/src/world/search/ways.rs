//! Every way in which the draws of an open round can fall for each agent by itself.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use super::chance::Odds;
use super::dice::{Constraint, Dice, DrawKind};
use super::{Decide, ExpandError, bytes_of, fits};
use crate::faults::{Effect, FaultAction, FaultKind, FaultRule, Hit, Spread, Together};
use crate::world::World;
use crate::world::inbox::Intent;
use crate::world::opening::can_hit;
use crate::{AgentId, Decision, FaultId, Late, Node, OnCollision, Round};

/// The most ways that one agent may have in one round.
pub const MOST_WAYS: usize = 20_000;

/// An intent in flight under an exponential delay.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct ExponentialDelay {
    pub fault: FaultId,
    /// Those that shared the draw arrive together.
    pub cohort: Option<u64>,
}

/// All that the rest of the round and the next state can tell of a way.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Consequences {
    /// The node in range that the world hears it ask for.
    pub target: Option<Node>,
    /// Whether it asks for one out of range, where that halts the run.
    pub halts: bool,
    /// Whether it breaks a quiet that there could be.
    pub spoils_quiet: bool,
    pub crash: Option<Option<Round>>,
    pub lag: u64,
    /// The late intent that will be judged.
    pub in_flight: Option<Intent>,
    pub exponential_delay: Option<ExponentialDelay>,
    pub ends_exponential_delay: bool,
}

impl Consequences {
    /// The part that outlasts the round.
    fn lasting_part(self) -> Consequences {
        Consequences {
            target: None,
            halts: false,
            spoils_quiet: false,
            ..self
        }
    }
}

/// The ways of one agent that have the same consequences and needs, with the cheapest as an example.
#[derive(Debug, Clone)]
pub(super) struct Way {
    pub agent: AgentId,
    pub node: Node,
    pub consequences: Consequences,
    /// The same number for the agent's ways with the same lasting_id.
    pub lasting_id: u32,
    pub chance: f64,
    /// Its own draws that count against the limits.
    pub counted: u32,
    /// How many of its effects a witness must script.
    pub cost: u32,
    pub intent: Option<Intent>,
    hits: Range<usize>,
    needs: Range<usize>,
}

#[derive(Debug, Clone)]
pub(super) struct Ways {
    pub all: Vec<Way>,
    /// For each node, its agent's part of `all`.
    pub of_node: Vec<Range<usize>>,
    /// For each fault, whether it leaves anything to chance.
    pub draws: Vec<bool>,
    pub could_hit: Vec<bool>,
    pub halts_on_collision: bool,
    pub counts_hits: bool,
    /// For each fault, its odds of hitting, unless it is certain to.
    odds: Vec<Option<Odds>>,
    hits: Vec<Hit>,
    needs: Vec<Constraint>,
    dice: Dice,
    /// The places of the round's faults.
    active: Vec<usize>,
}

impl Ways {
    pub fn new(world: &World, counts_hits: bool) -> Ways {
        let setup = &world.setup;
        let odds = |fault: &FaultRule| {
            fault
                .probability
                .filter(|&chance| chance < 1.0)
                .map(Odds::of)
        };
        Ways {
            all: Vec::new(),
            of_node: Vec::new(),
            draws: setup
                .faults
                .iter()
                .map(|fault| fault.draws(setup))
                .collect(),
            could_hit: vec![false; setup.faults.len()],
            halts_on_collision: setup.on_collision == OnCollision::Halt,
            counts_hits,
            odds: setup.faults.iter().map(odds).collect(),
            hits: Vec::new(),
            needs: Vec::new(),
            dice: Dice::default(),
            active: Vec::new(),
        }
    }

    pub fn hits(&self, way: &Way) -> &[Hit] {
        &self.hits[way.hits.clone()]
    }

    pub fn needs(&self, way: &Way) -> &[Constraint] {
        &self.needs[way.needs.clone()]
    }

    /// Whether a witness needs a fault for `hit`. A delay that is over within its round changes nothing.
    pub fn must_be_scripted(&self, hit: &Hit, consequences: Consequences) -> bool {
        let is_in_time = hit.effect.kind() == FaultKind::Delay && consequences.lag == 0;
        self.draws[hit.fault.0 as usize] && !is_in_time
    }

    pub fn is_barely_late(&self, fault: FaultId) -> bool {
        self.dice.barely_late.contains(&fault)
    }

    /// The memory that its lists have taken.
    pub fn bytes(&self) -> usize {
        bytes_of(&self.all) + bytes_of(&self.hits) + bytes_of(&self.needs)
    }

    pub fn release_memory(&mut self) {
        self.all = Vec::new();
        self.hits = Vec::new();
        self.needs = Vec::new();
    }

    pub fn shared_draws(&self) -> usize {
        self.dice.shared.len()
    }

    /// Lists the ways of every agent of `world`, whose round is open with no hits, in `room` bytes.
    pub fn list<M: Decide>(
        &mut self,
        world: &mut World,
        exponential_delays: &[Option<ExponentialDelay>],
        room: usize,
        decider: &M,
    ) -> Result<(), ExpandError<M::Error>> {
        self.all.clear();
        self.of_node.clear();
        self.hits.clear();
        self.needs.clear();
        self.dice.shared.clear();
        self.active.clear();
        self.active.extend((0..world.faults.len()).filter(|&place| {
            let prepared = &world.faults[place];
            prepared.is_active(world.briefing.round) && prepared.rule.probability != Some(0.0)
        }));
        for node in 0..world.state.agents.len() {
            let (agent, first) = (world.state.agents[node], self.all.len());
            let (was_invited, mut plain) = (world.briefing.invites(agent), None);
            self.dice.start();
            for tried in 0.. {
                let way = self.walk(
                    world,
                    agent,
                    exponential_delays[agent.index()],
                    &mut plain,
                    decider,
                )?;
                if was_invited {
                    Arc::make_mut(&mut world.briefing).make_plain(agent);
                }
                self.add(first, way);
                if !fits(self.bytes(), room) {
                    return Err(ExpandError::OutOfMemory);
                }
                if !self.dice.advance() {
                    break;
                }
                if tried == MOST_WAYS {
                    return Err(ExpandError::TooManyWays);
                }
            }
            self.ignore_what_changes_nothing(first);
            self.of_node.push(first..self.all.len());
        }
        Ok(())
    }

    /// Follows `agent` through the round, as the dice stand. `plain` keeps what it decides on a true view.
    fn walk<M: Decide>(
        &mut self,
        world: &mut World,
        agent: AgentId,
        exponential_delay: Option<ExponentialDelay>,
        plain: &mut Option<Decision>,
        decider: &M,
    ) -> Result<Way, ExpandError<M::Error>> {
        let (first_hit, first_need) = (self.hits.len(), self.needs.len());
        let mut consequences = Consequences::default();
        self.strike(world, agent);
        let (briefing, timing, hits) = (
            &*world.briefing,
            world.setup.timing,
            &self.hits[first_hit..],
        );
        let (node, round) = (briefing.node_of(agent), briefing.round);
        if let Some(&Hit {
            effect: Effect::Crash { recovers },
            ..
        }) = hits.last()
        {
            consequences.crash = Some(recovers).filter(|&recovers| recovers != Some(round.plus(1)));
        }

        let (mut intent, mut heard) = (None, None);
        if briefing.invites(agent) {
            let sight = briefing.look(agent);
            let is_true = hits
                .iter()
                .all(|hit| hit.effect.kind() >= FaultKind::Byzantine);
            let decision = match plain.clone().filter(|_| is_true) {
                Some(decision) => decision,
                None => decider
                    .decide(&briefing.snapshot(&sight), agent, round)
                    .map_err(ExpandError::Undecided)?,
            };
            if is_true {
                plain.get_or_insert_with(|| decision.clone());
            }
            intent = briefing.answer(&sight, decision).intent;
            consequences.spoils_quiet = intent
                .is_some_and(|intent| !intent.is_misread_or_byzantine)
                && world.progress.goal_holds();
            if !self.dice.delays.is_empty() {
                let (lag, source) = self.dice.lag(timing).map_err(ExpandError::Delays)?;
                // The cohorts of earlier rounds have numbers up to that of the nodes.
                let cohort = |unit| unit + 1 + u64::from(briefing.shape().nodes());
                (consequences.lag, consequences.exponential_delay) = (
                    lag,
                    source.map(|(fault, unit)| ExponentialDelay {
                        fault,
                        cohort: unit.map(cohort),
                    }),
                );
                let wanted = Duration::from_nanos_u128(timing.round.as_nanos() * u128::from(lag));
                self.lengthen(first_hit, wanted.saturating_sub(briefing.delay(agent)));
            }
            match intent.filter(|intent| !intent.is_dropped) {
                sent if consequences.lag == 0 => heard = sent,
                sent => consequences.in_flight = sent.filter(|_| timing.late == Late::Apply),
            }
        } else if let Some(in_flight) = world.state.roster.busy.get(&agent) {
            let action = exponential_delay.map(|exponential_delay| {
                (
                    exponential_delay,
                    world.setup.faults[exponential_delay.fault.0 as usize].action,
                )
            });
            if let Some((
                exponential_delay,
                FaultAction::Delay {
                    by: Spread::Exponential(mean),
                },
            )) = action
            {
                self.dice.source = Some((exponential_delay.fault, exponential_delay.cohort));
                consequences.ends_exponential_delay =
                    !self.dice.outlasts_a_round(DrawKind::Arrival, mean, timing);
            }
            heard = in_flight
                .intent
                .filter(|_| consequences.ends_exponential_delay || in_flight.arrives_in == Some(0));
        }
        consequences.target = heard
            .map(|intent| intent.to)
            .filter(|&to| world.judge.is_in_range(node, to));
        consequences.halts =
            self.halts_on_collision && heard.is_some() && consequences.target.is_none();

        self.needs.extend_from_slice(&self.dice.needs);
        Ok(Way {
            agent,
            node,
            consequences,
            lasting_id: 0,
            chance: self.dice.chance,
            counted: if self.counts_hits { self.dice.hits } else { 0 },
            cost: self.hits[first_hit..]
                .iter()
                .filter(|hit| self.must_be_scripted(hit, consequences))
                .count() as u32,
            intent,
            hits: first_hit..self.hits.len(),
            needs: first_need..self.needs.len(),
        })
    }

    /// Lets each fault in turn draw for `agent`, and hit it.
    fn strike(&mut self, world: &mut World, agent: AgentId) {
        let briefing = Arc::make_mut(&mut world.briefing);
        for prepared in self.active.iter().map(|&place| &world.faults[place]) {
            if !(prepared.targets.contains(agent.0.into())
                && prepared.selects(briefing, agent)
                && can_hit(prepared, &world.state.roster, briefing, agent))
            {
                continue;
            }
            self.could_hit[prepared.id.0 as usize] = true;
            if prepared.rule.only_costs_time(&world.setup) {
                continue;
            }
            let unit =
                (prepared.rule.together != Together::Agent).then(|| prepared.unit(briefing, agent));
            self.dice.source = Some((prepared.id, unit));
            if let Some(odds) = self.odds[prepared.id.0 as usize]
                && !self.dice.comes_true(DrawKind::Hit, odds)
            {
                continue;
            }
            let shown = |node| briefing.shown_to(agent, node);
            let Some(effect) = prepared.effect(briefing, agent, shown, &mut self.dice) else {
                continue;
            };
            self.hits.push(Hit {
                agent,
                fault: prepared.id,
                effect,
            });
            briefing.apply_effect(agent, effect);
            if effect.kind() == FaultKind::Crash {
                return;
            }
        }
    }

    /// Adds to the delays from `first_hit` on, whose lengths are drawn, what they lack of their sum.
    fn lengthen(&mut self, first_hit: usize, lacking: Duration) {
        let is_drawn = |fault: FaultId| {
            let has_width = |spread| {
                !matches!(spread, Spread::Fixed(_))
                    && !matches!(spread, Spread::Uniform(least, most) if least == most)
            };
            self.dice
                .delays
                .iter()
                .any(|&(spread, source)| source.0 == fault && has_width(spread))
        };
        if let Some(Hit {
            effect: Effect::Delay { by },
            ..
        }) = self.hits[first_hit..]
            .iter_mut()
            .find(|hit| is_drawn(hit.fault))
        {
            *by += lacking;
        }
    }

    /// Adds a way to those of its agent, which begin at `first`.
    fn add(&mut self, first: usize, mut way: Way) {
        let (own, needs) = (&mut self.all[first..], &self.needs);
        let same_lasting_part = own
            .iter()
            .position(|other| other.consequences.lasting_part() == way.consequences.lasting_part());
        way.lasting_id = same_lasting_part.unwrap_or(own.len()) as u32;
        let is_same = |other: &&mut Way| {
            (other.consequences, other.counted) == (way.consequences, way.counted)
                && needs[other.needs.clone()] == needs[way.needs.clone()]
        };
        match own.iter_mut().find(is_same) {
            Some(same) if way.cost < same.cost => {
                *same = Way {
                    chance: same.chance + way.chance,
                    ..way
                }
            }
            Some(same) => same.chance += way.chance,
            None => self.all.push(way),
        }
    }

    /// An agent on which the shared draws have no effect need not consult them.
    fn ignore_what_changes_nothing(&mut self, first: usize) {
        let own = &self.all[first..];
        if !self.counts_hits
            && own.len() > 1
            && own
                .iter()
                .all(|way| way.consequences == own[0].consequences)
            && let Some(cheapest) = own.iter().min_by_key(|way| way.cost).cloned()
        {
            self.all.truncate(first);
            self.all.push(Way {
                chance: 1.0,
                needs: 0..0,
                ..cheapest
            });
        }
    }
}
