//! `ringform replay`.

use std::path::PathBuf;

use crate::{Difference, Error, Recording, Summary};
use clap::Args;
use serde::Serialize;

use crate::cli::engine::EngineArgs;
use crate::cli::observe::ObserveArgs;
use crate::cli::{Exit, console, files};
use crate::words::count;

/// Run a recording again, and check every round against it
#[derive(Args)]
#[command(after_help = "\
Example:
  ringform run halves.toml --fault drop:0.2 --record run.rec
  ringform replay run.rec")]
pub struct ReplayArgs {
    /// A recording, or - for standard input
    #[arg(value_name = "RECORDING")]
    path: PathBuf,

    #[command(flatten)]
    observe: ObserveArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

#[derive(Serialize)]
struct Comparison<'a> {
    matches: bool,
    difference: Option<&'a Difference>,
    #[serde(flatten)]
    summary: Option<&'a Summary>,
}

impl ReplayArgs {
    pub fn execute(self) -> Result<Exit, Error> {
        let recording = match files::is_standard(&self.path) {
            true => Recording::read_from("standard input", std::io::stdin())?,
            false => Recording::open(&self.path)?,
        };
        let inputs = crate::cli::source::inputs(recording.scenario(), Some(&self.path));
        let options = self.engine.options();
        match self
            .observe
            .play(&inputs, None, options.clone(), |options| {
                recording.replay(options)
            }) {
            Ok(_) if crate::cli::signals::token().is_cancelled() => Err(Error::Interrupted),
            Ok(summary) => {
                let comparison = Comparison {
                    matches: true,
                    difference: None,
                    summary: Some(&summary),
                };
                let last_line = format!(
                    "\nthe replay matches the recording in all {}",
                    count(summary.rounds_run, "round")
                );
                self.observe
                    .print(&summary, &comparison, &last_line, None)
                    .map(|()| Exit::Done)
            }
            Err(Error::Diverged(difference)) if self.observe.json => {
                console::print_json(&Comparison {
                    matches: false,
                    difference: Some(&difference),
                    summary: None,
                })?;
                Ok(Exit::Negative)
            }
            Err(Error::Diverged(difference)) => console::print(difference).map(|()| Exit::Negative),
            Err(error) => Err(error),
        }
    }
}
