//! One machine's part of a job.

use std::path::PathBuf;
use std::str::FromStr;

use ringform_core::draw::Stream;

use crate::words::{count, some};
use crate::{Error, ErrorKind};

/// Part `I` of `N`. The parts can be numbered 1 to `N`, or 0 to `N − 1`: part 0 is part `N`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    /// From 0.
    pub(crate) place: u64,
    pub(crate) count: u64,
}

impl Shard {
    pub(crate) const WHOLE: Shard = Shard { place: 0, count: 1 };

    /// Part `index` of `count`.
    pub fn new(index: u32, count: u32) -> Result<Shard, Error> {
        if count == 0 || index > count {
            return Err(
                ErrorKind::InvalidArgument.error(format!("there is no shard {index} of {count}"))
            );
        }
        Ok(Shard {
            place: u64::from(index.checked_sub(1).unwrap_or(count - 1)),
            count: count.into(),
        })
    }
}

/// Parses `I/N`.
impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Shard, Error> {
        let numbers = text
            .split_once('/')
            .and_then(|(index, count)| index.trim().parse().ok().zip(count.trim().parse().ok()));
        let (index, count) = numbers.ok_or_else(|| {
            ErrorKind::InvalidArgument.error("expected I/N, such as 3/8".to_owned())
        })?;
        Shard::new(index, count)
    }
}

/// A hash of what describes a job and of the files that it reads, to tell its parts from another's.
pub(crate) fn job_hash(
    texts: impl IntoIterator<Item = String>,
    files: impl IntoIterator<Item = PathBuf>,
) -> u64 {
    let bytes = texts
        .into_iter()
        .flat_map(|text| (text + "\n").into_bytes());
    let read =
        |path: PathBuf| crate::scenario::read_bytes("", std::fs::File::open(path).ok()?).ok();
    let bytes = bytes.chain(files.into_iter().filter_map(read).flatten());
    bytes
        .fold(Stream::new(0), |hash, byte| hash.child(byte.into()))
        .at(0)
}

/// Counts off the rows or shards of a job, which come in order and are numbered from 0.
#[derive(Default)]
pub(crate) struct RollCall {
    next: u64,
    missing: Listed,
    doubled: Listed,
}

/// The first few numbers of some kind, counted from 1, and how many there are.
#[derive(Default)]
struct Listed(Vec<u64>, u64);

impl Listed {
    fn add(&mut self, numbers: std::ops::Range<u64>) {
        self.1 += numbers.end.saturating_sub(numbers.start);
        self.0.extend(
            numbers
                .take(8usize.saturating_sub(self.0.len()))
                .map(|number| number + 1),
        );
    }

    fn tell(&self, noun: &str, what: &str) -> Option<String> {
        let more = if self.1 > self.0.len() as u64 {
            ", …"
        } else {
            ""
        };
        (self.1 > 0).then(|| {
            format!(
                "{} {what} ({}{more})",
                count(self.1, noun),
                some(&self.0, usize::MAX, ", ")
            )
        })
    }
}

impl RollCall {
    pub fn hear(&mut self, number: u64) {
        self.missing.add(self.next..number);
        self.doubled.add(number..self.next);
        self.next = number + 1;
    }

    /// What is missing or doubled of the `all` that there should be: an error or, if `is_partial`,
    /// a warning.
    pub fn finish(
        mut self,
        all: u64,
        noun: &str,
        is_partial: bool,
    ) -> Result<Option<String>, Error> {
        self.missing.add(self.next..all);
        let flaws: Vec<String> = self
            .missing
            .tell(noun, "missing")
            .into_iter()
            .chain(self.doubled.tell(noun, "doubled"))
            .collect();
        match (!flaws.is_empty()).then(|| format!("the files have {}", flaws.join(" and "))) {
            Some(flaws) if !is_partial => Err(ErrorKind::PartsMissing
                .error(format!("{flaws}\nhelp: finish each shard and name it once"))),
            flaws => Ok(flaws),
        }
    }
}
