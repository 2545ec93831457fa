//! One agent in one round: what it saw, decided and asked for, and what came of it.

use std::collections::BTreeMap;

use ringform_core::faults::Effect;
use ringform_core::{
    Act, AgentId, Block, Colour, Fate, FaultId, Node, Palette, Reason, Round, Turn, Window,
};
use serde::Serialize;

use super::cause::{Facts, Link};
use super::status::{TurnResult, TurnStatus};
use super::waiting::Waiting;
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
    /// The node that its algorithm chose.
    pub(super) decided_to: Option<Node>,
    /// The other node that its intent asked for, which a byzantine fault may have chosen.
    pub(super) asked_for: Option<Node>,
    pub(super) faults: Vec<FaultStory>,
    pub(super) result: TurnResult,
    pub(super) late: Option<LateIntent>,
    /// For a rejected intent, the steps from the rejection to its root cause.
    pub(super) chain: Vec<Link>,
    pub(super) root_cause: Option<Link>,
    #[serde(flatten)]
    pub(super) waiting: Waiting,
    /// Whether `result` is that of a kept move, since no new intent of the agent came through.
    #[serde(skip)]
    pub(super) is_about_a_kept_move: bool,
}

/// The rounds in which a late intent was sent and in which it arrived.
#[derive(Debug, Clone, Copy, Serialize)]
#[serde(into = "[Round; 2]")]
pub(super) struct LateIntent {
    pub sent: Round,
    pub arrived: Round,
}

/// In JSON, the two rounds are a list.
impl From<LateIntent> for [Round; 2] {
    fn from(late: LateIntent) -> [Round; 2] {
        [late.sent, late.arrived]
    }
}

/// What an agent saw when it looked.
#[derive(Debug, Clone, Serialize)]
pub(super) struct View {
    /// The round number that the agent read.
    pub clock: Round,
    /// The block to its left, its own block, and the block to its right.
    pub blocks: Vec<SeenBlock>,
    pub window: Option<Window>,
    /// The agent's offset within its own block.
    #[serde(skip)]
    pub offset: usize,
}

#[derive(Debug, Clone, Serialize)]
pub(super) struct SeenBlock {
    pub block: Block,
    pub colours: String,
}

/// The rule of the algorithm by which an agent decided, with the figures that the rule used.
#[derive(Debug, Clone, Serialize)]
pub(super) struct RuleStory {
    pub name: &'static str,
    pub text: String,
    pub source: String,
    pub colour: Option<String>,
    pub shortfall: Option<u32>,
    /// How many pairs swap, which the paper calls `t`.
    pub t: Option<u32>,
    pub rank: Option<u32>,
}

/// A fault that hit the agent.
#[derive(Debug, Clone, Serialize)]
pub(super) struct FaultStory {
    pub fault: FaultId,
    pub kind: &'static str,
    pub text: String,
}

