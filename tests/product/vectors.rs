//! The expected runs in `tests/vectors`, on both engines.

use ringform::Scenario;
use serde_json::Value;

use crate::support::{actors, lockstep, play};

fn check(file: &str, entries: usize) {
    let vectors: Vec<Value> = serde_json::from_str(file).unwrap();
    assert_eq!(vectors.len(), entries);
    for vector in vectors {
        let name = &vector["name"];
        let scenario = Scenario::parse(vector["scenario"].as_str().unwrap()).unwrap();
        let rings: Vec<String> = serde_json::from_value(vector["rings"].clone()).unwrap();
        let rings: Vec<String> = rings.iter().map(|ring| ring.replace(' ', "")).collect();
        let runs = [lockstep(), actors(1), actors(4)].map(|options| play(&scenario, &options));
        for run in &runs {
            let summary = serde_json::to_value(&run.summary).unwrap();
            for key in [
                "outcome",
                "rounds",
                "rounds_run",
                "moves",
                "rejected",
                "algorithm",
                "lower_bound",
            ] {
                if let Some(expected) = vector.get(key) {
                    assert_eq!(&summary[key], expected, "{key} of {name}");
                }
            }
            assert_eq!(run.rings[..rings.len()], rings, "{name}");
            if vector["outcome"] != "formed" {
                assert!(
                    run.rings[rings.len()..]
                        .iter()
                        .all(|ring| Some(ring) == rings.last()),
                    "{name}"
                );
            }
            assert_eq!(run.records, runs[0].records, "{name}");
        }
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
