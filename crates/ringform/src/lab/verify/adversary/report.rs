//! What a search for a bad schedule has found, as data and in words.

use std::fmt;

use ringform_core::faults::{FaultAction, Spread};
use ringform_core::search::Limits;
use ringform_core::{FaultId, Outcome, Setup};
use serde::{Serialize, Serializer};

use super::{Confirmed, Findings, Searcher};
use crate::Scenario;
use crate::lab::verify::evidence::IS_FAIR;
use crate::lab::verify::report::{limits_in_words, write_schedule};
use crate::lab::verify::schedule::{Ending, nodes_in_words};
use crate::words::{count, grouped, printable, table};

/// Whether [`Verify::search`](crate::Verify::search) found a schedule that never forms.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SearchVerdict {
    /// It did, so not every schedule forms.
    Refuted,
    /// It did not, which proves nothing.
    Unknown,
}

impl SearchVerdict {
    /// The name in reports.
    pub fn name(self) -> &'static str {
        match self {
            SearchVerdict::Refuted => "refuted",
            SearchVerdict::Unknown => "unknown",
        }
    }
}

impl fmt::Display for SearchVerdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl Serialize for SearchVerdict {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

/// What [`Verify::search`](crate::Verify::search) found. It serialises as `verify --search --json`,
/// and displays as its text.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct SearchReport {
    /// Whether some schedule never forms.
    pub verdict: SearchVerdict,
    /// The `rounds` of the witness, if it forms. Slower schedules may exist.
    pub slowest_rounds: Option<u64>,
    /// How a run of the witness ends.
    pub outcome: Option<Outcome>,
    /// How many schedules were tried. Some may be the same.
    pub schedules: u64,
    /// The work that this took: one look for each agent in each round that was played.
    pub looks: u64,
    /// The work that was allowed, in millions of looks.
    pub effort: u32,
    /// Whether the search was stopped before it had done that work.
    pub interrupted: bool,
    /// The algorithm's name.
    pub algorithm: String,
    /// The adversary's hits in all.
    pub budget: Option<u32>,
    /// Its hits in a round.
    pub per_round: Option<u32>,
    /// One of any so many rounds running has no hit.
    pub clean_every: Option<u32>,
    /// Whether only a fair schedule counted as holding the ring off.
    pub fair: bool,
    /// The witness in lines for people to read. For a ring of more than 64 agents they have only the
    /// rounds in which a fault strikes.
    pub schedule: Vec<String>,
    /// What a reader should know before citing the verdict.
    pub warnings: Vec<String>,
    /// The worst schedule that was found, as a scenario that has been run. Without one there is a
    /// warning.
    #[serde(skip)]
    pub witness: Option<Scenario>,
    #[serde(skip)]
    shows_rings: bool,
    /// Whether no fault leaves the adversary a choice.
    #[serde(skip)]
    pub(crate) has_one_schedule: bool,
    /// The sentences that follow the schedule.
    #[serde(skip)]
    pub(crate) notes: Vec<String>,
}

