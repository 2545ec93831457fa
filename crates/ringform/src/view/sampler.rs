//! Chooses which rounds of a run are stored, so that memory stays bounded. It has two means:
//!
//! - **Folding** leaves out the middle of a long stretch of rounds in which nothing changes.
//! - **Thinning**, if that is not enough, stores only every second round, then every fourth, and so on.

/// A stretch with no change is folded once it is this many samples long.
const LONG_STRETCH: u64 = 12;
/// How many samples stay at the start of a folded stretch, and how many at its end.
const HEAD: u64 = 4;
const TAIL: usize = 2;

/// What is stored for one round.
pub(crate) struct Sample<T> {
    pub round: u64,
    /// The last round up to this one in which something changed.
    last_change: u64,
    pub item: T,
}

/// The samples of a run, in the order of their rounds.
pub(crate) struct Sampler<T> {
    /// One round in this many is stored.
    pub stride: u64,
    pub samples: Vec<Sample<T>>,
    /// The number of samples at which they are thinned.
    capacity: usize,
    /// The number of samples at which folding begins. A shorter run is stored whole.
    fold_from: usize,
    is_folding: bool,
    last_change: u64,
}

impl<T> Sampler<T> {
    pub fn new(fold_from: usize, capacity: usize) -> Sampler<T> {
        Sampler {
            stride: 1,
            samples: Vec::new(),
            capacity,
            fold_from: fold_from.min(capacity),
            is_folding: false,
            last_change: 0,
        }
    }

    /// Takes the next round, and calls `item` if it is to be stored. Rounds must come in order. The
    /// first and the last are stored whatever the stride.
    pub fn offer(
        &mut self,
        round: u64,
        has_changed: bool,
        is_last: bool,
        item: impl FnOnce() -> T,
    ) {
        if has_changed || self.samples.is_empty() {
            self.last_change = round;
        }
        if !self.is_folding && self.samples.len() >= self.fold_from {
            self.begin_folding();
        }
        while self.samples.len() >= self.capacity && round.is_multiple_of(self.stride) {
            self.thin();
        }
        if is_last || self.samples.is_empty() || round.is_multiple_of(self.stride) {
            self.push(Sample {
                round,
                last_change: self.last_change,
                item: item(),
            });
        }
    }

    /// Adds a sample, and folds the stretch that it ends if that has become long.
    fn push(&mut self, sample: Sample<T>) {
        let last_change = sample.last_change;
        let unchanged_rounds = sample.round - last_change;
        self.samples.push(sample);
        if self.is_folding && unchanged_rounds >= LONG_STRETCH * self.stride {
            let head_end = self
                .samples
                .partition_point(|sample| sample.round <= last_change + HEAD * self.stride);
            let tail_start = self.samples.len().saturating_sub(TAIL);
            if head_end < tail_start {
                self.samples.drain(head_end..tail_start);
            }
        }
    }

    /// Folds the samples so far, by adding them all again.
    fn begin_folding(&mut self) {
        self.is_folding = true;
        for sample in std::mem::take(&mut self.samples) {
            self.push(sample);
        }
    }

    /// Doubles the stride, and drops the samples that the new stride has no use for.
    fn thin(&mut self) {
        self.stride *= 2;
        let survivors: Vec<bool> = (0..self.samples.len())
            .map(|index| self.survives_thinning(index))
            .collect();
        let samples = std::mem::take(&mut self.samples);
        for (sample, survives) in samples.into_iter().zip(survivors) {
            if survives {
                self.push(sample);
            }
        }
    }

    /// The first sample of each stride survives. So does the last before a fold, since the fold
    /// could otherwise hide a change.
    fn survives_thinning(&self, index: usize) -> bool {
        let stride_number = |index: usize| self.samples[index].round / self.stride;
        let begins_a_stride = index == 0 || stride_number(index) != stride_number(index - 1);
        begins_a_stride || self.folded_before(index + 1) > 0
    }

    /// How many rounds are folded away just before the sample at `index`. Nothing changed in them.
    pub fn folded_before(&self, index: usize) -> u64 {
        if index == 0 || index >= self.samples.len() {
            return 0;
        }
        let previous_round = self.samples[index - 1].round;
        let sample = &self.samples[index];
        let gap = sample.round - previous_round;
        if sample.last_change <= previous_round && gap > HEAD * self.stride {
            gap - 1
        } else {
            0
        }
    }

    /// How many folds there are.
    pub fn fold_count(&self) -> usize {
        (0..self.samples.len())
            .filter(|&index| self.folded_before(index) > 0)
            .count()
    }

    pub fn has_round(&self, round: u64) -> bool {
        self.samples
            .binary_search_by_key(&round, |sample| sample.round)
            .is_ok()
    }

    pub fn items(&self) -> impl Iterator<Item = &T> {
        self.samples.iter().map(|sample| &sample.item)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sampler(
        fold_from: usize,
        capacity: usize,
        last: u64,
        changes: impl Fn(u64) -> bool,
    ) -> Sampler<()> {
        let mut sampler = Sampler::new(fold_from, capacity);
        for round in 0..=last {
            sampler.offer(round, changes(round), round == last, || ());
        }
        sampler
    }

    fn rounds(sampler: &Sampler<()>) -> Vec<u64> {
        sampler.samples.iter().map(|sample| sample.round).collect()
    }

    #[test]
    fn thinning_is_even_and_bounded_and_keeps_both_ends() {
        for last in 0..200 {
            let sampler = sampler(5, 9, last, |_| true);
            let expected: Vec<u64> = (0..last)
                .step_by(sampler.stride as usize)
                .chain([last])
                .collect();
            assert_eq!(rounds(&sampler), expected);
            assert!(expected.len() <= 10 && (expected.len() >= 5 || last < 4));
        }
    }

    #[test]
    fn an_unchanging_stretch_is_folded_only_in_a_long_run() {
        assert_eq!(rounds(&sampler(40, 300, 39, |round| round < 3)).len(), 40);
        let sampler = sampler(40, 300, 10_000, |round| round < 3 || round == 5000);
        let expected: Vec<u64> = (0..=6).chain(4998..=5004).chain([9999, 10_000]).collect();
        assert_eq!(rounds(&sampler), expected);
        assert_eq!(
            [6, 7, 14].map(|index| sampler.folded_before(index)),
            [0, 4991, 4994]
        );
    }

    #[test]
    fn no_fold_hides_a_change_and_no_gap_is_a_fold_in_disguise() {
        for (period, burst) in [(13, 1), (50, 7), (400, 90), (3000, 1500), (977, 2)] {
            let changes = |round: u64| round % period < burst;
            let sampler = sampler(40, 100, 20_000, changes);
            assert!(sampler.samples.len() <= 101);
            for (index, pair) in rounds(&sampler).windows(2).enumerate() {
                match sampler.folded_before(index + 1) {
                    0 => assert!(
                        pair[1] - pair[0] <= LONG_STRETCH * sampler.stride,
                        "{pair:?}"
                    ),
                    _ => assert!(!(pair[0] + 1..pair[1]).any(changes)),
                }
            }
        }
    }
}
