//! Every ring with given colour totals, in dictionary order.

use ringform_core::Colour;

/// How many there are, unless that is more than 2⁶⁴.
pub(super) fn count(totals: &[u32]) -> Option<u64> {
    let (mut starts, mut placed) = (1u64, 0u128);
    for chosen in totals.iter().flat_map(|&total| 1..=total) {
        placed += 1;
        starts = (u128::from(starts) * placed / u128::from(chosen))
            .try_into()
            .ok()?;
    }
    Some(starts)
}

/// The number of digits in how many there are.
pub(super) fn digits(totals: &[u32]) -> f64 {
    let log_factorial = |n: u32| (1..=n).map(|factor| f64::from(factor).log10()).sum::<f64>();
    log_factorial(totals.iter().sum())
        - totals
            .iter()
            .map(|&total| log_factorial(total))
            .sum::<f64>()
}

/// The ring at `place`, of the `starts` that there are.
pub(super) fn nth(totals: &[u32], mut starts: u64, mut place: u64) -> Vec<Colour> {
    let mut left = totals.to_vec();
    let mut ring = Vec::new();
    for nodes in (1..=totals.iter().sum::<u32>()).rev() {
        for (colour, left) in left.iter_mut().enumerate() {
            let beginning_so = (u128::from(starts) * u128::from(*left) / u128::from(nodes)) as u64;
            if place < beginning_so {
                ring.push(Colour(colour as u8));
                (starts, *left) = (beginning_so, *left - 1);
                break;
            }
            place -= beginning_so;
        }
    }
    ring
}

/// Turns `ring` into the next one. The last stays as it is.
pub(super) fn advance(ring: &mut [Colour]) {
    let Some(pivot) = ring.windows(2).rposition(|pair| pair[0] < pair[1]) else {
        return;
    };
    let greater = ring
        .iter()
        .rposition(|&colour| colour > ring[pivot])
        .unwrap_or(pivot);
    ring.swap(pivot, greater);
    ring[pivot + 1..].reverse();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stepping_and_jumping_give_the_same_rings_each_once() {
        let totals = [2, 0, 3, 2];
        assert_eq!((count(&totals), digits(&totals).floor()), (Some(210), 2.0));
        let mut ring = nth(&totals, 210, 0);
        for place in 1..210 {
            let before = ring.clone();
            advance(&mut ring);
            assert!(before < ring && ring == nth(&totals, 210, place));
        }
        assert_eq!(
            (count(&[12, 12]), count(&[500, 500])),
            (Some(2_704_156), None)
        );
    }
}
