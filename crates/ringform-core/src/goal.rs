//! What each block asks for.

use std::sync::Arc;

use crate::index::Index;
use crate::{Block, Colour};

/// Which of the paper's three problems a goal is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum GoalKind {
    /// P1: each block has exactly so many agents of each colour.
    Exactly,
    /// P2: each block has at least so many.
    AtLeast,
    /// P3: each block shows a given sequence of colours.
    Pattern,
}

impl GoalKind {
    /// The goal's key in a scenario.
    pub fn name(self) -> &'static str {
        match self {
            GoalKind::Exactly => "exactly",
            GoalKind::AtLeast => "at_least",
            GoalKind::Pattern => "pattern",
        }
    }
}

/// The needs of every block, and their patterns if the goal has any.
#[derive(Debug, Clone)]
pub struct Goal {
    kind: GoalKind,
    colours: usize,
    /// A row of needs for each block, or one row for all.
    needs: Vec<u32>,
    /// 1 if each block has its own row and pattern, and 0 if they share one.
    stride: usize,
    pub(crate) patterns: Option<Arc<Index>>,
}

impl Goal {
    /// A goal of counts. `needs` has a row of `colours` numbers for each block, or one for all.
    pub fn counts(kind: GoalKind, colours: usize, needs: Vec<u32>) -> Goal {
        Goal {
            kind,
            colours,
            stride: usize::from(needs.len() > colours),
            needs,
            patterns: None,
        }
    }

    /// A goal of patterns. `cells` has a pattern for each block, or one for all.
    pub fn patterns(colours: usize, block_size: u32, cells: Vec<Colour>) -> Goal {
        let rows = cells.len() / block_size as usize;
        let index = Index::new(cells, block_size, colours, None);
        let needs =
            (0..rows * colours).map(|i| index.count(i / colours, Colour((i % colours) as u8)));
        let counts = Goal::counts(GoalKind::Pattern, colours, needs.collect());
        Goal {
            patterns: Some(Arc::new(index)),
            ..counts
        }
    }

    pub(crate) fn kind(&self) -> GoalKind {
        self.kind
    }

    /// How many agents of `colour` `block` asks for.
    #[inline]
    pub fn need(&self, colour: Colour, block: Block) -> u32 {
        self.needs[block.index() * self.stride * self.colours + colour.index()]
    }

    /// How many agents of `colour` a ring of `blocks` blocks asks for in all.
    pub fn total_need(&self, colour: Colour, blocks: u32) -> u64 {
        let listed: u64 = self.column(colour).map(u64::from).sum();
        if self.stride == 0 {
            listed * u64::from(blocks)
        } else {
            listed
        }
    }

    /// The least need for `colour` in any block: the paper's `n*`.
    pub(crate) fn least_need(&self, colour: Colour) -> u32 {
        self.column(colour).min().unwrap_or(0)
    }

    pub(crate) fn asks_for(&self, colour: Colour) -> bool {
        self.column(colour).any(|need| need > 0)
    }

    pub(crate) fn pattern(&self, block: Block) -> Option<&[Colour]> {
        Some(self.patterns.as_ref()?.block(block.index() * self.stride))
    }

    /// The index that holds the pattern of `block`, and its row there.
    pub(crate) fn pattern_row(&self, block: Block) -> Option<(&Index, usize)> {
        Some((self.patterns.as_ref()?, block.index() * self.stride))
    }

    fn column(&self, colour: Colour) -> impl Iterator<Item = u32> {
        self.needs[colour.index()..]
            .iter()
            .step_by(self.colours)
            .copied()
    }
}
