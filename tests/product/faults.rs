//! Faults, the two clocks, and what the summary says of them.

use std::collections::BTreeSet;
use std::time::Duration;

use proptest::prelude::*;
use ringform::{Act, AgentId, Effect, Fate, Hit, Node, Outcome, Refusal, Run, Scenario};

use crate::instances::{any_scenario, seeded, with_faults};
use crate::paper::assert_conserved;
use crate::support::{
    actors, assert_contains_all, engines, finish, halves, lockstep, play, play_in_paused_time,
    random_ring,
};

proptest! {
#![proptest_config(seeded(200))]

#[test]
fn under_any_faults_the_engines_agree_and_no_agent_is_lost(scenario in with_faults(any_scenario())) {
    let [mut plain, mut tasks] = engines().map(|options| Run::start(&scenario, &options).unwrap());
    let start = plain.ring().to_vec();
    while !plain.is_over() {
        prop_assert_eq!(plain.step().unwrap(), tasks.step().unwrap());
        assert_conserved(&tasks, &start);
    }
    prop_assert_eq!(plain.outcome(), tasks.outcome());
}

}

/// The hits of each of the first `rounds` rounds, on a ring in which nobody moves.
fn hits(scenario: Scenario, rounds: usize) -> Vec<Vec<Hit>> {
    let scenario = crate::support::decided_by(scenario, |_| ringform::Decision::stay());
    let mut run = Run::start(&scenario, &lockstep()).unwrap();
    (0..rounds)
        .map(|_| run.step().unwrap().hits.clone())
        .collect()
}

fn ids(hits: &[Hit]) -> Vec<u32> {
    hits.iter().map(|hit| hit.agent.0).collect()
}

#[test]
fn selectors_intersect() {
    let fault = "{kind=sleep,agents='2-13',blocks=[0,2,3],colours=B,from_round=2,to_round=3}";
    let hit: Vec<_> = hits(halves(&[], &[fault]), 4)
        .iter()
        .map(|hits| ids(hits))
        .collect();
    assert_eq!(
        hit,
        [
            vec![],
            vec![8, 9, 10, 11, 12, 13],
            vec![8, 9, 10, 11, 12, 13],
            vec![]
        ]
    );
}

#[test]
fn a_fraction_is_picked_once_and_rounded_down() {
    let scenario = |seed| {
        random_ring(
            25,
            &[
                ("block_size", "4"),
                ("goal.exactly", "{B=2,R=2}"),
                ("seed", seed),
            ],
            &["{kind=drop,fraction=0.29}"],
        )
    };
    let rounds = hits(scenario("1"), 3);
    assert_eq!(rounds[0].len(), 29);
    assert_eq!(ids(&rounds[0]), ids(&rounds[2]));
    assert_ne!(ids(&rounds[0]), ids(&hits(scenario("2"), 1)[0]));
}

#[test]
fn blocks_and_windows_draw_together() {
    for together in ["block", "window"] {
        let rounds = hits(
            random_ring(
                5,
                &[],
                &[&format!(
                    "{{kind=sleep,probability=0.5,together={together}}}"
                )],
            ),
            60,
        );
        let mut splits_a_window = false;
        for (round, hits) in rounds.iter().enumerate() {
            let blocks: BTreeSet<usize> = hits.iter().map(|hit| hit.agent.index() / 16).collect();
            assert_eq!(hits.len(), 16 * blocks.len());
            splits_a_window |= [0, 2].iter().any(|w| {
                blocks.contains(&((round + w) % 5)) != blocks.contains(&((round + w + 1) % 5))
            });
        }
        assert_eq!(splits_a_window, together == "block");
        assert!((100..200).contains(&(rounds.concat().len() / 16)));
    }
}

/// Within five standard deviations of a binomial count.
#[track_caller]
fn assert_share(count: usize, trials: usize, chance: f64) {
    let (mean, deviation) = (
        trials as f64 * chance,
        (trials as f64 * chance * (1.0 - chance)).sqrt(),
    );
    assert!(
        (count as f64 - mean).abs() <= 5.0 * deviation,
        "{count} of {trials} is no share of {chance}"
    );
}

