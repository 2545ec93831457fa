//! The chances of forming and of failing, and the mean of `rounds`.
//!
//! Each figure is exact to a part in a million, or else it is left out and the reason is given.

use super::Verdict;
use super::chain::{Chain, FORMED, LEAST_CHANCE};
use super::judge::Judgement;
use super::solve::{Solver, Unsolved};

/// While all chances and figures are within this factor of 1, nothing that matters can underflow.
const ORDINARY: f64 = 1e30;
/// The most chance that one step can gain or lose by underflow, or by [`LEAST_CHANCE`], however
/// many transitions its state has.
const ERROR_PER_STEP: f64 = LEAST_CHANCE * 1e9;
/// The share of a figure that such errors may come to.
const TOLERANCE: f64 = 1e-7;

/// A figure, or why it could not be worked out.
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
pub(super) fn figures(
    solver: &mut Solver<'_>,
    judgement: &Judgement,
    has_lost_digits: bool,
) -> Figures {
    let mut calculation = Calculation {
        chain: solver.chain,
        least_chance: solver.chain.least_chance(),
        solver,
        judgement,
        has_lost_digits,
    };
    let chain = calculation.chain;
    if matches!(judgement.verdict, Verdict::Always | Verdict::AlmostSurely) {
        let mut figures = Figures {
            probability: Some(Ok(1.0)),
            failure_probability: Some(Ok(0.0)),
            ..Figures::default()
        };
        match calculation.mean() {
            Ok(mean) => {
                figures.expected_rounds = Some(Ok(mean.rounds));
                figures.rewards = mean.rewards;
            }
            Err(why) => figures.expected_rounds = Some(Err(why)),
        }
        figures
    } else if chain.starts().any(|start| !judgement.can_form[start]) {
        // No schedule forms from some start, and the figures are those of the worst.
        Figures {
            probability: Some(Ok(0.0)),
            failure_probability: Some(Ok(1.0)),
            ..Figures::default()
        }
    } else {
        Figures {
            probability: Some(calculation.chance_of_forming()),
            failure_probability: Some(calculation.chance_of_failing()),
            ..Figures::default()
        }
    }
}

struct Mean {
    /// The mean of `rounds`, from the start where it is greatest.
    rounds: f64,
    /// For each state, what a visit adds to that mean.
    rewards: Vec<f64>,
}

/// What a run gains by forming, by coming to where it never can, and by each step until then.
/// The mean gain is then a chance, or a number of steps.
#[derive(Clone, Copy, Default)]
struct Gains {
    formed: f64,
    failed: f64,
    step: f64,
}

/// All that is needed to work the figures out.
struct Calculation<'a, 'b> {
    solver: &'a mut Solver<'b>,
    chain: &'a Chain,
    judgement: &'a Judgement,
    least_chance: f64,
    has_lost_digits: bool,
}

impl Calculation<'_, '_> {
    fn chance_of_forming(&mut self) -> Figure {
        let chances = self.mean_gains(Gains {
            formed: 1.0,
            ..Gains::default()
        })?;
        let least = chances[self.chain.starts()]
            .iter()
            .copied()
            .fold(1.0, f64::min);
        drop(chances);
        self.checked_chance(least)
    }

    /// This is not 1 less the chance of forming, which would lose all its digits where that is near
    /// 1.
    fn chance_of_failing(&mut self) -> Figure {
        let chances = self.mean_gains(Gains {
            failed: 1.0,
            ..Gains::default()
        })?;
        let greatest = chances[self.chain.starts()]
            .iter()
            .copied()
            .fold(0.0, f64::max);
        drop(chances);
        self.checked_chance(greatest)
    }

    /// A run's `rounds` is the number of its states, from the start on, at or after which the goal
    /// fails at some time. So its mean is a sum, over the states that it visits, of the chance of
    /// such a failure. This gives the mean, and that chance for each state.
    fn mean(&mut self) -> Result<Mean, Unsolved> {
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
        Ok(Mean {
            rounds: mean,
            rewards,
        })
    }

    /// Gives `chance`, unless underflow may have spoiled it.
    fn checked_chance(&mut self, chance: f64) -> Figure {
        if self.is_extreme(chance) {
            let steps = self.most_steps()?;
            if ERROR_PER_STEP * steps > TOLERANCE * chance {
                return Err(Unsolved::TooExtreme);
            }
        }
        // Some schedules form and some fail, so rounding must not say otherwise.
        Ok(chance.min(1.0f64.next_down()))
    }

    /// Whether the figure, or a chance that it rests on, is so far from 1 that underflow may
    /// matter.
    fn is_extreme(&self, figure: f64) -> bool {
        self.least_chance < 1.0 / ORDINARY || !(1.0 / ORDINARY..=ORDINARY).contains(&figure)
    }

    /// The greatest mean number of steps from any state, until the run has formed or never can.
    fn most_steps(&mut self) -> Result<f64, Unsolved> {
        let steps = self.mean_gains(Gains {
            step: 1.0,
            ..Gains::default()
        })?;
        Ok(steps.into_iter().fold(0.0, f64::max))
    }

    /// The mean gain from each state.
    fn mean_gains(&mut self, gains: Gains) -> Result<Vec<f64>, Unsolved> {
        let can_form = &self.judgement.can_form;
        let known = |state: usize| {
            if state == FORMED {
                Some(gains.formed)
            } else if !can_form[state] {
                Some(gains.failed)
            } else {
                None
            }
        };
        self.solve(known, |_| gains.step)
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
