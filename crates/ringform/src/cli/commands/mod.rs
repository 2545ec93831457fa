//! The commands.

mod algorithms;
mod check;
mod editors;
mod examples;
mod explain;
mod merge;
mod replay;
mod report;
mod run;
mod serve;
mod shrink;
mod sweep;
mod verify;
mod watch;

use clap::Subcommand;
use ringform::Error;

use crate::Exit;

#[derive(Subcommand)]
pub enum Command {
    Run(run::RunArgs),
    Watch(watch::WatchArgs),
    Serve(serve::ServeArgs),
    Explain(explain::ExplainArgs),
    Replay(replay::ReplayArgs),
    Report(report::ReportArgs),
    Sweep(sweep::SweepArgs),
    Merge(merge::MergeArgs),
    Check(check::CheckArgs),
    Verify(verify::VerifyArgs),
    Shrink(shrink::ShrinkArgs),
    Algorithms(algorithms::AlgorithmsArgs),
    Examples(examples::ExamplesArgs),
    Schema(editors::SchemaArgs),
    Completions(editors::CompletionsArgs),
}

impl Command {
    pub fn execute(self) -> Result<Exit, Error> {
        match self {
            Command::Run(args) => args.execute(),
            Command::Watch(args) => args.execute(),
            Command::Serve(args) => args.execute(),
            Command::Report(args) => args.execute(),
            Command::Algorithms(args) => args.execute(),
            Command::Sweep(args) => args.execute(),
            Command::Merge(args) => args.execute(),
            Command::Check(args) => args.execute(),
            Command::Verify(args) => args.execute(),
            Command::Shrink(args) => args.execute(),
            Command::Examples(args) => args.execute(),
            Command::Schema(args) => args.execute(),
            Command::Completions(args) => args.execute(),
            Command::Explain(args) => args.execute(),
            Command::Replay(args) => args.execute(),
        }
    }
}
