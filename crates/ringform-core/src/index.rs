//! A row of blocks with, for each block, where its colours stand.
//!
//! The index describes contents, and how they compare with the blocks' patterns. It knows no
//! agent or algorithm.

use std::sync::Arc;

use crate::Colour;

/// Where one colour's offsets lie in its block's part of [`Index::order`].
#[derive(Debug, Clone, Copy, Default)]
struct Span {
    start: u32,
    count: u32,
}

/// The colours of some blocks, with tables that count and find them in constant time.
///
/// A *mask* has one bit for each offset of a block, which is set if that offset holds the mask's
/// colour. It is stored in *words* of 64 bits.
#[derive(Debug, Clone)]
pub(crate) struct Index {
    block_size: usize,
    colours: usize,
    /// Words in one mask.
    words: usize,
    /// The colour on each node.
    cells: Vec<Colour>,
    /// For each block, its offsets sorted by colour and then from the left.
    order: Vec<u32>,
    /// One span for each block and colour.
    spans: Vec<Span>,
    /// One mask for each block and colour, end to end.
    masks: Vec<u64>,
    /// For each word of a mask, how many bits are set in the words before it.
    earlier: Vec<u32>,
    /// One pattern for each block or one for all, if masks are long enough to need `in_place`.
    patterns: Option<Arc<Index>>,
    /// Like `earlier`, but it counts only the bits that the pattern has too.
    in_place: Vec<u32>,
    /// The blocks whose cells have changed since they were indexed.
    changed: Vec<u32>,
    /// For each block, whether it is in `changed`.
    is_changed: Vec<bool>,
}

impl Index {
    pub fn new(
        cells: Vec<Colour>,
        block_size: u32,
        colours: usize,
        patterns: Option<&Arc<Index>>,
    ) -> Index {
        let block_size = block_size as usize;
        let blocks = cells.len() / block_size;
        let words = block_size.div_ceil(64);
        let all_words = blocks * colours * words;
        // `in_place` counts what comes before a word, so masks of one word have no use for it.
        let patterns = if words > 1 { patterns.cloned() } else { None };
        let in_place = if patterns.is_some() {
            vec![0; all_words]
        } else {
            Vec::new()
        };
        let mut index = Index {
            in_place,
            patterns,
            block_size,
            colours,
            words,
            order: vec![0; cells.len()],
            spans: vec![Span::default(); blocks * colours],
            masks: vec![0; all_words],
            earlier: vec![0; all_words],
            changed: Vec::new(),
            is_changed: vec![false; blocks],
            cells,
        };
        for block in 0..blocks {
            index.rebuild(block);
        }
        index
    }

    #[inline]
    pub fn block_size(&self) -> u32 {
        self.block_size as u32
    }

    pub fn colours(&self) -> usize {
        self.colours
    }

    #[inline]
    pub fn cells(&self) -> &[Colour] {
        &self.cells
    }

    #[inline]
    pub fn block(&self, block: usize) -> &[Colour] {
        &self.cells[block * self.block_size..][..self.block_size]
    }

    /// The place of a block's colour in the tables that have an entry for each such pair.
    /// The check keeps a made-up colour from reading another block's entry.
    #[inline]
    fn entry(&self, block: usize, colour: Colour) -> usize {
        assert!(colour.index() < self.colours, "the ring has no such colour");
        block * self.colours + colour.index()
    }

    #[inline]
    pub fn count(&self, block: usize, colour: Colour) -> u32 {
        self.spans[self.entry(block, colour)].count
    }

    /// The offset of the `m`-th cell of `colour` in `block`, counted from 0 at the left.
    #[inline]
    pub fn nth(&self, block: usize, colour: Colour, m: u32) -> Option<u32> {
        let span = self.spans[self.entry(block, colour)];
        if m >= span.count {
            return None;
        }
        Some(self.order[block * self.block_size + (span.start + m) as usize])
    }

    #[inline]
    pub fn mask(&self, block: usize, colour: Colour) -> &[u64] {
        &self.masks[self.entry(block, colour) * self.words..][..self.words]
    }

    /// How many cells of `block` left of `offset` hold `colour`.
    #[inline]
    pub fn count_before(&self, block: usize, colour: Colour, offset: u32) -> u32 {
        if offset as usize >= self.block_size {
            return self.count(block, colour);
        }
        let word = self.entry(block, colour) * self.words + offset as usize / 64;
        let left_of_offset = (1 << (offset % 64)) - 1;
        self.earlier[word] + (self.masks[word] & left_of_offset).count_ones()
    }

