//! Finding every state that a schedule can reach, breadth first.
//!
//! The search goes in waves. A wave deals the next states out as jobs, the threads expand them, and
//! the results are numbered in the jobs' order, so the chain is the same on any number of threads.
//!
//! The memory that is left is shared out among the jobs of a wave. A job that would pass its share
//! stops early, and later waves have half as many jobs. Only a lone job that gets nowhere with all the
//! memory ends the search.

use ringform_core::RowSet;
use ringform_core::search::{Decide, Edge, ExpandError};

use super::Verify;
use super::bounds::{EDGE_BYTES, MOST_NUMBERED, state_bytes};
use super::chain::{Chain, FIRST_START, LEAST_CHANCE};
use super::explorers::Explorers;
use super::refusal::Excess;
use crate::lab::parallel::in_order;
use crate::lab::starts;
use crate::{Error, Options};

/// About how many transitions one job finds.
const JOB_EDGES: usize = 4096;
/// How many jobs a wave has, while there is memory for them.
const JOBS: usize = 128;

/// The chain, and the key of each of its states.
pub(super) struct Explored {
    pub chain: Chain,
    pub keys: RowSet<u64>,
    /// The length of a key.
    words: usize,
}

/// The successors of the states of one job.
#[derive(Default)]
struct Found {
    states: Vec<Expanded>,
    keys: Vec<u64>,
    edges: Vec<Edge>,
    /// Whether the job ran out of memory before its last state.
    stopped_early: bool,
}

struct Expanded {
    goal_holds: bool,
    successors: u32,
}

pub(super) fn explore(
    verify: &Verify,
    explorers: &Explorers,
    options: &Options,
    mut progress: impl FnMut(u64),
) -> Result<Explored, Error> {
    let mut explored = first_states(verify, explorers)?;
    let mut width = JOBS;
    while explored.chain.states() < explored.keys.count() {
        let expanded_before = explored.chain.states();
        let idle_bytes = explorers.bytes();
        // The only explorer of a lone job counts its own memory.
        let room = explored
            .room(verify)
            .saturating_sub(if width > 1 { idle_bytes } else { 0 });
        let share = room / width;
        let jobs = explored.next_jobs(width, share);

        let mut stopped_early = false;
        let mut take = |found: Found| {
            stopped_early = found.stopped_early;
            explored.add(found, verify)?;
            progress(explored.keys.count() as u64);
            Ok(!stopped_early)
        };
        let work =
            |job: &Vec<u64>| expand(job, share, explorers).map_err(|error| verify.refusal(error));
        if let [only] = &jobs[..] {
            take(work(only)?)?;
        } else {
            let options = options
                .clone()
                .threads(options.thread_count().min(jobs.len()));
            in_order(&options, jobs.iter(), |job, _| work(job), take)?;
        }

        if stopped_early {
            let had_all_memory = width == 1 && idle_bytes == 0;
            if had_all_memory && explored.chain.states() == expanded_before {
                return Err(verify.too_large(Excess::Memory));
            }
            width = width.div_ceil(2);
            explorers.release_memory();
        }
    }
    explorers.release_memory();
    Ok(explored)
}

impl Explored {
    /// The memory that is left for work beside it.
    pub fn room(&self, verify: &Verify) -> usize {
        verify
            .bounds
            .room(&self.chain, self.keys.count(), self.words)
    }

    /// The keys of the next states to expand, as up to `width` jobs that each have `share` bytes.
    fn next_jobs(&self, width: usize, share: usize) -> Vec<Vec<u64>> {
        let expanded = self.chain.states();
        let usual = JOB_EDGES * expanded / (self.chain.to.len() + 1);
        // Jobs start small, since nothing is known yet of how a state branches.
        let size = usual
            .min(expanded / 2)
            .min(share / found_edge_bytes(self.words))
            .max(1);
        let waiting = &self.keys.items()[expanded * self.words..];
        waiting
            .chunks(size * self.words)
            .take(width)
            .map(<[u64]>::to_vec)
            .collect()
    }

