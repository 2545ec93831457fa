//! Solving `x = reward + P·x` on a chain, one strongly connected part at a time.
//!
//! Neither method subtracts, so tiny chances lose no precision. A small part is solved by elimination
//! (Grassmann, Taksar and Heyman). A large one is iterated until a lower and an upper bound meet
//! (sound value iteration, after Quatmann and Katoen).

use super::chain::{Chain, Parts};
use crate::{Error, ErrorKind, Options};

/// Parts up to the first size are eliminated at once, and up to the second if iterating fails.
const SMALL: usize = 24;
const LARGEST_ELIMINATED: usize = 4000;
/// How far apart the bounds of one part may be, as a share of the value.
const TOLERANCE: f64 = 1e-10;
const MOST_SWEEPS: usize = 200_000;
const OUTSIDE: u32 = u32::MAX;

pub(super) struct Solver<'a> {
    pub chain: &'a Chain,
    pub parts: &'a Parts,
    pub options: &'a Options,
}

/// One unknown, given that its state is left: what it gains at once, and its chance to leave the part.
#[derive(Clone, Copy, Default)]
struct Equation {
    gain: f64,
    exit: f64,
    /// The end of its links.
    end: usize,
}

#[derive(Default)]
struct System {
    equations: Vec<Equation>,
    /// Another unknown, and the chance of going there.
    links: Vec<(u32, f64)>,
}

impl Solver<'_> {
    /// The value of every state. Each must be `known`, or lead to one that is.
    pub fn solve(
        &self,
        known: impl Fn(usize) -> Option<f64>,
        reward: impl Fn(usize) -> f64,
    ) -> Result<Vec<f64>, Error> {
        let mut values: Vec<f64> =
            (0..self.chain.states()).map(|state| known(state).unwrap_or(0.0)).collect();
        let (mut places, mut unknown, mut system) =
            (vec![OUTSIDE; values.len()], Vec::new(), System::default());
        for part in self.parts.iter() {
            unknown.clear();
            unknown.extend(part.iter().map(|&state| state as usize).filter(|&state| known(state).is_none()));
            unknown.iter().zip(0..).for_each(|(&state, place)| places[state] = place);
            system.equations.clear();
            system.links.clear();
            for &state in &unknown {
                let (mut gain, mut exit, mut moves, first) = (reward(state), 0.0, 0.0, system.links.len());
                for (next, chance) in self.chain.chances(state).filter(|&(next, _)| next != state) {
                    moves += chance;
                    match places[next] {
                        OUTSIDE => (gain, exit) = (gain + chance * values[next], exit + chance),
                        place => system.links.push((place, chance)),
                    }
                }
                system.links[first..].iter_mut().for_each(|link| link.1 /= moves);
                system.equations.push(Equation {
                    gain: gain / moves,
                    exit: exit / moves,
                    end: system.links.len(),
                });
            }
            if system.links.is_empty() {
                unknown
                    .iter()
                    .zip(&system.equations)
                    .for_each(|(&state, equation)| values[state] = equation.gain);
            } else {
                unknown
                    .iter()
                    .zip(system.solve(self.options)?)
                    .for_each(|(&state, value)| values[state] = value);
            }
            unknown.iter().for_each(|&state| places[state] = OUTSIDE);
        }
        if values.iter().all(|value| value.is_finite()) { Ok(values) } else { Err(too_stiff()) }
    }
}

fn too_stiff() -> Error {
    ErrorKind::OverLimit.error(
        "the chances are too extreme to be worked out to a part in a million\n\
         help: the verdict is the same for any probability between 0 and 1, so try one nearer 0.5",
    )
}

impl System {
    fn rows(&self) -> impl Iterator<Item = (Equation, &[(u32, f64)])> {
        self.equations
            .iter()
            .scan(0, |start, &it| Some((it, &self.links[std::mem::replace(start, it.end)..it.end])))
    }

