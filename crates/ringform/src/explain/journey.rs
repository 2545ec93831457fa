//! One agent through the whole run, with like rounds in a row told only once.

use std::fmt;

use ringform_core::{AgentId, Node, Outcome, Round};
use serde::Serialize;

use super::status::{TurnResult, TurnStatus};
use super::turn::{Narrator, TurnStory};
use crate::words::{count, table};
use crate::{Error, Run};

#[derive(Debug, Serialize)]
pub(super) struct Journey {
    agent: AgentId,
    colour: String,
    start: Node,
    end: Node,
    moves: u64,
    outcome: Outcome,
    stretches: Vec<Stretch>,
}

/// Consecutive rounds in which the same thing happened.
#[derive(Debug, Serialize)]
struct Stretch {
    from_round: Round,
    to_round: Round,
    node: Node,
    status: TurnStatus,
    result: TurnResult,
    asked_for: Option<Node>,
    text: String,
}

/// Plays the run to its end, and tells what `agent` did in it.
pub(super) fn tell(run: &mut Run, agent: AgentId) -> Result<Journey, Error> {
    run.follow([agent]);
    let start = run.node_of(agent);
    let mut narrator = Narrator::default();
    let mut stretches = Vec::new();
    let mut moves = 0;
    while super::play_round(run)? {
        if run.record().moves.iter().any(|step| step.agent == agent) {
            moves += 1;
        }
        for story in narrator.stories_after_round(run, [agent]) {
            add_to_stretches(&mut stretches, &story, run.round());
        }
    }
    for story in narrator.finish() {
        add_to_stretches(&mut stretches, &story, run.round());
    }
    stretches.sort_by_key(|stretch| stretch.from_round);

    let end = run.node_of(agent);
    let colour = run.ring()[end.index()];
    Ok(Journey {
        agent,
        colour: run.problem().palette().name(colour).to_owned(),
        start,
        end,
        moves,
        outcome: run.summary().outcome,
        stretches,
    })
}

/// Adds a turn whose story ended in round `now`. It lengthens the last stretch if it reads the
/// same, except that each move has a stretch of its own.
fn add_to_stretches(stretches: &mut Vec<Stretch>, story: &TurnStory, now: Round) {
    // The rounds in which an agent waits for a late intent are told with that intent.
    if story.status == TurnStatus::Busy {
        return;
    }
    let stretch = Stretch::of(story, now);
    if let Some(last) = stretches.last_mut()
        && last.text == stretch.text
        && stretch.result != TurnResult::Moved
    {
        last.to_round = now;
    } else {
        stretches.push(stretch);
    }
}

impl Stretch {
    /// The stretch of just one turn, whose story ended in round `now`.
    fn of(story: &TurnStory, now: Round) -> Stretch {
        let node = story.node;
        let did_not_look = matches!(story.status, TurnStatus::Crashed | TurnStatus::Asleep);
        let result = if did_not_look && !story.is_about_a_kept_move {
            TurnResult::Stayed
        } else {
            story.result
        };
        let mut text = match story.status {
            TurnStatus::Crashed => format!("crashed, on node {node}"),
            TurnStatus::Asleep => format!("asleep on node {node}"),
            _ if result == TurnResult::Stayed && story.waiting.carried_to().is_none() => {
                format!("stayed on node {node}")
            }
            _ => intent_text(story),
        };
        // The text of an intent tells of a kept move only if that decided its result.
        let is_told = story.is_about_a_kept_move && !did_not_look;
        if let Some(to) = story.waiting.carried_to()
            && !is_told
        {
            text += &format!("; its kept move carried it to node {to}");
        }
        if let (Some(to), Some(waits)) = (story.asked_for, story.waits_text()) {
            text += &format!("; its move to node {to} is kept, and {waits}");
        }
        if let Some(outdated) = &story.waiting.outdated {
            text += &format!("; outdated {}", outdated.text());
        }
        Stretch {
            from_round: story.round,
            to_round: now,
            node,
            status: story.status,
            result,
            asked_for: story.asked_for,
            text,
        }
    }

    /// "round 3", or "rounds 3-8".
    fn label(&self) -> String {
        if self.from_round == self.to_round {
            format!("round {}", self.from_round)
        } else {
            format!("rounds {}-{}", self.from_round, self.to_round)
        }
    }
}

/// What came of the agent's intent, why, and which kinds of fault hit the agent.
fn intent_text(story: &TurnStory) -> String {
    let mut text = story.result_text();
    if let Some(root) = &story.root_cause
        && !story.waiting.is_waiting
    {
        text += &format!("; root cause: agent {}", root.agent);
    } else if story.result == TurnResult::Moved
        && !story.is_about_a_kept_move
        && let Some(rule) = &story.rule
    {
        text += &format!(": {}", rule.text);
    }
    if !story.faults.is_empty() {
        let kinds: Vec<&str> = story.faults.iter().map(|fault| fault.kind).collect();
        text += &format!(" [{}]", kinds.join(", "));
    }
    text
}

impl fmt::Display for Journey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Journey {
            agent,
            colour,
            start,
            end,
            outcome,
            ..
        } = self;
        let moves = count(self.moves, "move");
        writeln!(
            f,
            "Agent {agent} ({colour}) went from node {start} to node {end} in {moves}; the run's outcome is {outcome}\n"
        )?;
        let rows: Vec<_> = self
            .stretches
            .iter()
            .map(|stretch| (stretch.label(), stretch.text.clone()))
            .collect();
        f.write_str(&table(&rows))
    }
}
