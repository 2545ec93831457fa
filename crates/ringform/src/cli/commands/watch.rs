//! `ringform watch`.

use std::io::IsTerminal;
use std::path::PathBuf;

use crate::{Error, Source};
use clap::Args;

use crate::cli::engine::EngineArgs;
use crate::cli::phrases::refuse;
use crate::cli::{Exit, ScenarioArgs, console, files, signals, source};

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
            return Err(refuse(
                "this is a recording already",
                "leave out `--record`",
            ));
        }
        let inputs = source::inputs(source.scenario(), self.path.as_deref());
        if let Some(path) = &self.record {
            files::refuse_standard(path, "the recording of a live view")?;
        }
        let options = self.engine.options_for(true);
        let mut run = source.start(&options)?;
        // With no terminal the view refuses to start, and that must cost no file its contents.
        let record = if std::io::stdout().is_terminal() {
            self.record.as_deref()
        } else {
            None
        };
        let [recording] = files::create(&inputs, [record])?;
        if let Some(recording) = recording {
            run.record_to(recording)?;
        }
        let summary = crate::watch_paused(run, self.paused);
        files::empty_if_void(&summary, record);
        let summary = summary?;
        console::warn_all(&summary.warnings);
        console::print(console::styled(&summary))?;
        if signals::token().is_cancelled() {
            signals::interrupt_the_job();
            return Ok(Exit::Interrupted);
        }
        Ok(Exit::Done)
    }
}
