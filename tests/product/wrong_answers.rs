//! When an algorithm is found to have given wrong answers, nothing that rested on them is left.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use futures_util::FutureExt;
use ringform::{
    Algorithm, AsyncRun, Decision, Error, Existing, Node, Options, Outcome, Remembered, Run,
    Scenario, Snapshot, Sweep,
};

use crate::programs::with_program;
use crate::support::{
    CommandOutput, Folder, assert_contains_all, decided_by, engines, eventually, halves, lockstep,
    random_ring, read_repository_file, send_signal,
};

/// A program that always stays. It adds a byte to the file `asked` for each question but the first.
///
/// If the file `misbehave` is there when it starts, it gives one answer too many, at the very end,
/// so that only a count of its answers can tell. If the file `misbehave-next` is there, it makes
/// the file `misbehave` for the processes that come after it.
const ONE_ANSWER_TOO_MANY: &str = r#"read -r setup
owes=0
[ -e misbehave ] && owes=1
[ -e misbehave-next ] && touch misbehave
read -r line || exit 0
echo '{"to": null}'
while read -r line; do echo >> asked; echo '{"to": null}'; done
[ $owes = 0 ] || echo '{"to": null}'"#;

/// The `outcome` of each row of a sweep's file.
fn outcomes(folder: &Folder, name: &str) -> Vec<String> {
    let mut reader = csv::Reader::from_path(folder.path(name)).unwrap();
    let headers = reader.headers().unwrap();
    let column = headers.iter().position(|name| name == "outcome").unwrap();
    reader
        .records()
        .map(|row| row.unwrap()[column].to_owned())
        .collect()
}

#[track_caller]
fn assert_all_errors<'a>(outcomes: impl IntoIterator<Item = &'a String>) {
    for outcome in outcomes {
        assert_eq!(outcome, "error");
    }
}

#[test]
fn a_remembered_answer_is_checked_against_the_round_that_it_is_served_in() {
    // It rests in odd rounds and swaps nodes 7 and 8 in even ones, so its period is 2.
    let script = r#"read -r setup; while read -r line; do case $line in
      *[02468]',"node":7,'*) echo '{"to": 8}';; *[02468]',"node":8,'*) echo '{"to": 7}';;
      *) echo '{"to": null}';; esac; done"#;
    let folder = with_program(script, ", period = 1");
    let output = folder.run("sweep lab/s.toml --allow-command --threads 1 --seeds 2 -o q.csv");
    output.refuses(&["its period is not 1", "marked as an error"]);
    assert_all_errors(&outcomes(&folder, "q.csv"));
}

#[test]
fn a_search_reports_a_wrong_period_that_made_it_see_a_loop() {
    let folder = Folder::new();
    let scenario = read_repository_file("examples/python.toml");
    folder.write("s.toml", scenario.replace("period = 2", "period = 1"));
    folder.write(
        "two_colour.py",
        read_repository_file("examples/two_colour.py"),
    );
    folder
        .run("verify s.toml --allow-command --search")
        .refuses(&["its period is not 1"]);
}

#[test]
fn an_answer_to_the_end_of_its_input_does_not_excuse_another() {
    let script = r#"read -r setup
      while read -r line; do
        echo '{"to": null}'
        was_asked=1
      done
      [ -e misbehave ] && [ -n "$was_asked" ] && echo '{"to": null}'
      echo '{"to": null}'"#;
    let folder = with_program(script, "");
    let line = "sweep lab/s.toml --allow-command --max-rounds 2 -o q.csv --force";
    folder.run(line).exits(0);
    folder.write("lab/misbehave", "");
    folder.run(line).refuses(&["more than one answer"]);
    assert_all_errors(&outcomes(&folder, "q.csv"));
}

/// Claims a period of 1, though on one node of a large ring it asks for a move in round 2.
struct WronglyPeriodic;

impl Algorithm for WronglyPeriodic {
    fn decide(&self, seen: &Snapshot<'_>) -> Decision {
        if seen.round().0 == 2 && seen.node() == Node(700) {
            Decision::move_to(Node(701))
        } else {
            Decision::stay()
        }
    }

    fn period(&self) -> Option<u64> {
        Some(1)
    }
}

