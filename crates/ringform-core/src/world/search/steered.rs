//! A world whose draws an adversary chooses, one round after another.
//!
//! An [`Explorer`](super::Explorer) plays a round in every way, and a [`SteeredWorld`] in just one.
//! A round has three steps:
//!
//! 1. [`SteeredWorld::open`] asks every agent what it would do if no fault hit it.
//! 2. The adversary looks at those *wishes*, and calls [`SteeredWorld::strike`] for each draw that
//!    is to come true. A strike that the scenario or the limits do not allow is refused.
//! 3. [`SteeredWorld::close`] has the world draw and play the round, by its own rules.
//!
//! So whatever the adversary does, what comes of it is a schedule of the scenario.

use std::collections::BTreeSet;

use super::adversary::{Limits, Spent};
use super::duties::gets_through;
use super::step::counted_from;
use super::strikes::{Details, Freedom, SteeredDraws, Strike, can_last_for_ever};
use super::{CANCEL_CHECK_INTERVAL, Decide, DrawnEffect, ExpandError};
use crate::faults::{Choices, FaultAction, FaultKind, PreparedFault, Spread};
use crate::world::opening::can_hit;
use crate::world::{Answer, World};
use crate::{AgentId, Block, Colour, Fate, FaultId, Node, Outcome, Round, Setup, Timing};

/// A run in which an adversary takes the place of the seed.
#[derive(Debug, Clone)]
pub struct SteeredWorld {
    world: World,
    limits: Limits,
    spent: Spent,
    /// For each fault, how much it leaves to the adversary.
    freedoms: Vec<Freedom>,
    /// For each node, the last round in which an agent was served there.
    last_served: Vec<Round>,

    // These are of the open round.
    /// For each node, the node that its agent would ask for if no fault hit it.
    wishes: Vec<Option<Node>>,
    strikes: BTreeSet<Strike>,
    /// How many of the strikes count against the limits.
    hits: u32,
    /// For each node, whether a draw other than a delay's has hit its agent.
    is_hit: Vec<bool>,
}

impl SteeredWorld {
    /// The world at round 0. `max_rounds` does not end its run.
    pub fn new(mut setup: Setup, limits: Limits) -> SteeredWorld {
        let nodes = setup.start.len();
        let freedoms = Freedom::of_each_fault(&setup);
        setup.max_rounds = Round(u64::MAX);
        let mut world = World::new(setup);
        world.is_searched = true;
        SteeredWorld {
            world,
            limits,
            spent: Spent::default(),
            freedoms,
            last_served: vec![Round(0); nodes],
            wishes: vec![None; nodes],
            strikes: BTreeSet::new(),
            hits: 0,
            is_hit: vec![false; nodes],
        }
    }

    /// What it was set up from.
    pub fn setup(&self) -> &Setup {
        &self.world.setup
    }

    /// The last round that was closed.
    pub fn round(&self) -> Round {
        self.world.round
    }

    /// The colour on each node.
    pub fn ring(&self) -> &[Colour] {
        self.world.ring()
    }

    /// How many agents the blocks lack, over all colours.
    pub fn shortfall(&self) -> u32 {
        self.world.record.shortfall
    }

    /// `formed` or `collision`, if the run has come to one of those.
    pub fn outcome(&self) -> Option<Outcome> {
        self.world.outcome()
    }

    /// The first round after which the goal held and went on holding.
    pub fn held_since(&self) -> Option<Round> {
        self.world.held_since()
    }

    /// A number that stands for the whole state, with what the adversary has spent. Without a period
    /// no state comes round again, and there is none.
    pub fn fingerprint(&self) -> Option<u128> {
        let period = self.world.calendar.period?;
        let fingerprint = self
            .world
            .fingerprint(period)
            .then(self.world.state.phase.0)
            .then(self.spent.hits.into())
            .then(self.spent.streak.into());
        Some(fingerprint.as_number())
    }

