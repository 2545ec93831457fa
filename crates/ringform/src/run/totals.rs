//! A run's running totals.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::time::Duration;

use ringform_core::faults::ACTION_TEMPLATES;
use ringform_core::{Fate, FaultId, Refusal, Rejection, Round, RoundRecord, Setup};

/// What the rounds so far add up to. Most of it goes into the [`Summary`](crate::Summary).
#[derive(Debug, Default)]
pub(crate) struct Totals {
    pub moves: u64,
    pub rejections: BTreeMap<Refusal, u64>,
    pub first_rejection: Option<(Round, Rejection)>,
    /// Whether each fault has hit, by its id. The list ends with the last fault that has.
    has_hit: Vec<bool>,
    /// How often faults of each kind have hit, in the order of the kinds.
    pub hits_by_kind: [u64; ACTION_TEMPLATES.len()],
    pub late: u64,
    pub discarded: u64,
    pub time: Duration,
    pub goal_first_held: Option<Round>,
    pub goal_lost: u64,
    pub goal_held_rounds: u64,
    /// Worked out when a summary first needs it.
    pub lower_bound: OnceCell<u64>,
    /// Whether the goal held after the last round that was added.
    goal_holds: bool,
}

/// The faults that have not hit, each as `1:crash`.
pub(crate) fn idle_faults(setup: &Setup, has_hit: impl Fn(FaultId) -> bool) -> Vec<String> {
    let mut idle = Vec::new();
    for (fault, id) in setup.faults.iter().zip(0..) {
        if !has_hit(FaultId(id)) {
            idle.push(format!("{id}:{}", fault.action.kind().name()));
        }
    }
    idle
}

impl Totals {
    /// The faults that have not hit yet.
    pub fn idle_faults(&self, setup: &Setup) -> Vec<String> {
        idle_faults(setup, |fault| {
            self.has_hit.get(fault.index()) == Some(&true)
        })
    }

    /// Adds a round. Round 0 is added too, since the goal may hold at the start.
    pub fn add(&mut self, record: &RoundRecord) {
        self.moves += record.moves.len() as u64;
        for rejection in &record.rejections {
            *self.rejections.entry(rejection.why).or_default() += 1;
            self.first_rejection
                .get_or_insert((record.round, *rejection));
        }
        for hit in &record.hits {
            if self.has_hit.len() <= hit.fault.index() {
                self.has_hit.resize(hit.fault.index() + 1, false);
            }
            self.has_hit[hit.fault.index()] = true;
            self.hits_by_kind[hit.effect.kind() as usize] += 1;
        }
        self.late += record.late.len() as u64;
        self.discarded += record
            .arrivals
            .iter()
            .filter(|arrival| arrival.fate == Fate::Discarded)
            .count() as u64;
        self.time = self.time.saturating_add(record.duration);
        if record.goal_holds {
            self.goal_first_held.get_or_insert(record.round);
            if record.round > Round(0) {
                self.goal_held_rounds += 1;
            }
        } else if self.goal_holds {
            self.goal_lost += 1;
        }
        self.goal_holds = record.goal_holds;
    }
}
