//! Sweeping over the equations until a lower and an upper bound meet. This is sound value
//! iteration, after Quatmann and Katoen.

use super::system::{Meter, System, Unsolved};

/// How far apart the bounds may be, as a share of the value.
const TOLERANCE: f64 = 1e-10;

/// What the runs from one unknown have done in the sweeps so far.
///
/// Its value is `gain`, plus `inside` times the value of wherever those runs now are. That lies
/// between the least and the greatest `gain / left` of any unknown.
#[derive(Clone, Copy)]
struct Estimate {
    gain: f64,
    /// The chance of having left the component.
    left: f64,
    /// The chance of still being in it.
    inside: f64,
}

/// A lower and an upper bound on the values of all the unknowns.
struct ValueBounds {
    least: f64,
    greatest: f64,
}

pub(super) struct Iteration<'a> {
    system: &'a System,
    estimates: Vec<Estimate>,
}

impl<'a> Iteration<'a> {
    /// The memory that it needs, with that of the solution.
    pub fn bytes(system: &System) -> usize {
        system.size() * (size_of::<Estimate>() + size_of::<f64>())
    }

    pub fn new(system: &'a System) -> Iteration<'a> {
        let untried = Estimate {
            gain: 0.0,
            left: 0.0,
            inside: 1.0,
        };
        Iteration {
            system,
            estimates: vec![untried; system.size()],
        }
    }

    /// Makes up to so many more `sweeps`, and gives the solution once the bounds have met.
    pub fn run(
        &mut self,
        sweeps: u64,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Vec<f64>>, Unsolved> {
        for _ in 0..sweeps {
            meter.add(self.system.links() as u64)?;
            let ValueBounds { least, greatest } = self.sweep();
            let is_tight = |estimate: &Estimate| {
                estimate.inside * (greatest - least)
                    <= TOLERANCE * (estimate.gain + estimate.inside * least)
            };
            if self.estimates.iter().all(is_tight) {
                let value = |estimate: &Estimate| {
                    estimate.gain + estimate.inside * least.midpoint(greatest)
                };
                return Ok(Some(self.estimates.iter().map(value).collect()));
            }
        }
        Ok(None)
    }

    /// Takes every estimate one step further.
    fn sweep(&mut self) -> ValueBounds {
        let mut least = f64::INFINITY;
        let mut greatest = 0.0f64;
        for (unknown, equation) in self.system.equations().enumerate() {
            let mut new = Estimate {
                gain: equation.gain,
                left: equation.exit,
                inside: 0.0,
            };
            for (target, chance) in equation.links() {
                let next = self.estimates[target];
                new.gain += chance * next.gain;
                new.left += chance * next.left;
                new.inside += chance * next.inside;
            }
            self.estimates[unknown] = new;
            if new.left > 0.0 {
                least = least.min(new.gain / new.left);
                greatest = greatest.max(new.gain / new.left);
            } else {
                least = 0.0;
                greatest = f64::INFINITY;
            }
        }
        ValueBounds { least, greatest }
    }
}
