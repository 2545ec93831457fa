//! Intervals and quantiles.

use std::collections::BTreeMap;

/// How often each value occurs.
pub(super) type Counts = BTreeMap<u64, u64>;

/// The 95% Wilson interval of a share.
pub(super) fn wilson(share: f64, runs: f64) -> [f64; 2] {
    let spread = 1.959_964f64.powi(2) / runs;
    let half = (spread * share * (1.0 - share) + spread * spread / 4.0).sqrt();
    [-half, half].map(|side| ((share + spread / 2.0 + side) / (1.0 + spread)).clamp(0.0, 1.0))
}

/// The value that has `place` others before it.
fn nth(counts: &Counts, place: u64) -> f64 {
    let mut seen = 0;
    let is_past = |(_, count): &(&u64, &u64)| {
        seen += **count;
        seen > place
    };
    counts
        .iter()
        .find(is_past)
        .map_or(0.0, |(&value, _)| value as f64)
}

/// Interpolates between neighbours, as R and NumPy do by default.
pub(super) fn quantile(counts: &Counts, total: u64, share: f64) -> f64 {
    let place = (total - 1) as f64 * share;
    let [low, high] = [place.floor(), place.ceil()].map(|place| nth(counts, place as u64));
    low + (high - low) * place.fract()
}

/// The two order statistics that hold the median with a confidence of at least 95%, whatever the
/// distribution. Fewer than six values have none.
pub(super) fn median_interval(counts: &Counts, total: u64) -> Option<[f64; 2]> {
    // The binomial weights of so many values below the median, from the middle down.
    let lower = |&(below, weight): &(u64, f64)| {
        (below > 0 && weight > 1e-18).then(|| {
            (
                below - 1,
                weight * below as f64 / (total - below + 1) as f64,
            )
        })
    };
    let weights: Vec<(u64, f64)> = std::iter::successors(Some((total / 2, 1.0)), lower).collect();
    let all = 2.0 * weights.iter().map(|it| it.1).sum::<f64>() - f64::from(total.is_multiple_of(2));
    let mut tail = 0.0;
    let (below, _) = weights
        .iter()
        .rev()
        .take_while(|(_, weight)| {
            tail += weight / all;
            tail <= 0.025
        })
        .last()?;
    Some([nth(counts, *below), nth(counts, total - 1 - below)])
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
