//! `verify` at its limits: it keeps within its memory, and gives only advice that can help.

use ringform::{ErrorKind, Verify};

use crate::support::{Folder, halves, lockstep, scenario_from};
use crate::verify::SMALL;

/// The most memory that a command has held, by its own last report, and what it said.
#[cfg(target_os = "linux")]
fn peak_bytes(folder: &Folder, line: &str) -> (u64, crate::support::CommandOutput) {
    let mut child = folder.spawn(line);
    let mut peak = 0;
    while child.try_wait().unwrap().is_none() {
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        if let Some(line) = status.lines().find(|line| line.starts_with("VmHWM")) {
            peak = 1024
                * line
                    .split_whitespace()
                    .nth(1)
                    .unwrap()
                    .parse::<u64>()
                    .unwrap();
        }
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    (peak, child.wait_with_output().unwrap().into())
}

#[test]
#[cfg(target_os = "linux")]
fn the_limit_on_memory_holds_for_many_transitions_and_for_one_wide_round() {
    let folder = Folder::new();
    for faults in [
        "--fault crash:0.1 --start RRRRRRBBBBBB",
        "--fault byzantine:0.1",
    ] {
        let (peak, output) = peak_bytes(
            &folder,
            &format!("verify halves.toml {faults} --max-memory 0.1"),
        );
        output.refuses(&["limit of 0.1 GB", "--max-memory"]);
        assert!((1..100_000_000).contains(&peak), "{faults}: {peak}");
    }
}

#[test]
fn with_ever_less_memory_it_loses_the_figures_and_then_the_verdict_but_is_never_wrong() {
    let scenario = scenario_from(SMALL, &[], &["{kind=delay,by=150ms,probability=0.1}"]);
    let verify = Verify::new(&scenario).unwrap();
    let whole = verify.run(&lockstep(), |_| {}).unwrap();
    let mut seen = Vec::new();
    for bytes in (1..150).rev().map(|step| step * 25_000) {
        let got = match verify.clone().max_memory(bytes).run(&lockstep(), |_| {}) {
            Err(error) => {
                assert_eq!(error.kind(), ErrorKind::TooManyStates);
                "nothing"
            }
            Ok(answer) => {
                assert_eq!(
                    (answer.verdict, answer.transitions),
                    (whole.verdict, whole.transitions)
                );
                let is_warned = answer
                    .warnings
                    .iter()
                    .any(|warning| warning.contains("`max_memory`"));
                assert_eq!(
                    is_warned,
                    answer.expected_rounds.is_none() || answer.witness.is_none()
                );
                match answer.expected_rounds {
                    Some(mean) => {
                        assert!((mean / whole.expected_rounds.unwrap() - 1.0).abs() < 1e-8);
                        "all"
                    }
                    None => "the verdict",
                }
            }
        };
        seen.push(got);
    }
    seen.dedup();
    assert_eq!(seen, ["all", "the verdict", "nothing"]);
}

#[test]
fn a_refusal_gives_only_advice_that_can_help() {
    let folder = Folder::new();
    let advice = |options: &str, given: &[&str], left_out: &[&str]| {
        let output = folder
            .run(&format!("verify halves.toml {options}"))
            .exits(2)
            .prints_to_stderr(given);
        assert!(
            left_out.iter().all(|part| !output.stderr.contains(part)),
            "{}",
            output.stderr
        );
    };
    advice(
        "--fault crash:0.1 --budget 1 --max-states 9",
        &["--max-states"],
        &["--budget", "--max-memory", "one start"],
    );
    advice(
        "--fault drop:0.1 --max-states 9",
        &["--max-states", "--budget"],
        &["one start"],
    );
    advice(
        "--fault misread --max-states 9",
        &["fewer `nodes`"],
        &["hits"],
    );
    advice(
        "--fault drop:0.1 --all-starts --max-states 9",
        &["one start", "--max-states"],
        &["hits", "`nodes`"],
    );
    advice(
        "--start random --blocks 16 --all-starts",
        &["one start"],
        &["--max-"],
    );
    advice(
        "--fault {kind=delay,by={uniform=[0s,1h]},nodes=[0]}",
        &["for one agent"],
        &["--max-", "smaller ring"],
    );
    advice("--algorithm resilient", &["`sweep`"], &["declare"]);
    for bad in ["0", "nan", "lots"] {
        advice(&format!("--max-memory {bad}"), &["such as 0.5"], &["digit"]);
    }
}

#[test]
#[ignore = "slow"]
fn a_round_that_is_too_wide_for_any_limit_is_not_blamed_on_the_limits() {
    let verify = Verify::new(&halves(&[], &["byzantine:0.1"])).unwrap();
    let refusal = verify.run(&lockstep(), |_| {}).unwrap_err().to_string();
    assert!(
        refusal.contains("a single round") && !refusal.contains("max_"),
        "{refusal}"
    );
}
