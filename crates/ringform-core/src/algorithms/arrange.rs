//! Arranging one block, or the two of a window, into a pattern.

use crate::{BlockView, Node, Snapshot};

/// Where the agent goes when `blocks` are arranged, with its rank among the misplaced agents of
/// its colour, or `None` if it stays.
///
/// `wanted(i, word)` is that word of the mask of the offsets in `blocks[i]` that want the
/// agent's colour. The m-th misplaced agent takes the m-th such node that holds another colour.
pub(super) fn arrange(
    snapshot: &Snapshot<'_>,
    blocks: &[BlockView<'_>],
    wanted: impl Fn(usize, usize) -> u64,
) -> Option<(Node, u32)> {
    let colour = snapshot.colour();
    let own = blocks.iter().position(|block| block.block() == snapshot.own().block())?;
    let (own_word, own_bit) = (snapshot.offset() as usize / 64, 1u64 << (snapshot.offset() % 64));
    if wanted(own, own_word) & own_bit != 0 {
        return None;
    }
    let words = || {
        let masks = blocks.iter().map(move |block| block.mask(colour)).enumerate();
        masks.flat_map(|(i, mask)| mask.iter().enumerate().map(move |(word, &held)| (i, word, held)))
    };

    let mut rank = 0;
    for (i, word, held) in words() {
        let misplaced = held & !wanted(i, word);
        if (i, word) == (own, own_word) {
            rank += (misplaced & (own_bit - 1)).count_ones();
            break;
        }
        rank += misplaced.count_ones();
    }

    let mut to_skip = rank;
    for (i, word, held) in words() {
        let mut free = wanted(i, word) & !held;
        if to_skip < free.count_ones() {
            (0..to_skip).for_each(|_| free &= free - 1);
            return Some((blocks[i].node(word as u32 * 64 + free.trailing_zeros()), rank));
        }
        to_skip -= free.count_ones();
    }
    None
}
