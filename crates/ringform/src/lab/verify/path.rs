//! Choosing the schedule that shows a verdict, with few hits and then few rounds.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::ops::Range;

use super::Verdict;
use super::chain::{Chain, FORMED, HALTED};
use super::judge::Judged;
use crate::Options;

/// How many states are tried as the start of a loop, and about how many steps that may take.
const LOOPS_TRIED: usize = 200;
const LOOP_STEPS: usize = 2_000_000;
/// A hit weighs as much as this many rounds.
const HIT: u64 = 1 << 20;
/// The most that a search for the nearest states needs for an entry of its tables, while they grow.
const ENTRY_BYTES: usize = 88;

pub(super) struct Path {
    /// The state after each round, from round 0.
    pub states: Vec<usize>,
    /// The earlier round that has the last state too.
    pub again: Option<usize>,
}

/// A slowest schedule under `always`, and otherwise one that never forms. There is none only if the
/// search for it is interrupted, or needs more than `room` bytes.
pub(super) fn choose(
    chain: &Chain,
    judged: &Judged,
    room: usize,
    options: &Options,
) -> Option<Path> {
    if judged.verdict == Verdict::Always {
        slowest(chain, judged, room, options)
    } else {
        endless(chain, judged, room, options)
    }
}

fn slowest(chain: &Chain, judged: &Judged, room: usize, options: &Options) -> Option<Path> {
    let worst = &judged.worst;
    let start = chain.starts().rev().max_by_key(|&start| worst[start])?;
    let stays_slowest = |from: usize, to: usize| worst[to] == worst[from].saturating_sub(1);
    let mut search = Nearest::new(chain, start..start + 1, stays_slowest, room, options);
    search.find(|reached| reached.state == FORMED)?;
    Some(Path {
        states: search.way_to(FORMED),
        again: None,
    })
}

/// Where some state cannot form, the schedule ends among those. It loops with the goal unmet, if any does.
fn endless(chain: &Chain, judged: &Judged, room: usize, options: &Options) -> Option<Path> {
    let can_halt = chain.to.iter().any(|&to| to as usize == HALTED);
    let shows_the_verdict = |state: usize| {
        let never_ends_formed = if state == HALTED {
            can_halt
        } else {
            judged.loops[state] > 0
        };
        never_ends_formed && judged.can_form[state] == (judged.verdict == Verdict::AlmostSurely)
    };
    let any_unmet = (0..chain.states()).any(|state| shows_the_verdict(state) && !chain.goal[state]);
    let is_candidate = |state: usize| shows_the_verdict(state) && !(any_unmet && chain.goal[state]);

    let is_no_start = |_, to: usize| !chain.starts().contains(&to);
    let mut search = Nearest::new(chain, chain.starts(), is_no_start, room / 2, options);
    let mut best = None;
    let mut least = u64::MAX;
    let mut steps = 0;
    for _ in 0..LOOPS_TRIED {
        let Some(entry) = search.find(|reached| is_candidate(reached.state)) else {
            break;
        };
        if entry.distance >= least || steps >= LOOP_STEPS {
            break;
        }
        let mut states = search.way_to(entry.state);
        if entry.state == HALTED {
            return Some(Path {
                states,
                again: None,
            });
        }

        let stays_on_loop = |_, to: usize| judged.loops[to] == judged.loops[entry.state];
        let mut lap = Nearest::new(
            chain,
            entry.state..entry.state + 1,
            stays_on_loop,
            room / 2,
            options,
        );
        // The first state that it gives is the entry itself.
        lap.next();
        while let Some(reached) = lap.next() {
            steps += 1;
            let distance = entry.distance + reached.distance;
            if distance >= least {
                break;
            }
            if reached.state == entry.state {
                let again = Some(states.len() - 1);
                states.extend(&lap.way_to(lap.before(entry.state))[1..]);
                states.push(entry.state);
                best = Some(Path { states, again });
                least = distance;
                break;
            }
        }
    }
    best
}

struct Reached {
    state: usize,
    distance: u64,
}

/// Dijkstra's search. It gives its sources, and then the states that they lead to, the nearest first.
/// It ends early if it is interrupted or runs out of memory.
struct Nearest<'a, F> {
    chain: &'a Chain,
    /// Whether a transition from one state to another may be taken.
    allows: F,
    room: usize,
    options: &'a Options,
    sources: Range<usize>,
    unvisited_sources: Range<usize>,
    /// The states not yet gone on from, by distance. An entry is outdated once a shorter way is known.
    queue: BinaryHeap<Reverse<(u64, u32)>>,
    /// The distance of each state, and the state before it.
    best: HashMap<u32, (u64, u32)>,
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
        let (_, before) = self.best[&(state as u32)];
        before as usize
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
            let Reverse((distance, state)) = self.queue.pop()?;
            let (shortest, _) = self.best[&state];
            if distance == shortest {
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
            let distance = reached.distance + 1 + HIT * u64::from(self.chain.cost[edge]);
            if (self.allows)(reached.state, to as usize)
                && self
                    .best
                    .get(&to)
                    .is_none_or(|&(shortest, _)| distance < shortest)
            {
                self.best.insert(to, (distance, reached.state as u32));
                self.queue.push(Reverse((distance, to)));
            }
        }
        Some(reached)
    }
}
