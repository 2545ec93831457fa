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
    /// Whether each block has its own row and pattern. If not, they all share row 0.
    has_row_per_block: bool,
    pub(crate) patterns: Option<Arc<Index>>,
}

/// The pattern of one block, as a row of the index that holds all of a goal's patterns.
#[derive(Clone, Copy)]
pub(crate) struct PatternRow<'a> {
    patterns: &'a Index,
    row: usize,
}

impl<'a> PatternRow<'a> {
    /// The offsets that want `colour`, as in [`BlockView::mask`](crate::BlockView::mask).
    #[inline]
    pub fn mask(self, colour: Colour) -> &'a [u64] {
        self.patterns.mask(self.row, colour)
    }

    /// How many nodes left of `offset` want `colour`.
    #[inline]
    pub fn count_before(self, colour: Colour, offset: u32) -> u32 {
        self.patterns.count_before(self.row, colour, offset)
    }
}

impl Goal {
    /// A goal of counts. `needs` has a row of `colours` numbers for each block, or one for all.
    pub fn counts(kind: GoalKind, colours: usize, needs: Vec<u32>) -> Goal {
        Goal {
            kind,
            colours,
            has_row_per_block: needs.len() > colours,
            needs,
            patterns: None,
        }
    }

    /// A goal of patterns. `cells` has a pattern for each block, or one for all.
    pub fn patterns(colours: usize, block_size: u32, cells: Vec<Colour>) -> Goal {
        let rows = cells.len() / block_size as usize;
        let index = Index::new(cells, block_size, colours, None);
        let mut needs = Vec::with_capacity(rows * colours);
        for row in 0..rows {
            for colour in 0..colours {
                needs.push(index.count(row, Colour(colour as u8)));
            }
        }
        let counts = Goal::counts(GoalKind::Pattern, colours, needs);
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
        self.needs[self.row(block) * self.colours + colour.index()]
    }

    /// How many agents of `colour` a ring of `blocks` blocks asks for in all.
    pub fn total_need(&self, colour: Colour, blocks: u32) -> u64 {
        let listed: u64 = self.column(colour).map(u64::from).sum();
        if self.has_row_per_block {
            listed
        } else {
            listed * u64::from(blocks)
        }
    }

    /// The least need for `colour` in any block: the paper's `n*`.
    pub(crate) fn least_need(&self, colour: Colour) -> u32 {
        self.column(colour).min().unwrap_or(0)
    }

    /// Whether some block asks for `colour`.
    pub(crate) fn asks_for(&self, colour: Colour) -> bool {
        self.column(colour).any(|need| need > 0)
    }

    /// The colours that `block` must show, if the goal is a pattern.
    pub(crate) fn pattern(&self, block: Block) -> Option<&[Colour]> {
        let patterns = self.patterns.as_ref()?;
        Some(patterns.block(self.row(block)))
    }

    /// The same pattern, in a form that answers questions about it in constant time.
    pub(crate) fn pattern_row(&self, block: Block) -> Option<PatternRow<'_>> {
        Some(PatternRow {
            patterns: self.patterns.as_ref()?,
            row: self.row(block),
        })
    }

    /// The row of `needs` and of `patterns` that applies to `block`.
    #[inline]
    fn row(&self, block: Block) -> usize {
        if self.has_row_per_block {
            block.index()
        } else {
            0
        }
    }

    /// The need for `colour` in each row.
    fn column(&self, colour: Colour) -> impl Iterator<Item = u32> {
        self.needs[colour.index()..]
            .iter()
            .step_by(self.colours)
            .copied()
    }
}
