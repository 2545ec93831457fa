//! Recordings, and `replay`.

use ringform::{AgentId, Decision, Fault, Node, Options, Recording, Run, Scenario};
use serde_json::json;

use crate::support::{
    DROP_8, Folder, actors, decided_by, engines, halves, lockstep, play_to_end, random_ring,
    repository_root, step_rounds,
};

/// Starts a run that is recorded to `r.rec`.
fn recorded(folder: &Folder, scenario: &Scenario) -> Run {
    let mut run = Run::start(scenario, &actors(2)).unwrap();
    run.record_to(std::fs::File::create(folder.path("r.rec")).unwrap())
        .unwrap();
    run
}

/// Starts to play `r.rec` back.
fn replay(folder: &Folder, options: &Options) -> Run {
    Recording::open(folder.path("r.rec"))
        .unwrap()
        .play(options)
        .unwrap()
}

#[test]
fn a_recording_needs_no_other_file() {
    let folder = Folder::new();
    folder.write("ring.txt", "RRRR RRRR BBBB BBBB");
    let line = "run halves.toml --set start.file=ring.txt --fault drop:0.2 \
        --seed 18446744073709551615 --json --record r.rec";
    let original = folder.run(line).json();
    for name in ["ring.txt", "halves.toml"] {
        std::fs::remove_file(folder.path(name)).unwrap();
    }
    let replayed = folder
        .run_with_stdin("replay - --json", folder.read("r.rec"))
        .exits(0)
        .json();
    for (key, value) in original.as_object().unwrap() {
        assert_eq!(&replayed[key], value, "{key}");
    }
    assert_eq!(replayed["matches"], true);
}

#[test]
fn a_run_on_the_real_clock_replays_even_when_agents_miss_their_look() {
    for (blocks, round, late) in [
        (4, "2ms", "apply"),
        (4, "2ms", "discard"),
        (128, "50us", "apply"),
    ] {
        let folder = Folder::new();
        let keys = [
            ("timing.clock", "real"),
            ("timing.round", round),
            ("timing.late", late),
            ("max_rounds", "80"),
        ];
        let faults = [
            "{kind=delay,by={uniform=[0ms,5ms]},probability=0.2}",
            "{kind=crash,probability=0.02,recover_after=2}",
            "drop:0.05",
        ];
        let scenario = random_ring(blocks, &keys, &faults);
        let live = play_to_end(recorded(&folder, &scenario));
        assert!(live.summary.late > 0);
        let replayed = play_to_end(replay(&folder, &lockstep()));
        assert!(replayed.records == live.records);
    }
}

#[test]
fn what_was_done_on_the_spot_replays() {
    let folder = Folder::new();
    let mut run = recorded(&folder, &halves(&[], &[]));
    run.step().unwrap();
    run.inject(&Fault::crash().agents([8])).unwrap();
    let loss = run.inject(&Fault::drop().probability(0.3)).unwrap();
    step_rounds(&mut run, 9);
    run.lift(loss).unwrap();
    run.revive(AgentId(8)).unwrap();
    let live = play_to_end(run);
    for options in engines() {
        let replayed = play_to_end(replay(&folder, &options));
        // `live` lacks the ten rounds that were stepped one by one.
        assert_eq!(replayed.records[10..], live.records);
    }
}

#[test]
fn a_users_algorithm_is_explained_from_its_recorded_decisions() {
    let folder = Folder::new();
    let scenario = halves(&[("max_rounds", "3")], &[]);
    let scenario = decided_by(scenario, |snapshot| match snapshot.node().0 {
        7 => Decision::move_to(Node(8)).because("across the middle"),
        8 => Decision::move_to(Node(7)).because("across the middle"),
        _ => Decision::stay(),
    });
    recorded(&folder, &scenario).finish().unwrap();
    folder
        .run("explain r.rec --agent 7 --round 2")
        .exits(0)
        .prints(&["across the middle", "moved to node 7"]);
    folder
        .run("replay r.rec")
        .exits(0)
        .prints(&["matches", "decisions from the recording"]);
}

#[test]
fn what_is_done_after_the_last_round_replays() {
    for rounds in [0, 8] {
        let folder = Folder::new();
        let mut run = recorded(&folder, &halves(&[("max_rounds", "8")], &[]));
        step_rounds(&mut run, rounds);
        run.inject(&Fault::crash().agents([0])).unwrap();
        let summary = run.stop().unwrap();
        let replayed = folder.run("replay r.rec --json").exits(0).json();
        assert_eq!(replayed["outcome"], json!(summary.outcome));
        assert_eq!(replayed["hits"], json!({"crash": 0}));
    }
}

