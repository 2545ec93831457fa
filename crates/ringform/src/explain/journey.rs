//! One agent through the whole run, with idle stretches folded.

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

/// Rounds running in which the same thing happened.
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

pub(super) fn tell(run: &mut Run, agent: AgentId) -> Result<Journey, Error> {
    run.follow([agent]);
    let start = run.node_of(agent);
    let (mut narrator, mut stretches) = (Narrator::default(), Vec::new());
    let mut add = |story: TurnStory, now: Round| {
        // The rounds in which an agent waits for a late intent are told with that intent.
        if story.status != TurnStatus::Busy {
            add_to_stretches(&mut stretches, &story, now);
        }
    };
    while super::play_round(run)? {
        narrator
            .hear(run, [agent])
            .into_iter()
            .for_each(|story| add(story, run.round()));
    }
    narrator.finish().for_each(|story| add(story, run.round()));
    stretches.sort_by_key(|stretch| stretch.from_round);
    Ok(Journey {
        agent,
        colour: run
            .problem()
            .palette()
            .name(run.ring()[run.node_of(agent).index()])
            .to_owned(),
        start,
        end: run.node_of(agent),
        moves: stretches
            .iter()
            .filter(|stretch| stretch.result == TurnResult::Moved)
            .count() as u64,
        outcome: run.summary().outcome,
        stretches,
    })
}

fn add_to_stretches(stretches: &mut Vec<Stretch>, story: &TurnStory, now: Round) {
    let kinds: Vec<&str> = story.faults.iter().map(|fault| fault.kind).collect();
    let (result, text) = match (story.status, &story.rule) {
        (TurnStatus::Crashed, _) => (
            TurnResult::Stayed,
            format!("crashed, on node {}", story.node),
        ),
        (TurnStatus::Asleep, _) => (TurnResult::Stayed, format!("asleep on node {}", story.node)),
        _ if story.result == TurnResult::Stayed => {
            (TurnResult::Stayed, format!("stayed on node {}", story.node))
        }
        (_, rule) => {
            let blame = story
                .root_cause
                .as_ref()
                .map(|root| format!("; root cause: agent {}", root.agent));
            let rule = rule
                .as_ref()
                .filter(|_| story.result == TurnResult::Moved)
                .map(|rule| format!(": {}", rule.text));
            let faults = if kinds.is_empty() {
                String::new()
            } else {
                format!(" [{}]", kinds.join(", "))
            };
            (
                story.result,
                story.result_text() + &blame.or(rule).unwrap_or_default() + &faults,
            )
        }
    };
    match stretches.last_mut() {
        Some(last) if last.text == text && result != TurnResult::Moved => last.to_round = now,
        _ => stretches.push(Stretch {
            from_round: story.round,
            to_round: now,
            node: story.node,
            status: story.status,
            result,
            asked_for: story.asked_for,
            text,
        }),
    }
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
        let row = |Stretch {
                       from_round: from,
                       to_round: to,
                       text,
                       ..
                   }: &Stretch| {
            (
                if from == to {
                    format!("round {from}")
                } else {
                    format!("rounds {from}-{to}")
                },
                text.clone(),
            )
        };
        f.write_str(&table(&self.stretches.iter().map(row).collect::<Vec<_>>()))
    }
}
