//! The open round as the agents meet it: who may look, what each sees, and what becomes of
//! its decision on the way to the world. Faults act here, out of the algorithm's sight.

use std::sync::Arc;
use std::time::Duration;

use super::inbox::{Answer, Intent};
use crate::block_view::Misread;
use crate::faults::Effect;
use crate::index::Index;
use crate::trace::RoundTrace;
use crate::{Act, AgentId, Block, Colour, Decision, Node, Problem, Round, Shape, Snapshot, Turn};

/// The mark of an agent that looks, with no fault on it and no observer.
const PLAIN: u32 = 0;
/// The mark of an agent that does not look.
const ABSENT: u32 = 1;
/// Marks from here up are places in [`Briefing::conditions`].
const FIRST_CONDITIONS: u32 = 2;

/// What is out of the ordinary for one agent in one round.
#[derive(Debug, Clone, Default)]
pub(super) struct Conditions {
    staleness: u32,
    misreads: Vec<(Node, Colour)>,
    offset: i64,
    byzantine: Option<Node>,
    is_dropped: bool,
    pub delay: Duration,
    /// Whether it does not look at all.
    pub is_absent: bool,
    pub is_followed: bool,
    /// Whether its turn has a copy of what it saw.
    pub records_view: bool,
    pub is_traced: bool,
}

impl Conditions {
    pub fn apply_effect(&mut self, effect: Effect) {
        match effect {
            Effect::StaleView { rounds } => self.staleness = self.staleness.max(rounds),
            Effect::Misread { node, colour } => self.misreads.push((node, colour)),
            Effect::ClockSkew { offset } => self.offset = self.offset.saturating_add(offset),
            Effect::Byzantine { to } => self.byzantine = Some(to),
            Effect::Drop => self.is_dropped = true,
            Effect::Delay { by } => self.delay = self.delay.saturating_add(by),
            Effect::Crash { .. } | Effect::Sleep => self.is_absent = true,
        }
    }
}

/// All that the links need for one round. It is read-only while the round is open.
#[derive(Debug, Clone)]
pub struct Briefing {
    pub(super) problem: Arc<Problem>,
    shape: Shape,
    pub(super) round: Round,
    pub(super) ring: Index,
    /// The rings that stale views show, by staleness.
    pub(super) earlier: Vec<(u32, Index)>,
    /// For each agent.
    pub(super) nodes: Vec<Node>,
    /// For each agent.
    marks: Vec<u32>,
    absent: Vec<AgentId>,
    pub(super) conditions: Vec<(AgentId, Conditions)>,
    pub(super) trace: Option<RoundTrace>,
}

/// One agent's look. [`Briefing::snapshot`] shows what it saw.
#[derive(Debug)]
pub struct Sight {
    agent: AgentId,
    node: Node,
    extras: Option<Box<SightExtras>>,
}

#[derive(Debug)]
struct SightExtras {
    misreads: Vec<Misread>,
    span: Option<tracing::Span>,
}

impl Briefing {
    pub(super) fn new(problem: Arc<Problem>, start: Vec<Colour>) -> Briefing {
        let shape = problem.shape();
        Briefing {
            shape,
            round: Round(0),
            ring: problem.index(start),
            earlier: Vec::new(),
            nodes: (0..shape.nodes()).map(Node).collect(),
            marks: vec![PLAIN; shape.nodes() as usize],
            absent: Vec::new(),
            conditions: Vec::new(),
            trace: None,
            problem,
        }
    }

    /// The round that is open.
    #[inline]
    pub fn round(&self) -> Round {
        self.round
    }

    /// The agents that do not look in this round.
    pub fn absent(&self) -> &[AgentId] {
        &self.absent
    }

    /// Whether `agent` looks in this round.
    #[inline]
    pub fn invites(&self, agent: AgentId) -> bool {
        self.marks[agent.index()] != ABSENT
    }

    /// **Look.** `agent` must be invited.
    #[inline]
    pub fn look(&self, agent: AgentId) -> Sight {
        let sight = Sight {
            agent,
            node: self.node_of(agent),
            extras: None,
        };
        match self.conditions_of(agent) {
            Some(conditions) => self.look_with_conditions(sight, conditions),
            None => sight,
        }
    }

    fn look_with_conditions(&self, mut sight: Sight, conditions: &Conditions) -> Sight {
        let trace = self.trace.as_ref().filter(|_| conditions.is_traced);
        if trace.is_some() || !conditions.misreads.is_empty() {
            let misreads = Misread::all(self.ring_seen(conditions), &conditions.misreads);
            let span = trace.map(|trace| trace.agent_span(sight.agent));
            sight.extras = Some(Box::new(SightExtras { misreads, span }));
        }
        if let (Some(trace), Some(span)) = (trace, sight.span()) {
            trace.look(span, sight.agent, &self.snapshot(&sight));
        }
        sight
    }

    /// What the algorithm is shown.
    #[inline]
    pub fn snapshot<'a>(&'a self, sight: &'a Sight) -> Snapshot<'a> {
        let (block, offset) = (
            self.shape.block_of(sight.node),
            sight.node.0 % self.shape.block_size(),
        );
        let Some(conditions) = self.conditions_of(sight.agent) else {
            return self.plain_snapshot(block, offset);
        };
        let clock = Round(self.round.0.saturating_add_signed(conditions.offset).max(1));
        let snapshot = Snapshot::new(self.ring_seen(conditions), self.shape, block, offset, clock);
        snapshot.misreading(sight.extras.as_ref().map_or(&[], |extras| &extras.misreads))
    }