#[test]
fn faults_hit_as_often_as_asked() {
    for kind in [
        "sleep",
        "drop",
        "misread",
        "byzantine",
        "crash,recover_after=1",
        "clock-skew,offset=1",
        "stale-view,rounds=2",
        "delay,by=1ms",
    ] {
        for chance in [0.0, 0.01, 0.3, 1.0] {
            let fault = format!("{{kind={kind},probability={chance}}}");
            assert_share(
                hits(random_ring(32, &[], &[&fault]), 50).concat().len(),
                512 * 50,
                chance,
            );
        }
    }
}

#[test]
fn delays_have_the_distribution_asked_for() {
    let check = |by: &str, share_below: fn(f64) -> f64| {
        let hits = hits(
            random_ring(
                64,
                &[("timing.late", "wait")],
                &[&format!("{{kind=delay,by={by}}}")],
            ),
            30,
        )
        .concat();
        for millis in [10, 40, 100, 150, 290, 400] {
            let is_below = |hit: &&Hit| matches!(hit.effect, Effect::Delay { by, .. } if by < Duration::from_millis(millis));
            assert_share(
                hits.iter().filter(is_below).count(),
                1024 * 30,
                share_below(millis as f64),
            );
        }
    };
    check("{uniform=[20ms,300ms]}", |millis| {
        ((millis - 20.0) / 280.0).clamp(0.0, 1.0)
    });
    check("{exponential=80ms}", |millis| 1.0 - (-millis / 80.0).exp());
}

#[test]
fn misread_and_byzantine_draw_evenly_from_their_range() {
    let view = [12, 13, 14, 15, 0, 1, 2, 3, 4, 5, 6, 7];
    for (kind, range) in [
        ("misread", view.to_vec()),
        ("byzantine", view.to_vec()),
        ("byzantine,beyond_range=true", (0..16).collect()),
    ] {
        let hits = hits(halves(&[], &[&format!("{{kind={kind},agents=[1]}}")]), 3000).concat();
        let drawn = |hit: &Hit| match hit.effect {
            Effect::Misread { node, colour, .. } => {
                Some(node).filter(|node| (node.0 < 8) == (colour.0 == 0))
            }
            Effect::Byzantine { to, .. } => Some(to),
            _ => None,
        };
        for node in 0..16 {
            let chance = if range.contains(&node) {
                1.0 / range.len() as f64
            } else {
                0.0
            };
            assert_share(
                hits.iter()
                    .filter(|hit| drawn(hit) == Some(Node(node)))
                    .count(),
                3000,
                chance,
            );
        }
    }
}

#[test]
fn faults_on_one_agent_combine() {
    let faults = [
        "{kind=clock-skew,offset=5}",
        "{kind=clock-skew,offset=-1}",
        "{kind=misread,node=11,as=R}",
        "{kind=stale-view,rounds=3}",
        "{kind=stale-view,rounds=1}",
        "{kind=delay,by=60ms}",
        "{kind=delay,by=40ms}",
    ];
    let faults = faults.map(|fault| fault.replace('}', ",agents=[7],from_round=5}"));
    let mut run = Run::start(
        &halves(&[], &faults.each_ref().map(String::as_str)),
        &actors(2),
    )
    .unwrap();
    run.follow([AgentId(7)]);
    let record = (0..5).map(|_| run.step().unwrap().clone()).last().unwrap();
    let Act::Decided {
        clock,
        seen: Some(seen),
        ..
    } = &record.turns[0].act
    else {
        panic!("{record:?}")
    };
    assert_eq!(run.problem().shape().block_of(record.turns[0].node).0, 1);
    assert_eq!(
        (clock.0, run.problem().palette().spell(seen)),
        (9, "RRRRRRRRBBBR".to_owned())
    );
    assert_eq!(record.late, [AgentId(7)]);
}

