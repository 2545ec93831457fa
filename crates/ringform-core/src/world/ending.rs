//! The end of a run: quiet rounds, `formed`, and the proof that a run is `stuck`.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use serde::{Serialize, Serializer};

use super::World;
use super::repeats::Repeats;
use crate::{AgentId, Block, Clock, Node, Round, Status};

/// How a run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Outcome {
    /// The goal holds, and the agents have come to rest.
    Formed,
    /// It is certain that the run will never form.
    Stuck,
    /// `max_rounds` passed. Nothing is claimed.
    RoundLimit,
    /// An intent was rejected under `on_collision = "halt"`.
    Collision,
    /// The user stopped it.
    Interrupted,
}

impl Outcome {
    #[doc(hidden)]
    pub const ALL: [Outcome; 5] =
        [Outcome::Formed, Outcome::Stuck, Outcome::RoundLimit, Outcome::Collision, Outcome::Interrupted];

    /// The name in summaries.
    pub fn name(self) -> &'static str {
        match self {
            Outcome::Formed => "formed",
            Outcome::Stuck => "stuck",
            Outcome::RoundLimit => "round-limit",
            Outcome::Collision => "collision",
            Outcome::Interrupted => "interrupted",
        }
    }

    #[doc(hidden)]
    pub fn named(name: &str) -> Option<Outcome> {
        Outcome::ALL.into_iter().find(|outcome| outcome.name() == name)
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl Serialize for Outcome {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

/// Why a stuck run will never form.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Stuck {
    /// The round after which the state was first as it is again now.
    pub since: Round,
    /// The length of the cycle, in rounds.
    pub period: u64,
    /// What the blocks lack.
    pub short: Vec<Short>,
    /// Blocks that have the right counts, but not their pattern.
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

/// What the world remembers in order to end the run.
#[derive(Debug, Clone, Default)]
pub(super) struct Ending {
    /// Quiet rounds running.
    quiet: u64,
    /// The round since which the goal has held without a break.
    held_since: Option<Round>,
    /// `formed`, `stuck` or `collision`.
    verdict: Option<Outcome>,
    repeats: Repeats,
    /// The two rounds that had the same state.
    cycle: Option<(Round, Round)>,
    /// The last round in which each agent was the root cause of a rejection.
    roots: BTreeMap<AgentId, Round>,
}

impl Ending {
    pub fn new(goal_holds: bool) -> Ending {
        Ending { held_since: goal_holds.then_some(Round(0)), ..Ending::default() }
    }

    /// The faults have changed, so nothing that was concluded holds any more.
    pub fn disturb(&mut self) {
        *self = Ending { held_since: self.held_since, ..Ending::default() };
    }
}

impl World {
    /// How the run stands, if it has come to an end. It can be stepped on all the same.
    pub fn outcome(&self) -> Option<Outcome> {
        self.ending.verdict.or((self.round >= self.setup.max_rounds).then_some(Outcome::RoundLimit))
    }

    /// The first round after which the goal held and went on holding.
    pub fn held_since(&self) -> Option<Round> {
        self.ending.held_since
    }

    /// How many quiet rounds running make the ring formed.
    pub fn quiet_needed(&self) -> u64 {
        let harms = || self.faults.iter().map(|armed| armed.rule.harm);
        let staleness = harms().map(|harm| harm.staleness()).max().unwrap_or(0);
        3 + u64::from(staleness) + harms().map(|harm| harm.offset().unsigned_abs()).max().unwrap_or(0)
    }

    /// `oldest_look` is the round of the oldest look that has not led to a decision yet.
    pub(super) fn conclude(&mut self, is_restless: bool, halts: bool, oldest_look: Option<Round>) {
        let round = self.round;
        let is_early = round.0 <= self.setup.algorithm.warm_up
            || self.faults.iter().any(|armed| round < armed.rule.from);
        let (goal_holds, needed) = (self.record.goal_holds, self.quiet_needed());
        self.record.quiet = goal_holds && !is_restless && !is_early && self.record.moves.is_empty();

        let ending = &mut self.ending;
        ending.quiet = if self.record.quiet { ending.quiet + 1 } else { 0 };
        ending.held_since = goal_holds.then(|| ending.held_since.unwrap_or(round));
        // A decision that is still to come from a ring older than the quiet could be any move.
        let is_formed =
            ending.quiet >= needed && oldest_look.is_none_or(|look| round.0 - look.0 < ending.quiet);
        ending.verdict = match ending.verdict {
            _ if halts => Some(Outcome::Collision),
            lasting @ Some(Outcome::Collision | Outcome::Stuck) => lasting,
            _ if is_formed => Some(Outcome::Formed),
            _ => None,
        };
        if ending.verdict.is_none() {
            self.look_for_a_repeat();
        }
    }

    fn look_for_a_repeat(&mut self) {
        let Some(period) = self.period_from_now_on() else { return };
        let round = self.round;
        self.ending.roots.extend(self.record.rejections.iter().map(|rejection| (rejection.root, round)));

        let lasting = self.faults.iter().filter(|armed| !armed.is_over(round.plus(1)));
        let staleness = lasting.map(|armed| armed.rule.harm.staleness()).max().unwrap_or(0);
        let state = (self.places.then(round.0 % period).then(self.ending.quiet))
            .then_all(self.roster.fingerprint(round))
            .then_all(self.history.fingerprint(staleness));
        if let Some(earlier) = self.ending.repeats.note(state, round) {
            self.ending.cycle = Some((earlier, round));
            self.ending.verdict = Some(Outcome::Stuck);
        }
    }

    /// The algorithm's period, once the future is a function of the state and the phase alone.
    fn period_from_now_on(&mut self) -> Option<u64> {
        let World { setup, roster, present, .. } = self;
        let period = setup.algorithm.period.filter(|_| setup.timing.clock == Clock::Virtual)?;
        let next = self.round.plus(1);
        let mut slowest_clock = next.0;
        for armed in &mut self.faults {
            if !armed.is_settled(next, setup, present.len(), |agent| !roster.is_gone_for_good(agent)) {
                return None;
            }
            if !armed.is_over(next) {
                slowest_clock = slowest_clock.saturating_add_signed(armed.rule.harm.offset().min(0));
            }
        }
        (slowest_clock > setup.algorithm.warm_up).then_some(period.max(1))
    }

    /// Why the run is stuck, if it is.
    pub fn stuck(&self) -> Option<Stuck> {
        let (since, again) = self.ending.cycle.filter(|_| self.ending.verdict == Some(Outcome::Stuck))?;
        let (problem, shape) = (&self.setup.problem, self.setup.problem.shape());
        let (mut short, mut unarranged) = (Vec::new(), Vec::new());
        for block in (0..shape.blocks()).map(Block).filter(|&block| self.progress.is_wrong(block)) {
            let listed = short.len();
            for colour in problem.palette().colours() {
                let (has, needs) = (self.count(colour, block), problem.need(colour, block));
                if has < needs {
                    short.push(Short {
                        block,
                        colour: problem.palette().name(colour).to_owned(),
                        has,
                        needs,
                    });
                }
            }
            if short.len() == listed {
                unarranged.push(block);
            }
        }

        let roots = self.ending.roots.iter().filter(|(_, round)| **round > since);
        let mut in_the_way: Vec<AgentId> = roots.map(|(agent, _)| *agent).collect();
        if in_the_way.is_empty() {
            // Where a fault holds back both sides of a swap, nobody is rejected.
            let hit = self.record.hits.iter().map(|hit| hit.agent);
            let hindered: BTreeSet<AgentId> =
                self.crashed().chain(self.roster.busy.keys().copied()).chain(hit).collect();
            in_the_way.extend(hindered.into_iter().filter(|&agent| {
                let block = shape.block_of(self.node_of(agent));
                self.progress.is_wrong(block) || self.progress.is_wrong(shape.before(block))
            }));
        }
        let obstacle = |agent| Obstacle {
            agent,
            node: self.node_of(agent),
            crashed: self.status(agent) == Status::Crashed,
        };
        let in_the_way = in_the_way.into_iter().map(obstacle).collect();
        Some(Stuck { since, period: again.0 - since.0, short, unarranged, in_the_way })
    }
}
