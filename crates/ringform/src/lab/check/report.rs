//! What a check found.

use std::collections::BTreeMap;
use std::fmt;

use ringform_core::Outcome;
use serde::{Deserialize, Deserializer, Serialize};

use crate::words::{Wording, bound_in_brackets, count, grouped, never_hit, printable, table};

/// How many failures are given as examples.
const MOST_EXAMPLES: usize = 5;
/// The most bars in the histogram.
const MOST_BARS: u64 = 30;
/// The length of the histogram's longest bar, in characters.
const LONGEST_BAR: u64 = 40;
/// The longest start that the text spells out, in bytes.
const LONGEST_START: usize = 400;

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
    #[serde(deserialize_with = "deserialize_runs_by_reason")]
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
    pub(super) caveats: Caveats,
    /// How its text writes the options that repeat a run.
    #[serde(skip)]
    pub(crate) wording: Wording,
    /// Set only in the report of a shard.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) shard: Option<ShardInfo>,
}

/// What has been seen in the runs that may call for a warning.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Caveats {
    /// The scenario's own faults that have hit in no run. It is `None` until there has been a run.
    pub idle_faults: Option<Vec<String>>,
    /// How many runs reached the round limit with the goal holding.
    pub cut_short: u64,
}

impl Caveats {
    pub fn add(&mut self, other: Caveats) {
        self.cut_short += other.cut_short;
        let Some(idle_in_other) = other.idle_faults else {
            return;
        };
        match &mut self.idle_faults {
            Some(idle) => idle.retain(|fault| idle_in_other.contains(fault)),
            None => self.idle_faults = Some(idle_in_other),
        }
    }
}

/// What a merge must know of a shard. The names of its fields are stored in the shard's file.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct ShardInfo {
    /// Which shard this is, counted from 0.
    pub place: u64,
    /// How many shards there are.
    pub of: u64,
    /// Tells this check's shards from any other's.
    pub check: String,
    pub is_sampled: bool,
    /// The warnings about the scenario itself.
    pub warnings: Vec<String>,
    /// The caveats of this shard's runs.
    pub doubts: Caveats,
}

/// Why a run failed: the name of an outcome, `rejection` or `bound`.
pub(super) type Reason = &'static str;

fn reason_named<E: serde::de::Error>(name: &str) -> Result<Reason, E> {
    match name {
        "rejection" => Ok("rejection"),
        "bound" => Ok("bound"),
        _ => match Outcome::named(name) {
            Some(outcome) => Ok(outcome.name()),
            None => Err(E::custom("an unknown reason")),
        },
    }
}

fn deserialize_reason<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Reason, D::Error> {
    reason_named(&String::deserialize(deserializer)?)
}

fn deserialize_runs_by_reason<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<BTreeMap<Reason, u64>, D::Error> {
    let mut runs_by_reason = BTreeMap::new();
    for (name, runs) in BTreeMap::<String, u64>::deserialize(deserializer)? {
        runs_by_reason.insert(reason_named::<D::Error>(&name)?, runs);
    }
    Ok(runs_by_reason)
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
    #[serde(deserialize_with = "deserialize_reason")]
    pub reason: Reason,
}

/// What tells one run of a check from the others, as text.
pub(super) struct Case {
    pub start: String,
    /// The fault that was added, if any.
    pub fault: Option<String>,
}

impl CheckReport {
    /// Counts a run. `describe` is called only if the run is the worst so far, or an example.
    pub(super) fn add_run(
        &mut self,
        rounds: Option<u64>,
        failure: Option<Reason>,
        describe: impl Fn() -> Case,
    ) {
        self.runs += 1;
        if let Some(rounds) = rounds {
            *self.distribution.entry(rounds).or_default() += 1;
        }
        if rounds > self.worst_rounds {
            let case = describe();
            self.worst_rounds = rounds;
            self.worst_start = Some(case.start);
            self.worst_fault = case.fault;
        }
        if let Some(reason) = failure {
            self.failures += 1;
            *self.failures_by_reason.entry(reason).or_default() += 1;
            if self.examples.len() < MOST_EXAMPLES {
                let Case { start, fault } = describe();
                self.examples.push(Example {
                    start,
                    fault,
                    reason,
                });
            }
        }
    }

    /// Adds the report of later starts.
    pub(super) fn append(&mut self, later: CheckReport) {
        self.starts += later.starts;
        self.runs += later.runs;
        self.caveats.add(later.caveats);
        self.faulted_runs = self.runs.saturating_sub(self.starts);
        self.failures += later.failures;
        for (reason, runs) in later.failures_by_reason {
            *self.failures_by_reason.entry(reason).or_default() += runs;
        }
        for (rounds, runs) in later.distribution {
            *self.distribution.entry(rounds).or_default() += runs;
        }
        self.examples.extend(later.examples);
        self.examples.truncate(MOST_EXAMPLES);
        if later.worst_rounds > self.worst_rounds {
            self.worst_rounds = later.worst_rounds;
            self.worst_start = later.worst_start;
            self.worst_fault = later.worst_fault;
        }
    }

