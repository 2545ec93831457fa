//! Faults that a user gives for a single round, in order to be the scheduler.
//!
//! They join the run's faults as the round opens, and leave before the world asks whether the run is
//! over. So they neither pile up, nor make it wait for more quiet rounds.

use std::sync::Arc;

use super::World;
use crate::faults::FaultRule;
use crate::{FaultId, limits};

impl FaultId {
    /// The ids of a single round's faults count from here, past any that a run's own can have.
    pub(crate) const FIRST_OF_A_ROUND: FaultId = FaultId(limits::FAULTS as u32);
}

/// Whether this is the id of a fault that was given for a single round.
pub fn is_for_one_round(fault: FaultId) -> bool {
    fault >= FaultId::FIRST_OF_A_ROUND
}

impl World {
    /// Adds faults for the next round only. An outcome that the run had reached is void. The error
    /// is as for [`World::inject`], and then none of them is added.
    pub fn steer(&mut self, faults: Vec<FaultRule>) -> Result<(), u32> {
        let stalenesses = faults.iter().map(|rule| rule.action.staleness());
        let staleness = stalenesses.max().unwrap_or(0);
        self.state.history.deepen(staleness, staleness)?;

        self.drop_the_rounds_faults();
        for (id, rule) in (FaultId::FIRST_OF_A_ROUND.0..).map(FaultId).zip(faults) {
            self.prepare_fault(id, rule);
        }
        self.last_steered = Some(self.round.plus(1));
        self.ending.forget();
        Ok(())
    }

    /// Whether any round has had faults of its own.
    pub fn was_steered(&self) -> bool {
        self.last_steered.is_some()
    }

    /// Whether the round that is closing had such faults. It then says nothing about what the run
    /// does by itself, and cannot help to prove it stuck.
    pub(super) fn is_steered(&self) -> bool {
        self.last_steered == Some(self.round)
    }

    pub(super) fn drop_the_rounds_faults(&mut self) {
        let mut had_a_stale_view = false;
        for prepared in self
            .faults
            .extract_if(.., |prepared| is_for_one_round(prepared.id))
        {
            had_a_stale_view |= prepared.rule.action.staleness() > 0;
        }
        if had_a_stale_view {
            // The next round makes those again that it needs.
            Arc::make_mut(&mut self.briefing).earlier.clear();
        }
    }
}
