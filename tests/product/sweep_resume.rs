//! `ringform sweep --resume`, and what protects the files that are already there.

#[cfg(unix)]
use crate::support::{CommandOutput, assert_contains_all, eventually};
use crate::support::{Folder, read_repository_file};
#[cfg(unix)]
use crate::sweep::rows;
use crate::sweep::{STORED_SWEEP, SWEEP};

#[test]
fn a_file_cut_anywhere_resumes_to_the_unbroken_one() {
    let folder = Folder::new();
    let table = folder
        .run(&format!("{SWEEP} -o whole.csv --resume"))
        .exits(0)
        .stdout;
    let whole = folder.read("whole.csv");
    for length in [
        0,
        9,
        whole.find('\n').unwrap() + 1,
        1000,
        whole.len() - 1,
        whole.len(),
    ] {
        folder.write("a.csv", &whole[..length]);
        let resumed = folder.run(&format!("{SWEEP} -o a.csv --resume")).exits(0);
        assert_eq!(resumed.stdout, table);
        assert_eq!(folder.read("a.csv"), whole);
    }
}

#[cfg(unix)]
#[test]
fn it_resumes_after_ctrl_c_and_after_a_kill() {
    use crate::support::send_signal;

    let folder = Folder::new();
    let sweep = SWEEP.replace("--seeds 10", "--seeds 3000");
    let size = || folder.file_size("a.csv");
    for (signal, status) in [("INT", 130), ("KILL", 137)] {
        let before = size();
        let child = folder.spawn(&format!("{sweep} -o a.csv --resume --engine actors"));
        assert!(eventually(|| size() > before + 2000));
        send_signal(&child, signal);
        let output = CommandOutput::wait_for(child).exits(status);
        if signal == "INT" {
            let saved = rows(&folder, "a.csv").len();
            output.prints_to_stderr(&[&format!("{saved} of 18000 rows are saved")]);
        }
    }
    folder.run(&format!("{sweep} -o a.csv --resume")).exits(0);
    folder.run(&format!("{sweep} -o whole.csv")).exits(0);
    assert!(folder.read("a.csv") == folder.read("whole.csv"));
}

#[test]
fn no_file_is_lost_to_another_sweep() {
    let folder = Folder::new();
    folder.run(&format!("{SWEEP} -o a.csv")).exits(0);
    folder.write("notes.csv", "mine");
    let before = folder.read("a.csv");
    folder
        .run(&format!("{SWEEP} -o a.csv"))
        .refuses(&["already there", "--resume", "--force"]);
    for (old, new) in [
        ("--seed 7", "--seed 8"),
        ("--seeds 10", "--seeds 11"),
        ("0.6:", "0.9:"),
        ("60", "61"),
        ("--seed 7", "--seed 7 --shard 1/2"),
    ] {
        folder
            .run(&format!("{} -o a.csv --resume", SWEEP.replace(old, new)))
            .refuses(&["different sweep"]);
    }
    folder
        .run(&format!("{SWEEP} -o notes.csv --resume"))
        .refuses(&["not the CSV of a sweep"]);
    folder
        .run(&format!("{SWEEP} -o halves.toml --force"))
        .refuses(&["is an input"]);
    assert_eq!(folder.read("a.csv"), before);
    assert_eq!(folder.read("notes.csv"), "mine");
    folder
        .run(&format!("{SWEEP} -o notes.csv --force"))
        .exits(0);
    assert_eq!(folder.read("notes.csv"), folder.read("a.csv"));
}

/// This file was written by the first release, and must never be made again.
#[test]
fn a_stored_sweep_still_resumes() {
    let folder = Folder::new();
    let stored = read_repository_file("tests/fixtures/sweep-1.csv");
    folder.write("a.csv", &stored[..stored.len() / 2]);
    folder
        .run(&format!("{STORED_SWEEP} -o a.csv --resume"))
        .exits(0);
    assert_eq!(folder.read("a.csv"), stored);
}

#[test]
fn ring_files_on_an_axis_are_inputs_and_part_of_the_sweep() {
    let folder = Folder::new();
    let sweep = "sweep halves.toml --vary start.file=a.txt,b.txt";
    folder.write("a.txt", "RRRR BBBB");
    folder.write("b.txt", "RRRR BBBB");
    folder
        .run(&format!("{sweep} -o b.txt --force"))
        .refuses(&["is an input"]);
    folder.run(&format!("{sweep} -o a.csv")).exits(0);
    folder.write("b.txt", "RRBB RRBB");
    folder
        .run(&format!("{sweep} -o a.csv --resume"))
        .refuses(&["different sweep"]);
}

#[cfg(unix)]
#[test]
fn a_sweep_of_errors_fails_and_resuming_tries_them_again() {
    let folder = Folder::new();
    let sweep = "sweep halves.toml --set algorithm.command=[sh,a.sh] --allow-command --max-rounds 1 --seeds 3";
    folder.write(
        "a.sh",
        r#". ./helper; read -r s; while read -r l; do echo '{"to": null}'; done"#,
    );
    folder.run(&format!("{sweep} -o a.csv")).refuses(&[
        "3 of 3 runs",
        "its standard error ends",
        "helper",
    ]);
    assert_contains_all(&rows(&folder, "a.csv")[0]["error"], &["it said", "helper"]);
    folder.write("helper", "");
    folder
        .run(&format!("{sweep} -o a.csv --resume"))
        .exits(0)
        .prints(&["3 round-limit"]);
    folder.run(&format!("{sweep} -o b.csv")).exits(0);
    assert_eq!(folder.read("a.csv"), folder.read("b.csv"));
}
