//! The agents really are separate tasks, and no algorithm can hang the run.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Arc, Mutex};

use ringform::{
    AgentId, CancellationToken, Decision, Error, Node, Outcome, Round, Run, Scenario, Trouble,
};
use tokio::runtime::Handle;

use crate::support::{
    actors, assert_contains_all, decided_by, engines, eventually, halves, random_ring,
};

/// The task that decided on each node in each round, and the runtime that it ran on.
#[derive(Default)]
struct Seen {
    tasks: BTreeMap<(Node, Round), String>,
    runtime: Option<Handle>,
}

fn spying(scenario: Scenario) -> (Run, Arc<Mutex<Seen>>) {
    let seen = Arc::new(Mutex::new(Seen::default()));
    let notes = Arc::clone(&seen);
    let scenario = decided_by(scenario, move |snapshot| {
        let mut notes = notes.lock().unwrap();
        assert!(
            notes
                .tasks
                .insert(
                    (snapshot.node(), snapshot.round()),
                    tokio::task::id().to_string()
                )
                .is_none()
        );
        notes.runtime = Some(Handle::current());
        Decision::stay()
    });
    (Run::start(&scenario, &actors(2)).unwrap(), seen)
}

#[test]
fn every_agent_decides_in_every_round_in_one_task_of_its_own() {
    let (mut run, seen) = spying(random_ring(20, &[], &[]));
    crate::support::step_rounds(&mut run, 5);
    let seen = seen.lock().unwrap();
    assert_eq!(seen.tasks.len(), 320 * 5);
    assert_eq!(seen.tasks.values().collect::<BTreeSet<_>>().len(), 320);
    assert!(
        seen.tasks
            .iter()
            .all(|((node, _), task)| *task == seen.tasks[&(*node, Round(1))])
    );

    let runtime = seen.runtime.as_ref().unwrap();
    assert_eq!(
        runtime.runtime_flavor(),
        tokio::runtime::RuntimeFlavor::MultiThread
    );
    assert!(runtime.metrics().num_alive_tasks() >= 320);
    drop(run);
    assert!(eventually(|| runtime.metrics().num_alive_tasks() == 0));
}

#[test]
fn a_crash_ends_the_task_and_recovery_spawns_another() {
    let (mut run, seen) = spying(halves(
        &[],
        &["{kind=crash,agents=[8,9],from_round=2,recover_after=2}"],
    ));
    run.step().unwrap();
    let metrics = seen.lock().unwrap().runtime.as_ref().unwrap().metrics();
    let alive = metrics.num_alive_tasks();
    run.step().unwrap();
    assert!(eventually(|| metrics.num_alive_tasks() == alive - 2));
    run.step().unwrap();
    assert_eq!(run.step().unwrap().recovered, [AgentId(8), AgentId(9)]);
    assert_eq!(metrics.num_alive_tasks(), alive);

    let tasks = &seen.lock().unwrap().tasks;
    let task = |node, round| tasks.get(&(Node(node), Round(round)));
    assert_eq!((task(8, 2), task(8, 3)), (None, None));
    assert_ne!(task(8, 1).unwrap(), task(8, 4).unwrap());
    assert_eq!(task(7, 1), task(7, 4));
}

#[test]
fn no_look_waits_for_a_slow_agent() {
    for slow in [0, 1, 63, 64, 127, 1000, 2047] {
        let decided = Arc::new(AtomicU32::new(0));
        let scenario = decided_by(
            random_ring(128, &[("timing.patience", "1min")], &[]),
            move |snapshot| {
                let everyone_else = 2048 * snapshot.round().0 as u32 - 1;
                assert!(
                    snapshot.node() != Node(slow)
                        || eventually(|| decided.load(SeqCst) == everyone_else)
                );
                decided.fetch_add(1, SeqCst);
                Decision::stay()
            },
        );
        let mut run = Run::start(&scenario, &actors(2)).unwrap();
        for round in 1..=5 {
            assert_eq!(run.step().unwrap().round, Round(round));
        }
    }
}

