//! The search for a few faults that still break a run: the shortest prefix, then delta debugging.

use std::ops::{ControlFlow, Range};

use ringform_core::faults::FaultRule;
use ringform_core::{Round, Setup};

use crate::lab::parallel::{in_order, play};
use crate::scenario::Fault;
use crate::{Error, Options, Run};

/// What counts as broken.
#[derive(Debug, Clone, Copy)]
pub(super) enum Criterion {
    /// The run does not form within `max_rounds`.
    NotFormed,
    /// The run does not form within `max_rounds`, and not merely because a late fault puts off the
    /// quiet rounds. Without that condition, one harmless fault in the last round could pass for
    /// the cause.
    NotInTime,
    /// The goal never holds for good, or does so only after this round.
    SlowerThan(u64),
}

impl Criterion {
    /// Whether `run`, which is over, counts as broken.
    pub fn holds(self, run: &Run) -> bool {
        let world = run.world();
        let has_formed = run.rounds().is_some();
        match self {
            Criterion::NotFormed => !has_formed,
            Criterion::NotInTime => {
                let is_too_late =
                    |since: Round| since.0 + world.quiet_needed() > world.setup().max_rounds.0;
                !has_formed && world.held_since().is_none_or(is_too_late)
            }
            Criterion::SlowerThan(round) => world.held_since().is_none_or(|since| since.0 > round),
        }
    }
}

/// A fault as a scenario writes it, and the rule that a run applies for it.
pub(super) struct CheckedFault {
    pub fault: Fault,
    rule: FaultRule,
}

/// What stays the same in all the runs that are tried.
pub(super) struct Search<'a> {
    /// The run's setup on the virtual clock, with no faults.
    pub setup: Setup,
    pub options: &'a Options,
    /// This is told how many faults are left.
    pub progress: &'a mut dyn FnMut(usize),
}

impl Search<'_> {
    /// Plays `setup` to its end under just these faults.
    pub fn play<'f>(
        setup: &Setup,
        faults: impl Iterator<Item = &'f CheckedFault>,
        options: &Options,
    ) -> Result<Run, Error> {
        let setup = Setup {
            faults: faults.map(|fault| fault.rule.clone()).collect(),
            ..setup.clone()
        };
        let mut run = Run::from_setup(setup, options)?;
        play(&mut run)?;
        Ok(run)
    }

    /// A short prefix of `faults` that breaks the run, or `None` if the whole list does not.
    pub fn breaking_prefix(
        &self,
        faults: Vec<Fault>,
        criterion: Criterion,
    ) -> Result<Option<Vec<CheckedFault>>, Error> {
        let mut faults = self.check(faults)?;
        let all = faults.len();

        // Try the prefixes of 0, 1, 2, 4, … faults, and at last the whole list.
        let mut lengths = vec![0];
        let mut length = 0;
        while length < all {
            length = (2 * length).clamp(1, all);
            lengths.push(length);
        }
        let tails = lengths.into_iter().map(|length| length..all);
        let Some(tail) = self.first_removable(&faults, tails, criterion)? else {
            return Ok(None);
        };

        // Then bisect between the length that was enough and half of it.
        let mut enough = tail.start;
        let mut too_short = enough / 2;
        while enough - too_short > 1 {
            let middle = too_short.midpoint(enough);
            match self.first_removable(&faults, std::iter::once(middle..all), criterion)? {
                Some(_) => enough = middle,
                None => too_short = middle,
            }
        }
        faults.truncate(enough);
        Ok(Some(faults))
    }

    /// Removes ever shorter ranges from `faults`, until no single fault can be removed.
    pub fn minimise(
        &mut self,
        faults: &mut Vec<CheckedFault>,
        criterion: Criterion,
    ) -> Result<(), Error> {
        let mut size = faults.len().div_ceil(2).max(1);
        loop {
            let count_before = faults.len();
            self.remove_ranges(faults, size, criterion)?;
            if size == 1 && faults.len() == count_before {
                return Ok(());
            }
            size = size.div_ceil(2);
        }
    }

    /// Goes through `faults` once, `size` at a time, and removes each range that is not needed.
    fn remove_ranges(
        &mut self,
        faults: &mut Vec<CheckedFault>,
        size: usize,
        criterion: Criterion,
    ) -> Result<(), Error> {
        let mut from = 0;
        loop {
            let end = faults.len();
            (self.progress)(end);
            let ranges = (from..end)
                .step_by(size)
                .map(|start| start..(start + size).min(end));
            let Some(range) = self.first_removable(faults, ranges, criterion)? else {
                return Ok(());
            };
            from = range.start;
            faults.drain(range);
        }
    }

    /// The first of `ranges` that can be removed from `faults` with the run still broken.
    fn first_removable(
        &self,
        faults: &[CheckedFault],
        ranges: impl Iterator<Item = Range<usize>>,
        criterion: Criterion,
    ) -> Result<Option<Range<usize>>, Error> {
        let setup = &self.setup;
        let try_without = |range: Range<usize>, options: &Options| {
            let others = faults[..range.start].iter().chain(&faults[range.end..]);
            let run = Search::play(setup, others, options)?;
            Ok(criterion.holds(&run).then_some(range))
        };
        let mut first = None;
        in_order(self.options, ranges, try_without, |removable| {
            if removable.is_none() {
                return Ok(ControlFlow::Continue(()));
            }
            first = removable;
            Ok(ControlFlow::Break(()))
        })?;
        Ok(first)
    }

    fn check(&self, faults: Vec<Fault>) -> Result<Vec<CheckedFault>, Error> {
        let mut checked = Vec::new();
        for fault in faults {
            let rule = fault.check(&self.setup, Round(1))?;
            checked.push(CheckedFault { fault, rule });
        }
        Ok(checked)
    }
}
