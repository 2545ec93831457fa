//! Every way in which one round can go from one state.
//!
//! `ways` lists what the draws can do to each agent, by the faults' own rules. `merge` joins those
//! into the few combinations that differ in effect. One of each is then played by the [`World`],
//! which alone says what state comes of it. `key` packs the states.

mod chance;
mod dice;
mod key;
mod merge;
#[cfg(test)]
mod tests;
mod ways;

pub use self::chance::may_have_lost_digits;
use self::key::{Layout, Spent};
use self::merge::Merger;
pub use self::ways::MOST_WAYS;
use self::ways::{ExponentialDelay, Ways};
use super::World;
use crate::faults::{Choices, Effect, Hit};
use crate::{
    AgentId, Clock, Colour, Decision, FaultId, Node, Outcome, Ranges, Round, RowSet, Setup,
    Snapshot, limits,
};

fn bytes_of<T>(list: &Vec<T>) -> usize {
    list.capacity() * size_of::<T>()
}

/// Whether lists that have taken so many `bytes` can grow once more in `room`. A list grows by making
/// a copy of twice its size.
fn fits(bytes: usize, room: usize) -> bool {
    3 * bytes <= room
}

/// What an adversary may do.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Limits {
    /// Hits in all.
    pub budget: Option<u32>,
    /// Hits in a round.
    pub per_round: Option<u32>,
    /// So many rounds running may not each have a hit.
    pub clean_every: Option<u32>,
}

impl Limits {
    /// Whether there is any limit.
    pub fn any(self) -> bool {
        self != Limits::default()
    }

    /// The most hits that the next round may have.
    fn allowance(self, spent: Spent) -> Option<u32> {
        let must_be_clean = self
            .clean_every
            .is_some_and(|rounds| spent.streak + 1 >= rounds);
        let left = self.budget.map(|budget| budget - spent.hits);
        [left, self.per_round, must_be_clean.then_some(0)]
            .into_iter()
            .flatten()
            .min()
    }

    fn after(self, spent: Spent, hits: u32) -> Spent {
        Spent {
            hits: self.budget.map_or(0, |_| spent.hits + hits),
            streak: if hits > 0 && self.clean_every.is_some() {
                spent.streak + 1
            } else {
                0
            },
        }
    }
}

/// Why a state's successors were not all found.
#[derive(Debug)]
pub enum ExpandError<E> {
    /// The algorithm gave no decision.
    Undecided(E),
    /// One agent's draws can fall in more than [`MOST_WAYS`].
    TooManyWays,
    /// The round can go in too many ways to hold, however much memory there is.
    TooWide,
    /// It would take more memory than was allowed.
    OutOfMemory,
    /// The delays on one agent are of kinds that cannot be added up. The text names them.
    Delays(&'static str),
    /// The caller asked for that.
    Cancelled,
}

/// Decides for the agents. It is told the agent and round only so that it can report a failure.
pub trait Decide {
    /// Why there is no decision.
    type Error;

    /// **Compute.**
    fn decide(
        &self,
        snapshot: &Snapshot<'_>,
        agent: AgentId,
        round: Round,
    ) -> Result<Decision, Self::Error>;

    /// Whether to give up.
    fn is_cancelled(&self) -> bool;
}

/// The states that can follow one state.
#[derive(Debug, Clone, Default)]
pub struct Successors {
    /// Whether the goal holds in the state that they follow.
    pub goal_holds: bool,
    /// Their keys.
    pub keys: RowSet<u64>,
    /// How each is reached.
    pub edges: Vec<Edge>,
}

impl Successors {
    fn add(&mut self, key: &[u64], new: Edge) {
        let place = self.keys.place(key);
        let Some(edge) = self.edges.get_mut(place) else {
            self.edges.push(new);
            return;
        };
        edge.chance += new.chance;
        edge.needs_a_hit &= new.needs_a_hit;
        if new.cost < edge.cost {
            edge.cost = new.cost;
            edge.best = new.best;
        }
    }

