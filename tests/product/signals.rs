//! Signals, and time that is not the algorithm's.

use std::io::Read;
use std::os::unix::process::ExitStatusExt;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use ringform::{CancellationToken, Decision, Outcome};

#[cfg(target_os = "linux")]
use crate::support::BINARY;
use crate::support::{
    CommandOutput, Folder, decided_by, eventually, finish, halves, lockstep, send_signal,
};

/// A run that goes on until it is stopped, and writes its rings to the file `r`.
const ENDLESS: &str =
    "run halves.toml -q --keep-going --max-rounds 1000000000000 --engine lockstep --rings r";

#[test]
fn it_dies_of_the_signal_that_interrupted_it() {
    for (name, number) in [("INT", 2), ("TERM", 15)] {
        let folder = Folder::new();
        let child = folder.spawn(ENDLESS);
        assert!(eventually(|| folder.path("r").exists()));
        send_signal(&child, name);
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.signal(), Some(number));
        CommandOutput::from(output).prints(&["interrupted after"]);
    }
}

/// Whether a process ignores the signal with this number, as the kernel reports it.
#[cfg(target_os = "linux")]
fn ignores_signal(pid: u32, number: u32) -> bool {
    let status = std::fs::read_to_string(format!("/proc/{pid}/status")).unwrap();
    let hex_mask = status
        .lines()
        .find_map(|line| line.strip_prefix("SigIgn:"))
        .unwrap();
    let mask = u64::from_str_radix(hex_mask.trim(), 16).unwrap();
    let bit = 1 << (number - 1);
    mask & bit != 0
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_that_came_ignored_changes_nothing() {
    for (name, number) in [("HUP", 1), ("INT", 2), ("TERM", 15)] {
        let folder = Folder::new();
        let script = format!("trap '' {name}; exec \"$0\" {ENDLESS}");
        let mut shell = std::process::Command::new("sh");
        shell
            .args(["-c", &script, BINARY])
            .current_dir(folder.path(""));
        let mut child = shell.spawn().unwrap();
        let written = || folder.file_size("r");

        // The handlers are in place before the first ring is written.
        assert!(eventually(|| written() > 0));
        let is_ignored = ignores_signal(child.id(), number);
        send_signal(&child, name);
        let at_the_signal = written();
        let goes_on = eventually(|| written() > at_the_signal + 100_000);
        child.kill().unwrap();
        child.wait().unwrap();
        assert!(is_ignored, "{name}");
        assert!(goes_on, "{name}");
    }
}

#[test]
fn lockstep_stops_in_the_middle_of_a_round() {
    let token = CancellationToken::new();
    let decisions = Arc::new(AtomicU32::new(0));
    let trigger = token.clone();
    let counter = Arc::clone(&decisions);
    let scenario = decided_by(halves(&[], &[]), move |_| {
        counter.fetch_add(1, SeqCst);
        trigger.cancel();
        Decision::stay()
    });
    let summary = finish(&scenario, &lockstep().cancel_on(token));
    assert_eq!(summary.outcome, Outcome::Interrupted);
    assert_eq!(summary.rounds_run, 0);
    assert_eq!(decisions.load(SeqCst), 1);
}

#[test]
fn a_slow_reader_of_the_trace_is_no_hung_algorithm() {
    let folder = Folder::new();
    let mut child = folder.spawn(
        "run halves.toml --start random --blocks 256 --set timing.patience=500ms --max-rounds 2 --trace -",
    );
    let stdout = child.stdout.as_mut().unwrap();
    stdout.read_exact(&mut [0; 10]).unwrap();
    std::thread::sleep(Duration::from_millis(1500));
    CommandOutput::wait_for(child)
        .exits(1)
        .prints_to_stderr(&["round-limit"]);
}

#[test]
fn a_suspension_is_no_hung_program() {
    let folder = Folder::new();
    // After the setup line, the program has ringform stopped for longer than the patience.
    let suspend = "kill -STOP $PPID; sleep 2; kill -CONT $PPID; sleep 0.1";
    let script = format!("read -r s; {suspend}; while read -r l; do echo '{{\"to\": null}}'; done");
    folder.write("a.sh", script);
    let line = "run halves.toml --set algorithm.command=[sh,a.sh] --allow-command --set timing.patience=1500ms";
    folder
        .run(&format!("{line} --max-rounds 1 --threads 1"))
        .exits(1);
}

#[test]
fn a_killed_runs_perfetto_file_is_an_array_that_lacks_only_its_end() {
    let folder = Folder::new();
    let child = folder
        .spawn("run halves.toml -q --set timing.clock=real --set timing.round=1h --perfetto p");
    assert!(eventually(|| folder.file_size("p") > 0));
    send_signal(&child, "KILL");
    child.wait_with_output().unwrap();
    let completed = folder.read("p") + "]";
    let events: Vec<serde_json::Value> = serde_json::from_str(&completed).unwrap();
    assert_eq!(events[1]["args"]["name"], "world");
}
