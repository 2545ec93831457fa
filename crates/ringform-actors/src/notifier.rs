//! The notifiers: the tasks that wake the agents, one for each worker thread.
//!
//! A task that is woken from a worker goes on that worker's own queue, which is far cheaper than
//! the shared one. A notifier wakes one group and then queues behind it, so the queue never
//! overflows. Notifiers run no algorithm, and an idle worker can steal one from a busy worker:
//! that is why a slow agent never holds up another's look.

use std::future::poll_fn;
use std::sync::Arc;
use std::task::Poll;

use crate::board::Board;
use crate::spin_wait::SpinWait;

/// Wakes groups whenever a round starts. At the end of the run it closes those of its own lane.
pub(crate) async fn notifier(board: Arc<Board>, lane: usize, mut spin_wait: SpinWait) {
    let mut last_round = 0;
    loop {
        let next = poll_fn(|context| board.lanes.poll_round_after(last_round, context.waker()));
        let Some(round) = next.await else {
            break;
        };
        last_round = round;
        loop {
            let woke_a_group = board.wake_next(lane);
            // A notifier that found nothing to wake must still let other tasks have its worker.
            queue_again().await;
            if !woke_a_group {
                break;
            }
        }
        spin_wait.until(|| board.lanes.round_after(last_round).is_ready());
    }
    for group in board.lanes.groups(lane) {
        board.close(group);
        queue_again().await;
    }
}

/// Goes to the back of the worker's queue. `yield_now` would wait in a list from which no other
/// worker can steal.
fn queue_again() -> impl Future<Output = ()> {
    let mut has_queued = false;
    poll_fn(move |context| {
        if has_queued {
            return Poll::Ready(());
        }
        has_queued = true;
        context.waker().wake_by_ref();
        Poll::Pending
    })
}
