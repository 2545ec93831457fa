//! Arranging one block, or the two of a window, into a pattern.

use std::ops::Range;

use crate::block_view::last_within;
use crate::index::Index;
use crate::{BlockView, Colour, Node, Snapshot};

/// The offsets of one block that want the agent's colour.
pub(super) enum Wanted<'a> {
    /// These, side by side.
    Run(Range<u32>),
    /// Those of the block's pattern, which is this row of an index.
    Pattern(&'a Index, usize),
}

/// A block that is being arranged, as it concerns one colour. Offsets are taken a word at a time.
struct Side<'a> {
    block: BlockView<'a>,
    wanted: &'a Wanted<'a>,
    colour: Colour,
}

impl Side<'_> {
    fn wanted(&self, word: u32) -> u64 {
        let below = |end: u32| !u64::MAX.unbounded_shl(end.saturating_sub(64 * word));
        match self.wanted {
            Wanted::Run(run) => below(run.end) & !below(run.start),
            Wanted::Pattern(patterns, row) => patterns.mask(*row, self.colour)[word as usize],
        }
    }

    /// Before `word`: the agents of the colour that are misplaced, and the nodes that lack it.
    fn wrong_before(&self, word: u32) -> (u32, u32) {
        let held = |offset| self.block.count_before(self.colour, offset);
        let (wanted, in_place) = match self.wanted {
            _ if word == 0 => return (0, 0),
            Wanted::Run(run) => {
                let end = (64 * word).clamp(run.start, run.end);
                (end - run.start, held(end) - held(run.start))
            }
            Wanted::Pattern(patterns, row) => (
                patterns.count_before(*row, self.colour, 64 * word),
                self.block
                    .in_place_before(self.colour, word, patterns.mask(*row, self.colour)),
            ),
        };
        (held(64 * word) - in_place, wanted - in_place)
    }

    /// The misplaced agents of the colour, up to and including `offset`.
    fn misplaced_through(&self, offset: u32) -> u32 {
        let misplaced = self.block.word(self.colour, offset / 64) & !self.wanted(offset / 64);
        self.wrong_before(offset / 64).0 + (misplaced << (63 - offset % 64)).count_ones()
    }

    /// The `m`-th node that lacks the colour or, if there are too few, how many there are.
    fn lacking(&self, m: u32) -> Result<Node, u32> {
        let word = last_within(self.block.size().div_ceil(64), m, |word| {
            self.wrong_before(word).1
        });
        let (before, mut lacking) = (
            self.wrong_before(word).1,
            self.wanted(word) & !self.block.word(self.colour, word),
        );
        if m - before >= lacking.count_ones() {
            return Err(before + lacking.count_ones());
        }
        (before..m).for_each(|_| lacking &= lacking - 1);
        Ok(self.block.node(64 * word + lacking.trailing_zeros()))
    }
}

/// Where the agent goes when `blocks` are arranged, with its rank among the misplaced agents of
/// its colour, or `None` if it stays. The m-th misplaced agent takes the m-th node that wants its
/// colour and holds another.
pub(super) fn arrange(
    snapshot: &Snapshot<'_>,
    blocks: &[(BlockView<'_>, Wanted<'_>)],
) -> Option<(Node, u32)> {
    let (colour, offset) = (snapshot.colour(), snapshot.offset());
    let side = |place: usize| Side {
        block: blocks[place].0,
        wanted: &blocks[place].1,
        colour,
    };
    let own = blocks
        .iter()
        .position(|(block, _)| block.block() == snapshot.own().block())?;
    if side(own).wanted(offset / 64) >> (offset % 64) & 1 == 1 {
        return None;
    }
    let earlier: u32 = (0..own)
        .map(|place| side(place).misplaced_through(snapshot.own().size() - 1))
        .sum();
    let rank = earlier + side(own).misplaced_through(offset) - 1;
    let mut to_skip = rank;
    let to = (0..blocks.len()).find_map(|place| {
        side(place)
            .lacking(to_skip)
            .map_err(|all| to_skip -= all)
            .ok()
    })?;
    Some((to, rank))
}
