//! What an algorithm is set up from.

use crate::index::Index;
use crate::{Block, Colour, Goal, GoalKind, Palette, Shape};

/// The ring's shape, its colours and the goal: what every agent knows before the run.
/// It does not hold the start.
#[derive(Debug, Clone)]
pub struct Problem {
    shape: Shape,
    palette: Palette,
    pub(crate) goal: Goal,
    totals: Vec<u32>,
    reach: Option<u32>,
}

impl Problem {
    #[doc(hidden)]
    pub fn new(
        shape: Shape,
        palette: Palette,
        goal: Goal,
        totals: Vec<u32>,
        reach: Option<u32>,
    ) -> Problem {
        Problem {
            shape,
            palette,
            goal,
            totals,
            reach,
        }
    }

    /// The blocks and their size.
    #[inline]
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// The colours.
    pub fn palette(&self) -> &Palette {
        &self.palette
    }

    /// Which of the three problems this is.
    pub fn kind(&self) -> GoalKind {
        self.goal.kind()
    }

    /// How many agents of `colour` `block` asks for.
    #[inline]
    pub fn need(&self, colour: Colour, block: Block) -> u32 {
        self.goal.need(colour, block)
    }

    /// The colours that `block` must show, if the goal is a pattern.
    pub fn pattern(&self, block: Block) -> Option<&[Colour]> {
        self.goal.pattern(block)
    }

    /// How many agents of `colour` the ring has.
    pub fn total(&self, colour: Colour) -> u32 {
        self.totals[colour.index()]
    }

    /// The most nodes that an agent may move in a round, if the scenario sets that.
    pub fn reach(&self) -> Option<u32> {
        self.reach
    }

    /// The colours by `N/n*`, least first. An `n*` of 0 makes it infinite, and a tie keeps the order.
    pub(crate) fn by_scarcity(&self) -> Vec<Colour> {
        let ratio = |colour| {
            (
                u64::from(self.total(colour)),
                u64::from(self.goal.least_need(colour)),
                colour,
            )
        };
        let mut ratios: Vec<_> = self.palette.colours().map(ratio).collect();
        ratios.sort_by(|a, b| {
            (a.1 == 0)
                .cmp(&(b.1 == 0))
                .then((a.0 * b.1).cmp(&(b.0 * a.1)))
        });
        ratios.into_iter().map(|(.., colour)| colour).collect()
    }

    /// An index of a whole ring.
    pub(crate) fn index(&self, ring: Vec<Colour>) -> Index {
        Index::new(
            ring,
            self.shape.block_size(),
            self.palette.colours().len(),
            self.goal.patterns.as_ref(),
        )
    }

    /// The colours that some block asks for.
    pub(crate) fn asked(&self) -> Vec<Colour> {
        self.palette
            .colours()
            .filter(|&colour| self.goal.asks_for(colour))
            .collect()
    }
}
