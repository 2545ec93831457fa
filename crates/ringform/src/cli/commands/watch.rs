//! `ringform watch`.

use std::io::IsTerminal;
use std::path::PathBuf;

use crate::{Error, Source};
use clap::Args;

use crate::cli::engine::EngineArgs;
use crate::cli::source::{self, ScenarioArgs};
use crate::cli::{Exit, console, files};

/// Watch a run live in the terminal, and meddle with it
#[derive(Args)]
#[command(after_help = "\
Example:
  ringform watch halves.toml --paused --record run.rec

The keys are listed at the foot of the screen.")]
pub struct WatchArgs {
    /// A scenario or a recording, or - for standard input
    #[arg(value_name = "SOURCE")]
    path: Option<PathBuf>,

    /// Start paused
    #[arg(long)]
    paused: bool,

    /// Write a recording, for replay, explain, report and shrink
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,

    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl WatchArgs {
    pub fn execute(self) -> Result<Exit, Error> {
        let source = self.scenario.source(self.path.as_deref())?;
        if self.record.is_some() && matches!(source, Source::Recording(_)) {
            return Err(source::refuse(
                "this is a recording already",
                "leave out `--record`",
            ));
        }
        let inputs = source::inputs(source.scenario(), self.path.as_deref());
        self.record
            .iter()
            .try_for_each(|path| files::refuse_standard(path, "the recording of a live view"))?;
        let options = self.engine.options_for(true);
        let mut run = source.start(&options)?;
        // With no terminal the view refuses to start, and that must cost no file its contents.
        let record = self
            .record
            .as_deref()
            .filter(|_| std::io::stdout().is_terminal());
        let [recording] = files::create(&inputs, [record])?;
        recording
            .into_iter()
            .try_for_each(|recording| run.record_to(recording))?;
        let summary = crate::watch_paused(run, self.paused);
        files::empty_if_void(&summary, record);
        let summary = summary?;
        summary.warnings.iter().for_each(console::warn);
        console::print(console::styled(&summary))?;
        if crate::cli::signals::token().is_cancelled() {
            crate::cli::signals::interrupt_the_job();
            return Ok(Exit::Interrupted);
        }
        Ok(Exit::Done)
    }
}
