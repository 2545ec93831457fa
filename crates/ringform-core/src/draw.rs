//! Random numbers that never change.
//!
//! A draw is a pure function of the seed and of what it is for, so neither the order of the
//! draws nor any other draw affects it. The generator is SplitMix64, addressed by position. It
//! is written out here because published runs depend on every bit of it.

/// What SplitMix64 adds to its state from one position to the next.
const GAMMA: u64 = 0x9E37_79B9_7F4A_7C15;

/// How many bits of a number an `f64` can hold exactly.
const UNIT_BITS: u32 = 53;
/// Into how many equal steps the interval from 0 to 1 is divided.
pub(crate) const UNIT_STEPS: f64 = (1u64 << UNIT_BITS) as f64;

/// SplitMix64's output function, a bijection on 64 bits.
#[inline]
pub(crate) fn mix(mut x: u64) -> u64 {
    x = (x ^ (x >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    x ^ (x >> 31)
}

/// What a seed is used for. The numbers are part of every published run.
#[derive(Debug, Clone, Copy)]
pub enum Purpose {
    /// Shuffling a generated start.
    Start = 0,
    /// The faults' draws.
    Faults = 1,
    /// Sampling starts.
    Sample = 2,
    /// The guesses of an adversary that looks for a bad schedule.
    Adversary = 3,
}

/// An endless sequence of random numbers that can be read at any position.
#[derive(Debug, Clone, Copy)]
pub struct Stream(u64);

impl Stream {
    /// The SplitMix64 sequence of `seed`.
    pub fn new(seed: u64) -> Stream {
        Stream(seed)
    }

    /// The stream that `seed` gives to `purpose`.
    pub fn of(seed: u64, purpose: Purpose) -> Stream {
        Stream(mix(seed)).child(purpose as u64)
    }

    /// The number at `position`.
    #[inline]
    pub fn at(self, position: u64) -> u64 {
        let advance = position.wrapping_add(1).wrapping_mul(GAMMA);
        mix(self.0.wrapping_add(advance))
    }

    /// An independent stream for each `label`.
    #[inline]
    pub fn child(self, label: u64) -> Stream {
        Stream(self.at(label))
    }

    /// The number at `position`, scaled to `0..bound`.
    #[inline]
    pub fn below(self, position: u64, bound: u64) -> u64 {
        let product = u128::from(self.at(position)) * u128::from(bound);
        (product >> 64) as u64
    }

    /// The number at `position`, scaled to the interval from 0 up to, but not including, 1.
    #[inline]
    pub fn unit(self, position: u64) -> f64 {
        self.unit_steps(position) as f64 / UNIT_STEPS
    }

    /// The number at `position`, scaled to a whole number below [`UNIT_STEPS`].
    #[inline]
    pub(crate) fn unit_steps(self, position: u64) -> u64 {
        self.at(position) >> (u64::BITS - UNIT_BITS)
    }

    /// Puts `items` in an evenly drawn order.
    pub fn shuffle<T>(self, items: &mut [T]) {
        for i in 1..items.len() {
            let other = self.below(i as u64, i as u64 + 1) as usize;
            items.swap(i, other);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_generator_is_splitmix64() {
        let stream = Stream::new(1234567);
        let expected = [
            6457827717110365317,
            3203168211198807973,
            9817491932198370423,
        ];
        assert_eq!([0, 1, 2].map(|i| stream.at(i)), expected);
    }

    #[test]
    fn shuffles_are_even() {
        let mut seen = std::collections::BTreeMap::new();
        for seed in 0..6000 {
            let mut items = [0, 1, 2];
            Stream::of(seed, Purpose::Start).shuffle(&mut items);
            *seen.entry(items).or_insert(0) += 1;
        }
        assert_eq!(seen.len(), 6);
        assert!(
            seen.values().all(|count| (880..1120).contains(count)),
            "{seen:?}"
        );
    }
}
