//! The inverse of a basis, which has one row of the program in each *position*.
//!
//! Column `t` of the inverse is an *edge*: along it, the row in position `t` rises at the rate 1, and the others stay
//! level. A row times the inverse is its *tableau row*: its slope along each edge.

use super::lu::{ENTRY_COST, Lu, Replaced};
use super::marked::Marked;
use super::scalar::Scalar;
use crate::api::error::Result;
use crate::linalg::Sparse;
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// Rounding builds up in the updates, so the factors are renewed after this many, even if they are still cheap.
const MOST_UPDATES: usize = 200;

/// One pivot since the factorisation: its position, its value, and the other entries of its tableau row.
#[derive(Clone)]
struct Eta<T> {
    position: usize,
    pivot: T,
    entries: Vec<(usize, T)>,
}

/// The product form of the inverse (Dantzig and Orchard-Hays, 1954).
#[derive(Clone)]
pub(super) struct Factors<T> {
    lu: Lu<T>,
    etas: Vec<Eta<T>>,
    /// What the factorisation has cost, less what the updates have cost since.
    credit: i64,
}

#[derive(Clone)]
pub(super) enum BasisInverse<T> {
    /// The matrix itself, with a row for each variable, and room for the factors of an update. It suits a basis that is
    /// small or dense.
    Explicit {
        matrix: Vec<T>,
        factors: Vec<T>,
    },
    Factored(Box<Factors<T>>),
}

impl<T: Scalar> Factors<T> {
    #[inline(always)]
    fn solve(&mut self, sides: &mut Marked<T>, x: &mut Marked<T>) -> usize {
        /// A search for an entry takes as long as reading this many.
        const SEARCH_COST: usize = 8;

        // For an edge, few sides are not zero, and those are looked up in each update.
        let mut listed = Vec::with_capacity(sides.marked() + self.etas.len());
        listed.extend(sides.entries().map(|(position, _)| position));
        let mut count = 0;
        for Eta { position, pivot, entries } in self.etas.iter().rev() {
            let before = sides.values[*position];
            let mut side = before;
            if SEARCH_COST * listed.len() < entries.len() {
                for &other in &listed {
                    if let Ok(place) = entries.binary_search_by_key(&other, |entry| entry.0) {
                        side = side.minus(entries[place].1 * sides.values[other]);
                    }
                }
            } else {
                for &(other, slope) in entries.iter().filter(|entry| sides.values[entry.0].size() != 0.0) {
                    side = side.minus(slope * sides.values[other]);
                }
            }
            count += entries.len().min(SEARCH_COST * listed.len());
            sides.set(*position, side / *pivot);
            if before.size() == 0.0 && side.size() != 0.0 && !listed.contains(position) {
                listed.push(*position);
            }
        }
        self.credit -= (ENTRY_COST * count) as i64;
        count + self.lu.solve(sides, x)
    }

    #[inline(always)]
    fn solve_transposed(&mut self, row: &mut Marked<T>, y: &mut Marked<T>) -> usize {
        let in_factors = self.lu.solve_transposed(row, y);
        let mut count = 0;
        for Eta { position, pivot, entries } in &self.etas {
            if y.values[*position].size() != 0.0 {
                let factor = y.values[*position] / *pivot;
                y.values[*position] = factor;
                entries.iter().for_each(|&(other, slope)| y.subtract(other, slope * factor));
                count += entries.len();
            }
        }
        self.credit -= (ENTRY_COST * count) as i64;
        count + in_factors
    }
}

impl<T: Scalar> BasisInverse<T> {
    /// Rows that make the `basis` singular are replaced.
    pub fn new(basis: &Sparse, is_explicit: bool, watch: &Watch) -> Result<(Self, Vec<Replaced>)> {
        let (size, start) = (basis.columns, watch.work());
        let (mut lu, replaced) = Lu::new(basis, watch)?;
        if !is_explicit {
            let credit = (watch.work() - start) as i64;
            return Ok((
                BasisInverse::Factored(Box::new(Factors { lu, etas: Vec::new(), credit })),
                replaced,
            ));
        }
        let mut axis = Marked::zeros(size)?;
        let mut row = Marked::zeros(size)?;
        let mut matrix = memory::room(size.saturating_mul(row.values.len()))?;
        for i in 0..size {
            axis.set(i, 1.0.into());
            watch.spend(ENTRY_COST * lu.solve_transposed(&mut axis, &mut row))?;
            matrix.extend_from_slice(&row.values);
            row.clear();
        }
        Ok((BasisInverse::Explicit { matrix, factors: vec![T::default(); size] }, replaced))
    }

