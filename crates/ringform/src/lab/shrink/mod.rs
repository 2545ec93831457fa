//! From a run that failed under random faults to a few scripted ones that break it too.
//!
//! `script` writes down what the random faults really did, as faults that leave nothing to chance.
//! `search` then looks for a few of those under which the run still fails.

mod script;
mod search;

use std::time::Duration;

use ringform_core::limits::FAULTS;
use ringform_core::{Clock, Implementation};

use self::script::Script;
use self::search::{CheckedFault, Criterion, Search};
use crate::scenario::{Fault, Scenario};
use crate::words::count;
use crate::{Error, ErrorKind, Options, Run, Summary};

/// If more faults than this are left, widened faults are tried too. See [`Shrunk::widened`].
const FEW_FAULTS: usize = 8;
/// A prefix of more faults than this is minimised only if widened faults do no better.
const MANY_FAULTS: usize = 400;

/// A little under the year that a scenario allows.
const LONGEST_DELAY: Duration = Duration::from_secs(180 * 24 * 3600);
/// The most rounds by which an intent is taken to be late, however high `max_rounds` is.
const MOST_ROUNDS_LATE: u64 = 10_000_000;

/// What [`shrink`] found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Shrunk {
    /// The scenario, with its start written out and only these faults.
    pub scenario: Scenario,
    /// The faults that are left. No single one can be removed.
    pub faults: Vec<Fault>,
    /// How often faults hit an agent in the original run.
    pub hits: u64,
    /// Whether many hits on one agent were replaced by one fault that lasts from the first to
    /// the last, or for good. Otherwise each fault is a hit of the original run.
    pub widened: bool,
    /// What the new scenario comes to.
    pub summary: Summary,
}

/// Plays a run that has not been stepped yet, and finds a few scripted faults under which it
/// also fails to form or, with `slower_than`, to reach its goal for good by that round.
/// `options` are for the search's runs.
pub fn shrink(run: Run, slower_than: Option<u64>, options: &Options) -> Result<Shrunk, Error> {
    shrink_with_progress(run, slower_than, options, |_| {})
}

/// [`shrink`], telling `progress` how many faults are left.
pub fn shrink_with_progress(
    mut run: Run,
    slower_than: Option<u64>,
    options: &Options,
    mut progress: impl FnMut(usize),
) -> Result<Shrunk, Error> {
    let scenario = scenario_to_shrink(&run)?;
    let mut setup = run.world().setup().without_faults();
    // Lateness is scripted in whole rounds, which must not add up to more than a delay may be.
    let most_rounds_late = setup.max_rounds.0.min(MOST_ROUNDS_LATE) as u32;
    let has_long_rounds = setup.timing.round * most_rounds_late > LONGEST_DELAY;
    if has_long_rounds {
        setup.timing.round = Duration::from_millis(1);
    }

    let script = Script::of(&mut run, setup.timing.round)?;
    let criterion = choose_criterion(&run, slower_than)?;
    let had_real_clock = run.world().setup().timing.clock == Clock::Real;
    drop(run);

    let options = options.clone().keep_going(false);
    let mut search = Search {
        setup,
        options: &options,
        progress: &mut progress,
    };
    let Some(mut found) = find_faults(&mut search, &script, criterion)? else {
        let hits = count(script.hits, "fault hit");
        return ErrorKind::NotReproduced.refuse(format!(
            "no script of up to {FAULTS} faults, made from the run's {hits}, breaks it again\n\
             help: try a lower `max_rounds`, or a smaller ring"
        ));
    };
    if slower_than.is_none() {
        search.minimise(&mut found.faults, Criterion::NotFormed)?;
    }

    let setup = &search.setup;
    let final_run = Search::play(setup, found.faults.iter(), &options.for_one_of_many())?;
    let summary = final_run.stop()?;
    let mut scenario = scenario
        .resolved(setup)
        .with_start(&setup.problem, &setup.start)
        .without_faults();
    if had_real_clock {
        scenario.set("timing.clock", "virtual")?;
    }
    if has_long_rounds {
        scenario.set("timing.round", "1ms")?;
    }
    let mut faults = Vec::new();
    for CheckedFault { fault, .. } in found.faults {
        scenario.add_fault(fault.clone());
        faults.push(fault);
    }
    Ok(Shrunk {
        scenario,
        faults,
        hits: script.hits,
        widened: found.is_widened,
        summary,
    })
}

/// The scenario of `run`, or the reason why this run cannot be shrunk.
fn scenario_to_shrink(run: &Run) -> Result<Scenario, Error> {
    let scenario = match run.scenario() {
        Some(scenario) if run.round().0 == 0 => scenario,
        _ => return ErrorKind::WrongState.refuse("shrinking needs the run from its start"),
    };
    let implementation = &run.world().setup().algorithm.implementation;
    if matches!(implementation, Implementation::Recorded) {
        let message = "shrinking must run the algorithm, and the recording has only its decisions";
        if scenario.names_a_command() {
            return ErrorKind::CommandNotAllowed.refuse(message);
        }
        return ErrorKind::InvalidArgument.refuse(format!(
            "{message}\nhelp: call `shrink` from its Rust program"
        ));
    }
    Ok(scenario.clone())
}

/// The way in which the finished `run` is broken, which the search must preserve.
fn choose_criterion(run: &Run, slower_than: Option<u64>) -> Result<Criterion, Error> {
    if run.outcome().is_none() {
        return ErrorKind::WrongState
            .refuse("the run was stopped before it had an outcome, so it has not failed");
    }
    let preferred = match slower_than {
        Some(round) => Criterion::SlowerThan(round),
        None => Criterion::NotInTime,
    };
    if preferred.holds(run) {
        Ok(preferred)
    } else if slower_than.is_none() && run.rounds().is_none() {
        Ok(Criterion::NotFormed)
    } else {
        ErrorKind::NothingToShrink.refuse(format!(
            "there is nothing to shrink: the run {}",
            run.summary().headline()
        ))
    }
}

/// Faults that break the run, of which no single one can be removed.
struct Minimal {
    faults: Vec<CheckedFault>,
    is_widened: bool,
}

/// Finds a few faults of `script` that break the run. It prefers the run's exact hits, and turns to
/// widened ones only if many exact ones are left.
fn find_faults(
    search: &mut Search<'_>,
    script: &Script,
    criterion: Criterion,
) -> Result<Option<Minimal>, Error> {
    let mut exact = search.breaking_prefix(script.crashes(), criterion)?;
    if exact.is_none() {
        exact = search.breaking_prefix(script.exact(), criterion)?;
    }
    let mut is_minimised = false;
    if let Some(faults) = &mut exact
        && faults.len() <= MANY_FAULTS
    {
        search.minimise(faults, criterion)?;
        is_minimised = true;
    }

    let exact_count = exact.as_ref().map_or(usize::MAX, Vec::len);
    if exact_count > FEW_FAULTS {
        let widened = search.breaking_prefix(script.widened(), criterion)?;
        if let Some(mut faults) = widened {
            search.minimise(&mut faults, criterion)?;
            if faults.len() < exact_count {
                return Ok(Some(Minimal {
                    faults,
                    is_widened: true,
                }));
            }
        }
    }

    let Some(mut faults) = exact else {
        return Ok(None);
    };
    if !is_minimised {
        search.minimise(&mut faults, criterion)?;
    }
    Ok(Some(Minimal {
        faults,
        is_widened: false,
    }))
}
