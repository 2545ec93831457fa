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
/// Marks from here up are places in [`Briefing::specials`].
const FIRST_SPECIAL: u32 = 2;

/// What is out of the ordinary for one agent in one round.
#[derive(Debug, Clone, Default)]
pub(super) struct Special {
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
    pub keeps_its_view: bool,
    pub is_traced: bool,
}

impl Special {
    pub fn suffer(&mut self, effect: Effect) {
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
    pub(super) specials: Vec<(AgentId, Special)>,
    pub(super) trace: Option<RoundTrace>,
}

/// One agent's look. [`Briefing::snapshot`] shows what it saw.
#[derive(Debug)]
pub struct Sight {
    agent: AgentId,
    node: Node,
    unusual: Option<Box<Unusual>>,
}

#[derive(Debug)]
struct Unusual {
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
            specials: Vec::new(),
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
            unusual: None,
        };
        match self.special(agent) {
            Some(special) => self.look_specially(sight, special),
            None => sight,
        }
    }

    fn look_specially(&self, mut sight: Sight, special: &Special) -> Sight {
        let trace = self.trace.as_ref().filter(|_| special.is_traced);
        if trace.is_some() || !special.misreads.is_empty() {
            let misreads = Misread::all(self.ring_seen(special), &special.misreads);
            let span = trace.map(|trace| trace.agent_span(sight.agent));
            sight.unusual = Some(Box::new(Unusual { misreads, span }));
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
        let Some(special) = self.special(sight.agent) else {
            return self.plain_snapshot(block, offset);
        };
        let clock = Round(self.round.0.saturating_add_signed(special.offset).max(1));
        let snapshot = Snapshot::new(self.ring_seen(special), self.shape, block, offset, clock);
        snapshot.misreading(
            sight
                .unusual
                .as_ref()
                .map_or(&[], |unusual| &unusual.misreads),
        )
    }

    /// **Move.** Turns the agent's decision into what the world will receive.
    #[inline]
    pub fn answer(&self, sight: &Sight, decision: Decision) -> Answer {
        match self.special(sight.agent) {
            None => Answer::plain(sight.agent, sight.node, decision.to),
            Some(special) => self.answer_specially(sight, special, decision),
        }
    }

    fn answer_specially(&self, sight: &Sight, special: &Special, mut decision: Decision) -> Answer {
        let Sight { agent, node, .. } = *sight;
        decision.to = decision.to.filter(|&to| to != node);
        if let (Some(trace), Some(span)) = (&self.trace, sight.span()) {
            trace.decide(span, agent, node, &decision);
        }
        let intent =
            Intent::plain(agent, node, special.byzantine.or(decision.to)).map(|intent| Intent {
                is_dropped: special.is_dropped,
                is_deluded: special.byzantine.is_some() || !special.misreads.is_empty(),
                ..intent
            });
        let turn = special.is_followed.then(|| {
            let snapshot = self.snapshot(sight);
            let differs = special.staleness > 0 || !special.misreads.is_empty();
            let seen = (differs && special.keeps_its_view).then(|| snapshot.visible());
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
        self.trace.is_some() && self.special(agent).is_some_and(|special| special.is_traced)
    }

    /// How long `agent` takes to send its intent.
    #[inline]
    pub fn delay(&self, agent: AgentId) -> Duration {
        self.special(agent)
            .map_or(Duration::ZERO, |special| special.delay)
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
        self.absent.is_empty() && self.specials.is_empty()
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
        let Some(special) = self.special(agent) else {
            return self.ring()[node.index()];
        };
        let misread = special.misreads.iter().rfind(|misread| misread.0 == node);
        misread.map_or_else(
            || self.ring_seen(special).cells()[node.index()],
            |misread| misread.1,
        )
    }

    fn ring_seen(&self, special: &Special) -> &Index {
        let earlier = self
            .earlier
            .iter()
            .find(|(staleness, _)| *staleness == special.staleness);
        earlier.map_or(&self.ring, |(_, ring)| ring)
    }

    #[inline]
    fn special(&self, agent: AgentId) -> Option<&Special> {
        let place = self.marks[agent.index()].checked_sub(FIRST_SPECIAL)?;
        Some(&self.specials[place as usize].1)
    }

    /// The entry of an invited agent, made if need be.
    pub(super) fn special_mut(&mut self, agent: AgentId) -> &mut Special {
        let mark = &mut self.marks[agent.index()];
        if *mark == PLAIN {
            *mark = FIRST_SPECIAL + self.specials.len() as u32;
            self.specials.push((agent, Special::default()));
        }
        &mut self.specials[(*mark - FIRST_SPECIAL) as usize].1
    }

    pub(super) fn suffer(&mut self, agent: AgentId, effect: Effect) {
        match effect {
            Effect::Crash { .. } | Effect::Sleep => self.excuse(agent),
            _ => self.special_mut(agent).suffer(effect),
        }
    }

    /// Keeps `agent` from looking in this round.
    pub(super) fn excuse(&mut self, agent: AgentId) {
        if std::mem::replace(&mut self.marks[agent.index()], ABSENT) != ABSENT {
            self.absent.push(agent);
        }
    }

    /// Undoes all that has hit `agent`, which was plain, and is the last to have been hit.
    pub(super) fn absolve(&mut self, agent: AgentId) {
        self.marks[agent.index()] = PLAIN;
        self.absent.pop_if(|last| *last == agent);
        self.specials.pop_if(|last| last.0 == agent);
    }

    /// Makes every agent plain again.
    pub(super) fn clear_marks(&mut self) {
        for agent in self
            .absent
            .drain(..)
            .chain(self.specials.drain(..).map(|(agent, _)| agent))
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
        self.unusual.as_ref()?.span.as_ref()
    }
}
