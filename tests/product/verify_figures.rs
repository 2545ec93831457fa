//! `verify` at the edges of arithmetic: each figure is exact, or is left out with a warning.

use ringform::{CancellationToken, Verdict, Verification, Verify, VerifyStage};

use crate::support::{Folder, assert_contains_all, lockstep, scenario_from};

const EIGHT: &str = "block_size = 4\nstart = 'RRRR BBBB'\ngoal.exactly = { B = 2 }";
/// Under `flow` it forms with one swap, of nodes 0 and 2.
const FOUR: &str = "block_size = 2\nstart = 'RR BB'\ngoal.exactly = { B = 1 }\nalgorithm = 'flow'";
/// Under this fault, a run of `EIGHT` takes tens of thousands of rounds to form.
const STIFF: &str = "{kind=crash,probability=0.8,recover_after=3,nodes='0-6'}";

fn verified(text: &str, faults: &[&str]) -> Verification {
    let verify = Verify::new(&scenario_from(text, &[], faults)).unwrap();
    verify.run(&lockstep(), |_| {}).unwrap()
}

/// Asserts that the figure is given, and is right to nine digits.
#[track_caller]
fn assert_exact(figure: Option<f64>, wanted: f64) {
    assert!(
        (figure.unwrap() / wanted - 1.0).abs() < 1e-9,
        "{figure:?} is not {wanted:e}"
    );
}

