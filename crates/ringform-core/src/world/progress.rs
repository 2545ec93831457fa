//! How far the ring is from its goal, kept up to date block by block.

use crate::index::Index;
use crate::{Block, Problem};

#[derive(Debug, Clone, Copy, Default)]
struct BlockProgress {
    /// How many agents the block lacks, over all colours.
    shortfall: u32,
    /// Whether it lacks any, or does not show its pattern.
    is_wrong: bool,
}

/// How far each block is from its goal, and the totals over all blocks.
#[derive(Debug, Clone)]
pub(super) struct Progress {
    blocks: Vec<BlockProgress>,
    shortfall: u32,
    wrong_blocks: u32,
}

impl Progress {
    pub fn new(problem: &Problem, ring: &Index) -> Progress {
        let blocks = problem.shape().blocks() as usize;
        let mut progress = Progress {
            blocks: vec![BlockProgress::default(); blocks],
            shortfall: 0,
            wrong_blocks: 0,
        };
        for block in 0..blocks {
            progress.update(problem, ring, block);
        }
        progress
    }

    /// Looks at one block again, whose colours may have changed.
    #[inline]
    pub fn update(&mut self, problem: &Problem, ring: &Index, block: usize) {
        let id = Block(block as u32);
        let lacks = |colour| {
            problem
                .need(colour, id)
                .saturating_sub(ring.count(block, colour))
        };
        // Exact needs fill the block, so where nothing is short nothing is over.
        let shortfall = problem.palette().colours().map(lacks).sum();
        let is_wrong = shortfall > 0
            || problem
                .pattern(id)
                .is_some_and(|pattern| pattern != ring.block(block));

        let old = self.blocks[block];
        self.blocks[block] = BlockProgress {
            shortfall,
            is_wrong,
        };
        self.shortfall = self.shortfall + shortfall - old.shortfall;
        if is_wrong {
            self.wrong_blocks += 1;
        }
        if old.is_wrong {
            self.wrong_blocks -= 1;
        }
    }

    pub fn shortfall(&self) -> u32 {
        self.shortfall
    }

    pub fn goal_holds(&self) -> bool {
        self.wrong_blocks == 0
    }
}
