//! The tasks that wake the agents, one for each worker thread.
//!
//! A task that is woken from a worker goes on that worker's own queue, which is far cheaper than
//! the shared one. A herald wakes one group and then queues behind it, so the queue never
//! overflows. Heralds run no algorithm, and an idle worker can steal one from a busy worker:
//! that is why a slow agent never holds up another's look.

use std::future::poll_fn;
use std::sync::Arc;
use std::task::Poll;

use tokio::sync::Notify;
use tokio_util::sync::CancellationToken;

use crate::board::Board;

/// Wakes groups whenever `bell` rings. At shutdown it closes the groups in `share`.
pub(crate) async fn herald(
    board: Arc<Board>,
    bell: Arc<Notify>,
    shutdown: CancellationToken,
    share: impl Iterator<Item = usize>,
) {
    while shutdown.run_until_cancelled(bell.notified()).await.is_some() {
        while !shutdown.is_cancelled() && board.wake_next() {
            queue_again().await;
        }
    }
    for group in share {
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
