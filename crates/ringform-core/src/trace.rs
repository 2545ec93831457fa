//! The spans and events of a run. Both engines emit them through this file.
//!
//! A `round` span holds the world's events and one `agent` span for each cycle. Every event
//! has the target `ringform` and the fields `event` and `round`.

use std::sync::Arc;

use tracing::subscriber::NoSubscriber;
use tracing::{Level, Span, debug, debug_span, info, info_span, trace};

use crate::faults::{Effect, Hit};
use crate::{AgentId, Decision, KeptMove, Node, Problem, Ranges, Round, RoundRecord, Snapshot};

/// The target of every span and event.
pub const TARGET: &str = "ringform";

/// Which agents and rounds are traced.
#[derive(Debug, Clone)]
pub struct Tracer {
    agents: Arc<Ranges>,
    rounds: Ranges,
}

impl Tracer {
    /// A tracer, or `None` if the current subscriber would take none of its events.
    pub fn new(agents: Ranges, rounds: Ranges) -> Option<Tracer> {
        // `tracing` can cache the first answer to `enabled!` for all threads. A "no" from a thread
        // with no subscriber would then silence another thread's.
        if tracing::dispatcher::get_default(|current| current.is::<NoSubscriber>()) {
            return None;
        }
        let wants_agents = tracing::enabled!(target: TARGET, Level::DEBUG);
        if !tracing::enabled!(target: TARGET, Level::INFO) {
            return None;
        }
        let agents = if wants_agents {
            agents
        } else {
            Ranges::default()
        };
        Some(Tracer {
            agents: Arc::new(agents),
            rounds,
        })
    }

    /// Opens the span of `round`, if that round is traced.
    pub(crate) fn round(&self, round: Round, problem: &Arc<Problem>) -> Option<RoundTrace> {
        if !self.rounds.contains(round.0) {
            return None;
        }
        Some(RoundTrace {
            span: info_span!(target: TARGET, "round", round = round.0),
            round: round.0,
            agents: Arc::clone(&self.agents),
            problem: Arc::clone(problem),
        })
    }
}

/// The tracing of one round.
#[derive(Debug, Clone)]
pub(crate) struct RoundTrace {
    span: Span,
    round: u64,
    agents: Arc<Ranges>,
    problem: Arc<Problem>,
}

impl RoundTrace {
    /// The agents that are traced, in a ring of so many `nodes`.
    pub fn agents(&self, nodes: u32) -> impl Iterator<Item = AgentId> {
        self.agents.below(nodes).map(AgentId)
    }

    fn wants(&self, agent: AgentId) -> bool {
        self.agents.contains(agent.0.into())
    }

    pub fn agent_span(&self, agent: AgentId) -> Span {
        debug_span!(target: TARGET, parent: &self.span, "agent", agent = agent.0, round = self.round)
    }

    pub fn look(&self, span: &Span, agent: AgentId, snapshot: &Snapshot<'_>) {
        let palette = self.problem.palette();
        trace!(
            target: TARGET, parent: span,
            event = "look", round = self.round, agent = agent.0,
            node = snapshot.node().0,
            colour = palette.name(snapshot.colour()),
            clock = snapshot.round().0,
            left = palette.spell(snapshot.left().colours()),
            own = palette.spell(snapshot.own().colours()),
            right = palette.spell(snapshot.right().colours()),
        );
    }

    pub fn decide(&self, span: &Span, agent: AgentId, node: Node, decision: &Decision) {
        let reason = &decision.reason;
        let exchange = reason.exchange();
        debug!(
            target: TARGET, parent: span,
            event = "decide", round = self.round, agent = agent.0,
            node = node.0,
            decision = if decision.to.is_some() { "move" } else { "stay" },
            to = decision.to.map(|to| to.0),
            reason = reason.name(),
            shortfall = exchange.map(|exchange| exchange.shortfall),
            t = exchange.map(|exchange| exchange.t),
            rank = reason.rank(),
            text = reason.describe(self.problem.palette()),
        );
    }

