//! `ringform examples`.

use crate::Error;
use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser};

use crate::cli::{Exit, console};
use crate::words::table;

/// A file of the `examples` folder that is built into the binary.
pub struct ExampleFile {
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! examples {
    ($($name:literal),*) => {
        &[$(ExampleFile {
            name: $name,
            text: include_str!(concat!("../../../../../examples/", $name, ".toml")),
        }),*]
    };
}

/// The scenarios that need no other file. Each starts with a comment that sums it up.
pub const EXAMPLES: &[ExampleFile] = examples![
    "halves",
    "pattern",
    "large",
    "short-reach",
    "short-sight",
    "out-of-sight",
    "fsync",
    "ssync",
    "async",
    "one-at-a-time",
    "lossy-link",
    "slow-agent-discard",
    "slow-agent-apply",
    "slow-agent-wait",
    "crash",
    "crash-recovery",
    "skewed-clocks",
    "byzantine",
    "real-clock",
    "own-pace"
];

/// A scenario whose algorithm is a program, and that program.
const STARTER: &[ExampleFile] = &[
    ExampleFile {
        name: "python",
        text: include_str!("../../../../../examples/python.toml"),
    },
    ExampleFile {
        name: "two_colour.py",
        text: include_str!("../../../../../examples/two_colour.py"),
    },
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

/// The names that are accepted. Each may also be spelled with underscores, or with `.toml`.
fn names() -> PossibleValuesParser {
    let values = EXAMPLES.iter().chain(STARTER).map(|example| {
        let name = example.name;
        let spellings = [name.replace('-', "_"), format!("{name}.toml")];
        PossibleValue::new(name).aliases(spellings)
    });
    PossibleValuesParser::new(values)
}

impl ExamplesArgs {
    pub fn execute(self) -> Result<Exit, Error> {
        match self.name.as_deref().and_then(find) {
            Some(example) => console::print(example.text.trim_end())?,
            None => console::print(listing())?,
        }
        Ok(Exit::Done)
    }
}

/// The example of this name, in any of its spellings.
fn find(name: &str) -> Option<&'static ExampleFile> {
    let wanted = name.to_lowercase().replace('_', "-").replace(".toml", "");
    EXAMPLES
        .iter()
        .chain(STARTER)
        .find(|example| example.name.replace('_', "-") == wanted)
}

/// Each scenario's name with the comment that sums it up, and then how to save one.
fn listing() -> String {
    let mut rows = Vec::new();
    for example in EXAMPLES {
        let first_line = example.text.lines().next().unwrap_or_default();
        let about = first_line.trim_start_matches("# ");
        rows.push((example.name, about.to_owned()));
    }
    format!("{}\n\n{HOW_TO_SAVE}", table(&rows))
}
