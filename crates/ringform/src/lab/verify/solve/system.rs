//! The equations of one strongly connected component, and what both methods of solving them share.

use crate::Options;

/// A chance of leaving that is smaller than this may have lost its digits to underflow.
const LEAST_DIVISOR: f64 = 1e-250;
/// After so many steps, progress is shown and an interruption is noticed.
const STEPS_PER_REPORT: u64 = 1 << 20;

/// Why a figure could not be worked out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unsolved {
    /// Its numbers are beyond the range of a float.
    TooExtreme,
    /// A probability of the scenario is too near 1 to be read exactly.
    LostDigits,
    TooSlow,
    OutOfMemory,
    Interrupted,
}

/// One equation for each unknown: `x = gain + Σ chance · x[target]`, over its links.
///
/// All chances are conditional on leaving the unknown's state, so no link leads back to its own
/// unknown.
#[derive(Default)]
pub(super) struct System {
    heads: Vec<Head>,
    targets: Vec<u32>,
    chances: Vec<f64>,
}

/// All of an equation but its links.
#[derive(Clone, Copy)]
struct Head {
    gain: f64,
    exit: f64,
    /// Where its links end in `targets` and `chances`.
    end: usize,
}

pub(super) struct Equation<'a> {
    pub gain: f64,
    /// The chance of leaving the component.
    pub exit: f64,
    pub targets: &'a [u32],
    pub chances: &'a [f64],
}

impl Equation<'_> {
    /// Each unknown that it leads to, with the chance of going there.
    pub fn links(&self) -> impl Iterator<Item = (usize, f64)> {
        self.targets
            .iter()
            .map(|&target| target as usize)
            .zip(self.chances.iter().copied())
    }
}

impl System {
    /// Empties it, and makes space for so many unknowns and links, if `room` bytes are enough.
    pub fn reset(&mut self, size: usize, links: usize, room: usize) -> Result<(), Unsolved> {
        if size > self.heads.capacity() || links > self.targets.capacity() {
            if System::bytes_for(size, links) > room {
                return Err(Unsolved::OutOfMemory);
            }
            // The old lists go first, so that both are never held at once.
            *self = System::default();
            self.heads.reserve_exact(size);
            self.targets.reserve_exact(links);
            self.chances.reserve_exact(links);
        }
        self.heads.clear();
        self.targets.clear();
        self.chances.clear();
        Ok(())
    }

    pub fn bytes_for(size: usize, links: usize) -> usize {
        size * size_of::<Head>() + links * (size_of::<u32>() + size_of::<f64>())
    }

    pub fn bytes(&self) -> usize {
        System::bytes_for(self.heads.capacity(), self.targets.capacity())
    }

    /// Adds a link to the equation that is being written.
    pub fn add_link(&mut self, target: u32, chance: f64) {
        self.targets.push(target);
        self.chances.push(chance);
    }

    /// Ends that equation. What its chances lack of 1 is the chance of staying, which is divided
    /// out.
    pub fn end_equation(&mut self, gain: f64, exit: f64) -> Result<(), Unsolved> {
        let start = self.heads.last().map_or(0, |head| head.end);
        let chances = &mut self.chances[start..];
        let leaves = divisor(exit + chances.iter().sum::<f64>())?;
        for chance in chances {
            *chance /= leaves;
        }
        self.heads.push(Head {
            gain: gain / leaves,
            exit: exit / leaves,
            end: self.chances.len(),
        });
        Ok(())
    }

    pub fn size(&self) -> usize {
        self.heads.len()
    }

    pub fn links(&self) -> usize {
        self.targets.len()
    }

    pub fn equations(&self) -> impl Iterator<Item = Equation<'_>> {
        let mut start = 0;
        self.heads.iter().map(move |head| {
            let links = start..head.end;
            start = head.end;
            Equation {
                gain: head.gain,
                exit: head.exit,
                targets: &self.targets[links.clone()],
                chances: &self.chances[links],
            }
        })
    }
}

/// A chance of leaving, if it is safe to divide by.
pub(super) fn divisor(leaves: f64) -> Result<f64, Unsolved> {
    if leaves >= LEAST_DIVISOR {
        Ok(leaves)
    } else {
        Err(Unsolved::TooExtreme)
    }
}

/// Counts the steps of arithmetic, shows them as progress, and notices an interruption.
pub(super) struct Meter<'a> {
    options: &'a Options,
    progress: &'a mut dyn FnMut(u64),
    pub steps: u64,
    next_report: u64,
}

impl<'a> Meter<'a> {
    pub fn new(options: &'a Options, progress: &'a mut dyn FnMut(u64)) -> Meter<'a> {
        Meter {
            options,
            progress,
            steps: 0,
            next_report: 0,
        }
    }

    pub fn add(&mut self, steps: u64) -> Result<(), Unsolved> {
        self.steps += steps;
        if self.steps >= self.next_report {
            (self.progress)(self.steps);
            if self.options.is_cancelled() {
                return Err(Unsolved::Interrupted);
            }
            self.next_report = self.steps + STEPS_PER_REPORT;
        }
        Ok(())
    }
}
