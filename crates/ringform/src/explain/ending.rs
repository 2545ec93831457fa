//! Why the run ended as it did.

use std::fmt;

use ringform_core::{AgentId, Outcome, Round};
use serde::Serialize;

use crate::words::count;
use crate::{Error, Run, Summary};

/// A run's outcome, with sentences that say why.
#[derive(Debug, Serialize)]
pub(super) struct Ending {
    outcome: Outcome,
    why: Vec<String>,
    /// The last rejection, which is the turn to ask about next.
    see: Option<TurnRef>,
    summary: Summary,
}

/// Names one agent's turn in one round.
#[derive(Debug, Clone, Copy, Serialize)]
struct TurnRef {
    agent: AgentId,
    round: Round,
}

/// Plays the run to its end, and says why it ended as it did.
pub(super) fn tell(run: &mut Run) -> Result<Ending, Error> {
    let mut last_move = None;
    let mut last_rejection = None;
    while super::play_round(run)? {
        let record = run.record();
        if !record.moves.is_empty() {
            last_move = Some(record.round);
        }
        if let Some(rejection) = record.rejections.first() {
            last_rejection = Some(TurnRef {
                agent: rejection.agent,
                round: record.round,
            });
        }
    }
    run.compare_without_faults()?;
    let summary = run.summary();

    let mut why = vec![outcome_text(run, &summary), last_move_text(last_move)];
    if let Some(warning) = &run.world().setup().algorithm.warning {
        why.push(format!("{warning}."));
    }
    Ok(Ending {
        outcome: summary.outcome,
        why,
        see: last_rejection,
        summary,
    })
}

/// Which rule gave the run its outcome.
/// Why a run that is over has its outcome.
pub(crate) fn outcome_text(run: &Run, summary: &Summary) -> String {
    match summary.outcome {
        Outcome::Formed => {
            let since = summary.rounds.unwrap_or(0);
            let quiet_rounds = count(run.world().quiet_needed(), "round");
            format!(
                "The goal has held since round {since}, and the last {quiet_rounds} were quiet: \
                 nobody wanted to move."
            )
        }
        Outcome::Stuck => String::from(
            "Nothing is left to chance or still scheduled, and the whole state has repeated, \
             so it repeats for ever.",
        ),
        Outcome::Collision => String::from(
            "Under on_collision = \"halt\", the first round with a rejection ends the run.",
        ),
        Outcome::RoundLimit => String::from(
            "The run had neither formed nor been proved stuck when max_rounds passed. \
             It may yet form.",
        ),
        _ => String::from("The run was stopped before it had an outcome."),
    }
}

fn last_move_text(last_move: Option<Round>) -> String {
    match last_move {
        Some(round) => format!("The last move was in round {round}."),
        None => "Nobody ever moved.".to_owned(),
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\n\n{}", self.summary, self.why.join("\n"))?;
        if let Some(TurnRef { agent, round }) = self.see {
            writeln!(
                f,
                "For the last rejection and its cause, ask about agent {agent} in round {round}."
            )?;
        }
        Ok(())
    }
}
