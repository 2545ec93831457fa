//! From a run that failed under random faults to a few scripted ones that break it too.

mod script;
mod search;

use std::time::Duration;

use ringform_core::limits::FAULTS;
use ringform_core::{Clock, Implementation};

use self::script::Script;
use self::search::{Search, Suspect, Test};
use crate::scenario::{Fault, Scenario};
use crate::words::count;
use crate::{Error, ErrorKind, Options, Run, Summary};

/// A result with more faults than this is worth widening.
const FEW: usize = 8;
/// A prefix longer than this is not worth minimising, if widening works.
const MANY: usize = 400;

/// A little under the year that a scenario allows.
const LONGEST_DELAY: Duration = Duration::from_secs(180 * 24 * 3600);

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
    let Some(scenario) = run.scenario().filter(|_| run.round().0 == 0).cloned() else {
        return ErrorKind::WrongState.refuse("shrinking needs the run from its start".to_owned());
    };
    if matches!(
        run.world().setup().algorithm.implementation,
        Implementation::Recorded
    ) {
        let message = "shrinking must run the algorithm, and the recording has only its decisions";
        return match scenario.names_a_command() {
            true => ErrorKind::CommandNotAllowed.refuse(message),
            false => ErrorKind::InvalidArgument.refuse(format!(
                "{message}\nhelp: call `shrink` from its Rust program"
            )),
        };
    }
    let mut setup = run.world().setup().without_faults();
    // Lateness is scripted in whole rounds, which must not add up to more than a delay may be.
    let has_long_rounds =
        setup.timing.round * setup.max_rounds.0.min(10_000_000) as u32 > LONGEST_DELAY;
    if has_long_rounds {
        setup.timing.round = Duration::from_millis(1);
    }
    let script = Script::of(&mut run, setup.timing.round)?;
    let test = match (
        slower_than.map_or(Test::NotInTime, Test::SlowerThan),
        run.outcome(),
    ) {
        (_, None) => {
            return ErrorKind::WrongState.refuse(
                "the run was stopped before it had an outcome, so it has not failed".to_owned(),
            );
        }
        (test, _) if test.holds(&run) => test,
        (Test::NotInTime, _) if run.rounds().is_none() => Test::NotFormed,
        _ => {
            return ErrorKind::NothingToShrink.refuse(format!(
                "there is nothing to shrink: the run {}",
                run.summary().headline()
            ));
        }
    };

    let (options, was_real) = (
        options.clone().keep_going(false),
        run.world().setup().timing.clock == Clock::Real,
    );
    let mut search = Search {
        setup,
        options: &options,
        progress: &mut progress,
    };
    drop(run);
    let Some((mut suspects, widened)) = find(&mut search, &script, test)? else {
        let hits = count(script.hits, "fault hit");
        return ErrorKind::NotReproduced.refuse(format!(
            "no script of up to {FAULTS} faults, made from the run's {hits}, breaks it again\nhelp: try a lower `max_rounds`, or a smaller ring"
        ));
    };
    if slower_than.is_none() {
        suspects = search.minimise(suspects, Test::NotFormed)?;
    }

    let setup = &search.setup;
    let summary = Search::play(setup, suspects.iter(), &options.for_one_of_many())?.stop()?;
    let mut scenario = scenario
        .resolved(setup)
        .with_start(&setup.problem, &setup.start)
        .without_faults();
    if was_real {
        scenario.set("timing.clock", "virtual")?;
    }
    if has_long_rounds {
        scenario.set("timing.round", "1ms")?;
    }
    let faults: Vec<Fault> = suspects.into_iter().map(|(fault, _)| fault).collect();
    for fault in &faults {
        scenario.add_fault(fault.clone());
    }
    Ok(Shrunk {
        scenario,
        faults,
        hits: script.hits,
        widened,
        summary,
    })
}

/// Prefers the run's own hits, and turns to widened ones only where those stay many.
fn find(
    search: &mut Search<'_>,
    script: &Script,
    test: Test,
) -> Result<Option<(Vec<Suspect>, bool)>, Error> {
    let mut exact = search.prefix(search.suspects(script.crashes())?, test)?;
    if exact.is_none() {
        exact = search.prefix(search.suspects(script.exact())?, test)?;
    }
    let is_short = exact.as_ref().is_some_and(|exact| exact.len() <= MANY);
    if is_short {
        exact = exact
            .map(|exact| search.minimise(exact, test))
            .transpose()?;
    }
    let length = exact.as_ref().map_or(usize::MAX, Vec::len);
    if length > FEW
        && let Some(wide) = search.prefix(search.suspects(script.widened())?, test)?
    {
        let wide = search.minimise(wide, test)?;
        if wide.len() < length {
            return Ok(Some((wide, true)));
        }
    }
    let exact = exact.map(|exact| {
        if is_short {
            Ok(exact)
        } else {
            search.minimise(exact, test)
        }
    });
    Ok(exact.transpose()?.map(|exact| (exact, false)))
}
