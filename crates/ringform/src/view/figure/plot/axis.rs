//! Where the values of a key go along the horizontal axis.

use std::collections::BTreeSet;

/// The least and the greatest of some numbers.
pub(super) struct Extent {
    pub low: f64,
    pub high: f64,
}

impl Extent {
    pub fn of(numbers: impl Iterator<Item = f64>) -> Extent {
        let mut low = f64::MAX;
        let mut high = f64::MIN;
        for number in numbers {
            low = low.min(number);
            high = high.max(number);
        }
        Extent { low, high }
    }
}

/// The values as numbers, if they all are numbers, and no two have different units, such as `ms`
/// and `s`.
pub(super) fn as_numbers(values: &[&str]) -> Option<Vec<f64>> {
    let units: BTreeSet<&str> = values
        .iter()
        .map(|value| value.trim_start_matches(|c| !is_part_of_unit(c)))
        .filter(|unit| !unit.is_empty())
        .collect();
    if units.len() > 1 {
        return None;
    }
    values.iter().map(|value| as_number(value)).collect()
}

/// A value without its unit.
fn as_number(value: &str) -> Option<f64> {
    let digits = value.trim_end_matches(is_part_of_unit).trim();
    let number: f64 = digits.parse().ok()?;
    number.is_finite().then_some(number)
}

fn is_part_of_unit(c: char) -> bool {
    c.is_alphabetic() || c == '%'
}

/// Where each value goes across a panel, from 0 to 1. Numbers that differ go on a scale, and any
/// other values are evenly spaced.
pub(super) fn positions(values: &[&str]) -> Vec<f64> {
    if let Some(numbers) = as_numbers(values)
        && numbers.iter().any(|&number| number != numbers[0])
    {
        return positions_on_scale(numbers);
    }
    (0..values.len())
        .map(|index| (index as f64 + 0.5) / values.len() as f64)
        .collect()
}

fn positions_on_scale(mut numbers: Vec<f64>) -> Vec<f64> {
    if suit_log_scale(&numbers) {
        for number in &mut numbers {
            *number = number.ln();
        }
    }
    let Extent { low, high } = Extent::of(numbers.iter().copied());
    // A little of the axis is left free at each end.
    numbers
        .iter()
        .map(|number| 0.04 + 0.92 * (number - low) / (high - low))
        .collect()
}

/// Whether the numbers span a wide range and grow by a factor each time, as 1, 2, 4, 8, 16 do.
fn suit_log_scale(numbers: &[f64]) -> bool {
    let Extent { low, high } = Extent::of(numbers.iter().copied());
    let is_wide = low > 0.0 && high / low >= 16.0;
    is_wide && numbers.windows(2).all(|pair| pair[1] >= 1.5 * pair[0])
}
