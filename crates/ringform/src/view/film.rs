//! What a page or a figure keeps of a run. Memory is bounded: a large ring is kept as columns,
//! and of a long run only every second round is kept, then every fourth, and so on.

use std::collections::BTreeMap;

use ringform_core::{AgentId, Colour, Node, Window};

use crate::Run;
use crate::explain::windows;
use crate::view::columns::{Columns, leading_colours};
use crate::view::mark::{Mark, marks};

/// The largest ring that is kept agent by agent.
const DETAILED_AGENTS: usize = 1024;
/// The most agents times frames.
const CELLS: usize = 600_000;

/// Items for evenly spaced rounds, never more than a given number.
pub(crate) struct Thinned<T> {
    pub stride: u64,
    pub items: Vec<(u64, T)>,
    most: usize,
}

impl<T> Thinned<T> {
    pub fn new(most: usize) -> Thinned<T> {
        Thinned { stride: 1, items: Vec::new(), most }
    }

    /// Rounds come in order from 0. The last one is kept wherever it falls.
    pub fn offer(&mut self, round: u64, is_last: bool, item: impl FnOnce() -> T) {
        if self.items.len() == self.most && round.is_multiple_of(self.stride) {
            self.stride *= 2;
            self.items.retain(|(round, _)| round.is_multiple_of(self.stride));
        }
        if is_last || round.is_multiple_of(self.stride) {
            self.items.push((round, item()));
        }
    }
}

pub(crate) struct Film {
    /// `None` if the ring is kept agent by agent.
    pub columns: Option<Columns>,
    pub leading: Vec<Colour>,
    pub frames: Thinned<Frame>,
}

/// The ring after a round. Either the agents' fields or the columns' are filled.
#[derive(Default)]
pub(crate) struct Frame {
    pub shortfall: u32,
    pub moves: usize,
    pub rejected: usize,
    pub hits: usize,
    /// For each node or column.
    pub colours: Vec<Colour>,

    pub agents: Vec<AgentId>,
    pub marks: BTreeMap<AgentId, Mark>,
    pub refused: Vec<(Node, Node)>,
    pub windows: Vec<Window>,

    pub shortfalls: Vec<u32>,
    /// For each leading colour and column.
    pub surplus: Vec<Vec<i32>>,
    /// The columns in which a fault hit or an intent was rejected.
    pub troubled: Vec<u32>,
}

impl Film {
    /// Starts a film of `run`, and has the run follow the agents that the film needs.
    pub fn new(run: &mut Run, most_frames: usize, most_columns: u32) -> Film {
        let (agents, shape) = (run.ring().len(), run.problem().shape());
        let columns = (agents > DETAILED_AGENTS).then(|| Columns::new(shape, most_columns));
        if columns.is_none() {
            run.follow((0..agents as u32).map(AgentId));
        }
        let width = columns.map_or(agents, |columns| columns.count() as usize);
        Film {
            columns,
            leading: leading_colours(run, 3),
            frames: Thinned::new(most_frames.min(CELLS / width)),
        }
    }

    /// Sees the round that was just played.
    pub fn shoot(&mut self, run: &Run) {
        self.frames.offer(run.round().0, run.is_over(), || Frame::of(run, self.columns, &self.leading));
    }

    /// The greatest shortfall of any column.
    pub fn greatest_shortfall(&self) -> u32 {
        self.frames.items.iter().flat_map(|(_, frame)| &frame.shortfalls).copied().max().unwrap_or(0)
    }

    /// What has been left out, in words, if anything.
    pub fn caveat(&self) -> Option<String> {
        let by_block = self.columns.map(|columns| match columns.blocks_each {
            1 => "by block".to_owned(),
            each => format!("by block ({each} to a column)"),
        });
        let by_round =
            (self.frames.stride > 1).then(|| format!("by round (one in {} is shown)", self.frames.stride));
        let ways: Vec<String> = by_block.into_iter().chain(by_round).collect();
        (!ways.is_empty()).then(|| format!("Summarised {}.", ways.join(" and ")))
    }
}

impl Frame {
    fn of(run: &Run, columns: Option<Columns>, leading: &[Colour]) -> Frame {
        let record = run.record();
        let mut frame = Frame {
            shortfall: record.shortfall,
            moves: record.moves.len(),
            rejected: record.rejections.len(),
            hits: record.hits.len(),
            ..Frame::default()
        };
        let Some(columns) = columns else {
            frame.colours = run.ring().to_vec();
            frame.agents = run.agents().to_vec();
            frame.marks = marks(record);
            frame.refused =
                record.rejections.iter().map(|rejection| (rejection.from, rejection.to)).collect();
            frame.windows = windows(record).into_iter().collect();
            return frame;
        };
        frame.surplus = vec![Vec::new(); leading.len()];
        for column in columns.read(run) {
            frame.colours.push(column.colour);
            frame.shortfalls.push(column.shortfall);
            frame
                .surplus
                .iter_mut()
                .zip(leading)
                .for_each(|(row, colour)| row.push(column.surplus[colour.index()]));
        }
        let rejected = record.rejections.iter().map(|rejection| rejection.agent);
        let mut is_troubled = vec![false; columns.count() as usize];
        for agent in rejected.chain(record.hits.iter().map(|hit| hit.agent)).chain(run.world().crashed()) {
            is_troubled
                [(run.problem().shape().block_of(run.node_of(agent)).0 / columns.blocks_each) as usize] =
                true;
        }
        frame.troubled = (0..columns.count()).filter(|&column| is_troubled[column as usize]).collect();
        frame
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_is_even_and_bounded_and_keeps_both_ends() {
        for last in 0..200 {
            let mut thinned = Thinned::new(9);
            (0..=last).for_each(|round| thinned.offer(round, round == last, || ()));
            let kept: Vec<u64> = thinned.items.iter().map(|item| item.0).collect();
            let expected: Vec<u64> = (0..last).step_by(thinned.stride as usize).chain([last]).collect();
            assert_eq!(kept, expected);
            assert!(kept.len() <= 10 && (kept.len() >= 5 || last < 4));
        }
    }
}
