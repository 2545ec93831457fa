//! The expected runs in `tests/vectors`, on both engines.

use ringform::Scenario;
use serde_json::Value;

use crate::support::{actors, lockstep, play};

/// The fields of the summary that a vector may give.
const SUMMARY_KEYS: [&str; 7] = [
    "outcome",
    "rounds",
    "rounds_run",
    "moves",
    "rejected",
    "algorithm",
    "lower_bound",
];

/// Checks every vector in the text of a JSON file, which must have so many `entries`.
fn check(file: &str, entries: usize) {
    let vectors: Vec<Value> = serde_json::from_str(file).unwrap();
    assert_eq!(vectors.len(), entries);
    for vector in &vectors {
        check_vector(vector);
    }
}

fn check_vector(vector: &Value) {
    let name = &vector["name"];
    let scenario = Scenario::parse(vector["scenario"].as_str().unwrap()).unwrap();
    let rings: Vec<String> = serde_json::from_value(vector["rings"].clone()).unwrap();
    let rings: Vec<String> = rings.iter().map(|ring| ring.replace(' ', "")).collect();
    let runs = [lockstep(), actors(1), actors(4)].map(|options| play(&scenario, &options));
    for run in &runs {
        let summary = serde_json::to_value(&run.summary).unwrap();
        for key in SUMMARY_KEYS {
            if let Some(expected) = vector.get(key) {
                assert_eq!(&summary[key], expected, "{key} of {name}");
            }
        }

        // A vector lists only the first rings. In a run that does not form, the last of them stays.
        let (listed, later) = run.rings.split_at(rings.len());
        assert_eq!(listed, rings, "{name}");
        if vector["outcome"] != "formed" {
            for ring in later {
                assert_eq!(Some(ring), rings.last(), "{name}");
            }
        }
        assert_eq!(run.records, runs[0].records, "{name}");
    }
}

#[test]
fn the_papers_algorithms() {
    check(include_str!("../vectors/paper.json"), 34);
}

#[test]
fn faults() {
    check(include_str!("../vectors/faults.json"), 39);
}

#[test]
fn beyond_the_paper() {
    check(include_str!("../vectors/beyond.json"), 21);
}

#[test]
fn without_a_clock() {
    check(include_str!("../vectors/clockless.json"), 21);
}

#[test]
fn kept_moves() {
    check(include_str!("../vectors/kept.json"), 25);
}
