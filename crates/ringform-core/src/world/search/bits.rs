//! Numbers of any width, packed end to end into words, from the lowest bit up.

use crate::Colour;

/// How many bits it takes to write every number up to `most`. For 0 it takes none.
pub(super) fn bits_for(most: u64) -> u32 {
    u64::BITS - most.leading_zeros()
}

/// How many colours of so many `bits` are handled as one number, which is faster than one by one.
fn colours_per_word(bits: u32) -> usize {
    (u64::BITS / bits.max(1)) as usize
}

/// Writes one number after another.
pub(super) struct BitWriter<'a> {
    words: &'a mut [u64],
    /// How many bits have been written.
    position: usize,
}

impl<'a> BitWriter<'a> {
    /// Fills `words` with zeros, and starts at their first bit.
    #[inline]
    pub fn new(words: &'a mut [u64]) -> BitWriter<'a> {
        words.fill(0);
        BitWriter { words, position: 0 }
    }

    /// Writes `value`, which must fit in so many `bits`.
    #[inline]
    pub fn put(&mut self, value: u64, bits: u32) {
        debug_assert!(bits_for(value) <= bits);
        let word = self.position / 64;
        let shift = self.position as u32 % 64;
        self.position += bits as usize;
        // A field of no bits may lie past the last word.
        if value == 0 {
            return;
        }
        self.words[word] |= value << shift;
        if shift + bits > 64 {
            self.words[word + 1] |= value >> (64 - shift);
        }
    }

    /// Writes each of the `colours` in so many `bits`.
    #[inline]
    pub fn put_colours(&mut self, colours: &[Colour], bits: u32) {
        for some in colours.chunks(colours_per_word(bits)) {
            let mut packed = 0;
            for colour in some.iter().rev() {
                packed = packed << bits | u64::from(colour.0);
            }
            self.put(packed, bits * some.len() as u32);
        }
    }
}

/// Reads the numbers of a [`BitWriter`], in the same order and with the same widths.
pub(super) struct BitReader<'a> {
    words: &'a [u64],
    /// How many bits have been read.
    position: usize,
}

impl<'a> BitReader<'a> {
    #[inline]
    pub fn new(words: &'a [u64]) -> BitReader<'a> {
        BitReader { words, position: 0 }
    }

    /// Reads a number of so many `bits`.
    #[inline]
    pub fn take(&mut self, bits: u32) -> u64 {
        if bits == 0 {
            return 0;
        }
        let word = self.position / 64;
        let shift = self.position as u32 % 64;
        self.position += bits as usize;
        let mut value = self.words[word] >> shift;
        if shift + bits > 64 {
            value |= self.words[word + 1] << (64 - shift);
        }
        let mask = u64::MAX >> (64 - bits);
        value & mask
    }

    /// Fills `colours` with those that come next, in so many `bits` each.
    #[inline]
    pub fn take_colours(&mut self, colours: &mut [Colour], bits: u32) {
        let mask = (1 << bits) - 1;
        for some in colours.chunks_mut(colours_per_word(bits)) {
            let mut packed = self.take(bits * some.len() as u32);
            for colour in some {
                *colour = Colour((packed & mask) as u8);
                packed >>= bits;
            }
        }
    }
}
