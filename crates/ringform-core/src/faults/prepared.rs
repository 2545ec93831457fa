//! A fault in a run: its draws, and whether it still leaves anything to chance.

use super::{Details, Effect, FaultAction, FaultRule, Together};
use crate::draw::{Purpose, Stream};
use crate::{AgentId, Briefing, Colour, FaultId, Node, Ranges, Round, Setup};

/// The labels of a fault's streams. They are part of every published run.
const FRACTION: u64 = 0;
const CHANCE: u64 = 1;
const DETAIL: u64 = 2;

#[derive(Debug, Clone)]
pub(crate) struct PreparedFault {
    pub id: FaultId,
    pub rule: FaultRule,
    stream: Stream,
    /// The rule's `agents`, narrowed by its `fraction`.
    pub targets: Ranges,
    /// The target that was last seen able to be hit.
    survivor: u32,
}

impl PreparedFault {
    pub fn new(id: FaultId, rule: FaultRule, setup: &Setup) -> PreparedFault {
        let stream = Stream::of(setup.seed, Purpose::Faults).child(id.0.into());
        let targets = match rule.fraction {
            None => rule.agents.clone(),
            Some(fraction) => {
                let mut ids: Vec<u32> = (0..setup.problem.shape().nodes()).collect();
                stream.child(FRACTION).shuffle(&mut ids);
                // The margin makes 0.29 of 100 come to 29, though the product falls just short.
                ids.truncate((fraction * ids.len() as f64 * (1.0 + 1e-12)) as usize);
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
            survivor: 0,
        }
    }

    /// Whether `round` is one of its rounds.
    pub fn is_active(&self, round: Round) -> bool {
        self.spans(round)
            && self
                .rule
                .every
                .is_none_or(|every| (round.0 - self.rule.from.0).is_multiple_of(every))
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
        // A draw has 53 bits, so that a probability of 1 always hits and 0 never does.
        let threshold = (self.rule.probability.unwrap_or(1.0) * (1u64 << 53) as f64) as u64;
        self.targets
            .below(briefing.shape().nodes())
            .map(AgentId)
            .for_each(|agent| {
                if chance.at(self.unit(briefing, agent)) >> 11 < threshold
                    && self.selects(briefing, agent)
                {
                    picked.push(agent);
                }
            });
    }

    /// Whether the place and colour of `agent`, which is a target, are as the rule wants them.
    pub fn selects(&self, briefing: &Briefing, agent: AgentId) -> bool {
        let node = briefing.node_of(agent);
        let FaultRule {
            nodes,
            blocks,
            colours,
            ..
        } = &self.rule;
        nodes
            .as_ref()
            .is_none_or(|nodes| nodes.contains(node.0.into()))
            && blocks
                .as_ref()
                .is_none_or(|blocks| blocks.contains(briefing.shape().block_of(node).0.into()))
            && colours
                .as_ref()
                .is_none_or(|colours| colours.contains(&briefing.ring()[node.index()]))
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

    /// What it does to an agent that it picked, which is `shown` these colours so far. A misread
    /// that would change nothing does nothing.
    pub fn effect(
        &self,
        briefing: &Briefing,
        agent: AgentId,
        shown: impl Fn(Node) -> Colour,
        detail: &mut impl Details,
    ) -> Option<Effect> {
        let (shape, round, own) = (briefing.shape(), briefing.round(), briefing.node_of(agent));
        let in_view = || shape.view_node(own, detail.below(0, shape.view_size().into()) as u32);
        Some(match self.rule.action {
            FaultAction::Crash { recover_after } => Effect::Crash {
                recovers: recover_after
                    .map(|rounds| round.plus(rounds))
                    .or(self.rule.to.map(|to| to.plus(1))),
            },
            FaultAction::Sleep => Effect::Sleep,
            FaultAction::StaleView { rounds } => Effect::StaleView { rounds },
            FaultAction::Misread { node, colour } => {
                let node =
                    Some(node.unwrap_or_else(in_view)).filter(|&node| shape.reaches(own, node))?;
                let (problem, shown) = (briefing.problem(), shown(node));
                let others = || {
                    problem
                        .palette()
                        .colours()
                        .filter(|&it| it != shown && problem.total(it) > 0)
                };
                let drawn = || others().nth(detail.below(1, others().count() as u64) as usize);
                Effect::Misread {
                    node,
                    colour: colour.or_else(drawn).filter(|&colour| colour != shown)?,
                }
            }
            FaultAction::ClockSkew { offset } => Effect::ClockSkew { offset },
            FaultAction::Byzantine { to: Some(to), .. } => Effect::Byzantine { to },
            FaultAction::Byzantine {
                beyond_range: false,
                ..
            } => {
                let (first, count) = shape.in_range(own, briefing.problem().reach());
                Effect::Byzantine {
                    to: Node((first.0 + detail.below(0, count.into()) as u32) % shape.nodes()),
                }
            }
            FaultAction::Byzantine { .. } => Effect::Byzantine {
                to: Node(detail.below(0, shape.nodes().into()) as u32),
            },
            FaultAction::Drop => Effect::Drop,
            FaultAction::Delay { by } => Effect::Delay {
                by: detail.delay(by),
            },
        })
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

        self.is_over(round)
            || self.rule.probability == Some(0.0)
            || self.rule.only_costs_time(setup)
            || (self.rule.last_round().is_none() && !self.rule.draws(setup))
            || self.has_no_target(setup, can_be_hit)
    }

    fn has_no_target(&mut self, setup: &Setup, can_be_hit: impl Fn(AgentId) -> bool) -> bool {
        let is_target = |id: u32| {
            let colours = self.rule.colours.as_ref();
            can_be_hit(AgentId(id))
                && colours.is_none_or(|colours| colours.contains(&setup.start[id as usize]))
        };
        if self.targets.contains(self.survivor.into()) && is_target(self.survivor) {
            return false;
        }
        let survivor = self
            .targets
            .below(setup.problem.shape().nodes())
            .find(|&id| is_target(id));
        self.survivor = survivor.unwrap_or(0);
        survivor.is_none()
    }
}
