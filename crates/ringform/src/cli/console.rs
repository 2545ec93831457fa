//! Standard output for results, and standard error for everything else.

use std::fmt::{self, Display};
use std::io::{self, Write};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use crate::{Error, Outcome, Summary};
use anstyle::{AnsiColor, Style};
use indicatif::{ProgressBar, ProgressStyle};

use crate::words::printable;

pub const DIM: Style = Style::new().dimmed();

/// How long a run goes on once nobody reads its output. A short run thus still ends with its own
/// exit status.
const UNREAD_GRACE: Duration = Duration::from_secs(2);

/// When standard output was first found to be a closed pipe.
static READER_LEFT: OnceLock<Instant> = OnceLock::new();

/// The cause of the error that ends a run whose output nobody reads.
#[derive(Debug)]
struct Unread;

impl Display for Unread {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("nobody reads it")
    }
}

impl std::error::Error for Unread {}

/// Whether this is the error that [`require_a_reader`] gives.
pub fn is_unread(error: &Error) -> bool {
    let Error::Io { source, .. } = error else {
        return false;
    };
    source.get_ref().is_some_and(|cause| cause.is::<Unread>())
}

/// Passes on the result of a write to standard output. If the pipe is closed, that is noted and
/// `instead` is given, so that the command keeps its own exit status.
pub fn ignore_closed_pipe<T>(written: io::Result<T>, instead: T) -> io::Result<T> {
    match written {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
            READER_LEFT.get_or_init(Instant::now);
            Ok(instead)
        }
        written => written,
    }
}

/// Fails once the reader of standard output has been gone for a while.
pub fn require_a_reader() -> Result<(), Error> {
    if let Some(left) = READER_LEFT.get()
        && left.elapsed() > UNREAD_GRACE
    {
        let cause = io::Error::other(Unread);
        return Err(Error::io("write to standard output")(cause));
    }
    Ok(())
}

/// Prints a result. Its colours are dropped unless it goes to a terminal that wants them.
pub fn print(text: impl Display) -> Result<(), Error> {
    let line = format!("{text}\n");
    let mut out = anstream::stdout().lock();
    let written = out.write_all(line.as_bytes()).and_then(|()| out.flush());
    ignore_closed_pipe(written, ()).map_err(Error::io("write to standard output"))
}

pub fn print_json(value: &impl serde::Serialize) -> Result<(), Error> {
    let json = serde_json::to_string(value)
        .map_err(io::Error::from)
        .map_err(Error::io("write JSON"))?;
    print(json)
}

/// Prints a result as JSON or as text.
pub fn show(result: &(impl serde::Serialize + Display), as_json: bool) -> Result<(), Error> {
    if as_json {
        print_json(result)
    } else {
        print(result)
    }
}

/// Says something on standard error. If that is closed, there is nobody left to tell.
pub fn note(text: impl Display) {
    writeln!(anstream::stderr(), "{text}").ok();
}

pub fn warn(text: impl Display) {
    labelled("warning", AnsiColor::Yellow, text);
}

pub fn warn_all(warnings: &[String]) {
    for warning in warnings {
        warn(warning);
    }
}

pub fn error(text: impl Display) {
    labelled("error", AnsiColor::Red, text);
}

fn labelled(label: &str, colour: AnsiColor, text: impl Display) {
    let style = colour.on_default().bold();
    note(format_args!(
        "{style}{label}{style:#}: {}",
        printable(&text.to_string())
    ));
}

/// The summary, with its first line in the colour of its outcome.
pub fn styled(summary: &Summary) -> String {
    let colour = if summary.outcome == Outcome::Formed {
        AnsiColor::Green
    } else {
        AnsiColor::Yellow
    };
    let style = colour.on_default().bold();
    let headline = summary.headline();
    let details = summary.details(summary.advice_with_flags);
    format!("{style}{headline}{style:#}\n{details}")
}

/// A bar on standard error, if that is a terminal. It clears itself when dropped.
pub fn progress_bar(length: u64, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).expect("the templates are our own");
    let bar = ProgressBar::new(length)
        .with_style(style.progress_chars("=> "))
        .with_finish(indicatif::ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    bar
}
