//! `ringform run`, as a user types it.

use std::io::Read;

use serde_json::json;

use crate::support::{CommandOutput, Folder, HALVES, eventually};

#[test]
fn a_small_ring_is_drawn_round_by_round_in_plain_letters() {
    let output = Folder::new().run("run halves.toml").exits(0);
    let output = output.prints(&[
        "0  RRRR RRRR BBBB BBBB",
        "2  RRRR BBRR RRBB BBBB",
        "formed in 5 rounds (proven bound: 16)",
        "two-colour, chosen by auto",
    ]);
    assert_eq!(
        (output.stdout.contains('\x1b'), &*output.stderr),
        (false, "")
    );
}

#[test]
fn json_is_all_that_goes_to_standard_output() {
    let folder = Folder::new();
    let summary = folder
        .run("run halves.toml --json --rings r.txt --seed 18446744073709551615 --threads 3")
        .exits(0)
        .json();
    let expected = json!({
        "outcome": "formed", "rounds": 5, "rounds_run": 8, "moves": 18, "rejected": 0, "agents": 16, "bound": 16,
        "algorithm": "two-colour", "engine": "actors", "seed": "18446744073709551615",
    });
    expected
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(key, value)| assert_eq!(&summary[key], value, "{key}"));
    let rings = folder.read("r.txt");
    let rings: Vec<&str> = rings.lines().collect();
    assert_eq!(
        (rings.len(), rings[0], rings[8]),
        (9, "RRRRRRRRBBBBBBBB", summary["final"].as_str().unwrap())
    );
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
        assert_eq!(
            folder
                .run_with_stdin(&format!("run {line} --json"), HALVES)
                .exits(0)
                .json(),
            expected,
            "{line}"
        );
    }
}

#[test]
fn goals_and_starts_can_be_given_on_the_command_line() {
    let last =
        |line: &str| Folder::new().run(&format!("run --json {line}")).json()["final"].clone();
    assert_eq!(
        last("--start 000000111111 --pattern 000111"),
        "000111000111"
    );
    assert_eq!(last("--start 'RRG BBG' --at-least B=1"), "BRGRBG");
    assert_eq!(
        last("--set start.generate=segregated --set blocks=3 --pattern RB --max-rounds 0"),
        "BBBRRR"
    );
    let counted = "--set start={generate=segregated,counts={R=25%}} --set colours=RB --set blocks=2 --block-size 4 --at-least B=1";
    assert_eq!(last(&format!("{counted} --max-rounds 0")), "RRBBBBBB");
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
        assert_eq!(
            (&summary["outcome"], &summary["rounds"]),
            (&json!(outcome), &json!(null))
        );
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
        CommandOutput::from(folder.command(line).stdout(writer).output().unwrap()).exits(status);
    }
}

#[test]
fn an_endless_run_that_nobody_reads_ends_quietly() {
    let folder = Folder::new();
    let mut child = folder.spawn(
        "run halves.toml --fault byzantine --block-size 8 --exactly B=4 --keep-going --max-rounds 1000000000",
    );
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 10])
        .unwrap();
    assert_eq!(
        CommandOutput::from(child.wait_with_output().unwrap())
            .exits(141)
            .stderr,
        ""
    );
}

#[cfg(unix)]
#[test]
fn ctrl_c_prints_the_summary_so_far() {
    for engine in ["actors", "lockstep"] {
        let folder = Folder::new();
        let child = folder.spawn(&format!(
            "run halves.toml --json --keep-going --max-rounds 1000000000000 --record r.rec --engine {engine}"
        ));
        assert!(eventually(
            || std::fs::metadata(folder.path("r.rec")).is_ok_and(|file| file.len() > 1000)
        ));
        // Twice, as `timeout` sends it.
        (0..2).for_each(|_| crate::support::send_signal(&child, "INT"));
        let summary = CommandOutput::from(child.wait_with_output().unwrap())
            .exits(130)
            .json();
        assert_eq!(
            (&summary["outcome"], &summary["moves"]),
            (&json!("interrupted"), &json!(18))
        );
        assert_eq!(
            folder
                .run("replay r.rec --json --engine lockstep")
                .exits(0)
                .json()["rounds_run"],
            summary["rounds_run"]
        );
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
    assert_eq!(
        (folder.read("halves.toml"), folder.read("old.txt")),
        (HALVES.to_owned(), "precious".to_owned())
    );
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
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 10])
        .unwrap();
    CommandOutput::from(child.wait_with_output().unwrap()).refuses(&["cannot write /dev/stdout"]);
}
