//! The tasks that wake the agents, one for each worker thread.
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

/// Wakes groups whenever the bell rings. At the end it closes those of its own lane.
pub(crate) async fn notifier(board: Arc<Board>, lane: usize, mut spin_wait: SpinWait) {
    let mut heard = 0;
    while let Some(rounds) = poll_fn(|context| board.lanes.poll_news(heard, context.waker())).await
    {
        heard = rounds;
        // A notifier that found nothing to wake must still let other tasks have its worker.
        let mut has_woken = true;
        while has_woken {
            has_woken = board.wake_next(lane);
            queue_again().await;
        }
        spin_wait.until(|| board.lanes.news(heard).is_ready());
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
        if std::mem::replace(&mut has_queued, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
}
