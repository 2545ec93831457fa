//! `ringform completions` and `ringform schema`: help with typing commands and scenarios.

use crate::Error;
use clap::{Args, CommandFactory};

use crate::cli::{Cli, Exit, console};

/// Print a script that completes ringform's commands in a shell
#[derive(Args)]
#[command(after_help = "\
Example:
  source <(ringform completions bash)")]
pub struct CompletionsArgs {
    /// The shell
    #[arg(ignore_case = true)]
    shell: clap_complete::Shell,
}

impl CompletionsArgs {
    pub fn execute(self) -> Result<Exit, Error> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "ringform", &mut script);
        console::print(String::from_utf8_lossy(&script).trim_end())?;
        Ok(Exit::Done)
    }
}

/// Print the JSON Schema with which editors complete and check scenarios
#[derive(Args)]
#[command(after_help = "\
Example:
  ringform schema > scenario.schema.json

Then start a scenario with the line `#:schema ./scenario.schema.json`.")]
pub struct SchemaArgs {}

impl SchemaArgs {
    pub fn execute(self) -> Result<Exit, Error> {
        console::print(crate::Scenario::schema())?;
        Ok(Exit::Done)
    }
}
