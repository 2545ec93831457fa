//! `ringform replay`.

use std::path::PathBuf;

use crate::{Difference, Error, Options, Recording, Summary};
use clap::Args;
use serde::Serialize;

use crate::cli::engine::EngineArgs;
use crate::cli::observe::ObserveArgs;
use crate::cli::{Exit, console, files, signals, source};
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

/// What `--json` prints: the summary if the replay matches, and otherwise the first difference.
#[derive(Serialize)]
struct Comparison<'a> {
    matches: bool,
    difference: Option<&'a Difference>,
    #[serde(flatten)]
    summary: Option<&'a Summary>,
}

impl ReplayArgs {
    pub fn execute(self) -> Result<Exit, Error> {
        let recording = if files::is_standard(&self.path) {
            Recording::read_from("standard input", std::io::stdin())?
        } else {
            Recording::open(&self.path)?
        };
        let inputs = source::inputs(recording.scenario(), Some(&self.path));
        let options = self.engine.options();
        let start = |options: &Options| recording.replay(options);
        match self.observe.play(&inputs, None, options, start) {
            Ok(_) if signals::token().is_cancelled() => Err(Error::Interrupted),
            Ok(summary) => {
                self.print_match(&summary)?;
                Ok(Exit::Done)
            }
            Err(Error::Diverged(difference)) => {
                self.print_difference(&difference)?;
                Ok(Exit::Negative)
            }
            Err(error) => Err(error),
        }
    }

    fn print_match(&self, summary: &Summary) -> Result<(), Error> {
        let comparison = Comparison {
            matches: true,
            difference: None,
            summary: Some(summary),
        };
        let rounds = count(summary.rounds_run, "round");
        let last_line = format!("\nthe replay matches the recording in all {rounds}");
        self.observe.print(summary, &comparison, &last_line, None)
    }

    fn print_difference(&self, difference: &Difference) -> Result<(), Error> {
        if !self.observe.json {
            return console::print(difference);
        }
        console::print_json(&Comparison {
            matches: false,
            difference: Some(difference),
            summary: None,
        })
    }
}
