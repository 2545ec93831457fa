//! `ringform merge`.

use std::path::{Path, PathBuf};

use clap::Args;
use ringform::{Error, Existing};

use crate::{Exit, console, files};

/// Join the shards of a sweep, and report missing or doubled rows
#[derive(Args)]
#[command(after_help = "\
Example:
  ringform merge part-*.csv -o all.csv")]
pub struct MergeArgs {
    /// The shards' CSV files
    #[arg(value_name = "FILE", required = true)]
    inputs: Vec<PathBuf>,

    /// The CSV file to write, with a row for each run
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Write what there is, each row once, even if rows are missing or doubled
    #[arg(long)]
    partial: bool,

    /// Replace the file if it is there
    #[arg(long)]
    force: bool,

    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
}

impl MergeArgs {
    pub fn execute(self) -> Result<Exit, Error> {
        files::refuse_standard(&self.output, "a sweep's CSV")?;
        files::refuse_overlap(&self.inputs, &[&self.output])?;
        let inputs: Vec<&Path> = self.inputs.iter().map(PathBuf::as_path).collect();
        let existing = if self.force { Existing::Replace } else { Existing::Refuse };
        let (table, flaws) = ringform_lab::merge(&inputs, &self.output, existing, self.partial)?;
        flaws.into_iter().for_each(console::warn);
        console::show(&table, self.json).map(|()| Exit::Done)
    }
}
