//! One seed, one run.

use std::collections::BTreeSet;

use ringform::{Decision, FaultId, Hit};
use serde_json::json;

use crate::support::{Folder, actors, decided_by, finish, halves, lockstep, play, random_ring};

/// One fault of each kind.
const EVERY_KIND: [&str; 8] = [
    "sleep:0.02",
    "{kind=delay,by={exponential=30ms}}",
    "{kind=drop,probability=0.1,fraction=0.5}",
    "{kind=crash,probability=0.01,recover_after=3}",
    "{kind=stale-view,rounds=2,probability=0.05,together=block}",
    "{kind=clock-skew,offset=1,probability=0.05,together=window}",
    "misread:0.05",
    "byzantine:0.02",
];

#[test]
fn threads_and_engines_give_the_same_run() {
    let keys = [
        ("seed", "9"),
        ("max_rounds", "60"),
        ("timing.late", "apply"),
    ];
    let scenario = random_ring(21, &keys, &EVERY_KIND);
    let expected = play(&scenario, &lockstep());
    assert!(expected.summary.hits.values().all(|&hits| hits > 0));
    assert!(expected.summary.moves > 0);
    for threads in [1, 2, 8] {
        assert_eq!(play(&scenario, &actors(threads)).records, expected.records);
    }
}

#[test]
fn processes_give_the_same_output() {
    let folder = Folder::new();
    let scenario = random_ring(9, &[("max_rounds", "50")], &EVERY_KIND);
    folder.write("s.toml", scenario.to_toml());
    let first = folder.run("run s.toml --rings a --record a.rec").stdout;
    let second = folder.run("run s.toml --rings b --record b.rec").stdout;
    assert!(first.contains("rejected"));
    assert_eq!(first, second);
    assert_eq!(folder.read("a"), folder.read("b"));
    assert_eq!(folder.read("a.rec"), folder.read("b.rec"));
}

#[test]
fn every_bit_of_the_seed_counts_and_is_printed() {
    let mut starts = BTreeSet::new();
    let mut first_hits = BTreeSet::new();
    let with_one_bit_cleared = (0..64).map(|bit| u64::MAX ^ (1 << bit));
    for seed in with_one_bit_cleared.chain([u64::MAX]) {
        let seed = seed.to_string();
        let scenario = random_ring(8, &[("seed", &seed), ("max_rounds", "1")], &["drop:0.5"]);
        let run = play(&scenario, &lockstep());

        let is_new_start = starts.insert(run.rings[0].clone());
        assert!(is_new_start);
        let are_new_hits = first_hits.insert(format!("{:?}", run.records[0].hits));
        assert!(are_new_hits);

        assert_eq!(serde_json::to_value(&run.summary).unwrap()["seed"], seed);
        assert!(run.summary.to_string().contains(&seed));
    }
}

/// If this fails, a published run has changed. The numbers must not be updated.
#[test]
fn seeded_runs_are_pinned() {
    let keys = [
        ("seed", "18446744073709551615"),
        ("max_rounds", "30"),
        ("timing.late", "wait"),
    ];
    let mut faults = EVERY_KIND.to_vec();
    faults.push("{kind=delay,by={uniform=[1ms,9ms]}}");
    let run = play(&random_ring(3, &keys, &faults), &lockstep());
    let summary = &run.summary;
    let hits: Vec<u64> = summary.hits.values().copied().collect();
    let found = format!(
        "{} {} {hits:?} {} {} {}",
        run.rings[0],
        summary.final_ring,
        summary.moves,
        summary.rejected,
        summary.simulated_seconds
    );
    assert_eq!(
        found,
        "BRRBRBRBRBRRBRBBRBBRBRRBRRRBRRRRBRBRBBBBBRRBBBBR BRRBRBRBRBRRBRBBRBBBBRRBRRRBRRRRBRBBBBBBBBBRRRRR \
         [38, 60, 10, 2766, 77, 65, 29, 92] 17 241 4.115843991"
    );
}

#[test]
fn a_fault_added_at_the_end_leaves_earlier_draws_alone() {
    let earlier = [
        "drop:0.3",
        "{kind=delay,by={uniform=[0ms,90ms]},fraction=0.5}",
        "byzantine:0.01",
    ];
    let hits = |faults: &[&str]| -> Vec<Hit> {
        let scenario = random_ring(4, &[("max_rounds", "20")], faults);
        let scenario = decided_by(scenario, |_| Decision::stay());
        play(&scenario, &lockstep())
            .records
            .into_iter()
            .flat_map(|record| record.hits)
            .collect()
    };
    let mut after = hits(&[&earlier[..], &["misread:0.5"]].concat());
    assert!(after.iter().any(|hit| hit.fault == FaultId(3)));
    after.retain(|hit| hit.fault != FaultId(3));
    assert_eq!(after, hits(&earlier));
}

#[test]
fn the_seed_changes_nothing_that_is_not_drawn() {
    let first = finish(&halves(&[("seed", "1")], &[]), &lockstep());
    let second = finish(&halves(&[("seed", "2")], &[]), &lockstep());
    assert_eq!(first.final_ring, second.final_ring);
    assert_eq!(first.moves, second.moves);
}

/// A block that spans several machine words is arranged with the help of counts that are worked out
/// beforehand. A short block is arranged without them, so long blocks need a pinned run too.
#[test]
fn long_blocks_are_arranged_as_the_first_release_did() {
    let pattern = "BGRRBGB".repeat(29);
    for (algorithm, moves) in [("many-colour", 414), ("sort-unsort", 1327)] {
        let line = format!(
            "run --start random --blocks 3 --pattern {pattern} --fault misread:0.001 --max-rounds 30 --json"
        );
        let summary = Folder::new()
            .run(&format!("{line} --algorithm {algorithm}"))
            .json();
        assert_eq!(summary["moves"], json!(moves));
        assert_eq!(summary["rejected"], json!(0));
    }
}
