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

/// What the board is built from, with `loom`'s types in place of the standard library's.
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
use std::task::{Poll, Waker};
use std::time::Duration;

use board::{Board, Slot};
use loom::thread::{JoinHandle, spawn};
use notifier::notifier;
use ringform_core::faults::{Effect, Hit, hit};
use ringform_core::{
    AgentId, Briefing, Choices, Colour, Decision, FaultId, Goal, Inbox, Node, Palette, Problem,
    Setup, Shape, World, algorithms,
};
use spin_wait::SpinWait;

/// Rounds 1 and 2 of a ring, each with the agents that sleep in it.
fn briefings(agents: u32, sleepers: [&[u32]; 2]) -> [Arc<Briefing>; 2] {
    let shape = Shape::new(agents, 1);
    let palette = Palette::new(vec!["B".into()]);
    let goal = Goal::patterns(1, 1, vec![Colour(0)]);
    let problem = Arc::new(Problem::new(shape, palette, goal, vec![agents], None));
    let algorithm = algorithms::choose(&problem, None, None).unwrap();
    let start = vec![Colour(0); agents as usize];
    let mut world = World::new(Setup::new(problem, start, algorithm));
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

/// An agent that asks for node 1, which is a stay for agent 1 and a move for any other. It returns
/// the rounds in which it looked.
fn spawn_agent(slot: Slot) -> JoinHandle<Vec<u64>> {
    spawn(move || {
        loom::future::block_on(async {
            let waker = poll_fn(|context| Poll::Ready(context.waker().clone())).await;
            slot.register_waker(&waker);
            drop(waker);
            let mut rounds = Vec::new();
            while let Some(briefing) = poll_fn(|_| slot.poll_invitation()).await {
                rounds.push(briefing.round().0);
                let sight = briefing.look(slot.agent());
                let answer = briefing.answer(&sight, Decision::move_to(Node(1)));
                slot.deliver(answer);
            }
            rounds
        })
    })
}

fn spawn_notifier(board: &Arc<Board>, lane: usize) -> JoinHandle<()> {
    let board = Arc::clone(board);
    spawn(move || loom::future::block_on(notifier(board, lane, SpinWait::Never)))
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
        let agents = [0, 1].map(|id| spawn_agent(board.slot(AgentId(id))));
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
        let old = spawn_agent(board.slot(AgentId(0)));
        open(&board, &rounds[0]);
        board.dismiss(AgentId(0));
        let new = spawn_agent(board.slot(AgentId(0)));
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
        let agents = [0, 1].map(|id| spawn_agent(board.slot(AgentId(id))));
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
        let agents = [0, 1].map(|id| spawn_agent(board.slot(AgentId(id))));
        open(&board, &rounds[0]);
        board.close(0);
        for agent in agents {
            let rounds_looked = agent.join().unwrap();
            assert!(rounds_looked.len() <= 1);
        }
    });
}

#[test]
fn the_world_waits_for_the_last_intent_of_the_last_group() {
    let rounds = briefings(3, [&[1], &[1]]);
    model(move || {
        let board = Board::new(3, 1);
        let agents = [0, 2].map(|id| spawn_agent(board.slot(AgentId(id))));
        for briefing in &rounds {
            open(&board, briefing);
            wait_for_all(&board);
        }
        board.close(0);
        board.close(1);
        assert_eq!(agents.map(|agent| agent.join().unwrap()), [[1, 2], [1, 2]]);
    });
}

#[test]
fn a_world_that_is_a_task_is_woken_by_the_last_group() {
    let rounds = briefings(3, [&[1], &[]]);
    model(move || {
        let board = Board::new(3, 1);
        let agents = [0, 2].map(|id| spawn_agent(board.slot(AgentId(id))));
        open(&board, &rounds[0]);
        loom::future::block_on(poll_fn(|context| {
            let all_in = board.poll(context.waker(), true);
            if all_in {
                Poll::Ready(())
            } else {
                Poll::Pending
            }
        }));
        assert_eq!(board.collect(&mut Inbox::default()).overdue, []);
        board.close(0);
        board.close(1);
        assert_eq!(agents.map(|agent| agent.join().unwrap()), [[1], [1]]);
    });
}

#[test]
fn a_notifier_misses_no_round_and_ends_its_agents() {
    let rounds = briefings(2, [&[1], &[1]]);
    model(move || {
        let board = Arc::new(Board::new(2, 1));
        let agent = spawn_agent(board.slot(AgentId(0)));
        let notifier = spawn_notifier(&board, 0);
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
        let notifiers = [0, 1].map(|lane| spawn_notifier(&board, lane));
        for slot in slots {
            let waker = Waker::from(Arc::new(AnswerOnWake(slot.clone())));
            slot.register_waker(&waker);
        }
        board.invite(&rounds[0]);
        wait_for_all(&board);
        board.lanes.end();
        for notifier in notifiers {
            notifier.join().unwrap();
        }
    });
}

/// An agent that answers as soon as it is woken, on the thread of the notifier that wakes it.
struct AnswerOnWake(Slot);

impl std::task::Wake for AnswerOnWake {
    fn wake(self: Arc<AnswerOnWake>) {
        if let Poll::Ready(Some(_)) = self.0.poll_invitation() {
            self.0.arrive();
        }
    }
}

#[test]
fn notifiers_that_help_each_other_take_every_turn_once() {
    model(|| {
        let board = Arc::new(Board::new(8, 2));
        board.lanes.start_round();
        let notifiers = [0, 1].map(|lane| {
            let board = Arc::clone(&board);
            spawn(move || {
                let mut groups = Vec::new();
                while let Some(group) = board.lanes.next_group(lane) {
                    groups.push(group);
                }
                groups
            })
        });
        let mut groups = Vec::new();
        for notifier in notifiers {
            groups.extend(notifier.join().unwrap());
        }
        groups.sort_unstable();
        assert_eq!(groups, [0, 1, 2, 3]);
    });
}
