//! What faults do to a run, and what the summary says of them.

use proptest::prelude::*;
use ringform::{Act, AgentId, Decision, Outcome, Refusal, Run};

use crate::instances::{any_scenario, seeded, with_faults};
use crate::paper::assert_conserved;
use crate::support::{
    actors, assert_contains_all, decided_by, finish, halves, lockstep, step_rounds,
};

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn under_any_faults_the_engines_agree_and_no_agent_is_lost(
        scenario in with_faults(any_scenario()),
    ) {
        let mut lockstep_run = Run::start(&scenario, &lockstep()).unwrap();
        let mut actor_run = Run::start(&scenario, &actors(2)).unwrap();
        let start = lockstep_run.ring().to_vec();
        while !lockstep_run.is_over() {
            prop_assert_eq!(lockstep_run.step().unwrap(), actor_run.step().unwrap());
            assert_conserved(&actor_run, &start);
        }
        prop_assert_eq!(lockstep_run.outcome(), actor_run.outcome());
    }
}

#[test]
fn faults_on_one_agent_combine() {
    let faults = [
        "{kind=clock-skew,offset=5,agents=[7],from_round=5}",
        "{kind=clock-skew,offset=-1,agents=[7],from_round=5}",
        "{kind=misread,node=11,as=R,agents=[7],from_round=5}",
        "{kind=stale-view,rounds=3,agents=[7],from_round=5}",
        "{kind=stale-view,rounds=1,agents=[7],from_round=5}",
        "{kind=delay,by=60ms,agents=[7],from_round=5}",
        "{kind=delay,by=40ms,agents=[7],from_round=5}",
    ];
    let mut run = Run::start(&halves(&[], &faults), &actors(2)).unwrap();
    run.follow([AgentId(7)]);
    step_rounds(&mut run, 4);
    let record = run.step().unwrap().clone();
    let turn = &record.turns[0];
    let Act::Decided {
        clock,
        seen: Some(seen),
        ..
    } = &turn.act
    else {
        panic!("{record:?}")
    };
    assert_eq!(run.problem().shape().block_of(turn.node).0, 1);
    // The two offsets add up, and so do the two delays.
    assert_eq!(clock.0, 9);
    assert_eq!(run.problem().palette().spell(seen), "RRRRRRRRBBBR");
    assert_eq!(record.late, [AgentId(7)]);
}

#[test]
fn what_a_deluded_agent_asks_for_in_vain_does_not_break_the_quiet() {
    let formed = [("start", "BBRR BBRR BBRR BBRR")];
    let scenario = halves(&formed, &["{kind=byzantine,agents=[0],to=9}"]);
    let summary = finish(&scenario, &lockstep());
    assert_eq!(summary.rounds, Some(0));
    assert_eq!(summary.rounds_run, 3);
    assert_eq!(summary.rejections[Refusal::OutOfRange.name()], 3);
    let swap = [
        "{kind=byzantine,agents=[0],to=1,to_round=1}",
        "{kind=byzantine,agents=[1],to=0,to_round=1}",
    ];
    assert_eq!(finish(&halves(&formed, &swap), &lockstep()).rounds_run, 4);
}

#[test]
fn stuck_is_claimed_only_when_nothing_is_left_to_chance() {
    let outcome =
        |faults: &[&str]| finish(&halves(&[("max_rounds", "300")], faults), &lockstep()).outcome;
    let crash = "{kind=crash,agents=[8]}";
    assert_eq!(outcome(&["drop"]), Outcome::Stuck);
    assert_eq!(outcome(&[crash, "drop:0.1"]), Outcome::RoundLimit);
    assert_eq!(
        outcome(&[crash, "{kind=drop,probability=0.1,to_round=50}"]),
        Outcome::Stuck
    );
    assert_eq!(
        outcome(&[crash, "{kind=sleep,from_round=400}"]),
        Outcome::RoundLimit
    );
    assert_eq!(
        outcome(&["{kind=crash,agents=[8],recover_after=400}"]),
        Outcome::RoundLimit
    );
    assert_eq!(
        outcome(&["{kind=crash,agents=[8],probability=0.999}"]),
        Outcome::Stuck
    );
}

#[test]
fn the_summary_tells_the_story() {
    let scenario = halves(&[], &["{kind=crash,agents=[8]}", "{kind=drop,agents=[8]}"]);
    let mut run = Run::start(&scenario, &actors(2)).unwrap();
    while run.advance().unwrap().is_some() {}
    run.compare_without_faults().unwrap();
    let summary = run.stop().unwrap();
    assert_contains_all(
        &summary.to_string(),
        &[
            "stuck",
            "block 1 has 1 B and needs 2",
            "agent 8 on node 8 (crashed)",
            "forms in 5 rounds",
            "1 crash, 0 drop",
            "occupied",
        ],
    );
    assert_contains_all(
        &summary.warnings.join("\n"),
        &["fault 1 (drop) never hit anyone"],
    );
    assert_eq!(summary.bound, None);

    let keys = [
        ("start", "BB RR"),
        ("block_size", "2"),
        ("goal.exactly", "{B=1}"),
    ];
    let scenario = halves(&keys, &["{kind=stale-view,rounds=4,to_round=12}"]);
    let summary = finish(&scenario, &lockstep());
    assert_eq!(summary.goal_first_held, Some(2));
    assert_eq!(summary.rounds, Some(14));
    assert_contains_all(
        &summary.to_string(),
        &["first held after round 2, then lost 2 times"],
    );
}

#[test]
fn a_stuck_run_names_both_sides_of_a_swap_that_nobody_attempts() {
    let sleep = "{kind=sleep,agents=[4,8]}";
    let scenario = halves(&[("algorithm", "many-colour")], &[sleep]);
    let summary = finish(&scenario, &lockstep());
    assert_contains_all(
        &summary.to_string(),
        &["agent 4 on node 4, agent 8 on node 8"],
    );
}

#[test]
fn a_failure_in_the_comparison_without_faults_is_only_a_warning() {
    let scenario = halves(
        &[("on_collision", "halt")],
        &["{kind=byzantine,agents=[0],to=1}"],
    );
    let scenario = decided_by(scenario, |look| {
        if look.round().0 > 1 {
            panic!("later");
        }
        Decision::stay()
    });
    let mut run = Run::start(&scenario, &lockstep()).unwrap();
    run.step().unwrap();
    run.compare_without_faults().unwrap();
    let summary = run.finish().unwrap();
    assert_eq!(summary.outcome, Outcome::Collision);
    assert_eq!(summary.without_faults, None);
    assert_contains_all(&summary.warnings[0], &["without faults", "later"]);
}
