//! The chances of forming and of failing, and the mean of `rounds`.
//!
//! Each figure is exact to a part in a million, or else it is left out and the reason is given.

use super::Verdict;
use super::chain::{Chain, FORMED, LEAST_CHANCE};
use super::judge::Judged;
use super::solve::{Solver, Unsolved};

/// While all chances and figures are within this factor of 1, nothing that matters can underflow.
const ORDINARY: f64 = 1e30;
/// The most chance that one step can gain or lose by underflow, or by [`LEAST_CHANCE`], however many
/// transitions its state has.
const ERROR_PER_STEP: f64 = LEAST_CHANCE * 1e9;
/// The share of a figure that such errors may come to.
const TOLERANCE: f64 = 1e-7;

pub(super) type Figure = Result<f64, Unsolved>;

/// Each is `None` where the verdict has no such figure.
#[derive(Default)]
pub(super) struct Figures {
    pub probability: Option<Figure>,
    pub failure_probability: Option<Figure>,
    pub expected_rounds: Option<Figure>,
    /// For each state, what a visit adds to the mean of `rounds`. It is empty if there is no mean.
    pub rewards: Vec<f64>,
}

/// `has_lost_digits` says that the chances of the chain may not be those that the user wrote.
pub(super) fn figures(solver: &mut Solver<'_>, judged: &Judged, has_lost_digits: bool) -> Figures {
    let mut work = Work {
        chain: solver.chain,
        least_chance: solver.chain.least_chance(),
        solver,
        judged,
        has_lost_digits,
    };
    match judged.verdict {
        Verdict::Always | Verdict::AlmostSurely => {
            let (expected_rounds, rewards) = match work.mean() {
                Ok((mean, rewards)) => (Ok(mean), rewards),
                Err(why) => (Err(why), Vec::new()),
            };
            Figures {
                probability: Some(Ok(1.0)),
                failure_probability: Some(Ok(0.0)),
                expected_rounds: Some(expected_rounds),
                rewards,
            }
        }
        // No schedule forms from some start, and the figures are those of the worst.
        _ if work.chain.starts().any(|start| !judged.can_form[start]) => Figures {
            probability: Some(Ok(0.0)),
            failure_probability: Some(Ok(1.0)),
            ..Figures::default()
        },
        _ => Figures {
            probability: Some(work.chance_of_forming()),
            failure_probability: Some(work.chance_of_failing()),
            ..Figures::default()
        },
    }
}

struct Work<'a, 'b> {
    solver: &'a mut Solver<'b>,
    chain: &'a Chain,
    judged: &'a Judged,
    least_chance: f64,
    has_lost_digits: bool,
}

impl Work<'_, '_> {
    fn chance_of_forming(&mut self) -> Figure {
        let chances = self.solve_to_the_end(1.0, 0.0, 0.0)?;
        let least = chances[self.chain.starts()]
            .iter()
            .copied()
            .fold(1.0, f64::min);
        drop(chances);
        self.checked_chance(least)
    }

    /// This is not 1 less the chance of forming, which would lose all its digits where that is near 1.
    fn chance_of_failing(&mut self) -> Figure {
        let chances = self.solve_to_the_end(0.0, 1.0, 0.0)?;
        let greatest = chances[self.chain.starts()]
            .iter()
            .copied()
            .fold(0.0, f64::max);
        drop(chances);
        self.checked_chance(greatest)
    }

    /// A run's `rounds` is the number of its states, from the start on, at or after which the goal
    /// fails at some time. So its mean is a sum, over the states that it visits, of the chance of such a
    /// failure. This gives the mean, and that chance for each state.
    fn mean(&mut self) -> Result<(f64, Vec<f64>), Unsolved> {
        let chain = self.chain;
        let known_reward = |state: usize| {
            if state == FORMED {
                Some(0.0)
            } else if !chain.goal[state] {
                Some(1.0)
            } else {
                None
            }
        };
        let rewards = self.solve(known_reward, |_| 0.0)?;
        let is_end = |state: usize| chain.edges(state).is_empty();
        let means = self.solve(|state| is_end(state).then_some(0.0), |state| rewards[state])?;
        let mean = means[chain.starts()].iter().copied().fold(0.0, f64::max);
        drop(means);

        let goal_can_fail = (0..chain.states()).any(|state| !chain.goal[state] && !is_end(state));
        if goal_can_fail && self.is_extreme(mean) {
            // Each wrong step can change the mean by as many rounds as a run has steps.
            let steps = self.most_steps()?;
            if ERROR_PER_STEP * steps * steps > TOLERANCE * mean {
                return Err(Unsolved::TooExtreme);
            }
        }
        Ok((mean, rewards))
    }

    fn checked_chance(&mut self, chance: f64) -> Figure {
        if self.is_extreme(chance) && ERROR_PER_STEP * self.most_steps()? > TOLERANCE * chance {
            return Err(Unsolved::TooExtreme);
        }
        // Some schedules form and some fail, so rounding must not say otherwise.
        Ok(chance.min(1.0f64.next_down()))
    }

    fn is_extreme(&self, figure: f64) -> bool {
        self.least_chance < 1.0 / ORDINARY || !(1.0 / ORDINARY..=ORDINARY).contains(&figure)
    }

    /// The greatest mean number of steps from any state, until the run has formed or never can.
    fn most_steps(&mut self) -> Result<f64, Unsolved> {
        let steps = self.solve_to_the_end(0.0, 0.0, 1.0)?;
        Ok(steps.into_iter().fold(0.0, f64::max))
    }

    /// The mean gain from each state, if forming, coming to where it never can, and each step until
    /// then gain so much.
    fn solve_to_the_end(
        &mut self,
        formed: f64,
        failed: f64,
        step: f64,
    ) -> Result<Vec<f64>, Unsolved> {
        let can_form = &self.judged.can_form;
        let known = |state: usize| {
            if state == FORMED {
                Some(formed)
            } else if !can_form[state] {
                Some(failed)
            } else {
                None
            }
        };
        self.solve(known, |_| step)
    }

    fn solve(
        &mut self,
        known: impl Fn(usize) -> Option<f64>,
        reward: impl Fn(usize) -> f64,
    ) -> Result<Vec<f64>, Unsolved> {
        if self.has_lost_digits {
            return Err(Unsolved::LostDigits);
        }
        self.solver.solve(known, reward)
    }
}
