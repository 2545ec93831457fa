//! Finding every state that a schedule can reach, breadth first. The threads expand states, and
//! their results are numbered in order, so the chain is the same on any number of threads.

use std::fmt::Display;

use ringform_core::RowSet;
use ringform_core::search::{Hindrance, Mind};

use super::Verify;
use super::chain::Chain;
use super::minds::Minds;
use crate::lab::parallel::in_order;
use crate::lab::starts;
use crate::words::{count, grouped};
use crate::{Error, ErrorKind, Options};

/// About how many transitions one job of a thread has, and how many jobs are given out at once.
const JOB_EDGES: usize = 4096;
const JOBS: usize = 128;
/// What a state takes beside its key, up to the end of the analysis, and what a transition takes.
const STATE_BYTES: u64 = 64;
const EDGE_BYTES: u64 = 13;

#[derive(Debug, Clone, Copy)]
pub(super) struct Bounds {
    pub states: u64,
    pub bytes: u64,
}

impl Bounds {
    fn allow(self, states: u64, words: usize, edges: u64) -> Result<(), Error> {
        if states > self.states {
            return Err(too_large(format!("there are more than {}", count(self.states, "state"))));
        }
        if states * (STATE_BYTES + 8 * words as u64) + edges * EDGE_BYTES > self.bytes
            || edges > u64::from(u32::MAX / 2)
        {
            let (states, limit) = (count(states, "state"), self.bytes as f64 / 1e9);
            return Err(too_large(format!(
                "{states} and {} transitions pass the limit of {limit} GB",
                grouped(edges)
            )));
        }
        Ok(())
    }
}

pub(super) fn too_large(why: impl Display) -> Error {
    ErrorKind::TooManyStates.error(format!(
        "{why}, so there is no verdict\n\
         help: narrow the question: a smaller ring, one start, faults on fewer `nodes` or `blocks`, or a limit on the hits"
    ))
}

/// The successors of some states.
#[derive(Default)]
struct Found {
    /// For each state, whether the goal holds, and how many successors it has.
    states: Vec<(bool, usize)>,
    keys: Vec<u64>,
    edges: Vec<(f64, u8)>,
}

pub(super) fn explore(
    verify: &Verify,
    minds: &Minds,
    options: &Options,
    mut progress: impl FnMut(u64),
) -> Result<(Chain, RowSet<u64>), Error> {
    let (mut keys, words) = first_states(verify, minds)?;
    let mut chain = Chain {
        start_count: keys.count() - 2,
        goal: vec![true, false],
        first: vec![0; 3],
        ..Chain::default()
    };
    while chain.states() < keys.count() {
        // Jobs start small, since nothing is known yet of how a state branches.
        let size = (JOB_EDGES * chain.states() / (chain.to.len() + 1)).min(chain.states() / 2).max(1);
        let waiting = keys.items()[chain.states() * words..].chunks(size * words);
        let jobs: Vec<Vec<u64>> = waiting.take(JOBS).map(<[u64]>::to_vec).collect();
        let mut take = |found: Found| {
            for (goal, successors) in found.states {
                chain.goal.push(goal);
                chain.first.push(chain.first[chain.first.len() - 1] + successors as u32);
            }
            chain.to.extend(found.keys.chunks(words).map(|key| keys.place(key) as u32));
            chain.cost.extend(found.edges.iter().map(|edge| edge.1));
            if !verify.limits.any() {
                chain.chance.extend(found.edges.iter().map(|edge| edge.0));
            }
            progress(keys.count() as u64);
            verify.bounds.allow(keys.count() as u64, words, chain.to.len() as u64).map(|()| true)
        };
        match &jobs[..] {
            [only] => drop(take(expand(only, verify.bounds, minds)?)?),
            _ => in_order(options, jobs.iter(), |job, _| expand(job, verify.bounds, minds), take)?,
        }
    }
    Ok((chain, keys))
}

/// The two ends and the starts, and the length of a key.
fn first_states(verify: &Verify, minds: &Minds) -> Result<(RowSet<u64>, usize), Error> {
    let (problem, mut ring) = (&verify.setup.problem, verify.setup.start.clone());
    let totals: Vec<u32> = problem.palette().colours().map(|colour| problem.total(colour)).collect();
    let starts = if verify.all_starts { starts::count(&totals).unwrap_or(u64::MAX) } else { 1 };
    let words = minds.with(|explorer| Ok(explorer.words()))?;
    verify.bounds.allow(starts.saturating_add(2), words, 0)?;
    if verify.all_starts {
        ring.sort_unstable();
    }
    minds.with(|explorer| {
        let mut keys = RowSet::default();
        keys.reset(words);
        for end in explorer.ends() {
            keys.place(&end);
        }
        for place in 0..starts {
            if place % 4096 == 0 && minds.is_cancelled() {
                return Err(Hindrance::Cancelled);
            }
            keys.place(explorer.start(&ring));
            starts::advance(&mut ring);
        }
        Ok((keys, words))
    })
}

fn expand(keys: &[u64], bounds: Bounds, minds: &Minds) -> Result<Found, Error> {
    minds.with(|explorer| {
        let mut found = Found::default();
        for key in keys.chunks(explorer.words()) {
            let successors = explorer.expand(key, minds)?;
            found.states.push((successors.goal_holds, successors.edges.len()));
            found.keys.extend_from_slice(successors.keys.items());
            found.edges.extend(
                successors.edges.iter().map(|edge| (edge.chance, edge.cost.try_into().unwrap_or(u8::MAX))),
            );
            if 8 * found.keys.len() as u64 > bounds.bytes {
                return Err(Hindrance::TooWide);
            }
        }
        Ok(found)
    })
}
