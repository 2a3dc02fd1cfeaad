//! The sparse LU factors of a basis, by Gaussian elimination.
//!
//! Rows and columns with one entry are pivoted first, which takes no arithmetic and covers most of a typical basis. In
//! the *kernel* that is left, it takes the shortest row, and in that the emptiest column that is large enough (after
//! Markowitz). A solve visits only the entries of its result that are not zero.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::marked::Marked;
use super::scalar::Scalar;
use crate::api::error::Result;
use crate::linalg::Sparse;
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// A pivot is at least this share of the largest entry in its row, which limits the growth of the others.
const PIVOT_SHARE: f64 = 0.1;
/// Multiply-adds of a dense product that take as long as one with an index.
pub(super) const ENTRY_COST: usize = 8;
const UNPIVOTED: usize = usize::MAX;

/// A triangle without its diagonal, as one list of entries for each pivot.
#[derive(Clone)]
struct Triangle<T> {
    starts: Vec<usize>,
    entries: Vec<(usize, T)>,
}

impl<T: Scalar> Triangle<T> {
    /// From triples of a list, a place and a value.
    fn new(size: usize, triples: impl Iterator<Item = (usize, usize, T)> + Clone) -> Result<Self> {
        let mut starts = vec![0; size + 2];
        triples.clone().for_each(|(list, ..)| starts[list + 2] += 1);
        (2..size + 2).for_each(|list| starts[list] += starts[list - 1]);
        let mut entries = memory::room(starts[size + 1])?;
        entries.resize(starts[size + 1], (0, T::default()));
        for (list, place, value) in triples {
            entries[starts[list + 1]] = (place, value);
            starts[list + 1] += 1;
        }
        Ok(Triangle { starts, entries })
    }

    /// `vector -= factor * list`. Returns the number of entries.
    #[inline(always)]
    fn subtract(&self, list: usize, factor: T, vector: &mut Marked<T>) -> usize {
        let entries = &self.entries[self.starts[list]..self.starts[list + 1]];
        entries.iter().for_each(|&(place, value)| vector.subtract(place, value * factor));
        entries.len() + 1
    }
}

/// The elimination so far. Its entries are named by the matrix's own rows and columns.
struct Elimination<T> {
    /// The row, the column and the value of each pivot, in order.
    pivots: Vec<(usize, usize, T)>,
    step_of_row: Vec<usize>,
    step_of_column: Vec<usize>,
    /// The step, the row from which it has subtracted a multiple of the pivot row, and that multiple.
    lower: Vec<(usize, usize, T)>,
    /// The step, a column of its pivot row, and the entry there.
    upper: Vec<(usize, usize, T)>,
}

impl<T: Scalar> Elimination<T> {
    /// Returns the step.
    fn pivot(&mut self, row: usize, column: usize, value: T) -> usize {
        let step = self.pivots.len();
        (self.step_of_row[row], self.step_of_column[column]) = (step, step);
        self.pivots.push((row, column, value));
        step
    }

    fn pivot_singletons(&mut self, rows: &Sparse) -> Result<()> {
        let columns = rows.transposed()?;
        let mut lengths: Vec<usize> = rows.iter().map(|row| row.0.len()).collect();
        let mut counts: Vec<usize> = columns.iter().map(|column| column.0.len()).collect();

        // A row with one entry clears its column, which shortens other rows.
        let mut waiting: Vec<usize> = (0..rows.rows()).filter(|&row| lengths[row] == 1).collect();
        while let Some(row) = waiting.pop() {
            let Some((column, value)) = rows.entries(row).find(|&(i, _)| self.step_of_column[i] == UNPIVOTED)
            else {
                continue;
            };
            let step = self.pivot(row, column, value.into());
            for (other, entry) in columns.entries(column).filter(|&(other, _)| other != row) {
                self.lower.push((step, other, T::from(entry) / T::from(value)));
                lengths[other] -= 1;
                waiting.extend((lengths[other] == 1).then_some(other));
            }
        }

        // A column with one entry needs no clearing, and its row leaves the other columns.
        waiting.extend((0..rows.columns).filter(|&i| counts[i] == 1 && self.step_of_column[i] == UNPIVOTED));
        while let Some(column) = waiting.pop() {
            let Some((row, value)) = columns.entries(column).find(|&(j, _)| self.step_of_row[j] == UNPIVOTED)
            else {
                continue;
            };
            let step = self.pivot(row, column, value.into());
            for (other, entry) in rows.entries(row).filter(|&(i, _)| self.step_of_column[i] == UNPIVOTED) {
                self.upper.push((step, other, entry.into()));
                counts[other] -= 1;
                waiting.extend((counts[other] == 1).then_some(other));
            }
        }
        Ok(())
    }

