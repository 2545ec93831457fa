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

#[derive(Debug, Clone)]
pub(crate) struct Index {
    block_size: usize,
    colours: usize,
    /// Words in one mask.
    words: usize,
    cells: Vec<Colour>,
    /// For each block, its offsets sorted by colour and then from the left.
    order: Vec<u32>,
    /// For each block and colour.
    spans: Vec<Span>,
    /// For each block, colour and word.
    masks: Vec<u64>,
    /// For each word of a mask, the bits set in the words before it.
    earlier: Vec<u32>,
    /// One pattern for each block or one for all, if masks are long enough to need `in_place`.
    patterns: Option<Arc<Index>>,
    /// Like `earlier`, but only of the bits that the pattern has too.
    in_place: Vec<u32>,
    /// Blocks whose cells have changed since they were indexed, as a list and as flags.
    changed: Vec<u32>,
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
        let patterns = patterns.filter(|_| words > 1).cloned();
        let mut index = Index {
            in_place: vec![
                0;
                if patterns.is_some() {
                    blocks * colours * words
                } else {
                    0
                }
            ],
            patterns,
            block_size,
            colours,
            words,
            order: vec![0; cells.len()],
            spans: vec![Span::default(); blocks * colours],
            masks: vec![0; blocks * colours * words],
            earlier: vec![0; blocks * colours * words],
            changed: Vec::new(),
            is_changed: vec![false; blocks],
            cells,
        };
        (0..blocks).for_each(|block| index.rebuild(block));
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

    #[inline]
    pub fn nth(&self, block: usize, colour: Colour, m: u32) -> Option<u32> {
        let span = self.spans[self.entry(block, colour)];
        (m < span.count).then(|| self.order[block * self.block_size + (span.start + m) as usize])
    }

    #[inline]
    pub fn mask(&self, block: usize, colour: Colour) -> &[u64] {
        &self.masks[self.entry(block, colour) * self.words..][..self.words]
    }

    #[inline]
    pub fn count_before(&self, block: usize, colour: Colour, offset: u32) -> u32 {
        if offset as usize >= self.block_size {
            return self.count(block, colour);
        }
        let word = self.entry(block, colour) * self.words + offset as usize / 64;
        self.earlier[word] + (self.masks[word] & ((1 << (offset % 64)) - 1)).count_ones()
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
        if !std::mem::replace(&mut self.is_changed[block as usize], true) {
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

    fn rebuild(&mut self, block: usize) {
        let (size, colours, words) = (self.block_size, self.colours, self.words);
        let cells = &self.cells[block * size..][..size];
        let order = &mut self.order[block * size..][..size];
        let spans = &mut self.spans[block * colours..][..colours];
        let masks = &mut self.masks[block * colours * words..][..colours * words];
        let earlier = &mut self.earlier[block * colours * words..][..colours * words];

        masks.fill(0);
        for (offset, colour) in cells.iter().enumerate() {
            masks[colour.index() * words + offset / 64] |= 1 << (offset % 64);
        }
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
        let wanted = &patterns.masks[block * colours * words % patterns.masks.len()..];
        let in_place = &mut self.in_place[block * colours * words..][..colours * words];
        for word in (0..colours * words).filter(|word| word % words > 0) {
            in_place[word] = in_place[word - 1] + (masks[word - 1] & wanted[word - 1]).count_ones();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::draw::Stream;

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
            for (block, colour) in (0..3).flat_map(|b| (0..3).map(move |c| (b, Colour(c)))) {
                let cells = index.block(block);
                let found: Vec<u32> = (0..size).filter(|&o| cells[o as usize] == colour).collect();
                assert_eq!(index.count(block, colour) as usize, found.len());
                for i in 0..=size {
                    assert_eq!(index.nth(block, colour, i), found.get(i as usize).copied());
                    let before = found.iter().filter(|&&o| o < i).count();
                    assert_eq!(index.count_before(block, colour, i) as usize, before);
                }
            }
        }
    }
}
