//! `ringform report`.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use crate::{Drawing, Error, Format, Size};
use clap::Args;

use crate::cli::engine::EngineArgs;
use crate::cli::files::Pending;
use crate::cli::source::{self, ScenarioArgs};
use crate::cli::{Exit, console};
use crate::words::grouped;

/// Make a page, a figure or a film of a run, or plot a sweep
#[derive(Args)]
#[command(after_help = "\
Examples:
  ringform report halves.toml -o run.html
  ringform report halves.toml --view ring --rounds 3 --size 8.5cm --title '' -o ring.pdf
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

    /// The rounds to show, such as 3, 2-8 or 20- [default: all, but the last for the ring]
    #[arg(long, alias = "round", value_name = "A-B", value_parser = rounds)]
    rounds: Option<RangeInclusive<u64>>,

    /// The width, or width and height, such as 800, 1920x1080, 8.5cm or 6x4in
    #[arg(long)]
    size: Option<String>,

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
        if let Some(path) = self.path.as_ref().filter(|path| {
            path.extension().is_some_and(|end| {
                end.eq_ignore_ascii_case("csv") || end.eq_ignore_ascii_case("tsv")
            })
        }) {
            self.scenario.refuse_all("a sweep")?;
            let output = Pending::new(std::slice::from_ref(path), &self.output)?;
            let table = crate::Table::read(path)?;
            let plot = drawing.plot_with_warnings(&table)?;
            output.write(&plot.bytes)?;
            table
                .warnings
                .iter()
                .chain(&plot.warnings)
                .for_each(console::warn);
            return console::print(format_args!("wrote {}", self.output.display()))
                .map(|()| Exit::Done);
        }
        let source = self.scenario.source(self.path.as_deref())?;
        let output = Pending::new(
            &source::inputs(source.scenario(), self.path.as_deref()),
            &self.output,
        )?;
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
        report
            .summary
            .warnings
            .iter()
            .chain(&report.warnings)
            .for_each(console::warn);
        console::print(format_args!(
            "{}\nwrote {}",
            report.summary.headline(),
            self.output.display()
        ))?;
        Ok(Exit::Done)
    }

    fn drawing(&self) -> Result<Drawing, Error> {
        let drawing = Drawing::new(Format::of(&self.output)?);
        let drawing = self
            .view
            .as_deref()
            .map(str::parse)
            .transpose()?
            .into_iter()
            .fold(drawing, Drawing::view);
        let drawing = self
            .size
            .as_deref()
            .map(str::parse::<Size>)
            .transpose()?
            .into_iter()
            .fold(drawing, Drawing::size);
        let drawing = self
            .rounds
            .clone()
            .into_iter()
            .fold(drawing, Drawing::rounds);
        Ok(self.title.iter().fold(drawing, Drawing::title))
    }
}

fn rounds(text: &str) -> Result<RangeInclusive<u64>, &'static str> {
    let (first, last) = text
        .split_once("..")
        .or(text.split_once(['-', '–']))
        .unwrap_or((text, text));
    let last = if last.trim().is_empty() {
        Ok(u64::MAX)
    } else {
        last.trim().parse()
    };
    let ends = first.trim().parse().ok().zip(last.ok());
    ends.map(|(first, last)| first..=last)
        .ok_or("write one round or a range, such as 3, 2-8 or 20-")
}
