//! Which loops a fair schedule can stay on.
//!
//! A fair schedule does each of its duties again and again: it serves every node, and lets every
//! intent arrive. It is excused from a duty once no schedule can do that any more. All states of a
//! component can reach the same states, so they have the same duties left. And one schedule can go
//! round all the transitions within a component. So a fair schedule can stay there just if those
//! transitions between them do all that is still possible.

use ringform_core::RowSet;
use ringform_core::search::Duties;

use super::Verdict;
use super::chain::{Chain, Components};
use super::judge::Judgement;

/// For each state, the duties that some schedule from it can still do.
pub(super) struct DutiesLeft {
    /// For each state, a row of `sets`.
    of_state: Vec<u32>,
    sets: RowSet<u64>,
}

impl DutiesLeft {
    pub fn of(&self, state: usize) -> &[u64] {
        self.sets.row(self.of_state[state] as usize)
    }
}

/// Takes the loops on which no fair schedule can stay out of `judgement`, and changes its verdict
/// if none is left. `no_duties` is the empty set.
pub(super) fn drop_unfair_loops(
    chain: &Chain,
    components: &Components,
    judgement: &mut Judgement,
    no_duties: &Duties,
) -> DutiesLeft {
    let mut left = DutiesLeft {
        of_state: vec![0; chain.states()],
        sets: RowSet::default(),
    };
    left.sets.reset(no_duties.words().len());
    left.sets.find_or_insert(no_duties.words());

    let mut possible = no_duties.clone();
    let mut within = no_duties.clone();
    let mut has_fair_loop = false;
    // Each component comes after those that it leads to.
    for component in components.iter() {
        let loop_number = judgement.loops[component[0] as usize];
        possible.clear();
        within.clear();
        for &state in component {
            for edge in chain.edges(state as usize) {
                let to = chain.to[edge] as usize;
                possible.add(chain.duties_of(edge));
                if loop_number > 0 && judgement.loops[to] == loop_number {
                    within.add(chain.duties_of(edge));
                } else {
                    possible.add(left.of(to));
                }
            }
        }
        let is_fair_loop = loop_number > 0 && within == possible;
        has_fair_loop |= is_fair_loop;
        let set = left.sets.find_or_insert(possible.words());
        for &state in component {
            left.of_state[state as usize] = set as u32;
            if !is_fair_loop {
                judgement.loops[state as usize] = 0;
            }
        }
    }
    if judgement.verdict == Verdict::AlmostSurely && !has_fair_loop {
        judgement.verdict = Verdict::Always;
    }
    left
}
