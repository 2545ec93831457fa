//! Every way in which the draws of an open round can fall for each agent by itself.
//!
//! For each agent, `dice` goes through all outcomes of its draws, and `walk` follows the agent
//! through the round under each of them, by the faults' own rules. Outcomes with the same
//! [`Consequences`] become one [`Way`], whose chance is the sum of theirs. For example, an agent
//! that sleeps and one whose intent is dropped both just stay. `merge` goes on from these lists.

use std::ops::Range;
use std::sync::Arc;

use super::chance::Odds;
use super::dice::{Constraint, Dice};
use super::duties::Duties;
use super::{Decide, ExpandError, bytes_of, fits};
use crate::faults::{FaultKind, FaultRule, Hit};
use crate::world::World;
use crate::world::inbox::Intent;
use crate::{AgentId, Block, Decision, FaultId, Late, Node, OnCollision, Round};

/// The most ways that one agent may have in one round.
pub const MOST_WAYS: usize = 20_000;

/// What it costs not to serve a node that is wanted. It is more than all the effects of a round,
/// so the cheapest combination serves as many of those nodes as any does.
pub(super) const UNSERVED_COST: u32 = 1 << 19;

/// An exponential delay that holds an intent in flight. It needs no timer, since it has the same
/// chance of ending in each round.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct ExponentialDelay {
    pub fault: FaultId,
    /// If the draw was shared, a number for the intents that shared it. They arrive together.
    pub cohort: Option<u64>,
}

/// When a crashed agent has a new task.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Recovery {
    Never,
    InRound(Round),
}

/// All that the rest of the round and the next state can tell of a way.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Consequences {
    // These matter only within the round.
    /// The node in range that the world hears the agent ask for in this round.
    pub target: Option<Node>,
    /// Whether it asks for a node out of range, where a rejection halts the run.
    pub halts: bool,
    /// Whether it decides to move while the goal holds, so that the round is not quiet.
    pub spoils_quiet: bool,

    // These last into the next state.
    /// Its recovery, if it crashes and is not back in the next round.
    pub crash: Option<Recovery>,
    /// Under `late = "keep"`, the same as `target`: a move that fails is a part of the next state.
    pub kept_if_rejected: Option<Node>,
    /// By how many rounds its new intent is late.
    pub lag: u64,
    /// That late intent, if it will be judged.
    pub in_flight: Option<Intent>,
    /// Whether that late intent will replace a move that is kept now.
    pub replaces_later: bool,
    /// The exponential delay that holds that intent.
    pub exponential_delay: Option<ExponentialDelay>,
    /// Whether an exponentially delayed intent of an earlier round arrives.
    pub ends_exponential_delay: bool,
}

impl Consequences {
    /// The part that lasts into the next state.
    fn lasting_part(self) -> Consequences {
        Consequences {
            target: None,
            halts: false,
            spoils_quiet: false,
            ..self
        }
    }
}

/// The outcomes of one agent's draws that have the same consequences, count as many hits, and ask
/// the same of the shared draws. The cheapest of them is the example that the world plays.
#[derive(Debug, Clone)]
pub(super) struct Way {
    pub agent: AgentId,
    pub node: Node,
    pub consequences: Consequences,
    /// A small number that stands for the lasting part of the consequences. Two ways of an agent
    /// have the same number just if that part is the same.
    pub lasting_id: u32,
    /// The chance that the agent's own draws fall so. The merge accounts for the shared ones.
    pub chance: f64,
    /// How many of its own draws count against the limits.
    pub counted_hits: u32,
    /// How many effects of the example a witness must script, plus [`UNSERVED_COST`] if it fails
    /// to serve a node that is wanted.
    pub cost: u32,
    /// Whether the example serves the agent, and whether any of the outcomes does.
    pub is_served: bool,
    pub can_be_served: bool,
    /// What the agent sends in the example.
    pub intent: Option<Intent>,
    /// The hits of the example, as a part of the list in [`Ways`].
    pub hits: Range<usize>,
    /// Where the shared draws must fall, as a part of the list in [`Ways`].
    pub constraints: Range<usize>,
}

impl Way {
    /// The only way of an agent that is sure to look and to stay, for all that the next state can tell.
    fn of_staying(agent: AgentId, node: Node) -> Way {
        Way {
            agent,
            node,
            consequences: Consequences::default(),
            lasting_id: 0,
            chance: 1.0,
            counted_hits: 0,
            cost: 0,
            is_served: true,
            can_be_served: true,
            intent: None,
            hits: 0..0,
            constraints: 0..0,
        }
    }
}

