//! The agents really are separate tasks, and no algorithm can hang the run.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Arc, Mutex};

use ringform::{
    AgentId, CancellationToken, Decision, Error, Node, Outcome, Round, Run, Scenario, Trouble,
};
use tokio::runtime::{Handle, RuntimeFlavor};

use crate::paper::assert_conserved;
use crate::support::{
    actors, assert_contains_all, decided_by, engines, eventually, finish, halves, random_ring,
    step_rounds,
};

/// The task that decided on each node in each round, and the runtime that it ran on.
#[derive(Default)]
struct TaskLog {
    tasks: BTreeMap<(Node, Round), String>,
    runtime: Option<Handle>,
}

/// Starts a run in which every agent stays, and notes in the log which task decided for it.
fn start_with_task_log(scenario: Scenario) -> (Run, Arc<Mutex<TaskLog>>) {
    let log = Arc::new(Mutex::new(TaskLog::default()));
    let agents_log = Arc::clone(&log);
    let scenario = decided_by(scenario, move |snapshot| {
        let mut log = agents_log.lock().unwrap();
        let task = tokio::task::id().to_string();
        let earlier = log.tasks.insert((snapshot.node(), snapshot.round()), task);
        assert!(earlier.is_none());
        log.runtime = Some(Handle::current());
        Decision::stay()
    });
    (Run::start(&scenario, &actors(2)).unwrap(), log)
}

#[test]
fn every_agent_decides_in_every_round_in_one_task_of_its_own() {
    let agents = 20 * 16;
    let (mut run, log) = start_with_task_log(random_ring(20, &[], &[]));
    step_rounds(&mut run, 5);
    let log = log.lock().unwrap();
    assert_eq!(log.tasks.len(), agents * 5);
    let distinct_tasks: BTreeSet<_> = log.tasks.values().collect();
    assert_eq!(distinct_tasks.len(), agents);
    for ((node, _), task) in &log.tasks {
        assert_eq!(*task, log.tasks[&(*node, Round(1))]);
    }

    let runtime = log.runtime.as_ref().unwrap();
    assert_eq!(runtime.runtime_flavor(), RuntimeFlavor::MultiThread);
    assert!(runtime.metrics().num_alive_tasks() >= agents);
    drop(run);
    assert!(eventually(|| runtime.metrics().num_alive_tasks() == 0));
}

#[test]
fn a_crash_ends_the_task_and_recovery_spawns_another() {
    let crash = "{kind=crash,agents=[8,9],from_round=2,recover_after=2}";
    let (mut run, log) = start_with_task_log(halves(&[], &[crash]));
    run.step().unwrap();
    let metrics = log.lock().unwrap().runtime.as_ref().unwrap().metrics();
    let alive = metrics.num_alive_tasks();
    run.step().unwrap();
    assert!(eventually(|| metrics.num_alive_tasks() == alive - 2));
    run.step().unwrap();
    assert_eq!(run.step().unwrap().recovered, [AgentId(8), AgentId(9)]);
    assert_eq!(metrics.num_alive_tasks(), alive);

    let tasks = &log.lock().unwrap().tasks;
    let task = |node, round| tasks.get(&(Node(node), Round(round)));
    assert_eq!(task(8, 2), None);
    assert_eq!(task(8, 3), None);
    assert_ne!(task(8, 1).unwrap(), task(8, 4).unwrap());
    assert_eq!(task(7, 1), task(7, 4));
}

#[test]
fn no_look_waits_for_a_slow_agent() {
    for slow in [0, 1, 63, 64, 127, 1000, 2047] {
        let decided = Arc::new(AtomicU32::new(0));
        let scenario = random_ring(128, &[("timing.patience", "1min")], &[]);
        let scenario = decided_by(scenario, move |snapshot| {
            // The slow agent decides only when the other 2,047 have decided in this round.
            let everyone_else = 2048 * snapshot.round().0 as u32 - 1;
            if snapshot.node() == Node(slow) {
                assert!(eventually(|| decided.load(SeqCst) == everyone_else));
            }
            decided.fetch_add(1, SeqCst);
            Decision::stay()
        });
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
            // Agents 4 and 5 swap, so the agent that panics on node 5 is agent 4.
            (1, 4) => Decision::move_to(Node(5)),
            (1, 5) => Decision::move_to(Node(4)),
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

/// A scenario in which agent 5 blocks its thread from round 2 on, until the flag is set. On the
/// real clock it may be too late to look in that very round.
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
        let keys = [("timing.patience", "1s"), ("timing.clock", clock)];
        let (scenario, released) = hanging(&keys, || ());
        let run = Run::start(&scenario, &actors(threads)).unwrap();
        let error = run.finish().unwrap_err();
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
    let summary = finish(&scenario, &actors(1).cancel_on(token));
    released.store(true, SeqCst);
    assert_eq!(summary.outcome, Outcome::Interrupted);
    assert_eq!(summary.rounds_run, 1);
}

#[tokio::test]
async fn a_run_can_be_played_from_inside_another_runtime() {
    let summary = finish(&halves(&[], &[]), &actors(2));
    assert_eq!(summary.rounds, Some(5));
}

/// A lost wake-up would leave a round open for good, so the limit is a cancellation.
#[test]
fn no_wake_up_is_lost_with_many_threads_crashes_and_cancellation() {
    let faults = [
        "{kind=crash,probability=0.2,recover_after=1}",
        "sleep:0.1",
        "{kind=delay,by={uniform=[0ms,3ms]},probability=0.1}",
    ];
    for seed in 0..12 {
        let clock = ["virtual", "real"][seed % 2];
        let late = ["apply", "wait", "discard"][seed % 3];
        let seed = seed.to_string();
        let keys = [
            ("seed", seed.as_str()),
            ("timing.clock", clock),
            ("timing.round", "1ms"),
            ("timing.late", late),
        ];
        let scenario = random_ring(13, &keys, &faults);
        let token = CancellationToken::new();
        let mut run = Run::start(&scenario, &actors(8).cancel_on(token.clone())).unwrap();
        let start = run.ring().to_vec();
        let rounds = AtomicU32::new(0);
        std::thread::scope(|scope| {
            scope.spawn(|| {
                eventually(|| rounds.load(SeqCst) >= 60);
                token.cancel();
            });
            while run.step().is_ok() {
                rounds.fetch_add(1, SeqCst);
            }
        });
        assert!(rounds.into_inner() >= 60);
        assert!(token.is_cancelled());
        assert_conserved(&run, &start);
    }
}
