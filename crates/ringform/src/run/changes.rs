//! What a user can do to a run between two rounds.

use ringform_core::{AgentId, FaultId, Ranges, RoundRecord};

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

    /// Plays one round as [`Run::step`] does, with these faults in that round only. This lets you be
    /// the scheduler.
    ///
    /// What they do may last longer, as a delay or a crash does. They take no `from_round`,
    /// `to_round` or `every`, and their hits have ids from 10,000 up. Unlike injected faults, they do
    /// not put off `formed`. A run is proved `stuck` only by rounds that had none.
    ///
    /// ```
    /// use ringform::{Fault, Options, Run, Scenario};
    ///
    /// let scenario = Scenario::builder().start("RR BB").pattern("BR").build()?;
    /// let mut run = Run::start(&scenario, &Options::default())?;
    /// assert!(run.step_with(&[Fault::sleep()])?.moves.is_empty());
    /// assert!(run.finish()?.rounds.is_some());
    /// # Ok::<(), ringform::Error>(())
    /// ```
    pub fn step_with(&mut self, faults: &[Fault]) -> Result<&RoundRecord, Error> {
        self.steer(faults)?;
        self.step()
    }

    pub(super) fn steer(&mut self, faults: &[Fault]) -> Result<(), Error> {
        if faults.is_empty() {
            return Ok(());
        }
        self.check_that_it_can_go_on()?;
        self.change(Change::Steer(faults.iter().map(Fault::to_string).collect()))
    }

    /// Applies a change to the world, and adds it to the recording if one is being made.
    pub(super) fn change(&mut self, change: Change) -> Result<(), Error> {
        change.apply(&mut self.world)?;
        if !matches!(change, Change::Steer(_)) {
            self.quiet_counts_from = Some(self.world.round());
        }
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
