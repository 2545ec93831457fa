//! From a scenario's tree to a checked setup.

mod algorithm;
mod colours;
mod faults;
mod goal;
mod ring;
mod start;

use std::path::PathBuf;
use std::sync::Arc;

pub(crate) use algorithm::{Factory, algorithm_names};
pub(crate) use faults::fault;
use ringform_core::faults::{FaultAction, FaultRule, Spread};
use ringform_core::{Clock, Late, OnCollision, Problem, Round, Setup, Timing, limits};

use crate::scenario::error::Result;
use crate::scenario::field::Field;
use crate::scenario::keys;

/// Where a scenario came from.
#[derive(Default)]
pub(crate) struct Origin {
    pub name: String,
    pub text: String,
    /// What relative paths are relative to.
    pub folder: PathBuf,
    /// Whether it is from a recording. It has been run, so nothing in it is taken for a slip.
    pub is_recorded: bool,
}

pub(crate) fn setup(root: &Field<'_>, origin: &Origin, custom: Option<&Factory>) -> Result<Setup> {
    let seed = root
        .read("seed", |field| field.whole(0..=u64::MAX))?
        .unwrap_or(0);
    let on_collision = [OnCollision::Reject, OnCollision::Halt];
    let on_collision = root.read("on_collision", |field| {
        field.choice(keys::ON_COLLISION, on_collision)
    })?;
    let max_rounds = root.read("max_rounds", |field| field.whole(0..=limits::ROUNDS))?;
    let timing = root.read("timing", timing)?.unwrap_or_default();
    let (problem, start, mut likely_mistakes) = ring::read(root, origin, seed)?;
    likely_mistakes.extend(root.get("faults").iter().flat_map(faults::likely_mistakes));
    let problem = Arc::new(problem);
    let faults = root
        .read("faults", |field| faults::all(field, &problem))?
        .unwrap_or_default();
    let algorithm = algorithm::read(root, &problem, &origin.folder, custom)?;
    Ok(Setup {
        max_rounds: Round(
            max_rounds.unwrap_or_else(|| default_max_rounds(&problem, &faults, timing)),
        ),
        on_collision: on_collision.unwrap_or(OnCollision::Reject),
        algorithm: Arc::new(algorithm),
        problem,
        start,
        seed,
        timing,
        faults,
        likely_mistakes,
    })
}

fn timing(field: &Field<'_>) -> Result<Timing> {
    let table = field.clone().table("{ round = \"100ms\" }")?;
    let positive = |field: &Field<'_>| {
        Some(field.duration()?)
            .filter(|duration| !duration.is_zero())
            .ok_or_else(|| field.expected("more than zero"))
    };
    let clock = table.read("clock", |field| {
        field.choice(keys::CLOCKS, [Clock::Virtual, Clock::Real])
    })?;
    let late = table.read("late", |field| {
        field.choice(keys::LATE, [Late::Discard, Late::Apply, Late::Wait])
    })?;
    let default = Timing::default();
    Ok(Timing {
        clock: clock.unwrap_or(default.clock),
        round: table.read("round", positive)?.unwrap_or(default.round),
        late: late.unwrap_or(default.late),
        patience: table
            .read("patience", positive)?
            .unwrap_or(default.patience),
    })
}

/// The default `max_rounds`: many times what the instance needs without faults, and then the
/// time that the faults have booked.
fn default_max_rounds(problem: &Problem, faults: &[FaultRule], timing: Timing) -> u64 {
    let size = u64::from(problem.shape().nodes()) * problem.palette().colours().len() as u64;
    let booked = faults.iter().map(|fault| {
        let lasting = match fault.action {
            FaultAction::Crash { recover_after } => recover_after.unwrap_or(0),
            FaultAction::Delay {
                by: Spread::Fixed(by) | Spread::Uniform(_, by) | Spread::Exponential(by),
            } => timing.lag(by).saturating_mul(10),
            action => 2 * (u64::from(action.staleness()) + action.offset().unsigned_abs()),
        };
        // A far-off `to_round` is a way to say "always", and should not make the run endless.
        fault
            .from
            .0
            .max(fault.to.map_or(0, |to| to.0.min(1_000_000)))
            .saturating_add(lasting)
            - 1
    });
    (10_000 + 20 * size)
        .saturating_add(booked.max().unwrap_or(0))
        .min(limits::ROUNDS)
}
