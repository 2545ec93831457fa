//! Telling errors apart.

/// Defines [`ErrorKind`] from one list of variants and names, so that the two cannot drift apart.
macro_rules! kinds {
    ($($(#[$doc:meta])* $kind:ident = $name:literal,)*) => {
        /// What kind of [`Error`](crate::Error) it is, for callers that act on that.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum ErrorKind {
            $($(#[$doc])* $kind,)*
        }

        impl ErrorKind {
            /// Its name, which does not change.
            pub fn name(self) -> &'static str {
                match self {
                    $(ErrorKind::$kind => $name,)*
                }
            }

            /// The kind that has this name.
            pub(crate) fn named(name: &str) -> Option<ErrorKind> {
                [$(ErrorKind::$kind),*].into_iter().find(|kind| kind.name() == name)
            }
        }
    };
}

kinds! {
    /// A scenario, a key or a fault is not valid.
    Scenario = "scenario",
    /// An agent's algorithm panicked, hung or gave no decision.
    Algorithm = "algorithm",
    /// A recording cannot be read.
    Recording = "recording",
    /// A replay went differently from its recording.
    Diverged = "diverged",
    /// The cancellation token was cancelled.
    Interrupted = "interrupted",
    /// Reading or writing failed.
    Io = "io",
    /// An axis, a shard or another argument makes no sense.
    InvalidArgument = "invalid-argument",
    /// There is no such agent, round or fault.
    NotFound = "not-found",
    /// The run is too far on for this, or not far enough.
    WrongState = "wrong-state",
    /// Something is past one of the stated limits.
    OverLimit = "over-limit",
    /// A check has too many starts to run them all. It can be sampled or split.
    TooManyStarts = "too-many-starts",
    /// A search has passed its limit on states or memory, and so has no verdict.
    TooManyStates = "too-many-states",
    /// The scenario's states cannot be listed, so not every schedule can be searched.
    NotVerifiable = "not-verifiable",
    /// The algorithm is a program, and [`Options::allow_command`](crate::Options::allow_command) is not set.
    CommandNotAllowed = "command-not-allowed",
    /// The lockstep engine was asked for what only tasks can do.
    NeedsActors = "needs-actors",
    /// Standard output is no terminal.
    NoTerminal = "no-terminal",
    /// The file to write is already there.
    FileExists = "file-exists",
    /// Another sweep is writing the file.
    FileBusy = "file-busy",
    /// A file is from a different sweep or check.
    ForeignFile = "foreign-file",
    /// A sweep's or a check's file has been changed past reading.
    DamagedFile = "damaged-file",
    /// Rows or shards are missing or doubled.
    PartsMissing = "parts-missing",
    /// The run to shrink did not fail.
    NothingToShrink = "nothing-to-shrink",
    /// No script of faults that was tried breaks the run again.
    NotReproduced = "not-reproduced",
    /// A refusal that was made outside this library.
    Other = "other",
}
