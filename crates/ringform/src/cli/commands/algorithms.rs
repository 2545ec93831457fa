//! `ringform algorithms`.

use crate::Error;
use clap::Args;

use crate::cli::{Exit, console};
use crate::words::table;

/// List the algorithms, with what each takes and promises
#[derive(Args)]
#[command(after_help = "\
Example:
  ringform algorithms
  ringform run halves.toml --algorithm resilient")]
pub struct AlgorithmsArgs {
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
}

impl AlgorithmsArgs {
    pub fn execute(self) -> Result<Exit, Error> {
        let all: Vec<_> = crate::algorithms().collect();
        if self.json {
            console::print_json(&serde_json::json!({ "algorithms": all }))?;
            return Ok(Exit::Done);
        }
        let bold = anstyle::Style::new().bold();
        for about in all {
            let rows = [
                ("  takes", about.goals),
                ("  promises", about.guarantee),
                ("  must know", about.knows),
                ("  from", about.origin),
            ];
            // Each clause of a text gets a line of its own.
            let rows = rows.map(|(label, text)| (label, text.replace("; ", ";\n")));
            let rows = table(&rows);
            console::print(format_args!("{bold}{}{bold:#}\n{rows}\n", about.name))?;
        }
        console::print(
            "auto, the default, takes the first of these that is sure to form the goal without faults.",
        )?;
        Ok(Exit::Done)
    }
}
