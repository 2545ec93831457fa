//! Where a command's run comes from: a scenario or a recording, in a file or on standard input.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use crate::cli::console;
use crate::cli::files::{has_extension, is_standard};
use crate::cli::phrases::refuse;
use crate::{Error, Options, Run, Scenario, Source};

/// Starts the run. Only one from a scenario can be told to keep going.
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
    let mut inputs = Vec::new();
    if let Some(path) = path {
        inputs.push(path.to_owned());
    }
    inputs.extend(scenario.files());
    inputs
}

/// Reads a file, or standard input for `-`.
pub fn read(path: &Path) -> Result<Source, Error> {
    if !is_standard(path) {
        return Source::open(path);
    }
    if std::io::stdin().is_terminal() {
        console::note("reading a scenario from the keyboard; end it with Ctrl-D");
    }
    Source::read_from("standard input", std::io::stdin())
}

/// Refuses a name under which the scenario that the `writer` makes would be read as JSON.
pub fn require_toml(path: &Path, writer: &str) -> Result<(), Error> {
    if has_extension(path, "json") {
        let message = format!("{writer} writes TOML");
        return Err(refuse(&message, "end the name in .toml"));
    }
    Ok(())
}

/// Warns if a scenario that was written to `path` will look for its program in another folder.
pub fn warn_if_moved(scenario: &Scenario, path: &Path) {
    let Some(old_folder) = scenario.program_folder() else {
        return;
    };
    // Joining to "." turns the empty folder of a bare file name into one that can be looked up.
    let canonical = |folder: &Path| Path::new(".").join(folder).canonicalize().ok();
    if canonical(old_folder) != path.parent().and_then(canonical) {
        console::warn(
            "a program starts in its scenario's folder, so keep the new scenario beside the old one",
        );
    }
}
