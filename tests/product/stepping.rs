//! The library's way to step a run and to change its faults between rounds.

use ringform::{AgentId, Fault, FaultId, Outcome, Run, Status};

use crate::support::{
    assert_contains_all, engines, finish, halves, lockstep, play, play_to_end, step_rounds,
};

#[test]
fn an_injected_fault_acts_as_if_the_scenario_had_it() {
    for fault in [
        "drop:0.4",
        "{kind=stale-view,rounds=2,probability=0.5,to_round=9}",
        "{kind=crash,agents=[9],recover_after=4}",
    ] {
        let fault: Fault = fault.parse().unwrap();
        let scenario = halves(&[("max_rounds", "500")], &[]);
        for options in engines() {
            let mut scripted = scenario.clone();
            scripted.add_fault(fault.clone().from_round(4));
            let expected = play(&scripted, &options);

            let mut run = Run::start(&scenario, &options).unwrap();
            step_rounds(&mut run, 3);
            assert_eq!(run.inject(&fault).unwrap(), FaultId(0));
            let found = play_to_end(run);
            assert_eq!(found.records, expected.records[3..]);
            assert_eq!(found.summary, expected.summary);
        }
    }
}

#[test]
fn a_stuck_ring_can_be_rescued_and_a_formed_one_disturbed() {
    for options in engines() {
        let mut run = Run::start(&halves(&[], &["{kind=crash,agents=[8]}"]), &options).unwrap();
        let to_the_end = |run: &mut Run| {
            while run.advance().unwrap().is_some() {}
            run.outcome().unwrap()
        };
        assert_eq!(to_the_end(&mut run), Outcome::Stuck);
        assert_eq!(run.status(AgentId(8)), Status::Crashed);
        run.lift(FaultId(0)).unwrap();
        assert_eq!(to_the_end(&mut run), Outcome::Formed);
        assert_eq!(run.status(AgentId(8)), Status::Active);

        let formed_in = run.rounds();
        let noise = run.inject(&Fault::byzantine()).unwrap();
        assert_eq!(run.outcome(), None);
        let mut goal_holds = true;
        for _ in 0..500 {
            goal_holds = run.step().unwrap().goal_holds;
            if !goal_holds {
                break;
            }
        }
        assert!(!goal_holds);
        run.lift(noise).unwrap();
        assert_eq!(to_the_end(&mut run), Outcome::Formed);
        assert!(run.rounds() > formed_in);
        assert!(run.summary().goal_lost > 0);
    }
}

#[test]
fn meddling_that_makes_no_sense_is_refused_and_the_run_goes_on() {
    let mut run = Run::start(&halves(&[], &[]), &lockstep()).unwrap();
    step_rounds(&mut run, 20);

    let error = run.inject(&Fault::drop().agents([16])).unwrap_err();
    assert_contains_all(&error.to_string(), &["agent 16"]);
    let error = run.inject(&Fault::drop().to_round(5)).unwrap_err();
    assert_contains_all(&error.to_string(), &["to_round", "from 21"]);
    let error = run.inject(&Fault::stale_view(15)).unwrap_err();
    assert_contains_all(&error.to_string(), &["last 8 rounds"]);
    let error = run.lift(FaultId(0)).unwrap_err();
    assert_contains_all(&error.to_string(), &["no fault 0"]);
    let error = run.revive(AgentId(3)).unwrap_err();
    assert_contains_all(&error.to_string(), &["agent 3 has not crashed"]);

    assert_eq!(run.finish().unwrap().rounds, Some(5));
}

#[test]
fn keep_going_reports_how_often_the_goal_held() {
    for options in engines() {
        let scenario = halves(&[("max_rounds", "20")], &[]);
        let summary = finish(&scenario, &options.keep_going(true));
        assert_eq!(summary.outcome, Outcome::Formed);
        assert_eq!(summary.rounds_run, 20);
        assert_eq!(summary.goal_held_share, 0.8);
        assert_contains_all(&summary.to_string(), &["held in 80.0% of the rounds"]);
    }
}
