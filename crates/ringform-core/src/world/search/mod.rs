//! Every way in which one round can go from one state.
//!
//! `verify` needs the *successors* of a state: the states that can follow it, each with its chance.
//! Playing the round once for each combination of the faults' draws would find them, but the
//! number of combinations grows exponentially with the ring, and most of them come to the same.
//! So [`Explorer::expand`] takes three steps:
//!
//! 1. `ways.rs` lists each agent's *ways*: what the draws can make of its round, taken by itself.
//! 2. `merge.rs` joins the ways, one agent at a time, and merges the combinations that can no
//!    longer lead to different states.
//! 3. The [`World`] plays one example of each combination that is left. It alone says what state
//!    comes of a round.
//!
//! # An example
//!
//! The ring is `BCA ABC`, and both blocks want the pattern `ABC`. In round 1, `many-colour`
//! arranges the left block: node 0 asks for node 1, node 1 for node 2, and node 2 for node 0.
//! Each of the six agents sleeps with chance 1/4. Before that, the agent on node 2 crashes for good
//! with chance 1/2. So the draws can fall in 2⁵ · 3 = 96 combinations.
//!
//! ## Each agent's ways
//!
//! | node | way | chance |
//! |---|---|---|
//! | 0 | asks for 1 | 3/4 |
//! | 0 | sleeps | 1/4 |
//! | 1 | asks for 2 | 3/4 |
//! | 1 | sleeps | 1/4 |
//! | 2 | asks for 0 | 3/8 |
//! | 2 | sleeps | 1/8 |
//! | 2 | crashes | 1/2 |
//! | 3, 4 and 5 | stays | 1 |
//!
//! The agents on nodes 3, 4 and 5 stay whether they sleep or not. The next state cannot tell which
//! it was, so each has a single way, and the merge passes them by.
//!
//! ## The layers of partial results
//!
//! A *partial result* is what the ways chosen so far come to. Here it is written with one sign for
//! each of the nodes 0, 1 and 2:
//!
//! - a number is the node that the agent asks for, as long as that move may still succeed;
//! - `-` is an agent that is sure to stay;
//! - `x` is one that stays and has crashed;
//! - `?` is one that has not had its turn, and could still move.
//!
//! A *layer* holds the different partial results after so many agents. The first has only `? ? ?`,
//! with chance 1. Each partial result of a layer, with each way of the next agent, gives one of the
//! next layer. Equal ones merge, and their chances add up.
//!
//! ```text
//! layer           from     way           gives    chance
//!
//! after node 0    ? ? ?    asks for 1    1 ? ?    3/4
//!                 ? ? ?    sleeps        - - ?    1/4                     (a)
//!
//! after node 1    1 ? ?    asks for 2    1 2 ?    9/16
//!                 1 ? ?    sleeps        - - -    3/16 ┐                  (b)
//!                 - - ?    asks for 2    - - -    3/16 ├ 7/16             (c)
//!                 - - ?    sleeps        - - -    1/16 ┘
//!
//! after node 2    1 2 ?    asks for 0    1 2 0    27/128
//!                 1 2 ?    sleeps        - - -     9/128 ┐
//!                 - - -    asks for 0    - - -    21/128 ├ 37/128
//!                 - - -    sleeps        - - -     7/128 ┘
//!                 1 2 ?    crashes       - - x    36/128 ┐ 64/128         (d)
//!                 - - -    crashes       - - x    28/128 ┘
//! ```
//!
//! The ring is full, so an agent can move only as a part of a whole cycle. That is why so many
//! partial results are equal:
//!
//! - (a) Only node 0 could have asked for node 1. Now no cycle can pass through node 1, so its
//!   agent is sure to stay, whatever it will ask for.
//! - (b) Node 0 asked for a node whose agent stays, so its intent is rejected, and it is written
//!   down as staying too. Nobody is left to ask for node 2.
//! - (c) The intent is rejected at once. Who slept and who was rejected makes no difference to the
//!   next state, so these three merge.
//! - (d) Nobody moves here either. But a crash lasts into the next state, so `- - x` does not merge
//!   with `- - -`.
//!
//! ## The successors
//!
//! The world plays three rounds, one for each result of the last layer, in place of 96.
//!
//! | result | ring | crashed | chance |
//! |---|---|---|---|
//! | `1 2 0` | `ABC ABC` | nobody | 27/128 |
//! | `- - -` | `BCA ABC` | nobody | 37/128 |
//! | `- - x` | `BCA ABC` | the agent on node 2 | 64/128 |
//!
//! Two results can also lead to one state, as when two like agents swap or do not. Their chances
//! are then added up once more. A test in `tests.rs` pins this example.
//!
//! # Where to read on
//!
//! Read `ways.rs` next, and then `merge.rs`. They add what the example leaves out: late intents,
//! draws that several agents share, and an adversary's limits.
//!
//! | step | modules |
//! |---|---|
//! | each agent's ways | `ways`, `walk`, `dice`, `chance` |
//! | merging them | `merge`, `partial` |
//! | what comes out | `successors` |
//! | a state packed into a key | `key`, `classes`, `bits` |
//! | the limits on hits | `adversary` |
//! | what a fair schedule must do | `duties` |
//! | one round of a witness | `step` |
//! | one way only, which an adversary chooses | `steered`, `strikes` |

