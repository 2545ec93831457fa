//! All that an agent may know when it decides.

use std::fmt;

use crate::block_view::Misread;
use crate::index::Index;
use crate::{Block, BlockView, Colour, Node, Problem, Round, Shape};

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
    misreads: &'a [Misread],
    shape: Shape,
    block: Block,
    offset: u32,
    round: Round,
}

impl<'a> Snapshot<'a> {
    #[inline]
    pub(crate) fn new(
        ring: &'a Index,
        shape: Shape,
        block: Block,
        offset: u32,
        round: Round,
    ) -> Self {
        Snapshot {
            index: ring,
            misreads: &[],
            shape,
            block,
            offset,
            round,
        }
    }

    /// The same look, with some nodes seen wrongly.
    #[inline]
    pub(crate) fn misreading(self, misreads: &'a [Misread]) -> Self {
        Snapshot { misreads, ..self }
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
        self.own().colour_at(self.offset)
    }

    /// The block to the left. In a ring of two blocks it is also the one to the right.
    #[inline]
    pub fn left(&self) -> BlockView<'a> {
        self.view(self.shape.before(self.block))
    }

    /// The agent's own block.
    #[inline]
    pub fn own(&self) -> BlockView<'a> {
        self.view(self.block)
    }

    /// The block to the right.
    #[inline]
    pub fn right(&self) -> BlockView<'a> {
        self.view(self.shape.after(self.block))
    }

    /// The two blocks of the agent's [window](Shape::window) in this round, left and right,
    /// or `None` if its block sits out.
    #[inline]
    pub fn window(&self) -> Option<(BlockView<'a>, BlockView<'a>)> {
        let window = self.shape.window(self.block, self.round)?;
        if window.left == self.block {
            Some((self.own(), self.right()))
        } else {
            Some((self.left(), self.own()))
        }
    }

    /// The same view, with a clock that reads so many `rounds` more.
    pub(crate) fn later(&self, rounds: u64) -> Snapshot<'a> {
        Snapshot {
            round: self.round.plus(rounds),
            ..*self
        }
    }

    /// The colours of the three blocks, from the left.
    pub(crate) fn visible(&self) -> Vec<Colour> {
        [
            self.left().colours(),
            self.own().colours(),
            self.right().colours(),
        ]
        .concat()
    }

    #[inline]
    fn view(&self, block: Block) -> BlockView<'a> {
        BlockView {
            index: self.index,
            block,
            misread: self.misreads.iter().find(|misread| misread.block == block),
        }
    }
}

/// What one agent sees, with no run around it.
#[derive(Debug, Clone)]
pub struct FixedView {
    ring: Index,
    shape: Shape,
}

impl FixedView {
    /// The view from `block` of these three blocks. The rest of the ring is out of sight.
    pub fn new(problem: &Problem, block: Block, seen: &[Vec<Colour>; 3]) -> FixedView {
        let shape = problem.shape();
        let mut ring = vec![Colour(0); shape.nodes() as usize];
        let blocks = [shape.before(block), block, shape.after(block)];
        for (block, colours) in blocks.into_iter().zip(seen) {
            let first = shape.node(block, 0).index();
            ring[first..][..colours.len()].copy_from_slice(colours);
        }
        FixedView {
            ring: problem.index(ring),
            shape,
        }
    }

    /// The snapshot of the agent at `offset` in `block`, which must be the one that was given.
    pub fn snapshot(&self, block: Block, offset: u32, round: Round) -> Snapshot<'_> {
        Snapshot::new(&self.ring, self.shape, block, offset, round)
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
