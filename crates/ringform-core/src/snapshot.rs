//! All that an agent may know when it decides.

use std::fmt;

use crate::index::Index;
use crate::{Block, Colour, Node, Round, Shape};

/// What an agent sees when it looks: its node, the round number, and the colours in its own
/// block and the two next to it.
///
/// There is no way from a snapshot to a fourth block, or to an agent's id:
///
/// ```compile_fail,E0616
/// fn peek(snapshot: &ringform_core::Snapshot<'_>) {
///     let _whole_ring = snapshot.index;
/// }
/// ```
pub struct Snapshot<'a> {
    index: &'a Index,
    /// Whether `index` holds just the three visible blocks, rather than the ring.
    is_copy: bool,
    shape: Shape,
    block: Block,
    offset: u32,
    round: Round,
}

impl<'a> Snapshot<'a> {
    #[inline]
    pub(crate) fn new(ring: &'a Index, shape: Shape, block: Block, offset: u32, round: Round) -> Self {
        Snapshot { index: ring, is_copy: false, shape, block, offset, round }
    }

    /// The same look, at three blocks that stand in for the ring's.
    #[inline]
    pub(crate) fn showing(self, blocks: &'a Index) -> Self {
        Snapshot { index: blocks, is_copy: true, ..self }
    }

    /// The round number, as this agent's clock reads it.
    #[inline]
    pub fn round(&self) -> Round {
        self.round
    }

    /// The agent's node.
    #[inline]
    pub fn node(&self) -> Node {
        self.shape.node(self.block, self.offset)
    }

    /// How many places the agent stands from the left end of its block.
    #[inline]
    pub fn offset(&self) -> u32 {
        self.offset
    }

    /// The colour that the agent sees on its own node.
    #[inline]
    pub fn colour(&self) -> Colour {
        self.own().colours()[self.offset as usize]
    }

    /// The block to the left. In a ring of two blocks it is also the one to the right.
    #[inline]
    pub fn left(&self) -> BlockView<'a> {
        self.view(self.shape.before(self.block), 0)
    }

    /// The agent's own block.
    #[inline]
    pub fn own(&self) -> BlockView<'a> {
        self.view(self.block, 1)
    }

    /// The block to the right.
    #[inline]
    pub fn right(&self) -> BlockView<'a> {
        self.view(self.shape.after(self.block), 2)
    }

    /// The two blocks of the agent's [window](Shape::window) in this round, left and right,
    /// or `None` if its block sits out.
    #[inline]
    pub fn window(&self) -> Option<(BlockView<'a>, BlockView<'a>)> {
        let window = self.shape.window(self.block, self.round)?;
        Some(if window.left == self.block { (self.own(), self.right()) } else { (self.left(), self.own()) })
    }

    pub(crate) fn visible(&self) -> Vec<Colour> {
        [self.left().colours(), self.own().colours(), self.right().colours()].concat()
    }

    #[inline]
    fn view(&self, block: Block, place: u32) -> BlockView<'a> {
        BlockView { index: self.index, slot: if self.is_copy { place } else { block.0 }, block }
    }
}

impl fmt::Debug for Snapshot<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot")
            .field("round", &self.round)
            .field("node", &self.node())
            .field("blocks", &[self.left(), self.own(), self.right()])
            .finish()
    }
}

/// One visible block. Every question is answered in constant time.
///
/// An *offset* is a place in the block, counted from 0 at its left end.
#[derive(Clone, Copy)]
pub struct BlockView<'a> {
    index: &'a Index,
    slot: u32,
    block: Block,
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
        Node(self.block.0 * self.index.block_size() + offset)
    }

    /// The colours, from the left.
    #[inline]
    pub fn colours(self) -> &'a [Colour] {
        self.index.block(self.slot as usize)
    }

    /// How many agents have `colour`.
    #[inline]
    pub fn count(self, colour: Colour) -> u32 {
        self.index.count(self.slot as usize, colour)
    }

    /// How many agents of `colour` stand left of `offset`.
    #[inline]
    pub fn count_before(self, colour: Colour, offset: u32) -> u32 {
        self.index.count_before(self.slot as usize, colour, offset)
    }

    /// The node of the `m`-th agent of `colour`, counted from 0 at the left.
    #[inline]
    pub fn nth(self, colour: Colour, m: u32) -> Option<Node> {
        self.index.nth(self.slot as usize, colour, m).map(|offset| self.node(offset))
    }

    /// The offsets that hold `colour`: offset `i` is bit `i % 64` of word `i / 64`.
    #[inline]
    pub fn mask(self, colour: Colour) -> &'a [u64] {
        self.index.mask(self.slot as usize, colour)
    }
}

impl fmt::Debug for BlockView<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BlockView").field("block", &self.block).field("colours", &self.colours()).finish()
    }
}
