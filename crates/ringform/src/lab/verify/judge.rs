//! The verdict on a chain. It depends on which transitions there are, and not on their chances.

use super::Verdict;
use super::chain::{Chain, Components, FORMED};

/// The verdict, and what was learnt about each state on the way to it.
pub(super) struct Judgement {
    pub verdict: Verdict,
    pub worst_rounds: Option<u64>,
    /// For each state, whether some schedule forms from it.
    pub can_form: Vec<bool>,
    /// For each state that is on a loop, the number of its component, from 1. For any other, 0.
    /// If the question is about fair schedules, only the loops on which one can stay count.
    pub loops: Vec<u32>,
    /// For each state, the greatest `rounds` from it, under `always`.
    pub worst: Vec<u32>,
}

impl Judgement {
    /// If all fair schedules form but not all schedules, none is the slowest and none fails.
    pub fn has_a_schedule_to_show(&self) -> bool {
        self.verdict != Verdict::Always || self.worst_rounds.is_some()
    }
}

/// Each component comes after those that it leads to, so one pass settles every state.
pub(super) fn judge(chain: &Chain, components: &Components) -> Judgement {
    let mut can_form = vec![false; chain.states()];
    let mut loops = vec![0; chain.states()];
    let mut worst = vec![0; chain.states()];
    let mut has_loop = false;
    let mut has_dead_end = false;
    for (component, number) in components.iter().zip(1..) {
        let first = component[0] as usize;
        let successors = || {
            component
                .iter()
                .flat_map(|&state| chain.next(state as usize))
        };
        let forms = first == FORMED || successors().any(|next| can_form[next]);
        let is_loop = component.len() > 1 || chain.next(first).any(|next| next == first);
        for &state in component {
            can_form[state as usize] = forms;
            loops[state as usize] = if is_loop { number } else { 0 };
        }
        has_loop |= is_loop;
        has_dead_end = has_dead_end || successors().any(|next| !can_form[next]);
        if !has_loop {
            // A round counts if the goal fails now or at any later time.
            let after = chain.next(first).map(|next| worst[next]).max().unwrap_or(0);
            let counts = after > 0 || !chain.goal[first];
            worst[first] = if counts { after + 1 } else { 0 };
        }
    }

    let verdict = if !chain.starts().any(|start| can_form[start]) {
        Verdict::Never
    } else if has_dead_end {
        Verdict::Sometimes
    } else if has_loop {
        Verdict::AlmostSurely
    } else {
        Verdict::Always
    };
    let worst_rounds = if verdict == Verdict::Always {
        chain.starts().map(|start| u64::from(worst[start])).max()
    } else {
        None
    };
    Judgement {
        verdict,
        worst_rounds,
        can_form,
        loops,
        worst,
    }
}

/// Under limits, whether from some state no schedule forms unless the adversary spends another hit.
pub(super) fn needs_the_adversary(chain: &Chain, components: &Components) -> bool {
    let mut forms_unaided = vec![false; chain.states()];
    forms_unaided[FORMED] = true;
    for component in components.iter() {
        // The states of this component that are not yet known to form unaided. The two ends, which
        // have no transitions, are settled already.
        let mut waiting: Vec<u32> = component.to_vec();
        waiting.retain(|&state| !chain.edges(state as usize).is_empty());
        while !waiting.is_empty() {
            let before = waiting.len();
            for &state in &waiting {
                let leads_on = |edge: usize| {
                    !chain.needs_a_hit[edge] && forms_unaided[chain.to[edge] as usize]
                };
                let forms = chain.edges(state as usize).any(leads_on);
                forms_unaided[state as usize] = forms;
            }
            waiting.retain(|&state| !forms_unaided[state as usize]);
            if waiting.len() == before {
                return true;
            }
        }
    }
    false
}
