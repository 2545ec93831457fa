//! The `ringform` command.
//!
//! It is a module of the library so that the binary and the Python package can share it, and the
//! fuzzer can reach its server. It is no part of the promised interface.
//!
//! | module | job |
//! |---|---|
//! | `commands` | one file for each command |
//! | `source` | where a command's run comes from |
//! | `scenario_args`, `engine` | the options that commands share |
//! | `files`, `console` | where results go |
//! | `serve` | the workbench's server and editor |
//! | `phrases` | what the commands and the workbench both say |
//! | `signals` | Ctrl-C and the other signals that end a process |
//! | `observe` | what watches a run: drawn rings, ring files, traces |

mod commands;
mod console;
mod engine;
mod files;
mod observe;
mod phrases;
mod scenario_args;
pub mod serve;
mod signals;
mod source;

pub use observe::fields::Fields;
pub use scenario_args::ScenarioArgs;

use std::ffi::OsString;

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

/// The exit status for any error but an interruption.
const BAD_INPUT: u8 = 2;

const QUOTE_WARNING: &str = "your shell has passed single quotes on, as cmd.exe does; \
                             if they are the trouble, write double quotes instead";

/// The options that get round an error. The library knows nothing of them.
fn remedy(kind: ErrorKind) -> Option<&'static str> {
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

/// Executes a command line, and gives its exit status.
pub fn execute(words: impl IntoIterator<Item = OsString>) -> u8 {
    let words: Vec<OsString> = words.into_iter().collect();
    let mut root = commands::grouped(Cli::command());
    let parsed = root
        .try_get_matches_from_mut(&words)
        .and_then(|matches| Cli::from_arg_matches(&matches));
    let status = match parsed {
        Ok(cli) => execute_command(cli, &mut root),
        Err(usage) => {
            usage.print().ok();
            usage.exit_code() as u8
        }
    };
    if status == BAD_INPUT && words.iter().any(has_a_shells_quote) {
        console::warn_all(&[QUOTE_WARNING.to_owned()]);
    }
    signals::die_if_caught();
    status
}

fn execute_command(cli: Cli, root: &mut clap::Command) -> u8 {
    let result = match cli.command {
        Some(command) => command.execute(),
        None => print_help(root),
    };
    match result {
        Ok(exit) => exit as u8,
        Err(error) => report_error(&error),
    }
}

fn has_a_shells_quote(word: &OsString) -> bool {
    let word = word.to_string_lossy();
    word.starts_with('\'') || (word.starts_with("--") && word.contains("='"))
}

fn print_help(root: &mut clap::Command) -> Result<Exit, Error> {
    console::print(root.render_help().ansi())?;
    Ok(Exit::Done)
}

/// Prints the error with its remedy, and gives the exit status for it.
fn report_error(error: &Error) -> u8 {
    // Other programs say nothing when their pipe is closed, and neither does this one.
    if console::is_unread(error) {
        return Exit::Unread as u8;
    }
    match remedy(error.kind()) {
        Some(remedy) => console::error(format_args!("{error}\nhelp: {remedy}")),
        None => console::error(error),
    }
    match error {
        Error::Interrupted => Exit::Interrupted as u8,
        _ => BAD_INPUT,
    }
}