impl Searcher<'_> {
    pub(super) fn report(&self, findings: Findings, interrupted: bool) -> SearchReport {
        let verify = self.verify;
        let ending = findings.ending();
        let verdict = match ending {
            Some(Ending::Loops { .. } | Ending::Halts) => SearchVerdict::Refuted,
            _ => SearchVerdict::Unknown,
        };
        let mut report = SearchReport {
            verdict,
            slowest_rounds: ending.and_then(Ending::rounds_to_form),
            outcome: ending.map(Ending::outcome),
            schedules: findings.tally.schedules,
            looks: findings.tally.looks,
            effort: verify.effort_in_force(),
            interrupted,
            algorithm: verify.setup.algorithm.name.clone(),
            budget: verify.limits.budget,
            per_round: verify.limits.per_round,
            clean_every: verify.limits.clean_every,
            fair: verify.fair,
            schedule: Vec::new(),
            warnings: self.warnings(&findings, verdict, interrupted),
            witness: None,
            shows_rings: false,
            has_one_schedule: self.has_one_schedule(),
            notes: Vec::new(),
        };
        if let Some(worst) = findings.worst {
            report.schedule = worst.schedule.lines(&verify.setup.problem);
            report.shows_rings = !worst.schedule.rings.is_empty();
            report.notes = self.notes(&worst);
            report.witness = Some(worst.witness);
        }
        report
    }

    fn notes(&self, worst: &Confirmed) -> Vec<String> {
        let names = self.verify.names;
        let mut notes = Vec::new();
        match worst.schedule.ending {
            Ending::Loops { .. } if self.verify.fair => {}
            Ending::Loops { .. } if worst.has_an_endless_delay => notes.push(format!(
                "this schedule is not fair, since a delayed intent never arrives; to ask for a fair one, use {}",
                names.fair
            )),
            Ending::Loops { .. } if worst.neglected.is_empty() => {
                notes.push(IS_FAIR.to_owned());
            }
            Ending::Loops { .. } => {
                let nodes = nodes_in_words(worst.neglected.iter().map(|node| node.0));
                notes.push(format!(
                    "this schedule may not be fair, since its loop never serves {nodes}; to ask for a fair one, use {}",
                    names.fair
                ));
            }
            Ending::Halts => {}
            Ending::RunsOut => notes.push(
                "the algorithm has no period, so no loop can show that it never forms".to_owned(),
            ),
            Ending::Forms { .. } if self.has_one_schedule() => {}
            Ending::Forms { .. } if worst.was_cut_short => notes.push(
                "the adversary gave up striking, to keep this schedule short, so there may well be slower ones"
                    .to_owned(),
            ),
            Ending::Forms { .. } => notes.push(format!(
                "only some schedules were tried; to try more, raise {}",
                names.effort
            )),
        }
        notes
    }

    fn warnings(
        &self,
        findings: &Findings,
        verdict: SearchVerdict,
        interrupted: bool,
    ) -> Vec<String> {
        let mut warnings = self.verify.warnings_on_the_scenario();
        let setup = &self.verify.setup;
        for &fault in &self.drawn_faults {
            if can_be_barely_late(setup, fault) {
                warnings.push(self.verify.warning_on_a_barely_late_delay(fault));
            }
        }
        if interrupted {
            warnings.push("the search was stopped, and this is what it had found".to_owned());
        }
        if verdict == SearchVerdict::Refuted {
            return warnings;
        }

        let tally = findings.tally;
        if self.has_one_schedule() {
            warnings.push(
                "no fault leaves the adversary a choice, so there is only one schedule".to_owned(),
            );
        }
        if tally.halted > 0 && !self.has_a_period() {
            warnings.push(format!(
                "a collision halted {}, which a search counts only for an algorithm with a period",
                count(tally.halted, "schedule")
            ));
        }
        if tally.unfair > 0 {
            warnings.push(format!(
                "{} came to a loop that never forms, but could not be shown to be fair",
                count(tally.unfair, "schedule")
            ));
        }
        if tally.abandoned > 0 {
            warnings.push(format!(
                "{} had to be given up without an end or a loop, after {} rounds or a million effects",
                count(tally.abandoned, "schedule"),
                grouped(self.last_round.0)
            ));
        }
        let shown = findings.worst.as_ref().map(|worst| worst.score);
        if findings
            .unconfirmed
            .is_some_and(|score| score.is_slower_than(shown))
        {
            warnings.push(
                "a worse schedule was met, but is left out, since it could not be scripted so that a run of it ends in the same way"
                    .to_owned(),
            );
        }
        if shown.is_none() {
            warnings.push("there is no schedule to show, and so no witness".to_owned());
        }
        warnings
    }
}

/// Whether `fault` is a uniform delay whose range ends exactly as a round does.
fn can_be_barely_late(setup: &Setup, fault: FaultId) -> bool {
    match setup.faults[fault.0 as usize].action {
        FaultAction::Delay {
            by: Spread::Uniform(_, most),
        } => most
            .as_nanos()
            .is_multiple_of(setup.timing.round.as_nanos()),
        _ => false,
    }
}

impl SearchReport {
    /// The answer in one sentence.
    pub fn headline(&self) -> String {
        let limits = limits_in_words(Limits {
            budget: self.budget,
            per_round: self.per_round,
            clean_every: self.clean_every,
        });
        let schedule = if self.fair {
            "fair schedule"
        } else {
            "schedule"
        };
        let finding = match (self.outcome, self.slowest_rounds) {
            (Some(Outcome::Stuck), _) => format!("a {schedule} can hold it off for ever"),
            (Some(Outcome::Collision), _) => "a schedule can halt it on a collision".to_owned(),
            (Some(Outcome::RoundLimit), _) => {
                "a schedule can hold it off until `max_rounds`, which does not prove that it never forms"
                    .to_owned()
            }
            (_, Some(rounds)) if self.has_one_schedule => format!(
                "the only schedule forms in {}, but a search never says `always`",
                count(rounds, "round")
            ),
            (_, Some(rounds)) => format!(
                "no {schedule} was found that never forms, which proves nothing; the slowest found takes {}",
                count(rounds, "round")
            ),
            _ => format!("no {schedule} was found that never forms, which proves nothing"),
        };
        format!("{}: {limits}{finding}", self.verdict)
    }
}

impl fmt::Display for SearchReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tried = format!(
            "{}, in {}",
            count(self.schedules, "schedule"),
            count(self.looks, "look")
        );
        let rows = [
            ("  algorithm", printable(&self.algorithm)),
            ("  tried", tried),
        ];
        write!(f, "{}\n{}", self.headline(), table(&rows).trim_end())?;

        let which = if self.verdict == SearchVerdict::Unknown {
            "the slowest schedule found"
        } else if self.fair {
            "a fair schedule that never forms"
        } else {
            "a schedule that never forms"
        };
        if self.shows_rings {
            write!(f, "\n\n{which}, with the ring after each round:")?;
        } else if !self.schedule.is_empty() {
            write!(
                f,
                "\n\n{which}, with only the rounds in which the adversary acts:"
            )?;
        }
        write_schedule(f, &self.schedule)?;
        for note in &self.notes {
            write!(f, "\n\n{note}")?;
        }
        Ok(())
    }
}
