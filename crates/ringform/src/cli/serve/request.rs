//! What each request does. Nothing here knows of HTTP.

use crate::{Drawing, Error, Fault, Format, Options, Run, Verify, View};
use serde::Deserialize;
use serde_json::{Value, json};

use super::edit::Edit;
use super::limits::{self, MAX_VERIFIED_AGENTS, MAX_VERIFIED_BYTES, MAX_VERIFIED_STATES};
use crate::cli::phrases::witness_text;
use crate::lab::OptionNames;

#[derive(Debug, Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
pub enum Job {
    /// Gives the page of a run.
    Run { scenario: String },
    /// Gives what the controls are to show.
    Controls { scenario: String },
    /// Gives the text with a change made.
    Edit { scenario: String, edit: Edit },
    /// Gives a figure or a film. A figure of the ring is of `round`.
    Figure {
        scenario: String,
        view: String,
        format: String,
        round: u64,
    },
    /// Gives the verdict and its witness.
    Verify { scenario: String },
}

pub enum Answer {
    Json(Value),
    File(Vec<u8>),
}

impl Job {
    pub fn read(name: &str, body: &[u8]) -> Result<Job, serde_json::Error> {
        serde_json::from_value(json!({ name: serde_json::from_slice::<Value>(body)? }))
    }

    /// What to do if it takes too long.
    pub fn help_with_time(&self) -> &'static str {
        match self {
            Job::Run { .. } | Job::Figure { .. } => {
                "lower `max_rounds` or the size, or download the scenario for the command line"
            }
            Job::Verify { .. } => {
                "try a smaller ring, or faults on fewer `nodes`, or download the scenario for `ringform verify`"
            }
            Job::Controls { .. } | Job::Edit { .. } => "try a smaller ring, or fewer faults",
        }
    }

    pub fn carry_out(&self, options: &Options) -> Result<Answer, Error> {
        let draw = |text: &str, drawing: Drawing| {
            let run = Run::start(&limits::runnable(text)?.0, options)?;
            Ok(Answer::File(drawing.report(run, |_| {})?.bytes))
        };
        match self {
            Job::Run { scenario } => {
                draw(scenario, Drawing::new(Format::Html).title("scenario.toml"))
            }
            Job::Controls { scenario } => controls(scenario).map(Answer::Json),
            Job::Edit { scenario, edit } => {
                Ok(Answer::Json(json!({ "scenario": edit.apply(scenario)? })))
            }
            Job::Figure {
                scenario,
                view,
                format,
                round,
            } => {
                let (format, view) = (Format::of(format!("figure.{format}"))?, view.parse()?);
                let drawing = Drawing::new(format).view(view);
                let is_still = view == View::Ring && format != Format::Gif;
                draw(
                    scenario,
                    if is_still {
                        drawing.rounds(*round..=*round)
                    } else {
                        drawing
                    },
                )
            }
            Job::Verify { scenario } => verify(scenario, options).map(Answer::Json),
        }
    }
}

/// They are read from the text, so that they can mend a scenario that does not run.
fn controls(text: &str) -> Result<Value, Error> {
    let scenario = limits::parse(text)?;
    let shape = limits::problem_of(&scenario)
        .ok()
        .map(|problem| problem.shape());
    let faults: Vec<Value> = scenario.faults().iter().map(fault_controls).collect();
    Ok(json!({
        "algorithm": scenario.get("algorithm")?.unwrap_or("auto".to_owned()),
        "seed": scenario.get("seed")?.unwrap_or("0".to_owned()),
        "blocks": shape.map(|shape| shape.blocks()),
        "blockSize": shape.map(|shape| shape.block_size()),
        "faults": faults,
    }))
}

/// A fault's kind and probability have controls. Its other keys are only shown.
fn fault_controls(fault: &Fault) -> Value {
    let mut kind = None;
    let mut probability = None;
    let mut others = Vec::new();
    for (key, value) in fault.settings() {
        match key {
            "kind" => kind = Some(value),
            "probability" => probability = Some(value),
            _ => others.push(format!("{key} {value}")),
        }
    }
    json!({ "kind": kind, "probability": probability, "rest": others.join(", ") })
}

/// The workbench has no options for a search, so its advice points to the command.
const ON_THE_COMMAND_LINE: OptionNames = OptionNames {
    all_starts: "`--all-starts`",
    budget: "`ringform verify --budget N`",
    max_states: "`ringform verify` on the command line",
    max_memory: "`ringform verify` on the command line",
};

fn verify(text: &str, options: &Options) -> Result<Value, Error> {
    let (scenario, problem) = limits::runnable(text)?;
    if problem.shape().nodes() > MAX_VERIFIED_AGENTS {
        return Err(limits::over_limit("verifies", MAX_VERIFIED_AGENTS, "agent"));
    }
    let search = Verify::new(&scenario)?
        .max_states(MAX_VERIFIED_STATES)
        .max_memory(MAX_VERIFIED_BYTES);
    let answer = search
        .option_names(ON_THE_COMMAND_LINE)
        .run(options, |_| {})?;
    Ok(json!({
        "headline": answer.headline(),
        "details": answer.to_string(),
        "warnings": answer.warnings,
        "witness": witness_text(&answer),
    }))
}
