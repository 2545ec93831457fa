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
    /// At most one for each offset.
    nodes: Vec<MisreadNode>,
    /// The block as it is seen, if anyone asks for all of it.
    copy: OnceLock<Index>,
}

/// One node of a block that is seen in a colour other than its true one.
#[derive(Debug, Clone, Copy)]
struct MisreadNode {
    offset: u32,
    truth: Colour,
    seen: Colour,
}

impl Misread {
    /// Groups `nodes`, each with the colour in which it is seen, by their blocks in `ring`. If a
    /// node is listed twice, the later colour wins.
    pub fn all(ring: &Index, nodes: &[(Node, Colour)]) -> Vec<Misread> {
        let mut all: Vec<Misread> = Vec::new();
        for &(node, seen) in nodes {
            let block = Block(node.0 / ring.block_size());
            let offset = node.0 % ring.block_size();
            let place = match all.iter().position(|misread| misread.block == block) {
                Some(place) => place,
                None => {
                    all.push(Misread {
                        block,
                        nodes: Vec::new(),
                        copy: OnceLock::new(),
                    });
                    all.len() - 1
                }
            };
            let misread = &mut all[place];
            misread.nodes.retain(|earlier| earlier.offset != offset);
            misread.nodes.push(MisreadNode {
                offset,
                truth: ring.cells()[node.index()],
                seen,
            });
        }
        all
    }

    /// Turns a true count of `colour` into the count that the agent sees. `is_counted` tells which
    /// offsets the count covers.
    #[inline(never)]
    fn correct(&self, true_count: u32, colour: Colour, is_counted: impl Fn(u32) -> bool) -> u32 {
        let mut count = true_count;
        for node in &self.nodes {
            if !is_counted(node.offset) {
                continue;
            }
            if node.seen == colour {
                count += 1;
            }
            if node.truth == colour {
                count -= 1;
            }
        }
        count
    }

