//! Choosing a round's hits, apart from applying them.

use std::time::Duration;

use super::{Hit, Spread};
use crate::draw::Stream;

/// Where a round's hits come from. A recording holds its seed, so it gives the seed's choices.
#[derive(Debug, Clone, Copy)]
pub enum Choices<'a> {
    /// They are drawn from the seed.
    Seeded,
    /// They are these, in the order in which they apply, as a search has chosen them.
    Given(&'a [Hit]),
}

/// The draws that settle what a hit does. The seed gives one value for each, and a search all.
pub(crate) trait Details {
    /// The `place`-th draw of the hit, scaled to `0..bound`.
    fn below(&mut self, place: u64, bound: u64) -> u64;

    fn delay(&mut self, spread: Spread) -> Duration;
}

impl Details for Stream {
    fn below(&mut self, place: u64, bound: u64) -> u64 {
        Stream::below(*self, place, bound)
    }

    fn delay(&mut self, spread: Spread) -> Duration {
        match spread {
            Spread::Fixed(by) => by,
            Spread::Uniform(least, most) => {
                least
                    + Duration::from_nanos(Stream::below(
                        *self,
                        0,
                        (most - least).as_nanos() as u64 + 1,
                    ))
            }
            // libm gives the same bits on every platform, which the standard library does not promise.
            Spread::Exponential(mean) => Duration::from_nanos(
                (-libm::log(1.0 - self.unit(0)) * mean.as_nanos() as f64) as u64,
            ),
        }
    }
}
