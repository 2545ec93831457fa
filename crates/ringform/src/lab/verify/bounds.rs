//! How large a search may grow.

use ringform_core::Memory;

use super::chain::Chain;

/// States and transitions are numbered in 32 bits, and some numbers serve as marks.
pub(super) const MOST_NUMBERED: u64 = u32::MAX as u64 / 2;

/// What a transition takes in the chain.
pub(super) const EDGE_BYTES: usize = 13;
/// The most that a state takes beside its key, in the chain and in the lists that judge and solve
/// it.
const STATE_BYTES: usize = 64;

/// What a process and its allocator may hold beside what the search has asked for.
const PROCESS_BYTES: u64 = 80_000_000;

/// The most states that a search may find, and the most memory that it may take.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bounds {
    pub states: u64,
    pub bytes: u64,
}

impl Bounds {
    pub const DEFAULT: Bounds = Bounds {
        states: 20_000_000,
        bytes: 4_000_000_000,
    };

    /// The memory in which a program's answers are remembered.
    pub fn for_answers(self) -> usize {
        (self.bytes / 20).min(Memory::BYTES as u64) as usize
    }

    /// The memory for the search itself. The rest of the limit is for the process as it starts, a
    /// program's answers, small things, and what the allocator has not given back yet.
    pub fn usable(self) -> usize {
        let wanted = (self.bytes / 10).max(PROCESS_BYTES);
        // However low the limit is, the search gets two fifths of it.
        let rest = wanted.min(self.bytes / 5 * 3);
        usize::try_from(self.bytes - rest).unwrap_or(usize::MAX)
    }

    /// The memory that is left for work beside a chain whose `states` have keys of so many `words`.
    pub fn room(self, chain: &Chain, states: usize, words: usize) -> usize {
        let used = states * state_bytes(words) + chain.to.len() * EDGE_BYTES + chain.duty_bytes();
        self.usable().saturating_sub(used)
    }
}

/// The most that a state takes. The list of keys needs three times its size for the moment in which
/// it grows.
pub(super) fn state_bytes(words: usize) -> usize {
    STATE_BYTES + 3 * words * size_of::<u64>()
}
