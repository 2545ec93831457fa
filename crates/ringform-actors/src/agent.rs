//! The agent.

use crate::link::Link;
use crate::mind::Mind;

/// An agent's whole life, as one tokio task. It keeps nothing from one cycle to the next, and
/// ends when the world no longer lets it look: at a crash, or at the end of the run.
pub(crate) async fn agent(link: Link, mind: Mind) {
    // Look
    while let Some(look) = link.look().await {
        // Compute
        let decision = mind.compute(look.snapshot()).await;
        // Move
        link.send(look, decision).await;
    }
}
