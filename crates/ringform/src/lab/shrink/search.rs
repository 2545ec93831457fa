//! The search for a few faults that still break a run: the shortest prefix, then delta debugging.

use ringform_core::faults::FaultRule;
use ringform_core::{Round, Setup};

use crate::lab::parallel::{in_order, play};
use crate::scenario::Fault;
use crate::{Error, Options, Run};

/// What counts as broken.
#[derive(Debug, Clone, Copy)]
pub(super) enum Test {
    /// The run does not form within `max_rounds`.
    NotFormed,
    /// The same, and not merely because a late fault puts off the quiet rounds: that would let
    /// one harmless fault in the last round pass for the cause.
    NotInTime,
    /// It does not form, or only after this round.
    SlowerThan(u64),
}

impl Test {
    pub fn holds(self, run: &Run) -> bool {
        let world = run.world();
        match (self, run.rounds()) {
            (Test::SlowerThan(most), _) => world.held_since().is_none_or(|since| since.0 > most),
            (_, Some(_)) => false,
            (Test::NotFormed, None) => true,
            (Test::NotInTime, None) => world
                .held_since()
                .is_none_or(|since| since.0 + world.quiet_needed() > world.setup().max_rounds.0),
        }
    }
}

pub(super) type Suspect = (Fault, FaultRule);

pub(super) struct Search<'a> {
    /// The run's setup on the virtual clock, with no faults.
    pub setup: Setup,
    pub options: &'a Options,
    /// Told how many faults are left.
    pub progress: &'a mut dyn FnMut(usize),
}

impl Search<'_> {
    pub fn suspects(&self, faults: Vec<Fault>) -> Result<Vec<Suspect>, Error> {
        faults
            .into_iter()
            .map(|fault| Ok((fault.clone(), fault.check(&self.setup, Round(1))?)))
            .collect()
    }

    pub fn play<'s>(
        setup: &Setup,
        suspects: impl Iterator<Item = &'s Suspect>,
        options: &Options,
    ) -> Result<Run, Error> {
        let setup = Setup {
            faults: suspects.map(|(_, rule)| rule.clone()).collect(),
            ..setup.clone()
        };
        let mut run = Run::from_setup(setup, options)?;
        play(&mut run).map(|()| run)
    }

    /// The first of `gaps` that can be cut out of `suspects` with the run still broken.
    fn first_gap(
        &self,
        suspects: &[Suspect],
        gaps: impl Iterator<Item = std::ops::Range<usize>>,
        test: Test,
    ) -> Result<Option<std::ops::Range<usize>>, Error> {
        let (mut found, setup) = (None, &self.setup);
        let try_without = |gap: std::ops::Range<usize>, options: &Options| {
            let run = Search::play(
                setup,
                suspects[..gap.start].iter().chain(&suspects[gap.end..]),
                options,
            )?;
            Ok(test.holds(&run).then_some(gap))
        };
        in_order(self.options, gaps, try_without, |gap| {
            found = gap;
            Ok(found.is_none())
        })?;
        Ok(found)
    }

    /// A short prefix that breaks the run, or `None` if the whole list does not.
    pub fn prefix(
        &mut self,
        mut suspects: Vec<Suspect>,
        test: Test,
    ) -> Result<Option<Vec<Suspect>>, Error> {
        let all = suspects.len();
        let lengths = std::iter::successors(Some(0), |&length| {
            (length < all).then(|| (2 * length).clamp(1, all))
        });
        let Some(gap) = self.first_gap(&suspects, lengths.map(|length| length..all), test)? else {
            return Ok(None);
        };
        let (mut too_short, mut enough) = (gap.start / 2, gap.start);
        while enough - too_short > 1 {
            let middle = too_short.midpoint(enough);
            match self.first_gap(&suspects, std::iter::once(middle..all), test)? {
                Some(_) => enough = middle,
                None => too_short = middle,
            }
        }
        suspects.truncate(enough);
        Ok(Some(suspects))
    }

    /// Cuts out ever smaller stretches, until no single fault can go.
    pub fn minimise(
        &mut self,
        mut suspects: Vec<Suspect>,
        test: Test,
    ) -> Result<Vec<Suspect>, Error> {
        let mut size = suspects.len().div_ceil(2).max(1);
        loop {
            let (before, mut from) = (suspects.len(), 0);
            loop {
                (self.progress)(suspects.len());
                let gaps = (from..suspects.len())
                    .step_by(size)
                    .map(|start| start..(start + size).min(suspects.len()));
                let Some(gap) = self.first_gap(&suspects, gaps, test)? else {
                    break;
                };
                from = gap.start;
                suspects.drain(gap);
            }
            if size == 1 && suspects.len() == before {
                return Ok(suspects);
            }
            size = size.div_ceil(2);
        }
    }
}
