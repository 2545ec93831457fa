//! The agent.

use crate::decider::Decider;
use crate::link::Link;

/// An agent's whole life, as one tokio task. It keeps nothing from one cycle to the next, and
/// ends when the world no longer lets it look: at a crash, or at the end of the run.
#[expect(
    clippy::manual_async_fn,
    reason = "an `async fn` would store its arguments twice in every task"
)]
pub(crate) fn agent(mut link: Link, decider: Decider) -> impl Future<Output = ()> {
    async move {
        loop {
            let Some(look) = link.look().await else {
                return;
            };
            let decision = decider.compute(&look).await;
            link.send(look, decision).await;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// tokio adds 104 bytes to the future, and the task tracker 8. Up to this size a task then takes
    /// 256 bytes, and beyond it 384.
    #[test]
    fn the_future_stays_small() {
        fn size<F>(_: fn(Link, Decider) -> F) -> usize {
            size_of::<F>()
        }
        assert!(size(agent) <= 144, "{}", size(agent));
    }
}
