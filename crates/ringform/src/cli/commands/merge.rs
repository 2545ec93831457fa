//! `ringform merge`.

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
        if inputs
            .iter()
            .any(|path| is_json(path) || starts_an_object(path))
        {
            let report = crate::CheckReport::merge(&inputs, &self.output, existing, self.partial)
                .map_err(|error| self.with_advice(error))?;
            return super::check::print_report(&report, self.json);
        }
        let table = crate::Table::merge(&inputs, &self.output, existing, self.partial)
            .map_err(|error| self.with_advice(error))?;
        table.warnings.iter().for_each(console::warn);
        console::show(&table, self.json).map(|()| Exit::Done)
    }

    fn with_advice(&self, error: Error) -> Error {
        let error = advise(error, ErrorKind::FileExists, "add `--force` to replace it");
        if self.partial {
            error
        } else {
            advise(error, ErrorKind::PartsMissing, "or add `--partial`")
        }
    }
}

fn is_json(path: &Path) -> bool {
    path.extension()
        .is_some_and(|end| end.eq_ignore_ascii_case("json"))
}

fn starts_an_object(path: &Path) -> bool {
    let mut first = [0];
    path.is_file()
        && std::fs::File::open(path)
            .and_then(|mut file| file.read_exact(&mut first))
            .is_ok()
        && first == *b"{"
}
