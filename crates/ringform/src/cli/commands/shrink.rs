//! `ringform shrink`.

use std::path::PathBuf;

use crate::Error;
use clap::Args;

use crate::cli::engine::EngineArgs;
use crate::cli::files::{self, Pending};
use crate::cli::source::{self, ScenarioArgs};
use crate::cli::{Exit, console};
use crate::words::count;

/// Cut a broken run down to scripted faults of which none can go
#[derive(Args)]
#[command(after_help = "\
Examples:
  ringform shrink halves.toml --fault crash:0.05 -o minimal.toml
  ringform shrink run.rec --slower-than 10 -o minimal.toml")]
pub struct ShrinkArgs {
    /// A scenario or a recording, or - for standard input
    #[arg(value_name = "SOURCE")]
    path: Option<PathBuf>,

    /// The scenario file to write, in TOML
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Shrink a run that takes more than N rounds, rather than one that never forms
    #[arg(long, value_name = "N")]
    slower_than: Option<u64>,

    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl ShrinkArgs {
    pub fn execute(self) -> Result<Exit, Error> {
        source::require_toml(&self.output, "`shrink`")?;
        let source = self.scenario.source(self.path.as_deref())?;
        let output = Pending::new(
            &source::inputs(source.scenario(), self.path.as_deref()),
            &self.output,
        )?;
        let options = self.engine.options();
        let run = source.start(&options.clone().prefer_lockstep());
        let bar = console::progress_bar(0, "{elapsed:>4} {msg}");
        let shrunk = crate::shrink_with_progress(run?, self.slower_than, &options, |left| {
            bar.set_message(format!("{} left", count(left as u64, "fault")));
        })?;
        drop(bar);

        let mut lines = vec![format!(
            "{} shrunk to {}",
            count(shrunk.hits, "fault hit"),
            count(shrunk.faults.len() as u64, "scripted fault")
        )];
        lines.extend(
            shrunk
                .widened
                .then(|| "each stands for many hits on its agent".to_owned()),
        );
        lines.extend(
            shrunk
                .faults
                .is_empty()
                .then(|| "the faults are not to blame".to_owned()),
        );
        lines.push(format!("with them: {}", shrunk.summary.headline()));
        let comment: String = lines.iter().map(|line| format!("# {line}\n")).collect();
        output.write((comment + &shrunk.scenario.to_toml()).as_bytes())?;

        source::warn_if_moved(&shrunk.scenario, &self.output);
        lines.splice(
            1..1,
            shrunk
                .faults
                .iter()
                .take(20)
                .map(|fault| format!("  {fault}")),
        );
        if files::is_standard(&self.output) {
            return Ok(Exit::Done);
        }
        console::print(format_args!(
            "{}\nwrote {}",
            lines.join("\n"),
            self.output.display()
        ))
        .map(|()| Exit::Done)
    }
}
