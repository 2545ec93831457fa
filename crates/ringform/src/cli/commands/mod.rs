//! The commands.

mod algorithms;
mod explain;
mod replay;
mod report;
mod run;
mod watch;

use clap::Subcommand;
use ringform::Error;

use crate::Exit;

#[derive(Subcommand)]
pub enum Command {
    Run(run::RunArgs),
    Watch(watch::WatchArgs),
    Explain(explain::ExplainArgs),
    Replay(replay::ReplayArgs),
    Report(report::ReportArgs),
    Algorithms(algorithms::AlgorithmsArgs),
}

impl Command {
    pub fn execute(self) -> Result<Exit, Error> {
        match self {
            Command::Run(args) => args.execute(),
            Command::Watch(args) => args.execute(),
            Command::Report(args) => args.execute(),
            Command::Algorithms(args) => args.execute(),
            Command::Explain(args) => args.execute(),
            Command::Replay(args) => args.execute(),
        }
    }
}
