//! The board and the notifier under `loom`, which tries the ways in which its threads can interleave. A lost
//! wake-up shows as a deadlock.

#[allow(dead_code, unused_imports, reason = "the models use a part of it")]
#[path = "../src/board/mod.rs"]
mod board;

#[path = "../src/failure.rs"]
#[allow(dead_code, missing_docs)]
mod failure;
#[path = "../src/notifier.rs"]
mod notifier;
#[allow(dead_code, reason = "no model has a clock")]
#[path = "../src/spin_wait.rs"]
mod spin_wait;

use failure::Failure;

mod sync {
    pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
        mutex.lock().unwrap()
    }

    /// Three agents then make two groups.
    pub const SLOTS: u32 = 2;

    pub use loom::sync::atomic::{AtomicBool, AtomicU64, Ordering};
    pub use loom::sync::{Condvar, Mutex, MutexGuard};
}

use std::future::poll_fn;
use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use board::{Board, Slot};
use loom::thread::{JoinHandle, spawn};
use ringform_core::faults::{Effect, Hit, hit};
use ringform_core::{
    AgentId, Briefing, Choices, Colour, Decision, FaultId, Goal, Inbox, Node, Palette, Problem,
    Setup, Shape, World, algorithms,
};

/// Rounds 1 and 2 of a ring, each with the agents that sleep in it.
fn briefings(agents: u32, sleepers: [&[u32]; 2]) -> [Arc<Briefing>; 2] {
    let goal = Goal::patterns(1, 1, vec![Colour(0)]);
    let problem = Arc::new(Problem::new(
        Shape::new(agents, 1),
        Palette::new(vec!["B".into()]),
        goal,
        vec![agents],
        None,
    ));
    let algorithm = algorithms::choose(&problem, None, None).unwrap();
    let mut world = World::new(Setup::new(
        problem,
        vec![Colour(0); agents as usize],
        algorithm,
    ));
    sleepers.map(|sleepers| {
        let hits: Vec<Hit> = sleepers
            .iter()
            .map(|&id| hit(AgentId(id), FaultId(0), Effect::Sleep))
            .collect();
        world.open_with(Choices::Given(&hits));
        let briefing = Arc::clone(world.briefing());
        world.close(None);
        briefing
    })
}

/// An agent that moves if it is agent 0. It returns the rounds in which it looked.
fn agent(slot: Slot) -> JoinHandle<Vec<u64>> {
    spawn(move || {
        loom::future::block_on(async {
            slot.register_waker(&poll_fn(|context| Poll::Ready(context.waker().clone())).await);
            let mut rounds = Vec::new();
            while let Some(sheet) = poll_fn(|_| slot.poll_invitation()).await {
                rounds.push(sheet.0.round().0);
                slot.deliver(
                    sheet
                        .0
                        .answer(&sheet.0.look(slot.agent()), Decision::move_to(Node(1))),
                );
            }
            rounds
        })
    })
}

fn notifier(board: &Arc<Board>, lane: usize) -> JoinHandle<()> {
    let board = Arc::clone(board);
    spawn(move || {
        loom::future::block_on(notifier::notifier(board, lane, spin_wait::SpinWait::Never))
    })
}

/// Opens a round, and does the notifier's work too.
fn open(board: &Board, briefing: &Arc<Briefing>) {
    board.invite(briefing);
    while board.wake_next(0) {}
}

fn wait_for_all(board: &Board) {
    while !board.wait(Duration::MAX, true) {}
    assert_eq!(board.collect(&mut Inbox::default()).overdue, []);
}

/// `LOOM_MAX_PREEMPTIONS` sets how often a thread may be cut off. Each one more takes far longer.
fn model(check: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound.get_or_insert(1);
    builder.check(check);
}

#[test]
fn every_agent_looks_once_in_every_round() {
    let rounds = briefings(2, [&[], &[]]);
    model(move || {
        let board = Board::new(2, 1);
        let agents = [0, 1].map(|id| agent(board.slot(AgentId(id))));
        for briefing in &rounds {
            open(&board, briefing);
            wait_for_all(&board);
        }
        board.close(0);
        assert_eq!(agents.map(|agent| agent.join().unwrap()), [[1, 2], [1, 2]]);
    });
}

#[test]
fn a_task_that_crashes_before_its_look_still_answers_and_its_successor_takes_over() {
    let rounds = briefings(2, [&[1], &[1]]);
    model(move || {
        let board = Board::new(2, 1);
        let old = agent(board.slot(AgentId(0)));
        open(&board, &rounds[0]);
        board.dismiss(AgentId(0));
        let new = agent(board.slot(AgentId(0)));
        wait_for_all(&board);
        open(&board, &rounds[1]);
        wait_for_all(&board);
        assert_eq!(old.join().unwrap(), [1]);
        board.close(0);
        assert_eq!(new.join().unwrap(), [2]);
    });
}

