//! Arranging one block, or the two of a window, into a pattern.

use std::ops::Range;

use crate::block_view::last_within;
use crate::goal::PatternRow;
use crate::{BlockView, Colour, Node, Snapshot};

/// The offsets of one block that want the agent's colour.
pub(super) enum Wanted<'a> {
    /// These, side by side.
    Run(Range<u32>),
    /// Those on which the block's pattern has that colour.
    Pattern(PatternRow<'a>),
}

/// One of the blocks that are arranged together.
pub(super) struct BlockToArrange<'a> {
    pub block: BlockView<'a>,
    pub wanted: Wanted<'a>,
}

/// An agent's part in an arranging. Both fields are `None` if it stays.
pub(super) struct Placement {
    /// The node that it goes to.
    pub to: Option<Node>,
    /// Its rank among the misplaced agents of its colour.
    pub rank: Option<u32>,
}

impl Placement {
    const STAY: Placement = Placement {
        to: None,
        rank: None,
    };
}

/// Where the agent goes when `blocks` are arranged. The m-th misplaced agent takes the m-th node
/// that wants its colour and holds another.
pub(super) fn arrange(snapshot: &Snapshot<'_>, blocks: &[BlockToArrange<'_>]) -> Placement {
    let colour = snapshot.colour();
    let offset = snapshot.offset();
    let own = snapshot.own();
    let side = |place: usize| Side {
        block: blocks[place].block,
        wanted: &blocks[place].wanted,
        colour,
    };
    let is_own = |other: &BlockToArrange<'_>| other.block.block() == own.block();
    let Some(own_place) = blocks.iter().position(is_own) else {
        return Placement::STAY;
    };
    if side(own_place).is_wanted(offset) {
        return Placement::STAY;
    }

    let in_earlier_blocks: u32 = (0..own_place)
        .map(|place| side(place).misplaced_through(own.size() - 1))
        .sum();
    let rank = in_earlier_blocks + side(own_place).misplaced_through(offset) - 1;

    let mut to_skip = rank;
    for place in 0..blocks.len() {
        match side(place).nth_lacking(to_skip) {
            Lacking::Found(node) => {
                return Placement {
                    to: Some(node),
                    rank: Some(rank),
                };
            }
            Lacking::TooFew(count) => to_skip -= count,
        }
    }
    Placement::STAY
}

/// Where the agent goes when its own block, alone, takes up `pattern`.
#[inline]
pub(super) fn arrange_own_block(snapshot: &Snapshot<'_>, pattern: PatternRow<'_>) -> Placement {
    let own = BlockToArrange {
        block: snapshot.own(),
        wanted: Wanted::Pattern(pattern),
    };
    arrange(snapshot, &[own])
}

/// A block that is being arranged, as it concerns one colour. Its offsets are taken 64 at a time,
/// as the words of a mask.
struct Side<'a> {
    block: BlockView<'a>,
    wanted: &'a Wanted<'a>,
    colour: Colour,
}

/// How a part of a block differs from what is wanted there, for one colour.
struct Mismatch {
    /// Agents of the colour on nodes that do not want it.
    misplaced: u32,
    /// Nodes that want the colour and hold another.
    lacking: u32,
}

/// The result of looking in one block for the m-th node that lacks a colour.
enum Lacking {
    Found(Node),
    /// The block has only so many such nodes.
    TooFew(u32),
}

impl Side<'_> {
    /// One word of the mask of the offsets that want the colour.
    fn wanted_word(&self, word: u32) -> u64 {
        match self.wanted {
            Wanted::Run(run) => bits_below(run.end, word) & !bits_below(run.start, word),
            Wanted::Pattern(pattern) => pattern.mask(self.colour)[word as usize],
        }
    }

    fn is_wanted(&self, offset: u32) -> bool {
        (self.wanted_word(offset / 64) >> (offset % 64)) & 1 == 1
    }

    /// The mismatch on the offsets before `word`.
    fn mismatch_before(&self, word: u32) -> Mismatch {
        if word == 0 {
            return Mismatch {
                misplaced: 0,
                lacking: 0,
            };
        }
        let end = 64 * word;
        let held_before = |offset| self.block.count_before(self.colour, offset);
        let wanted;
        let in_place;
        match self.wanted {
            Wanted::Run(run) => {
                let run_end = end.clamp(run.start, run.end);
                wanted = run_end - run.start;
                in_place = held_before(run_end) - held_before(run.start);
            }
            Wanted::Pattern(pattern) => {
                wanted = pattern.count_before(self.colour, end);
                let mask = pattern.mask(self.colour);
                in_place = self.block.in_place_before(self.colour, word, mask);
            }
        }
        Mismatch {
            misplaced: held_before(end) - in_place,
            lacking: wanted - in_place,
        }
    }

    /// How many agents of the colour are misplaced, up to and including `offset`.
    fn misplaced_through(&self, offset: u32) -> u32 {
        let word = offset / 64;
        let misplaced = self.block.word(self.colour, word) & !self.wanted_word(word);
        // The shift pushes out the bits of the offsets after this one.
        let in_this_word = (misplaced << (63 - offset % 64)).count_ones();
        self.mismatch_before(word).misplaced + in_this_word
    }

    /// Looks for the `m`-th node that wants the colour and holds another.
    fn nth_lacking(&self, m: u32) -> Lacking {
        let words = self.block.size().div_ceil(64);
        let word = last_within(words, m, |word| self.mismatch_before(word).lacking);
        let before = self.mismatch_before(word).lacking;
        let mut lacking = self.wanted_word(word) & !self.block.word(self.colour, word);
        if m - before >= lacking.count_ones() {
            return Lacking::TooFew(before + lacking.count_ones());
        }
        for _ in before..m {
            lacking &= lacking - 1; // Clears the lowest set bit.
        }
        Lacking::Found(self.block.node(64 * word + lacking.trailing_zeros()))
    }
}

/// One word of the mask that has every offset below `end`.
fn bits_below(end: u32, word: u32) -> u64 {
    let count = end.saturating_sub(64 * word);
    !u64::MAX.unbounded_shl(count)
}
