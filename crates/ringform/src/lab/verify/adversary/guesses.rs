//! The adversary's random choices. They follow from the seed, so a search can be repeated.

use ringform_core::draw::Stream;

/// A stream of random numbers, read from its start.
pub(super) struct Guesses {
    stream: Stream,
    /// How many have been read.
    read: u64,
}

impl Guesses {
    pub fn new(stream: Stream) -> Guesses {
        Guesses { stream, read: 0 }
    }

    /// A stream that is independent of all other guesses.
    pub fn stream(&mut self) -> Stream {
        self.read += 1;
        self.stream.child(self.read)
    }

    /// A number from 0 up to, but not including, `bound`.
    pub fn below(&mut self, bound: u64) -> u64 {
        self.read += 1;
        self.stream.below(self.read, bound)
    }

    /// Says yes once in so many `times`.
    pub fn one_in(&mut self, times: u64) -> bool {
        self.below(times) == 0
    }

    pub fn one_of<T: Copy>(&mut self, values: &[T]) -> T {
        values[self.below(values.len() as u64) as usize]
    }
}
