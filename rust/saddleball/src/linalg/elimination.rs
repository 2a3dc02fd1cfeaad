//! Sparse Gaussian elimination that reveals which rows depend on others, in [`Traced`] arithmetic.
//!
//! It takes the shortest row next, and in it the emptiest column that is large enough (after Markowitz). An entry
//! that cancels to the rounding of the data becomes zero, so solutions and dependencies mostly have a small
//! componentwise backward error. The certificate checks that they do.

use std::cmp::Reverse;

use rand::RngExt;

use super::pivot_queue::{Priority, Queue};
use super::traced::{Traced, TracedSum};
use super::{Row, Sparse};
use crate::api::error::Result;
use crate::kernels::accelerated;
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// A pivot is at least this share of the largest entry in its row, which limits the growth of solutions.
const PIVOT_SHARE: f64 = 0.25;
/// Along a chain of rows that growth can still multiply. Beyond this, only the largest entries may be pivots.
const MOST_GROWTH: f64 = 1e5;
/// A row is dependent if nothing is left of it above this many times what was discarded from it.
const DISCARD_GROWTH: f64 = 64.0;
/// A row this many times longer than the pivot row is updated in place, and not merged.
const IN_PLACE_RATIO: usize = 8;
/// Multiply-adds in `f64` that take as long as one in traced arithmetic.
const ENTRY_COST: usize = 32;

#[derive(Clone, Copy)]
struct Entry {
    column: usize,
    value: Traced,
}

struct Pivot {
    row: usize,
    entry: Entry,
    /// The rest of the row, as the earlier pivots left it.
    others: Vec<Entry>,
}

/// `rows[target] += factor * rows[source]`.
struct Operation {
    target: usize,
    source: usize,
    factor: Traced,
}

pub(crate) struct Elimination {
    pivots: Vec<Pivot>,
    operations: Vec<Operation>,
    is_independent: Vec<bool>,
    columns: usize,
    /// A sum below this share of its sensitivity is zero for data that differ only by their rounding.
    pub noise: f64,
}

/// The rows that have not been pivoted yet.
struct Remainder {
    /// Sorted by column. An entry that has cancelled may stay, as a zero.
    rows: Vec<Vec<Entry>>,
    /// The entries of each row that are not zero.
    lengths: Vec<usize>,
    /// For each column, the rows that have had an entry in it.
    users: Vec<Vec<usize>>,
    /// For each column, the rows that have one now.
    counts: Vec<usize>,
    /// The largest number that was taken for zero in each row. The row keeps traces of that change.
    discarded: Vec<f64>,
    spare: Vec<Entry>,
    noise: f64,
}

impl Remainder {
    fn new(matrix: &Sparse, noise: f64, watch: &Watch) -> Result<Remainder> {
        memory::ensure_room::<(Entry, usize)>(matrix.values.len())?;
        let mut random = watch.random();
        let mut rows = memory::room(matrix.rows())?;
        for (columns, values) in matrix.iter() {
            let entry = |(&column, &value)| Entry { column, value: Traced::datum(value, &mut random) };
            rows.push(columns.iter().zip(values).map(entry).collect::<Vec<_>>());
            watch.spend(ENTRY_COST * columns.len())?;
        }
        let by_column = matrix.transposed()?;
        memory::ensure_room::<usize>(matrix.values.len() + 4 * matrix.columns)?;
        let users: Vec<Vec<usize>> = by_column.iter().map(|(rows, _)| rows.to_vec()).collect();
        Ok(Remainder {
            lengths: rows.iter().map(Vec::len).collect(),
            counts: users.iter().map(Vec::len).collect(),
            discarded: vec![0.0; rows.len()],
            rows,
            users,
            spare: Vec::new(),
            noise,
        })
    }

    /// Removes a row, and returns its pivot unless nothing above `negligible` is left of it.
    fn take_pivot(&mut self, row: usize, share: f64, negligible: f64) -> Option<Pivot> {
        let mut others = std::mem::take(&mut self.rows[row]);
        others.retain(|entry| !entry.value.is_zero());
        others.iter().for_each(|entry| self.counts[entry.column] -= 1);
        let largest = others.iter().map(|entry| entry.value.size()).fold(0.0, f64::max);
        let negligible = negligible.max(DISCARD_GROWTH * self.discarded[row]);
        let eligible = (0..others.len()).filter(|&k| others[k].value.size() >= share * largest);
        let merit = |&k: &usize| (self.counts[others[k].column], Reverse(others[k].value.size().to_bits()));
        let place = eligible.min_by_key(merit).filter(|_| largest > negligible)?;
        Some(Pivot { row, entry: others.remove(place), others })
    }

