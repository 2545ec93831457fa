//! One seed, one run.

use ringform::{FaultId, Hit};

use crate::support::{Folder, actors, decided_by, finish, halves, lockstep, play, random_ring};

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
    let scenario = random_ring(
        21,
        &[
            ("seed", "9"),
            ("max_rounds", "60"),
            ("timing.late", "apply"),
        ],
        &EVERY_KIND,
    );
    let expected = play(&scenario, &lockstep());
    assert!(expected.summary.hits.values().all(|&hits| hits > 0) && expected.summary.moves > 0);
    for threads in [1, 2, 8] {
        assert_eq!(play(&scenario, &actors(threads)).records, expected.records);
    }
}

#[test]
fn processes_give_the_same_output() {
    let folder = Folder::new();
    folder.write(
        "s.toml",
        random_ring(9, &[("max_rounds", "50")], &EVERY_KIND).to_toml(),
    );
    let [first, second] = ["a", "b"].map(|name| {
        folder
            .run(&format!("run s.toml --rings {name} --record {name}.rec"))
            .stdout
    });
    assert!(first.contains("rejected"));
    assert_eq!(
        (first, folder.read("a"), folder.read("a.rec")),
        (second, folder.read("b"), folder.read("b.rec"))
    );
}

#[test]
fn every_bit_of_the_seed_counts_and_is_printed() {
    let mut seen = std::collections::BTreeSet::new();
    for seed in (0..64).map(|bit| u64::MAX ^ (1 << bit)).chain([u64::MAX]) {
        let run = play(
            &random_ring(
                8,
                &[("seed", &seed.to_string()), ("max_rounds", "1")],
                &["drop:0.5"],
            ),
            &lockstep(),
        );
        assert!(
            seen.insert(run.rings[0].clone()) && seen.insert(format!("{:?}", run.records[0].hits))
        );
        assert_eq!(
            serde_json::to_value(&run.summary).unwrap()["seed"],
            seed.to_string()
        );
        assert!(run.summary.to_string().contains(&seed.to_string()));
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
    let run = play(
        &random_ring(
            3,
            &keys,
            &[&EVERY_KIND[..], &["{kind=delay,by={uniform=[1ms,9ms]}}"]].concat(),
        ),
        &lockstep(),
    );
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
        let scenario = decided_by(random_ring(4, &[("max_rounds", "20")], faults), |_| {
            ringform::Decision::stay()
        });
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
    let [first, second] =
        ["1", "2"].map(|seed| finish(&halves(&[("seed", seed)], &[]), &lockstep()));
    assert_eq!(
        (first.final_ring, first.moves),
        (second.final_ring, second.moves)
    );
}

/// Blocks of several words are arranged by counts that are kept ahead, and short ones without.
#[test]
fn long_blocks_are_arranged_as_the_first_release_did() {
    let pattern = "BGRRBGB".repeat(29);
    for (algorithm, expected) in [("many-colour", [414, 0]), ("sort-unsort", [1327, 0])] {
        let line = format!(
            "run --start random --blocks 3 --pattern {pattern} --fault misread:0.001 --max-rounds 30 --json"
        );
        let summary = crate::support::Folder::new()
            .run(&format!("{line} --algorithm {algorithm}"))
            .json();
        assert_eq!(
            [&summary["moves"], &summary["rejected"]],
            expected.map(serde_json::Value::from).each_ref()
        );
    }
}
