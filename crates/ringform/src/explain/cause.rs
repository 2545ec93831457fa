//! One round's record, looked up by agent, and rejections followed back to their root.

use std::collections::BTreeMap;

use ringform_core::faults::{Effect, FaultKind, Hit};
use ringform_core::{
    Act, AgentId, Arrival, Decision, Fate, KeptMove, Move, Node, Outdated, Palette, Refusal,
    Rejection, Round, RoundRecord, Turn,
};
use serde::Serialize;

use crate::Run;

/// The record of the round just played, arranged so that an agent can be looked up in it.
pub(super) struct Facts<'a> {
    pub record: &'a RoundRecord,
    pub palette: &'a Palette,
    reach: Option<u32>,
    hits: BTreeMap<AgentId, Vec<&'a Hit>>,
    pub moves: BTreeMap<AgentId, &'a Move>,
    pub rejections: BTreeMap<AgentId, &'a Rejection>,
    pub rejudged: BTreeMap<AgentId, &'a KeptMove>,
    pub replaced: BTreeMap<AgentId, &'a KeptMove>,
    pub kept: BTreeMap<AgentId, &'a KeptMove>,
    pub outdated: BTreeMap<AgentId, &'a Outdated>,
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

impl Link {
    /// The link for an agent that had no intent judged. `what_it_did` follows the agent's name.
    fn without_intent(agent: AgentId, cause: &'static str, what_it_did: &str) -> Link {
        Link {
            agent,
            asked_for: None,
            cause,
            text: format!("agent {agent} {what_it_did}"),
        }
    }
}

impl<'a> Facts<'a> {
    pub fn of(run: &'a Run) -> Facts<'a> {
        let record = run.record();
        let mut hits: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for hit in &record.hits {
            hits.entry(hit.agent).or_default().push(hit);
        }
        Facts {
            record,
            palette: run.problem().palette(),
            reach: run.problem().reach(),
            hits,
            moves: by_agent(&record.moves, |step| step.agent),
            rejections: by_agent(&record.rejections, |rejection| rejection.agent),
            rejudged: by_agent(&record.rejudged, |kept| kept.agent),
            replaced: by_agent(&record.replaced, |kept| kept.agent),
            kept: by_agent(&record.kept, |kept| kept.agent),
            outdated: by_agent(&record.outdated, |outdated| outdated.agent),
        }
    }

    pub fn hits(&self, agent: AgentId) -> &[&'a Hit] {
        self.hits.get(&agent).map_or(&[], Vec::as_slice)
    }

    /// The agent's turns in the record. A slow one from an earlier round may come before this
    /// round's own.
    pub fn turns(&self, agent: AgentId) -> impl Iterator<Item = &'a Turn> {
        let turns = &self.record.turns;
        let start = turns.partition_point(|turn| turn.agent < agent);
        let end = turns.partition_point(|turn| turn.agent <= agent);
        turns[start..end].iter()
    }

