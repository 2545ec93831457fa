//! The sign that an agent wears after a round.

use std::collections::BTreeMap;

use ringform_core::faults::FaultAction;
use ringform_core::{Act, AgentId, RoundRecord};

/// What troubled an agent. Of several, the last in this list is shown.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Trouble {
    #[default]
    None,
    Deluded,
    Late,
    Dropped,
    Asleep,
    Crashed,
}

impl Trouble {
    pub const ALL: [Trouble; 6] = [
        Trouble::None,
        Trouble::Deluded,
        Trouble::Late,
        Trouble::Dropped,
        Trouble::Asleep,
        Trouble::Crashed,
    ];

    /// Its sign, and what that stands for.
    pub fn legend(self) -> (&'static str, &'static str) {
        match self {
            Trouble::None => ("", ""),
            Trouble::Deluded => ("?", "wrong view, clock or request"),
            Trouble::Late => ("~", "late"),
            Trouble::Dropped => ("ø", "move dropped"),
            Trouble::Asleep => ("z", "asleep"),
            Trouble::Crashed => ("†", "crashed"),
        }
    }
}

pub(crate) const REJECTED: (&str, &str) = ("×", "rejected");

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Mark {
    pub trouble: Trouble,
    pub is_rejected: bool,
}

impl Mark {
    /// The one sign to show where there is room for no more.
    pub fn sign(self) -> &'static str {
        if self.is_rejected {
            REJECTED.0
        } else {
            self.trouble.legend().0
        }
    }
}

/// The agents that have a mark. Those crashed or busy since earlier must be followed to show.
pub(crate) fn marks(record: &RoundRecord) -> BTreeMap<AgentId, Mark> {
    let hit = record.hits.iter().filter_map(|hit| {
        let trouble = match FaultAction::causing(hit.effect) {
            FaultAction::Crash { .. } => Trouble::Crashed,
            FaultAction::Sleep => Trouble::Asleep,
            // Losing a stay costs nothing.
            FaultAction::Drop if record.decided_to_stay(hit.agent) => return None,
            FaultAction::Drop => Trouble::Dropped,
            FaultAction::Delay { .. } => return None,
            FaultAction::StaleView { .. }
            | FaultAction::Misread { .. }
            | FaultAction::ClockSkew { .. }
            | FaultAction::Byzantine { .. } => Trouble::Deluded,
        };
        Some((hit.agent, trouble))
    });
    let lasting = record.turns.iter().filter_map(|turn| match turn.act {
        Act::Crashed { .. } => Some((turn.agent, Trouble::Crashed)),
        Act::Busy { .. } => Some((turn.agent, Trouble::Late)),
        _ => None,
    });
    let mut marks = BTreeMap::<AgentId, Mark>::new();
    for (agent, trouble) in hit
        .chain(lasting)
        .chain(record.late.iter().map(|&agent| (agent, Trouble::Late)))
    {
        let mark = marks.entry(agent).or_default();
        mark.trouble = mark.trouble.max(trouble);
    }
    for rejection in &record.rejections {
        marks.entry(rejection.agent).or_default().is_rejected = true;
    }
    marks
}
