//! Sets of a group's slots, as bit masks.

pub(super) use crate::sync::SLOTS;

pub(super) fn each_slot(slots: u64) -> impl Iterator<Item = usize> {
    let rest = |slots: &u64| Some(slots & (slots - 1)).filter(|&rest| rest != 0);
    std::iter::successors((slots != 0).then_some(slots), rest)
        .map(|slots| slots.trailing_zeros() as usize)
}
