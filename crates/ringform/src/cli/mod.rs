//! The `ringform` command.
//!
//! It is a module of the library so that the binary and the Python package can share it, and the
//! fuzzer can reach its server. It is no part of the promised interface.
//!
//! | module | job |
//! |---|---|
//! | `commands` | one file for each command |
//! | `source`, `engine` | the options that commands share |
//! | `files`, `console` | where results go |
//! | `serve`, `phrases` | the workbench's server and editor, and what it says as the commands do |
//! | `signals` | Ctrl-C and its kin |
//! | `observe` | what watches a run: drawn rings, ring files, traces |

mod commands;
mod console;
mod engine;
mod files;
mod observe;
mod phrases;
pub mod serve;
mod signals;
mod source;

pub use observe::fields::Fields;
pub use source::ScenarioArgs;

use crate::{Error, ErrorKind};
use clap::{CommandFactory, FromArgMatches, Parser};

/// A laboratory for distributed pattern formation in a ring, with a task per agent.
#[derive(Parser)]
#[command(name = "ringform", version, after_help = FIRST_STEPS, max_term_width = 100)]
pub(crate) struct Cli {
    #[command(subcommand)]
    command: Option<commands::Command>,
}

const FIRST_STEPS: &str = "\
Try this first:
  ringform examples halves > halves.toml
  ringform run halves.toml

`ringform COMMAND --help` has a command's options and examples.

Exit status: 0 done; 1 not formed, or a check failed; 2 bad input or I/O; 130 interrupted.";

/// How a command that did not fail went.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Exit {
    Done = 0,
    /// `run` did not form, or `check` or `replay` found a failure.
    Negative = 1,
    Interrupted = 130,
    /// The run was given up because nobody reads its output, as SIGPIPE would have it.
    Unread = 141,
}

const BAD_INPUT: u8 = 2;

/// The options that get round an error. The library knows nothing of them.
pub fn remedy(kind: ErrorKind) -> Option<&'static str> {
    Some(match kind {
        ErrorKind::CommandNotAllowed => "if you trust the program, add `--allow-command`",
        ErrorKind::NeedsActors => "or use `--engine actors`",
        ErrorKind::NoTerminal => "use `ringform run`, which prints the rounds",
        ErrorKind::TooManyStarts => {
            "add `--sample N` to run N random starts, or split the work into more parts with `--shard I/N`"
        }
        ErrorKind::NothingToShrink => {
            "shrink a run that fails, or give `--slower-than N` with fewer rounds than this one took"
        }
        _ => return None,
    })
}

/// Carries out a command line, and gives its exit status.
pub fn execute(words: impl IntoIterator<Item = std::ffi::OsString>) -> u8 {
    let mut root = commands::grouped(Cli::command());
    let cli = root
        .try_get_matches_from_mut(words)
        .and_then(|matches| Cli::from_arg_matches(&matches));
    let result = match cli.unwrap_or_else(|error| error.exit()).command {
        Some(command) => command.execute(),
        None => console::print(root.render_help().ansi()).map(|()| Exit::Done),
    };
    let status = match result {
        Ok(exit) => exit as u8,
        Err(Error::Io { source, .. })
            if source
                .get_ref()
                .is_some_and(|cause| cause.is::<console::Unread>()) =>
        {
            Exit::Unread as u8
        }
        Err(error) => {
            let help = remedy(error.kind()).map(|remedy| format!("\nhelp: {remedy}"));
            console::error(format_args!("{error}{}", help.unwrap_or_default()));
            if matches!(error, Error::Interrupted) {
                Exit::Interrupted as u8
            } else {
                BAD_INPUT
            }
        }
    };
    signals::die_if_caught();
    status
}
