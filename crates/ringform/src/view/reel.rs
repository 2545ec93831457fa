//! Which rounds of a run are kept, in bounded memory. The middle of a long stretch in which nothing
//! changes is folded away. If that is not enough, only every second round is kept, then every
//! fourth, and so on.

/// A stretch of this many shots is folded, down to so many at its head and its tail.
const LONG: u64 = 12;
const HEAD: u64 = 4;
const TAIL: usize = 2;

pub(crate) struct Shot<T> {
    pub round: u64,
    /// The last round up to this one in which something changed.
    changed: u64,
    pub item: T,
}

pub(crate) struct Reel<T> {
    pub stride: u64,
    pub shots: Vec<Shot<T>>,
    most: usize,
    /// Up to this many shots nothing is folded. It is 0 once folding has begun.
    unfolded: usize,
    changed: u64,
}

impl<T> Reel<T> {
    pub fn new(unfolded: usize, most: usize) -> Reel<T> {
        Reel {
            stride: 1,
            shots: Vec::new(),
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
        if has_changed || self.shots.is_empty() {
            self.changed = round;
        }
        if self.unfolded > 0 && self.shots.len() >= self.unfolded.min(self.most) {
            self.unfolded = 0;
            self.wind_again(|_| true);
        }
        while self.shots.len() >= self.most && round.is_multiple_of(self.stride) {
            self.thin();
        }
        if is_last || self.shots.is_empty() || round.is_multiple_of(self.stride) {
            self.push(Shot {
                round,
                changed: self.changed,
                item: item(),
            });
        }
    }

    fn push(&mut self, shot: Shot<T>) {
        let (round, changed) = (shot.round, shot.changed);
        self.shots.push(shot);
        if self.unfolded == 0 && round - changed >= LONG * self.stride {
            let head = self
                .shots
                .partition_point(|shot| shot.round <= changed + HEAD * self.stride);
            self.shots
                .drain(head..head.max(self.shots.len().saturating_sub(TAIL)));
        }
    }

    fn thin(&mut self) {
        self.stride *= 2;
        let bucket = |place: usize| self.shots[place].round / self.stride;
        let is_kept =
            |place| place == 0 || bucket(place) != bucket(place - 1) || self.folded(place + 1) > 0;
        let kept: Vec<bool> = (0..self.shots.len()).map(is_kept).collect();
        self.wind_again(|place| kept[place]);
    }

    fn wind_again(&mut self, is_kept: impl Fn(usize) -> bool) {
        let shots = std::mem::take(&mut self.shots).into_iter().enumerate();
        shots
            .filter(|(place, _)| is_kept(*place))
            .for_each(|(_, shot)| self.push(shot));
    }

    /// How many rounds, in none of which anything changed, are folded away before this shot.
    pub fn folded(&self, place: usize) -> u64 {
        match place
            .checked_sub(1)
            .map(|before| self.shots[before].round)
            .zip(self.shots.get(place))
        {
            Some((before, shot))
                if shot.changed <= before && shot.round - before > HEAD * self.stride =>
            {
                shot.round - before - 1
            }
            _ => 0,
        }
    }

    pub fn items(&self) -> impl Iterator<Item = &T> {
        self.shots.iter().map(|shot| &shot.item)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn reel(unfolded: usize, most: usize, last: u64, changes: impl Fn(u64) -> bool) -> Reel<()> {
        let mut reel = Reel::new(unfolded, most);
        (0..=last).for_each(|round| reel.offer(round, changes(round), round == last, || ()));
        reel
    }

    fn rounds(reel: &Reel<()>) -> Vec<u64> {
        reel.shots.iter().map(|shot| shot.round).collect()
    }

    #[test]
    fn thinning_is_even_and_bounded_and_keeps_both_ends() {
        for last in 0..200 {
            let reel = reel(5, 9, last, |_| true);
            let expected: Vec<u64> = (0..last)
                .step_by(reel.stride as usize)
                .chain([last])
                .collect();
            assert_eq!(rounds(&reel), expected);
            assert!(expected.len() <= 10 && (expected.len() >= 5 || last < 4));
        }
    }

    #[test]
    fn a_still_stretch_is_folded_only_in_a_long_run() {
        assert_eq!(rounds(&reel(40, 300, 39, |round| round < 3)).len(), 40);
        let reel = reel(40, 300, 10_000, |round| round < 3 || round == 5000);
        let expected: Vec<u64> = (0..=6).chain(4998..=5004).chain([9999, 10_000]).collect();
        assert_eq!(rounds(&reel), expected);
        assert_eq!([6, 7, 14].map(|place| reel.folded(place)), [0, 4991, 4994]);
    }

    #[test]
    fn no_fold_hides_a_change_and_no_gap_is_a_fold_in_disguise() {
        for (period, burst) in [(13, 1), (50, 7), (400, 90), (3000, 1500), (977, 2)] {
            let changes = |round: u64| round % period < burst;
            let reel = reel(40, 100, 20_000, changes);
            assert!(reel.shots.len() <= 101);
            for (place, pair) in rounds(&reel).windows(2).enumerate() {
                match reel.folded(place + 1) {
                    0 => assert!(pair[1] - pair[0] <= LONG * reel.stride, "{pair:?}"),
                    _ => assert!(!(pair[0] + 1..pair[1]).any(changes)),
                }
            }
        }
    }
}
