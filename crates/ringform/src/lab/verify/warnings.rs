//! What a reader should know before citing a verdict or its figures.

use ringform_core::FaultId;
use ringform_core::faults::FaultRule;

use super::Verify;
use super::chain::{Chain, LEAST_CHANCE};
use super::evidence::Evidence;
use super::explorers::Explorers;
use super::figures::Figures;
use super::solve::Unsolved;
use crate::run::idle_faults;
use crate::words::never_hit;

pub(super) const NEEDS_THE_ADVERSARY: &str = "this verdict rests on the adversary's own help: from some states, \
     every schedule that forms needs another hit, so the adversary can hold it off by doing nothing more";

impl Verify {
    /// What any kind of search must warn of, before it has begun.
    pub(super) fn warnings_on_the_scenario(&self) -> Vec<String> {
        let setup = &self.setup;
        let mut warnings = setup.warnings();
        if self.limits.any() && !self.has_hits() {
            warnings.push(
                "no fault has a probability between 0 and 1, so the limits have no hits to count"
                    .to_owned(),
            );
        }
        if setup.faults.iter().any(FaultRule::picks_ids) {
            warnings.push(format!(
                "`fraction` stands for the ids that seed {} picks, and no others",
                setup.seed
            ));
        }
        warnings
    }

    /// What the question leaves out or takes in, though its asker may not think so.
    pub(super) fn warnings_on_the_question(&self, explorers: &Explorers) -> Vec<String> {
        let setup = &self.setup;
        let mut warnings = self.warnings_on_the_scenario();
        let idle = idle_faults(setup, |fault| {
            explorers.any(|explorer| explorer.could_hit(fault))
        });
        if let Some(warning) = never_hit(&idle, " in any schedule", "this verdict says") {
            warnings.push(warning);
        }
        for fault in (0..setup.faults.len() as u32).map(FaultId) {
            if explorers.any(|explorer| explorer.was_barely_late(fault)) {
                warnings.push(self.warning_on_a_barely_late_delay(fault));
            }
        }
        warnings
    }

    pub(super) fn warning_on_a_barely_late_delay(&self, fault: FaultId) -> String {
        format!(
            "at its longest, the delay of fault {fault} ends exactly as a round of {:?} does, and so makes \
             an intent one round later; that single nanosecond counts as a schedule, and may decide the \
             verdict, so end the range a little earlier if you do not mean it",
            self.setup.timing.round
        )
    }

    pub(super) fn warning_on_the_witness(&self, evidence: Option<&Evidence>) -> Option<String> {
        match evidence {
            None => Some(format!(
                "there was no memory left to find a schedule, so there is no witness; allow more with {}",
                self.names.max_memory
            )),
            Some(Evidence { witness: None, .. }) => Some(
                "the schedule could not be scripted so that a run of it ends in the same way, so there is no witness"
                    .to_owned(),
            ),
            Some(_) => None,
        }
    }

    pub(super) fn warnings_on_the_figures(&self, figures: &Figures, chain: &Chain) -> Vec<String> {
        let mut warnings = Vec::new();
        for (name, figure) in [
            ("the chance of forming", figures.probability),
            ("the chance of failing", figures.failure_probability),
            ("the mean of the rounds", figures.expected_rounds),
        ] {
            if let Some(Err(why)) = figure {
                warnings.push(format!(
                    "{name} is left out, though the verdict stands: {}",
                    self.reason(why)
                ));
            }
        }
        if chain.least_chance() <= LEAST_CHANCE {
            warnings.push(format!(
                "some transitions have a chance too small for a float, and an exported chain gives them {LEAST_CHANCE:e}; \
                 any figure that is given here is exact all the same"
            ));
        }
        warnings
    }

    fn reason(&self, why: Unsolved) -> String {
        match why {
            Unsolved::TooExtreme => {
                "it cannot be worked out to a part in a million within the range of a float"
                    .to_owned()
            }
            Unsolved::LostDigits => {
                "a probability so near 1 is read exactly only if it has at most 15 decimals"
                    .to_owned()
            }
            Unsolved::TooSlow => {
                "it would take too long to work out; chances nearer 0.5 take less".to_owned()
            }
            Unsolved::OutOfMemory => {
                format!(
                    "there was no memory left to work it out; allow more with {}",
                    self.names.max_memory
                )
            }
            Unsolved::Interrupted => "the work on it was stopped".to_owned(),
        }
    }
}
