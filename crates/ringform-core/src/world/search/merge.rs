//! Joins the agents' ways, one agent at a time, keeping one combination for each effect.
//!
//! The ring is full, so an intent succeeds only on a cycle whose nodes nobody else asks for. As soon
//! as a chain of intents is doomed, all of it is written down as staying, and combinations that
//! differed only there fall together. A cycle of any length thus has two outcomes at every step.

use super::dice::Constraint;
use super::ways::{Way, Ways};
use super::{Decide, ExpandError, bytes_of, fits};
use crate::{Node, RowSet};

/// A row has a cell for each node, then the tally, then four numbers for each shared draw.
/// A cell's low half is its target or one of these, and its high half the lasting_id of its way.
const UNSEEN: u32 = 0xFFFF;
const STAYS: u32 = 0xFFFE;
const LOW: u32 = 0xFFFF;

/// The bits of the tally. The rest counts hits.
const RESTLESS: u32 = 1;
const HALTS: u32 = 2;
const HIT: u32 = 4;

/// The most numbers that the rows of one step may have, and the most ways that all steps may note.
const MOST_ITEMS: usize = 1 << 25;
const NONE: u32 = u32::MAX;

#[derive(Debug, Clone, Copy)]
struct Weight {
    chance: f64,
    cost: u32,
    /// The last way of the cheapest combination, as a place in the trail.
    last: u32,
}

#[derive(Debug, Clone, Default)]
struct Layer {
    rows: RowSet<u32>,
    weights: Vec<Weight>,
}

