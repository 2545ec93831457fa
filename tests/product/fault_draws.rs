//! Whom a fault hits, how often, and what it draws for each hit.

use std::collections::BTreeSet;
use std::time::Duration;

use ringform::{Decision, Effect, Hit, Node, Run, Scenario};

use crate::support::{decided_by, halves, lockstep, random_ring};

/// The hits of each of the first `rounds` rounds, on a ring in which nobody moves.
fn hits_by_round(scenario: Scenario, rounds: usize) -> Vec<Vec<Hit>> {
    let scenario = decided_by(scenario, |_| Decision::stay());
    let mut run = Run::start(&scenario, &lockstep()).unwrap();
    (0..rounds)
        .map(|_| run.step().unwrap().hits.clone())
        .collect()
}

fn agent_ids(hits: &[Hit]) -> Vec<u32> {
    hits.iter().map(|hit| hit.agent.0).collect()
}

#[test]
fn selectors_intersect() {
    let fault = "{kind=sleep,agents='2-13',blocks=[0,2,3],colours=B,from_round=2,to_round=3}";
    let rounds = hits_by_round(halves(&[], &[fault]), 4);
    let agents: Vec<_> = rounds.iter().map(|hits| agent_ids(hits)).collect();
    assert_eq!(
        agents,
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
    let hundred_agents = |seed| {
        let keys = [
            ("block_size", "4"),
            ("goal.exactly", "{B=2,R=2}"),
            ("seed", seed),
        ];
        random_ring(25, &keys, &["{kind=drop,fraction=0.29}"])
    };
    let rounds = hits_by_round(hundred_agents("1"), 3);
    assert_eq!(rounds[0].len(), 29);
    assert_eq!(agent_ids(&rounds[0]), agent_ids(&rounds[2]));
    let with_another_seed = hits_by_round(hundred_agents("2"), 1);
    assert_ne!(agent_ids(&rounds[0]), agent_ids(&with_another_seed[0]));
}

#[test]
fn blocks_and_windows_draw_together() {
    const BLOCK_SIZE: usize = 16;
    for together in ["block", "window"] {
        let fault = format!("{{kind=sleep,probability=0.5,together={together}}}");
        let rounds = hits_by_round(random_ring(5, &[], &[&fault]), 60);
        let mut splits_a_window = false;
        for (round, hits) in rounds.iter().enumerate() {
            let blocks: BTreeSet<usize> = hits
                .iter()
                .map(|hit| hit.agent.index() / BLOCK_SIZE)
                .collect();
            assert_eq!(hits.len(), BLOCK_SIZE * blocks.len());

            // Five blocks make two windows, which move on by one block in each round.
            let is_hit = |block: usize| blocks.contains(&(block % 5));
            for left in [round, round + 2] {
                if is_hit(left) != is_hit(left + 1) {
                    splits_a_window = true;
                }
            }
        }
        assert_eq!(splits_a_window, together == "block");
        let blocks_hit = rounds.concat().len() / BLOCK_SIZE;
        assert!((100..200).contains(&blocks_hit));
    }
}

/// Asserts that `count` is within five standard deviations of the mean of a binomial count.
#[track_caller]
fn assert_share(count: usize, trials: usize, chance: f64) {
    let mean = trials as f64 * chance;
    let deviation = (mean * (1.0 - chance)).sqrt();
    assert!(
        (count as f64 - mean).abs() <= 5.0 * deviation,
        "{count} of {trials} is no share of {chance}"
    );
}

#[test]
fn faults_hit_as_often_as_asked() {
    let agents = 32 * 16;
    let rounds = 50;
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
            let hits = hits_by_round(random_ring(32, &[], &[&fault]), rounds).concat();
            assert_share(hits.len(), agents * rounds, chance);
        }
    }
}

/// Draws many delays, and compares them with `share_below`, which gives the share of delays that
/// should be shorter than so many milliseconds.
#[track_caller]
fn assert_delay_distribution(by: &str, share_below: fn(f64) -> f64) {
    let agents = 64 * 16;
    let rounds = 30;
    let fault = format!("{{kind=delay,by={by}}}");
    let scenario = random_ring(64, &[("timing.late", "wait")], &[&fault]);
    let hits = hits_by_round(scenario, rounds).concat();
    for millis in [10, 40, 100, 150, 290, 400] {
        let limit = Duration::from_millis(millis);
        let shorter = hits
            .iter()
            .filter(|hit| matches!(hit.effect, Effect::Delay { by, .. } if by < limit))
            .count();
        assert_share(shorter, agents * rounds, share_below(millis as f64));
    }
}

#[test]
fn delays_have_the_distribution_asked_for() {
    assert_delay_distribution("{uniform=[20ms,300ms]}", |millis| {
        ((millis - 20.0) / 280.0).clamp(0.0, 1.0)
    });
    assert_delay_distribution("{exponential=80ms}", |millis| 1.0 - (-millis / 80.0).exp());
}

/// The node that a hit drew on the start of `halves`. A misread counts only if it shows the wrong
/// colour.
fn drawn_node(hit: &Hit) -> Option<Node> {
    match hit.effect {
        Effect::Misread { node, colour, .. } => {
            let is_red = node.0 < 8;
            let is_seen_as_blue = colour.0 == 0;
            if is_red == is_seen_as_blue {
                Some(node)
            } else {
                None
            }
        }
        Effect::Byzantine { to, .. } => Some(to),
        _ => None,
    }
}

#[test]
fn misread_and_byzantine_draw_evenly_from_their_range() {
    let rounds = 3000;
    let seen_by_agent_1 = [12, 13, 14, 15, 0, 1, 2, 3, 4, 5, 6, 7];
    for (kind, range) in [
        ("misread", seen_by_agent_1.to_vec()),
        ("byzantine", seen_by_agent_1.to_vec()),
        ("byzantine,beyond_range=true", (0..16).collect()),
    ] {
        let fault = format!("{{kind={kind},agents=[1]}}");
        let hits = hits_by_round(halves(&[], &[&fault]), rounds).concat();
        for node in 0..16 {
            let chance = if range.contains(&node) {
                1.0 / range.len() as f64
            } else {
                0.0
            };
            let draws = hits
                .iter()
                .filter(|hit| drawn_node(hit) == Some(Node(node)))
                .count();
            assert_share(draws, rounds, chance);
        }
    }
}
