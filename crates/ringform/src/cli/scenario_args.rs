//! The options that change a scenario, or make one with no file.

use std::path::Path;

use clap::Args;
use unicode_segmentation::UnicodeSegmentation;

use crate::cli::phrases::refuse;
use crate::cli::{console, source};
use crate::words::Wording;
use crate::{Error, Fault, Scenario, Source, Sweep};

#[derive(Debug, Clone, Default, PartialEq, Args)]
#[command(next_help_heading = "Scenario")]
pub struct ScenarioArgs {
    /// The ring at the start, a character per agent; or random, or segregated
    #[arg(long, value_name = "RING", allow_hyphen_values = true)]
    pub start: Option<String>,

    /// The goal: every block shows this pattern, whose length is the block size
    #[arg(long, group = "goal", allow_hyphen_values = true)]
    pub pattern: Option<String>,

    /// The goal: exact needs for every block, such as B=2,R=2
    #[arg(long, group = "goal", value_name = "NEEDS")]
    pub exactly: Option<String>,

    /// The goal: lower bounds for every block, such as B=1
    #[arg(long, group = "goal", value_name = "NEEDS")]
    pub at_least: Option<String>,

    /// Nodes in a block [default: the length of the pattern, or of the groups in --start]
    #[arg(long, value_name = "N")]
    pub block_size: Option<String>,

    /// Blocks in the ring, for a generated start
    #[arg(long, value_name = "N")]
    pub blocks: Option<String>,

    /// The algorithm, or auto
    #[arg(long, value_name = "NAME")]
    pub algorithm: Option<String>,

    /// The source of every draw
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub seed: Option<String>,

    /// The round after which a run ends with round-limit
    #[arg(long, value_name = "N")]
    pub max_rounds: Option<String>,

    /// Add a fault, such as drop:0.05 or "{kind=crash,agents=8}"
    #[arg(long, value_name = "KIND:PROBABILITY")]
    pub fault: Vec<String>,

    /// Set any key by its dotted path, such as faults.0.probability=0.1
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,

    /// How its advice writes an option.
    #[arg(skip)]
    pub wording: Wording,
}

impl ScenarioArgs {
    /// Reads `path`, which may be `-`, and applies the options.
    pub fn source(&self, path: Option<&Path>) -> Result<Source, Error> {
        let source = match path {
            Some(path) => source::read(path)?,
            None if self.start.is_some() || !self.set.is_empty() => {
                Source::Scenario(Scenario::default())
            }
            None => {
                return Err(refuse(
                    "there is nothing to run",
                    "name a scenario file, or `-` for standard input, or try `--start 000000111111 --pattern 000111`",
                ));
            }
        };
        match source {
            Source::Scenario(scenario) => {
                let scenario = self.apply(scenario, path.is_none())?;
                console::warn_all(&self.warnings());
                Ok(Source::Scenario(scenario))
            }
            Source::Recording(_) => {
                self.refuse_all("a recording")?;
                Ok(source)
            }
        }
    }

    pub fn has_a_start(&self) -> bool {
        self.start.is_some()
    }

    /// As [`ScenarioArgs::source`], for a command that needs a scenario.
    pub fn scenario(&self, path: Option<&Path>) -> Result<Scenario, Error> {
        match self.source(path)? {
            Source::Scenario(scenario) => Ok(scenario),
            Source::Recording(_) => Err(refuse(
                "this is a recording, not a scenario",
                "give it to `replay`, `watch`, `explain`, `report` or `shrink`",
            )),
        }
    }

    /// The options that win over any `--set`, each as its key and its value.
    fn overrides(&self) -> impl Iterator<Item = (&str, &String)> {
        let all = [
            ("algorithm", &self.algorithm),
            ("seed", &self.seed),
            ("max_rounds", &self.max_rounds),
        ];
        all.into_iter()
            .filter_map(|(key, value)| Some((key, value.as_ref()?)))
    }

    /// Refuses to vary a key that such an option fixes, since `run` could not repeat the rows.
    pub fn refuse_fixed(&self, sweep: &Sweep) -> Result<(), Error> {
        for (key, _) in self.overrides() {
            if sweep.varies(key) {
                let flag = key.replace('_', "-");
                let message = format!("`{key}` is both varied and fixed by `--{flag}`");
                return Err(refuse(&message, "leave one of them out"));
            }
        }
        Ok(())
    }

    /// Refuses the options, for a source that is already settled.
    pub fn refuse_all(&self, what: &str) -> Result<(), Error> {
        if *self == ScenarioArgs::default() {
            return Ok(());
        }
        Err(refuse(
            &format!("this is {what}, so options that change the scenario do not apply"),
            "leave them out, or give the scenario instead",
        ))
    }

    /// The scenario with the options. One that `is_blank` must get all that it needs from them.
    pub fn apply(&self, mut scenario: Scenario, is_blank: bool) -> Result<Scenario, Error> {
        let has_goal = self.pattern.is_some() || self.exactly.is_some() || self.at_least.is_some();
        if is_blank && !has_goal && self.set.is_empty() {
            return Err(refuse(
                "there is no goal",
                "add `--pattern BRBR`, `--exactly B=2,R=2` or `--at-least B=1`",
            ));
        }
        if let Some(pattern) = &self.pattern {
            refuse_ambiguous_pattern(pattern, self.wording)?;
        }
        self.apply_ring(&mut scenario, is_blank)?;
        self.apply_goal(&mut scenario)?;
        for fault in &self.fault {
            // `cmd.exe` passes single quotes on.
            let fault = fault.trim_matches('\'');
            scenario.add_fault(fault.parse::<Fault>()?);
        }
        for pair in &self.set {
            let Some((key, value)) = pair.split_once('=') else {
                let message = format!("`--set {pair}` has no value");
                return Err(refuse(&message, "write KEY=VALUE, such as `--set seed=7`"));
            };
            scenario.set(key, value)?;
        }
        if let Some(name) = &self.algorithm {
            refuse_file_as_algorithm(name, self.wording)?;
        }
        for (key, value) in self.overrides() {
            scenario.set(key, value)?;
        }
        Ok(scenario)
    }

