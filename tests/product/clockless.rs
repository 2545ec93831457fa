//! `flow`, `creep`, the reach, and the lower bound.

use proptest::prelude::*;
use ringform::{Block, Decision, Node, Outcome, Run, Scenario};

use crate::instances::{any_scenario, instances, seeded, with_algorithm};
use crate::support::{Folder, decided_by, finish, halves, lockstep, play, repository_root};

fn with(mut scenario: Scenario, key: &str, value: u32) -> Scenario {
    scenario.set(key, value).unwrap();
    scenario
}

fn flowing() -> impl Strategy<Value = Scenario> {
    let goals = prop_oneof![
        instances(1..=5, |colours| colours - 1).prop_map(|instance| instance.exactly()),
        instances(1..=5, |colours| colours - 1).prop_map(|instance| instance.pattern()),
        instances(2..=4, |_| 1).prop_map(|instance| instance.at_least(1)),
    ];
    goals.prop_map(|scenario| with_algorithm("flow", scenario))
}

/// The lower bound word for word, with no thought for speed.
fn naive_lower_bound(run: &Run) -> u64 {
    let (problem, shape) = (run.problem(), run.problem().shape());
    let (k, p, n) = (shape.blocks(), shape.block_size(), shape.nodes());
    let suffices = |t: u32| {
        let width = (t * p.min(problem.reach().unwrap_or(p))).min(n);
        let arcs = (0..k).flat_map(|first| (1..=k).map(move |length| (first, length)));
        arcs.flat_map(|arc| problem.palette().colours().map(move |colour| (arc, colour)))
            .all(|((first, length), colour)| {
                let nodes = (0..(length * p + 2 * width).min(n))
                    .map(|step| (first * p + n - width + step) % n);
                let needed: u32 = (first..first + length)
                    .map(|block| problem.need(colour, Block(block % k)))
                    .sum();
                nodes
                    .filter(|&node| run.ring()[node as usize] == colour)
                    .count() as u32
                    >= needed
            })
    };
    (u32::from(!run.record().goal_holds)..)
        .find(|&t| suffices(t))
        .unwrap()
        .into()
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn flow_forms_with_no_rejection_whatever_its_clock_and_cap(scenario in flowing(), cap in 1..4u32) {
        let mut scenario = with(scenario, "max_swaps", cap * cap);
        let run = play(&scenario, &lockstep());
        prop_assert_eq!((run.summary.outcome, run.summary.rejected), (Outcome::Formed, 0));
        let (k, p) = (run.summary.blocks as u32, run.summary.block_size as u32);
        for record in run.records.iter().filter(|_| k > 2) {
            let leaving = |block| record.moves.iter().filter(|it| it.from.0 / p == block && it.to.0 / p == (block + 1) % k).count();
            prop_assert!((0..k).all(|block| leaving(block) as u32 <= cap * cap));
        }
        scenario.add_fault("{kind=clock-skew,offset=1,probability=0.5}".parse().unwrap());
        prop_assert_eq!(finish(&scenario, &lockstep()).rounds, run.summary.rounds);
    }

    #[test]
    fn creep_forms_within_any_reach(instance in instances(2..=3, |_| 1), reach in 1..5u32) {
        let goal = if instance.colours == 2 { instance.exactly() } else { instance.at_least(1) };
        let summary = finish(&with(with_algorithm("creep", goal), "reach", reach), &lockstep());
        prop_assert!(summary.rounds >= Some(summary.lower_bound) && summary.rejected == 0);
    }

    #[test]
    fn the_lower_bound_is_the_defined_one_and_is_never_beaten(scenario in any_scenario(), reach in 0..6u32) {
        let name = finish(&with(scenario.clone(), "max_rounds", 0), &lockstep()).algorithm;
        let scenario = if reach == 0 { scenario } else { with(with(with_algorithm(&name, scenario), "reach", reach), "max_rounds", 60) };
        let run = Run::start(&scenario, &lockstep()).unwrap();
        let (expected, summary) = (naive_lower_bound(&run), run.finish().unwrap());
        prop_assert_eq!(summary.lower_bound, expected);
        prop_assert!(summary.goal_first_held.is_none_or(|round| round >= expected));
    }
}

#[test]
fn the_world_enforces_the_reach_by_the_shorter_way() {
    let swap = |a: u32, b: u32| {
        let scenario = decided_by(
            halves(&[("reach", "2"), ("max_rounds", "1")], &[]),
            move |seen| match seen.node().0 {
                node if node == a || node == b => Decision::move_to(Node(a + b - node)),
                _ => Decision::stay(),
            },
        );
        let summary = finish(&scenario, &lockstep());
        (
            summary.moves,
            summary.rejections.get("out-of-range").copied(),
        )
    };
    assert_eq!(
        [swap(3, 5), swap(15, 1), swap(3, 6)],
        [(2, None), (2, None), (0, Some(2))]
    );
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
    assert!(full["algorithm"] == "two-colour" && full["bound"].is_null());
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
    assert_eq!(
        (summary.final_ring, summary.rejected),
        ("BBBGGR".repeat(3), 0)
    );
    for algorithm in ["two-colour", "many-colour", "flow", "creep", "take-turns"] {
        let mut scenario = with_algorithm(algorithm, load("out-of-sight"));
        if algorithm == "take-turns" {
            scenario
                .set(
                    "goal.at_least",
                    "{B=[2,2,1,2,2,0,0,1,0,0],R=[0,0,1,0,0,2,2,1,2,2]}",
                )
                .unwrap();
        }
        assert_eq!(
            finish(&scenario, &lockstep()).outcome,
            Outcome::Stuck,
            "{algorithm}"
        );
    }
    assert_eq!(
        finish(
            &with_algorithm("sort-unsort", load("out-of-sight")),
            &lockstep()
        )
        .outcome,
        Outcome::Formed
    );
}

#[test]
fn advice_points_to_flow_where_windows_cost_rounds() {
    let folder = Folder::new();
    let advice = |line: &str| {
        folder.run(&format!("run --json {line}")).json()["advice"]
            .as_str()
            .map(|it| it.contains("flow"))
    };
    assert_eq!(
        advice("halves.toml --fault {kind=clock-skew,offset=1,probability=0.3}"),
        Some(true)
    );
    assert_eq!(advice("--start 'RR RR RB BB BB' --exactly B=1"), Some(true));
    assert_eq!(
        advice("--start 'RR RR RB BB BB' --exactly B=1 --algorithm flow"),
        None
    );
    assert_eq!(advice("halves.toml --fault drop:0.3"), None);
}

#[test]
fn flow_is_explained_with_no_window() {
    let folder = Folder::new();
    let output = folder
        .run("explain halves.toml --algorithm flow --agent 4 --round 1")
        .exits(0);
    assert!(
        !output
            .prints(&[
                "short of B by 2",
                "among its block's payers",
                "moved to node 8"
            ])
            .stdout
            .contains("window")
    );
    folder
        .run("run halves.toml")
        .prints(&["; no algorithm could take fewer than 1"]);
    folder
        .run("sweep halves.toml -o a.csv")
        .prints(&["lower bound"]);
    assert!(folder.read("a.csv").contains(",lower_bound,"));
}