#[test]
fn what_a_deluded_agent_asks_for_in_vain_does_not_break_the_quiet() {
    let formed = [("start", "BBRR BBRR BBRR BBRR")];
    let summary = finish(
        &halves(&formed, &["{kind=byzantine,agents=[0],to=9}"]),
        &lockstep(),
    );
    assert_eq!((summary.rounds, summary.rounds_run), (Some(0), 3));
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
    let mut run = Run::start(
        &halves(&[], &["{kind=crash,agents=[8]}", "{kind=drop,agents=[8]}"]),
        &actors(2),
    )
    .unwrap();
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

    let summary = finish(
        &halves(
            &[
                ("start", "BB RR"),
                ("block_size", "2"),
                ("goal.exactly", "{B=1}"),
            ],
            &["{kind=stale-view,rounds=4,to_round=12}"],
        ),
        &lockstep(),
    );
    assert_eq!(
        (summary.goal_first_held, summary.rounds),
        (Some(2), Some(14))
    );
    assert_contains_all(
        &summary.to_string(),
        &["first held after round 2, then lost 2 times"],
    );
}

#[test]
fn hours_of_delay_are_accounted_for_and_not_slept() {
    for options in engines() {
        let summary = finish(
            &halves(
                &[("timing.late", "wait")],
                &["{kind=delay,agents=[3],by=1h,to_round=2}"],
            ),
            &options,
        );
        assert_eq!(
            (summary.rounds, summary.late, summary.simulated_seconds),
            (Some(5), 0, 7200.6)
        );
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
    assert_eq!(
        (&run.records[0].late[..], &run.records[1].late[..]),
        (&[AgentId(64)][..], &[][..])
    );
    assert!(
        run.records
            .iter()
            .all(|record| record.moves.len() > 100 && record.duration >= Duration::from_millis(700))
    );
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
    assert_eq!((arrival.agent, arrival.sent.0), (AgentId(8), 2));
    assert_eq!((arrival.to, arrival.fate), (Some(Node(4)), Fate::Judged));
}

/// On threads, a busy machine can make anyone late, so this claims only what no stall can change.
#[test]
fn on_the_wall_clock_a_round_lasts_its_time_and_does_not_wait_for_a_slow_agent() {
    let keys = [
        ("timing.clock", "real"),
        ("timing.round", "20ms"),
        ("max_rounds", "2"),
    ];
    let run = play(
        &halves(&keys, &["{kind=delay,agents=[8],by=1h}"]),
        &actors(2),
    );
    assert!(run.records[0].late.contains(&AgentId(8)));
    assert!(
        run.records
            .iter()
            .all(|record| record.duration >= Duration::from_millis(20))
    );
}

#[test]
fn on_the_real_clock_wait_holds_the_round_open() {
    let keys = [
        ("timing.clock", "real"),
        ("timing.round", "1ms"),
        ("timing.late", "wait"),
    ];
    let run = play(
        &halves(
            &keys,
            &["{kind=delay,agents=[8],by=60ms,from_round=2,to_round=2}"],
        ),
        &actors(2),
    );
    assert_eq!((run.summary.rounds, run.summary.late), (Some(5), 0));
    assert!(run.records[1].duration >= Duration::from_millis(60));
}

#[test]
fn a_stuck_run_names_both_sides_of_a_swap_that_nobody_attempts() {
    let summary = finish(
        &halves(
            &[("algorithm", "many-colour")],
            &["{kind=sleep,agents=[4,8]}"],
        ),
        &lockstep(),
    );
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
    let scenario = crate::support::decided_by(scenario, |look| {
        if look.round().0 > 1 {
            panic!("later")
        } else {
            ringform::Decision::stay()
        }
    });
    let mut run = Run::start(&scenario, &lockstep()).unwrap();
    run.step().unwrap();
    run.compare_without_faults().unwrap();
    let summary = run.finish().unwrap();
    assert_eq!(
        (summary.outcome, summary.without_faults),
        (Outcome::Collision, None)
    );
    assert_contains_all(&summary.warnings[0], &["without faults", "later"]);
}
