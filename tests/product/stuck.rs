//! `stuck` is a proof, and its report covers the whole cycle.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use ringform::{Decision, Move, Node, Outcome, Rejection, Run, Scenario};

use crate::instances::{any_scenario, seeded, with_faults};
use crate::support::{Folder, decided_by, finish, halves, lockstep, scenario_from};

/// Tiny rings, with a colour that nobody has, and faults of every kind that mostly hit for certain.
fn scripted() -> impl Strategy<Value = Scenario> {
    const KINDS: &[&str] = &[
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
    ];
    const SELECTORS: &[&str] = &[
        "agents=[2]",
        "agents=[2]",
        "agents=[1]",
        "blocks=[0]",
        "colours=B",
        "agents=[2],to_round=9",
    ];
    let fault = (prop::sample::select(KINDS), prop::sample::select(SELECTORS))
        .prop_map(|(kind, selector)| format!("{{kind={kind},{selector}}}"));
    let faults = prop::collection::vec(fault, 1..4);

    let start = prop::sample::select(&["RR BB", "RB BR", "RR RB BB", "RR RR BB BB"][..]);
    let algorithm = prop::sample::select(&["many-colour", "sort-unsort"][..]);
    let late = prop::sample::select(&["discard", "apply", "wait"][..]);
    let seed = 0..1000u32;
    (start, algorithm, late, seed, faults).prop_map(|(start, algorithm, late, seed, faults)| {
        let text = format!(
            "block_size = 2\nmax_rounds = 80\nseed = {seed}\n\
             goal.exactly = {{ B = 1, R = 1, G = 0 }}"
        );
        let keys = [
            ("start", start),
            ("algorithm", algorithm),
            ("timing.late", late),
        ];
        let faults: Vec<&str> = faults.iter().map(String::as_str).collect();
        scenario_from(&text, &keys, &faults)
    })
}

/// The part of a round's record that must repeat in a stuck run.
#[derive(PartialEq)]
struct CycleRound {
    quiet: bool,
    moves: Vec<Move>,
    rejections: Vec<Rejection>,
}

/// Plays the next `period` rounds.
fn play_cycle(run: &mut Run, period: u64) -> Vec<CycleRound> {
    let mut cycle = Vec::new();
    for _ in 0..period {
        let record = run.step().unwrap();
        cycle.push(CycleRound {
            quiet: record.quiet,
            moves: record.moves.clone(),
            rejections: record.rejections.clone(),
        });
    }
    cycle
}

#[test]
fn a_stuck_run_repeats_and_never_forms() {
    let mut runner = TestRunner::new(seeded(0));
    let cases = prop_oneof![20 => scripted(), 1 => with_faults(any_scenario())];
    // For each kind of fault, the number of stuck runs in which it hit.
    let mut reached = BTreeMap::<&str, u32>::new();
    for _ in 0..6000 {
        let scenario = cases.new_tree(&mut runner).unwrap().current();
        let mut run = Run::start(&scenario, &lockstep()).unwrap();
        while run.advance().unwrap().is_some() {}
        let summary = run.summary();
        let Some(stuck) = summary.stuck else { continue };
        let first = play_cycle(&mut run, stuck.period);
        assert!(first.iter().any(|round| !round.quiet), "{scenario:?}");
        for _ in 0..20 {
            let again = play_cycle(&mut run, stuck.period);
            assert!(again == first, "{scenario:?}");
        }
        for (kind, hits) in summary.hits {
            if hits > 0 {
                *reached.entry(kind).or_default() += 1;
            }
        }
    }
    assert_eq!(reached.len(), 8, "{reached:?}");
    assert!(reached.values().all(|&cases| cases >= 100), "{reached:?}");
}

const TWO_MISREADS: &str = "run --start 'RR BB' --exactly B=1,R=1,G=0 --algorithm many-colour --seed 11 \
    --fault {kind=misread,agents=[2],node=2,as=G} --fault {kind=misread,agents=[2],node=2}";

#[test]
fn a_misread_of_a_misread_is_left_to_chance() {
    let output = Folder::new().run(&format!("{TWO_MISREADS} --json"));
    assert_eq!(output.exits(0).json()["rounds"], 9);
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
struct PeriodicSwap {
    period: u64,
}

impl ringform::Algorithm for PeriodicSwap {
    fn decide(&self, seen: &ringform::Snapshot<'_>) -> Decision {
        let is_swapping = seen.round().0 % self.period < 2;
        match seen.node().0 {
            1 if is_swapping => Decision::move_to(Node(2)),
            2 if is_swapping => Decision::move_to(Node(1)),
            _ => Decision::stay(),
        }
    }

    fn period(&self) -> Option<u64> {
        Some(self.period)
    }
}

fn periodic_swap(period: u64) -> Scenario {
    let text = "start = 'RR BB'\nmax_rounds = 40\ngoal.pattern = 'RB'";
    let mut scenario = Scenario::parse(text).unwrap();
    scenario.set_algorithm(move |_| PeriodicSwap { period });
    scenario
}

#[test]
fn blocks_that_are_short_at_any_point_of_the_cycle_are_named() {
    let summary = finish(&periodic_swap(2), &lockstep());
    assert_eq!(summary.shortfall, 0);
    assert_eq!(summary.stuck.unwrap().short.len(), 2);
}

#[test]
fn a_cycle_that_forms_on_the_way_is_not_stuck() {
    let summary = finish(&periodic_swap(8), &lockstep().keep_going(true));
    assert_eq!(summary.outcome, Outcome::RoundLimit);
    let idle = decided_by(halves(&[("max_rounds", "9")], &[]), |_| Decision::stay());
    assert_eq!(finish(&idle, &lockstep()).outcome, Outcome::RoundLimit);
}

#[test]
fn one_agent_that_sleeps_in_every_even_round_holds_the_ring_off() {
    let faults: Vec<String> = (2..=200)
        .step_by(2)
        .map(|round| format!("{{kind=sleep,agents=[8],from_round={round},to_round={round}}}"))
        .collect();
    let faults: Vec<&str> = faults.iter().map(String::as_str).collect();
    for algorithm in ["two-colour", "many-colour"] {
        let scenario = halves(&[("max_rounds", "200"), ("algorithm", algorithm)], &faults);
        assert_eq!(finish(&scenario, &lockstep()).goal_first_held, None);
    }
}
