//! What is stored of a run to draw a page or a figure. Memory is bounded: a large ring is stored as
//! [`Columns`], and a [`Sampler`] leaves out rounds of a long run.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use ringform_core::faults::FaultKind;
use ringform_core::{AgentId, Colour, Node, Window};

use crate::explain::windows;
use crate::view::columns::{Columns, leading_colours};
use crate::view::mark::{Mark, MoveMark, marks};
use crate::view::sampler::Sampler;
use crate::view::waiting::still_waiting;
use crate::{Error, Run};

/// The largest ring that is stored agent by agent.
const DETAILED_AGENTS: usize = 1024;
/// The limit on the number of frames times the places in each.
const MOST_CELLS: usize = 600_000;
/// The most colours whose surplus is stored for each column.
const MOST_LEADING_COLOURS: usize = 3;
/// The number of rounds at which the baseline is thinned.
const BASELINE_SAMPLES: usize = 1024;

/// How much a history may hold.
pub(crate) struct HistoryLimits {
    /// In a run of this many rounds or more, long stretches with no change are folded.
    pub fold_from: usize,
    pub frames: usize,
    pub columns: u32,
}

/// The rounds of a run, as frames.
pub(crate) struct History {
    /// `None` if the ring is stored agent by agent.
    pub columns: Option<Columns>,
    /// The colours whose surplus is stored for each column.
    pub leading: Vec<Colour>,
    pub frames: Sampler<Frame>,
    /// How the same start goes without faults. It is empty if that is not another run.
    pub baseline: Vec<RoundDistance>,
    /// The rounds that were asked for.
    rounds: RangeInclusive<u64>,
}

/// How far the ring is from its goal.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Distance {
    pub shortfall: u32,
    /// Under a pattern, the agents that stand where it has another colour.
    pub misplaced: Option<u32>,
}

/// The distance from the goal after one round.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct RoundDistance {
    pub round: u64,
    pub distance: Distance,
}

/// The two ends of a move.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Route {
    pub from: Node,
    pub to: Node,
}

/// The ring after a round. A *place* is a node or, on a large ring, a column.
#[derive(Default)]
pub(crate) struct Frame {
    pub distance: Distance,
    pub move_count: usize,
    /// The moves that have just failed, and those that were waiting already.
    pub rejection_count: usize,
    pub waiting_count: usize,
    /// The colour of each place.
    pub colours: Vec<Colour>,
    /// The places that have a crashed agent, in order.
    pub crashed: Vec<u32>,

    // These are filled only if the ring is stored agent by agent.
    pub agents: Vec<AgentId>,
    pub marks: BTreeMap<AgentId, Mark>,
    pub applied_moves: Vec<Route>,
    pub rejected_moves: Vec<Route>,
    pub waiting_moves: Vec<Route>,
    pub windows: Vec<Window>,

    // These are filled only if it is stored as columns.
    pub shortfalls: Vec<u32>,
    /// For each leading colour, its surplus in each column.
    pub surplus: Vec<Vec<i32>>,
    /// The columns in which a fault hit, an agent is crashed or an intent was rejected.
    pub hit_or_rejected: Vec<u32>,
}

impl History {
    /// Starts a history of these `rounds`, and has the run follow the agents that it needs.
    pub fn new(run: &mut Run, rounds: RangeInclusive<u64>, limits: HistoryLimits) -> History {
        let agents = run.ring().len();
        let columns = if agents > DETAILED_AGENTS {
            Some(Columns::new(run.problem().shape(), limits.columns))
        } else {
            run.follow((0..agents as u32).map(AgentId));
            None
        };
        let places = columns.map_or(agents, |columns| columns.count() as usize);
        let most_frames = limits.frames.min(MOST_CELLS / places);
        History {
            columns,
            leading: leading_colours(run, MOST_LEADING_COLOURS),
            frames: Sampler::new(limits.fold_from, most_frames),
            baseline: Vec::new(),
            rounds,
        }
    }