    /// How many cells before `word` of the mask hold `colour` where the block's pattern wants it.
    pub fn in_place_before(&self, block: usize, colour: Colour, word: usize) -> u32 {
        self.in_place[self.entry(block, colour) * self.words + word]
    }

    /// Changes a cell. Its block is out of date until [`Index::refresh`].
    #[inline]
    pub fn set(&mut self, cell: u32, colour: Colour) {
        self.cells[cell as usize] = colour;
        let block = cell / self.block_size as u32;
        if !self.is_changed[block as usize] {
            self.is_changed[block as usize] = true;
            self.changed.push(block);
        }
    }

    /// Indexes the changed blocks again, and tells `refreshed` of each.
    pub fn refresh(&mut self, mut refreshed: impl FnMut(&Index, usize)) {
        while let Some(block) = self.changed.pop() {
            self.is_changed[block as usize] = false;
            self.rebuild(block as usize);
            refreshed(self, block as usize);
        }
    }

    /// Works out every table's entries for `block` from its cells.
    fn rebuild(&mut self, block: usize) {
        let size = self.block_size;
        let colours = self.colours;
        let words = self.words;
        // The masks of one block lie side by side.
        let block_words = colours * words;
        let first_word = block * block_words;

        let cells = &self.cells[block * size..][..size];
        let order = &mut self.order[block * size..][..size];
        let spans = &mut self.spans[block * colours..][..colours];
        let masks = &mut self.masks[first_word..][..block_words];
        let earlier = &mut self.earlier[first_word..][..block_words];

        masks.fill(0);
        for (offset, colour) in cells.iter().enumerate() {
            masks[colour.index() * words + offset / 64] |= 1 << (offset % 64);
        }

        // The rest is a counting sort. The masks tell where each colour's span starts, and a span's
        // count grows as its offsets are put in.
        let mut start = 0;
        for (colour, span) in spans.iter_mut().enumerate() {
            let mut count = 0;
            for word in colour * words..(colour + 1) * words {
                earlier[word] = count;
                count += masks[word].count_ones();
            }
            *span = Span { start, count: 0 };
            start += count;
        }
        for (offset, colour) in cells.iter().enumerate() {
            let span = &mut spans[colour.index()];
            order[(span.start + span.count) as usize] = offset as u32;
            span.count += 1;
        }

        let Some(patterns) = &self.patterns else {
            return;
        };
        // If all blocks share one pattern, the remainder is always 0.
        let wanted = &patterns.masks[first_word % patterns.masks.len()..];
        let in_place = &mut self.in_place[first_word..][..block_words];
        for colour in 0..colours {
            // Nothing comes before a mask's first word, so that entry stays 0.
            for word in colour * words + 1..(colour + 1) * words {
                let matching = masks[word - 1] & wanted[word - 1];
                in_place[word] = in_place[word - 1] + matching.count_ones();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::draw::Stream;

    fn assert_matches_a_scan(index: &Index, block: usize, colour: Colour) {
        let size = index.block_size();
        let cells = index.block(block);
        let found: Vec<u32> = (0..size)
            .filter(|&offset| cells[offset as usize] == colour)
            .collect();
        assert_eq!(index.count(block, colour) as usize, found.len());
        for i in 0..=size {
            assert_eq!(index.nth(block, colour, i), found.get(i as usize).copied());
            let before = found.iter().filter(|&&offset| offset < i).count();
            assert_eq!(index.count_before(block, colour, i) as usize, before);
        }
    }

    #[test]
    fn answers_match_a_scan_after_changes() {
        for size in [1, 5, 63, 64, 65, 200] {
            let stream = Stream::new(size.into());
            let colour = |i: u32| Colour(stream.below(i.into(), 3) as u8);
            let mut index = Index::new((0..3 * size).map(colour).collect(), size, 3, None);
            for cell in (0..2 * size).step_by(3) {
                index.set(cell, colour(cell + 1000));
            }
            index.refresh(|_, _| {});
            for block in 0..3 {
                for colour in (0..3).map(Colour) {
                    assert_matches_a_scan(&index, block, colour);
                }
            }
        }
    }
}
