//! What a user can do to a run between two rounds.

use ringform_core::{AgentId, FaultId, Ranges};

use super::Run;
use crate::recording::Change;
use crate::{Error, Fault};

impl Run {
    /// Adds a fault from the next round on. An outcome that the run had reached is void.
    pub fn inject(&mut self, fault: &Fault) -> Result<FaultId, Error> {
        self.change(Change::Inject(fault.to_string()))?;
        Ok(FaultId(self.world.setup().faults.len() as u32 - 1))
    }

    /// Ends a fault, of the scenario or injected. Agents that it crashed recover next round.
    pub fn lift(&mut self, fault: FaultId) -> Result<(), Error> {
        self.change(Change::Lift(fault.0))
    }

    /// Gives a crashed agent a new task in the next round.
    pub fn revive(&mut self, agent: AgentId) -> Result<(), Error> {
        self.change(Change::Revive(agent.0))
    }

    /// Applies a change to the world, and adds it to the recording if one is being made.
    pub(super) fn change(&mut self, change: Change) -> Result<(), Error> {
        change.apply(&mut self.world)?;
        if let Some(recorder) = &mut self.recorder {
            recorder.note(change);
        } else if self.playback.is_none() {
            // The scenario does not describe the changed run, so no recording can start from it.
            self.scenario = None;
        }
        Ok(())
    }

    /// Has the records of later rounds say what each of these agents saw and decided.
    pub fn follow(&mut self, agents: impl IntoIterator<Item = AgentId>) {
        let agents: Ranges = agents.into_iter().map(|agent| u64::from(agent.0)).collect();
        self.follow_with_views(agents.clone(), agents);
    }

    /// Follows `agents`, but keeps what they saw only for those in `viewed`.
    pub(crate) fn follow_with_views(&mut self, agents: Ranges, viewed: Ranges) {
        let needs_all = self
            .recorder
            .as_ref()
            .is_some_and(|recorder| recorder.needs_decisions());
        let followed = if needs_all { Ranges::all() } else { agents };
        self.viewed = viewed.clone();
        self.world.follow(followed, viewed);
    }
}
