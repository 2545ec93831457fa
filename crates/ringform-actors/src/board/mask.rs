//! Sets of a group's slots, as bit masks: slot `i` is in a set if bit `i` is 1.

use ringform_core::AgentId;

pub(super) use crate::sync::SLOTS;

/// The set of all of a group's slots.
pub(super) const ALL_SLOTS: u64 = u64::MAX >> (u64::BITS - SLOTS);

/// The number of the group that `agent` is in.
#[inline]
pub(super) fn group_number(agent: AgentId) -> usize {
    (agent.0 / SLOTS) as usize
}

/// The number of the slot that `agent` has in its group.
#[inline]
pub(super) fn slot_number(agent: AgentId) -> usize {
    (agent.0 % SLOTS) as usize
}

/// The numbers of the slots in a set, from the lowest up.
pub(super) fn each_slot(mut slots: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        if slots == 0 {
            return None;
        }
        let lowest = slots.trailing_zeros() as usize;
        // This clears the lowest bit that is set.
        slots &= slots - 1;
        Some(lowest)
    })
}

/// The agents that have these `slots` in the group with the number `group`.
pub(super) fn agents_of(group: usize, slots: u64) -> impl Iterator<Item = AgentId> {
    let first_id = group as u32 * SLOTS;
    each_slot(slots).map(move |slot| AgentId(first_id + slot as u32))
}
