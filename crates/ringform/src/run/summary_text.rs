//! The summary in words.

use std::collections::BTreeMap;
use std::fmt;

use ringform_core::{Obstacle, Outcome, Stuck};

use crate::Summary;
use crate::words::{bound_in_brackets, count, first_few, grouped, printable, table};

/// The rows of a table, each a label and its text, as [`table`] takes them.
type Rows = Vec<(&'static str, String)>;

/// How many blocks, and how many agents in the way, are named for a run that is stuck.
const BLOCKS_NAMED: usize = 6;
const OBSTACLES_NAMED: usize = 4;

impl Summary {
    /// The outcome in one line.
    pub fn headline(&self) -> String {
        let played = count(self.rounds_run, "round");
        if self.outcome == Outcome::Formed
            && let Some(rounds) = self.rounds
        {
            return self.formed_headline(rounds);
        }
        if self.outcome == Outcome::Collision
            && let Some((round, first)) = self.first_rejection
        {
            return format!(
                "collision in round {round}: agent {}'s intent for node {} was rejected as {}",
                first.agent,
                first.to,
                first.why.name()
            );
        }
        match self.outcome {
            Outcome::Stuck => format!("stuck after {played}: it will never form"),
            Outcome::RoundLimit => {
                format!("round-limit: not formed after {played}, and nothing is claimed")
            }
            outcome => format!("{outcome} after {played}"),
        }
    }

    /// The headline of a run that formed in `rounds`, with the figures to compare that to.
    fn formed_headline(&self, rounds: u64) -> String {
        let mut headline = format!("formed in {}", count(rounds, "round"));
        let without_faults = self.without_faults.and_then(|baseline| baseline.rounds);
        if let Some(bound) = self.bound {
            headline += &bound_in_brackets(&self.algorithm, bound);
        } else if let Some(without_faults) = without_faults {
            headline += &format!(" ({} without faults)", grouped(without_faults));
        }
        headline
    }

    /// The rest of the summary, as labels and texts.
    pub(crate) fn rows(&self) -> Rows {
        self.rows_with(self.advice)
    }

    /// The rows that say why it is stuck, if it is.
    #[cfg(feature = "views")]
    pub(crate) fn rows_on_being_stuck(&self) -> Rows {
        self.stuck.as_ref().map(stuck_rows).unwrap_or_default()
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
        if let Some(text) = self.goal_text() {
            rows.push(("goal", text));
        }
        if let Some(text) = self.without_faults_text() {
            rows.push(("without faults", text));
        }
        // Any ring that has to change needs one round, so that is not worth saying.
        if self.lower_bound > 1 {
            let least = count(self.lower_bound, "round");
            let text = format!("no algorithm can form this start in fewer than {least}");
            rows.push(("lower bound", text));
        }
        let algorithm = format!("{}, {}", self.algorithm, self.algorithm_reason);
        rows.push(("algorithm", printable(&algorithm)));
        rows.push(("ring", self.ring_text()));
        rows.push(("moves", self.moves_text()));
        if !self.hits.is_empty() {
            rows.push(("fault hits", self.hits_text()));
        }
        if self.late > 0 {
            let late = count(self.late, "intent");
            let discarded = count(self.discarded, "move");
            rows.push(("late", format!("{late}; {discarded} discarded")));
        }
        rows.push(("ran", self.ran_text()));
        rows.push(("seed", self.seed.to_string()));
        rows
    }

    /// How the goal fared, if there is more to say of that than the headline does.
    fn goal_text(&self) -> Option<String> {
        let mut parts = Vec::new();
        if let Some(first) = self.goal_first_held
            && self.rounds != Some(first)
        {
            let mut part = format!("first held after round {first}");
            if self.goal_lost > 0 {
                part += &format!(", then lost {}", count(self.goal_lost, "time"));
            }
            parts.push(part);
        }
        if self.was_kept_from_rest {
            let part = "holds at the end, but each inject, lift or revive begins the quiet rounds afresh; \
                        give a fault that is for one round to that round's step instead";
            parts.push(part.to_owned());
        } else if self.outcome == Outcome::RoundLimit && self.goal_holds {
            let part = "holds at the end, but max_rounds must also cover the quiet rounds";
            parts.push(part.to_owned());
        }
        if self.keep_going {
            let percent = 100.0 * self.goal_held_share;
            parts.push(format!("held in {percent:.1}% of the rounds"));
        }
        if self.shortfall > 0 && self.stuck.is_none() {
            let agents = count(self.shortfall, "agent");
            parts.push(format!("the blocks lack {agents} at the end"));
        }
        if parts.is_empty() {
            None
        } else {
            Some(parts.join("; "))
        }
    }

    /// What the same start does without faults. If both runs formed, that is left to the headline.
    fn without_faults_text(&self) -> Option<String> {
        let baseline = self.without_faults?;
        let Some(rounds) = baseline.rounds else {
            let played = count(baseline.rounds_run, "round");
            return Some(format!("the same start is not formed after {played}"));
        };
        if self.rounds.is_some() {
            return None;
        }
        let rounds = count(rounds, "round");
        Some(format!("the same start forms in {rounds}"))
    }

    fn ring_text(&self) -> String {
        let agents = count(self.agents, "agent");
        let blocks = count(self.blocks, "block");
        format!("{agents} in {blocks} of {}", grouped(self.block_size))
    }

    fn moves_text(&self) -> String {
        let applied = grouped(self.moves);
        let rejected = grouped(self.rejected);
        let mut text = format!("{applied} applied, {rejected} rejected");
        if self.rejected > 0 {
            text += &format!(" ({})", by_name(&self.rejections));
        }
        text
    }

    fn hits_text(&self) -> String {
        let mut text = by_name(&self.hits);
        if self.crashed > 0 {
            text += &format!("; {} down at the end", count(self.crashed, "agent"));
        }
        text
    }

    /// How long the run went on, and on which clock and engine.
    fn ran_text(&self) -> String {
        let rounds = count(self.rounds_run, "round");
        // The seconds are rounded to four decimal places.
        let seconds = (self.simulated_seconds * 1e4).round() / 1e4;
        let clock = self.clock;
        let engine = self.engine.name();
        format!("{rounds}, {seconds} s on the {clock} clock, {engine} engine")
    }
}

/// Why a run is stuck. A row that has nothing to list is left out.
fn stuck_rows(stuck: &Stuck) -> Rows {
    let short = stuck.short.iter().map(|short| {
        format!(
            "block {} has {} {} and needs {}",
            short.block, short.has, short.colour, short.needs
        )
    });
    let unarranged = stuck
        .unarranged
        .iter()
        .map(|block| format!("block {block}"));
    let in_the_way = stuck.in_the_way.iter().map(obstacle_text);
    let proof = format!(
        "the state after round {} returns every {}",
        stuck.since,
        count(stuck.period, "round")
    );
    let mut rows = vec![
        ("short", first_few(short, BLOCKS_NAMED, "\n")),
        ("unarranged", first_few(unarranged, BLOCKS_NAMED, ", ")),
        ("in the way", first_few(in_the_way, OBSTACLES_NAMED, ", ")),
        ("proof", proof),
    ];
    rows.retain(|(_, text)| !text.is_empty());
    rows
}

fn obstacle_text(obstacle: &Obstacle) -> String {
    let crashed = if obstacle.crashed { " (crashed)" } else { "" };
    format!(
        "agent {} on node {}{crashed}",
        obstacle.agent, obstacle.node
    )
}

/// Lists counts with their names, as in "3 contested, 1 occupied".
fn by_name(counts: &BTreeMap<&str, u64>) -> String {
    let parts: Vec<String> = counts
        .iter()
        .map(|(name, &count)| format!("{} {name}", grouped(count)))
        .collect();
    parts.join(", ")
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.headline())?;
        f.write_str(&self.details(self.advice))
    }
}
