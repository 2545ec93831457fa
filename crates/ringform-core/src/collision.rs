//! The collision rule, in time proportional to the number of intents.

use crate::{AgentId, Move, Node, Refusal, Rejection, Shape};

/// The claim on a node that no intent asks for. It has the [`CONTESTED`] bit too.
const NOBODY: u32 = u32::MAX;
/// Marks a node that several intents ask for. The other bits name the first of them.
const CONTESTED: u32 = 1 << 31;

/// Collects a round's intents in any order, and judges them in the order of their nodes.
#[derive(Debug, Clone)]
pub(crate) struct Judge {
    shape: Shape,
    reach: Option<u32>,
    /// A bit for each node whose agent has an intent that still stands.
    leaving: Vec<u64>,
    /// For each such node, the node asked for.
    target: Vec<Node>,
    /// For each node, the node from which it is first asked for, or [`NOBODY`].
    claim: Vec<u32>,
}

impl Judge {
    pub fn new(shape: Shape, reach: Option<u32>) -> Judge {
        let nodes = shape.nodes() as usize;
        Judge {
            shape,
            reach,
            leaving: vec![0; nodes.div_ceil(64)],
            target: vec![Node(0); nodes],
            claim: vec![NOBODY; nodes],
        }
    }

    /// Takes the intent of the agent on `from`.
    #[inline]
    pub fn add_intent(&mut self, from: Node, to: Node) {
        if from != to {
            self.leaving[from.index() / 64] |= 1 << (from.0 % 64);
            self.target[from.index()] = to;
        }
    }

    /// Divides the intents that it has taken into `moves` and `rejections`, which must be empty.
    pub fn judge(
        &mut self,
        agents: &[AgentId],
        moves: &mut Vec<Move>,
        rejections: &mut Vec<Rejection>,
    ) {
        self.claim_nodes(agents, moves, rejections);
        self.reject_contested(agents, moves, rejections);
        self.reject_occupied(agents, moves, rejections);

        // So far `moves` has every intent that was in range, and so every claim that must be
        // cleared.
        for intent in moves.iter() {
            self.claim[intent.to.index()] = NOBODY;
        }
        if !rejections.is_empty() {
            moves.retain(|intent| self.leaves(intent.from));
            rejections.sort_by_key(|rejection| rejection.from);
        }
        self.leaving.fill(0);
    }

    /// Whether `to` is in view from `from`, and within the reach if there is one.
    #[inline]
    pub fn is_in_range(&self, from: Node, to: Node) -> bool {
        self.shape.reaches(from, to)
            && self
                .reach
                .is_none_or(|reach| self.shape.distance(from, to) <= reach)
    }

    /// Rule 1. Lists the intents that are in range, and notes who asks for which node.
    fn claim_nodes(
        &mut self,
        agents: &[AgentId],
        intents: &mut Vec<Move>,
        rejections: &mut Vec<Rejection>,
    ) {
        for word in 0..self.leaving.len() {
            let mut bits = self.leaving[word];
            while bits != 0 {
                let from = Node(word as u32 * 64 + bits.trailing_zeros());
                bits &= bits - 1; // Clears the lowest set bit.
                let intent = Move {
                    agent: agents[from.index()],
                    from,
                    to: self.target[from.index()],
                };
                if self.is_in_range(from, intent.to) {
                    let claim = &mut self.claim[intent.to.index()];
                    if *claim == NOBODY {
                        *claim = from.0;
                    } else {
                        *claim |= CONTESTED;
                    }
                    intents.push(intent);
                } else {
                    rejections.push(self.reject(intent, Refusal::OutOfRange, None, intent.agent));
                }
            }
        }
    }

    /// Rule 2. Each later rival is blamed on the first, and the first on the second.
    fn reject_contested(
        &mut self,
        agents: &[AgentId],
        intents: &[Move],
        rejections: &mut Vec<Rejection>,
    ) {
        for &intent in intents {
            let claim = self.claim[intent.to.index()];
            let first = Node(claim & !CONTESTED);
            if claim & CONTESTED == 0 || first == intent.from {
                continue;
            }
            let rival = agents[first.index()];
            rejections.push(self.reject(intent, Refusal::Contested, Some(rival), intent.agent));
            if self.leaves(first) {
                let first_intent = Move {
                    agent: rival,
                    from: first,
                    to: intent.to,
                };
                rejections.push(self.reject(
                    first_intent,
                    Refusal::Contested,
                    Some(intent.agent),
                    rival,
                ));
            }
        }
    }

    /// Rule 3. From each occupant that rules 1 and 2 leave in place, walks back along the chain
    /// of intents that waited for it. No node has two claims left, so chains never branch.
    fn reject_occupied(
        &mut self,
        agents: &[AgentId],
        intents: &[Move],
        rejections: &mut Vec<Rejection>,
    ) {
        for &head in intents {
            if self.leaves(head.to) || !self.leaves(head.from) {
                continue;
            }
            let root = agents[head.to.index()];
            let mut intent = head;
            loop {
                let occupant = agents[intent.to.index()];
                rejections.push(self.reject(intent, Refusal::Occupied, Some(occupant), root));
                let waiting = self.claim[intent.from.index()];
                // The chain ends at a node that nobody asked for, or that several did.
                if waiting & CONTESTED != 0 {
                    break;
                }
                intent = Move {
                    agent: agents[waiting as usize],
                    from: Node(waiting),
                    to: intent.from,
                };
            }
        }
    }

