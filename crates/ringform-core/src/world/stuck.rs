//! The report on a stuck run: what it lacks, and who is in the way, over its whole cycle.

use serde::Serialize;

use super::World;
use crate::index::Index;
use crate::{AgentId, Block, Node, Problem, Round, RoundRecord, Status};

/// Why a stuck run will never form.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Stuck {
    /// The round after which the state was first as it is again now.
    pub since: Round,
    /// The length of the cycle, in rounds.
    pub period: u64,
    /// What the blocks lack, when they last did in the cycle.
    pub short: Vec<Short>,
    /// Blocks that then had the right counts, but not their pattern.
    pub unarranged: Vec<Block>,
    /// The agents that others wait for in vain.
    pub in_the_way: Vec<Obstacle>,
}

/// A block with too few agents of a colour.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Short {
    /// The block.
    pub block: Block,
    /// The colour's name.
    pub colour: String,
    /// How many the block has.
    pub has: u32,
    /// How many it asks for.
    pub needs: u32,
}

/// An agent in the way of a stuck run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Obstacle {
    /// The agent.
    pub agent: AgentId,
    /// Where it stands.
    pub node: Node,
    /// Whether it has crashed.
    pub crashed: bool,
}

/// What has gone wrong in the rounds that may turn out to be a cycle.
#[derive(Debug, Clone, Default)]
pub(super) struct Evidence {
    /// For each agent, the last round in which it was the root cause of a rejection.
    roots: Vec<Round>,
    /// For each agent, the last round in which a fault hit it or its intent was late.
    hindered: Vec<Round>,
    /// The ring just before the goal was last regained, and the round that regained it.
    lapse: Option<(Round, Index)>,
    goal_held: bool,
    has_lost_the_goal: bool,
}

impl Evidence {
    /// `ring_before` gives the ring as the round found it.
    pub fn note(
        &mut self,
        record: &RoundRecord,
        agents: usize,
        ring_before: impl FnOnce() -> Index,
    ) {
        let stamp = |rounds: &mut Vec<Round>, agent: AgentId| {
            rounds.resize(agents, Round(0));
            rounds[agent.index()] = record.round;
        };
        record
            .rejections
            .iter()
            .for_each(|rejection| stamp(&mut self.roots, rejection.root));
        record
            .hits
            .iter()
            .for_each(|hit| stamp(&mut self.hindered, hit.agent));
        record
            .arrivals
            .iter()
            .for_each(|arrival| stamp(&mut self.hindered, arrival.agent));
        if record.goal_holds && !self.goal_held && self.has_lost_the_goal {
            self.lapse = Some((record.round, ring_before()));
        }
        self.has_lost_the_goal |= self.goal_held && !record.goal_holds;
        self.goal_held = record.goal_holds;
    }

    /// Reports on a world whose state after round `since` came back after round `again`.
    pub fn report(&self, world: &World, since: Round, again: Round) -> Stuck {
        let (problem, shape) = (&world.setup.problem, world.setup.problem.shape());
        let lapse = self
            .lapse
            .as_ref()
            .filter(|(round, _)| world.record.goal_holds && *round > since);
        let (short, unarranged) = flaws(
            problem,
            lapse.map_or(&world.briefing.ring, |(_, ring)| ring),
        );
        let mut is_wrong = vec![false; shape.blocks() as usize];
        for block in short.iter().map(|short| &short.block).chain(&unarranged) {
            is_wrong[block.index()] = true;
        }

        let agents = || (0..shape.nodes()).map(AgentId);
        let in_cycle = |rounds: &[Round], agent: AgentId| rounds.get(agent.index()) > Some(&since);
        let mut in_the_way: Vec<AgentId> = agents()
            .filter(|&agent| in_cycle(&self.roots, agent))
            .collect();
        if in_the_way.is_empty() {
            // Where a fault holds back both sides of a swap, nobody is rejected.
            let is_hindered = |&agent: &AgentId| {
                in_cycle(&self.hindered, agent) || world.status(agent) != Status::Active
            };
            let is_near = |&agent: &AgentId| {
                let block = shape.block_of(world.node_of(agent));
                is_wrong[block.index()] || is_wrong[shape.before(block).index()]
            };
            in_the_way = agents().filter(is_hindered).filter(is_near).collect();
            if short.is_empty() && unarranged.is_empty() {
                in_the_way = agents().filter(is_hindered).collect();
            }
        }
        let obstacle = |agent| Obstacle {
            agent,
            node: world.node_of(agent),
            crashed: world.status(agent) == Status::Crashed,
        };
        let in_the_way = in_the_way.into_iter().map(obstacle).collect();
        Stuck {
            since,
            period: again.0 - since.0,
            short,
            unarranged,
            in_the_way,
        }
    }
}

/// What the blocks of `ring` lack, and those that lack only their pattern.
fn flaws(problem: &Problem, ring: &Index) -> (Vec<Short>, Vec<Block>) {
    let (mut short, mut unarranged) = (Vec::new(), Vec::new());
    for block in (0..problem.shape().blocks()).map(Block) {
        let listed = short.len();
        for colour in problem.palette().colours() {
            let (has, needs) = (
                ring.count(block.index(), colour),
                problem.need(colour, block),
            );
            if has < needs {
                short.push(Short {
                    block,
                    colour: problem.palette().name(colour).to_owned(),
                    has,
                    needs,
                });
            }
        }
        if short.len() == listed
            && problem
                .pattern(block)
                .is_some_and(|it| it != ring.block(block.index()))
        {
            unarranged.push(block);
        }
    }
    (short, unarranged)
}
