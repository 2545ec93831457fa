//! Joins the agents' ways, one agent at a time, into the few combinations that differ in effect.
//!
//! Each *step* takes one agent. It extends every partial result of the last layer by every way of
//! that agent, and equal results become one. `partial` says what a partial result holds, and the
//! documentation of the parent module works through an example.
//!
//! The ring is full, so an intent succeeds only on a cycle whose nodes nobody else asks for. As
//! soon as a chain of intents is sure to fail, all of it is written down as staying, and
//! combinations that differed only there merge. The agents are taken along their intents, so a
//! cycle of any length has two partial results at every step: it is whole so far, or it is broken.

use super::duties::{Duties, Duty, DutyLists};
use super::partial::{Expiring, PartialResult};
use super::ways::{Way, Ways};
use super::{CANCEL_CHECK_INTERVAL, Decide, ExpandError, bytes_of, fits};
use crate::RowSet;

/// The most numbers that the rows of one layer may have, and the most links that the trail may
/// have.
const MOST_ITEMS: usize = 1 << 25;
/// In place of a link, before the first step. No trail is so long.
const NO_LINK: u32 = u32::MAX;
/// In place of the last step that asks for a node or a draw, if none does.
const NEVER_ASKED: u32 = u32::MAX;

/// What is known of the combinations of ways that have come to one partial result.
#[derive(Debug, Clone, Copy)]
struct Weight {
    /// Their chance in all.
    chance: f64,
    /// The cost of the cheapest of them.
    cost: u32,
    /// The last way of the cheapest, as a place in the trail.
    last_link: u32,
}

/// One way of a combination. The links lead from its last way back to its first.
#[derive(Debug, Clone, Copy)]
struct Link {
    /// A place in [`Ways::all`].
    way: u32,
    /// The place in the trail of the way that was chosen before it.
    previous: u32,
}

/// The different partial results after some number of steps.
#[derive(Debug, Clone, Default)]
struct Layer {
    /// Each is packed into a row of numbers, so that equal ones are found by hashing.
    rows: RowSet<u32>,
    /// For each row, its weight.
    weights: Vec<Weight>,
    /// For each row, the nodes that some combination that comes to it serves.
    served: DutyLists,
}

impl Layer {
    /// Empties the layer, for rows of this `width` and sets of duties of so many words.
    fn reset(&mut self, width: usize, duty_words: usize) {
        self.rows.reset(width);
        self.served.reset(duty_words);
        self.weights.clear();
    }

    /// Adds a partial result, or merges it into an equal one. Returns whether the `new` combination
    /// is the cheapest so far that comes to it.
    #[inline]
    fn add(&mut self, row: &[u32], new: Weight, served: &[u64]) -> bool {
        let place = self.rows.find_or_insert(row);
        self.served.add(place, served);
        let Some(known) = self.weights.get_mut(place) else {
            self.weights.push(new);
            return true;
        };
        known.chance += new.chance;
        let is_cheaper = new.cost < known.cost;
        if is_cheaper {
            known.cost = new.cost;
            known.last_link = new.last_link;
        }
        is_cheaper
    }

    fn bytes(&self) -> usize {
        self.rows.bytes() + bytes_of(&self.weights) + self.served.bytes()
    }
}

/// The figures of one merged combination.
#[derive(Debug, Clone, Copy)]
pub(super) struct Totals {
    pub chance: f64,
    /// How many effects a witness must script.
    pub cost: u32,
    /// The hits that count against the limits. With no allowance, 1 stands for any number of them.
    pub hits: u32,
}

/// Merges the ways of one round. Its lists are used again for each state.
#[derive(Debug, Clone, Default)]
pub(super) struct Merger {
    /// The layer of the steps that are done. After the last, it has the merged combinations.
    done: Layer,
    /// The layer that is being made.
    next: Layer,
    /// The links of the cheapest combinations of all layers.
    trail: Vec<Link>,
    /// The partial result that is being worked on.
    row: Vec<u32>,
    /// The nodes that are served on the way to it. It has no words unless duties are tracked.
    served: Duties,

    nodes: usize,
    /// The node of each step.
    order: Vec<usize>,
    /// For each node, whether it has a step.
    has_step: Vec<bool>,
    /// The ways that are a part of every combination: those of the agents that have no step, but
    /// that send an intent or are hit.
    fixed_ways: Vec<usize>,
    /// For each node, the last step with a way that asks for it.
    node_last_asked: Vec<u32>,
    /// For each shared draw, the last step with a way that constrains it.
    draw_last_asked: Vec<u32>,
    /// What the present step is the last to ask for.
    expiring: Expiring,
}

