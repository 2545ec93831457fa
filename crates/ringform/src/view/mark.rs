//! The mark that the views put on an agent after a round: a fault, a rejection, or both.

use std::collections::BTreeMap;

use ringform_core::faults::{FaultAction, Hit};
use ringform_core::{Act, AgentId, RoundRecord};

use super::waiting::still_waiting;

/// A symbol that is drawn on an agent, and what a legend says of it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sign {
    pub symbol: &'static str,
    pub meaning: &'static str,
}

pub(crate) const REJECTED: Sign = Sign {
    symbol: "×",
    meaning: "rejected",
};

pub(crate) const WAITING: Sign = Sign {
    symbol: "…",
    meaning: "move still waiting",
};

/// What the collision rule did to an agent's move, if it did not apply it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum MoveMark {
    #[default]
    None,
    Rejected,
    /// It was rejected before, and had been kept.
    Waiting,
}

/// What a fault did to an agent. If several apply, the last in this list is shown.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum FaultMark {
    #[default]
    None,
    /// Its view, its clock or its intent was altered.
    Corrupted,
    Late,
    Dropped,
    Asleep,
    Crashed,
}

impl FaultMark {
    pub const ALL: [FaultMark; 6] = [
        FaultMark::None,
        FaultMark::Corrupted,
        FaultMark::Late,
        FaultMark::Dropped,
        FaultMark::Asleep,
        FaultMark::Crashed,
    ];

    pub fn sign(self) -> Sign {
        let (symbol, meaning) = match self {
            FaultMark::None => ("", ""),
            FaultMark::Corrupted => ("?", "wrong view, clock or request"),
            FaultMark::Late => ("~", "late"),
            FaultMark::Dropped => ("ø", "move dropped"),
            FaultMark::Asleep => ("z", "asleep"),
            FaultMark::Crashed => ("†", "crashed"),
        };
        Sign { symbol, meaning }
    }

    /// The mark that a hit leaves on its agent, if it leaves one.
    fn of_hit(hit: &Hit, record: &RoundRecord) -> Option<FaultMark> {
        match FaultAction::causing(hit.effect) {
            FaultAction::Crash { .. } => Some(FaultMark::Crashed),
            FaultAction::Sleep => Some(FaultMark::Asleep),
            // Losing a stay costs nothing.
            FaultAction::Drop if record.decided_to_stay(hit.agent) => None,
            FaultAction::Drop => Some(FaultMark::Dropped),
            // A delay shows only if it makes the intent late, which the record lists separately.
            FaultAction::Delay { .. } => None,
            FaultAction::StaleView { .. }
            | FaultAction::Misread { .. }
            | FaultAction::ClockSkew { .. }
            | FaultAction::Byzantine { .. } => Some(FaultMark::Corrupted),
        }
    }
}

/// Every sign that an agent can have, in the order of a legend.
pub(crate) fn all_signs() -> impl Iterator<Item = Sign> {
    let faults = FaultMark::ALL
        .into_iter()
        .filter(|&fault| fault != FaultMark::None);
    [REJECTED, WAITING]
        .into_iter()
        .chain(faults.map(FaultMark::sign))
}

/// What happened to one agent in one round.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Mark {
    pub fault: FaultMark,
    pub own_move: MoveMark,
}

impl Mark {
    /// The one symbol to show where there is room for no more.
    pub fn symbol(self) -> &'static str {
        match self.own_move {
            MoveMark::Rejected => REJECTED.symbol,
            MoveMark::Waiting => WAITING.symbol,
            MoveMark::None => self.fault.sign().symbol,
        }
    }
}

/// The agents that have a mark after a round. An agent that has been crashed or busy since an
/// earlier round is among them only if the run follows it.
pub(crate) fn marks(record: &RoundRecord) -> BTreeMap<AgentId, Mark> {
    let mut marks = BTreeMap::<AgentId, Mark>::new();
    let mut add_fault = |agent: AgentId, fault: FaultMark| {
        let mark = marks.entry(agent).or_default();
        mark.fault = mark.fault.max(fault);
    };
    for hit in &record.hits {
        if let Some(fault) = FaultMark::of_hit(hit, record) {
            add_fault(hit.agent, fault);
        }
    }
    for turn in &record.turns {
        match turn.act {
            Act::Crashed { .. } => add_fault(turn.agent, FaultMark::Crashed),
            Act::Busy { .. } => add_fault(turn.agent, FaultMark::Late),
            _ => {}
        }
    }
    for &agent in &record.late {
        add_fault(agent, FaultMark::Late);
    }
    for rejection in &record.rejections {
        marks.entry(rejection.agent).or_default().own_move = MoveMark::Rejected;
    }
    for agent in still_waiting(record) {
        marks.entry(agent).or_default().own_move = MoveMark::Waiting;
    }
    marks
}
