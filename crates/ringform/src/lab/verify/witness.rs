//! A schedule as a scenario with no chance left in it.

use std::collections::HashMap;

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
        for series in series_of(schedule, id) {
            script.add_fault(scripted_fault(&series, schedule));
        }
    }
    script
}

/// One effect on the same nodes, in rounds that are evenly spaced.
struct Series<'a> {
    first: &'a EffectGroup,
    last_round: usize,
    /// How far apart its rounds are, if it has more than one.
    every: Option<usize>,
}

/// The effects of `fault`, with those that repeat before the loop joined into series.
fn series_of(schedule: &Schedule, fault: FaultId) -> Vec<Series<'_>> {
    let mut all: Vec<Series<'_>> = Vec::new();
    // For each effect and its nodes, the place in `all` of its latest series.
    let mut latest = HashMap::new();
    for group in schedule.effects.iter().filter(|group| group.fault == fault) {
        let effect = (&group.action.words, &group.nodes);
        let can_join = !group.action.lasts_for_ever && !is_in_the_loop(group, schedule);
        if can_join && let Some(&place) = latest.get(&effect) {
            let series: &mut Series<'_> = &mut all[place];
            let gap = group.round - series.last_round;
            if series.every.is_none_or(|every| every == gap) {
                series.every = Some(gap);
                series.last_round = group.round;
                continue;
            }
        }
        latest.insert(effect, all.len());
        all.push(Series {
            first: group,
            last_round: group.round,
            every: None,
        });
    }
    all
}

fn is_in_the_loop(group: &EffectGroup, schedule: &Schedule) -> bool {
    schedule
        .loop_start()
        .is_some_and(|after| group.round > after)
}

/// The fault that brings `series` about. If that is within the loop, it does so in every lap.
fn scripted_fault(series: &Series<'_>, schedule: &Schedule) -> Fault {
    let group = series.first;
    let action = group.action.scripted.clone();
    let mut fault = action
        .nodes(group.nodes.iter().copied())
        .from_round(group.round as u64);
    if let Some(after) = schedule.loop_start()
        && group.round > after
    {
        return fault.every((schedule.rounds - after) as u64);
    }
    if let Some(every) = series.every {
        fault = fault.every(every as u64);
    } else if group.action.is_crash {
        return fault;
    }
    fault.to_round(series.last_round as u64)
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

    if ending != Ending::RunsOut {
        let enough_rounds = (run.round().0 + 1).next_multiple_of(MAX_ROUNDS_STEP);
        script.set("max_rounds", enough_rounds)?;
    }
    if run.outcome() == Some(ending.outcome()) && run.rounds() == ending.rounds_to_form() {
        Ok(Some(script))
    } else {
        Ok(None)
    }
}