    /// Opens the next round, and finds the agents' wishes.
    pub fn open<D: Decide>(&mut self, decider: &D) -> Result<(), ExpandError<D::Error>> {
        self.world.open_with(Choices::Given(&[]));
        self.strikes.clear();
        self.hits = 0;
        self.wishes.fill(None);

        let briefing = &*self.world.briefing;
        let block_size = briefing.shape().block_size() as usize;
        for (block, agents) in self.world.state.agents.chunks(block_size).enumerate() {
            for (offset, &agent) in agents.iter().enumerate() {
                let node = block * block_size + offset;
                if (node + 1).is_multiple_of(CANCEL_CHECK_INTERVAL) && decider.is_cancelled() {
                    return Err(ExpandError::Cancelled);
                }
                if !briefing.invites(agent) {
                    continue;
                }
                let snapshot = briefing.plain_snapshot(Block(block as u32), offset as u32);
                let decision = decider
                    .decide(&snapshot, agent, briefing.round)
                    .map_err(ExpandError::Undecided)?;
                self.wishes[node] = decision.to.filter(|to| to.index() != node);
            }
        }
        Ok(())
    }

    /// For each node, the other node that its agent would ask for if no fault hit it.
    pub fn wishes(&self) -> &[Option<Node>] {
        &self.wishes
    }

    /// The last round in which an agent was served on `node`.
    pub fn last_served(&self, node: Node) -> Round {
        self.last_served[node.index()]
    }

    /// Makes the draw of `fault` for the agent on `node` come true. A delay that is sure to hit
    /// becomes long instead. Returns whether that is new, and allowed.
    pub fn strike(&mut self, fault: FaultId, node: Node) -> bool {
        let freedom = self.freedoms[fault.0 as usize];
        let is_counted = freedom == Freedom::OfHit;
        let allowance = self.limits.allowance(self.spent);
        if !freedom.is_drawn() || (is_counted && allowance == Some(self.hits)) {
            return false;
        }
        let Some(prepared) = self.world.faults.iter().find(|known| known.id == fault) else {
            return false;
        };
        let briefing = &*self.world.briefing;
        let agent = self.world.state.agents[node.index()];
        let is_exposed = prepared.is_active(briefing.round)
            && prepared.aims_at(briefing, agent)
            && can_hit(prepared, &self.world.state.roster, briefing, agent);
        if !is_exposed {
            return false;
        }
        let unit = prepared.unit(briefing, agent);
        let is_new = self.strikes.insert(Strike { fault, unit });
        if is_new && is_counted {
            self.hits += 1;
        }
        is_new
    }

    /// Whether the open round has a strike.
    pub fn has_strikes(&self) -> bool {
        !self.strikes.is_empty()
    }

    /// Plays the open round with its strikes. Gives the effects that a witness must script.
    pub fn close<D: Decide>(
        &mut self,
        mut details: Details,
        decider: &D,
    ) -> Result<Vec<DrawnEffect>, ExpandError<D::Error>> {
        // The world cannot add another delay to one that has no length.
        details.never_arrives = details.never_arrives && self.delay_faults() == 1;
        self.is_hit.fill(false);
        let round_length = self.world.setup.timing.round;
        self.world.draw_hits(&mut SteeredDraws {
            freedoms: &self.freedoms,
            strikes: &self.strikes,
            details,
            round_length,
            is_hit: &mut self.is_hit,
        });
        let effects = self.drawn_effects();
        self.post_answers(decider).map_err(ExpandError::Undecided)?;
        self.world.close(None);
        self.spent = self.limits.after(self.spent, self.hits);
        Ok(effects)
    }

    fn delay_faults(&self) -> usize {
        let faults = self.world.setup.faults.iter();
        faults
            .filter(|rule| rule.action.kind() == FaultKind::Delay)
            .count()
    }

