//! `ringform explain`.

use std::path::PathBuf;

use crate::{AgentId, Error, Round};
use clap::Args;

use crate::cli::engine::EngineArgs;
use crate::cli::{Exit, ScenarioArgs, console, source};

/// Say why an agent, a round or a run went as it did
#[derive(Args)]
#[command(after_help = "\
Examples:
  ringform explain halves.toml --agent 4 --round 2   one decision, and what came of it
  ringform explain halves.toml --agent 4             the agent's journey
  ringform explain halves.toml --round 2             each window's action
  ringform explain run.rec                           why the run ended as it did")]
pub struct ExplainArgs {
    /// A scenario or a recording, or - for standard input
    #[arg(value_name = "SOURCE")]
    path: Option<PathBuf>,

    /// The agent, by its id: the node that it started on
    #[arg(long, value_name = "ID")]
    agent: Option<u32>,

    /// The round, counted from 1
    #[arg(long, value_name = "R")]
    round: Option<u64>,

    /// Run on to max_rounds whatever happens
    #[arg(long)]
    keep_going: bool,

    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl ExplainArgs {
    pub fn execute(self) -> Result<Exit, Error> {
        let source = self.scenario.source(self.path.as_deref())?;
        let run = source::start(source, self.engine.options(), self.keep_going)?;
        let explanation = crate::explain(run, self.agent.map(AgentId), self.round.map(Round))?;
        console::warn_all(explanation.warnings());
        console::show(&explanation, self.json)?;
        Ok(Exit::Done)
    }
}
