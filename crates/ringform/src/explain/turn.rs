//! One agent in one round: what it saw, decided and asked for, and what came of it.

use std::collections::BTreeMap;

use ringform_core::faults::Effect;
use ringform_core::{
    Act, AgentId, Block, Colour, Fate, FaultId, Node, Reason, Round, Turn, Window,
};
use serde::Serialize;

use super::cause::{Facts, Link};
use super::status::{TurnResult, TurnStatus};
use crate::{Error, Run};

/// The whole story of one turn. `turn_text` puts it into words.
#[derive(Debug, Clone, Serialize)]
pub struct TurnStory {
    /// Whose turn it is.
    pub agent: AgentId,
    /// In which round.
    pub round: Round,
    pub(super) colour: String,
    pub(super) node: Node,
    pub(super) block: Block,
    pub(super) status: TurnStatus,
    /// The round since which it has been crashed or busy.
    pub(super) since: Option<Round>,
    pub(super) saw: Option<View>,
    pub(super) rule: Option<RuleStory>,
    pub(super) decided_to: Option<Node>,
    pub(super) asked_for: Option<Node>,
    pub(super) faults: Vec<FaultStory>,
    pub(super) result: TurnResult,
    /// For a late intent, the rounds in which it was sent and in which it arrived.
    pub(super) late: Option<(Round, Round)>,
    pub(super) chain: Vec<Link>,
    pub(super) root_cause: Option<Link>,
}

#[derive(Debug, Clone, Serialize)]
pub(super) struct View {
    /// The round number that the agent read.
    pub clock: Round,
    pub blocks: Vec<SeenBlock>,
    pub window: Option<Window>,
    #[serde(skip)]
    pub offset: usize,
}

#[derive(Debug, Clone, Serialize)]
pub(super) struct SeenBlock {
    pub block: Block,
    pub colours: String,
}

#[derive(Debug, Clone, Serialize)]
pub(super) struct RuleStory {
    pub name: &'static str,
    pub text: String,
    pub source: String,
    pub colour: Option<String>,
    pub shortfall: Option<u32>,
    pub t: Option<u32>,
    pub rank: Option<u32>,
}

#[derive(Debug, Clone, Serialize)]
pub(super) struct FaultStory {
    pub fault: FaultId,
    pub kind: &'static str,
    pub text: String,
}

/// Tells the turn of `agent` in the round just played, playing on while its intent is late.
pub(super) fn tell(run: &mut Run, agent: AgentId) -> Result<TurnStory, Error> {
    let (round, mut narrator) = (run.round(), Narrator::default());
    loop {
        let stories = narrator.hear(run, [agent]);
        if let Some(story) = stories.into_iter().find(|story| story.round == round) {
            return Ok(story);
        }
        if !super::play_round(run)? {
            return Ok(narrator
                .finish()
                .next()
                .expect("a story that was not told is still open"));
        }
    }
}

/// Turns records into stories. A story stays open until its intent has arrived.
#[derive(Debug, Default)]
pub struct Narrator {
    open: BTreeMap<AgentId, TurnStory>,
}

impl Narrator {
    /// The stories of `agents` that the round just played completes. A rejection can be
    /// followed to its root only if the run follows every agent.
    pub fn hear(&mut self, run: &Run, agents: impl IntoIterator<Item = AgentId>) -> Vec<TurnStory> {
        let (facts, mut stories) = (Facts::of(run), Vec::new());
        for agent in agents {
            for turn in facts.turns(agent) {
                if turn.round < facts.record.round {
                    // The ring that it saw is gone, unless a fault had it written down.
                    self.open
                        .entry(agent)
                        .and_modify(|story| story.add_decision(run, turn, None));
                    continue;
                }
                let mut story = TurnStory::begin(run, &facts, turn);
                if facts.is_late(agent) {
                    self.open.insert(agent, story);
                } else {
                    story.conclude(&facts);
                    stories.push(story);
                }
            }
            if let Some(mut story) = facts.arrival(agent).and_then(|_| self.open.remove(&agent)) {
                story.conclude(&facts);
                stories.push(story);
            }
        }
        stories
    }

    /// The story of `agent` whose intent is still on its way.
    pub fn pending(&self, agent: AgentId) -> Option<&TurnStory> {
        self.open.get(&agent)
    }

    /// The stories whose intents never arrived.
    pub fn finish(self) -> impl Iterator<Item = TurnStory> {
        self.open.into_values()
    }
}

