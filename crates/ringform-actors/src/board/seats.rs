//! Sets of a group's seats, as bit masks.

pub(super) use crate::sync::SEATS;

pub(super) fn each_seat(seats: u64) -> impl Iterator<Item = usize> {
    let rest = |seats: &u64| Some(seats & (seats - 1)).filter(|&rest| rest != 0);
    std::iter::successors((seats != 0).then_some(seats), rest)
        .map(|seats| seats.trailing_zeros() as usize)
}
