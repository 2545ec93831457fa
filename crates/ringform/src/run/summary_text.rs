//! The summary in words.

use std::collections::BTreeMap;
use std::fmt;

use ringform_core::{Obstacle, Outcome, Stuck};

use crate::Summary;
use crate::words::{count, grouped, printable, some, table};

type Rows = Vec<(&'static str, String)>;

impl Summary {
    /// The outcome in one line.
    pub fn headline(&self) -> String {
        let played = count(self.rounds_run, "round");
        match (self.outcome, self.rounds, self.first_rejection) {
            (Outcome::Formed, Some(rounds), _) => {
                let beside = match (
                    self.bound,
                    self.without_faults.and_then(|baseline| baseline.rounds),
                ) {
                    (Some(bound), _) => format!(" (proven bound: {})", grouped(bound)),
                    (_, Some(plain)) => format!(" ({} without faults)", grouped(plain)),
                    _ => String::new(),
                };
                let least = match self.lower_bound {
                    0 => String::new(),
                    least if least == rounds => "; no algorithm could take fewer".to_owned(),
                    least => format!("; no algorithm could take fewer than {}", grouped(least)),
                };
                format!("formed in {}{beside}{least}", count(rounds, "round"))
            }
            (Outcome::Stuck, ..) => format!("stuck after {played}: it will never form"),
            (Outcome::Collision, _, Some((round, first))) => format!(
                "collision in round {round}: agent {}'s intent for node {} was rejected as {}",
                first.agent,
                first.to,
                first.why.name()
            ),
            (Outcome::RoundLimit, ..) => {
                format!("round-limit: not formed after {played}, and nothing is claimed")
            }
            (outcome, ..) => format!("{outcome} after {played}"),
        }
    }

    /// The rest of the summary, as labels and texts.
    pub(crate) fn rows(&self) -> Rows {
        self.rows_with(self.advice)
    }

    /// The rows as an indented table, with the advice in the given wording.
    pub(crate) fn details(&self, advice: Option<&str>) -> String {
        let table = table(&self.rows_with(advice));
        let lines: Vec<String> = table.lines().map(|line| format!("  {line}")).collect();
        lines.join("\n")
    }

    fn rows_with(&self, advice: Option<&str>) -> Rows {
        let mut rows = self.stuck.as_ref().map(stuck_rows).unwrap_or_default();
        if let Some(advice) = advice {
            rows.push(("try", advice.to_owned()));
        }
        self.goal_rows(&mut rows);
        if self.rounds.is_none() && self.lower_bound > 0 {
            rows.push((
                "lower bound",
                format!(
                    "no algorithm could take fewer than {}",
                    count(self.lower_bound, "round")
                ),
            ));
        }
        rows.push((
            "algorithm",
            printable(&format!("{}, {}", self.algorithm, self.algorithm_reason)),
        ));
        let shape = format!(
            "{} of {}",
            count(self.blocks, "block"),
            grouped(self.block_size)
        );
        rows.push((
            "ring",
            format!("{} in {shape}", count(self.agents, "agent")),
        ));
        let reasons = if self.rejected > 0 {
            format!(" ({})", by_name(&self.rejections))
        } else {
            String::new()
        };
        rows.push((
            "moves",
            format!(
                "{} applied, {} rejected{reasons}",
                grouped(self.moves),
                grouped(self.rejected)
            ),
        ));
        if !self.hits.is_empty() {
            let down = (self.crashed > 0)
                .then(|| format!("; {} down at the end", count(self.crashed, "agent")));
            rows.push((
                "fault hits",
                by_name(&self.hits) + &down.unwrap_or_default(),
            ));
        }
        if self.late > 0 {
            rows.push((
                "late",
                format!(
                    "{}; {} discarded",
                    count(self.late, "intent"),
                    count(self.discarded, "move")
                ),
            ));
        }
        let time = format!(
            "{} s on the {} clock",
            (self.simulated_seconds * 1e4).round() / 1e4,
            self.clock
        );
        rows.push((
            "ran",
            format!(
                "{}, {time}, {} engine",
                count(self.rounds_run, "round"),
                self.engine.name()
            ),
        ));
        rows.push(("seed", self.seed.to_string()));
        rows
    }

    fn goal_rows(&self, rows: &mut Rows) {
        let mut parts = Vec::new();
        if let Some(first) = self
            .goal_first_held
            .filter(|&first| self.rounds != Some(first))
        {
            let lost = (self.goal_lost > 0)
                .then(|| format!(", then lost {}", count(self.goal_lost, "time")));
            parts.push(format!(
                "first held after round {first}{}",
                lost.unwrap_or_default()
            ));
        }
        if self.outcome == Outcome::RoundLimit && self.goal_holds {
            parts.push(
                "holds at the end, but max_rounds must also cover the quiet rounds".to_owned(),
            );
        }
        if self.keep_going {
            parts.push(format!(
                "held in {:.1}% of the rounds",
                100.0 * self.goal_held_share
            ));
        }
        if self.shortfall > 0 && self.stuck.is_none() {
            parts.push(format!(
                "the blocks lack {} at the end",
                count(self.shortfall, "agent")
            ));
        }
        rows.extend((!parts.is_empty()).then(|| ("goal", parts.join("; "))));
        match self
            .without_faults
            .map(|baseline| (baseline.rounds, baseline.rounds_run))
        {
            Some((Some(rounds), _)) if self.rounds.is_none() => {
                rows.push((
                    "without faults",
                    format!("the same start forms in {}", count(rounds, "round")),
                ));
            }
            Some((None, played)) => {
                rows.push((
                    "without faults",
                    format!(
                        "the same start is not formed after {}",
                        count(played, "round")
                    ),
                ));
            }
            _ => {}
        }
    }
}

fn stuck_rows(stuck: &Stuck) -> Rows {
    let short = stuck.short.iter().map(|short| {
        format!(
            "block {} has {} {} and needs {}",
            short.block, short.has, short.colour, short.needs
        )
    });
    let obstacle = |it: &Obstacle| {
        format!(
            "agent {} on node {}{}",
            it.agent,
            it.node,
            if it.crashed { " (crashed)" } else { "" }
        )
    };
    let rows = [
        ("short", some(short, 6, "\n")),
        (
            "unarranged",
            some(
                stuck
                    .unarranged
                    .iter()
                    .map(|block| format!("block {block}")),
                6,
                ", ",
            ),
        ),
        (
            "in the way",
            some(stuck.in_the_way.iter().map(obstacle), 4, ", "),
        ),
        (
            "proof",
            format!(
                "the state after round {} returns every {}",
                stuck.since,
                count(stuck.period, "round")
            ),
        ),
    ];
    rows.into_iter()
        .filter(|(_, text)| !text.is_empty())
        .collect()
}

fn by_name(counts: &BTreeMap<&str, u64>) -> String {
    some(
        counts
            .iter()
            .map(|(name, &count)| format!("{} {name}", grouped(count))),
        usize::MAX,
        ", ",
    )
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.headline())?;
        f.write_str(&self.details(self.advice))
    }
}