    /// `old + term`, as the entry of `row` in `column`; it keeps the counts.
    #[inline(always)]
    fn updated(&mut self, row: usize, column: usize, old: Traced, term: Traced) -> Entry {
        let value = old.plus(term, self.noise);
        if old.is_zero() && !value.is_zero() {
            self.users[column].push(row);
            self.counts[column] += 1;
            self.lengths[row] += 1;
        } else if value.is_zero() && !old.is_zero() {
            self.counts[column] -= 1;
            self.lengths[row] -= 1;
            self.discarded[row] = self.discarded[row].max((old.value + term.value).high.abs());
        }
        Entry { column, value }
    }

    /// Clears the pivot's column in `target`. Returns the multiple of the pivot row that did it, if any was needed.
    #[inline(always)]
    fn reduce(&mut self, target: usize, pivot: &Pivot) -> Option<Traced> {
        let find = |row: &[Entry], column| row.binary_search_by_key(&column, |entry| entry.column);
        let place = find(&self.rows[target], pivot.entry.column).ok()?;
        let cleared = std::mem::take(&mut self.rows[target][place].value);
        if cleared.is_zero() {
            return None;
        }
        self.lengths[target] -= 1;
        let factor = -(cleared / pivot.entry.value);
        self.discarded[target] = self.discarded[target].max(factor.size() * self.discarded[pivot.row]);
        let mut row = std::mem::take(&mut self.rows[target]);
        let has_same_columns = row.len() == pivot.others.len() + 1
            && row[..place]
                .iter()
                .chain(&row[place + 1..])
                .zip(&pivot.others)
                .all(|(a, b)| a.column == b.column);
        if has_same_columns {
            // The two rows have the same pattern, as in a dense matrix.
            row.remove(place);
            for (entry, other) in row.iter_mut().zip(&pivot.others) {
                *entry = self.updated(target, other.column, entry.value, factor * other.value);
            }
        } else if IN_PLACE_RATIO * pivot.others.len() < self.lengths[target].max(1) {
            // The pivot row is much the shorter, so its entries are added in place.
            for &Entry { column, value } in &pivot.others {
                match find(&row, column) {
                    Ok(k) => row[k] = self.updated(target, column, row[k].value, factor * value),
                    Err(k) => row.insert(k, self.updated(target, column, Traced::default(), factor * value)),
                }
            }
        } else {
            // Otherwise the two sorted rows are merged.
            let mut merged = std::mem::take(&mut self.spare);
            let mut old = row.drain(..).filter(|entry| !entry.value.is_zero()).peekable();
            for &Entry { column, value } in &pivot.others {
                while let Some(entry) = old.next_if(|entry| entry.column < column) {
                    merged.push(entry);
                }
                let same = old.next_if(|entry| entry.column == column).map(|entry| entry.value);
                merged.push(self.updated(target, column, same.unwrap_or_default(), factor * value));
            }
            merged.extend(old);
            self.spare = std::mem::replace(&mut row, merged);
        }
        self.rows[target] = row;
        Some(factor)
    }
}

impl Elimination {
    /// The entries have the relative error `data_error`. Rows of equal priority and length are pivoted in their order.
    pub fn new(
        matrix: &Sparse,
        priorities: &[Priority],
        data_error: f64,
        watch: &Watch,
    ) -> Result<Elimination> {
        // Both sides of a difference have the error.
        let noise = 2.0 * data_error;
        let sparsest = Elimination::with_share(matrix, priorities, PIVOT_SHARE, noise, watch)?;
        if sparsest.is_stable(watch) {
            Ok(sparsest)
        } else {
            Elimination::with_share(matrix, priorities, 1.0, noise, watch)
        }
    }

    /// Turns the elimination of a matrix whose columns were multiplied by `units`, which are powers of two, into one of
    /// the matrix itself.
    pub fn undo_column_units(&mut self, units: &[f64]) {
        for Pivot { entry, others, .. } in &mut self.pivots {
            for entry in others.iter_mut().chain([entry]) {
                entry.value = entry.value * Traced::exact(units[entry.column].recip());
            }
        }
    }

    /// Whether random free variables leave the others within [`MOST_GROWTH`] of their size.
    fn is_stable(&self, watch: &Watch) -> bool {
        let mut random = watch.random();
        let mut x: Vec<f64> = (0..self.columns).map(|_| random.random_range(-1.0..1.0)).collect();
        self.pivots.iter().rev().all(|pivot| {
            let sum: f64 = pivot.others.iter().map(|entry| entry.value.value.high * x[entry.column]).sum();
            x[pivot.entry.column] = -sum / pivot.entry.value.value.high;
            x[pivot.entry.column].abs() <= MOST_GROWTH
        })
    }

