//! Where a command's run comes from: a scenario, the command line, or a recording.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use crate::{Error, Fault, Options, Run, Scenario, Source, Sweep};
use clap::Args;

use crate::cli::files::is_standard;
pub use crate::cli::phrases::refuse;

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

    /// Add a fault, such as drop:0.05 or '{kind=crash,agents=[8]}'
    #[arg(long, value_name = "KIND:PROBABILITY")]
    pub fault: Vec<String>,

    /// Set any key by its dotted path, such as faults.0.probability=0.1
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

pub fn start(source: Source, options: Options, keep_going: bool) -> Result<Run, Error> {
    if keep_going && matches!(source, Source::Recording(_)) {
        return Err(refuse(
            "a recording ends where it ends",
            "give `--keep-going` to the run that is recorded",
        ));
    }
    source.start(&options.keep_going(keep_going))
}

/// The files that a scenario from `path` reads.
pub fn inputs(scenario: &Scenario, path: Option<&Path>) -> Vec<PathBuf> {
    path.map(Path::to_owned)
        .into_iter()
        .chain(scenario.files())
        .collect()
}

impl ScenarioArgs {
    /// Reads `path`, which may be `-`, and applies the options.
    pub fn source(&self, path: Option<&Path>) -> Result<Source, Error> {
        let source = match path {
            Some(path) => read(path)?,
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
                self.apply(scenario, path.is_none()).map(Source::Scenario)
            }
            recording => self.refuse_all("a recording").map(|()| recording),
        }
    }

    pub fn has_a_start(&self) -> bool {
        self.start.is_some()
    }

    /// The same, for a command that needs a scenario.
    pub fn scenario(&self, path: Option<&Path>) -> Result<Scenario, Error> {
        match self.source(path)? {
            Source::Scenario(scenario) => Ok(scenario),
            Source::Recording(_) => Err(refuse(
                "this is a recording, not a scenario",
                "give it to `replay`, `watch`, `explain`, `report` or `shrink`",
            )),
        }
    }

    /// The options that win over any `--set`.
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
        match self.overrides().find(|(key, _)| sweep.varies(key)) {
            Some((key, _)) => Err(refuse(
                &format!(
                    "`{key}` is both varied and fixed by `--{}`",
                    key.replace('_', "-")
                ),
                "leave one of them out",
            )),
            None => Ok(()),
        }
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
        if let Some(pattern) = self
            .pattern
            .as_ref()
            .filter(|it| it.contains(',') && !it.starts_with('[') && group_length(it).is_some())
        {
            let help = format!(
                "for a pattern per block, write `--pattern [{pattern}]`; for one, remove the commas"
            );
            return Err(refuse("`--pattern` could be one pattern or several", &help));
        }
        // A ring is text, whatever it looks like.
        let quoted = |text: &String| {
            if text.starts_with('[') && text.ends_with(']') {
                text.clone()
            } else {
                serde_json::Value::from(text.as_str()).to_string()
            }
        };
        let table = |needs: &String| {
            format!(
                "{{{}}}",
                needs.trim().trim_start_matches('{').trim_end_matches('}')
            )
        };
        let guessed_size = self
            .start
            .as_deref()
            .filter(|_| is_blank && self.pattern.is_none())
            .and_then(group_length);
        let generator = self
            .start
            .as_ref()
            .filter(|start| ["random", "segregated"].contains(&&*start.to_lowercase()));
        // A generated start that replaces a written one has as many blocks.
        let own_blocks = generator
            .and_then(|_| scenario.problem().ok())
            .map(|problem| problem.shape().blocks().to_string());
        let keys = [
            ("block_size", self.block_size.clone().or(guessed_size)),
            ("blocks", self.blocks.clone().or(own_blocks)),
            generator.map_or(("start", self.start.as_ref().map(quoted)), |name| {
                ("start.generate", Some(name.clone()))
            }),
            ("goal.pattern", self.pattern.as_ref().map(quoted)),
            ("goal.exactly", self.exactly.as_ref().map(table)),
            ("goal.at_least", self.at_least.as_ref().map(table)),
        ];
        let has_size = keys[0].1.is_some() || self.pattern.is_some() || !self.set.is_empty();
        if is_blank && !has_size {
            return Err(refuse(
                "the block size is not known",
                "add `--block-size N`, or put spaces between the blocks of `--start`",
            ));
        }
        for (key, value) in keys {
            value
                .iter()
                .try_for_each(|value| scenario.set(key, value).map(drop))?;
        }
        for fault in &self.fault {
            scenario.add_fault(fault.parse::<Fault>()?);
            warn_if_meant_as_an_agent(fault);
        }
        for pair in &self.set {
            let missing = || {
                refuse(
                    &format!("`--set {pair}` has no value"),
                    "write KEY=VALUE, such as `--set seed=7`",
                )
            };
            let (key, value) = pair.split_once('=').ok_or_else(missing)?;
            scenario.set(key, value)?;
        }
        if let Some(file) = self
            .algorithm
            .as_ref()
            .filter(|name| name.contains(['.', '/', '\\']))
        {
            let words = if file.ends_with(".py") {
                format!("python3,{file}")
            } else {
                file.clone()
            };
            let help =
                format!("for a program, use `--set 'algorithm.command=[{words}]' --allow-command`");
            return Err(refuse(
                &format!("`--algorithm` takes a built-in algorithm's name, and `{file}` is a file"),
                &help,
            ));
        }
        for (key, value) in self.overrides() {
            scenario.set(key, value)?;
        }
        Ok(scenario)
    }
}

