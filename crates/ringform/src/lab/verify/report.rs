//! The answer of a search, as data and in words.

use std::sync::Arc;
use std::{fmt, io};

use ringform_core::search::Limits;
use serde::{Serialize, Serializer};

use super::export::Export;
use crate::words::{count, grouped, printable, table};
use crate::{Error, ErrorKind, Scenario};

/// The most lines of a schedule that the text shows.
const MOST_LINES: usize = 24;

/// What holds over all schedules.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Verdict {
    /// Every schedule forms, or every fair one if that was the question.
    Always,
    /// Some schedule holds it off for ever, but none reaches a state from which it cannot form.
    AlmostSurely,
    /// Some schedule forms, and some reaches a state from which none does.
    Sometimes,
    /// No schedule forms.
    Never,
}

impl Verdict {
    /// The name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Always => "always",
            Verdict::AlmostSurely => "almost-surely",
            Verdict::Sometimes => "sometimes",
            Verdict::Never => "never",
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl Serialize for Verdict {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

/// What a search is doing. It displays as a line of progress.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum VerifyStage {
    /// It is listing the states.
    #[non_exhaustive]
    Listing {
        /// How many it has found.
        states: u64,
    },
    /// It has the verdict, and is working out the chances and the mean.
    #[non_exhaustive]
    Solving {
        /// The verdict.
        verdict: Verdict,
        /// How many states there are.
        states: u64,
        /// About how many steps of arithmetic it has done.
        steps: u64,
    },
    /// It is [looking for one bad schedule](crate::Verify::search).
    #[non_exhaustive]
    Searching {
        /// How many looks it has played.
        looks: u64,
        /// How many million it may play.
        effort: u32,
        /// The `rounds` of the worst schedule so far, if that forms.
        slowest_rounds: Option<u64>,
    },
}

impl fmt::Display for VerifyStage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            VerifyStage::Listing { states } => f.write_str(&count(states, "state")),
            VerifyStage::Solving {
                verdict,
                states,
                steps,
            } => {
                let millions = grouped(steps / 1_000_000);
                write!(
                    f,
                    "{verdict}; solving for {}: {millions} million steps",
                    count(states, "state")
                )
            }
            VerifyStage::Searching {
                looks,
                effort,
                slowest_rounds,
            } => {
                let millions = grouped(looks / 1_000_000);
                write!(f, "{millions} of {} million looks", grouped(effort))?;
                match slowest_rounds {
                    Some(rounds) => write!(f, "; the slowest takes {}", count(rounds, "round")),
                    None => Ok(()),
                }
            }
        }
    }
}

/// What [`Verify`](crate::Verify) found. It serialises as `verify --json`, and displays as its
/// text.
///
/// The chances and the mean are exact to a part in a million. One that could not be worked out so
/// is `None`, and a warning says why.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Verification {
    /// What holds over all schedules.
    pub verdict: Verdict,
    /// The greatest `rounds` of any schedule, if all form, the unfair ones too.
    pub worst_rounds: Option<u64>,
    /// The chance of forming, from the start where it is least. `None` under a limit.
    pub probability: Option<f64>,
    /// The chance of not forming, from the start where it is greatest. `None` under a limit.
    pub failure_probability: Option<f64>,
    /// The mean of `rounds`, from the start where it is greatest. `None` under a limit, or if it
    /// may not form.
    pub expected_rounds: Option<f64>,
    /// How many starts were searched.
    pub starts: u64,
    /// The states that they lead to, with one for having formed and one for having halted.
    pub states: u64,
    /// The pairs of states of which the second can follow the first.
    pub transitions: u64,
    /// The algorithm's name.
    pub algorithm: String,
    /// The adversary's hits in all.
    pub budget: Option<u32>,
    /// Its hits in a round.
    pub per_round: Option<u32>,
    /// One of any so many rounds running has no hit.
    pub clean_every: Option<u32>,
    /// Whether only fair schedules counted as holding the ring off.
    pub fair: bool,
    /// A slowest schedule, or one that never forms, with a line for each round. It is for people to
    /// read.
    pub schedule: Vec<String>,
    /// If that schedule ends in a loop, whether it is fair. It is `None` too if that was too much
    /// work to find out, which it never is under [`Verify::fair`](crate::Verify::fair).
    pub schedule_is_fair: Option<bool>,
    #[serde(skip)]
    pub(crate) note_on_fairness: Option<String>,
    /// What a reader should know before citing the verdict.
    pub warnings: Vec<String>,
    /// That schedule as a scenario, which has been run and ended as said. Without one there is a
    /// warning.
    #[serde(skip)]
    pub witness: Option<Scenario>,
    /// Whether, from some state, it can form only if the adversary spends another hit.
    #[serde(skip)]
    pub(super) needs_the_adversary: bool,
    #[serde(skip)]
    pub(super) export: Arc<Export>,
}

impl Verification {
    /// Writes the Markov chain for the Storm model checker. Under a limit there is none.
    pub fn export(&self, out: impl io::Write) -> Result<(), Error> {
        if !self.export.chain.has_chances() {
            return ErrorKind::InvalidArgument
                .refuse("under a limit on the hits there is no chance, and so no Markov chain");
        }
        self.export.write(out).map_err(Error::io("write the chain"))
    }

    /// The answer in one sentence.
    pub fn headline(&self) -> String {
        let limits = limits_in_words(Limits {
            budget: self.budget,
            per_round: self.per_round,
            clean_every: self.clean_every,
        });
        if limits.is_empty() {
            format!("{}: {}", self.verdict, self.under_chance())
        } else {
            format!("{}: {limits}{}", self.verdict, self.against_an_adversary())
        }
    }

