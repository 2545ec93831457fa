//! One machine's part of a job.

use std::str::FromStr;

use ringform_run::Error;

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
            return Err(Error::Refused(format!("there is no shard {index} of {count}")));
        }
        Ok(Shard { place: u64::from(index.checked_sub(1).unwrap_or(count - 1)), count: count.into() })
    }
}

/// Parses `I/N`.
impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Shard, Error> {
        let numbers = text
            .split_once('/')
            .and_then(|(index, count)| index.trim().parse().ok().zip(count.trim().parse().ok()));
        let (index, count) = numbers.ok_or_else(|| Error::Refused("expected I/N, such as 3/8".to_owned()))?;
        Shard::new(index, count)
    }
}
