//! The answers of a slow algorithm that declares a period.
//!
//! If the period is true, an answer depends only on the node, the view and the phase, so each need
//! be asked for only once. But a wrong period would then change runs without a sign. So an answer
//! is asked for again the first time that it is served in another round than its own, and now and
//! then after that.

use std::collections::HashMap;
use std::fmt;
use std::sync::Mutex;

use crate::{Algorithm, Decision, Node, Panic, Round, Snapshot, lock};

/// About what an answer takes beside its question, with its share of a table that is growing.
const ENTRY_BYTES: usize = 160;
/// So many of the first answers that are recalled are all asked for again.
const CHECKED_FIRST: u64 = 256;
/// After those, one recalled answer in so many is asked for again.
const CHECKED_ONE_IN: u64 = 127;

/// What one algorithm has answered for one problem.
#[derive(Debug)]
pub struct Memory {
    period: u64,
    /// All is forgotten when the answers take this many bytes.
    most_bytes: usize,
    table: Mutex<Table>,
}

#[derive(Debug, Default)]
struct Table {
    /// The answers, by [`Memory::question`].
    entries: HashMap<Box<[u8]>, Entry>,
    /// About how much room they take.
    bytes: usize,
    /// How many times an answer has been found here.
    recalled: u64,
}

/// What the algorithm chose, and when.
#[derive(Debug, Clone, Copy)]
struct Chosen {
    /// The node that was chosen. For a stay it is the agent's own.
    to: Node,
    /// The round of the snapshot that it was chosen for.
    round: Round,
}

#[derive(Debug, Clone, Copy)]
struct Entry {
    chosen: Chosen,
    was_served_in_another_round: bool,
}

/// An answer that was found in the table.
struct Recalled {
    chosen: Chosen,
    /// Whether it must be asked for again before it is served.
    needs_a_check: bool,
}

/// Two answers that would be the same if the algorithm had its period and no memory.
#[derive(Debug, Clone, Copy)]
pub struct Contradiction {
    node: Node,
    period: u64,
    first: Chosen,
    second: Chosen,
}

impl fmt::Display for Contradiction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Contradiction { node, period, .. } = self;
        let Chosen {
            round: first_round,
            to: first_choice,
        } = self.first;
        let Chosen {
            round: second_round,
            to: second_choice,
        } = self.second;
        write!(
            f,
            "chose node {first_choice} for the agent on node {node} in round {first_round}, and node \
             {second_choice} for the same view in round {second_round}: it has a memory, or its period is not {period}"
        )
    }
}

impl Memory {
    /// The room that a memory has, unless less can be spared.
    pub const BYTES: usize = 64 << 20;

    /// For an algorithm that declares this period.
    pub fn new(period: u64, most_bytes: usize) -> Memory {
        Memory {
            period: period.max(1),
            most_bytes,
            table: Mutex::default(),
        }
    }

    /// The decision on `snapshot`, from memory or else from `ask`. A recalled one has no reason.
    /// If the algorithm goes back on an answer, `contradicted` makes the error.
    pub fn decide<E>(
        &self,
        snapshot: &Snapshot<'_>,
        ask: impl Fn(&Snapshot<'_>) -> Result<Decision, E>,
        contradicted: impl FnOnce(Contradiction) -> E,
    ) -> Result<Decision, E> {
        let node = snapshot.node();
        let round = snapshot.round();
        let question = self.question(snapshot);
        let Some(recalled) = self.recall(&question, round) else {
            let decision = ask(snapshot)?;
            let to = decision.to.unwrap_or(node);
            self.remember(question, Chosen { to, round });
            return Ok(decision);
        };

        let first = recalled.chosen;
        if recalled.needs_a_check {
            // Asking for the same round again could show a memory, but never a wrong period.
            let shift = if round == first.round { self.period } else { 0 };
            let checked = snapshot.later(shift);
            let second = Chosen {
                to: ask(&checked)?.to.unwrap_or(node),
                round: checked.round(),
            };
            if second.to != first.to {
                return Err(contradicted(Contradiction {
                    node,
                    period: self.period,
                    first,
                    second,
                }));
            }
        }
        if first.to == node {
            Ok(Decision::stay())
        } else {
            Ok(Decision::move_to(first.to))
        }
    }

    /// All that an answer may depend on, as bytes: the phase, the node and the three blocks.
    fn question(&self, snapshot: &Snapshot<'_>) -> Vec<u8> {
        let view = [snapshot.left(), snapshot.own(), snapshot.right()].map(|block| block.colours());
        let phase = (snapshot.round().0 % self.period).to_le_bytes();
        let node = snapshot.node().0.to_le_bytes();
        let mut question = Vec::with_capacity(phase.len() + node.len() + 3 * view[0].len());
        question.extend(phase);
        question.extend(node);
        for colours in view {
            question.extend(colours.iter().map(|colour| colour.0));
        }
        question
    }

    /// Looks up the answer to `question`, which is to be served in `round`.
    fn recall(&self, question: &[u8], round: Round) -> Option<Recalled> {
        let table = &mut *lock(&self.table);
        let entry = table.entries.get_mut(question)?;
        table.recalled += 1;
        let is_sampled =
            table.recalled <= CHECKED_FIRST || table.recalled.is_multiple_of(CHECKED_ONE_IN);
        let is_first_in_another_round =
            round != entry.chosen.round && !entry.was_served_in_another_round;
        if is_first_in_another_round {
            entry.was_served_in_another_round = true;
        }
        Some(Recalled {
            chosen: entry.chosen,
            needs_a_check: is_sampled || is_first_in_another_round,
        })
    }

    /// Stores an answer. If the table is full, it is emptied first.
    fn remember(&self, question: Vec<u8>, chosen: Chosen) {
        let mut table = lock(&self.table);
        if table.bytes > self.most_bytes {
            table.entries = HashMap::new();
            table.bytes = 0;
        }
        table.bytes += ENTRY_BYTES + question.len();
        let entry = Entry {
            chosen,
            was_served_in_another_round: false,
        };
        table.entries.insert(question.into(), entry);
    }
}

/// An algorithm whose decisions are remembered, in up to 64 MB, if it declares a period. This pays
/// only for one that is far slower than a look in a table, and recalled decisions have no reasons.
///
/// A decision is asked for again when it is first served in another round, and about one in a
/// hundred after that. Another answer counts as a panic of the algorithm, since it has a memory or
/// another period.
#[derive(Debug)]
pub struct Remembered<A> {
    algorithm: A,
    memory: Option<Memory>,
}

impl<A: Algorithm> Remembered<A> {
    /// Remembers for an `algorithm` that has been set up for one problem.
    pub fn new(algorithm: A) -> Remembered<A> {
        let memory = algorithm
            .period()
            .map(|period| Memory::new(period, Memory::BYTES));
        Remembered { algorithm, memory }
    }
}

impl<A: Algorithm> Algorithm for Remembered<A> {
    fn decide(&self, snapshot: &Snapshot<'_>) -> Decision {
        let Some(memory) = &self.memory else {
            return self.algorithm.decide(snapshot);
        };
        let decided = memory.decide(
            snapshot,
            |snapshot| Ok(self.algorithm.decide(snapshot)),
            |contradiction| Panic {
                message: format!("it {contradiction}"),
                voids_earlier_answers: true,
            },
        );
        decided.unwrap_or_else(|panic| panic.raise())
    }

    fn name(&self) -> &str {
        self.algorithm.name()
    }

    fn period(&self) -> Option<u64> {
        self.algorithm.period()
    }
}
