//! `ringform shrink`.

use std::path::PathBuf;

use crate::{Error, Shrunk};
use clap::Args;

use crate::cli::engine::EngineArgs;
use crate::cli::files::{self, Pending};
use crate::cli::{Exit, ScenarioArgs, console, source};
use crate::words::count;

/// The most faults that are printed. The file has them all.
const FAULTS_PRINTED: usize = 20;

/// Cut a broken run down to scripted faults of which none can go
#[derive(Args)]
#[command(after_help = "\
Examples:
  ringform shrink halves.toml --fault crash:0.05 -o minimal.toml
  ringform shrink run.rec --slower-than 10 -o minimal.toml")]
pub struct ShrinkArgs {
    /// A scenario or a recording, or - for standard input
    #[arg(value_name = "SOURCE")]
    path: Option<PathBuf>,

    /// The scenario file to write, in TOML
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Shrink a run that takes more than N rounds, rather than one that never forms
    #[arg(long, value_name = "N")]
    slower_than: Option<u64>,

    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl ShrinkArgs {
    pub fn execute(self) -> Result<Exit, Error> {
        source::require_toml(&self.output, "`shrink`")?;
        let source = self.scenario.source(self.path.as_deref())?;
        let inputs = source::inputs(source.scenario(), self.path.as_deref());
        let output = Pending::new(&inputs, &self.output)?;
        let options = self.engine.options();
        let run = source.start(&options.clone().prefer_lockstep())?;
        let bar = console::progress_bar(0, "{elapsed:>4} {msg}");
        let shrunk = crate::shrink_with_progress(run, self.slower_than, &options, |left| {
            bar.set_message(format!("{} left", count(left as u64, "fault")));
        })?;
        drop(bar);

        output.write(file_text(&shrunk).as_bytes())?;
        source::warn_if_moved(&shrunk.scenario, &self.output);
        if !files::is_standard(&self.output) {
            let text = printed_text(&shrunk);
            console::print(format_args!("{text}\nwrote {}", self.output.display()))?;
        }
        Ok(Exit::Done)
    }
}

/// The shrunk scenario, under a comment that sums it up.
fn file_text(shrunk: &Shrunk) -> String {
    let mut text = format!("# {}\n", headline(shrunk));
    for remark in remarks(shrunk) {
        text += &format!("# {remark}\n");
    }
    text + &shrunk.scenario.to_toml()
}

/// The same lines as that comment, with the first faults listed under the headline.
fn printed_text(shrunk: &Shrunk) -> String {
    let mut lines = vec![headline(shrunk)];
    for fault in shrunk.faults.iter().take(FAULTS_PRINTED) {
        lines.push(format!("  {fault}"));
    }
    lines.extend(remarks(shrunk));
    lines.join("\n")
}

fn headline(shrunk: &Shrunk) -> String {
    let hits = count(shrunk.hits, "fault hit");
    let faults = count(shrunk.faults.len() as u64, "scripted fault");
    format!("{hits} shrunk to {faults}")
}

/// What there is to say of the faults that are left, and of the run with them.
fn remarks(shrunk: &Shrunk) -> Vec<String> {
    let mut remarks = Vec::new();
    if shrunk.widened {
        remarks.push("each stands for many hits on its agent".to_owned());
    }
    if shrunk.faults.is_empty() {
        remarks.push("the faults are not to blame".to_owned());
    }
    remarks.push(format!("with them: {}", shrunk.summary.headline()));
    remarks
}
