//! Whether a loop is fair, and finding one that is.

use std::cmp::Reverse;
use std::collections::HashSet;

use ringform_core::search::{Duties, ExpandError, Step};

use super::explore::Explored;
use super::explorers::Explorers;
use super::judge::Judgement;
use super::nearest::Nearest;
use crate::{Failure, Options};

/// The most states that are expanded again to learn whether a loop is excused from a duty.
const MOST_STATES_CHECKED: usize = 20_000;

type Result<T> = std::result::Result<T, ExpandError<Failure>>;

/// What is needed to play rounds between the states of a finished search.
#[derive(Clone, Copy)]
pub(super) struct Stepping<'a> {
    pub explored: &'a Explored,
    pub explorers: &'a Explorers,
    pub options: &'a Options,
    /// The memory that may be taken.
    pub room: usize,
}

/// Whether a schedule that ends in a loop is fair.
#[derive(Debug, Clone)]
pub(super) enum Fairness {
    Fair,
    /// It never does these duties, though some schedule still could.
    Neglects(Duties),
    /// It was too much work to find out.
    Unknown,
}

impl Stepping<'_> {
    /// A round from one state to another that does as many of the `wanted` duties as any does.
    /// There is one for each transition, unless the algorithm is no function of its snapshot.
    pub fn step(&self, from: usize, to: usize, wanted: &Duties) -> Result<Option<Step>> {
        let keys = &self.explored.keys;
        self.explorers.lend(|explorer| {
            explorer.step(
                keys.row(from),
                keys.row(to),
                wanted,
                self.room / 2,
                &self.explorers.decider,
            )
        })
    }

    /// The states after `entry` on a way round its component that does all the `duties`. It goes
    /// each time to the nearest transition that does some that are missing, and at last back.
    /// There is none only if the algorithm is no function of its snapshot.
    pub fn fair_lap(
        &self,
        entry: usize,
        duties: &Duties,
        judgement: &Judgement,
    ) -> Result<Option<Vec<usize>>> {
        let mut lap = Vec::new();
        let mut missing = duties.clone();
        let mut at = entry;
        while !missing.is_empty() || at != entry || lap.is_empty() {
            let before = missing.clone();
            for next in self.way_onward(at, entry, &missing, judgement)? {
                if let Some(step) = self.step(at, next, &missing)? {
                    missing.remove(step.duties.words());
                }
                lap.push(next);
                at = next;
            }
            if !before.is_empty() && missing == before {
                return Ok(None);
            }
        }
        Ok(Some(lap))
    }

    /// The states after `from`, up to the end of the nearest transition within its component that
    /// does a `missing` duty or, if none is missing, that leads to `entry`.
    fn way_onward(
        &self,
        from: usize,
        entry: usize,
        missing: &Duties,
        judgement: &Judgement,
    ) -> Result<Vec<usize>> {
        let chain = &self.explored.chain;
        let is_on_loop = |state: usize| judgement.loops[state] == judgement.loops[entry];
        let end_of = |edge: usize| chain.to[edge] as usize;
        let gain = |edge: usize| missing.count_shared(chain.duties_of(edge));
        let is_useful = |edge: usize| {
            if missing.is_empty() {
                end_of(edge) == entry
            } else {
                is_on_loop(end_of(edge)) && gain(edge) > 0
            }
        };
        let merit = |edge: usize| (gain(edge), Reverse(chain.cost[edge]), end_of(edge) == entry);

        let allows = |_, to: usize| is_on_loop(to) && to != from;
        let mut search = Nearest::new(chain, from..from + 1, allows, self.room / 2, self.options);
        while let Some(reached) = search.next() {
            let useful = chain.edges(reached.state).filter(|&edge| is_useful(edge));
            if let Some(edge) = useful.max_by_key(|&edge| merit(edge)) {
                let mut states = search.way_to(reached.state);
                states.remove(0);
                states.push(end_of(edge));
                return Ok(states);
            }
        }
        // There is such a transition, so the search was cut short.
        if self.options.is_cancelled() {
            Err(ExpandError::Cancelled)
        } else {
            Err(ExpandError::OutOfMemory)
        }
    }

    /// Judges a loop through `entry` that does the duties `done`, in a chain that has not tracked
    /// any. It looks for a state from there on in which a round can do another.
    pub fn fairness(&self, entry: usize, done: &Duties) -> Result<Fairness> {
        let mut explorer = self.explorers.spare();
        explorer.track_duties();
        let mut neglected = explorer.no_duties();
        if explorer.all_duties() == *done {
            return Ok(Fairness::Fair);
        }

        let chain = &self.explored.chain;
        let mut seen = HashSet::from([entry]);
        let mut waiting = vec![entry];
        while let Some(state) = waiting.pop() {
            explorer.expand(
                self.explored.keys.row(state),
                self.room / 2,
                &self.explorers.decider,
            )?;
            let successors = explorer.successors();
            for successor in 0..successors.edges.len() {
                neglected.add(successors.duties.get(successor));
            }
            neglected.remove(done.words());
            if !neglected.is_empty() {
                return Ok(Fairness::Neglects(neglected));
            }
            for next in chain.next(state) {
                let is_end = chain.edges(next).is_empty();
                if is_end || seen.contains(&next) {
                    continue;
                }
                if seen.len() == MOST_STATES_CHECKED {
                    return Ok(Fairness::Unknown);
                }
                seen.insert(next);
                waiting.push(next);
            }
        }
        Ok(Fairness::Fair)
    }
}
