//! What an algorithm is set up from.

use std::cmp::Ordering;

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

    /// The colours by `N/n*`, least first. An `n*` of 0 makes it infinite, and a tie keeps the
    /// order.
    pub(crate) fn by_scarcity(&self) -> Vec<Colour> {
        let mut ratios: Vec<Scarcity> = self
            .palette
            .colours()
            .map(|colour| Scarcity {
                colour,
                total: self.total(colour).into(),
                least_need: self.goal.least_need(colour).into(),
            })
            .collect();
        ratios.sort_by(Scarcity::compare);
        ratios.into_iter().map(|ratio| ratio.colour).collect()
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

/// The paper's `N/n*` for one colour, as a fraction.
struct Scarcity {
    colour: Colour,
    total: u64,
    least_need: u64,
}

impl Scarcity {
    fn is_infinite(&self) -> bool {
        self.least_need == 0
    }

    /// Finite ratios come first. They are compared by cross-multiplying, which is exact.
    fn compare(&self, other: &Scarcity) -> Ordering {
        let by_finiteness = self.is_infinite().cmp(&other.is_infinite());
        let by_value = (self.total * other.least_need).cmp(&(other.total * self.least_need));
        by_finiteness.then(by_value)
    }
}
