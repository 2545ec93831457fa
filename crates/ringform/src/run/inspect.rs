//! What a user can ask of a run as it stands. Nothing here changes the run.

use ringform_core::{
    AgentId, Block, Colour, Node, Outcome, Problem, Round, RoundRecord, Status, World,
};

use super::Run;
use crate::{Scenario, Summary};

impl Run {
    /// The run so far. Without an outcome yet, it counts as interrupted.
    pub fn summary(&self) -> Summary {
        let outcome = match self.outcome() {
            Some(outcome) if !self.was_cut_short() => outcome,
            _ => Outcome::Interrupted,
        };
        let mut summary = Summary::of(&self.world, &self.totals, outcome, self.driver.engine());
        summary.keep_going = self.options.keep_going;
        summary.without_faults = self.baseline.or_else(|| self.playback.as_ref()?.baseline());
        summary.was_kept_from_rest = self.was_kept_from_rest();
        summary.advise(self.world.setup());

        summary.warnings.extend_from_slice(&self.warnings);
        if let Some(failure) = &self.voided_by {
            let warning = format!("none of this run can be trusted: {failure}");
            summary.warnings.push(warning);
        }
        if let Some(playback) = &self.playback
            && let Some(warning) = playback.warning(&self.world)
        {
            summary.warnings.push(warning);
        }
        summary
    }

    /// Whether the goal has held for long enough, but a change has begun the count of quiet rounds
    /// afresh since.
    fn was_kept_from_rest(&self) -> bool {
        let needed = self.world.quiet_needed();
        let is_recent = |round: Round| self.round().0 - round.0 < needed;
        let has_held_long = self
            .world
            .held_since()
            .is_some_and(|since| !is_recent(since));
        has_held_long && self.quiet_counts_from.is_some_and(is_recent)
    }

    /// Whether the run counts as interrupted even if the world has an outcome. That is so if its
    /// recording says so, or if it was to keep going and was stopped before `max_rounds`.
    fn was_cut_short(&self) -> bool {
        if let Some(playback) = &self.playback {
            return playback.was_interrupted();
        }
        self.options.keep_going
            && self.round() < self.world.setup().max_rounds
            && self.options.is_cancelled()
    }

    /// The outcome, if the run has one as it stands. It has none after a failure that
    /// [voids its algorithm's earlier answers](crate::Failure::voids_earlier_answers).
    pub fn outcome(&self) -> Option<Outcome> {
        if self.voided_by.is_some() {
            return None;
        }
        self.world.outcome()
    }

    /// If the run has formed, the first round after which the goal held and went on holding.
    pub fn rounds(&self) -> Option<u64> {
        if self.outcome() != Some(Outcome::Formed) {
            return None;
        }
        self.world.held_since().map(|round| round.0)
    }

    /// The last round that was played.
    pub fn round(&self) -> Round {
        self.world.round()
    }

    /// What happened in that round.
    pub fn record(&self) -> &RoundRecord {
        self.world.record()
    }

    /// The shape, the colours and the goal.
    pub fn problem(&self) -> &Problem {
        &self.world.setup().problem
    }

    /// The colour on each node.
    pub fn ring(&self) -> &[Colour] {
        self.world.ring()
    }

    /// Under a pattern, how many agents stand where it has another colour. They can be many when
    /// the shortfall is 0.
    pub fn misplaced(&self) -> Option<u32> {
        let problem = self.problem();
        let block_size = problem.shape().block_size() as usize;
        let mut misplaced = 0;
        for (colours, block) in self.ring().chunks(block_size).zip(0..) {
            let pattern = problem.pattern(Block(block))?;
            let pairs = colours.iter().zip(pattern);
            misplaced += pairs.filter(|(has, wants)| has != wants).count() as u32;
        }
        Some(misplaced)
    }

    /// The agent on each node.
    pub fn agents(&self) -> &[AgentId] {
        self.world.agents()
    }

    /// Where `agent` stands. Panics if the ring has no such agent.
    pub fn node_of(&self, agent: AgentId) -> Node {
        self.world.node_of(agent)
    }

    /// Whether `agent` is active, crashed or busy.
    pub fn status(&self, agent: AgentId) -> Status {
        self.world.status(agent)
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.options.is_cancelled()
    }

    pub(crate) fn world(&self) -> &World {
        &self.world
    }

    pub(crate) fn keeps_going(&self) -> bool {
        self.options.keep_going
    }

    /// The faults that have not hit yet, each as `1:crash`.
    pub(crate) fn idle_faults(&self) -> Vec<String> {
        self.totals.idle_faults(self.world.setup())
    }

    /// The token that interrupts this run.
    pub(crate) fn token(&self) -> crate::CancellationToken {
        self.options.token()
    }

    /// The name of the recording that this run plays, if any.
    pub(crate) fn recording_name(&self) -> Option<&str> {
        self.playback.as_ref().map(|playback| playback.name())
    }

    /// The scenario that the run started from.
    pub(crate) fn scenario(&self) -> Option<&Scenario> {
        self.scenario.as_ref()
    }
}
