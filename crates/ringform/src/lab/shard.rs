//! One machine's part of a job.

use std::fs::File;
use std::ops::Range;
use std::path::PathBuf;
use std::str::FromStr;

use ringform_core::draw::Stream;

use crate::scenario::read_bytes;
use crate::words::{count, first_few};
use crate::{Error, ErrorKind};

/// How many of the missing or doubled numbers a message lists.
const MOST_LISTED: usize = 8;

/// Part `I` of `N`. The parts can be numbered 1 to `N`, or 0 to `N − 1`: part 0 is part `N`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    /// Which part this is, counted from 0.
    pub(crate) place: u64,
    /// How many parts there are.
    pub(crate) count: u64,
}

impl Shard {
    pub(crate) const WHOLE: Shard = Shard { place: 0, count: 1 };

    /// Part `index` of `count`.
    pub fn new(index: u32, count: u32) -> Result<Shard, Error> {
        if count == 0 || index > count {
            return ErrorKind::InvalidArgument
                .refuse(format!("there is no shard {index} of {count}"));
        }
        let place = if index == 0 { count - 1 } else { index - 1 };
        Ok(Shard {
            place: place.into(),
            count: count.into(),
        })
    }
}

/// Parses `I/N`.
impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Shard, Error> {
        let malformed = || ErrorKind::InvalidArgument.error("expected I/N, such as 3/8");
        let (index, count) = text.split_once('/').ok_or_else(malformed)?;
        let index = index.trim().parse().map_err(|_| malformed())?;
        let count = count.trim().parse().map_err(|_| malformed())?;
        Shard::new(index, count)
    }
}

/// A hash of the texts that describe a job and of the files that it reads. It tells the job's parts
/// from those of any other job. A file that cannot be read is left out.
pub(crate) fn job_hash(
    texts: impl IntoIterator<Item = String>,
    files: impl IntoIterator<Item = PathBuf>,
) -> u64 {
    let mut hash = Stream::new(0);
    let mut add = |bytes: &[u8]| {
        for &byte in bytes {
            hash = hash.child(byte.into());
        }
    };
    for text in texts {
        add(text.as_bytes());
        add(b"\n");
    }
    for path in files {
        if let Ok(file) = File::open(path)
            && let Ok(bytes) = read_bytes("", file)
        {
            add(&bytes);
        }
    }
    hash.at(0)
}

/// Finds out which rows or shards of a job are missing, and which are there twice. They are
/// numbered from 0, and must be added in order.
#[derive(Default)]
pub(crate) struct Coverage {
    /// The number that should come next.
    next: u64,
    missing: NumberList,
    doubled: NumberList,
}

impl Coverage {
    pub fn add(&mut self, number: u64) {
        // Both ranges are empty if this is the number that should come next.
        self.missing.add(self.next..number);
        self.doubled.add(number..self.next);
        self.next = number + 1;
    }

    /// Checks that each of the `total` numbers came once. If not, that is an error or, if
    /// `is_partial`, the warning that this returns. `noun` says what the numbers stand for.
    pub fn finish(
        mut self,
        total: u64,
        noun: &str,
        is_partial: bool,
    ) -> Result<Option<String>, Error> {
        self.missing.add(self.next..total);

        let mut flaws = Vec::new();
        if self.missing.total > 0 {
            flaws.push(self.missing.describe(noun, "missing"));
        }
        if self.doubled.total > 0 {
            flaws.push(self.doubled.describe(noun, "doubled"));
        }
        if flaws.is_empty() {
            return Ok(None);
        }

        let message = format!("the files have {}", flaws.join(" and "));
        if is_partial {
            Ok(Some(message))
        } else {
            ErrorKind::PartsMissing.refuse(format!(
                "{message}\nhelp: finish each shard and name it once"
            ))
        }
    }
}

/// A list of numbers for a message. It stores only the first few, and counts the rest.
#[derive(Default)]
struct NumberList {
    /// The first few numbers, counted from 1 as a user counts them.
    first: Vec<u64>,
    total: u64,
}

impl NumberList {
    fn add(&mut self, numbers: Range<u64>) {
        self.total += numbers.end.saturating_sub(numbers.start);
        let free_places = MOST_LISTED.saturating_sub(self.first.len());
        for number in numbers.take(free_places) {
            self.first.push(number + 1);
        }
    }

    /// For example, "2 rows missing (3, 7)".
    fn describe(&self, noun: &str, flaw: &str) -> String {
        let how_many = count(self.total, noun);
        let listed = first_few(&self.first, usize::MAX, ", ");
        let has_more = self.total > self.first.len() as u64;
        let ellipsis = if has_more { ", …" } else { "" };
        format!("{how_many} {flaw} ({listed}{ellipsis})")
    }
}
