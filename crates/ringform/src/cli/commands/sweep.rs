//! `ringform sweep`.

use std::path::PathBuf;

use crate::{Error, ErrorKind, Existing, Shard, Sweep};
use clap::Args;

use crate::cli::engine::EngineArgs;
use crate::cli::files::{self, Pending};
use crate::cli::phrases::advise;
use crate::cli::source::{self, ScenarioArgs};
use crate::cli::{Exit, console};

/// Run every combination of some keys' values, for many seeds
#[derive(Args)]
#[command(after_help = "\
Example:
  ringform sweep halves.toml --fault drop --vary faults.0.probability=0..0.4:0.1 \\
      --vary algorithm=two-colour,many-colour --seeds 200 -o loss.csv --plot loss.svg")]
pub struct SweepArgs {
    /// A scenario file (TOML or JSON), or - for standard input
    #[arg(value_name = "SCENARIO")]
    path: Option<PathBuf>,

    /// An axis: any key, with a list (a,b,c) or a range (1..8, 0..0.5:0.1, 4..256:x2)
    #[arg(long, value_name = "KEY=VALUES")]
    vary: Vec<String>,

    /// Seeds for each combination, counting up from the scenario's
    #[arg(long, value_name = "N", default_value_t = 1)]
    seeds: u64,

    /// The CSV file to write, with a row for each run
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Draw the table: .svg, .png or .html
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    /// Finish a file that was broken off
    #[arg(long, conflicts_with = "force")]
    resume: bool,

    /// Replace the file if it is there
    #[arg(long)]
    force: bool,

    /// Do only part I of N of the work
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,

    /// Run on to max_rounds whatever happens, and report how often the goal held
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

impl SweepArgs {
    pub fn execute(self) -> Result<Exit, Error> {
        let scenario = self.scenario.scenario(self.path.as_deref())?;
        let mut inputs = source::inputs(&scenario, self.path.as_deref());
        scenario.warnings().iter().for_each(console::warn);
        let mut sweep = self
            .shard
            .into_iter()
            .fold(Sweep::new(scenario).seeds(self.seeds), Sweep::shard);
        for axis in &self.vary {
            let (key, values) = axis.split_once('=').unwrap_or((axis, ""));
            sweep = sweep.vary_over(key, values)?;
        }
        self.scenario.refuse_fixed(&sweep)?;

        inputs.extend(sweep.files());
        files::refuse_standard(&self.output, "a sweep's CSV")?;
        let plot = self
            .plot
            .as_deref()
            .map(|path| Ok::<_, Error>((plot_format(path)?, Pending::new(&inputs, path)?)))
            .transpose()?;
        files::refuse_overlap(
            &inputs,
            &Vec::from_iter(
                self.plot
                    .as_deref()
                    .into_iter()
                    .chain([self.output.as_path()]),
            ),
        )?;
        let existing = match (self.resume, self.force) {
            (true, _) => Existing::Resume,
            (_, true) => Existing::Replace,
            _ => Existing::Refuse,
        };

        let bar = console::progress_bar(
            sweep.runs(),
            "{elapsed:>4} [{bar:30}] {human_pos} of {human_len} runs, {eta} left",
        );
        let options = self.engine.options().keep_going(self.keep_going);
        let mut saved = None;
        let table = sweep.write_csv(&self.output, existing, &options, |done| {
            saved = Some(done);
            bar.set_position(done);
        });
        drop(bar);
        if let (Err(Error::Interrupted), Some(saved)) = (&table, saved) {
            console::note(format_args!(
                "{saved} of {} rows are saved; add `--resume` to finish",
                sweep.runs()
            ));
        }
        if let Err(Error::Algorithm(failure)) = &table
            && failure.voids_earlier_answers
        {
            let name = self.output.display();
            console::note(format_args!(
                "any row in {name} that rests on this program is now marked as an error"
            ));
        }
        let help = "add `--force` to replace it, or `--resume` to finish its sweep";
        let table = table.map_err(|error| advise(error, ErrorKind::FileExists, help))?;
        if !table.cells.is_empty() && table.cells.iter().all(|cell| cell.errors == cell.runs) {
            return Err(Error::Refused(table.warnings.join("\n")));
        }
        table.warnings.iter().for_each(console::warn);
        if let Some((format, file)) = plot {
            let plot = crate::Drawing::new(format).plot_with_warnings(&table)?;
            plot.warnings.iter().for_each(console::warn);
            file.write(&plot.bytes)?;
        }
        console::show(&table, self.json).map(|()| Exit::Done)
    }
}

/// Refuses a film now, and not after the runs.
fn plot_format(path: &std::path::Path) -> Result<crate::Format, Error> {
    match crate::Format::of(path)? {
        crate::Format::Gif => Err(source::refuse(
            "a sweep has no film",
            "end the plot's name in .svg, .png, .pdf or .html",
        )),
        format => Ok(format),
    }
}
