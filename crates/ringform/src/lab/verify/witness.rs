//! A schedule as a scenario with no chance left in it.

use ringform_core::{FaultId, faults};

use super::Verify;
use super::effects::EffectGroup;
use super::schedule::{Ending, Schedule};
use crate::lab::parallel::play;
use crate::{Error, Fault, Options, Run, Scenario};

/// A witness's `max_rounds` is rounded up to a multiple of this.
const MAX_ROUNDS_STEP: u64 = 1000;

/// What becomes of a fault of the scenario whose draws the script replaces.
#[derive(Clone, Copy, PartialEq, Eq)]
enum ReplacedFault {
    Removed,
    /// It stays, with a probability of 0.
    Disabled,
}

/// A scenario that follows `schedule`, if one can be written whose run ends as the schedule does,
/// within `most_rounds`.
pub(super) fn witness(
    verify: &Verify,
    schedule: &Schedule,
    most_rounds: u64,
    options: &Options,
) -> Result<Option<Scenario>, Error> {
    // A fault that never hits still sets how many quiet rounds are needed, which may matter.
    for replaced in [ReplacedFault::Removed, ReplacedFault::Disabled] {
        let script = script(verify, schedule, replaced);
        if let Some(witness) = confirm(script, schedule.ending, most_rounds, options)? {
            return Ok(Some(witness));
        }
    }
    Ok(None)
}

/// The scenario with each fault that draws replaced, in its place, by its effects in `schedule`.
fn script(verify: &Verify, schedule: &Schedule, replaced: ReplacedFault) -> Scenario {
    let setup = &verify.setup;
    let start = &schedule.start;
    let mut script = verify
        .scenario
        .resolved(setup)
        .with_start(&setup.problem, start)
        .without_faults();

    let faults = verify.scenario.faults().into_iter().zip(&setup.faults);
    for (place, (mut written, rule)) in faults.enumerate() {
        let id = FaultId(place as u32);
        // The ids that `fraction` picks depend on the fault's place, which the script may change.
        if rule.fraction.is_some() {
            let targets = faults::targets(setup, id);
            let ids: Vec<u32> = targets.below(start.len() as u32).collect();
            written = if ids.is_empty() {
                written.only_agents([0]).probability(0.0)
            } else {
                written.only_agents(ids)
            };
        }

        let is_replaced = rule.draws(setup) || rule.only_costs_time(setup);
        if !is_replaced {
            script.add_fault(written);
        } else if replaced == ReplacedFault::Disabled {
            script.add_fault(written.probability(0.0));
        }
        for group in schedule.effects.iter().filter(|group| group.fault == id) {
            script.add_fault(scripted_fault(group, schedule));
        }
    }
    script
}

/// The fault that brings `group` about: once or, if it is within the loop, in every lap.
fn scripted_fault(group: &EffectGroup, schedule: &Schedule) -> Fault {
    let round = group.round as u64;
    let action = group.action.scripted.clone();
    let fault = action.nodes(group.nodes.iter().copied()).from_round(round);
    if let Some(loop_start) = schedule.loop_start()
        && group.round > loop_start
    {
        let lap = schedule.rounds - loop_start;
        fault.every(lap as u64)
    } else if group.action.is_crash {
        fault
    } else {
        fault.to_round(round)
    }
}

/// Runs `script`. If the run ends as it should, this gives the script with enough `max_rounds`.
fn confirm(
    mut script: Scenario,
    ending: Ending,
    most_rounds: u64,
    options: &Options,
) -> Result<Option<Scenario>, Error> {
    script.set("max_rounds", most_rounds)?;
    let Ok(setup) = script.setup() else {
        return Ok(None);
    };
    let mut run = Run::from_setup(setup, &options.for_one_of_many().keep_going(false))?;
    play(&mut run)?;

    let enough_rounds = (run.round().0 + 1).next_multiple_of(MAX_ROUNDS_STEP);
    script.set("max_rounds", enough_rounds)?;
    if run.outcome() == Some(ending.outcome()) && run.rounds() == ending.rounds_to_form() {
        Ok(Some(script))
    } else {
        Ok(None)
    }
}
