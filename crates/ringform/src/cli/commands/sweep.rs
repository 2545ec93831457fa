//! `ringform sweep`.

use std::path::{Path, PathBuf};

use crate::{Drawing, Error, ErrorKind, Existing, Format, Scenario, Shard, Sweep, Table};
use clap::Args;

use crate::cli::engine::EngineArgs;
use crate::cli::files::{self, Pending};
use crate::cli::phrases::{advise, refuse};
use crate::cli::{Exit, ScenarioArgs, console, source};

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

    /// Draw the table: .svg, .png, .pdf or .html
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
        console::warn_all(&scenario.warnings());
        let sweep = self.sweep(scenario)?;

        inputs.extend(sweep.files());
        files::refuse_standard(&self.output, "a sweep's CSV")?;
        let mut outputs = Vec::new();
        let mut plot = None;
        if let Some(path) = self.plot.as_deref() {
            plot = Some(PendingPlot::new(&inputs, path)?);
            outputs.push(path);
        }
        outputs.push(&self.output);
        files::refuse_overlap(&inputs, &outputs)?;

        let table = self.write_csv(&sweep)?;
        let has_only_errors =
            !table.cells.is_empty() && table.cells.iter().all(|cell| cell.errors == cell.runs);
        if has_only_errors {
            return Err(Error::Refused(table.warnings.join("\n")));
        }
        console::warn_all(&table.warnings);
        if let Some(plot) = plot {
            plot.draw(&table)?;
        }
        console::show(&table, self.json)?;
        Ok(Exit::Done)
    }

    /// The sweep that the options ask for.
    fn sweep(&self, scenario: Scenario) -> Result<Sweep, Error> {
        let mut sweep = Sweep::new(scenario).seeds(self.seeds);
        if let Some(shard) = self.shard {
            sweep = sweep.shard(shard);
        }
        for axis in &self.vary {
            let (key, values) = axis.split_once('=').unwrap_or((axis, ""));
            sweep = sweep.vary_over(key, values)?;
        }
        self.scenario.refuse_fixed(&sweep)?;
        Ok(sweep)
    }

    /// Runs the sweep into its file. If it breaks off, says what has become of the file.
    fn write_csv(&self, sweep: &Sweep) -> Result<Table, Error> {
        let existing = if self.resume {
            Existing::Resume
        } else if self.force {
            Existing::Replace
        } else {
            Existing::Refuse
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
        if let Err(Error::Interrupted) = &table
            && let Some(saved) = saved
        {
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
                "if {name} has rows that rest on this program, they are now marked as an error"
            ));
        }
        let help = "add `--force` to replace it, or `--resume` to finish its sweep";
        table.map_err(|error| advise(error, ErrorKind::FileExists, help))
    }
}

/// The file of `--plot`. It is checked and opened before the runs, and drawn after them.
struct PendingPlot {
    format: Format,
    file: Pending,
}

impl PendingPlot {
    fn new(inputs: &[PathBuf], path: &Path) -> Result<PendingPlot, Error> {
        let format = Format::of(path)?;
        if format == Format::Gif {
            return Err(refuse(
                "a sweep has no film",
                "end the plot's name in .svg, .png, .pdf or .html",
            ));
        }
        let file = Pending::new(inputs, path)?;
        Ok(PendingPlot { format, file })
    }

    fn draw(self, table: &Table) -> Result<(), Error> {
        let plot = Drawing::new(self.format).plot_with_warnings(table)?;
        console::warn_all(&plot.warnings);
        self.file.write(&plot.bytes)
    }
}