    /// A row that depends on the others gets no pivot.
    fn pivot_kernel(&mut self, matrix: &Sparse, watch: &Watch) -> Result<()> {
        let size = matrix.columns;
        let mut rows: Vec<Vec<(usize, T)>> = vec![Vec::new(); size];
        // For each column: the rows that have had an entry in it, and how many have one now.
        let mut users: Vec<Vec<usize>> = vec![Vec::new(); size];
        let mut counts = vec![0usize; size];
        let mut queue = BinaryHeap::new();
        for row in (0..size).filter(|&row| self.step_of_row[row] == UNPIVOTED) {
            rows[row].reserve(2 * matrix.row(row).0.len());
            for (i, value) in matrix.entries(row).filter(|&(i, _)| self.step_of_column[i] == UNPIVOTED) {
                rows[row].push((i, value.into()));
                users[i].push(row);
                counts[i] += 1;
            }
            queue.push(Reverse((rows[row].len(), row)));
        }

        // The pivot row, spread out; and for each column, the last row that has met that entry.
        let mut spread = vec![T::default(); size];
        let mut met_by = vec![UNPIVOTED; size];
        while let Some(Reverse((length, row))) = queue.pop() {
            if length != rows[row].len() || length == 0 {
                continue;
            }
            let mut others = std::mem::take(&mut rows[row]);
            others.iter().for_each(|&(i, _)| counts[i] -= 1);
            let largest = others.iter().map(|(_, value)| value.size()).fold(0.0, f64::max);
            let eligible = (0..length).filter(|&k| others[k].1.size() >= PIVOT_SHARE * largest);
            let merit = |&k: &usize| (counts[others[k].0], Reverse(others[k].1.size().to_bits()));
            let (column, pivot) = others.swap_remove(eligible.min_by_key(merit).unwrap_or(0));
            let step = self.pivot(row, column, pivot);
            memory::reserve_amortized(&mut self.upper, length)?;
            for &(i, value) in &others {
                self.upper.push((step, i, value));
                (spread[i], met_by[i]) = (value, UNPIVOTED);
            }

            let targets = std::mem::take(&mut users[column]);
            memory::reserve_amortized(&mut self.lower, targets.len())?;
            for target in targets {
                let entries = &mut rows[target];
                let Some(place) = entries.iter().position(|&(i, _)| i == column) else { continue };
                let factor = entries.swap_remove(place).1 / pivot;
                self.lower.push((step, target, factor));
                entries.retain_mut(|(i, value)| {
                    if spread[*i].size() != 0.0 {
                        (*value, met_by[*i]) = (value.minus(factor * spread[*i]), target);
                        counts[*i] -= usize::from(value.size() == 0.0);
                    }
                    value.size() != 0.0
                });
                // The entries that the row has not met fill in.
                for &(i, value) in others.iter().filter(|&&(i, _)| met_by[i] != target) {
                    memory::push(entries, (i, -(factor * value)))?;
                    users[i].push(target);
                    counts[i] += 1;
                }
                queue.push(Reverse((entries.len(), target)));
                watch.spend(ENTRY_COST * (length + entries.len()))?;
            }
            others.iter().for_each(|&(i, _)| spread[i] = T::default());
        }
        Ok(())
    }
}

/// Here, rows and columns are named by the step at which they were pivoted.
#[derive(Clone)]
pub(super) struct Lu<T> {
    /// The row, the column and the inverse of each pivot.
    pivots: Vec<(usize, usize, T)>,
    step_of_row: Vec<usize>,
    step_of_column: Vec<usize>,
    lower_by_columns: Triangle<T>,
    lower_by_rows: Triangle<T>,
    upper_by_rows: Triangle<T>,
    upper_by_columns: Triangle<T>,
    /// Room for the vector between the two triangles, and for its source. Both are zero between calls.
    room: [Marked<T>; 2],
}

/// A row that depended on the others, and the variable whose axis has taken its place.
#[derive(Debug, PartialEq)]
pub(super) struct Replaced {
    pub row: usize,
    pub variable: usize,
}