    /// Emits what happened as the round opened: the recoveries and the hits.
    pub fn opened(&self, record: &RoundRecord) {
        for agent in record.recovered.iter().filter(|&&agent| self.wants(agent)) {
            debug!(target: TARGET, parent: &self.span, event = "recover", round = self.round, agent = agent.0);
        }
        for hit in record.hits.iter().filter(|hit| self.wants(hit.agent)) {
            self.fault(hit);
        }
    }

    fn fault(&self, hit: &Hit) {
        let delay = match hit.effect {
            Effect::Delay { by } => Some(by),
            _ => None,
        };
        debug!(
            target: TARGET, parent: &self.span,
            event = "fault", round = self.round, agent = hit.agent.0,
            kind = hit.effect.kind().name(),
            fault = hit.fault.0,
            delay_seconds = delay.map(|by| by.as_secs_f64()),
            text = hit.effect.describe(self.problem.palette()),
        );
    }

    fn kept_move(&self, event: &str, kept: &KeptMove) {
        debug!(
            target: TARGET, parent: &self.span,
            event, round = self.round, agent = kept.agent.0,
            from = kept.from.0, to = kept.to.0, sent = kept.sent.0, since = kept.since.0,
        );
    }

    /// Emits what happened as the round closed, and last the event that sums it up.
    pub fn closed(&self, record: &RoundRecord) {
        let span = &self.span;
        let round = self.round;
        for agent in record.late.iter().filter(|&&agent| self.wants(agent)) {
            debug!(target: TARGET, parent: span, event = "late", round, agent = agent.0);
        }
        for arrival in &record.arrivals {
            if !self.wants(arrival.agent) {
                continue;
            }
            debug!(
                target: TARGET, parent: span,
                event = "arrive", round, agent = arrival.agent.0,
                sent = arrival.sent.0, to = arrival.to.map(|to| to.0), fate = arrival.fate.name(),
            );
        }
        for kept in record.replaced.iter().filter(|kept| self.wants(kept.agent)) {
            self.kept_move("replace", kept);
        }
        for rejection in &record.rejections {
            if !self.wants(rejection.agent) {
                continue;
            }
            debug!(
                target: TARGET, parent: span,
                event = "reject", round, agent = rejection.agent.0,
                from = rejection.from.0, to = rejection.to.0,
                why = rejection.why.name(), by = rejection.by.map(|by| by.0), root = rejection.root.0,
            );
        }
        for step in record.moves.iter().filter(|step| self.wants(step.agent)) {
            debug!(
                target: TARGET, parent: span,
                event = "move", round, agent = step.agent.0, from = step.from.0, to = step.to.0,
            );
        }
        for outdated in &record.outdated {
            if !self.wants(outdated.agent) {
                continue;
            }
            debug!(
                target: TARGET, parent: span,
                event = "outdate", round, agent = outdated.agent.0,
                to = outdated.to.0, sent = outdated.sent.0, in_flight = outdated.in_flight,
                by = outdated.by.agent.0, by_from = outdated.by.from.0, by_to = outdated.by.to.0,
            );
        }
        for kept in record.kept.iter().filter(|kept| self.wants(kept.agent)) {
            self.kept_move("keep", kept);
        }
        info!(
            target: TARGET, parent: span,
            event = "round", round,
            moves = record.moves.len(), rejected = record.rejections.len(),
            shortfall = record.shortfall, goal_holds = record.goal_holds, quiet = record.quiet,
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thread_without_a_subscriber_does_not_silence_one_that_has_one() {
        let is_traced = || Tracer::new(Ranges::default(), Ranges::default()).is_some();
        tracing::subscriber::with_default(tracing_subscriber::registry(), || {
            assert!(!std::thread::spawn(is_traced).join().unwrap());
            assert!(is_traced());
        });
    }
}
