//! `poll_fn`, but always compiled into its caller. A look or a decision then stays in registers,
//! where copying it from step to step would stall the processor.

use std::pin::Pin;
use std::task::{Context, Poll};

pub(crate) struct InlinePollFn<F>(F);

#[inline(always)]
pub(crate) fn inline_poll_fn<T, F: FnMut(&mut Context<'_>) -> Poll<T> + Unpin>(
    poll: F,
) -> InlinePollFn<F> {
    InlinePollFn(poll)
}

impl<T, F: FnMut(&mut Context<'_>) -> Poll<T> + Unpin> Future for InlinePollFn<F> {
    type Output = T;

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<T> {
        (self.0)(context)
    }
}
