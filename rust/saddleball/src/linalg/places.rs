//! Picks, ranks and drops the entries of a vector.

use super::{SHORT, greater, lesser};
use crate::kernels;

/// The places of the values that are at least `floor`, or else of all the others, in ascending order.
/// It is fastest when they are few.
struct Places<'a, const OTHERS: bool> {
    values: &'a [f64],
    floor: f64,
    /// Marks the places still to come among the 64 before `end`.
    bits: u64,
    end: usize,
}

impl<'a, const OTHERS: bool> Places<'a, OTHERS> {
    fn new(values: &'a [f64], floor: f64) -> Self {
        Places { values, floor, bits: 0, end: 0 }
    }
}

impl<const OTHERS: bool> Iterator for Places<'_, OTHERS> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        while self.bits == 0 {
            let rest = self.values.get(self.end..).filter(|rest| !rest.is_empty())?;
            let flip = if OTHERS { u64::MAX >> (64 - rest.len().min(64)) } else { 0 };
            self.bits = kernels::at_least(rest, self.floor) ^ flip;
            self.end += 64;
        }
        let place = self.end - 64 + self.bits.trailing_zeros() as usize;
        self.bits &= self.bits - 1;
        Some(place)
    }
}

/// The places of the positive weights, in ascending order.
#[inline]
pub(crate) fn positive(weights: &[f64]) -> impl Iterator<Item = usize> {
    Places::<false>::new(weights, 0f64.next_up())
}

/// The places of the values that are at least `floor`, in ascending order.
#[inline]
pub(crate) fn at_least(values: &[f64], floor: f64) -> impl Iterator<Item = usize> {
    Places::<false>::new(values, floor)
}

/// The places of the values that are below `limit` or NaN, in ascending order.
#[inline]
pub(crate) fn below(values: &[f64], limit: f64) -> impl Iterator<Item = usize> {
    Places::<true>::new(values, limit)
}

/// The smallest value, ignoring NaN; `inf` for none.
pub(crate) fn least(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::INFINITY, lesser)
}

/// The value that would stand at `rank` in ascending order, or the last one.
pub(crate) fn ranked(values: impl Iterator<Item = f64>, rank: usize) -> Option<f64> {
    const FEW: usize = 3;
    if rank < FEW {
        // The lowest so far, in order. Each value slips in among them without a branch.
        let mut lowest = [f64::INFINITY; FEW];
        let mut count = 0usize;
        for value in values {
            let below = |i: usize| if i == 0 { f64::NEG_INFINITY } else { lowest[i - 1] };
            lowest = std::array::from_fn(|i| greater(below(i), lesser(lowest[i], value)));
            count += 1;
        }
        return Some(lowest[rank.min(count.checked_sub(1)?)]);
    }
    select(values.collect(), rank)
}

/// Not generic, so that it is compiled once.
fn select(mut values: Vec<f64>, rank: usize) -> Option<f64> {
    let rank = rank.min(values.len().checked_sub(1)?);
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}

/// As `ranked`, in descending order.
pub(crate) fn ranked_from_top(values: impl Iterator<Item = f64>, rank: usize) -> Option<f64> {
    ranked(values.map(|value| -value), rank).map(|value| -value)
}

/// Puts in `chosen` the places of the `count` largest values above `floor`, in no particular order.
pub(crate) fn largest_above(values: &[f64], floor: f64, count: usize, chosen: &mut Vec<usize>) {
    chosen.clear();
    chosen.extend(Places::<false>::new(values, floor.next_up()));
    if chosen.len() > count {
        chosen.select_nth_unstable_by(count, |&a, &b| values[b].total_cmp(&values[a]));
        chosen.truncate(count);
    }
}

/// Keeps the values whose flag is set.
pub(crate) fn retain<T>(values: &mut Vec<T>, keep: &[bool]) {
    let mut flags = keep.iter();
    values.retain(|_| flags.next() == Some(&true));
}

/// The place that each kept value has after `retain`.
pub(crate) fn places_once_retained(keep: &[bool]) -> Vec<usize> {
    keep.iter().scan(0, |kept, &flag| Some(std::mem::replace(kept, *kept + usize::from(flag)))).collect()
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
