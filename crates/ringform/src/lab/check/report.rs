//! What a check found.

use std::collections::BTreeMap;
use std::fmt;

use ringform_core::Outcome;
use serde::{Deserialize, Deserializer, Serialize};

use crate::words::{count, grouped, never_hit, printable, table};

/// How many failures are kept as examples.
const EXAMPLES: usize = 5;
/// The most bars in the histogram.
const BARS: u64 = 30;

/// What a check found. It serialises to what `check --json` prints.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CheckReport {
    /// The algorithm's name.
    pub algorithm: String,
    /// The starts that were run.
    pub starts: u64,
    /// Whether those are all the starts that there are.
    pub exhaustive: bool,
    /// The seed, if anything was left to chance. Each run then shows one schedule of many.
    pub drawn_from: Option<String>,
    /// All runs: one for each start, and one more for each fault tried on it.
    pub runs: u64,
    /// The runs with such a fault.
    pub faulted_runs: u64,
    /// The runs that failed.
    pub failures: u64,
    /// The same, by why: an outcome, `rejection` in a run with no fault, or `bound`.
    #[serde(deserialize_with = "by_reason")]
    pub failures_by_reason: BTreeMap<Reason, u64>,
    /// The first few failures.
    pub examples: Vec<Example>,
    /// The most rounds that a run took to form.
    pub worst_rounds: Option<u64>,
    /// The first start that took them.
    pub worst_start: Option<String>,
    /// The fault that was tried in that run, if any.
    pub worst_fault: Option<String>,
    /// The proven bound on the runs with no fault, where one applies.
    pub bound: Option<u64>,
    /// How many runs formed in each number of rounds.
    pub distribution: BTreeMap<u64, u64>,
    /// What makes the result mean less than it seems to.
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub(super) doubts: Doubts,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) shard: Option<Part>,
}

/// What the runs give cause to warn of.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Doubts {
    /// The scenario's own faults that hit in no run, once there has been a run.
    pub idle_faults: Option<Vec<String>>,
    /// Runs that reached the round limit with the goal holding.
    pub cut_short: u64,
}

impl Doubts {
    pub fn add(&mut self, other: Doubts) {
        self.cut_short += other.cut_short;
        match (&mut self.idle_faults, other.idle_faults) {
            (Some(idle), Some(other)) => idle.retain(|fault| other.contains(fault)),
            (idle, other) => *idle = idle.take().or(other),
        }
    }
}

/// What a merge must know of a shard.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Part {
    /// From 0.
    pub place: u64,
    pub of: u64,
    /// Tells this check's shards from any other's.
    pub check: String,
    pub is_sampled: bool,
    /// Those of the scenario itself.
    pub warnings: Vec<String>,
    pub doubts: Doubts,
}

/// The name of an outcome, `rejection` or `bound`.
type Reason = &'static str;

fn known<E: serde::de::Error>(name: &str) -> Result<Reason, E> {
    let own = ["rejection", "bound"]
        .into_iter()
        .find(|reason| *reason == name);
    own.or(Outcome::named(name).map(Outcome::name))
        .ok_or_else(|| E::custom("an unknown reason"))
}

fn reason<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Reason, D::Error> {
    known(&String::deserialize(deserializer)?)
}

fn by_reason<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<BTreeMap<Reason, u64>, D::Error> {
    let counts = BTreeMap::<String, u64>::deserialize(deserializer)?;
    counts
        .into_iter()
        .map(|(name, runs)| Ok((known(&name)?, runs)))
        .collect()
}

/// A run that failed.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Example {
    /// Its start, with no separators.
    pub start: String,
    /// The fault that was tried, as `--fault` takes it.
    pub fault: Option<String>,
    /// Why it failed.
    #[serde(deserialize_with = "reason")]
    pub reason: Reason,
}

impl CheckReport {
    /// Counts a run. `describe` gives its start and fault, if they are needed.
    pub(super) fn add(
        &mut self,
        rounds: Option<u64>,
        failure: Option<&'static str>,
        describe: impl Fn() -> (String, Option<String>),
    ) {
        self.runs += 1;
        rounds
            .into_iter()
            .for_each(|rounds| *self.distribution.entry(rounds).or_default() += 1);
        if rounds > self.worst_rounds {
            let (start, fault) = describe();
            (self.worst_rounds, self.worst_start, self.worst_fault) = (rounds, Some(start), fault);
        }
        if let Some(reason) = failure {
            self.failures += 1;
            *self.failures_by_reason.entry(reason).or_default() += 1;
            self.examples
                .extend(
                    (self.examples.len() < EXAMPLES)
                        .then(describe)
                        .map(|(start, fault)| Example {
                            start,
                            fault,
                            reason,
                        }),
                );
        }
    }

