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

/// What faults and observers change for one agent that looks, in one round.
/// An agent that has none of these is called *plain*.
#[derive(Debug, Clone, Default)]
pub(super) struct Conditions {
    /// How many rounds old the ring is that it sees.
    staleness: u32,
    /// The nodes that it misreads, each with the colour that it sees there.
    misreads: Vec<(Node, Colour)>,
    /// What its clock adds to the round number.
    clock_offset: i64,
    /// The node that it asks for, whatever it decides.
    byzantine: Option<Node>,
    is_dropped: bool,
    pub delay: Duration,
    /// Whether its turn is recorded.
    pub is_followed: bool,
    /// Whether its turn has a copy of what it saw.
    pub records_view: bool,
    pub is_traced: bool,
}

impl Conditions {
    fn add(&mut self, effect: Effect) {
        match effect {
            Effect::StaleView { rounds } => self.staleness = self.staleness.max(rounds),
            Effect::Misread { node, colour } => self.misreads.push((node, colour)),
            Effect::ClockSkew { offset } => {
                self.clock_offset = self.clock_offset.saturating_add(offset);
            }
            Effect::Byzantine { to } => self.byzantine = Some(to),
            Effect::Drop => self.is_dropped = true,
            Effect::Delay { by } => self.delay = self.delay.saturating_add(by),
            // These make the agent absent, and an absent agent has no conditions.
            Effect::Crash { .. } | Effect::Sleep => {}
        }
    }
}

/// The ring as it was some rounds ago, which a stale view shows.
#[derive(Debug, Clone)]
pub(super) struct EarlierRing {
    /// How many rounds ago.
    pub staleness: u32,
    pub ring: Index,
}

/// All that the links need for one round. It is read-only while the round is open.
#[derive(Debug, Clone)]
pub struct Briefing {
    pub(super) problem: Arc<Problem>,
    shape: Shape,
    pub(super) round: Round,
    pub(super) ring: Index,
    /// The rings that stale views show, one for each staleness.
    pub(super) earlier: Vec<EarlierRing>,
    /// For each agent, the node that it stands on.
    pub(super) nodes: Vec<Node>,
    /// For each agent, [`PLAIN`], [`ABSENT`], or [`FIRST_CONDITIONS`] plus its place in
    /// `conditions`.
    marks: Vec<u32>,
    /// The agents that do not look.
    absent: Vec<AgentId>,
    /// The agents that a fault has hit or that are observed, each with its conditions.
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

/// The part of a [`Sight`] that only a misreading or traced agent has. It is boxed, so that the
/// sights of all other agents stay small.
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
        let block = self.shape.block_of(sight.node);
        let offset = sight.node.0 % self.shape.block_size();
        let Some(conditions) = self.conditions_of(sight.agent) else {
            return self.plain_snapshot(block, offset);
        };
        let skewed = self.round.0.saturating_add_signed(conditions.clock_offset);
        let clock = Round(skewed.max(1));
        let misreads: &[Misread] = match &sight.extras {
            Some(extras) => &extras.misreads,
            None => &[],
        };
        Snapshot::new(self.ring_seen(conditions), self.shape, block, offset, clock)
            .misreading(misreads)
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
        if decision.to == Some(node) {
            decision.to = None;
        }
        if let (Some(trace), Some(span)) = (&self.trace, sight.span()) {
            trace.decide(span, agent, node, &decision);
        }

