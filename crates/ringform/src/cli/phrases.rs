//! What the commands and the workbench both say.

use crate::{Error, ErrorKind, Scenario};

/// A refusal that says what is wrong, and on a second line what to do about it.
pub fn refuse(message: &str, help: &str) -> Error {
    Error::Refused(format!("{message}\nhelp: {help}"))
}

/// A witness as a scenario file, under the `headline` of the verdict that it shows.
pub fn witness_text(witness: &Scenario, headline: &str) -> String {
    let script = witness.to_toml();
    format!("# One schedule of a scenario whose verdict is\n# {headline}\n{script}")
}

/// Adds a line of `help` to an error of this `kind`, and leaves any other as it is.
pub fn advise(error: Error, kind: ErrorKind, help: &str) -> Error {
    if error.kind() == kind {
        kind.error(format!("{error}\nhelp: {help}"))
    } else {
        error
    }
}
