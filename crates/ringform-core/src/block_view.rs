//! One block, as an agent sees it.

use std::fmt;
use std::sync::OnceLock;

use crate::index::Index;
use crate::{Block, Colour, Node};

/// One visible block. Every question is answered in constant time.
///
/// An *offset* is a place in the block, counted from 0 at its left end.
#[derive(Clone, Copy)]
pub struct BlockView<'a> {
    pub(crate) index: &'a Index,
    pub(crate) block: Block,
    pub(crate) misread: Option<&'a Misread>,
}

/// What an agent sees wrongly in one block. Answers are corrected for it, so that the block need
/// not be copied.
#[derive(Debug)]
pub(crate) struct Misread {
    pub block: Block,
    slips: Vec<Slip>,
    /// The block as it is seen, if anyone asks for all of it.
    copy: OnceLock<Index>,
}

#[derive(Debug, Clone, Copy)]
struct Slip {
    offset: u32,
    truth: Colour,
    seen: Colour,
}

impl Misread {
    /// The blocks of `ring` that have some of `nodes` in them. Of two for one node, the later wins.
    pub fn all(ring: &Index, nodes: &[(Node, Colour)]) -> Vec<Misread> {
        let mut all: Vec<Misread> = Vec::new();
        for &(node, seen) in nodes {
            let (block, offset) = (
                Block(node.0 / ring.block_size()),
                node.0 % ring.block_size(),
            );
            let place = all
                .iter()
                .position(|misread| misread.block == block)
                .unwrap_or_else(|| {
                    all.push(Misread {
                        block,
                        slips: Vec::new(),
                        copy: OnceLock::new(),
                    });
                    all.len() - 1
                });
            all[place].slips.retain(|slip| slip.offset != offset);
            all[place].slips.push(Slip {
                offset,
                truth: ring.cells()[node.index()],
                seen,
            });
        }
        all
    }

    /// `count`, corrected for the slips at the offsets that count.
    #[inline(never)]
    fn correct(&self, count: u32, colour: Colour, counts: impl Fn(u32) -> bool) -> u32 {
        let slips = self.slips.iter().filter(|slip| counts(slip.offset));
        slips.fold(count, |count, slip| {
            count + u32::from(slip.seen == colour) - u32::from(slip.truth == colour)
        })
    }

    fn copy(&self, ring: &Index) -> &Index {
        self.copy.get_or_init(|| {
            let mut cells = ring.block(self.block.index()).to_vec();
            self.slips
                .iter()
                .for_each(|slip| cells[slip.offset as usize] = slip.seen);
            Index::new(cells, ring.block_size(), ring.colours(), None)
        })
    }
}

impl<'a> BlockView<'a> {
    /// Which block this is.
    #[inline]
    pub fn block(self) -> Block {
        self.block
    }

    /// The node at `offset`.
    #[inline]
    pub fn node(self, offset: u32) -> Node {
        Node(self.block.0 * self.size() + offset)
    }

