//! `ringform check`. The counts are pinned, so a check that explored nothing would fail.

use ringform::{Check, CheckReport, Decision, Each, Node, Options, Scenario};
use serde_json::json;

use crate::instances::with_algorithm;
use crate::support::{Folder, decided_by, halves};

fn generated(size: u32, blocks: u32, goal: &str) -> Scenario {
    Scenario::parse(&format!(
        "block_size = {size}\nblocks = {blocks}\nstart.generate = 'random'\ngoal.{goal}"
    ))
    .unwrap()
}

fn check(scenario: &Scenario, each: Option<Each>) -> CheckReport {
    each.into_iter()
        .fold(Check::new(scenario).unwrap(), Check::each)
        .run(&Options::default(), |_| {})
        .unwrap()
}

#[track_caller]
fn assert_pinned(algorithm: &str, scenario: Scenario, starts: u64, worst: u64) {
    let mut scenario = with_algorithm(algorithm, scenario);
    let report = check(&scenario, None);
    assert_eq!(
        (report.starts, report.worst_rounds, report.failures),
        (starts, Some(worst), 0)
    );
    assert_eq!(report.distribution.values().sum::<u64>(), starts);
    scenario.set("start", report.worst_start.unwrap()).unwrap();
    assert_eq!(
        crate::support::finish(&scenario, &Options::default()).rounds,
        Some(worst)
    );
}

#[test]
fn the_worst_cases_are_pinned() {
    assert_pinned(
        "two-colour",
        generated(4, 4, "exactly = { B = 2, R = 2 }"),
        12_870,
        5,
    );
    assert_pinned(
        "many-colour",
        generated(3, 3, "exactly = { B = 1, G = 1, R = 1 }"),
        1_680,
        10,
    );
    assert_pinned(
        "many-colour",
        generated(3, 4, "pattern = 'BGR'"),
        34_650,
        12,
    );
}

#[test]
#[ignore = "2.7 million runs"]
fn the_bound_in_the_abstract_is_refuted() {
    assert_pinned(
        "two-colour",
        generated(6, 4, "exactly = { B = [5, 5, 1, 1], R = [1, 1, 5, 5] }"),
        2_704_156,
        21,
    );
}

#[test]
fn only_resilient_survives_every_single_crash() {
    for (algorithm, failures) in [
        ("two-colour", 4_352),
        ("many-colour", 2_227),
        ("resilient", 0),
    ] {
        let report = check(
            &with_algorithm(algorithm, generated(4, 3, "exactly = { B = 2, R = 2 }")),
            Some(Each::Crash),
        );
        assert_eq!(
            (report.faulted_runs, report.failures),
            (11_088, failures),
            "{algorithm}"
        );
    }
}

#[test]
fn one_lost_intent_breaks_only_sort_unsort() {
    let scenario = generated(2, 3, "exactly = { B = 1, R = 1 }");
    let [paper, ours] = ["two-colour", "sort-unsort"]
        .map(|name| check(&with_algorithm(name, scenario.clone()), Some(Each::Drop)));
    assert!(paper.faulted_runs > 20 && paper.failures == 0 && ours.failures > 0);
}

#[test]
fn a_rejection_without_faults_is_a_failure_even_if_the_ring_forms() {
    let scenario = decided_by(generated(1, 2, "pattern = 'B'"), |look| {
        match (look.round().0, look.node().0) {
            (1, 0) => Decision::move_to(Node(1)),
            _ => Decision::stay(),
        }
    });
    assert_eq!(check(&scenario, None).failures_by_reason["rejection"], 1);
}

#[test]
fn a_failure_exits_1_and_can_be_rerun() {
    let (folder, ring) = (Folder::new(), "--block-size 2 --exactly B=1");
    let output = folder
        .run(&format!(
            "check --start RRRBBB {ring} --each crash --engine actors"
        ))
        .exits(1)
        .prints_to_stderr(&["20 starts, 140 runs"]);
    let (_, example) = output
        .stdout
        .lines()
        .find_map(|line| line.split_once("stuck: "))
        .unwrap();
    folder
        .run(&format!("run {ring} {example}"))
        .exits(1)
        .prints(&["stuck"]);
}

#[test]
fn shards_cover_the_starts_and_a_large_check_must_be_sampled() {
    let folder = Folder::new();
    let starts = (1..=7).map(|shard| {
        folder
            .run(&format!("check halves.toml --json --shard {shard}/7"))
            .json()["starts"]
            .as_u64()
            .unwrap()
    });
    assert_eq!(starts.sum::<u64>(), 12_870);
    folder.write(
        "s.toml",
        halves(&[("start", "{generate=random}"), ("blocks", "100")], &[]).to_toml(),
    );
    folder
        .run("check s.toml")
        .refuses(&["about 10^119 starts", "--sample N"]);
    let [one, two] = [1, 2].map(|threads| {
        folder
            .run(&format!(
                "check s.toml --sample 120 --json --threads {threads}"
            ))
            .exits(0)
            .json()
    });
    assert_eq!(
        (&one["runs"], &one["exhaustive"], &one),
        (&json!(120), &json!(false), &two)
    );
}

#[test]
fn a_check_that_draws_says_so() {
    let (folder, check) = (
        Folder::new(),
        "check halves.toml --algorithm sort-unsort --sample 9 --seed 6",
    );
    for fault in [
        "drop:0.001",
        "{kind=sleep,fraction=0.5}",
        "{kind=misread,agents=[1]}",
    ] {
        let drawn = ["one schedule", "drawn for each start"];
        folder
            .run(&format!("{check} --fault {fault}"))
            .prints(&drawn)
            .prints_to_stderr(&drawn);
    }
    let scripted = folder
        .run(&format!("{check} --fault {{kind=sleep,to_round=1}} --json"))
        .json();
    assert_eq!(
        (&scripted["drawn_from"], &scripted["warnings"]),
        (&json!(null), &json!([]))
    );
}

#[test]
fn shards_merge_into_the_whole_check() {
    let folder = Folder::new();
    let check = "check --start 'RR RR BB BB' --exactly B=1 --each crash --fault drop:0 --max-rounds 9 --json";
    for shard in 1..=3 {
        folder.write(
            &format!("{shard}.json"),
            folder.run(&format!("{check} --shard {shard}/3")).stdout,
        );
    }
    folder
        .run("merge 3.json 1.json 2.json -o all.json")
        .exits(1)
        .prints(&["all that there are"]);
    assert_eq!(folder.read("all.json"), folder.run(check).exits(1).stdout);
    folder
        .run("merge 1.json 2.json 2.json -o b.json")
        .refuses(&["1 shard missing (3)", "1 shard doubled (2)"]);
    folder
        .run("merge 1.json 2.json -o b.json --partial")
        .prints(&["a sample or a shard"]);
    folder.write(
        "3.json",
        folder.run(&format!("{check} --shard 3/3 --seed 1")).stdout,
    );
    folder
        .run("merge 1.json 2.json 3.json -o c.json")
        .refuses(&["3.json is from a different check"]);
}

#[test]
fn it_announces_no_number_of_runs_that_it_cannot_know() {
    let output = Folder::new()
        .run("check --start 'RR RR BB BB' --exactly B=1 --each drop")
        .exits(0);
    output.prints_to_stderr(&["70 runs and one more for each intent to move"]);
}