    fn add(&mut self, found: Found, verify: &Verify) -> Result<(), Error> {
        let chain = &mut self.chain;
        if (chain.to.len() + found.edges.len()) as u64 > MOST_NUMBERED {
            return Err(verify.too_large(Excess::Numbers));
        }
        let mut end = chain.to.len() as u32;
        for state in found.states {
            end += state.successors;
            chain.goal.push(state.goal_holds);
            chain.first.push(end);
        }
        for (key, edge) in found.keys.chunks(self.words).zip(found.edges) {
            chain.to.push(self.keys.place(key) as u32);
            chain.cost.push(edge.cost.try_into().unwrap_or(u8::MAX));
            if verify.limits.any() {
                chain.needs_a_hit.push(edge.needs_a_hit);
            } else {
                chain.chance.push(edge.chance.max(LEAST_CHANCE));
            }
        }
        if self.keys.count() as u64 > verify.bounds.states {
            return Err(verify.too_large(Excess::States));
        }
        Ok(())
    }
}

/// The two ends, which have no successors, and the starts, which are still to be expanded.
fn first_states(verify: &Verify, explorers: &Explorers) -> Result<Explored, Error> {
    let mut explorer = explorers.spare();
    let words = explorer.words();
    let mut ring = verify.setup.start.clone();
    let mut start_count = 1;
    if verify.all_starts {
        start_count = count_starts(verify, words)?;
        ring.sort_unstable();
    }

    let mut keys = RowSet::default();
    keys.reset(words);
    for end in explorer.ends() {
        keys.place(&end);
    }
    for place in 0..start_count {
        if place % 4096 == 0 && explorers.is_cancelled() {
            return Err(Error::Interrupted);
        }
        keys.place(explorer.start(&ring));
        starts::advance(&mut ring);
    }
    let chain = Chain {
        start_count,
        goal: vec![true, false],
        first: vec![0; FIRST_START + 1],
        ..Chain::default()
    };
    Ok(Explored { chain, keys, words })
}

/// How many starts have the scenario's colour totals, unless that is too many.
fn count_starts(verify: &Verify, words: usize) -> Result<usize, Error> {
    let problem = &verify.setup.problem;
    let totals: Vec<u32> = problem
        .palette()
        .colours()
        .map(|colour| problem.total(colour))
        .collect();
    let starts = starts::count(&totals).unwrap_or(u64::MAX);
    let states = starts.saturating_add(FIRST_START as u64);
    let excess = if states > MOST_NUMBERED {
        Excess::Numbers
    } else if states > verify.bounds.states {
        Excess::States
    } else if (states as usize).saturating_mul(state_bytes(words)) > verify.bounds.usable() {
        Excess::Memory
    } else {
        return Ok(starts as usize);
    };
    Err(verify.too_many_starts(excess))
}

/// The most that a job needs for each transition that it finds: in its own lists while they grow,
/// and then in the chain, with the new state that it may lead to.
fn found_edge_bytes(words: usize) -> usize {
    let in_the_job = words * size_of::<u64>() + size_of::<Edge>() + size_of::<Expanded>();
    3 * in_the_job + EDGE_BYTES + state_bytes(words)
}

/// Expands as many of the states with these `keys` as `room` bytes allow.
fn expand(
    keys: &[u64],
    room: usize,
    explorers: &Explorers,
) -> Result<Found, ExpandError<crate::Failure>> {
    explorers.lend(|explorer| {
        let edge_bytes = found_edge_bytes(explorer.words());
        let mut room = room.saturating_sub(size_of_val(keys));
        let mut found = Found::default();
        for key in keys.chunks(explorer.words()) {
            match explorer.expand(key, room, explorers) {
                Err(ExpandError::OutOfMemory) => {
                    return Ok(Found {
                        stopped_early: true,
                        ..found
                    });
                }
                expanded => expanded?,
            }
            let successors = explorer.successors();
            let needed = successors.edges.len() * edge_bytes;
            if needed + explorer.bytes() > room {
                return Ok(Found {
                    stopped_early: true,
                    ..found
                });
            }
            room -= needed;
            found.states.push(Expanded {
                goal_holds: successors.goal_holds,
                successors: successors.edges.len() as u32,
            });
            found.keys.extend_from_slice(successors.keys.items());
            found.edges.extend_from_slice(&successors.edges);
        }
        Ok(found)
    })
}
