//! A partial result of the merge: what the ways that have been chosen so far come to.
//!
//! It holds only what can still make a difference to the next state, since all else would keep
//! partial results from merging. It is packed into a row of numbers:
//!
//! | numbers | what they hold |
//! |---|---|
//! | a cell for each node | its status in the low half, and its way's `lasting_id` in the high half |
//! | one summary | two flags for the whole round, and above them the number of hits |
//! | four for each shared draw | the interval in which the draw must fall |
//!
//! A node's *status* is [`PENDING`], [`STAYS`], or the node that its agent asks for with an intent
//! that may still succeed. No two such intents ask for one node, so they form chains and cycles.

use std::ops::Range;

use super::dice::Constraint;
use super::ways::Way;

/// The part of a cell that is the status.
const STATUS_BITS: u32 = 16;
const STATUS_MASK: u32 = (1 << STATUS_BITS) - 1;
/// The status of a node whose step is still to come, and whose agent could yet move.
const PENDING: u32 = 0xFFFF;
/// The status of a node whose agent is sure to stay.
const STAYS: u32 = 0xFFFE;

/// The flag that says that the round cannot be quiet.
const SPOILS_QUIET: u32 = 0b01;
/// The flag that says that a rejection halts the run.
const HALTS: u32 = 0b10;
/// The part of the summary that is the flags.
const FLAG_BITS: u32 = 2;
const FLAG_MASK: u32 = (1 << FLAG_BITS) - 1;

/// The bits of an interval's two ends, each as its high half and its low half.
type PackedInterval = [u32; INTERVAL_LENGTH];
const INTERVAL_LENGTH: usize = 4;
/// In place of the interval of a shared draw that can fall anywhere.
const ANYWHERE: PackedInterval = [0; INTERVAL_LENGTH];

/// The nodes and the shared draws that no later step asks for.
#[derive(Debug, Clone, Default)]
pub(super) struct Expiring {
    pub nodes: Vec<usize>,
    pub draws: Vec<usize>,
}

/// A row of numbers, read and changed as a partial result.
pub(super) struct PartialResult<'a> {
    cells: &'a mut [u32],
    summary: &'a mut u32,
    draws: &'a mut [PackedInterval],
    halts_on_collision: bool,
}

impl<'a> PartialResult<'a> {
    /// Makes `row` the partial result before any way has been chosen.
    pub fn write_first(
        row: &mut Vec<u32>,
        nodes: usize,
        shared_draws: usize,
        may_move: impl Fn(usize) -> bool,
    ) {
        row.clear();
        row.extend((0..nodes).map(|node| if may_move(node) { PENDING } else { STAYS }));
        // Zeros stand for no flags, no hits, and draws that can fall anywhere.
        row.resize(nodes + 1 + INTERVAL_LENGTH * shared_draws, 0);
    }

    /// The number of hits in a `row` that has so many `nodes`.
    pub fn hits_in(row: &[u32], nodes: usize) -> u32 {
        row[nodes] >> FLAG_BITS
    }

