//! An axis, and its values as `--vary` takes them: `a,b,c`, `1..8`, `0..0.5:0.1`, `4..256:x2`.

use std::collections::BTreeSet;

use super::MOST_CELLS;
use crate::scenario::split_list;
use crate::{Error, ErrorKind};

/// The most digits that a number in a range may have before its point, and after it.
const MOST_WHOLE_DIGITS: usize = 21;
const MOST_PLACES: usize = 12;

/// A key of the scenario, and the values that it takes.
#[derive(Debug, Clone)]
pub(super) struct Axis {
    pub key: String,
    pub values: Vec<String>,
}

impl Axis {
    /// Fails if there is no value, or if a value is empty or given twice.
    pub fn new(key: String, values: Vec<String>) -> Result<Axis, Error> {
        if values.is_empty() || values.iter().any(String::is_empty) {
            return ErrorKind::InvalidArgument.refuse(format!(
                "the axis `{key}` is empty, or has an empty value\n\
                 help: list values, such as {key}=1,2,3"
            ));
        }
        let mut seen = BTreeSet::new();
        for value in &values {
            let is_new = seen.insert(value);
            if !is_new {
                return ErrorKind::InvalidArgument
                    .refuse(format!("the axis `{key}` has the value `{value}` twice"));
            }
        }
        Ok(Axis { key, values })
    }

    /// The values, read as seeds.
    pub fn seeds(&self) -> Result<Vec<u64>, Error> {
        let mut seeds = Vec::new();
        for value in &self.values {
            let Ok(seed) = value.parse() else {
                return ErrorKind::InvalidArgument.refuse(format!("`{value}` is not a seed"));
            };
            seeds.push(seed);
        }
        Ok(seeds)
    }

    /// The place of the fault that this axis changes, such as 1 for `faults.1.probability`.
    pub fn fault_place(&self) -> Option<usize> {
        let rest = self.key.strip_prefix("faults.")?;
        let place = rest.split('.').next()?;
        place.parse().ok()
    }
}

/// The values in `text`, with its ranges written out. A range includes both its ends.
pub fn axis_values(text: &str) -> Result<Vec<String>, Error> {
    let mut values = Vec::new();
    for item in split_list(text) {
        if let Some(range) = WrittenRange::read(item) {
            let written_out = range.values().map_err(|why| {
                let help = "write 1..8, 0..0.5:0.1, 0ms..200ms:50ms or 4..256:x2";
                ErrorKind::InvalidArgument.error(format!("the range `{item}` {why}\nhelp: {help}"))
            })?;
            values.extend(written_out);
        } else {
            values.push(item.to_owned());
        }
        if values.len() as u64 > MOST_CELLS {
            return ErrorKind::OverLimit.refuse(format!(
                "an axis has more values than the limit of {MOST_CELLS}"
            ));
        }
    }
    Ok(values)
}

/// A decimal number and its unit. Steps are taken in whole units of the last digit, so that
/// 0.1 and 0.2 make exactly 0.3.
struct Decimal<'a> {
    /// The number without its point.
    digits: i128,
    /// How many of the digits are after the point.
    places: u32,
    unit: &'a str,
}

impl Decimal<'_> {
    const ONE: Decimal<'static> = Decimal {
        digits: 1,
        places: 0,
        unit: "",
    };

    /// Reads a number such as `12`, `0.5ms` or `1e-3`.
    fn read(text: &str) -> Option<Decimal<'_>> {
        let text = text.trim();
        let number = text.trim_end_matches(|c: char| c.is_alphabetic() || c == '%');
        let unit = &text[number.len()..];
        let (mantissa, exponent) = number.split_once(['e', 'E']).unwrap_or((number, "0"));
        let mantissa = mantissa.trim();
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        if whole.len() > MOST_WHOLE_DIGITS || fraction.len() > MOST_PLACES || !is_digits(fraction) {
            return None;
        }
        let digits: i128 = format!("{whole}{fraction}").parse().ok()?;
        let exponent: i8 = exponent.trim().parse().ok()?;

        // An exponent that moves the point past the last digit adds zeros.
        let signed_places = fraction.len() as i32 - i32::from(exponent);
        let places = signed_places.max(0) as u32;
        let zeros = signed_places.min(0).unsigned_abs();
        let whole_digits = whole.len() + exponent.max(0) as usize;
        if places as usize > MOST_PLACES || whole_digits > MOST_WHOLE_DIGITS {
            return None;
        }
        Some(Decimal {
            digits: digits.checked_mul(10i128.checked_pow(zeros)?)?,
            places,
            unit,
        })
    }

    /// Its digits if it is written with so many `places`, which are at least its own.
    fn scaled(&self, places: u32) -> i128 {
        self.digits * 10i128.pow(places - self.places)
    }

    /// The number and its unit, without zeros at the end of the fraction.
    fn spell(&self) -> String {
        let sign = if self.digits < 0 { "-" } else { "" };
        let one = 10u128.pow(self.places);
        let whole = self.digits.unsigned_abs() / one;
        let fraction = self.digits.unsigned_abs() % one;
        let width = self.places as usize;
        let padded = format!("{whole}.{fraction:0width$}");
        let number = padded.trim_end_matches('0').trim_end_matches('.');
        format!("{sign}{number}{}", self.unit)
    }
}

