//! Faults for one round, with which a user is the scheduler.

use ringform::{
    AgentId, AsyncRun, Fault, Options, Outcome, Recording, Round, Run, explain, shrink,
};

use crate::support::{Folder, engines, finish, halves, lockstep};

fn start(options: &Options) -> Run {
    Run::start(&halves(&[], &[]), options).unwrap()
}

#[test]
fn they_act_as_the_same_faults_scripted_for_that_round() {
    for keys in [
        "kind=sleep",
        "kind=drop",
        "kind=delay,by=250ms",
        "kind=crash,recover_after=3",
        "kind=stale-view,rounds=2",
        "kind=clock-skew,offset=1",
        "kind=misread,node=7,as=B",
        "kind=byzantine,to=9",
    ] {
        let fault = format!("{{{keys},nodes=[6,7,8]}}");
        let scripted = format!("{{{keys},nodes=[6,7,8],from_round=3,to_round=3}}");
        let expected = finish(&halves(&[], &[&scripted]), &lockstep());
        for options in engines() {
            let mut run = start(&options);
            run.step().unwrap();
            run.step_with(&[]).unwrap();
            assert!(
                !run.step_with(&[fault.parse().unwrap()])
                    .unwrap()
                    .hits
                    .is_empty()
            );
            let summary = run.finish().unwrap();
            assert_eq!(summary.rounds, expected.rounds, "{keys}");
            assert_eq!(summary.moves, expected.moves, "{keys}");
            assert_eq!(summary.hits, expected.hits, "{keys}");
            assert_eq!(summary.bound, None);
        }
    }
}

#[test]
fn they_neither_pile_up_nor_prove_it_stuck_nor_put_off_formed() {
    let mut run = Run::start(&halves(&[("max_rounds", "99999")], &[]), &lockstep()).unwrap();
    for _ in 0..12_000 {
        run.step_with(&[Fault::sleep()]).unwrap();
        assert_eq!(run.outcome(), None);
    }
    while !run.is_over() {
        run.step_with(&[Fault::stale_view(1).nodes([0])]).unwrap();
    }
    let summary = run.summary();
    assert_eq!(summary.outcome, Outcome::Formed);
    assert_eq!(Some(summary.rounds_run - 3), summary.rounds);
}

#[test]
fn rounds_without_them_still_prove_it_stuck() {
    let mut run = start(&lockstep());
    run.step_with(&[Fault::crash().agents([8])]).unwrap();
    assert_eq!(run.finish().unwrap().outcome, Outcome::Stuck);
}

#[test]
fn a_bad_one_is_refused_with_all_of_its_round() {
    let mut run = start(&lockstep());
    for bad in [Fault::drop().every(2), Fault::drop().nodes([99])] {
        assert!(run.step_with(&[Fault::sleep(), bad]).is_err());
    }
    assert_eq!(run.round(), Round(0));
    assert!(run.finish().unwrap().hits.is_empty());
}

#[test]
fn a_steered_run_is_replayed_explained_and_shrunk() {
    let folder = Folder::new();
    let path = folder.path("a.rec");
    let mut run = start(&lockstep());
    run.record_to(std::fs::File::create(&path).unwrap())
        .unwrap();
    for _ in 0..6 {
        run.step_with(&[Fault::drop().probability(0.5)]).unwrap();
    }
    run.step_with(&[Fault::sleep()]).unwrap();
    let summary = run.finish().unwrap();

    let replay = || Recording::open(&path).unwrap().play(&lockstep()).unwrap();
    assert_eq!(replay().finish().unwrap(), summary);
    let story = explain(replay(), Some(AgentId(4)), Some(Round(7))).unwrap();
    assert!(
        story.to_string().contains("a fault for this round, sleep"),
        "{story}"
    );
    let shrunk = shrink(replay(), Some(5), &lockstep()).unwrap();
    assert!(shrunk.summary.rounds > Some(5));
}

#[test]
fn injecting_in_every_round_is_told_why_it_never_forms() {
    let sleep = Fault::sleep().nodes([15]);
    for sleep in [sleep.clone(), sleep.probability(0.5)] {
        let mut run = Run::start(&halves(&[("max_rounds", "30")], &[]), &lockstep()).unwrap();
        while !run.is_over() {
            let fault = run.inject(&sleep).unwrap();
            run.step().unwrap();
            run.lift(fault).unwrap();
        }
        let summary = run.finish().unwrap();
        let text = summary.to_string();
        assert!(text.contains("begins the quiet rounds afresh"), "{text}");
        assert!(!text.contains("max_rounds must"), "{text}");
        assert_eq!(summary.advice, None);
    }
}

#[tokio::test]
async fn an_async_run_takes_them_too() {
    let mut run = AsyncRun::start(&halves(&[], &[]), &Options::default())
        .await
        .unwrap();
    assert_eq!(
        run.step_with(&[Fault::sleep()]).await.unwrap().hits.len(),
        16
    );
    assert!(run.step().await.unwrap().hits.is_empty());
}
