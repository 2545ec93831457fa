//! `ringform verify`.

use std::path::PathBuf;

use crate::{Error, Verdict, Verify};
use clap::Args;

use crate::cli::engine::EngineArgs;
use crate::cli::files::{self, Pending};
use crate::cli::phrases::witness_text;
use crate::cli::source::{self, ScenarioArgs};
use crate::cli::{Exit, console};

/// Answer for every way in which the faults can fall, with exact odds
#[derive(Args)]
#[command(after_help = "\
Examples:
  ringform verify halves.toml --fault drop:0.2 --witness held.toml
  ringform verify halves.toml --fault sleep:0.1 --all-starts --clean-every 2")]
pub struct VerifyArgs {
    /// A scenario file (TOML or JSON), or - for standard input
    #[arg(value_name = "SCENARIO")]
    path: Option<PathBuf>,

    /// Search from every start that has the scenario's colour totals
    #[arg(long)]
    all_starts: bool,

    /// Face an adversary that has N hits in all
    #[arg(long, value_name = "N")]
    budget: Option<u32>,

    /// Face an adversary that has N hits in a round
    #[arg(long, value_name = "N")]
    per_round: Option<u32>,

    /// Face an adversary that leaves one of any N rounds running without a hit
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    clean_every: Option<u32>,

    /// Write the schedule that is shown as a scenario, in TOML
    #[arg(long, value_name = "FILE")]
    witness: Option<PathBuf>,

    /// Write the Markov chain for the Storm model checker
    #[arg(long, value_name = "FILE.drn", conflicts_with_all = ["budget", "per_round", "clean_every"])]
    export: Option<PathBuf>,

    /// Give up past N states [default: 20000000]
    #[arg(long, value_name = "N")]
    max_states: Option<u32>,

    /// Give up when the states would take this many gigabytes [default: 4]
    #[arg(long, value_name = "GB", value_parser = clap::value_parser!(u32).range(1..))]
    max_memory: Option<u32>,

    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl VerifyArgs {
    pub fn execute(self) -> Result<Exit, Error> {
        let scenario = self.scenario.scenario(self.path.as_deref())?;
        let verify = Verify::new(&scenario)?;
        let verify = if self.all_starts { verify.all_starts() } else { verify };
        let verify = self.budget.into_iter().fold(verify, Verify::budget);
        let verify = self.per_round.into_iter().fold(verify, Verify::per_round);
        let verify = self.clean_every.into_iter().fold(verify, Verify::clean_every);
        let verify = self.max_states.into_iter().fold(verify, Verify::max_states);
        let verify = self
            .max_memory
            .map(|size| u64::from(size) * 1_000_000_000)
            .into_iter()
            .fold(verify, Verify::max_memory);

        let inputs = source::inputs(&scenario, self.path.as_deref());
        let outputs: Vec<_> = self.witness.iter().chain(&self.export).map(PathBuf::as_path).collect();
        outputs.iter().try_for_each(|path| files::refuse_standard(path, "a witness or a chain"))?;
        files::refuse_overlap(&inputs, &outputs)?;
        self.witness.iter().try_for_each(|path| source::require_toml(path, "`--witness`"))?;
        let pending =
            |path: &Option<PathBuf>| path.as_ref().map(|path| Pending::new(&inputs, path)).transpose();
        let (witness, export) = (pending(&self.witness)?, pending(&self.export)?);

        let bar = console::progress_bar(0, "{elapsed:>4} {human_pos} states");
        let answer = verify.run(&self.engine.options(), |states| bar.set_position(states))?;
        drop(bar);
        answer.warnings.iter().for_each(console::warn);
        console::show(&answer, self.json)?;
        export.into_iter().try_for_each(|file| file.write_with(|out| answer.export(out)))?;
        if let Some((file, path)) = witness.zip(self.witness) {
            let none = || source::refuse("no witness was written", "the schedule above still holds");
            let (script, text) = answer.witness.as_ref().zip(witness_text(&answer)).ok_or_else(none)?;
            file.write(text.as_bytes())?;
            source::warn_if_moved(script, &path);
            console::note(format_args!("wrote {}", path.display()));
        }
        Ok(if answer.verdict == Verdict::Always { Exit::Done } else { Exit::Negative })
    }
}