    /// What looks like a slip in the options.
    pub fn warnings(&self) -> Vec<String> {
        let faults = self.fault.iter();
        faults
            .filter_map(|fault| warning_if_meant_as_an_agent(fault, self.wording))
            .collect()
    }

    /// Sets the block size, the number of blocks and the start.
    fn apply_ring(&self, scenario: &mut Scenario, is_blank: bool) -> Result<(), Error> {
        let mut block_size = self.block_size.clone();
        // With no file and no pattern to give the size, the groups in the start may give it.
        if block_size.is_none() && is_blank && self.pattern.is_none() {
            let guess = self.start.as_deref().and_then(group_length);
            block_size = guess.map(|length| length.to_string());
            if block_size.is_none() && self.set.is_empty() {
                return Err(refuse(
                    "the block size is not known",
                    "add `--block-size N`, or put spaces between the blocks of `--start`",
                ));
            }
        }

        // A generated start that replaces a written one has as many blocks.
        let is_generated = self.start.as_deref().is_some_and(names_a_generator);
        let mut blocks = self.blocks.clone();
        if blocks.is_none()
            && is_generated
            && let Ok(problem) = scenario.problem()
        {
            blocks = Some(problem.shape().blocks().to_string());
        }

        if let Some(block_size) = block_size {
            scenario.set("block_size", block_size)?;
        }
        if let Some(blocks) = blocks {
            scenario.set("blocks", blocks)?;
        }
        if let Some(start) = &self.start {
            if is_generated {
                scenario.set("start.generate", start)?;
            } else {
                scenario.set("start", ring_value(start))?;
            }
        }
        Ok(())
    }

    fn apply_goal(&self, scenario: &mut Scenario) -> Result<(), Error> {
        if let Some(pattern) = &self.pattern {
            scenario.set("goal.pattern", ring_value(pattern))?;
        }
        if let Some(needs) = &self.exactly {
            scenario.set("goal.exactly", needs_value(needs))?;
        }
        if let Some(needs) = &self.at_least {
            scenario.set("goal.at_least", needs_value(needs))?;
        }
        Ok(())
    }
}

fn names_a_generator(start: &str) -> bool {
    matches!(start.to_lowercase().as_str(), "random" | "segregated")
}

/// A ring or a pattern as a value for [`Scenario::set`]. Unless it is a list, it is quoted, since a
/// ring is text whatever it looks like.
fn ring_value(text: &str) -> String {
    if text.starts_with('[') && text.ends_with(']') {
        text.to_owned()
    } else {
        serde_json::Value::from(text).to_string()
    }
}

/// Needs such as `B=2,R=2`, with or without braces, as a table for [`Scenario::set`].
fn needs_value(needs: &str) -> String {
    let inside = needs.trim().trim_start_matches('{').trim_end_matches('}');
    format!("{{{inside}}}")
}

/// Refuses a pattern such as `BR,RB`, which could be one pattern or one for each block.
fn refuse_ambiguous_pattern(pattern: &str, wording: Wording) -> Result<(), Error> {
    if pattern.contains(',') && !pattern.starts_with('[') && group_length(pattern).is_some() {
        let option = wording.option("pattern", &format!("[{pattern}]"));
        let help = format!("for a pattern per block, write `{option}`; for one, remove the commas");
        return Err(refuse("the pattern could be one pattern or several", &help));
    }
    Ok(())
}

/// Refuses an `--algorithm` that looks like the name of a file, and says how to run a program.
fn refuse_file_as_algorithm(name: &str, wording: Wording) -> Result<(), Error> {
    if !name.contains(['.', '/', '\\']) {
        return Ok(());
    }
    let words = if name.ends_with(".py") {
        format!("python3,{name}")
    } else {
        name.to_owned()
    };
    let message = format!("`{name}` is a file, and not the name of a built-in algorithm");
    let help = match wording {
        Wording::Flags => {
            format!("for a program, use `--set \"algorithm.command=[{words}]\" --allow-command`")
        }
        Wording::Keywords => format!(
            "give a function, or for a program `set={{\"algorithm.command\": \"[{words}]\"}}, allow_command=True`"
        ),
    };
    Err(refuse(&message, &help))
}

/// In `crash:1`, the number could be taken for an id. Any higher one is refused as no probability.
fn warning_if_meant_as_an_agent(fault: &str, wording: Wording) -> Option<String> {
    let (kind, number) = fault.split_once(':')?;
    let number = number.trim();
    let whom = match number {
        "0" => "nobody",
        "1" => "every agent",
        _ => return None,
    };
    let given = wording.option("fault", fault);
    let meant = wording.option("fault", &format!("{{kind={kind},agents=[{number}]}}"));
    Some(format!(
        "`{given}` hits {whom}, since {number} is its probability; for agent {number} alone, write {meant}"
    ))
}

/// The length of the groups in `RRRR BBBB`, if there are several, all of one length above 1.
fn group_length(ring: &str) -> Option<usize> {
    let lengths: Vec<usize> = ring
        .split(|c: char| c.is_whitespace() || "|,;".contains(c))
        .filter(|group| !group.is_empty())
        .map(|group| group.graphemes(true).count())
        .collect();
    let (&first, others) = lengths.split_first()?;
    if first < 2 || others.is_empty() {
        return None;
    }
    others
        .iter()
        .all(|&length| length == first)
        .then_some(first)
}
