//! `ringform shrink`.

use proptest::prelude::*;
use ringform::{AsyncRun, Options, Run, Scenario, Shrunk, Summary};

use crate::instances::{instances, seeded, with_faults};
use crate::support::{Folder, finish, halves, lockstep, random_ring};

/// Shrinks, and checks that the result is broken, has no chance left, and needs each fault.
fn shrunk(scenario: &Scenario, slower_than: Option<u64>) -> Shrunk {
    let shrunk = ringform::shrink(
        Run::start(scenario, &lockstep()).unwrap(),
        slower_than,
        &lockstep(),
    )
    .unwrap();
    let is_broken = |run: &Summary| {
        run.rounds
            .is_none_or(|rounds| slower_than.is_some_and(|most| rounds > most))
    };
    let mut saved = Scenario::parse(&shrunk.scenario.to_toml()).unwrap();
    let run = finish(saved.set("seed", 987).unwrap(), &lockstep());
    assert!(is_broken(&run) && run.max_rounds == finish(scenario, &lockstep()).max_rounds);
    assert_eq!(
        (&run.final_ring, run.moves),
        (&shrunk.summary.final_ring, shrunk.summary.moves)
    );
    for left_out in 0..shrunk.faults.len() {
        saved.set("faults", "[]").unwrap();
        for (_, fault) in shrunk
            .faults
            .iter()
            .enumerate()
            .filter(|(place, _)| *place != left_out)
        {
            saved.add_fault(fault.clone());
        }
        assert!(
            !is_broken(&finish(&saved, &lockstep())),
            "{}",
            shrunk.faults[left_out]
        );
    }
    shrunk
}

#[test]
fn forty_random_crashes_come_down_to_one_or_two() {
    let shrunk = shrunk(
        &random_ring(16, &[], &["{kind=crash,fraction=0.157}"]),
        None,
    );
    assert!(shrunk.hits == 40 && (1..=2).contains(&shrunk.faults.len()) && !shrunk.widened);
}

#[test]
fn a_slow_run_shrinks_to_hits_that_slow_it() {
    let shrunk = shrunk(&halves(&[("seed", "1")], &["drop:0.2"]), Some(8));
    assert!(shrunk.summary.rounds > Some(8) && (1..=4).contains(&shrunk.faults.len()));
}

#[test]
fn a_harmless_late_fault_is_not_taken_for_the_cause() {
    let shrunk = shrunk(&halves(&[("max_rounds", "16")], &["sleep:0.6"]), None);
    assert!(
        shrunk
            .summary
            .goal_first_held
            .is_none_or(|round| round > 13)
    );
}

#[test]
fn thousands_of_hits_are_widened_to_a_few_faults() {
    let shrunk = shrunk(&halves(&[("max_rounds", "600")], &["drop:0.95"]), None);
    assert!(shrunk.hits > 9000 && shrunk.widened && shrunk.faults.len() <= 4);
}

#[test]
fn a_run_stuck_under_a_lasting_fault_shrinks_to_a_lasting_fault() {
    for fault in [
        "{kind=sleep,fraction=0.3}",
        "drop",
        "{kind=crash,probability=1,recover_after=2}",
        "{kind=delay,by=250ms,colours=B}",
    ] {
        assert_eq!(
            shrunk(&halves(&[], &[fault]), None).faults.len(),
            1,
            "{fault}"
        );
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
    let shrunk = shrunk(
        &halves(&keys, &["{kind=delay,by={exponential=300days}}"]),
        None,
    );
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
    fn any_failure_shrinks(scenario in with_faults(instances(2..=3, |colours| colours).prop_map(|instance| instance.exactly()))) {
        let run = finish(&scenario, &lockstep());
        if run.rounds.is_none() && run.agents < 60 {
            shrunk(&scenario, None);
        }
    }
}