    fn bytes(&self) -> usize {
        self.keys.bytes() + bytes_of(&self.edges)
    }
}

/// All the ways from one state to another.
#[derive(Debug, Clone, Copy)]
pub struct Edge {
    /// Their chance in all. It means nothing under limits.
    pub chance: f64,
    /// The fewest drawn effects that one of them has.
    pub cost: u32,
    /// Under limits, whether each of them has a hit.
    pub needs_a_hit: bool,
    /// The combination that has so few.
    best: usize,
}

/// What the draws did in one round of a schedule.
#[derive(Debug, Clone, Default)]
pub struct Step {
    /// The effects of the faults that draw, as if this were round 0.
    pub effects: Vec<DrawnEffect>,
    /// The nodes whose agents' exponentially delayed intents arrived.
    pub arrivals: Vec<Node>,
}

/// One drawn effect on the agent of one node.
#[derive(Debug, Clone, Copy)]
pub struct DrawnEffect {
    /// Where the agent stood.
    pub node: Node,
    /// The fault.
    pub fault: FaultId,
    /// What it did.
    pub effect: Effect,
    /// Whether it is a delay that lasts until a later step lists the arrival.
    pub is_open: bool,
}

/// A world that can be put into any state, and played from there in every way.
#[derive(Debug, Clone)]
pub struct Explorer {
    world: World,
    layout: Layout,
    limits: Limits,
    ways: Ways,
    merger: Merger,
    /// For each agent, the exponential delay that holds its intent.
    exponential_delays: Vec<Option<ExponentialDelay>>,
    successors: Successors,
    hits: Vec<Hit>,
    key: Vec<u64>,
}

impl Explorer {
    /// The error says why the states of `setup` cannot be listed.
    pub fn new(setup: &Setup, limits: Limits) -> Result<Explorer, String> {
        if setup.timing.clock == Clock::Real {
            return Err("the real clock has no finite set of states\nhelp: use the virtual clock, with a `delay` fault".into());
        }
        if setup.algorithm.period.is_none() {
            let help = match setup.algorithm.builtin {
                Some(_) => "`sweep` and `check` can try it on a sample of schedules",
                None => "if its decisions repeat, declare its `period`",
            };
            return Err(format!(
                "the algorithm has no period, so there is no finite set of states\nhelp: {help}"
            ));
        }
        if setup.start.len() > limits::VERIFIED_AGENTS {
            return Err(format!(
                "the ring has more than {} agents, the limit for a search",
                limits::VERIFIED_AGENTS
            ));
        }
        let mut world = World::new(Setup {
            max_rounds: Round(u64::MAX),
            ..setup.clone()
        });
        world.is_searched = true;
        let layout =
            Layout::of(&world, limits).ok_or("the periods have no common multiple below 2^64")?;
        Ok(Explorer {
            ways: Ways::new(&world, limits.any()),
            merger: Merger::default(),
            exponential_delays: vec![None; setup.start.len()],
            successors: Successors::default(),
            hits: Vec::new(),
            key: vec![0; layout.words],
            world,
            layout,
            limits,
        })
    }

    /// The length of a key.
    pub fn words(&self) -> usize {
        self.layout.words
    }

    /// The keys of the two ends: formed, and halted by a collision.
    pub fn ends(&self) -> [Vec<u64>; 2] {
        [Outcome::Formed, Outcome::Collision].map(|end| {
            let mut key = vec![0; self.words()];
            Layout::write_end(end, &mut key);
            key
        })
    }

    /// The key of round 0 with this ring.
    pub fn start(&mut self, ring: &[Colour]) -> &[u64] {
        self.layout.write_start(ring, &mut self.key);
        &self.key
    }

    /// The ring of a state that is no end.
    pub fn ring(&mut self, key: &[u64]) -> &[Colour] {
        self.layout
            .restore(key, &mut self.world, &mut self.exponential_delays);
        self.world.ring()
    }

    /// The ids that a fault can hit.
    pub fn targets(&self, fault: FaultId) -> Option<&Ranges> {
        self.world
            .faults
            .iter()
            .find(|prepared| prepared.id == fault)
            .map(|prepared| &prepared.targets)
    }

    /// Whether a fault could hit someone in a state that has been expanded here.
    pub fn could_hit(&self, fault: FaultId) -> bool {
        self.ways.could_hit[fault.0 as usize]
    }

    /// Whether a fault's uniform delay has reached a later round with only its very last nanosecond,
    /// in a state that has been expanded here.
    pub fn was_barely_late(&self, fault: FaultId) -> bool {
        self.ways.is_barely_late(fault)
    }

    /// The memory that it has taken for its work, and keeps for the next state.
    pub fn bytes(&self) -> usize {
        self.ways.bytes() + self.merger.bytes() + self.successors.bytes()
    }

