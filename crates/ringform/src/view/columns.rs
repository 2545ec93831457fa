//! A large ring at a glance: a column for each run of whole blocks.

use std::ops::Range;

use ringform_core::{Block, Colour, Shape};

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
    pub fn new(shape: Shape, most: u32) -> Columns {
        Columns {
            blocks_each: shape.blocks().div_ceil(most),
            blocks: shape.blocks(),
        }
    }

    pub fn count(self) -> u32 {
        self.blocks.div_ceil(self.blocks_each)
    }

    pub fn blocks(self, column: u32) -> Range<u32> {
        column * self.blocks_each..((column + 1) * self.blocks_each).min(self.blocks)
    }

    pub fn read(self, run: &Run) -> impl Iterator<Item = Column> {
        (0..self.count()).map(move |column| read(run, self.blocks(column)))
    }
}

/// The present state of some blocks, taken together.
pub(crate) fn read(run: &Run, blocks: Range<u32>) -> Column {
    let problem = run.problem();
    let (mut shortfall, mut surplus) = (0, Vec::new());
    for colour in problem.palette().colours() {
        let each = blocks.clone().map(Block).map(|block| {
            run.world().count(colour, block) as i32 - problem.need(colour, block) as i32
        });
        surplus.push(
            each.inspect(|&over| shortfall += over.min(0).unsigned_abs())
                .sum(),
        );
    }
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
        0.0
    } else {
        0.2 + 0.8 * (f64::from(shortfall) / f64::from(greatest.max(shortfall))).sqrt()
    }
}

/// The colours whose surplus is worth showing: those asked for, less one if it mirrors the rest.
pub(crate) fn leading_colours(run: &Run, most: usize) -> Vec<Colour> {
    let problem = run.problem();
    let is_asked = |&colour: &Colour| {
        (0..problem.shape().blocks()).any(|block| problem.need(colour, Block(block)) > 0)
    };
    let mut colours: Vec<Colour> = problem.palette().colours().filter(is_asked).collect();
    if colours.len() == 2 && problem.kind() != ringform_core::GoalKind::AtLeast {
        colours.pop();
    }
    colours.truncate(most);
    colours
}
