//! Choosing the schedule that shows a verdict, with few hits and then few rounds.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use super::Verdict;
use super::chain::{Chain, FORMED, HALTED};
use super::judge::Judged;
use crate::{Error, Options};

/// How many states are tried as the start of a loop, and about how many steps that may take.
const LOOPS_TRIED: usize = 200;
const LOOP_STEPS: usize = 2_000_000;
/// A hit weighs as much as this many rounds.
const HIT: u64 = 1 << 20;

pub(super) struct Path {
    /// The state after each round, from round 0.
    pub states: Vec<usize>,
    /// The earlier round that has the last state too.
    pub again: Option<usize>,
}

/// Dijkstra's search. It gives the states that it reaches, the nearest first, with their distances.
struct Nearest<'a, F> {
    chain: &'a Chain,
    allows: F,
    /// The states not yet gone on from, by distance.
    heap: BinaryHeap<Reverse<(u64, u32)>>,
    /// The distance of each state, and the state before it.
    best: HashMap<u32, (u64, u32)>,
    sources: std::ops::Range<usize>,
    unvisited: std::ops::Range<usize>,
}

impl<'a, F: Fn(usize, usize) -> bool> Nearest<'a, F> {
    fn new(chain: &'a Chain, sources: std::ops::Range<usize>, allows: F) -> Self {
        Nearest {
            chain,
            allows,
            heap: BinaryHeap::new(),
            best: HashMap::new(),
            unvisited: sources.clone(),
            sources,
        }
    }

    /// The states up to `end`, from a source. A source that was come back to ends a loop.
    fn way_to(&self, end: usize, is_loop: bool) -> Vec<usize> {
        let mut states = vec![end];
        while let Some(&last) =
            states.last().filter(|last| !self.sources.contains(last) || (is_loop && states.len() == 1))
        {
            states.push(self.best[&(last as u32)].1 as usize);
        }
        states.reverse();
        states
    }
}

impl<F: Fn(usize, usize) -> bool> Iterator for Nearest<'_, F> {
    type Item = (usize, u64);

    fn next(&mut self) -> Option<(usize, u64)> {
        let (state, distance) = match self.unvisited.next() {
            Some(source) => (source, 0),
            None => std::iter::from_fn(|| self.heap.pop())
                .find(|Reverse((distance, state))| self.best[state].0 == *distance)
                .map(|Reverse((distance, state))| (state as usize, distance))?,
        };
        for edge in self.chain.edges(state) {
            let (to, further) = (self.chain.to[edge], distance + 1 + HIT * u64::from(self.chain.cost[edge]));
            if (self.allows)(state, to as usize) && self.best.get(&to).is_none_or(|best| further < best.0) {
                self.best.insert(to, (further, state as u32));
                self.heap.push(Reverse((further, to)));
            }
        }
        Some((state, distance))
    }
}

/// A slowest schedule under `always`, and otherwise one that never forms.
pub(super) fn telling(chain: &Chain, judged: &Judged, options: &Options) -> Result<Path, Error> {
    let path = if judged.verdict == Verdict::Always {
        slowest(chain, judged, options)
    } else {
        endless(chain, judged, options)
    };
    path.filter(|_| !options.is_cancelled()).ok_or(Error::Interrupted)
}

fn slowest(chain: &Chain, judged: &Judged, options: &Options) -> Option<Path> {
    let worst = &judged.worst;
    let start = chain.starts().rev().max_by_key(|&start| worst[start])?;
    let mut search =
        Nearest::new(chain, start..start + 1, |from, to| worst[to] == worst[from].saturating_sub(1));
    search.find(|&(state, _)| state == FORMED || options.is_cancelled()).filter(|found| found.0 == FORMED)?;
    Some(Path { states: search.way_to(FORMED, false), again: None })
}

/// Where some state cannot form, the schedule ends among those. It loops with the goal unmet, if any does.
fn endless(chain: &Chain, judged: &Judged, options: &Options) -> Option<Path> {
    let is_telling = |state: usize| {
        (state == HALTED || judged.loops[state] > 0)
            && (judged.verdict == Verdict::AlmostSurely) == judged.can_form[state]
    };
    let is_reached = |state: usize| state != HALTED || chain.to.contains(&(HALTED as u32));
    let any_unmet =
        (0..chain.states()).any(|state| is_telling(state) && !chain.goal[state] && is_reached(state));
    let mut search = Nearest::new(chain, chain.starts(), |_, to| !chain.starts().contains(&to));
    let (mut best, mut least, mut steps) = (None, u64::MAX, 0);
    for _ in 0..LOOPS_TRIED {
        let is_candidate = |state| is_telling(state) && !(any_unmet && chain.goal[state]);
        let found = search.find(|&(state, _)| is_candidate(state) || options.is_cancelled());
        let Some((entry, distance)) =
            found.filter(|&(state, far)| is_candidate(state) && far < least && steps < LOOP_STEPS)
        else {
            break;
        };
        let mut states = search.way_to(entry, false);
        if entry == HALTED {
            return Some(Path { states, again: None });
        }
        let mut round =
            Nearest::new(chain, entry..entry + 1, |_, to| judged.loops[to] == judged.loops[entry]);
        let back = round
            .by_ref()
            .skip(1)
            .inspect(|_| steps += 1)
            .find(|&(state, far)| state == entry || distance + far >= least || options.is_cancelled());
        if let Some((_, far)) = back.filter(|&(state, far)| state == entry && distance + far < least) {
            let again = Some(states.len() - 1);
            states.extend(&round.way_to(entry, true)[1..]);
            (best, least) = (Some(Path { states, again }), distance + far);
        }
    }
    best
}
