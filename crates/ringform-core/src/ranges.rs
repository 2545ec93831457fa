//! Sets of numbers, written as `3,8-11`.

use std::fmt;
use std::ops::{Range, RangeInclusive};
use std::str::FromStr;

/// A set of agents, blocks or rounds, stored as sorted ranges that do not touch.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Ranges(Vec<RangeInclusive<u64>>);

impl Ranges {
    /// Every number there is.
    pub fn all() -> Ranges {
        Ranges(vec![0..=u64::MAX])
    }

    /// Whether `number` is in the set.
    pub fn contains(&self, number: u64) -> bool {
        let at = self.0.partition_point(|range| *range.end() < number);
        self.0.get(at).is_some_and(|range| range.contains(&number))
    }

    /// The largest number in the set.
    pub fn last(&self) -> Option<u64> {
        self.0.last().map(|range| *range.end())
    }

    /// The ranges, in order.
    pub fn ranges(&self) -> &[RangeInclusive<u64>] {
        &self.0
    }

    /// The members less than `limit`, in order.
    pub fn below(&self, limit: u32) -> impl Iterator<Item = u32> {
        self.ranges_below(limit).flatten()
    }

    /// The ranges, cut off at `limit`. Those that lie wholly past it come out empty.
    #[inline]
    pub(crate) fn ranges_below(&self, limit: u32) -> impl Iterator<Item = Range<u32>> {
        let clip = move |number: u64| number.min(limit.into()) as u32;
        self.0.iter().map(move |range| {
            let start = clip(*range.start());
            let end = clip(range.end().saturating_add(1));
            start..end
        })
    }
}

impl FromIterator<RangeInclusive<u64>> for Ranges {
    fn from_iter<I: IntoIterator<Item = RangeInclusive<u64>>>(ranges: I) -> Ranges {
        let mut ranges: Vec<_> = ranges
            .into_iter()
            .filter(|range| !range.is_empty())
            .collect();
        ranges.sort_by_key(|range| *range.start());
        // A range that touches or overlaps the one before it is merged into that one.
        ranges.dedup_by(|next, previous| {
            let touches = *next.start() <= previous.end().saturating_add(1);
            if touches {
                let end = *previous.end().max(next.end());
                *previous = *previous.start()..=end;
            }
            touches
        });
        Ranges(ranges)
    }
}

impl FromIterator<u64> for Ranges {
    fn from_iter<I: IntoIterator<Item = u64>>(numbers: I) -> Ranges {
        numbers.into_iter().map(|number| number..=number).collect()
    }
}

impl FromStr for Ranges {
    type Err = String;

    fn from_str(text: &str) -> Result<Ranges, String> {
        text.split(',').map(parse_range).collect()
    }
}

/// Reads one item of a list: a number, or two with a dash or dots between them.
fn parse_range(item: &str) -> Result<RangeInclusive<u64>, String> {
    let ends = ["..=", "..", "-", "–"]
        .iter()
        .find_map(|dash| item.split_once(dash));
    let (first, last) = ends.unwrap_or((item, item));
    let (Ok(first), Ok(last)) = (first.trim().parse::<u64>(), last.trim().parse::<u64>()) else {
        return Err("expected numbers and ranges, such as 3,8-11".to_owned());
    };
    if first > last {
        return Err(format!("the range runs backwards; write {last}-{first}"));
    }
    Ok(first..=last)
}

impl fmt::Display for Ranges {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (i, range) in self.0.iter().enumerate() {
            if i > 0 {
                write!(f, ",")?;
            }
            write!(f, "{}", range.start())?;
            if range.start() != range.end() {
                write!(f, "-{}", range.end())?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_are_sorted_and_merged() {
        let ranges: Ranges = "10-11, 3,8..9,9".parse().unwrap();
        assert_eq!(ranges.to_string(), "3,8-11");
        assert_eq!(ranges.below(10).collect::<Vec<_>>(), [3, 8, 9]);
        assert_eq!((0..20).filter(|&n| ranges.contains(n)).count(), 5);
    }

    #[test]
    fn bad_ranges_are_refused() {
        for text in ["", "1,", "-1", "5-2", "a", "1-2-3", "99999999999999999999"] {
            assert!(text.parse::<Ranges>().is_err(), "{text:?}");
        }
    }
}
