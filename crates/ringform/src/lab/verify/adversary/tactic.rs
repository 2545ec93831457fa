//! How the adversary picks its strikes.
//!
//! Most tactics do the same whenever they meet the same ring. That is what leads to loops: if a
//! tactic stops all progress, the state soon comes round again.

use std::cmp::Reverse;

use ringform_core::draw::Stream;
use ringform_core::search::{Details, SteeredWorld};
use ringform_core::{FaultId, Node, Round, Shape};

use super::Guesses;

/// The lag with which a tactic asks for the longest delay that it can have.
const LONG_LAG: u32 = 100;

/// A rule for whom to strike, from some round on.
#[derive(Debug, Clone)]
pub(super) struct Tactic {
    /// Its first round.
    pub from: Round,
    /// For how many rounds it strikes.
    lasts: u64,
    /// The faults that it tries on each victim, until one can hit.
    faults: Vec<FaultId>,
    /// Whether it goes on with the other faults after that, since two delays add up.
    piles_up: bool,
    /// The most victims in a round.
    strikes: usize,
    /// It strikes only within `radius` nodes of `focus`, so that it can hold one boundary.
    focus: Node,
    radius: u32,
    /// Whether it strikes only agents that want to move.
    spares_stayers: bool,
    order: Order,
    /// Whether it guesses afresh in each round, and passes some rounds by.
    is_restless: bool,
    details: Details,
}

/// Which agents a tactic strikes first. Where this leaves a tie, it takes those nearer its focus.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    /// Those that want to cross into another block, since only they change a block's counts.
    Crossing,
    /// The same, but of those the ones that were served last, so that it takes turns, as is fair.
    InTurn,
    Nearest,
    Shuffled,
}

/// An agent that may be struck. The least is struck first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Victim {
    keeps_its_block: bool,
    last_served: Reverse<Round>,
    lot: u64,
    distance: u32,
    node: Node,
}

impl Tactic {
    /// The plainest kind: it strikes the agents that want to move, for ever.
    pub fn plain(
        from: Round,
        faults: Vec<FaultId>,
        strikes: usize,
        order: Order,
        guesses: &mut Guesses,
    ) -> Tactic {
        Tactic {
            from,
            lasts: u64::MAX,
            faults,
            piles_up: false,
            strikes,
            focus: Node(0),
            radius: u32::MAX,
            spares_stayers: true,
            order,
            is_restless: false,
            details: Details {
                stream: guesses.stream(),
                lag: 1,
                never_arrives: false,
            },
        }
    }

    /// A tactic with every setting guessed. The values that tend to work are listed more often.
    pub fn guess(
        from: Round,
        drawn_faults: &[FaultId],
        shape: Shape,
        may_delay_for_ever: bool,
        guesses: &mut Guesses,
    ) -> Tactic {
        use Order::{Crossing, InTurn, Nearest, Shuffled};

        let mut faults = drawn_faults.to_vec();
        guesses.stream().shuffle(&mut faults);
        if guesses.one_in(2) {
            faults.truncate(1);
        }
        let piles_up = faults.len() > 1 && guesses.one_in(2);
        let block = shape.block_size();
        Tactic {
            from,
            lasts: guesses.one_of(&[1, 1, 2, 4, u64::MAX, u64::MAX, u64::MAX, u64::MAX]),
            faults,
            piles_up,
            strikes: guesses.one_of(&[1, 1, 1, 2, 3, usize::MAX]),
            focus: Node(guesses.below(shape.nodes().into()) as u32),
            radius: guesses.one_of(&[0, block, u32::MAX, u32::MAX, u32::MAX, u32::MAX]),
            spares_stayers: !guesses.one_in(3),
            order: guesses.one_of(&[Crossing, Crossing, InTurn, InTurn, Nearest, Shuffled]),
            is_restless: guesses.one_in(4),
            details: Details {
                stream: guesses.stream(),
                lag: guesses.one_of(&[1, 1, 2, 3, LONG_LAG]),
                never_arrives: may_delay_for_ever && guesses.one_in(3),
            },
        }
    }

    pub fn guess_other_details(&mut self, guesses: &mut Guesses) {
        self.details.stream = guesses.stream();
    }

    /// Strikes in the open `round` of `world`, and gives the details of the hits.
    pub fn strike(&self, world: &mut SteeredWorld, round: Round) -> Details {
        let mut details = self.details;
        if round.0 - self.from.0 >= self.lasts {
            return details;
        }
        let mut faults = self.faults.clone();
        if self.is_restless {
            let mut guesses = Guesses::new(details.stream.child(round.0));
            details.stream = guesses.stream();
            guesses.stream().shuffle(&mut faults);
            if guesses.one_in(3) {
                return details;
            }
        }

        let mut struck = 0;
        for victim in self.victims(world, details.stream) {
            if struck == self.strikes {
                break;
            }
            let mut is_struck = false;
            for &fault in &faults {
                is_struck |= world.strike(fault, victim.node);
                if is_struck && !self.piles_up {
                    break;
                }
            }
            if is_struck {
                struck += 1;
            }
        }
        details
    }

    /// The agents that it may strike, in its order. `lots` shuffles them, if that is the order.
    fn victims(&self, world: &SteeredWorld, lots: Stream) -> Vec<Victim> {
        let shape = world.setup().problem.shape();
        let mut victims = Vec::new();
        for (node, wish) in (0..).map(Node).zip(world.wishes()) {
            if self.spares_stayers && wish.is_none() {
                continue;
            }
            let distance = shape.distance(node, self.focus);
            if distance > self.radius {
                continue;
            }
            let mut victim = Victim {
                keeps_its_block: false,
                last_served: Reverse(Round(0)),
                lot: 0,
                distance,
                node,
            };
            if matches!(self.order, Order::Crossing | Order::InTurn) {
                victim.keeps_its_block =
                    wish.is_none_or(|to| shape.block_of(to) == shape.block_of(node));
            }
            if self.order == Order::InTurn {
                victim.last_served = Reverse(world.last_served(node));
            }
            if self.order == Order::Shuffled {
                victim.lot = lots.at(node.0.into());
            }
            victims.push(victim);
        }
        victims.sort_unstable();
        victims
    }
}