/// The ways of all agents in one round. The lists are used again for each state.
#[derive(Debug, Clone)]
pub(super) struct Ways {
    /// The ways, node by node.
    pub all: Vec<Way>,
    /// For each node, its agent's part of `all`.
    pub of_node: Vec<Range<usize>>,
    /// The hits of all ways, end to end.
    pub hits: Vec<Hit>,
    /// The constraints of all ways, end to end.
    pub constraints: Vec<Constraint>,
    pub dice: Dice,
    /// The faults that can hit in this round, as places in the world's list.
    pub active_faults: Vec<usize>,

    /// For each fault, whether it could hit someone in any round that has been listed.
    pub could_hit: Vec<bool>,
    /// For each fault, its odds of hitting, unless it is certain to.
    pub odds: Vec<Option<Odds>>,
    /// For each fault, whether it leaves anything to chance.
    is_drawn: Vec<bool>,
    pub halts_on_collision: bool,
    /// Whether there are limits, against which hits count.
    pub counts_hits: bool,
    /// If the search tracks the duties of a fair schedule, those that the examples should do where
    /// they can.
    pub wanted: Option<Duties>,
}

impl Ways {
    pub fn new(world: &World, counts_hits: bool) -> Ways {
        let setup = &world.setup;
        let odds = |fault: &FaultRule| {
            fault
                .probability
                .filter(|&chance| chance < 1.0)
                .map(Odds::of)
        };
        Ways {
            all: Vec::new(),
            of_node: Vec::new(),
            hits: Vec::new(),
            constraints: Vec::new(),
            dice: Dice::default(),
            active_faults: Vec::new(),
            could_hit: vec![false; setup.faults.len()],
            odds: setup.faults.iter().map(odds).collect(),
            is_drawn: setup
                .faults
                .iter()
                .map(|fault| fault.draws(setup))
                .collect(),
            halts_on_collision: setup.on_collision == OnCollision::Halt,
            counts_hits,
            wanted: None,
        }
    }

    /// The ways of the agent on `node`.
    pub fn on_node(&self, node: usize) -> &[Way] {
        &self.all[self.of_node[node].clone()]
    }

    pub fn hits_of(&self, way: &Way) -> &[Hit] {
        &self.hits[way.hits.clone()]
    }

    pub fn constraints_of(&self, way: &Way) -> &[Constraint] {
        &self.constraints[way.constraints.clone()]
    }

    /// Whether a witness needs a fault for `hit`. A delay that is over within its round changes
    /// nothing.
    pub fn must_be_scripted(&self, hit: &Hit, consequences: Consequences) -> bool {
        let is_in_time = hit.effect.kind() == FaultKind::Delay && consequences.lag == 0;
        self.is_drawn[hit.fault.0 as usize] && !is_in_time
    }

    pub fn is_barely_late(&self, fault: FaultId) -> bool {
        self.dice.barely_late.contains(&fault)
    }

    /// The memory that its lists have taken.
    pub fn bytes(&self) -> usize {
        bytes_of(&self.all) + bytes_of(&self.hits) + bytes_of(&self.constraints)
    }

    pub fn release_memory(&mut self) {
        self.all = Vec::new();
        self.hits = Vec::new();
        self.constraints = Vec::new();
    }

    /// How many shared draws the round has.
    pub fn shared_draws(&self) -> usize {
        self.dice.shared.len()
    }

    /// Lists the ways of every agent of `world`, whose round is open with no hits, in `room` bytes.
    pub fn list<D: Decide>(
        &mut self,
        world: &mut World,
        exponential_delays: &[Option<ExponentialDelay>],
        room: usize,
        decider: &D,
    ) -> Result<(), ExpandError<D::Error>> {
        self.all.clear();
        self.of_node.clear();
        self.hits.clear();
        self.constraints.clear();
        self.dice.shared.clear();
        self.active_faults.clear();
        for (place, prepared) in world.faults.iter().enumerate() {
            if prepared.is_active(world.briefing.round) && prepared.rule.probability != Some(0.0) {
                self.active_faults.push(place);
            }
        }

        let stayers_have_one_way = self.can_only_silence(world);
        let shape = world.briefing.shape();
        for block in (0..shape.blocks()).map(Block) {
            for offset in 0..shape.block_size() {
                let node = shape.node(block, offset);
                let agent = world.state.agents[node.index()];
                let briefing = &*world.briefing;
                let mut true_decision = None;
                if stayers_have_one_way && briefing.invites(agent) {
                    let snapshot = briefing.plain_snapshot(block, offset);
                    let decision = decider
                        .decide(&snapshot, agent, briefing.round)
                        .map_err(ExpandError::Undecided)?;
                    if decision.to.is_none_or(|to| to == node) {
                        self.of_node.push(self.all.len()..self.all.len() + 1);
                        self.all.push(Way::of_staying(agent, node));
                        continue;
                    }
                    true_decision = Some(decision);
                }
                let delay = exponential_delays[agent.index()];
                self.list_agent(world, agent, delay, true_decision, room, decider)?;
            }
        }
        Ok(())
    }