    /// Gives that memory back.
    pub fn release_memory(&mut self) {
        self.ways.release_memory();
        self.merger = Merger::default();
        self.successors = Successors::default();
    }

    /// The successors of the state that was expanded last.
    pub fn successors(&self) -> &Successors {
        &self.successors
    }

    /// Finds the successors of a state that is no end. It never holds more than `room` bytes for that.
    pub fn expand<M: Decide>(
        &mut self,
        key: &[u64],
        room: usize,
        decider: &M,
    ) -> Result<(), ExpandError<M::Error>> {
        let spent = self
            .layout
            .restore(key, &mut self.world, &mut self.exponential_delays);
        self.successors.goal_holds = self.world.progress.goal_holds();
        self.world.open_with(Choices::Given(&[]));
        let room_for_ways = room.saturating_sub(self.merger.bytes() + self.successors.bytes());
        self.ways.list(
            &mut self.world,
            &self.exponential_delays,
            room_for_ways,
            decider,
        )?;
        let room = room.saturating_sub(self.ways.bytes());
        let room_for_merger = room.saturating_sub(self.successors.bytes());
        self.merger.merge(
            &self.ways,
            self.limits.allowance(spent),
            room_for_merger,
            decider,
        )?;
        let room = room.saturating_sub(self.merger.bytes());

        self.successors.keys.reset(self.layout.words);
        self.successors.edges.clear();
        for combination in 0..self.merger.count() {
            if combination % 1024 == 0 && decider.is_cancelled() {
                return Err(ExpandError::Cancelled);
            }
            if !fits(self.successors.bytes(), room) {
                return Err(ExpandError::OutOfMemory);
            }
            let (chance, cost, hits) = self.merger.weight(combination);
            self.play(key, combination, self.limits.after(spent, hits));
            self.successors.add(
                &self.key,
                Edge {
                    chance,
                    cost,
                    needs_a_hit: hits > 0,
                    best: combination,
                },
            );
        }
        Ok(())
    }

    /// Has the world play one combination, and leaves the key of what comes of it.
    fn play(&mut self, from: &[u64], combination: usize, spent: Spent) {
        let world = &mut self.world;
        self.layout
            .restore(from, world, &mut self.exponential_delays);
        self.hits.clear();
        for way in self
            .merger
            .chosen(combination)
            .map(|way| &self.ways.all[way])
        {
            self.hits.extend_from_slice(self.ways.hits(way));
            world.inbox.intents.extend(way.intent);
            if way.consequences.ends_exponential_delay {
                world
                    .state
                    .roster
                    .busy
                    .entry(way.agent)
                    .and_modify(|in_flight| in_flight.arrives_in = Some(1));
            }
            if way.consequences.exponential_delay.is_some() {
                self.exponential_delays[way.agent.index()] = way.consequences.exponential_delay;
            }
        }
        world.open_with(Choices::Given(&self.hits));
        world.close(None);
        match world.outcome() {
            Some(end) => Layout::write_end(end, &mut self.key),
            None => self
                .layout
                .write(world, &self.exponential_delays, spent, &mut self.key),
        }
    }

    /// The cheapest way from one state to another, if there is any.
    pub fn step<M: Decide>(
        &mut self,
        from: &[u64],
        to: &[u64],
        room: usize,
        decider: &M,
    ) -> Result<Option<Step>, ExpandError<M::Error>> {
        self.expand(from, room, decider)?;
        let Some(edge) = self.successors.edges.get(self.successors.keys.place(to)) else {
            return Ok(None);
        };
        let (mut step, round) = (Step::default(), self.world.round);
        for way in self.merger.chosen(edge.best).map(|way| &self.ways.all[way]) {
            step.arrivals
                .extend(way.consequences.ends_exponential_delay.then_some(way.node));
            for hit in self.ways.hits(way) {
                if !self.ways.must_be_scripted(hit, way.consequences) {
                    continue;
                }
                let Hit {
                    fault, mut effect, ..
                } = *hit;
                if let Effect::Crash {
                    recovers: Some(recovers),
                } = &mut effect
                {
                    recovers.0 -= round.0;
                }
                let is_open = way
                    .consequences
                    .exponential_delay
                    .is_some_and(|exponential_delay| exponential_delay.fault == fault);
                step.effects.push(DrawnEffect {
                    node: way.node,
                    fault,
                    effect,
                    is_open,
                });
            }
        }
        Ok(Some(step))
    }
}
