//! A large ring at a glance. Neighbouring blocks are grouped into columns, and each column is
//! summed up by what it has too many and too few of.

use std::ops::Range;

use ringform_core::{Block, Colour, GoalKind, Shape};

use crate::Run;

/// How the blocks are shared out among the columns.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Columns {
    pub blocks_each: u32,
    blocks: u32,
}

/// One column after one round.
#[derive(Debug, Clone)]
pub(crate) struct Column {
    /// The colour with the greatest surplus.
    pub colour: Colour,
    /// How many agents its blocks lack.
    pub shortfall: u32,
    /// For each colour, how many it has beyond its needs.
    pub surplus: Vec<i32>,
}

impl Columns {
    /// Groups the blocks into no more than `most` columns.
    pub fn new(shape: Shape, most: u32) -> Columns {
        Columns {
            blocks_each: shape.blocks().div_ceil(most),
            blocks: shape.blocks(),
        }
    }

    pub fn count(self) -> u32 {
        self.blocks.div_ceil(self.blocks_each)
    }

    /// The blocks of a column. The last column may have fewer than the others.
    fn blocks(self, column: u32) -> Range<u32> {
        let first = column * self.blocks_each;
        let end = (first + self.blocks_each).min(self.blocks);
        first..end
    }

    /// The present state of each column.
    pub fn read(self, run: &Run) -> impl Iterator<Item = Column> {
        (0..self.count()).map(move |column| read(run, self.blocks(column)))
    }
}

/// The present state of some blocks, taken together.
pub(crate) fn read(run: &Run, blocks: Range<u32>) -> Column {
    let problem = run.problem();
    let mut shortfall = 0;
    let mut surplus = Vec::new();
    for colour in problem.palette().colours() {
        let mut total_surplus = 0;
        for block in blocks.clone().map(Block) {
            let has = run.world().count(colour, block) as i32;
            let block_surplus = has - problem.need(colour, block) as i32;
            total_surplus += block_surplus;
            shortfall += block_surplus.min(0).unsigned_abs();
        }
        surplus.push(total_surplus);
    }
    // `max_by_key` takes the last of equals, so going backwards gives a tie to the first colour.
    let colour = problem
        .palette()
        .colours()
        .rev()
        .max_by_key(|colour| surplus[colour.index()])
        .unwrap_or_default();
    Column {
        colour,
        shortfall,
        surplus,
    }
}

/// How strongly to paint a shortfall, from 0 to 1. Even a shortfall of 1 shows.
pub(crate) fn strength(shortfall: u32, greatest: u32) -> f64 {
    if shortfall == 0 {
        return 0.0;
    }
    let share = f64::from(shortfall) / f64::from(greatest.max(shortfall));
    0.2 + 0.8 * share.sqrt()
}

/// Up to `most` colours whose surplus is worth showing: those that the goal asks for. Of two colours
/// with exact needs only the first is given, since its surplus is the other's shortfall.
pub(crate) fn leading_colours(run: &Run, most: usize) -> Vec<Colour> {
    let problem = run.problem();
    let is_asked = |&colour: &Colour| {
        (0..problem.shape().blocks()).any(|block| problem.need(colour, Block(block)) > 0)
    };
    let mut colours: Vec<Colour> = problem.palette().colours().filter(is_asked).collect();
    if colours.len() == 2 && problem.kind() != GoalKind::AtLeast {
        colours.pop();
    }
    colours.truncate(most);
    colours
}
