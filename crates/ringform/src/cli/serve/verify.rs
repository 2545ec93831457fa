//! The workbench's *Verify*: every schedule if they can be listed soon enough, and otherwise a
//! search for one bad schedule.

use std::sync::mpsc::{self, RecvTimeoutError};

use serde_json::{Value, json};

use super::limits::{
    self, MAX_LISTING_TIME, MAX_VERIFIED_AGENTS, MAX_VERIFIED_BYTES, MAX_VERIFIED_STATES, Runnable,
};
use crate::cli::phrases::witness_text;
use crate::lab::OptionNames;
use crate::{Error, ErrorKind, Options, SearchVerdict, Verdict, Verification, Verify, VerifyStage};

/// The workbench has few options for a search, so most advice points to the command.
const ON_THE_COMMAND_LINE: OptionNames = OptionNames {
    all_starts: "`--all-starts`",
    budget: "`ringform verify --budget N`",
    fair: "the box \"fair\"",
    search: "`ringform verify --search`",
    effort: "`--effort` of `ringform verify --search`",
    max_states: "`ringform verify` on the command line",
    max_memory: "`ringform verify` on the command line",
};

const NOT_ALL_TRIED: &str =
    "the workbench cannot try every schedule of this scenario, so it looked for a bad one";
const NONE_FINISHED: &str =
    "unknown: no schedule came to its end within the workbench's time limit";

pub fn answer(text: &str, fair: bool, options: &Options) -> Result<Value, Error> {
    let Runnable { scenario, problem } = limits::runnable(text)?;
    let mut verify = Verify::new(&scenario)?
        .max_states(MAX_VERIFIED_STATES)
        .max_memory(MAX_VERIFIED_BYTES)
        .option_names(ON_THE_COMMAND_LINE);
    if fair {
        verify = verify.fair();
    }
    if problem.shape().nodes() <= MAX_VERIFIED_AGENTS
        && let Some(all) = try_every_schedule(&verify, options)?
    {
        return Ok(json!({
            "headline": all.headline(),
            "details": all.to_string(),
            "warnings": all.warnings,
            "notes": all.note_on_fairness.as_slice(),
            "witness": all.witness.as_ref().map(|witness| witness_text(witness, &all.headline())),
            "isSlowest": all.verdict == Verdict::Always,
        }));
    }

    let mut found = match verify.search(options, |_| {}) {
        Err(Error::Interrupted) => return Ok(none_finished()),
        searched => searched?,
    };
    if !found.has_one_schedule {
        found.warnings.insert(0, NOT_ALL_TRIED.to_owned());
    }
    Ok(json!({
        "headline": found.headline(),
        "details": found.to_string(),
        "warnings": found.warnings,
        "notes": found.notes,
        "witness": found.witness.as_ref().map(|witness| witness_text(witness, &found.headline())),
        "isSlowest": found.verdict == SearchVerdict::Unknown,
    }))
}

/// The answer of a search whose time was up before it had a schedule to show.
fn none_finished() -> Value {
    json!({
        "headline": NONE_FINISHED,
        "details": NONE_FINISHED,
        "warnings": [],
        "notes": ["try a smaller ring, or download the scenario for `ringform verify --search`"],
        "witness": null,
        "isSlowest": false,
    })
}

/// Gives `None` if the states cannot be listed, or not in time.
fn try_every_schedule(verify: &Verify, options: &Options) -> Result<Option<Verification>, Error> {
    let out_of_time = options.token().child_token();
    let timed_options = options.clone().cancel_on(out_of_time.clone());
    let (timer, timer_stops) = mpsc::channel::<()>();
    let result = std::thread::scope(|scope| {
        scope.spawn(move || {
            if timer_stops.recv_timeout(MAX_LISTING_TIME) == Err(RecvTimeoutError::Timeout) {
                out_of_time.cancel();
            }
        });
        // Dropping the sender stops the timer: once there is a verdict, or when the search ends.
        let mut timer = Some(timer);
        verify.run_with_stages(&timed_options, move |stage| {
            if matches!(stage, VerifyStage::Solving { .. }) {
                timer.take();
            }
        })
    });
    match result {
        Ok(answer) => Ok(Some(answer)),
        Err(Error::Interrupted) if !options.is_cancelled() => Ok(None),
        Err(error) => match error.kind() {
            ErrorKind::TooManyStates | ErrorKind::NotVerifiable => Ok(None),
            _ => Err(error),
        },
    }
}