        let asked_for = conditions.byzantine.or(decision.to);
        let mut intent = Intent::plain(agent, node, asked_for);
        if let Some(intent) = &mut intent {
            intent.is_dropped = conditions.is_dropped;
            intent.is_misread_or_byzantine =
                conditions.byzantine.is_some() || !conditions.misreads.is_empty();
        }
        let turn = conditions
            .is_followed
            .then(|| Box::new(self.turn(sight, conditions, decision)));
        Answer { intent, turn }
    }

    /// What a followed agent saw and decided, for the record.
    fn turn(&self, sight: &Sight, conditions: &Conditions, decision: Decision) -> Turn {
        let snapshot = self.snapshot(sight);
        let may_see_wrongly = conditions.staleness > 0 || !conditions.misreads.is_empty();
        let seen = (may_see_wrongly && conditions.records_view).then(|| snapshot.visible());
        Turn {
            agent: sight.agent,
            round: self.round,
            node: sight.node,
            act: Act::Decided {
                clock: snapshot.round(),
                seen,
                decision,
            },
        }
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

    /// Whether a fault loses what `agent` sends in this round.
    #[inline]
    pub(super) fn is_dropped(&self, agent: AgentId) -> bool {
        self.conditions_of(agent)
            .is_some_and(|conditions| conditions.is_dropped)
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

    /// Whether every agent looks, with no fault on it and no observer.
    pub(crate) fn all_plain(&self) -> bool {
        self.absent.is_empty() && self.conditions.is_empty()
    }

    /// Whether `agent` looks, with no fault on it and no observer.
    #[inline]
    pub(crate) fn is_plain(&self, agent: AgentId) -> bool {
        self.marks[agent.index()] == PLAIN
    }

    /// The true ring and the true round, as seen from the node at `offset` in `block`.
    #[inline]
    pub(crate) fn plain_snapshot(&self, block: Block, offset: u32) -> Snapshot<'_> {
        Snapshot::new(&self.ring, self.shape, block, offset, self.round)
    }

    /// The colour that `agent` would see on `node`, under the faults that have hit it so far.
    pub(crate) fn shown_to(&self, agent: AgentId, node: Node) -> Colour {
        let Some(conditions) = self.conditions_of(agent) else {
            return self.ring()[node.index()];
        };
        let last_misread = conditions.misreads.iter().rfind(|&&(at, _)| at == node);
        match last_misread {
            Some(&(_, colour)) => colour,
            None => self.ring_seen(conditions).cells()[node.index()],
        }
    }

    /// The ring that an agent sees, misreads aside.
    fn ring_seen(&self, conditions: &Conditions) -> &Index {
        self.earlier_ring(conditions.staleness)
            .unwrap_or(&self.ring)
    }

    /// The ring of `staleness` rounds ago, if a stale view shows it.
    pub(super) fn earlier_ring(&self, staleness: u32) -> Option<&Index> {
        self.earlier
            .iter()
            .find(|earlier| earlier.staleness == staleness)
            .map(|earlier| &earlier.ring)
    }

    /// The conditions of `agent`, unless it is plain or absent.
    #[inline]
    fn conditions_of(&self, agent: AgentId) -> Option<&Conditions> {
        let place = self.marks[agent.index()].checked_sub(FIRST_CONDITIONS)?;
        let (_, conditions) = &self.conditions[place as usize];
        Some(conditions)
    }

    /// The conditions of an invited agent. A plain one is first given empty conditions.
    pub(super) fn conditions_mut(&mut self, agent: AgentId) -> &mut Conditions {
        let mark = &mut self.marks[agent.index()];
        if *mark == PLAIN {
            *mark = FIRST_CONDITIONS + self.conditions.len() as u32;
            self.conditions.push((agent, Conditions::default()));
        }
        let place = *mark - FIRST_CONDITIONS;
        let (_, conditions) = &mut self.conditions[place as usize];
        conditions
    }

    /// Lets a fault's `effect` act on `agent` for this round.
    pub(super) fn apply_effect(&mut self, agent: AgentId, effect: Effect) {
        match effect {
            Effect::Crash { .. } | Effect::Sleep => self.mark_absent(agent),
            _ => self.conditions_mut(agent).add(effect),
        }
    }

    /// Keeps `agent` from looking in this round.
    pub(super) fn mark_absent(&mut self, agent: AgentId) {
        let mark = &mut self.marks[agent.index()];
        if *mark != ABSENT {
            *mark = ABSENT;
            self.absent.push(agent);
        }
    }

    /// Undoes the effects on `agent`. It must have been plain before them, and no other agent may
    /// have been hit since, so that its entries are the last in their lists.
    pub(super) fn make_plain(&mut self, agent: AgentId) {
        self.marks[agent.index()] = PLAIN;
        self.absent.pop_if(|last| *last == agent);
        self.conditions.pop_if(|(last, _)| *last == agent);
    }

    /// Makes every agent plain again.
    pub(super) fn clear_marks(&mut self) {
        for agent in self.absent.drain(..) {
            self.marks[agent.index()] = PLAIN;
        }
        for (agent, _) in self.conditions.drain(..) {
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
