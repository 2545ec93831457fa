//! `late = "keep"`, wherever a run can go.

use ringform::{AgentId, Node, Outcome, Round, Run, Scenario};
use serde_json::Value;

use crate::support::{
    Folder, actors, finish, lockstep, play, play_in_paused_time, random_ring, read_repository_file,
    scenario_from, step_rounds,
};

const KEEP: [(&str, &str); 2] = [("algorithm", "flow"), ("timing.late", "keep")];
/// Blocks of two that each need one blue, under `flow` with kept moves.
const SMALL: &str = "--block-size 2 --exactly B=1 --algorithm flow --set timing.late=keep";
/// On `RRBB`, agent 0 asks in round 1 and then sleeps. Its partner, agent 2, wakes in round 3.
const LATE_PARTNER: &str = "--start RRBB --fault {kind=sleep,agents=[2],to_round=2} --fault {kind=sleep,agents=[0],from_round=2,to_round=3}";
/// On this ring, agent 0 waits for agent 2, and the swap of agents 4 and 6 outdates its move.
const OUTDATED: &str = "--start RRBBRRBB --fault {kind=sleep,agents=[2],to_round=3} --fault {kind=sleep,agents=[6],to_round=1}";

#[test]
fn flow_and_creep_form_under_heavy_sleep_loss_delay_skew_and_crashes_that_end() {
    let faults = [
        "sleep:0.7",
        "drop:0.3",
        "{kind=delay,by={exponential=400ms}}",
        "{kind=clock-skew,offset=3,probability=0.5}",
        "{kind=crash,recover_after=4,probability=0.02}",
    ];
    for algorithm in ["flow", "creep"] {
        for seed in 0..6 {
            let mut scenario = random_ring(6, &KEEP, &faults);
            scenario.set("algorithm", algorithm).unwrap();
            scenario.set("seed", seed).unwrap();
            let played = play(&scenario, &lockstep());
            assert_eq!(played.summary.outcome, Outcome::Formed);
            assert_eq!(played.records, play(&scenario, &actors(2)).records);
            // Nothing wrong happens: no move is ever contested, and none raises the shortfall.
            assert!(!played.summary.rejections.contains_key("contested"));
            assert!(
                played
                    .records
                    .is_sorted_by(|one, next| one.shortfall >= next.shortfall)
            );
        }
    }
}

#[test]
fn with_no_rejection_a_run_is_the_same_as_without_it() {
    let plain = play(&random_ring(8, &KEEP[..1], &[]), &lockstep());
    let kept = play(&random_ring(8, &KEEP, &[]), &lockstep());
    assert_eq!(plain.records, kept.records);
}

#[test]
fn the_real_clock_in_paused_time_goes_as_the_virtual_one_does() {
    let faults = ["{kind=delay,by=250ms,probability=0.5}", "drop:0.2"];
    let mut scenario = random_ring(4, &KEEP, &faults);
    let on_virtual = play(&scenario, &lockstep());
    assert!(on_virtual.summary.discarded > 0);
    scenario.set("timing.clock", "real").unwrap();
    assert_eq!(play_in_paused_time(&scenario).rings, on_virtual.rings);
}

#[test]
fn one_agent_at_a_time_is_enough_only_with_kept_moves() {
    let mut scenario =
        Scenario::parse(&read_repository_file("examples/one-at-a-time.toml")).unwrap();
    assert_eq!(finish(&scenario, &lockstep()).outcome, Outcome::Formed);
    scenario.set("timing.late", "apply").unwrap();
    assert_eq!(finish(&scenario, &lockstep()).outcome, Outcome::Stuck);
}

#[test]
fn the_record_follows_a_move_that_waits() {
    let text = "block_size = 2\nstart = 'RRBB'\ngoal.exactly.B = 1";
    let faults = [
        "{kind=sleep,agents=[2],to_round=3}",
        "{kind=sleep,agents=[0],from_round=3}",
    ];
    let mut run = Run::start(&scenario_from(text, &KEEP, &faults), &lockstep()).unwrap();
    step_rounds(&mut run, 2);
    assert_eq!(run.record().replaced[0].sent, Round(1));
    let kept = run.record().kept[0];
    assert_eq!((kept.agent, kept.to), (AgentId(0), Node(2)));
    assert_eq!((kept.sent, kept.since), (Round(2), Round(1)));
    step_rounds(&mut run, 2);
    assert_eq!(run.record().rejudged, [kept]);
    assert_eq!(run.record().moves.len(), 2);
    assert!(run.record().kept.is_empty());
}

