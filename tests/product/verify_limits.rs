//! `verify` at its limits: it keeps within its memory, and gives only advice that can help.

use ringform::{ErrorKind, Verify};

#[cfg(target_os = "linux")]
use crate::support::CommandOutput;
use crate::support::{Folder, halves, lockstep, scenario_from};
use crate::verify::SMALL;

/// The most memory that a command has held, by the kernel's last report, and its output.
#[cfg(target_os = "linux")]
fn peak_bytes(folder: &Folder, line: &str) -> (u64, CommandOutput) {
    let mut child = folder.spawn(line);
    let mut peak = 0;
    while child.try_wait().unwrap().is_none() {
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        if let Some(line) = status.lines().find(|line| line.starts_with("VmHWM")) {
            // The line is like `VmHWM:   1234 kB`.
            let kilobytes: u64 = line.split_whitespace().nth(1).unwrap().parse().unwrap();
            peak = 1024 * kilobytes;
        }
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    (peak, CommandOutput::wait_for(child))
}

#[test]
#[cfg(target_os = "linux")]
fn the_limit_on_memory_holds_for_many_transitions_and_for_one_wide_round() {
    let folder = Folder::new();
    for faults in [
        "--fault crash:0.1 --start RRRRRRBBBBBB",
        "--fault byzantine:0.1",
    ] {
        let line = format!("verify halves.toml {faults} --max-memory 0.1");
        let (peak, output) = peak_bytes(&folder, &line);
        output.refuses(&["limit of 0.1 GB", "--max-memory"]);
        assert!((1..100_000_000).contains(&peak), "{faults}: {peak}");
    }
}

#[test]
fn with_ever_less_memory_it_loses_the_figures_and_then_the_verdict_but_is_never_wrong() {
    let scenario = scenario_from(SMALL, &[], &["{kind=delay,by=150ms,probability=0.1}"]);
    let verify = Verify::new(&scenario).unwrap();
    let whole = verify.run(&lockstep(), |_| {}).unwrap();
    let mut results = Vec::new();
    for bytes in (1..150).rev().map(|step| step * 25_000) {
        let answer = match verify.clone().max_memory(bytes).run(&lockstep(), |_| {}) {
            Ok(answer) => answer,
            Err(error) => {
                assert_eq!(error.kind(), ErrorKind::TooManyStates);
                results.push("nothing");
                continue;
            }
        };
        assert_eq!(answer.verdict, whole.verdict);
        assert_eq!(answer.transitions, whole.transitions);

        let is_warned = answer
            .warnings
            .iter()
            .any(|warning| warning.contains("`max_memory`"));
        let is_incomplete = answer.expected_rounds.is_none() || answer.witness.is_none();
        assert_eq!(is_warned, is_incomplete);

        if let Some(mean) = answer.expected_rounds {
            assert!((mean / whole.expected_rounds.unwrap() - 1.0).abs() < 1e-8);
            results.push("all");
        } else {
            results.push("the verdict");
        }
    }
    results.dedup();
    assert_eq!(results, ["all", "the verdict", "nothing"]);
}

#[test]
fn a_refusal_gives_only_advice_that_can_help() {
    struct Advice {
        given: &'static [&'static str],
        left_out: &'static [&'static str],
    }

    let folder = Folder::new();
    let assert_advice = |options: &str, advice: Advice| {
        let output = folder
            .run(&format!("verify halves.toml {options}"))
            .exits(2)
            .prints_to_stderr(advice.given);
        for part in advice.left_out {
            assert!(!output.stderr.contains(part), "{}", output.stderr);
        }
    };
    assert_advice(
        "--fault crash:0.1 --budget 1 --max-states 9",
        Advice {
            given: &["--max-states"],
            left_out: &["--budget", "--max-memory", "one start"],
        },
    );
    assert_advice(
        "--fault drop:0.1 --max-states 9",
        Advice {
            given: &["--max-states", "--budget"],
            left_out: &["one start"],
        },
    );
    assert_advice(
        "--fault misread --max-states 9",
        Advice {
            given: &["fewer `nodes`"],
            left_out: &["hits"],
        },
    );
    assert_advice(
        "--fault drop:0.1 --all-starts --max-states 9",
        Advice {
            given: &["one start", "--max-states"],
            left_out: &["hits", "`nodes`"],
        },
    );
    assert_advice(
        "--start random --blocks 16 --all-starts",
        Advice {
            given: &["one start"],
            left_out: &["--max-"],
        },
    );
    assert_advice(
        "--fault {kind=delay,by={uniform=[0s,1h]},nodes=[0]}",
        Advice {
            given: &["for one agent"],
            left_out: &["--max-", "smaller ring"],
        },
    );
    assert_advice(
        "--algorithm resilient",
        Advice {
            given: &["`sweep`"],
            left_out: &["declare"],
        },
    );
    for bad in ["0", "nan", "lots"] {
        assert_advice(
            &format!("--max-memory {bad}"),
            Advice {
                given: &["such as 0.5"],
                left_out: &["digit"],
            },
        );
    }
}

#[test]
#[ignore = "slow"]
fn a_round_that_is_too_wide_for_any_limit_is_not_blamed_on_the_limits() {
    let verify = Verify::new(&halves(&[], &["byzantine:0.1"])).unwrap();
    let refusal = verify.run(&lockstep(), |_| {}).unwrap_err().to_string();
    assert!(refusal.contains("a single round"), "{refusal}");
    assert!(!refusal.contains("max_"), "{refusal}");
}