impl<T: Scalar> Lu<T> {
    /// Factors a square matrix, after replacing any rows that make it singular.
    pub fn new(matrix: &Sparse, watch: &Watch) -> Result<(Self, Vec<Replaced>)> {
        let size = matrix.columns;
        let mut steps = Elimination::<T> {
            pivots: memory::room(size)?,
            step_of_row: vec![UNPIVOTED; size],
            step_of_column: vec![UNPIVOTED; size],
            lower: memory::room(matrix.values.len())?,
            upper: memory::room(matrix.values.len())?,
        };
        steps.pivot_singletons(matrix)?;
        steps.pivot_kernel(matrix, watch)?;

        // Each row without a pivot is replaced by the axis of a column without one.
        let rank = steps.pivots.len();
        let dependent = (0..size).filter(|&row| steps.step_of_row[row] == UNPIVOTED);
        let free = (0..size).filter(|&i| steps.step_of_column[i] == UNPIVOTED);
        let replaced: Vec<Replaced> =
            dependent.zip(free).map(|(row, variable)| Replaced { row, variable }).collect();
        for &Replaced { row, variable } in &replaced {
            steps.pivot(row, variable, 1.0.into());
        }

        // Renumber both triangles by the steps, and store each by rows and by columns, for the two kinds of solve.
        let Elimination { mut pivots, step_of_row, step_of_column, lower, upper } = steps;
        pivots.iter_mut().for_each(|(.., value)| *value = T::from(1.0) / *value);
        // An axis has no entries to clear, so what was subtracted from the row that it replaces is void.
        let lower = lower.iter().map(|&(step, row, value)| (step, step_of_row[row], value));
        let lower = lower.filter(|&(_, target, _)| target < rank);
        let upper = upper.iter().map(|&(step, column, value)| (step, step_of_column[column], value));
        let transposed = |(first, second, value)| (second, first, value);
        let lu = Lu {
            lower_by_columns: Triangle::new(size, lower.clone())?,
            lower_by_rows: Triangle::new(size, lower.map(transposed))?,
            upper_by_rows: Triangle::new(size, upper.clone())?,
            upper_by_columns: Triangle::new(size, upper.map(transposed))?,
            room: [Marked::zeros(size)?, Marked::zeros(size)?],
            pivots,
            step_of_row,
            step_of_column,
        };
        watch.spend(
            8 * ENTRY_COST * (lu.upper_by_rows.entries.len() + lu.lower_by_rows.entries.len() + 2 * size),
        )?;
        Ok((lu, replaced))
    }

    /// Solves `matrix @ x = sides`. `sides` becomes zero, and `x` must be. Returns the number of entries used.
    #[inline(always)]
    pub fn solve(&mut self, sides: &mut Marked<T>, x: &mut Marked<T>) -> usize {
        let ([first, second], mut count) = (&mut self.room, 0);
        sides.drain_upward(|_, row, value| first.set(self.step_of_row[row], value));
        first.drain_upward(|rest, step, value| {
            second.set(step, value);
            count += self.lower_by_columns.subtract(step, value, rest);
        });
        second.drain_downward(|rest, step, value| {
            let (_, column, inverse) = self.pivots[step];
            x.set(column, value * inverse);
            count += self.upper_by_columns.subtract(step, value * inverse, rest);
        });
        count
    }

    /// Solves `y @ matrix = row`. `row` becomes zero, and `y` must be. Returns the number of entries used.
    #[inline(always)]
    pub fn solve_transposed(&mut self, row: &mut Marked<T>, y: &mut Marked<T>) -> usize {
        let ([first, second], mut count) = (&mut self.room, 0);
        row.drain_upward(|_, column, value| first.set(self.step_of_column[column], value));
        first.drain_upward(|rest, step, value| {
            let value = value * self.pivots[step].2;
            second.set(step, value);
            count += self.upper_by_rows.subtract(step, value, rest);
        });
        second.drain_downward(|rest, step, value| {
            y.set(self.pivots[step].0, value);
            count += self.lower_by_rows.subtract(step, value, rest);
        });
        count
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;

    fn factored(rows: &[[f64; 3]]) -> (Lu<f64>, Vec<Replaced>) {
        let mut matrix = Sparse::new(3);
        rows.iter().for_each(|row| matrix.push((&[0, 1, 2], row)).unwrap());
        Lu::new(&matrix, &Watch::start(&Options::default()).unwrap()).unwrap()
    }

    fn applied(given: [f64; 3], solve: impl FnOnce(&mut Marked<f64>, &mut Marked<f64>) -> usize) -> Vec<f64> {
        let mut input = Marked::zeros(3).unwrap();
        let mut output = Marked::zeros(3).unwrap();
        input.mark_all()[..3].copy_from_slice(&given);
        solve(&mut input, &mut output);
        output.values[..3].to_vec()
    }

    #[test]
    fn it_solves_with_singletons_and_with_a_kernel() {
        for rows in [
            [[2.0, 0.0, 0.0], [1.0, 1.0, 4.0], [1.0, 2.0, 0.0]],
            [[1.0, 1.0, 0.0], [0.0, 1.0, 1.0], [1.0, 0.0, 1.0]],
        ] {
            let (mut lu, replaced) = factored(&rows);
            let x = [1.0, 2.0, 3.0];
            let sides = rows.map(|row| (0..3).map(|i| row[i] * x[i]).sum());
            let sum = [0, 1, 2].map(|i| (0..3).map(|j| x[j] * rows[j][i]).sum());
            assert_eq!(replaced, []);
            assert_eq!(applied(sides, |sides, x| lu.solve(sides, x)), x);
            assert_eq!(applied(sum, |sum, y| lu.solve_transposed(sum, y)), x);
        }
    }

    #[test]
    fn an_axis_replaces_a_dependent_row() {
        let (mut lu, replaced) = factored(&[[1.0, 1.0, 0.0], [0.0, 1.0, 1.0], [1.0, 2.0, 1.0]]);
        let [Replaced { row: 2, variable }] = replaced[..] else { panic!("{replaced:?}") };
        let x = [1.0, 2.0, 3.0];
        assert_eq!(applied([3.0, 5.0, x[variable]], |sides, x| lu.solve(sides, x)), x);
    }
}