    /// An index of this block alone, as it is seen. It is built on first use.
    fn copy(&self, ring: &Index) -> &Index {
        self.copy.get_or_init(|| {
            let mut cells = ring.block(self.block.index()).to_vec();
            for node in &self.nodes {
                cells[node.offset as usize] = node.seen;
            }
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
        match self.misread {
            None => count,
            Some(misread) => misread.correct(count, colour, |_| true),
        }
    }

    /// How many agents of `colour` stand left of `offset`.
    #[inline]
    pub fn count_before(self, colour: Colour, offset: u32) -> u32 {
        let count = self.index.count_before(self.block.index(), colour, offset);
        match self.misread {
            None => count,
            Some(misread) => misread.correct(count, colour, |at| at < offset),
        }
    }

    /// The node of the `m`-th agent of `colour`, counted from 0 at the left.
    #[inline]
    pub fn nth(self, colour: Colour, m: u32) -> Option<Node> {
        if self.misread.is_none() {
            let offset = self.index.nth(self.block.index(), colour, m)?;
            return Some(self.node(offset));
        }
        if m >= self.count(colour) {
            return None;
        }
        Some(self.select(m, |offset| self.count_before(colour, offset)))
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

    /// The colour that is seen at `offset`.
    #[inline]
    pub(crate) fn colour_at(self, offset: u32) -> Colour {
        let truth = self.index.cells()[self.node(offset).index()];
        let misread = self
            .misread_nodes()
            .iter()
            .find(|node| node.offset == offset);
        misread.map_or(truth, |node| node.seen)
    }

    /// The offset of `node`, which must lie in this block.
    #[inline]
    pub(crate) fn offset_of(self, node: Node) -> u32 {
        node.0 - self.node(0).0
    }

    /// The node of the `m`-th of some agents, given how many of them stand left of each offset.
    pub(crate) fn select(self, m: u32, before: impl Fn(u32) -> u32) -> Node {
        self.node(last_within(self.size(), m, before))
    }

    /// One word of [`BlockView::mask`].
    #[inline]
    pub(crate) fn word(self, colour: Colour, word: u32) -> u64 {
        let mut bits = self.index.mask(self.block.index(), colour)[word as usize];
        for node in self.misread_nodes() {
            if node.offset / 64 != word {
                continue;
            }
            let bit = 1 << (node.offset % 64);
            if node.seen == colour {
                bits |= bit;
            } else {
                bits &= !bit;
            }
        }
        bits
    }

    /// How many agents of `colour` stand where the block's pattern wants them, counting only the
    /// offsets before `word` of the mask. `wanted` is the pattern's mask for that colour.
    pub(crate) fn in_place_before(self, colour: Colour, word: u32, wanted: &[u64]) -> u32 {
        let count = self
            .index
            .in_place_before(self.block.index(), colour, word as usize);
        let Some(misread) = self.misread else {
            return count;
        };
        let is_wanted = |offset: u32| wanted[offset as usize / 64] & (1 << (offset % 64)) != 0;
        misread.correct(count, colour, |offset| {
            offset / 64 < word && is_wanted(offset)
        })
    }

    #[inline]
    fn misread_nodes(self) -> &'a [MisreadNode] {
        match self.misread {
            None => &[],
            Some(misread) => &misread.nodes,
        }
    }
}

/// The last number below `end` at which `rising` is at most `most`, found by binary search.
/// `rising` must be 0 at 0, and must never fall.
#[inline]
pub(crate) fn last_within(end: u32, most: u32, rising: impl Fn(u32) -> u32) -> u32 {
    let mut low = 0;
    let mut high = end;
    while high - low > 1 {
        let middle = low.midpoint(high);
        if rising(middle) <= most {
            low = middle;
        } else {
            high = middle;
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

    /// All that a block can be asked about one colour.
    #[derive(Debug, PartialEq)]
    struct Answers {
        colour_at: Vec<Colour>,
        count_before: Vec<u32>,
        nth: Vec<Option<Node>>,
        in_place_before: Vec<u32>,
        words: Vec<u64>,
        count: u32,
        colours: Vec<Colour>,
        mask: Vec<u64>,
    }

    fn answers(view: BlockView<'_>, colour: Colour, pattern: &Index) -> Answers {
        let size = view.size();
        let words = size.div_ceil(64);
        let wanted = pattern.mask(0, colour);
        Answers {
            colour_at: (0..size).map(|at| view.colour_at(at)).collect(),
            count_before: (0..size).map(|at| view.count_before(colour, at)).collect(),
            nth: (0..size).map(|m| view.nth(colour, m)).collect(),
            in_place_before: (1..words)
                .map(|word| view.in_place_before(colour, word, wanted))
                .collect(),
            words: (0..words).map(|word| view.word(colour, word)).collect(),
            count: view.count(colour),
            colours: view.colours().to_vec(),
            mask: view.mask(colour).to_vec(),
        }
    }

    #[test]
    fn a_misread_block_answers_as_a_block_of_those_colours_would() {
        for (seed, size) in (0..60).zip([3, 64, 65, 200].into_iter().cycle()) {
            let stream = Stream::new(seed);
            let draw_colour = |i: u32| Colour(stream.below(i.into(), 3) as u8);
            let pattern_cells = (1000..1000 + size).map(draw_colour).collect();
            let pattern = Arc::new(Index::new(pattern_cells, size, 3, None));
            let mut cells: Vec<Colour> = (0..2 * size).map(draw_colour).collect();
            let true_ring = Index::new(cells.clone(), size, 3, Some(&pattern));

            // Five nodes of block 1 are misread.
            let mut misread_nodes = Vec::new();
            for i in 2000..2005u32 {
                let node = Node(size + stream.below(i.into(), size.into()) as u32);
                let seen = draw_colour(i + 9);
                misread_nodes.push((node, seen));
                cells[node.index()] = seen;
            }
            let misreads = Misread::all(&true_ring, &misread_nodes);
            let seen_ring = Index::new(cells, size, 3, Some(&pattern));

            let corrected = BlockView {
                index: &true_ring,
                block: Block(1),
                misread: misreads.first(),
            };
            let plain = BlockView {
                index: &seen_ring,
                block: Block(1),
                misread: None,
            };
            for colour in [0, 1, 2].map(Colour) {
                assert_eq!(
                    answers(corrected, colour, &pattern),
                    answers(plain, colour, &pattern)
                );
            }
        }
    }
}
