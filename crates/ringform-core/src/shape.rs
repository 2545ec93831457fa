//! The geometry of the ring: blocks, neighbours and the paper's windows.

use std::fmt;

use serde::Serialize;

use crate::{Block, Node, Round};

/// A ring of `k` blocks with `p` nodes each.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    blocks: u32,
    block_size: u32,
}

/// Two neighbouring blocks that work together for a round: the paper's `[L | R]`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct Window {
    /// `L`.
    pub left: Block,
    /// `R`, the block after `L`.
    pub right: Block,
}

impl fmt::Display for Window {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{} | {}]", self.left, self.right)
    }
}

impl Shape {
    #[doc(hidden)]
    pub fn new(blocks: u32, block_size: u32) -> Shape {
        assert!(
            blocks >= 2 && block_size >= 1,
            "a ring has two blocks or more"
        );
        Shape { blocks, block_size }
    }

    /// `k`, the number of blocks.
    #[inline]
    pub fn blocks(self) -> u32 {
        self.blocks
    }

    /// `p`, the number of nodes in a block.
    #[inline]
    pub fn block_size(self) -> u32 {
        self.block_size
    }

    /// `n`, the number of nodes, which is also the number of agents.
    #[inline]
    pub fn nodes(self) -> u32 {
        self.blocks * self.block_size
    }

    /// The block that holds `node`.
    #[inline]
    pub fn block_of(self, node: Node) -> Block {
        Block(node.0 / self.block_size)
    }

    /// The node `offset` places from the left end of `block`.
    #[inline]
    pub fn node(self, block: Block, offset: u32) -> Node {
        Node(block.0 * self.block_size + offset)
    }

    /// The block to the left of `block`, around the ring.
    #[inline]
    pub fn before(self, block: Block) -> Block {
        Block(block.0.checked_sub(1).unwrap_or(self.blocks - 1))
    }

    /// The block to the right of `block`, around the ring.
    #[inline]
    pub fn after(self, block: Block) -> Block {
        Block(if block.0 + 1 == self.blocks {
            0
        } else {
            block.0 + 1
        })
    }

    /// The window that `block` belongs to in `round`, or `None` if it sits out, as one block
    /// does in each round when `k` is odd.
    #[inline]
    pub fn window(self, block: Block, round: Round) -> Option<Window> {
        let shift = round.0.saturating_sub(1);
        let is_left = if self.blocks.is_multiple_of(2) {
            (u64::from(block.0) ^ shift).is_multiple_of(2)
        } else {
            let first = (shift % u64::from(self.blocks)) as u32;
            let place = block.0 + if block.0 < first { self.blocks } else { 0 } - first;
            if place == self.blocks - 1 {
                return None;
            }
            place.is_multiple_of(2)
        };
        Some(if is_left {
            Window {
                left: block,
                right: self.after(block),
            }
        } else {
            Window {
                left: self.before(block),
                right: block,
            }
        })
    }

    /// After how many rounds the windows repeat: 2 for even `k`, and `k` for odd.
    pub fn period(self) -> u64 {
        if self.blocks.is_multiple_of(2) {
            2
        } else {
            self.blocks.into()
        }
    }

    /// Whether an agent on `from` can see, and so move to, `to`.
    #[inline]
    pub(crate) fn reaches(self, from: Node, to: Node) -> bool {
        if to.0 >= self.nodes() {
            return false;
        }
        if from.0.abs_diff(to.0) <= self.block_size {
            return true;
        }
        let apart = self.block_of(from).0.abs_diff(self.block_of(to).0);
        apart <= 1 || apart == self.blocks - 1
    }

    /// How many nodes apart two are, by the shorter way round.
    #[inline]
    pub(crate) fn distance(self, a: Node, b: Node) -> u32 {
        a.0.abs_diff(b.0).min(self.nodes() - a.0.abs_diff(b.0))
    }

    /// The nodes that an agent on `node` may ask for, which lie side by side: the first, and how many.
    pub(crate) fn in_range(self, node: Node, reach: Option<u32>) -> (Node, u32) {
        let (offset, size) = (node.0 % self.block_size, self.block_size);
        let (left, right) = match reach.filter(|&reach| reach < self.nodes() / 2 || self.blocks > 3)
        {
            None => return (self.view_node(node, 0), self.view_size()),
            Some(reach) if self.blocks <= 3 => (reach, reach),
            Some(reach) => (reach.min(size + offset), reach.min(2 * size - 1 - offset)),
        };
        (
            Node((node.0 + self.nodes() - left) % self.nodes()),
            left + 1 + right,
        )
    }

    /// How many different nodes an agent sees. With two blocks, its neighbours are one block.
    pub(crate) fn view_size(self) -> u32 {
        self.blocks.min(3) * self.block_size
    }

    /// The node at `place` in the view from `node`, counted from the view's left end.
    pub(crate) fn view_node(self, node: Node, place: u32) -> Node {
        let first = self.node(self.before(self.block_of(node)), 0);
        Node((first.0 + place) % self.nodes())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nodes_in_range_are_those_in_view_and_within_reach() {
        for (k, p, reach) in
            (2..6).flat_map(|k| (1..5).flat_map(move |p| (1..12).map(move |reach| (k, p, reach))))
        {
            let shape = Shape::new(k, p);
            for from in (0..k * p).map(Node) {
                let (first, count) = shape.in_range(from, Some(reach));
                let mut listed: Vec<Node> = (0..count)
                    .map(|step| Node((first.0 + step) % (k * p)))
                    .collect();
                listed.sort();
                let allowed = (0..k * p)
                    .map(Node)
                    .filter(|&to| shape.reaches(from, to) && shape.distance(from, to) <= reach);
                assert_eq!(listed, Vec::from_iter(allowed));
            }
        }
    }

    #[test]
    fn windows_follow_the_formula() {
        for k in 2..10u32 {
            let shape = Shape::new(k, 3);
            for r in 1..30u32 {
                let mut expected = vec![None; k as usize];
                for w in 0..k / 2 {
                    let left = Block((r - 1 + 2 * w) % k);
                    let right = Block((left.0 + 1) % k);
                    expected[left.index()] = Some(Window { left, right });
                    expected[right.index()] = Some(Window { left, right });
                }
                let found: Vec<_> = (0..k)
                    .map(|b| shape.window(Block(b), Round(r.into())))
                    .collect();
                assert_eq!(found, expected, "k = {k}, round {r}");
            }
        }
    }
}