mod adversary;
mod bits;
mod chance;
mod classes;
mod dice;
mod duties;
mod key;
mod merge;
mod partial;
mod steered;
mod step;
mod strikes;
mod successors;
#[cfg(test)]
mod tests;
mod walk;
mod ways;

pub use self::adversary::Limits;
use self::adversary::Spent;
pub use self::chance::may_have_lost_digits;
pub use self::duties::{Duties, Duty};
use self::key::Layout;
use self::merge::Merger;
pub use self::steered::SteeredWorld;
pub use self::strikes::Details;
pub use self::successors::{DrawnEffect, Edge, Step, Successors};
pub use self::ways::MOST_WAYS;
use self::ways::{ExponentialDelay, Ways};
use super::World;
use crate::faults::{Choices, Hit};
use crate::{AgentId, Colour, Decision, FaultId, Node, Outcome, Round, Setup, Snapshot};

/// A long loop asks whether to give up once in so many passes.
const CANCEL_CHECK_INTERVAL: usize = 1024;

/// The memory that a list has taken, used or not.
fn bytes_of<T>(list: &Vec<T>) -> usize {
    list.capacity() * size_of::<T>()
}

/// Whether lists that have taken so many `bytes` can grow once more in `room`. A list grows by
/// making a copy of twice its size, so for a moment it takes three times its memory.
fn fits(bytes: usize, room: usize) -> bool {
    3 * bytes <= room
}

/// Why a state's successors were not all found.
#[derive(Debug)]
pub enum ExpandError<E> {
    /// The algorithm gave no decision.
    Undecided(E),
    /// One agent's draws can fall in more than [`MOST_WAYS`] ways.
    TooManyWays,
    /// The round can go in too many ways to hold, however much memory there is.
    TooWide,
    /// It would take more memory than was allowed.
    OutOfMemory,
    /// The delays on one agent are of kinds that cannot be added up. The text names them.
    Delays(&'static str),
    /// The caller asked to give up.
    Cancelled,
}

/// Decides for the agents. It is told the agent and round only so that it can report a failure.
pub trait Decide {
    /// Why there is no decision.
    type Error;

    /// **Compute.** What an agent decides when it sees `snapshot`.
    fn decide(
        &self,
        snapshot: &Snapshot<'_>,
        agent: AgentId,
        round: Round,
    ) -> Result<Decision, Self::Error>;

