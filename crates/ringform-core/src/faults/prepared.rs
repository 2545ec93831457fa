//! A fault in a run: its draws, and whether it still leaves anything to chance.

use super::{Effect, EffectDraws, FaultAction, FaultRule, Together};
use crate::draw::{Purpose, Stream, UNIT_STEPS};
use crate::{AgentId, Briefing, Colour, FaultId, Node, Problem, Ranges, Round, Setup, Shape};

// The labels of a fault's streams. They are part of every published run.
const FRACTION: u64 = 0;
const CHANCE: u64 = 1;
const DETAIL: u64 = 2;

// The places of a hit's draws in its details. They too are part of every published run.
const NODE_DRAW: u64 = 0;
const COLOUR_DRAW: u64 = 1;

/// This margin makes a fraction of 0.29 of 100 ids come to 29, though the product falls just short.
const FRACTION_MARGIN: f64 = 1e-12;

/// A fault's rule, together with what the seed has settled for it.
#[derive(Debug, Clone)]
pub(crate) struct PreparedFault {
    pub id: FaultId,
    pub rule: FaultRule,
    stream: Stream,
    /// The rule's `agents`, narrowed by its `fraction`.
    pub targets: Ranges,
    /// The target that was last found able to be hit. It is tried first, which mostly spares a
    /// search.
    last_hittable: u32,
}

impl PreparedFault {
    pub fn new(id: FaultId, rule: FaultRule, setup: &Setup) -> PreparedFault {
        let stream = Stream::of(setup.seed, Purpose::Faults).child(id.0.into());
        let targets = match rule.fraction {
            None => rule.agents.clone(),
            Some(fraction) => {
                let mut ids: Vec<u32> = (0..setup.problem.shape().nodes()).collect();
                stream.child(FRACTION).shuffle(&mut ids);
                let count = fraction * ids.len() as f64 * (1.0 + FRACTION_MARGIN);
                ids.truncate(count as usize);
                ids.into_iter()
                    .map(u64::from)
                    .filter(|&id| rule.agents.contains(id))
                    .collect()
            }
        };
        PreparedFault {
            id,
            rule,
            stream,
            targets,
            last_hittable: 0,
        }
    }

    /// Whether `round` is one of its rounds.
    pub fn is_active(&self, round: Round) -> bool {
        if !self.spans(round) {
            return false;
        }
        let since_first = round.0 - self.rule.from.0;
        self.rule
            .every
            .is_none_or(|every| since_first.is_multiple_of(every))
    }

    /// Whether it has begun by `round`, and not ended.
    pub fn spans(&self, round: Round) -> bool {
        self.rule.from <= round && !self.is_over(round)
    }

    /// Whether it can hit neither in `round` nor later.
    pub fn is_over(&self, round: Round) -> bool {
        self.rule.last_round().is_some_and(|last| last < round)
    }

    /// Lists the agents that it picks in the briefing's round, by id.
    pub fn pick(&self, briefing: &Briefing, picked: &mut Vec<AgentId>) {
        let chance = self.stream.child(CHANCE).child(briefing.round().0);
        // Every draw is below `UNIT_STEPS`, so a probability of 1 always hits and 0 never does.
        let threshold = (self.rule.probability.unwrap_or(1.0) * UNIT_STEPS) as u64;
        self.pick_units(briefing, |unit| chance.unit_steps(unit) < threshold, picked);
    }

    /// Lists the agents that it picks if the draws of just these [units](Self::unit) come true.
    #[inline]
    pub fn pick_units(
        &self,
        briefing: &Briefing,
        comes_true: impl Fn(u64) -> bool,
        picked: &mut Vec<AgentId>,
    ) {
        for ids in self.targets.ranges_below(briefing.shape().nodes()) {
            for agent in ids.map(AgentId) {
                if comes_true(self.unit(briefing, agent)) && self.selects(briefing, agent) {
                    picked.push(agent);
                }
            }
        }
    }

    /// Whether `agent` is one of its targets, and in a place and of a colour that it can hit.
    #[inline]
    pub fn aims_at(&self, briefing: &Briefing, agent: AgentId) -> bool {
        self.targets.contains(agent.0.into()) && self.selects(briefing, agent)
    }

    /// Whether the place and colour of `agent`, which is a target, are as the rule wants them.
    pub fn selects(&self, briefing: &Briefing, agent: AgentId) -> bool {
        let node = briefing.node_of(agent);
        if let Some(nodes) = &self.rule.nodes
            && !nodes.contains(node.0.into())
        {
            return false;
        }
        if let Some(blocks) = &self.rule.blocks
            && !blocks.contains(briefing.shape().block_of(node).0.into())
        {
            return false;
        }
        match &self.rule.colours {
            Some(colours) => colours.contains(&briefing.ring()[node.index()]),
            None => true,
        }
    }

    /// The number under which `agent` draws: its id, its block, or its window's left block.
    #[inline]
    pub fn unit(&self, briefing: &Briefing, agent: AgentId) -> u64 {
        if self.rule.together == Together::Agent {
            return agent.0.into();
        }
        let shape = briefing.shape();
        let block = shape.block_of(briefing.node_of(agent));
        match shape.window(block, briefing.round()) {
            Some(window) if self.rule.together == Together::Window => window.left.0.into(),
            _ => block.0.into(),
        }
    }

