//! Which rounds of a run are kept, in bounded memory. The middle of a long stretch in which nothing
//! changes is folded away. If that is not enough, only every second round is kept, then every
//! fourth, and so on.

/// A stretch of this many shots is folded, down to so many at its head and its tail.
const LONG: u64 = 12;
const HEAD: u64 = 4;
const TAIL: usize = 2;

pub(crate) struct Sample<T> {
    pub round: u64,
    /// The last round up to this one in which something changed.
    changed: u64,
    pub item: T,
}

pub(crate) struct Sampler<T> {
    pub stride: u64,
    pub samples: Vec<Sample<T>>,
    most: usize,
    /// Up to this many shots nothing is folded. It is 0 once folding has begun.
    unfolded: usize,
    changed: u64,
}

impl<T> Sampler<T> {
    pub fn new(unfolded: usize, most: usize) -> Sampler<T> {
        Sampler {
            stride: 1,
            samples: Vec::new(),
            most,
            unfolded,
            changed: 0,
        }
    }

    /// Rounds come in order. The first and the last are kept wherever they fall.
    pub fn offer(
        &mut self,
        round: u64,
        has_changed: bool,
        is_last: bool,
        item: impl FnOnce() -> T,
    ) {
        if has_changed || self.samples.is_empty() {
            self.changed = round;
        }
        if self.unfolded > 0 && self.samples.len() >= self.unfolded.min(self.most) {
            self.unfolded = 0;
            self.wind_again(|_| true);
        }
        while self.samples.len() >= self.most && round.is_multiple_of(self.stride) {
            self.thin();
        }
        if is_last || self.samples.is_empty() || round.is_multiple_of(self.stride) {
            self.push(Sample {
                round,
                changed: self.changed,
                item: item(),
            });
        }
    }

    fn push(&mut self, sample: Sample<T>) {
        let (round, changed) = (sample.round, sample.changed);
        self.samples.push(sample);
        if self.unfolded == 0 && round - changed >= LONG * self.stride {
            let head = self
                .samples
                .partition_point(|sample| sample.round <= changed + HEAD * self.stride);
            self.samples
                .drain(head..head.max(self.samples.len().saturating_sub(TAIL)));
        }
    }

    fn thin(&mut self) {
        self.stride *= 2;
        let bucket = |place: usize| self.samples[place].round / self.stride;
        let is_kept =
            |place| place == 0 || bucket(place) != bucket(place - 1) || self.folded(place + 1) > 0;
        let kept: Vec<bool> = (0..self.samples.len()).map(is_kept).collect();
        self.wind_again(|place| kept[place]);
    }

    fn wind_again(&mut self, is_kept: impl Fn(usize) -> bool) {
        let samples = std::mem::take(&mut self.samples).into_iter().enumerate();
        samples
            .filter(|(place, _)| is_kept(*place))
            .for_each(|(_, sample)| self.push(sample));
    }

    /// How many rounds, in none of which anything changed, are folded away before this shot.
    pub fn folded(&self, place: usize) -> u64 {
        match place
            .checked_sub(1)
            .map(|before| self.samples[before].round)
            .zip(self.samples.get(place))
        {
            Some((before, sample))
                if sample.changed <= before && sample.round - before > HEAD * self.stride =>
            {
                sample.round - before - 1
            }
            _ => 0,
        }
    }

    pub fn items(&self) -> impl Iterator<Item = &T> {
        self.samples.iter().map(|sample| &sample.item)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sampler(
        unfolded: usize,
        most: usize,
        last: u64,
        changes: impl Fn(u64) -> bool,
    ) -> Sampler<()> {
        let mut sampler = Sampler::new(unfolded, most);
        (0..=last).for_each(|round| sampler.offer(round, changes(round), round == last, || ()));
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
    fn a_still_stretch_is_folded_only_in_a_long_run() {
        assert_eq!(rounds(&sampler(40, 300, 39, |round| round < 3)).len(), 40);
        let sampler = sampler(40, 300, 10_000, |round| round < 3 || round == 5000);
        let expected: Vec<u64> = (0..=6).chain(4998..=5004).chain([9999, 10_000]).collect();
        assert_eq!(rounds(&sampler), expected);
        assert_eq!(
            [6, 7, 14].map(|place| sampler.folded(place)),
            [0, 4991, 4994]
        );
    }

    #[test]
    fn no_fold_hides_a_change_and_no_gap_is_a_fold_in_disguise() {
        for (period, burst) in [(13, 1), (50, 7), (400, 90), (3000, 1500), (977, 2)] {
            let changes = |round: u64| round % period < burst;
            let sampler = sampler(40, 100, 20_000, changes);
            assert!(sampler.samples.len() <= 101);
            for (place, pair) in rounds(&sampler).windows(2).enumerate() {
                match sampler.folded(place + 1) {
                    0 => assert!(pair[1] - pair[0] <= LONG * sampler.stride, "{pair:?}"),
                    _ => assert!(!(pair[0] + 1..pair[1]).any(changes)),
                }
            }
        }
    }
}
