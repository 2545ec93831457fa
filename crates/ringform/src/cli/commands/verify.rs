//! `ringform verify`.

use std::path::{Path, PathBuf};

use crate::{Error, Scenario, Verdict, Verification, Verify};
use clap::Args;

use crate::cli::engine::EngineArgs;
use crate::cli::files::{self, Pending};
use crate::cli::phrases::{refuse, witness_text};
use crate::cli::{Exit, ScenarioArgs, console, signals, source};
use crate::lab::OptionNames;

/// Answer for every way in which the faults can fall, with exact odds
#[derive(Args)]
#[command(after_help = "\
Examples:
  ringform verify halves.toml --fault drop:0.2 --witness held.toml
  ringform verify halves.toml --fault sleep:0.1 --all-starts --clean-every 2
  ringform verify halves.toml --fault sleep:0.5 --algorithm flow --set timing.late=keep --fair")]
pub struct VerifyArgs {
    /// A scenario file (TOML or JSON), or - for standard input
    #[arg(value_name = "SCENARIO")]
    path: Option<PathBuf>,

    /// Search from every start that has the scenario's colour totals
    #[arg(long)]
    all_starts: bool,

    /// Let only fair schedules hold the ring off: those that serve every node again and again
    #[arg(long)]
    fair: bool,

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

    /// Use at most this many gigabytes, such as 0.5 [default: 4]
    #[arg(long, value_name = "GB", value_parser = bytes_of_gigabytes)]
    max_memory: Option<u64>,

    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

/// What a search's advice calls the options here.
const FLAGS: OptionNames = OptionNames {
    all_starts: "`--all-starts`",
    budget: "`--budget N`",
    fair: "`--fair`",
    max_states: "`--max-states N`",
    max_memory: "`--max-memory GB`",
};

impl VerifyArgs {
    pub fn execute(self) -> Result<Exit, Error> {
        let scenario = self.scenario.scenario(self.path.as_deref())?;
        let verify = self.question(&scenario)?;

        let inputs = source::inputs(&scenario, self.path.as_deref());
        self.check_outputs(&inputs)?;
        let pending = |path: &PathBuf| Pending::new(&inputs, path);
        let witness = self.witness.as_ref().map(pending).transpose()?;
        let export = self.export.as_ref().map(pending).transpose()?;

        let bar = console::progress_bar(0, "{elapsed:>4} {msg}");
        let answer = verify.run_with_stages(&self.engine.options(), |stage| {
            bar.set_message(stage.to_string())
        })?;
        drop(bar);
        console::warn_all(&answer.warnings);
        console::show(&answer, self.json)?;
        if let Some(file) = export {
            file.write_with(|out| answer.export(out))?;
        }
        if let Some(file) = witness
            && let Some(path) = &self.witness
        {
            write_witness(&answer, file, path)?;
        }
        Ok(if signals::token().is_cancelled() {
            Exit::Interrupted
        } else if answer.verdict == Verdict::Always {
            Exit::Done
        } else {
            Exit::Negative
        })
    }

    /// Refuses the names of outputs that cannot be used, before any file is opened.
    fn check_outputs(&self, inputs: &[PathBuf]) -> Result<(), Error> {
        let outputs = [self.witness.as_deref(), self.export.as_deref()];
        let outputs: Vec<&Path> = outputs.into_iter().flatten().collect();
        for path in &outputs {
            files::refuse_standard(path, "a witness or a chain")?;
        }
        files::refuse_overlap(inputs, &outputs)?;
        if let Some(path) = &self.witness {
            source::require_toml(path, "`--witness`")?;
        }
        Ok(())
    }

    /// The search that the options ask for.
    fn question(&self, scenario: &Scenario) -> Result<Verify, Error> {
        let mut verify = Verify::new(scenario)?.option_names(FLAGS);
        if self.all_starts {
            verify = verify.all_starts();
        }
        if self.fair {
            verify = verify.fair();
        }
        if let Some(hits) = self.budget {
            verify = verify.budget(hits);
        }
        if let Some(hits) = self.per_round {
            verify = verify.per_round(hits);
        }
        if let Some(rounds) = self.clean_every {
            verify = verify.clean_every(rounds);
        }
        if let Some(states) = self.max_states {
            verify = verify.max_states(states);
        }
        if let Some(bytes) = self.max_memory {
            verify = verify.max_memory(bytes);
        }
        Ok(verify)
    }
}

fn write_witness(answer: &Verification, file: Pending, path: &Path) -> Result<(), Error> {
    if answer.verdict == Verdict::Always && answer.worst_rounds.is_none() {
        console::note(format_args!(
            "{} was not written: no fair schedule fails, and none is the slowest",
            path.display()
        ));
        return Ok(());
    }
    let (Some(witness), Some(text)) = (&answer.witness, witness_text(answer)) else {
        return Err(refuse(
            "no witness was written",
            "the verdict above still holds",
        ));
    };
    file.write(text.as_bytes())?;
    source::warn_if_moved(witness, path);
    console::note(format_args!("wrote {}", path.display()));
    Ok(())
}

/// Reads a number of gigabytes, such as `0.5` or `16 GB`.
fn bytes_of_gigabytes(text: &str) -> Result<u64, &'static str> {
    let text = text.to_lowercase();
    let number = text.trim().trim_end_matches("gb").trim_end();
    match number.parse::<f64>() {
        Ok(gigabytes) if gigabytes > 0.0 && gigabytes.is_finite() => {
            Ok((gigabytes * 1e9).round() as u64)
        }
        _ => Err("write a number of gigabytes above 0, such as 0.5 or 16"),
    }
}
