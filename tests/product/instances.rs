//! Random valid instances and faults, for the property tests.

use std::ops::RangeInclusive;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use ringform::Scenario;

use crate::support::with_algorithm;

pub const COLOURS: [char; 5] = ['A', 'B', 'C', 'D', 'E'];

/// Settings with which a property test tries the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(2019),
        failure_persistence: None,
        ..Config::default()
    }
}

/// A target ring, and a start with the same agents.
#[derive(Debug, Clone)]
pub struct Instance {
    /// How many of `COLOURS` the scenario lists, from the first on.
    pub colours: usize,
    /// A ring that meets the goal, block by block.
    pub target: Vec<Vec<char>>,
    pub start: Vec<char>,
}

/// Instances with a number of colours in the range `colours`. Given that number, `in_every_block`
/// says how many colours, from the first on, every block must need.
pub fn instances(
    colours: RangeInclusive<usize>,
    in_every_block: fn(usize) -> usize,
) -> impl Strategy<Value = Instance> {
    let blocks = 2..9usize;
    let free_nodes = prop_oneof![8 => 0..6usize, 1 => 60..70usize];
    (colours, blocks, free_nodes).prop_flat_map(move |(colours, blocks, free_nodes)| {
        let block = target_block(colours, in_every_block(colours), free_nodes);
        let target = prop::collection::vec(block, blocks);
        (target, any::<bool>()).prop_flat_map(move |(target, is_segregated)| {
            instances_of_target(colours, target, is_segregated)
        })
    })
}

/// A block with one agent of each of the first `required` colours, and `free_nodes` agents of any
/// colours, in any order. It is never empty.
fn target_block(
    colours: usize,
    required: usize,
    free_nodes: usize,
) -> impl Strategy<Value = Vec<char>> {
    let free_nodes = if required == 0 {
        free_nodes.max(1)
    } else {
        free_nodes
    };
    let any_colour = prop::sample::select(&COLOURS[..colours]);
    prop::collection::vec(any_colour, free_nodes)
        .prop_map(move |free| [&COLOURS[..required], &free[..]].concat())
        .prop_shuffle()
}

/// Instances that start with the agents of `target`, either shuffled or sorted by colour.
fn instances_of_target(
    colours: usize,
    target: Vec<Vec<char>>,
    is_segregated: bool,
) -> impl Strategy<Value = Instance> {
    let shuffled = Just(target.concat()).prop_shuffle();
    shuffled.prop_map(move |mut start| {
        if is_segregated {
            start.sort_unstable_by(|a, b| b.cmp(a));
        }
        Instance {
            colours,
            target: target.clone(),
            start,
        }
    })
}

/// The lower bound that `Instance::at_least` sets, where the target has `need` agents of a colour.
pub fn lowered(need: usize) -> usize {
    need - need / 3
}

impl Instance {
    pub fn blocks(&self) -> usize {
        self.target.len()
    }

    pub fn block_size(&self) -> usize {
        self.target[0].len()
    }

    /// How many agents of this colour each block of the target has.
    pub fn needs(&self, colour: char) -> Vec<usize> {
        self.target
            .iter()
            .map(|block| block.iter().filter(|&&c| c == colour).count())
            .collect()
    }

    /// A scenario whose goal is exactly the target's counts.
    pub fn exactly(&self) -> Scenario {
        self.with_counts("exactly", &COLOURS[..self.colours], |need| need)
    }

    /// A scenario with lower bounds on the first `asked` colours, and a few agents to spare.
    pub fn at_least(&self, asked: usize) -> Scenario {
        self.with_counts("at_least", &COLOURS[..asked], lowered)
    }

    /// A scenario whose goal is the target itself, node for node.
    pub fn pattern(&self) -> Scenario {
        let blocks: Vec<String> = self.target.iter().map(String::from_iter).collect();
        self.with_goal(format!("pattern = {blocks:?}"))
    }

