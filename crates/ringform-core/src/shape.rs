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

/// Nodes that lie side by side. They may go on past the ring's last node to node 0.
#[derive(Debug, Clone, Copy)]
pub(crate) struct NodeSpan {
    pub first: Node,
    pub count: u32,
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
        if block.0 == 0 {
            Block(self.blocks - 1)
        } else {
            Block(block.0 - 1)
        }
    }

    /// The block to the right of `block`, around the ring.
    #[inline]
    pub fn after(self, block: Block) -> Block {
        if block.0 + 1 == self.blocks {
            Block(0)
        } else {
            Block(block.0 + 1)
        }
    }

    /// The window that `block` belongs to in `round`, or `None` if it sits out, as one block
    /// does in each round when `k` is odd.
    #[inline]
    pub fn window(self, block: Block, round: Round) -> Option<Window> {
        // The first window starts at block 0 in round 1, and one block further on in each round.
        let shift = round.0.saturating_sub(1);
        let is_left = if self.blocks.is_multiple_of(2) {
            u64::from(block.0) % 2 == shift % 2
        } else {
            let first = (shift % u64::from(self.blocks)) as u32;
            // How many blocks this one lies past `first`, around the ring.
            let place = if block.0 < first {
                block.0 + self.blocks - first
            } else {
                block.0 - first
            };
            if place == self.blocks - 1 {
                return None;
            }
            place.is_multiple_of(2)
        };
        if is_left {
            Some(Window {
                left: block,
                right: self.after(block),
            })
        } else {
            Some(Window {
                left: self.before(block),
                right: block,
            })
        }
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
        // Nodes this close are always in view, which spares the divisions below.
        if from.0.abs_diff(to.0) <= self.block_size {
            return true;
        }
        let apart = self.block_of(from).0.abs_diff(self.block_of(to).0);
        apart <= 1 || apart == self.blocks - 1
    }

    /// How many nodes apart two are, by the shorter way round.
    #[inline]
    pub fn distance(self, a: Node, b: Node) -> u32 {
        let one_way = a.0.abs_diff(b.0);
        one_way.min(self.nodes() - one_way)
    }

    /// The nodes that an agent on `node` may ask for.
    pub(crate) fn in_range(self, node: Node, reach: Option<u32>) -> NodeSpan {
        let Some(reach) = reach else {
            return self.view(node);
        };
        let sees_whole_ring = self.blocks <= 3;
        if sees_whole_ring && reach >= self.nodes() / 2 {
            return self.view(node);
        }

        // How many nodes it can go each way: as far as it reaches, but not out of its view.
        let mut left = reach;
        let mut right = reach;
        if !sees_whole_ring {
            let offset = node.0 % self.block_size;
            left = left.min(self.block_size + offset);
            right = right.min(2 * self.block_size - 1 - offset);
        }
        NodeSpan {
            first: Node((node.0 + self.nodes() - left) % self.nodes()),
            count: left + 1 + right,
        }
    }

    /// The nodes that an agent on `node` sees.
    fn view(self, node: Node) -> NodeSpan {
        NodeSpan {
            first: self.view_node(node, 0),
            count: self.view_size(),
        }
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

    fn assert_in_range_is_right(shape: Shape, reach: u32) {
        let nodes = shape.nodes();
        for from in (0..nodes).map(Node) {
            let span = shape.in_range(from, Some(reach));
            let mut listed: Vec<Node> = (0..span.count)
                .map(|step| Node((span.first.0 + step) % nodes))
                .collect();
            listed.sort();
            let allowed: Vec<Node> = (0..nodes)
                .map(Node)
                .filter(|&to| shape.reaches(from, to) && shape.distance(from, to) <= reach)
                .collect();
            assert_eq!(listed, allowed);
        }
    }

    #[test]
    fn the_nodes_in_range_are_those_in_view_and_within_reach() {
        for k in 2..6 {
            for p in 1..5 {
                for reach in 1..12 {
                    assert_in_range_is_right(Shape::new(k, p), reach);
                }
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
