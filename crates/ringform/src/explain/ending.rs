//! Why the run ended as it did.

use std::fmt;

use ringform_core::{AgentId, Outcome, Round};
use serde::Serialize;

use crate::words::count;
use crate::{Error, Run, Summary};

#[derive(Debug, Serialize)]
pub(super) struct Ending {
    outcome: Outcome,
    why: Vec<String>,
    /// The last rejection, which is the turn to ask about next.
    see: Option<Pointer>,
    summary: Summary,
}

#[derive(Debug, Clone, Copy, Serialize)]
struct Pointer {
    agent: AgentId,
    round: Round,
}

pub(super) fn tell(run: &mut Run) -> Result<Ending, Error> {
    let (mut last_move, mut see) = (None, None);
    while super::play_round(run)? {
        let record = run.record();
        last_move = (!record.moves.is_empty())
            .then_some(record.round)
            .or(last_move);
        see = record
            .rejections
            .first()
            .map(|first| Pointer {
                agent: first.agent,
                round: record.round,
            })
            .or(see);
    }
    run.compare_without_faults()?;
    let summary = run.summary();
    let mut why = vec![match summary.outcome {
        Outcome::Formed => format!(
            "The goal has held since round {}, and the last {} were quiet: nobody wanted to move.",
            summary.rounds.unwrap_or(0),
            count(run.world().quiet_needed(), "round")
        ),
        Outcome::Stuck => {
            "Nothing is left to chance or still scheduled, and the whole state has repeated, so it repeats for ever.".to_owned()
        }
        Outcome::Collision => "Under on_collision = \"halt\", the first round with a rejection ends the run.".to_owned(),
        Outcome::RoundLimit => {
            "The run had neither formed nor been proved stuck when max_rounds passed. It may yet form.".to_owned()
        }
        _ => "The run was stopped before it had an outcome.".to_owned(),
    }];
    why.push(last_move.map_or("Nobody ever moved.".to_owned(), |round| {
        format!("The last move was in round {round}.")
    }));
    why.extend(
        run.world()
            .setup()
            .algorithm
            .warning
            .iter()
            .map(|warning| format!("{warning}.")),
    );
    Ok(Ending {
        outcome: summary.outcome,
        why,
        see,
        summary,
    })
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\n\n{}", self.summary, self.why.join("\n"))?;
        self.see.iter().try_for_each(|Pointer { agent, round }| {
            writeln!(
                f,
                "For the last rejection and its cause, add `--agent {agent} --round {round}`."
            )
        })
    }
}
