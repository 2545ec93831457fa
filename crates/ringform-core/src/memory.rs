//! The answers of a slow algorithm that declares a period. They depend only on node, view and phase, so
//! each is asked for once, and a few again to see that this is so.

use std::collections::HashMap;
use std::convert::Infallible;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::{Algorithm, Decision, Node, Snapshot};

/// All is forgotten when the answers take this many bytes.
const MOST_BYTES: usize = 64 << 20;
/// About what an answer takes beside its question.
const ENTRY_BYTES: usize = 80;
/// So many of the first answers that are recalled are asked for again, and after that one in so many.
const DOUBTED_FIRST: u64 = 256;
const DOUBTED_ONE_IN: u64 = 127;

/// What one algorithm has answered for one problem.
#[derive(Debug)]
pub struct Memory {
    period: u64,
    known: Mutex<Known>,
}

#[derive(Debug, Default)]
struct Known {
    answers: HashMap<Box<[u8]>, Option<Node>>,
    bytes: usize,
    recalled: u64,
}

impl Memory {
    /// For an algorithm that declares this period.
    pub fn new(period: u64) -> Memory {
        Memory { period: period.max(1), known: Mutex::default() }
    }

    fn known(&self) -> MutexGuard<'_, Known> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The decision on `snapshot`, from memory or else from `ask`. A recalled one has no reason.
    /// The inner error says how the algorithm went back on an answer.
    pub fn decide<E>(
        &self,
        snapshot: &Snapshot<'_>,
        ask: impl Fn(&Snapshot<'_>) -> Result<Decision, E>,
    ) -> Result<Result<Decision, String>, E> {
        let question = self.question(snapshot);
        let Some((to, is_doubted)) = self.recall(&question) else {
            return ask(snapshot).inspect(|decision| self.note(question, decision.to)).map(Ok);
        };
        if is_doubted {
            // A period later, so that a wrong period shows as well as a memory.
            let (later, node) = (snapshot.later(self.period), snapshot.node());
            let [was, now] = [to, ask(&later)?.to].map(|to| to.unwrap_or(node));
            if was != now {
                return Ok(Err(format!(
                    "chose node {was} for the agent on node {node}, and node {now} for the same view as of round {}: \
                     it has a memory, or its period is not {}",
                    later.round(),
                    self.period
                )));
            }
        }
        Ok(Ok(to.map_or_else(Decision::stay, Decision::move_to)))
    }

    fn question(&self, snapshot: &Snapshot<'_>) -> Vec<u8> {
        let view = [snapshot.left(), snapshot.own(), snapshot.right()].map(|block| block.colours());
        let mut question = Vec::with_capacity(12 + 3 * view[0].len());
        question.extend((snapshot.round().0 % self.period).to_le_bytes());
        question.extend(snapshot.node().0.to_le_bytes());
        question.extend(view.iter().flat_map(|colours| colours.iter().map(|colour| colour.0)));

        question
    }

    /// The answer, and whether it is its turn to be asked for again.
    fn recall(&self, question: &[u8]) -> Option<(Option<Node>, bool)> {
        let mut known = self.known();
        let to = *known.answers.get(question)?;
        known.recalled += 1;
        Some((to, known.recalled <= DOUBTED_FIRST || known.recalled.is_multiple_of(DOUBTED_ONE_IN)))
    }

    fn note(&self, question: Vec<u8>, to: Option<Node>) {
        let mut known = self.known();
        if known.bytes > MOST_BYTES {
            (known.answers, known.bytes) = (HashMap::new(), 0);
        }
        known.bytes += ENTRY_BYTES + question.len();
        known.answers.insert(question.into(), to);
    }
}

/// An algorithm whose decisions are remembered, in up to 64 MB, if it declares a period. This pays
/// only for one that is far slower than a look in a table, and recalled decisions have no reasons.
///
/// About one decision in a hundred is asked for again, as of a period later. Another answer counts
/// as a panic of the algorithm, since it has a memory or another period.
#[derive(Debug)]
pub struct Remembered<A> {
    algorithm: A,
    memory: Option<Memory>,
}

impl<A: Algorithm> Remembered<A> {
    /// Remembers for an `algorithm` that has been set up for one problem.
    pub fn new(algorithm: A) -> Remembered<A> {
        Remembered { memory: algorithm.period().map(Memory::new), algorithm }
    }
}

impl<A: Algorithm> Algorithm for Remembered<A> {
    fn decide(&self, snapshot: &Snapshot<'_>) -> Decision {
        let Some(memory) = &self.memory else { return self.algorithm.decide(snapshot) };
        let Ok(decided) =
            memory.decide(snapshot, |snapshot| Ok::<_, Infallible>(self.algorithm.decide(snapshot)));
        decided.unwrap_or_else(|lapse| std::panic::resume_unwind(Box::new(format!("it {lapse}"))))
    }

    fn name(&self) -> &str {
        self.algorithm.name()
    }

    fn period(&self) -> Option<u64> {
        self.algorithm.period()
    }
}
