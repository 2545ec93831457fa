//! Solving `x = reward + P·x` on a chain, one strongly connected component at a time.
//!
//! There are two methods, and neither subtracts, so tiny chances lose no precision. `iterate` is
//! quick unless a run stays in the component for very long. `eliminate` does not mind that, but can
//! be slow on a large component. Which is better cannot be told in advance, so they take turns with
//! growing effort. Both work on a `system` of equations.

mod eliminate;
mod iterate;
mod system;

use self::eliminate::{eliminate, eliminate_densely};
use self::iterate::Iteration;
pub(super) use self::system::Unsolved;
use self::system::{Meter, System};
use super::chain::{Chain, Components};
use crate::Options;

/// A component of up to this size is eliminated at once.
const SMALL: usize = 24;
/// The sweeps of the first turn, and by what factor each turn is longer than the last.
const FIRST_SWEEPS: u64 = 256;
const GROWTH: u64 = 4;
/// A component is given up after a turn that has both this many sweeps and this many steps.
const LAST_SWEEPS: u64 = 200_000;
const LAST_STEPS: u64 = 10_000_000_000;
/// In place of the number of an unknown, for a state that is not in the component.
const OUTSIDE: u32 = u32::MAX;

pub(super) struct Solver<'a> {
    pub chain: &'a Chain,
    components: &'a Components,
    /// The memory for one component's equations, and for the work on them.
    room: usize,
    meter: Meter<'a>,
}

impl<'a> Solver<'a> {
    /// `progress` is told how many steps of arithmetic have been done.
    pub fn new(
        chain: &'a Chain,
        components: &'a Components,
        room: usize,
        options: &'a Options,
        progress: &'a mut dyn FnMut(u64),
    ) -> Solver<'a> {
        Solver {
            chain,
            components,
            room,
            meter: Meter::new(options, progress),
        }
    }

    /// The value of every state. Each must be `known`, or lead to one that is.
    pub fn solve(
        &mut self,
        known: impl Fn(usize) -> Option<f64>,
        reward: impl Fn(usize) -> f64,
    ) -> Result<Vec<f64>, Unsolved> {
        let mut values: Vec<f64> = (0..self.chain.states())
            .map(|state| known(state).unwrap_or(0.0))
            .collect();
        // For each state of the component that is being solved, the number of its unknown.
        let mut numbers = vec![OUTSIDE; values.len()];
        let mut system = System::default();
        for component in self.components.iter() {
            let unknowns = || {
                component
                    .iter()
                    .map(|&state| state as usize)
                    .filter(|&state| known(state).is_none())
            };
            let mut size = 0;
            for state in unknowns() {
                numbers[state] = size;
                size += 1;
            }
            let links_of = |state| {
                self.chain
                    .next(state)
                    .filter(|&next| numbers[next] != OUTSIDE)
                    .count()
            };
            let links = unknowns().map(links_of).sum();
            system.reset(size as usize, links, self.room)?;

            for state in unknowns() {
                let mut gain = reward(state);
                let mut exit = 0.0;
                for (next, chance) in self.chain.chances(state) {
                    if numbers[next] == OUTSIDE {
                        gain += chance * values[next];
                        exit += chance;
                    } else if next != state {
                        system.add_link(numbers[next], chance);
                    }
                }
                system.end_equation(gain, exit)?;
            }
            self.meter.add(u64::from(size) + links as u64)?;

            if system.links() == 0 {
                for (state, equation) in unknowns().zip(system.equations()) {
                    values[state] = equation.gain;
                }
            } else {
                for (state, value) in unknowns().zip(self.solve_component(&system)?) {
                    values[state] = value;
                }
            }
            for state in unknowns() {
                numbers[state] = OUTSIDE;
            }
        }
        if values.iter().all(|value| value.is_finite()) {
            Ok(values)
        } else {
            Err(Unsolved::TooExtreme)
        }
    }

    fn solve_component(&mut self, system: &System) -> Result<Vec<f64>, Unsolved> {
        if system.size() <= SMALL {
            return eliminate_densely(system, &mut self.meter);
        }
        let room = self
            .room
            .checked_sub(system.bytes() + Iteration::bytes(system))
            .ok_or(Unsolved::OutOfMemory)?;
        let mut iteration = Iteration::new(system);
        let mut obstacle = Unsolved::TooSlow;
        let mut sweeps = FIRST_SWEEPS;
        loop {
            if let Some(values) = iteration.run(sweeps, &mut self.meter)? {
                return Ok(values);
            }
            let steps = sweeps * system.links() as u64;
            if obstacle == Unsolved::TooSlow {
                match eliminate(system, steps, room, &mut self.meter) {
                    Err(why @ (Unsolved::TooSlow | Unsolved::OutOfMemory)) => obstacle = why,
                    result => return result,
                }
            }
            if sweeps >= LAST_SWEEPS && steps >= LAST_STEPS {
                return Err(obstacle);
            }
            sweeps *= GROWTH;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A fair walk on 1..=n that ends at 0 or n + 1. It takes i(n + 1 − i) steps from i.
    fn walk(size: u32) -> System {
        let mut system = System::default();
        for place in 0..size {
            let mut exit = 0.0;
            for next in [place.wrapping_sub(1), place + 1] {
                if next < size {
                    system.add_link(next, 0.5);
                } else {
                    exit += 0.5;
                }
            }
            system.end_equation(1.0, exit).unwrap();
        }
        system
    }

    #[test]
    fn every_method_gives_the_known_time_of_a_walk() {
        let size = 90;
        let system = walk(size);
        let options = Options::default();
        let mut progress = |_| {};
        let meter = &mut Meter::new(&options, &mut progress);

        let mut iteration = Iteration::new(&system);
        assert_eq!(iteration.run(5, meter), Ok(None));
        assert_eq!(
            eliminate(&system, 5, usize::MAX, meter),
            Err(Unsolved::TooSlow)
        );
        assert_eq!(
            eliminate(&system, u64::MAX, 100, meter),
            Err(Unsolved::OutOfMemory)
        );
        let solutions = [
            iteration.run(100_000, meter).unwrap().unwrap(),
            eliminate(&system, u64::MAX, usize::MAX, meter).unwrap(),
            eliminate_densely(&system, meter).unwrap(),
        ];
        for values in solutions {
            assert_eq!(values.len(), 90);
            for (value, i) in values.iter().zip(1..) {
                assert!((value / f64::from(i * (size + 1 - i)) - 1.0).abs() < 1e-9);
            }
        }
    }
}
