//! Sparse Gauss-Jordan elimination that reveals the rank of a system of equalities.
//!
//! Each entry carries the size of the terms that it came from, so an entry that has cancelled to rounding is
//! told from one that was always small.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::error::Result;
use crate::linalg::Sparse;
use crate::memory;
use crate::watch::Watch;

/// A pivot is at least this share of the largest entry in its row.
const PIVOT_SHARE: f64 = 0.1;
/// An entry this small, relative to its size, is rounding.
const CANCELLED: f64 = 1e-13;
/// An entry that kept more than this share of its last terms is never rounding, whatever their history.
const SURVIVED: f64 = 1e-7;

#[derive(Clone, Copy, Default)]
pub(super) struct Entry {
    pub column: usize,
    pub value: f64,
    /// The error in `value` is about `EPSILON` times this.
    pub size: f64,
}

impl Entry {
    pub fn exact(column: usize, value: f64) -> Entry {
        Entry { column, value, size: value.abs() }
    }

    /// The product, in the column of `other`.
    pub fn times(self, other: Entry) -> Entry {
        let size = (self.size * other.value.abs()).max(self.value.abs() * other.size);
        Entry { column: other.column, value: self.value * other.value, size }
    }

    pub fn minus_reciprocal(self) -> Entry {
        Entry { value: -self.value.recip(), size: self.size / self.value.abs() / self.value.abs(), ..self }
    }

    /// Whether a sum, whose largest term had the given size, is more than rounding.
    pub fn survives(&self, largest_term: f64) -> bool {
        self.value.abs() > (CANCELLED * self.size).min(SURVIVED * largest_term)
    }
}

/// The equalities, each with a pivot that no other has. Counting the finished rows too when pivots are chosen
/// keeps this form, and so the null space, sparse.
#[derive(Default)]
pub(super) struct Echelon {
    /// What is left of each row; the dependent ones are empty.
    pub rows: Vec<Vec<Entry>>,
    /// Each independent row and its pivot, in the order of elimination.
    pub pivots: Vec<(usize, Entry)>,
    /// `row[target] += factor * row[source]`, in order.
    operations: Vec<(usize, usize, f64)>,
}

/// Which rows have an entry, by column.
struct Occupancy {
    /// May name rows that have lost the entry since.
    rows: Vec<Vec<usize>>,
    counts: Vec<usize>,
}

impl Occupancy {
    /// `target + factor * source`, without the column `gone`.
    fn merge(
        &mut self,
        (j, target): (usize, &[Entry]),
        factor: Entry,
        source: &[Entry],
        gone: usize,
    ) -> Result<Vec<Entry>> {
        let (mut merged, mut old) = (Vec::new(), target.iter().copied().peekable());
        memory::reserve(&mut merged, target.len() + source.len())?;
        for term in source.iter().map(|&entry| factor.times(entry)) {
            merged.extend(std::iter::from_fn(|| old.next_if(|entry| entry.column < term.column)));
            if let Some(entry) = old.next_if(|entry| entry.column == term.column) {
                let sum = Entry { value: entry.value + term.value, size: entry.size.max(term.size), ..entry };
                if sum.column != gone && sum.survives(entry.value.abs()) {
                    merged.push(sum);
                } else {
                    self.counts[sum.column] -= 1;
                }
            } else if term.value != 0.0 {
                merged.push(term);
                self.rows[term.column].push(j);
                self.counts[term.column] += 1;
            }
        }
        merged.extend(old);
        Ok(merged)
    }
}

impl Echelon {
    /// Takes the shortest row next, and in it the emptiest column that is large enough.
    /// The largest entry of each row must be near 1.
    pub fn new(equalities: &Sparse, watch: &Watch) -> Result<Echelon> {
        let entries = |j| {
            std::iter::zip(equalities.row(j).0, equalities.row(j).1)
                .map(|(&i, &value)| Entry::exact(i, value))
        };
        let mut form = Echelon {
            rows: (0..equalities.rows()).map(|j| entries(j).collect()).collect(),
            ..Echelon::default()
        };
        let transpose = equalities.transposed()?;
        let rows: Vec<Vec<usize>> = (0..equalities.columns).map(|i| transpose.row(i).0.to_vec()).collect();
        let mut occupancy = Occupancy { counts: rows.iter().map(Vec::len).collect(), rows };
        let mut queue: BinaryHeap<_> =
            form.rows.iter().enumerate().map(|(j, row)| Reverse((row.len(), j))).collect();
        let mut done = vec![false; form.rows.len()];

        while let Some(Reverse((length, j))) = queue.pop() {
            if done[j] || length != form.rows[j].len() {
                continue;
            }
            done[j] = true;
            let row = std::mem::take(&mut form.rows[j]);
            let largest = row.iter().fold(0.0, |most, entry| entry.value.abs().max(most));
            let eligible = row.iter().filter(|entry| entry.value.abs() >= PIVOT_SHARE * largest);
            let count = |entry: &Entry| occupancy.counts[entry.column];
            let best =
                eligible.min_by(|a, b| count(a).cmp(&count(b)).then(b.value.abs().total_cmp(&a.value.abs())));
            let Some(&pivot) = best.filter(|_| largest > 16.0 * f64::EPSILON) else { continue };

            for target in
                std::mem::take(&mut occupancy.rows[pivot.column]).into_iter().filter(|&target| target != j)
            {
                let Ok(place) = form.rows[target].binary_search_by_key(&pivot.column, |entry| entry.column)
                else {
                    continue;
                };
                let factor = pivot.minus_reciprocal().times(form.rows[target][place]);
                form.rows[target] =
                    occupancy.merge((target, &form.rows[target]), factor, &row, pivot.column)?;
                form.operations.push((target, j, factor.value));
                // Rows are small allocations, so ask now and then whether as much again would fit.
                if form.operations.len().is_multiple_of(1 << 14) {
                    memory::reserve(&mut Vec::<Entry>::new(), occupancy.counts.iter().sum())?;
                }
                queue.push(Reverse((form.rows[target].len(), target)));
                watch.spend(16 * (row.len() + form.rows[target].len()))?;
            }
            form.rows[j] = row;
            form.pivots.push((j, pivot));
        }
        Ok(form)
    }

    /// The change of the pivots' variables that removes the `residuals` of the independent rows.
    pub fn correction(&self, mut residuals: Vec<f64>, columns: usize) -> Vec<f64> {
        self.operations
            .iter()
            .for_each(|&(target, source, factor)| residuals[target] += factor * residuals[source]);
        let mut change = vec![0.0; columns];
        self.pivots.iter().for_each(|&(j, pivot)| change[pivot.column] = residuals[j] / pivot.value);
        change
    }
}
