//! `stuck` is a proof, and its report covers the whole cycle.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use ringform::{Decision, Node, Outcome, Run, Scenario};

use crate::instances::{any_scenario, seeded, with_faults};
use crate::support::{Folder, decided_by, finish, halves, lockstep, scenario_from};

/// Tiny rings, with a colour that nobody has, and faults of every kind that mostly hit for certain.
fn scripted() -> impl Strategy<Value = Scenario> {
    let kinds = &[
        "sleep",
        "drop",
        "crash",
        "crash,probability=1,recover_after=3",
        "stale-view,rounds=2",
        "clock-skew,offset=-3",
        "misread",
        "misread,node=2",
        "misread,node=2,as=G",
        "misread,node=3,as=B",
        "byzantine",
        "byzantine,to=2",
        "byzantine,to=1",
        "delay,by=250ms",
        "delay,by={uniform=[100ms,300ms]}",
    ][..];
    let whom = &[
        "agents=[2]",
        "agents=[2]",
        "agents=[1]",
        "blocks=[0]",
        "colours=B",
        "agents=[2],to_round=9",
    ][..];
    let fault = (prop::sample::select(kinds), prop::sample::select(whom));
    let keys = (
        prop::sample::select(&["RR BB", "RB BR", "RR RB BB", "RR RR BB BB"][..]),
        prop::sample::select(&["many-colour", "sort-unsort"][..]),
        prop::sample::select(&["discard", "apply", "wait"][..]),
        0..1000u32,
    );
    (keys, prop::collection::vec(fault, 1..4)).prop_map(|((start, algorithm, late, seed), faults)| {
        let faults: Vec<String> =
            faults.iter().map(|(kind, whom)| format!("{{kind={kind},{whom}}}")).collect();
        scenario_from(
            &format!(
                "block_size = 2\nmax_rounds = 80\nseed = {seed}\ngoal.exactly = {{ B = 1, R = 1, G = 0 }}"
            ),
            &[("start", start), ("algorithm", algorithm), ("timing.late", late)],
            &faults.iter().map(String::as_str).collect::<Vec<_>>(),
        )
    })
}

#[test]
fn a_stuck_run_repeats_and_never_forms() {
    let mut runner = TestRunner::new(seeded(0));
    let cases = prop_oneof![20 => scripted(), 1 => with_faults(any_scenario())];
    let mut reached = BTreeMap::<&str, u32>::new();
    for _ in 0..6000 {
        let scenario = cases.new_tree(&mut runner).unwrap().current();
        let mut run = Run::start(&scenario, &lockstep()).unwrap();
        while run.advance().unwrap().is_some() {}
        let summary = run.summary();
        let Some(stuck) = summary.stuck else { continue };
        let mut lap = || {
            let rounds = (0..stuck.period).map(|_| {
                let record = run.step().unwrap();
                (
                    record.quiet,
                    record.moves.clone(),
                    record.rejections.clone(),
                )
            });
            rounds.collect::<Vec<_>>()
        };
        let first = lap();
        assert!(first.iter().any(|(quiet, ..)| !quiet), "{scenario:?}");
        assert!((0..20).all(|_| lap() == first), "{scenario:?}");
        for (kind, _) in summary.hits.into_iter().filter(|(_, hits)| *hits > 0) {
            *reached.entry(kind).or_default() += 1;
        }
    }
    assert!(
        reached.len() == 8 && reached.values().all(|&cases| cases >= 100),
        "{reached:?}"
    );
}

const TWO_MISREADS: &str = "run --start 'RR BB' --exactly B=1,R=1,G=0 --algorithm many-colour --seed 11 \
    --fault {kind=misread,agents=[2],node=2,as=G} --fault {kind=misread,agents=[2],node=2}";

#[test]
fn a_misread_of_a_misread_is_left_to_chance() {
    assert_eq!(
        Folder::new()
            .run(&format!("{TWO_MISREADS} --json"))
            .exits(0)
            .json()["rounds"],
        9
    );
}

#[test]
fn a_false_stuck_from_the_first_release_opens_with_a_warning() {
    let folder = Folder::new();
    folder.write(
        "r.rec",
        include_str!("../fixtures/format-1-false-stuck.rec"),
    );
    folder
        .run("explain r.rec")
        .exits(0)
        .prints_to_stderr(&["recorded the outcome stuck", "do not bear out"]);
}

#[test]
fn agents_that_are_late_at_any_point_of_the_cycle_are_named() {
    let line = "run --start 'GB BR BG' --exactly B=[0,1,2],G=[1,1,0],R=[1,0,0] --set timing.late=apply \
        --fault {kind=delay,by=250ms} --json";
    let stuck = &Folder::new().run(line).exits(1).json()["stuck"];
    assert_eq!(stuck["in_the_way"].as_array().unwrap().len(), 6);
}

/// Swaps nodes 1 and 2 in every `period`-th round, and in the one after.
struct Restless(u64);

impl ringform::Algorithm for Restless {
    fn decide(&self, seen: &ringform::Snapshot<'_>) -> Decision {
        match seen.node().0 {
            node @ (1 | 2) if seen.round().0 % self.0 < 2 => Decision::move_to(Node(3 - node)),
            _ => Decision::stay(),
        }
    }

    fn period(&self) -> Option<u64> {
        Some(self.0)
    }
}

fn restless(period: u64) -> Scenario {
    let mut scenario = scenario_from(
        "start = 'RR BB'\nmax_rounds = 40\ngoal.pattern = 'RB'",
        &[],
        &[],
    );
    scenario.set_algorithm(move |_| Restless(period));
    scenario
}

#[test]
fn blocks_that_are_short_at_any_point_of_the_cycle_are_named() {
    let summary = finish(&restless(2), &lockstep());
    assert_eq!(
        (summary.shortfall, summary.stuck.unwrap().short.len()),
        (0, 2)
    );
}

#[test]
fn a_cycle_that_forms_on_the_way_is_not_stuck() {
    assert_eq!(
        finish(&restless(8), &lockstep().keep_going(true)).outcome,
        Outcome::RoundLimit
    );
    let idle = decided_by(halves(&[("max_rounds", "9")], &[]), |_| Decision::stay());
    assert_eq!(finish(&idle, &lockstep()).outcome, Outcome::RoundLimit);
}

#[test]
fn one_agent_that_sleeps_in_every_even_round_holds_the_ring_off() {
    let naps: Vec<String> = (1..=100)
        .map(|nap| {
            format!(
                "{{kind=sleep,agents=[8],from_round={0},to_round={0}}}",
                2 * nap
            )
        })
        .collect();
    let naps: Vec<&str> = naps.iter().map(String::as_str).collect();
    for algorithm in ["two-colour", "many-colour"] {
        let scenario = halves(&[("max_rounds", "200"), ("algorithm", algorithm)], &naps);
        assert_eq!(finish(&scenario, &lockstep()).goal_first_held, None);
    }
}