    #[inline]
    pub fn of(row: &'a mut [u32], nodes: usize, halts_on_collision: bool) -> PartialResult<'a> {
        let (cells, rest) = row.split_at_mut(nodes);
        let (summary, intervals) = rest.split_at_mut(1);
        let (draws, _) = intervals.as_chunks_mut();
        PartialResult {
            cells,
            summary: &mut summary[0],
            draws,
            halts_on_collision,
        }
    }

    /// How many hits the ways so far have.
    #[inline]
    pub fn hits(&self) -> u32 {
        *self.summary >> FLAG_BITS
    }

    #[inline]
    pub fn set_hits(&mut self, hits: u32) {
        let flags = *self.summary & FLAG_MASK;
        *self.summary = hits << FLAG_BITS | flags;
    }

    /// Narrows the intervals of the shared draws to a way's `constraints`. Returns the chance that
    /// the draws meet those, given the earlier ones, or `None` if they cannot.
    #[inline]
    pub fn narrow_shared_draws(
        &mut self,
        constraints: &[Constraint],
        counts_hits: bool,
    ) -> Option<f64> {
        let mut chance = 1.0;
        for constraint in constraints {
            let packed = self.draws[constraint.draw];
            let is_first = packed == ANYWHERE;
            let old = if is_first { 0.0..1.0 } else { unpack(packed) };
            let start = old.start.max(constraint.from);
            let end = old.end.min(constraint.to);
            if start >= end {
                return None;
            }
            self.draws[constraint.draw] = pack(start..end);

            if is_first {
                chance *= constraint.chance;
                // A shared hit counts once, however many agents share it.
                if constraint.is_hit && counts_hits {
                    self.set_hits(self.hits() + 1);
                }
            } else {
                chance *= (end - start) / (old.end - old.start);
            }
        }
        Some(chance)
    }

    /// Adds the consequences of an agent's `way`, and applies the collision rule as far as it can
    /// be applied yet.
    #[inline]
    pub fn add_way(&mut self, way: &Way) {
        let node = way.node.index();
        if way.consequences.spoils_quiet {
            *self.summary |= SPOILS_QUIET;
        }
        if way.consequences.halts {
            *self.summary |= HALTS;
        }
        self.cells[node] |= way.lasting_id << STATUS_BITS;

        let Some(target) = way.consequences.target else {
            self.cancel_chain(node);
            return;
        };
        let target = target.index();
        let is_rejected = self.status(node) == STAYS
            || self.status(target) == STAYS
            || self.claimant(target).is_some();
        if is_rejected {
            self.note_rejection();
            // Nobody will get to the target, so its agent is on no cycle either.
            self.cancel_chain(target);
            self.cancel_chain(node);
        } else {
            self.set_status(node, target as u32);
        }
    }

    /// Simplifies the result, since no later step asks for these nodes and draws.
    #[inline]
    pub fn expire(&mut self, expiring: &Expiring) {
        for &node in &expiring.nodes {
            // No cycle passes through a node that nobody asks for.
            if self.status(node) != STAYS && self.claimant(node).is_none() {
                self.cancel_chain(node);
            }
        }
        // Forgetting where a draw fell lets the results merge that differ only in that.
        for &draw in &expiring.draws {
            self.draws[draw] = ANYWHERE;
        }
        // All rounds that halt the run lead to the same end, whatever else happens in them.
        if *self.summary & HALTS != 0 {
            self.cells.fill(STAYS);
        }
    }

    /// Writes down that the agent on `node` stays, and so does everyone in its chain of intents:
    /// those that it leads to, and those that lead to it.
    fn cancel_chain(&mut self, node: usize) {
        if self.status(node) == STAYS {
            return;
        }
        let mut ahead = node;
        while let Some(target) = self.target(ahead) {
            self.note_rejection();
            self.set_status(ahead, STAYS);
            ahead = target;
        }
        self.set_status(ahead, STAYS);

        let mut behind = node;
        while let Some(claimant) = self.claimant(behind) {
            self.note_rejection();
            self.set_status(claimant, STAYS);
            behind = claimant;
        }
    }

    /// A rejection leaves no trace in the next state, unless it halts the run.
    fn note_rejection(&mut self) {
        if self.halts_on_collision {
            *self.summary |= HALTS;
        }
    }

    fn status(&self, node: usize) -> u32 {
        self.cells[node] & STATUS_MASK
    }

    fn set_status(&mut self, node: usize, status: u32) {
        let lasting_part = self.cells[node] & !STATUS_MASK;
        self.cells[node] = lasting_part | status;
    }

    /// The node that the agent on `node` asks for, if that intent may still succeed.
    fn target(&self, node: usize) -> Option<usize> {
        match self.status(node) {
            PENDING | STAYS => None,
            target => Some(target as usize),
        }
    }

    /// The node whose agent asks for `node`, if that intent may still succeed.
    fn claimant(&self, node: usize) -> Option<usize> {
        self.cells
            .iter()
            .position(|cell| cell & STATUS_MASK == node as u32)
    }
}

fn pack(interval: Range<f64>) -> PackedInterval {
    let start = interval.start.to_bits();
    let end = interval.end.to_bits();
    [
        (start >> 32) as u32,
        start as u32,
        (end >> 32) as u32,
        end as u32,
    ]
}

fn unpack(packed: PackedInterval) -> Range<f64> {
    let join = |high: u32, low: u32| f64::from_bits(u64::from(high) << 32 | u64::from(low));
    let [start_high, start_low, end_high, end_low] = packed;
    join(start_high, start_low)..join(end_high, end_low)
}
