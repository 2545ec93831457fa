//! What each request does. Nothing here knows of HTTP.

use crate::{Clock, Drawing, Error, Fault, Format, Options, Run, Scenario, View};
use serde::Deserialize;
use serde_json::{Value, json};

use super::edit::Edit;
use super::recordings::{Draft, Recordings};
use super::{limits, verify};

#[derive(Debug, Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
pub enum Job {
    /// Gives the page of a run, which a figure can later ask for by its `name`.
    Run {
        scenario: String,
        #[serde(default)]
        name: String,
    },
    /// Gives what the controls are to show.
    Controls { scenario: String },
    /// Gives the text with a change made.
    Edit { scenario: String, edit: Edit },
    /// Gives a figure or a film. A figure of the ring is of `round`.
    Figure {
        scenario: String,
        /// The name of the run to draw.
        #[serde(default)]
        name: String,
        view: String,
        format: String,
        round: u64,
        /// A film's speed.
        speed: Option<f64>,
    },
    /// Gives the verdict and its witness.
    Verify {
        scenario: String,
        #[serde(default)]
        fair: bool,
    },
}

pub enum Answer {
    Json(Value),
    File(Vec<u8>),
}

impl Job {
    /// The job of this name, with the fields that `body` gives as a JSON object.
    pub fn read(name: &str, body: &[u8]) -> Result<Job, serde_json::Error> {
        let fields: Value = serde_json::from_slice(body)?;
        serde_json::from_value(json!({ name: fields }))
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

    pub fn execute(&self, options: &Options, recordings: &Recordings) -> Result<Answer, Error> {
        match self {
            Job::Run { scenario, name } => page(scenario, name, options, recordings),
            Job::Controls { scenario } => controls(scenario).map(Answer::Json),
            Job::Edit { scenario, edit } => {
                let edited = edit.apply(scenario)?;
                Ok(Answer::Json(
                    json!({ "scenario": edited.text, "note": edited.note }),
                ))
            }
            Job::Figure {
                scenario,
                name,
                view,
                format,
                round,
                speed,
            } => {
                let mut drawing = figure(view, format, *round)?;
                if let Some(speed) = *speed {
                    drawing = drawing.speed(speed);
                }
                let run = repeat(scenario, name, options, recordings)?;
                Ok(Answer::File(drawing.report(run, |_| {})?.bytes))
            }
            Job::Verify { scenario, fair } => {
                verify::answer(scenario, *fair, options).map(Answer::Json)
            }
        }
    }
}

fn is_on_the_real_clock(scenario: &Scenario) -> Result<bool, Error> {
    Ok(scenario.setup()?.timing.clock == Clock::Real)
}

/// Runs the scenario in `text`, and makes its page. On the real clock, the run is kept by its `name`.
fn page(
    text: &str,
    name: &str,
    options: &Options,
    recordings: &Recordings,
) -> Result<Answer, Error> {
    let scenario = limits::runnable(text)?.scenario;
    let mut run = Run::start(&scenario, options)?;
    let draft = is_on_the_real_clock(&scenario)?.then(Draft::default);
    if let Some(draft) = &draft {
        run.record_to(draft.clone())?;
    }
    let drawing = Drawing::new(Format::Html).title("scenario.toml");
    let report = drawing.report(run, |_| {})?;
    if let Some(draft) = &draft {
        recordings.keep(name, draft);
    }
    Ok(Answer::File(report.bytes))
}

/// The very run that the page of this `name` shows, from its start.
fn repeat(
    text: &str,
    name: &str,
    options: &Options,
    recordings: &Recordings,
) -> Result<Run, Error> {
    let scenario = limits::runnable(text)?.scenario;
    if is_on_the_real_clock(&scenario)? {
        recordings.open(name)?.play(options)
    } else {
        Run::start(&scenario, options)
    }
}

/// The drawing for a figure or a film. Only a figure of the ring is limited to `round`.
fn figure(view: &str, extension: &str, round: u64) -> Result<Drawing, Error> {
    let format = Format::of(format!("figure.{extension}"))?;
    let view: View = view.parse()?;
    let mut drawing = Drawing::new(format).view(view);
    if view == View::Ring && format != Format::Gif {
        drawing = drawing.rounds(round..=round);
    }
    Ok(drawing)
}

/// What the controls show. It is read from the text, so that they can mend a scenario that does
/// not run.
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
