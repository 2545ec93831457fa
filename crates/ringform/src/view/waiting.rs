//! Telling a move that goes on waiting from one that has just failed.

use std::collections::BTreeSet;

use ringform_core::{AgentId, RoundRecord};

/// The agents that were rejected in this round for a node that they were already waiting for.
/// There are none unless moves are kept.
pub(crate) fn still_waiting(record: &RoundRecord) -> BTreeSet<AgentId> {
    let mut agents = BTreeSet::new();
    for kept in record.rejudged.iter().chain(&record.replaced) {
        let place = record
            .rejections
            .binary_search_by_key(&kept.from, |rejection| rejection.from);
        if place.is_ok_and(|place| record.rejections[place].to == kept.to) {
            agents.insert(kept.agent);
        }
    }
    agents
}