    fn with_share(
        matrix: &Sparse,
        priorities: &[Priority],
        share: f64,
        noise: f64,
        watch: &Watch,
    ) -> Result<Elimination> {
        let mut rest = Remainder::new(matrix, noise, watch)?;
        let mut elimination = Elimination {
            pivots: Vec::new(),
            operations: Vec::new(),
            is_independent: vec![false; matrix.rows()],
            columns: matrix.columns,
            noise,
        };
        let mut queue = Queue::new(priorities, &rest.lengths);
        let mut is_done = vec![false; matrix.rows()];
        let mut checked_entries = matrix.values.len();

        while let Some((row, length)) = queue.pop(&rest.lengths) {
            // The shortest row of the highest priority gives the next pivot. The queue may hold outdated lengths.
            if length != rest.lengths[row] || std::mem::replace(&mut is_done[row], true) {
                continue;
            }
            let negligible =
                if let Priority::Late { negligible } = priorities[row] { negligible } else { 0.0 };
            let Some(pivot) = rest.take_pivot(row, share, negligible) else { continue };
            let targets = std::mem::take(&mut rest.users[pivot.entry.column]);
            let most_fill = targets.len().saturating_mul(length);
            // Rows are small allocations, so ask ahead whether a large step fits.
            if most_fill > checked_entries {
                memory::ensure_room::<(Entry, usize)>(most_fill)?;
                checked_entries = most_fill;
            }
            memory::reserve_amortized(&mut elimination.operations, targets.len())?;

            // Clear the pivot's column in all other rows, and record each operation.
            for target in targets {
                let reduce = accelerated(
                    #[inline(always)]
                    || rest.reduce(target, &pivot),
                );
                let Some(factor) = reduce else { continue };
                elimination.operations.push(Operation { target, source: row, factor });
                queue.update(target, rest.lengths[target]);
                watch.spend(ENTRY_COST * (length + 4))?;
            }
            watch.spend(ENTRY_COST * length)?;
            elimination.is_independent[row] = true;
            elimination.pivots.push(pivot);
        }
        Ok(elimination)
    }

    pub fn is_independent(&self, row: usize) -> bool {
        self.is_independent[row]
    }

    pub fn rank(&self) -> usize {
        self.pivots.len()
    }

    /// The cost of one of the substitutions below, in multiply-adds.
    pub fn substitution_work(&self) -> usize {
        let entries: usize = self.pivots.iter().map(|pivot| pivot.others.len()).sum();
        ENTRY_COST * (entries + self.operations.len() + self.columns)
    }

    /// The columns without a pivot. Their variables parametrise the solutions.
    pub fn free_columns(&self) -> Vec<usize> {
        let mut is_free = vec![true; self.columns];
        self.pivots.iter().for_each(|pivot| is_free[pivot.entry.column] = false);
        (0..self.columns).filter(|&i| is_free[i]).collect()
    }

    /// Sets the pivots' variables in `x` so that the independent rows give `sides`. Sums within `noise` are zero.
    pub fn solve(&self, sides: &[Traced], x: &mut [Traced], noise: f64) {
        let mut sides: Vec<TracedSum> = sides.iter().map(|&side| side.into()).collect();
        accelerated(
            #[inline(always)]
            || {
                for &Operation { target, source, factor } in &self.operations {
                    let earlier = sides[source].total(noise);
                    if !earlier.is_zero() {
                        sides[target].add(factor * earlier);
                    }
                }
                for pivot in self.pivots.iter().rev() {
                    let mut sum = TracedSum::from(sides[pivot.row].total(noise));
                    for entry in pivot.others.iter().filter(|entry| !x[entry.column].is_zero()) {
                        sum.add(-(entry.value * x[entry.column]));
                    }
                    let total = sum.total(noise);
                    x[pivot.entry.column] = if total.is_zero() { total } else { total / pivot.entry.value };
                }
            },
        );
    }

    /// The multipliers of the rows as given, from those of the rows as the elimination left them.
    fn undo_operations(&self, mut multipliers: Vec<TracedSum>) -> Vec<Traced> {
        accelerated(
            #[inline(always)]
            || {
                for &Operation { target, source, factor } in self.operations.iter().rev() {
                    let later = multipliers[target].total(self.noise);
                    if !later.is_zero() {
                        multipliers[source].add(factor * later);
                    }
                }
            },
        );
        multipliers.iter().map(|sum| sum.total(self.noise)).collect()
    }

