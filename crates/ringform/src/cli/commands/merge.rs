//! `ringform merge`.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::{Error, ErrorKind, Existing};
use clap::Args;

use crate::cli::phrases::advise;
use crate::cli::{Exit, console, files};

/// Join the shards of a sweep or a check, and report missing or doubled ones
#[derive(Args)]
#[command(after_help = "\
Examples:
  ringform merge part-*.csv -o all.csv
  ringform merge check-*.json -o all.json")]
pub struct MergeArgs {
    /// A sweep's CSV files, or what `check --shard --json` printed
    #[arg(value_name = "FILE", required = true)]
    inputs: Vec<PathBuf>,

    /// The file to write, as the whole job would have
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
        files::refuse_standard(&self.output, "the merged file")?;
        files::refuse_overlap(&self.inputs, &[&self.output])?;
        let inputs: Vec<&Path> = self.inputs.iter().map(PathBuf::as_path).collect();
        let existing = if self.force {
            Existing::Replace
        } else {
            Existing::Refuse
        };
        if inputs.iter().any(|path| is_check_report(path)) {
            let report = crate::CheckReport::merge(&inputs, &self.output, existing, self.partial)
                .map_err(|error| self.with_advice(error))?;
            return super::check::print_report(&report, self.json);
        }
        let table = crate::Table::merge(&inputs, &self.output, existing, self.partial)
            .map_err(|error| self.with_advice(error))?;
        console::warn_all(&table.warnings);
        console::show(&table, self.json)?;
        Ok(Exit::Done)
    }

    /// Adds to an error the option that would get round it.
    fn with_advice(&self, error: Error) -> Error {
        let error = advise(error, ErrorKind::FileExists, "add `--force` to replace it");
        if self.partial {
            error
        } else {
            advise(error, ErrorKind::PartsMissing, "or add `--partial`")
        }
    }
}

/// A check's report is JSON, which is known by the file's name or by its first byte.
fn is_check_report(path: &Path) -> bool {
    files::has_extension(path, "json") || first_byte(path) == Some(b'{')
}

/// Only a regular file is looked into, since a byte that is read from a pipe is gone.
fn first_byte(path: &Path) -> Option<u8> {
    if !path.is_file() {
        return None;
    }
    let mut file = File::open(path).ok()?;
    let mut first = [0];
    file.read_exact(&mut first).ok()?;
    Some(first[0])
}