    fn under_chance(&self) -> String {
        let worst_start = if self.starts > 1 {
            " from the worst start"
        } else {
            ""
        };
        let mean = self
            .expected_rounds
            .map(|mean| format!("{} on average{worst_start}", mean_in_words(mean)));
        match self.verdict {
            Verdict::Always if self.worst_rounds.is_none() => {
                let mean = mean
                    .map(|mean| format!("; under chance it takes {mean}"))
                    .unwrap_or_default();
                format!("{}{mean}", self.against_an_adversary())
            }
            Verdict::Always => {
                let mean = mean.map(|mean| format!(", and {mean}")).unwrap_or_default();
                format!("{}{mean}", self.against_an_adversary())
            }
            Verdict::AlmostSurely => {
                let mean = mean.map(|mean| format!(", in {mean}")).unwrap_or_default();
                let who = if self.fair {
                    "a fair schedule"
                } else {
                    "an adversary"
                };
                format!("it forms with probability 1{mean}, but {who} can hold it off for ever")
            }
            Verdict::Sometimes => match (self.probability, self.failure_probability) {
                (Some(0.0), _) => {
                    "some starts can form, but from the worst start no schedule does".to_owned()
                }
                (_, Some(failure)) if failure < 0.001 => format!(
                    "it nearly always forms, but with probability {}{worst_start} it comes to where it never can",
                    chance_in_words(failure)
                ),
                (Some(chance), _) => format!(
                    "it forms with probability {}{worst_start}; otherwise it comes to where it never can",
                    chance_in_words(chance)
                ),
                (None, _) => {
                    "some schedules form, and others come to where it never can".to_owned()
                }
            },
            Verdict::Never => self.against_an_adversary(),
        }
    }

    fn against_an_adversary(&self) -> String {
        match self.verdict {
            Verdict::Always => match self.worst_rounds {
                Some(rounds) => format!(
                    "every schedule forms, in at most {}",
                    count(rounds, "round")
                ),
                None => {
                    "every fair schedule forms, though there is no bound on how long a run lasts"
                        .to_owned()
                }
            },
            Verdict::AlmostSurely => {
                let who = if self.fair {
                    "a fair schedule"
                } else {
                    "the adversary"
                };
                let way_out = if self.needs_the_adversary {
                    "and from some states it forms only with the adversary's help"
                } else {
                    "though from every state some schedule still forms"
                };
                format!("{who} can hold it off for ever, {way_out}")
            }
            Verdict::Sometimes => {
                "some schedules form, but the adversary can bring it to where none does".to_owned()
            }
            Verdict::Never => "no schedule forms".to_owned(),
        }
    }
}

/// The beginning of a sentence, such as "with at most 3 hits in all, ". It is empty without limits.
pub(super) fn limits_in_words(limits: Limits) -> String {
    let mut parts = Vec::new();
    if let Some(hits) = limits.budget {
        parts.push(format!("at most {} in all", count(hits, "hit")));
    }
    if let Some(hits) = limits.per_round {
        parts.push(format!("at most {} a round", count(hits, "hit")));
    }
    if let Some(rounds) = limits.clean_every {
        parts.push(format!("a clean round in every {}", grouped(rounds)));
    }
    if parts.is_empty() {
        String::new()
    } else {
        format!("with {}, ", parts.join(" and "))
    }
}

/// Writes the lines of a schedule. Those in the middle of a long one are left out.
pub(super) fn write_schedule(f: &mut fmt::Formatter<'_>, schedule: &[String]) -> fmt::Result {
    let write_lines = |f: &mut fmt::Formatter<'_>, lines: &[String]| {
        for line in lines {
            write!(f, "\n  {line}")?;
        }
        Ok(())
    };
    let left_out = schedule.len().saturating_sub(MOST_LINES);
    // A note in place of a single line would save nothing.
    if left_out <= 1 {
        return write_lines(f, schedule);
    }
    let (first_lines, rest) = schedule.split_at(MOST_LINES / 2);
    write_lines(f, first_lines)?;
    write!(f, "\n      ⋮  {left_out} more rounds")?;
    write_lines(f, &rest[left_out..])
}

/// A mean number of rounds. A very large or very small one gets an exponent.
fn mean_in_words(mean: f64) -> String {
    match mean {
        1e9.. => format!("{mean:.3e} rounds"),
        _ if mean > 0.0 && mean < 0.01 => format!("{mean:.1e} rounds"),
        _ => format!("{mean:.2} rounds"),
    }
}

/// A chance between 0 and 1, never rounded to either.
fn chance_in_words(chance: f64) -> String {
    match chance {
        ..0.001 => format!("{chance:.2e}"),
        ..0.999_999 => format!("{chance:.6}"),
        _ => "just under 1".to_owned(),
    }
}

impl fmt::Display for Verification {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let starts = if self.starts > 1 {
            format!("all {}", count(self.starts, "start"))
        } else {
            "1 start".to_owned()
        };
        let searched = format!(
            "{starts}, {}, {}",
            count(self.states, "state"),
            count(self.transitions, "transition")
        );
        let rows = [
            ("  algorithm", printable(&self.algorithm)),
            ("  searched", searched),
        ];
        let which = if self.verdict == Verdict::Always {
            "a slowest schedule"
        } else if self.fair {
            "a fair schedule that never forms"
        } else {
            "a schedule that never forms"
        };
        write!(f, "{}\n{}", self.headline(), table(&rows).trim_end())?;
        if !self.schedule.is_empty() {
            write!(f, "\n\n{which}, with the ring after each round:")?;
        }
        write_schedule(f, &self.schedule)?;
        if let Some(note) = &self.note_on_fairness {
            write!(f, "\n\n{note}")?;
        }
        Ok(())
    }
}