impl Layer {
    fn bytes(&self) -> usize {
        self.rows.bytes() + bytes_of(&self.weights)
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Merger {
    done: Layer,
    next: Layer,
    /// A way, and the place of the one that was chosen before it.
    trail: Vec<(u32, u32)>,
    /// The only ways of the agents that have no choice and ask for nothing.
    fixed: Vec<usize>,
    /// The other agents' nodes, along their intents.
    order: Vec<usize>,
    /// For each node and then each shared draw, the last step that can ask for it.
    last_asked: Vec<u32>,
    row: Vec<u32>,
    nodes: usize,
}

impl Merger {
    pub fn count(&self) -> usize {
        self.done.weights.len()
    }

    /// A combination's chance, cost and hits. With no allowance, 1 stands for any number of hits.
    pub fn weight(&self, combination: usize) -> (f64, u32, u32) {
        let Weight { chance, cost, .. } = self.done.weights[combination];
        (
            chance,
            cost,
            self.done.rows.row(combination)[self.nodes] / HIT,
        )
    }

    /// The ways of a combination. Those in which nothing happens may be left out.
    pub fn chosen(&self, combination: usize) -> impl Iterator<Item = usize> {
        let at = |place: u32| self.trail.get(place as usize);
        let trail = std::iter::successors(
            at(self.done.weights[combination].last),
            move |&&(_, before)| at(before),
        );
        trail
            .map(|&(way, _)| way as usize)
            .chain(self.fixed.iter().copied())
    }

    /// The memory that its lists have taken.
    pub fn bytes(&self) -> usize {
        self.done.bytes() + self.next.bytes() + bytes_of(&self.trail)
    }

    /// Finds the combinations with no more hits than the `allowance`, in `room` bytes.
    pub fn merge<M: Decide>(
        &mut self,
        ways: &Ways,
        allowance: Option<u32>,
        room: usize,
        decider: &M,
    ) -> Result<(), ExpandError<M::Error>> {
        self.plan(ways);
        let (nodes, width) = (self.nodes, self.row.len());
        self.trail.clear();
        self.done.rows.reset(width);
        self.done.rows.place(&self.row);
        self.done.weights.clear();
        self.done.weights.push(Weight {
            chance: 1.0,
            cost: 0,
            last: NONE,
        });

        let mut expiring = Vec::new();
        for (step, &node) in self.order.iter().enumerate() {
            expiring.clear();
            expiring.extend(
                (0..self.last_asked.len()).filter(|&asked| self.last_asked[asked] == step as u32),
            );
            self.next.rows.reset(width);
            self.next.weights.clear();
            for (place, before) in self.done.weights.iter().enumerate() {
                if self.next.rows.items().len().max(self.trail.len()) > MOST_ITEMS {
                    return Err(ExpandError::TooWide);
                }
                let new_rows = ways.of_node[node].len() * size_of_val(&self.row[..]);
                if !fits(self.bytes() + new_rows, room) {
                    return Err(ExpandError::OutOfMemory);
                }
                if place % 1024 == 1023 && decider.is_cancelled() {
                    return Err(ExpandError::Cancelled);
                }
                for index in ways.of_node[node].clone() {
                    let way = &ways.all[index];
                    self.row.copy_from_slice(self.done.rows.row(place));
                    let mut row = PartialResult::of(&mut self.row, nodes, ways.halts_on_collision);
                    let Some(share) = row.meet(ways.needs(way), ways.counts_hits) else {
                        continue;
                    };
                    if !row.count(way.counted, allowance) {
                        continue;
                    }
                    row.take(way);
                    row.expire(&expiring);

                    let (chance, cost) =
                        (before.chance * way.chance * share, before.cost + way.cost);
                    let mut weight = Weight {
                        chance,
                        cost,
                        last: self.trail.len() as u32,
                    };
                    match self.next.weights.get_mut(self.next.rows.place(&self.row)) {
                        Some(same) if cost < same.cost => {
                            weight.chance += same.chance;
                            *same = weight;
                        }
                        Some(same) => {
                            same.chance += chance;
                            continue;
                        }
                        None => self.next.weights.push(weight),
                    }
                    self.trail.push((index as u32, before.last));
                }
            }
            std::mem::swap(&mut self.done, &mut self.next);
        }
        Ok(())
    }

    /// Orders the agents, and makes the first row.
    fn plan(&mut self, ways: &Ways) {
        let (nodes, of) = (ways.of_node.len(), |node: usize| {
            &ways.all[ways.of_node[node].clone()]
        });
        self.nodes = nodes;
        self.row.clear();
        self.row.resize(nodes, STAYS);
        self.order.clear();
        self.fixed.clear();
        self.last_asked.clear();
        self.last_asked.resize(nodes + ways.shared_draws(), NONE);
        let is_fixed = |node| matches!(of(node), [way] if way.consequences.target.is_none() && !way.consequences.halts);
        for first in 0..nodes {
            if is_fixed(first)
                && (of(first)[0].intent.is_some() || !ways.hits(&of(first)[0]).is_empty())
            {
                self.fixed.push(ways.of_node[first].start);
            }
            let mut next = Some(first);
            while let Some(node) = next.filter(|&node| !is_fixed(node) && self.row[node] == STAYS) {
                for way in of(node) {
                    let draws = ways.needs(way).iter().map(|need| nodes + need.draw);
                    for asked in way
                        .consequences
                        .target
                        .map(Node::index)
                        .into_iter()
                        .chain(draws)
                    {
                        self.last_asked[asked] = self.order.len() as u32;
                    }
                }
                self.row[node] = UNSEEN;
                self.order.push(node);
                next = of(node)
                    .iter()
                    .find_map(|way| way.consequences.target)
                    .map(Node::index);
            }
        }
        for node in (0..nodes).filter(|&node| self.last_asked[node] == NONE) {
            self.row[node] = STAYS;
        }
        self.row.resize(nodes + 1 + 4 * ways.shared_draws(), 0);
    }
}

/// What the ways so far come to.
struct PartialResult<'a> {
    cells: &'a mut [u32],
    tally: &'a mut u32,
    /// Where each shared draw must fall, as the bits of two numbers. All zeros if anywhere.
    draws: &'a mut [[u32; 4]],
    halts_on_collision: bool,
}

impl<'a> PartialResult<'a> {
    fn of(row: &'a mut [u32], nodes: usize, halts_on_collision: bool) -> PartialResult<'a> {
        let (cells, rest) = row.split_at_mut(nodes);
        let (tally, draws) = rest.split_at_mut(1);
        PartialResult {
            cells,
            tally: &mut tally[0],
            draws: draws.as_chunks_mut().0,
            halts_on_collision,
        }
    }

    /// Narrows the shared draws, and gives the chance that they fall so, if they can.
    fn meet(&mut self, needs: &[Constraint], counts_hits: bool) -> Option<f64> {
        let number = |high: u32, low: u32| f64::from_bits(u64::from(high) << 32 | u64::from(low));
        let mut share = 1.0;
        for need in needs {
            let draw = &mut self.draws[need.draw];
            let is_new = *draw == [0; 4];
            let (from, to) = if is_new {
                (0.0, 1.0)
            } else {
                (number(draw[0], draw[1]), number(draw[2], draw[3]))
            };
            let (start, end) = (from.max(need.from), to.min(need.to));
            if start >= end {
                return None;
            }
            share *= if is_new {
                need.chance
            } else {
                (end - start) / (to - from)
            };
            let (start, end) = (start.to_bits(), end.to_bits());
            *draw = [
                (start >> 32) as u32,
                start as u32,
                (end >> 32) as u32,
                end as u32,
            ];
            *self.tally += HIT * u32::from(is_new && need.is_hit && counts_hits);
        }
        Some(share)
    }

    /// Adds hits, and says whether they are allowed.
    fn count(&mut self, hits: u32, allowance: Option<u32>) -> bool {
        let hits = *self.tally / HIT + hits;
        *self.tally = *self.tally % HIT
            + HIT
                * if allowance.is_some() {
                    hits
                } else {
                    hits.min(1)
                };
        allowance.is_none_or(|most| hits <= most)
    }

    fn take(&mut self, way: &Way) {
        let node = way.node.index();
        *self.tally |= (RESTLESS * u32::from(way.consequences.spoils_quiet))
            | (HALTS * u32::from(way.consequences.halts));
        self.cells[node] |= way.lasting_id << 16;
        let Some(to) = way.consequences.target.map(Node::index) else {
            return self.doom(node);
        };
        if self.status(node) == STAYS || self.status(to) == STAYS || self.claimant(to).is_some() {
            self.reject();
            self.doom(to);
            self.doom(node);
        } else {
            self.set(node, to as u32);
        }
    }

    /// Nobody else will ask for these nodes and draws.
    fn expire(&mut self, expiring: &[usize]) {
        for &asked in expiring {
            match asked.checked_sub(self.cells.len()) {
                Some(draw) => self.draws[draw] = [0; 4],
                None if self.status(asked) != STAYS && self.claimant(asked).is_none() => {
                    self.doom(asked)
                }
                None => {}
            }
        }
        if *self.tally & HALTS != 0 {
            self.cells.fill(STAYS);
        }
    }

    /// The agent on `node` will stay, and so will all before and behind it in its chain.
    fn doom(&mut self, node: usize) {
        let mut ahead = node;
        if self.status(node) == STAYS {
            return;
        }
        while let target @ ..STAYS = self.set(ahead, STAYS) {
            self.reject();
            ahead = target as usize;
        }
        let mut behind = node;
        while let Some(claimant) = self.claimant(behind) {
            self.reject();
            self.set(claimant, STAYS);
            behind = claimant;
        }
    }

    fn reject(&mut self) {
        *self.tally |= HALTS * u32::from(self.halts_on_collision);
    }

    fn status(&self, node: usize) -> u32 {
        self.cells[node] & LOW
    }

    /// Gives the status that `node` had.
    fn set(&mut self, node: usize, status: u32) -> u32 {
        let old = self.status(node);
        self.cells[node] ^= old ^ status;
        old
    }

    fn claimant(&self, node: usize) -> Option<usize> {
        self.cells.iter().position(|cell| cell & LOW == node as u32)
    }
}