impl TurnStory {
    fn begin(run: &Run, facts: &Facts<'_>, turn: &Turn) -> TurnStory {
        let Turn {
            agent, round, node, ..
        } = *turn;
        let (status, since) = match turn.act {
            Act::Crashed { since, .. } => (TurnStatus::Crashed, Some(since)),
            Act::Busy { since, .. } => (TurnStatus::Busy, Some(since)),
            Act::Asleep => (TurnStatus::Asleep, None),
            _ => (TurnStatus::Undecided, None),
        };
        let hits = facts.hits(agent).iter();
        let mut story = TurnStory {
            agent,
            round,
            colour: facts
                .palette
                .name(run.world().setup().start[agent.index()])
                .to_owned(),
            node,
            block: run.problem().shape().block_of(node),
            status,
            since,
            saw: None,
            rule: None,
            decided_to: None,
            asked_for: hits.clone().rev().find_map(|hit| match hit.effect {
                Effect::Byzantine { to, .. } => Some(to),
                _ => None,
            }),
            faults: hits
                .map(|hit| FaultStory {
                    fault: hit.fault,
                    kind: hit.effect.kind().name(),
                    text: facts.hit_text(hit),
                })
                .collect(),
            result: TurnResult::Pending,
            late: None,
            chain: Vec::new(),
            root_cause: None,
        };
        story.add_decision(run, turn, Some(facts));
        story
    }

    /// `facts` are those of the turn's own round, if that is the one just played.
    fn add_decision(&mut self, run: &Run, turn: &Turn, facts: Option<&Facts<'_>>) {
        let Act::Decided {
            clock,
            seen,
            decision,
            ..
        } = &turn.act
        else {
            return;
        };
        let (shape, palette, reason) = (
            run.problem().shape(),
            run.problem().palette(),
            &decision.reason,
        );
        let (size, blocks) = (
            shape.block_size() as usize,
            [
                shape.before(self.block),
                self.block,
                shape.after(self.block),
            ],
        );
        let seen = seen.clone().or_else(|| {
            let facts = facts.filter(|facts| !facts.saw_wrongly(turn.agent));
            facts.map(|_| {
                blocks
                    .iter()
                    .flat_map(|&block| before_the_round(run, block))
                    .collect()
            })
        });
        self.saw = seen.map(|seen| View {
            clock: *clock,
            blocks: (blocks.iter().zip(seen.chunks(size)))
                .map(|(&block, colours)| SeenBlock {
                    block,
                    colours: palette.spell(colours),
                })
                .collect(),
            window: reason.window(),
            offset: turn.node.index() % size,
        });
        let exchange = reason.exchange();
        self.rule = Some(RuleStory {
            name: reason.name(),
            text: reason.describe(palette),
            source: source(run, reason),
            colour: exchange.map(|exchange| palette.name(exchange.colour).to_owned()),
            shortfall: exchange.map(|exchange| exchange.shortfall),
            t: exchange.map(|exchange| exchange.t),
            rank: reason.rank(),
        });
        self.status = TurnStatus::Decided;
        self.decided_to = decision.to;
        self.asked_for = self.asked_for.or(decision.to).filter(|&to| to != turn.node);
    }

    /// Says what the round of `facts` did with the agent's intent, this turn's or a late one.
    fn conclude(&mut self, facts: &Facts<'_>) {
        let arrival = facts.arrival(self.agent);
        if let Some(arrival) = arrival {
            self.late = Some((arrival.sent, facts.record.round));
            self.asked_for = arrival.to;
        }
        if let Some(rejection) = facts.rejections.get(&self.agent) {
            self.chain = facts.chain(rejection);
            self.root_cause = self.chain.last().cloned();
        }
        self.result = match arrival.map(|arrival| arrival.fate) {
            _ if !self.chain.is_empty() => TurnResult::Rejected,
            _ if facts.moves.contains_key(&self.agent) => TurnResult::Moved,
            _ if self.asked_for.is_none() => TurnResult::Stayed,
            Some(Fate::Discarded) => TurnResult::Discarded,
            Some(Fate::Dropped) => TurnResult::Dropped,
            None if facts.is_dropped(self.agent) => TurnResult::Dropped,
            _ => TurnResult::Halted,
        };
    }
}

/// A block as the round just played found it.
fn before_the_round(run: &Run, block: Block) -> Vec<Colour> {
    let shape = run.problem().shape();
    let (first, end) = (shape.node(block, 0), shape.node(block, shape.block_size()));
    let mut cells = run.ring()[first.index()..end.index()].to_vec();
    let moves = &run.record().moves;
    for step in moves[moves.partition_point(|step| step.from < first)..]
        .iter()
        .take_while(|step| step.from < end)
    {
        cells[step.from.index() - first.index()] = run.ring()[step.to.index()];
    }
    cells
}

/// Where the rule is written down.
pub(super) fn source(run: &Run, reason: &Reason) -> String {
    let choice = &run.world().setup().algorithm;
    choice.builtin.map_or_else(
        || choice.name.clone(),
        |builtin| format!("{}: {}", choice.name, (builtin.source)(reason)),
    )
}