    /// Whether all that the round's draws can do is to silence agents, and nothing keeps count of
    /// that. An agent that decides to stay then stays however they fall, so they need not be tried.
    /// Most agents stay in most rounds, so this saves much of the time.
    fn can_only_silence(&self, world: &World) -> bool {
        let keeps_count =
            self.counts_hits || self.wanted.is_some() || world.setup.timing.late == Late::Keep;
        let only_silences = |&place: &usize| {
            let prepared = &world.faults[place];
            let fault = prepared.id.0 as usize;
            let kind = prepared.rule.action.kind();
            matches!(kind, FaultKind::Sleep | FaultKind::Drop)
                && self.odds[fault].is_some()
                // Until this is known, the draws must be tried to find it out.
                && self.could_hit[fault]
        };
        !keeps_count && self.active_faults.iter().all(only_silences)
    }

    /// Adds the ways of the next node's `agent`, by trying every outcome of its draws. Its
    /// `true_decision` may be known already.
    fn list_agent<D: Decide>(
        &mut self,
        world: &mut World,
        agent: AgentId,
        exponential_delay: Option<ExponentialDelay>,
        mut true_decision: Option<Decision>,
        room: usize,
        decider: &D,
    ) -> Result<(), ExpandError<D::Error>> {
        let first = self.all.len();
        let was_invited = world.briefing.invites(agent);
        self.dice.start();
        for tried in 0.. {
            let way = self.walk(world, agent, exponential_delay, &mut true_decision, decider)?;
            if was_invited {
                Arc::make_mut(&mut world.briefing).make_plain(agent);
            }
            self.add(first, way);
            if !fits(self.bytes(), room) {
                return Err(ExpandError::OutOfMemory);
            }
            let has_more = self.dice.advance();
            if !has_more {
                break;
            }
            if tried == MOST_WAYS {
                return Err(ExpandError::TooManyWays);
            }
        }
        self.ignore_what_changes_nothing(first);
        self.of_node.push(first..self.all.len());
        Ok(())
    }

    /// Adds a way to those of its agent, which begin at `first`, or merges it into one of them.
    fn add(&mut self, first: usize, mut way: Way) {
        let known = &mut self.all[first..];
        // The id is the place of the agent's first way with this lasting part.
        let lasting_part = way.consequences.lasting_part();
        let first_alike = known
            .iter()
            .position(|other| other.consequences.lasting_part() == lasting_part);
        way.lasting_id = first_alike.unwrap_or(known.len()) as u32;

        let constraints_of = |way: &Way| &self.constraints[way.constraints.clone()];
        let same = known.iter_mut().find(|other| {
            other.consequences == way.consequences
                && other.counted_hits == way.counted_hits
                && constraints_of(other) == constraints_of(&way)
        });
        let Some(same) = same else {
            self.all.push(way);
            return;
        };
        let chance = same.chance + way.chance;
        let can_be_served = same.can_be_served || way.can_be_served;
        if way.cost < same.cost {
            *same = way;
        }
        same.chance = chance;
        same.can_be_served = can_be_served;
    }

    /// If all the ways from `first` on have the same consequences, they differ only in the shared
    /// draws, which then mean nothing to this agent. One certain way takes their place. Under
    /// limits they all stay, since their hits count. Where duties are tracked, they stay unless they
    /// also serve the agent alike.
    fn ignore_what_changes_nothing(&mut self, first: usize) {
        let ways = &self.all[first..];
        let is_alike = |way: &Way| {
            let serves_alike =
                way.is_served == ways[0].is_served && way.can_be_served == ways[0].can_be_served;
            way.consequences == ways[0].consequences && (serves_alike || self.wanted.is_none())
        };
        if !self.counts_hits
            && ways.len() > 1
            && ways.iter().all(is_alike)
            && let Some(cheapest) = ways.iter().min_by_key(|way| way.cost).cloned()
        {
            self.all.truncate(first);
            self.all.push(Way {
                chance: 1.0,
                constraints: 0..0,
                ..cheapest
            });
        }
    }
}
