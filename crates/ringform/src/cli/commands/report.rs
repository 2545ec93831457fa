//! `ringform report`.

use std::path::{Path, PathBuf};

use clap::Args;
use ringform::{Error, Format};

use crate::engine::EngineArgs;
use crate::files::Pending;
use crate::source::{self, ScenarioArgs};
use crate::words::grouped;
use crate::{Exit, console};

/// Make an interactive page or a space-time figure of a run, or plot a sweep
#[derive(Args)]
#[command(after_help = "\
Examples:
  ringform report halves.toml -o run.html
  ringform report run.rec -o run.png
  ringform report loss.csv -o loss.svg")]
pub struct ReportArgs {
    /// A scenario or a recording, or - for standard input; or a sweep's .csv file
    #[arg(value_name = "SOURCE")]
    path: Option<PathBuf>,

    /// The file to write: .html, .svg or .png
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Run on to max_rounds whatever happens, and report how often the goal held
    #[arg(long)]
    keep_going: bool,

    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl ReportArgs {
    pub fn execute(self) -> Result<Exit, Error> {
        let format = format_of(&self.output)?;
        if let Some(path) = self.path.as_ref().filter(|path| {
            path.extension()
                .is_some_and(|end| end.eq_ignore_ascii_case("csv") || end.eq_ignore_ascii_case("tsv"))
        }) {
            self.scenario.refuse_all("a sweep")?;
            let output = Pending::new(std::slice::from_ref(path), &self.output)?;
            let table = ringform::Table::read(path)?;
            output.write(&ringform::plot(&table, format)?)?;
            table.warnings.iter().for_each(console::warn);
            return console::print(format_args!("wrote {}", self.output.display())).map(|()| Exit::Done);
        }
        let source = self.scenario.source(self.path.as_deref())?;
        let output = Pending::new(&source::inputs(source.scenario(), self.path.as_deref()), &self.output)?;
        let run = source::start(source, self.engine.options(), self.keep_going)?;
        let bar = console::progress_bar(0, "{elapsed:>4} {msg}");
        let report = ringform::report_with_progress(run, format, |record| {
            bar.set_message(format!(
                "round {}, shortfall {}",
                grouped(record.round.0),
                grouped(record.shortfall)
            ));
        })?;
        drop(bar);
        output.write(&report.bytes)?;
        report.summary.warnings.iter().for_each(console::warn);
        console::print(format_args!("{}\nwrote {}", report.summary.headline(), self.output.display()))?;
        Ok(Exit::Done)
    }
}

pub fn format_of(path: &Path) -> Result<Format, Error> {
    match path.extension().map(|end| end.to_string_lossy().to_lowercase()).as_deref() {
        Some("html" | "htm") => Ok(Format::Html),
        Some("svg") => Ok(Format::Svg),
        Some("png") => Ok(Format::Png),
        _ => Err(source::refuse(
            &format!("cannot tell what to make of {}", path.display()),
            "end the name in .html, .svg or .png",
        )),
    }
}
