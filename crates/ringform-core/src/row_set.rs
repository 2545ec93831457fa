//! A set of rows of one width, each with its place in the order in which they came.

use std::hash::{BuildHasher, Hash};

use hashbrown::hash_table::Entry;
use hashbrown::{DefaultHashBuilder, HashTable};

/// Keeps its rows end to end, so that a row costs little more than its items.
#[derive(Debug, Clone, Default)]
pub struct RowSet<T> {
    width: usize,
    items: Vec<T>,
    /// The place of each row, found by the hash of its items.
    places: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl<T: Copy + Eq + Hash> RowSet<T> {
    /// Empties the set, for rows of this `width`.
    pub fn reset(&mut self, width: usize) {
        self.width = width;
        self.items.clear();
        self.places.clear();
    }

    /// How many rows there are.
    pub fn count(&self) -> usize {
        self.places.len()
    }

    /// The memory that it has taken.
    #[inline]
    pub fn bytes(&self) -> usize {
        self.items.capacity() * size_of::<T>() + self.places.allocation_size()
    }

    /// The row at `place`.
    #[inline]
    pub fn row(&self, place: usize) -> &[T] {
        &self.items[place * self.width..][..self.width]
    }

    /// All rows, end to end.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// The place of `row`, which is added if it is new.
    #[inline]
    pub fn find_or_insert(&mut self, row: &[T]) -> usize {
        let RowSet {
            width,
            items,
            places,
            hasher,
        } = self;
        let next = places.len();
        let row_at = |&place: &u32| &items[place as usize * *width..][..*width];
        let is_same_row = |place: &u32| row_at(place) == row;
        let rehash = |place: &u32| hasher.hash_one(row_at(place));
        match places.entry(hasher.hash_one(row), is_same_row, rehash) {
            Entry::Occupied(entry) => *entry.get() as usize,
            Entry::Vacant(entry) => {
                entry.insert(next as u32);
                items.extend_from_slice(row);
                next
            }
        }
    }
}