/// Tells the turn of `agent` in the round just played, playing on while its intent is late.
pub(super) fn tell(run: &mut Run, agent: AgentId) -> Result<TurnStory, Error> {
    let round = run.round();
    let mut narrator = Narrator::default();
    loop {
        let stories = narrator.stories_after_round(run, [agent]);
        if let Some(story) = stories.into_iter().find(|story| story.round == round) {
            return Ok(story);
        }
        let has_played = super::play_round(run)?;
        if !has_played {
            let open_story = narrator.finish().next();
            return Ok(open_story.expect("a story that was not told is still open"));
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
    pub fn stories_after_round(
        &mut self,
        run: &Run,
        agents: impl IntoIterator<Item = AgentId>,
    ) -> Vec<TurnStory> {
        let facts = Facts::of(run);
        let mut stories = Vec::new();
        for agent in agents {
            if let Some(story) = self.open.get_mut(&agent) {
                story.waiting.note(agent, &facts);
            }
            for turn in facts.turns(agent) {
                if turn.round < facts.record.round {
                    // This decision belongs to a story from an earlier round. The ring that the
                    // agent saw then is gone, unless it was recorded because of a fault.
                    if let Some(story) = self.open.get_mut(&agent) {
                        story.add_decision(run, turn, None);
                    }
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
            if facts.arrival(agent).is_none() {
                continue;
            }
            // A late intent has arrived, which closes its story.
            if let Some(mut story) = self.open.remove(&agent) {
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
    /// Starts the story of a turn in the round just played. Its result is left for `conclude`.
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
        let colour = run.world().setup().start[agent.index()];
        let hits = facts.hits(agent);
        // If several byzantine faults hit the agent, the last one decides what it asks for.
        let byzantine_target = hits.iter().rev().find_map(|hit| match hit.effect {
            Effect::Byzantine { to, .. } => Some(to),
            _ => None,
        });
        let faults = hits
            .iter()
            .map(|hit| FaultStory {
                fault: hit.fault,
                kind: hit.effect.kind().name(),
                text: facts.hit_text(hit),
            })
            .collect();
        let mut story = TurnStory {
            agent,
            round,
            colour: facts.palette.name(colour).to_owned(),
            node,
            block: run.problem().shape().block_of(node),
            status,
            since,
            saw: None,
            rule: None,
            decided_to: None,
            asked_for: byzantine_target,
            faults,
            result: TurnResult::Pending,
            late: None,
            chain: Vec::new(),
            root_cause: None,
            waiting: Waiting::default(),
            is_about_a_kept_move: false,
        };
        story.waiting.note(agent, facts);
        story.add_decision(run, turn, Some(facts));
        story
    }

    /// Adds what the agent saw and decided, if it decided.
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
        let shape = run.problem().shape();
        let palette = run.problem().palette();
        let size = shape.block_size() as usize;
        let blocks = [
            shape.before(self.block),
            self.block,
            shape.after(self.block),
        ];

        // A view that was not recorded can be worked out, if it was a true view of the ring in
        // the round just played.
        let mut seen = seen.clone();
        if seen.is_none() && facts.is_some_and(|facts| !facts.saw_wrongly(turn.agent)) {
            let true_view = blocks
                .iter()
                .flat_map(|&block| before_the_round(run, block))
                .collect();
            seen = Some(true_view);
        }
        self.saw = seen.map(|seen| View {
            clock: *clock,
            blocks: seen_blocks(blocks, seen.chunks(size), palette),
            window: decision.reason.window(),
            offset: turn.node.index() % size,
        });

        self.rule = Some(RuleStory::of(run, &decision.reason));
        self.status = TurnStatus::Decided;
        self.decided_to = decision.to;
        // A byzantine fault's choice overrides the decision. An intent for the agent's own node is
        // a stay.
        let target = self.asked_for.or(decision.to);
        self.asked_for = target.filter(|&to| to != turn.node);
    }

    /// Says what the round of `facts` did with the agent's intent, this turn's or a late one.
    fn conclude(&mut self, facts: &Facts<'_>) {
        if let Some(kept) = facts.rejudged.get(&self.agent) {
            self.is_about_a_kept_move = true;
            self.asked_for = Some(kept.to);
        } else if let Some(arrival) = facts.arrival(self.agent) {
            self.late = Some(LateIntent {
                sent: arrival.sent,
                arrived: facts.record.round,
            });
            self.asked_for = arrival.to;
        }
        if let Some(rejection) = facts.rejections.get(&self.agent) {
            self.chain = facts.chain(rejection);
            self.root_cause = self.chain.last().cloned();
        }
        self.result = self.result_in(facts);
    }

    fn result_in(&self, facts: &Facts<'_>) -> TurnResult {
        if !self.chain.is_empty() {
            return TurnResult::Rejected;
        }
        if facts.moves.contains_key(&self.agent) {
            return TurnResult::Moved;
        }
        if self.asked_for.is_none() {
            return TurnResult::Stayed;
        }
        // The agent asked for a move, which was neither applied nor rejected.
        match facts.arrival(self.agent).map(|arrival| arrival.fate) {
            _ if self.is_about_a_kept_move => TurnResult::Halted,
            Some(Fate::Discarded) => TurnResult::Discarded,
            Some(Fate::Dropped) => TurnResult::Dropped,
            None if facts.is_dropped(self.agent) => TurnResult::Dropped,
            _ => TurnResult::Halted,
        }
    }
}

impl RuleStory {
    fn of(run: &Run, reason: &Reason) -> RuleStory {
        let palette = run.problem().palette();
        let exchange = reason.exchange();
        RuleStory {
            name: reason.name(),
            text: reason.describe(palette),
            source: rule_source(run, reason),
            colour: exchange.map(|exchange| palette.name(exchange.colour).to_owned()),
            shortfall: exchange.map(|exchange| exchange.shortfall),
            t: exchange.map(|exchange| exchange.t),
            rank: reason.rank(),
        }
    }
}

/// Pairs each of an agent's three blocks with the colours that it saw there.
fn seen_blocks<'a>(
    blocks: [Block; 3],
    colours: impl Iterator<Item = &'a [Colour]>,
    palette: &Palette,
) -> Vec<SeenBlock> {
    blocks
        .into_iter()
        .zip(colours)
        .map(|(block, colours)| SeenBlock {
            block,
            colours: palette.spell(colours),
        })
        .collect()
}

/// The colours of a block before the round just played, found by undoing that round's moves.
fn before_the_round(run: &Run, block: Block) -> Vec<Colour> {
    let shape = run.problem().shape();
    let ring = run.ring();
    let first = shape.node(block, 0);
    let end = shape.node(block, shape.block_size());
    let mut cells = ring[first.index()..end.index()].to_vec();

    // The moves are sorted by the node that they leave.
    let moves = &run.record().moves;
    let first_move = moves.partition_point(|step| step.from < first);
    let moves_from_block = moves[first_move..]
        .iter()
        .take_while(|step| step.from < end);
    for step in moves_from_block {
        cells[step.from.index() - first.index()] = ring[step.to.index()];
    }
    cells
}

/// The algorithm's name and, for a built-in one, where the rule is written down.
fn rule_source(run: &Run, reason: &Reason) -> String {
    let algorithm = &run.world().setup().algorithm;
    match algorithm.builtin {
        Some(builtin) => format!("{}: {}", algorithm.name, (builtin.source)(reason)),
        None => algorithm.name.clone(),
    }
}
