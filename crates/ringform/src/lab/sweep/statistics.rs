//! Intervals and quantiles.

use std::collections::BTreeMap;

/// How often each value occurs.
pub(super) type Counts = BTreeMap<u64, u64>;

/// A normal variable is within this many standard deviations of its mean with a chance of 95%.
const Z_95: f64 = 1.959_964;
/// The chance that a 95% interval may leave out on each side.
const TAIL_95: f64 = 0.025;
/// A binomial weight this much smaller than the greatest makes no difference to their sum.
const NEGLIGIBLE_WEIGHT: f64 = 1e-18;

/// The 95% Wilson interval of a share.
pub(super) fn wilson(share: f64, runs: f64) -> [f64; 2] {
    let spread = Z_95.powi(2) / runs;
    let centre = share + spread / 2.0;
    let half_width = (spread * share * (1.0 - share) + spread * spread / 4.0).sqrt();
    let low = (centre - half_width) / (1.0 + spread);
    let high = (centre + half_width) / (1.0 + spread);
    [low.clamp(0.0, 1.0), high.clamp(0.0, 1.0)]
}

/// The value that has `place` others before it, when they are sorted.
fn nth(counts: &Counts, place: u64) -> f64 {
    let mut seen = 0;
    for (&value, &count) in counts {
        seen += count;
        if seen > place {
            return value as f64;
        }
    }
    0.0
}

/// The value below which `share` of the `total` values lie. It interpolates between neighbours, as
/// R and NumPy do by default.
pub(super) fn quantile(counts: &Counts, total: u64, share: f64) -> f64 {
    let place = (total - 1) as f64 * share;
    let low = nth(counts, place.floor() as u64);
    let high = nth(counts, place.ceil() as u64);
    low + (high - low) * place.fract()
}

/// The two order statistics that hold the median with a confidence of at least 95%, whatever the
/// distribution. Fewer than six values have none.
pub(super) fn median_interval(counts: &Counts, total: u64) -> Option<[f64; 2]> {
    let terms = lower_binomial_terms(total);
    // The upper half mirrors the lower. An even total has one middle term, which is in both.
    let lower_half: f64 = terms.iter().map(|term| term.weight).sum();
    let mut all_weights = 2.0 * lower_half;
    if total.is_multiple_of(2) {
        all_weights -= 1.0;
    }

    // Go inwards for as long as the chance that is left out stays small enough.
    let mut tail = 0.0;
    let mut low_place = None;
    for term in terms.iter().rev() {
        tail += term.weight / all_weights;
        if tail > TAIL_95 {
            break;
        }
        low_place = Some(term.below);
    }
    let low_place = low_place?;
    let high_place = total - 1 - low_place;
    Some([nth(counts, low_place), nth(counts, high_place)])
}

/// How likely it is that so many of the values lie `below` the true median.
struct BinomialTerm {
    below: u64,
    /// The chance, as a share of the middle term's chance.
    weight: f64,
}

/// The terms for `total` values, from the middle one down to where they become negligible.
fn lower_binomial_terms(total: u64) -> Vec<BinomialTerm> {
    let mut below = total / 2;
    let mut weight = 1.0;
    let mut terms = vec![BinomialTerm { below, weight }];
    while below > 0 && weight > NEGLIGIBLE_WEIGHT {
        weight = weight * below as f64 / (total - below + 1) as f64;
        below -= 1;
        terms.push(BinomialTerm { below, weight });
    }
    terms
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_statistics_match_known_values() {
        let rounded = |interval: [f64; 2]| interval.map(|end| (end * 1e4).round() / 1e4);
        assert_eq!(rounded(wilson(0.5, 100.0)), [0.4038, 0.5962]);
        assert_eq!(rounded(wilson(1.0, 10.0)), [0.7225, 1.0]);
        let counts = BTreeMap::from([(1, 1), (2, 2), (10, 1)]);
        assert_eq!(
            [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| quantile(&counts, 4, share)),
            [1.0, 1.75, 2.0, 4.0, 10.0]
        );
    }

    #[test]
    fn the_medians_interval_has_the_ranks_of_the_sign_test() {
        let ranks = |total| median_interval(&(1..=total).map(|rank| (rank, 1)).collect(), total);
        assert_eq!([0, 1, 5].map(ranks), [None; 3]);
        let known = [
            [1.0, 6.0],
            [2.0, 8.0],
            [5.0, 13.0],
            [6.0, 15.0],
            [40.0, 61.0],
            [469.0, 532.0],
        ];
        assert_eq!([6, 9, 17, 20, 100, 1000].map(ranks), known.map(Some));
    }
}