    /// The effects of the open round's draws. A delay that is over within the round changes nothing,
    /// and is left out.
    fn drawn_effects(&self) -> Vec<DrawnEffect> {
        let world = &self.world;
        let briefing = &*world.briefing;
        let mut effects = Vec::new();
        for hit in &world.record.hits {
            let fault = hit.fault.0 as usize;
            let kind = hit.effect.kind();
            let is_in_time =
                kind == FaultKind::Delay && briefing.delay(hit.agent) < world.setup.timing.round;
            if is_in_time || !self.freedoms[fault].is_drawn() {
                continue;
            }
            effects.push(DrawnEffect {
                node: briefing.node_of(hit.agent),
                fault: hit.fault,
                effect: counted_from(briefing.round, hit.effect),
                awaits_arrival: kind == FaultKind::Crash
                    && can_last_for_ever(world.setup.faults[fault].action),
            });
        }
        effects
    }

    /// Posts the answer of each agent that looks, and notes who is served. Only one that a fault has
    /// hit must decide again.
    fn post_answers<D: Decide>(&mut self, decider: &D) -> Result<(), D::Error> {
        let timing = self.world.setup.timing;
        let (briefing, agents, inbox) = self.world.split_for_answers();
        for (node, &agent) in agents.iter().enumerate() {
            let mut is_served = !self.is_hit[node];
            if briefing.is_plain(agent) {
                inbox.post(Answer::plain(agent, Node(node as u32), self.wishes[node]));
            } else if briefing.invites(agent) {
                let sight = briefing.look(agent);
                let decision = decider.decide(&briefing.snapshot(&sight), agent, briefing.round)?;
                inbox.post(briefing.answer(&sight, decision));
                let lag = timing.lag(briefing.delay(agent));
                is_served &= gets_through(briefing.is_dropped(agent), lag, timing.late);
            } else {
                is_served = false;
            }
            if is_served {
                self.last_served[node] = briefing.round;
            }
        }
        Ok(())
    }

    /// The nodes that a fair loop through the present state must serve. A node is left out only if
    /// it is plain that no schedule can serve it any more.
    pub fn nodes_to_serve(&mut self) -> Vec<Node> {
        if !self.has_choices_left() {
            // Then the loop is the only schedule, and what it does not serve cannot be served.
            return Vec::new();
        }
        let agents = self.world.state.agents.iter();
        agents
            .filter(|&&agent| !self.blocks_its_node_for_good(agent))
            .map(|&agent| self.world.node_of(agent))
            .collect()
    }

    fn has_choices_left(&mut self) -> bool {
        let has_no_hits = self.limits.rule_out_hits(self.spent);
        let world = &mut self.world;
        let next = world.round.plus(1);
        let can_be_hit = |agent| !world.state.roster.is_gone_for_good(agent);
        for prepared in &mut world.faults {
            let is_ruled_out =
                has_no_hits && self.freedoms[prepared.id.0 as usize] == Freedom::OfHit;
            if !is_ruled_out && !prepared.is_settled(next, &world.setup, can_be_hit) {
                return true;
            }
        }
        false
    }

    /// Whether `agent` can neither be served nor leave its node, ever again.
    fn blocks_its_node_for_good(&self, agent: AgentId) -> bool {
        let world = &self.world;
        let state = &world.state;
        let late = world.setup.timing.late;
        let in_flight = state.roster.busy.get(&agent);
        let may_still_move = in_flight.is_some_and(|sent| sent.fate(late) == Fate::Judged)
            || state.kept.target_from(world.node_of(agent)).is_some();
        let silences = |prepared: &PreparedFault| {
            let rule = &prepared.rule;
            stops_every_intent(rule.action, world.setup.timing)
                && self.freedoms[prepared.id.0 as usize] == Freedom::Scripted
                && rule.from <= world.round
                && rule.last_round().is_none()
                && rule.every.unwrap_or(1) == 1
                && prepared.aims_at(&world.briefing, agent)
        };
        let is_silent = state.roster.is_gone_for_good(agent) || world.faults.iter().any(silences);
        is_silent && !may_still_move
    }
}

/// Whether no intent gets through from an agent that `action` hits whenever it can.
fn stops_every_intent(action: FaultAction, timing: Timing) -> bool {
    match action {
        FaultAction::Crash { .. } | FaultAction::Sleep | FaultAction::Drop => true,
        FaultAction::Delay {
            by: Spread::Fixed(by),
        } => !gets_through(false, timing.lag(by), timing.late),
        _ => false,
    }
}