#[test]
fn traces_say_when_a_move_is_kept_replaced_and_outdated() {
    let folder = Folder::new();
    folder
        .run(&format!(
            "run {SMALL} {OUTDATED} --trace t.jsonl --trace-agents 0"
        ))
        .exits(0);
    let mut events = Vec::new();
    for line in folder.read("t.jsonl").lines() {
        let event: Value = serde_json::from_str(line).unwrap();
        let name = event["event"].as_str().unwrap();
        if ["keep", "replace", "outdate"].contains(&name) {
            events.push(format!("{} {name}", event["round"]));
        }
        if name == "outdate" {
            assert_eq!(event["by"], 6);
        }
    }
    assert_eq!(
        events,
        ["1 keep", "2 replace", "2 outdate", "3 keep", "4 replace"]
    );
}

#[test]
fn explain_tells_what_an_agent_waits_for_and_how_that_ends() {
    let folder = Folder::new();
    let explain = |rest: &str| folder.run(&format!("explain {SMALL} {rest}")).exits(0);
    explain(&format!("{LATE_PARTNER} --agent 0 --round 2")).prints(&[
        "asleep",
        "it asked for node 2 in round 1",
        "waits for agent 2",
    ]);
    explain(&format!("{LATE_PARTNER} --agent 0"))
        .prints(&["in 1 move", "its kept move carried it to node 2"]);
    explain(&format!("{OUTDATED} --agent 0 --round 2"))
        .prints(&["in round 2, by the move of agent 6 from node 6 to node 4"]);
    explain(
        "--start RRBBRRBB --fault {kind=delay,agents=[0],by=200ms,to_round=1} --agent 0 --round 1",
    )
    .prints(&[
        "discarded as outdated",
        "in round 1, by the move of agent 6",
    ]);
}

#[test]
fn the_views_mark_a_waiting_move_as_a_failure_only_once() {
    let folder = Folder::new();
    for (round, shown, not_shown) in [
        (1, "1 rejected", "still waiting"),
        (2, "1 still waiting", "rejected"),
    ] {
        let line = format!("report {SMALL} {LATE_PARTNER} --view ring --rounds {round} -o r.svg");
        folder.run(&line).exits(0);
        let figure = folder.read("r.svg");
        assert!(figure.contains(shown), "{figure}");
        assert!(!figure.contains(not_shown), "{figure}");
    }
}

#[test]
fn a_recording_replays_on_both_clocks() {
    let folder = Folder::new();
    folder.write("s.toml", read_repository_file("examples/own-pace.toml"));
    for clock in ["virtual", "real"] {
        let line = format!("run s.toml --set timing.clock={clock} --record {clock}.rec");
        folder.run(&line).exits(0);
        folder.run(&format!("replay {clock}.rec")).exits(0);
    }
}

#[test]
fn sweep_check_and_shrink_take_it() {
    let folder = Folder::new();
    let sleepy = "halves.toml --algorithm flow --fault sleep:0.6";
    let line = format!("sweep {sleepy} --vary timing.late=apply,keep --seeds 20 -o s.csv --json");
    let table = folder.run(&line).exits(0).json();
    let median = |cell: usize| table["cells"][cell]["rounds"][2].as_f64().unwrap();
    assert!(median(1) < median(0), "{table}");

    let sleepy = format!("{sleepy} --set timing.late=keep");
    folder.run(&format!("check {sleepy} --sample 30")).exits(0);
    folder
        .run(&format!("shrink {sleepy} --slower-than 7 -o few.toml"))
        .exits(0);
    let summary = folder.run("run few.toml --json").exits(0).json();
    assert!(summary["rounds"].as_u64().unwrap() > 7);
    assert!(folder.read("few.toml").contains("keep"));
}

#[test]
fn advice_points_to_kept_moves_only_where_they_can_help() {
    let folder = Folder::new();
    let suggests_keep = |rest: &str| {
        let summary = folder.run(&format!("run halves.toml --json {rest}")).json();
        summary["advice"]
            .as_str()
            .is_some_and(|advice| advice.contains("keep"))
    };
    assert!(suggests_keep("--fault sleep:0.5"));
    assert!(suggests_keep("--fault {kind=delay,by={exponential=200ms}}"));
    assert!(!suggests_keep("--fault sleep:0.01"));
    assert!(!suggests_keep("--fault {kind=sleep,agents=[8]}"));
    assert!(!suggests_keep("--fault sleep:0.5 --fault misread:0.1"));
    assert!(!suggests_keep(
        "--fault sleep:0.9 --algorithm flow --set timing.late=keep"
    ));
}
