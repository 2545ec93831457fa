//! `verify`: its vectors, its agreement with sampling, its witnesses and its refusals.

use ringform::{
    CancellationToken, Decision, Error, ErrorKind, Outcome, Scenario, Verdict, Verification, Verify,
};
use serde_json::Value;

use crate::support::{Folder, actors, finish, halves, lockstep, repository_root, scenario_from};

pub const SMALL: &str = "block_size = 2\nstart = 'RR RB BB'\ngoal.exactly = { B = 1, R = 1 }";

fn verified(verify: Verify) -> Verification {
    verify.run(&lockstep(), |_| {}).unwrap()
}

/// Reads the witness from its text, and runs it on tasks with two seeds.
fn replay(witness: &str, worst_rounds: Option<u64>) {
    let mut scenario = Scenario::parse(witness).unwrap();
    let first = finish(&scenario, &actors(2));
    assert_eq!(first.rounds, worst_rounds, "{witness}");
    assert_ne!(first.outcome, Outcome::RoundLimit, "{witness}");
    let second = finish(scenario.set("seed", 99).unwrap(), &actors(1));
    assert_eq!(
        (first.final_ring, first.hits),
        (second.final_ring, second.hits),
        "{witness}"
    );
}

#[test]
fn the_vectors_hold_and_their_witnesses_replay() {
    let cases: Value = serde_json::from_slice(
        &std::fs::read(repository_root().join("tests/vectors/schedules.json")).unwrap(),
    )
    .unwrap();
    let folder = Folder::new();
    assert_eq!(cases.as_array().unwrap().len(), 29);
    for case in cases.as_array().unwrap() {
        folder.write("s.toml", case["scenario"].as_str().unwrap());
        let args = Vec::from_iter(
            case["args"]
                .as_array()
                .unwrap()
                .iter()
                .map(|arg| arg.as_str().unwrap()),
        )
        .join(" ");
        let output = folder.run(&format!("verify s.toml --json --witness w.toml {args}"));
        let answer = output.exits((case["verdict"] != "always").into()).json();
        for field in [
            "verdict",
            "worst_rounds",
            "probability",
            "expected_rounds",
            "starts",
        ] {
            match (answer[field].as_f64(), case[field].as_f64()) {
                (Some(found), Some(wanted)) => {
                    assert!(
                        (found - wanted).abs() <= 1e-8 * wanted,
                        "{field}: {answer} for {case}"
                    )
                }
                _ => assert_eq!(answer[field], case[field], "{field} of {case}"),
            }
        }
        replay(&folder.read("w.toml"), case["worst_rounds"].as_u64());
    }
}

/// Faults of every kind and spread, with the policy for late intents and the states that they give.
const CASES: &[(&[&str], &str, u64)] = &[
    (&["drop:0.2"], "discard", 11),
    (
        &["{kind=sleep,probability=0.3,together=window,every=2}"],
        "discard",
        16,
    ),
    (&["crash:0.03"], "discard", 463),
    (
        &["{kind=crash,probability=0.2,to_round=3,colours=B}"],
        "discard",
        29,
    ),
    (
        &["{kind=stale-view,rounds=2,probability=0.2}"],
        "discard",
        13,
    ),
    (
        &["{kind=clock-skew,offset=-2,probability=0.2,agents=[0,5]}"],
        "discard",
        12,
    ),
    (&["misread:0.3"], "discard", 44),
    (
        &["{kind=misread,probability=0.3,together=block}"],
        "discard",
        44,
    ),
    (&["byzantine:0.15"], "discard", 110),
    (
        &[
            "{kind=byzantine,beyond_range=true,fraction=0.34,to_round=4}",
            "drop:0.1",
        ],
        "discard",
        101,
    ),
    (
        &["{kind=delay,by={uniform=[0ms,250ms]},probability=0.3,nodes=[1,2]}"],
        "apply",
        89,
    ),
    (
        &[
            "{kind=delay,by={uniform=[0ms,70ms]},blocks=[0]}",
            "{kind=delay,by={uniform=[10ms,60ms]}}",
        ],
        "discard",
        28,
    ),
    (
        &["{kind=delay,by={exponential=70ms},together=block}"],
        "apply",
        164,
    ),
    (&["{kind=delay,by={exponential=50ms}}"], "discard", 530),
    (
        &["{kind=delay,by={exponential=1s}}", "sleep:0.1"],
        "wait",
        11,
    ),
    (
        &[
            "{kind=crash,agents=[1],recover_after=3}",
            "{kind=sleep,probability=0.2,from_round=3}",
        ],
        "discard",
        7,
    ),
];

