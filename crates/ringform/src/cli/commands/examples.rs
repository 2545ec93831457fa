//! `ringform examples`.

use crate::Error;
use clap::Args;
use clap::builder::PossibleValuesParser;

use crate::cli::{Exit, console};
use crate::words::table;

macro_rules! examples {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../../../../examples/", $name, ".toml")))),*]
    };
}

/// The scenarios that need no other file. Each starts with a comment that sums it up.
pub const EXAMPLES: &[(&str, &str)] = examples![
    "halves",
    "pattern",
    "large",
    "short-reach",
    "short-sight",
    "out-of-sight",
    "fsync",
    "ssync",
    "async",
    "lossy-link",
    "slow-agent-discard",
    "slow-agent-apply",
    "slow-agent-wait",
    "crash",
    "crash-recovery",
    "skewed-clocks",
    "byzantine",
    "real-clock"
];

/// A scenario whose algorithm is a program, and that program.
const STARTER: &[(&str, &str)] = &[
    (
        "python",
        include_str!("../../../../../examples/python.toml"),
    ),
    (
        "two_colour.py",
        include_str!("../../../../../examples/two_colour.py"),
    ),
];

const HOW_TO_SAVE: &str = "\
Save one with `ringform examples halves > halves.toml`. To write an algorithm in Python, start from
  ringform examples python > python.toml
  ringform examples two_colour.py > two_colour.py";

/// List the built-in scenarios, or print one to start from
#[derive(Args)]
#[command(after_help = "\
Examples:
  ringform examples halves > halves.toml
  ringform examples crash | ringform run -")]
pub struct ExamplesArgs {
    /// The scenario to print
    #[arg(ignore_case = true, hide_possible_values = true, value_parser = names())]
    name: Option<String>,
}

fn names() -> PossibleValuesParser {
    let name = |&(name, _): &(&'static str, &str)| {
        let spellings = [name.replace('-', "_"), format!("{name}.toml")];
        clap::builder::PossibleValue::new(name).aliases(spellings)
    };
    PossibleValuesParser::new(EXAMPLES.iter().chain(STARTER).map(name))
}

impl ExamplesArgs {
    pub fn execute(self) -> Result<Exit, Error> {
        let wanted = self
            .name
            .map(|name| name.to_lowercase().replace('_', "-").replace(".toml", ""));
        let text = match EXAMPLES
            .iter()
            .chain(STARTER)
            .find(|(name, _)| Some(name.replace('_', "-")) == wanted)
        {
            Some((_, text)) => text.trim_end().to_owned(),
            None => {
                let about = |text: &str| {
                    text.lines()
                        .next()
                        .unwrap_or_default()
                        .trim_start_matches("# ")
                        .to_owned()
                };
                let rows: Vec<_> = EXAMPLES
                    .iter()
                    .map(|(name, text)| (name, about(text)))
                    .collect();
                format!("{}\n\n{HOW_TO_SAVE}", table(&rows))
            }
        };
        console::print(text).map(|()| Exit::Done)
    }
}
