//! The chances of single draws, worked out so that no subtraction loses their digits.

use std::time::Duration;

use ethnum::I256;

/// The chance that something happens, and the chance that it does not. Near 1, a float for the
/// first has too few digits to give the second.
#[derive(Debug, Clone, Copy)]
pub(super) struct Odds {
    pub yes: f64,
    pub no: f64,
}

impl Odds {
    /// Takes a `probability` as the decimal that it prints as, which is what its scenario says.
    pub fn of(probability: f64) -> Odds {
        let text = probability.to_string();
        let decimals = text.strip_prefix("0.").unwrap_or_default();
        let no = match decimals.parse::<u64>() {
            // Subtracting whole numbers is exact: 0.999 leaves (1000 - 999) / 1000.
            Ok(digits) if probability > 0.5 => {
                let whole = 10u64.pow(decimals.len() as u32);
                (whole - digits) as f64 / whole as f64
            }
            _ => 1.0 - probability,
        };
        Odds {
            yes: probability,
            no,
        }
    }

    /// The odds that an exponential delay with this `mean` lasts for another `round`.
    pub fn of_outlasting(round: Duration, mean: Duration) -> Odds {
        let exponent = -round.div_duration_f64(mean);
        Odds {
            yes: libm::exp(exponent),
            no: -libm::expm1(exponent),
        }
    }
}

/// Whether a `probability` has as many digits as a float holds, and is so near 1 that any more
/// which were written would matter to the chance of a miss.
pub fn may_have_lost_digits(probability: f64) -> bool {
    let decimals = probability.to_string().len().saturating_sub("0.".len());
    decimals > f64::DIGITS as usize && probability > 1.0 - 1e-9
}

/// A sum of delays, each a whole number of nanoseconds drawn evenly from 0 to its width.
pub(super) struct UniformSum<'a> {
    pub widths: &'a [Duration],
}

impl UniformSum<'_> {
    /// The most delays in a sum. With more, the counts below would not fit in 256 bits.
    pub const MOST: usize = 4;

    /// The chance that the sum is at least `from` nanoseconds and less than `to`.
    pub fn chance_between(&self, from: u128, to: u128) -> f64 {
        // Like the counts of `ways_under`, this is multiplied by the factorial of the number of
        // delays.
        let mut all_ways = 1.0;
        for (width, place) in self.widths.iter().zip(1..) {
            let lengths = (width.as_nanos() + 1) as f64;
            all_ways *= lengths * f64::from(place);
        }
        (self.ways_under(to) - self.ways_under(from)).as_f64() / all_ways
    }

    /// In how many ways the sum is less than `nanos`, times the factorial of the number of delays.
    /// It counts as if they had no upper ends, and corrects for that by inclusion and exclusion.
    fn ways_under(&self, nanos: u128) -> I256 {
        let mut ways = I256::ZERO;
        // Each bit of `too_long` picks a delay that is made to pass its width.
        for too_long in 0..1u32 << self.widths.len() {
            let mut left = nanos;
            for (place, width) in self.widths.iter().enumerate() {
                let is_too_long = too_long & (1 << place) != 0;
                if is_too_long {
                    left = left.saturating_sub(width.as_nanos() + 1);
                }
            }
            // n numbers with no upper end add up to less than `left` in C(left + n - 1, n) ways.
            let unbounded: I256 = (0..self.widths.len() as u128)
                .map(|more| I256::from(left + more))
                .product();
            if too_long.count_ones() % 2 == 0 {
                ways += unbounded;
            } else {
                ways -= unbounded;
            }
        }
        ways
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_miss_keeps_its_digits() {
        assert_eq!(Odds::of(0.999_999_999_999).no, 1e-12);
        assert_eq!(Odds::of(0.25).no, 0.75);
        let year = Duration::from_secs(31_536_000);
        let miss = Odds::of_outlasting(Duration::from_nanos(1), year).no;
        assert!((miss * year.as_nanos() as f64 - 1.0).abs() < 1e-12);
    }

    #[test]
    fn sums_of_uniform_delays_are_counted_exactly() {
        let dice = UniformSum {
            widths: &[Duration::from_nanos(5); 3],
        };
        assert_eq!(dice.chance_between(7, 8), 27.0 / 216.0);
        assert_eq!(dice.chance_between(0, 99), 1.0);

        let year = Duration::from_secs(31_536_000);
        let greatest = 4 * year.as_nanos();
        let chance = UniformSum { widths: &[year; 4] }.chance_between(greatest, 2 * greatest);
        assert!((chance * (year.as_nanos() as f64).powi(4) - 1.0).abs() < 1e-12);
    }
}