    /// Whether new factors would pay.
    pub fn is_worn(&self) -> bool {
        matches!(self, BasisInverse::Factored(factors) if factors.credit < 0 || factors.etas.len() >= MOST_UPDATES)
    }

    /// Makes `x` the move that raises the rows of the basis by `sides`, which become zero. Returns the work.
    #[inline(always)]
    pub fn solve(&mut self, sides: &mut Marked<T>, x: &mut Marked<T>) -> usize {
        x.clear();
        let matrix = match self {
            BasisInverse::Factored(factors) => return ENTRY_COST * factors.solve(sides, x),
            BasisInverse::Explicit { matrix, .. } => matrix,
        };
        let (x, mut count) = (x.mark_all(), 0);
        let width = x.len();
        sides.drain_upward(|_, position, side| {
            x.iter_mut()
                .zip(matrix.chunks_exact(width))
                .for_each(|(x, row)| *x = x.minus(-side * row[position]));
            count += width;
        });
        count
    }

    /// Makes `y` the tableau row of `row`, which becomes zero. Returns the work.
    #[inline(always)]
    pub fn solve_transposed(&mut self, row: &mut Marked<T>, y: &mut Marked<T>) -> usize {
        y.clear();
        let matrix = match self {
            BasisInverse::Factored(factors) => return ENTRY_COST * factors.solve_transposed(row, y),
            BasisInverse::Explicit { matrix, .. } => matrix,
        };
        T::add_rows_or_cancel(y.mark_all(), &row.values, matrix);
        let count = row.values.iter().filter(|entry| entry.size() != 0.0).count();
        row.clear();
        count * y.values.len()
    }

    /// Puts the row with this `tableau_row` into `position`. Returns the work.
    #[inline(always)]
    pub fn exchange(&mut self, position: usize, tableau_row: &Marked<T>) -> usize {
        let slopes = &tableau_row.values;
        let pivot = slopes[position];
        match self {
            BasisInverse::Factored(factors) => {
                let mut entries = Vec::with_capacity(tableau_row.marked());
                entries.extend(tableau_row.entries().filter(|&(other, _)| other != position));
                let work = ENTRY_COST * entries.len();
                factors.etas.push(Eta { position, pivot, entries });
                work
            }
            BasisInverse::Explicit { matrix, factors } => {
                let size = factors.len();
                let width = slopes.len();
                let inverse = T::from(1.0) / pivot;
                (0..size).for_each(|i| factors[i] = matrix[i * width + position] * inverse);
                T::subtract_outer(matrix, factors, slopes);
                (0..size).for_each(|i| matrix[i * width + position] = factors[i]);
                matrix.len()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;

    /// The basis starts as the axes, and then takes `x + y` and `x - y`.
    #[test]
    fn both_forms_follow_an_exchange() {
        let mut axes = Sparse::new(2);
        (0..2).for_each(|i| axes.push((&[i], &[1.0])).unwrap());
        for is_explicit in [false, true] {
            let watch = Watch::start(&Options::default()).unwrap();
            let (mut inverse, _) = BasisInverse::<f64>::new(&axes, is_explicit, &watch).unwrap();
            let mut given = Marked::zeros(2).unwrap();
            let mut found = Marked::zeros(2).unwrap();
            for (position, row) in [[1.0, 1.0], [1.0, -1.0]].iter().enumerate() {
                given.mark_all()[..2].copy_from_slice(row);
                inverse.solve_transposed(&mut given, &mut found);
                inverse.exchange(position, &found);
            }
            given.mark_all()[..2].copy_from_slice(&[5.0, 1.0]);
            inverse.solve(&mut given, &mut found);
            assert_eq!(found.values[..2], [3.0, 2.0]);
            given.mark_all()[..2].copy_from_slice(&[5.0, 1.0]);
            inverse.solve_transposed(&mut given, &mut found);
            assert_eq!(found.values[..2], [3.0, 2.0]);
        }
    }
}
