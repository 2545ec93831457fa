//! `ringform report`.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use crate::{Drawing, Error, Format, Size};
use clap::Args;

use crate::cli::engine::EngineArgs;
use crate::cli::files::{Pending, has_extension};
use crate::cli::phrases::refuse;
use crate::cli::{Exit, ScenarioArgs, console, source};
use crate::words::grouped;

/// Make a page, a figure or a film of a run, or plot a sweep
#[derive(Args)]
#[command(after_help = "\
Examples:
  ringform report halves.toml -o run.html
  ringform report halves.toml --view ring --rounds 3 --size 8.5cm --title= -o ring.pdf
  ringform report run.rec -o run.gif
  ringform report loss.csv -o loss.svg")]
pub struct ReportArgs {
    /// A scenario or a recording, or - for standard input; or a sweep's .csv file
    #[arg(value_name = "SOURCE")]
    path: Option<PathBuf>,

    /// The file to write: a page (.html), a figure (.svg, .png, .pdf) or a film of the ring (.gif)
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// What a figure shows [default: space-time]
    #[arg(long, ignore_case = true, value_parser = ["space-time", "ring", "shortfall"])]
    view: Option<String>,

    /// The rounds to show, such as 3, 2-8 or 20- [default: all; for the ring, the last]
    #[arg(long, alias = "round", value_name = "A-B", value_parser = parse_rounds)]
    rounds: Option<RangeInclusive<u64>>,

    /// The width, or width and height, such as 800, 1920x1080, 8.5cm or 6x4in
    #[arg(long)]
    size: Option<String>,

    /// How many times as fast as usual a film plays, such as 0.5 or 2
    #[arg(long, value_name = "TIMES")]
    speed: Option<f64>,

    /// The title, in place of the outcome; '' leaves out the heading
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    title: Option<String>,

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
        let drawing = self.drawing()?;
        match self.path.as_deref() {
            Some(path) if is_sweep_file(path) => self.plot_sweep(&drawing, path)?,
            _ => self.report_run(&drawing)?,
        }
        Ok(Exit::Done)
    }

    fn plot_sweep(&self, drawing: &Drawing, path: &Path) -> Result<(), Error> {
        self.scenario.refuse_all("a sweep")?;
        if self.keep_going {
            return Err(refuse(
                "this is a sweep, whose runs are over",
                "give `--keep-going` to `sweep` instead",
            ));
        }
        let output = Pending::new(&[path.to_owned()], &self.output)?;
        let table = crate::Table::read(path)?;
        let plot = drawing.plot_with_warnings(&table)?;
        output.write(&plot.bytes)?;
        console::warn_all(&table.warnings);
        console::warn_all(&plot.warnings);
        console::print(format_args!("wrote {}", self.output.display()))
    }

    fn report_run(&self, drawing: &Drawing) -> Result<(), Error> {
        let source = self.scenario.source(self.path.as_deref())?;
        let inputs = source::inputs(source.scenario(), self.path.as_deref());
        let output = Pending::new(&inputs, &self.output)?;
        let run = source::start(source, self.engine.options(), self.keep_going)?;
        let bar = console::progress_bar(0, "{elapsed:>4} {msg}");
        let report = drawing.report(run, |record| {
            bar.set_message(format!(
                "round {}, shortfall {}",
                grouped(record.round.0),
                grouped(record.shortfall)
            ));
        })?;
        drop(bar);
        output.write(&report.bytes)?;
        console::warn_all(&report.summary.warnings);
        console::warn_all(&report.warnings);
        let headline = report.summary.headline();
        console::print(format_args!("{headline}\nwrote {}", self.output.display()))
    }

    /// The drawing that the options ask for.
    fn drawing(&self) -> Result<Drawing, Error> {
        let mut drawing = Drawing::new(Format::of(&self.output)?);
        if let Some(view) = &self.view {
            drawing = drawing.view(view.parse()?);
        }
        if let Some(size) = &self.size {
            drawing = drawing.size(size.parse::<Size>()?);
        }
        if let Some(rounds) = &self.rounds {
            drawing = drawing.rounds(rounds.clone());
        }
        if let Some(speed) = self.speed {
            drawing = drawing.speed(speed);
        }
        if let Some(title) = &self.title {
            drawing = drawing.title(title);
        }
        Ok(drawing)
    }
}

fn is_sweep_file(path: &Path) -> bool {
    has_extension(path, "csv") || has_extension(path, "tsv")
}

/// Reads one round, or a range whose end may be left open.
fn parse_rounds(text: &str) -> Result<RangeInclusive<u64>, &'static str> {
    const HELP: &str = "write one round or a range, such as 3, 2-8 or 20-";

    let (first, last) = text
        .split_once("..")
        .or(text.split_once(['-', '–']))
        .unwrap_or((text, text));
    let first = first.trim().parse().map_err(|_| HELP)?;
    let last = match last.trim() {
        "" => u64::MAX,
        last => last.parse().map_err(|_| HELP)?,
    };
    Ok(first..=last)
}
