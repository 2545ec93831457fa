//! `ringform run`, as a user types it.

use std::io::Read;
use std::process::Child;

use serde_json::json;

#[cfg(unix)]
use crate::support::eventually;
use crate::support::{CommandOutput, Folder, HALVES};

#[test]
fn a_small_ring_is_drawn_round_by_round_in_plain_letters() {
    let output = Folder::new().run("run halves.toml").exits(0);
    let output = output.prints(&[
        "0  RRRR RRRR BBBB BBBB",
        "2  RRRR BBRR RRBB BBBB",
        "formed in 5 rounds (proven bound: 16)",
        "two-colour, chosen by auto",
    ]);
    assert!(!output.stdout.contains('\x1b'));
    assert_eq!(output.stderr, "");
}

#[test]
fn json_is_all_that_goes_to_standard_output() {
    let folder = Folder::new();
    let summary = folder
        .run("run halves.toml --json --rings r.txt --seed 18446744073709551615 --threads 3")
        .exits(0)
        .json();
    let expected = json!({
        "outcome": "formed",
        "rounds": 5,
        "rounds_run": 8,
        "moves": 18,
        "rejected": 0,
        "agents": 16,
        "bound": 16,
        "algorithm": "two-colour",
        "engine": "actors",
        "seed": "18446744073709551615",
    });
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&summary[key], value, "{key}");
    }
    let rings = folder.read("r.txt");
    let rings: Vec<&str> = rings.lines().collect();
    assert_eq!(rings.len(), 9);
    assert_eq!(rings[0], "RRRRRRRRBBBBBBBB");
    assert_eq!(rings[8], summary["final"].as_str().unwrap());
}

#[test]
fn every_way_to_give_a_scenario_gives_the_same_run() {
    let folder = Folder::new();
    folder.write(
        "s.json",
        r#"{"block_size": 4, "start": "RRRRRRRRBBBBBBBB", "goal": {"exactly": {"B": "50%"}}}"#,
    );
    folder.write(
        "deep/s.toml",
        "block_size = 4\nstart.file = 'ring.txt'\ngoal.exactly.R = [2, 2, 2, 2]",
    );
    folder.write("deep/ring.txt", "RRRR\nRRRR\nBBBB\nBBBB\n");
    let expected = folder.run("run halves.toml --json").json();
    for line in [
        "s.json",
        "deep/s.toml",
        "-",
        "--start 'RRRR RRRR BBBB BBBB' --exactly B=2,R=2",
        "--start RRRRRRRRBBBBBBBB --block-size 4 --exactly B=[2,2,2,2]",
    ] {
        let output = folder.run_with_stdin(&format!("run {line} --json"), HALVES);
        assert_eq!(output.exits(0).json(), expected, "{line}");
    }
}

#[test]
fn goals_and_starts_can_be_given_on_the_command_line() {
    let final_ring = |line: &str| {
        let summary = Folder::new().run(&format!("run --json {line}")).json();
        summary["final"].clone()
    };
    assert_eq!(
        final_ring("--start 000000111111 --pattern 000111"),
        "000111000111"
    );
    assert_eq!(final_ring("--start 'RRG BBG' --at-least B=1"), "BRGRBG");
    assert_eq!(
        final_ring("--set start.generate=segregated --set blocks=3 --pattern RB --max-rounds 0"),
        "BBBRRR"
    );
    let counted = "--set start={generate=segregated,counts={R=25%}} --set colours=RB --set blocks=2 --block-size 4 --at-least B=1";
    assert_eq!(final_ring(&format!("{counted} --max-rounds 0")), "RRBBBBBB");
}

#[test]
fn a_run_that_does_not_form_exits_1() {
    let folder = Folder::new();
    for (line, outcome) in [
        ("--max-rounds 3", "round-limit"),
        ("--fault drop", "stuck"),
        ("--fault drop:50% --set on_collision=halt", "collision"),
    ] {
        let summary = folder
            .run(&format!("run halves.toml --json {line}"))
            .exits(1)
            .json();
        assert_eq!(summary["outcome"], json!(outcome));
        assert_eq!(summary["rounds"], json!(null));
    }
}

#[test]
fn warnings_go_to_standard_error() {
    let folder = Folder::new();
    folder
        .run("run halves.toml --fault drop:0")
        .exits(0)
        .prints_to_stderr(&["warning", "never hit"]);
    let zeros = "run halves.toml --algorithm two-colour --exactly B=[4,4,0,0]";
    folder
        .run(zeros)
        .exits(1)
        .prints_to_stderr(&["not sure to form", "n* = 0"])
        .prints(&["stuck", "block 0 has 0 B and needs 4"]);
}

#[test]
fn a_closed_pipe_leaves_the_status_as_it_is() {
    let folder = Folder::new();
    for (line, status) in [
        ("run halves.toml", 0),
        ("run halves.toml --fault drop", 1),
        ("run halves.toml --fault drop --json", 1),
        ("run halves.toml --fault drop --trace -", 1),
        ("check halves.toml --fault drop --sample 3", 1),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        CommandOutput::of(folder.command(line).stdout(writer)).exits(status);
    }
}

