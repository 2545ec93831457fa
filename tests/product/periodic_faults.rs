//! The fault keys `nodes` and `every`.

use std::collections::BTreeSet;

use ringform::{Outcome, Run};

use crate::support::{engines, finish, halves, lockstep};

/// The rounds, of the first nine, in which the fault hits someone.
fn rounds_hit(fault: &str) -> Vec<u64> {
    let mut run = Run::start(&halves(&[], &[fault]), &lockstep().keep_going(true)).unwrap();
    let mut rounds = Vec::new();
    for round in 1..=9 {
        let record = run.step().unwrap();
        if !record.hits.is_empty() {
            rounds.push(round);
        }
    }
    rounds
}

#[test]
fn every_counts_from_the_first_round() {
    assert_eq!(
        rounds_hit("{kind=sleep,nodes=[3],from_round=2,every=3}"),
        [2, 5, 8]
    );
    assert_eq!(
        rounds_hit("{kind=sleep,nodes=[3],every=3,to_round=6}"),
        [1, 4]
    );
    assert_eq!(
        rounds_hit("{kind=crash,nodes=[3],every=4,recover_after=1}"),
        [1, 5, 9]
    );
    assert_eq!(rounds_hit("{kind=crash,nodes=[3],recover_after=1}"), [1]);
}

#[test]
fn nodes_select_by_where_an_agent_stands() {
    let scenario = halves(&[], &["{kind=clock-skew,offset=0,nodes=[4]}"]);
    let mut run = Run::start(&scenario, &lockstep()).unwrap();
    let mut ever_hit = BTreeSet::new();
    for _ in 0..6 {
        let on_node_4 = run.agents()[4];
        let record = run.step().unwrap();
        let agents_hit: Vec<_> = record.hits.iter().map(|hit| hit.agent).collect();
        assert_eq!(agents_hit, [on_node_4]);
        ever_hit.insert(on_node_4);
    }
    assert!(ever_hit.len() > 1);
}

#[test]
fn a_periodic_scheduler_is_stuck_only_if_its_whole_period_repeats() {
    for options in engines() {
        let summary = finish(&halves(&[], &["{kind=sleep,every=2}"]), &options);
        assert_eq!(summary.outcome, Outcome::Stuck);

        // All sleep in six rounds of seven, so the ring repeats long before it forms.
        let faults: Vec<_> = (1..=6)
            .map(|round| format!("{{kind=sleep,from_round={round},every=7}}"))
            .collect();
        let faults: Vec<_> = faults.iter().map(String::as_str).collect();
        let summary = finish(&halves(&[], &faults), &options);
        assert_eq!(summary.outcome, Outcome::Formed);
    }
}