    /// Multipliers under which the rows cancel. Those of the dependent rows are `chosen`, and decide the rest.
    pub fn dependency(&self, chosen: impl Fn(usize) -> f64) -> Vec<Traced> {
        let first =
            |row: usize| Traced::exact(if self.is_independent[row] { 0.0 } else { chosen(row) }).into();
        self.undo_operations((0..self.is_independent.len()).map(first).collect())
    }

    /// Clears the pivots' columns of `vector`. Returns the multipliers of the rows as the elimination left them.
    fn subtract_pivots(&self, vector: &mut [TracedSum]) -> Vec<TracedSum> {
        let mut multipliers = vec![TracedSum::default(); self.is_independent.len()];
        for pivot in &self.pivots {
            let left = std::mem::take(&mut vector[pivot.entry.column]).total(self.noise);
            if !left.is_zero() {
                let multiplier = left / pivot.entry.value;
                pivot.others.iter().for_each(|entry| vector[entry.column].add(-(multiplier * entry.value)));
                multipliers[pivot.row] = multiplier.into();
            }
        }
        multipliers
    }

    /// Multipliers under which the rows add up to `vector` in the pivots' columns.
    pub fn express(&self, mut vector: Vec<TracedSum>) -> Vec<Traced> {
        self.undo_operations(self.subtract_pivots(&mut vector))
    }

    /// As `express`, for a row of the input.
    pub fn express_row(&self, row: Row, watch: &Watch) -> Result<Vec<Traced>> {
        watch.spend(self.substitution_work())?;
        Ok(self.express(self.spread(row)))
    }

    /// Whether the rows add up to `row` in the free columns too, where sums within `noise` are zero.
    pub fn spans(&self, row: Row, noise: f64, watch: &Watch) -> Result<bool> {
        watch.spend(self.substitution_work())?;
        let mut vector = self.spread(row);
        self.subtract_pivots(&mut vector);
        Ok(vector.iter().all(|left| left.total(noise).is_zero()))
    }

    fn spread(&self, (columns, values): Row) -> Vec<TracedSum> {
        let mut vector = vec![TracedSum::default(); self.columns];
        columns.iter().zip(values).for_each(|(&i, &value)| vector[i] = Traced::exact(value).into());
        vector
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;

    fn eliminated(rows: &[[f64; 3]]) -> (Elimination, Watch<'static>) {
        let watch = Watch::start(&Options::default()).unwrap();
        let mut matrix = Sparse::new(3);
        rows.iter().for_each(|row| matrix.push((&[0, 1, 2], row)).unwrap());
        let priorities = vec![Priority::Normal; rows.len()];
        (Elimination::new(&matrix, &priorities, 4.0 * f64::EPSILON, &watch).unwrap(), watch)
    }

    fn values(numbers: &[Traced]) -> Vec<f64> {
        numbers.iter().map(|number| number.value.high).collect()
    }

    #[test]
    fn it_solves_a_regular_system() {
        let (elimination, _) = eliminated(&[[1.0, 1.0, 0.0], [0.0, 1.0, 1.0], [1.0, 0.0, 1.0]]);
        let mut x = [Traced::default(); 3];
        elimination.solve(&[3.0, 5.0, 4.0].map(Traced::exact), &mut x, elimination.noise);
        assert_eq!((elimination.rank(), values(&x)), (3, vec![1.0, 2.0, 3.0]));
    }

    #[test]
    fn a_sum_of_rows_is_expressed_by_them() {
        let (elimination, watch) = eliminated(&[[1.0, 1.0, 0.0], [0.0, 1.0, 1.0]]);
        let sum: Row = (&[0, 1, 2], &[2.0, 5.0, 3.0]);
        assert_eq!(values(&elimination.express_row(sum, &watch).unwrap()), [2.0, 3.0]);
        assert!(elimination.spans(sum, elimination.noise, &watch).unwrap());
        assert!(!elimination.spans((&[0], &[1.0]), elimination.noise, &watch).unwrap());
    }

    #[test]
    fn rounding_adds_no_rank_but_a_small_entry_does() {
        assert_eq!(eliminated(&[[0.1, 0.2, 0.3], [0.3, 0.6, 0.9]]).0.rank(), 1);
        assert_eq!(eliminated(&[[1.0, 1.0, 0.0], [1.0, 1.0, 1e-30]]).0.rank(), 2);
    }
}
