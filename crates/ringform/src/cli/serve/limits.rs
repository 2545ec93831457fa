//! What the workbench will run. All text from the browser becomes a scenario here.

use std::time::Duration;

use crate::{Error, Problem, Scenario};

use crate::cli::phrases::refuse;
use crate::words::count;

/// The largest request, and the longest time for its answer.
pub const MAX_REQUEST_BYTES: usize = 256 << 10;
pub const MAX_TIME: Duration = Duration::from_secs(15);
const MAX_AGENTS: u32 = 1 << 17;
const MAX_FAULTS: usize = 1000;
/// The largest ring that is verified, and the most states and bytes of that search.
pub const MAX_VERIFIED_AGENTS: u32 = 32;
pub const MAX_VERIFIED_STATES: u32 = 1_000_000;
pub const MAX_VERIFIED_BYTES: u64 = 500_000_000;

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

pub fn require_self_contained(scenario: Scenario) -> Result<Scenario, Error> {
    if scenario.program_folder().is_some() {
        let help = "name a built-in algorithm, or use `ringform report --allow-command`";
        return Err(refuse("the workbench runs no program", help));
    }
    match scenario.files().is_empty() {
        true => Ok(scenario),
        false => Err(refuse(
            "the workbench reads no file",
            "write the ring out, as in `start = \"RRRR BBBB\"`",
        )),
    }
}

/// The size of a self-contained scenario's ring, which is checked before any fault is set up on it.
pub fn problem_of(scenario: &Scenario) -> Result<Problem, Error> {
    let problem = scenario.without_faults().problem()?;
    check_agents(problem.shape().nodes().into()).map(|()| problem)
}

pub fn check_agents(agents: u64) -> Result<(), Error> {
    if agents > MAX_AGENTS.into() {
        Err(over_limit("takes", MAX_AGENTS, "agent"))
    } else {
        Ok(())
    }
}

/// A scenario that can be run within the limits.
pub fn runnable(text: &str) -> Result<(Scenario, Problem), Error> {
    let scenario = parse(text)?;
    let problem = problem_of(&scenario)?;
    if scenario.faults().len() > MAX_FAULTS {
        return Err(over_limit("takes", MAX_FAULTS as u32, "fault"));
    }
    Ok(scenario.validate().map(|()| (scenario, problem))?)
}
