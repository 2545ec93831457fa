//! The rounds that no algorithm can beat, not even a central planner.
//!
//! An agent gets at most one block further in a round, or `reach` nodes. So whoever ends in an arc
//! of blocks after `t` rounds started within `t` such steps of it.

use crate::{Block, Colour, Problem};

/// The least `t` for which every arc, widened so, starts with what it needs. It is at least 1
/// unless the goal holds at the start.
pub fn lower_bound(problem: &Problem, start: &[Colour]) -> u64 {
    let (shape, size) = (problem.shape(), problem.shape().block_size());
    let step = size.min(problem.reach().unwrap_or(size));
    // Widened arcs end only at multiples of this.
    let grain = (1..=step)
        .rev()
        .find(|grain| size % grain == 0 && step % grain == 0)
        .unwrap_or(1);
    let is_unarranged = |(block, colours): (u32, &[Colour])| {
        problem
            .pattern(Block(block))
            .is_some_and(|it| it != colours)
    };
    let mut least = u32::from((0..).zip(start.chunks(size as usize)).any(is_unarranged));
    for colour in problem.asked() {
        let tally = Tally::new(problem, start, colour, grain);
        let suffices = |rounds: u32| tally.suffices(u64::from(rounds) * u64::from(step));
        // The answer is mostly small, so it is approached by doubling and then found by halving.
        let mut stride = 1;
        if !suffices(least) {
            while least + stride < shape.nodes() && !suffices(least + stride) {
                (least, stride) = (least + stride, 2 * stride);
            }
            while stride > 1 {
                stride /= 2;
                least += if suffices(least + stride) { 0 } else { stride };
            }
            least += 1;
        }
    }
    least.into()
}

/// Where the agents of one colour start.
struct Tally<'a> {
    problem: &'a Problem,
    colour: Colour,
    grain: u32,
    /// How many stand before each multiple of the grain.
    before: Vec<u32>,
}

impl<'a> Tally<'a> {
    fn new(problem: &'a Problem, start: &[Colour], colour: Colour, grain: u32) -> Tally<'a> {
        let mut sum = 0;
        let before = start.chunks(grain as usize).map(|cells| {
            let count = cells.iter().filter(|&&cell| cell == colour).count() as u32;
            sum += count;
            sum - count
        });
        Tally {
            problem,
            colour,
            grain,
            before: before.collect(),
        }
    }

    /// For each boundary of the unrolled ring, how many stand before the node `ahead` of it, less
    /// how many the blocks before the boundary need.
    fn surpluses(&self, ahead: u32) -> impl Iterator<Item = i64> {
        let (shape, total) = (
            self.problem.shape(),
            i64::from(self.problem.total(self.colour)),
        );
        let (mut place, mut carried) = ((ahead / self.grain) as usize, 0);
        let stride = (shape.block_size() / self.grain) as usize;
        (0..shape.blocks()).cycle().map(move |block| {
            let surplus = carried + i64::from(self.before[place]);
            carried -= i64::from(self.problem.need(self.colour, Block(block)));
            place += stride;
            if place >= self.before.len() {
                (place, carried) = (place - self.before.len(), carried + total);
            }
            surplus
        })
    }

    /// Whether every arc, widened by `width` nodes at each end, holds as many as it needs.
    fn suffices(&self, width: u64) -> bool {
        let shape = self.problem.shape();
        if width >= u64::from(shape.nodes()) {
            return true;
        }
        // Going back by `width` is going on by the rest of the ring, less one lap's agents.
        let (back, lap) = match width as u32 {
            0 => (0, 0),
            width => (
                shape.nodes() - width,
                i64::from(self.problem.total(self.colour)),
            ),
        };
        let mut most = i64::MIN;
        let ends = self
            .surpluses(back)
            .zip(self.surpluses(width as u32).skip(1));
        ends.take(2 * shape.blocks() as usize).all(|(first, last)| {
            most = most.max(first - lap);
            last >= most
        })
    }
}