/// The Markov chain, as `--export` writes it.
fn exported(answer: &Verification) -> String {
    let mut bytes = Vec::new();
    answer.export(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn a_chain_that_is_left_very_rarely_is_solved() {
    let answer = verified(EIGHT, &[STIFF]);
    assert_eq!(answer.verdict, Verdict::AlmostSurely);
    assert_eq!(answer.failure_probability, Some(0.0));
    // 2,000 seeded runs took 30,600 ± 1,000 rounds on average, and
    // `.ci/storm.py` has Storm check the digits.
    assert!(
        (answer.expected_rounds.unwrap() - 30_806.36).abs() < 0.01,
        "{:?}",
        answer.expected_rounds
    );
}

#[test]
fn an_interruption_while_solving_leaves_the_verdict_and_the_witness() {
    let token = CancellationToken::new();
    let verify = Verify::new(&scenario_from(EIGHT, &[], &[STIFF])).unwrap();
    let stop_solving = |stage| {
        if let VerifyStage::Solving {
            verdict: Verdict::AlmostSurely,
            steps: 1_000_000..,
            ..
        } = stage
        {
            token.cancel();
        }
    };
    let answer = verify
        .run_with_stages(&lockstep().cancel_on(token.clone()), stop_solving)
        .unwrap();
    assert!(answer.witness.is_some());
    assert!(answer.expected_rounds.is_none());
    assert_contains_all(
        &answer.warnings[0],
        &["mean of the rounds is left out", "stopped"],
    );
    assert_contains_all(
        &answer.headline(),
        &["it forms with probability 1, but an adversary"],
    );
}

#[test]
fn a_probability_near_1_keeps_the_digits_of_its_complement() {
    assert_exact(
        verified(FOUR, &["drop:0.999999999999"]).expected_rounds,
        1e24,
    );
    let shared = "{kind=drop,probability=0.999999999999,together=block}";
    assert_exact(verified(FOUR, &[shared]).expected_rounds, 1e24);

    let blurred = verified(FOUR, &["drop:0.99999999999987654321"]);
    assert_eq!(blurred.expected_rounds, None);
    assert_contains_all(&blurred.warnings[0], &["at most 15 decimals"]);
}

#[test]
fn a_probability_is_never_rounded_to_a_certainty() {
    for probability in ["0.99999999999999999", "'99.999999999999999999%'", "1e-400"] {
        let in_a_file =
            format!("{FOUR}\nfaults = [{{ kind = 'drop', probability = {probability} }}]");
        let as_an_option = format!("{{kind=drop,probability={probability}}}");
        for answer in [verified(&in_a_file, &[]), verified(FOUR, &[&as_an_option])] {
            assert_eq!(answer.verdict, Verdict::AlmostSurely, "{probability}");
        }
    }
}

#[test]
fn the_chance_of_failing_is_a_figure_of_its_own() {
    // It fails if either of the two who must swap crashes in round 1.
    for (probability, failure) in [("0.5", 0.75), ("1e-18", 2e-18), ("1e-100", 2e-100)] {
        let answer = verified(FOUR, &[&format!("crash:{probability}")]);
        assert_exact(answer.failure_probability, failure);
        assert_exact(answer.probability, 1.0 - failure);
    }
    assert_contains_all(
        &verified(FOUR, &["crash:1e-18"]).headline(),
        &["with probability 2.00e-18 it comes"],
    );
    assert_eq!(verified(FOUR, &["drop"]).failure_probability, Some(1.0));
}

#[test]
fn a_chance_too_small_for_a_float_is_never_given_as_0() {
    // The swap must succeed in round 1, which takes four misses of 1e-12 for each of two agents.
    let with_crashes = |count: usize| {
        let crash =
            "{kind=crash,probability=0.999999999999,nodes=[0,2],to_round=1,recover_after=1}";
        let mut faults = vec![crash; count];
        faults.push("{kind=drop,from_round=2}");
        verified(FOUR, &faults)
    };
    assert_exact(with_crashes(4).probability, 1e-96);

    // With sixteen, the chance is 1e-384.
    let answer = with_crashes(16);
    assert_eq!(answer.verdict, Verdict::Sometimes);
    assert_eq!(answer.probability, None);
    assert_exact(answer.failure_probability, 1.0);
    assert_contains_all(
        &answer.warnings.join("\n"),
        &["chance of forming is left out"],
    );
    assert!(!answer.headline().contains("probability 0"));
}

#[test]
fn an_exported_chain_has_no_edge_of_0_and_names_its_rings() {
    let answer = verified(FOUR, &["crash:1e-100"]);
    let chain = exported(&answer);
    let edges = chain.lines().filter_map(|line| line.split_once(" : "));
    let chances = edges.map(|(_, chance)| chance.parse::<f64>().unwrap());
    let least = chances.reduce(f64::min).unwrap();
    assert_eq!(least, 1e-300);
    assert_contains_all(&answer.warnings[0], &["too small for a float"]);
    assert_contains_all(
        &chain,
        &["1e-300 stands for", "state 2 init\n// ring RR BB\n"],
    );
    assert!(!chain.contains("rounds"));
    assert_contains_all(
        &exported(&verified(FOUR, &["drop:0.5"])),
        &[r#"R{"rounds"}"#, "// ring BR RB\n"],
    );
}

#[test]
fn a_delay_that_is_late_for_one_nanosecond_is_warned_of() {
    let delay = |most: &str| format!("{{kind=delay,by={{uniform=[0ms,{most}]}}}}");
    let answer = verified(FOUR, &[&delay("100ms")]);
    assert_eq!(answer.verdict, Verdict::AlmostSurely);
    assert_contains_all(&answer.warnings[0], &["fault 0", "single nanosecond"]);
    let added_up = verified(FOUR, &["{kind=delay,by=40ms}", &delay("60ms")]);
    assert_contains_all(&added_up.warnings[0], &["fault 1", "single nanosecond"]);
    for most in ["99ms", "101ms"] {
        let warnings = verified(FOUR, &[&delay(most)]).warnings;
        assert!(warnings.is_empty(), "{warnings:?}");
    }
}

#[test]
fn a_witness_delays_only_those_who_must_be_late() {
    for by in ["{uniform=[0ms,150ms]}", "{exponential=50ms}"] {
        let answer = verified(FOUR, &[&format!("{{kind=delay,by={by}}}")]);
        let witness = answer.witness.unwrap().to_toml();
        let nodes: Vec<&str> = witness
            .lines()
            .filter(|line| line.starts_with("nodes"))
            .collect();
        assert!(
            matches!(nodes[..], ["nodes = [0]" | "nodes = [2]"]),
            "{witness}"
        );
    }
}

#[test]
fn a_verdict_that_rests_on_the_adversarys_help_says_so() {
    let folder = Folder::new();
    let question = "verify --start RRBB --block-size 2 --exactly B=1 --per-round 2";
    let output = folder.run(&format!(
        "{question} --fault {{kind=sleep,nodes=[0]}} --fault byzantine:0.1"
    ));
    output
        .exits(1)
        .prints(&["almost-surely", "only with the adversary's help"])
        .prints_to_stderr(&["own help"]);
    let output = folder
        .run(&format!("{question} --fault byzantine:0.1"))
        .exits(1)
        .prints(&["from every state some schedule still forms"]);
    assert_eq!(output.stderr, "");
}
