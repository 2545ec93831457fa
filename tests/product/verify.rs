//! `verify`: its vectors, its agreement with sampling, its witnesses and its refusals.

use ringform::{
    CancellationToken, Decision, Error, ErrorKind, Outcome, Scenario, Verdict, Verification, Verify,
};
use serde_json::Value;

use crate::support::{
    Folder, actors, finish, halves, lockstep, read_repository_file, scenario_from,
};

/// A ring of six agents, which is small enough to be searched under any fault.
pub const SMALL: &str = "block_size = 2\nstart = 'RR RB BB'\ngoal.exactly = { B = 1, R = 1 }";

fn verified(verify: Verify) -> Verification {
    verify.run(&lockstep(), |_| {}).unwrap()
}

/// Reads the witness from its text, and runs it on tasks with two seeds.
pub fn replay(witness: &str, worst_rounds: Option<u64>) {
    let mut scenario = Scenario::parse(witness).unwrap();
    let first = finish(&scenario, &actors(2));
    assert_eq!(first.rounds, worst_rounds, "{witness}");
    assert_ne!(first.outcome, Outcome::RoundLimit, "{witness}");
    scenario.set("seed", 99).unwrap();
    let second = finish(&scenario, &actors(1));
    assert_eq!(first.final_ring, second.final_ring, "{witness}");
    assert_eq!(first.hits, second.hits, "{witness}");
}

/// Compares an answer with its vector. Numbers need only agree to eight digits.
pub fn assert_matches_vector(answer: &Value, case: &Value) {
    for field in [
        "verdict",
        "worst_rounds",
        "probability",
        "expected_rounds",
        "starts",
    ] {
        if let (Some(found), Some(wanted)) = (answer[field].as_f64(), case[field].as_f64()) {
            assert!(
                (found - wanted).abs() <= 1e-8 * wanted,
                "{field}: {answer} for {case}"
            );
        } else {
            assert_eq!(answer[field], case[field], "{field} of {case}");
        }
    }
}

#[test]
fn the_vectors_hold_and_their_witnesses_replay() {
    let text = read_repository_file("tests/vectors/schedules.json");
    let cases: Vec<Value> = serde_json::from_str(&text).unwrap();
    let folder = Folder::new();
    assert_eq!(cases.len(), 29);
    for case in &cases {
        folder.write("s.toml", case["scenario"].as_str().unwrap());
        let args: Vec<String> = serde_json::from_value(case["args"].clone()).unwrap();
        let line = format!("verify s.toml --json --witness w.toml {}", args.join(" "));
        let status = if case["verdict"] == "always" { 0 } else { 1 };
        let answer = folder.run(&line).exits(status).json();
        assert_matches_vector(&answer, case);
        replay(&folder.read("w.toml"), case["worst_rounds"].as_u64());
    }
}

/// Faults to put on the ring `SMALL`.
struct Case {
    faults: &'static [&'static str],
    /// The policy for late intents.
    late: &'static str,
    /// How many states the search finds.
    states: u64,
}

/// Faults of every kind, with every way to choose whom they hit.
const CASES: &[Case] = &[
    Case {
        faults: &["drop:0.2"],
        late: "discard",
        states: 11,
    },
    Case {
        faults: &["{kind=sleep,probability=0.3,together=window,every=2}"],
        late: "discard",
        states: 16,
    },
    Case {
        faults: &["crash:0.03"],
        late: "discard",
        states: 463,
    },
    Case {
        faults: &["{kind=crash,probability=0.2,to_round=3,colours=B}"],
        late: "discard",
        states: 29,
    },
    Case {
        faults: &["{kind=stale-view,rounds=2,probability=0.2}"],
        late: "discard",
        states: 13,
    },
    Case {
        faults: &["{kind=clock-skew,offset=-2,probability=0.2,agents=[0,5]}"],
        late: "discard",
        states: 12,
    },
    Case {
        faults: &["misread:0.3"],
        late: "discard",
        states: 44,
    },
    Case {
        faults: &["{kind=misread,probability=0.3,together=block}"],
        late: "discard",
        states: 44,
    },
    Case {
        faults: &["byzantine:0.15"],
        late: "discard",
        states: 110,
    },
    Case {
        faults: &[
            "{kind=byzantine,beyond_range=true,fraction=0.34,to_round=4}",
            "drop:0.1",
        ],
        late: "discard",
        states: 101,
    },
    Case {
        faults: &["{kind=delay,by={uniform=[0ms,250ms]},probability=0.3,nodes=[1,2]}"],
        late: "apply",
        states: 89,
    },
    Case {
        faults: &[
            "{kind=delay,by={uniform=[0ms,70ms]},blocks=[0]}",
            "{kind=delay,by={uniform=[10ms,60ms]}}",
        ],
        late: "discard",
        states: 28,
    },
    Case {
        faults: &["{kind=delay,by={exponential=70ms},together=block}"],
        late: "apply",
        states: 164,
    },
    Case {
        faults: &["{kind=delay,by={exponential=50ms}}"],
        late: "discard",
        states: 530,
    },
    Case {
        faults: &["{kind=delay,by={exponential=1s}}", "sleep:0.1"],
        late: "wait",
        states: 11,
    },
    Case {
        faults: &[
            "{kind=crash,agents=[1],recover_after=3}",
            "{kind=sleep,probability=0.2,from_round=3}",
        ],
        late: "discard",
        states: 7,
    },
];