    fn solve(&self, options: &Options) -> Result<Vec<f64>, Error> {
        let size = self.equations.len();
        // Iterating is given about as long as eliminating would take.
        let sweeps = match size {
            ..=SMALL => 0,
            _ if size <= LARGEST_ELIMINATED => size.pow(3) / 8 / self.links.len(),
            _ => MOST_SWEEPS,
        };
        match self.iterate(sweeps, options)? {
            Some(values) => Ok(values),
            None if size <= LARGEST_ELIMINATED => self.eliminate(options),
            None => Err(too_stiff()),
        }
    }

    /// Keeps for each unknown what it has gained so far, and its chances to have left and to be inside.
    /// Its value is the gain, plus the last chance times a value between the least and the greatest.
    fn iterate(&self, sweeps: usize, options: &Options) -> Result<Option<Vec<f64>>, Error> {
        let mut sums = vec![[0.0, 0.0, 1.0]; if sweeps > 0 { self.equations.len() } else { 0 }];
        for _ in 0..sweeps {
            if options.is_cancelled() {
                return Err(Error::Interrupted);
            }
            let (mut least, mut greatest) = (f64::INFINITY, 0.0f64);
            for (place, (equation, links)) in self.rows().enumerate() {
                let add = |sum: [f64; 3], &(to, chance): &(u32, f64)| {
                    std::array::from_fn(|at| sum[at] + chance * sums[to as usize][at])
                };
                let [gain, left, inside] = links.iter().fold([equation.gain, equation.exit, 0.0], add);
                sums[place] = [gain, left, inside];
                let (low, high) = if left > 0.0 { (gain / left, gain / left) } else { (0.0, f64::INFINITY) };
                (least, greatest) = (least.min(low), greatest.max(high));
            }
            if sums
                .iter()
                .all(|[gain, _, inside]| inside * (greatest - least) <= TOLERANCE * (gain + inside * least))
            {
                return Ok(Some(
                    sums.iter().map(|[gain, _, inside]| gain + inside * least.midpoint(greatest)).collect(),
                ));
            }
        }
        Ok(None)
    }

    fn eliminate(&self, options: &Options) -> Result<Vec<f64>, Error> {
        // A row has the gain, the exit, and the chance of going to each unknown.
        let (size, width) = (self.equations.len(), self.equations.len() + 2);
        let mut matrix = vec![0.0; size * width];
        for (row, (equation, links)) in matrix.chunks_mut(width).zip(self.rows()) {
            (row[0], row[1]) = (equation.gain, equation.exit);
            links.iter().for_each(|&(to, chance)| row[2 + to as usize] = chance);
        }
        for last in (0..size).rev() {
            if last > SMALL && options.is_cancelled() {
                return Err(Error::Interrupted);
            }
            let (others, own) = matrix.split_at_mut(last * width);
            let own = &mut own[..2 + last];
            let moves: f64 = own[1..].iter().sum();
            own.iter_mut().for_each(|item| *item /= moves);
            for row in others.chunks_mut(width).filter(|row| row[2 + last] > 0.0) {
                let through = row[2 + last];
                row.iter_mut().zip(&*own).for_each(|(item, own)| *item += through * own);
            }
        }
        let mut values = Vec::with_capacity(size);
        for row in matrix.chunks(width) {
            values.push(
                row[0] + row[2..].iter().zip(&values).map(|(chance, value)| chance * value).sum::<f64>(),
            );
        }
        Ok(values)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A fair walk on 1..=n that ends at 0 or n + 1 takes i(n + 1 − i) steps from i.
    #[test]
    fn both_methods_give_the_known_time_of_a_walk() {
        let (size, mut system, options) = (30u32, System::default(), Options::default());
        for place in 0..size {
            let inside = [place.checked_sub(1), Some(place + 1).filter(|&next| next < size)];
            system.links.extend(inside.iter().flatten().map(|&next| (next, 0.5)));
            let exit = if inside.contains(&None) { 0.5 } else { 0.0 };
            system.equations.push(Equation { gain: 1.0, exit, end: system.links.len() });
        }
        assert_eq!(system.iterate(5, &options).unwrap(), None);
        for values in
            [system.eliminate(&options).unwrap(), system.iterate(100_000, &options).unwrap().unwrap()]
        {
            for (value, i) in values.iter().zip(1..=size) {
                assert!((value / f64::from(i * (size + 1 - i)) - 1.0).abs() < 1e-9);
            }
        }
    }
}
