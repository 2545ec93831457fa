//! Algorithms that are other programs.

use std::collections::BTreeSet;
use std::time::Instant;

use proptest::prelude::*;
use ringform::{AgentId, Fault, Run, Scenario};
use serde_json::json;

use crate::instances::{instances, seeded};
use crate::support::{
    CommandOutput, Folder, HALVES, actors, engines, eventually, lockstep, play, repository_root,
    send_signal, with_algorithm,
};

/// Notes its process id, and then swaps nodes 7 and 8 in every round.
const SWAPPER: &str = r#"echo $$ >> pids; read -r setup; echo "$setup" > setup
while read -r line; do case $line in
  *'"node":7,'*) echo '{"to": 8, "reason": "over we go"}';;
  *'"node":8,'*) echo '{"to": 7}';;
  *) echo '{"to": null}';;
esac; done"#;

/// A folder with `script` in `lab/agent.sh`, and in `lab/s.toml` the scenario `HALVES` with that
/// program as its algorithm. `keys` are added to the algorithm's table, so they start with a comma.
///
/// The program's last argument would make the file `owned` if a shell ever expanded it.
pub fn with_program(script: &str, keys: &str) -> Folder {
    let folder = Folder::new();
    folder.write("lab/agent.sh", script);
    let algorithm =
        format!(r#"{{ command = ["sh", "agent.sh", "$(touch owned); `touch owned`"]{keys} }}"#);
    folder.write("lab/s.toml", HALVES.replace("\"auto\"", &algorithm));
    folder
}

/// The ids that the program's processes have noted so far.
fn pids(folder: &Folder) -> BTreeSet<String> {
    std::fs::read_to_string(folder.path("lab/pids"))
        .unwrap_or_default()
        .lines()
        .map(str::to_owned)
        .collect()
}

/// How many of the program's processes are still running.
fn living(folder: &Folder) -> usize {
    pids(folder).iter().filter(|pid| is_alive(pid)).count()
}

fn is_alive(pid: &str) -> bool {
    if let Ok(status) = std::fs::read_to_string(format!("/proc/{pid}/stat")) {
        // A killed process whose parent is gone may wait a while as a zombie.
        return !status.contains(") Z ");
    }
    // The process is gone, or the system has no `/proc`.
    let probe = std::process::Command::new("sh")
        .args(["-c", "kill -0 $0", pid])
        .output()
        .unwrap();
    probe.status.success()
}

#[test]
fn a_program_runs_only_when_allowed_and_with_no_shell() {
    let folder = with_program(SWAPPER, "");
    for command in [
        "run",
        "explain",
        "report -o a.html",
        "check",
        "shrink -o a.toml",
        "sweep --seeds 1 -o a.csv",
    ] {
        folder
            .run(&format!("{command} lab/s.toml"))
            .refuses(&["agent.sh", "--allow-command"]);
    }
    folder
        .run("run lab/s.toml --allow-command --rings lab/agent.sh")
        .refuses(&["is an input"]);
    assert!(pids(&folder).is_empty());
    for engine in ["actors", "lockstep"] {
        let summary = folder
            .run(&format!(
                "run lab/s.toml --allow-command --max-rounds 9 --json --engine {engine}"
            ))
            .exits(1)
            .json();
        assert_eq!(summary["outcome"], json!("round-limit"));
        assert_eq!(summary["moves"], json!(18));
    }
    assert!((2..=5).contains(&pids(&folder).len()));
    assert_eq!(living(&folder), 0);
    assert!(!folder.path("lab/owned").exists());
    let setup = folder.read("lab/setup");
    assert!(setup.contains(r#""needs":{"B":[2,2,2,2],"R":[2,2,2,2]}"#));
}

#[test]
fn only_a_program_that_states_its_period_can_be_stuck() {
    with_program(SWAPPER, ", period = 1")
        .run("run lab/s.toml --allow-command")
        .exits(1)
        .prints(&["stuck", "every 2 rounds"]);
}

#[test]
fn its_recording_is_explained_without_it_and_replayed_only_with_it() {
    let folder = with_program(SWAPPER, "");
    folder
        .run("run lab/s.toml --allow-command --max-rounds 4 --fault drop:0.1 --record r.rec")
        .exits(1);
    folder.run("replay r.rec").refuses(&["--allow-command"]);
    folder.run("replay r.rec --allow-command").exits(0);
    folder.write("lab/agent.sh", SWAPPER.replace(r#""to": 7"#, r#""to": 6"#));
    folder
        .run("replay r.rec --allow-command")
        .exits(1)
        .prints(&["round 2 differs"]);
    std::fs::remove_dir_all(folder.path("lab")).unwrap();
    folder
        .run("explain r.rec --agent 7 --round 1")
        .exits(0)
        .prints(&["over we go"]);
    folder.run("report r.rec -o a.html").exits(0);
    assert!(folder.read("a.html").contains("over we go"));
}

#[test]
fn with_a_process_per_agent_a_crash_kills_the_process() {
    let folder = with_program(SWAPPER, ", process_per_agent = true");
    let scenario = Scenario::load(folder.path("lab/s.toml")).unwrap();
    let mut run = Run::start(&scenario, &actors(2).allow_command(true)).unwrap();
    run.step().unwrap();
    assert_eq!(living(&folder), 16);
    run.inject(&Fault::crash().agents([3, 4])).unwrap();
    run.step().unwrap();
    assert!(eventually(|| living(&folder) == 14));
    run.revive(AgentId(3)).unwrap();
    run.step().unwrap();
    assert_eq!(living(&folder), 15);
    assert_eq!(pids(&folder).len(), 17);
    drop(run);
    assert_eq!(living(&folder), 0);

    folder
        .run("run lab/s.toml --allow-command --engine lockstep")
        .refuses(&["needs the actor engine"]);
    folder
        .run("run lab/s.toml --allow-command --set start={generate=random} --set blocks=65")
        .refuses(&["limit of 256"]);
}

/// `SWAPPER`, except for node 5 in round 2: there it writes a great deal to standard error, ending
/// in "last words", and then runs the shell commands `misbehaviour`.
fn swapper_that_fails(misbehaviour: &str) -> String {
    let node_7_case = "*'\"node\":7";
    let failing_case = format!(
        "*'\"round\":2,\"node\":5,'*) yes chatter | head -n 50000 >&2; echo last words >&2; {misbehaviour};;"
    );
    SWAPPER.replace(node_7_case, &format!("{failing_case}\n  {node_7_case}"))
}

#[test]
fn a_program_that_misbehaves_is_named_and_leaves_nothing_behind() {
    let cases = [
        ("exit 3", "exit status: 3"),
        ("sleep 100 & echo $! >> pids; wait", "no answer within 2s"),
        ("echo hello; sleep 100", "answered `hello`"),
        (r#"echo '{"move": 3}'; sleep 100"#, "unknown field `move`"),
        (r#"echo '{"to": -1}'; sleep 100"#, "`-1`"),
        ("echo '{}'; sleep 100", "missing field `to`"),
        ("exec tr '\\0' x < /dev/zero", "flooded"),
        (r#"exec yes '{"to": null}'"#, "flooded"),
    ];
    for (misbehaviour, complaint) in cases {
        let patience = if complaint.contains("within") {
            "2s"
        } else {
            "1min"
        };
        for engine in ["actors", "lockstep"] {
            let folder = with_program(&swapper_that_fails(misbehaviour), "");
            let output = folder.run(&format!(
            "run lab/s.toml -q --allow-command --set timing.patience={patience} --engine {engine}"
        ));
            assert!(output.stderr.len() < 4000);
            output.refuses(&["agent 5 in round 2", complaint, "last words"]);
            assert!(eventually(|| living(&folder) == 0), "{misbehaviour}");
        }
    }
    let missing = "run halves.toml -q --set algorithm={command=[no-such-program]} --allow-command";
    Folder::new()
        .run(missing)
        .refuses(&["`no-such-program` could not be started"]);
}

#[test]
fn an_answer_too_many_is_caught_however_slow_the_program() {
    let answer = r#"sleep 0.02; echo '{"to": null}'"#;
    let answers_the_setup = format!("while read -r line; do {answer}; done");
    let answers_twice = format!(
        "read -r s; read -r l || exit; {answer}; {answer}; while read -r l; do {answer}; done"
    );
    for (script, complaint) in [
        (answers_the_setup, "setup line"),
        (answers_twice, "more than one"),
    ] {
        for command in [
            "run -q",
            "run -q --engine lockstep",
            "explain --round 1",
            "check --sample 1",
        ] {
            let line = format!("{command} lab/s.toml --allow-command --max-rounds 1");
            with_program(&script, "").run(&line).refuses(&[complaint]);
        }
    }
    let ignores_end_of_input =
        format!("read -r setup; while true; do read -r line; {answer}; done");
    with_program(&ignores_end_of_input, "")
        .run("run lab/s.toml --allow-command --max-rounds 1")
        .exits(1);
}

#[test]
fn the_most_processes_fit_the_usual_limit_on_open_files() {
    let ring = "lab/s.toml --allow-command --start random --blocks 64 --max-rounds 1";
    let folder = with_program(SWAPPER, ", process_per_agent = true");
    folder
        .shell(&format!("ulimit -n 1024; ringform run {ring} -q"))
        .exits(1);
    let output = folder.shell(&format!(
        "ulimit -n 1024; ringform sweep {ring} --seeds 2 --threads 2 -o a.csv"
    ));
    output.exits(0).prints(&["2 round-limit"]);
}

#[test]
fn a_recording_with_a_process_per_agent_shrinks() {
    let folder = with_program(SWAPPER, ", process_per_agent = true");
    folder
        .run("run lab/s.toml --allow-command --max-rounds 3 --fault drop:0.1 --record r.rec")
        .exits(1);
    folder
        .run("shrink r.rec --allow-command -o lab/small.toml")
        .exits(0)
        .prints(&["not to blame"]);
}

#[test]
fn ctrl_c_does_not_wait_for_a_hung_program() {
    for engine in ["actors", "lockstep"] {
        let folder = with_program("echo $$ >> pids; exec sleep 1000", "");
        let child = folder.spawn(&format!(
            "run lab/s.toml --allow-command --set timing.patience=1h --engine {engine}"
        ));
        assert!(eventually(|| living(&folder) > 0));
        send_signal(&child, "INT");
        CommandOutput::wait_for(child)
            .exits(130)
            .prints(&["interrupted"]);
        assert_eq!(living(&folder), 0);
    }
}

#[test]
#[ignore = "needs python3"]
fn the_python_example_runs() {
    let scenario = Scenario::load(repository_root().join("examples/python.toml")).unwrap();
    let run = play(&scenario, &actors(2).allow_command(true));
    assert_eq!(run.summary.rounds, Some(5));
}

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    #[ignore = "needs python3"]
    fn the_python_example_matches_two_colour_ring_by_ring(
        instance in instances(2..=2, |_| 1),
        is_faulty: bool,
    ) {
        let mut scenario = with_algorithm("two-colour", instance.exactly());
        if is_faulty {
            for fault in ["drop:0.1", "misread:0.1", "{kind=clock-skew,offset=1,probability=0.1}"] {
                scenario.add_fault(fault.parse().unwrap());
            }
        }
        scenario.set("max_rounds", 25).unwrap();
        let expected = play(&scenario, &lockstep()).records;

        let command = json!(["python3", repository_root().join("examples/two_colour.py")]);
        scenario.set("algorithm.command", command).unwrap();
        for options in engines() {
            let run = play(&scenario, &options.allow_command(true));
            prop_assert_eq!(&run.records, &expected);
        }
    }
}

/// Adds a byte to the file `asked` for each question, and always stays.
const COUNTER: &str = r#"echo $$ >> pids; read -r setup
while read -r line; do echo >> asked; echo '{"to": null}'; done"#;

#[test]
fn a_batch_keeps_its_program_and_remembers_its_answers() {
    let asked = |keys| {
        let folder = with_program(COUNTER, keys);
        let began = Instant::now();
        folder
            .run("sweep lab/s.toml --allow-command --threads 1 --max-rounds 3 --seeds 100 -o a.csv")
            .exits(0);
        // One process serves the first run, and one the rest. Each count of the answers on the way,
        // which comes at most every two seconds, ends one more.
        let counts = began.elapsed().as_secs() as usize / 2;
        assert!((2..=2 + counts).contains(&pids(&folder).len()));
        assert_eq!(living(&folder), 0);
        folder.read("lab/asked").len()
    };
    // With no period, it is asked for each of 100 seeds, 3 rounds and 16 agents.
    assert_eq!(asked(""), 100 * 3 * 16);
    assert!(asked(", period = 2") < 400);
}

#[test]
fn a_wrong_period_is_reported() {
    let script = r#"read -r setup; while read -r line; do case $line in
      *'"round":'[12],*) echo '{"to": null}';; *) echo '{"to": 0}';; esac; done"#;
    let folder = with_program(script, ", period = 2");
    for command in ["check", "sweep --seeds 9 -o a.csv", "verify --all-starts"] {
        folder
            .run(&format!("{command} lab/s.toml --allow-command"))
            .exits(2)
            .prints_to_stderr(&["its period is not 2"]);
    }
}

#[test]
fn a_program_can_be_named_and_heard() {
    let folder = with_program(&format!("echo psst >&2; {SWAPPER}"), ", name = \"swapper\"");
    let run = "run lab/s.toml --allow-command --max-rounds 2 --json";
    let output = folder.run(run).exits(1);
    assert_eq!(output.json()["algorithm"], "swapper");
    assert!(!output.stderr.contains("psst"));
    folder
        .run(&format!("{run} --set algorithm.show_stderr=true"))
        .prints_to_stderr(&["psst"]);
    folder
        .run(&format!("{run} --set algorithm.name=flow"))
        .refuses(&["built-in"]);
}

#[test]
#[ignore = "needs python3"]
fn the_python_starter_is_checked_and_verified_like_the_built_in_algorithm() {
    let folder = Folder::new();
    folder.write("python.toml", folder.run("examples python").stdout);
    folder.write("two_colour.py", folder.run("examples two_colour.py").stdout);
    for (command, field) in [
        ("check", "distribution"),
        ("verify --fault drop:0.2", "expected_rounds"),
    ] {
        let result_with = |options| {
            let line = format!("{command} python.toml --json {options}");
            folder.run(&line).json()[field].clone()
        };
        assert_eq!(
            result_with("--allow-command"),
            result_with("--algorithm two-colour")
        );
        assert!(!result_with("--algorithm two-colour").is_null());
    }
}