impl Merger {
    /// How many combinations the merge has left.
    pub fn count(&self) -> usize {
        self.done.weights.len()
    }

    pub fn totals(&self, combination: usize) -> Totals {
        let weight = self.done.weights[combination];
        Totals {
            chance: weight.chance,
            cost: weight.cost,
            hits: PartialResult::hits_in(self.done.rows.row(combination), self.nodes),
        }
    }

    /// The ways of a combination's cheapest example, as places in [`Ways::all`]. Those in which
    /// nothing happens may be left out.
    pub fn chosen(&self, combination: usize) -> impl Iterator<Item = usize> {
        let last = self.link(self.done.weights[combination].last_link);
        std::iter::successors(last, |link| self.link(link.previous))
            .map(|link| link.way as usize)
            .chain(self.fixed_ways.iter().copied())
    }

    /// The ways of that example, with none left out.
    pub fn example<'a>(&self, combination: usize, ways: &'a Ways) -> Vec<&'a Way> {
        let mut example: Vec<&Way> = self
            .chosen(combination)
            .map(|place| &ways.all[place])
            .collect();
        for node in 0..self.nodes {
            let first_way = ways.of_node[node].start;
            if !self.has_step[node] && !self.fixed_ways.contains(&first_way) {
                example.push(&ways.all[first_way]);
            }
        }
        example
    }

    /// The nodes that any of the combinations that merged into this one serves.
    pub fn served(&self, combination: usize) -> &[u64] {
        self.done.served.get(combination)
    }

    /// The link at `place` in the trail, or `None` for [`NO_LINK`].
    fn link(&self, place: u32) -> Option<Link> {
        self.trail.get(place as usize).copied()
    }

    /// The memory that its lists have taken.
    pub fn bytes(&self) -> usize {
        self.done.bytes() + self.next.bytes() + bytes_of(&self.trail)
    }

    /// Finds the combinations with no more hits than the `allowance`, in `room` bytes.
    pub fn merge<D: Decide>(
        &mut self,
        ways: &Ways,
        allowance: Option<u32>,
        room: usize,
        decider: &D,
    ) -> Result<(), ExpandError<D::Error>> {
        self.plan(ways);
        self.make_first_layer(ways);
        for step in 0..self.order.len() {
            let node_ways = &ways.of_node[self.order[step]];
            self.find_expiring(step as u32);
            self.next.reset(self.row.len(), self.served.words().len());
            for place in 0..self.done.weights.len() {
                self.check_room(node_ways.len(), room)?;
                if (place + 1) % CANCEL_CHECK_INTERVAL == 0 && decider.is_cancelled() {
                    return Err(ExpandError::Cancelled);
                }
                for way_place in node_ways.clone() {
                    self.extend(place, way_place, ways, allowance);
                }
            }
            std::mem::swap(&mut self.done, &mut self.next);
        }
        Ok(())
    }

    /// Puts the agents in the order of their steps. It goes along each chain of intents, so that
    /// few chains are unfinished at any step, and the layers stay small.
    fn plan(&mut self, ways: &Ways) {
        self.nodes = ways.of_node.len();
        self.order.clear();
        self.fixed_ways.clear();
        refill(&mut self.has_step, self.nodes, false);
        refill(&mut self.node_last_asked, self.nodes, NEVER_ASKED);
        refill(&mut self.draw_last_asked, ways.shared_draws(), NEVER_ASKED);

        for node in 0..self.nodes {
            if needs_a_step(ways, node) {
                self.plan_chain(ways, node);
                continue;
            }
            let only_way = &ways.on_node(node)[0];
            if only_way.intent.is_some() || !ways.hits_of(only_way).is_empty() {
                self.fixed_ways.push(ways.of_node[node].start);
            }
        }
    }

    /// Gives a step to `node`, then to the first node that its agent may ask for, and so on, until
    /// it comes to one that has a step or needs none.
    fn plan_chain(&mut self, ways: &Ways, mut node: usize) {
        while needs_a_step(ways, node) && !self.has_step[node] {
            let step = self.order.len() as u32;
            self.order.push(node);
            self.has_step[node] = true;
            for way in ways.on_node(node) {
                if let Some(target) = way.consequences.target {
                    self.node_last_asked[target.index()] = step;
                }
                for constraint in ways.constraints_of(way) {
                    self.draw_last_asked[constraint.draw] = step;
                }
            }
            let first_target = ways
                .on_node(node)
                .iter()
                .find_map(|way| way.consequences.target);
            match first_target {
                Some(target) => node = target.index(),
                None => break,
            }
        }
    }

    /// Makes the layer before the first step, which has one partial result.
    fn make_first_layer(&mut self, ways: &Ways) {
        // An agent can leave its node only if another may ask for that node.
        let may_move =
            |node: usize| self.has_step[node] && self.node_last_asked[node] != NEVER_ASKED;
        PartialResult::write_first(&mut self.row, self.nodes, ways.shared_draws(), may_move);
        self.trail.clear();
        self.served = ways.wanted.clone().unwrap_or_default();
        if ways.wanted.is_some() {
            self.served.clear();
            for node in (0..self.nodes).filter(|&node| !self.has_step[node]) {
                let only_way = &ways.on_node(node)[0];
                if only_way.can_be_served {
                    self.served.insert(Duty::Serve(only_way.node));
                }
            }
        }
        self.done.reset(self.row.len(), self.served.words().len());
        let certain = Weight {
            chance: 1.0,
            cost: 0,
            last_link: NO_LINK,
        };
        self.done.add(&self.row, certain, self.served.words());
    }

    /// Lists the nodes and the draws that no step after this one asks for.
    fn find_expiring(&mut self, step: u32) {
        let Expiring { nodes, draws } = &mut self.expiring;
        nodes.clear();
        nodes.extend((0..self.nodes).filter(|&node| self.node_last_asked[node] == step));
        draws.clear();
        draws.extend(
            (0..self.draw_last_asked.len()).filter(|&draw| self.draw_last_asked[draw] == step),
        );
    }

    /// Checks that the next layer can take so many `new_rows` more.
    fn check_room<E>(&self, new_rows: usize, room: usize) -> Result<(), ExpandError<E>> {
        if self.next.rows.items().len() > MOST_ITEMS || self.trail.len() > MOST_ITEMS {
            return Err(ExpandError::TooWide);
        }
        let new_bytes = new_rows * size_of_val(self.row.as_slice());
        if !fits(self.bytes() + new_bytes, room) {
            return Err(ExpandError::OutOfMemory);
        }
        Ok(())
    }

    /// Extends the partial result at `place` in the last layer by one way, and adds what that gives
    /// to the next layer. It adds nothing if the shared draws or the `allowance` rule the way out.
    #[inline]
    fn extend(&mut self, place: usize, way_place: usize, ways: &Ways, allowance: Option<u32>) {
        let way = &ways.all[way_place];
        self.row.copy_from_slice(self.done.rows.row(place));
        let mut partial = PartialResult::of(&mut self.row, self.nodes, ways.halts_on_collision);

        let shared_chance = partial.narrow_shared_draws(ways.constraints_of(way), ways.counts_hits);
        let Some(shared_chance) = shared_chance else {
            return;
        };
        let hits = partial.hits() + way.counted_hits;
        match allowance {
            Some(most) if hits > most => return,
            Some(_) => partial.set_hits(hits),
            // Then it matters only whether there is a hit, and more results can merge.
            None => partial.set_hits(hits.min(1)),
        }
        partial.add_way(way);
        partial.expire(&self.expiring);

        let before = self.done.weights[place];
        let weight = Weight {
            chance: before.chance * way.chance * shared_chance,
            cost: before.cost + way.cost,
            last_link: self.trail.len() as u32,
        };
        if ways.wanted.is_some() {
            self.served.clear();
            self.served.add(self.done.served.get(place));
            if way.can_be_served {
                self.served.insert(Duty::Serve(way.node));
            }
        }
        let is_cheapest = self.next.add(&self.row, weight, self.served.words());
        if is_cheapest {
            self.trail.push(Link {
                way: way_place as u32,
                previous: before.last_link,
            });
        }
    }
}

/// Whether the agent on `node` takes part in the merge. One that has a single way, in which the
/// world hears no request from it, does not.
fn needs_a_step(ways: &Ways, node: usize) -> bool {
    match ways.on_node(node) {
        [only] => only.consequences.target.is_some() || only.consequences.halts,
        _ => true,
    }
}

/// Makes `list` so many copies of `value`, in the memory that it has.
fn refill<T: Clone>(list: &mut Vec<T>, length: usize, value: T) {
    list.clear();
    list.resize(length, value);
}
