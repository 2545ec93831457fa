//! The commands.

mod explain;
mod replay;
mod run;

use clap::Subcommand;
use ringform::Error;

use crate::Exit;

#[derive(Subcommand)]
pub enum Command {
    Run(run::RunArgs),
    Explain(explain::ExplainArgs),
    Replay(replay::ReplayArgs),
}

impl Command {
    pub fn execute(self) -> Result<Exit, Error> {
        match self {
            Command::Run(args) => args.execute(),
            Command::Explain(args) => args.execute(),
            Command::Replay(args) => args.execute(),
        }
    }
}
