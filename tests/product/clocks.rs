//! Delays and lateness, on the virtual clock and on the real one.

use std::time::Duration;

use ringform::{AgentId, Fate, Node, Run};

use crate::support::{
    actors, assert_contains_all, engines, finish, halves, lockstep, play, play_in_paused_time,
    random_ring,
};

#[test]
fn hours_of_delay_are_accounted_for_and_not_slept() {
    for options in engines() {
        let delay = "{kind=delay,agents=[3],by=1h,to_round=2}";
        let summary = finish(&halves(&[("timing.late", "wait")], &[delay]), &options);
        assert_eq!(summary.rounds, Some(5));
        assert_eq!(summary.late, 0);
        assert_eq!(summary.simulated_seconds, 7200.6);
    }
}

#[test]
fn lockstep_refuses_the_real_clock() {
    let error = Run::start(&halves(&[("timing.clock", "real")], &[]), &lockstep()).unwrap_err();
    assert_contains_all(&error.to_string(), &["real clock", "no tasks"]);
    assert_eq!(error.kind(), ringform::ErrorKind::NeedsActors);
}

#[test]
fn on_the_real_clock_one_slow_agent_makes_only_itself_late() {
    let keys = [
        ("timing.clock", "real"),
        ("timing.round", "700ms"),
        ("max_rounds", "2"),
    ];
    let run = play_in_paused_time(&random_ring(
        256,
        &keys,
        &["{kind=delay,agents=[64],by=1h}"],
    ));
    assert_eq!(run.records[0].late, [AgentId(64)]);
    assert_eq!(run.records[1].late, []);
    for record in &run.records {
        assert!(record.moves.len() > 100);
        assert!(record.duration >= Duration::from_millis(700));
    }
}

#[test]
fn on_the_real_clock_an_intent_outlives_its_agents_crash() {
    let keys = [
        ("timing.clock", "real"),
        ("timing.round", "40ms"),
        ("timing.late", "apply"),
        ("max_rounds", "7"),
    ];
    let faults = [
        "{kind=delay,agents=[8],by=220ms,from_round=2,to_round=2}",
        "{kind=crash,agents=[8],from_round=3}",
    ];
    let run = play_in_paused_time(&halves(&keys, &faults));
    // Sent as round 2 opens, it takes five rounds and a half.
    let arrival = run.records[6].arrivals[0];
    assert_eq!(arrival.agent, AgentId(8));
    assert_eq!(arrival.sent.0, 2);
    assert_eq!(arrival.to, Some(Node(4)));
    assert_eq!(arrival.fate, Fate::Judged);
}

/// On threads, a busy machine can make anyone late, so this claims only what no stall can change.
#[test]
fn on_the_wall_clock_a_round_lasts_its_time_and_does_not_wait_for_a_slow_agent() {
    let keys = [
        ("timing.clock", "real"),
        ("timing.round", "20ms"),
        ("max_rounds", "2"),
    ];
    let scenario = halves(&keys, &["{kind=delay,agents=[8],by=1h}"]);
    let run = play(&scenario, &actors(2));
    assert!(run.records[0].late.contains(&AgentId(8)));
    for record in &run.records {
        assert!(record.duration >= Duration::from_millis(20));
    }
}

#[test]
fn on_the_real_clock_wait_holds_the_round_open() {
    let keys = [
        ("timing.clock", "real"),
        ("timing.round", "1ms"),
        ("timing.late", "wait"),
    ];
    let delay = "{kind=delay,agents=[8],by=60ms,from_round=2,to_round=2}";
    let run = play(&halves(&keys, &[delay]), &actors(2));
    assert_eq!(run.summary.rounds, Some(5));
    assert_eq!(run.summary.late, 0);
    assert!(run.records[1].duration >= Duration::from_millis(60));
}
