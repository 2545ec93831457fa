//! `ringform verify`.

use std::path::{Path, PathBuf};

use crate::{Error, Scenario, Verdict, Verify, VerifyStage};
use clap::Args;

use crate::cli::engine::EngineArgs;
use crate::cli::files::{self, Pending};
use crate::cli::phrases::{refuse, witness_text};
use crate::cli::{Exit, ScenarioArgs, console, signals, source};
use crate::lab::{LONG_LISTING, OptionNames};

/// Answer for every way in which the faults can fall, with exact odds
#[derive(Args)]
#[command(after_help = "\
Examples:
  ringform verify halves.toml --fault drop:0.2 --witness held.toml
  ringform verify halves.toml --fault sleep:0.1 --all-starts --clean-every 2
  ringform verify halves.toml --fault sleep:0.5 --algorithm flow --set timing.late=keep --fair
  ringform verify halves.toml --fault sleep:0.1 --start random --blocks 256 --per-round 1 --search")]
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

    /// Look for one bad schedule, on a ring of any size; finding none proves nothing
    #[arg(long, conflicts_with_all = ["export", "max_states", "max_memory"])]
    search: bool,

    /// Let --search play about N million looks [default: 200, or 10 for your own algorithm]
    #[arg(long, value_name = "N", requires = "search", value_parser = clap::value_parser!(u32).range(1..))]
    effort: Option<u32>,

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
    search: "`--search`",
    effort: "`--effort N`",
    max_states: "`--max-states N`",
    max_memory: "`--max-memory GB`",
};

const PROGRESS: &str = "{elapsed:>4} {msg}";

impl VerifyArgs {
    pub fn execute(self) -> Result<Exit, Error> {
        let scenario = self.scenario.scenario(self.path.as_deref())?;
        let verify = self.question(&scenario)?;

        let inputs = source::inputs(&scenario, self.path.as_deref());
        self.check_outputs(&inputs)?;
        let pending = |path: &PathBuf| Pending::new(&inputs, path);
        let witness = self.witness.as_ref().map(pending).transpose()?;
        let export = self.export.as_ref().map(pending).transpose()?;

        let verdict = if self.search {
            self.search_for_one(&verify, witness)?;
            None
        } else {
            Some(self.search_all(&verify, witness, export)?)
        };
        Ok(if signals::token().is_cancelled() {
            Exit::Interrupted
        } else if verdict == Some(Verdict::Always) {
            Exit::Done
        } else {
            Exit::Negative
        })
    }

    fn search_all(
        &self,
        verify: &Verify,
        witness: Option<Pending>,
        export: Option<Pending>,
    ) -> Result<Verdict, Error> {
        if self.max_memory.is_some() {
            take_memory_in_small_pages();
        }
        let bar = console::progress_bar(0, PROGRESS);
        let mut has_pointed = false;
        let answer = verify.run_with_stages(&self.engine.options(), |stage| {
            bar.set_message(stage.to_string());
            let is_listing = matches!(stage, VerifyStage::Listing { .. });
            if is_listing && !has_pointed && bar.elapsed() > LONG_LISTING {
                has_pointed = true;
                bar.suspend(|| {
                    console::note("still listing states; if one bad schedule is enough, `--search` may be far quicker");
                });
            }
        })?;
        drop(bar);
        console::warn_all(&answer.warnings);
        console::show(&answer, self.json)?;
        if let Some(file) = export {
            file.write_with(|out| answer.export(out))?;
        }

        let has_no_bound = answer.verdict == Verdict::Always && answer.worst_rounds.is_none();
        if has_no_bound && let Some(path) = &self.witness {
            console::note(format_args!(
                "{} was not written: no fair schedule fails, and none is the slowest",
                path.display()
            ));
        } else {
            self.write_witness(answer.witness.as_ref(), &answer.headline(), witness)?;
        }
        Ok(answer.verdict)
    }

    fn search_for_one(&self, verify: &Verify, witness: Option<Pending>) -> Result<(), Error> {
        let bar = console::progress_bar(0, PROGRESS);
        let answer = verify.search(&self.engine.options(), |stage| {
            bar.set_message(stage.to_string())
        })?;
        drop(bar);
        console::warn_all(&answer.warnings);
        console::show(&answer, self.json)?;
        self.write_witness(answer.witness.as_ref(), &answer.headline(), witness)
    }

    /// Writes `witness` to `file`, if that was asked for.
    fn write_witness(
        &self,
        witness: Option<&Scenario>,
        headline: &str,
        file: Option<Pending>,
    ) -> Result<(), Error> {
        let (Some(file), Some(path)) = (file, &self.witness) else {
            return Ok(());
        };
        let Some(witness) = witness else {
            return Err(refuse(
                "no witness was written",
                "the verdict above still holds",
            ));
        };
        file.write(witness_text(witness, headline).as_bytes())?;
        source::warn_if_moved(witness, path);
        console::note(format_args!("wrote {}", path.display()));
        Ok(())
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
        if let Some(million_looks) = self.effort {
            verify = verify.effort(million_looks);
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

/// Linux gives the allocator its memory in pages of 2 MB, which can hold 150 MB more than a search
/// has asked for. The default limit has room for that, but a lower one may not.
fn take_memory_in_small_pages() {
    #[cfg(target_os = "linux")]
    rustix::thread::disable_transparent_huge_pages(true).ok();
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
