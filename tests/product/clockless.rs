//! `flow`, `creep`, the reach, and the lower bound.

use proptest::prelude::*;
use ringform::{Block, Colour, Decision, Node, Outcome, Run, Scenario};

use crate::instances::{any_scenario, instances, seeded};
use crate::support::{
    Folder, assert_contains_all, decided_by, finish, halves, lockstep, play, repository_root,
    with_algorithm,
};

/// Scenarios with each kind of goal that `flow` takes.
fn flow_scenarios() -> impl Strategy<Value = Scenario> {
    let goals = prop_oneof![
        instances(1..=5, |colours| colours - 1).prop_map(|instance| instance.exactly()),
        instances(1..=5, |colours| colours - 1).prop_map(|instance| instance.pattern()),
        instances(2..=4, |_| 1).prop_map(|instance| instance.at_least(1)),
    ];
    goals.prop_map(|scenario| with_algorithm("flow", scenario))
}

/// The lower bound word for word, with no thought for speed.
fn naive_lower_bound(run: &Run) -> u64 {
    let mut rounds = if run.record().goal_holds { 0 } else { 1 };
    while !every_arc_can_be_supplied(run, rounds) {
        rounds += 1;
    }
    u64::from(rounds)
}

/// Whether every arc of consecutive blocks has the agents that it needs, either in it or near
/// enough to arrive within `rounds`.
fn every_arc_can_be_supplied(run: &Run, rounds: u32) -> bool {
    let problem = run.problem();
    let blocks = problem.shape().blocks();
    let block_size = problem.shape().block_size();
    let nodes = problem.shape().nodes();
    let nodes_per_round = block_size.min(problem.reach().unwrap_or(block_size));
    let margin = (rounds * nodes_per_round).min(nodes);

    for first in 0..blocks {
        for length in 1..=blocks {
            // The arc, widened by the margin on both sides.
            let from_node = first * block_size + nodes - margin;
            let width = (length * block_size + 2 * margin).min(nodes);
            for colour in problem.palette().colours() {
                let needed: u32 = (first..first + length)
                    .map(|block| problem.need(colour, Block(block % blocks)))
                    .sum();
                if count_clockwise(run.ring(), colour, from_node, width) < needed {
                    return false;
                }
            }
        }
    }
    true
}

/// How many agents of this colour stand on the `width` nodes from `from_node` on, round the ring.
fn count_clockwise(ring: &[Colour], colour: Colour, from_node: u32, width: u32) -> u32 {
    (from_node..from_node + width)
        .filter(|&node| ring[node as usize % ring.len()] == colour)
        .count() as u32
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn flow_forms_with_no_rejection_whatever_its_clock_and_cap(
        mut scenario in flow_scenarios(),
        root_of_cap in 1..4u32,
    ) {
        let cap = root_of_cap * root_of_cap;
        scenario.set("max_swaps", cap).unwrap();
        let run = play(&scenario, &lockstep());
        prop_assert_eq!(run.summary.outcome, Outcome::Formed);
        prop_assert_eq!(run.summary.rejected, 0);

        let blocks = run.summary.blocks as u32;
        let block_of = |node: Node| node.0 / run.summary.block_size as u32;
        // Two blocks meet at two boundaries, which this count cannot tell apart.
        if blocks > 2 {
            for record in &run.records {
                for block in 0..blocks {
                    let next = (block + 1) % blocks;
                    let crossing = record
                        .moves
                        .iter()
                        .filter(|step| block_of(step.from) == block && block_of(step.to) == next)
                        .count();
                    prop_assert!(crossing as u32 <= cap);
                }
            }
        }

        scenario.add_fault("{kind=clock-skew,offset=1,probability=0.5}".parse().unwrap());
        prop_assert_eq!(finish(&scenario, &lockstep()).rounds, run.summary.rounds);
    }

    #[test]
    fn creep_forms_within_any_reach(instance in instances(2..=3, |_| 1), reach in 1..5u32) {
        let scenario = if instance.colours == 2 {
            instance.exactly()
        } else {
            instance.at_least(1)
        };
        let mut scenario = with_algorithm("creep", scenario);
        scenario.set("reach", reach).unwrap();
        let summary = finish(&scenario, &lockstep());
        prop_assert!(summary.rounds >= Some(summary.lower_bound));
        prop_assert_eq!(summary.rejected, 0);
    }

    #[test]
    fn the_lower_bound_is_the_defined_one_and_is_never_beaten(
        mut scenario in any_scenario(),
        reach in 0..6u32,
    ) {
        // A run of no rounds tells which algorithm is chosen when there is no reach.
        let mut no_rounds = scenario.clone();
        no_rounds.set("max_rounds", 0).unwrap();
        let algorithm = finish(&no_rounds, &lockstep()).algorithm;
        // Here 0 stands for a scenario without a reach.
        if reach > 0 {
            scenario.set("algorithm", algorithm).unwrap();
            scenario.set("reach", reach).unwrap();
            scenario.set("max_rounds", 60).unwrap();
        }

        let run = Run::start(&scenario, &lockstep()).unwrap();
        let expected = naive_lower_bound(&run);
        let summary = run.finish().unwrap();
        prop_assert_eq!(summary.lower_bound, expected);
        prop_assert!(summary.goal_first_held.is_none_or(|round| round >= expected));
    }
}