    /// The agent's late intent that arrived in this round, if one did.
    pub fn arrival(&self, agent: AgentId) -> Option<&'a Arrival> {
        let arrivals = &self.record.arrivals;
        let index = arrivals
            .binary_search_by_key(&agent, |arrival| arrival.agent)
            .ok()?;
        Some(&arrivals[index])
    }

    /// Whether the agent's intent of this round missed the round.
    pub fn is_late(&self, agent: AgentId) -> bool {
        self.record.late.binary_search(&agent).is_ok()
    }

    pub fn is_dropped(&self, agent: AgentId) -> bool {
        self.hits(agent)
            .iter()
            .any(|hit| hit.effect == Effect::Drop)
    }

    /// Whether a fault made the agent see something other than the ring as it was.
    pub fn saw_wrongly(&self, agent: AgentId) -> bool {
        self.hits(agent).iter().any(|hit| {
            matches!(
                hit.effect,
                Effect::StaleView { rounds: 1.., .. } | Effect::Misread { .. }
            )
        })
    }

    /// The steps from `rejection` to its root cause, which is the last link.
    pub fn chain(&self, mut rejection: &'a Rejection) -> Vec<Link> {
        let mut chain = Vec::new();
        loop {
            chain.push(self.rejection_link(rejection));
            // Only an occupied node leads on to another agent.
            let (Refusal::Occupied, Some(occupant)) = (rejection.why, rejection.by) else {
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

    /// What a rejected agent asked for, and what stood in its way.
    fn rejection_link(&self, rejection: &Rejection) -> Link {
        let Rejection {
            agent, to, why, by, ..
        } = *rejection;
        let obstacle = match (why, by) {
            (Refusal::Occupied, Some(by)) => format!("which agent {by} did not leave"),
            (_, Some(by)) => format!("and so did agent {by}{}", self.influences(by)),
            (_, None) => match self.reach {
                Some(reach) => {
                    format!("which is beyond its reach of {reach}, or outside its three blocks")
                }
                None => "which is outside its three blocks".to_owned(),
            },
        };
        let influences = self.influences(agent);
        Link {
            agent,
            asked_for: Some(to),
            cause: why.name(),
            text: format!("agent {agent}{influences} asked for node {to}, {obstacle}"),
        }
    }

    /// What may have made the agent's intent a wrong one, in brackets after a space. It is empty
    /// if nothing did.
    fn influences(&self, agent: AgentId) -> String {
        // What hit the agent in this round has no bearing on a move from an earlier one.
        if let Some(kept) = self.rejudged.get(&agent) {
            return format!(" (a kept move from round {})", kept.sent);
        }
        let mut influences = Vec::new();
        for hit in self.hits(agent) {
            // These faults can hold an intent back, but do not change what it asks for.
            let only_holds_back = matches!(
                hit.effect,
                Effect::Drop | Effect::Delay { .. } | Effect::Crash { .. }
            );
            if !only_holds_back {
                influences.push(self.hit_text(hit));
            }
        }
        if let Some(arrival) = self.arrival(agent) {
            influences.push(format!("a late intent from round {}", arrival.sent));
        }
        if influences.is_empty() {
            String::new()
        } else {
            format!(" ({})", influences.join("; "))
        }
    }

    /// Which fault hit, and what it did.
    pub fn hit_text(&self, hit: &Hit) -> String {
        let kind = hit.effect.kind().name();
        let effect = hit.effect.describe(self.palette);
        if ringform_core::is_for_one_round(hit.fault) {
            format!("a fault for this round, {kind}: {effect}")
        } else {
            format!("fault {}, {kind}: {effect}", hit.fault)
        }
    }

    /// The first hit on the agent by a fault of this kind.
    fn hit_of_kind(&self, agent: AgentId, kind: FaultKind) -> Option<&'a Hit> {
        self.hits(agent)
            .iter()
            .copied()
            .find(|hit| hit.effect.kind() == kind)
    }

    /// The text of that hit, in brackets after a space. It is empty if there was no such hit.
    fn hit_in_brackets(&self, agent: AgentId, kind: FaultKind) -> String {
        match self.hit_of_kind(agent, kind) {
            Some(hit) => format!(" ({})", self.hit_text(hit)),
            None => String::new(),
        }
    }

    /// The last link of a chain, for an occupant that stayed though it was not rejected.
    fn why_it_did_not_leave(&self, agent: AgentId) -> Link {
        let Some(turn) = self.turns(agent).last() else {
            let text = "was not being followed, so its reason is not known";
            return Link::without_intent(agent, "unfollowed", text);
        };
        match &turn.act {
            Act::Crashed { since, .. } => {
                let text = format!("crashed in round {since}, and does nothing");
                Link::without_intent(agent, "crash", &text)
            }
            Act::Asleep => {
                let hit = self.hit_in_brackets(agent, FaultKind::Sleep);
                Link::without_intent(agent, "sleep", &format!("did not look{hit}"))
            }
            Act::Busy { since, .. } => self.busy_link(agent, *since),
            Act::Decided { decision, .. } => self.decided_link(agent, decision),
            _ => Link::without_intent(agent, "late", "had not decided when the round closed"),
        }
    }

    /// The link for an occupant that was busy with a late intent from the round `since`.
    fn busy_link(&self, agent: AgentId, since: Round) -> Link {
        let fate = match self.arrival(agent).map(|arrival| arrival.fate) {
            Some(Fate::Discarded) => "arrived now and was discarded",
            Some(_) => "arrived only now",
            None => "was still on its way",
        };
        let text = format!("did not look: its late intent from round {since} {fate}");
        Link::without_intent(agent, "busy", &text)
    }

    /// The link for an occupant that made a decision: either a fault got in the way, or it chose
    /// to stay.
    fn decided_link(&self, agent: AgentId, decision: &Decision) -> Link {
        let is_byzantine = self.hit_of_kind(agent, FaultKind::Byzantine).is_some();
        let has_target = decision.to.is_some() || is_byzantine;
        let wish = match decision.to {
            Some(to) => format!("to move to node {to}"),
            None => "to stay".to_owned(),
        };
        if has_target && self.is_dropped(agent) {
            let hit = self.hit_in_brackets(agent, FaultKind::Drop);
            let text = format!("decided {wish}, but that never arrived{hit}");
            Link::without_intent(agent, "drop", &text)
        } else if has_target && self.is_late(agent) {
            let hit = self.hit_in_brackets(agent, FaultKind::Delay);
            let text = format!("decided {wish}, but that missed the round{hit}");
            Link::without_intent(agent, "late", &text)
        } else if is_byzantine {
            let hit = self.hit_in_brackets(agent, FaultKind::Byzantine);
            let text = format!("decided {wish}, but asked for its own node{hit}");
            Link::without_intent(agent, "byzantine", &text)
        } else {
            let reason = decision.reason.describe(self.palette);
            let text = format!("decided to stay{}: {reason}", self.influences(agent));
            Link::without_intent(agent, "stayed", &text)
        }
    }
}

fn by_agent<T>(list: &[T], agent_of: impl Fn(&T) -> AgentId) -> BTreeMap<AgentId, &T> {
    list.iter().map(|item| (agent_of(item), item)).collect()
}