/// For each of 1,500 seeds, the rounds that the ring takes to form, or `None` if it does not.
fn rounds_of_seeded_runs(mut scenario: Scenario) -> Vec<Option<u64>> {
    let mut runs = Vec::new();
    for seed in 0..1500 {
        scenario.set("seed", seed).unwrap();
        runs.push(finish(&scenario, &lockstep()).rounds);
    }
    runs
}

/// Asserts that the mean of `samples` is within four standard errors of `exact`.
#[track_caller]
fn assert_mean(samples: &[f64], exact: f64, faults: &[&str]) {
    let count = samples.len() as f64;
    let mean = samples.iter().sum::<f64>() / count;
    let squares: f64 = samples.iter().map(|sample| (sample - mean).powi(2)).sum();
    let error = squares.sqrt() / count;
    assert!(
        (mean - exact).abs() <= 4.0 * error + 1e-9,
        "{faults:?}: {mean} ± {error} against {exact}"
    );
}

#[test]
fn the_exact_figures_agree_with_seeded_runs() {
    let mut states = Vec::new();
    for case in CASES {
        let keys = [("timing.late", case.late), ("max_rounds", "400")];
        let scenario = scenario_from(SMALL, &keys, case.faults);
        let answer = verified(Verify::new(&scenario).unwrap());
        states.push(answer.states);
        let witness = answer.witness.expect(case.faults[0]);
        replay(&witness.to_toml(), answer.worst_rounds);

        // Each seed would pick other agents for the fraction.
        if case.faults[0].contains("fraction") {
            continue;
        }
        let runs = rounds_of_seeded_runs(scenario);
        if let Some(expected_rounds) = answer.expected_rounds {
            let rounds: Vec<f64> = runs.iter().map(|rounds| rounds.unwrap() as f64).collect();
            assert_mean(&rounds, expected_rounds, case.faults);
        } else {
            let formed: Vec<f64> = runs
                .iter()
                .map(|rounds| if rounds.is_some() { 1.0 } else { 0.0 })
                .collect();
            assert_mean(&formed, answer.probability.unwrap(), case.faults);
        }
        if let Some(worst) = answer.worst_rounds {
            assert!(runs.iter().all(|&rounds| rounds <= Some(worst)));
        }
    }
    let pinned_states: Vec<u64> = CASES.iter().map(|case| case.states).collect();
    assert_eq!(states, pinned_states);
}

#[test]
fn every_witness_under_a_limit_replays() {
    for case in CASES {
        for algorithm in ["flow", "creep", "sort-unsort"] {
            let keys = [("timing.late", case.late), ("algorithm", algorithm)];
            let scenario = scenario_from(SMALL, &keys, case.faults);
            let verify = Verify::new(&scenario).unwrap();
            let answer = verified(verify.all_starts().budget(2).per_round(1));
            let witness = answer.witness.expect(case.faults[0]);
            replay(&witness.to_toml(), answer.worst_rounds);
        }
    }
}

#[test]
fn without_faults_it_agrees_with_check() {
    let scenario = scenario_from(SMALL, &[("start", "RR RR RB BB BB")], &[]);
    let checked = ringform::Check::new(&scenario)
        .unwrap()
        .run(&lockstep(), |_| {})
        .unwrap();
    let answer = verified(Verify::new(&scenario).unwrap().all_starts());
    assert_eq!(answer.verdict, Verdict::Always);
    assert_eq!(answer.starts, 252);
    assert_eq!(answer.worst_rounds, checked.worst_rounds);
    assert_eq!(answer.transitions, answer.states - 2);
}

#[test]
fn the_answer_is_the_same_on_any_number_of_threads() {
    let verify = Verify::new(&halves(&[], &["drop:0.2"]))
        .unwrap()
        .all_starts();
    let answer_on = |threads| {
        let answer = verify.run(&lockstep().threads(threads), |_| {}).unwrap();
        serde_json::to_string(&answer).unwrap()
    };
    assert_eq!(answer_on(1), answer_on(3));
}