#[test]
fn the_world_enforces_the_reach_by_the_shorter_way() {
    let swap = |a: u32, b: u32| {
        let scenario = halves(&[("reach", "2"), ("max_rounds", "1")], &[]);
        let scenario = decided_by(scenario, move |seen| match seen.node().0 {
            node if node == a => Decision::move_to(Node(b)),
            node if node == b => Decision::move_to(Node(a)),
            _ => Decision::stay(),
        });
        finish(&scenario, &lockstep())
    };
    for within_reach in [swap(3, 5), swap(15, 1)] {
        assert_eq!(within_reach.moves, 2);
        assert_eq!(within_reach.rejections.get("out-of-range"), None);
    }
    let too_far = swap(3, 6);
    assert_eq!(too_far.moves, 0);
    assert_eq!(too_far.rejections.get("out-of-range"), Some(&2));
}

#[test]
fn a_short_reach_chooses_creep_or_says_what_to_do() {
    let folder = Folder::new();
    let summary = |line: &str| {
        folder
            .run(&format!("run halves.toml --json {line}"))
            .exits(0)
            .json()
    };
    assert_eq!(summary("--set reach=6")["algorithm"], "creep");
    let full = summary("--set reach=7");
    assert_eq!(full["algorithm"], "two-colour");
    assert!(full["bound"].is_null());
    folder
        .run("run halves.toml --set reach=3 --pattern BRBR")
        .refuses(&["reach of 3", "to 7", "at most 2 nodes"]);
    folder
        .run("run halves.toml --set reach=1 --algorithm flow")
        .exits(1)
        .prints_to_stderr(&["the reach is 1"]);
    folder
        .run("run halves.toml --set reach=0")
        .refuses(&["`reach` must be"]);
}

#[test]
fn the_recipe_for_short_sight_forms_and_what_is_out_of_sight_does_not() {
    let load = |name: &str| {
        Scenario::load(repository_root().join(format!("examples/{name}.toml"))).unwrap()
    };
    let summary = finish(&load("short-sight"), &lockstep());
    assert_eq!(summary.final_ring, "BBBGGR".repeat(3));
    assert_eq!(summary.rejected, 0);
    for algorithm in ["two-colour", "many-colour", "flow", "creep", "take-turns"] {
        let mut scenario = with_algorithm(algorithm, load("out-of-sight"));
        if algorithm == "take-turns" {
            let needs = "{B=[2,2,1,2,2,0,0,1,0,0],R=[0,0,1,0,0,2,2,1,2,2]}";
            scenario.set("goal.at_least", needs).unwrap();
        }
        let outcome = finish(&scenario, &lockstep()).outcome;
        assert_eq!(outcome, Outcome::Stuck, "{algorithm}");
    }
    let scenario = with_algorithm("sort-unsort", load("out-of-sight"));
    assert_eq!(finish(&scenario, &lockstep()).outcome, Outcome::Formed);
}

#[test]
fn advice_points_to_flow_where_windows_cost_rounds() {
    let folder = Folder::new();
    let advice = |line: &str| {
        let summary = folder.run(&format!("run --json {line}")).json();
        summary["advice"].as_str().map(str::to_owned)
    };
    for line in [
        "halves.toml --fault {kind=clock-skew,offset=1,probability=0.3}",
        "--start 'RR RR RB BB BB' --exactly B=1",
    ] {
        assert_contains_all(&advice(line).unwrap(), &["flow"]);
    }
    for line in [
        "--start 'RR RR RB BB BB' --exactly B=1 --algorithm flow",
        "halves.toml --fault drop:0.3",
    ] {
        assert_eq!(advice(line), None);
    }
}

#[test]
fn flow_is_explained_with_no_window() {
    let folder = Folder::new();
    let output = folder
        .run("explain halves.toml --algorithm flow --agent 4 --round 1")
        .exits(0)
        .prints(&[
            "short of B by 2",
            "among its block's payers",
            "moved to node 8",
        ]);
    assert!(!output.stdout.contains("window"));
    assert!(!folder.run("run halves.toml").stdout.contains("lower bound"));
    folder.run("run halves.toml --set reach=1").prints(&[
        "no algorithm can form this start in fewer than 2 rounds",
        "lower bound",
    ]);
    folder
        .run("sweep halves.toml -o a.csv")
        .prints(&["lower bound"]);
    assert!(folder.read("a.csv").contains(",lower_bound,"));
}
