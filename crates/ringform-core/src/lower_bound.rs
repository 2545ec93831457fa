//! The rounds that no algorithm can beat, not even a central planner.
//!
//! An agent gets at most one block further in a round, or `reach` nodes. So whoever ends in an arc
//! of blocks after `t` rounds started within `t` such steps of it.

use crate::{Block, Colour, Problem};

/// The least `t` for which every arc, widened so, starts with what it needs. It is at least 1
/// unless the goal holds at the start.
pub fn lower_bound(problem: &Problem, start: &[Colour]) -> u64 {
    let shape = problem.shape();
    let size = shape.block_size();
    // How many nodes an arc widens at each end in one round.
    let step = size.min(problem.reach().unwrap_or(size));
    // Widened arcs end only at multiples of this.
    let grain = greatest_common_divisor(size, step);

    let mut least = if breaks_a_pattern(problem, start) {
        1
    } else {
        0
    };
    for colour in problem.asked() {
        let counts = PrefixCounts::new(problem, start, colour, grain);
        let suffices = |rounds: u32| counts.suffices(u64::from(rounds) * u64::from(step));
        least = first_that_suffices(least, shape.nodes(), suffices);
    }
    least.into()
}

fn greatest_common_divisor(larger: u32, smaller: u32) -> u32 {
    (1..=smaller)
        .rev()
        .find(|&divisor| larger.is_multiple_of(divisor) && smaller.is_multiple_of(divisor))
        .unwrap_or(1)
}

/// Whether the goal is a pattern, and some block of `start` does not show it.
fn breaks_a_pattern(problem: &Problem, start: &[Colour]) -> bool {
    let size = problem.shape().block_size() as usize;
    start.chunks(size).enumerate().any(|(block, colours)| {
        let pattern = problem.pattern(Block(block as u32));
        pattern.is_some_and(|pattern| pattern != colours)
    })
}

/// The least number from `from` on that `suffices`. Every larger number must suffice too, and
/// `enough` is one that is known to.
fn first_that_suffices(from: u32, enough: u32, suffices: impl Fn(u32) -> bool) -> u32 {
    if suffices(from) {
        return from;
    }
    // The answer is mostly small, so it is approached by doubling and then found by halving.
    let mut too_few = from;
    let mut stride = 1;
    while too_few + stride < enough && !suffices(too_few + stride) {
        too_few += stride;
        stride *= 2;
    }
    while stride > 1 {
        stride /= 2;
        if !suffices(too_few + stride) {
            too_few += stride;
        }
    }
    too_few + 1
}

/// Where the agents of one colour start.
struct PrefixCounts<'a> {
    problem: &'a Problem,
    colour: Colour,
    grain: u32,
    /// How many stand before each multiple of the grain.
    before: Vec<u32>,
}

impl<'a> PrefixCounts<'a> {
    fn new(problem: &'a Problem, start: &[Colour], colour: Colour, grain: u32) -> PrefixCounts<'a> {
        let chunks = start.chunks(grain as usize);
        let mut before = Vec::with_capacity(chunks.len());
        let mut sum = 0;
        for cells in chunks {
            before.push(sum);
            sum += cells.iter().filter(|&&cell| cell == colour).count() as u32;
        }
        PrefixCounts {
            problem,
            colour,
            grain,
            before,
        }
    }

    /// One number for each boundary between blocks, going round and round the ring from node 0.
    /// It is how many agents stand before the node that is `ahead` nodes past the boundary, less
    /// how many the blocks before the boundary need. Both count the earlier laps too.
    fn surpluses(&self, ahead: u32) -> impl Iterator<Item = i64> {
        let shape = self.problem.shape();
        let total = i64::from(self.problem.total(self.colour));
        let grains_per_block = (shape.block_size() / self.grain) as usize;
        let mut place = (ahead / self.grain) as usize;
        // The agents of the laps that are complete, less the needs of the blocks passed.
        let mut carried = 0;
        (0..shape.blocks()).cycle().map(move |block| {
            let surplus = carried + i64::from(self.before[place]);
            carried -= i64::from(self.problem.need(self.colour, Block(block)));
            place += grains_per_block;
            if place >= self.before.len() {
                place -= self.before.len();
                carried += total;
            }
            surplus
        })
    }

    /// Whether every arc, widened by `width` nodes at each end, holds as many as it needs.
    ///
    /// An arc does if the surplus at its widened end is at least that at its widened start. So
    /// each end is compared with the greatest surplus of any start before it.
    fn suffices(&self, width: u64) -> bool {
        let shape = self.problem.shape();
        if width >= u64::from(shape.nodes()) {
            return true;
        }
        let width = width as u32;

        // Going back by `width` is going on by the rest of the ring, less one lap's agents.
        let mut rest_of_ring = 0;
        let mut lap = 0;
        if width > 0 {
            rest_of_ring = shape.nodes() - width;
            lap = i64::from(self.problem.total(self.colour));
        }
        let starts = self.surpluses(rest_of_ring).map(|surplus| surplus - lap);
        let ends = self.surpluses(width).skip(1);

        // Two laps take in the arcs that pass node 0.
        let mut greatest_start = i64::MIN;
        for (start, end) in starts.zip(ends).take(2 * shape.blocks() as usize) {
            greatest_start = greatest_start.max(start);
            if end < greatest_start {
                return false;
            }
        }
        true
    }
}