/// Reads the first bytes that a command prints, and then closes the pipe, as `head` does.
fn read_a_little_and_close(child: &mut Child) {
    let mut stdout = child.stdout.take().unwrap();
    stdout.read_exact(&mut [0; 10]).unwrap();
}

#[test]
fn an_endless_run_that_nobody_reads_ends_quietly() {
    let folder = Folder::new();
    let mut child = folder.spawn(
        "run halves.toml --fault byzantine --block-size 8 --exactly B=4 --keep-going --max-rounds 1000000000",
    );
    read_a_little_and_close(&mut child);
    let output = CommandOutput::wait_for(child).exits(141);
    assert_eq!(output.stderr, "");
}

#[cfg(unix)]
#[test]
fn ctrl_c_prints_the_summary_so_far() {
    use crate::support::send_signal;

    for engine in ["actors", "lockstep"] {
        let folder = Folder::new();
        let child = folder.spawn(&format!(
            "run halves.toml --json --keep-going --max-rounds 1000000000000 --record r.rec --engine {engine}"
        ));
        assert!(eventually(|| folder.file_size("r.rec") > 1000));
        // Twice, as `timeout` sends it.
        send_signal(&child, "INT");
        send_signal(&child, "INT");
        let summary = CommandOutput::wait_for(child).exits(130).json();
        assert_eq!(summary["outcome"], json!("interrupted"));
        assert_eq!(summary["moves"], json!(18));
        let replayed = folder
            .run("replay r.rec --json --engine lockstep")
            .exits(0)
            .json();
        assert_eq!(replayed["rounds_run"], summary["rounds_run"]);
    }
}

#[test]
fn an_output_never_costs_an_input_or_another_file() {
    let folder = Folder::new();
    folder.write("ring.txt", "RRRRRRRRBBBBBBBB");
    folder.write("old.txt", "precious");
    for option in ["--rings", "--trace", "--perfetto", "--record"] {
        folder
            .run(&format!("run halves.toml {option} ./halves.toml"))
            .refuses(&["is an input"]);
        folder
            .run(&format!(
                "run halves.toml --set start.file=ring.txt {option} ring.txt"
            ))
            .refuses(&["is an input"]);
        folder
            .run(&format!("run halves.toml {option} no/such/folder"))
            .refuses(&["cannot write no/such/folder"]);
        folder
            .run(&format!(
                "run halves.toml --set block_size=5 {option} old.txt"
            ))
            .refuses(&["multiple"]);
    }
    folder
        .run("run halves.toml --rings old.txt --record no/such/folder")
        .refuses(&["cannot write"]);
    folder
        .run("run halves.toml --rings new.txt --trace ./new.txt")
        .refuses(&["two outputs"]);
    assert_eq!(folder.read("halves.toml"), HALVES);
    assert_eq!(folder.read("old.txt"), "precious");
    assert!(!folder.path("new.txt").exists());
}

#[cfg(target_os = "linux")]
#[test]
fn a_failed_write_is_status_2() {
    for option in ["--rings", "--trace", "--perfetto", "--record"] {
        Folder::new()
            .run(&format!("run halves.toml --json {option} /dev/full"))
            .refuses(&["cannot write", "No space"]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_closed_pipe_under_a_named_output_is_a_failed_write() {
    let folder = Folder::new();
    let mut child =
        folder.spawn("run halves.toml -q --keep-going --max-rounds 1000000000 --trace /dev/stdout");
    read_a_little_and_close(&mut child);
    CommandOutput::wait_for(child).refuses(&["cannot write /dev/stdout"]);
}

#[test]
fn single_quotes_that_a_shell_passes_on_are_understood_or_explained() {
    let folder = Folder::new();
    folder
        .run(r#"run halves.toml --fault "'{kind=crash,agents=[8]}'""#)
        .exits(1)
        .prints(&["agent 8 on node 8 (crashed)"]);

    // These are the words that `cmd.exe` makes of `--start 'RR RB BB'` and `--set 'seed=1'`.
    for words in [r#"--start "'RR" RB "BB'""#, r#"--set "'seed=1'""#] {
        folder
            .run(&format!("run halves.toml {words}"))
            .refuses(&["write double quotes instead"]);
    }
    let refusal = folder.run("run halves.toml --set sead=1").exits(2);
    assert!(!refusal.stderr.contains("quotes"));
}

#[test]
fn a_check_prints_its_fault_in_a_form_that_every_shell_passes_on() {
    let folder = Folder::new();
    let output = folder
        .run("check --start 'RR BB' --exactly B=1 --each crash")
        .exits(1);
    let (_, from_the_fault) = output.stdout.split_once("--fault ").unwrap();
    let fault = from_the_fault.lines().next().unwrap();
    assert!(fault.starts_with("\"{kind=crash,agents=["), "{fault}");
    folder
        .run(&format!("run halves.toml --fault {fault}"))
        .prints(&["1 crash"]);
}

#[test]
fn only_the_papers_bound_is_called_proven() {
    Folder::new()
        .run("run halves.toml --algorithm sort-unsort")
        .prints(&["(argued bound: 8)"]);
}
