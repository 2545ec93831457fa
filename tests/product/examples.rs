//! Every scenario in `examples/` does what its comment says.

use ringform::{Options, Outcome, Scenario, Summary};

use crate::support::{finish, play_in_paused_time, repository_root};

/// What an example's comment says of its run.
type Claim = fn(&Summary) -> bool;

/// Whether the ring formed, but with rejections and in more than the 5 rounds that `halves` takes.
fn is_slowed(summary: &Summary) -> bool {
    summary.rounds > Some(5) && summary.rejected > 0
}

/// The name of each example, with its claim.
const CLAIMS: &[(&str, Claim)] = &[
    ("async", |run| {
        is_slowed(run) && run.late > 0 && run.discarded == 0
    }),
    ("byzantine", |run| {
        is_slowed(run) && run.rejections.contains_key("out-of-range")
    }),
    ("crash", |run| run.outcome == Outcome::Stuck),
    ("crash-recovery", |run| is_slowed(run) && run.crashed == 0),
    ("fsync", |run| run.rounds == Some(5) && run.rejected == 0),
    ("halves", |run| run.rounds == Some(5)),
    ("large", |run| run.agents == 131_072 && run.moves > 0),
    ("lossy-link", is_slowed),
    ("one-at-a-time", |run| {
        is_slowed(run) && run.hits["sleep"] == 5 * run.rounds_run
    }),
    ("own-pace", |run| {
        is_slowed(run) && run.late > run.moves && run.clock == "real"
    }),
    ("out-of-sight", |run| run.outcome == Outcome::Stuck),
    ("pattern", |run| run.final_ring == "BBGGRR".repeat(5)),
    ("real-clock", |run| {
        run.outcome == Outcome::Formed && run.late > 0
    }),
    ("short-reach", |run| {
        run.outcome == Outcome::Formed && run.algorithm == "creep" && run.rejected == 0
    }),
    ("short-sight", |run| run.final_ring == "BBBGGR".repeat(3)),
    ("skewed-clocks", |run| {
        is_slowed(run) && run.rejections.contains_key("contested")
    }),
    ("slow-agent-apply", |run| {
        run.rounds > Some(5) && run.late > 0 && run.discarded == 0
    }),
    ("slow-agent-discard", |run| {
        run.rounds > Some(12) && run.discarded > 0
    }),
    ("slow-agent-wait", |run| {
        run.rounds == Some(5) && run.simulated_seconds == 2.0
    }),
    ("ssync", is_slowed),
];

#[test]
fn each_example_shows_what_it_claims() {
    let files: Vec<_> = std::fs::read_dir(repository_root().join("examples"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|end| end == "toml"))
        // The one that needs Python has a test of its own.
        .filter(|path| !path.ends_with("python.toml"))
        .collect();
    assert_eq!(files.len(), CLAIMS.len());
    for path in files {
        let (name, claim) = CLAIMS
            .iter()
            .find(|(name, _)| path.file_stem().unwrap() == *name)
            .unwrap();
        let mut scenario = Scenario::load(&path).unwrap();
        if *name == "large" {
            scenario.set("max_rounds", 3).unwrap();
        }
        let summary = if ["real-clock", "own-pace"].contains(name) {
            play_in_paused_time(&scenario).summary
        } else {
            finish(&scenario, &Options::default())
        };
        assert!(claim(&summary), "{name}: {summary}");
        let warnings = if *name == "out-of-sight" { 1 } else { 0 };
        assert_eq!(summary.warnings.len(), warnings, "{name}: {summary}");
    }
}
