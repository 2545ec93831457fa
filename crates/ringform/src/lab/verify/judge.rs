//! The verdict and the figures of a chain.
//!
//! A run's `rounds` is the number of its states, from the start on, at or after which the goal fails
//! at some time. Its mean is thus a sum over the states visited, of the chance of such a failure.

use super::Verdict;
use super::chain::{Chain, FORMED};
use super::solve::Solver;
use crate::{Error, Options};

pub(super) struct Judged {
    pub verdict: Verdict,
    pub worst_rounds: Option<u64>,
    pub probability: Option<f64>,
    pub expected_rounds: Option<f64>,
    /// For each state, whether some schedule forms from it.
    pub can_form: Vec<bool>,
    /// For each state on a loop, a number that it shares with those it can go round with. Else 0.
    pub loops: Vec<u32>,
    /// For each state, the greatest `rounds` from it, under `always`.
    pub worst: Vec<u32>,
    /// For each state, what a visit adds to the mean of `rounds`, if there is a mean.
    pub rewards: Vec<f64>,
}

pub(super) fn judge(chain: &Chain, has_chances: bool, options: &Options) -> Result<Judged, Error> {
    let (parts, states) = (chain.parts(), chain.states());
    let (mut can_form, mut loops, mut worst) = (vec![false; states], vec![0; states], vec![0; states]);
    let (mut has_loop, mut has_doom) = (false, false);
    for (part, number) in parts.iter().zip(1..) {
        let (members, first) = (|| part.iter().map(|&state| state as usize), part[0] as usize);
        let forms =
            first == FORMED || members().flat_map(|state| chain.next(state)).any(|next| can_form[next]);
        let is_loop = part.len() > 1 || chain.next(first).any(|next| next == first);
        for state in members() {
            (can_form[state], loops[state]) = (forms, if is_loop { number } else { 0 });
        }
        has_loop |= is_loop;
        has_doom = has_doom || members().flat_map(|state| chain.next(state)).any(|next| !can_form[next]);
        if !has_loop {
            let after = chain.next(first).map(|next| worst[next]).max().unwrap_or(0);
            worst[first] = after + u32::from(after > 0 || !chain.goal[first]);
        }
    }
    let verdict = match (chain.starts().any(|start| can_form[start]), has_doom, has_loop) {
        (false, ..) => Verdict::Never,
        (_, true, _) => Verdict::Sometimes,
        (_, _, true) => Verdict::AlmostSurely,
        _ => Verdict::Always,
    };

    let (mut probability, mut expected_rounds, mut rewards) = (None, None, Vec::new());
    let solver = Solver { chain, parts: &parts, options };
    if has_chances && matches!(verdict, Verdict::Never | Verdict::Sometimes) {
        let chances = solver.solve(
            |state| if state == FORMED { Some(1.0) } else { (!can_form[state]).then_some(0.0) },
            |_| 0.0,
        )?;
        // Some schedule of a chance above 0 fails, so rounding must not say otherwise.
        probability = Some(chances[chain.starts()].iter().copied().fold(1.0f64.next_down(), f64::min));
    } else if has_chances {
        rewards = solver.solve(
            |state| if state == FORMED { Some(0.0) } else { (!chain.goal[state]).then_some(1.0) },
            |_| 0.0,
        )?;
        let means =
            solver.solve(|state| chain.edges(state).is_empty().then_some(0.0), |state| rewards[state])?;
        (probability, expected_rounds) = (Some(1.0), means[chain.starts()].iter().copied().reduce(f64::max));
    }
    let worst_rounds =
        chain.starts().map(|start| u64::from(worst[start])).max().filter(|_| verdict == Verdict::Always);
    Ok(Judged { verdict, worst_rounds, probability, expected_rounds, can_form, loops, worst, rewards })
}