#[test]
fn an_agent_that_misses_its_round_gets_that_rounds_snapshot_from_a_slow_notifier() {
    let rounds = briefings(2, [&[1], &[0]]);
    model(move || {
        let board = Arc::new(Board::new(2, 1));
        let agents = [0, 1].map(|id| agent(board.slot(AgentId(id))));
        board.invite(&rounds[0]);
        let shared = Arc::clone(&board);
        let notifier = spawn(move || shared.wake_next(0));
        open(&board, &rounds[1]);
        wait_for_all(&board);
        notifier.join().unwrap();
        board.close(0);
        assert_eq!(agents.map(|agent| agent.join().unwrap()), [[1], [2]]);
    });
}

#[test]
fn closing_in_mid_round_ends_every_task() {
    let rounds = briefings(2, [&[], &[]]);
    model(move || {
        let board = Board::new(2, 1);
        let agents = [0, 1].map(|id| agent(board.slot(AgentId(id))));
        open(&board, &rounds[0]);
        board.close(0);
        assert!(
            agents
                .into_iter()
                .all(|agent| agent.join().unwrap().len() <= 1)
        );
    });
}

#[test]
fn the_world_waits_for_the_last_intent_of_the_last_group() {
    let rounds = briefings(3, [&[1], &[1]]);
    model(move || {
        let board = Board::new(3, 1);
        let agents = [0, 2].map(|id| agent(board.slot(AgentId(id))));
        for briefing in &rounds {
            open(&board, briefing);
            wait_for_all(&board);
        }
        (0..2).for_each(|group| board.close(group));
        assert_eq!(agents.map(|agent| agent.join().unwrap()), [[1, 2], [1, 2]]);
    });
}

#[test]
fn a_world_that_is_a_task_is_woken_by_the_last_group() {
    let rounds = briefings(3, [&[1], &[]]);
    model(move || {
        let board = Board::new(3, 1);
        let agents = [0, 2].map(|id| agent(board.slot(AgentId(id))));
        open(&board, &rounds[0]);
        loom::future::block_on(poll_fn(|context| match board.poll(context.waker(), true) {
            true => Poll::Ready(()),
            false => Poll::Pending,
        }));
        assert_eq!(board.collect(&mut Inbox::default()).overdue, []);
        (0..2).for_each(|group| board.close(group));
        assert_eq!(agents.map(|agent| agent.join().unwrap()), [[1], [1]]);
    });
}

#[test]
fn a_notifier_misses_no_bell_and_ends_its_agents() {
    let rounds = briefings(2, [&[1], &[1]]);
    model(move || {
        let board = Arc::new(Board::new(2, 1));
        let (agent, notifier) = (agent(board.slot(AgentId(0))), notifier(&board, 0));
        for briefing in &rounds {
            board.invite(briefing);
            wait_for_all(&board);
        }
        board.lanes.end();
        notifier.join().unwrap();
        assert_eq!(agent.join().unwrap(), [1, 2]);
    });
}

#[test]
fn two_notifiers_wake_two_groups() {
    let rounds = briefings(3, [&[1], &[]]);
    model(move || {
        let board = Arc::new(Board::new(3, 2));
        let slots = [0, 2].map(|id| board.slot(AgentId(id)));
        let notifiers = [0, 1].map(|lane| notifier(&board, lane));
        // Each agent answers as soon as it is woken, on the thread of the notifier that wakes it.
        slots
            .into_iter()
            .for_each(|slot| slot.clone().register_waker(&Arc::new(Prompt(slot)).into()));
        board.invite(&rounds[0]);
        wait_for_all(&board);
        board.lanes.end();
        notifiers
            .into_iter()
            .for_each(|notifier| notifier.join().unwrap());
    });
}

struct Prompt(Slot);

impl std::task::Wake for Prompt {
    fn wake(self: Arc<Prompt>) {
        if let Poll::Ready(Some(_)) = self.0.poll_invitation() {
            self.0.arrive();
        }
    }
}

#[test]
fn notifiers_that_help_each_other_take_every_turn_once() {
    model(|| {
        let board = Arc::new(Board::new(8, 2));
        board.lanes.ring();
        let turns = |lane| {
            let board = Arc::clone(&board);
            spawn(move || Vec::from_iter(std::iter::from_fn(|| board.lanes.next_group(lane))))
        };
        let mut groups = [0, 1]
            .map(turns)
            .map(|notifier| notifier.join().unwrap())
            .concat();
        groups.sort_unstable();
        assert_eq!(groups, [0, 1, 2, 3]);
    });
}
