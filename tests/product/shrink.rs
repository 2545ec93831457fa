//! `ringform shrink`.

use proptest::prelude::*;
use ringform::{AsyncRun, Options, Run, Scenario, Shrunk, Summary};

use crate::instances::{instances, seeded, with_faults};
use crate::support::{Folder, finish, halves, lockstep, random_ring};

/// Shrinks, and checks that the result is broken, has no chance left, and needs each fault.
fn shrink_and_check(scenario: &Scenario, slower_than: Option<u64>) -> Shrunk {
    let run = Run::start(scenario, &lockstep()).unwrap();
    let shrunk = ringform::shrink(run, slower_than, &lockstep()).unwrap();
    let is_broken = |summary: &Summary| match summary.rounds {
        None => true,
        Some(rounds) => slower_than.is_some_and(|most| rounds > most),
    };

    // Nothing is left to chance, so another seed gives the same run.
    let mut saved = Scenario::parse(&shrunk.scenario.to_toml()).unwrap();
    saved.set("seed", 987).unwrap();
    let rerun = finish(&saved, &lockstep());
    assert!(is_broken(&rerun));
    assert_eq!(rerun.max_rounds, finish(scenario, &lockstep()).max_rounds);
    assert_eq!(rerun.final_ring, shrunk.summary.final_ring);
    assert_eq!(rerun.moves, shrunk.summary.moves);

    for left_out in 0..shrunk.faults.len() {
        saved.set("faults", "[]").unwrap();
        for (place, fault) in shrunk.faults.iter().enumerate() {
            if place != left_out {
                saved.add_fault(fault.clone());
            }
        }
        let without_it = finish(&saved, &lockstep());
        assert!(!is_broken(&without_it), "{}", shrunk.faults[left_out]);
    }
    shrunk
}

#[test]
fn forty_random_crashes_come_down_to_one_or_two() {
    let scenario = random_ring(16, &[], &["{kind=crash,fraction=0.157}"]);
    let shrunk = shrink_and_check(&scenario, None);
    assert_eq!(shrunk.hits, 40);
    assert!((1..=2).contains(&shrunk.faults.len()));
    assert!(!shrunk.widened);
}

#[test]
fn a_slow_run_shrinks_to_hits_that_slow_it() {
    let shrunk = shrink_and_check(&halves(&[("seed", "1")], &["drop:0.2"]), Some(8));
    assert!(shrunk.summary.rounds > Some(8));
    assert!((1..=4).contains(&shrunk.faults.len()));
}

#[test]
fn a_harmless_late_fault_is_not_taken_for_the_cause() {
    let shrunk = shrink_and_check(&halves(&[("max_rounds", "16")], &["sleep:0.6"]), None);
    let first_held = shrunk.summary.goal_first_held;
    assert!(first_held.is_none_or(|round| round > 13));
}

#[test]
fn thousands_of_hits_are_widened_to_a_few_faults() {
    let shrunk = shrink_and_check(&halves(&[("max_rounds", "600")], &["drop:0.95"]), None);
    assert!(shrunk.hits > 9000);
    assert!(shrunk.widened);
    assert!(shrunk.faults.len() <= 4);
}

#[test]
fn a_run_stuck_under_a_lasting_fault_shrinks_to_a_lasting_fault() {
    for fault in [
        "{kind=sleep,fraction=0.3}",
        "drop",
        "{kind=crash,probability=1,recover_after=2}",
        "{kind=delay,by=250ms,colours=B}",
    ] {
        let shrunk = shrink_and_check(&halves(&[], &[fault]), None);
        assert_eq!(shrunk.faults.len(), 1, "{fault}");
    }
}

#[tokio::test(start_paused = true)]
async fn the_command_takes_a_recording_even_from_the_real_clock() {
    let folder = Folder::new();
    let keys = [("timing.clock", "real"), ("max_rounds", "20")];
    let scenario = halves(&keys, &["{kind=delay,by=1h,agents=[3,8]}"]);
    let mut run = AsyncRun::start(&scenario, &Options::default())
        .await
        .unwrap();
    run.record_to(std::fs::File::create(folder.path("r.rec")).unwrap())
        .unwrap();
    run.finish().await.unwrap();
    folder.run("shrink r.rec -o small.toml").exits(0).prints(&[
        "1 scripted fault",
        "kind = \"delay\"",
        "wrote small.toml",
    ]);
    folder.run("run small.toml --engine lockstep").exits(1);
}

#[test]
fn lateness_of_over_a_year_can_be_scripted() {
    let keys = [("timing.round", "100days"), ("max_rounds", "30")];
    let scenario = halves(&keys, &["{kind=delay,by={exponential=300days}}"]);
    let shrunk = shrink_and_check(&scenario, None);
    assert!(!shrunk.faults.is_empty());
}

#[test]
fn a_run_that_did_not_fail_is_an_error() {
    let folder = Folder::new();
    folder
        .run("shrink halves.toml --fault drop:0.1 -o a.toml")
        .refuses(&["nothing to shrink", "formed in"]);
    folder
        .run("shrink halves.toml --slower-than 5 -o a.toml")
        .refuses(&["nothing to shrink"]);
    assert!(!folder.path("a.toml").exists());
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn any_failure_shrinks(
        scenario in with_faults(
            instances(2..=3, |colours| colours).prop_map(|instance| instance.exactly()),
        ),
    ) {
        let run = finish(&scenario, &lockstep());
        if run.rounds.is_none() && run.agents < 60 {
            shrink_and_check(&scenario, None);
        }
    }
}
