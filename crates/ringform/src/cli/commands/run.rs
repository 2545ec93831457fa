//! `ringform run`.

use std::path::PathBuf;

use crate::{Error, Options, Outcome, Run};
use clap::Args;

use crate::cli::engine::EngineArgs;
use crate::cli::observe::ObserveArgs;
use crate::cli::{Exit, ScenarioArgs, source};

/// Run a scenario, with one task for each agent
#[derive(Args)]
#[command(after_help = "\
Examples:
  ringform run halves.toml
  ringform run --start 000000111111 --pattern 000111
  ringform run halves.toml --fault drop:0.2 --seed 7 --json")]
pub struct RunArgs {
    /// A scenario file (TOML or JSON), or - for standard input
    #[arg(value_name = "SCENARIO")]
    path: Option<PathBuf>,

    /// Run on to max_rounds whatever happens, and report how often the goal held
    #[arg(long)]
    keep_going: bool,

    /// Write a recording, for replay, explain, report and shrink
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,

    #[command(flatten)]
    observe: ObserveArgs,
    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl RunArgs {
    pub fn execute(self) -> Result<Exit, Error> {
        let scenario = self.scenario.scenario(self.path.as_deref())?;
        let inputs = source::inputs(&scenario, self.path.as_deref());
        let options = self.engine.options().keep_going(self.keep_going);
        let record = self.record.as_deref();
        let start = |options: &Options| Run::start(&scenario, options);
        let summary = self.observe.play(&inputs, record, options, start)?;
        self.observe.print(&summary, &summary, "", record)?;
        Ok(match summary.outcome {
            Outcome::Formed => Exit::Done,
            Outcome::Interrupted => Exit::Interrupted,
            _ => Exit::Negative,
        })
    }
}