    /// **Move.** Turns the agent's decision into what the world will receive.
    #[inline]
    pub fn answer(&self, sight: &Sight, decision: Decision) -> Answer {
        match self.conditions_of(sight.agent) {
            None => Answer::plain(sight.agent, sight.node, decision.to),
            Some(conditions) => self.answer_with_conditions(sight, conditions, decision),
        }
    }

    fn answer_with_conditions(
        &self,
        sight: &Sight,
        conditions: &Conditions,
        mut decision: Decision,
    ) -> Answer {
        let Sight { agent, node, .. } = *sight;
        decision.to = decision.to.filter(|&to| to != node);
        if let (Some(trace), Some(span)) = (&self.trace, sight.span()) {
            trace.decide(span, agent, node, &decision);
        }
        let intent =
            Intent::plain(agent, node, conditions.byzantine.or(decision.to)).map(|intent| Intent {
                is_dropped: conditions.is_dropped,
                is_misread_or_byzantine: conditions.byzantine.is_some()
                    || !conditions.misreads.is_empty(),
                ..intent
            });
        let turn = conditions.is_followed.then(|| {
            let snapshot = self.snapshot(sight);
            let differs = conditions.staleness > 0 || !conditions.misreads.is_empty();
            let seen = (differs && conditions.records_view).then(|| snapshot.visible());
            let act = Act::Decided {
                clock: snapshot.round(),
                seen,
                decision,
            };
            Box::new(Turn {
                agent,
                round: self.round,
                node,
                act,
            })
        });
        Answer { intent, turn }
    }

    /// Whether `agent` emits trace events in this round.
    #[inline]
    pub fn is_traced(&self, agent: AgentId) -> bool {
        self.trace.is_some()
            && self
                .conditions_of(agent)
                .is_some_and(|conditions| conditions.is_traced)
    }

    /// How long `agent` takes to send its intent.
    #[inline]
    pub fn delay(&self, agent: AgentId) -> Duration {
        self.conditions_of(agent)
            .map_or(Duration::ZERO, |conditions| conditions.delay)
    }

    #[inline]
    pub(crate) fn shape(&self) -> Shape {
        self.shape
    }

    pub(crate) fn problem(&self) -> &Problem {
        &self.problem
    }

    pub(crate) fn ring(&self) -> &[Colour] {
        self.ring.cells()
    }

    #[inline]
    pub(crate) fn node_of(&self, agent: AgentId) -> Node {
        self.nodes[agent.index()]
    }

    pub(crate) fn all_plain(&self) -> bool {
        self.absent.is_empty() && self.conditions.is_empty()
    }

    #[inline]
    pub(crate) fn is_plain(&self, agent: AgentId) -> bool {
        self.marks[agent.index()] == PLAIN
    }

    #[inline]
    pub(crate) fn plain_snapshot(&self, block: Block, offset: u32) -> Snapshot<'_> {
        Snapshot::new(&self.ring, self.shape, block, offset, self.round)
    }

    /// The colour that `agent` would see on `node`, under the faults that have hit it so far.
    pub(crate) fn shown_to(&self, agent: AgentId, node: Node) -> Colour {
        let Some(conditions) = self.conditions_of(agent) else {
            return self.ring()[node.index()];
        };
        let misread = conditions
            .misreads
            .iter()
            .rfind(|misread| misread.0 == node);
        misread.map_or_else(
            || self.ring_seen(conditions).cells()[node.index()],
            |misread| misread.1,
        )
    }

    fn ring_seen(&self, conditions: &Conditions) -> &Index {
        let earlier = self
            .earlier
            .iter()
            .find(|(staleness, _)| *staleness == conditions.staleness);
        earlier.map_or(&self.ring, |(_, ring)| ring)
    }

    #[inline]
    fn conditions_of(&self, agent: AgentId) -> Option<&Conditions> {
        let place = self.marks[agent.index()].checked_sub(FIRST_CONDITIONS)?;
        Some(&self.conditions[place as usize].1)
    }

    /// The entry of an invited agent, made if need be.
    pub(super) fn conditions_mut(&mut self, agent: AgentId) -> &mut Conditions {
        let mark = &mut self.marks[agent.index()];
        if *mark == PLAIN {
            *mark = FIRST_CONDITIONS + self.conditions.len() as u32;
            self.conditions.push((agent, Conditions::default()));
        }
        &mut self.conditions[(*mark - FIRST_CONDITIONS) as usize].1
    }

    pub(super) fn apply_effect(&mut self, agent: AgentId, effect: Effect) {
        match effect {
            Effect::Crash { .. } | Effect::Sleep => self.mark_absent(agent),
            _ => self.conditions_mut(agent).apply_effect(effect),
        }
    }

    /// Keeps `agent` from looking in this round.
    pub(super) fn mark_absent(&mut self, agent: AgentId) {
        if std::mem::replace(&mut self.marks[agent.index()], ABSENT) != ABSENT {
            self.absent.push(agent);
        }
    }

    /// Undoes all that has hit `agent`, which was plain, and is the last to have been hit.
    pub(super) fn make_plain(&mut self, agent: AgentId) {
        self.marks[agent.index()] = PLAIN;
        self.absent.pop_if(|last| *last == agent);
        self.conditions.pop_if(|last| last.0 == agent);
    }

    /// Makes every agent plain again.
    pub(super) fn clear_marks(&mut self) {
        for agent in self
            .absent
            .drain(..)
            .chain(self.conditions.drain(..).map(|(agent, _)| agent))
        {
            self.marks[agent.index()] = PLAIN;
        }
    }
}

impl Sight {
    /// Who looked.
    #[inline]
    pub fn agent(&self) -> AgentId {
        self.agent
    }

    /// The span of this cycle, if the agent is traced.
    pub fn span(&self) -> Option<&tracing::Span> {
        self.extras.as_ref()?.span.as_ref()
    }
}