    /// Adds the report of later starts.
    pub(super) fn absorb(&mut self, later: CheckReport) {
        self.starts += later.starts;
        self.runs += later.runs;
        self.doubts.add(later.doubts);
        self.faulted_runs = self.runs.saturating_sub(self.starts);
        self.failures += later.failures;
        later
            .failures_by_reason
            .into_iter()
            .for_each(|(reason, runs)| *self.failures_by_reason.entry(reason).or_default() += runs);
        later
            .distribution
            .into_iter()
            .for_each(|(rounds, runs)| *self.distribution.entry(rounds).or_default() += runs);
        self.examples.extend(
            later
                .examples
                .into_iter()
                .take(EXAMPLES - self.examples.len()),
        );
        if later.worst_rounds > self.worst_rounds {
            (self.worst_rounds, self.worst_start, self.worst_fault) =
                (later.worst_rounds, later.worst_start, later.worst_fault);
        }
    }

    /// Sets the warnings: the scenario's own, and then those that the runs give cause for.
    pub(super) fn warn(&mut self, mut warnings: Vec<String>) {
        warnings.extend(self.drawn_from.iter().map(|seed| {
            format!("one schedule was drawn for each start, from seed {seed}; another may fail where this one did not, and `verify` tries them all")
        }));
        warnings.extend(
            self.doubts
                .idle_faults
                .iter()
                .filter_map(|idle| never_hit(idle, "", "this check says")),
        );
        warnings.extend((self.doubts.cut_short > 0).then(|| {
            let runs = count(self.doubts.cut_short, "run");
            format!("{runs} had reached the goal, but max_rounds must also cover the quiet rounds")
        }));
        self.warnings = warnings;
    }

    fn histogram(&self) -> String {
        let (least, most) = (
            self.distribution.keys().next().copied().unwrap_or(0),
            self.worst_rounds.unwrap_or(0),
        );
        let each = (most - least) / BARS + 1;
        let bar = |first: u64| {
            (
                first,
                self.distribution
                    .range(first..first + each)
                    .map(|(_, runs)| runs)
                    .sum::<u64>(),
            )
        };
        let bars: Vec<(u64, u64)> = (least..=most).step_by(each as usize).map(bar).collect();
        let tallest = bars.iter().map(|bar| bar.1).max().unwrap_or(0).max(1);
        let lines = bars.iter().map(|&(first, runs)| {
            let label = if each == 1 {
                first.to_string()
            } else {
                format!("{first}-{}", first + each - 1)
            };
            format!(
                "{label:>9} {:>11} {}",
                grouped(runs),
                "█".repeat((runs * 40).div_ceil(tallest) as usize)
            )
        });
        format!(
            "{:>9} {:>11}\n{}",
            "rounds",
            "runs",
            lines
                .map(|line| line.trim_end().to_owned())
                .collect::<Vec<_>>()
                .join("\n")
        )
    }
}

/// The options with which `run` repeats a run.
fn options(start: &str, fault: Option<&String>) -> String {
    let word = |text: &str| shlex::try_quote(text).map_or_else(|_| text.to_owned(), Into::into);
    let start = if start.len() > 400 {
        "(see --json)".to_owned()
    } else {
        word(start)
    };
    format!(
        "--start {start}{}",
        fault
            .map(|fault| format!(" --fault {}", word(fault)))
            .unwrap_or_default()
    )
}

impl fmt::Display for CheckReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scope = if self.exhaustive {
            "all that there are"
        } else {
            "a sample or a shard"
        };
        let verdict = if self.failures == 0 {
            "no failure".to_owned()
        } else {
            count(self.failures, "failure")
        };
        let drawn = if self.drawn_from.is_some() {
            ", with one schedule drawn for each start"
        } else {
            ""
        };
        writeln!(f, "{verdict} in {}{drawn}", count(self.runs, "run"))?;
        let mut rows = vec![
            ("  algorithm", self.algorithm.clone()),
            ("  starts", format!("{} ({scope})", grouped(self.starts))),
        ];
        rows.extend(
            self.drawn_from
                .iter()
                .map(|seed| ("  schedules", format!("those of seed {seed} only"))),
        );
        rows.extend((self.faulted_runs > 0).then(|| {
            (
                "  faults",
                format!(
                    "{}, each with one fault added",
                    count(self.faulted_runs, "run")
                ),
            )
        }));
        if let (Some(rounds), Some(start)) = (self.worst_rounds, &self.worst_start) {
            let bound = self
                .bound
                .filter(|_| self.worst_fault.is_none())
                .map(|bound| format!(" (proven bound: {bound})"));
            let worst = format!(
                "{}{}, with {}",
                count(rounds, "round"),
                bound.unwrap_or_default(),
                options(start, self.worst_fault.as_ref())
            );
            rows.push(("  worst", worst));
        }
        let reasons = self
            .failures_by_reason
            .iter()
            .map(|(reason, &runs)| format!("{} {reason}", grouped(runs)));
        let examples = self
            .examples
            .iter()
            .map(|it| format!("{}: {}", it.reason, options(&it.start, it.fault.as_ref())));
        rows.push(("  failures", reasons.collect::<Vec<_>>().join(", ")));
        rows.push(("  such as", examples.collect::<Vec<_>>().join("\n")));
        f.write_str(&printable(&table(&rows)))?;
        if self.distribution.is_empty() {
            Ok(())
        } else {
            write!(f, "\n\n{}", self.histogram())
        }
    }
}
