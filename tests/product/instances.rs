//! Random valid instances and faults, for the property tests.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use ringform::Scenario;

pub const COLOURS: [char; 5] = ['A', 'B', 'C', 'D', 'E'];

/// The same cases on every run.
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
    pub colours: usize,
    pub target: Vec<Vec<char>>,
    pub start: Vec<char>,
}

/// Instances in which every block needs each of the first `everywhere(colours)` colours.
pub fn instances(
    colours: std::ops::RangeInclusive<usize>,
    everywhere: fn(usize) -> usize,
) -> impl Strategy<Value = Instance> {
    let size = prop_oneof![8 => 0..6usize, 1 => 60..70usize];
    (colours, 2..9usize, size).prop_flat_map(move |(colours, blocks, free)| {
        let sure = everywhere(colours);
        let rest = prop::collection::vec(
            prop::sample::select(&COLOURS[..colours]),
            free.max(1 - sure.min(1)),
        );
        let block = rest
            .prop_map(move |rest| [&COLOURS[..sure], &rest[..]].concat())
            .prop_shuffle();
        (prop::collection::vec(block, blocks), any::<bool>()).prop_flat_map(
            move |(target, is_segregated)| {
                Just(target.concat())
                    .prop_shuffle()
                    .prop_map(move |mut start| {
                        if is_segregated {
                            start.sort_unstable_by(|a, b| b.cmp(a));
                        }
                        Instance {
                            colours,
                            target: target.clone(),
                            start,
                        }
                    })
            },
        )
    })
}

impl Instance {
    pub fn needs(&self, colour: char) -> Vec<usize> {
        self.target
            .iter()
            .map(|block| block.iter().filter(|&&c| c == colour).count())
            .collect()
    }

    fn scenario(&self, goal: String) -> Scenario {
        let (start, colours) = (
            String::from_iter(&self.start),
            String::from_iter(&COLOURS[..self.colours]),
        );
        Scenario::parse(&format!(
            "block_size = {}\nstart = '{start}'\ncolours = '{colours}'\ngoal.{goal}",
            self.target[0].len()
        ))
        .unwrap()
    }

    fn counts(&self, kind: &str, colours: &[char], lower: fn(usize) -> usize) -> Scenario {
        let needs = colours.iter().map(|&c| {
            format!(
                "{c} = {:?}",
                self.needs(c).into_iter().map(lower).collect::<Vec<_>>()
            )
        });
        self.scenario(format!(
            "{kind} = {{ {} }}",
            needs.collect::<Vec<_>>().join(", ")
        ))
    }

    pub fn exactly(&self) -> Scenario {
        self.counts("exactly", &COLOURS[..self.colours], |need| need)
    }

    /// Lower bounds on the first `asked` colours, with a few agents to spare.
    pub fn at_least(&self, asked: usize) -> Scenario {
        self.counts("at_least", &COLOURS[..asked], |need| need - need / 3)
    }

    pub fn pattern(&self) -> Scenario {
        self.scenario(format!(
            "pattern = {:?}",
            self.target
                .iter()
                .map(String::from_iter)
                .collect::<Vec<_>>()
        ))
    }
}

/// Up to four faults of any kinds, and a policy for late intents.
pub fn with_faults(scenario: impl Strategy<Value = Scenario>) -> impl Strategy<Value = Scenario> {
    let kind = prop::sample::select(
        &[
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
        ][..],
    );
    let chance = prop::sample::select(&["", ",probability=0.05", ",probability=0.4"][..]);
    let whom = prop::sample::select(
        &[
            "",
            ",fraction=0.3",
            ",agents=[1]",
            ",blocks=[0]",
            ",colours=A",
            ",together=block",
            ",together=window",
            ",from_round=3,to_round=6",
        ][..],
    );
    let fault = (kind, chance, whom)
        .prop_map(|(kind, chance, whom)| format!("{{kind={kind}{chance}{whom}}}"));
    let late = prop::sample::select(&["discard", "apply", "wait"][..]);
    (
        scenario,
        prop::collection::vec(fault, 1..5),
        late,
        any::<u64>(),
    )
        .prop_map(|(mut scenario, faults, late, seed)| {
            for fault in faults {
                scenario.add_fault(fault.parse().unwrap());
            }
            scenario
                .set("timing.late", late)
                .unwrap()
                .set("seed", seed)
                .unwrap()
                .set("max_rounds", 40)
                .unwrap();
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

pub fn with_algorithm(algorithm: &str, mut scenario: Scenario) -> Scenario {
    scenario.set("algorithm", algorithm).unwrap();
    scenario
}