    /// Whether the agent on `node` has an intent that still stands.
    #[inline]
    fn leaves(&self, node: Node) -> bool {
        (self.leaving[node.index() / 64] >> (node.0 % 64)) & 1 == 1
    }

    /// Notes that `intent` does not stand, and gives the record of that.
    fn reject(
        &mut self,
        intent: Move,
        why: Refusal,
        by: Option<AgentId>,
        root: AgentId,
    ) -> Rejection {
        let Move { agent, from, to } = intent;
        self.leaving[from.index() / 64] &= !(1 << (from.0 % 64));
        Rejection {
            agent,
            from,
            to,
            why,
            by,
            root,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::draw::Stream;

    /// The rule word for word, with no thought for speed.
    fn naive(k: u32, p: u32, wants: &[u32]) -> Vec<Option<Refusal>> {
        let nodes = 0..wants.len();
        let moving = |i: usize| wants[i] as usize != i;
        let near = |i: usize| {
            let own_block = i as u32 / p;
            let blocks_ahead = (wants[i] / p + k - own_block) % k;
            wants[i] < k * p && [0, 1, k - 1].contains(&blocks_ahead)
        };
        let rivals = |i: usize| {
            nodes
                .clone()
                .filter(|&j| moving(j) && near(j) && wants[j] == wants[i])
                .count()
        };
        let mut verdicts = vec![None; wants.len()];
        for i in nodes.clone().filter(|&i| moving(i)) {
            if !near(i) {
                verdicts[i] = Some(Refusal::OutOfRange);
            } else if rivals(i) > 1 {
                verdicts[i] = Some(Refusal::Contested);
            }
        }
        let leaves = |verdicts: &[Option<Refusal>], i: usize| moving(i) && verdicts[i].is_none();
        while let Some(i) = nodes
            .clone()
            .find(|&i| leaves(&verdicts, i) && !leaves(&verdicts, wants[i] as usize))
        {
            verdicts[i] = Some(Refusal::Occupied);
        }
        verdicts
    }

    /// The node that each agent wants. They form cycles among neighbours, of which a few are
    /// spoiled.
    fn intents(stream: Stream, k: u32, p: u32) -> Vec<u32> {
        let mut wants: Vec<u32> = (0..k * p).collect();
        for (i, window) in wants.chunks_mut(2 * p as usize).enumerate() {
            stream.child(i as u64).shuffle(window);
        }
        for i in 0..stream.below(100, 4) {
            let node = stream.below(200 + i, (k * p).into()) as usize;
            let stray = stream.below(300 + i, u64::from(k * p) + 1) as u32;
            wants[node] = if stream.below(400 + i, 2) == 0 {
                node as u32
            } else {
                stray
            };
        }
        wants
    }

    /// Hands the judge the intents of the nodes in `order`, and gives its moves and rejections.
    fn judge_in_order(
        judge: &mut Judge,
        wants: &[u32],
        order: &[u32],
    ) -> (Vec<Move>, Vec<Rejection>) {
        for &from in order {
            judge.add_intent(Node(from), Node(wants[from as usize]));
        }
        let agents: Vec<_> = (0..wants.len() as u32).map(AgentId).collect();
        let mut moves = Vec::new();
        let mut rejections = Vec::new();
        judge.judge(&agents, &mut moves, &mut rejections);
        (moves, rejections)
    }

    #[test]
    fn the_rule_matches_a_naive_one_in_any_order_of_arrival() {
        let mut seen = std::collections::BTreeSet::new();
        for seed in 0..3000 {
            let k = 2 + seed % 6;
            let p = 1 + seed / 6 % 13;
            let stream = Stream::new(seed.into());
            let wants = intents(stream, k, p);
            let mut judge = Judge::new(Shape::new(k, p), None);
            let mut order: Vec<u32> = (0..k * p).collect();
            let (moves, rejections) = judge_in_order(&mut judge, &wants, &order);
            stream.shuffle(&mut order);
            let (shuffled_moves, shuffled_rejections) = judge_in_order(&mut judge, &wants, &order);
            assert_eq!(moves, shuffled_moves);
            assert_eq!(rejections, shuffled_rejections);

            let expected = naive(k, p, &wants);
            let mut found = vec![None; wants.len()];
            for rejection in &rejections {
                assert_eq!(found[rejection.from.index()], None);
                found[rejection.from.index()] = Some(rejection.why);
                let mut root = rejection.from.index();
                while expected[root] == Some(Refusal::Occupied) {
                    root = wants[root] as usize;
                }
                assert_eq!(rejection.root.index(), root, "seed {seed}");
                seen.insert(rejection.why);
            }
            assert_eq!(found, expected, "seed {seed}");
            let movers =
                (0..k * p).filter(|&i| wants[i as usize] != i && expected[i as usize].is_none());
            assert!(
                moves.iter().map(|step| step.from.0).eq(movers),
                "seed {seed}"
            );
        }
        assert_eq!(seen.len(), 3);
    }
}
