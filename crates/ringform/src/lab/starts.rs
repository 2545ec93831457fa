//! Every ring with given colour totals, in dictionary order.
//!
//! Throughout, `totals` says how many agents there are of each colour.

use ringform_core::{Colour, Problem};

/// The colour totals of a problem, in the order of its palette.
pub(super) fn totals(problem: &Problem) -> Vec<u32> {
    let colours = problem.palette().colours();
    colours.map(|colour| problem.total(colour)).collect()
}

/// How many rings there are, unless that is more than 2⁶⁴.
pub(super) fn count(totals: &[u32]) -> Option<u64> {
    // This is the multinomial coefficient. It is built up one agent at a time, so that every
    // division is exact.
    let mut starts = 1u64;
    let mut agents = 0u128;
    for &total in totals {
        for agents_of_colour in 1..=total {
            agents += 1;
            let with_this_agent = u128::from(starts) * agents / u128::from(agents_of_colour);
            starts = u64::try_from(with_this_agent).ok()?;
        }
    }
    Some(starts)
}

/// The logarithm to base 10 of how many rings there are, which is about its number of digits.
pub(super) fn digits(totals: &[u32]) -> f64 {
    let numerator = log_factorial(totals.iter().sum());
    let denominator: f64 = totals.iter().map(|&total| log_factorial(total)).sum();
    numerator - denominator
}

fn log_factorial(n: u32) -> f64 {
    (1..=n).map(|factor| f64::from(factor).log10()).sum()
}

/// The ring at `place` in the order, counted from 0. `starts` is how many rings there are.
pub(super) fn nth(totals: &[u32], mut starts: u64, mut place: u64) -> Vec<Colour> {
    // The colours are chosen node by node. After each choice, `starts` and `place` refer only to
    // the rings that begin with the colours chosen so far.
    let mut unplaced = totals.to_vec();
    let mut ring = Vec::new();
    let nodes: u32 = totals.iter().sum();
    for nodes_left in (1..=nodes).rev() {
        for (colour, agents) in unplaced.iter_mut().enumerate() {
            let with_this_colour =
                (u128::from(starts) * u128::from(*agents) / u128::from(nodes_left)) as u64;
            if place < with_this_colour {
                ring.push(Colour(colour as u8));
                starts = with_this_colour;
                *agents -= 1;
                break;
            }
            place -= with_this_colour;
        }
    }
    ring
}

/// Turns `ring` into the next one in the order. The last ring stays as it is.
pub(super) fn advance(ring: &mut [Colour]) {
    // After the pivot the colours only fall, so the pivot is the last node that can be raised.
    let Some(pivot) = ring.windows(2).rposition(|pair| pair[0] < pair[1]) else {
        return;
    };
    let next_greater = ring
        .iter()
        .rposition(|&colour| colour > ring[pivot])
        .unwrap_or(pivot);
    ring.swap(pivot, next_greater);
    ring[pivot + 1..].reverse();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stepping_and_jumping_give_the_same_rings_each_once() {
        let totals = [2, 0, 3, 2];
        assert_eq!(count(&totals), Some(210));
        assert_eq!(digits(&totals).floor(), 2.0);
        let mut ring = nth(&totals, 210, 0);
        for place in 1..210 {
            let before = ring.clone();
            advance(&mut ring);
            assert!(before < ring);
            assert_eq!(ring, nth(&totals, 210, place));
        }
        assert_eq!(count(&[12, 12]), Some(2_704_156));
        assert_eq!(count(&[500, 500]), None);
    }
}
