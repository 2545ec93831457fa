//! The rule of `late = "keep"`: a rejected move waits for its partners.
//!
//! It is judged again in each round, until one of three things happens. It is applied; or its
//! agent's next intent *replaces* it; or some move in the agent's three blocks *outdates* it.
//! Such a move also outdates the agent's intent that is still on its way.

use std::hash::{Hash, Hasher};

use super::World;
use super::fingerprint::Fingerprint;
use crate::{AgentId, Fate, KeptMove, Move, Node, Outdated, Round, RoundRecord, Shape};

/// The moves that wait, by node. Two such lists are equal if the same agents ask for the same
/// nodes, however long they have waited.
#[derive(Debug, Clone, Default)]
pub(crate) struct KeptMoves(pub Vec<KeptMove>);

impl KeptMoves {
    fn requests(&self) -> impl Iterator<Item = (AgentId, Node)> {
        self.0.iter().map(|kept| (kept.agent, kept.to))
    }

    /// The node that the kept move of the agent on `node` asks for, if it has one.
    pub fn target_from(&self, node: Node) -> Option<Node> {
        let place = self.0.binary_search_by_key(&node, |kept| kept.from).ok()?;
        Some(self.0[place].to)
    }

    pub(super) fn fingerprint(&self) -> Fingerprint {
        let mut all = Fingerprint::default();
        for (agent, to) in self.requests() {
            all = all.then(agent.0.into()).then(to.0.into());
        }
        all
    }
}

impl PartialEq for KeptMoves {
    fn eq(&self, other: &KeptMoves) -> bool {
        self.requests().eq(other.requests())
    }
}

impl Eq for KeptMoves {}

impl Hash for KeptMoves {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        for request in self.requests() {
            request.hash(hasher);
        }
    }
}

impl Fate {
    /// Whether a late intent with this fate takes the place of its agent's kept move.
    pub(crate) fn replaces_a_kept_move(self) -> bool {
        matches!(self, Fate::Stay | Fate::Judged)
    }
}

/// For each block, the first of a round's moves that left it. The ring is full, so no move enters
/// a block that none leaves.
#[derive(Debug, Clone, Default)]
pub(super) struct MovesByBlock(Vec<Option<Move>>);

impl MovesByBlock {
    fn fill(&mut self, shape: Shape, moves: &[Move]) {
        self.0.clear();
        self.0.resize(shape.blocks() as usize, None);
        for &step in moves {
            self.0[shape.block_of(step.from).index()].get_or_insert(step);
        }
    }

    /// A move in the three blocks around `node`, if there was one.
    fn near(&self, shape: Shape, node: Node) -> Option<Move> {
        let own = shape.block_of(node);
        let blocks = [own, shape.before(own), shape.after(own)];
        blocks.into_iter().find_map(|block| self.0[block.index()])
    }
}

impl World {
    /// Passes the kept moves to the judge, except those that an intent of this round replaces.
    /// The record must list the round's late intents and its arrivals.
    pub(super) fn hear_kept_moves(&mut self) {
        for place in 0..self.state.kept.0.len() {
            let kept = self.state.kept.0[place];
            if self.has_new_intent(kept.agent) {
                self.record.replaced.push(kept);
            } else {
                self.judge.add_intent(kept.from, kept.to);
                self.record.rejudged.push(kept);
            }
        }
    }

    /// What the kept move on `node` asks for, if that is in range. One that is out of range is
    /// rejected before it meets any other, so a search can leave it out.
    pub(super) fn kept_target_in_range(&self, node: Node) -> Option<Node> {
        let to = self.state.kept.target_from(node)?;
        self.judge.is_in_range(node, to).then_some(to)
    }

    /// Whether an intent of `agent`, be it a stay, has reached the world in this round.
    fn has_new_intent(&self, agent: AgentId) -> bool {
        if self.briefing.invites(agent) {
            !self.briefing.is_dropped(agent) && self.record.late.binary_search(&agent).is_err()
        } else {
            let arrival = self.record.arrival_of(agent);
            arrival.is_some_and(|arrival| arrival.fate.replaces_a_kept_move())
        }
    }

    /// Keeps the round's rejected moves, unless its applied ones outdate them.
    pub(super) fn keep_or_outdate(&mut self) {
        let shape = self.briefing.shape();
        let record = &mut self.record;
        self.moves_by_block.fill(shape, &record.moves);

        let earlier = std::mem::take(&mut self.state.kept.0);
        let mut earlier_by_node = earlier.iter().peekable();
        let mut rejudged_by_node = record.rejudged.iter().peekable();
        for rejection in &record.rejections {
            let waited = find_on(rejection.from, &mut earlier_by_node);
            let since = match waited {
                Some(waited) if waited.to == rejection.to => waited.since,
                _ => record.round,
            };
            let sent = match find_on(rejection.from, &mut rejudged_by_node) {
                Some(rejudged) => rejudged.sent,
                None if self.briefing.invites(rejection.agent) => record.round,
                None => sent_late(record, rejection.agent),
            };
            match self.moves_by_block.near(shape, rejection.from) {
                Some(by) => record.outdated.push(Outdated {
                    agent: rejection.agent,
                    to: rejection.to,
                    sent,
                    in_flight: false,
                    by,
                }),
                None => record.kept.push(KeptMove {
                    agent: rejection.agent,
                    from: rejection.from,
                    to: rejection.to,
                    sent,
                    since,
                }),
            }
        }
        // The old list gives its memory to the new one.
        self.state.kept.0 = earlier;
        self.state.kept.0.clone_from(&record.kept);

        if !record.moves.is_empty() {
            self.outdate_intents_in_flight();
        }
    }

    fn outdate_intents_in_flight(&mut self) {
        let shape = self.briefing.shape();
        for (&agent, in_flight) in &mut self.state.roster.busy {
            if in_flight.is_outdated {
                continue;
            }
            let Some(by) = self
                .moves_by_block
                .near(shape, self.briefing.node_of(agent))
            else {
                continue;
            };
            in_flight.is_outdated = true;
            if let Some(intent) = in_flight.intent
                && !intent.is_dropped
            {
                self.record.outdated.push(Outdated {
                    agent,
                    to: intent.to,
                    sent: in_flight.sent.0,
                    in_flight: true,
                    by,
                });
            }
        }
    }
}

/// The move from `node`, in a list that is in the order of the nodes and is read in that order.
fn find_on<'a>(
    node: Node,
    moves: &mut std::iter::Peekable<std::slice::Iter<'a, KeptMove>>,
) -> Option<&'a KeptMove> {
    while moves.peek().is_some_and(|kept| kept.from < node) {
        moves.next();
    }
    moves.next_if(|kept| kept.from == node)
}

/// The round of the look behind the late intent of `agent` that has just arrived.
fn sent_late(record: &RoundRecord, agent: AgentId) -> Round {
    let arrival = record.arrival_of(agent);
    arrival
        .expect("the agent did not look, so its intent was late")
        .sent
}
