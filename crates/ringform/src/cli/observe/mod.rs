//! Playing a run in front of its observers, as `run` and `replay` do.
//!
//! | module | job |
//! |---|---|
//! | `progress` | the rings or the progress bar that are shown as the run goes |
//! | `subscriber` | installing the `tracing` subscriber for the traces that are wanted |
//! | `json_lines`, `perfetto` | the two kinds of trace file |
//! | `fields`, `sink` | what both use: an event's fields as JSON, and a file that threads share |

pub mod fields;
mod json_lines;
mod perfetto;
mod progress;
mod sink;
mod subscriber;

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::{Error, Options, Ranges, Run, Summary};
use clap::Args;

use self::progress::Progress;
use self::subscriber::Traces;
use crate::cli::files::Output;
use crate::cli::phrases::refuse;
use crate::cli::{console, files};

#[derive(Args)]
pub struct ObserveArgs {
    /// Print the result as one JSON object
    #[arg(long)]
    pub json: bool,

    /// Print the summary only, with no rings and no progress bar
    #[arg(short, long)]
    quiet: bool,

    /// Write the ring at the start and after each round, a line each
    #[arg(long, value_name = "FILE")]
    rings: Option<PathBuf>,

    /// Log decisions, moves and faults on standard error; -vv adds looks (RUST_LOG works too)
    #[arg(short, long, action = clap::ArgAction::Count, help_heading = "Tracing")]
    verbose: u8,

    /// Write the agents' and the world's events as JSON Lines
    #[arg(long, value_name = "FILE", help_heading = "Tracing")]
    trace: Option<PathBuf>,

    /// Write a Chrome trace for Perfetto, with a track for each agent
    #[arg(long, value_name = "FILE", help_heading = "Tracing")]
    perfetto: Option<PathBuf>,

    /// Trace these agents only, such as 3,8-11
    #[arg(long, value_name = "IDS", help_heading = "Tracing")]
    trace_agents: Option<Ranges>,

    /// Trace these rounds only, such as 2-5
    #[arg(long, value_name = "ROUNDS", help_heading = "Tracing")]
    trace_rounds: Option<Ranges>,
}

impl ObserveArgs {
    /// The outputs that were asked for: the rings, the trace, the Perfetto trace and the recording.
    fn paths<'a>(&'a self, record: Option<&'a Path>) -> [Option<&'a Path>; 4] {
        [
            self.rings.as_deref(),
            self.trace.as_deref(),
            self.perfetto.as_deref(),
            record,
        ]
    }

    /// Whether one of the outputs goes to standard output.
    fn takes_stdout(&self, record: Option<&Path>) -> bool {
        self.paths(record)
            .into_iter()
            .flatten()
            .any(files::is_standard)
    }

    /// Whether one of the outputs goes to a file.
    fn writes_files(&self, record: Option<&Path>) -> bool {
        self.paths(record)
            .into_iter()
            .flatten()
            .any(|path| !files::is_standard(path))
    }

    /// Starts the run, opens the outputs, and plays to the end.
    pub fn play(
        &self,
        inputs: &[PathBuf],
        record: Option<&Path>,
        mut options: Options,
        start: impl FnOnce(&Options) -> Result<Run, Error>,
    ) -> Result<Summary, Error> {
        if self.json && self.takes_stdout(record) {
            return Err(refuse(
                "`--json` and `-` both want standard output",
                "name a file instead of `-`",
            ));
        }
        let traces = Traces::install(self.verbose, self.trace.is_some(), self.perfetto.is_some());
        if let Some(agents) = &self.trace_agents {
            options = options.trace_agents(agents.ranges().to_vec());
        }
        if let Some(rounds) = &self.trace_rounds {
            options = options.trace_rounds(rounds.ranges().to_vec());
        }
        // The run starts first, so that a bad scenario costs no file its contents.
        let mut run = start(&options)?;
        self.check_trace_filters(&run, &traces)?;
        let [rings, trace, perfetto, recording] = files::create(inputs, self.paths(record))?;
        traces.connect(trace, perfetto);
        if let Some(recording) = recording {
            run.record_to(recording)?;
        }

        let is_shown = !self.quiet && !traces.is_logging;
        let draws_rings = is_shown && !self.json && !self.takes_stdout(record);
        let mut progress = Progress::new(&run, draws_rings, is_shown);
        let mut rings = rings.map(RingsFile::new);
        // A reader that has gone away ends the run, unless files are waiting for the rest.
        let needs_a_reader = !self.writes_files(record);
        let played = play_rounds(&mut run, &mut progress, &mut rings, &traces, needs_a_reader);
        progress.finish();

        // The outputs are closed even after an error, and then the first error is reported.
        let summary = played.and_then(|()| run.stop());
        let flushed = match &mut rings {
            Some(rings) => rings.flush(),
            None => Ok(()),
        };
        let closed = traces.close();
        files::empty_if_void(&summary, self.paths(record).into_iter().flatten());
        let summary = summary?;
        flushed?;
        closed?;
        Ok(summary)
    }

    /// Checks `--trace-agents` against the ring, and warns if there is no trace to filter.
    fn check_trace_filters(&self, run: &Run, traces: &Traces) -> Result<(), Error> {
        let agents = run.ring().len() as u64;
        if let Some(last) = self.trace_agents.as_ref().and_then(Ranges::last)
            && last >= agents
        {
            let message =
                format!("`--trace-agents` names agent {last}, which the ring does not have");
            let help = format!("its agents are 0 to {}", agents - 1);
            return Err(refuse(&message, &help));
        }
        if (self.trace_agents.is_some() || self.trace_rounds.is_some()) && !traces.is_wanted() {
            console::warn("nothing is being traced; add `--trace FILE`, `--perfetto FILE` or `-v`");
        }
        Ok(())
    }

    /// Prints `json`, or else the summary and `last_line`.
    pub fn print(
        &self,
        summary: &Summary,
        json: &impl serde::Serialize,
        last_line: &str,
        record: Option<&Path>,
    ) -> Result<(), Error> {
        console::warn_all(&summary.warnings);
        let text = || console::styled(summary) + last_line;
        if self.json {
            console::print_json(json)
        } else if self.takes_stdout(record) {
            console::note(text());
            Ok(())
        } else {
            console::print(text())
        }
    }
}

/// Shows the start and then every round to the observers, until the run is over.
fn play_rounds(
    run: &mut Run,
    progress: &mut Progress,
    rings: &mut Option<RingsFile>,
    traces: &Traces,
    needs_a_reader: bool,
) -> Result<(), Error> {
    loop {
        if needs_a_reader {
            console::require_a_reader()?;
        }
        progress.round(run)?;
        if let Some(rings) = rings {
            rings.write(run)?;
        }
        traces.flush()?;
        if run.advance()?.is_none() {
            return run.compare_without_faults();
        }
    }
}

/// The output of `--rings`.
struct RingsFile {
    out: BufWriter<Output>,
}

impl RingsFile {
    fn new(output: Output) -> RingsFile {
        RingsFile {
            out: BufWriter::new(output),
        }
    }

    /// Writes the ring as it stands, on a line of its own.
    fn write(&mut self, run: &Run) -> Result<(), Error> {
        let ring = run.problem().palette().spell(run.ring());
        writeln!(self.out, "{ring}").map_err(self.out.get_ref().failed())
    }

    fn flush(&mut self) -> Result<(), Error> {
        self.out.flush().map_err(self.out.get_ref().failed())
    }
}
