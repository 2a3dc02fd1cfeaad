//! Picks, ranks and drops the entries of a vector.

use super::{SHORT, greater, lesser};
use crate::kernels;

/// The places of the values that are at least `floor`, in rising order. It is fastest when they are few.
#[inline]
fn places_from(values: &[f64], floor: f64) -> impl Iterator<Item = usize> + Clone {
    let (mut end, mut bits) = (0, 0u64);
    std::iter::from_fn(move || {
        while bits == 0 {
            bits = kernels::at_least(values.get(end..).filter(|rest| !rest.is_empty())?, floor);
            end += 64;
        }
        let place = end - 64 + bits.trailing_zeros() as usize;
        bits &= bits - 1;
        Some(place)
    })
}

/// The places of the positive weights, in rising order.
#[inline]
pub(crate) fn positive(weights: &[f64]) -> impl Iterator<Item = usize> + Clone {
    places_from(weights, 0f64.next_up())
}

/// The smallest value, ignoring NaN; `inf` for none.
pub(crate) fn least(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::INFINITY, lesser)
}

/// The value that would stand at `rank` in rising order, or the last one.
pub(crate) fn ranked(values: impl Iterator<Item = f64>, rank: usize) -> Option<f64> {
    const FEW: usize = 8;
    if rank < FEW {
        // The lowest so far, in order. Each value slips in among them without a branch.
        let (mut lowest, mut count) = ([f64::INFINITY; FEW], 0usize);
        for value in values {
            let below = |i: usize| if i == 0 { f64::NEG_INFINITY } else { lowest[i - 1] };
            (lowest, count) =
                (std::array::from_fn(|i| greater(below(i), lesser(lowest[i], value))), count + 1);
        }
        return Some(lowest[rank.min(count.checked_sub(1)?)]);
    }
    let mut values: Vec<f64> = values.collect();
    let rank = rank.min(values.len().checked_sub(1)?);
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}

/// Puts in `places` those of the `count` largest values above `floor`, in no particular order.
pub(crate) fn largest_above(values: &[f64], floor: f64, count: usize, places: &mut Vec<usize>) {
    places.clear();
    places.extend(places_from(values, floor.next_up()));
    if places.len() > count {
        places.select_nth_unstable_by(count, |&a, &b| values[b].total_cmp(&values[a]));
        places.truncate(count);
    }
}

/// Keeps the values whose flag is set.
pub(crate) fn retain<T>(values: &mut Vec<T>, keep: &[bool]) {
    let mut flags = keep.iter();
    values.retain(|_| flags.next() == Some(&true));
}

/// Moves the values after `place` one to the front. The last one stays as it is.
#[inline(always)]
pub(crate) fn delete<T: Copy>(values: &mut [T], place: usize) {
    if values.len() < SHORT {
        (1..values.len()).for_each(|k| values[k - 1] = values[k - usize::from(k <= place)]);
    } else {
        values.copy_within(place + 1.., place);
    }
}
