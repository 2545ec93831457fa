//! `ringform check`.

use std::path::PathBuf;

use crate::{Check, CheckReport, Each, Error, Shard};
use clap::{Args, ValueEnum};

use crate::cli::engine::EngineArgs;
use crate::cli::{Exit, ScenarioArgs, console};

/// Run every start that has the scenario's colour totals
#[derive(Args)]
#[command(after_help = "\
Examples:
  ringform check halves.toml
  ringform check halves.toml --algorithm resilient --each crash")]
pub struct CheckArgs {
    /// A scenario file (TOML or JSON), or - for standard input
    #[arg(value_name = "SCENARIO")]
    path: Option<PathBuf>,

    /// Also try every single fault of this kind on every start
    #[arg(long, value_name = "KIND", ignore_case = true, value_delimiter = ',')]
    each: Vec<EachName>,

    /// Run N random starts instead of all
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    sample: Option<u64>,

    /// Do only part I of N of the work
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,

    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum EachName {
    /// Each agent, crashed for good from round 1
    Crash,
    /// Each intent to move, lost
    Drop,
}

impl CheckArgs {
    pub fn execute(self) -> Result<Exit, Error> {
        let scenario = self.scenario.scenario(self.path.as_deref())?;
        let mut check = Check::new(&scenario)?;
        for name in &self.each {
            let each = match name {
                EachName::Crash => Each::Crash,
                EachName::Drop => Each::Drop,
            };
            check = check.each(each);
        }
        if let Some(starts) = self.sample {
            check = check.sample(starts);
        }
        if let Some(shard) = self.shard {
            check = check.shard(shard);
        }

        let starts = check.starts()?;
        console::note(format_args!("checking {}", check.size()));
        let bar = console::progress_bar(
            starts,
            "{elapsed:>4} [{bar:30}] {human_pos} of {human_len} starts, {eta} left",
        );
        let report = check.run(&self.engine.options(), |done| bar.set_position(done))?;
        drop(bar);
        print_report(&report, self.json)
    }
}

/// Prints a report and its warnings, and gives the exit status for it.
pub fn print_report(report: &CheckReport, as_json: bool) -> Result<Exit, Error> {
    console::warn_all(&report.warnings);
    console::show(report, as_json)?;
    Ok(if report.failures == 0 {
        Exit::Done
    } else {
        Exit::Negative
    })
}