    fn with_counts(&self, kind: &str, colours: &[char], adjust: fn(usize) -> usize) -> Scenario {
        let mut entries = Vec::new();
        for &colour in colours {
            let needs: Vec<usize> = self.needs(colour).into_iter().map(adjust).collect();
            entries.push(format!("{colour} = {needs:?}"));
        }
        self.with_goal(format!("{kind} = {{ {} }}", entries.join(", ")))
    }

    fn with_goal(&self, goal: String) -> Scenario {
        let block_size = self.block_size();
        let start = String::from_iter(&self.start);
        let colours = String::from_iter(&COLOURS[..self.colours]);
        let text = format!(
            "block_size = {block_size}\nstart = '{start}'\ncolours = '{colours}'\ngoal.{goal}"
        );
        Scenario::parse(&text).unwrap()
    }
}

/// A fault of any kind, written as `--fault` takes it.
fn any_fault() -> impl Strategy<Value = String> {
    const KINDS: &[&str] = &[
        "sleep",
        "drop",
        "crash",
        "crash,recover_after=2",
        "stale-view,rounds=1",
        "stale-view,rounds=3",
        "misread",
        "clock-skew,offset=1",
        "clock-skew,offset=-2",
        "byzantine",
        "byzantine,beyond_range=true",
        "delay,by=150ms",
        "delay,by={uniform=[0ms,400ms]}",
        "delay,by={exponential=80ms}",
        "delay,by=250ms",
        "misread,node=1",
        "misread,node=1,as=A",
        "byzantine,to=0",
    ];
    const CHANCES: &[&str] = &["", ",probability=0.05", ",probability=0.4"];
    const SELECTORS: &[&str] = &[
        "",
        ",fraction=0.3",
        ",agents=[1]",
        ",blocks=[0]",
        ",colours=A",
        ",together=block",
        ",together=window",
        ",from_round=3,to_round=6",
    ];
    let kind = prop::sample::select(KINDS);
    let chance = prop::sample::select(CHANCES);
    let selector = prop::sample::select(SELECTORS);
    (kind, chance, selector)
        .prop_map(|(kind, chance, selector)| format!("{{kind={kind}{chance}{selector}}}"))
}

/// Adds one to four faults of any kinds, a policy for late intents, a seed and a round limit.
pub fn with_faults(scenario: impl Strategy<Value = Scenario>) -> impl Strategy<Value = Scenario> {
    let faults = prop::collection::vec(any_fault(), 1..5);
    let late = prop::sample::select(&["discard", "apply", "wait"][..]);
    let seed = any::<u64>();
    (scenario, faults, late, seed).prop_map(|(mut scenario, faults, late, seed)| {
        for fault in faults {
            scenario.add_fault(fault.parse().unwrap());
        }
        scenario.set("timing.late", late).unwrap();
        scenario.set("seed", seed).unwrap();
        scenario.set("max_rounds", 40).unwrap();
        scenario
    })
}

/// Instances of all three problems, for every built-in algorithm.
pub fn any_scenario() -> impl Strategy<Value = Scenario> {
    prop_oneof![
        instances(2..=2, |_| 1).prop_map(|instance| instance.exactly()),
        instances(1..=4, |colours| colours - 1).prop_map(|instance| instance.exactly()),
        instances(1..=4, |colours| colours - 1).prop_map(|instance| instance.pattern()),
        instances(2..=4, |_| 1).prop_map(|instance| instance.at_least(1)),
        instances(2..=4, |colours| colours)
            .prop_map(|instance| instance.at_least(instance.colours)),
        instances(3..=4, |_| 2).prop_map(|instance| instance.at_least(2)),
        instances(1..=5, |_| 0).prop_map(|instance| instance.exactly()),
        instances(1..=5, |_| 0).prop_map(|instance| instance.pattern()),
        instances(1..=5, |_| 0).prop_map(|instance| instance.at_least(instance.colours / 2 + 1)),
        instances(1..=4, |colours| colours - 1)
            .prop_map(|instance| with_algorithm("resilient", instance.pattern())),
        instances(1..=4, |colours| colours - 1)
            .prop_map(|instance| with_algorithm("flow", instance.pattern())),
        instances(2..=3, |_| 1).prop_map(|instance| with_algorithm("creep", instance.at_least(1))),
    ]
}
