//! One round's record, looked up by agent, and rejections followed back to their root.

use std::collections::BTreeMap;

use ringform_core::faults::{Effect, Hit};
use ringform_core::{
    Act, AgentId, Arrival, Fate, Move, Node, Palette, Refusal, Rejection, RoundRecord, Turn,
};
use serde::Serialize;

use crate::Run;

pub(super) struct Facts<'a> {
    pub record: &'a RoundRecord,
    pub palette: &'a Palette,
    reach: Option<u32>,
    hits: BTreeMap<AgentId, Vec<&'a Hit>>,
    pub moves: BTreeMap<AgentId, &'a Move>,
    pub rejections: BTreeMap<AgentId, &'a Rejection>,
}

/// One step on the way from a rejection to its root.
#[derive(Debug, Clone, Serialize)]
pub(super) struct Link {
    pub agent: AgentId,
    /// The node that it asked for, if its intent was judged.
    pub asked_for: Option<Node>,
    /// A reason of the collision rule, a kind of fault, `busy`, `late` or `stayed`.
    pub cause: &'static str,
    pub text: String,
}

impl<'a> Facts<'a> {
    pub fn of(run: &'a Run) -> Facts<'a> {
        let record = run.record();
        let mut hits: BTreeMap<_, Vec<_>> = BTreeMap::new();
        record
            .hits
            .iter()
            .for_each(|hit| hits.entry(hit.agent).or_default().push(hit));
        Facts {
            record,
            palette: run.problem().palette(),
            reach: run.problem().reach(),
            hits,
            moves: record.moves.iter().map(|step| (step.agent, step)).collect(),
            rejections: record
                .rejections
                .iter()
                .map(|rejection| (rejection.agent, rejection))
                .collect(),
        }
    }

    pub fn hits(&self, agent: AgentId) -> &[&'a Hit] {
        self.hits.get(&agent).map_or(&[], Vec::as_slice)
    }

    /// The agent's turns: at most a slow one from an earlier round, and then this round's.
    pub fn turns(&self, agent: AgentId) -> impl DoubleEndedIterator<Item = &'a Turn> {
        let turns = &self.record.turns;
        turns[turns.partition_point(|turn| turn.agent < agent)
            ..turns.partition_point(|turn| turn.agent <= agent)]
            .iter()
    }

