//! `ringform examples`.

use crate::Error;
use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser};

use crate::cli::{Exit, console};
use crate::words::table;

/// A file of the `examples` folder that is built into the binary.
pub struct ExampleFile {
    pub name: &'static str,
    /// What the workbench's menu calls it.
    pub title: &'static str,
    /// What a class can find out from it.
    pub question: &'static str,
    pub text: &'static str,
}

macro_rules! examples {
    ($($name:literal: $title:literal, $question:literal;)*) => {
        &[$(ExampleFile {
            name: $name,
            title: $title,
            question: $question,
            text: include_str!(concat!("../../../../../examples/", $name, ".toml")),
        }),*]
    };
}

/// The scenarios that need no other file. Each starts with a comment that sums it up.
pub const EXAMPLES: &[ExampleFile] = examples![
    "halves": "Two halves mix",
        "How do two separate halves mix, when each agent sees only three blocks?";
    "pattern": "A pattern of three colours",
        "Can every block take up the same pattern, and not just the same counts?";
    "large": "131,072 agents",
        "What does the mixing look like on a very large ring?";
    "short-reach": "One step at a time",
        "Can agents form the ring if each moves only one node in a round?";
    "short-sight": "Short sight",
        "Can agents that see only three nodes away make a longer pattern?";
    "out-of-sight": "A goal out of sight",
        "What if an unfinished ring looks finished to every agent?";
    "fsync": "Perfect synchrony",
        "Does any move fail when all agents act together?";
    "ssync": "Some agents sleep",
        "What happens to a swap when one of its two agents sleeps?";
    "async": "Moves arrive late",
        "Does the ring still form when a move is judged long after its look?";
    "one-at-a-time": "One agent at a time",
        "Can two agents swap if they are never awake together?";
    "lossy-link": "Lost moves",
        "How much does it cost to lose one intent in five?";
    "slow-agent-discard": "A slow agent, ignored",
        "What if the late moves of one slow agent are thrown away?";
    "slow-agent-apply": "A slow agent, heard late",
        "What if the late moves of one slow agent are judged when they arrive?";
    "slow-agent-wait": "A slow agent, waited for",
        "What if every round waits for one slow agent?";
    "crash": "One crash",
        "Can one crashed agent stop the whole ring?";
    "crash-recovery": "A crash that ends",
        "What does an agent with no memory need in order to recover?";
    "skewed-clocks": "Clocks that disagree",
        "What happens when agents disagree on which round it is?";
    "byzantine": "An agent that misbehaves",
        "How much harm can an agent do by asking for random nodes?";
    "real-clock": "The real clock",
        "What changes when delays and deadlines are real?";
    "own-pace": "Each at its own pace",
        "Can the ring form on the real clock, with no synchrony at all?";
];

/// A scenario whose algorithm is a program, and that program.
const STARTER: &[ExampleFile] = &[
    ExampleFile {
        name: "python",
        title: "An algorithm in Python",
        question: "How does a scenario name a program?",
        text: include_str!("../../../../../examples/python.toml"),
    },
    ExampleFile {
        name: "two_colour.py",
        title: "Its program",
        question: "How does a program answer for the agents?",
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
