//! What a page or a figure keeps of a run. Memory is bounded: a large ring is kept as columns,
//! and a long run on a [`Sampler`].

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use ringform_core::faults::FaultKind;
use ringform_core::{AgentId, Colour, Node, Window};

use crate::Run;
use crate::explain::windows;
use crate::view::columns::{Columns, leading_colours};
use crate::view::mark::{Mark, marks};
use crate::view::sampler::Sampler;

/// The largest ring that is kept agent by agent.
const DETAILED_AGENTS: usize = 1024;
/// The most agents times frames.
const CELLS: usize = 600_000;

/// How much a film may hold.
pub(crate) struct HistoryLimits {
    /// A run of this many rounds or more has its still stretches folded.
    pub unfolded: usize,
    pub frames: usize,
    pub columns: u32,
    pub rounds: RangeInclusive<u64>,
}

pub(crate) struct History {
    /// `None` if the ring is kept agent by agent.
    pub columns: Option<Columns>,
    pub leading: Vec<Colour>,
    pub frames: Sampler<Frame>,
    /// The same start without faults, if that is another run.
    pub baseline: Vec<(u64, Distance)>,
    rounds: RangeInclusive<u64>,
}

/// How far the ring is from its goal.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Distance {
    pub shortfall: u32,
    /// Under a pattern, the agents that stand where it has another colour.
    pub misplaced: Option<u32>,
}

/// The ring after a round. Either the agents' fields or the columns' are filled.
#[derive(Default)]
pub(crate) struct Frame {
    pub distance: Distance,
    pub moves: usize,
    pub rejected: usize,
    /// For each node or column.
    pub colours: Vec<Colour>,
    /// The nodes or columns that have a crashed agent, in order.
    pub crashed: Vec<u32>,

    pub agents: Vec<AgentId>,
    pub marks: BTreeMap<AgentId, Mark>,
    pub applied_moves: Vec<(Node, Node)>,
    pub rejected_moves: Vec<(Node, Node)>,
    pub windows: Vec<Window>,

    pub shortfalls: Vec<u32>,
    /// For each leading colour and column.
    pub surplus: Vec<Vec<i32>>,
    /// The columns in which a fault hit or an intent was rejected.
    pub hit_or_rejected: Vec<u32>,
}

impl History {
    /// Starts a film of `run`, and has the run follow the agents that the film needs.
    pub fn new(run: &mut Run, limits: HistoryLimits) -> History {
        let (agents, shape) = (run.ring().len(), run.problem().shape());
        let columns = (agents > DETAILED_AGENTS).then(|| Columns::new(shape, limits.columns));
        if columns.is_none() {
            run.follow((0..agents as u32).map(AgentId));
        }
        let width = columns.map_or(agents, |columns| columns.count() as usize);
        History {
            columns,
            leading: leading_colours(run, 3),
            frames: Sampler::new(limits.unfolded, limits.frames.min(CELLS / width)),
            baseline: Vec::new(),
            rounds: limits.rounds,
        }
    }

    /// Sees the round that was just played. A move, a crash and a recovery count as changes.
    pub fn observe(&mut self, run: &Run) {
        let (record, round) = (run.record(), run.round().0);
        if self.rounds.contains(&round) {
            let has_crash = record
                .hits
                .first()
                .is_some_and(|hit| hit.effect.kind() == FaultKind::Crash);
            let has_changed = has_crash || !record.moves.is_empty() || !record.recovered.is_empty();
            let is_last = run.is_over() || round == *self.rounds.end();
            self.frames.offer(round, has_changed, is_last, || {
                Frame::of(run, self.columns, &self.leading)
            });
        }
    }

    /// Plays the same start without faults.
    pub fn add_baseline(&mut self, run: &mut Run) -> Result<(), crate::Error> {
        let (mut sampler, mut last) = (Sampler::new(1024, 1024), None);
        run.observe_without_faults(|plain| {
            let (round, distance) = *last.insert((plain.round().0, Distance::of(plain)));
            sampler.offer(round, true, false, || distance);
        })?;
        self.baseline = sampler
            .samples
            .iter()
            .map(|sample| (sample.round, sample.item))
            .chain(last)
            .collect();
        self.baseline.dedup();
        Ok(())
    }

    /// Nodes, or columns.
    pub fn places(&self) -> usize {
        self.frames.samples[0].item.colours.len()
    }

    /// The greatest shortfall of any column.
    pub fn greatest_shortfall(&self) -> u32 {
        self.frames
            .items()
            .flat_map(|frame| &frame.shortfalls)
            .copied()
            .max()
            .unwrap_or(0)
    }

    /// What has been left out, in words, if anything. Folds speak for themselves.
    pub fn caveat(&self, shows_rounds: bool) -> Option<String> {
        let by_block = self.columns.map(|columns| match columns.blocks_each {
            1 => "by block".to_owned(),
            each => format!("by block ({each} to a column)"),
        });
        let by_round = (shows_rounds && self.frames.stride > 1)
            .then(|| format!("by round (one in {} is shown)", self.frames.stride));
        let ways: Vec<String> = by_block.into_iter().chain(by_round).collect();
        (!ways.is_empty()).then(|| format!("Summarised {}.", ways.join(" and ")))
    }
}

impl Distance {
    fn of(run: &Run) -> Distance {
        Distance {
            shortfall: run.record().shortfall,
            misplaced: run.misplaced(),
        }
    }
}

impl Frame {
    fn of(run: &Run, columns: Option<Columns>, leading: &[Colour]) -> Frame {
        let record = run.record();
        let nodes_each =
            columns.map_or(1, |it| it.blocks_each * run.problem().shape().block_size());
        let places_of = |agents: &mut dyn Iterator<Item = AgentId>| {
            let mut has = vec![false; run.ring().len().div_ceil(nodes_each as usize)];
            agents.for_each(|agent| has[(run.node_of(agent).0 / nodes_each) as usize] = true);
            (0..has.len() as u32)
                .filter(|&place| has[place as usize])
                .collect()
        };
        let mut frame = Frame {
            distance: Distance::of(run),
            moves: record.moves.len(),
            rejected: record.rejections.len(),
            crashed: places_of(&mut run.world().crashed()),
            ..Frame::default()
        };
        let Some(columns) = columns else {
            frame.colours = run.ring().to_vec();
            frame.agents = run.agents().to_vec();
            frame.marks = marks(record);
            frame.applied_moves = record.moves.iter().map(|it| (it.from, it.to)).collect();
            frame.rejected_moves = record
                .rejections
                .iter()
                .map(|it| (it.from, it.to))
                .collect();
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
        frame.hit_or_rejected = places_of(
            &mut rejected
                .chain(record.hits.iter().map(|hit| hit.agent))
                .chain(run.world().crashed()),
        );
        frame
    }
}