    pub fn arrival(&self, agent: AgentId) -> Option<&'a Arrival> {
        let arrivals = &self.record.arrivals;
        arrivals
            .binary_search_by_key(&agent, |arrival| arrival.agent)
            .ok()
            .map(|place| &arrivals[place])
    }

    pub fn is_late(&self, agent: AgentId) -> bool {
        self.record.late.binary_search(&agent).is_ok()
    }

    pub fn is_dropped(&self, agent: AgentId) -> bool {
        self.hits(agent)
            .iter()
            .any(|hit| hit.effect == Effect::Drop)
    }

    pub fn saw_wrongly(&self, agent: AgentId) -> bool {
        let is_wrong = |hit: &&Hit| {
            matches!(
                hit.effect,
                Effect::StaleView { rounds: 1.., .. } | Effect::Misread { .. }
            )
        };
        self.hits(agent).iter().any(is_wrong)
    }

    /// From `rejection` to its root cause, which is the last link.
    pub fn chain(&self, mut rejection: &'a Rejection) -> Vec<Link> {
        let mut chain = Vec::new();
        loop {
            let Rejection {
                agent, to, why, by, ..
            } = *rejection;
            let text = match (why, by) {
                (Refusal::Occupied, Some(by)) => format!("which agent {by} did not leave"),
                (_, Some(by)) => format!("and so did agent {by}{}", self.influences(by)),
                (_, None) => match self.reach {
                    Some(reach) => {
                        format!("which is beyond its reach of {reach}, or outside its three blocks")
                    }
                    None => "which is outside its three blocks".to_owned(),
                },
            };
            let text = format!(
                "agent {agent}{} asked for node {to}, {text}",
                self.influences(agent)
            );
            chain.push(Link {
                agent,
                asked_for: Some(to),
                cause: why.name(),
                text,
            });
            let Some(occupant) = by.filter(|_| why == Refusal::Occupied) else {
                return chain;
            };
            match self.rejections.get(&occupant) {
                Some(next) => rejection = next,
                None => {
                    chain.push(self.why_it_did_not_leave(occupant));
                    return chain;
                }
            }
        }
    }

    /// What bent the agent's intent, in brackets, or nothing.
    fn influences(&self, agent: AgentId) -> String {
        let bends = |hit: &&&Hit| {
            !matches!(
                hit.effect,
                Effect::Drop | Effect::Delay { .. } | Effect::Crash { .. }
            )
        };
        let mut all: Vec<String> = self
            .hits(agent)
            .iter()
            .filter(bends)
            .map(|hit| self.hit_text(hit))
            .collect();
        all.extend(
            self.arrival(agent)
                .map(|arrival| format!("a late intent from round {}", arrival.sent)),
        );
        if all.is_empty() {
            String::new()
        } else {
            format!(" ({})", all.join("; "))
        }
    }

    pub fn hit_text(&self, hit: &Hit) -> String {
        format!(
            "fault {}, {}: {}",
            hit.fault,
            hit.effect.kind().name(),
            hit.effect.describe(self.palette)
        )
    }

    pub fn why_it_did_not_leave(&self, agent: AgentId) -> Link {
        let hit =
            |wanted: fn(Effect) -> bool| self.hits(agent).iter().find(|hit| wanted(hit.effect));
        let by = |hit: Option<&&Hit>| {
            hit.map(|hit| format!(" ({})", self.hit_text(hit)))
                .unwrap_or_default()
        };
        let (cause, text) = match self.turns(agent).next_back().map(|turn| &turn.act) {
            Some(Act::Crashed { since, .. }) => (
                "crash",
                format!("crashed in round {since}, and has no task"),
            ),
            Some(Act::Asleep) => (
                "sleep",
                format!("did not look{}", by(hit(|effect| effect == Effect::Sleep))),
            ),
            Some(Act::Busy { since, .. }) => {
                let fate = match self.arrival(agent).map(|arrival| arrival.fate) {
                    Some(Fate::Discarded) => "arrived now and was discarded",
                    Some(_) => "arrived only now",
                    None => "was still on its way",
                };
                (
                    "busy",
                    format!("did not look: its late intent from round {since} {fate}"),
                )
            }
            Some(Act::Decided { decision, .. }) => {
                let byzantine = hit(|effect| matches!(effect, Effect::Byzantine { .. }));
                let wish = decision.to.map_or_else(
                    || "to stay".to_owned(),
                    |to| format!("to move to node {to}"),
                );
                if self.is_dropped(agent) && (decision.to.is_some() || byzantine.is_some()) {
                    (
                        "drop",
                        format!(
                            "decided {wish}, but that never arrived{}",
                            by(hit(|effect| effect == Effect::Drop))
                        ),
                    )
                } else if self.is_late(agent) && (decision.to.is_some() || byzantine.is_some()) {
                    let delay = by(hit(|effect| matches!(effect, Effect::Delay { .. })));
                    (
                        "late",
                        format!("decided {wish}, but that missed the round{delay}"),
                    )
                } else if byzantine.is_some() {
                    (
                        "byzantine",
                        format!(
                            "decided {wish}, but asked for its own node{}",
                            by(byzantine)
                        ),
                    )
                } else {
                    let reason = decision.reason.describe(self.palette);
                    (
                        "stayed",
                        format!("decided to stay{}: {reason}", self.influences(agent)),
                    )
                }
            }
            None => (
                "unfollowed",
                "was not being followed, so its reason is not known".to_owned(),
            ),
            _ => ("late", "had not decided when the round closed".to_owned()),
        };
        Link {
            agent,
            asked_for: None,
            cause,
            text: format!("agent {agent} {text}"),
        }
    }
}
