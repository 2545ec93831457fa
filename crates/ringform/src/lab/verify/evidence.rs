//! The schedule that shows a verdict: its lines, its witness, and whether it is fair.

use ringform_core::search::{Duties, Duty, ExpandError};

use super::along::PlayedPath;
use super::fair_lap::{Fairness, Stepping};
use super::fairness::DutiesLeft;
use super::judge::Judgement;
use super::schedule::nodes_in_words;
use super::{Verify, path, witness};
use crate::{Error, ErrorKind, Failure, Scenario};

/// Ids come round later than colours do, so a run may go round a loop many times before it is
/// stuck.
const MOST_LAPS: u64 = 100_000;

pub(super) const IS_FAIR: &str =
    "this schedule is fair: its loop serves every node that can still be served";

/// What is shown of a schedule.
#[derive(Default)]
pub(super) struct Evidence {
    /// A line for each round.
    pub lines: Vec<String>,
    /// The schedule as a scenario. It has been run, and ended as the schedule does.
    pub witness: Option<Scenario>,
    /// If it ends in a loop, whether that is fair, unless that was too much work to find out.
    pub is_fair: Option<bool>,
    /// A sentence on that, where the question did not ask for a fair one.
    pub note_on_fairness: Option<String>,
}

impl Verify {
    /// The schedule that shows the verdict, unless there is no memory left to find it. There are
    /// `duties_left` if the question is about fair schedules.
    pub(super) fn evidence(
        &self,
        stepping: Stepping<'_>,
        judgement: &Judgement,
        duties_left: Option<&DutiesLeft>,
    ) -> Result<Option<Evidence>, Error> {
        let played = match self.play_a_path(stepping, judgement, duties_left) {
            Ok(Some(played)) => played,
            Ok(None) => {
                return ErrorKind::NotVerifiable.refuse(
                    "the algorithm decided in two ways on the same snapshot, \
                     so no verdict would be sound",
                );
            }
            Err(ExpandError::OutOfMemory) => return Ok(None),
            Err(error) => return Err(self.refusal(error)),
        };
        let schedule = &played.schedule;
        let most_rounds = schedule.rounds as u64 * MOST_LAPS;
        let mut evidence = Evidence {
            lines: schedule.lines(&self.setup.problem),
            witness: witness::witness(self, schedule, most_rounds, stepping.options)?,
            ..Evidence::default()
        };
        let Some(loop_start) = schedule.loop_start() else {
            return Ok(Some(evidence));
        };
        if self.fair {
            evidence.is_fair = Some(true);
            return Ok(Some(evidence));
        }

        let entry = played.path.states[loop_start];
        let fairness = match stepping.fairness(entry, &played.done_in_loop) {
            Ok(fairness) => fairness,
            Err(ExpandError::OutOfMemory) => Fairness::Unknown,
            Err(error) => return Err(self.refusal(error)),
        };
        evidence.is_fair = match fairness {
            Fairness::Fair => Some(true),
            Fairness::Neglects(_) => Some(false),
            Fairness::Unknown => None,
        };
        evidence.note_on_fairness = Some(self.fairness_in_words(&fairness));
        Ok(Some(evidence))
    }

    /// Gives `None` only if the algorithm is no function of its snapshot.
    fn play_a_path(
        &self,
        stepping: Stepping<'_>,
        judgement: &Judgement,
        duties_left: Option<&DutiesLeft>,
    ) -> Result<Option<PlayedPath>, ExpandError<Failure>> {
        let chain = &stepping.explored.chain;
        let path = path::choose(chain, judgement, stepping.room, stepping.options);
        if stepping.options.is_cancelled() {
            return Err(ExpandError::Cancelled);
        }
        let mut path = path.ok_or(ExpandError::OutOfMemory)?;

        let mut duties = stepping.explorers.spare().no_duties();
        if let Some(duties_left) = duties_left
            && let Some(loop_start) = path.loop_start
        {
            // A fair schedule can stay in this component, but the shortest lap need not be one.
            let entry = path.states[loop_start];
            duties.add(duties_left.of(entry));
            let Some(lap) = stepping.fair_lap(entry, &duties, judgement)? else {
                return Ok(None);
            };
            path.states.truncate(loop_start + 1);
            path.states.extend(lap);
        }
        PlayedPath::along(path, &duties, &self.setup, judgement, stepping)
    }

    fn fairness_in_words(&self, fairness: &Fairness) -> String {
        let advice = format!("to ask about fair schedules only, use {}", self.names.fair);
        match fairness {
            Fairness::Fair => IS_FAIR.to_owned(),
            Fairness::Neglects(duties) => {
                format!(
                    "this schedule is not fair, since {}; {advice}",
                    neglect_in_words(duties)
                )
            }
            Fairness::Unknown => format!("this schedule may not be fair; {advice}"),
        }
    }
}

/// What a loop fails to do. A node that is never served is the plainer reason, so it comes first.
fn neglect_in_words(duties: &Duties) -> String {
    let mut unserved = Vec::new();
    for duty in duties.iter() {
        if let Duty::Serve(node) = duty {
            unserved.push(node.0);
        }
    }
    if unserved.is_empty() {
        "a delayed intent never arrives".to_owned()
    } else {
        format!("its loop never serves {}", nodes_in_words(unserved))
    }
}