#[test]
fn the_exact_figures_agree_with_seeded_runs() {
    let mut states = Vec::new();
    for (faults, late, _) in CASES {
        let mut scenario = scenario_from(
            SMALL,
            &[("timing.late", late), ("max_rounds", "400")],
            faults,
        );
        let answer = verified(Verify::new(&scenario).unwrap());
        states.push(answer.states);
        replay(
            &answer.witness.expect(faults[0]).to_toml(),
            answer.worst_rounds,
        );
        // The seed would pick another fraction.
        if faults[0].contains("fraction") {
            continue;
        }
        let runs = Vec::from_iter(
            (0..1500).map(|seed| finish(scenario.set("seed", seed).unwrap(), &lockstep()).rounds),
        );
        let (exact, samples): (_, Vec<f64>) = match answer.expected_rounds {
            Some(mean) => (
                mean,
                runs.iter().map(|rounds| rounds.unwrap() as f64).collect(),
            ),
            None => (
                answer.probability.unwrap(),
                runs.iter().map(|rounds| rounds.is_some().into()).collect(),
            ),
        };
        let mean = samples.iter().sum::<f64>() / 1500.0;
        let error = samples
            .iter()
            .map(|sample| (sample - mean).powi(2))
            .sum::<f64>()
            .sqrt()
            / 1500.0;
        assert!(
            (mean - exact).abs() <= 4.0 * error + 1e-9,
            "{faults:?}: {mean} ± {error} against {exact}"
        );
        assert!(
            answer
                .worst_rounds
                .is_none_or(|worst| runs.iter().all(|&rounds| rounds <= Some(worst)))
        );
    }
    assert_eq!(states, Vec::from_iter(CASES.iter().map(|case| case.2)));
}

#[test]
fn every_witness_under_a_limit_replays() {
    for (faults, late, _) in CASES {
        for algorithm in ["flow", "creep", "sort-unsort"] {
            let scenario = scenario_from(
                SMALL,
                &[("timing.late", late), ("algorithm", algorithm)],
                faults,
            );
            let answer = verified(
                Verify::new(&scenario)
                    .unwrap()
                    .all_starts()
                    .budget(2)
                    .per_round(1),
            );
            replay(
                &answer.witness.expect(faults[0]).to_toml(),
                answer.worst_rounds,
            );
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
    assert_eq!(
        (answer.verdict, answer.starts, answer.worst_rounds),
        (Verdict::Always, 252, checked.worst_rounds)
    );
    assert_eq!(answer.transitions, answer.states - 2);
}

#[test]
fn the_answer_is_the_same_on_any_number_of_threads() {
    let verify = Verify::new(&halves(&[], &["drop:0.2"]))
        .unwrap()
        .all_starts();
    let [one, three] =
        [1, 3].map(|threads| verify.run(&lockstep().threads(threads), |_| {}).unwrap());
    assert_eq!(
        serde_json::to_string(&one).unwrap(),
        serde_json::to_string(&three).unwrap()
    );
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

struct Rotate;

impl ringform::Algorithm for Rotate {
    fn name(&self) -> &str {
        "rotate"
    }

    fn decide(&self, seen: &ringform::Snapshot<'_>) -> Decision {
        let is_wrong = (seen.colour().index() == 0) != (seen.offset() == 0);
        if is_wrong {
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
    let answer = verified(
        Verify::new(&scenario_from(
            SMALL,
            &[("on_collision", "halt")],
            &["drop:0.1"],
        ))
        .unwrap(),
    );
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
    let kind = |verify: Verify| verify.run(&lockstep(), |_| {}).unwrap_err().kind();
    let of = |keys: &[_], faults: &[_]| Verify::new(&scenario_from(SMALL, keys, faults)).unwrap();
    assert_eq!(
        kind(of(&[("algorithm", "resilient")], &[])),
        ErrorKind::NotVerifiable
    );
    assert_eq!(
        kind(of(&[("timing.clock", "real")], &[])),
        ErrorKind::NotVerifiable
    );
    assert_eq!(
        kind(of(
            &[],
            &["{kind=delay,by={exponential=1s}}", "{kind=delay,by=1ms}"]
        )),
        ErrorKind::NotVerifiable
    );
    assert_eq!(
        kind(of(&[], &["crash:0.1"]).max_states(50)),
        ErrorKind::TooManyStates
    );
    assert_eq!(
        kind(of(&[], &["crash:0.1"]).max_memory(5000)),
        ErrorKind::TooManyStates
    );
    assert_eq!(
        kind(of(&[], &[]).clean_every(0)),
        ErrorKind::InvalidArgument
    );

    let token = CancellationToken::new();
    let stopped =
        of(&[], &["crash:0.1"]).run(&lockstep().cancel_on(token.clone()), |_| token.cancel());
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
