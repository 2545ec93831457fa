//! What the workbench will run. All text from the browser becomes a scenario here.

use std::time::Duration;

use crate::{Error, Problem, Scenario};

use crate::cli::phrases::refuse;
use crate::words::count;

/// The largest request, and the longest time for its answer.
pub const MAX_REQUEST_BYTES: usize = 256 << 10;
pub const MAX_TIME: Duration = Duration::from_secs(15);
/// The largest ring, and the most faults in a scenario.
const MAX_AGENTS: u32 = 1 << 17;
const MAX_FAULTS: usize = 1000;
/// The largest ring whose states are listed, and the most time, states and bytes for that.
pub const MAX_LISTING_TIME: Duration = Duration::from_secs(5);
pub const MAX_VERIFIED_AGENTS: u32 = 32;
pub const MAX_VERIFIED_STATES: u32 = 1_000_000;
pub const MAX_VERIFIED_BYTES: u64 = 500_000_000;

/// The refusal "the workbench `verb` at most `most` `noun`s".
pub fn over_limit(verb: &str, most: u32, noun: &str) -> Error {
    refuse(
        &format!("the workbench {verb} at most {}", count(most, noun)),
        "the command line takes more",
    )
}

pub fn too_large() -> Error {
    let message = format!(
        "this is larger than the workbench's limit of {} KiB",
        MAX_REQUEST_BYTES >> 10
    );
    refuse(&message, "the command line takes more")
}

/// Parsing opens nothing. A scenario that passes here opens nothing later either.
pub fn parse(text: &str) -> Result<Scenario, Error> {
    require_self_contained(Scenario::parse(text)?)
}

/// Refuses a scenario that would run a program or read a file.
pub fn require_self_contained(scenario: Scenario) -> Result<Scenario, Error> {
    if scenario.program_folder().is_some() {
        let help = "name a built-in algorithm, or use `ringform report --allow-command`";
        return Err(refuse("the workbench runs no program", help));
    }
    if !scenario.files().is_empty() {
        let help = "write the ring out, as in `start = \"RRRR BBBB\"`";
        return Err(refuse("the workbench reads no file", help));
    }
    Ok(scenario)
}

/// The shape, colours and goal of a self-contained scenario. The ring's size is checked before any
/// fault is set up on it.
pub fn problem_of(scenario: &Scenario) -> Result<Problem, Error> {
    let problem = scenario.without_faults().problem()?;
    check_agents(problem.shape().nodes().into())?;
    Ok(problem)
}

pub fn check_agents(agents: u64) -> Result<(), Error> {
    if agents > MAX_AGENTS.into() {
        Err(over_limit("takes", MAX_AGENTS, "agent"))
    } else {
        Ok(())
    }
}

/// A scenario that can be run within the limits.
pub struct Runnable {
    pub scenario: Scenario,
    pub problem: Problem,
}

/// Parses a scenario, and checks that it is valid and within every limit.
pub fn runnable(text: &str) -> Result<Runnable, Error> {
    let scenario = parse(text)?;
    let problem = problem_of(&scenario)?;
    if scenario.faults().len() > MAX_FAULTS {
        return Err(over_limit("takes", MAX_FAULTS as u32, "fault"));
    }
    scenario.validate()?;
    Ok(Runnable { scenario, problem })
}