    /// The colours, from the left.
    #[inline]
    pub fn colours(self) -> &'a [Colour] {
        match self.misread {
            None => self.index.block(self.block.index()),
            Some(misread) => misread.copy(self.index).block(0),
        }
    }

    /// How many agents have `colour`.
    #[inline]
    pub fn count(self, colour: Colour) -> u32 {
        let count = self.index.count(self.block.index(), colour);
        self.misread
            .map_or(count, |misread| misread.correct(count, colour, |_| true))
    }

    /// How many agents of `colour` stand left of `offset`.
    #[inline]
    pub fn count_before(self, colour: Colour, offset: u32) -> u32 {
        let count = self.index.count_before(self.block.index(), colour, offset);
        self.misread.map_or(count, |misread| {
            misread.correct(count, colour, |at| at < offset)
        })
    }

    /// The node of the `m`-th agent of `colour`, counted from 0 at the left.
    #[inline]
    pub fn nth(self, colour: Colour, m: u32) -> Option<Node> {
        match self.misread {
            None => self
                .index
                .nth(self.block.index(), colour, m)
                .map(|offset| self.node(offset)),
            Some(_) => {
                (m < self.count(colour)).then(|| self.select(m, |at| self.count_before(colour, at)))
            }
        }
    }

    /// The offsets that hold `colour`: offset `i` is bit `i % 64` of word `i / 64`.
    #[inline]
    pub fn mask(self, colour: Colour) -> &'a [u64] {
        match self.misread {
            None => self.index.mask(self.block.index(), colour),
            Some(misread) => misread.copy(self.index).mask(0, colour),
        }
    }

    #[inline]
    pub(crate) fn size(self) -> u32 {
        self.index.block_size()
    }

    #[inline]
    pub(crate) fn colour_at(self, offset: u32) -> Colour {
        let slip = self.slips().iter().find(|slip| slip.offset == offset);
        slip.map_or(self.index.cells()[self.node(offset).index()], |slip| {
            slip.seen
        })
    }

    /// The node of the `m`-th of some agents, given how many of them stand left of each offset.
    pub(crate) fn select(self, m: u32, before: impl Fn(u32) -> u32) -> Node {
        self.node(last_within(self.size(), m, before))
    }

    /// One word of [`BlockView::mask`].
    #[inline]
    pub(crate) fn word(self, colour: Colour, word: u32) -> u64 {
        let slips = self.slips().iter().filter(|slip| slip.offset / 64 == word);
        slips.fold(
            self.index.mask(self.block.index(), colour)[word as usize],
            |bits, slip| {
                bits & !(1 << (slip.offset % 64))
                    | u64::from(slip.seen == colour) << (slip.offset % 64)
            },
        )
    }

    /// How many agents of `colour` before `word` of its mask stand where the block's pattern, of
    /// which `wanted` is that colour's mask, wants them.
    pub(crate) fn in_place_before(self, colour: Colour, word: u32, wanted: &[u64]) -> u32 {
        let count = self
            .index
            .in_place_before(self.block.index(), colour, word as usize);
        let counts = |at: u32| at / 64 < word && wanted[at as usize / 64] >> (at % 64) & 1 == 1;
        self.misread
            .map_or(count, |misread| misread.correct(count, colour, counts))
    }

    #[inline]
    fn slips(self) -> &'a [Slip] {
        self.misread.map_or(&[], |misread| &misread.slips)
    }
}

/// The last number below `end` at which `rising`, which starts at 0, is at most `most`.
#[inline]
pub(crate) fn last_within(end: u32, most: u32, rising: impl Fn(u32) -> u32) -> u32 {
    let (mut low, mut high) = (0, end);
    while high - low > 1 {
        let middle = low.midpoint(high);
        if rising(middle) <= most {
            low = middle
        } else {
            high = middle
        }
    }
    low
}

impl fmt::Debug for BlockView<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BlockView")
            .field("block", &self.block)
            .field("colours", &self.colours())
            .finish()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::draw::Stream;

    #[test]
    fn a_misread_block_answers_as_a_block_of_those_colours_would() {
        for (seed, size) in (0..60).zip([3, 64, 65, 200].into_iter().cycle()) {
            let stream = Stream::new(seed);
            let colour = |i: u32| Colour(stream.below(i.into(), 3) as u8);
            let pattern = Arc::new(Index::new(
                (1000..1000 + size).map(colour).collect(),
                size,
                3,
                None,
            ));
            let mut cells: Vec<Colour> = (0..2 * size).map(colour).collect();
            let ring = Index::new(cells.clone(), size, 3, Some(&pattern));
            let slip = |i: u32| {
                (
                    Node(size + stream.below(i.into(), size.into()) as u32),
                    colour(i + 9),
                )
            };
            let slips: Vec<_> = (2000..2005).map(slip).collect();
            slips
                .iter()
                .for_each(|&(node, seen)| cells[node.index()] = seen);
            let (misread, seen) = (
                Misread::all(&ring, &slips),
                Index::new(cells, size, 3, Some(&pattern)),
            );

            let answers = |view: BlockView<'_>, c: Colour| {
                let by_offset = (0..size).map(|at| {
                    (
                        view.colour_at(at),
                        view.count_before(c, at),
                        view.nth(c, at),
                    )
                });
                let in_place = (1..size.div_ceil(64))
                    .map(|at| view.in_place_before(c, at, pattern.mask(0, c)));
                let words = (0..size.div_ceil(64)).map(|at| view.word(c, at));
                let whole = (
                    view.count(c),
                    view.colours().to_vec(),
                    view.mask(c).to_vec(),
                );
                (
                    Vec::from_iter(by_offset),
                    Vec::from_iter(in_place),
                    Vec::from_iter(words),
                    whole,
                )
            };
            for c in [0, 1, 2].map(Colour) {
                assert_eq!(
                    answers(
                        BlockView {
                            index: &ring,
                            block: Block(1),
                            misread: misread.first()
                        },
                        c
                    ),
                    answers(
                        BlockView {
                            index: &seen,
                            block: Block(1),
                            misread: None
                        },
                        c
                    )
                );
            }
        }
    }
}
