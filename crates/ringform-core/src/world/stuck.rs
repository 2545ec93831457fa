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
    /// What the blocks lack, in the last round of the cycle in which the goal did not hold.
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

/// Two rounds after which the whole state was the same.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cycle {
    pub since: Round,
    pub again: Round,
}

/// What has gone wrong in the rounds that may turn out to be a cycle.
#[derive(Debug, Clone, Default)]
pub(super) struct Evidence {
    /// For each agent, the last round in which it was the root cause of a rejection.
    last_root_cause: Vec<Round>,
    /// For each agent, the last round in which a fault hit it or its late intent arrived.
    last_hindered: Vec<Round>,
    last_regained: Option<GoalRegained>,
    /// Whether the goal held after the round that was noted last.
    goal_held: bool,
    has_lost_the_goal: bool,
}

/// A round after which the goal held again, having been lost.
#[derive(Debug, Clone)]
struct GoalRegained {
    round: Round,
    /// The ring just before that round.
    ring_before: Index,
}

impl Evidence {
    /// Takes note of a closed round. `ring_before` gives the ring as the round found it.
    pub fn note(
        &mut self,
        record: &RoundRecord,
        agents: usize,
        ring_before: impl FnOnce() -> Index,
    ) {
        // The lists stay empty until they are needed.
        let note_round = |last_rounds: &mut Vec<Round>, agent: AgentId| {
            last_rounds.resize(agents, Round(0));
            last_rounds[agent.index()] = record.round;
        };
        for rejection in &record.rejections {
            note_round(&mut self.last_root_cause, rejection.root);
        }
        for hit in &record.hits {
            note_round(&mut self.last_hindered, hit.agent);
        }
        for arrival in &record.arrivals {
            note_round(&mut self.last_hindered, arrival.agent);
        }

        if record.goal_holds && !self.goal_held && self.has_lost_the_goal {
            self.last_regained = Some(GoalRegained {
                round: record.round,
                ring_before: ring_before(),
            });
        }
        if self.goal_held && !record.goal_holds {
            self.has_lost_the_goal = true;
        }
        self.goal_held = record.goal_holds;
    }

    /// Reports on a world that has gone through `cycle`.
    pub fn report(&self, world: &World, cycle: Cycle) -> Stuck {
        let Cycle { since, again } = cycle;
        // If the goal holds just now, the report is on the last ring of the cycle that missed it.
        let ring = match &self.last_regained {
            Some(regained) if world.record.goal_holds && regained.round > since => {
                &regained.ring_before
            }
            _ => &world.briefing.ring,
        };
        let flaws = Flaws::of(&world.setup.problem, ring);
        let in_the_way = self
            .agents_in_the_way(world, since, &flaws)
            .into_iter()
            .map(|agent| Obstacle {
                agent,
                node: world.node_of(agent),
                crashed: world.status(agent) == Status::Crashed,
            })
            .collect();
        Stuck {
            since,
            period: again.0 - since.0,
            short: flaws.short,
            unarranged: flaws.unarranged,
            in_the_way,
        }
    }

    /// The agents that have held the others up in the rounds after `since`.
    fn agents_in_the_way(&self, world: &World, since: Round, flaws: &Flaws) -> Vec<AgentId> {
        let shape = world.setup.problem.shape();
        let agents = (0..shape.nodes()).map(AgentId);
        let is_in_cycle = |last_rounds: &[Round], agent: AgentId| {
            last_rounds
                .get(agent.index())
                .is_some_and(|&round| round > since)
        };
        let root_causes: Vec<AgentId> = agents
            .clone()
            .filter(|&agent| is_in_cycle(&self.last_root_cause, agent))
            .collect();
        if !root_causes.is_empty() {
            return root_causes;
        }

        // Where a fault holds back both sides of a swap, nobody is rejected. Then the agents that
        // faults have hindered are named, if they are in a wrong block or the one after it.
        let hindered = agents.filter(|&agent| {
            is_in_cycle(&self.last_hindered, agent) || world.status(agent) != Status::Active
        });
        if flaws.short.is_empty() && flaws.unarranged.is_empty() {
            return hindered.collect();
        }
        let mut is_wrong = vec![false; shape.blocks() as usize];
        for short in &flaws.short {
            is_wrong[short.block.index()] = true;
        }
        for block in &flaws.unarranged {
            is_wrong[block.index()] = true;
        }
        hindered
            .filter(|&agent| {
                let block = shape.block_of(world.node_of(agent));
                is_wrong[block.index()] || is_wrong[shape.before(block).index()]
            })
            .collect()
    }
}

/// Where a ring misses its goal.
#[derive(Default)]
struct Flaws {
    short: Vec<Short>,
    /// The blocks that have the right counts, but not their pattern.
    unarranged: Vec<Block>,
}

impl Flaws {
    fn of(problem: &Problem, ring: &Index) -> Flaws {
        let mut flaws = Flaws::default();
        for block in (0..problem.shape().blocks()).map(Block) {
            let mut is_short = false;
            for colour in problem.palette().colours() {
                let has = ring.count(block.index(), colour);
                let needs = problem.need(colour, block);
                if has < needs {
                    is_short = true;
                    flaws.short.push(Short {
                        block,
                        colour: problem.palette().name(colour).to_owned(),
                        has,
                        needs,
                    });
                }
            }
            if !is_short
                && let Some(pattern) = problem.pattern(block)
                && pattern != ring.block(block.index())
            {
                flaws.unarranged.push(block);
            }
        }
        flaws
    }
}