/// Whether `text` has nothing but digits. An empty text passes.
fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// An item that is meant as a range, though its end and its step may still make no sense.
struct WrittenRange<'a> {
    first: Decimal<'a>,
    last: &'a str,
    step: Option<&'a str>,
}

/// How a range gets from one value to the next.
struct Step<'a> {
    size: Decimal<'a>,
    /// Whether a value is multiplied by `size`. Otherwise `size` is added to it.
    is_factor: bool,
}

impl<'a> WrittenRange<'a> {
    /// Gives `None` if `item` is not meant as a range.
    fn read(item: &'a str) -> Option<WrittenRange<'a>> {
        let (first, rest) = item
            .split_once("..=")
            .or_else(|| item.split_once(".."))
            .or_else(|| split_at_dash(item))?;
        let first = Decimal::read(first)?;
        let (last, step) = match rest.split_once(':') {
            Some((last, step)) => (last, Some(step.trim())),
            None => (rest, None),
        };
        Some(WrittenRange { first, last, step })
    }

    /// The values of the range. An error completes the sentence "the range …".
    fn values(&self) -> Result<Vec<String>, &'static str> {
        let first = &self.first;
        let last = Decimal::read(self.last).ok_or("has no end")?;
        let step = self.read_step(&last)?;
        // A range may start at a 0 that has no unit, and a factor needs none.
        let first_unit_fits = first.unit == last.unit || first.digits == 0;
        let step_unit_fits = step.size.unit == last.unit || step.is_factor;
        if !first_unit_fits || !step_unit_fits {
            return Err("mixes units");
        }

        let places = first.places.max(last.places).max(step.size.places);
        let start = first.scaled(places);
        let end = last.scaled(places);
        let after = |digits: &i128| {
            if step.is_factor {
                digits.checked_mul(step.size.digits)
            } else {
                digits.checked_add(step.size.scaled(places))
            }
        };
        if start > end || after(&start).is_none_or(|second| second <= start) {
            return Err("does not rise to its end");
        }

        // One value past the limit is enough for the caller to refuse the range.
        let values = std::iter::successors(Some(start), after)
            .take_while(|&digits| digits <= end)
            .take(MOST_CELLS as usize + 1)
            .map(|digits| Decimal {
                digits,
                places,
                unit: last.unit,
            });
        Ok(values.map(|value| value.spell()).collect())
    }

    /// Only a range of plain whole numbers may leave out its step, which is then 1.
    fn read_step(&self, last: &Decimal<'_>) -> Result<Step<'a>, &'static str> {
        let Some(text) = self.step else {
            if self.first.places > 0 || last.places > 0 || !last.unit.is_empty() {
                return Err("needs a step");
            }
            return Ok(Step {
                size: Decimal::ONE,
                is_factor: false,
            });
        };
        let factor = text.strip_prefix(['x', '*']);
        let is_factor = factor.is_some();
        let size = Decimal::read(factor.unwrap_or(text)).ok_or("has a step that is no number")?;
        if is_factor && size.places > 0 {
            return Err("has a factor that is no whole number");
        }
        Ok(Step { size, is_factor })
    }
}

/// The two ends of a range such as `2-4`. A name such as `two-colour` is no range.
fn split_at_dash(item: &str) -> Option<(&str, &str)> {
    let (first, last) = item.split_once('-')?;
    let is_number = |text: &str| !text.is_empty() && is_digits(text);
    if is_number(first) && is_number(last) {
        Some((first, last))
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_and_ranges_are_written_out() {
        for (text, expected) in [
            ("a, b", "a b"),
            ("8..11,20", "8 9 10 11 20"),
            ("2-4", "2 3 4"),
            ("-1..=1", "-1 0 1"),
            ("0..0.35:0.1", "0 0.1 0.2 0.3"),
            ("0..100ms:50ms", "0ms 50ms 100ms"),
            ("5%..15%:5%", "5% 10% 15%"),
            ("4..40:x2", "4 8 16 32"),
            ("1e-3..1e-1:x10", "0.001 0.01 0.1"),
            ("1E2..3e2:1e2", "100 200 300"),
            (".05...15:.05", "0.05 0.1 0.15"),
            (
                "[1,2],{a=1,b=2},two-colour,../ring",
                "[1,2] {a=1,b=2} two-colour ../ring",
            ),
        ] {
            assert_eq!(axis_values(text).unwrap().join(" "), expected);
        }
    }

    #[test]
    fn bad_ranges_are_refused() {
        for text in [
            "5..1",
            "0..1:0",
            "0..1:-1",
            "0.1..0.5",
            "1s..900ms:1s",
            "0..8:x2",
            "1..",
            "1..999999999999999",
        ] {
            assert!(axis_values(text).is_err(), "{text}");
        }
    }
}
