//! The same start without faults, for comparison.

use ringform_core::{Clock, Implementation};

use super::Run;
use crate::{Baseline, Engine, Error};

/// The most work, in agents times rounds, that a comparison without faults may take. It may always
/// take as many rounds as the run itself did.
const BASELINE_WORK: u64 = 200_000_000;
/// The same for a program, which is far slower to ask.
const BASELINE_QUESTIONS: u64 = 20_000;

impl Run {
    /// If the run has faults or the real clock, runs its start again without them, for the
    /// summary. On a large ring that goes no further than this run has.
    pub fn compare_without_faults(&mut self) -> Result<(), Error> {
        self.observe_without_faults(|_| {})
    }

    /// The same, showing `observe` that run after each round, from round 0 on.
    pub(crate) fn observe_without_faults(
        &mut self,
        mut observe: impl FnMut(&Run),
    ) -> Result<(), Error> {
        let Some(mut plain) = self.without_faults()? else {
            return Ok(());
        };
        let max_rounds = self.max_baseline_rounds();
        observe(&plain);
        while plain.round().0 < max_rounds && !plain.is_over() {
            match plain.step() {
                Ok(_) => observe(&plain),
                Err(Error::Interrupted) => return Ok(()),
                Err(error) if error.voiding_failure().is_some() => {
                    return Err(self.note_error(error));
                }
                // What went wrong there takes nothing from this run's own result.
                Err(error) => {
                    self.warnings.push(format!(
                        "the same start without faults could not be run: {error}"
                    ));
                    return Ok(());
                }
            }
        }
        plain
            .count_answers()
            .map_err(|error| self.note_error(error))?;
        self.baseline = Some(Baseline {
            rounds: plain.rounds(),
            rounds_run: plain.round().0,
        });
        Ok(())
    }

    /// How many rounds the run without faults is given.
    fn max_baseline_rounds(&self) -> u64 {
        let work = match self.world.setup().algorithm.implementation {
            Implementation::Command(_) => BASELINE_QUESTIONS,
            _ => BASELINE_WORK,
        };
        let affordable = work / self.ring().len() as u64;
        self.round().0.max(affordable)
    }

    /// The same start in perfect synchrony, if that differs from this run and can be run.
    fn without_faults(&self) -> Result<Option<Run>, Error> {
        let setup = self.world.setup();
        let has_faults = !setup.faults.is_empty() || self.world.was_steered();
        let is_plain = !has_faults && setup.timing.clock == Clock::Virtual;
        let is_recorded = matches!(setup.algorithm.implementation, Implementation::Recorded);
        if is_plain || is_recorded || self.options.is_cancelled() {
            return Ok(None);
        }
        let options = self
            .options
            .for_one_of_many()
            .engine(Engine::Lockstep)
            .keep_going(false);
        Run::from_setup(setup.without_faults(), &options).map(Some)
    }
}