/// In `crash:1`, the number could be taken for an id. Any higher one is refused as no probability.
fn warn_if_meant_as_an_agent(fault: &str) {
    if let Some((kind, number @ ("0" | "1"))) = fault
        .split_once(':')
        .map(|(kind, rest)| (kind, rest.trim()))
    {
        let whom = if number == "1" {
            "every agent"
        } else {
            "nobody"
        };
        crate::cli::console::warn(format_args!(
            "`--fault {fault}` hits {whom}, since {number} is its probability; for agent {number} alone, write \
             --fault '{{kind={kind},agents=[{number}]}}'"
        ));
    }
}

/// The length of the groups in `RRRR BBBB`, if there are several and all are alike.
fn group_length(start: &str) -> Option<String> {
    use unicode_segmentation::UnicodeSegmentation;
    let groups = start
        .split(|c: char| c.is_whitespace() || "|,;".contains(c))
        .filter(|group| !group.is_empty());
    let lengths: Vec<usize> = groups.map(|group| group.graphemes(true).count()).collect();
    (lengths.len() >= 2 && lengths[0] >= 2 && lengths.iter().all(|&length| length == lengths[0]))
        .then(|| lengths[0].to_string())
}

fn read(path: &Path) -> Result<Source, Error> {
    if !is_standard(path) {
        return Source::open(path);
    }
    if std::io::stdin().is_terminal() {
        crate::cli::console::note("reading a scenario from the keyboard; end it with Ctrl-D");
    }
    Source::read_from("standard input", std::io::stdin())
}

/// Refuses a name under which the scenario that the `writer` makes would be read as JSON.
pub fn require_toml(path: &Path, writer: &str) -> Result<(), Error> {
    match path
        .extension()
        .is_some_and(|end| end.eq_ignore_ascii_case("json"))
    {
        true => Err(refuse(
            &format!("{writer} writes TOML"),
            "end the name in .toml",
        )),
        false => Ok(()),
    }
}

/// Warns if a scenario that was written to `path` will look for its program in another folder.
pub fn warn_if_moved(scenario: &Scenario, path: &Path) {
    let folder = |path: &Path| Path::new(".").join(path).canonicalize().ok();
    if scenario
        .program_folder()
        .is_some_and(|own| folder(own) != path.parent().and_then(folder))
    {
        crate::cli::console::warn(
            "a program starts in its scenario's folder, so keep the new scenario beside the old one",
        );
    }
}