#[test]
fn a_panic_names_the_agent_and_the_round() {
    let scenario = decided_by(halves(&[], &[]), |snapshot| {
        match (snapshot.round().0, snapshot.node().0) {
            (1, node @ (4 | 5)) => Decision::move_to(Node(9 - node)),
            (3, 5) => panic!("no way"),
            _ => Decision::stay(),
        }
    });
    for options in engines() {
        let error = Run::start(&scenario, &options)
            .unwrap()
            .finish()
            .unwrap_err();
        assert_eq!(
            error.to_string(),
            "agent 4 in round 3: the algorithm panicked: no way"
        );
    }
}

/// A scenario in which agent 5 blocks its thread from round 2 on, until the flag is set. On the real
/// clock it may be too late to look in that very round.
fn hanging(
    keys: &[(&str, &str)],
    on_hanging: impl Fn() + Clone + Send + Sync + 'static,
) -> (Scenario, Arc<AtomicBool>) {
    let released = Arc::new(AtomicBool::new(false));
    let flag = Arc::clone(&released);
    let scenario = decided_by(halves(keys, &[]), move |snapshot| {
        if snapshot.round() >= Round(2) && snapshot.node() == Node(5) {
            on_hanging();
            eventually(|| flag.load(SeqCst));
        }
        Decision::stay()
    });
    (scenario, released)
}

#[test]
fn an_algorithm_that_never_returns_is_named() {
    for (threads, clock) in [(1, "virtual"), (2, "virtual"), (2, "real")] {
        let (scenario, released) =
            hanging(&[("timing.patience", "1s"), ("timing.clock", clock)], || ());
        let error = Run::start(&scenario, &actors(threads))
            .unwrap()
            .finish()
            .unwrap_err();
        released.store(true, SeqCst);
        assert_contains_all(&error.to_string(), &["agent 5 in round", "within 1s"]);
        let Error::Algorithm(failure) = error else {
            panic!("{error}")
        };
        assert!(matches!(failure.trouble, Trouble::Hung(_)));
        assert!(failure.round == Round(2) || clock == "real");
    }
}

#[test]
fn cancelling_in_mid_round_gives_the_summary_so_far() {
    let token = CancellationToken::new();
    let trigger = token.clone();
    let (scenario, released) = hanging(&[], move || trigger.cancel());
    let summary = Run::start(&scenario, &actors(1).cancel_on(token))
        .unwrap()
        .finish()
        .unwrap();
    released.store(true, SeqCst);
    assert_eq!(
        (summary.outcome, summary.rounds_run),
        (Outcome::Interrupted, 1)
    );
}

#[tokio::test]
async fn a_run_can_be_played_from_inside_another_runtime() {
    assert_eq!(
        crate::support::finish(&halves(&[], &[]), &actors(2)).rounds,
        Some(5)
    );
}

/// A lost wake-up would leave a round open for good, so the limit is a cancellation.
#[test]
fn no_wake_up_is_lost_with_many_threads_crashes_and_cancellation() {
    let faults = [
        "{kind=crash,probability=0.2,recover_after=1}",
        "sleep:0.1",
        "{kind=delay,by={uniform=[0ms,3ms]},probability=0.1}",
    ];
    for (seed, clock) in (0..12).zip(["virtual", "real"].into_iter().cycle()) {
        let keys = [
            ("seed", &*seed.to_string()),
            ("timing.clock", clock),
            ("timing.round", "1ms"),
            ("timing.late", ["apply", "wait", "discard"][seed % 3]),
        ];
        let token = CancellationToken::new();
        let mut run = Run::start(
            &random_ring(13, &keys, &faults),
            &actors(8).cancel_on(token.clone()),
        )
        .unwrap();
        let (start, rounds) = (run.ring().to_vec(), AtomicU32::new(0));
        std::thread::scope(|scope| {
            scope.spawn(|| {
                eventually(|| rounds.load(SeqCst) >= 60);
                token.cancel();
            });
            while run.step().is_ok() {
                rounds.fetch_add(1, SeqCst);
            }
        });
        assert!(rounds.into_inner() >= 60 && token.is_cancelled());
        crate::paper::assert_conserved(&run, &start);
    }
}