    /// The seed's draws for what it does to `agent`.
    pub fn details(&self, briefing: &Briefing, agent: AgentId) -> Stream {
        self.stream
            .child(DETAIL)
            .child(briefing.round().0)
            .child(self.unit(briefing, agent))
    }

    /// What it does to an agent that it picked. The briefing must have the effects of the faults
    /// that apply before this one. A misread that would change nothing has no effect.
    pub fn effect(
        &self,
        briefing: &Briefing,
        agent: AgentId,
        detail: &mut impl EffectDraws,
    ) -> Option<Effect> {
        let own = briefing.node_of(agent);
        let effect = match self.rule.action {
            FaultAction::Crash { recover_after } => {
                let recovers = match recover_after {
                    Some(rounds) => Some(briefing.round().plus(rounds)),
                    None => self.rule.to.map(|last| last.plus(1)),
                };
                Effect::Crash { recovers }
            }
            FaultAction::Sleep => Effect::Sleep,
            FaultAction::StaleView { rounds } => Effect::StaleView { rounds },
            FaultAction::Misread { node, colour } => {
                let node = match node {
                    Some(node) => node,
                    None => draw_node_in_view(briefing.shape(), own, detail),
                };
                if !briefing.shape().reaches(own, node) {
                    return None;
                }
                let shown = briefing.shown_to(agent, node);
                let colour = match colour {
                    Some(colour) => colour,
                    None => draw_other_colour(briefing.problem(), shown, detail)?,
                };
                if colour == shown {
                    return None;
                }
                Effect::Misread { node, colour }
            }
            FaultAction::ClockSkew { offset } => Effect::ClockSkew { offset },
            FaultAction::Byzantine { beyond_range, to } => {
                let to = match to {
                    Some(to) => to,
                    None if beyond_range => draw_any_node(briefing.shape(), detail),
                    None => draw_node_in_range(briefing.problem(), own, detail),
                };
                Effect::Byzantine { to }
            }
            FaultAction::Drop => Effect::Drop,
            FaultAction::Delay { by } => Effect::Delay {
                by: detail.delay(by),
            },
        };
        Some(effect)
    }

    /// Whether, from `round` on, it does the same whenever the state is the same.
    /// `can_be_hit` tells the agents that have not crashed for good.
    pub fn is_settled(
        &mut self,
        round: Round,
        setup: &Setup,
        can_be_hit: impl Fn(AgentId) -> bool,
    ) -> bool {
        if self.rule.from > round {
            return false;
        }

        let changes_nothing = self.is_over(round)
            || self.rule.probability == Some(0.0)
            || self.rule.only_costs_time(setup);
        if changes_nothing {
            return true;
        }
        let repeats_for_ever = self.rule.last_round().is_none() && !self.rule.draws(setup);
        if repeats_for_ever {
            return true;
        }
        !self.has_hittable_target(setup, can_be_hit)
    }

    /// Whether some target has one of the rule's colours and can still be hit.
    fn has_hittable_target(&mut self, setup: &Setup, can_be_hit: impl Fn(AgentId) -> bool) -> bool {
        let is_hittable = |id: u32| {
            let colours = self.rule.colours.as_ref();
            can_be_hit(AgentId(id))
                && colours.is_none_or(|colours| colours.contains(&setup.start[id as usize]))
        };
        if self.targets.contains(self.last_hittable.into()) && is_hittable(self.last_hittable) {
            return true;
        }
        let found = self
            .targets
            .below(setup.problem.shape().nodes())
            .find(|&id| is_hittable(id));
        self.last_hittable = found.unwrap_or(0);
        found.is_some()
    }
}

/// Draws one of the nodes that the agent on `own` sees.
fn draw_node_in_view(shape: Shape, own: Node, detail: &mut impl EffectDraws) -> Node {
    let place = detail.below(NODE_DRAW, shape.view_size().into());
    shape.view_node(own, place as u32)
}

/// Draws one of the nodes that the agent on `own` may ask for.
fn draw_node_in_range(problem: &Problem, own: Node, detail: &mut impl EffectDraws) -> Node {
    let shape = problem.shape();
    let span = shape.in_range(own, problem.reach());
    let place = detail.below(NODE_DRAW, span.count.into());
    Node((span.first.0 + place as u32) % shape.nodes())
}

/// Draws a node from the whole ring.
fn draw_any_node(shape: Shape, detail: &mut impl EffectDraws) -> Node {
    Node(detail.below(NODE_DRAW, shape.nodes().into()) as u32)
}

/// Draws a colour that some agent has, other than `shown`, if there is one.
fn draw_other_colour(
    problem: &Problem,
    shown: Colour,
    detail: &mut impl EffectDraws,
) -> Option<Colour> {
    let others = || {
        let colours = problem.palette().colours();
        colours.filter(|&colour| colour != shown && problem.total(colour) > 0)
    };
    let place = detail.below(COLOUR_DRAW, others().count() as u64);
    others().nth(place as usize)
}
