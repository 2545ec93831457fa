//! Finding every state that a schedule can reach, breadth first.
//!
//! The search goes in waves. A wave deals the next states out as jobs, the threads expand them, and
//! the results are numbered in the jobs' order, so the chain is the same on any number of threads.
//!
//! The memory that is left is shared out among the jobs of a wave. A job that would pass its share
//! stops early, and later waves have half as many jobs. Only a lone job that gets nowhere with all
//! the memory ends the search.

use std::ops::ControlFlow;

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
/// While the starts are listed, an interruption is looked for once in so many.
const STARTS_PER_CHECK: usize = 4096;

/// The chain, and the key of each of its states.
pub(super) struct Explored {
    pub chain: Chain,
    pub keys: RowSet<u64>,
    /// The length of a key, in 64-bit words.
    words: usize,
    /// The length of a set of duties.
    duty_words: usize,
}

/// The successors of the states of one job.
#[derive(Default)]
struct JobResult {
    states: Vec<Expanded>,
    /// The key of the state that each of `edges` leads to, one after the other.
    keys: Vec<u64>,
    edges: Vec<Edge>,
    /// The duties of each of `edges` in the same way, if they are tracked.
    duties: Vec<u64>,
    /// Whether the job ran out of memory before its last state.
    stopped_early: bool,
}

/// A state whose successors have been found.
struct Expanded {
    goal_holds: bool,
    successors: u32,
}

/// Lists all the states and transitions. `progress` is told how many states have been found.
pub(super) fn explore(
    verify: &Verify,
    explorers: &Explorers,
    options: &Options,
    mut progress: impl FnMut(u64),
) -> Result<Explored, Error> {
    let mut explored = first_states(verify, explorers)?;
    let mut most_jobs = JOBS;
    while explored.chain.states() < explored.keys.count() {
        let expanded_before = explored.chain.states();
        let idle_bytes = explorers.bytes();
        let mut room = explored.room(verify);
        // The only explorer of a lone job counts its own memory.
        if most_jobs > 1 {
            room = room.saturating_sub(idle_bytes);
        }
        let share = room / most_jobs;
        let jobs = explored.next_jobs(most_jobs, share);

        let mut stopped_early = false;
        let mut take = |result: JobResult| {
            stopped_early = result.stopped_early;
            explored.add(result, verify)?;
            progress(explored.keys.count() as u64);
            if stopped_early {
                Ok(ControlFlow::Break(()))
            } else {
                Ok(ControlFlow::Continue(()))
            }
        };
        let work =
            |job: &Vec<u64>| expand(job, share, explorers).map_err(|error| verify.refusal(error));
        if let [only] = &jobs[..] {
            // No job comes after it, so there is nothing to break off.
            let _ = take(work(only)?)?;
        } else {
            let threads = options.thread_count().min(jobs.len());
            let options = options.clone().threads(threads);
            in_order(&options, jobs.iter(), |job, _| work(job), take)?;
        }

        if stopped_early {
            let had_all_memory = most_jobs == 1 && idle_bytes == 0;
            if had_all_memory && explored.chain.states() == expanded_before {
                return Err(verify.too_large(Excess::Memory));
            }
            most_jobs = most_jobs.div_ceil(2);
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

    /// The keys of the next states to expand, as up to `most_jobs` jobs that each have `share`
    /// bytes.
    fn next_jobs(&self, most_jobs: usize, share: usize) -> Vec<Vec<u64>> {
        let expanded = self.chain.states();
        // So many states have about `JOB_EDGES` transitions, to judge by those expanded so far.
        let usual_size = JOB_EDGES * expanded / (self.chain.to.len() + 1);
        let size_that_fits = share / found_edge_bytes(self.words);
        // Jobs start small, since nothing is known yet of how a state branches.
        let size = usual_size.min(expanded / 2).min(size_that_fits).max(1);
        let waiting = &self.keys.items()[expanded * self.words..];
        waiting
            .chunks(size * self.words)
            .take(most_jobs)
            .map(<[u64]>::to_vec)
            .collect()
    }

    /// Adds a job's states and transitions to the chain, and numbers the new states they lead to.
    fn add(&mut self, result: JobResult, verify: &Verify) -> Result<(), Error> {
        let chain = &mut self.chain;
        if (chain.to.len() + result.edges.len()) as u64 > MOST_NUMBERED {
            return Err(verify.too_large(Excess::Numbers));
        }
        let mut end = chain.to.len() as u32;
        for state in result.states {
            end += state.successors;
            chain.goal.push(state.goal_holds);
            chain.first.push(end);
        }
        for (key, edge) in result.keys.chunks(self.words).zip(result.edges) {
            let successor = self.keys.find_or_insert(key);
            chain.to.push(successor as u32);
            chain.cost.push(edge.cost.try_into().unwrap_or(u8::MAX));
            if verify.limits.any() {
                chain.needs_a_hit.push(edge.needs_a_hit);
            } else {
                chain.chance.push(edge.chance.max(LEAST_CHANCE));
            }
        }
        if verify.fair {
            for duties in result.duties.chunks(self.duty_words) {
                let set = chain.duty_sets.find_or_insert(duties);
                chain.duties.push(set as u32);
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
        keys.find_or_insert(&end);
    }
    for place in 0..start_count {
        if place % STARTS_PER_CHECK == 0 && explorers.decider.is_cancelled() {
            return Err(Error::Interrupted);
        }
        keys.find_or_insert(explorer.start(&ring));
        starts::advance(&mut ring);
    }
    let mut chain = Chain {
        start_count,
        goal: vec![true, false],
        first: vec![0; FIRST_START + 1],
        ..Chain::default()
    };
    let duty_words = explorer.no_duties().words().len();
    chain.duty_sets.reset(duty_words);
    Ok(Explored {
        chain,
        keys,
        words,
        duty_words,
    })
}

/// How many starts have the scenario's colour totals, unless that is too many.
fn count_starts(verify: &Verify, words: usize) -> Result<usize, Error> {
    let totals = starts::totals(&verify.setup.problem);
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
) -> Result<JobResult, ExpandError<crate::Failure>> {
    explorers.lend(|explorer| {
        let edge_bytes = found_edge_bytes(explorer.words());
        let mut room = room.saturating_sub(size_of_val(keys));
        let mut result = JobResult::default();
        for key in keys.chunks(explorer.words()) {
            match explorer.expand(key, room, &explorers.decider) {
                Err(ExpandError::OutOfMemory) => {
                    result.stopped_early = true;
                    break;
                }
                expanded => expanded?,
            }
            let successors = explorer.successors();
            // Duties are in the job's list, in the chain's, and in the hash table of that.
            let duty_bytes = 9 * size_of_val(successors.duties.words());
            let needed = successors.edges.len() * edge_bytes + duty_bytes;
            if needed + explorer.bytes() > room {
                result.stopped_early = true;
                break;
            }
            room -= needed;
            result.states.push(Expanded {
                goal_holds: successors.goal_holds,
                successors: successors.edges.len() as u32,
            });
            result.keys.extend_from_slice(successors.keys.items());
            result.edges.extend_from_slice(&successors.edges);
            result.duties.extend_from_slice(successors.duties.words());
        }
        Ok(result)
    })
}
