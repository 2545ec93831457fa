//! Choosing the schedule that shows a verdict, with few hits and then few rounds.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::ops::Range;

use super::Verdict;
use super::chain::{Chain, FORMED, HALTED};
use super::judge::Judgement;
use crate::Options;

/// How many states are tried as the start of a loop, and about how many steps that may take.
const LOOPS_TRIED: usize = 200;
const LOOP_STEPS: usize = 2_000_000;
/// A hit weighs as much as this many rounds.
const HIT_WEIGHT: u64 = 1 << 20;
/// The most that a search for the nearest states needs for an entry of its tables, while they grow.
const ENTRY_BYTES: usize = 88;

/// The states that a schedule goes through.
pub(super) struct Path {
    /// The state after each round, from round 0.
    pub states: Vec<usize>,
    /// If the schedule loops, the earlier round that has the last state too.
    pub loop_start: Option<usize>,
}

/// A slowest schedule under `always`, and otherwise one that never forms. There is none only if the
/// search for it is interrupted, or needs more than `room` bytes.
pub(super) fn choose(
    chain: &Chain,
    judgement: &Judgement,
    room: usize,
    options: &Options,
) -> Option<Path> {
    if judgement.verdict == Verdict::Always {
        slowest(chain, judgement, room, options)
    } else {
        endless(chain, judgement, room, options)
    }
}

fn slowest(chain: &Chain, judgement: &Judgement, room: usize, options: &Options) -> Option<Path> {
    let worst = &judgement.worst;
    // Reversed, so that the first of equally slow starts is taken.
    let start = chain.starts().rev().max_by_key(|&start| worst[start])?;
    let stays_slowest = |from: usize, to: usize| worst[to] == worst[from].saturating_sub(1);
    let mut search = Nearest::new(chain, start..start + 1, stays_slowest, room, options);
    search.find(|reached| reached.state == FORMED)?;
    Some(Path {
        states: search.way_to(FORMED),
        loop_start: None,
    })
}

/// A schedule that never forms: it halts on a collision, or comes to a loop and stays on it.
///
/// If some states cannot form, the schedule ends among those. If it can loop with the goal unmet,
/// it does.
fn endless(chain: &Chain, judgement: &Judgement, room: usize, options: &Options) -> Option<Path> {
    let can_halt = chain.to.iter().any(|&to| to as usize == HALTED);
    let shows_the_verdict = |state: usize| {
        let never_ends_formed = if state == HALTED {
            can_halt
        } else {
            judgement.loops[state] > 0
        };
        let should_be_able_to_form = judgement.verdict == Verdict::AlmostSurely;
        never_ends_formed && judgement.can_form[state] == should_be_able_to_form
    };
    let any_unmet = (0..chain.states()).any(|state| shows_the_verdict(state) && !chain.goal[state]);
    let is_candidate = |state: usize| shows_the_verdict(state) && !(any_unmet && chain.goal[state]);

    let is_no_start = |_, to: usize| !chain.starts().contains(&to);
    let mut search = Nearest::new(chain, chain.starts(), is_no_start, room / 2, options);
    let mut best = None;
    let mut least_distance = u64::MAX;
    let mut steps = 0;
    for _ in 0..LOOPS_TRIED {
        let Some(entry) = search.find(|reached| is_candidate(reached.state)) else {
            break;
        };
        if entry.distance >= least_distance || steps >= LOOP_STEPS {
            break;
        }
        let mut states = search.way_to(entry.state);
        if entry.state == HALTED {
            return Some(Path {
                states,
                loop_start: None,
            });
        }

        let limit = least_distance - entry.distance;
        let lap = shortest_lap(
            chain,
            judgement,
            entry.state,
            limit,
            room / 2,
            options,
            &mut steps,
        );
        if let Some(lap) = lap {
            let loop_start = Some(states.len() - 1);
            states.extend(lap.states);
            best = Some(Path { states, loop_start });
            least_distance = entry.distance + lap.distance;
        }
    }
    best
}

/// A way from a state back to itself.
struct Lap {
    /// The states after the first. The last of them is the first again.
    states: Vec<usize>,
    distance: u64,
}

