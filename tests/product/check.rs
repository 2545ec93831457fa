//! `ringform check`. The counts are pinned, so a check that explored nothing would fail.

use ringform::{Check, CheckReport, Decision, Each, Node, Options, Scenario};
use serde_json::json;

use crate::support::{Folder, decided_by, finish, halves, with_algorithm};

/// A scenario with a generated start. A check takes only its shape, its goal and its agents.
fn generated(block_size: u32, blocks: u32, goal: &str) -> Scenario {
    let text = format!(
        "block_size = {block_size}\nblocks = {blocks}\nstart.generate = 'random'\ngoal.{goal}"
    );
    Scenario::parse(&text).unwrap()
}

fn check(scenario: &Scenario, each: Option<Each>) -> CheckReport {
    let mut check = Check::new(scenario).unwrap();
    if let Some(each) = each {
        check = check.each(each);
    }
    check.run(&Options::default(), |_| {}).unwrap()
}

/// What a check without faults must find.
struct Pinned {
    starts: u64,
    worst_rounds: u64,
}

/// Checks every start, and then runs the worst one again by itself.
#[track_caller]
fn assert_pinned(algorithm: &str, scenario: Scenario, pinned: Pinned) {
    let mut scenario = with_algorithm(algorithm, scenario);
    let report = check(&scenario, None);
    assert_eq!(report.starts, pinned.starts);
    assert_eq!(report.worst_rounds, Some(pinned.worst_rounds));
    assert_eq!(report.failures, 0);
    assert_eq!(report.distribution.values().sum::<u64>(), pinned.starts);

    scenario.set("start", report.worst_start.unwrap()).unwrap();
    let summary = finish(&scenario, &Options::default());
    assert_eq!(summary.rounds, Some(pinned.worst_rounds));
}

#[test]
fn the_worst_cases_are_pinned() {
    assert_pinned(
        "two-colour",
        generated(4, 4, "exactly = { B = 2, R = 2 }"),
        Pinned {
            starts: 12_870,
            worst_rounds: 5,
        },
    );
    assert_pinned(
        "many-colour",
        generated(3, 3, "exactly = { B = 1, G = 1, R = 1 }"),
        Pinned {
            starts: 1_680,
            worst_rounds: 10,
        },
    );
    assert_pinned(
        "many-colour",
        generated(3, 4, "pattern = 'BGR'"),
        Pinned {
            starts: 34_650,
            worst_rounds: 12,
        },
    );
}

#[test]
#[ignore = "2.7 million runs"]
fn the_bound_in_the_abstract_is_refuted() {
    assert_pinned(
        "two-colour",
        generated(6, 4, "exactly = { B = [5, 5, 1, 1], R = [1, 1, 5, 5] }"),
        Pinned {
            starts: 2_704_156,
            worst_rounds: 21,
        },
    );
}

#[test]
fn only_resilient_survives_every_single_crash() {
    for (algorithm, failures) in [
        ("two-colour", 4_352),
        ("many-colour", 2_227),
        ("resilient", 0),
    ] {
        let scenario = generated(4, 3, "exactly = { B = 2, R = 2 }");
        let report = check(&with_algorithm(algorithm, scenario), Some(Each::Crash));
        assert_eq!(report.faulted_runs, 11_088, "{algorithm}");
        assert_eq!(report.failures, failures, "{algorithm}");
    }
}

#[test]
fn one_lost_intent_breaks_only_sort_unsort() {
    let scenario = generated(2, 3, "exactly = { B = 1, R = 1 }");
    let check_each_drop = |algorithm| {
        check(
            &with_algorithm(algorithm, scenario.clone()),
            Some(Each::Drop),
        )
    };
    let two_colour = check_each_drop("two-colour");
    let sort_unsort = check_each_drop("sort-unsort");
    assert!(two_colour.faulted_runs > 20);
    assert_eq!(two_colour.failures, 0);
    assert!(sort_unsort.failures > 0);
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
    let folder = Folder::new();
    let ring = "--block-size 2 --exactly B=1";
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
    let mut starts = 0;
    for shard in 1..=7 {
        let line = format!("check halves.toml --json --shard {shard}/7");
        starts += folder.run(&line).json()["starts"].as_u64().unwrap();
    }
    assert_eq!(starts, 12_870);

    let large = halves(&[("start", "{generate=random}"), ("blocks", "100")], &[]);
    folder.write("s.toml", large.to_toml());
    folder
        .run("check s.toml")
        .refuses(&["about 10^119 starts", "--sample N"]);

    let sample = |threads: usize| {
        let line = format!("check s.toml --sample 120 --json --threads {threads}");
        folder.run(&line).exits(0).json()
    };
    let on_one_thread = sample(1);
    let on_two_threads = sample(2);
    assert_eq!(on_one_thread["runs"], json!(120));
    assert_eq!(on_one_thread["exhaustive"], json!(false));
    assert_eq!(on_one_thread, on_two_threads);
}

#[test]
fn a_check_that_draws_says_so() {
    let folder = Folder::new();
    let check = "check halves.toml --algorithm sort-unsort --sample 9 --seed 6";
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
    assert_eq!(scripted["drawn_from"], json!(null));
    assert_eq!(scripted["warnings"], json!([]));
}

#[test]
fn shards_merge_into_the_whole_check() {
    let folder = Folder::new();
    let check = "check --start 'RR RR BB BB' --exactly B=1 --each crash --fault drop:0 --max-rounds 9 --json";
    for shard in 1..=3 {
        let output = folder.run(&format!("{check} --shard {shard}/3"));
        folder.write(&format!("{shard}.json"), output.stdout);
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
    let with_another_seed = folder.run(&format!("{check} --shard 3/3 --seed 1"));
    folder.write("3.json", with_another_seed.stdout);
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
