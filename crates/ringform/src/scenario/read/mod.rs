//! From a scenario's tree to a checked setup.

mod algorithm;
mod colours;
mod faults;
mod goal;
mod ring;
mod start;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

pub(crate) use algorithm::{Factory, algorithm_names};
pub(crate) use faults::fault;
use ringform_core::faults::{FaultAction, FaultRule, Spread};
use ringform_core::{Clock, Late, OnCollision, Problem, Round, Setup, Timing, limits};

use crate::scenario::error::Result;
use crate::scenario::field::Field;
use crate::scenario::keys;

/// The default `max_rounds` starts from this many rounds.
const BASE_ROUNDS: u64 = 10_000;
/// What the default `max_rounds` adds for each node and colour.
const ROUNDS_PER_NODE_AND_COLOUR: u64 = 20;
/// A far-off `to_round` is a way to say "always", and should not make the run endless. So the
/// default `max_rounds` counts it as this round at the latest.
const LATEST_TO_ROUND: u64 = 1_000_000;

/// Where a scenario came from.
#[derive(Default)]
pub(crate) struct Origin {
    pub name: String,
    pub text: String,
    /// What relative paths are relative to.
    pub folder: PathBuf,
    /// Whether it is from a recording. Such a scenario has been run, so nothing in it is refused
    /// for looking like a mistake.
    pub is_recorded: bool,
}

/// Checks a whole scenario. `custom` is the algorithm to use if the scenario names none.
pub(crate) fn setup(root: &Field<'_>, origin: &Origin, custom: Option<&Factory>) -> Result<Setup> {
    let seed = root
        .read("seed", |field| field.whole(0..=u64::MAX))?
        .unwrap_or(0);
    let on_collision = root
        .read("on_collision", on_collision)?
        .unwrap_or(OnCollision::Reject);
    let max_rounds = root.read("max_rounds", |field| field.whole(0..=limits::ROUNDS))?;
    let timing = root.read("timing", timing)?.unwrap_or_default();

    let ring = ring::read(root, origin, seed)?;
    let problem = Arc::new(ring.problem);
    let mut likely_mistakes = ring.likely_mistakes;

    let mut faults = Vec::new();
    if let Some(field) = root.get("faults") {
        likely_mistakes.extend(faults::likely_mistakes(&field));
        faults = faults::all(&field, &problem)?;
    }

    let algorithm = algorithm::read(root, &problem, &origin.folder, custom)?;
    let max_rounds = max_rounds.unwrap_or_else(|| default_max_rounds(&problem, &faults, timing));
    Ok(Setup {
        max_rounds: Round(max_rounds),
        on_collision,
        algorithm: Arc::new(algorithm),
        problem,
        start: ring.start,
        seed,
        timing,
        faults,
        likely_mistakes,
    })
}

fn on_collision(field: &Field<'_>) -> Result<OnCollision> {
    field.choice(keys::ON_COLLISION, [OnCollision::Reject, OnCollision::Halt])
}

fn timing(field: &Field<'_>) -> Result<Timing> {
    let table = field.clone().table("{ round = \"100ms\" }")?;
    let clock = table.read("clock", |field| {
        field.choice(keys::CLOCKS, [Clock::Virtual, Clock::Real])
    })?;
    let late = table.read("late", |field| {
        field.choice(
            keys::LATE,
            [Late::Discard, Late::Apply, Late::Wait, Late::Keep],
        )
    })?;
    let round = table.read("round", positive_duration)?;
    let patience = table.read("patience", positive_duration)?;
    let default = Timing::default();
    Ok(Timing {
        clock: clock.unwrap_or(default.clock),
        round: round.unwrap_or(default.round),
        late: late.unwrap_or(default.late),
        patience: patience.unwrap_or(default.patience),
    })
}

fn positive_duration(field: &Field<'_>) -> Result<Duration> {
    let duration = field.duration()?;
    if duration.is_zero() {
        return Err(field.expected("more than zero"));
    }
    Ok(duration)
}

/// The default `max_rounds`: many times what the instance needs without faults, plus the most
/// rounds that any one fault adds.
fn default_max_rounds(problem: &Problem, faults: &[FaultRule], timing: Timing) -> u64 {
    let nodes = u64::from(problem.shape().nodes());
    let colours = problem.palette().colours().len() as u64;
    let without_faults = BASE_ROUNDS + ROUNDS_PER_NODE_AND_COLOUR * nodes * colours;
    let for_faults = faults
        .iter()
        .map(|fault| rounds_added_by(fault, timing))
        .max()
        .unwrap_or(0);
    without_faults
        .saturating_add(for_faults)
        .min(limits::ROUNDS)
}

/// The rounds to allow for a fault: those before the last round that it names, and then a
/// generous time for its effect to pass.
fn rounds_added_by(fault: &FaultRule, timing: Timing) -> u64 {
    let effect_rounds = match fault.action {
        FaultAction::Crash { recover_after } => recover_after.unwrap_or(0),
        FaultAction::Delay {
            by: Spread::Fixed(by) | Spread::Uniform(_, by) | Spread::Exponential(by),
        } => timing.lag(by).saturating_mul(10),
        action => 2 * (u64::from(action.staleness()) + action.offset().unsigned_abs()),
    };
    let to_round = fault.to.map_or(0, |to| to.0.min(LATEST_TO_ROUND));
    let last_named_round = fault.from.0.max(to_round);
    last_named_round.saturating_add(effect_rounds) - 1
}