#[test]
fn whatever_runs_has_a_recording_that_opens() {
    let folder = Folder::new();
    let line = "run --set start.file=ring.txt --set colours=[.,X,t,x] --block-size 4 --at-least X=0 \
        --engine lockstep --max-rounds 0 --record r.rec";
    for ring in [".X".repeat(2_000_002), "XXXX.txt".to_owned()] {
        folder.write("ring.txt", &ring);
        folder.run(line).exits(1);
        let replayed = folder
            .run("replay r.rec --engine lockstep --json")
            .exits(0)
            .json();
        assert!(replayed["final"] == ring);
    }
}

#[test]
fn an_altered_recording_names_the_first_round_and_agent() {
    let folder = Folder::new();
    folder
        .run(&format!("run halves.toml --fault {DROP_8} --record r.rec"))
        .exits(0);
    let recording = folder.read("r.rec");
    folder.write("a.rec", recording.replace("agents = [8]", "agents = [9]"));
    folder.run("replay a.rec").exits(1).prints(&[
        "round 2 differs",
        "agent 4 is refused node 8",
        "moves from node 4 to node 8",
    ]);
    let difference = &folder.run("replay a.rec --json").exits(1).json()["difference"];
    assert_eq!(difference["round"], json!(2));
    assert_eq!(difference["agent"], json!(4));
    folder.write("b.rec", recording.replace("\"formed\"", "\"stuck\""));
    folder
        .run("replay b.rec")
        .exits(1)
        .prints(&["ends with stuck"]);
    folder
        .run("explain a.rec --agent 4")
        .refuses(&["round 2 differs"]);
}

#[test]
fn a_recording_cut_anywhere_opens_up_to_its_last_whole_round() {
    let folder = Folder::new();
    folder.run("run halves.toml --record r.rec").exits(0);
    let whole = folder.read("r.rec");
    let header = whole.find('\n').unwrap();
    for length in header..whole.len() - 1 {
        let cut = whole[..length].to_owned();
        let rounds = cut
            .lines()
            .filter(|line| line.starts_with("{\"round\"") && line.ends_with('}'))
            .count();
        let run = Recording::read_from("cut", std::io::Cursor::new(cut))
            .unwrap()
            .play(&lockstep())
            .unwrap();
        let summary = run.finish().unwrap();
        assert_eq!(summary.rounds_run, rounds as u64);
        assert_eq!(summary.warnings.len(), 1);
    }
    folder.write("cut.rec", &whole[..header + 20]);
    folder
        .run("replay cut.rec")
        .exits(0)
        .prints_to_stderr(&["cut short", "1 whole round"]);
    folder.write("cut.rec", &whole[..header - 20]);
    folder.run("replay cut.rec").refuses(&["in its header"]);
}

#[test]
fn what_cannot_be_read_is_refused_by_name() {
    let folder = Folder::new();
    folder.run("run halves.toml --record r.rec").exits(0);
    let whole = folder.read("r.rec");
    folder.write("new.rec", whole.replace("\"format\":1", "\"format\":7"));
    folder
        .run("replay new.rec")
        .refuses(&["new.rec", "format 7", "up to format 1"]);
    folder.write("torn.rec", whole.replace("{\"round\":3", "{\"rou"));
    folder
        .run("replay torn.rec -q")
        .refuses(&["damaged at line 4"]);
    folder
        .run("replay halves.toml")
        .refuses(&["not a recording"]);
    folder.run("run r.rec").refuses(&["this is a recording"]);
    folder
        .run("explain r.rec --seed 4")
        .refuses(&["do not apply"]);
}

/// These files were written in format 1, and must never be made again.
#[test]
fn stored_recordings_still_open() {
    for (name, rounds_run) in [("format-1-faults.rec", 36), ("format-1-real-clock.rec", 30)] {
        let run = Recording::open(repository_root().join("tests/fixtures").join(name))
            .unwrap()
            .play(&lockstep())
            .unwrap();
        let summary = run.finish().unwrap();
        assert_eq!(summary.rounds_run, rounds_run, "{name}");
        assert!(summary.warnings.is_empty(), "{name}: {summary}");
        assert!(summary.moves > 0);
        assert!(summary.late > 0);
    }
}
