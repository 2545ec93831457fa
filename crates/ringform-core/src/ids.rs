//! Numbers that must not be mixed up.

use std::fmt;

use serde::Serialize;

macro_rules! number {
    ($(#[$doc:meta])* $name:ident($inner:ty)) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
        pub struct $name(pub $inner);

        impl $name {
            /// The number, for indexing a slice.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

number! {
    /// A place on the ring, counted from 0.
    Node(u32)
}
number! {
    /// A block of nodes, counted from 0: the paper's S₁ is block 0.
    Block(u32)
}
number! {
    /// An observer's name for an agent: the node it started on. No algorithm sees one.
    AgentId(u32)
}
number! {
    /// A round, counted from 1. Round 0 is the start.
    Round(u64)
}
number! {
    /// A colour, by its place in the [`Palette`](crate::Palette).
    Colour(u8)
}
number! {
    /// A fault, by its place in the run's list, counted from 0.
    FaultId(u32)
}

impl Round {
    /// The round that comes so many `rounds` later, or the last that there can be.
    pub(crate) fn plus(self, rounds: u64) -> Round {
        Round(self.0.saturating_add(rounds))
    }
}
