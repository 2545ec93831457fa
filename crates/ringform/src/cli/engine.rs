//! The options that say how runs are carried out.

use crate::cli::{console, signals};
use crate::{Engine, Options};
use clap::{Args, ValueEnum};

#[derive(Debug, Clone, Args)]
#[command(next_help_heading = "Engine")]
pub struct EngineArgs {
    /// What drives the agents [default: actors, but lockstep for sweep, check, verify and shrink]
    #[arg(long, ignore_case = true)]
    engine: Option<EngineName>,

    /// Worker threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,

    /// Run the program that the scenario or recording names as its algorithm
    #[arg(long)]
    allow_command: bool,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum EngineName {
    /// A tokio task for each agent
    Actors,
    /// The same rules in a plain loop
    Lockstep,
}

impl EngineArgs {
    /// The options. From here on, Ctrl-C interrupts their runs, and a second one ends the process.
    pub fn options(&self) -> Options {
        self.options_for(false)
    }

    /// The same, for a command that may have a terminal to restore.
    pub fn options_for(&self, holds_terminal: bool) -> Options {
        let token = signals::token();
        let mut options = Options::default()
            .cancel_on(token.clone())
            .allow_command(self.allow_command);
        if let Err(error) = signals::catch(token, holds_terminal) {
            console::warn(format_args!(
                "Ctrl-C will end the process without a summary: {error}"
            ));
        }
        if let Some(threads) = self.threads {
            options = options.threads(threads.into());
        }
        match self.engine {
            Some(EngineName::Actors) => options.engine(Engine::Actors),
            Some(EngineName::Lockstep) => options.engine(Engine::Lockstep),
            None => options,
        }
    }
}
