//! Lemma E.2 by selection: the minimiser of `L/2 |z - v|_1^2 + <xi, z>` over the simplex, in O(n).
//!
//! The minimiser empties the entries with the largest `xi` into the one with the smallest. In the lemma's
//! terms, the mass moved so far is `g`, the mass worth moving from an entry is `h = (xi - min xi) / 4L`, and
//! the move ends where they cross. A sample brackets that place, one pass keeps the entries in the bracket,
//! and selection finds it among them.

use super::lanes::Lanes;
use super::real::Real;

/// Entries in the sample; the bracket then holds at most about a fifth of all.
const SAMPLE: usize = 2048;
/// Entries whose flags fill one word.
const BLOCK: usize = 64;

/// An entry's `xi`, `v` and place.
type Entry = (f64, f64, usize);

kernel! {
    /// The place of the first smallest value.
    fn position_of_least<T: Real>(values: &[T]) -> usize {
        let mut least = T::of(f64::INFINITY);
        let mut block = 0;
        for (k, values) in values.chunks(16 * BLOCK).enumerate() {
            let mut low = T::Vector::<I>::splat(values[0]);
            let vectors = values.chunks_exact(T::Vector::<I>::LEN);
            for &value in vectors.remainder() {
                low = low.min(Lanes::splat(value));
            }
            for vector in vectors {
                low = low.min(Lanes::load(vector));
            }
            let low = -T::Vector::<I>::splat(T::of(0.0)).sub(low).largest();
            if low < least {
                least = low;
                block = k * 16 * BLOCK;
            }
        }
        while block + 1 < values.len() && values[block] != least {
            block += 1;
        }
        block
    }
}

kernel! {
    /// Copies `v` to `z`, emptied where `xi > high`, and lists the places with `low <= xi <= high`.
    /// Returns the mass emptied.
    fn split<T: Real>(v: &[T], xi: &[T], low: T, high: T, z: &mut [T], between: &mut Vec<usize>) -> f64 {
        let zero = T::Vector::<I>::splat(T::of(0.0));
        let ceiling = T::Vector::<I>::splat(high);
        let mut emptied = 0.0;
        for (k, ((v, xi), z)) in v.chunks(BLOCK).zip(xi.chunks(BLOCK)).zip(z.chunks_mut(BLOCK)).enumerate() {
            let mut sum = zero;
            each_vector!(T::Vector<I>, v.len(), |read, write| {
                let kept = read!(v).unless_below(ceiling, read!(xi));
                sum = sum.add(read!(v).sub(kept));
                write!(kept, z);
            });
            emptied += sum.sum().to_f64();
            let mut inside = 0u64;
            for (j, &xi) in xi.iter().enumerate() {
                inside |= u64::from((low <= xi) & (xi <= high)) << j;
            }
            while inside != 0 {
                between.push(k * BLOCK + inside.trailing_zeros() as usize);
                inside &= inside - 1;
            }
        }
        emptied
    }
}

/// Brings the entry with the `xi` of this `rank`, from the top, to that place, and higher ones before it.
fn select(entries: &mut [Entry], rank: usize) -> Entry {
    *entries.select_nth_unstable_by(rank, |a, b| b.0.total_cmp(&a.0)).1
}

/// Reorders `entries` so that those to empty come first, given that `moved` has gone before them.
/// Returns their number and the mass moved with them.
fn crossing(entries: &mut [Entry], worth: &dyn Fn(f64) -> f64, mut moved: f64) -> (usize, f64) {
    let mut start = 0;
    let mut end = entries.len();
    while start < end {
        let middle = (end - start) / 2;
        let (xi, mass, _) = select(&mut entries[start..end], middle);
        let with_pivot =
            moved + entries[start..start + middle].iter().map(|entry| entry.1).sum::<f64>() + mass;
        if with_pivot <= worth(xi) {
            start = start + middle + 1;
            moved = with_pivot;
        } else {
            end = start + middle;
        }
    }
    (start, moved)
}

/// A range of `xi` that probably holds the crossing.
fn bracket<T: Real>(v: &[T], xi: &[T], worth: impl Fn(f64) -> f64) -> (f64, f64) {
    let stride = v.len() / SAMPLE;
    if stride < 8 {
        return (f64::NEG_INFINITY, f64::INFINITY);
    }
    let mut sample: Vec<Entry> =
        (0..SAMPLE).map(|k| (xi[k * stride].to_f64(), v[k * stride].to_f64() * stride as f64, k)).collect();
    let (rank, _) = crossing(&mut sample, &worth, 0.0);
    let margin = 8 + 5 * rank.isqrt();
    let mut xi_at = |rank: usize| select(&mut sample, rank).0;
    let low = if rank + margin < SAMPLE { xi_at(rank + margin) } else { f64::NEG_INFINITY };
    (low, rank.checked_sub(margin).map_or(f64::INFINITY, xi_at))
}

/// Writes the minimiser to `z`, and returns half of `|z - v|_1`.
pub(crate) fn simplex_step<T: Real>(v: &[T], xi: &[T], smoothness: f64, z: &mut [T]) -> f64 {
    let receiver = position_of_least(xi);
    // Halved first, so that the difference cannot overflow.
    let worth = |value: f64| (0.5 * value - 0.5 * xi[receiver].to_f64()) / smoothness * 0.5;
    let (mut low, mut high) = bracket(v, xi, worth);
    loop {
        let mut between = Vec::new();
        let above = split(v, xi, T::of(low), T::of(high), z, &mut between);
        let mut entries: Vec<_> = between.iter().map(|&j| (xi[j].to_f64(), v[j].to_f64(), j)).collect();
        let (emptied, mut moved) = crossing(&mut entries, &worth, above);
        // Each miss opens one side of the bracket for good, so there are at most three passes.
        if above > worth(high) {
            high = f64::INFINITY;
        } else if emptied == entries.len() && moved < worth(low) {
            low = f64::NEG_INFINITY;
        } else {
            entries[..emptied].iter().for_each(|&(.., j)| z[j] = T::of(0.0));
            if let Some(&(xi, mass, j)) = entries.get(emptied) {
                let part = (worth(xi) - moved).clamp(0.0, mass);
                z[j] = T::of(mass - part);
                moved += part;
            }
            z[receiver] = T::of(z[receiver].to_f64() + moved);
            return moved;
        }
    }
}