#[test]
fn a_wrong_period_on_one_node_of_a_large_ring_takes_back_the_rows_so_far() {
    let mut scenario = random_ring(64, &[], &[]);
    let folder = Folder::new();
    let path = folder.path("a.csv");

    // The first cell ends before round 2, so its row is written before the wrong period shows.
    let second_cell_may_start = Arc::new(AtomicBool::new(false));
    let may_start = Arc::clone(&second_cell_may_start);
    let remembered = Remembered::new(WronglyPeriodic);
    let shared = Arc::new(move |seen: &Snapshot<'_>| {
        if seen.round().0 != 1 {
            assert!(eventually(|| may_start.load(Ordering::SeqCst)));
        }
        remembered.decide(seen)
    });
    scenario.set_algorithm(move |_| Arc::clone(&shared));
    let sweep = Sweep::new(scenario).vary("max_rounds", [1, 2]).unwrap();
    let written = sweep.write_csv(&path, Existing::Refuse, &lockstep().threads(1), |rows| {
        second_cell_may_start.store(rows > 0, Ordering::SeqCst);
    });
    let Err(Error::Algorithm(failure)) = written else {
        panic!("{written:?}")
    };
    assert!(failure.voids_earlier_answers);
    assert_eq!(failure.agent.0, 700);
    assert_eq!(outcomes(&folder, "a.csv"), ["error"]);
}

#[test]
fn an_answer_too_many_in_a_later_run_leaves_no_row() {
    for engine in ["lockstep", "actors"] {
        let folder = with_program(ONE_ANSWER_TOO_MANY, "");
        folder.write("lab/misbehave-next", "");
        let sweep = format!(
            "sweep lab/s.toml --allow-command --threads 1 --max-rounds 2 --seeds 5 --engine {engine}"
        );
        folder
            .run(&format!("{sweep} -o a.csv"))
            .refuses(&["more than one answer"]);
        assert_all_errors(&outcomes(&folder, "a.csv"));

        // Once the program behaves, resuming makes every row afresh.
        std::fs::remove_file(folder.path("lab/misbehave-next")).unwrap();
        std::fs::remove_file(folder.path("lab/misbehave")).unwrap();
        folder.run(&format!("{sweep} -o a.csv --resume")).exits(0);
        folder.run(&format!("{sweep} -o b.csv")).exits(0);
        assert_eq!(folder.read("a.csv"), folder.read("b.csv"));
    }
}

#[test]
fn resuming_takes_back_the_programs_older_rows_and_keeps_the_others() {
    let folder = with_program(ONE_ANSWER_TOO_MANY, "");
    let sweep = "sweep lab/s.toml --allow-command --max-rounds 9 --seeds 2 -o a.csv \
                 --vary algorithm=flow,{command=[sh,agent.sh]}";
    folder.run(sweep).exits(0);
    let whole = folder.read("a.csv");
    let first_rows: Vec<&str> = whole.split_inclusive('\n').take(4).collect();
    folder.write("a.csv", first_rows.concat());
    assert_eq!(
        outcomes(&folder, "a.csv"),
        ["formed", "formed", "round-limit"]
    );

    folder.write("lab/misbehave", "");
    folder
        .run(&format!("{sweep} --resume"))
        .refuses(&["more than one answer"]);
    assert_eq!(outcomes(&folder, "a.csv"), ["formed", "formed", "error"]);
    folder
        .run("report a.csv -o a.svg")
        .exits(0)
        .prints_to_stderr(&["could not be made", "more than one answer"]);
}

/// Starts a long job, waits until the program has been asked so many `questions`, and sends it the
/// signal of this name.
fn stop_after(folder: &Folder, line: &str, questions: u64, signal: &str) -> CommandOutput {
    let child = folder.spawn(line);
    assert!(eventually(|| folder.file_size("lab/asked") > questions));
    send_signal(&child, signal);
    CommandOutput::wait_for(child)
}

#[test]
fn a_sweep_that_is_stopped_keeps_only_rows_whose_answers_were_counted() {
    let sweep =
        "sweep lab/s.toml --allow-command --threads 1 --max-rounds 2 --seeds 1000000 -o a.csv";
    for signal in ["INT", "KILL"] {
        let folder = with_program(ONE_ANSWER_TOO_MANY, "");
        folder.write("lab/misbehave-next", "");
        let output = stop_after(&folder, sweep, 200, signal);
        let outcomes = outcomes(&folder, "a.csv");
        // Only the first run had a process that behaved.
        assert_all_errors(outcomes.iter().skip(1));
        if signal == "INT" {
            output.prints_to_stderr(&["more than one answer"]);
            assert_all_errors(&outcomes);
        }
    }

    let folder = with_program(ONE_ANSWER_TOO_MANY, "");
    stop_after(&folder, sweep, 200, "INT")
        .exits(130)
        .prints_to_stderr(&["rows are saved"]);
    assert!(outcomes(&folder, "a.csv").len() >= 6);
}

