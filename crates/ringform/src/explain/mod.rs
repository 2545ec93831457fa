//! Why things happened. An explanation is made from the records of a run, so it gives the
//! decisions that were really made, and holds no copy of any algorithm.
//!
//! | module | question |
//! |---|---|
//! | `turn`, with `cause`, `status` and `turn_text` | why did this agent do that in this round? |
//! | `journey` | what did this agent do all along? |
//! | `round` | what did each window do in this round? |
//! | `ending` | why did the run end so? |

mod cause;
mod ending;
mod journey;
mod round;
mod status;
mod turn;
mod turn_text;
mod waiting;

use std::fmt;

#[cfg(feature = "views")]
pub(crate) use ending::outcome_text;
use ringform_core::{AgentId, Ranges, Round};
pub use round::windows;
use serde::Serialize;
pub use turn::{Narrator, TurnStory};

use crate::words::{count, printable};
use crate::{Error, ErrorKind, Run};

/// An answer from [`explain`]. It displays as text, and serialises to what `--json` prints.
#[derive(Debug, Clone, Serialize)]
pub struct Explanation {
    #[serde(flatten)]
    data: serde_json::Value,
    text: String,
    warnings: Vec<String>,
}

impl Explanation {
    fn of(story: &(impl Serialize + fmt::Display)) -> Explanation {
        let data = serde_json::to_value(story).expect("a story is plain data");
        Explanation {
            data,
            text: printable(story.to_string().trim_end()),
            warnings: Vec::new(),
        }
    }

    /// What makes the run mean less than it seems to, if it was played to its end.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// Plays `run` as far as needed, and explains one agent's turn in one round, an agent's whole
/// journey, a whole round or, given neither, why the run ended as it did.
pub fn explain(
    mut run: Run,
    agent: Option<AgentId>,
    round: Option<Round>,
) -> Result<Explanation, Error> {
    let agents = run.ring().len();
    if let Some(agent) = agent
        && agent.index() >= agents
    {
        return Err(ErrorKind::NotFound.error(format!(
            "the ring has no agent {agent}\nhelp: its agents are 0 to {}",
            agents - 1
        )));
    }
    if let Some(round) = round {
        play_up_to(&mut run, round, agent)?;
    }
    let mut explanation = match (agent, round) {
        (Some(agent), Some(_)) => Explanation::of(&turn::tell(&mut run, agent)?),
        (Some(agent), None) => Explanation::of(&journey::tell(&mut run, agent)?),
        (None, Some(_)) => Explanation::of(&round::tell(&run)),
        (None, None) => Explanation::of(&ending::tell(&mut run)?),
    };
    // This is asked before the run is stopped, which ends it in any case.
    let is_over = run.is_over();
    let summary = run.stop()?;
    if is_over {
        explanation.warnings = summary.warnings;
    }
    Ok(explanation)
}

/// Plays up to and including `round`. In that round every agent is followed, so that a rejection
/// can be traced to its root, but only what `agent` saw is recorded.
fn play_up_to(run: &mut Run, round: Round, agent: Option<AgentId>) -> Result<(), Error> {
    if round <= run.round() {
        let message = format!(
            "round {round} has no decisions to explain\nhelp: rounds count from {}",
            run.round().0 + 1
        );
        return Err(ErrorKind::NotFound.error(message));
    }
    while run.round() < round {
        let is_next = run.round().0 + 1 == round.0;
        if is_next {
            let viewed: Ranges = agent.iter().map(|agent| u64::from(agent.0)).collect();
            run.follow_with_views(Ranges::all(), viewed);
        }
        let has_played = play_round(run)?;
        if !has_played {
            let ended = format!("the run ended after {}", count(run.round().0, "round"));
            return Err(ErrorKind::NotFound.error(format!("{ended}, so it has no round {round}")));
        }
    }
    Ok(())
}

/// Plays the next round, and says whether there was one. Half an explanation would mislead, so an
/// interruption is an error.
fn play_round(run: &mut Run) -> Result<bool, Error> {
    let has_played = run.advance()?.is_some();
    if run.is_cancelled() {
        Err(Error::Interrupted)
    } else {
        Ok(has_played)
    }
}