/// The shortest lap from `entry`, if its distance is under `limit`. Each state that is looked at is
/// counted in `steps`.
fn shortest_lap(
    chain: &Chain,
    judgement: &Judgement,
    entry: usize,
    limit: u64,
    room: usize,
    options: &Options,
    steps: &mut usize,
) -> Option<Lap> {
    let stays_on_loop = |_, to: usize| judgement.loops[to] == judgement.loops[entry];
    let mut search = Nearest::new(chain, entry..entry + 1, stays_on_loop, room, options);
    // The first state that it gives is the entry itself.
    search.next();
    loop {
        let reached = search.next()?;
        *steps += 1;
        if reached.distance >= limit {
            return None;
        }
        if reached.state == entry {
            let mut states = search.way_to(search.before(entry));
            states.remove(0);
            states.push(entry);
            return Some(Lap {
                states,
                distance: reached.distance,
            });
        }
    }
}

/// A state that a search has come to. Its distance counts 1 for each round, and [`HIT_WEIGHT`] for
/// each hit.
struct Reached {
    state: usize,
    distance: u64,
}

/// A state in the queue of a search. These are ordered by their distance first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Queued {
    distance: u64,
    state: u32,
}

/// The shortest way to a state that is known so far.
struct BestWay {
    distance: u64,
    /// The state before it on that way.
    before: u32,
}

/// Dijkstra's search. It gives its sources, and then the states that they lead to, the nearest
/// first. It ends early if it is interrupted or runs out of memory.
struct Nearest<'a, F> {
    chain: &'a Chain,
    /// Whether a transition from one state to another may be taken.
    allows: F,
    room: usize,
    options: &'a Options,
    sources: Range<usize>,
    unvisited_sources: Range<usize>,
    /// The states not yet gone on from, by distance. An entry is outdated once a shorter way is
    /// known.
    queue: BinaryHeap<Reverse<Queued>>,
    best: HashMap<u32, BestWay>,
}

impl<'a, F: Fn(usize, usize) -> bool> Nearest<'a, F> {
    fn new(
        chain: &'a Chain,
        sources: Range<usize>,
        allows: F,
        room: usize,
        options: &'a Options,
    ) -> Self {
        Nearest {
            chain,
            allows,
            room,
            options,
            unvisited_sources: sources.clone(),
            sources,
            queue: BinaryHeap::new(),
            best: HashMap::new(),
        }
    }

    fn before(&self, state: usize) -> usize {
        self.best[&(state as u32)].before as usize
    }

    /// The states from a source up to `end`.
    fn way_to(&self, end: usize) -> Vec<usize> {
        let mut states = vec![end];
        let mut state = end;
        while !self.sources.contains(&state) {
            state = self.before(state);
            states.push(state);
        }
        states.reverse();
        states
    }

    fn nearest_unvisited(&mut self) -> Option<Reached> {
        if let Some(state) = self.unvisited_sources.next() {
            return Some(Reached { state, distance: 0 });
        }
        loop {
            let Reverse(Queued { distance, state }) = self.queue.pop()?;
            if distance == self.best[&state].distance {
                return Some(Reached {
                    state: state as usize,
                    distance,
                });
            }
        }
    }
}

impl<F: Fn(usize, usize) -> bool> Iterator for Nearest<'_, F> {
    type Item = Reached;

    fn next(&mut self) -> Option<Reached> {
        let reached = self.nearest_unvisited()?;
        let edges = self.chain.edges(reached.state);
        let entries = self.best.len() + self.queue.len() / 2 + edges.len();
        if entries * ENTRY_BYTES > self.room || self.options.is_cancelled() {
            return None;
        }
        for edge in edges {
            let to = self.chain.to[edge];
            if !(self.allows)(reached.state, to as usize) {
                continue;
            }
            let hits = u64::from(self.chain.cost[edge]);
            let distance = reached.distance + 1 + HIT_WEIGHT * hits;
            let is_shorter = self
                .best
                .get(&to)
                .is_none_or(|best| distance < best.distance);
            if is_shorter {
                let before = reached.state as u32;
                self.best.insert(to, BestWay { distance, before });
                self.queue.push(Reverse(Queued {
                    distance,
                    state: to,
                }));
            }
        }
        Some(reached)
    }
}
