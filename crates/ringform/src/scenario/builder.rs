//! A scenario built in code, from typed values.

use std::path::Path;
use std::time::Duration;

use ringform_core::{Algorithm, Clock, Late, OnCollision, Problem};

use super::error::Result;
use super::value::Item;
use super::{Fault, Scenario, edit, keys};

/// Makes a [`Scenario`]. Each method sets the key of its name, and [`build`](Self::build) checks them.
///
/// ```
/// use ringform::{Fault, Late, Scenario};
///
/// let scenario = Scenario::builder()
///     .block_size(4)
///     .blocks(8)
///     .random_start()
///     .exactly([("B", 1), ("R", 3)])
///     .late(Late::Apply)
///     .fault(Fault::crash().blocks([0, 1]).probability(0.1).recover_after(2))
///     .build()?;
/// assert_eq!(scenario.problem()?.shape().nodes(), 32);
/// # Ok::<(), ringform::ScenarioError>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct ScenarioBuilder(Scenario);

impl Scenario {
    /// Starts a scenario with no keys set.
    pub fn builder() -> ScenarioBuilder {
        ScenarioBuilder::default()
    }
}

/// A table with a key for each colour. `to_item` converts the values.
fn by_colour<C: ToString, T>(
    pairs: impl IntoIterator<Item = (C, T)>,
    to_item: impl Fn(T) -> Item,
) -> Item {
    let mut table = Item::table();
    for (colour, value) in pairs {
        *table.get_or_insert(&colour.to_string()) = to_item(value);
    }
    table
}

impl ScenarioBuilder {
    fn with(mut self, key: &str, item: impl Into<Item>) -> ScenarioBuilder {
        edit::put(&mut self.0.root, &keys::SCENARIO, key, item.into())
            .expect("the key is one of ours");
        self
    }

    /// Nodes in a block. By default, the length of the pattern.
    pub fn block_size(self, nodes: u32) -> ScenarioBuilder {
        self.with("block_size", Item::whole(nodes))
    }

    /// Blocks in the ring, for a generated start.
    pub fn blocks(self, blocks: u32) -> ScenarioBuilder {
        self.with("blocks", Item::whole(blocks))
    }

    /// The ring at round 0, with a character for each agent.
    pub fn start(self, ring: &str) -> ScenarioBuilder {
        self.with("start", Item::text(ring))
    }

    /// The ring at round 0, from a file.
    pub fn start_file(self, path: impl AsRef<Path>) -> ScenarioBuilder {
        self.with("start.file", Item::text(path.as_ref().to_string_lossy()))
    }

    /// A start that the seed shuffles.
    pub fn random_start(self) -> ScenarioBuilder {
        self.with("start.generate", Item::text("random"))
    }

    /// A start in colour order.
    pub fn segregated_start(self) -> ScenarioBuilder {
        self.with("start.generate", Item::text("segregated"))
    }

    /// How many agents of each colour a generated start has.
    pub fn counts(self, counts: impl IntoIterator<Item = (impl ToString, u32)>) -> ScenarioBuilder {
        self.with("counts", by_colour(counts, Item::whole))
    }

    /// The colours, in order.
    pub fn colours(self, colours: impl IntoIterator<Item = impl ToString>) -> ScenarioBuilder {
        self.with("colours", Item::texts(colours))
    }

    /// The goal: so many of each colour in every block.
    pub fn exactly(self, needs: impl IntoIterator<Item = (impl ToString, u32)>) -> ScenarioBuilder {
        self.with("goal.exactly", by_colour(needs, Item::whole))
    }

    /// The same, with a need for each block.
    pub fn exactly_by_block(
        self,
        needs: impl IntoIterator<Item = (impl ToString, impl IntoIterator<Item = u32>)>,
    ) -> ScenarioBuilder {
        self.with("goal.exactly", by_colour(needs, Item::wholes))
    }

    /// The goal: at least so many of each colour in every block.
    pub fn at_least(
        self,
        needs: impl IntoIterator<Item = (impl ToString, u32)>,
    ) -> ScenarioBuilder {
        self.with("goal.at_least", by_colour(needs, Item::whole))
    }

    /// The same, with a need for each block.
    pub fn at_least_by_block(
        self,
        needs: impl IntoIterator<Item = (impl ToString, impl IntoIterator<Item = u32>)>,
    ) -> ScenarioBuilder {
        self.with("goal.at_least", by_colour(needs, Item::wholes))
    }

    /// The goal: these colours in every block.
    pub fn pattern(self, pattern: &str) -> ScenarioBuilder {
        self.with("goal.pattern", Item::text(pattern))
    }

    /// The same, with a pattern for each block.
    pub fn pattern_by_block(
        self,
        patterns: impl IntoIterator<Item = impl ToString>,
    ) -> ScenarioBuilder {
        self.with("goal.pattern", Item::texts(patterns))
    }

    /// A built-in algorithm, by one of the names in [`algorithms`](crate::algorithms), or `auto`.
    pub fn algorithm(self, name: &str) -> ScenarioBuilder {
        self.with("algorithm", Item::text(name))
    }

    /// An algorithm of your own, as [`Scenario::set_algorithm`] takes it.
    pub fn own_algorithm<A: Algorithm>(
        mut self,
        set_up: impl Fn(&Problem) -> A + Send + Sync + 'static,
    ) -> ScenarioBuilder {
        self.0.set_algorithm(set_up);
        self
    }

    /// The most swaps in one window and round.
    pub fn max_swaps(self, swaps: u32) -> ScenarioBuilder {
        self.with("max_swaps", Item::whole(swaps))
    }

    /// The most nodes that an agent may move in a round.
    pub fn reach(self, nodes: u32) -> ScenarioBuilder {
        self.with("reach", Item::whole(nodes))
    }

    /// The source of every draw.
    pub fn seed(self, seed: u64) -> ScenarioBuilder {
        self.with("seed", Item::whole(seed))
    }

    /// The round after which the run ends with nothing claimed.
    pub fn max_rounds(self, rounds: u64) -> ScenarioBuilder {
        self.with("max_rounds", Item::whole(rounds))
    }

    /// What a rejection does to the run.
    pub fn on_collision(self, policy: OnCollision) -> ScenarioBuilder {
        self.with(
            "on_collision",
            Item::text(keys::ON_COLLISION[policy as usize]),
        )
    }

    /// Whether delays are accounted for or really slept.
    pub fn clock(self, clock: Clock) -> ScenarioBuilder {
        self.with("timing.clock", Item::text(keys::CLOCKS[clock as usize]))
    }

    /// The length of a round.
    pub fn round(self, length: Duration) -> ScenarioBuilder {
        self.with("timing.round", Item::duration(length))
    }

    /// What becomes of an intent that misses its round.
    pub fn late(self, policy: Late) -> ScenarioBuilder {
        self.with("timing.late", Item::text(keys::LATE[policy as usize]))
    }

    /// How long an algorithm may take over one decision.
    pub fn patience(self, patience: Duration) -> ScenarioBuilder {
        self.with("timing.patience", Item::duration(patience))
    }

    /// Adds a fault at the end of the list.
    pub fn fault(mut self, fault: Fault) -> ScenarioBuilder {
        self.0.add_fault(fault);
        self
    }

    /// The scenario, if it can be run.
    pub fn build(self) -> Result<Scenario> {
        self.0.validate()?;
        Ok(self.0)
    }
}