    /// Whether to give up.
    fn is_cancelled(&self) -> bool;
}

/// A world that can be put into any state, and played from there in every way.
#[derive(Debug, Clone)]
pub struct Explorer {
    world: World,
    layout: Layout,
    limits: Limits,
    ways: Ways,
    merger: Merger,
    /// For each agent, the exponential delay that holds its intent, if one does. The world itself
    /// knows only of delays whose length has been drawn.
    exponential_delays: Vec<Option<ExponentialDelay>>,
    successors: Successors,
    /// The hits of the combination that is being played.
    hits: Vec<Hit>,
    /// The key that was written last.
    key: Vec<u64>,
}

impl Explorer {
    /// `setup` must be on the virtual clock, and within [`limits::VERIFIED_AGENTS`]. There is no
    /// explorer if its algorithm and its faults have no common period below 2^64.
    ///
    /// [`limits::VERIFIED_AGENTS`]: crate::limits::VERIFIED_AGENTS
    pub fn new(setup: &Setup, limits: Limits) -> Option<Explorer> {
        let mut world = World::new(Setup {
            max_rounds: Round(u64::MAX),
            ..setup.clone()
        });
        world.is_searched = true;
        let layout = Layout::of(&world, limits)?;
        Some(Explorer {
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

    /// The empty set of duties, in the size that this search has for them.
    pub fn no_duties(&self) -> Duties {
        Duties::none(
            self.exponential_delays.len(),
            self.layout.has_exponential_delays(),
        )
    }

    /// Every duty that a fair schedule has, unless it is excused.
    pub fn all_duties(&self) -> Duties {
        let mut duties = self.no_duties();
        for node in (0..self.exponential_delays.len() as u32).map(Node) {
            duties.insert(Duty::Serve(node));
            if self.layout.has_exponential_delays() {
                duties.insert(Duty::Deliver(node));
            }
        }
        duties
    }

    /// Has each expansion from now on give the duties of its successors too.
    pub fn track_duties(&mut self) {
        self.ways.wanted = Some(self.no_duties());
    }

    /// The length of a key, in words of 64 bits.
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

    /// The ring of a state, which must not be one of the two ends.
    pub fn ring(&mut self, key: &[u64]) -> &[Colour] {
        self.layout
            .restore(key, &mut self.world, &mut self.exponential_delays);
        self.world.ring()
    }

    /// Whether a fault could hit someone in a state that has been expanded here.
    pub fn could_hit(&self, fault: FaultId) -> bool {
        self.ways.could_hit[fault.0 as usize]
    }

    /// Whether a fault's uniform delay has reached a later round with only its very last
    /// nanosecond, in a state that has been expanded here.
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

    /// Finds the successors of a state, which must not be one of the two ends. It never holds more
    /// than `room` bytes for that.
    pub fn expand<D: Decide>(
        &mut self,
        key: &[u64],
        room: usize,
        decider: &D,
    ) -> Result<(), ExpandError<D::Error>> {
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

        let room_for_merger = room.saturating_sub(self.ways.bytes() + self.successors.bytes());
        let allowance = self.limits.allowance(spent);
        self.merger
            .merge(&self.ways, allowance, room_for_merger, decider)?;

        let room_for_successors = room.saturating_sub(self.ways.bytes() + self.merger.bytes());
        self.play_all(key, spent, room_for_successors, decider)
    }

    /// Plays each of the merger's combinations from the state `from`, and collects the successors.
    fn play_all<D: Decide>(
        &mut self,
        from: &[u64],
        spent: Spent,
        room: usize,
        decider: &D,
    ) -> Result<(), ExpandError<D::Error>> {
        self.successors.keys.reset(self.layout.words);
        self.successors.edges.clear();
        let undelayed = self.undelayed_nodes();
        let mut duties = undelayed.clone();
        self.successors.duties.reset(duties.words().len());
        for combination in 0..self.merger.count() {
            if combination % CANCEL_CHECK_INTERVAL == 0 && decider.is_cancelled() {
                return Err(ExpandError::Cancelled);
            }
            if !fits(self.successors.bytes(), room) {
                return Err(ExpandError::OutOfMemory);
            }
            let totals = self.merger.totals(combination);
            self.play(from, combination, self.limits.after(spent, totals.hits));
            let edge = Edge {
                chance: totals.chance,
                cost: totals.cost,
                needs_a_hit: totals.hits > 0,
                cheapest: combination,
            };
            duties.clear();
            duties.add(undelayed.words());
            duties.add(self.merger.served(combination));
            self.successors.add(&self.key, edge, duties.words());
        }
        Ok(())
    }

    /// The duties to deliver that the state that is being expanded has done. The set has no words
    /// unless duties are tracked.
    fn undelayed_nodes(&self) -> Duties {
        if self.ways.wanted.is_none() {
            return Duties::default();
        }
        let mut duties = self.no_duties();
        if self.layout.has_exponential_delays() {
            for &agent in &self.world.state.agents {
                if self.exponential_delays[agent.index()].is_none() {
                    duties.insert(Duty::Deliver(self.world.node_of(agent)));
                }
            }
        }
        duties
    }

    /// Has the world play one combination, and writes the state that comes of it to `self.key`.
    fn play(&mut self, from: &[u64], combination: usize, spent: Spent) {
        let world = &mut self.world;
        self.layout
            .restore(from, world, &mut self.exponential_delays);
        self.hits.clear();
        for place in self.merger.chosen(combination) {
            let way = &self.ways.all[place];
            self.hits.extend_from_slice(self.ways.hits_of(way));
            if let Some(intent) = way.intent {
                world.inbox.intents.push(intent);
            }
            if way.consequences.ends_exponential_delay
                && let Some(in_flight) = world.state.roster.busy.get_mut(&way.agent)
            {
                // Opening the round counts this down to 0, so the intent arrives in it.
                in_flight.arrives_in = Some(1);
            }
            if let Some(delay) = way.consequences.exponential_delay {
                self.exponential_delays[way.agent.index()] = Some(delay);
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
}