    /// Sets the warnings: first the given ones, and then those that the runs give cause for.
    pub(super) fn set_warnings(&mut self, mut warnings: Vec<String>) {
        if let Some(seed) = &self.drawn_from {
            warnings.push(format!(
                "one schedule was drawn for each start, from seed {seed}; \
                 another may fail where this one did not, and `verify` tries them all"
            ));
        }
        if let Some(idle) = &self.caveats.idle_faults
            && let Some(warning) = never_hit(idle, "", "this check says")
        {
            warnings.push(warning);
        }
        if self.caveats.cut_short > 0 {
            let runs = count(self.caveats.cut_short, "run");
            warnings.push(format!(
                "{runs} had reached the goal, but max_rounds must also cover the quiet rounds"
            ));
        }
        self.warnings = warnings;
    }

    /// The first line of the text.
    fn headline(&self) -> String {
        let failures = if self.failures == 0 {
            "no failure".to_owned()
        } else {
            count(self.failures, "failure")
        };
        let drawn = if self.drawn_from.is_some() {
            ", with one schedule drawn for each start"
        } else {
            ""
        };
        format!("{failures} in {}{drawn}", count(self.runs, "run"))
    }

    /// The table under the headline. A row whose text is empty is not printed.
    fn details(&self) -> String {
        let scope = if self.exhaustive {
            "all that there are"
        } else {
            "a sample or a shard"
        };
        let mut rows = vec![
            ("  algorithm", self.algorithm.clone()),
            ("  starts", format!("{} ({scope})", grouped(self.starts))),
        ];
        if let Some(seed) = &self.drawn_from {
            rows.push(("  schedules", format!("those of seed {seed} only")));
        }
        if self.faulted_runs > 0 {
            let runs = count(self.faulted_runs, "run");
            rows.push(("  faults", format!("{runs}, each with one fault added")));
        }
        if let Some(worst) = self.worst_run() {
            rows.push(("  worst", worst));
        }

        let mut reasons = Vec::new();
        for (reason, &runs) in &self.failures_by_reason {
            reasons.push(format!("{} {reason}", grouped(runs)));
        }
        rows.push(("  failures", reasons.join(", ")));

        let mut examples = Vec::new();
        for example in &self.examples {
            let options = self.options_to_repeat(&example.start, example.fault.as_deref());
            examples.push(format!("{}: {options}", example.reason));
        }
        rows.push(("  such as", examples.join("\n")));

        printable(&table(&rows))
    }

    /// How long the slowest run took and how to repeat it, if any run formed.
    fn worst_run(&self) -> Option<String> {
        let rounds = count(self.worst_rounds?, "round");
        let options =
            self.options_to_repeat(self.worst_start.as_ref()?, self.worst_fault.as_deref());
        let bound = match self.bound {
            Some(bound) if self.worst_fault.is_none() => bound_in_brackets(&self.algorithm, bound),
            _ => String::new(),
        };
        Some(format!("{rounds}{bound}, with {options}"))
    }

    /// The distribution, gathered into bars that each stand for equally many numbers of rounds.
    fn bars(&self) -> Vec<Bar> {
        let least = self.distribution.keys().next().copied().unwrap_or(0);
        let most = self.distribution.keys().last().copied().unwrap_or(0);
        let rounds_per_bar = (most - least) / MOST_BARS + 1;

        let mut bars = Vec::new();
        for first in (least..=most).step_by(rounds_per_bar as usize) {
            let end = first + rounds_per_bar;
            let counts = self.distribution.range(first..end);
            let runs = counts.map(|(_, runs)| runs).sum();
            let label = if rounds_per_bar == 1 {
                first.to_string()
            } else {
                format!("{first}-{}", end - 1)
            };
            bars.push(Bar { label, runs });
        }
        bars
    }

    fn histogram(&self) -> String {
        let bars = self.bars();
        let most_runs = bars.iter().map(|bar| bar.runs).max().unwrap_or(0).max(1);
        let mut lines = Vec::new();
        for Bar { label, runs } in bars {
            let length = (runs * LONGEST_BAR).div_ceil(most_runs);
            let drawing = "█".repeat(length as usize);
            let line = format!("{label:>9} {:>11} {drawing}", grouped(runs));
            lines.push(line.trim_end().to_owned());
        }
        format!("{:>9} {:>11}\n{}", "rounds", "runs", lines.join("\n"))
    }
}

/// One bar of the histogram.
struct Bar {
    /// The numbers of rounds that it stands for, such as `7` or `10-14`.
    label: String,
    runs: u64,
}

impl CheckReport {
    /// The options with which `run` repeats a run.
    fn options_to_repeat(&self, start: &str, fault: Option<&str>) -> String {
        let mut options = Vec::new();
        if start.len() > LONGEST_START {
            options.push("the start that the JSON has".to_owned());
        } else {
            options.push(self.wording.option("start", start));
        }
        if let Some(fault) = fault {
            // Without its quotes and spaces, the fault fits in double quotes in any shell.
            let compact = fault.replace(['"', ' '], "");
            options.push(self.wording.option("fault", &compact));
        }
        options.join(self.wording.separator())
    }
}

impl fmt::Display for CheckReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.headline())?;
        f.write_str(&self.details())?;
        if !self.distribution.is_empty() {
            write!(f, "\n\n{}", self.histogram())?;
        }
        Ok(())
    }
}