#[test]
fn a_long_cycle_is_not_tried_subset_by_subset() {
    // All 64 agents step to the right, which any one lost intent prevents.
    let mut scenario = scenario_from(
        "goal.pattern = 'BR'",
        &[("start", &"RB".repeat(32))],
        &["drop:0.01"],
    );
    scenario.set_algorithm(|_| Rotate);
    let answer = verified(Verify::new(&scenario).unwrap());
    assert!((answer.expected_rounds.unwrap() - 0.99f64.powi(-64)).abs() < 1e-9);
    assert_eq!(answer.states, 6);
}

/// On a ring of 64 agents with the pattern `BR`, each agent on a wrong node steps to the right.
struct Rotate;

impl ringform::Algorithm for Rotate {
    fn name(&self) -> &str {
        "rotate"
    }

    fn decide(&self, seen: &ringform::Snapshot<'_>) -> Decision {
        let is_blue = seen.colour().index() == 0;
        let is_on_a_blue_node = seen.offset() == 0;
        if is_blue != is_on_a_blue_node {
            Decision::move_to(ringform::Node((seen.node().0 + 1) % 64))
        } else {
            Decision::stay()
        }
    }

    fn period(&self) -> Option<u64> {
        Some(1)
    }
}

#[test]
fn a_halt_is_a_failure_and_has_a_witness() {
    let scenario = scenario_from(SMALL, &[("on_collision", "halt")], &["drop:0.1"]);
    let answer = verified(Verify::new(&scenario).unwrap());
    // Two swaps are needed, of two intents each. Losing both intents of one does no harm.
    assert_eq!(answer.verdict, Verdict::Sometimes);
    assert!(answer.probability.unwrap() < 0.7);
    assert_eq!(
        finish(&answer.witness.unwrap(), &actors(1)).outcome,
        Outcome::Collision
    );
}

#[test]
fn what_cannot_be_searched_gets_no_verdict() {
    let small =
        |keys: &[_], faults: &[_]| Verify::new(&scenario_from(SMALL, keys, faults)).unwrap();
    let assert_refused = |verify: Verify, kind: ErrorKind| {
        let error = verify.run(&lockstep(), |_| {}).unwrap_err();
        assert_eq!(error.kind(), kind);
    };

    let resilient = small(&[("algorithm", "resilient")], &[]);
    assert_refused(resilient, ErrorKind::NotVerifiable);
    let real_clock = small(&[("timing.clock", "real")], &[]);
    assert_refused(real_clock, ErrorKind::NotVerifiable);
    let delays = ["{kind=delay,by={exponential=1s}}", "{kind=delay,by=1ms}"];
    assert_refused(small(&[], &delays), ErrorKind::NotVerifiable);

    let crashes = || small(&[], &["crash:0.1"]);
    assert_refused(crashes().max_states(50), ErrorKind::TooManyStates);
    assert_refused(crashes().max_memory(5000), ErrorKind::TooManyStates);
    assert_refused(small(&[], &[]).clean_every(0), ErrorKind::InvalidArgument);

    let token = CancellationToken::new();
    let stopped = crashes().run(&lockstep().cancel_on(token.clone()), |_| token.cancel());
    assert!(matches!(stopped, Err(Error::Interrupted)));
}

#[test]
fn the_command_tells_its_answer_and_keeps_old_files_when_it_has_none() {
    let folder = Folder::new();
    folder.write("s.toml", SMALL);
    folder.write("w.toml", "old");
    folder
        .run("verify s.toml --fault crash:0.1 --max-states 9 --witness w.toml")
        .refuses(&["no verdict", "--budget"]);
    folder
        .run("verify s.toml --witness s.toml")
        .refuses(&["s.toml"]);
    folder
        .run("verify s.toml --budget 1 --export c.drn")
        .refuses(&["--export"]);
    assert_eq!(folder.read("w.toml"), "old");
    let output = folder.run("verify s.toml --fault drop:0.2 --witness w.toml --export c.drn");
    output
        .exits(1)
        .prints(&["with probability 1", "for ever", "┌", "drop on node"]);
    folder.run("run w.toml").exits(1).prints(&["stuck"]);
    assert!(folder.read("c.drn").contains("state 2 [1.0] init"));
    folder
        .run("verify s.toml --fault {kind=drop,blocks=[0],nodes=[5]} --budget 1")
        .exits(0)
        .prints_to_stderr(&["never hit", "no hits to count"]);
    folder
        .run("run s.toml --fault drop:0.99 --max-rounds 9")
        .exits(1)
        .prints(&["`verify`"]);
    folder
        .run("check s.toml --fault drop:0.1")
        .prints_to_stderr(&["`verify`"]);
}

#[test]
fn a_witness_hits_one_node_in_its_loop_where_that_will_do() {
    let command = "verify --start RRRRBBBB --block-size 4 --exactly B=2";
    Folder::new()
        .run(&format!(
            "{command} --fault {{kind=delay,by=150ms,probability=0.1}}"
        ))
        .prints(&["delay by 150ms on node 5; then round 2 again"]);
}