    /// Takes in the round that was just played. A move, a crash and a recovery count as changes.
    pub fn observe(&mut self, run: &Run) {
        let round = run.round().0;
        if !self.rounds.contains(&round) {
            return;
        }
        let record = run.record();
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

    /// Plays the same start without faults, and stores it as the baseline.
    pub fn add_baseline(&mut self, run: &mut Run) -> Result<(), Error> {
        let mut sampler = Sampler::new(BASELINE_SAMPLES, BASELINE_SAMPLES);
        let mut last = None;
        run.observe_without_faults(|faultless| {
            let point = RoundDistance {
                round: faultless.round().0,
                distance: Distance::of(faultless),
            };
            // Every round counts as a change, so that nothing is folded.
            sampler.offer(point.round, true, false, || point);
            last = Some(point);
        })?;
        self.baseline = sampler.items().copied().collect();
        // The sampler does not know which round is the last, so it may have left that one out.
        if let Some(last) = last {
            self.baseline.push(last);
        }
        self.baseline.dedup();
        Ok(())
    }

    /// How many places a frame has: nodes, or columns.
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

    /// A sentence on what has been left out, if anything has. It says nothing of folds, since they
    /// are labelled where they are drawn. Thinning matters only to a view that `shows_rounds`.
    pub fn caveat(&self, shows_rounds: bool) -> Option<String> {
        let mut ways = Vec::new();
        if let Some(columns) = self.columns {
            ways.push(match columns.blocks_each {
                1 => "by block".to_owned(),
                each => format!("by block ({each} to a column)"),
            });
        }
        let stride = self.frames.stride;
        if shows_rounds && stride > 1 {
            ways.push(format!("by round (one in {stride} is shown)"));
        }
        if ways.is_empty() {
            return None;
        }
        Some(format!("Summarised {}.", ways.join(" and ")))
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
        let waiting_count = still_waiting(record).len();
        let mut frame = Frame {
            distance: Distance::of(run),
            move_count: record.moves.len(),
            rejection_count: record.rejections.len() - waiting_count,
            waiting_count,
            crashed: places_of(run, columns, run.world().crashed()),
            ..Frame::default()
        };
        match columns {
            None => frame.fill_agents(run),
            Some(columns) => frame.fill_columns(run, columns, leading),
        }
        frame
    }

    fn fill_agents(&mut self, run: &Run) {
        let record = run.record();
        self.colours = run.ring().to_vec();
        self.agents = run.agents().to_vec();
        self.marks = marks(record);
        self.applied_moves = record
            .moves
            .iter()
            .map(|applied| Route {
                from: applied.from,
                to: applied.to,
            })
            .collect();
        for rejection in &record.rejections {
            let route = Route {
                from: rejection.from,
                to: rejection.to,
            };
            match self.marks[&rejection.agent].own_move {
                MoveMark::Waiting => self.waiting_moves.push(route),
                _ => self.rejected_moves.push(route),
            }
        }
        self.windows = windows(record).into_iter().collect();
    }

    fn fill_columns(&mut self, run: &Run, columns: Columns, leading: &[Colour]) {
        self.surplus = vec![Vec::new(); leading.len()];
        for column in columns.read(run) {
            self.colours.push(column.colour);
            self.shortfalls.push(column.shortfall);
            for (row, colour) in self.surplus.iter_mut().zip(leading) {
                row.push(column.surplus[colour.index()]);
            }
        }
        let record = run.record();
        let rejected = record.rejections.iter().map(|rejection| rejection.agent);
        let hit = record.hits.iter().map(|hit| hit.agent);
        let agents = rejected.chain(hit).chain(run.world().crashed());
        self.hit_or_rejected = places_of(run, Some(columns), agents);
    }
}

/// The places in which any of `agents` stands, in order.
fn places_of(
    run: &Run,
    columns: Option<Columns>,
    agents: impl Iterator<Item = AgentId>,
) -> Vec<u32> {
    let nodes_each = match columns {
        Some(columns) => columns.blocks_each * run.problem().shape().block_size(),
        None => 1,
    };
    let places = run.ring().len().div_ceil(nodes_each as usize);
    let mut has_agent = vec![false; places];
    for agent in agents {
        let place = run.node_of(agent).0 / nodes_each;
        has_agent[place as usize] = true;
    }
    (0..places as u32)
        .filter(|&place| has_agent[place as usize])
        .collect()
}