#[test]
fn a_run_that_is_found_out_leaves_its_files_empty_even_after_ctrl_c() {
    for engine in ["lockstep", "actors"] {
        let run = format!(
            "run lab/s.toml -q --allow-command --engine {engine} --record r --rings s --trace t"
        );
        for is_interrupted in [false, true] {
            let folder = with_program(ONE_ANSWER_TOO_MANY, "");
            folder.write("lab/misbehave", "");
            let output = if is_interrupted {
                let endless = format!("{run} --max-rounds 1000000000");
                stop_after(&folder, &endless, 50, "INT").exits(130)
            } else {
                folder.run(&format!("{run} --max-rounds 3")).exits(2)
            };
            let output = output.prints_to_stderr(&["more than one answer", "r has been emptied"]);
            assert_eq!(output.stdout, "");
            for name in ["r", "s", "t"] {
                assert_eq!(folder.read(name), "");
            }
        }
    }
}

/// A scenario that gets stuck, with a program that gives one answer too many. The program is in the
/// folder, which must therefore outlive the run.
fn stuck_with_one_answer_too_many() -> (Folder, Scenario) {
    let folder = with_program(ONE_ANSWER_TOO_MANY, ", period = 1");
    folder.write("lab/misbehave", "");
    let scenario = Scenario::load(folder.path("lab/s.toml")).unwrap();
    (folder, scenario)
}

#[test]
fn a_run_that_is_found_out_has_no_outcome_from_then_on() {
    for options in engines() {
        let (_folder, scenario) = stuck_with_one_answer_too_many();
        let mut run = Run::start(&scenario, &options.allow_command(true)).unwrap();
        assert!(run.records().last().unwrap().is_err());
        assert_eq!(run.outcome(), None);
        assert_eq!(run.summary().outcome, Outcome::Interrupted);
        let error = run.stop().unwrap_err();
        assert_contains_all(&error.to_string(), &["more than one answer"]);
    }
}

#[tokio::test]
async fn dropping_the_last_advance_does_not_lose_the_count() {
    let (_folder, scenario) = stuck_with_one_answer_too_many();
    let mut run = AsyncRun::start(&scenario, &Options::default().allow_command(true))
        .await
        .unwrap();
    while !run.is_over() {
        run.step().await.unwrap();
    }
    assert!(run.advance().now_or_never().is_none());
    tokio::task::yield_now().await;
    let error = run.finish().await.unwrap_err();
    assert_contains_all(&error.to_string(), &["more than one answer"]);
}

#[test]
fn of_many_agents_that_fail_the_lowest_is_named() {
    // Agents 4 and 5 swap, so that the lower id then stands on the later node.
    let decide = |seen: &Snapshot<'_>| match (seen.round().0, seen.node().0) {
        (1, 4) => Decision::move_to(Node(5)),
        (1, 5) => Decision::move_to(Node(4)),
        (2, 4..) => std::panic::resume_unwind(Box::new("no way")),
        _ => Decision::stay(),
    };
    for scenario in [halves(&[], &[]), random_ring(64, &[], &[])] {
        let scenario = decided_by(scenario, decide);
        for options in engines().iter().cycle().take(20) {
            let error = Run::start(&scenario, options)
                .unwrap()
                .finish()
                .unwrap_err();
            assert_eq!(
                error.to_string(),
                "agent 4 in round 2: the algorithm panicked: no way"
            );
        }
    }

    let script = r#"read -r setup; while read -r line; do case $line in
      *'"round":1,'*|*'"node":'[012],*) echo '{"to": null}';; *) exit 3;; esac; done"#;
    let folder = with_program(script, "");
    for _ in 0..3 {
        folder
            .run("run lab/s.toml -q --allow-command --start random --blocks 64")
            .refuses(&["agent 3 in round 2"]);
    }
}
